"""Join places to the nearest points of a map's streets, and refuse those that lie off it."""

import math
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number, to_float
from ttp._common.types import Array, Flags, Floats
from ttp._common.words import counted, listed, shown
from ttp._solver.times.tick_map import TickMap
from ttp._streets.positions import Positions
from ttp._streets.road_map import RoadMap
from ttp._streets.road_shapes import check_in_metres, is_in_metres
from ttp._streets.stops import Stops, with_stops
from ttp._streets.street_index import Doorway, Feet, Streets
from ttp._tables.earth import in_space
from ttp._tables.units import SECONDS_IN

OFF_THE_MAP_METRES = 2_000, 100_000  # half the map's size, within these


class Snaps(NamedTuple):
    """The places of one side, and where they join the roads."""

    places: Floats
    points: Floats
    distances: Floats


class Snapping(NamedTuple):
    road_map: TickMap  # with its overlay
    nodes: dict[int, Array]  # by side
    snaps: dict[int, Snaps]
    stops: Stops
    told: list[str]


def snapped(
    roads: RoadMap, sides: dict[int, Positions], speed: float | None, most: Any
) -> Snapping:
    """`speed` is the user's for the way to the road, and `most` the longest such way."""
    if most is not None and not (is_number(most) and to_float(most) >= 0):
        raise InputError(Message(Option("max_snap"), f" must be a distance, not {shown(most)}"))
    streets, fine = roads._streets, roads._map.finer()
    assert streets is not None
    doorway = streets.doorway if speed is None else Doorway(speed, 0)
    limit, remedy, pace = streets.size, Message(), 0.0
    if is_in_metres(streets.system):
        limit = min(max(limit / 2, OFF_THE_MAP_METRES[0]), OFF_THE_MAP_METRES[1])
    if doorway is not None and doorway.speed < math.inf:
        try:
            pace = _time_per_metre(doorway.speed, streets, fine, roads.unit)
        except InputError as fault:
            if speed is not None:
                raise
            limit, remedy = (
                streets.near,
                Message(" It cannot count as a walk, as ", fault.args[0], "."),
            )
    limit = limit if most is None else to_float(most)
    found = {side: _feet_of(streets, each, side, limit, remedy) for side, each in sides.items()}
    feet = Feet(*map(np.concatenate, zip(*found.values(), strict=True)))
    walks = pace * (feet.distances - (doorway.free if doorway else 0)).clip(0)
    places = np.concatenate([each.points for each in sides.values()])
    counts = {side: len(each.points) for side, each in sides.items()}
    road_map, nodes, stops = with_stops(streets, fine, roads._closures, feet, walks, places, counts)
    snaps = {k: Snaps(sides[k].points, own.points, own.distances) for k, own in found.items()}
    way = "takes no time"
    if doorway is not None and pace:
        way = f"counts at {doorway.speed:g} km/h" + f" beyond {doorway.free:g} m" * (
            doorway.free > 0
        )
    longest = {sides[k].where: _written(own.distances.max(), streets) for k, own in found.items()}
    told = [
        f"{where}: the way to the road is up to {most}, and {way}"
        for where, most in longest.items()
    ]
    return Snapping(road_map, nodes, snaps, stops, told)


def _time_per_metre(speed: float, streets: Streets, roads: TickMap, unit: str | None) -> float:
    """At a speed in km/h, in the numbers of the map's times."""
    check_in_metres(streets.system, "the map")
    if (tick := roads.scale.given).kind == "m":
        return 3.6 / speed / float(np.ones((), tick) / np.timedelta64(1, "s"))
    if unit is None:
        told = "the way to the road needs the unit of the map's times: give the map its "
        raise InputError(Message(told, Option("unit", ...)))
    return 3.6 / speed / SECONDS_IN[unit]


def _written(distance: float, streets: Streets) -> str:
    unit = " m" * is_in_metres(streets.system)
    return f"{distance:,.0f}{unit}" if distance >= 100 else f"{distance:.3g}{unit}"


def _feet_of(streets: Streets, given: Positions, side: int, limit: float, remedy: str) -> Feet:
    def measured(points: Floats) -> tuple[Feet, Flags]:
        space = in_space(points, streets.system)
        is_nowhere = ~np.isfinite(space).all(axis=1)
        if streets.system.is_geographic:
            is_nowhere |= abs(points[:, 0]) > 90
        space[is_nowhere] = 1
        feet = streets.nearest(space)
        feet.distances[is_nowhere] = np.inf
        return feet, is_nowhere | (feet.distances > limit)

    feet, is_off = measured(given.points.copy())
    if len(places := np.flatnonzero(is_off & (~given.is_idle | np.isinf(feet.distances)))) == 0:
        return feet
    names = listed(
        places[np.argsort(-feet.distances[places], kind="stable")],
        lambda k: f"{given.name_of(side, k)} ({_written(feet.distances[k], streets)})",
    )
    is_swapped = not measured(given.points[places[:100], ::-1].copy())[1].any()
    raise InputError(
        Message(
            f"{given.where} has {counted(len(places), 'place')} off the map, over "
            f"{_written(limit, streets)} from any usable road: {names}. ",
            "With the two axes swapped, that would be on it."
            if is_swapped
            else "Check the coordinates and their system.",
            *(remedy, " To allow such a distance, pass ", Option("max_snap", ...)),
        )
    )
