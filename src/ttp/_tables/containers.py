"""The caller's data frames, series, xarray objects, dicts and records, as sheets."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import PLACES
from ttp._tables import frames
from ttp._tables.coordinates import system_of
from ttp._tables.geometries import TITLE
from ttp._tables.header import Header
from ttp._tables.sheet import Dialect, Sheet
from ttp._tables.typed_sheet import Columns, typed_sheet
from ttp._tables.vocabulary import has_role

VALUE = "value"  # the title of a column that has none


def sheet_of(given: Any, dialect: Dialect, splits_pairs: bool = True) -> Sheet | None:
    """None for what is no table. With `splits_pairs`, an index of pairs may hold routes."""
    name = dialect.origin
    if frames.is_series(given) and given.index.nlevels == 2:
        given, splits_pairs = given.to_frame(VALUE), True
    if frames.is_instance(given, "pandas", "DataFrame"):
        return _from_pandas(given, dialect, splits_pairs)
    if frames.is_table(given):
        columns = Columns(
            frames.column_names(given), len(given), lambda k: frames.column_at(given, k)
        )
        return typed_sheet(columns, dialect, headed=True)
    if isinstance(given, Mapping):
        return _from_mapping(given, dialect)
    if isinstance(given, (list, tuple)) and given and isinstance(given[0], Mapping):
        return _from_lists(columns_of_records(given, name), dialect)
    if isinstance(given, np.ndarray) and given.dtype.names and given.ndim == 1:
        return _from_lists({title: given[title] for title in given.dtype.names}, dialect)
    return None


def sheet_of_array(values: Any, dialect: Dialect) -> Sheet:
    if not values.size:
        raise InputError(f"{dialect.origin} is empty: its shape is {values.shape}")
    if values.dtype.kind == "V":
        raise InputError(f"{dialect.origin} must hold one value in each cell, not {values.dtype}")
    is_typed = values.dtype.kind in "biufm"
    columns = Columns(range(values.shape[1]), len(values), lambda k: values[:, k])
    columns.matrix = values if is_typed else None
    return typed_sheet(columns, dialect, headed=False)


def is_default(index: Any) -> bool:
    """Whether a pandas index only counts from 0."""
    is_counting = index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))
    return bool(is_counting and index.name is None)


def _from_pandas(frame: Any, dialect: Dialect, splits_pairs: bool) -> Sheet:
    index, titles, dtypes = frame.index, frame.columns.tolist(), set(frame.dtypes)
    if any(getattr(dtype, "fill_value", None) == 0 for dtype in dtypes):
        raise InputError(
            f"{dialect.origin} is sparse, and its unstored cells could be 0 or no route. Pass its "
            "sparse.to_dense() for 0, or its sparse.to_coo() for no route."
        )
    if (shapes := frames.geometry_of(frame)) is not None:
        dialect.crs = dialect.crs if shapes.crs is None else system_of(shapes.crs).name
        if "geometry" not in titles:
            titles = ["geometry" if title == shapes.name else title for title in titles]
    levels = [] if is_default(index) else [index]
    if index.nlevels > 1 and _has_routes(frame, splits_pairs):
        levels = [index.get_level_values(level) for level in range(index.nlevels)]

    def fetch(col: int) -> Any:
        if col < len(levels):
            return levels[col].to_series(index=range(len(frame)))
        return frame.iloc[:, col - len(levels)]

    columns = Columns([*(level.name or "" for level in levels), *titles], len(frame), fetch)
    if len(dtypes) == 1 and isinstance(one := dtypes.pop(), np.dtype) and one.kind != "O":
        columns.matrix = frame.to_numpy()
    dialect.index = len(levels)
    dialect.has_sources_across = are_crossed(index.name, frame.columns.name)
    # With header=None pandas numbers the columns, and any names stand in the first row.
    is_headless = not levels and len(frame) > 0 and is_default(frame.columns)
    return typed_sheet(columns, dialect, headed=not is_headless)


def are_crossed(down: Any, across: Any) -> bool:
    """Whether the names of a matrix's two axes put the sources in its columns."""
    is_down = has_role(down, "destination", "likely destination")
    return has_role(across, "source", *["likely source"] * is_down)


def _has_routes(frame: Any, splits_pairs: bool) -> bool:
    """Otherwise its tuples name the rows of a matrix."""
    levels, titles = Header(frame.index.names), frame.columns[:20]
    if all(levels.best(end) for end in PLACES):
        return True
    has_measure = any(has_role(title, "time", "distance", "cost", "capacity") for title in titles)
    return splits_pairs and frame.index.nlevels == 2 and (len(titles) == 1 or has_measure)


