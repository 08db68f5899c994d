"""Join places to the nearest points of a map's streets, as nodes of a map of their own."""

from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option, warn
from ttp._common.numbers import is_number, to_float
from ttp._common.types import Array, Flags, Floats, Ints, flags_for
from ttp._common.words import counted, listed, shown
from ttp._streets.positions import Positions
from ttp._streets.road_cuts import Pieces, finer, with_doors, with_stops
from ttp._streets.road_shapes import Courses, check_in_metres, first_equal
from ttp._streets.street_index import Feet, Streets
from ttp._tables.earth import in_space, is_on_earth
from ttp._tables.units import SECONDS_IN

FAR_METRES = 200
OFF_THE_MAP_METRES = 2_000, 100_000  # half the map's size, within these
FAR_STREETS = 2  # on a plane, in lengths of a mean street
AT_A_NODE = 1e-10  # of the largest coordinate in space: under a millimetre on the earth
WELL_JOINED = 0.7  # of the nodes


class Snaps(NamedTuple):
    """The places of one side, and where they join the roads."""

    places: Floats
    points: Floats
    distances: Floats
    far: float  # the distance beyond which a place is called so
    unit: str  # of the distances, after a space if it is known

    def distance_of(self, place: Any) -> str:
        distance = self.distances[place]
        return f"{distance:,.0f}{self.unit}" if distance >= 100 else f"{distance:.3g}{self.unit}"


class Snapped(NamedTuple):
    streets: Streets  # of the new map
    nodes: dict[int, Array]  # by side
    snaps: dict[int, Snaps]
    stops: Flags  # the vertices that only mark a stop, and bend no street
    doors: int  # so many of the last nodes lie beside the roads


def time_per_metre(speed: float | None, streets: Streets, unit: str | None) -> float:
    """At a speed in km/h, in the numbers of the map's times. 0 for no speed."""
    if speed is None:
        return 0
    check_in_metres(streets.system, "the map")
    if streets.map.scale.given.kind == "m":
        tick = finer(streets.map).scale.given
        return 3.6 / speed / float(np.ones((), tick) / np.timedelta64(1, "s"))
    if unit is None:
        told = " needs the unit of the map's times: give the map its "
        raise InputError(Message(Option("access_speed"), told, Option("unit", ...)))
    return 3.6 / speed / SECONDS_IN[unit]


def snapped(
    streets: Streets, sides: dict[int, Positions], pace: float, most: Any
) -> tuple[Snapped, Ints]:
    """`pace` is the time for each metre to the road, and `most` the longest such way.

    Also gives the road of the whole map that each new road is part of. Ways to doors come last.
    """
    if most is not None and not (is_number(most) and to_float(most) >= 0):
        raise InputError(Message(Option("max_snap"), f" must be a distance, not {shown(most)}"))
    if (share := streets.usable.main_share) < WELL_JOINED:
        warn(
            f"only {share:.0%} of the map's nodes are well connected, and places are snapped to "
            "those. Lines join only where they share a vertex."
        )
    found = {side: _feet_of(streets, each, side, most) for side, each in sides.items()}
    feet = Feet(*map(np.concatenate, zip(*(each for each, _ in found.values()), strict=True)))
    streets, nodes, stops, origins = _with_stops(streets, feet)
    count = len(streets.points)
    if pace:
        points = np.concatenate([each.points for each in sides.values()])
        streets, nodes = _with_doors(streets, nodes, points, feet.distances * pace)
        stops = np.r_[stops, np.zeros(len(streets.courses.vertices) - len(stops), bool)]
    parts = np.split(nodes.astype(np.int32), [len(next(iter(sides.values())).points)])
    snaps = {side: each for side, (_, each) in found.items()}
    places, doors = dict(zip(sides, parts, strict=False)), len(streets.points) - count
    return Snapped(streets, places, snaps, stops, doors), origins


def _feet_of(streets: Streets, given: Positions, side: int, most: Any) -> tuple[Feet, Snaps]:
    bounds, size = streets.usable.bounds, streets.size
    if is_on_earth(streets.system):
        far, limit, unit = FAR_METRES, float(np.clip(size / 2, *OFF_THE_MAP_METRES)), " m"
    else:
        far, limit, unit = FAR_STREETS * bounds[-1, 1] / len(bounds), size, ""
    limit = limit if most is None else to_float(most)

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
    snaps = Snaps(given.points, feet.points, feet.distances, far, unit)

    def farthest(flags: Flags) -> str:
        places = np.flatnonzero(flags)
        places = places[np.argsort(-feet.distances[places], kind="stable")]
        return listed(places, lambda k: f"{given.name_of(side, k)} ({snaps.distance_of(k)})")

    is_off &= ~given.is_idle | np.isinf(feet.distances)
    if is_off.any():
        is_swapped = not measured(given.points[is_off][:100, ::-1].copy())[1].any()
        raise InputError(
            Message(
                f"{given.where} has {counted(int(is_off.sum()), 'place')} off the map, over "
                f"{limit:,.6g}{unit} from any usable road: {farthest(is_off)}. ",
                "With the two axes swapped, that would be on it."
                if is_swapped
                else "Check the coordinates and their system.",
                *(" To allow such a distance, pass ", Option("max_snap", ...)),
            )
        )
    if (is_far := (feet.distances > far) & ~given.is_idle).any():
        warn(
            f"{given.where} has {counted(int(is_far.sum()), 'place')} over {far:,.4g}{unit} from "
            f"any usable road: {farthest(is_far)}"
        )
    return feet, snaps


