"""A plan on its network: the path of each shipment, and what each road carries.

Nodes are those that a user sees: the map's own, and then stops and doors (see `stops`).
"""

from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._common.types import ROWS, Array, Floats, Ints, stretches, sums_by
from ttp._solver.run import monitor_for
from ttp._solver.times.tick_map import TickMap
from ttp._streets.road_shapes import first_equal, vertices_along
from ttp._streets.stops import NO_ROAD, NO_WAY, Stops
from ttp._streets.street_index import Streets


class Legs(NamedTuple):
    """Each goes along the whole of a given road or a part of it, or with -1 along none."""

    ends: Ints
    roads: Ints
    owners: Ints  # such as a shipment


class Traffic(NamedTuple):
    """With a row for each piece of road that is used, from one node or stop to the next."""

    legs: Legs  # the owner is the shipment of a root that sends the most along the road
    loads: Array


class Ground(NamedTuple):
    """What paths run on."""

    map: TickMap
    streets: Streets | None
    stops: Stops | None

    def named(self, nodes: Array) -> Ints:
        """For nodes of the searches: the node at the door of each, and that at its stop."""
        is_own, named = nodes < self.map.nodes, np.empty((len(nodes), 2), np.int64)
        named[is_own] = self.map.as_given(nodes[is_own])[:, None]
        if self.stops is not None:
            named[~is_own] = self.stops.named[nodes[~is_own] - self.map.nodes]
        return named

    def legs_of(self, links: Ints, owners: Ints) -> Legs:
        """For roads of the searches. One of the overlay may take three: to, on and from a road."""
        is_own, ends = links < len(self.map.ticks), self.map.ends_of(links)
        roads = self.map.roads_as_given(np.where(is_own, links, 0)).astype(np.int64)
        if self.stops is None:
            return Legs(self.map.as_given(ends[roads >= 0]), roads[roads >= 0], owners[roads >= 0])
        roads[~is_own] = self.stops.roads[links[~is_own] - len(self.map.ticks)]
        nodes = np.c_[self.named(ends[:, 0]), self.named(ends[:, 1])[:, ::-1]]
        is_leg = nodes[:, :-1] != nodes[:, 1:]
        is_leg[:, 1] |= (roads >= 0) & (nodes[:, 1] < self.map.given_nodes)  # a loop
        rows, cols = np.nonzero(is_leg & (roads != NO_WAY)[:, None])
        roads = np.where(cols == 1, roads[rows], NO_ROAD)
        return Legs(np.c_[nodes[rows, cols], nodes[rows, cols + 1]], roads, owners[rows])

    def _places_on_road(self, legs: Legs) -> tuple[Ints, Ints, Ints]:
        """The stops of each leg's road, as the first met, a stride and a count; and its ends.

        An end is 0 at the road's tail, k at its kth stop, and one more than the count at its head.
        """
        assert self.stops is not None
        assert self.streets is not None
        cut = self.streets.usable.roads[self.stops.streets].ravel()
        order = np.argsort(cut, kind="stable")
        starts, ends = (cut[order].searchsorted(legs.roads, end) for end in ("left", "right"))
        counts = np.where(legs.roads < 0, 0, ends - starts)
        first, is_against = np.divmod(np.append(order, 0)[starts], 2)
        first, stride = self.map.given_nodes + first + is_against * (counts - 1), 1 - 2 * is_against
        is_stop = (legs.ends >= self.map.given_nodes) & (legs.roads >= 0)[:, None]
        at_stops = (legs.ends - first[:, None]) * stride[:, None] + 1
        places = np.where(is_stop, at_stops, np.c_[0 * counts, counts + 1])
        return np.c_[first, stride], counts, places

    def nodes_along(self, legs: Legs) -> tuple[Ints, Ints]:
        """Each stop that a leg passes and then its head, with the owner of each."""
        if self.stops is None:
            return legs.ends[:, 1], legs.owners
        order, _, places = self._places_on_road(legs)
        rows, own = stretches(places[:, 0], np.diff(places).ravel().clip(1))
        is_last = np.diff(rows, append=-1) != 0
        nodes = np.where(is_last, legs.ends[rows, 1], order[rows, 0] + order[rows, 1] * own)
        return nodes, legs.owners[rows]

    def traffic(self, legs: Legs, loads: Array) -> Traffic:
        """Adds up the loads of legs. Those on one road may overlap."""
        if self.stops is None:
            return _summed(legs, loads)
        order, counts, places = self._places_on_road(legs)
        is_cut = (counts > 0) & (places[:, 0] < places[:, 1])
        own, rest = (Legs(*(each[flags] for each in legs)) for flags in (is_cut, ~is_cut))
        roads, firsts, numbers = np.unique(own.roads, return_index=True, return_inverse=True)
        order, counts = order[is_cut][firsts], counts[is_cut][firsts]
        slots = (np.cumsum(counts + 2) - counts - 2)[numbers, None] + places[is_cut]
        rows, places = stretches(0 * counts, counts + 2)

        def running(values: Array) -> Array:
            joining, leaving = (sums_by(each, values, len(rows)) for each in slots.T)
            return np.cumsum(joining - leaving)

        used = np.flatnonzero(running(np.ones(len(slots), np.int64)))
        rows_used, places = rows[used], np.c_[places[used], places[used] + 1]
        assert self.streets is not None
        at_stops = order[rows_used, :1] + order[rows_used, 1:] * (places - 1)
        is_end = (places == 0) | (places > counts[rows_used, None])
        ends = np.where(is_end, self.streets.ends[roads[rows_used]], at_stops)
        owners = _heaviest(numbers, loads[is_cut], len(roads))
        pieces = Legs(ends, roads[rows_used], own.owners[owners[rows_used]])
        whole = _summed(rest, loads[~is_cut])
        both = Legs(*map(np.concatenate, zip(whole.legs, pieces, strict=True)))
        return Traffic(both, np.concatenate([whole.loads, running(loads[is_cut])[used]]))

    def points(self, nodes: Ints) -> Floats:
        assert self.streets is not None
        own = self.streets.points
        points: Floats = own[nodes.clip(max=len(own) - 1)]
        if self.stops is not None:
            points[nodes >= len(own)] = self.stops.points[nodes[nodes >= len(own)] - len(own)]
        return points

    def courses_of(self, legs: Legs) -> tuple[Floats, Ints]:
        """The vertices of each leg from its tail to its head, and the leg that each is on."""
        assert self.streets is not None
        courses, given = self.streets.courses, self.map.given_nodes
        spans = courses.spans[legs.roads] if len(courses.spans) else legs.ends
        is_stop = (legs.ends >= given) & (legs.roads >= 0)[:, None]
        if self.stops is not None and is_stop.any():
            # A stop is on the street's own line, of which this road's may be a copy.
            rows = np.flatnonzero(is_stop.any(axis=1))
            stops = (legs.ends[rows] - given).clip(0)
            streets, usable = self.stops.streets[stops.max(axis=1)], self.streets.usable
            is_against = (usable.roads[streets, 0] != legs.roads[rows])[:, None]
            whole = np.where(is_against, usable.spans[streets, ::-1], usable.spans[streets])
            beside = self.stops.vertices[stops] + (is_against ^ np.array([False, True]))
            spans[rows] = np.where(is_stop[rows], beside, whole)
        spans[(legs.roads < 0) | (spans[:, 0] == spans[:, 1])] = 0, 1
        vertices, owners = vertices_along(spans)
        points = courses.vertices.take(vertices, axis=0, mode="clip")
        for end, edges in enumerate((np.diff(owners, prepend=-1), np.diff(owners, append=-1))):
            points[edges != 0] = self.points(legs.ends[:, end])
        return points, owners

    def lines_of(self, starts: Ints, legs: Legs) -> tuple[Floats, Ints]:
        """The vertices of paths from these nodes, and the path that each is on: two or more."""
        points, rows = self.courses_of(legs)
        points = np.concatenate([self.points(np.repeat(starts, 2)), points])
        lines = np.r_[np.repeat(np.arange(len(starts)), 2), legs.owners[rows]]
        order = np.argsort(lines, kind="stable")
        points, lines = points.take(order, axis=0), lines[order]
        spots = points.view(np.complex128).ravel()
        is_new = np.r_[True, (spots[1:] != spots[:-1]) | (lines[1:] != lines[:-1])]
        is_last = np.diff(lines, append=-1) != 0
        is_new |= is_last & (np.bincount(lines[is_new])[lines] == 1)
        return points.compress(is_new, axis=0), lines[is_new]


