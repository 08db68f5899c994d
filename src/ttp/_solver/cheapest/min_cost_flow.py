"""The cheapest flow on a list of arcs, at costs of any type."""

from typing import Any

import numpy as np

from ttp import _core
from ttp._common.numbers import to_floats
from ttp._common.types import INT64_MAX, ROWS, Array, Cells, Flags, Floats, Ints, Shipments
from ttp._solver.cheapest.arcs import LoadedArcs
from ttp._solver.cheapest.cost_grid import HEADROOM, CostGrid
from ttp._solver.choose import minimize_cost
from ttp._solver.run import Run


def is_far(used: Array, lowest: Any) -> bool:
    """Whether a plan makes a poor warm start: most of its routes cost more than the lowest."""
    return 2 * int(np.count_nonzero(used > lowest)) > len(used)


class Cheapest:
    costs: Array  # of the arcs, and the same on the grid
    integers: Ints
    dearest: Any  # the cost that the grid was made for
    dearest_used: Any
    is_far: bool
    solver: "_core.CostSolver"

    def __init__(
        self,
        run: Run,
        laid: LoadedArcs,
        costs: Array,
        lowest: Any,
        guess: tuple[Floats, Floats] | None = None,
    ) -> None:
        """`costs` are those of the routes, and `guess` is near the prices to be found."""
        self.run, self.laid, self.lowest = run, laid, lowest
        self.shape, _, self.limits, self.loaded, self.units, self.spare_count = laid
        self.seems_optimal = False  # the plan probably lacks only the prices that prove it
        self.is_whole = costs.dtype.kind == "i"
        self._lay_costs(costs, guess)
        self.active = len(self.costs)  # only arcs before this one may be used

    @property
    def arcs(self) -> Cells:
        return self.laid.arcs

    def optimize(self) -> None:
        """Find the cheapest plan, on a grid that suits the costs it ends up using."""
        while True:
            minimize_cost(self.solver, self.run, self.active, self.is_far, self.seems_optimal)
            self.is_far = False
            loaded, units = self.solver.loads()
            dearest = self._dearest(loaded)
            if dearest > self.grid.span:
                self._rescale(HEADROOM * self.grid.span, self.float_prices())
                continue
            self.loaded, self.units, self.dearest_used = loaded, units, dearest
            if self.grid.is_exact or not 0 < HEADROOM * dearest < self.dearest:
                return
            self.dearest = dearest
            self._rescale(HEADROOM * dearest, self.float_prices())

    def widen(self) -> None:
        """Activate slower arcs until the plan gets cheaper, or all are active."""
        self.active = self.solver.widen(self.arcs.keys)
        self.optimize()

    def add(self, routes: Cells, costs: Array, limits: Ints | None) -> bool:
        """List those of these routes that undercut the prices. Returns whether any does."""
        integers = self.grid.integers(costs)
        saves = self.reduced_costs(routes, integers) < 0
        if not saves.any():
            return False
        potentials = self.solver.potentials()
        if self.limits is not None:
            limits = np.full(len(saves), INT64_MAX) if limits is None else limits
            self.limits = np.concatenate([self.limits, limits[saves]])
        arcs = Cells.joined([self.arcs, routes.pick(saves)])
        self.laid = self.laid._replace(arcs=arcs, limits=self.limits)
        self.costs = np.concatenate([self.costs, costs[saves]])
        self.integers = np.concatenate([self.integers, integers[saves]])
        self.active = len(self.costs)
        self._start_solver(potentials)
        return True

    def plan(self) -> Shipments:
        return self.laid.shipments(self.loaded, self.units)

    def best_so_far(self) -> Shipments:
        """For when the time is up. A solver that has only begun may hold a dearer plan."""
        plans = (self.loaded, self.units), self.solver.loads()
        with np.errstate(over="ignore", invalid="ignore"):
            best = min(plans, key=lambda plan: to_floats(self.costs[plan[0]]) @ plan[1])
        return self.laid.shipments(*best)

    def prices(self) -> tuple[Array, Array]:
        potentials = self.solver.potentials()
        if self.dearest_used == 0:  # nothing is cheaper, and no rounding need show it
            potentials[:] = 0
        rows, cols = self.grid.prices(potentials, self.shape[ROWS])
        return rows[:-1], cols[:-1]

    def float_prices(self) -> tuple[Floats, Floats]:
        rows, cols = self.prices()
        return to_floats(rows), to_floats(cols)

    def reduced_costs(self, arcs: Cells, costs: Ints) -> Ints:
        potentials = self.solver.potentials()
        return costs - potentials[arcs.rows] + potentials[self.shape[ROWS] :][arcs.cols]

    def free_arcs(self) -> Flags:
        """The arcs with zero reduced cost. Equally cheap plans differ only on those."""
        is_free = self.reduced_costs(self.arcs, self.integers) == 0
        return np.asarray(is_free & (self.grid.shifted(self.costs) <= self.grid.span))

    def _lay_costs(self, costs: Array, guess: tuple[Floats, Floats] | None) -> None:
        if self.spare_count:
            costs = np.concatenate([np.full(self.spare_count, self.lowest, costs.dtype), costs])
        self.costs, used = costs, costs[self.loaded[self.loaded >= self.spare_count]]
        self.is_far = is_far(used, self.lowest)
        self.dearest = self.dearest_used = self._dearest(self.loaded)
        self._rescale(HEADROOM * self.dearest, guess)

    def _dearest(self, loaded: Ints) -> Any:
        """The largest magnitude that the grid must represent for these loaded arcs."""
        dearest = self.costs[loaded[loaded >= self.spare_count]].max().item()
        return dearest - self.lowest if self.is_whole else max(dearest, -self.lowest, 0.0)

    def _rescale(self, span: Any, guess: tuple[Floats, Floats] | None) -> None:
        shift = self.lowest if self.is_whole else 0
        self.grid = CostGrid.covering(span, shift, self.is_whole, sum(self.shape))
        self.integers = self.grid.integers(self.costs)
        self.integers[: self.spare_count] = 0
        self._start_solver(None if guess is None else self.grid.potentials(guess))

    def _start_solver(self, guess: Ints | None) -> None:
        columns, monitor = (self.arcs.rows, self.arcs.cols, self.integers), self.run.monitor
        self.solver = _core.CostSolver(
            self.shape, columns, self.limits, self.loaded, self.units, monitor, guess
        )
