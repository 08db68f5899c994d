"""A map that has coordinates, and the nearest point on a usable street of it.

A *street* is a line on the ground, with a road along it, one against it, or both.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.optional import require
from ttp._common.types import Flags, Floats, Ints, flags_for, offsets_of
from ttp._solver.run import monitor_for
from ttp._solver.times.tick_map import TickMap
from ttp._streets.road_shapes import Courses, first_equal, on_a_grid, straight, vertices_along
from ttp._tables.coordinates import System, stated_system
from ttp._tables.earth import distances, in_space, is_on_earth

LARGE_PART = 1000  # nodes: an island of so many is no fragment, however large the mainland
LEAST_MAIN_SHARE = 0.25  # of the nodes


class Usable(NamedTuple):
    """The streets on which places may lie, in the order of their vertices."""

    spans: Ints  # from the lower vertex to the higher
    ends: Ints  # the nodes there
    roads: Ints  # the fastest along it and against it, or -1
    bounds: Floats  # where each begins and ends, if all are laid end to end
    main_share: float  # of the nodes that are no fragments


class Segments(NamedTuple):
    """The straight parts of those streets, in the order of a k-d tree."""

    streets: Ints
    vertices: Ints  # at which each begins
    bounds: Floats  # as for streets
    tips: Floats  # both ends of each, in space
    tree: "_core.KdTree"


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
    ) -> None:
        """`points` has a row for each node, and `courses` one for each road."""
        self.map, self.points, self.system = road_map, points, system
        self._courses, self.credit = courses, credit

    def __reduce__(self) -> tuple[Any, ...]:
        return Streets, (self.map, self.points, self.system, self._courses, self.credit)

    @cached_property
    def ends(self) -> Ints:
        count = len(self.map.ticks) - len(self.map.zones)
        return np.column_stack([self.map.as_given(each[:count]) for each in self.map.ends])

    @cached_property
    def courses(self) -> Courses:
        return self._courses or straight(self.points, *self.ends.T)

    @cached_property
    def _by_ends(self) -> tuple[Ints, Ints]:
        offsets = offsets_of(self.ends[:, 0], self.ends[:, 1], len(self.points))
        order = np.lexsort((self.map.ticks[: len(offsets)], offsets))
        return order, offsets[order]

    def roads_between(self, ends: Ints) -> Ints:
        """The fastest road from the first to the second node of each pair."""
        order, offsets = self._by_ends
        return order[offsets.searchsorted(offsets_of(ends[:, 0], ends[:, 1], len(self.points)))]

    @cached_property
    def twins(self) -> Ints:
        """For each road, the first on the same street."""
        if len(self.ends) == 0:
            return np.empty(0, np.int64)
        grid, (low, high) = on_a_grid(self.courses.vertices), np.sort(self.courses.spans).T
        totals = np.cumsum(grid, axis=0)
        return first_equal(np.c_[np.sort(self.ends), totals[high] - totals[low] + grid[low]])

    @cached_property
    def _usable_parts(self) -> tuple[Usable, Segments]:
        if not np.isfinite(self.courses.vertices).all():
            raise InputError("the map has coordinates that are not finite, so no place is snapped")
        (vertices, spans, is_barred), ends, twins = self.courses, self.ends, self.twins
        is_main, main_share = _on_main_parts(ends, len(self.points))
        is_usable = is_main & ~is_barred & ~np.isin(ends, self.map.zones).any(axis=1)
        firsts = np.flatnonzero(flags_for(twins[is_usable], len(twins)))
        if len(firsts) == 0:
            raise InputError(
                "the map has no road but tunnels and motorways, so no place is snapped"
            )
        firsts = firsts[np.argsort(spans[firsts].min(axis=1))]
        # Twins go the same way if they agree on `is_turned`. A loop tells by its second vertex.
        steps = np.sign(spans[:, 1] - spans[:, 0])
        turns = vertices[spans[:, 0] + steps] - vertices[spans[:, 1] - steps]
        turns = np.where(turns[:, 0] != 0, turns[:, 0], turns[:, 1])
        is_turned = np.where(ends[:, 0] == ends[:, 1], turns > 0, ends[:, 0] > ends[:, 1])
        is_against = is_turned ^ is_turned[twins] ^ (steps[twins] < 0)
        roads, order = np.full((len(twins), 2), -1), np.argsort(-self.map.ticks[: len(twins)])
        roads[twins[order], is_against[order].astype(int)] = order
        segments, bounds = _segments_of(np.sort(spans[firsts]), in_space(vertices, self.system))
        own_ends = np.where(steps[firsts, None] < 0, ends[firsts, ::-1], ends[firsts])
        return Usable(np.sort(spans[firsts]), own_ends, roads[firsts], bounds, main_share), segments

    @property
    def usable(self) -> Usable:
        return self._usable_parts[0]

    @cached_property
    def size(self) -> float:
        """The diagonal of the usable streets' box."""
        return float(np.linalg.norm(np.ptp(self._usable_parts[1].tips, axis=(0, 1))))

    def nearest(self, space: Floats) -> Feet:
        """For points of `in_space`, all finite."""
        segments = self._usable_parts[1]
        found, shares = _core.nearest_segments(segments.tree, space, monitor_for(None, None))

        def between(pairs: Floats) -> Floats:
            weights = shares.reshape(-1, *[1] * (pairs.ndim - 2))
            return np.where(
                weights < 1, pairs[:, 0] + weights * (pairs[:, 1] - pairs[:, 0]), pairs[:, 1]
            )

        feet, vertices = between(segments.tips[found]), segments.vertices[found]
        tips = self.courses.vertices[np.c_[vertices, vertices + 1]]
        if self.system.is_geographic:  # a segment may cross the 180th meridian
            tips[:, 1, 1] -= 360 * np.rint((tips[:, 1, 1] - tips[:, 0, 1]) / 360)
        points = between(tips)
        if is_on_earth(self.system):  # a long segment runs below the ground
            feet *= (np.linalg.norm(space, axis=1) / np.linalg.norm(feet, axis=1))[:, None]
        marks = between(segments.bounds[found])
        return Feet(segments.streets[found], vertices, marks, points, distances(space, feet))


