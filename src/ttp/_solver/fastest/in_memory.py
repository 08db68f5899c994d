"""Push-relabel on routes that are all in memory, as bitmaps or lists: _kernels/bottleneck/."""

from ttp import _core
from ttp._common.types import COLS, Cells, Ints, Shipments
from ttp._solver.fastest.first_bounds import Refutation
from ttp._solver.fastest.solver import Cut, Solver
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run, vector_path
from ttp._solver.times.dense import Dense


class PushRelabelSolver(Solver):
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
        self.flow = best_plan_of(kernel)
        self._saw_missing = kernel.has_missing if isinstance(problem.source, Dense) else None
        if side == needy:
            return Cut(nodes, near)
        return Refutation(self.run.monitor.refuted, side, nodes).as_cut(problem)

    def _maximize(self, key: int) -> Ints:
        kernel = self._kernel(key, min(self.problem.amounts.totals))
        self.flow = Shipments(*kernel.deliver(key))
        return kernel.reach(COLS)[COLS]

    def _kernel(self, key: int, target: int) -> "_core.CutSolver":
        kernel = kernel_for(self.problem, key, self.run)
        kernel.begin(target, self.flow)
        return kernel

    def _hand_over(self) -> None:
        self.run.engine = f"{self.engine}+{PushRelabelSolver.engine}"


def kernel_for(problem: Problem, key: int, run: Run) -> "_core.CutSolver":
    """A push-relabel kernel that has at least the routes within the key."""
    source, limits = problem.source, problem.limits
    if not isinstance(source, Dense):
        return kernel_on_cells(problem, source.all_cells(key), run.monitor)
    capacity, limit = None if limits is None else limits.as_matrix(), source.scale.limit
    (supply, demand), path = problem.amounts.units, vector_path()
    return _core.CutSolver.on_matrix(
        source.matrix,
        capacity,
        limit,
        supply,
        demand,
        path,
        run.threads,
        source.validate,
        run.monitor,
    )


def kernel_on_cells(problem: Problem, cells: Cells, monitor: "_core.Monitor") -> "_core.CutSolver":
    capacity, limit = None, problem.source.scale.limit
    if problem.limits is not None:
        cells = Cells(*_core.in_order_of_key(cells, monitor))
        capacity = problem.limits.at(cells.rows, cells.cols)
    return _core.CutSolver.on_cells(cells, capacity, limit, *problem.amounts.units, monitor)


def best_plan_of(kernel: "_core.CutSolver") -> Shipments | None:
    arrays = kernel.best_plan()
    return None if arrays is None else Shipments(*arrays)
