"""The balanced tableau that the paper assumes, for both renditions of its method.

An extra column takes what stays at the sources, and an extra row stands for what is not
delivered. Their cells are faster than any route, and the cell where they meet is missing.
"""

from typing import NamedTuple

import numpy as np

from ttp._common.types import BELOW_ALL, COLS, Cells, Flags, Ints, Shipments, offsets_of
from ttp._solver.fastest.in_memory import PushRelabelSolver
from ttp._solver.fastest.solver import Cut
from ttp._solver.problem.problem import Problem


class BalancedTableau(NamedTuple):
    cells: Cells  # in order of row, then column
    supply: Ints
    demand: Ints
    has_missing: bool

    def keys_by_cell(self) -> dict[tuple[int, int], int]:
        rows, cols, keys = (array.tolist() for array in self.cells)
        return dict(zip(zip(rows, cols, strict=True), keys, strict=True))


def balanced_tableau(problem: Problem) -> BalancedTableau:
    (rows, cols), amounts = problem.shape, problem.amounts
    unused, unmet = (total - amounts.target for total in amounts.totals)
    routes = problem.source.all_cells(problem.source.scale.limit)
    cells = Cells.joined([routes, *spare_cells(problem.shape, unused > 0, unmet > 0)])
    supply, demand = (
        np.append(units, spare) if spare else units
        for units, spare in zip(amounts.units, (unmet, unused), strict=True)
    )
    turns = np.flatnonzero(cells.cols[1:] < cells.cols[:-1])
    if (cells.rows[1:] < cells.rows[:-1]).any() or (
        cells.rows[turns] == cells.rows[turns + 1]
    ).any():
        offsets = offsets_of(cells.rows, cells.cols, len(demand))
        cells = cells.pick(np.argsort(offsets, kind="stable"))
    return BalancedTableau(cells, supply, demand, has_missing=len(routes.keys) < rows * cols)


def spare_cells(shape: tuple[int, int], has_unused: bool, has_unmet: bool) -> list[Cells]:
    """The extra column and the extra row, as far as they are needed."""
    rows, cols = shape
    lines = [(np.arange(rows), np.full(rows, cols))] if has_unused else []
    lines += [(np.full(cols, rows), np.arange(cols))] if has_unmet else []
    return [
        Cells(down.astype(np.int32), across.astype(np.int32), np.full(len(down), BELOW_ALL))
        for down, across in lines
    ]


def real_shipments(problem: Problem, basis: Shipments) -> Shipments:
    rows, cols = problem.shape
    return basis.pick((basis.units > 0) & (basis.rows < rows) & (basis.cols < cols))


class PaperSolver(PushRelabelSolver):
    """The paper has no way to deliver the most within a time, so that is left to push-relabel."""

    def _holds_back(self) -> bool:
        """The dummy row leaves unmet all that the tolerance allows, even if more could arrive."""
        return self.problem.amounts.target < min(self.problem.amounts.totals)

    def _read(self, tableau: BalancedTableau, basis: Shipments, in_i1: Flags, in_j1: Flags) -> Cut:
        """Read the plan off the last basis, and the cut off its labels."""
        source, amounts, monitor = self.problem.source, self.problem.amounts, self.run.monitor
        self.flow, self._saw_missing = real_shipments(self.problem, basis), tableau.has_missing
        if (len(tableau.supply), len(tableau.demand)) == self.problem.shape:
            self.basis = np.c_[basis[:2]]
        key = monitor.achieved - 1 if monitor.has_plan else source.scale.limit
        labelled, units = in_j1 if amounts.needy == COLS else ~in_i1, amounts.units[amounts.needy]
        needy = np.flatnonzero(labelled[: len(units)] & (units > 0))
        return Cut(needy, source.neighbours(amounts.needy, needy, key))
