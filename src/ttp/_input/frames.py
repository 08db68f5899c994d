"""Read pandas, Polars and Arrow tables, without importing any of the three."""

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from ttp._errors import InputError
from ttp._input.arrays import as_entries, check_shape
from ttp._input.columns import Header
from ttp._labels import Labels, numbered
from ttp._sources.sparse import Entries
from ttp._types import Array, Flags


class Labelled(NamedTuple):
    """Anything that stands for a matrix, with the names of its rows and columns."""

    matrix: Any
    labels: Labels
    is_long: bool = False  # its places are in no order that the caller chose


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


def column_names(table: Any) -> list[Any]:
    return list(table.schema.names if _library(table) == "pyarrow" else table.columns)


def column_at(table: Any, column: int) -> Any:
    if _library(table) == "pandas":
        return table.iloc[:, column]
    return table.to_series(column) if _library(table) == "polars" else table.column(column)


def _library(given: Any) -> str:
    known = (
        name for name in ("pandas", "polars") if is_instance(given, name, "DataFrame", "Series")
    )
    return next(known, "pyarrow")


def values_of(column: Any) -> tuple[Array, Flags]:
    """A column's values, unrounded, and which of them are null or NaN."""
    library = _library(column)
    if library == "pandas":
        absent = column.isna().to_numpy(bool)
        known = (column[~absent] if absent.any() else column).to_numpy()
    elif library == "polars":
        absent, known = column.is_null().to_numpy(), column.drop_nulls().to_numpy()
    else:
        absent, known = np.asarray(column.is_null(), bool), np.asarray(column.drop_null())
    values = known
    if absent.any():
        values = np.zeros(len(absent), known.dtype)
        values[~absent] = known
    return values, absent | np.isnan(values) if values.dtype.kind == "f" else absent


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
    return values.dtype.kind in "iu" and values.size > 0 and int(values.max()) > 2**53


def labels_of(column: Any) -> list[Any]:
    return list(column.to_pylist() if _library(column) == "pyarrow" else column.to_list())


def read_table(table: Any, name: str) -> Labelled:
    """A long table of routes, or else a matrix. `name` is "times", "cost" or "capacity"."""
    role = "time" if name == "times" else name
    if _library(table) == "pandas" and table.index.nlevels == 2:
        if is_series(table):
            ends = [table.index.get_level_values(level).to_series() for level in (0, 1)]
            return _read_long(ends, table, name)
        if Header(table.index.names, name).route_ends(role):
            table = table.reset_index(allow_duplicates=True)
    header = Header(column_names(table), name)
    columns = header.route_ends(role)
    if columns is None:
        return _read_wide(table, header, role)
    values = header.route_values(role, columns)
    if values is None:
        raise InputError(f"{name} is a table of routes, but has no {role!r} among {header}")
    return _read_long([column_at(table, end) for end in columns], column_at(table, values), name)


def _read_long(ends: list[Any], column: Any, name: str) -> Labelled:
    (rows, sources), (cols, sinks) = (_places_in(end, name) for end in ends)
    return long_matrix(rows, cols, *values_of(column), Labels(sources, sinks), name)


def long_matrix(
    rows: Array, cols: Array, values: Array, absent: Flags, labels: Labels, name: str
) -> Labelled:
    """Listed cells as a sparse matrix. An absent value still makes its places known."""
    shape = check_shape((len(labels.rows or ()), len(labels.cols or ())), name)
    cells = as_entries(Entries(shape, rows, cols, np.arange(len(values))), name, labels)
    kept = ~absent[cells.values]
    entries = Entries(shape, cells.rows[kept], cells.cols[kept], values[cells.values[kept]])
    return Labelled(entries, labels, is_long=True)


def _places_in(column: Any, name: str) -> tuple[Array, tuple[Any, ...]]:
    """Like `numbered`, for a column in which each row must name a place."""
    if _library(column) == "pandas":
        codes, distinct = column.factorize()
        labels = distinct.tolist()
    else:
        codes, labels = numbered(labels_of(column))
        codes[np.isin(codes, [k for k, label in enumerate(labels) if is_blank(label)])] = -1
    if (codes < 0).any():
        raise InputError(f"row {(codes < 0).argmax()} of {name} lacks its source or destination")
    return codes, tuple(labels)


def is_blank(label: Any) -> bool:
    return label is None or (isinstance(label, float) and math.isnan(label))


def _read_wide(table: Any, header: Header, role: str) -> Labelled:
    names, rows = header.names, None
    if _library(table) == "pandas":
        rows, dtypes = tuple(table.index.tolist()), set(table.dtypes)
        if len(dtypes) == 1 and isinstance(one := dtypes.pop(), np.dtype) and one.kind != "O":
            return Labelled(table.to_numpy(), Labels(rows, tuple(names)))
    columns = [values_of(column_at(table, column)) for column in range(len(names))]
    has_index = rows is not None and rows != tuple(range(len(rows)))
    if len(columns) > 1 and not has_index and _is_text(*columns[0]):
        rows, names, columns = tuple(labels_of(column_at(table, 0))), names[1:], columns[1:]
    for name, column in zip(names, columns, strict=True):
        if _is_text(*column):
            raise InputError(
                f"{header.where} has text in its column {name!r}. A matrix holds numbers only; a "
                f"table of routes needs columns named 'source', 'destination' and {role!r}."
            )
    return Labelled(_side_by_side(columns, len(table)), Labels(rows, tuple(names)))


def _is_text(values: Array, absent: Flags) -> bool:
    if values.dtype.kind not in "OU" or absent.all():
        return False
    return all(isinstance(value, str) for value in values[~absent])


def _side_by_side(columns: list[tuple[Array, Flags]], height: int) -> Array:
    """One array of a type that rounds no column. Empty columns have no say in the type."""
    filled = [values for values, absent in columns if not absent.all()]
    kinds = {values.dtype.kind for values in filled}
    dtype = np.dtype(object)
    if kinds == {"m"} or kinds <= set("biuf"):
        dtype = np.result_type(*{values.dtype for values in filled} or {np.dtype(float)})
        if dtype.kind == "f" and any(map(_needs_all_bits, filled)):
            dtype = np.dtype(object)
    matrix, gaps = np.zeros((len(columns), height), dtype), np.ones((len(columns), height), bool)
    for column, (values, absent) in enumerate(columns):
        if not absent.all():
            # Casting durations or dates to objects would turn some into plain integers.
            matrix[column] = list(values) if dtype.kind == "O" else values
            gaps[column] = absent
    return with_gaps(matrix, gaps).T
