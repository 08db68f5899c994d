"""The one way into `_tables`: what an argument means, be it a file, a frame or a dict."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import PLACES, Labels
from ttp._common.messages import Aside, Message, Option
from ttp._common.types import COLS, ROWS
from ttp._solver.arguments.arrays import as_array, as_entries, check_shape, is_sparse
from ttp._tables import frames
from ttp._tables.containers import are_crossed, from_xarray, is_default, sheet_of, sheet_of_array
from ttp._tables.labelled import Labelled, Reading, without_gaps
from ttp._tables.names import check_distinct
from ttp._tables.places import Places, read_places
from ttp._tables.query import Choices, Query
from ttp._tables.reading import read_sheet
from ttp._tables.sheet import Dialect, Sheet
from ttp._tables.table import SavedTable, Table, choices_of, data_of
from ttp._tables.vocabulary import has_role

CALL_OPTIONS = ("metric", "capacity", "max_snap", "encoding", "sheet", "tiles_across")


@contextmanager
def naming_table(name: str) -> Iterator[None]:
    """The options that an error names are no arguments of the function that raised it."""
    try:
        yield
    except InputError as error:
        error.args = (for_table(error.args[0], name),)
        raise


def for_table(told: str, name: str) -> str:
    parts = [part for part in getattr(told, "parts", ()) if isinstance(part, Option)]
    is_bare = any(part.of_table is None and part.name not in CALL_OPTIONS for part in parts)
    if not is_bare or isinstance(parts[-1], Aside):
        return told
    return Message(told, Aside(f" (as in ttp.Table({name}, ...))"))


def dialect_for(name: str, choices: Choices) -> Dialect:
    return Dialect(name, decimal=choices.decimal, is_frame=True, crs=choices.crs)


def _is_xarray(given: Any) -> bool:
    return frames.is_instance(given, "xarray", "DataArray", "Dataset")


def reading_of(given: Any, name: str, query: Query, companions: Sequence[Any] = ()) -> Reading:
    """Whatever stands for a matrix. `companions` are its amounts or, for costs, the times."""
    if isinstance(given, (str, PathLike)):
        raise InputError(f"{name} must be a matrix or a table; ttp.read_table reads a file")
    with naming_table(name):
        if isinstance(given := data_of(given), SavedTable):
            return given.matrix(query)
        if isinstance(given, Labelled):
            return Reading("matrix", given)
        return _reading_in_memory(given, name, query, companions)._replace(where=name)


def _reading_in_memory(given: Any, name: str, query: Query, companions: Sequence[Any]) -> Reading:
    has_labels = [True, True]
    if _is_xarray(given):
        given, has_labels = from_xarray(_oriented(given, companions), name)
        if len(has_labels) == 2 and given.index.nlevels == 1:
            given = given.rename_axis(index=" ", columns=" ")  # its index is one, even from 0
    rows = query.known[ROWS].names
    dialect = dialect_for(name, query.choices)
    splits_pairs = not rows or not isinstance(rows[0], tuple)
    # SciPy's dictionary of keys is a dict too.
    sheet = None if is_sparse(given) else sheet_of(given, dialect, splits_pairs)
    if sheet is None:
        return bare_reading(given, query, dialect)
    reading = read_sheet(sheet, query)._replace(notes=dialect.notes)
    labels = list(reading.table.labels)
    if frames.is_instance(given, "pandas", "DataFrame") and reading.routes is None:
        for side, size in enumerate(reading.table.matrix.shape):
            axis = side ^ reading.is_transposed
            if not has_labels[axis]:
                labels[side] = None
            elif labels[side] is None and query.choices.labels is None:
                labels[side] = tuple(range(size)) if is_default(given.axes[axis]) else None
    return reading._replace(table=reading.table._replace(labels=Labels(*labels)))


def bare_reading(given: Any, query: Query, dialect: Dialect) -> Reading:
    """An array is a matrix, unless the caller says otherwise."""
    choices, name = query.choices, dialect.origin
    if (
        choices.layout not in (None, "matrix")
        or choices.labels
        or choices.columns.keys() & {*PLACES, query.role}
    ):
        values, mask = as_array(given, name)
        check_shape(values.shape, name)
        sheet = sheet_of_array(values if mask is None else frames.with_gaps(values, mask), dialect)
        if (
            choices.layout in ("matrix", "transposed", "symmetric", "tableau")
            and values.dtype.kind != "O"
        ):
            query = replace(query, choices=replace(choices, labels=choices.labels or "none"))
        return read_sheet(sheet, query)
    labels = getattr(given, "labels", None)
    labels = labels if isinstance(labels, Labels) else Labels()
    for side, names in enumerate(labels):
        check_distinct(names or (), name, side)
    if (choices.no_route or choices.accepts("zeros")) and is_sparse(given):
        given = without_gaps(as_entries(given, name, labels, doubts_zeros=False), query.kind)
    elif choices.no_route:
        values, mask = as_array(given, name)
        check_shape(values.shape, name)
        given = without_gaps(np.ma.array(values, mask=False if mask is None else mask), query.kind)
    return Reading("matrix", Labelled(given, labels))


def _oriented(given: Any, companions: Sequence[Any]) -> Any:
    """With the sources' dimension first: the order of dimensions means nothing in xarray."""
    if getattr(given, "ndim", 0) != 2:
        return given
    first, second = given.dims
    dims = [getattr(each, "dims", ()) if hasattr(each, "ndim") else () for each in companions]
    if len(dims) == 1 and set(dims[0]) == {first, second}:
        return given.transpose(*_oriented(companions[0], ()).dims)
    if len(dims) == 2 and dims[ROWS] != dims[COLS] and {*dims[ROWS], *dims[COLS]} & {first, second}:
        return given.T if dims[ROWS] == (second,) or dims[COLS] == (first,) else given
    return given.T if are_crossed(first, second) or has_role(first, "destination") else given


