"""OpenDocument spreadsheets (.ods).

The libraries at hand give an error cell as an empty one, which here would mean no route, or they
expand the million blank rows with which LibreOffice pads a sheet. So the XML is read directly.
"""

import datetime
import zipfile
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from ttp._common.addresses import CellRange, column_letters
from ttp._common.cell_text import UNSAVED, Duration, parse
from ttp._io.limits import MOST_WORKBOOK_CELLS, check_size
from ttp._io.tabs import Tab

OFFICE, STYLE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("office", "style", "table", "text")
)
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
MIME_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"


class OpenDocument:
    def __init__(self, archive: zipfile.ZipFile, path: str) -> None:
        self.path, self.cells = path, 0
        self.tabs: dict[str, Tab] = {}
        self.visible: list[str] = []
        hidden_styles, tab, row, col = set(), Tab(), 1, 1
        with archive.open("content.xml") as content:
            for _, element in iterparse(content):
                is_hidden = element.get(f"{TABLE}visibility") in ("collapse", "filter")
                if element.tag == f"{STYLE}style":
                    if any(part.get(f"{TABLE}display") == "false" for part in element):
                        hidden_styles.add(element.get(f"{STYLE}name"))
                elif element.tag == f"{TABLE}table-column":
                    cols = range(col, col := col + _count(element, "columns-repeated"))
                    tab.hidden_cols += [cols] * is_hidden
                elif element.tag == f"{TABLE}table-row":
                    rows = range(row, row := row + _count(element, "rows-repeated"))
                    tab.hidden_rows += [rows] * is_hidden
                    self._add(element, rows, tab)
                    element.clear()
                elif element.tag == f"{TABLE}table":
                    name = element.get(f"{TABLE}name", "")
                    self.tabs[name], tab, row, col = tab, Tab(), 1, 1
                    if element.get(f"{TABLE}style-name", "") not in hidden_styles:
                        self.visible.append(name)
        self.names = list(self.tabs)

    def tab(self, name: str) -> Tab:
        return self.tabs[name]

    def _add(self, line: Element, rows: range, tab: Tab) -> None:
        values: list[Any] = []
        blanks = 0
        for cell in line:
            count = _count(cell, "columns-repeated")
            if (value := _value(cell)) == "":
                blanks += count
                continue
            self.cells += (blanks + count) * (rows.stop - rows.start)
            check_size(self.path, self.cells, MOST_WORKBOOK_CELLS, "cells")
            values, blanks = values + [None] * blanks if blanks else values, 0
            if value == UNSAVED:
                value += f"{column_letters(len(values) + 1)}{rows.start}"
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if max(down, across) > 1:
                left = len(values) + 1
                tab.merged += [CellRange(r, left, r + down - 1, left + across - 1) for r in rows]
            values += [value] * count
        if values:
            tab.rows.update(dict.fromkeys(rows, values))


def _count(element: Element, of: str) -> int:
    return max(int(element.get(f"{TABLE}number-{of}", "1")), 1)


def _value(cell: Element) -> Any:
    kind, formula = cell.get(f"{OFFICE}value-type"), cell.get(f"{TABLE}formula")
    shown = " ".join(_text(part) for part in cell if part.tag == f"{TEXT}p")
    if cell.get(f"{CALC}value-type") == "error" or (formula and shown.startswith(("#", "Err:"))):
        return shown or "#ERROR"
    if kind in ("float", "percentage", "currency"):
        number = float(cell.attrib[f"{OFFICE}value"])
        return int(number) if number.is_integer() else number
    if kind == "time" and isinstance(
        span := parse(cell.get(f"{OFFICE}time-value", ""), "."), Duration
    ):
        return datetime.timedelta(milliseconds=round(span.seconds * 1000))  # as Excel keeps them
    if kind in ("date", "boolean", "time"):
        return cell.attrib[f"{OFFICE}{kind}-value"]
    if formula and kind is None and not len(cell):
        return UNSAVED
    return cell.get(f"{OFFICE}string-value") or shown


def _text(paragraph: Element) -> str:
    for part in paragraph.iter():
        if part.tag in (f"{TEXT}s", f"{TEXT}tab", f"{TEXT}line-break"):
            part.text = " "
    return "".join(paragraph.itertext())
