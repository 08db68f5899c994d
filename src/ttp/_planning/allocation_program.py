"""An `Allocation` as an integer program, with a variable for each site and one for each route.

A route's variable counts the customers of one *kind* that take it: those with the same amount, the
same sites and the same costs.
"""

from dataclasses import replace

import numpy as np

from ttp import _core
from ttp._common.types import Array, Flags, Floats, Ints, sums_by
from ttp._planning.allocation import NOWHERE, Allocation, fits
from ttp._planning.highs import LARGEST_COEFFICIENT, Program, optimum_of, solution_of

LARGEST_COST = 1e6


class AllocationProgram:
    def __init__(self, allocation: Allocation, is_unsplit: bool, merges: bool = True) -> None:
        self.whole, self.is_unsplit = allocation, is_unsplit
        self.served = np.flatnonzero(allocation.needs)
        self.kinds = self._kinds() if merges else self.served
        self.counts = np.bincount(self.kinds, minlength=len(allocation.needs))
        self.own = allocation.with_routes(np.flatnonzero(self.counts[allocation.customers]))

    def _kinds(self) -> Ints:
        """For each customer, the first of its kind."""
        whole, seen = self.whole, dict[tuple[int, bytes], int]()
        starts, order = _core.grouped(whole.customers, len(whole.needs))
        routes = np.c_[whole.sites[order], whole.costs[order]]
        own = (routes[starts[k] : starts[k + 1]].tobytes() for k in self.served)
        marks = zip(whole.needs[self.served].tolist(), own, strict=True)
        return np.array(list(map(seen.setdefault, marks, self.served.tolist())))

    def program(self, overfills: list[Ints]) -> Program:
        """HiGHS sees large amounts rounded down. Not all routes of an overfill may be used."""
        own, counts, sites = self.own, self.counts[self.own.customers], len(self.own.offers)
        unit = int(np.gcd.reduce(own.needs))
        unit *= -(-int(own.needs.max()) // unit // LARGEST_COEFFICIENT)
        needs: Array
        offers: Array
        needs, offers = own.needs / unit, np.minimum(own.offers, own.needs.sum()) / unit
        if self.is_unsplit:
            needs, offers = own.needs // unit, np.minimum(own.offers, own.needs.sum()) // unit + 0.5
        routes, full = sites + np.arange(len(counts)), np.flatnonzero(self.whole.can_fill)
        is_limited, free = np.isin(own.sites, full), np.flatnonzero(~own.kept[own.sites])
        rows = _Rows()
        rows.add(self.counts, self.counts, (own.customers, routes, 1))
        loads = full.searchsorted(own.sites), routes, needs[own.customers]
        room = np.arange(len(full)), full, -offers[full]
        rows.add(-np.inf, 0.0 * full, tuple(each[is_limited] for each in loads), room)
        links = np.arange(len(free))
        rows.add(
            -np.inf, 0.0 * links, (links, routes[free], 1), (links, own.sites[free], -counts[free])
        )
        rows.add(0, [own.count], (np.zeros(sites, int), np.arange(sites), 1))
        for each in overfills:
            rows.add(0, [len(each) - 1], (0 * each, sites + each, 1))
        bounds = np.r_[own.kept, 0 * counts], np.r_[np.ones(sites), counts]
        costs = np.r_[np.zeros(sites), own.costs * own.needs[own.customers]]
        is_whole = np.r_[np.ones(sites, bool), np.full(len(counts), self.is_unsplit)]
        return Program(*rows.joined(), bounds, costs, is_whole)

    def sites_in(self, values: Array) -> Flags:
        return self.whole.filled_up(values[: len(self.whole.offers)] > 0.5)

    def depots_in(self, values: Array) -> Ints:
        own, depots = self.own, np.full(len(self.own.needs), NOWHERE)
        counts = np.rint(values[len(own.offers) :]).astype(np.int64)
        if counts.min() < 0 or (sums_by(own.customers, counts, len(depots)) != self.counts).any():
            raise RuntimeError("HiGHS gave an assignment that leaves out a customer")
        order = np.argsort(own.customers, kind="stable")
        customers = self.served[np.argsort(self.kinds, kind="stable")]
        depots[customers] = np.repeat(own.sites[order], counts[order])
        return depots


class _Rows:
    def __init__(self) -> None:
        self.entries: list[tuple[Array, ...]] = []
        self.sums: list[tuple[Array, ...]] = []

    def add(self, least: object, most: object, *entries: tuple[Array | int, ...]) -> None:
        """The entries' rows count from the first of the new ones."""
        first = sum(len(each[0]) for each in self.sums)
        self.entries += [np.broadcast_arrays(first + rows, *rest) for rows, *rest in entries]
        self.sums.append(np.broadcast_arrays(np.asarray(least), np.asarray(most)))

    def joined(self) -> tuple[tuple[Array, Array, Array], tuple[Array, Array]]:
        rows, variables, values = map(np.concatenate, zip(*self.entries, strict=True))
        least, most = map(np.concatenate, zip(*self.sums, strict=True))
        return (rows, variables, values), (least, most)


def any_unsplit(
    allocation: Allocation, most_nodes: int, monitor: "_core.Monitor"
) -> tuple[Flags, Ints] | None:
    """Sites and one of them for each customer, or None if there are none."""
    model, overfills = AllocationProgram(allocation, True), list[Ints]()
    if not np.isin(model.served, allocation.customers).all():
        return None
    while (values := solution_of(model.program(overfills), most_nodes, monitor)) is not None:
        if fits(depots := model.depots_in(values), allocation.needs, allocation.offers):
            return model.sites_in(values), depots
        model = AllocationProgram(allocation, True, merges=False)
        used = np.flatnonzero(depots[allocation.customers] == allocation.sites)
        sites, sizes = allocation.sites[used], allocation.needs[allocation.customers[used]]
        is_over = sums_by(sites, sizes, len(allocation.offers)) > allocation.offers
        overfills += [used[sites == site] for site in np.flatnonzero(is_over)]
    return None


def cheapest_of(
    model: AllocationProgram, most_nodes: int, monitor: "_core.Monitor"
) -> tuple[Floats | None, float]:
    """Like `optimum_of`, with the costs in a range that suits HiGHS."""
    program = model.program([])
    assert program.costs is not None
    unit = (np.abs(program.costs).max() or 1) / LARGEST_COST
    values, bound = optimum_of(program._replace(costs=program.costs / unit), most_nodes, monitor)
    return values, bound * unit


def most_covering(
    allocation: Allocation, most_nodes: int, monitor: "_core.Monitor"
) -> tuple[Flags | None, float]:
    """The sites that leave least out of reach, and a bound on that. Room plays no part."""
    model = AllocationProgram(replace(allocation, needs=np.sign(allocation.needs)), False)
    kinds, sites, rows = np.flatnonzero(model.counts), len(allocation.offers), _Rows()
    reaches, left_out = kinds.searchsorted(model.own.customers), np.arange(len(kinds))
    rows.add(
        np.ones(len(kinds)), np.inf, (reaches, model.own.sites, 1), (left_out, sites + left_out, 1)
    )
    rows.add(0, [allocation.count], (np.zeros(sites, int), np.arange(sites), 1))
    costs = np.r_[np.zeros(sites), np.bincount(model.kinds, allocation.needs[model.served])[kinds]]
    bounds, unit = (
        (np.r_[allocation.kept, 0 * kinds], np.ones(len(costs))),
        costs.max() / LARGEST_COST,
    )
    program = Program(*rows.joined(), bounds, costs / unit, np.arange(len(costs)) < sites)
    values, bound = optimum_of(program, most_nodes, monitor)
    return None if values is None else model.sites_in(values), bound * unit
