"""Results as the bytes of a CSV, workbook or JSON file."""

import csv
import datetime
import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ttp._files.numbers import clock_text
from ttp._files.saved_plan import json_number
from ttp._files.workbook import workbook_bytes
from ttp._labels import printable
from ttp._results.plans import Plan, Solution
from ttp._results.shipments import HEADINGS
from ttp._types import COLS, ROWS

SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")
FORMULA_STARTS = ("=", "+", "-", "@")

Pages = dict[str, list[list[Any]]]


def json_text(document: dict[str, Any]) -> str:
    """A line for each field and each record. Pure ASCII, so any console can carry it."""

    def spelled(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {json.dumps(each)}" for each in value) + "\n  ]"
        return json.dumps(value)

    fields = (f"  {json.dumps(key)}: {spelled(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _cell(value: Any) -> Any:
    number = json_number(value)
    return datetime.timedelta(seconds=number) if isinstance(value, np.timedelta64) else number


def _name(plan: Plan, side: int, node: Any) -> Any:
    label = plan._labels.label(side, node)
    return printable(label) if isinstance(label, str) else label


def _shipment_rows(plan: Plan) -> list[list[Any]]:
    return [
        [_name(plan, ROWS, row), _name(plan, COLS, col), _cell(amount), _cell(time)]
        for row, col, amount, time in zip(
            plan.rows, plan.cols, plan.amounts, plan.times, strict=True
        )
    ]


def solution_pages(solution: Solution) -> Pages:
    pages: Pages = {"plan": [list(HEADINGS), *_shipment_rows(solution)]}
    for side, title, left in (
        (ROWS, "unused supply", solution.unused_supply),
        (COLS, "unmet demand", solution.unmet_demand),
    ):
        rows = [[_name(solution, side, node), _cell(left[node])] for node in np.flatnonzero(left)]
        if rows:
            pages[title] = [[HEADINGS[side], "amount"], *rows]
    return pages | {"reason": [[line] for line in solution.explain().splitlines()]}


def frontier_pages(plans: list[Plan]) -> Pages:
    numbered = list(enumerate(plans, 1))
    points = [[number, _cell(plan.time), _cell(plan.cost)] for number, plan in numbered]
    shipments = [[number, *row] for number, plan in numbered for row in _shipment_rows(plan)]
    return {
        "frontier": [["plan", "time", "cost"], *points],
        "shipments": [["plan", *HEADINGS], *shipments],
    }


def file_bytes(
    path: str, document: Callable[[], dict[str, Any]], pages: Callable[[], Pages]
) -> bytes:
    """In the format that the path's suffix names. A text table holds the first page."""
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        return json_text(document()).encode()
    if suffix == ".xlsx":
        return workbook_bytes(pages())
    text = io.StringIO()
    # Text is quoted, so that a name stays one cell whichever separator a spreadsheet expects.
    writer = csv.writer(
        text, delimiter="\t" if suffix == ".tsv" else ",", quoting=csv.QUOTE_NONNUMERIC
    )
    writer.writerows(map(_csv_cell, row) for row in next(iter(pages().values())))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel takes it for a code page


def _csv_cell(value: Any) -> Any:
    if isinstance(value, datetime.timedelta):
        return clock_text(value)
    is_formula = isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS)
    return f"'{value}" if is_formula else value
