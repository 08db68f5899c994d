"""Matrices, and the textbook's tableau with the supply at the right and the demand below."""

from dataclasses import replace
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS, Array
from ttp._tables.grid import Grid, find_grid
from ttp._tables.labelled import Labelled, Reading
from ttp._tables.margins import find_margins, named_margin, with_amounts_last
from ttp._tables.names import names_in
from ttp._tables.query import Blank, Known, Query
from ttp._tables.sheet import AMOUNTS, Sheet
from ttp._tables.titles import without_titles
from ttp._tables.vocabulary import column_key, has_role


def read_matrix(sheet: Sheet, query: Query) -> Reading:
    choices = query.choices
    if choices.labels is None and (turned := with_amounts_last(without_titles(sheet))) is not None:
        sheet, choices = turned, replace(choices, layout="tableau", labels="both")
    if choices.layout == "transposed":
        grid = find_grid(sheet, replace(query, known=query.known[::-1])).transposed()
    else:
        grid = find_grid(sheet, query := replace(query, choices=choices))
        if choices.layout != "matrix" and 0 not in grid.shape and _is_transposed(grid, query):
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
    table = Labelled(cells_of(grid.body, query), names)
    layout, is_transposed = "tableau" if any(lines) else "matrix", grid.body.rows.word != "row"
    return Reading(layout, table, amounts_in(lines, query), is_transposed=is_transposed)


def cells_of(body: Sheet, query: Query) -> Array:
    values, absent = body.values(
        query.kind._replace(is_checked_later=query.blank is not Blank.NO_ROUTE)
    )
    has_gaps = any(absent.strides) and absent.any()  # without strides, it is one False for all
    return np.ma.array(values, mask=absent) if has_gaps else values


def amounts_in(lines: tuple[Sheet | None, ...], query: Query) -> tuple[Any, ...]:
    """A table of costs may have margins too, which are of no use."""
    return tuple(
        None if line is None or query.role != "time" else line.values(kind)[0].ravel()
        for line, kind in zip(lines, AMOUNTS, strict=True)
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
