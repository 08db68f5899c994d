"""The one reading of coordinates: their columns, degrees as people type them, and their system."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.optional import require
from ttp._common.types import Array, Floats, Ints
from ttp._common.words import brief
from ttp._tables.axes import axes_of
from ttp._tables.decimal_mark import find_decimal_mark
from ttp._tables.geometries import geometry_column, points_in
from ttp._tables.headed import MOST_COLUMNS, Headed
from ttp._tables.header import Header
from ttp._tables.sheet import COORDINATE, Sheet

DEGREES = ("latitude", "longitude")
HEMISPHERES = {"latitude": "ns", "longitude": "ew"}  # the positive one first
MOST_DEGREES = {"latitude": 90, "longitude": 360}
EPSG = re.compile(r"(?i)(?:EPSG(?::[\d.]*:|[:/]|/0/)|^)(\d{4,6})$")
# WGS 84, ETRS89, NAD83, GDA94 and GDA2020, which agree to about two metres.
USUAL_IN_DEGREES = re.compile(r"(?i)CRS:?8[34]|EPSG:(4326|4258|4269|4283|7844)\b")


class System(NamedTuple):
    """A coordinate reference system, as a file or a graph declares it."""

    name: str
    is_geographic: bool | None  # None if that cannot be told


WGS84, PLANE = System("EPSG:4326", True), System("", False)


class Located(NamedTuple):
    """A row for each place: its latitude and longitude, or else its x, y and perhaps z."""

    points: Floats
    is_geographic: bool


class Coordinates(NamedTuple):
    """Of the sources and of the destinations."""

    sources: Array
    sinks: Array
    system: System


def system_of(crs: Any) -> System:
    """From a name or a pyproj object. Any but the usual systems need pyproj to be told apart."""
    name = str(crs)[:20_000].strip().encode(errors="backslashreplace").decode()  # as PROJ needs
    name = f"EPSG:{code[1]}" if (code := EPSG.search(name)) else name
    if USUAL_IN_DEGREES.search(name):
        return System(name, True)
    try:
        import pyproj
    except ImportError:
        return System(name, None)
    try:
        known = pyproj.CRS.from_user_input(crs if isinstance(crs, pyproj.CRS) else name)
    except (pyproj.exceptions.CRSError, ValueError):
        return System(name, None)
    is_in_degrees = all(axis.unit_name == "degree" for axis in known.axis_info[:2])
    return System(name, bool(known.is_geographic) if is_in_degrees == known.is_geographic else None)


def given_system(crs: Any) -> str | None:
    """The name of a system that the user gave."""
    if crs is None:
        return None
    if (system := system_of(crs)).is_geographic is None:
        pyproj = require("pyproj", "a coordinate system", "geo")
        try:
            pyproj.CRS.from_user_input(system.name)
        except pyproj.exceptions.CRSError:
            told = f" is no known coordinate system: {brief(system.name)}"
            raise InputError(Message(Option("crs"), told)) from None
    return system.name


def stated_system(crs: Any, is_geographic: bool) -> System:
    """For points that have been read as degrees, or as lengths."""
    system = None if crs is None else system_of(crs)
    if system is None or bool(system.is_geographic) != is_geographic:
        return WGS84 if is_geographic else PLANE
    return system


def check_systems(names: Sequence[str], systems: Sequence[System | None]) -> None:
    """Two lists of places must be in one system, or both in the usual degrees."""
    one, other = systems
    if one is None or other is None or one.name == other.name:
        return
    if not (USUAL_IN_DEGREES.search(one.name) and USUAL_IN_DEGREES.search(other.name)):
        raise InputError(
            f"{names[0]} is in {one.name[:100]}, but {names[1]} is in {other.name[:100]}; "
            "convert one with to_crs() or ogr2ogr"
        )


def could_be_degrees(points: Array) -> bool:
    """As on any map, x would be the longitude."""
    return points.shape[1] == 2 and bool((abs(points) <= [360, 90]).all())


def axis_columns(titles: Sequence[Any], axes: Sequence[str], where: str) -> list[int] | None:
    """The columns of these axes, if the table has them all."""
    found = axes_of(titles)
    if not all(axis in found for axis in axes):
        return None
    for axis in axes:
        if len(found[axis]) > 1:
            raise InputError(
                f"{where} has several columns that could be the {axis}: "
                f"{Header(titles).listed(found[axis])}. Keep only those of the coordinates."
            )
    return [found[axis][0] for axis in axes]


def coordinate_columns(table: Headed) -> dict[str, int]:
    """By axis. Latitude and longitude come before x and y."""
    titles = table.header.names[:MOST_COLUMNS]
    for axes in (DEGREES, "xyz", "xy"):
        if (cols := axis_columns(titles, axes, table.body.where)) is not None:
            return dict(zip(axes, cols, strict=True))
    return {}


def read_axes(block: Sheet, axes: Sequence[str]) -> Floats:
    """A column for each axis. Degrees may have minutes, seconds and a hemisphere."""
    if block.dialect.decimal is None and block.dialect.separator is not None:
        block = replace(block, dialect=replace(block.dialect, decimal=find_decimal_mark(block)))
    points = np.empty((block.height, len(axes)))
    for col, axis in enumerate(axes):
        line, kind = block[:, col], COORDINATE._replace(hemispheres=HEMISPHERES.get(axis, ""))
        points[:, col] = line.values(kind)[0].ravel()
        if (outside := ~(abs(points[:, col]) <= MOST_DEGREES.get(axis, 1e308))).any():
            row = int(outside.argmax())
            line.refuse(row, f"{line.text(row, 0)} is no {axis}{' in degrees' * (axis in DEGREES)}")
    return points


def locate(table: Headed | None, metric: str | None = None) -> Located | None:
    """The coordinates in a file's table. With haversine, x and y are degrees too."""
    if table is None:
        return None
    if not (cols := coordinate_columns(table)):
        col = geometry_column(table)
        return None if col is None else _from_geometries(table.body[:, col], metric)
    points = read_axes(table.body[:, list(cols.values())], list(cols))
    if "latitude" in cols:
        return Located(points, True)
    crs = table.body.dialect.crs
    is_stated = metric is None and crs is not None and system_of(crs).is_geographic
    if metric != "haversine" and not (is_stated and could_be_degrees(points[:, :2])):
        return Located(points, False)
    if not could_be_degrees(points[:, :2]):
        raise InputError("haversine needs degrees, but x and y are beyond longitude and latitude")
    return Located(points[:, [1, 0]], True)


