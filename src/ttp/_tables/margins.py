"""The margins of a tableau: a column of supply and a row of demand, under any names."""

from typing import NamedTuple, NoReturn

import numpy as np

from ttp._common.cell_text import is_entry, is_text, is_value
from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS, Floats
from ttp._tables.grid import Grid, is_series
from ttp._tables.names import is_total
from ttp._tables.query import Query
from ttp._tables.sheet import AMOUNT, Sheet
from ttp._tables.titles import LOOKED_AT
from ttp._tables.vocabulary import has_role


class Margins(NamedTuple):
    row: int | None = None  # of the demand
    col: int | None = None  # of the supply


def with_amounts_last(sheet: Sheet) -> Sheet | None:
    """A tableau whose amounts stand before its names, put in the usual order."""
    if min(sheet.height, sheet.width) < 3 or sheet.has_header:
        return None
    for lines in (sheet, sheet.transposed()):
        amounts, names = (lines[2:LOOKED_AT, col].texts() for col in (0, 1))
        if not all(map(is_value, amounts)) or any(map(is_entry, names[:1])) or not is_text(names):
            return None
    return sheet[np.roll(np.arange(sheet.height), -1), np.roll(np.arange(sheet.width), -1)]


def named_margin(grid: Grid, side: int, query: Query, *roles: str) -> int | None:
    """The first or last row (or column), if it has such a name and is no known place."""
    size = grid.shape[side]
    for end in (size - 1, 0) if size > 1 else range(size):
        name = grid.name(side, end)
        if has_role(name, *roles) and not query.known[side].holds(name):
            return end
    return None


def find_margins(grid: Grid, query: Query) -> Margins:
    layout, (height, width) = query.choices.layout, grid.shape
    if layout in ("matrix", "transposed", "symmetric") or 0 in grid.shape:
        return Margins()
    row = named_margin(grid, ROWS, query, "demand")
    col = named_margin(grid, COLS, query, "supply", *["capacity"] * (row is not None))
    if row is not None and col is not None:
        return Margins(row, col)
    if row is not None or col is not None:
        return _beside_named(grid, Margins(row, col), query)
    if layout == "tableau":
        return Margins(height - 1, width - 1)
    if query.role == "time" and min(height, width) > 1:
        for margins in (Margins(height - 1, width - 1), Margins(0, 0)):
            if _are_unnamed_margins(grid, margins, query):
                return _noted(grid, margins)
    return Margins()


def _noted(grid: Grid, margins: Margins) -> Margins:
    supply, demand = _described(grid, margins)
    grid.body.dialect.note(f"{supply} is read as supply, and {demand} as demand")
    return margins


def _described(grid: Grid, margins: Margins) -> list[str]:
    lines = []
    for side, word in ((COLS, "column"), (ROWS, "row")):
        name = grid.name(side, margins[side] or 0)
        lines.append(f"the {'last' if margins[side] else 'first'} {word}{name and f' ({name!r})'}")
    return lines


def _beside_named(grid: Grid, named: Margins, query: Query) -> Margins:
    """One margin has a usual name. The other has any name, or its amounts are given elsewhere."""
    side = ROWS if named.row is None else COLS  # on which the other would be a line
    last, known = grid.shape[side] - 1, query.known[side]
    is_needed = query.role == "time" and not query.known[1 - side].has_amounts
    for end in (last, 0) if last else ():
        margins = Margins(end, named.col) if side == ROWS else Margins(named.row, end)
        name, corner = grid.name(side, end), grid.body.text(margins.row or 0, margins.col or 0)
        if known.count == last + 1 or (name and known.holds(name)):
            break
        is_bare = end == last and (is_total(name) or (not name and is_needed))
        if is_bare or (end == last and query.choices.layout == "tableau"):
            return margins
        is_confirmed = known.count == last or (is_needed and not corner)
        if is_confirmed or _is_balanced(grid, margins, needs_total=not is_needed and bool(corner)):
            return _noted(grid, margins)
        if not corner and end == last:
            _ask(grid, margins)
    if is_needed:
        found, lacking = ("demand", "column 'supply'") if side else ("supply", "row 'demand'")
        raise InputError(
            Message(
                f"{grid.body.where} has the {found} of a tableau, but no {lacking}. Pass ",
                *(
                    Option("supply" if side else "demand", ...),
                    ", or ",
                    Option("layout", "tableau"),
                ),
                f" if that is the last {lacking.split()[0]}",
            )
        )
    return named


