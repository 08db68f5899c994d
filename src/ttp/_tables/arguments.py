"""The library's way into `_tables`: its arguments as sheets, and its notes as warnings."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES, PLACES, Labels
from ttp._common.messages import Message, Option, warn
from ttp._common.types import COLS, ROWS
from ttp._solver.arguments.arrays import as_array, as_entries, check_shape, is_sparse
from ttp._tables import frames
from ttp._tables.containers import are_crossed, from_xarray, is_default, sheet_of, sheet_of_array
from ttp._tables.labelled import Labelled, Reading, without_gaps
from ttp._tables.names import check_distinct
from ttp._tables.places import Places, read_places
from ttp._tables.query import Choices, Query
from ttp._tables.reading import read_table
from ttp._tables.sheet import Dialect
from ttp._tables.table import Table, choices_of
from ttp._tables.vocabulary import has_role


@contextmanager
def naming_table(name: str) -> Iterator[None]:
    """The options that an error names are no arguments of the function that raised it."""
    try:
        yield
    except InputError as error:
        if (told := for_table(error.args[0], name)) is error.args[0]:
            raise
        raise InputError(told) from None


def for_table(told: str, name: str) -> str:
    has_option = any(isinstance(part, Option) for part in getattr(told, "parts", ()))
    return Message(told, f" (as in ttp.Table({name}, ...))") if has_option else told


@contextmanager
def reading_as(name: str, choices: Choices) -> Iterator[Dialect]:
    dialect = Dialect(name, decimal=choices.decimal, is_frame=True, crs=choices.crs)
    with naming_table(name):
        yield dialect
    for note in dialect.notes:
        warn(for_table(note, name))


def _is_xarray(given: Any) -> bool:
    return frames.is_instance(given, "xarray", "DataArray", "Dataset")


def reading_of(given: Any, name: str, query: Query, companions: Sequence[Any] = ()) -> Reading:
    """Whatever stands for a matrix. `companions` are its amounts or, for costs, the times."""
    given = given.data if isinstance(given, Table) else frames.collected(given)
    if isinstance(given, Labelled):
        return Reading("matrix", given)
    has_labels = [True, True]
    if _is_xarray(given):
        given, has_labels = from_xarray(_oriented(given, companions), name)
        if len(has_labels) == 2 and given.index.nlevels == 1:
            given = given.rename_axis(index=" ", columns=" ")  # its index is one, even from 0
    rows = query.known[ROWS].names
    with reading_as(name, query.choices) as dialect:
        splits_pairs = not rows or not isinstance(rows[0], tuple)
        # SciPy's dictionary of keys is a dict too.
        sheet = None if is_sparse(given) else sheet_of(given, dialect, splits_pairs)
        if sheet is None:
            return _bare_reading(given, query, dialect)
        reading = read_table(sheet, query)
    labels = list(reading.table.labels)
    if frames.is_instance(given, "pandas", "DataFrame") and reading.routes is None:
        for side, size in enumerate(reading.table.matrix.shape):
            axis = side ^ reading.is_transposed
            if not has_labels[axis]:
                labels[side] = None
            elif labels[side] is None and query.choices.labels is None:
                labels[side] = tuple(range(size)) if is_default(given.axes[axis]) else None
    return reading._replace(table=reading.table._replace(labels=Labels(*labels)))


def _bare_reading(given: Any, query: Query, dialect: Dialect) -> Reading:
    """An array is a matrix, unless the caller says otherwise."""
    choices, name = query.choices, dialect.origin
    if choices.layout or choices.labels or choices.columns.keys() & {*PLACES, query.role}:
        values, mask = as_array(given, name)
        check_shape(values.shape, name)
        sheet = sheet_of_array(values if mask is None else frames.with_gaps(values, mask), dialect)
        if choices.layout in ("matrix", "transposed", "tableau") and values.dtype.kind != "O":
            query = replace(query, choices=replace(choices, labels=choices.labels or "none"))
        return read_table(sheet, query)
    labels = getattr(given, "labels", None)
    labels = labels if isinstance(labels, Labels) else Labels()
    for side, names in enumerate(labels):
        check_distinct(names or (), name, side)
    if choices.no_route and is_sparse(given):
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


def amounts_of(given: Any, side: int, name: str = "") -> Places | None:
    """None for amounts that are a bare number, list or array."""
    name, choices = name or AMOUNT_ROLES[side], choices_of(given)
    is_wrapped, has_labels = isinstance(given, Table), [True]
    given = given.data if is_wrapped else frames.collected(given)
    if _is_xarray(given):
        given, has_labels = from_xarray(given, name)
    if frames.is_table(given) and len(frames.column_names(given)) == 1:
        given = frames.column_at(given, 0)
        has_labels = [frames.is_series(given)]
    elif frames.is_table(given) or frames.is_instance(given, "polars", "LazyFrame"):
        with reading_as(name, choices) as dialect:
            sheet = sheet_of(given, dialect, splits_pairs=False)
            assert sheet is not None
            if not sheet.has_header:  # labels, and then amounts
                sheet = sheet_of(given.rename(columns=str), dialect) or sheet
            return read_places(sheet, side, choices)
    if isinstance(given, Mapping):
        return Places(name, list(given.values()), tuple(given))
    if frames.is_series(given) or has_labels == [False]:
        labels = tuple(given.index.tolist()) if has_labels == [True] else None
        check_distinct(labels or (), name, side)
        index = None if labels is None else str(given.index.name or "")
        return Places(name, frames.with_gaps(*frames.values_of(given)), labels, index_title=index)
    if is_wrapped:
        raise InputError(f"{name} has no labels or columns, so pass it without ttp.Table")
    return None