def _from_mapping(given: Mapping[Any, Any], dialect: Dialect) -> Sheet:
    values = list(given.values())
    if all(isinstance(key, tuple) and len(key) == 2 for key in given):
        pairs = list(given)
    elif all(isinstance(row, Mapping) or frames.is_series(row) for row in values):
        if names_ends(given):  # as DataFrame.to_dict() gives a table of routes
            return _from_lists(columns_of_nested(given), dialect)
        pairs = [(source, sink) for source, row in given.items() for sink, _ in row.items()]
        values = [value for row in values for _, value in row.items()]
    elif all(map(_is_column, values)) and (
        names_ends(given) or any(map(TITLE.fullmatch, map(str, given)))
    ):
        return _from_lists(given, dialect)
    else:
        raise InputError(
            f"{dialect.origin} is a dict, so it must have pairs (source, destination) for keys, or "
            "a dict of destinations for each source"
        )
    dialect.index = 2
    ends = [[pair[side] for pair in pairs] for side in range(2)]
    columns = [*map(_objects, ends), _column(values)]
    fetched = Columns(["", "", VALUE], len(values), columns.__getitem__)
    return typed_sheet(fetched, dialect, headed=True)


def _is_column(given: Any) -> bool:
    return isinstance(given, (list, tuple)) or np.ndim(given) == 1  # a list may hold tuples


def names_ends(given: Mapping[Any, Any]) -> bool:
    header = Header(list(given)) if len(given) < 100 else Header([])
    return all(header.best(end) for end in PLACES)


def columns_of_records(records: Sequence[Any], where: str) -> dict[Any, list[Any]]:
    for number, record in enumerate(records):
        if not isinstance(record, Mapping):
            raise InputError(f"{where} is a list of records, but its item {number} is none")
    titles = dict.fromkeys(title for record in records for title in record)
    if len(titles) * len(records) > 100 * sum(map(len, records)) + 10_000:
        raise InputError(f"{where} is a list of records that have few fields in common")
    return {title: [record.get(title) for record in records] for title in titles}


def columns_of_nested(given: Mapping[Any, Any]) -> dict[Any, list[Any]]:
    """From a dict of columns, each a dict by row."""
    rows = dict.fromkeys(row for column in given.values() for row, _ in column.items())
    return {title: [column.get(row) for row in rows] for title, column in given.items()}


def _from_lists(given: Mapping[Any, Any], dialect: Dialect) -> Sheet:
    columns = [
        each if isinstance(each, np.ndarray) else _column(list(each)) for each in given.values()
    ]
    if len(heights := set(map(len, columns))) != 1:
        raise InputError(f"{dialect.origin} needs columns of one length")
    fetched = Columns(list(given), heights.pop(), columns.__getitem__)
    return typed_sheet(fetched, dialect, headed=True)


def _objects(values: list[Any]) -> Any:
    return np.fromiter(values, object, len(values))


def _column(values: list[Any]) -> Any:
    """In a type of NumPy's if that changes no value."""
    kinds = set(map(type, values))
    if len(kinds) == 1 and issubclass(kinds.pop(), (int, float, np.number)):
        typed = np.array(values)
        return (
            typed if typed.dtype.kind != "f" or not isinstance(values[0], int) else _objects(values)
        )
    is_plain = all(type(v) is float or (type(v) is int and abs(v) <= 2**53) for v in values)
    return np.array(values, np.float64) if is_plain else _objects(values)


def from_xarray(given: Any, name: str) -> tuple[Any, list[bool]]:
    """As pandas, and for each dimension whether it has labels."""
    if not hasattr(given, "ndim"):  # a Dataset
        if len(given.data_vars) != 1:
            return given.to_dataframe(), [True] * len(given.sizes)
        [given] = given.data_vars.values()
    if given.ndim not in (1, 2):
        return given.to_numpy(), []
    for dim in set(given.dims) - set(given.indexes):
        named = [c for c in given.coords.values() if c.dims == (dim,) and c.dtype.kind in "OUT"]
        if len(named) > 1:
            raise InputError(f"{name} has several coordinates along {dim!r}; set_index() picks one")
        if named:
            given = given.assign_coords({dim: named[0].to_numpy()})
    return given.to_pandas(), [dim in given.indexes for dim in given.dims]
