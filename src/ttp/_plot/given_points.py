"""The coordinates that a map is given, in the order of the plan's places."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import located
from ttp._common.labels import SIDES
from ttp._common.types import ROWS, Floats
from ttp._solver.results.plan_fields import labels_of
from ttp._solver.results.plans import Plan
from ttp._tables.coordinates import PLANE, WGS84, Coordinates, System
from ttp._tables.earth import as_xy, converted
from ttp._tables.names import match
from ttp._tables.point_tables import PointTable, labelled_points, paired_features, point_table


def read_coordinates(sources: Any, sinks: Any, plan: Plan, geographic: bool) -> Coordinates:
    (here, system), (there, other) = (
        _read_points(given, side, plan, geographic) for side, given in enumerate((sources, sinks))
    )
    if system.name and other.name:
        there = converted(there, other, system)
    elif system.is_geographic != other.is_geographic:
        raise InputError("only one of sources and destinations has latitude and longitude")
    return Coordinates(here, there, system if system.name else other)


def _read_points(given: Any, side: int, plan: Plan, geographic: bool) -> tuple[Floats, System]:
    name, wanted = SIDES[side], labels_of(plan)[side]
    own, points, system = named_points(given, side, name, wanted, geographic)
    if own is not None and wanted is not None:
        points = points[np.argsort(match(own, wanted, name, side, other="the plan"))]
    return checked(points, name, plan.shape[side], system), system


def named_points(
    given: Any, side: int, name: str, wanted: Sequence[Any] | None, geographic: bool
) -> tuple[Sequence[Any] | None, Floats, System]:
    """The names of the points if they have any, their rows, and their system."""
    system = WGS84 if geographic else PLANE
    if (table := point_table(given, side, name)) is None:
        own, given = labelled_points(given, name)
    else:
        own = table.labels if _names_the_places(table, wanted) else None
        if (found := table.located()) is None:
            given = paired_features([table, None], "haversine" if geographic else None)[ROWS]
        elif found.system is None:
            given = as_xy(found.points[:, :2], system)
        else:
            given, system = found.points[:, :2], found.system
    try:
        return own, np.asarray(given, np.float64), system
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold two numbers for each place") from None


def checked(points: Floats, name: str, count: int, system: System) -> Floats:
    if points.shape != (count, 2) or not np.isfinite(points).all():
        raise InputError(f"{name} must hold two finite numbers for each of {count} places")
    if system.is_geographic and (abs(points[:, 0]) > 90).any():
        raise InputError(f"{name} has a latitude beyond 90 degrees; latitude comes first")
    return points


def _names_the_places(table: PointTable, wanted: Sequence[Any] | None) -> bool:
    """Not so for a column of other text, such as addresses, that the plan knows nothing of."""
    if table.labels is None or (located(table.labels, wanted or ()) >= 0).any():
        return True
    is_index = table.labels is not table.places.names
    return is_index or bool(table.table.header.best("name"))
