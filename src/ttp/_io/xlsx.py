"""Excel workbooks (.xlsx)."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import IO, Any

from ttp._common.addresses import within
from ttp._common.cell_text import UNSAVED
from ttp._common.optional import require
from ttp._io.file_bytes import PIECE_BYTES
from ttp._io.limits import MOST_ROWS, MOST_WORKBOOK_CELLS, check_size
from ttp._io.tabs import Tab, as_span

# openpyxl's quick mode passes over merged cells and hidden lines, so their tags are searched for.
LAYOUT_TAG = re.compile(
    rb"""<(?:\w+:)?(mergeCell\s|(?:row|col)\s(?=[^>]*hidden=["'][1t]))([^>]*)"""
)
ATTRIBUTE = re.compile(r"""(\w+)=["']([^"']*)""")
FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[\s>/]")
ASKS_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'][1t]""")
TWO_SERIALS = datetime.date(1900, 2, 28)  # openpyxl gives it for Excel's 29 February 1900 too


class Workbook:
    def __init__(self, archive: zipfile.ZipFile, data: bytes, path: str) -> None:
        self.data, self.path = data, path
        self.openpyxl = require("openpyxl", f"reading {path}", "cli")
        self.book = self._open(values=True)
        self.names: list[str] = [page.title for page in self.book.worksheets]
        self.visible = [p.title for p in self.book.worksheets if p.sheet_state == "visible"]
        parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        self.is_uncalculated = any(ASKS_TO_CALCULATE.search(archive.read(name)) for name in parts)

    def _open(self, values: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are of no use here
            return self.openpyxl.load_workbook(
                io.BytesIO(self.data), read_only=True, data_only=values, keep_links=False
            )

    def tab(self, name: str) -> Tab:
        tab, page, valueless = Tab(), self.book[name], set()
        with page._get_source() as source:
            has_formulas = _read_layout(source, tab)
        with warnings.catch_warnings(action="ignore"):
            for number, cells in _lines(page, self.path):
                tab.rows[number] = list(map(self._value, cells))
                if has_formulas:
                    valueless |= {(c.row, c.column) for c in cells if _is_stored_empty(c)}
            if valueless or (has_formulas and self.is_uncalculated):
                self._mark_unsaved(name, tab, valueless)
        return tab

    def _value(self, cell: Any) -> Any:
        """openpyxl takes 25 hours under the format h:mm for a date."""
        value = cell.value
        if not isinstance(value, datetime.datetime) or value.date() == TWO_SERIALS:
            return value
        days = self.openpyxl.utils.datetime.to_excel(value, self.book.epoch)
        return value if (span := as_span(days, cell.number_format)) is None else span

    def _mark_unsaved(self, name: str, tab: Tab, valueless: set[tuple[int, int]]) -> None:
        """Programs that cannot calculate store no value, or 0 and a request to calculate."""
        lines = _lines(self._open(values=False)[name], self.path)
        formulas = [cell for _, cells in lines for cell in cells if cell.data_type == "f"]
        values = [tab.rows[cell.row][cell.column - 1] for cell in formulas]
        zeros = [c for c, value in zip(formulas, values, strict=True) if _is_zero(value)]
        unsaved = [cell for cell in formulas if (cell.row, cell.column) in valueless]
        unsaved += zeros if self.is_uncalculated else []
        for cell in unsaved:
            tab.rows[cell.row][cell.column - 1] = UNSAVED + cell.coordinate


def _read_layout(source: IO[bytes], tab: Tab) -> bool:
    """Enter what is merged and hidden. Returns whether there are formulas."""
    has_formulas, rest = False, b""
    while piece := source.read(PIECE_BYTES):
        text, mark, last = (rest + piece).rpartition(b"<")
        rest = (mark + last)[:PIECE_BYTES]
        has_formulas = has_formulas or bool(FORMULA_TAG.search(text))
        for tag, inside in LAYOUT_TAG.findall(text):
            given = dict(ATTRIBUTE.findall(inside.decode()))
            if tag.startswith(b"col"):
                tab.hidden_cols.append(range(int(given["min"]), int(given["max"]) + 1))
            elif "r" in given:
                tab.hidden_rows.append(range(int(given["r"]), int(given["r"]) + 1))
            elif (cells := within("", given.get("ref", "")).cells) is not None:
                tab.merged.append(cells)
    return has_formulas


def _lines(page: Any, where: str) -> Iterator[tuple[int, Sequence[Any]]]:
    page.reset_dimensions()  # some programs declare a wrong size, which would cut the table short
    count = 0
    for number, cells in enumerate(page.iter_rows(), 1):
        count += len(cells)
        check_size(where, count, MOST_WORKBOOK_CELLS, "cells")
        check_size(where, number, MOST_ROWS, "rows")
        yield number, cells


def _is_stored_empty(cell: Any) -> bool:
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "row")


def _is_zero(value: Any) -> bool:
    return value in (0, datetime.time(0), datetime.timedelta(0))