def _heaviest(groups: Ints, loads: Array, count: int) -> Ints:
    heaviest, order = np.empty(count, np.int64), np.argsort(loads, kind="stable")
    heaviest[groups[order]] = order
    return heaviest


def _summed(legs: Legs, loads: Array) -> Traffic:
    firsts, numbers = np.unique(first_equal(np.c_[legs.ends, legs.roads]), return_inverse=True)
    heaviest = _heaviest(numbers, loads, len(firsts))
    return Traffic(Legs(*(each[heaviest] for each in legs)), sums_by(numbers, loads, len(firsts)))


class Forest(NamedTuple):
    """The paths of some shipments, as a tree for each place of one side."""

    side: int
    leaves: Ints  # the entry of each shipment, or -1 if it has no path
    parents: Ints  # of each entry
    legs: Legs  # that the entries own

    def branches(self, owners: Ints) -> tuple[Ints, Ints]:
        """For items in the order of their entries: those along each path, and where each begins."""
        starts = np.r_[0, np.cumsum(np.bincount(owners, minlength=len(self.parents)))]
        terms = self.leaves, self.parents, starts, self.side == ROWS
        return _core.branches(*terms, monitor_for(None, None))

    def loaded(self, amounts: Array) -> tuple[Legs, Array]:
        """The legs, each owned by a shipment that uses it, and their loads."""
        loads, users = sums_by(self.leaves, amounts, len(self.parents)), np.zeros_like(self.parents)
        users[self.leaves] = np.arange(len(amounts))
        # After k rounds an entry holds all that lies fewer than 2^k roads below it.
        above, climbing = self.parents.copy(), np.flatnonzero(self.parents >= 0)
        while len(climbing):
            np.add.at(loads, tops := above[climbing], loads[climbing])
            np.maximum.at(users, tops, users[climbing])
            above[climbing] = tops = above[tops]
            climbing = climbing[tops >= 0]
        return self.legs._replace(owners=users[self.legs.owners]), loads[self.legs.owners]
