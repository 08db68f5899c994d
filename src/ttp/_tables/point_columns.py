"""Pick the coordinates out of two tables of points, and pair their columns by name."""

from collections.abc import Hashable
from typing import Any

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option, warn
from ttp._common.words import listed
from ttp._tables.axes import axes_of, axis_of
from ttp._tables.coordinates import DEGREES, WGS84, check_systems, system_of
from ttp._tables.point_tables import PointTable
from ttp._tables.vocabulary import has_role

ON_A_MAP = {"longitude": "x", "latitude": "y"}


def in_degrees(table: PointTable) -> PointTable:
    """Latitude and longitude. As on any map, x is the longitude."""
    table = table.located(WGS84.name)
    if (found := table.axes("latitude", "longitude") or table.axes("y", "x")) is not None:
        return table.keeping(found).as_degrees()
    table = _numbers_of(table, "supply", "demand", "amount")
    if len(table.headers) != 2:
        raise InputError(
            f"haversine takes latitude and longitude, but {table.name} has the columns "
            f"{listed(table.headers, repr) if table.headers else 'of no numbers'}"
        )
    first, second = (axis_of(header) for header in table.headers)
    if first == "longitude" or second == "latitude":
        return table.keeping([1, 0]).as_degrees()
    if first != "latitude" and second != "longitude" and _has_names(table):
        warn(
            f"{table.name}'s column {table.headers[0]!r} is taken as the latitude, and "
            f"{table.headers[1]!r} as the longitude; name them so if that is right",
        )
    return table.as_degrees()


def names_degrees(table: PointTable) -> bool:
    """Whether a metric of the plane would take its latitude and longitude for lengths."""
    axes = axes_of(table.headers).keys()
    return table.geometry is None and set(DEGREES) <= axes and not {"x", "y"} <= axes


def on_a_plane(table: PointTable) -> PointTable:
    """The columns that are coordinates, in the table's order."""
    if table.crs is not None and table.crs.is_geographic:
        raise InputError(
            Message(
                f"{table.name} is in degrees ({table.crs.name}), which are no lengths. Pass ",
                Option("metric", "haversine"),
                ", or project the points with to_crs().",
            )
        )
    table = table.located()
    axes = {axis: found[0] for axis, found in axes_of(table.headers).items() if len(found) == 1}
    if {"x", "y"} <= axes.keys():
        others = (k for k, header in enumerate(table.headers) if axis_of(header) not in ON_A_MAP)
        table = table.keeping(list(others))
    elif not ON_A_MAP.keys() <= axes.keys():
        return _numbers_of(table, "supply", "demand")  # among features, a weight may be one
    table = _numbers_of(table, "supply", "demand", "capacity", "amount")
    known = {found[0] for found in axes_of(table.headers).values()}
    if unknown := [header for k, header in enumerate(table.headers) if k not in known]:
        warn(
            f"{table.name}'s {listed(unknown, repr)} counts among its coordinates. Pass only the "
            "columns that are meant, or to_numpy() if all are.",
        )
    return table


def check_planes(x: PointTable, y: PointTable) -> None:
    if x.crs is not None and y.crs is not None and not x.crs.equals(y.crs, ignore_axis_order=True):
        check_systems("xy", [system_of(table.crs) for table in (x, y)])


def in_order_of(x: PointTable, y: PointTable, *, strict: bool) -> PointTable:
    """`y` with its columns as `x` has them. Columns whose names say nothing keep their order."""
    for mine, theirs in ((x.headers, y.headers), (_meanings(x), _meanings(y))):
        if len(set(mine)) == len(mine) == len(theirs) and set(mine) == set(theirs):
            return y.keeping([theirs.index(key) for key in mine])
    moved = any(key in theirs and theirs[k : k + 1] != [key] for k, key in enumerate(mine))
    if strict and _has_names(x) and _has_names(y) and (moved or len(mine) != len(theirs)):
        raise InputError(
            f"x has the coordinates {listed(x.headers, repr)}, but y has "
            f"{listed(y.headers, repr)}; give both the same columns"
        )
    return y


def _meanings(table: PointTable) -> list[Hashable]:
    def meaning(header: Any) -> Hashable:
        axis = axis_of(header)
        if axis is not None and axes.count(axis) == 1:
            return ON_A_MAP.get(axis, axis)
        return header.strip().casefold() if isinstance(header, str) else header

    axes = [axis_of(header) for header in table.headers]
    return [meaning(header) for header in table.headers]


def _has_names(table: PointTable) -> bool:
    return any(isinstance(header, str) for header in table.headers)


def _numbers_of(table: PointTable, *other_roles: str) -> PointTable:
    """Without the columns that name the points or play another role, unless there are no more."""
    kept = [
        k
        for k, header in enumerate(table.headers)
        if not table.names_places(k) and not has_role(header, *other_roles)
    ]
    return table.keeping(kept) if kept else table._replace(labels=None)
