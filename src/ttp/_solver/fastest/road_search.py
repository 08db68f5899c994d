"""The cut method on a road network, from below, with as few searches as it can.

The flow runs on the routes found so far, at a threshold that is a lower bound. Where it falls
short, one search from all places behind the cut gives every other place its fastest route into
them. Those raise the bound, and with a search from the other side of the cut they give new routes
across it. So each round raises the bound or adds a route, and it ends.

A round costs about two *sweeps*, or full searches. Listing all routes up to a key searches from
each place, but needs no further rounds. It is done once it costs no more than all work so far.
A few calls among a large fleet need no sweep, only a list of each call's nearest vehicles.
"""

import math

import numpy as np

from ttp import _core
from ttp._common.types import COLS, ROWS, Cells, Ints, flags_for
from ttp._solver.fastest.known_routes import KnownRoutesSolver
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run
from ttp._solver.times.roads import SAMPLE, Roads
from ttp._solver.times.source import TooManyRoutes

FREE_SWEEPS = 24  # what a listing may cost before any round has been tried
NEARBY_SWEEPS = 2  # what lists of the nearest may cost before the rounds take over
FIRST_REACH = 3.0  # the first listing's radius, in median distances to the nearest place
LEAD = 1.25  # how far beyond the lower bound routes are wanted, as a factor
NODES_PER_ROUTE = 2  # a round's cost for each known route, in nodes searched
NODES_PER_ROUND = 40_000  # a round's Python overhead, in the same unit


def sweeps_to_serve(problem: Problem) -> float:
    """The estimated sweeps, if each needy place searched until it found the whole demand."""
    needy, totals = problem.amounts.needy, problem.amounts.totals
    if problem.shape[needy] >= problem.shape[1 - needy] or totals[1 - needy] == 0:
        return math.inf
    return problem.shape[needy] * totals[needy] / totals[1 - needy]


