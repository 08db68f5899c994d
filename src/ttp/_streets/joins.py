"""Where the lines of a layer meet: at a shared vertex, or where one ends on another.

Lines that only cross, or share a vertex at different levels, pass over each other.
"""

from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.optional import require
from ttp._common.types import Flags, Floats, Ints
from ttp._streets.road_shapes import first_equal, on_a_grid, slack_of, spans_of
from ttp._tables.coordinates import System
from ttp._tables.query import Choices

STOREY = 2.5  # between the heights of lines that do not meet
SAMPLED_LINES = 500


class Polylines(NamedTuple):
    """With a row for each vertex. The lines are numbered in order, and each has two or more."""

    vertices: Floats
    heights: Floats
    lines: Ints


def joined(
    drawn: Polylines, is_aloft: Flags, system: System, choices: Choices, where: str
) -> tuple[Polylines, Ints]:
    """With a vertex wherever lines meet. Also, for each vertex, the first at that spot.

    No line ends on the middle of one that `is_aloft`, such as a bridge.
    """
    shapely = require("shapely", "a layer of lines", "geo")
    shapes = shapely.linestrings(drawn.vertices, indices=drawn.lines)
    tree, spots = shapely.STRtree(shapes), first_equal(on_a_grid(drawn.vertices))
    slack = slack_of(system, drawn.vertices)
    ends = spans_of(drawn.lines).ravel()
    loose = ends[np.bincount(spots)[spots[ends]] <= 2]  # any other is a junction already
    owners, met = tree.query(shapely.points(drawn.vertices[loose]), "dwithin", distance=slack)
    first, last = spots[loose[owners]], np.empty_like(spots)
    last[spots] = np.arange(len(spots))
    is_new = (met != drawn.lines[first]) & (met != drawn.lines[last[first]])
    points, met = drawn.vertices[loose[owners[is_new]]], met[is_new]
    marks = shapely.line_locate_point(shapes[met], shapely.points(points))
    is_met = ~is_aloft[met] | (marks < slack) | (marks > shapely.length(shapes[met]) - slack)
    points, met = points[is_met], met[is_met]
    if choices.accepts("crossroads"):
        crossings, pairs = _crossings(shapely, tree, np.flatnonzero(~is_aloft), is_aloft, slack)
        points, met = np.r_[points, crossings, crossings], np.r_[met, pairs[0], pairs[1]]
    elif not choices.accepts("bridges"):
        _check_crossings(shapely, tree, drawn, spots, is_aloft, slack, where)
    if len(met):
        drawn = _with_vertices(shapely, shapes, drawn, points, met)
        spots = first_equal(on_a_grid(drawn.vertices))
    return drawn, _by_level(drawn, spots) if np.ptp(np.nan_to_num(drawn.heights)) else spots


def _crossings(
    shapely: Any, tree: Any, lines: Ints, is_aloft: Flags, slack: float
) -> tuple[Floats, Ints]:
    """Where these lines cross others on the ground, and the two lines at each such point."""
    owners, others = tree.query(tree.geometries[lines], "crosses")
    pairs = np.array([lines[owners], others])[:, ~is_aloft[others]]
    shared = shapely.intersection(*tree.geometries[pairs])
    points, owners = shapely.get_coordinates(shared, return_index=True)
    corners = shapely.extract_unique_points(tree.geometries[pairs[:, owners]])
    is_unmarked = (shapely.distance(corners, shapely.points(points)) > slack).any(axis=0)
    return points[is_unmarked], pairs[:, owners[is_unmarked]]


def _check_crossings(
    shapely: Any,
    tree: Any,
    drawn: Polylines,
    spots: Ints,
    is_aloft: Flags,
    slack: float,
    where: str,
) -> None:
    """Bridges are rare beside junctions, unless nobody has split the lines."""
    step = len(is_aloft) // SAMPLED_LINES + 1
    points, _ = _crossings(shapely, tree, np.flatnonzero(~is_aloft[::step]) * step, is_aloft, slack)
    if len(points) > np.count_nonzero((np.bincount(spots)[spots] > 1) & (drawn.lines % step == 0)):
        spot = "{:.8g}, {:.8g}".format(*points[0])
        told = f"{where}: most lines only cross, with no vertex in common, as at {spot}. Pass "
        options = Option("accept", "crossroads"), " to join them, or ", Option("accept", "bridges")
        raise InputError(Message(told, *options, " if they pass over each other"))


def _with_vertices(
    shapely: Any, shapes: Any, drawn: Polylines, points: Floats, lines: Ints
) -> Polylines:
    """Each point goes into its line at the nearest place, and takes the height there."""
    steps = np.r_[0, np.linalg.norm(np.diff(drawn.vertices, axis=0), axis=1)]
    marks, spans = np.cumsum(steps), spans_of(drawn.lines)[lines]
    own = shapely.line_locate_point(shapes[lines], shapely.points(points))
    is_before, own = own == 0, own + marks[spans[:, 0]]
    slots = np.where(is_before, spans[:, 0], marks.searchsorted(own, "right"))
    slots = slots.clip(spans[:, 0], spans[:, 1] + 1)
    order, heights = np.lexsort((own, lines, slots)), np.interp(own, marks, drawn.heights)
    new = zip(drawn, (points, heights, lines), strict=True)
    return Polylines(*(np.insert(old, slots[order], each[order], axis=0) for old, each in new))


def _by_level(drawn: Polylines, spots: Ints) -> Ints:
    """A line that ends alone at its height has only been measured otherwise."""
    order = np.lexsort((drawn.heights, spots))
    is_new = (np.diff(spots[order]) != 0) | (np.diff(drawn.heights[order]) > STOREY)
    levels, arms = np.empty_like(spots), np.full(len(spots), 2)
    levels[order], arms[spans_of(drawn.lines)] = np.r_[0, np.cumsum(is_new)], 1
    arms = np.bincount(levels, arms)[levels]
    busiest, order = np.empty_like(spots), np.argsort(arms, kind="stable")
    busiest[spots[order]] = levels[order]
    return first_equal(np.where(arms > 1, levels, busiest[spots])[:, None])
