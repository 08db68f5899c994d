"""Points that come with names: data frames, xarray, GeoPandas and dicts."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import told_apart
from ttp._common.types import Array
from ttp._common.words import listed
from ttp._solver.arguments.arrays import as_array
from ttp._solver.arguments.vast_coordinates import EXACT
from ttp._tables import frames
from ttp._tables.axes import axes_of, axis_of
from ttp._tables.coordinates import DEGREES, axis_columns, read_axes
from ttp._tables.sheet import Dialect
from ttp._tables.typed_sheet import Columns, typed_sheet
from ttp._tables.vocabulary import has_role, is_id, is_personal


class PointTable(NamedTuple):
    name: str  # of the argument
    headers: list[Any]
    columns: list[Array]
    labels: tuple[Any, ...] | None
    geometry: Any = None  # a GeoSeries, which then holds the coordinates
    index_title: str | None = None  # if the labels are a pandas index
    has_row_index: bool = False  # it has a pandas index that only counts the rows

    def keeping(self, columns: Sequence[int]) -> "PointTable":
        headers, kept = ([each[k] for k in columns] for each in (self.headers, self.columns))
        return self._replace(headers=headers, columns=kept)

    def names_places(self, column: int) -> bool:
        """Whether this column holds text or ids, which are no coordinates."""
        header, values = self.headers[column], self.columns[column]
        if axis_of(header) is None:
            return _is_text(values) or is_id(header)
        return _is_text(values) and not re.search("[0-9]", str(values[0]))  # such as `name_x`

    def rows(self) -> Array:
        """The columns side by side, in a type that rounds no integer."""
        if not self.columns:
            raise InputError(f"{self.name} has no columns")
        kinds = {column.dtype.kind for column in self.columns}
        has_vast = any(c.dtype.kind in "iu" and (abs(c / EXACT) >= 1).any() for c in self.columns)
        if len(kinds) == 1 or (kinds <= set("biuf") and not has_vast):
            return np.column_stack(self.columns)
        rows = np.empty((len(self.columns[0]), len(self.columns)), object)
        for k, column in enumerate(self.columns):
            rows[:, k] = list(column) if column.dtype.kind in "mM" else column
        return rows

    def axes(self, *wanted: str) -> list[int] | None:
        """The columns of these axes, if the table has them all."""
        return axis_columns(self.headers, wanted, self.name)

    def as_degrees(self) -> "PointTable":
        """Its two columns as latitude and longitude, with any text read as in a file."""
        columns = list(self.columns)
        for col, axis in enumerate(DEGREES):
            if columns[col].dtype.kind in "OUT" and any(isinstance(v, str) for v in columns[col]):
                one = Columns([self.headers[col]], len(columns[col]), [columns[col]].__getitem__)
                sheet = typed_sheet(one, Dialect(self.name, is_frame=True), headed=True)
                columns[col] = read_axes(sheet[1:, :], [axis]).ravel()
        return self._replace(columns=columns)

    def located(self, crs: Any = None) -> "PointTable":
        """With the geometry as columns x and y, converted to `crs` if both systems are known."""
        shapes = self.geometry
        if shapes is None:
            return self
        is_area = shapes.geom_type.isin(["Polygon", "MultiPolygon"])
        is_bad = ((shapes.geom_type != "Point") & ~is_area | shapes.is_empty).to_numpy(bool)
        if is_bad.any():
            node = int(is_bad.argmax())
            shape = shapes.iloc[node]
            found = "empty" if shape is None or shape.is_empty else f"a {shape.geom_type}"
            raise InputError(
                f"{self.name}[{shapes.index.tolist()[node]!r}] is {found}, but each place must be "
                "one point, or an area"
            )
        shapes = shapes.representative_point() if is_area.any() else shapes
        if crs is not None and shapes.crs is not None:
            shapes = shapes.to_crs(crs)
        return self._replace(headers=["x", "y"], columns=[shapes.x.to_numpy(), shapes.y.to_numpy()])

    @property
    def crs(self) -> Any:
        return getattr(self.geometry, "crs", None)


def point_table(given: Any, name: str) -> PointTable | None:
    """None for anything that has no names, such as an array."""
    if frames.is_instance(given, "polars", "LazyFrame"):
        raise InputError(f"{name} is a LazyFrame; collect() it first")
    given = frames.collected(given)
    if frames.is_instance(given, "xarray", "DataArray", "Dataset"):
        given = _as_pandas(given, name)
    if isinstance(given, Mapping):
        return _from_mapping(given, name)
    geometry = frames.geometry_of(given)
    if frames.is_series(given):
        return _with_index(PointTable(name, [0], [_values(given)], None, geometry), given.index)
    if not frames.is_table(given):
        return None
    headers = frames.column_names(given)
    columns = [_values(frames.column_at(given, column)) for column in range(len(headers))]
    table = PointTable(name, headers, columns, None, geometry)
    table = _with_index(table, given.index) if hasattr(given, "iloc") else table
    return table._replace(labels=table.labels or _named_by_a_column(table))


def _is_text(column: Array) -> bool:
    return column.dtype.kind in "OUS" and any(isinstance(value, str) for value in column[:20])


def _values(column: Any) -> Array:
    return frames.with_gaps(*frames.values_of(column))


def _with_index(table: PointTable, index: Any) -> PointTable:
    if index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index))):
        return table._replace(has_row_index=True)
    labels = _as_labels(index.tolist())
    return table._replace(
        labels=labels, index_title=None if labels is None else str(index.name or "")
    )


def _as_labels(values: list[Any]) -> tuple[Any, ...] | None:
    """Values that repeat, as in the index of joined tables, name nothing."""
    try:
        is_distinct = len(set(values)) == len(values)
    except TypeError:
        return None
    return tuple(values) if is_distinct and not any(map(frames.is_blank, values)) else None


def _named_by_a_column(table: PointTable) -> tuple[Any, ...] | None:
    def rank(column: int) -> tuple[bool, bool]:
        return not _is_text(table.columns[column]), not has_role(table.headers[column], "name")

    for column in sorted(filter(table.names_places, range(len(table.columns))), key=rank):
        title, values = table.headers[column], table.columns[column].tolist()
        labels = None if is_personal(title) else _as_labels(values)
        if labels is None and rank(column) == (False, False):
            return told_apart([None if frames.is_blank(name) else name for name in values])
        if labels is None or labels == tuple(range(len(labels))):
            continue
        if set(labels) == set(range(len(labels))):
            raise InputError(
                f"{table.name} numbers its points from 0 in {table.headers[column]!r}, but not in "
                "the order of its rows. Sort it by that column, or make that its index."
            )
        return labels
    return None


def _from_mapping(given: Mapping[Any, Any], name: str) -> PointTable:
    if len(axes_of(list(given))) == len(given) > 1:
        raise InputError(
            f"{name} is a dict of {listed(list(given), repr)}, but a dict gives each place's "
            "point. Make a data frame of columns."
        )
    values, _ = as_array(list(given.values()), name)
    if values.ndim > 2:
        raise InputError(f"{name} must hold a point for each place")
    columns = [values] if values.ndim == 1 else list(values.T)
    return PointTable(name, list(range(len(columns))), columns, tuple(given))


def _as_pandas(given: Any, name: str) -> Any:
    if not hasattr(given, "ndim"):
        if len(given.sizes) != 1:
            raise InputError(f"{name} must have one dimension, along its points")
        table = given.to_dataframe()
        return table.drop(columns=[key for key in table.columns if given[key].ndim == 0])
    if given.ndim not in (1, 2):
        return given
    table = given.to_pandas()
    has_axes_down = given.ndim == 2 and len(axes_of(table.index[:4].tolist())) == len(table) > 1
    return table.T if has_axes_down else table
