"""A map that has coordinates, and the nearest point on a usable street of it.

A *street* is a line on the ground, with a road along it, one against it, or both.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.types import Flags, Floats, Ints, flags_for
from ttp._solver.run import monitor_for
from ttp._solver.times.tick_map import TickMap
from ttp._streets.restrictions import parts_of
from ttp._streets.road_shapes import (
    BARRED,
    TRACK,
    Courses,
    first_equal,
    is_in_metres,
    on_a_grid,
    straight,
    vertices_along,
)
from ttp._tables.coordinates import System, stated_system
from ttp._tables.earth import distances, in_space

NEAR_METRES = 200  # from a road, a door is served at the kerb
STUB_METRES = 300  # a part of the map that is shorter is only a stub
NEAR_STREETS = 2  # on a plane of no known unit, both are so many mean streets
INDEX = (
    "usable",
    "marks",
    "near",
    "size",
    "instances",
    "_all_segments",
    "_proper_segments",
    "has_doubles",
)
LEAST_STRONG_SHARE = 0.25  # of the map's length. With less, as on a river, directions are ignored


class Doorway(NamedTuple):
    """How the way between a place and its road counts."""

    speed: float  # km/h
    free: float  # metres that take no time


class Usable(NamedTuple):
    """The streets on which places may lie, in the order of their vertices."""

    spans: Ints  # from the lower vertex to the higher
    ends: Ints  # the nodes there
    roads: Ints  # the fastest along it and against it, or -1
    bounds: Floats  # where each begins and ends, if all are laid end to end
    parts: Ints  # of the map, within each of which all streets reach each other. 0 is the longest
    is_proper: Flags  # it is no track, and not reached only by tracks


class Segments(NamedTuple):
    """The straight parts of some streets, in the order of a k-d tree."""

    origins: Ints  # the street of each, and the vertex at which it begins
    tips: Floats  # both ends of each, in space
    tree: "_core.KdTree"

    @staticmethod
    def of(origins: Ints, tips: Floats) -> "Segments":
        metric, monitor = _core.METRICS.index("euclidean"), monitor_for(None, None)
        return Segments(
            origins, tips, _core.KdTree(tips.reshape(-1, tips.shape[2]), metric, monitor)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Segments.of, self[:2]


class Feet(NamedTuple):
    """For each place, the nearest point on a usable street."""

    streets: Ints
    vertices: Ints  # the last before it
    marks: Floats  # where it lies between the street's `bounds`
    points: Floats
    distances: Floats


class Streets:
    def __init__(
        self,
        road_map: TickMap,
        points: Floats,
        system: System,
        courses: Courses | None = None,
        credit: str = "",
        doorway: Doorway | None = None,
    ) -> None:
        """`points` has a row for each node, and `courses` one for each road."""
        self.map, self.points, self.system = road_map, points, system
        self._courses, self.credit, self.doorway = courses, credit, doorway

    def __reduce__(self) -> tuple[Any, ...]:
        given = (
            self.map,
            self.points,
            self.system,
            self._courses and self.courses,
            self.credit,
            self.doorway,
        )
        return Streets, given, {name: vars(self)[name] for name in INDEX if name in vars(self)}

    def build_index(self) -> None:
        for name in INDEX:
            getattr(self, name)

    @cached_property
    def has_doubles(self) -> bool:
        """Whether two roads go the same way along one street."""
        twins = first_equal(np.c_[self.ends, self.twins])
        return bool(((twins != np.arange(len(twins))) & (self.ends[:, 0] != self.ends[:, 1])).any())

    @cached_property
    def ends(self) -> Ints:
        count = self.map.given_roads
        return np.column_stack([self.map.as_given(each[:count]) for each in self.map.ends])

    @cached_property
    def courses(self) -> Courses:
        courses = self._courses or straight(self.points, *self.ends.T)
        return courses._replace(vertices=np.ascontiguousarray(courses.vertices))

    @cached_property
    def instances(self) -> tuple[Ints, Ints]:
        """Each given road and its copies, in order: where those of each begin, and all of them."""
        origins = self.map.roads_as_given(np.arange(len(self.map.ticks)))
        counts = np.bincount(origins + 1, minlength=len(self.ends) + 1)
        return np.cumsum(counts), np.argsort(origins, kind="stable")

    @cached_property
    def twins(self) -> Ints:
        """For each road, the first on the same street."""
        if len(self.ends) == 0:
            return np.empty(0, np.int64)
        grid, (low, high) = on_a_grid(self.courses.vertices), np.sort(self.courses.spans).T
        totals = np.cumsum(grid, axis=0)
        return first_equal(np.c_[np.sort(self.ends), totals[high] - totals[low] + grid[low]])

    @cached_property
    def _space(self) -> Floats:
        space = in_space(self.courses.vertices, self.system)
        if not np.isfinite(space).all():
            raise InputError(
                "the map has coordinates that its system cannot hold, so none is snapped"
            )
        return space

    @cached_property
    def marks(self) -> Floats:
        """Of each vertex, if all lines are laid end to end with gaps between them."""
        count, (low, high) = len(self._space), np.sort(self.courses.spans).T
        is_step = np.cumsum(np.bincount(low, minlength=count) - np.bincount(high, minlength=count))
        steps = distances(self._space[:-1], self._space[1:]) * (is_step[:-1] > 0)
        return np.append(0, np.cumsum(np.where(is_step[:-1] > 0, steps, steps.mean())))

    @cached_property
    def near(self) -> float:
        return NEAR_METRES if is_in_metres(self.system) else NEAR_STREETS * self._lengths.mean()

    @cached_property
    def _lengths(self) -> Floats:
        return np.asarray(abs(np.diff(self.marks[self.courses.spans])).ravel())

    def _long_parts(self, is_open: Flags) -> Ints:
        """The part of each road, by falling length. -1 for a stub, or between parts."""
        roads, twins = self.map, self.twins
        origins = roads.roads_as_given(np.arange(len(roads.ticks)))
        ends, is_open = np.column_stack(roads.ends), is_open[origins] & (origins >= 0)
        shares = self._lengths / np.bincount(twins)[twins]
        stub = STUB_METRES if is_in_metres(self.system) else self.near
        for how in ("strong", "weak"):
            parts = parts_of(ends, origins, is_open, len(twins), how)
            lengths = np.bincount(parts + 1, shares, 2)[1:]
            is_long = (lengths >= min(stub, lengths.max() / 2)) & (lengths > 0)
            if lengths[is_long].sum() >= LEAST_STRONG_SHARE * shares[origins[is_open]].sum():
                break
        ranks = np.argsort(np.argsort(-lengths, kind="stable"))
        return np.asarray(np.r_[np.where(is_long, ranks, -1), -1][parts])

    @cached_property
    def usable(self) -> Usable:
        _, (vertices, spans, kinds), ends = self._space, self.courses, self.ends
        twins, parts = self.twins, self._long_parts(np.ones(len(ends), bool))
        is_usable, is_track = (parts >= 0) & (kinds & BARRED == 0), kinds & TRACK > 0
        is_proper = self._long_parts(~is_track) >= 0 if is_track.any() else is_usable
        firsts = np.flatnonzero(flags_for(twins[is_usable], len(twins)))
        if len(firsts) == 0:
            told = "the map has no road but tunnels, bridges and motorways, so no place is snapped"
            raise InputError(told)
        firsts = firsts[np.argsort(spans[firsts].min(axis=1))]
        # Twins go the same way if they agree on `is_turned`. A loop tells by its second vertex.
        steps = np.sign(spans[:, 1] - spans[:, 0])
        turns = vertices[spans[:, 0] + steps] - vertices[spans[:, 1] - steps]
        turns = np.where(turns[:, 0] != 0, turns[:, 0], turns[:, 1])
        is_turned = np.where(ends[:, 0] == ends[:, 1], turns > 0, ends[:, 0] > ends[:, 1])
        is_against = is_turned ^ is_turned[twins] ^ (steps[twins] < 0)
        roads, order = (
            np.full((len(twins), 2), -1),
            np.argsort(-self.map.open_ticks()[: len(twins)]),
        )
        roads[twins[order], is_against[order].astype(int)] = order
        own_ends = np.where(steps[firsts, None] < 0, ends[firsts, ::-1], ends[firsts])
        own_parts, spans = np.empty_like(parts), np.sort(spans[firsts])
        own_parts[twins[is_usable]] = parts[is_usable]
        is_proper = flags_for(twins[is_proper], len(twins))[firsts]
        return Usable(
            spans, own_ends, roads[firsts], self.marks[spans], own_parts[firsts], is_proper
        )

    def _segments_of(self, streets: Ints) -> Segments:
        vertices, owners = vertices_along(np.subtract(self.usable.spans[streets], [0, 1]))
        tips = self._space[np.c_[vertices, vertices + 1]]
        order = _core.kd_order(tips.mean(axis=1), monitor_for(None, None))
        return Segments.of(np.c_[streets[owners], vertices][order], tips[order])

    @cached_property
    def _all_segments(self) -> Segments:
        return self._segments_of(np.arange(len(self.usable.spans)))

    @cached_property
    def _proper_segments(self) -> Segments | None:
        is_proper = self.usable.is_proper
        return self._segments_of(np.flatnonzero(is_proper)) if np.ptp(1 * is_proper) else None

    @cached_property
    def _has_proper_road(self) -> Flags:
        """For each part. A track that a gate cuts off is no island."""
        return flags_for(self.usable.parts[self.usable.is_proper], self.usable.parts.max() + 1)

    @cached_property
    def size(self) -> float:
        """The diagonal of the usable streets' box."""
        return float(np.linalg.norm(np.ptp(self._all_segments.tips, axis=(0, 1))))

    def nearest(self, space: Floats) -> Feet:
        """For points of `in_space`, all finite. A proper road nearby comes before a track."""
        feet, usable = self._nearest_among(self._all_segments, space), self.usable
        if len(places := np.flatnonzero(~usable.is_proper[feet.streets])) and self._proper_segments:
            others = self._nearest_among(self._proper_segments, space[places])
            parts = usable.parts[feet.streets[places]]
            is_joined = (usable.parts[others.streets] == parts) | ~self._has_proper_road[parts]
            is_better = is_joined & (
                others.distances <= np.maximum(feet.distances[places], self.near)
            )
            for own, other in zip(feet, others, strict=True):
                own[places[is_better]] = other[is_better]
        return feet

    def _nearest_among(self, segments: Segments, space: Floats) -> Feet:
        found, shares, feet = _core.nearest_segments(segments.tree, space, monitor_for(None, None))
        if space.shape[1] == 3:  # a long segment runs below the ground
            feet *= np.sqrt(
                np.einsum("ij,ij->i", space, space) / np.einsum("ij,ij->i", feet, feet)
            )[:, None]
        streets, vertices = segments.origins.take(found, axis=0).T
        first, last = self.marks[vertices], self.marks[vertices + 1]
        marks = np.where(shares < 1, first + shares * (last - first), last)
        first, last = (self.courses.vertices.take(vertices + k, axis=0) for k in range(2))
        steps = last - first
        if self.system.is_geographic:  # a segment may cross the 180th meridian
            steps[:, 1] -= 360 * np.rint(steps[:, 1] / 360)
        points = first + shares[:, None] * steps
        return Feet(streets, vertices, marks, points, distances(space, feet))


def restored(state: dict[str, Any]) -> dict[str, Any]:
    """The state of a map or a network. One that was stored with bare coordinates gets streets."""
    if (coordinates := state.pop("_coordinates", None)) is not None:
        points, is_geographic = coordinates
        state["_streets"] = Streets(state["_map"], points, stated_system(None, is_geographic))
    streets = state.get("_streets")
    if streets is not None and streets.doorway is None and len(zones := streets.map.zones):
        is_connector = np.isin(streets.ends, zones).any(axis=1)
        streets.courses = streets.courses._replace(kinds=streets.courses.kinds | is_connector)
    return state
