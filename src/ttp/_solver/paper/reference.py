"""Run the plain-Python rendition of the paper on a `Problem`."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ttp._common.types import Shipments, flags_for
from ttp._solver.fastest.solver import Cut
from ttp._solver.paper.balanced_tableau import (
    BalancedTableau,
    PaperSolver,
    balanced_tableau,
    real_shipments,
)
from ttp._solver.paper.steps import FirstPlan, Step, remotest_first_start, steps


class PlainPaper(PaperSolver):
    engine = "reference"

    def steps(self, tableau: BalancedTableau, start: FirstPlan) -> Iterator[Step]:
        times = tableau.keys_by_cell()
        for step in steps(times, tableau.supply.tolist(), tableau.demand.tolist(), start):
            if step.bottleneck in times:
                self.run.accept(times[step.bottleneck], partial(self._shipments, step))
            self.run.monitor.pivots += step.entering is not None
            self.run.monitor.check()
            yield step

    def cut_after(self, tableau: BalancedTableau, last: Step) -> Cut:
        in_i1 = flags_for(np.array(list(last.i1), np.int64), len(tableau.supply))
        in_j1 = flags_for(np.array(list(last.j1), np.int64), len(tableau.demand))
        return self._read(tableau, _basis(last), in_i1, in_j1)

    def _search(self) -> Cut:
        tableau = balanced_tableau(self.problem)
        for step in self.steps(tableau, remotest_first_start):
            last = step
        return self.cut_after(tableau, last)

    def _shipments(self, step: Step) -> Shipments:
        return real_shipments(self.problem, _basis(step))


def _basis(step: Step) -> Shipments:
    triples = [(*cell, units) for cell, units in sorted(step.x.items())]
    return Shipments(*np.array(triples, np.int64).T.copy())
