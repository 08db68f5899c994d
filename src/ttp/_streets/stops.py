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
from ttp._common.types import COLS, ROWS, Array, Floats, Ints, stretches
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
    end_stretches: Ints  # those at the road's tail and head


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
    gaps = abs(usable.bounds[feet.streets] - feet.marks[:, None])
    # A place at a junction may leave by any of its roads, which a stop beside it could not.
    stops, is_inner = usable.ends[feet.streets, gaps.argmin(axis=1)], gaps.min(axis=1) > slack
    inner, given = np.flatnonzero(is_inner), roads.given_nodes
    _, firsts, numbers = np.unique(feet.marks[inner], return_index=True, return_inverse=True)
    stops, firsts, doors = stops.astype(np.int64), inner[firsts], np.flatnonzero(walks > 0)
    stops[inner] = given + numbers
    twins = first_equal(np.ascontiguousarray(places[doors] + 0.0).view(np.int64))
    distinct, numbers = np.unique(twins, return_inverse=True)
    spots = stops.copy()
    spots[doors] = given + len(firsts) + numbers
    points = np.concatenate([feet.points[firsts], places[doors[distinct]]])

    links, nodes, berths, named = list[Links](), {}, {}, list[Ints]()
    start, count, own_spots = 0, roads.nodes, {}
    for side, size in counts.items():
        own_spots[side], own, numbers = np.unique(spots[start : start + size], True, True)
        own, own_nodes = own + start, count + np.arange(len(own))
        nodes[side], start, count = (
            own_nodes[numbers].astype(np.int32),
            start + size,
            count + len(own),
        )
        named.append(np.c_[spots[own], stops[own]])
        at_node, on_street = own[~is_inner[own]], own[is_inner[own]]
        ends = own_nodes[~is_inner[own]], roads.arrivals(stops[at_node]) if side else stops[at_node]
        links.append((ends[side], ends[1 - side], walks[at_node], np.full(len(at_node), NO_ROAD)))
        berths[side] = _berths(
            streets, roads, closures, feet, walks, on_street, own_nodes[is_inner[own]]
        )
        links.append(_gates(streets, roads, berths[side], side))
    if len(counts) == 2:
        _, here, there = np.intersect1d(own_spots[ROWS], own_spots[COLS], True, True)
        there += len(own_spots[ROWS])
        links.append(
            (roads.nodes + here, roads.nodes + there, 0 * here, np.full(len(here), NO_WAY))
        )
        chains, stays = _chains(berths[ROWS], berths[COLS], count, slack)
        named.append(np.concatenate(named)[stays - roads.nodes][:, [1, 1]])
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


def _berths(
    streets: Streets,
    roads: TickMap,
    closures: Closures,
    feet: Feet,
    walks: Ints,
    places: Ints,
    nodes: Ints,
) -> _Berths:
    own = streets.usable.roads[feet.streets[places]]
    stretch, bounds = (
        closures.stretches(feet.marks[places]),
        streets.usable.bounds[feet.streets[places]],
    )
    is_open = (own >= 0) & (stretch >= 0)[:, None]
    owners, is_against = np.nonzero(is_open & ~closures.are_whole(own))
    own, places = own[owners, is_against], places[owners]
    marks, (low, high) = feet.marks[places], bounds[owners].T
    whole = roads.ticks[own]
    ticks = np.minimum(np.rint(whole * ((marks - low) / (high - low))).astype(np.int64), whole)
    ticks, marks = np.where(is_against, whole - ticks, ticks), np.where(is_against, -marks, marks)
    at_ends = closures.stretches(
        np.where(is_against[:, None], bounds[owners, ::-1], bounds[owners])
    )
    return _Berths(own, nodes[owners], marks, ticks, walks[places], stretch[owners], at_ends)


def _gates(streets: Streets, roads: TickMap, berths: _Berths, side: int) -> Links:
    """A source sets out on the road itself, and a destination is reached on any copy of it."""
    is_clear = berths.stretches == berths.end_stretches[:, 1 - side]
    berths = berths if is_clear.all() else _Berths._make(each[is_clear] for each in berths)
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
    shared = np.flatnonzero(np.isin(ends.roads, sources.roads))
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
