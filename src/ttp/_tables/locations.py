"""Where the places of a table lie: their columns, degrees as people type them, and their system."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.numbers import to_floats
from ttp._common.types import Array, Floats, Ints
from ttp._tables.axes import axes_of
from ttp._tables.coordinates import METRES, PLANE, WGS84, Outlines, System, stated_system, system_of
from ttp._tables.decimal_mark import find_decimal_mark
from ttp._tables.geometries import TITLE, geometry_column, points_in
from ttp._tables.headed import MOST_COLUMNS, Headed
from ttp._tables.header import Header
from ttp._tables.query import Choices
from ttp._tables.sheet import COORDINATE, Sheet

DEGREES = ("latitude", "longitude")
HEMISPHERES = {"latitude": "ns", "longitude": "ew"}  # the positive one first
MOST_DEGREES = {"latitude": 90, "longitude": 360}
OPEN_SEA = 4.2  # degrees: there is no land so near to the point 0, 0
# One column for both. Open-data portals that call it a geo point put the latitude first.
LATITUDE_FIRST = re.compile(r"geopoint(2d)?|lat(itude)?(lon|long|lng|longitude)")
LONGITUDE_FIRST = re.compile(r"(lon|long|lng|longitude)lat(itude)?")
PAIR = re.compile(r"[(\[]?\s*([-+]?[0-9.]+)\s*[,; ]\s*([-+]?[0-9.]+)\s*[)\]]?")


class Located(NamedTuple):
    """A row for each place: latitude and longitude in a geographic system, and else x, y and z."""

    points: Array  # integers stay as they are
    system: System | None  # None if nothing states one
    columns: dict[str, int]  # by their axis or use
    where: str
    outlines: Outlines | None = None

    @property
    def is_geographic(self) -> bool:
        return self.system is not None and bool(self.system.is_geographic)


def _axis_columns(table: Headed) -> dict[str, list[int]]:
    """Latitude and longitude come before x and y."""
    header = table.header
    for col, key in enumerate(header.keys[:MOST_COLUMNS]):
        if LATITUDE_FIRST.fullmatch(key) or LONGITUDE_FIRST.fullmatch(key):
            header = Header([*header.names[:col], "", *header.names[col + 1 :]])
            pair = {"points": [col]}
            break
    else:
        pair = {}
    found = axes_of(header.names[:MOST_COLUMNS])
    axes = next((each for each in (DEGREES, "xyz", "xy") if set(each) <= found.keys()), None)
    return pair if axes is None else {axis: found[axis] for axis in axes}


def has_coordinates(header: Header) -> bool:
    titles = header.names[:MOST_COLUMNS]
    is_pair = any(LATITUDE_FIRST.fullmatch(k) or LONGITUDE_FIRST.fullmatch(k) for k in header.keys)
    return is_pair or set(DEGREES) <= axes_of(titles).keys() or any(map(TITLE.fullmatch, titles))


def location_columns(table: Headed) -> set[int]:
    """All that tell where its places lie, whether or not they are the ones to be read."""
    cols = {col for each in _axis_columns(table).values() for col in each}
    if cols:
        cols.update(*axes_of(table.header.names[:MOST_COLUMNS]).values())
    return cols if (geometry := geometry_column(table)) is None else {*cols, geometry}


def locate(table: Headed | None, choices: Choices) -> Located | None:
    """A geometry in a stated system comes before columns, which may be left from another."""
    if table is None:
        return None
    body, geometry, axes = table.body, geometry_column(table), _axis_columns(table)
    shapes = None
    if geometry is not None and (body.dialect.crs is not None or not axes):
        columns, (points, shapes) = {"points": geometry}, points_in(body[:, geometry])
    elif not axes:
        return None
    else:
        for axis, cols in axes.items():
            if len(cols) > 1:
                raise InputError(
                    f"{body.where} has several columns that could be the {axis}: "
                    f"{table.header.listed(cols)}. Keep only those of the coordinates."
                )
        columns = {axis: cols[0] for axis, cols in axes.items()}
        if choices.swap_axes and len(columns) > 1:
            one, other = list(columns)[:2]
            columns[one], columns[other] = columns[other], columns[one]
        if "x" not in columns:
            points = _degrees_in(table, columns, choices)
            return Located(points, stated_system(body.dialect.crs, True), columns, body.where)
        points = _numbers_in(body[:, list(columns.values())])
    if choices.swap_axes and "points" in columns:
        points, shapes = points[:, ::-1], None
    system = None if body.dialect.crs is None else system_of(body.dialect.crs)
    if system is not None and system.is_geographic:
        points = as_degrees(points, body[:, next(iter(columns.values()))], np.arange(len(points)))
    outlines = None if shapes is None else Outlines(shapes, system)
    return Located(points, system, columns, body.where, outlines)


def _with_decimal_mark(block: Sheet) -> Sheet:
    if block.dialect.decimal is None and block.dialect.separator is not None:
        return replace(block, dialect=replace(block.dialect, decimal=find_decimal_mark(block)))
    return block


def _numbers_in(block: Sheet) -> Array:
    return _with_decimal_mark(block).values(COORDINATE)[0]


def _degrees_in(table: Headed, columns: dict[str, int], choices: Choices) -> Floats:
    """They may have minutes, seconds and a hemisphere."""
    block = _with_decimal_mark(table.body[:, list(columns.values())])
    if "points" in columns:
        pairs = [PAIR.fullmatch(text) for text in block.texts()]
        block.refuse_any(np.array([not pair for pair in pairs]), "two numbers are needed here")
        points = np.array([pair.groups() for pair in pairs if pair], np.float64).reshape(-1, 2)
        is_in_order = bool(LONGITUDE_FIRST.fullmatch(table.header.keys[columns["points"]]))
        points = points if is_in_order != choices.swap_axes else points[:, ::-1]
        return as_degrees(points, block, np.arange(len(points)))
    points = np.empty((block.height, 2))
    for col, axis in enumerate(DEGREES):
        line = block[:, col]
        points[:, col] = line.values(COORDINATE._replace(hemispheres=HEMISPHERES[axis]))[0].ravel()
        if (outside := ~(abs(points[:, col]) <= MOST_DEGREES[axis])).any():
            row = int(outside.argmax())
            line.refuse(row, f"{line.text(row, 0)} is no {axis} in degrees")
    return points


def could_be_degrees(points: Array) -> bool:
    """As on any map, x would be the longitude."""
    return points.shape[1] == 2 and bool((abs(points) <= [360, 90]).all())


def as_degrees(points: Array, column: Sheet, rows: Ints) -> Floats:
    """With the latitude first. `rows` has the row of each point."""
    degrees = to_floats(points[:, 1::-1])
    if (is_outside := (abs(degrees) > [90, 360]).any(axis=1)).any():
        column.refuse(
            int(rows[is_outside.argmax()]), "that is no longitude and latitude in degrees"
        )
    return degrees


def lie_on_land(points: Floats) -> bool:
    """Whether x and y could be the degrees of real places. A plane's lie round its origin."""
    is_at_sea = (abs(points) <= OPEN_SEA).all(axis=1) & points.any(axis=1)
    return could_be_degrees(points) and not is_at_sea.any()


def system_of_lines(vertices: Floats, column: Sheet, rows: Ints) -> tuple[Floats, System]:
    """Geometries that state no system are in degrees, as GeoJSON's are, if they can be."""
    if column.dialect.crs is not None:
        system = system_of(column.dialect.crs)
    elif not could_be_degrees(vertices):
        system = PLANE
    elif lie_on_land(vertices) and (vertices % 1).any():
        system = WGS84
    else:
        raise InputError(
            Message(
                f"{column.where} states no system, and its coordinates could be degrees. Pass ",
                *(Option("crs", "EPSG:4326"), " if they are, or ", Option("crs", METRES.name)),
            )
        )
    if system.is_geographic:
        return as_degrees(vertices, column, rows), system
    return vertices, system._replace(is_geographic=False)
