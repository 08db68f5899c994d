"""Benders feasibility cuts for choosing sites: *rows* made from the solver's minimum cuts.

If a group of customers needs d, and site i can give it c(i), the less of its supply and the group's
demand within its reach, then the chosen sites must have a total c of at least d. A group is kept
from one time to the next, and its row worked out anew.
"""

from collections.abc import Iterator

import numpy as np

from ttp._common.types import COLS, Array, Flags, Floats, Ints
from ttp._planning.highs import LARGEST_COEFFICIENT, Program
from ttp._solver.problem.problem import Problem

WHOLE = LARGEST_COEFFICIENT  # a row is met when the chosen sites' coefficients add up to this
PRICE_STEPS = 1 << 20
BLOCK_CELLS, FEWEST_SITES = 1 << 21, 16  # on a network, each site of a block costs a search
CUSTOMERS_AT_ONCE = 1 << 13


class SiteTimes:
    """The times with a row for each site, whichever side has those."""

    def __init__(self, problem: Problem, side: int) -> None:
        self.source, self.side, self.scale = problem.source, side, problem.source.scale
        self.shape = problem.shape[side], problem.shape[1 - side]

    def blocks(self, sites: Ints, customers: Ints) -> Iterator[tuple[slice, Array]]:
        """The times between sorted sites and customers, in blocks of sites."""
        step = max(BLOCK_CELLS // max(len(customers), 1), FEWEST_SITES)
        for start in range(0, len(sites), step):
            part = slice(start, start + step)
            ends = (sites[part], customers)[:: -1 if self.side == COLS else 1]
            times = self.source.rectangle(*ends)
            yield part, times.T if self.side == COLS else times
            self.source.poll()

    def between(self, sites: Ints, customers: Ints) -> Array:
        return np.vstack([times for _, times in self.blocks(sites, customers)])


class SiteCuts:
    """`rows` are for the last key that was set. Coefficients are rounded up, which only relaxes."""

    def __init__(self, times: SiteTimes, offers: Ints, needs: Ints, spare: int) -> None:
        """`spare` is the amount that may stay unserved."""
        self.times, self.offers, self.needs, self.spare = times, offers, needs, spare
        self.sites, self.key = np.arange(len(offers)), -1
        self.lone = np.empty((0, len(offers)), times.scale.working)  # of customers that need a site
        self.groups: dict[bytes, Flags] = {}
        self.failed: list[tuple[int, Flags]] = []  # no-good cuts: a key, and sites that fail it
        self.rows: Floats = np.empty((0, len(offers)), np.float32)
        self.sums = np.empty(0, np.int64)  # how many times WHOLE each row must reach
        # Amounts are shifted down by so many bits, rounding up, so that float sums are exact.
        self.shift = max(int(needs.sum()).bit_length() - 52, 0)

    def set_key(self, key: int) -> None:
        if key != self.key:
            self.key, self.rows, self.sums = key, self.rows[:0], self.sums[:0]
            self._cover(self.times.scale.within(self.lone, key))
            self._cover(np.array([~chosen for top, chosen in self.failed if key <= top], bool))
            self._supply([self.needs > 0], np.full((1, len(self.sites)), 2.0**53))
            self._reach(list(self.groups.values()))

    def add_customers(self, customers: Ints) -> None:
        """Add a covering row for each customer: some chosen site must be within reach."""
        times = self.times.between(self.sites, np.sort(customers)).T
        self.lone = np.concatenate([self.lone, times])
        self._cover(self.times.scale.within(times, self.key))

    def add_groups(self, groups: list[Flags]) -> bool:
        """Add the rows for these groups of customers. Returns whether any is new."""
        new = {name: g for g in groups if (name := np.packbits(g).tobytes()) not in self.groups}
        self.groups |= new
        self._reach(list(new.values()))
        return bool(new)

    def rule_out(self, chosen: Flags) -> None:
        """Add a no-good cut, for sites that fail although they satisfy the rows."""
        self.failed.append((self.key, chosen.copy()))
        self._cover(~chosen)

    def program(self, kept: Flags, count: float) -> Program:
        """The integer program: the fewest sites that satisfy the rows, and at most `count`."""
        rows, ones = self.rows.astype(np.int64), np.ones(len(kept), np.int64)
        units = np.gcd(np.gcd.reduce(rows, axis=1), WHOLE)
        matrix = np.vstack([rows // units[:, None], ones])
        lines, sites = np.nonzero(matrix)
        least = np.r_[WHOLE * self.sums // units - 0.5 * (units < WHOLE), 0]
        most = np.r_[np.full(len(rows), np.inf), count]
        return Program((lines, sites, matrix[lines, sites]), (least, most), (kept, ones), ones)

    def relaxed(self, kept: Flags) -> Program:
        """Its LP relaxation, with the coefficients divided by WHOLE."""
        (lines, sites), ones = np.nonzero(self.rows), np.ones(len(kept))
        entries = lines, sites, self.rows[lines, sites] / WHOLE
        return Program(entries, (self.sums, np.full(len(self.sums), np.inf)), (kept, ones), ones)

    def are_too_few(self, count: int, kept: Flags, prices: Floats) -> bool:
        """Whether these duals prove, in exact integers, that `count` sites cannot suffice."""
        weights = (prices.clip(0) / prices.max(initial=1) * PRICE_STEPS).astype(np.int64)
        gives = weights @ self.rows.astype(np.int64)
        best = np.lexsort((-gives, ~kept))[:count]
        return sum(gives[best].tolist()) < WHOLE * int(weights @ self.sums)

    def _cover(self, is_near: Flags) -> None:
        rows = is_near.reshape(-1, len(self.sites)) & (self.offers > 0)
        self._append(WHOLE * rows, np.ones(len(rows), np.int64))

    def _append(self, rows: Array, sums: Ints) -> None:
        self.rows = np.concatenate([self.rows, rows], dtype=np.float32, casting="unsafe")
        self.sums = np.r_[self.sums, sums]

    def _reach(self, groups: list[Flags]) -> None:
        if not groups:
            return
        customers = np.flatnonzero(np.logical_or.reduce(groups))
        members = np.array([group[customers] for group in groups])
        weights = (-(-self.needs[customers] >> self.shift)).astype(np.float64)
        reached = np.zeros((len(groups), len(self.sites)))
        for sites, times in self.times.blocks(self.sites, customers):
            is_near = self.times.scale.within(times, self.key)
            for start in range(0, len(customers), CUSTOMERS_AT_ONCE):
                part = slice(start, start + CUSTOMERS_AT_ONCE)
                reached[:, sites] += members[:, part] @ (is_near[:, part] * weights[part]).T
        self._supply(groups, reached)

    def _supply(self, groups: list[Flags], reached: Floats) -> None:
        """Add two rows for each group: its knapsack cover, and an integer rounding of that."""
        lacks = np.array([int(self.needs[group].sum()) - self.spare for group in groups])
        lacks >>= self.shift
        offers = -(-self.offers >> self.shift)
        gives = np.minimum(np.minimum(reached.astype(np.int64), offers), lacks[:, None])[lacks > 0]
        lacks, largest = lacks[lacks > 0], gives.max(axis=1, initial=1)
        counts = -(-lacks // largest)
        rests = lacks - (counts - 1) * largest
        self._append(_rounded_up(gives, lacks), np.ones(len(lacks), np.int64))
        is_new = (counts > 1) & (counts <= len(self.sites))
        self._append(_rounded_up(gives[is_new], rests[is_new]), counts[is_new])


def _rounded_up(gives: Ints, wholes: Ints) -> Floats:
    """As shares of at most 1, in units of 1 / WHOLE."""
    shares = np.ceil(np.minimum(gives, wholes[:, None]) / wholes[:, None] * (WHOLE + 2**-30))
    return np.asarray(np.minimum(shares, WHOLE))
