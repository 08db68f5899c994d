"""The cheapest plan that delivers as much as a given one, over the routes within a time.

The simplex's arcs are listed at once if that fits in memory. Otherwise the list starts as the
plan's own arcs, and passes over the source add those that undercut the prices.
"""

import math
from typing import Any

import numpy as np

from ttp import _core
from ttp._methods.cheapest.arcs import all_routes, lay_arcs
from ttp._methods.cheapest.cost_grid import HEADROOM, CostGrid
from ttp._methods.cheapest.pricing import undercutting_cells
from ttp._problem.problem import Problem
from ttp._problem.route_costs import RouteCosts
from ttp._run import Run
from ttp._sources.base import TooManyRoutes
from ttp._types import COLS, ROWS, Array, Cells, Flags, Ints, Shipments

# A listed arc takes about 40 bytes. So many are listed as the largest of these three allows.
FEW_ARCS = 1 << 22
CELLS_PER_ARC = 8
ARCS_PER_NODE = 16
SHORT_LINE = 256  # times that are not held are listed only with at most so many cells for each node


class Cheapest:
    loaded: Ints  # the arcs that the plan uses, and its units on them
    units: Ints
    solver: "_core.CostSolver"

    def __init__(
        self,
        problem: Problem,
        run: Run,
        objective: RouteCosts,
        plan: Shipments,
        routes: Cells | None = None,
    ) -> None:
        """`routes`, if given, are all the arcs in the order wanted; see `active`."""
        self.problem, self.run, self.objective = problem, run, objective
        self.shape = problem.shape[ROWS] + 1, problem.shape[COLS] + 1
        self.lowest = objective.lowest()
        plan_costs = objective.at(plan.rows, plan.cols, problem.source.at(plan.rows, plan.cols))
        self.is_whole = plan_costs.dtype.kind == "i"
        if routes is None:
            routes = self._routes_to_list(plan_costs)
        # A plan that is mostly at the lowest cost, as for the load on the bottleneck, is near.
        self.is_far = 2 * int(np.count_nonzero(plan_costs > self.lowest)) > len(plan_costs)
        self.is_complete = routes is not None
        self._lay_arcs(plan, plan_costs, routes)
        self.active = len(self.costs)  # only arcs before this one may be used
        self.dearest = self._dearest(self.loaded)
        self._rescale(HEADROOM * self.dearest)

    def optimize(self) -> None:
        """Find the cheapest plan, on a grid that suits the costs it ends up using."""
        while True:
            self._optimize_on_grid()
            loaded, units = self.solver.loads()
            dearest = self._dearest(loaded)
            if dearest > self.grid.span:
                self._rescale(HEADROOM * self.grid.span)
                continue
            self.loaded, self.units = loaded, units
            if self.grid.is_exact or not 0 < HEADROOM * dearest < self.dearest:
                return
            self.dearest = dearest
            self._rescale(HEADROOM * dearest)

    def widen(self) -> None:
        """Activate slower arcs until the plan gets cheaper, or all are active."""
        self.active = self.solver.widen(self.arcs.keys)
        self.optimize()

    def shipments(self, loaded: Ints, units: Ints) -> Shipments:
        """These loads on the arcs, without the spare cells."""
        return self.arcs.pick(loaded).carrying(units).pick(loaded >= self.spare_count)

    def prices(self) -> tuple[Array, Array]:
        potentials = self.solver.potentials()
        if self._dearest(self.loaded) == 0:  # nothing is cheaper, and no rounding need show it
            potentials[:] = 0
        rows, cols = self.grid.prices(potentials, self.shape[ROWS])
        return rows[:-1], cols[:-1]

    def reduced_costs(self, arcs: Cells, costs: Ints) -> Ints:
        potentials = self.solver.potentials()
        return costs - potentials[arcs.rows] + potentials[self.shape[ROWS] + arcs.cols]

    def free_arcs(self) -> Flags:
        """The arcs that cost exactly their prices. Plans that are as cheap differ only there."""
        is_free = self.reduced_costs(self.arcs, self.integers) == 0
        return np.asarray(is_free & (self.grid.shifted(self.costs) <= self.grid.span))

    def _routes_to_list(self, plan_costs: Array) -> Cells | None:
        """All allowed routes, unless there are so many that passes over the source are better."""
        problem, key = self.problem, self.objective.key
        cells, nodes = math.prod(self.shape), sum(self.shape)
        # Passes price in float64, which must hold whole prices exactly.
        largest = max(abs(self.lowest), plan_costs.max().item()) * HEADROOM * nodes
        is_vast = self.is_whole and largest >= 2**52
        if is_vast or problem.source.is_listed or problem.limits is not None:
            return all_routes(problem, key)
        if not problem.source.is_held and cells > SHORT_LINE * nodes:
            return None
        most = min(_most_arcs(self.shape), problem.source.most_listed)
        try:
            return problem.source.cells(key, most)
        except TooManyRoutes:
            return None

    def _lay_arcs(self, plan: Shipments, plan_costs: Array, routes: Cells | None) -> None:
        if routes is None:
            routes = Cells(plan.rows.astype(np.int32), plan.cols.astype(np.int32), plan.units * 0)
            costs = plan_costs
        else:
            working = self.problem.source.scale.working_of(routes.keys)
            costs = self.objective.at(routes.rows, routes.cols, working)
        laid = lay_arcs(self.problem, plan, routes)
        self.arcs, self.limits, self.loaded, self.units, self.spare_count = laid
        self.costs = np.concatenate([np.full(self.spare_count, self.lowest, costs.dtype), costs])

    def _dearest(self, loaded: Ints) -> Any:
        """How far from the grid's zero the costs that matter lie."""
        dearest = self.costs[loaded[loaded >= self.spare_count]].max().item()
        return dearest - self.lowest if self.is_whole else max(dearest, -self.lowest, 0.0)

    def _rescale(self, span: Any) -> None:
        shift = self.lowest if self.is_whole else 0
        self.grid = CostGrid.covering(span, shift, self.is_whole, sum(self.shape))
        self.integers = self.grid.integers(self.costs)
        self.integers[: self.spare_count] = 0
        self.solver = _core.CostSolver(
            self.shape, self._columns(), self.limits, self.loaded, self.units, self.run.monitor
        )

    def _columns(self) -> tuple[Array, Array, Ints]:
        return self.arcs.rows, self.arcs.cols, self.integers

    def _optimize_on_grid(self) -> None:
        self.solver.optimize(self.active, self.is_far and self.is_complete)
        self.is_far = False
        # With no span, the plan uses only the lowest cost, so it is the cheapest.
        while not self.is_complete and self.grid.span and self._add_undercutting_arcs():
            self.solver.optimize(self.active)

    def _add_undercutting_arcs(self) -> bool:
        rows, cols = self.grid.prices(self.solver.potentials(), self.shape[ROWS])
        prices = rows[:-1].astype(np.float64), cols[:-1].astype(np.float64)
        arcs, found = undercutting_cells(self.problem.source, self.objective, prices)
        costs = found.astype(self.costs.dtype)
        integers = self.grid.integers(costs)
        saves = self.reduced_costs(arcs, integers) < 0  # exactly, this time
        self.arcs = Cells.joined([self.arcs, arcs.pick(saves)])
        self.costs = np.concatenate([self.costs, costs[saves]])
        self.integers = np.concatenate([self.integers, integers[saves]])
        self.active = len(self.costs)
        self.solver.extend(self._columns())
        return bool(saves.any())


def _most_arcs(shape: tuple[int, int]) -> int:
    return max(FEW_ARCS, math.prod(shape) // CELLS_PER_ARC, ARCS_PER_NODE * sum(shape))
