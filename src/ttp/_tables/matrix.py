"""Matrices, and the textbook's tableau with the supply at the right and the demand below."""

from dataclasses import replace
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import place_keys
from ttp._common.labels import Labels
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS, Array, Flags
from ttp._solver.problem.problem import Doubt
from ttp._tables import frames
from ttp._tables.doubts import PossibleRoutes, UnwantedPlaces, hidden_lines
from ttp._tables.grid import Grid, find_grid
from ttp._tables.labelled import Labelled, Reading
from ttp._tables.margins import find_margins, named_margin, with_amounts_last
from ttp._tables.names import names_in
from ttp._tables.query import Known, Query
from ttp._tables.sheet import PLACE_AMOUNT, Sheet
from ttp._tables.titles import without_titles
from ttp._tables.units import has_minutes_first, time_unit_in
from ttp._tables.vocabulary import column_key, has_role


def read_matrix(sheet: Sheet, query: Query) -> Reading:
    choices = query.choices
    if choices.labels is None and (turned := with_amounts_last(without_titles(sheet))) is not None:
        sheet, choices = turned, replace(choices, layout="tableau", labels="both")
    if choices.layout == "transposed":
        grid = find_grid(sheet, replace(query, known=query.known[::-1])).transposed()
    else:
        grid = find_grid(sheet, query := replace(query, choices=choices))
        if (
            choices.layout not in ("matrix", "symmetric")
            and 0 not in grid.shape
            and _is_transposed(grid, query)
        ):
            sheet.dialect.note("its columns are read as the sources, and its rows as destinations")
            grid = grid.transposed()
    row, col = find_margins(grid, query)
    rows, cols = (
        slice(None) if end is None else slice(0, -1) if end else slice(1, None)
        for end in (row, col)
    )
    lines = (
        None if col is None else grid.body[rows, col],
        None if row is None else grid.body[row, cols],
    )
    grid = grid.pick(rows, cols)
    if 0 in grid.shape and (any(lines) or not sheet.dialect.is_frame):
        raise InputError(f"{sheet.where} has names or amounts, but no times")
    edges = enumerate((grid.left, grid.top))
    names = Labels(*(None if line is None else names_in(line, side) for side, line in edges))
    table, doubts = Labelled(cells_of(grid.body, query, grid.corner), names), list[Doubt]()
    for side, body in enumerate((grid.body, grid.body.transposed())):
        doubts += [UnwantedPlaces(side, *each) for each in hidden_lines(body, choices)]
    if choices.layout == "symmetric":
        table = _mirrored(table, sheet.where)
    elif choices.layout is None:
        doubts += _if_half_filled(table, sheet.where)
    return Reading(
        "tableau" if any(lines) else "matrix",
        table,
        amounts_in(lines, query),
        is_transposed=grid.body.rows.word != "row",
        unit=time_unit_in(grid.corner) if table.matrix.dtype.kind != "m" else None,
        doubts=tuple(doubts),
        nan_is_missing=sheet.dialect.is_frame,
    )


def cells_of(body: Sheet, query: Query, corner: str = "") -> Array:
    """An empty cell is no route. A frame's times keep NaN for that, to save a pass over them."""
    kind = query.kind._replace(clock_in_minutes=has_minutes_first(corner))
    values, absent = body.values(kind._replace(is_checked_later=body.dialect.is_frame))
    if body.dialect.is_frame and query.role != "time":
        absent = absent | _gaps_in(values)
    has_gaps = any(absent.strides) and absent.any()  # without strides, it is one False for all
    return np.ma.array(values, mask=absent) if has_gaps else values


def _gaps_in(cells: Array) -> Flags:
    is_null = frames.values_of(np.asarray(cells).ravel())[1].reshape(cells.shape)
    return np.ma.getmaskarray(cells) | is_null


def _is_chart(table: Labelled) -> bool:
    """Whether it has the same places down and across."""
    rows, cols = table.matrix.shape
    return bool(rows == cols) and place_keys(table.labels.rows or ()) == place_keys(
        table.labels.cols or ()
    )


def _mirrored(table: Labelled, where: str) -> Labelled:
    if not _is_chart(table):
        raise InputError(f"{where} needs the same places down and across to be symmetric")
    cells = table.matrix
    is_empty, values = _gaps_in(cells), np.asarray(cells)
    whole = np.ma.array(np.where(is_empty, values.T, values), mask=is_empty & is_empty.T)
    return table._replace(matrix=whole)


def _if_half_filled(table: Labelled, where: str) -> list[Doubt]:
    """A chart of distances gives each pair once, and leaves the other triangle empty."""
    cells = table.matrix
    if not (cells.size and _is_chart(table) and _gaps_in(cells[[0, -1], [-1, 0]]).sum() == 1):
        return []
    one_way = (gaps := _gaps_in(cells)) & ~gaps.T
    below = np.tri(len(one_way), k=-1)
    if not any(np.array_equal(one_way, half) for half in (below, below.T)):
        return []
    told = Message(
        f"{where} is filled in on one side of its diagonal. Pass ",
        *(Option("layout", "symmetric"), " if each time holds both ways, or "),
        *(Option("layout", "matrix"), " if there is no way back"),
    )
    rows, cols = np.nonzero(one_way)
    return [PossibleRoutes(rows, cols, lambda _: told, are_mirrored=True)]


def amounts_in(lines: tuple[Sheet | None, ...], query: Query) -> tuple[Any, ...]:
    """A table of costs may have margins too, which are of no use."""
    return tuple(
        None if line is None or query.role != "time" else line.values(PLACE_AMOUNT)[0].ravel()
        for line in lines
    )


def _is_transposed(grid: Grid, query: Query) -> bool:
    """By the margins, by the names of the amounts, or else by the name of the rows."""
    turned = replace(query, known=query.known[::-1])
    has_supply_row = named_margin(grid, ROWS, query, "supply") is not None
    if has_supply_row and named_margin(grid, COLS, turned, "demand") is not None:
        return True
    if has_supply_row:
        raise InputError(
            f"{grid.body.where} has the supply in a row, but no column 'demand'; a tableau has a "
            "row for each source"
        )
    if named_margin(grid, COLS, query, "supply") is not None:
        return False
    is_declared = grid.body.dialect.has_sources_across
    # Textbooks write "To" in the corner, and mean the columns by it.
    is_hinted = has_role(grid.corner, "destination") and column_key(grid.corner) not in (
        "to",
        "nach",
    )
    has_names = any(known.names for known in query.known)
    names = [line.distinct()[1] if line and has_names else None for line in (grid.left, grid.top)]

    def suits(known: tuple[Known, ...]) -> bool:
        return all(
            known[side].fit(grid.shape[side], names[side]) is not False for side in (ROWS, COLS)
        )

    suits_as_it_is = suits(query.known)
    if (suits_as_it_is and not is_declared and not is_hinted) or not suits(turned.known):
        return False
    if is_declared or not suits_as_it_is:
        # Sizes alone are no evidence: the amounts may have been swapped.
        is_named = any(
            known.names and line for known, line in zip(turned.known, names, strict=True)
        )
        return is_declared or is_hinted or is_named
    raise InputError(
        Message(
            f"{grid.body.where} has {grid.corner!r} above the names of its rows. Pass ",
            *(Option("layout", "transposed"), " if these are the destinations, or "),
            *(Option("layout", "matrix"), " if they are the sources"),
        )
    )
