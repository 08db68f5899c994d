"""A tiny matrix, by augmenting paths: _kernels/in_place/tiny.pyx."""

from ttp import _core
from ttp._common.types import Ints, Shipments
from ttp._solver.fastest.in_memory import PushRelabelSolver
from ttp._solver.fastest.key_rule import with_rule
from ttp._solver.fastest.solver import Cut
from ttp._solver.times.dense import Dense


class TinySolver(PushRelabelSolver):
    """It ignores a warm start: solving from nothing is quicker than reading one."""

    engine = "tiny"

    def _search(self) -> Cut:
        source, monitor = self.problem.source, self.run.monitor
        assert isinstance(source, Dense)
        monitor.check()
        matrix, rule = with_rule(source.matrix, source)
        found = _core.solve_tiny(matrix, rule, *self.problem.amounts.units, False, monitor)
        if found is None:  # a time is bad, or there is no plan
            self._hand_over()
            return super()._search()
        arrays, (sinks, sources, _, _), _, _ = found
        self.flow = plan = Shipments(*arrays[:3])
        self.run.accept(monitor.achieved, lambda: plan)
        return Cut(sinks, sources)

    def _maximize(self, key: int) -> Ints:
        self.run.engine = PushRelabelSolver.engine
        return super()._maximize(key)
