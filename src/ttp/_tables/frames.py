"""The columns of pandas, Polars, Arrow and NumPy, without importing any of the first three."""

import math
import re
import sys
from importlib.util import find_spec
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import numbered
from ttp._common.optional import require
from ttp._common.types import INT64_MAX, Array, Flags, Ints

LONG_COLUMN = 100_000
NAME_TYPES = re.compile(r"(large_)?string$|u?int(8|16|32|64)$|categorical|enum")


def is_instance(given: Any, module: str, *classes: str) -> bool:
    """Like isinstance. Nothing is an instance of a library that was never imported."""
    library = sys.modules.get(module)
    return library is not None and any(isinstance(given, getattr(library, c, ())) for c in classes)


def is_series(given: Any) -> bool:
    return is_instance(given, "pandas", "Series")


def is_table(given: Any) -> bool:
    return (
        is_instance(given, "pandas", "DataFrame")
        or is_instance(given, "polars", "DataFrame")
        or is_instance(given, "pyarrow", "Table", "RecordBatch")
    )


def geometry_of(given: Any) -> Any:
    """A GeoSeries, or None. A GeoDataFrame may have lost its geometry."""
    is_geo = is_instance(given, "geopandas", "GeoDataFrame", "GeoSeries")
    return getattr(given, "geometry", None) if is_geo else None


def collected(given: Any) -> Any:
    """A lazy table or one that offers Arrow's C stream, as a database's result does, in memory."""
    if is_instance(given, "polars", "LazyFrame"):
        return given.collect()
    if not hasattr(type(given), "__arrow_c_stream__") or is_table(given):
        return given
    if is_instance(given, "xarray", "DataArray") or _library(given) != "pyarrow":
        return given  # these have labels or types that a stream would lose
    if hasattr(type(given), "__array__") and find_spec("pyarrow") is None:
        return given
    stream = require("pyarrow", f"reading a {type(given).__name__}", "cli").RecordBatchReader
    try:
        reader = stream.from_stream(given)
    except ValueError:  # one column, which is read as an array
        return given
    if not len(table := reader.read_all()):
        raise InputError(
            f"the {type(given).__name__} has no rows. If it can be read only once, pass "
            "pyarrow.table() of it to each call."
        )
    return table


def column_names(table: Any) -> list[Any]:
    return list(table.schema.names if _library(table) == "pyarrow" else table.columns)


def column_at(table: Any, column: int) -> Any:
    if _library(table) == "pandas":
        return table.iloc[:, column]
    return table.to_series(column) if _library(table) == "polars" else table.column(column)


def _library(given: Any) -> str:
    if isinstance(given, np.ndarray):
        return "numpy"
    known = (
        name for name in ("pandas", "polars") if is_instance(given, name, "DataFrame", "Series")
    )
    return next(known, "pyarrow")


def values_of(column: Any) -> tuple[Array, Flags]:
    """A column's values, unrounded, and which of them are null or NaN."""
    library = _library(column)
    if library == "numpy":
        is_object = column.dtype.kind == "O"
        absent = np.fromiter(map(is_blank, column), bool) if is_object else column != column
        return column, absent
    if library == "pandas":
        absent = column.isna().to_numpy(bool)
        known = (column[~absent] if absent.any() else column).to_numpy()
    elif library == "polars":
        absent, known = column.is_null().to_numpy(), column.drop_nulls().to_numpy()
    else:
        absent, known = np.asarray(column.is_null(), bool), _from_arrow(column.drop_null())
    values = known
    if absent.any():
        values = np.zeros(len(absent), known.dtype)
        values[~absent] = known
    return values, absent | np.isnan(values) if values.dtype.kind == "f" else absent


def _from_arrow(column: Any) -> Array:
    """A database's intervals are durations, unless they count months."""
    if str(column.type) == "month_day_nano_interval":
        spans = column.to_pylist()
        ticks = [span.days * 86_400 * 10**9 + span.nanoseconds for span in spans]
        if not any(span.months for span in spans) and max(map(abs, ticks), default=0) < INT64_MAX:
            return np.array(ticks, "m8[ns]")
    return np.asarray(column)


def with_gaps(values: Array, absent: Flags) -> Array:
    """The values with NaN, NaT or None where they are absent, for later checks to name."""
    if not absent.any():
        return values
    if values.dtype.kind == "m":
        return np.where(absent, np.array("NaT", values.dtype), values)
    if values.dtype.kind in "biuf" and not _needs_all_bits(values):
        return np.where(absent, math.nan, values)
    return np.where(absent, np.array(None), values.astype(object))


