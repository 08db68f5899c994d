"""`ttp.Points`: times given by coordinates."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.export import exported
from ttp._common.labels import Labels
from ttp._common.messages import warn
from ttp._common.numbers import flags_where, to_floats
from ttp._common.types import LARGEST_COORDINATE, Array, Floats
from ttp._solver.arguments.arrays import as_array, check_shape
from ttp._solver.arguments.vast_coordinates import shift_to_fit
from ttp._solver.times.blocks import Rules
from ttp._solver.times.point_clouds import Cloud, Computed
from ttp._solver.times.streamed import Tiled
from ttp._tables.frames import is_blank
from ttp._tables.point_columns import (
    check_planes,
    in_degrees,
    in_order_of,
    names_degrees,
    on_a_plane,
)
from ttp._tables.point_tables import PointTable, point_table

DEGREES_AS_LENGTHS = (
    'latitude and longitude are measured as lengths on a plane. Pass metric="haversine" for '
    'kilometres, or metric="euclidean" if that is meant.'
)

PointsLike = ArrayLike | Mapping[Any, ArrayLike]
Metric = str | Callable[[Any, Any], Any]


@exported
class Points:
    """Stands in for `times`: the distances from the points `x` to the points `y`.

    Parameters
    ----------
    x, y : array_like, table or dict
        The sources and the destinations, with a row for each point; a flat array is points on a
        line. A pandas, Polars, Arrow, xarray or GeoPandas table has its columns found and paired
        by name, and its index or its column of names labels the places. A dict gives the point
        of each label.
    metric : str or callable, optional
        "euclidean", "sqeuclidean", "cityblock", "chebyshev", "haversine" (degrees in, with the
        latitude first in an array; kilometres out), or a function from some rows of `x` and of
        `y` to their block of times. A function must give a pair the same time in whichever block
        it is asked for. The default is "euclidean", with a warning if the columns are named as
        degrees.

    Attributes
    ----------
    x, y : numpy.ndarray
        The coordinates as they were read. An axis with integers that a float would round is
        counted from its least value.
    labels : tuple
        The labels of the sources and of the destinations, each None if there are none. Labelled
        amounts are matched to them.

    Examples
    --------
    >>> import ttp
    >>> points = ttp.Points({"Mill": (0, 0), "Port": (9, 0)}, [(9, 2), (3, 4)])
    >>> plan = ttp.solve(points)
    >>> float(plan.time), plan.row_labels
    (5.0, ('Mill', 'Port'))
    """

    labels = Labels()
    _has_row_index = False, False

    def __init__(self, x: PointsLike, y: PointsLike, metric: Metric | None = None) -> None:
        tables = point_table(x, "x"), point_table(y, "y")
        if metric is None:
            metric = "euclidean"
            if any(table and names_degrees(table) for table in tables):
                warn(DEGREES_AS_LENGTHS)
        if not callable(metric) and not (isinstance(metric, str) and metric in _core.METRICS):
            names = ", ".join(_core.METRICS)
            raise InputError(f"metric must be a function or one of {names}, not {metric!r}")
        self.metric = metric
        here, there = _with_coordinates(*tables, metric)
        if here or there:
            self.labels = Labels(here.labels if here else None, there.labels if there else None)
            self._has_row_index = (
                bool(here and here.has_row_index),
                bool(there and there.has_row_index),
            )
        if callable(metric):
            self.x = _items(x if here is None else _as_given(x, here), "x")
            self.y = _items(y if there is None else _as_given(y, there), "y")
            return
        given = _rows(here.rows() if here else x, "x"), _rows(there.rows() if there else y, "y")
        self.x, self.y = _floats(given[0], "x", metric), _floats(given[1], "y", metric)
        if self.x.shape[1] != self.y.shape[1]:
            raise InputError(
                f"x has {self.x.shape[1]} coordinates to a point, but y has {self.y.shape[1]}"
            )
        if metric != "haversine":
            shift_to_fit(given, (self.x, self.y))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x), len(self.y)

    def __repr__(self) -> str:
        name = getattr(self.metric, "__name__", self.metric)
        return f"<Points: {len(self.x)} x {len(self.y)}, {name}>"


def source_of(points: Points, rules: Rules) -> Tiled:
    check_shape(points.shape, rules.name)
    if callable(points.metric):
        return Computed(points.x, points.y, points.metric, rules)
    sides = points.x, points.y
    if points.metric == "haversine":
        sides = _on_sphere(points.x), _on_sphere(points.y)
    return Cloud(sides, _core.METRICS.index(points.metric), rules)


def _with_coordinates(
    x: PointTable | None, y: PointTable | None, metric: Metric
) -> tuple[PointTable | None, PointTable | None]:
    """The tables with just the columns that the metric takes, in one order."""
    if metric == "haversine":
        return x and in_degrees(x), y and in_degrees(y)
    if x and y:
        check_planes(x, y)
    if not callable(metric):
        x, y = x and on_a_plane(x), y and on_a_plane(y)
    return x, in_order_of(x, y, strict=not callable(metric)) if x and y else y


def _as_given(given: Any, table: PointTable) -> Any:
    """A function gets every column, and a flat array for what was flat."""
    if isinstance(given, Mapping):
        return list(given.values())
    return given if getattr(given, "ndim", 2) == 1 else table.rows()


def _items(given: Any, name: str) -> Array:
    values, mask = as_array(given, name)
    if values.ndim == 0:
        raise InputError(f"{name} must have a row for each point")
    if mask is not None:
        raise InputError(
            f"{name}[{np.argwhere(mask)[0, 0]}] is masked, but each point needs a place"
        )
    return values


def _rows(given: Any, name: str) -> Array:
    values = _items(given, name)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or values.shape[1] == 0:
        raise InputError(f"{name} must have a row for each point, but its shape is {values.shape}")
    return values


def _floats(values: Array, name: str, metric: str) -> Floats:
    try:
        if values.dtype.kind not in "biufO" or any(map(_is_date, values[:1].flat)):
            raise TypeError
        if values.dtype.kind == "O":  # None is refused below, with its point
            values = np.where(flags_where(is_blank, values), np.nan, values)
        points = to_floats(values).copy()
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold real numbers, not {values.dtype}") from None
    bad = ~(np.abs(points) <= LARGEST_COORDINATE).all(axis=1)
    complaint = f"coordinates must be finite and at most {LARGEST_COORDINATE:g} in size"
    if metric == "haversine" and not bad.any():
        if points.shape[1] != 2:
            raise InputError(
                f"haversine takes latitude and longitude, but {name} is {points.shape}"
            )
        bad, complaint = abs(points[:, 0]) > 90, "the latitude comes first, from -90 to 90"
    if bad.any():
        raise InputError(
            f"{name}[{bad.argmax()}] is {points[bad.argmax()].tolist()}, but {complaint}"
        )
    return points


def _is_date(value: Any) -> bool:
    return isinstance(value, (np.datetime64, np.timedelta64))  # which would pass for its ticks


def _on_sphere(places: Floats) -> Floats:
    latitude, longitude = np.radians(places).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
