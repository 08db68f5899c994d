"""Supplies and demands as exact integer *units*, and how many of those must arrive."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.types import COLS, INT64_MAX, ROWS, Array, Flags, Ints, Shipments, other_nodes
from ttp._solver.problem.allowance import Allowance

DUST_SHARE = 2**-20  # rounding noise is at most this share of the amount at either end
NO_ALLOWANCE = Allowance()


@dataclass
class Amounts:
    given: tuple[Array, Array]  # int64 if the plan is in integers, else float64
    units: tuple[Ints, Ints]
    unit: Fraction  # the amount that one unit stands for
    totals: tuple[int, int]  # in units
    needy: int  # the side that must be satisfied: `served`, or the other one in a shortage
    slack: int  # units that may stay undelivered
    dust: int = 0  # up to so many units may be mere rounding noise
    rounded: bool = False
    noise: float = 0.0  # the share by which rounding may have moved one float amount
    drift: float = 0.0  # the same, with the gap between totals that count as equal
    unlimited: Flags | None = None  # sources whose `given` is inf; their units pass all demand
    allowance: Allowance = NO_ALLOWANCE  # from which `needy` and `slack` follow
    served: int = COLS  # ROWS if the destinations are depots, such as shelters
    most_unmet: Ints | None = None  # the units that a tie-break may leave at each destination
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

    @property
    def is_short(self) -> bool:
        return self.needy != self.served

    @property
    def most_lacking(self) -> int:
        """The most units by which offers may fall short of the needs, and still suffice."""
        needed = self.totals[self.needy]
        return max(needed - self.target, int(self.noise * needed) * self.rounded)

    def settled(self) -> "Amounts":
        """A copy with `needy` and `slack` worked out anew from the totals."""
        needed, offered = self.totals[self.served], self.totals[1 - self.served]
        needy = self.served if self.allowance.is_enough(offered, needed) else 1 - self.served
        slack = self.allowance.slack(self.totals[needy])
        if self.rounded and needy != self.needy:  # these units were rounded up, as offers
            slack += len(self.units[needy])
        return replace(self, needy=needy, slack=slack)

    def with_target(self, target: int) -> "Amounts":
        """A copy in which `target` units must arrive. That is at most either total."""
        return replace(self, slack=self.totals[self.needy] - target)

    def with_places(self, side: int, nodes: Any, units: int | None) -> "Amounts":
        """A copy with `units` at these places, or no limit if None. `given` is not updated."""
        both, totals = [*self.units], [*self.totals]
        both[side], own = both[side].copy(), both[side][nodes]
        both[side][nodes] = np.maximum(own, totals[1 - side]) if units is None else units
        if (total := totals[side] - int(own.sum()) + int(both[side][nodes].sum())) > INT64_MAX:
            raise InputError("with one amount unlimited, the total passes int64; use a larger unit")
        totals[side] = total
        units_of, totals_of = (both[ROWS], both[COLS]), (totals[ROWS], totals[COLS])
        return replace(self, units=units_of, totals=totals_of).settled()

    def with_demand(self, units: Ints) -> "Amounts":
        """A copy with this demand. Only for whole amounts."""
        both, totals = (self.units[ROWS], units), (self.totals[ROWS], int(units.sum()))
        return Amounts(both, both, self.unit, totals, COLS, 0).settled()

    def without(self, side: int, nodes: Ints) -> "Amounts":
        """A copy with zero amounts at these places."""
        given = [each.copy() for each in self.given]
        given[side][nodes] = 0
        unlimited = None if self.unlimited is None else np.asarray(given[ROWS] == math.inf)
        changed = self.with_places(side, nodes, 0)
        if unlimited is not None and not unlimited.any():
            unlimited, given[ROWS] = None, given[ROWS].astype(given[COLS].dtype)
        return replace(changed, given=(given[ROWS], given[COLS]), unlimited=unlimited)

    def only(self, side: int, nodes: Ints) -> "Amounts":
        return self.without(side, other_nodes(nodes, len(self.units[side])))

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


def rounded_shares(supply: Ints, demand: Ints) -> tuple[Ints, Ints]:
    """Each destination's share of all the supply, rounded down and up."""
    stock, total = int(supply.sum()), int(demand.sum())
    products = demand.astype(np.int64 if stock * int(demand.max()) <= INT64_MAX else object) * stock
    return (products // total).astype(np.int64), (-(-products // total)).astype(np.int64)


def with_unlimited(amounts: Array, unlimited: Flags) -> Array:
    """With inf at these places: in float64, or as Python's numbers if that would round."""
    is_vast = amounts.dtype.kind in "iO" and amounts[~unlimited].max(initial=0) > 2**53
    return np.where(unlimited, math.inf, amounts.astype(object if is_vast else np.float64))


def _exponent(power_of_two: Fraction) -> int:
    return power_of_two.numerator.bit_length() - power_of_two.denominator.bit_length()
