"""The base of the engines that generate routes: solve on those known, then look for more."""

from abc import abstractmethod

from ttp import _core
from ttp._common.types import COLS, Cells, Ints, Shipments
from ttp._solver.fastest.first_bounds import Bounds
from ttp._solver.fastest.in_memory import best_plan_of, kernel_on_cells
from ttp._solver.fastest.solver import Cut, Solver


class KnownRoutesSolver(Solver):
    """A plan on the known routes is a true one. A cut is only true if no other route crosses it."""

    bounds: Bounds
    cells = Cells.joined([])  # the routes that were found one by one, in order of row and column

    def _search(self) -> Cut:
        problem = self.problem
        self.bounds = Bounds(problem, self.run, problem.amounts.target, problem.source.scale.limit)
        self._narrow()
        if (plan := self.bounds.plan) is not None:
            limits = None if problem.limits is None else problem.limits.at(plan.rows, plan.cols)
            self.flow = Shipments(*_core.basic_plan(plan, problem.shape, self.run.monitor, limits))
        return self.bounds.refutation.as_cut(problem)

    def _maximize(self, key: int) -> Ints:
        unreported = self.run.for_subproblem()  # these bounds are not on the best time
        self.bounds = Bounds(self.problem, unreported, min(self.problem.amounts.totals), key)
        self._begin()
        while True:
            kernel = self._kernel(key)
            self.flow = Shipments(*kernel.deliver(key))
            self.run.monitor.steps += 1
            if not self._add_crossing_routes(kernel, key):
                self.problem.source.remember(self.cells)
                return kernel.reach(COLS)[COLS]

    def _holds_back(self) -> bool:
        amounts = self.problem.amounts
        return min(amounts.totals) - int(self._plan().units.sum()) > amounts.dust

    @abstractmethod
    def _begin(self) -> None:
        """Find the first routes, among them those of the flow."""

    @abstractmethod
    def _narrow(self) -> None:
        """Go on until the bounds meet."""

    @abstractmethod
    def _add_crossing_routes(self, kernel: "_core.CutSolver", key: int) -> bool:
        """Look for routes within the key across the flow's cut. Returns whether there are any."""

    def _known_routes(self, key: int) -> Cells:
        """The routes to give a flow whose threshold will be about this key."""
        return self.cells

    def _join(self, more: Cells) -> bool:
        """Add these routes to the known ones. Returns whether any is new."""
        before = len(self.cells.keys)
        self.cells = self.cells.merged(more, self.problem.shape[COLS])
        return len(self.cells.keys) > before

    def _kernel(self, key: int) -> "_core.CutSolver":
        """A push-relabel kernel on the known routes, which starts from the current flow."""
        kernel = kernel_on_cells(self.problem, self._known_routes(key), self.run.monitor.inner())
        kernel.begin(self.bounds.target, self.flow)
        return kernel

    def _probe(self, kernel: "_core.CutSolver", key: int) -> Shipments:
        flow = Shipments(*kernel.probe(key))
        self.run.monitor.steps += 1
        self._accept(kernel)
        return flow

    def _explore(
        self, kernel: "_core.CutSolver", hint: int, complete_up_to: int
    ) -> tuple[int, Ints]:
        """Solve on the known routes, which include all up to `complete_up_to`. Returns the cut."""
        steps = kernel.monitor.steps
        side, nodes = kernel.explore(hint)
        self.run.monitor.steps += kernel.monitor.steps - steps
        self._accept(kernel)
        self.bounds.refute(complete_up_to, side, nodes)
        return side, nodes

    def _accept(self, kernel: "_core.CutSolver") -> None:
        if (plan := best_plan_of(kernel)) is not None:
            self.bounds.accept(plan, kernel.monitor.achieved)
            self.problem.source.remember(self.cells)
