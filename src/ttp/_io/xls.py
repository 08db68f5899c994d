"""Excel 97-2003 workbooks (.xls)."""

import io
from typing import Any

from ttp._common.addresses import CellRange
from ttp._common.optional import require
from ttp._io.tabs import Tab, as_span


class OldWorkbook:
    def __init__(self, data: bytes, path: str) -> None:
        self.xlrd = require("xlrd", f"reading {path}", "cli")
        self.book = self.xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
        )
        self.names: list[str] = self.book.sheet_names()
        self.visible = [page.name for page in self.book.sheets() if page.visibility == 0]

    def tab(self, name: str) -> Tab:
        page = self.book.sheet_by_name(name)
        rows = {row + 1: list(map(self._value, page.row(row))) for row in range(page.nrows)}
        merged = [
            CellRange(top + 1, left + 1, end, right) for top, end, left, right in page.merged_cells
        ]
        hidden_rows, hidden_cols = (
            [range(line + 1, line + 2) for line, style in styles.items() if style.hidden]
            for styles in (page.rowinfo_map, page.colinfo_map)
        )
        return Tab(rows, merged, hidden_rows, hidden_cols)

    def _value(self, cell: Any) -> Any:
        if cell.ctype == self.xlrd.XL_CELL_ERROR:
            return self.xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == self.xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == self.xlrd.XL_CELL_DATE:
            shown = self.book.format_map[self.book.xf_list[cell.xf_index].format_key].format_str
            if (span := as_span(cell.value, shown)) is not None:
                return span
            return self.xlrd.xldate_as_datetime(cell.value, self.book.datemode)
        is_whole = cell.ctype == self.xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        return int(cell.value) if is_whole else cell.value
