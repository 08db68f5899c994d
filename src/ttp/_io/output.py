"""A result as the bytes of a file, in the format that the file's suffix names."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ttp._common.json_text import json_text
from ttp._common.optional import require
from ttp._io.plan_sheets import (
    Pages,
    delimited_text,
    frontier_pages,
    place_pages,
    plan_pages,
    workbook_bytes,
)
from ttp._solver.results.columns import arrow_table, shipment_columns
from ttp._solver.results.documents import frontier_document, time_unit_of
from ttp._solver.results.plans import Plan

WITH_MARK = "utf-8-sig"  # without the mark, Excel takes the text for a code page


class Findings(NamedTuple):
    """One plan, or the plans of a frontier."""

    result: Plan | list[Plan]
    unit: str | None

    def document(self) -> dict[str, Any]:
        if isinstance(self.result, list):
            return frontier_document(self.result, self.unit)
        return self.result.to_dict() | {"time_unit": time_unit_of(self.result, self.unit)}

    def sheets(self) -> Pages:
        if isinstance(self.result, list):
            return frontier_pages(self.result)
        return plan_pages(self.result) | place_pages(self.result)

    def parquet(self) -> bytes:
        """The shipments; those of a frontier with the number of their plan."""
        plans = self.result if isinstance(self.result, list) else [self.result]
        tables = []
        for number, plan in enumerate(plans, 1):
            first = {"plan": np.full(len(plan.rows), number)} if plans is self.result else {}
            tables.append(arrow_table(first | shipment_columns(plan), "writing Parquet"))
        buffer, whole = io.BytesIO(), require("pyarrow", "Parquet", "cli").concat_tables(tables)
        require("pyarrow.parquet", "Parquet", "cli").write_table(whole, buffer)
        return buffer.getvalue()


WRITERS: dict[str, Callable[[Findings], bytes]] = {
    ".csv": lambda found: delimited_text(found.result).encode(WITH_MARK),
    ".tsv": lambda found: delimited_text(found.result, "\t").encode(WITH_MARK),
    ".xlsx": lambda found: workbook_bytes(found.sheets()),
    ".parquet": Findings.parquet,
    ".json": lambda found: json_text(found.document()).encode(),
}


def suffix_of(path: str) -> str:
    return Path(path).suffix.lower()
