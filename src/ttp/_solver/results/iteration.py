"""One iteration of the paper's method, as a record and as a printed tableau."""

import math
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from ttp._common.export import exported
from ttp._common.labels import printable
from ttp._common.types import BELOW_ALL, COLS, ROWS, Array
from ttp._common.words import figure
from ttp._solver.paper.balanced_tableau import BalancedTableau
from ttp._solver.paper.steps import RowCol, Step
from ttp._solver.problem.problem import Problem

LEGEND = "[x] basic, with its amount   * bottleneck   x in Π   ? in Ψ   > enters"


@exported
@dataclass(eq=False, frozen=True)
class Iteration:
    """The table before a pivot, and that pivot. Cells are (row, column), counted from 0.

    Unequal totals add a last column for what stays unused, and a tolerance or a shortage adds a
    last row for what stays unmet. `plan` leaves them out, but the lists of cells include them.

    Attributes
    ----------
    number : int
        Counted from 1.
    time : number or duration
        The slowest basic cell's time; inf while the plan still leans on a missing route.
    plan : numpy.ndarray
        The amounts, as a matrix.
    basis : tuple of cells
        The basic cells, sorted.
    bottleneck : cell
        The basic cell that is to be emptied.
    pi, psi : tuple of cells
        The paper's Π, the other cells that are no faster than the bottleneck, and its Ψ, the
        cells whose entry would relieve it.
    entering, leaving : cell or None
        None in the last record, where Ψ lies in Π.
    cycle : tuple of cells
        From the entering cell on, gaining and losing in turn.
    amount : number
        What moves round the cycle.

    Examples
    --------
    >>> import ttp
    >>> first = next(ttp.trace([[1, 5], [5, 6]]))
    >>> first.bottleneck, first.entering, first.amount
    ((1, 1), (1, 0), 1)
    """

    number: int
    time: Any
    plan: Array
    basis: tuple[RowCol, ...]
    bottleneck: RowCol
    pi: tuple[RowCol, ...]
    psi: tuple[RowCol, ...]
    entering: RowCol | None
    cycle: tuple[RowCol, ...]
    amount: Any
    leaving: RowCol | None
    _names: tuple[list[str], list[str]] = field(repr=False)
    _margins: tuple[list[str], list[str]] = field(repr=False)
    _entries: dict[RowCol, str] = field(repr=False)

    def __str__(self) -> str:
        heading = (
            f"Iteration {self.number}: time {figure(self.time)} at {self._name(self.bottleneck)}"
        )
        return "\n".join([heading, *self._grid(), LEGEND, self._outcome()])

    def _name(self, cell: RowCol) -> str:
        return f"({self._names[ROWS][cell[ROWS]]}, {self._names[COLS][cell[COLS]]})"

    def _grid(self) -> list[str]:
        marks = dict.fromkeys(self.pi, "x")
        for cell in self.psi:
            marks[cell] = marks.get(cell, "") + "?"
        marks[self.bottleneck] = "*"
        if self.entering is not None:
            marks[self.entering] = ">"
        rows, cols = self._names
        table = [["", *cols, "|", "supply"]]
        for i, name in enumerate(rows):
            cells = [marks.get((i, j), "") + self._entries[i, j] for j in range(len(cols))]
            table.append([name, *cells, "|", self._margins[ROWS][i]])
        table.append(["demand", *self._margins[COLS], "|", ""])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return ["  ".join(map(str.rjust, line, widths)).rstrip() for line in table]

    def _outcome(self) -> str:
        if self.entering is None or self.leaving is None:
            return f"Ψ lies in Π: {'no plan exists' if self.time is math.inf else 'optimal'}."
        cycle = " ".join("+-"[place % 2] + self._name(c) for place, c in enumerate(self.cycle))
        return (
            f"{self._name(self.entering)} enters, {self._name(self.leaving)} leaves, "
            f"{figure(self.amount)} moved around {cycle}"
        )


def iteration_of(problem: Problem, table: BalancedTableau, step: Step, number: int) -> Iteration:
    scale, express = problem.source.scale, problem.amounts.express
    sizes = len(table.supply), len(table.demand)
    cells = list(product(range(sizes[ROWS]), range(sizes[COLS])))
    keys = table.keys_by_cell()
    slowest = keys.get(step.bottleneck, math.inf)
    units = np.zeros(sizes, np.int64)
    units[tuple(zip(*step.x, strict=True))] = list(step.x.values())
    amounts = express(units)

    def entry(cell: RowCol) -> str:
        key = keys.get(cell)
        time = "-" if key is None else "0" if key == BELOW_ALL else figure(scale.time_of(key))
        return f"{time}[{figure(amounts[cell])}]" if cell in step.x else time

    def names(side: int) -> list[str]:
        real = [printable(str(problem.labels.label(side, n))) for n in range(problem.shape[side])]
        return [*real, ("unmet", "unused")[side]][: sizes[side]]

    return Iteration(
        number,
        scale.time_of(keys[step.bottleneck]) if step.bottleneck in keys else math.inf,
        amounts[: problem.shape[ROWS], : problem.shape[COLS]],
        tuple(sorted(step.x)),
        step.bottleneck,
        tuple(c for c in cells if c not in step.x and keys.get(c, math.inf) >= slowest),
        tuple(c for c in cells if c[0] not in step.i1 and c[1] in step.j1 and c != step.bottleneck),
        step.entering,
        step.cycle,
        np.asarray(express(step.amount)).item(),
        step.leaving,
        (names(ROWS), names(COLS)),
        ([figure(a) for a in express(table.supply)], [figure(b) for b in express(table.demand)]),
        {cell: entry(cell) for cell in cells},
    )