class RoadSolver(KnownRoutesSolver):
    engine = "roads"

    def __init__(self, problem: Problem, run: Run, roads: Roads) -> None:
        super().__init__(problem, run)
        self.roads, self.served = roads, [np.flatnonzero(units) for units in problem.amounts.units]
        self.sweep = roads.map.nodes  # a sweep's cost in nodes; the first one measures it
        self.budget: float = FREE_SWEEPS * self.sweep  # for a listing, in nodes searched
        self.is_fleet = sweeps_to_serve(problem) <= NEARBY_SWEEPS
        self.too_dear = roads.scale.limit + 1, 0.0  # a key, and the cost of a listing up to it

    def _narrow(self) -> None:
        bounds = self.bounds
        if self.is_fleet:
            self._look_nearby()
        if bounds.are_apart:
            self._sweep_first()
        while bounds.are_apart:
            kernel = self._kernel(self._ahead(bounds.refuted + 1))
            if self.roads.listed_up_to > bounds.refuted:
                self._explore(kernel, bounds.refuted + 1, self.roads.listed_up_to)
            if bounds.are_apart:
                self.flow = self._probe(kernel, bounds.refuted + 1)
            if bounds.are_apart:
                self._cross_cut(kernel, self.problem.amounts.needy, bounds.refuted + 1)
            self.run.monitor.announce()

    def _add_crossing_routes(self, kernel: "_core.CutSolver", key: int) -> bool:
        return self.roads.listed_up_to < key and self._cross_cut(kernel, COLS, key)

    def _look_nearby(self) -> None:
        roads, bounds, partners = self.roads, self.bounds, 1
        self.flow = None  # its routes may be far longer than those that are listed
        while bounds.are_apart and partners * min(roads.shape) <= NEARBY_SWEEPS * max(roads.shape):
            key = min(roads.reach_for(partners), bounds.top)
            self._list_up_to(key)
            if roads.listed_up_to < key:
                return
            if key > bounds.refuted:
                self._explore(self._kernel(key), key, roads.listed_up_to)
                self.run.monitor.announce()
            partners *= 2

    def _begin(self) -> None:
        if self.is_fleet:
            self._list_up_to(self.bounds.top)
        if self.roads.listed_up_to < self.bounds.top:
            self._sweep_first()

    def _sweep_first(self) -> None:
        """Find each place's nearest partner, which gives a lower bound and a scale of distances."""
        found = self._nearest(self.served, self.bounds.top)
        self.sweep = max(self.roads.swept)
        self.budget = (FREE_SWEEPS + 2) * self.sweep
        for side, cells in zip((COLS, ROWS), found, strict=True):
            unreached = np.full(self.problem.shape[side], self.bounds.top)
            unreached[cells[side]] = cells.keys - 1
            self.bounds.refute_by_single_nodes(side, unreached)
        self._add(found)
        if len(keys := found[self.roads.short_side].keys):
            usual = int(np.partition(keys, len(keys) // 2)[len(keys) // 2])
            self._list_up_to(self._ahead(self.bounds.refuted + 1))
            self._list_up_to(self._ahead(usual, FIRST_REACH))
        if (flow := self.flow) is not None and len(flow.units):
            keys = self.roads.at(flow.rows, flow.cols).view(np.int64)
            self._add([Cells(flow.rows.astype(np.int32), flow.cols.astype(np.int32), keys)])

    def _ahead(self, key: int, factor: float = LEAD) -> int:
        top = self.bounds.top
        return min(self.roads.scale.stretched(min(max(key, 0), top), factor), top)

    def _list_up_to(self, key: int) -> None:
        """List all routes up to the key, if that fits the budget."""
        is_dear = key >= self.too_dear[0] and self.too_dear[1] > self.budget
        may_be_due = self.run.has_tiebreak and self.roads.has_table and self.too_dear[1] < math.inf
        if key <= self.roads.listed_up_to or (
            is_dear and not (may_be_due and key > self.too_dear[0])
        ):
            return
        is_few = min(self.problem.shape) <= SAMPLE  # then sampling would cost as much again
        cost = 0 if is_few else min(self.roads.cost_of_listing(key), self.roads.cost_of_table)
        is_due = (
            self.run.has_tiebreak and cost == self.roads.cost_of_table
        )  # that would need it too
        if cost > self.budget and not is_due:
            self.too_dear = key, cost
            return
        try:
            self.roads.all_cells(key)
        except TooManyRoutes:  # the rounds need no list
            self.too_dear = key, math.inf
            return
        self.cells = self.cells.pick(self.cells.keys > key)
        self.run.monitor.passes += 1
        self.budget += cost

    def _known_routes(self, key: int) -> Cells:
        self._list_up_to(key)
        cells = Cells.joined([self.roads.listed, self.cells])
        self.budget += NODES_PER_ROUND + NODES_PER_ROUTE * len(cells.keys)
        return cells

    def _cross_cut(self, kernel: "_core.CutSolver", side: int, key: int) -> bool:
        """Search from both sides of the flow's cut. Whether a route within the key crosses it."""
        reached = kernel.reach(side)
        seeds = [*reached]
        seeds[1 - side] = np.setdiff1d(self.served[1 - side], reached[1 - side], assume_unique=True)
        for reach in (self._ahead(key), self.bounds.top):
            found = self._nearest(seeds, reach)
            others, unreached = found[side][1 - side], found[side].keys - 1
            self.bounds.refute_by_set(side, reached[side], others, unreached, reach)
            if not self.bounds.refuted == reach < self.bounds.top:
                break
        crossing = [
            cells.pick(flags_for(seeds[1 - own], self.problem.shape[1 - own])[cells[1 - own]])
            for own, cells in enumerate(found)
        ]
        wanted = self._ahead(max(self.bounds.refuted + 1, key))
        self._add([cells.pick(cells.keys <= wanted) for cells in crossing])
        return bool((crossing[side].keys <= key).any())

    def _nearest(self, seeds: list[Ints], key: int) -> list[Cells]:
        self.budget += 2 * self.sweep
        return self.run.side_by_side(
            (ROWS, COLS), lambda side, monitor: self.roads.nearest(side, seeds[side], key, monitor)
        )

    def _add(self, found: list[Cells]) -> None:
        cells = Cells.joined([self.cells, *found])
        is_new = (cells.keys > self.roads.listed_up_to) & (cells.keys <= self.bounds.top)
        self.cells = cells.pick(is_new).distinct(self.problem.shape[COLS])
