"""The paper's method, compiled. Its loop is `Szwarc` in _core.pyx."""

from ttp import _core
from ttp._input.problem import Problem
from ttp._methods.answer import Answer
from ttp._methods.table import answer_from, balanced_table, real_shipments
from ttp._run import Run
from ttp._types import Shipments

Pivot = tuple[tuple[int, int], int, tuple[int, int]]  # entering cell, units moved, leaving cell


def solve_by_pivots(problem: Problem, run: Run, log: list[Pivot] | None = None) -> Answer:
    table = balanced_table(problem, run)
    limit = problem.source.scale.limit
    method = _core.Szwarc(table.cells, table.supply, table.demand, limit, run.watch, log)
    run.best_plan = lambda: real_shipments(problem, Shipments(*method.basis()))
    method.run()
    return answer_from(problem, run, table, Shipments(*method.basis()), *method.labels())
