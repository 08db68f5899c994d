"""Lines that share vertices, as roads between their junctions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ttp._common.numbers import to_floats
from ttp._common.types import Array, Flags, Floats, Ints
from ttp._streets.edge_tables import Edges, PointNames, RoadDoubt
from ttp._streets.profiles import Profile
from ttp._streets.road_shapes import Courses, between_junctions
from ttp._streets.tags import Way
from ttp._tables.coordinates import System
from ttp._tables.earth import distances, in_space

DIGITS = 6  # that are kept of a usual road's time, when a line is cut


class Drawing(NamedTuple):
    vertices: Floats
    system: System
    lines: Ints  # of each vertex
    spots: Ints  # for each vertex, the first that is the same
    rows: Ints  # of each line, in the table of its times or speeds
    stops: Ints = np.empty(0, np.int64)  # vertices that must be nodes
    delays: Floats | float = 0  # the seconds that it takes to pass each vertex


class Travel(NamedTuple):
    """With a row for each street, and a column for each way along it."""

    values: Array  # times, or speeds in km/h
    is_open: Flags
    kinds: Array
    are_speeds: bool = True
    unit: str | None = "seconds"  # of the times
    doubts: Sequence[RoadDoubt] = ()
    seconds: Floats | None = None  # for each row, if its whole time overrules its speed
    junction: float = 0  # the seconds that it takes to pass one
    walking_speed: float | None = None
    is_closed: Flags | None = None  # ways that stay on the map, but have no time


def travel_by(ways: Sequence[Way], rows: Ints, profile: Profile) -> Travel:
    table = np.array(ways, np.float64).reshape(-1, len(Way._fields))[rows]
    return Travel(
        table[:, :2],
        table[:, :2] > 0,
        table[:, 2:4].astype(np.uint8),
        seconds=table[:, 4],
        junction=profile.delays.get("junction", 0),
        walking_speed=profile.walking_speed,
    )


def edges_along(drawn: Drawing, travel: Travel, ids: Ints | None, told: str) -> tuple[Edges, Ints]:
    """Also the row of each road. `ids` name the vertices; without them, coordinates do."""
    space = in_space(drawn.vertices, drawn.system)
    steps = np.r_[0, distances(space[:-1], space[1:]) * (np.diff(drawn.lines) == 0)]
    spans, ends, nodes = between_junctions(drawn.spots, drawn.lines, drawn.stops)
    rows, lengths = drawn.rows[drawn.lines[spans[:, 0]]], np.diff(np.cumsum(steps)[spans]).ravel()
    if travel.are_speeds:
        weights = 3.6 * lengths[:, None] / np.where(travel.values > 0, travel.values, np.inf)[rows]
        if travel.seconds is not None and (is_timed := travel.seconds[rows] > 0).any():
            stated = _shared_out(travel.seconds[:, None], rows[is_timed], lengths[is_timed])
            weights[is_timed] = stated
        # The roads on either side of a vertex share its delay.
        delays = np.zeros(len(steps)) + drawn.delays
        passed = np.diff((np.cumsum(delays) - delays / 2)[spans])
        passed += travel.junction * (np.bincount(ends.ravel())[ends] > 2).mean(axis=1)[:, None]
        weights = np.round(weights + passed, 3)
    else:
        weights = _shared_out(travel.values, rows, lengths)
    (there, back), points = travel.is_open[rows].T, drawn.vertices[nodes]

    def by_road(values: Array) -> Array:
        return np.concatenate([values[there, 0], values[back, 1]])

    return Edges(
        PointNames((), points) if ids is None else ids[nodes].tolist(),
        by_road(ends),
        by_road(ends[:, ::-1]),
        by_road(weights),
        coordinates=(points, drawn.system),
        courses=Courses(
            drawn.vertices,
            np.c_[by_road(spans), by_road(spans[:, ::-1])],
            by_road(travel.kinds[rows]),
        ),
        unit=travel.unit,
        is_drawn=True,
        told=told,
        doubts=tuple((asked, by_road(most[rows])) for asked, most in travel.doubts),
        walking_speed=travel.walking_speed,
        is_closed=None if travel.is_closed is None else by_road(travel.is_closed[rows]),
    ), by_road(np.c_[rows, rows])


def _shared_out(times: Array, rows: Ints, lengths: Floats) -> Array:
    """Each row's time among its pieces, by their lengths."""
    counts = np.bincount(rows)[rows]
    if (counts == 1).all():
        return times[rows]
    totals = np.bincount(rows, lengths)[rows]
    shares = np.divide(lengths, totals, out=1 / counts, where=totals > 0)[:, None]
    if times.dtype.kind == "m":
        return np.asarray(times.astype(np.result_type(times, "m8[us]"))[rows] * shares)
    whole = to_floats(times)[rows]
    usual = np.median(whole[whole > 0]) if whole.any() else 1
    decimals = DIGITS - math.floor(math.log10(usual))
    # Rounding the running total keeps the row's own time.
    before = np.cumsum(shares) - shares.ravel()
    before = (before - before[np.searchsorted(rows, rows)])[:, None]
    pieces = np.round(whole * (before + shares), decimals) - np.round(whole * before, decimals)
    return np.where(counts[:, None] == 1, whole, np.round(pieces, decimals))
