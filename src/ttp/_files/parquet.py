"""Parquet files."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from ttp._files.access import damage_as_input_error
from ttp._files.limits import MOST_TABLE_CELLS, check_size
from ttp._files.sheet import Dialect, Sheet, make_sheet


def read_parquet(data: bytes, path: str, dialect: Dialect) -> Sheet:
    with damage_as_input_error(path, "Parquet"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        cells = file.metadata.num_rows * file.metadata.num_columns
        check_size(path, cells, MOST_TABLE_CELLS, "cells")
        table = file.read(use_threads=False)
        table.validate(full=True)
        names, height = table.column_names, table.num_rows + 1
        # pandas stores the labels of the rows last.
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        pieces = []
        for col in sorted(range(len(names)), key=lambda col: names[col] not in index):
            name = re.sub(r"^__index_level_\d+__$", "", names[col])
            pieces += [pa.array([name], pa.large_string()), *_as_text(table.column(col)).chunks]
        flat = pa.concat_arrays(pieces or [pa.array([], pa.large_string())])
    rows, cols = np.arange(height), np.arange(len(names)) * height
    return make_sheet(path, flat, rows, cols, rows, dialect)


def _as_text(column: Any) -> Any:
    """Arrow writes the shortest digits that read back as the same number, so nothing is lost."""
    text = pa.large_string()
    if pa.types.is_duration(column.type):
        unit, glue = pa.scalar(column.type.unit, text), pa.scalar(" ", text)
        column = pc.binary_join_element_wise(column.cast(pa.int64()).cast(text), unit, glue)
    try:
        return pc.fill_null(column.cast(text), "")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # such as a column of geometries
        return pa.chunked_array([pa.repeat(pa.scalar(f"<{column.type}>", text), len(column))])