def _from_geometries(column: Sheet, metric: str | None) -> Located:
    points = points_in(column)
    points, system = with_system(points, column, np.arange(len(points)), metric)
    return Located(points, bool(system.is_geographic))


def with_system(
    points: Floats, column: Sheet, rows: Ints, metric: str | None = None
) -> tuple[Floats, System]:
    """For the points of geometries, which in any system have the easting or longitude first."""
    dialect, is_geographic = column.dialect, metric == "haversine"
    if dialect.crs is not None:
        is_geographic = is_geographic or bool(system_of(dialect.crs).is_geographic)
    elif metric is None and (is_geographic := could_be_degrees(points)):
        told = "the geometries state no system, and are taken as degrees; if they are lengths, see "
        dialect.note(told, Option("crs"), " or, without a network, ", Option("metric", "euclidean"))
    if is_geographic and (is_outside := (abs(points) > [360, 90]).any(axis=1)).any():
        column.refuse(
            int(rows[is_outside.argmax()]), "that is no longitude and latitude in degrees"
        )
    return points[:, ::-1] if is_geographic else points, stated_system(dialect.crs, is_geographic)


def doubt_about_plane(points: Sequence[Array], system: System | None, where: str) -> str | None:
    """What to say of x and y that could be degrees. Under an unknown system, they are refused."""
    if (system and system.is_geographic is False) or not all(map(could_be_degrees, points)):
        return None
    if system is not None:
        raise InputError(
            Message(
                f"{where} is in {system.name[:100]}, which could be degrees or lengths. Pass ",
                *(Option("metric", "haversine"), " or ", Option("metric", "euclidean")),
            )
        )
    if not all((each % 1).any() for each in points):
        return None
    told = "x and y are taken as lengths on a plane; if they are degrees, pass "
    return Message(told, Option("metric", "haversine"))
