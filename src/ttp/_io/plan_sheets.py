"""Results as pages of rows, and those as the bytes of a CSV file or a workbook."""

import csv
import datetime
import io
import re
import warnings
from contextlib import suppress
from typing import IO, Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.json_text import json_number, json_numbers
from ttp._common.labels import PLACES, printable
from ttp._common.optional import require
from ttp._common.shipment_lines import HEADINGS
from ttp._common.types import COLS, ROWS, Array, Ints
from ttp._common.words import clock_text
from ttp._io.limits import MOST_ROWS
from ttp._solver.results.columns import side_columns
from ttp._solver.results.explain import is_supply_scarce, leaves_some
from ttp._solver.results.plan_fields import labels_of, terms_of
from ttp._solver.results.plans import Delivery, Plan, Solution

FORMULA_STARTS = ("=", "+", "-", "@")
FORMULA = re.compile(r"\0\s*[-=+@]")
PLACE_HEADINGS = ("amount", "shipped", "share used", "mean time", "longest time")
OWN_SHEETS = {  # and their first rows. The reason has one column, and no heading
    "plan": HEADINGS,
    "unused supply": ("source", "amount"),
    **dict.fromkeys(("unmet demand", "spare room"), ("destination", "amount")),
    **{f"{place}s": (place, *PLACE_HEADINGS) for place in PLACES},
    "frontier": ("plan", "time", "cost"),
    "shipments": ("plan", *HEADINGS),
}

Pages = dict[str, list[list[Any]]]


def _cell(value: Any) -> Any:
    number = json_number(value)
    return datetime.timedelta(seconds=number) if isinstance(value, np.timedelta64) else number


def _cells(values: Array) -> list[Any]:
    return list(map(_cell, values)) if values.dtype.kind == "m" else json_numbers(values)


def _names(plan: Plan, side: int, nodes: Ints) -> list[Any]:
    names = labels_of(plan).of(side, nodes)
    if set(map(type, names)) == {str} and "".join(names).isprintable():
        return names
    return [printable(name) if isinstance(name, str) else name for name in names]


def _shipment_columns(plan: Plan) -> list[list[Any]]:
    ends = _names(plan, ROWS, plan.rows), _names(plan, COLS, plan.cols)
    return [*ends, _cells(plan.amounts), _cells(plan.times)]


def _shipment_rows(plan: Plan) -> list[list[Any]]:
    return list(map(list, zip(*_shipment_columns(plan), strict=True)))


def plan_pages(plan: Plan) -> Pages:
    pages: Pages = {"plan": [list(HEADINGS), *_shipment_rows(plan)]}
    for side, title, left in (
        (ROWS, "unused supply", plan.unused_supply),
        (
            COLS,
            "spare room" if terms_of(plan).has_room and is_supply_scarce(plan) else "unmet demand",
            plan.unmet_demand,
        ),
    ):
        nodes = np.flatnonzero((left > 0) & (left < np.inf))
        rows = list(map(list, zip(_names(plan, side, nodes), _cells(left[nodes]), strict=True)))
        if rows and (side == ROWS or leaves_some(plan)):
            pages[title] = [[HEADINGS[side], "amount"], *rows]
    if isinstance(plan, (Solution, Delivery)):
        pages["reason"] = [[line] for line in plan.explain().splitlines()]
    return pages


def _figure_cell(value: Any) -> Any:
    if value != value:
        return None
    return "unlimited" if isinstance(value, float) and value == np.inf else _cell(value)


def place_pages(plan: Plan) -> Pages:
    """A row for each place, for the sides that fit in a workbook."""
    pages = {}
    for side in (side for side in (ROWS, COLS) if plan.shape[side] < MOST_ROWS):
        titles, (_, *columns) = zip(*side_columns(plan, side).items(), strict=True)
        names = _names(plan, side, np.arange(plan.shape[side]))
        rows = [[name, *map(_figure_cell, row)] for name, *row in zip(names, *columns, strict=True)]
        pages[f"{HEADINGS[side]}s"] = [[title.replace("_", " ") for title in titles], *rows]
    return pages


