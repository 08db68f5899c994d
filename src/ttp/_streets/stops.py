"""Snapped places as an overlay on their map, which stays as it is.

A place's *stop* is its point on a street, and its *door* the place itself, if the way between them
takes time. The overlay has a node for each place. A source leads to the heads of its street's
roads, and their tails lead to a destination. Along a road, a *chain* of nodes leads from its
sources to the destinations ahead. No path so turns round at a stop, or escapes a banned turn there.

Paths name the stops after the map's own nodes, and then the doors.
"""

from typing import NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.types import COLS, ROWS, Array, Floats, Ints, are_among, stretches
from ttp._solver.times.tick_map import TICK_BITS, Overlay, TickMap
from ttp._streets.closures import Closures
from ttp._streets.road_shapes import GRAIN, SAME_SPOT, first_equal, is_in_metres
from ttp._streets.street_index import Feet, Streets

NO_ROAD, NO_WAY = -1, -2  # of a link: it stays at one stop, or at one door


class Stops(NamedTuple):
    """Those between the map's nodes, in order along their streets."""

    streets: Ints
    vertices: Ints  # the last before each
    points: Floats  # and then those of the doors
    named: Ints  # for each node of the overlay, the nodes of a path at its door and at its stop
    roads: Ints  # for each link of the overlay, the given road that it runs along


class _Berths(NamedTuple):
    """Places on the roads of their streets."""

    roads: Ints
    nodes: Ints  # of the overlay
    marks: Floats  # that rise along each road
    ticks: Ints  # from the road's tail
    walks: Ints
    stretches: Ints  # between closures: see `Closures.stretches`


Links = tuple[Ints, Ints, Ints, Ints]  # tails, heads, ticks, and the roads that they run along


def with_stops(
    streets: Streets,
    roads: TickMap,
    closures: Closures,
    feet: Feet,
    times: Floats,
    places: Floats,
    counts: dict[int, int],
) -> tuple[TickMap, dict[int, Array], Stops]:
    """Also the node of each place, by side. The arrays hold so many places of each side in turn.

    `times` are those between the places and their roads.
    """
    usable, (roads, walks) = streets.usable, _in_ticks(roads, times)
    slack = SAME_SPOT if is_in_metres(streets.system) else GRAIN * streets.size
    low, high = usable.bounds.take(feet.streets, axis=0).T
    # A place at a junction may leave by any of its roads, which a stop beside it could not.
    is_inner = (feet.marks - low > slack) & (high - feet.marks > slack)
    inner, outer, doors = (np.flatnonzero(each) for each in (is_inner, ~is_inner, walks > 0))
    stops, shares = np.empty(len(low), np.int64), (feet.marks - low) / np.maximum(high - low, slack)
    stops[outer] = usable.ends[feet.streets[outer], 1 * (shares[outer] > 0.5)]
    _, firsts, numbers = np.unique(feet.marks[inner], return_index=True, return_inverse=True)
    stops[inner], firsts = roads.given_nodes + numbers, inner[firsts]
    spots, points = stops.copy(), feet.points.take(firsts, axis=0)
    if len(doors):
        twins = first_equal(np.ascontiguousarray(places[doors] + 0.0).view(np.int64))
        distinct, numbers = np.unique(twins, return_inverse=True)
        spots[doors] = roads.given_nodes + len(firsts) + numbers
        points = np.concatenate([points, places[doors[distinct]]])

    def berths_of(own: Ints, nodes: Ints, side: int) -> _Berths:
        """Their links to the map are added."""
        both, stretch = (
            usable.roads.take(feet.streets[own], axis=0),
            closures.stretches(feet.marks[own]),
        )
        is_open = (both >= 0) & (stretch >= 0)[:, None] & ~closures.are_whole(both)
        owners, is_against = np.divmod(np.flatnonzero(is_open), 2)
        along, own, sign = both[is_open], own[owners], 1 - 2 * is_against
        whole = roads.ticks[along]
        ticks = np.minimum(np.rint(whole * shares[own]).astype(np.int64), whole)
        ticks, marks = is_against * whole + sign * ticks, sign * feet.marks[own]
        found = clear = _Berths(along, nodes[owners], marks, ticks, walks[own], stretch[owners])
        if len(closures.starts):
            is_clear = found.stretches == closures.stretches(
                np.where(is_against == side, high[own], low[own])
            )
            clear = _Berths._make(each[is_clear] for each in found)
        links.append(_gates(streets, roads, clear, side))
        return found

    links, nodes, berths, named = list[Links](), {}, {}, list[Ints]()
    start, count = 0, roads.nodes
    for side, size in counts.items():
        _, own, numbers = np.unique(spots[start : start + size], True, True)
        own, own_nodes = own + start, count + np.arange(len(own))
        nodes[side], start, count = (
            own_nodes[numbers].astype(np.int32),
            start + size,
            count + len(own),
        )
        named.append(np.column_stack([spots[own], stops[own]]))
        at_node = own[is_outer := ~is_inner[own]]
        ends = own_nodes[is_outer], roads.arrivals(stops[at_node]) if side else stops[at_node]
        links.append((ends[side], ends[1 - side], walks[at_node], np.full(len(at_node), NO_ROAD)))
        berths[side] = berths_of(own[~is_outer], own_nodes[~is_outer], side)
    if len(counts) == 2:
        _, here, there = np.intersect1d(named[ROWS][:, 0], named[COLS][:, 0], True, True)
        ends = roads.nodes + here, roads.nodes + len(named[ROWS]) + there
        links.append((*ends, 0 * here, np.full(len(here), NO_WAY)))
        chains, stays = _chains(berths[ROWS], berths[COLS], count, slack)
        named += [np.concatenate(named)[stays - roads.nodes][:, [1, 1]]] if chains else []
        links += chains
    tails, heads, ticks, along = map(np.concatenate, zip(*links, strict=True))
    ends, names = (tails.astype(np.int32), heads.astype(np.int32)), np.concatenate(named)
    found = Stops(feet.streets[firsts], feet.vertices[firsts], points, names, along)
    return roads.under(Overlay(len(names), ends, ticks)), nodes, found