def restored(state: dict[str, Any]) -> dict[str, Any]:
    """The state of a map or a network. One that was stored with bare coordinates gets streets."""
    if (coordinates := state.pop("_coordinates", None)) is not None:
        points, is_geographic = coordinates
        state["_streets"] = Streets(state["_map"], points, stated_system(None, is_geographic))
    return state


def _on_main_parts(ends: Ints, nodes: int) -> tuple[Flags, float]:
    """The roads within the large parts whose nodes all reach each other, and those nodes' share.

    If there are hardly any, as on a river, it is enough that nodes are connected.
    """
    sparse = require("scipy.sparse", "snapping places to roads", "geo")
    components = require("scipy.sparse.csgraph", "snapping").connected_components
    graph = sparse.csr_array((np.ones(len(ends), bool), ends.T), shape=(nodes, nodes))
    on_roads = np.count_nonzero(flags_for(ends.ravel(), nodes))
    for connection in ("strong", "weak"):
        parts = components(graph, connection=connection)[1]
        sizes = np.bincount(parts, minlength=1)
        is_large = sizes >= max(min(sizes.max() / 2, LARGE_PART), 2)
        if (share := float(sizes[is_large].sum() / max(on_roads, 1))) >= LEAST_MAIN_SHARE:
            break
    is_large |= not is_large.any()  # a lone loop
    return is_large[parts[ends[:, 0]]] & (parts[ends[:, 0]] == parts[ends[:, 1]]), share


def _segments_of(spans: Ints, space: Floats) -> tuple[Segments, Floats]:
    """Also the bounds of the streets."""
    vertices, streets = vertices_along(np.subtract(spans, [0, 1]))
    tips = space[np.c_[vertices, vertices + 1]]
    if not np.isfinite(tips).all():
        raise InputError("the map has coordinates that its own system cannot hold")
    marks = np.r_[0, np.cumsum(distances(tips[:, 0], tips[:, 1]))]
    starts = marks[np.searchsorted(streets, np.arange(len(spans) + 1))]
    order = _core.kd_order(tips.mean(axis=1), monitor := monitor_for(None, None))
    tips, bounds = tips[order], np.c_[marks[:-1], marks[1:]][order]
    tree = _core.KdTree(tips.reshape(-1, tips.shape[2]), _core.METRICS.index("euclidean"), monitor)
    segments = Segments(streets[order], vertices[order], bounds, tips, tree)
    return segments, np.c_[starts[:-1], starts[1:]]