def _frontier_columns(plans: list[Plan]) -> list[list[Any]]:
    times, costs = ([_cell(getattr(plan, name)) for plan in plans] for name in ("time", "cost"))
    return [list(range(1, len(plans) + 1)), times, costs]


def frontier_pages(plans: list[Plan]) -> Pages:
    numbered = list(enumerate(plans, 1))
    points = map(list, zip(*_frontier_columns(plans), strict=True))
    shipments = [[number, *row] for number, plan in numbered for row in _shipment_rows(plan)]
    return {
        "frontier": [["plan", "time", "cost"], *points],
        "shipments": [["plan", *HEADINGS], *shipments],
    }


def delimited_text(result: Plan | list[Plan], separator: str = ",", line_end: str = "\r\n") -> str:
    """The shipments of a plan, or the points of a frontier."""
    if isinstance(result, list):
        titles, columns = OWN_SHEETS["frontier"], _frontier_columns(result)
    else:
        titles, columns = HEADINGS, _shipment_columns(result)
    text = io.StringIO()
    # Text is quoted, so that a name stays one cell whichever separator a spreadsheet expects.
    writer = csv.writer(
        text, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC, lineterminator=line_end
    )
    writer.writerow(titles)
    writer.writerows(zip(*map(_csv_cells, columns), strict=True))
    return text.getvalue()


def _csv_cells(column: list[Any]) -> list[Any]:
    kinds = set(map(type, column))
    is_plain = kinds == {str} and not FORMULA.search("\0".join(["", *column]))
    return column if is_plain or kinds <= {int, float} else list(map(_csv_cell, column))


def _csv_cell(value: Any) -> Any:
    if isinstance(value, datetime.timedelta):
        return clock_text(value)
    return as_csv_text(value) if isinstance(value, str) else value


def as_csv_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from taking it for a formula."""
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def workbook_bytes(pages: Pages) -> bytes:
    """Each page's first row is its heading. Text stays text, whatever it begins with."""
    openpyxl = require("openpyxl", "writing a workbook", "cli")
    if (longest := max(map(len, pages.values()))) > MOST_ROWS:
        raise InputError(f"{longest:,} rows do not fit in a workbook; write CSV instead")
    book, buffer = openpyxl.Workbook(write_only=True), io.BytesIO()
    try:
        for title, rows in pages.items():
            _fill(book.create_sheet(title), rows, openpyxl)
        book.save(buffer)
    except Exception:
        for page in book.worksheets:  # each writes a temporary file, and would fail again at exit
            with suppress(Exception):
                page._rows.close()
            with suppress(Exception):
                page._writer.close()
        raise
    return buffer.getvalue()


def is_own_workbook(file: IO[bytes]) -> bool:
    """Whether it has only ttp's sheets and columns, and no spreadsheet program has saved it."""
    openpyxl = require("openpyxl", "writing a workbook", "cli")
    with warnings.catch_warnings(action="ignore"):  # about styles
        book = openpyxl.load_workbook(file, read_only=True)

    def is_own(name: str) -> bool:
        first = next(book[name].iter_rows(max_row=1, values_only=True), ())
        return len(first) == 1 if name == "reason" else first == OWN_SHEETS[name]

    has_own_names = set(book.sheetnames) <= {*OWN_SHEETS, "reason"}
    is_unedited = not book.properties.lastModifiedBy
    return has_own_names and is_unedited and all(map(is_own, book.sheetnames))


def _fill(page: Any, rows: list[list[Any]], openpyxl: Any) -> None:
    for col, column in enumerate(zip(*rows[:200], strict=False), 1):
        widest = max(len(str(value)) for value in column)
        page.column_dimensions[openpyxl.utils.get_column_letter(col)].width = min(widest + 3, 60)
    for number, row in enumerate(rows):
        cells = [openpyxl.cell.WriteOnlyCell(page, value) for value in row]
        for cell, value in zip(cells, row, strict=True):
            if isinstance(value, str):
                cell.data_type = "s"
            if number == 0:
                cell.font = openpyxl.styles.Font(bold=True)
        page.append(cells)
