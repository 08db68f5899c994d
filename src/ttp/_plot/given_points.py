"""The coordinates that a map is given, in the order of the plan's places."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import SIDES
from ttp._common.types import Floats
from ttp._solver.results.plan_fields import labels_of
from ttp._solver.results.plans import Plan
from ttp._tables import frames
from ttp._tables.coordinates import Coordinates, System, stated_system
from ttp._tables.earth import converted
from ttp._tables.names import match
from ttp._tables.point_columns import in_degrees
from ttp._tables.point_tables import PointTable, point_table
from ttp._tables.vocabulary import has_role


def read_coordinates(sources: Any, sinks: Any, plan: Plan, geographic: bool) -> Coordinates:
    (here, system), (there, other) = (
        _read_points(given, side, plan, geographic) for side, given in enumerate((sources, sinks))
    )
    if system.is_geographic != other.is_geographic:
        raise InputError("only one of sources and destinations has latitude and longitude")
    if system.name and other.name:
        there = converted(there, other, system)
    return Coordinates(here, there, system if system.name else other)


def _read_points(given: Any, side: int, plan: Plan, geographic: bool) -> tuple[Floats, System]:
    name, wanted = SIDES[side], labels_of(plan)[side]
    own, points, geographic = named_points(given, name, wanted, geographic)
    if own is not None and wanted is not None:
        points = points[np.argsort(match(own, wanted, name, side, other="the plan"))]
    crs = None if geographic else getattr(frames.geometry_of(given), "crs", None)
    return checked(points, name, plan.shape[side], geographic), stated_system(crs, geographic)


def named_points(
    given: Any, name: str, wanted: Sequence[Any] | None, geographic: bool
) -> tuple[Sequence[Any] | None, Floats, bool]:
    """The names of the points if they have any, their rows, and whether these are degrees."""
    own: Sequence[Any] | None = None
    if isinstance(given, Mapping):
        own, given = list(given), list(given.values())
    elif (table := point_table(given, name)) is not None:
        own = table.labels if _names_the_places(table, given, wanted) else None
        if table.geometry is not None:
            geographic = geographic if table.crs is None else table.crs.is_geographic
        elif table.axes("latitude", "longitude"):
            geographic = True
        table = in_degrees(table) if geographic else table.located()
        if not geographic and (found := table.axes("x", "y")):
            table = table.keeping(found)
        given = table.rows()
    try:
        return own, np.asarray(given, np.float64), geographic
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold two numbers for each place") from None


def checked(points: Floats, name: str, count: int, geographic: bool) -> Floats:
    if points.shape != (count, 2) or not np.isfinite(points).all():
        raise InputError(f"{name} must hold two finite numbers for each of {count} places")
    if geographic and (abs(points[:, 0]) > 90).any():
        raise InputError(f"{name} has a latitude beyond 90 degrees; latitude comes first")
    return points


def _names_the_places(table: PointTable, given: Any, wanted: Sequence[Any] | None) -> bool:
    """Not so for a column of other text, such as addresses, that the plan knows nothing of."""
    if table.labels is None or not set(table.labels).isdisjoint(wanted or ()):
        return True
    is_index = hasattr(given, "iloc") and tuple(given.index) == table.labels
    return is_index or any(has_role(header, "name") for header in table.headers)
