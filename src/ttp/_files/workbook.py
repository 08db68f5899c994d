"""Excel workbooks, read and written."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from ttp._errors import InputError
from ttp._files.access import damage_as_input_error
from ttp._files.limits import MOST_FILE_BYTES, MOST_WORKBOOK_CELLS, check_size
from ttp._files.numbers import clock_text
from ttp._files.sheet import Dialect, Sheet, sheet_of_rows
from ttp._optional import require

MOST_ROWS = 1 << 20  # Excel's own limit


class Workbook:
    def __init__(self, data: bytes, path: str) -> None:
        self.data, self.path = data, path
        with damage_as_input_error(path, "a workbook"), zipfile.ZipFile(io.BytesIO(data)) as parts:
            unpacked = sum(part.file_size for part in parts.infolist())
            check_size(path, unpacked, MOST_FILE_BYTES, "bytes when unpacked")
            self.book = self._open(values=True)
            self.names: list[str] = [page.title for page in self.book.worksheets]
            self.visible = [p.title for p in self.book.worksheets if p.sheet_state == "visible"]

    def _open(self, values: bool) -> Any:
        openpyxl = require("openpyxl", f"reading {self.path}", "cli")
        with warnings.catch_warnings(action="ignore"):  # about styles, which are of no use here
            return openpyxl.load_workbook(
                io.BytesIO(self.data), read_only=True, data_only=values, keep_links=False
            )

    def sheet(self, name: str, dialect: Dialect) -> Sheet:
        where = self.path if len(self.names) == 1 else f"{self.path}, sheet {name!r}"
        with damage_as_input_error(where, "a workbook"), warnings.catch_warnings(action="ignore"):
            rows, uncertain, has_fractions = {}, [], False
            for number, cells in _lines(self.book[name], where):
                # A formula that was never calculated is a cell that is stored without a value.
                uncertain += [(c.row, c.column) for c in cells if _is_stored_empty(c)]
                has_fractions |= any(isinstance(cell.value, float) for cell in cells)
                if any(cell.value is not None for cell in cells):
                    rows[number] = [_text(cell.value) for cell in cells]
            if uncertain:
                self._refuse_formulas(name, where, set(uncertain))
        # Stored numbers come with a point. Without them, 1.080 is typed text, and in doubt.
        dialect.separator, dialect.decimal = (
            (None, ".") if has_fractions else ("\t", dialect.decimal)
        )
        width = max(map(len, rows.values()), default=0)
        check_size(where, width * len(rows), MOST_WORKBOOK_CELLS, "cells")
        padded = [row + [""] * (width - len(row)) for row in rows.values()]
        return sheet_of_rows(where, padded, list(rows), dialect)

    def _refuse_formulas(self, name: str, where: str, empty: set[tuple[int, int]]) -> None:
        for _, cells in _lines(self._open(values=False)[name], where):
            for cell in cells:
                if cell.data_type == "f" and (cell.row, cell.column) in empty:
                    raise InputError(
                        f"{where}, cell {cell.coordinate}: the formula has no saved value. "
                        "Open the workbook in a spreadsheet program and save it."
                    )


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


def _text(value: Any) -> str:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return clock_text(value)
    if isinstance(value, float):
        shown = f"{value:.15g}"  # as Excel shows 0.1 + 0.2
        return shown if len(shown) <= 12 or float(shown) == value else repr(value)
    return "" if value is None else str(value)


def workbook_bytes(pages: dict[str, list[list[Any]]]) -> bytes:
    """Each page's first row is its heading. Text stays text, whatever it begins with."""
    openpyxl = require("openpyxl", "writing a workbook", "cli")
    if (longest := max(map(len, pages.values()))) > MOST_ROWS:
        raise InputError(f"{longest:,} rows do not fit in a workbook; write CSV instead")
    book = openpyxl.Workbook(write_only=True)
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for col, column in enumerate(zip(*rows[:200], strict=False), 1):
            widest = max(len(str(value)) for value in column)
            page.column_dimensions[openpyxl.utils.get_column_letter(col)].width = min(
                widest + 3, 60
            )
        for number, row in enumerate(rows):
            cells = [openpyxl.cell.WriteOnlyCell(page, value) for value in row]
            for cell, value in zip(cells, row, strict=True):
                if isinstance(value, str):
                    cell.data_type = "s"
                if number == 0:
                    cell.font = openpyxl.styles.Font(bold=True)
            page.append(cells)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
