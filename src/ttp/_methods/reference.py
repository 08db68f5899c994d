"""Run the plain-Python rendition of the paper on a `Problem`."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ttp._input.problem import Problem
from ttp._methods import paper
from ttp._methods.answer import Answer
from ttp._methods.table import Table, answer_from, balanced_table, real_shipments
from ttp._run import Run
from ttp._types import Shipments, flags_for


def solve_by_reference(problem: Problem, run: Run) -> Answer:
    table = balanced_table(problem, run)
    for step in watched_steps(problem, run, table):
        last = step
    return answer_from_step(problem, run, table, last)


def watched_steps(problem: Problem, run: Run, table: Table) -> Iterator[paper.Step]:
    times = table.keys_by_cell()
    for step in paper.steps(times, table.supply.tolist(), table.demand.tolist()):
        if step.bottleneck in times:
            run.watch.has_plan, run.watch.achieved = True, times[step.bottleneck]
            run.best_plan = partial(_shipments, problem, step)
        run.watch.pivots += step.entering is not None
        run.watch.check()
        yield step


def answer_from_step(problem: Problem, run: Run, table: Table, step: paper.Step) -> Answer:
    in_i1 = flags_for(np.array(list(step.i1), np.int64), len(table.supply))
    in_j1 = flags_for(np.array(list(step.j1), np.int64), len(table.demand))
    return answer_from(problem, run, table, _basis(step), in_i1, in_j1)


def _shipments(problem: Problem, step: paper.Step) -> Shipments:
    return real_shipments(problem, _basis(step))


def _basis(step: paper.Step) -> Shipments:
    triples = [(*cell, units) for cell, units in sorted(step.x.items())]
    return Shipments(*np.array(triples, np.int64).T.copy())
