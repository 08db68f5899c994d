"""Supplies and demands: as exact integer *units* of which so many must arrive."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from ttp._types import COLS, ROWS, Array, Flags, Ints, Shipments

DUST_SHARE = 2**-20  # a shipment this small beside both its places is not a real one


@dataclass
class Amounts:
    given: tuple[Array, Array]  # int64 if the plan is in integers, else float64
    units: tuple[Ints, Ints]
    unit: Fraction  # the amount that one unit stands for
    totals: tuple[int, int]  # in units
    needy: int  # the side that must be satisfied: COLS, or ROWS in a shortage
    slack: int  # units that may stay undelivered
    dust: int = 0  # units that are no more than rounding
    rounded: bool = False
    noise: float = 0.0  # the share by which rounding may have moved one float amount
    drift: float = 0.0  # the same, with the gap between totals that count as equal
    unlimited: Flags | None = None  # sources whose `given` is inf; their units pass all demand
    target: int = field(init=False)  # units that must arrive

    def __post_init__(self) -> None:
        self.target = min(self.totals[self.needy] - self.slack, *self.totals)

    @property
    def is_balanced(self) -> bool:
        gap = abs(self.totals[ROWS] - self.totals[COLS])
        return self.unlimited is None and (gap <= self.dust or gap <= self.drift * max(self.totals))

    @property
    def is_whole(self) -> bool:
        return self.given[COLS].dtype.kind == "i"

    def express(self, units: Any) -> Any:
        """Units as the caller's amounts."""
        if self.is_whole:
            return units
        if self.rounded:
            return np.ldexp(np.asarray(units, np.float64), _exponent(self.unit))
        if self.unit.numerator == 1 and self.unit.denominator < 2**53:
            return np.asarray(units, np.float64) / self.unit.denominator
        return np.asarray(units, np.float64) * float(self.unit)

    def in_units(self, amounts: Array, rounding: Any = np.rint) -> Ints:
        """The caller's amounts as units, at most the largest total."""
        most = max(self.totals)
        if amounts.dtype.kind == "O":
            exact = [most if a == math.inf else Fraction(a) / self.unit for a in amounts]
            return np.array([min(math.ceil(a), most) for a in exact], np.int64)
        if amounts.dtype.kind != "f" and self.unit == 1:
            return np.minimum(amounts.astype(np.uint64), np.uint64(most)).astype(np.int64)
        with np.errstate(over="ignore"):
            floats = amounts.astype(np.float64)
            if self.rounded:
                scaled = rounding(np.ldexp(floats, -_exponent(self.unit)))
            else:
                scaled = np.rint(floats * float(1 / self.unit))
        fits = scaled < 2.0**63
        return np.where(fits, np.minimum(np.where(fits, scaled, 0).astype(np.int64), most), most)

    def without_dust(self, plan: Shipments) -> Shipments:
        """Drop shipments that only even out rounding, as far as the tolerance allows."""
        rows, cols, units = plan
        if not self.rounded or len(units) == 0 or units.min() > self.dust:
            return plan
        smaller_end = np.minimum(self.units[ROWS][rows], self.units[COLS][cols])
        is_dust = (units <= self.dust) & (units <= smaller_end * DUST_SHARE)
        spare = min(int(units.sum()) - self.target, self.dust)
        return plan.pick(~(is_dust & (np.cumsum(units * is_dust) <= spare)))


def with_unlimited(amounts: Array, unlimited: Flags) -> Array:
    """With inf at these places: in float64, or as Python's numbers if that would round."""
    is_vast = amounts.dtype.kind == "i" and amounts[~unlimited].max(initial=0) > 2**53
    return np.where(unlimited, math.inf, amounts.astype(object if is_vast else np.float64))


def _exponent(power_of_two: Fraction) -> int:
    return power_of_two.numerator.bit_length() - power_of_two.denominator.bit_length()
