"""Reduced costs, a route's cost less its two prices, and how close to 0 they must come.

The solver and `verify` share these rules. Floats decide only where their rounding cannot matter.
"""

from fractions import Fraction
from functools import cached_property

import numpy as np

from ttp._common.numbers import to_floats
from ttp._common.rationals import Rationals
from ttp._common.types import COLS, ROWS, Array, Flags, Floats, Ints

ROUNDING = 2.0**-50  # a bound on the relative error of a few float operations
MOST_SKEW = 1024  # the dearest route in use counts as at most this many times the mean cost
WHOLE_MARGIN = 2.0**-10  # caps the margin for whole costs, so that a difference of 1 shows


def price_margin(used: Array, units: Ints, places: int) -> float:
    """The tolerance on reduced costs, from the costs and loads of the plan's own routes.

    Nothing else counts, so neither an unused cost nor a price can loosen a proof.
    """
    if used.dtype.kind != "f":
        return 0.0
    sizes = np.abs(used)
    dearest = float(sizes.max())
    mean = dearest and dearest * float((sizes / dearest * units).sum() / units.sum(dtype=float))
    # The simplex adds up to one cost for each place in 64 bits, so its grid coarsens with size.
    margin = (places + 128) * 2.0**-49 * min(dearest, MOST_SKEW * mean)
    is_whole = dearest < 2**53 and (used == np.floor(used)).all()
    return min(margin, WHOLE_MARGIN) if is_whole else margin


class Duals:
    """A finite price of any type for each row and each column."""

    def __init__(self, prices: tuple[Array, Array]) -> None:
        self.prices = prices
        self.floats = to_floats(prices[ROWS]), to_floats(prices[COLS])
        self.largest = max(float(np.abs(each).max(initial=0)) for each in self.floats)
        self.fit_int64 = self.largest < 2**62 and all(each.dtype == np.int64 for each in prices)

    @cached_property
    def exact(self) -> tuple[Rationals, Rationals]:
        return Rationals.of(self.prices[ROWS]), Rationals.of(self.prices[COLS])

    @cached_property
    def ceilings(self) -> list[Floats]:
        """Upper bounds on the prices, with enough slack that their rounded sums are bounds too."""
        ceilings = []
        with np.errstate(over="ignore"):
            for prices, floats in zip(self.prices, self.floats, strict=True):
                raised = np.where(prices == 0, 0, np.nextafter(floats, np.inf))
                ceilings.append(raised + ROUNDING * np.abs(raised))
        return ceilings

    def reduced(self, rows: Array, cols: Array, costs: Array) -> Rationals:
        reduced = Rationals.of(costs).minus(self.exact[ROWS].pick(rows))
        return reduced.minus(self.exact[COLS].pick(cols))

    def may_undercut(self, rows: Array, cols: Array, costs: Array, margin: float) -> Flags:
        """All the cells whose reduced cost is below `-margin`, and some that come close.

        The three arrays broadcast together.
        """
        if self.fit_int64 and costs.dtype == np.int64 and margin == 0:
            return np.asarray(costs < self.prices[ROWS][rows] + self.prices[COLS][cols])
        with np.errstate(over="ignore", invalid="ignore"):
            lowered = self.ceilings[ROWS][rows] - (margin - ROUNDING * abs(margin))
            return np.asarray(to_floats(costs) < lowered + self.ceilings[COLS][cols])

    def are_below(self, rows: Array, cols: Array, costs: Array, bound: float | Fraction) -> Flags:
        """Whether reduced costs are below the bound: to rounding for float prices, else exactly."""
        if self.prices[ROWS].dtype.kind == "f" or self.prices[COLS].dtype.kind == "f":
            with np.errstate(over="ignore", invalid="ignore"):
                paid = self.floats[ROWS][rows] + self.floats[COLS][cols]
                return np.asarray(to_floats(costs) - paid < float(bound))
        return np.asarray(self.reduced(rows, cols, costs).below(Fraction(bound)), bool)

    def cover(self, rows: Array, cols: Array, costs: Array, units: Ints, margin: float) -> bool:
        """Whether shipments cost at most their prices, but for `margin` on the average unit."""
        if self.fit_int64 and costs.dtype == np.int64:
            return bool((costs <= self.prices[ROWS][rows] + self.prices[COLS][cols]).all())
        with np.errstate(over="ignore", invalid="ignore"):
            own, here, there = to_floats(costs), self.floats[ROWS][rows], self.floats[COLS][cols]
            doubt = ROUNDING * (np.abs(own) + np.abs(here) + np.abs(there))
            excess = np.maximum(own - here - there + doubt, 0)
            if (excess * units).sum() < margin / 2 * units.sum(dtype=float):
                return True
        reduced = self.reduced(rows, cols, costs)
        total = np.maximum(reduced.numerators, 0) @ units.astype(object)
        return Fraction(total, reduced.denominator) <= Fraction(margin) * sum(units.tolist())
