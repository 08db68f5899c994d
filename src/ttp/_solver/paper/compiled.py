"""The paper's method, compiled. Its loop is `Szwarc` in _core.pyx."""

from ttp import _core
from ttp._common.types import Shipments
from ttp._solver.fastest.solver import Cut
from ttp._solver.paper.balanced_tableau import PaperSolver, balanced_tableau, real_shipments

Pivot = tuple[tuple[int, int], int, tuple[int, int]]  # entering cell, units moved, leaving cell


class CompiledPaper(PaperSolver):
    engine = "szwarc"
    log: list[Pivot] | None = None  # if it is a list, each pivot is added

    def _search(self) -> Cut:
        problem, monitor = self.problem, self.run.monitor
        tableau, limit = balanced_tableau(problem), problem.source.scale.limit
        kernel = _core.Szwarc(
            tableau.cells, tableau.supply, tableau.demand, limit, monitor, self.log
        )
        self.run.best_plan = lambda: real_shipments(problem, Shipments(*kernel.basis()))
        kernel.run()
        return self._read(tableau, Shipments(*kernel.basis()), *kernel.labels())
