"""Where many places are twins, another engine solves the problem between their pools."""

from collections.abc import Callable

from ttp._common.types import COLS, Ints, Shipments
from ttp._solver.fastest.solver import Cut, Solver, Start
from ttp._solver.problem.pools import Pooling
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run


class PooledSolver(Solver):
    engine = ""  # the other one's is reported

    def __init__(
        self, problem: Problem, run: Run, pooling: Pooling, solver_for: Callable[[Run], Solver]
    ) -> None:
        super().__init__(problem, run)
        self.pooling, self.inner = pooling, solver_for(pooling.inner_run(run))
        run.engine = self.inner.run.engine

    def start_from(self, start: Start) -> None:
        if start.shipments is not None:
            start = start._replace(shipments=self.pooling.gathered(start.shipments))
        self.inner.start_from(start)

    def _search(self) -> Cut:
        plan, cut = self.inner.fastest()
        self._take(plan)
        needy, sides = self.problem.amounts.needy, self.pooling.sides
        return Cut(sides[needy].holders(cut.needy), sides[1 - needy].members(cut.near))

    def _maximize(self, key: int) -> Ints:
        plan, sinks = self.inner.most_within(key)
        self._take(plan)
        return self.pooling.sides[COLS].holders(sinks)

    def _take(self, plan: Shipments | None) -> None:
        self.flow = None if plan is None else self.pooling.shared(plan)
        self.run.engine = self.inner.run.engine
