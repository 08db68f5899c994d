"""Push-relabel on routes that are all held, as bitmaps or as lists: _kernels/bottleneck/."""

import numpy as np

from ttp import _core
from ttp._methods.fastest.base import Cut, Solver
from ttp._types import COLS, Ints, Shipments


class HeldSolver(Solver):
    """It takes any problem, so engines that may give up are its subclasses."""

    engine = "push_relabel"
    _saw_missing: bool | None = None

    def has_missing(self) -> bool:
        return super().has_missing() if self._saw_missing is None else self._saw_missing

    def _search(self) -> Cut:
        problem, needy = self.problem, self.problem.amounts.needy
        kernel = self._kernel(problem.source.scale.limit, problem.amounts.target)
        self.run.best_plan = lambda: best_plan_of(kernel)
        side, nodes, near = kernel.solve(needy, self.hint)
        self.flow, self._saw_missing = best_plan_of(kernel), kernel.has_missing
        if side == needy:
            return Cut(nodes, near)
        # With capacities, the needy side's part of the cut is what these nodes cannot fill.
        key = self.run.monitor.refuted
        nodes = np.flatnonzero(
            problem.room_towards(side, nodes, key) < problem.amounts.units[needy]
        )
        return Cut(nodes, problem.source.neighbours(needy, nodes, key))

    def _maximize(self, key: int) -> Ints:
        kernel = self._kernel(key, min(self.problem.amounts.totals))
        self.flow = Shipments(*kernel.deliver(key))
        return kernel.reach(COLS)[COLS]

    def _kernel(self, key: int, target: int) -> "_core.CutSolver":
        """One that knows at least the routes within the key."""
        problem = self.problem
        kernel = problem.source.cut_solver(problem.amounts.units, key, problem.limits)
        kernel.begin(target, self.flow)
        return kernel

    def _hand_over(self) -> None:
        self.run.engine = f"{self.engine}+{HeldSolver.engine}"


def best_plan_of(kernel: "_core.CutSolver") -> Shipments | None:
    arrays = kernel.best_plan()
    return None if arrays is None else Shipments(*arrays)