def _in_ticks(roads: TickMap, walks: Floats) -> tuple[TickMap, Ints]:
    ticks, room = roads.ticks_in(walks), 2.0**TICK_BITS if roads.divisor == 1 else 2.0**52
    if roads.longest + 2.0 * ticks.max(initial=0) < room:
        return roads, ticks
    if roads.scale.working.kind != "f":
        raise InputError("the ways to the roads take too long to be added up with them")
    return roads.with_room_for(walks, "the ways to the roads")


def _gates(streets: Streets, roads: TickMap, berths: _Berths, side: int) -> Links:
    """A source sets out on the road itself, and a destination is reached on any copy of it."""
    rest = roads.ticks[berths.roads] - berths.ticks
    if side == ROWS:
        return berths.nodes, roads.ends[1][berths.roads], rest + berths.walks, berths.roads
    owners, copies = np.arange(len(rest)), berths.roads
    if len(roads.origins):
        starts, instances = streets.instances
        owners, copies = stretches(starts[copies], starts[copies + 1] - starts[copies])
        copies = instances[copies]
    ticks = roads.ticks[copies] + (berths.walks - rest)[owners]
    return roads.ends[0][copies], berths.nodes[owners], ticks, berths.roads[owners]


def _chains(sources: _Berths, ends: _Berths, first: int, slack: float) -> tuple[list[Links], Ints]:
    """Also the destination at each of their nodes, which are numbered from `first` on."""
    shared = np.flatnonzero(are_among(ends.roads, sources.roads))
    if len(shared) == 0:
        return [], shared
    keys = ends.roads[shared] + 1j * ends.marks[shared]  # NumPy sorts these by road, then by mark
    order = np.argsort(keys)
    keys, ends = keys[order], _Berths._make(each[shared[order]] for each in ends)
    chain, steps = (
        first + np.arange(len(keys)),
        np.flatnonzero((np.diff(ends.roads) == 0) & (np.diff(ends.stretches) == 0)),
    )
    links: list[Links] = [
        (chain, ends.nodes, ends.walks, np.full(len(chain), NO_ROAD)),
        (chain[steps], chain[steps + 1], np.diff(ends.ticks)[steps], ends.roads[steps]),
    ]
    for behind in (0, slack):  # the same place in two systems needs no way round the block
        ahead = keys.searchsorted(sources.roads + 1j * (sources.marks - behind))
        own = np.flatnonzero(np.append(ends.roads, -1)[ahead] == sources.roads)
        own = own[ends.stretches[ahead[own]] == sources.stretches[own]]
        ticks = (ends.ticks[ahead[own]] - sources.ticks[own]).clip(0) + sources.walks[own]
        links.append((sources.nodes[own], chain[ahead[own]], ticks, sources.roads[own]))
    return links, ends.nodes
