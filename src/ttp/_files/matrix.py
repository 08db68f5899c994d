"""Matrices, and the textbook's tableau with the supply at the right and the demand below."""

from typing import NamedTuple

import numpy as np

from ttp._errors import InputError
from ttp._files.grid import Grid, find_grid
from ttp._files.names import is_total, names_in
from ttp._files.sheet import Sheet
from ttp._files.values import AMOUNT, Kind, read_values
from ttp._input.columns import has_role
from ttp._input.frames import Labelled
from ttp._labels import Labels
from ttp._types import Array


class Matrix(NamedTuple):
    table: Labelled
    margins: tuple[Array, Array] | None = None  # the supply and demand of a tableau


def read_matrix(sheet: Sheet, kind: Kind, labels: str | None, needs_margins: bool) -> Matrix:
    grid = find_grid(sheet, labels)
    margins = None
    corner = _named_margins(grid) or (_unnamed_margins(grid) if needs_margins else None)
    if corner is not None:
        row, col = corner
        rows, cols = (np.delete(np.arange(n), k) for n, k in zip(grid.shape, corner, strict=True))
        margins = grid.body[rows, col], grid.body[row, cols]
        grid = grid.pick(rows, cols)
    if 0 in grid.shape:
        raise InputError(f"{sheet.where} has names or amounts, but no times")
    values, absent = read_values(grid.body, kind)
    names = Labels(*(None if line is None else names_in(line) for line in (grid.left, grid.top)))
    table = Labelled(np.ma.array(values, mask=absent) if absent.any() else values, names)
    if margins is None:
        return Matrix(table)
    supply, demand = (read_values(line, AMOUNT)[0].ravel() for line in margins)
    return Matrix(table, (supply, demand))


def _named_margins(grid: Grid) -> tuple[int, int] | None:
    rows, cols = grid.names()
    row = _named_at_an_end(rows, ("demand",))
    col = _named_at_an_end(cols, ("supply",) if row is None else ("supply", "capacity"))
    if row is not None and col is not None:
        return row, col
    if row is not None and (not cols[-1] or is_total(cols[-1])):
        return row, len(cols) - 1
    if col is not None and (not rows[-1] or is_total(rows[-1])):
        return len(rows) - 1, col
    where = grid.body.where
    if row is not None or col is not None:
        found, lacking = (
            ("demand", "column 'supply'") if col is None else ("supply", "row 'demand'")
        )
        raise InputError(f"{where} has the {found} of a tableau, but no {lacking}")
    if _named_at_an_end(rows, ("supply",)) is not None:
        raise InputError(f"{where} has the supply in a row; a tableau has a row for each source")
    return None


def _named_at_an_end(names: list[str], roles: tuple[str, ...]) -> int | None:
    ends = (len(names) - 1, 0) if names else ()
    return next((end for end in ends if has_role(names[end], *roles)), None)


def _unnamed_margins(grid: Grid) -> tuple[int, int]:
    """The last row and column, if their corner or their sums show them to be the amounts."""
    height, width = grid.shape
    if height > 1 and width > 1:
        corner = grid.body[-1, -1].texts()[0]
        is_bare = all(not names[-1] or is_total(names[-1]) for names in grid.names())
        if (is_bare and not corner) or _is_balanced(grid.body, corner):
            grid.body.dialect.note("the last column is read as supply, and the last row as demand")
            return height - 1, width - 1
    raise InputError(
        f"{grid.body.where} has no amounts. Add a column 'supply' and a row 'demand', or pass "
        "--supply and --demand: each a file, or one number for all. For a table with a row for "
        "each route, name its columns with --source-column and --destination-column."
    )


def _is_balanced(body: Sheet, corner: str) -> bool:
    try:
        lines = [body[:-1, -1], body[-1, :-1], *([body[-1, -1]] if corner else [])]
        totals = [float(read_values(line, AMOUNT)[0].astype(float).sum()) for line in lines]
    except InputError:
        return False
    # A symmetric matrix has equal sums too, with the same numbers in both.
    is_mirrored = body[:-1, -1].texts() == body[-1, :-1].texts() and not corner
    return bool(np.allclose(totals, totals[0], 1e-9, 0)) and not is_mirrored
