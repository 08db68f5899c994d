"""Many flows on the same times, with other amounts or deadlines."""

from typing import NamedTuple

from ttp import _core
from ttp._common.types import BELOW_ALL, COLS, INT64_MAX, Ints, Shipments
from ttp._solver.choose import solver_for
from ttp._solver.fastest.in_memory import kernel_for
from ttp._solver.fastest.solver import Cut, Solver, Start
from ttp._solver.problem.amounts import Amounts
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run

NEVER = INT64_MAX  # in place of a key, where there is no plan


class Least(NamedTuple):
    key: int
    cut: Cut | None = None  # the proof of the key, if the search happened to find one


class Replanner:
    """For times in memory, one threshold graph serves all flows, and most skip making a plan.

    Otherwise, and with capacities, each question goes to the problem's own engine.
    """

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run = problem, run
        self.limit = problem.source.scale.limit
        self._kernel: _core.CutSolver | None = None
        self._growing: Solver | _core.CutSolver | None = None  # for `delivered_within`
        if self.problem.source.is_in_memory and min(problem.amounts.totals) > 0:
            self._kernel = kernel_for(self.problem, self.limit, self.run.for_subproblem())
        self._is_shared = self._kernel is not None and problem.limits is None

    def _solver(self, amounts: Amounts, start: Start) -> Solver:
        solver = solver_for(self.problem.with_amounts(amounts), self.run.for_subproblem())
        solver.start_from(start)
        return solver

    def delivered_within(self, key: int) -> int:
        """The maximum flow for the problem's own amounts. Rising keys reuse the last flow."""
        amounts = self.problem.amounts
        if self._growing is None and self._kernel is None:
            self._growing = self._solver(amounts, Start())
        elif self._growing is None and self._kernel is not None:
            self._kernel.begin(min(amounts.totals), None, amounts.units)
            self._growing = self._kernel
        assert self._growing is not None
        self.run.monitor.check()
        if isinstance(self._growing, Solver):
            return int(self._growing.most_within(key)[0].units.sum())
        return self._growing.total_within(min(key, self.limit))

    def most_within(
        self, amounts: Amounts, key: int, start: Shipments | None
    ) -> tuple[Shipments, Ints]:
        """`Solver.most_within`, for other amounts."""
        if (kernel := self._begun(amounts, start)) is None:
            return self._solver(amounts, Start(start)).most_within(key)
        return Shipments(*kernel.deliver(min(key, self.limit))), kernel.reach(COLS)[COLS]

    def suffices(self, amounts: Amounts, key: int, start: Shipments | None) -> bool:
        """Whether the target arrives within the key."""
        if (kernel := self._begun(amounts, start)) is not None:
            return kernel.total_within(min(key, self.limit)) >= amounts.target
        return int(self.most_within(amounts, key, start)[0].units.sum()) >= amounts.target

    def least_key(self, amounts: Amounts, start: Start, low: int = 0, high: int = NEVER) -> Least:
        """The least key within which the target arrives, known to lie from `low` to `high`."""
        if amounts.target <= 0:
            return Least(BELOW_ALL)
        if low >= high:
            return Least(high)
        if (kernel := self._begun(amounts, start.shipments)) is not None:
            first = min(max(start.key, low), high - 1, self.limit)
            key, found = kernel.least_key(amounts.needy, first, low, high)
            return Least(NEVER if key is None else key, found and Cut(*found[1:]))
        solver = self._solver(amounts, start)
        plan, cut = solver.fastest()
        return Least(NEVER if plan is None else solver.run.monitor.achieved, cut)

    def _begun(self, amounts: Amounts, start: Shipments | None) -> "_core.CutSolver | None":
        self.run.monitor.check()
        if self._kernel is None or not self._is_shared or min(amounts.totals) == 0:
            return None
        self._growing = None
        self._kernel.begin(amounts.target, start, amounts.units)
        return self._kernel
