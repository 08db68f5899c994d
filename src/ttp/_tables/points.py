"""`ttp.Points`: times given by coordinates."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.export import exported
from ttp._common.hints import SpotsLike
from ttp._common.labels import Labels
from ttp._common.numbers import flags_where, to_floats
from ttp._common.types import COLS, LARGEST_COORDINATE, ROWS, Array, Floats
from ttp._solver.arguments.arrays import as_array, check_shape
from ttp._solver.arguments.vast_coordinates import shift_to_fit
from ttp._solver.times.blocks import Rules
from ttp._solver.times.point_clouds import Cloud, Computed
from ttp._solver.times.streamed import Tiled
from ttp._tables.arguments import naming_table
from ttp._tables.coordinates import PLANE, WGS84, Coordinates, Outlines, System
from ttp._tables.distances import measure_of, refuse_lost, refuse_swapped
from ttp._tables.doubts import Drops
from ttp._tables.frames import collected, is_blank
from ttp._tables.matching import Lineup
from ttp._tables.point_tables import PointTable, labelled_points, paired_features, point_table

PointsLike = ArrayLike | Mapping[Any, ArrayLike] | SpotsLike
Metric = str | Callable[[Any, Any], Any]


@exported
class Points:
    """Stands in for `times`: the distances from the points `x` to the points `y`.

    Parameters
    ----------
    x, y : array_like, table or dict
        The sources and the destinations, with a row for each point; a flat array is points on a
        line. A `Table`, or a pandas, Polars, Arrow, xarray or GeoPandas table, has its coordinates
        found by name, and its index or its column of names labels the places. A dict gives the
        point of each label.
    metric : str or callable, optional
        "euclidean", "sqeuclidean", "cityblock", "chebyshev", "haversine" (degrees in, with the
        latitude first in an array; kilometres out), or a function from some rows of `x` and of
        `y` to their block of times. A function must give a pair the same time in whichever block
        it is asked for. By default, latitudes and longitudes are measured by "haversine", as is a
        projection that is not true to scale, and all else by "euclidean".

    Attributes
    ----------
    x, y : numpy.ndarray
        The coordinates as they were read. An axis with integers that a float would round is
        counted from its least value.
    labels : tuple
        The labels of the sources and of the destinations, each None if there are none. Labelled
        amounts are matched to them.
    has_named_axes : bool
        Whether both sides are tables with a geometry, or with columns such as `x` and `y`.

    Examples
    --------
    >>> import ttp
    >>> points = ttp.Points({"Mill": (0, 0), "Port": (9, 0)}, [(9, 2), (3, 4)])
    >>> plan = ttp.solve(points)
    >>> float(plan.time), plan.row_labels
    (5.0, ('Mill', 'Port'))
    """

    labels = Labels()
    has_named_axes = False
    _has_row_index: tuple[bool | None, ...] = False, False
    _drops: tuple[Drops, ...] = ()
    _outlines: tuple[Outlines | None, ...] = None, None
    _system: System | None = None
    _columns: tuple[Mapping[str, int], ...] = ({}, {})  # of each table, by their use

    def __init__(self, x: PointsLike, y: PointsLike, metric: Metric | None = None) -> None:
        if not (metric is None or callable(metric) or metric in list(_core.METRICS)):
            names = ", ".join(_core.METRICS)
            raise InputError(f"metric must be a function or one of {names}, not {metric!r}")
        x, y = collected(x), collected(y)
        tables = point_table(x, ROWS, "x"), point_table(y, COLS, "y")
        rows, here = (tables[ROWS].labels, x) if tables[ROWS] else labelled_points(x, "x")
        cols, there = (tables[COLS].labels, y) if tables[COLS] else labelled_points(y, "y")
        self.metric: Metric = metric or "euclidean"
        if any(tables):
            found = self._read(tables, metric)
            # A function gets a flat array for what was flat.
            here, there = (
                given if own is None or (callable(metric) and np.ndim(given) == 1) else own
                for given, own in zip((here, there), found, strict=True)
            )
            self._drops = tuple(each.drops if each else Drops() for each in tables)
            self._has_row_index = tuple(each.has_row_index if each else False for each in tables)
        if rows is not None or cols is not None:
            self.labels = Labels(rows, cols)
        if callable(self.metric):
            self.x, self.y = _items(here, "x"), _items(there, "y")
            return
        given = _rows(here, "x"), _rows(there, "y")
        self.x, self.y = _floats(given[0], "x", self.metric), _floats(given[1], "y", self.metric)
        if self.x.shape[1] != self.y.shape[1]:
            raise InputError(
                f"x has {self.x.shape[1]} coordinates to a point, but y has {self.y.shape[1]}"
            )
        if self.metric != "haversine":
            shift_to_fit(given, (self.x, self.y))

    def _read(self, tables: Sequence[PointTable | None], metric: Any) -> list[Array | None]:
        """The points of the sides that are tables. This settles the metric."""
        given = [each for each in tables if each is not None]
        located = [] if callable(metric) else [each.located() for each in given]
        if not (named := [each for each in located if each is not None]):
            return paired_features(tables, metric)
        if len(named) < len(given) and metric != "haversine":
            if metric is None and any(each.is_geographic for each in named):
                raise InputError(f"{given[located[0] is not None].places.where} has no coordinates")
            return paired_features(tables, metric)
        with naming_table("x"):
            sides, self.metric, self._system = measure_of(named, metric)
            if self.metric == "haversine" and len(named) == 2:
                everyone = np.concatenate(sides)
                for side, each in enumerate(given):
                    refuse_lost(each.places, side, sides[side], everyone)
                refuse_swapped([each.places for each in given], sides)
        if len(named) == 2:
            self.has_named_axes, self._columns = True, tuple(each.columns for each in named)
            self._outlines = tuple(each.outlines for each in named)
            return list(sides)
        [points], [own] = sides, named
        if self.metric != "haversine" and len(own.columns) > 1:  # in order, like the other side
            axes = list(own.columns.values())[:: -1 if own.is_geographic else 1]
            points = points[:, np.argsort(axes)]
        others = paired_features(
            [None if t is given[located[0] is None] else t for t in tables], metric
        )
        return [
            points if t is not None and o is None else o
            for t, o in zip(tables, others, strict=True)
        ]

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


def lineup_of(points: Points, side: int, where: str) -> Lineup:
    count, has_row_index = points.shape[side], points._has_row_index[side]
    return Lineup(where, side, points.labels[side], listed=count, has_row_index=has_row_index)


def drops_in(points: Points) -> tuple[Drops, ...]:
    return points._drops


def columns_of(points: Points, side: int) -> Mapping[str, int]:
    return points._columns[side]


def coordinates_in(points: Points) -> Coordinates | None:
    """If they can be drawn on a map."""
    if callable(points.metric) or points.x.shape[1] not in (2, 3 if points.has_named_axes else 2):
        return None
    system = points._system or (WGS84 if points.metric == "haversine" else PLANE)
    return Coordinates(points.x, points.y, system, points._outlines)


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