def places_of(given: Any, side: int, name: str) -> Places | None:
    """A list of places with their amounts. None for a bare number, list or array."""
    if given is None or isinstance(given, (int, float)):
        return None
    choices, has_labels = choices_of(given), [True]
    is_wrapped, given = isinstance(given, Table), data_of(given)
    if _is_xarray(given):
        given, has_labels = from_xarray(given, name)
    with naming_table(name):
        if isinstance(given, SavedTable):
            return given.places(side, choices)
        if frames.is_table(given) and len(frames.column_names(given)) == 1 and not is_wrapped:
            given = frames.column_at(given, 0)
            has_labels = [frames.is_series(given)]
        elif (sheet := table_sheet(given, name, choices)) is not None:
            return read_places(sheet, side, choices)
    if choices.each is not None:
        raise InputError(f"each= is for a table of places, but {name} holds its own amounts")
    if isinstance(given, Mapping):
        return Places(name, list(given.values()), tuple(given), choices=choices)
    if frames.is_series(given) or has_labels == [False]:
        labels = tuple(given.index.tolist()) if has_labels == [True] else None
        index = None if labels is None else str(given.index.name or "")
        amounts = frames.with_gaps(*frames.values_of(given))
        return Places(name, amounts, labels, index_title=index, choices=choices)
    if is_wrapped:
        raise InputError(f"{name} has no labels or columns, so pass it without ttp.Table")
    return None


def table_sheet(given: Any, name: str, choices: Choices) -> Sheet | None:
    """Of a data frame or a list of records that has a row for each place."""
    is_records = isinstance(given, list) and bool(given) and isinstance(given[0], Mapping)
    if not (
        is_records or frames.is_table(given) or frames.is_instance(given, "polars", "LazyFrame")
    ):
        return None
    sheet = sheet_of(given, dialect_for(name, choices), splits_pairs=False)
    if sheet is not None and not sheet.has_header:  # pandas has numbered its columns
        return sheet_of(given.rename(columns=str), dialect_for(name, choices))
    return sheet