def _with_stops(streets: Streets, feet: Feet) -> tuple[Streets, Ints, Flags, Ints]:
    """The map with a node at each foot; those nodes; the new vertices; each road's origin."""
    usable, (vertices, spans, is_barred) = streets.usable, streets.courses
    gaps = abs(usable.bounds[feet.streets] - feet.marks[:, None])
    nodes = usable.ends[feet.streets, gaps.argmin(axis=1)].astype(np.int64)
    # A place at a junction may leave by any of its roads, which a stop beside it could not.
    slack = AT_A_NODE * abs(in_space(streets.points[usable.ends[:1, 0]], streets.system)).max()
    inner = np.flatnonzero(gaps.min(axis=1) > max(slack, AT_A_NODE * streets.size))
    marks, firsts, numbers = np.unique(feet.marks[inner], return_index=True, return_inverse=True)
    stops, count = inner[firsts], len(streets.points)
    nodes[inner], own, before = count + numbers, feet.streets[stops], feet.vertices[stops]
    is_last = np.diff(own, append=-1) != 0
    cut = own[is_last]

    def pieces(at_stops: Any, at_ends: Any) -> Any:
        """A value at both ends of each piece, from those at the stops and at the streets' ends."""
        values = np.insert(at_stops, np.flatnonzero(is_last) + 1, at_ends[:, 1])
        starts = np.roll(values, 1)
        starts[np.searchsorted(piece_streets, cut)] = at_ends[:, 0]
        return np.c_[starts, values]

    def moved(old: Ints) -> Ints:
        return old + np.searchsorted(before, old)

    piece_streets = np.sort(np.r_[own, cut], kind="stable")
    shares = (marks - usable.bounds[own, 0]) / np.diff(usable.bounds[own]).ravel()
    ends = pieces(count + np.arange(len(stops)), usable.ends[cut])
    roads = usable.roads[piece_streets]
    whole = np.tile([0.0, 1.0], (len(cut), 1))
    road_map, kept = with_stops(finer(streets.map), Pieces(ends, pieces(shares, whole), roads))
    inserted = before + 1 + np.arange(len(stops))
    new = pieces(inserted, moved(usable.spans[cut]))
    spans = np.concatenate([moved(spans[kept]), new[roads[:, 0] >= 0], new[roads[:, 1] >= 0, ::-1]])
    vertices = np.insert(vertices, before + 1, feet.points[stops], axis=0)
    is_barred = np.r_[is_barred[kept], np.zeros(len(spans) - len(kept), bool)]
    points = np.concatenate([streets.points, feet.points[stops]])
    courses = Courses(vertices, spans, is_barred)
    split = Streets(road_map, points, streets.system, courses, streets.credit)
    origins = np.r_[kept, roads[roads[:, 0] >= 0, 0], roads[roads[:, 1] >= 0, 1]]
    return split, nodes, flags_for(inserted, len(vertices)), origins


def _with_doors(
    streets: Streets, nodes: Ints, places: Floats, times: Floats
) -> tuple[Streets, Ints]:
    """Places at one point share a door, and one on the road needs none."""
    beside = np.flatnonzero(streets.map.ticks_in(times) > 0)
    twins = first_equal(np.ascontiguousarray(places[beside] + 0.0).view(np.int64))
    firsts, numbers = np.unique(twins, return_inverse=True)
    doors, (vertices, spans, is_barred) = beside[firsts], streets.courses
    road_map = with_doors(streets.map, nodes[doors], times[doors])
    legs = len(vertices) + np.arange(2 * len(doors)).reshape(-1, 2)
    tips = np.stack([places[doors], streets.points[nodes[doors]]], axis=1).reshape(-1, 2)
    courses = Courses(
        np.concatenate([vertices, tips]),
        np.concatenate([spans, legs, legs[:, ::-1]]),
        np.r_[is_barred, np.ones(2 * len(doors), bool)],
    )
    nodes[beside] = len(streets.points) + numbers
    points = np.concatenate([streets.points, places[doors]])
    return Streets(road_map, points, streets.system, courses, streets.credit), nodes