def _needs_all_bits(values: Array) -> bool:
    is_whole = values.dtype.kind in "iu" and values.size > 0
    return is_whole and max(int(values.max()), -int(values.min())) > 2**53


def labels_of(column: Any) -> list[Any]:
    library = _library(column)
    if library == "numpy":
        return list(column) if column.dtype.kind in "mM" else list(column.tolist())
    if library == "pandas" and column.hasnans:
        return [None if gap else label for label, gap in zip(column, column.isna(), strict=True)]
    return list(column.to_pylist() if library == "pyarrow" else column.to_list())


def names_of(index: Any) -> tuple[Any, ...]:
    """The labels of a pandas index. Arrow's strings are slow to come out in any other way."""
    is_arrow = getattr(index.dtype, "storage", None) == "pyarrow"
    return tuple(index.array.__arrow_array__().to_pylist() if is_arrow else index.tolist())


def numbered_labels(column: Any) -> tuple[Ints, list[Any]]:
    """Like `numbered`, by the library's own means. A null is None."""
    library = _library(column)
    if library == "pandas":
        codes, distinct = column.factorize(use_na_sentinel=False)
        return np.asarray(codes, np.int64), labels_of(distinct.to_series())
    if library == "polars" and not column.null_count() and _is_name_type(column.dtype):
        distinct = column.unique(maintain_order=True)
        if len(distinct):
            numbers = column.replace_strict(distinct, type(column)(np.arange(len(distinct))))
            return numbers.to_numpy().astype(np.int64), distinct.to_list()
    if library == "pyarrow" and hasattr(column.type, "index_type"):  # with a dictionary of its own
        column = column.cast(column.type.value_type)
    if library == "pyarrow" and _is_name_type(column.type):
        codes, distinct = numbered_in_arrow(column)
        return codes, distinct.to_pylist()
    codes, labels = numbered(labels_of(column))
    return codes, list(labels)


def numbered_in_arrow(column: Any) -> tuple[Array, Any]:
    """A sorted table repeats each name down many rows, and only the first of those is looked up."""
    compute, runs = require("pyarrow.compute", "an Arrow table", "cli"), None
    if len(column) > LONG_COLUMN and not column.null_count:
        head = column[:1000]
        if compute.sum(compute.equal(head[1:], head[:-1])).as_py() > len(head) // 2:
            is_new = np.r_[True, compute.not_equal(column[1:], column[:-1])]
            runs = np.diff(np.flatnonzero(is_new), append=len(column))
            column = column.filter(is_new)
    encoded = column.dictionary_encode(null_encoding="encode")
    encoded = encoded.combine_chunks() if hasattr(encoded, "chunks") else encoded
    codes = np.asarray(encoded.indices, np.int32)
    return codes if runs is None else np.repeat(codes, runs), encoded.dictionary


def _is_name_type(dtype: Any) -> bool:
    """Text or whole numbers, which every library compares as Python does."""
    return NAME_TYPES.match(str(dtype).lower()) is not None


def rows_of(column: Any, rows: Ints | slice) -> Any:
    library = _library(column)
    if library == "pandas":
        return column.iloc[rows]
    if library != "pyarrow" or isinstance(rows, slice):
        return column[rows]
    # Given a NumPy array, Arrow would import pandas.
    arrow, rows = sys.modules["pyarrow"], np.ascontiguousarray(rows, np.int64)
    return column.take(
        arrow.Array.from_buffers(arrow.int64(), len(rows), [None, arrow.py_buffer(rows)])
    )


def is_blank(label: Any) -> bool:
    return label is None or (isinstance(label, float) and math.isnan(label))


def side_by_side(columns: list[tuple[Array, Flags]], height: int) -> tuple[Array, Flags]:
    """One array of a type that rounds no column. Empty columns have no say in the type."""
    filled = [values for values, absent in columns if not absent.all()]
    kinds = {values.dtype.kind for values in filled}
    dtype = np.dtype(object)
    if kinds == {"m"} or kinds <= set("biuf"):
        dtype = np.result_type(*{values.dtype for values in filled} or {np.dtype(float)})
        if dtype.kind == "f" and any(map(_needs_all_bits, filled)):
            dtype = np.dtype(object)
    if len(filled) == len(columns) == 1 and filled[0].dtype == dtype:
        return filled[0][:, None], columns[0][1][:, None]
    matrix, gaps = np.zeros((len(columns), height), dtype), np.ones((len(columns), height), bool)
    for column, (values, absent) in enumerate(columns):
        if not absent.all():
            # Casting durations or dates to objects would turn some into plain integers.
            matrix[column] = list(values) if dtype.kind == "O" else values
            gaps[column] = absent
    return matrix.T, gaps.T
