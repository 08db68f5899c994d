"""A table of shipments that a person wrote or edited."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import located
from ttp._common.labels import PLACES, Labels, printable
from ttp._common.types import COLS, ROWS, Array, Ints
from ttp._io.plan_sheets import as_csv_text
from ttp._tables.arguments import table_sheet
from ttp._tables.headed import Headed, find_header
from ttp._tables.names import numbered_names
from ttp._tables.sheet import AMOUNT, Sheet
from ttp._tables.table import SavedTable, choices_of, data_of

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet")


def read_shipment_table(
    given: Any, labels: Labels, shape: tuple[int, int]
) -> tuple[Ints, Ints, Array | None]:
    """Each row's source, destination and amount, if it has those. Any times in it are not read."""
    choices, cells = choices_of(given), data_of(given)
    is_saved = isinstance(cells, SavedTable)
    sheet = cells.sheet("plan", choices) if is_saved else table_sheet(cells, "plan", choices)
    if sheet is None:
        raise InputError(f"plan must be a plan, a table or a file, not {type(given).__name__}")
    if (table := find_header(sheet, lambda h: all(map(h.best, PLACES)))) is None:
        raise InputError(
            f"{sheet.where} is not a plan: it needs the columns source, destination and amount"
        )
    ends = [_column(table, role) for role in PLACES]
    table = table.without_total(0, lambda t: "" in t.body[-1, ends].texts())
    rows, cols = (
        _places(table.body[:, ends[side]].unmerged(), labels[side] or range(shape[side]), side)
        for side in (ROWS, COLS)
    )
    if table.header.best("quantity") or table.body.width > 2 + len(table.header.best("time")):
        return rows, cols, table.values(_column(table, "quantity"), AMOUNT)[0]
    return rows, cols, None


def _column(table: Headed, role: str) -> int:
    if len(cols := table.header.best(role)) != 1:
        name = "amount" if role == "quantity" else role
        raise InputError(f"{table.body.where} needs one column {name!r}; it has {table.header}")
    return cols[0]


def _places(column: Sheet, known: Sequence[Any], side: int) -> Ints:
    codes, names = numbered_names(column)
    places = located(names, known)
    for spell in (printable, lambda name: as_csv_text(printable(name))):  # as ttp writes names
        if (places < 0).any():
            written = [spell(name) if isinstance(name, str) else name for name in known]
            places = np.where(places < 0, located(names, written), places)
    places = places[codes]
    if (places < 0).any():
        row = int((places < 0).argmax())
        column.refuse(row, f"the problem has no {PLACES[side]} {names[codes[row]]!r}")
    return places
