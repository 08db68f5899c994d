"""Where roads run, and how lines that share vertices become roads between junctions."""

from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.types import Array, Flags, Floats, Ints, stretches
from ttp._solver.run import monitor_for
from ttp._tables.coordinates import METRES, System
from ttp._tables.earth import is_on_earth

# The kinds of road
BARRED = 1  # no place is snapped to it
LOCAL = 2  # it may begin or end a trip, but carries no through traffic
TRACK = 4  # a place is snapped to it only for want of a proper road
GRAIN = 1e-9  # of a map's size: vertices that are so close are one
METRES_PER_DEGREE = 111_000
SAME_SPOT = 0.1  # metres: the error of degrees with six decimals


class Courses(NamedTuple):
    vertices: Floats  # in the system of the nodes
    spans: Ints  # each road's first and last vertex; it may run backwards through them
    kinds: Array  # bits for each road

    def picked(self, along: Flags | slice, against: Flags | slice = slice(0)) -> "Courses":
        """Some of the roads, and then some the other way round."""
        spans = np.concatenate([self.spans[along], self.spans[against, ::-1]])
        return Courses(self.vertices, spans, np.r_[self.kinds[along], self.kinds[against]])


def straight(points: Floats, tails: Array, heads: Array) -> Courses:
    vertices = points[np.c_[tails, heads].ravel()]
    return Courses(
        vertices, np.arange(len(vertices)).reshape(-1, 2), np.zeros(len(tails), np.uint8)
    )


def spans_of(lines: Ints) -> Ints:
    """The first and last vertex of each line, from each vertex's line."""
    firsts = np.flatnonzero(np.diff(lines, prepend=-1))
    return np.column_stack([firsts, np.append(firsts[1:], len(lines))[: len(firsts)] - 1])


def vertices_along(spans: Ints) -> tuple[Ints, Ints]:
    """Those of each span from its first to its last, and the span that each belongs to."""
    owners, steps = stretches(np.zeros(len(spans), np.int64), abs(spans[:, 1] - spans[:, 0]) + 1)
    return spans[owners, 0] + np.sign(spans[:, 1] - spans[:, 0])[owners] * steps, owners


def first_equal(rows: Ints) -> Ints:
    return _core.first_equal(rows, monitor_for(None, None))


def on_a_grid(vertices: Floats) -> Ints:
    moved = vertices - vertices.min(axis=0)
    return np.asarray(np.rint(moved / (GRAIN * moved.max() or 1)), np.int64)


def between_junctions(spots: Ints, lines: Ints, stops: Ints) -> tuple[Ints, Ints, Ints]:
    """Cut lines wherever they share a vertex, and at the `stops`.

    `spots` has the first vertex that is the same. Gives the span of each piece, its two nodes, and
    a vertex for each node.
    """
    is_junction = np.bincount(spots, minlength=len(spots)) > 1
    is_junction[spots[spans_of(lines)]] = is_junction[spots[stops]] = True
    cuts = np.flatnonzero(is_junction[spots])
    spans = np.c_[cuts[:-1], cuts[1:]][lines[cuts[:-1]] == lines[cuts[1:]]]
    return spans, (np.cumsum(is_junction) - 1)[spots[spans]], np.flatnonzero(is_junction)


def through_nodes(courses: Courses, ends: Ints, nodes: int) -> tuple[Courses, Floats] | None:
    """For roads whose nodes are named: lines that run from tail to head, and the nodes' points.

    A node lies where most of its lines have an end. None if the lines and nodes do not agree.
    """
    tips = courses.vertices[courses.spans]
    spots = first_equal(on_a_grid(tips.reshape(-1, 2))).reshape(-1, 2)
    voters, choices = np.r_[ends, ends].ravel(), np.r_[spots, spots[:, ::-1]].ravel()
    # A line is likelier to be drawn from its tail, so that reading counts for a little more.
    votes = np.bincount(first_equal(np.c_[voters, choices]), np.repeat([4, 3], ends.size))
    order = np.argsort(votes, kind="stable")
    points = np.empty((nodes, 2))
    points[voters[order]] = tips.reshape(-1, 2)[choices[order]]
    degrees = np.bincount(ends.ravel())[ends]
    gaps = [np.linalg.norm(each - points[ends], axis=2) for each in (tips, tips[:, ::-1])]
    is_turned = (degrees * (gaps[1] - gaps[0])).sum(axis=1) < 0
    spans = np.where(is_turned[:, None], courses.spans[:, ::-1], courses.spans)
    # The lines of a dead end cannot vote on which of their ends it is.
    is_dead_end = is_turned[:, None] & (gaps[1] > 0) & (degrees < degrees[:, ::-1])
    points[ends[is_dead_end]] = courses.vertices[spans[is_dead_end]]
    misses = np.linalg.norm(courses.vertices[spans] - points[ends], axis=2).max(axis=1)
    usual = np.median(np.linalg.norm(tips[:, 0] - tips[:, 1], axis=1))
    return None if (misses > usual / 2).mean() > 0.05 else (courses._replace(spans=spans), points)


def is_in_metres(system: System) -> bool:
    """Whether lengths are measured in those."""
    return system == METRES or is_on_earth(system)


def slack_of(system: System, vertices: Floats) -> float:
    """The same spot, in the units of the coordinates."""
    if not system.name:
        return float(GRAIN * np.ptp(vertices, axis=0).max())
    return SAME_SPOT / (METRES_PER_DEGREE if system.is_geographic else 1)


def check_in_metres(system: System, where: str) -> None:
    """A speed gives a time only if the unit of the lengths is known."""
    if not is_in_metres(system):
        raise InputError(
            Message(
                f"{where} states no known system, so its lengths have no unit. Name it with ",
                *(Option("crs", ...), " or, if they are metres, pass ", Option("crs", METRES.name)),
            )
        )