def _are_unnamed_margins(grid: Grid, margins: Margins, query: Query) -> bool:
    """By the lists of amounts, or by sums that agree. A blank corner alone is a doubt."""
    row, col = margins.row or 0, margins.col or 0
    corner, names = grid.body.text(row, col), [grid.name(ROWS, row), grid.name(COLS, col)]
    if row == 0 and (corner or not all(names)):
        return False
    counts = [known.count for known in query.known]
    if any(count == size for count, size in zip(counts, grid.shape, strict=True)):
        return False
    is_balanced = _is_balanced(grid, margins, needs_total=bool(corner))
    are_totals = all(map(is_total, names)) and not corner
    if query.lacks_amounts and (are_totals or is_balanced):
        return True
    if (corner and not is_balanced) or _are_places(grid, margins):
        return False
    if (lines := _lines(grid, margins)) is None:
        return False
    if counts == [size - 1 for size in grid.shape]:
        return True
    is_lone_blank = int(grid.body[-1000:, -LOOKED_AT:].blanks().sum()) <= int(row > 0)
    could_be = is_balanced or is_lone_blank or np.array_equal(*lines)
    if grid.shape != (2, 2) and (could_be or (query.lacks_amounts and row)):
        _ask(grid, margins)
    return False


def _ask(grid: Grid, margins: Margins) -> NoReturn:
    supply, demand = _described(grid, margins)
    as_amounts = "Pass ", Option("layout", "tableau"), " for amounts, or "
    raise InputError(
        Message(
            f"{grid.body.where}: {supply} and {demand} could be the amounts, or places. ",
            *(as_amounts if margins.row else ("Name them 'supply' and 'demand', or pass ",)),
            *(Option("layout", "matrix"), " for places"),
        )
    )


def _are_places(grid: Grid, margins: Margins) -> bool:
    """Whether the names go on as the others do, or are those of one list of zones."""
    for side, end in enumerate(margins):
        names = [grid.name(side, k) for k in ((end - 1, end) if end else (0, 1))]
        if is_series(names):
            return True
    if grid.shape[ROWS] == grid.shape[COLS] and not (grid.body.text(0, 0) or grid.body.text(1, 1)):
        return True  # its diagonal is blank
    ends = [(grid.name(ROWS, k), grid.name(COLS, k)) for k in (0, -1)]
    return all(down == across and down for down, across in ends)


def _lines(grid: Grid, margins: Margins) -> tuple[Floats, Floats] | None:
    """The supply and the demand, if all of their cells hold amounts."""
    row, col = margins.row or 0, margins.col or 0
    rows, cols = (np.delete(np.arange(n), k) for n, k in zip(grid.shape, (row, col), strict=True))
    supply = _floats(grid.body[rows, col])
    demand = None if supply is None else _floats(grid.body[row, cols])
    return None if supply is None or demand is None else (supply, demand)


def _floats(line: Sheet) -> Floats | None:
    try:
        with line.dialect.on_trial():
            values = line.values(AMOUNT)[0].ravel()
        return None if values.dtype.kind == "m" else values.astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        return None


def _is_balanced(grid: Grid, margins: Margins, needs_total: bool = False) -> bool:
    """Whether the sums agree with each other, and with the corner unless that is blank or 0."""
    if (lines := _lines(grid, margins)) is None:
        return False
    with np.errstate(over="ignore"):
        totals = [line.sum() for line in lines]
    corner = grid.body[margins.row or 0, margins.col or 0]
    if corner.texts() not in ([""], ["0"]) or needs_total:
        stated = _floats(corner)
        totals.append(-1.0 if stated is None else stated[0])
    elif np.array_equal(*lines):
        return False  # a symmetric matrix has equal sums too
    return bool(0 < totals[0] < np.inf and np.allclose(totals, totals[0], 1e-6, 0))
