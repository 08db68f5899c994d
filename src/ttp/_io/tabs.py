"""What all formats of workbooks have in common: a tab of stored values becomes a sheet of text."""

import datetime
import re
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from ttp._common.addresses import CellRange
from ttp._common.cell_text import is_value
from ttp._common.types import Flags, Ints
from ttp._common.words import clock_text
from ttp._io.file_bytes import damage_as_input_error
from ttp._io.limits import MOST_WORKBOOK_CELLS, check_size
from ttp._io.text_sheet import TextSheet, flat_cells, sheet_of_rows
from ttp._tables.sheet import Dialect

LONGEST_SPAN = 10_000  # days; a larger number under a format of hours is a date
# Of a number format: quoted text, escaped letters, and brackets other than those of [h]:mm.
NO_CODE = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]')


@dataclass
class Tab:
    """One sheet as it is stored. Rows and columns count from 1."""

    rows: dict[int, list[Any]] = field(default_factory=dict)  # an error is its text, never blank
    merged: list[CellRange] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_cols: list[range] = field(default_factory=list)


class Book(Protocol):
    names: list[str]
    visible: list[str]

    def tab(self, name: str) -> Tab: ...


def as_span(days: float, number_format: str) -> datetime.timedelta | None:
    """The duration that a cell holds, if its format shows a time and no date."""
    codes = set(NO_CODE.sub("", number_format.lower()))
    if codes & set("dy") or not codes & set("hs[") or not abs(days) < LONGEST_SPAN:
        return None
    return datetime.timedelta(milliseconds=round(days * 86_400_000))


def sheet_of_book(book: Book, name: str, dialect: Dialect) -> TextSheet:
    where = dialect.origin if len(book.names) == 1 else f"{dialect.origin}, sheet {name!r}"
    with damage_as_input_error(where, "a workbook"):
        tab = book.tab(name)
        # Stored numbers come with a point. Without them, 1.080 is typed text, and in doubt.
        has_fractions = any(isinstance(value, float) for row in tab.rows.values() for value in row)
        dialect.separator, dialect.decimal = (
            (None, ".") if has_fractions else ("\t", dialect.decimal)
        )
        rows = {n: texts for n, row in tab.rows.items() if any(texts := list(map(_text, row)))}
        width = max(map(len, rows.values()), default=0)
        check_size(where, width * len(rows), MOST_WORKBOOK_CELLS, "cells")
        rows = {number: row + [""] * (width - len(row)) for number, row in rows.items()}
        spread, widened = _spread(rows, tab.merged, width, where)
        sheet = sheet_of_rows(where, list(rows.values()), list(rows), dialect)
    if spread is not None:
        extra = [col for col in widened if not any(row[col - 1] for row in rows.values())]
        sheet = replace(sheet, spread=flat_cells(spread))[:, ~np.isin(sheet.cols.numbers, extra)]
    dialect.hidden = {
        axis.word: axis.numbers[_are_among(axis.numbers, spans)]
        for axis, spans in ((sheet.rows, tab.hidden_rows), (sheet.cols, tab.hidden_cols))
        if spans
    }
    return sheet


def _spread(
    rows: dict[int, list[str]], merged: list[CellRange], width: int, where: str
) -> tuple[list[list[str]] | None, set[int]]:
    """The rows with a merged value in each of its cells, and the columns that widen a number.

    In `rows`, what lies under a merged cell is cleared: nobody sees it.
    """
    if not merged:
        return None, set()
    spread, numbers = {number: row.copy() for number, row in rows.items()}, np.array(list(rows))
    widened, count = set[int](), 0
    for top, left, bottom, right in merged:
        text = rows[top][left - 1] if top in rows and 0 < left <= width else ""
        down = numbers[numbers.searchsorted(top) : numbers.searchsorted(bottom, "right")].tolist()
        across = range(max(left, 1), min(right, width) + 1)
        check_size(where, count := count + len(down) * len(across), MOST_WORKBOOK_CELLS, "cells")
        for row, col in ((row, col) for row in down for col in across):
            spread[row][col - 1], rows[row][col - 1] = text, text * ((row, col) == (top, left))
        widened.update(across[1:] if is_value(text) else ())
    return list(spread.values()), widened


def _are_among(numbers: Ints, spans: list[range]) -> Flags:
    found = np.zeros(len(numbers), bool)
    for span in spans:
        found[slice(*numbers.searchsorted([span.start, span.stop]))] = True
    return found


def _text(value: Any) -> str:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return clock_text(value)
    if isinstance(value, float):
        shown = f"{value:.15g}"  # as Excel shows 0.1 + 0.2
        return shown if len(shown) <= 12 or float(shown) == value else repr(value)
    return "" if value is None else str(value)
