"""Benders feasibility cuts for choosing sites: *rows* made from the solver's minimum cuts.

If a group of customers needs d, and site i can give it c(i), the less of its supply and the group's
demand within its reach, then the chosen sites must have a total c of at least d. A group is kept
from one time to the next, and its row worked out anew.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._common.types import COLS, Array, Cells, Flags, Floats, Ints, sums_by
from ttp._planning.highs import LARGEST_COEFFICIENT, Program
from ttp._solver.times.blocks import Block
from ttp._solver.times.source import Source

WHOLE = LARGEST_COEFFICIENT  # a row is met when the chosen sites' coefficients add up to this
PRICE_STEPS = 1 << 20
BLOCK_CELLS, FEWEST_SITES = 1 << 21, 16  # on a network, each site of a block costs a search
CUSTOMERS_AT_ONCE = 1 << 13


class SiteTimes:
    """The times with a row for each site, whichever side has those."""

    def __init__(self, source: Source, side: int) -> None:
        self.source, self.side, self.scale = source, side, source.scale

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


class Cover(NamedTuple):
    """Rows as _kernels/sites/cover.pyx takes them."""

    by_row: tuple[Array, Array, Array]  # starts, sites and gifts
    by_site: tuple[Array, Array, Array]  # starts, rows and gifts
    needs: Ints
    rows: Array  # of the entries by row

    def program(self, kept: Flags, count: float) -> Program:
        """The integer program: the fewest sites that satisfy the rows, and at most `count`."""
        (starts, sites, gifts), ones = self.by_row, np.ones(len(kept), np.int64)
        units = np.gcd(np.gcd.reduceat(np.r_[gifts, WHOLE], starts[:-1]), WHOLE)
        entries = (
            np.r_[self.rows, len(units) * ones],
            np.r_[sites, np.arange(len(kept))],
            np.r_[gifts // units[self.rows], ones],
        )
        least = np.r_[self.needs // units - 0.5 * (units < WHOLE), 0]
        return Program(entries, (least, np.r_[least[1:] + np.inf, count]), (kept, ones), ones)

    def rules_out(self, count: int, kept: Flags, prices: Floats) -> bool:
        """Whether these prices prove, in exact integers, that `count` sites cannot suffice."""
        weights = (prices / prices.max(initial=1e-9) * PRICE_STEPS).astype(np.int64)
        gives = sums_by(self.by_row[1], weights[self.rows] * self.by_row[2], len(kept))
        best = np.lexsort((-gives, ~kept))[:count]
        return sum(gives[best].tolist()) < sum((weights * self.needs).tolist())


class SiteCuts:
    """The rows for the last key that was set. Gifts are rounded up, which only relaxes.

    The rows of *lone* customers, who each need a site in reach, come first and stay in order.
    """

    def __init__(self, times: SiteTimes, offers: Ints, needs: Ints, spare: int) -> None:
        """`spare` is the amount that may stay unserved."""
        self.times, self.offers, self.needs, self.spare = times, offers, needs, spare
        self.sites, self.key = np.arange(len(offers)), -1
        self.lone = np.empty(0, np.int64)
        self.routes, self.listed_to = Cells.joined([]), -1  # from their rows to sites, up to a key
        self.groups: dict[bytes, Flags] = {}
        self.failed: list[tuple[int, Flags]] = []  # no-good cuts: a key, and sites that fail it
        self.rows = np.empty((0, len(offers)), np.int32)  # of the groups and those cuts
        self.sums = np.empty(0, np.int64)  # how many times WHOLE each of them must reach
        # Amounts are shifted down by so many bits, rounding up, so that float sums are exact.
        self.shift = max(int(needs.sum()).bit_length() - 52, 0)

    def set_key(self, key: int) -> None:
        if key == self.key:
            return
        self.key, self.rows, self.sums = key, self.rows[:0], self.sums[:0]
        if key > self.listed_to:
            self.listed_to, order = key, np.argsort(self.lone)
            self.routes = self._routes_of(self.lone[order], order)
        elif 2 * np.count_nonzero(is_near := self.routes.keys <= key) < len(is_near):
            self.routes, self.listed_to = self.routes.pick(is_near), key
        for top, chosen in self.failed:
            if key <= top:
                self._exclude(chosen)
        self._supply([self.needs > 0], np.full((1, len(self.sites)), 2.0**53))
        self._reach(list(self.groups.values()))

    def add_customers(self, customers: Ints) -> None:
        customers = np.setdiff1d(customers, self.lone)
        more = self._routes_of(customers, len(self.lone) + np.arange(len(customers)))
        self.lone, self.routes = np.r_[self.lone, customers], Cells.joined([self.routes, more])

    def add_groups(self, groups: list[Flags]) -> bool:
        """Add the rows for these groups of customers. Returns whether any is new."""
        new = {name: g for g in groups if (name := np.packbits(g).tobytes()) not in self.groups}
        self.groups |= new
        self._reach(list(new.values()))
        return bool(new)

    def rule_out(self, chosen: Flags) -> None:
        """Add a no-good cut, for sites that fail although they satisfy the rows."""
        self.failed.append((self.key, chosen.copy()))
        self._exclude(chosen)

    def cover(self) -> Cover:
        lone, (lines, sites) = self.routes.pick(self.routes.keys <= self.key), np.nonzero(self.rows)
        rows, gifts = (
            np.concatenate(parts, dtype=np.int32)
            for parts in (
                (lone.rows, len(self.lone) + lines),
                (np.full(len(lone.rows), WHOLE), self.rows[lines, sites]),
            )
        )
        sites = np.concatenate([lone.cols, sites], dtype=np.int32)
        needs = WHOLE * np.r_[np.ones(len(self.lone), np.int64), self.sums]
        starts, order = _core.grouped(rows, len(needs))
        site_starts, by_site = _core.grouped(sites, len(self.sites))
        return Cover(
            (starts, sites[order], gifts[order]),
            (site_starts, rows[by_site], gifts[by_site]),
            needs,
            rows[order],
        )

    def _routes_of(self, customers: Ints, rows: Ints) -> Cells:
        sites, parts = np.flatnonzero(self.offers), []
        for part, times in self.times.blocks(sites, customers) if len(customers) else ():
            block = Block(rows[:, None], sites[None, part], times.T)
            parts.append(block.cells(self.times.scale.within(block.times, self.listed_to)))
        return Cells.joined(parts)

    def _exclude(self, chosen: Flags) -> None:
        self._append(WHOLE * (~chosen & (self.offers > 0))[None], np.ones(1, np.int64))

    def _append(self, rows: Array, sums: Ints) -> None:
        self.rows = np.concatenate([self.rows, rows], dtype=np.int32, casting="unsafe")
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
