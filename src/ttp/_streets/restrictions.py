"""Banned turns, barriers, private roads and zones, held as copies of nodes and roads.

A junction gets a copy for each way of coming to it that limits the ways on. *Local* roads get one
copy for the start of a trip and one for its end, so that no path leads through them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ttp._common.optional import require
from ttp._common.types import Array, Flags, Ints, flags_for
from ttp._solver.times.tick_map import TickMap
from ttp._streets.road_shapes import LOCAL, Courses

U_TURN_SECONDS = 20  # near a banned turn, or the ban would cost only the way to the next node

Sequel = tuple[int, ...]  # roads that follow each other


class Restrictions(NamedTuple):
    """For a map in seconds."""

    banned: Sequence[Sequel] = ()
    obliged: Sequence[Sequel] = ()  # whoever takes the first of these roads must take them all
    barriers: Sequence[int] = ()  # nodes that nobody passes
    gates: Sequence[int] = ()  # nodes that carry no through traffic


class _Graph(NamedTuple):
    """The given nodes and roads, and then their copies."""

    nodes: Ints  # the given node of each
    ends: Ints
    origins: Ints  # the given road of each
    delays: Ints  # in ticks


def restricted(
    roads: TickMap, rules: Restrictions, courses: Courses | None, zones: Array
) -> TickMap:
    """No path leads through the `zones`, which are distinct nodes in order."""
    count = len(roads.ticks)
    is_local = np.zeros(0, bool) if courses is None else courses.kinds & LOCAL > 0
    if not (any(map(len, rules)) or is_local.any() or len(zones)):
        return roads
    ends = np.column_stack(roads.ends).astype(np.int64)
    graph = _Graph(np.arange(roads.nodes), ends, np.arange(count), np.zeros(count, np.int64))
    if courses is not None and any(map(len, rules)):
        graph, passes_gate = _with_turns(graph, roads, rules, courses.spans.min(axis=1))
        is_local = is_local[graph.origins] | passes_gate
    can_end = np.ones(len(graph.nodes), bool)
    if is_local.any():
        graph, can_end = _with_local_roads(graph, is_local, count)
    return _with_arrivals(roads, graph, can_end, zones)


def _with_turns(
    graph: _Graph, roads: TickMap, rules: Restrictions, streets: Ints
) -> tuple[_Graph, Flags]:
    """Also which roads lead on through a gate.

    As in Aho and Corasick's automaton, a copy stands for the longest start of a rule that the path
    so far ends with.
    """
    tails, heads = graph.ends.T
    order = np.argsort(tails, kind="stable")
    starts = np.r_[0, np.cumsum(np.bincount(tails, minlength=roads.nodes))]

    @cache
    def after(road: int) -> list[int]:
        return list(order[starts[heads[road]] : starts[heads[road] + 1]].tolist())

    delays = dict(_delays(roads, rules, after, streets))
    for road in np.flatnonzero(np.isin(heads, [*rules.gates, *rules.barriers])).tolist():
        delays |= {(road, then): 0 for then in after(road) if (road, then) not in delays}
    begun = sorted({sequel[:k] for sequel in delays for k in range(1, len(sequel))})
    copies = {sequel: roads.nodes + k for k, sequel in enumerate(begun)}
    ends, rows = graph.ends.copy(), []
    for sequel, node in copies.items():
        if len(sequel) == 1:
            ends[sequel[0], 1] = node
        for road in after(sequel[-1]):
            endings = [(*sequel[k:], road) for k in range(len(sequel) + 1)]
            if (delay := max(delays.get(each, 0) for each in endings)) < math.inf:
                head = next((copies[each] for each in endings if each in copies), heads[road])
                rows.append((node, head, road, delay, sequel[-1]))
    new = np.array(rows, np.int64).reshape(-1, 5)
    nodes = np.r_[graph.nodes, heads[[sequel[-1] for sequel in begun]]]
    goes_on = streets[new[:, 2]] != streets[new[:, 4]]
    at_barrier, at_gate = (np.isin(nodes[new[:, 0]], own) for own in (rules.barriers, rules.gates))
    new, passes_gate = (each[~(goes_on & at_barrier)] for each in (new, goes_on & at_gate))
    origins, lags = np.r_[graph.origins, new[:, 2]], np.r_[graph.delays, new[:, 3]]
    passes_gate = np.r_[np.zeros(len(ends), bool), passes_gate]
    return _Graph(nodes, np.r_[ends, new[:, :2]], origins, lags), passes_gate


def _delays(
    roads: TickMap, rules: Restrictions, after: Callable[[int], list[int]], streets: Ints
) -> Iterator[tuple[Sequel, float]]:
    """The ticks that the last road of a sequel takes longer. The bans come last."""
    banned = [*rules.banned]
    for sequel in rules.obliged:
        for k in range(1, len(sequel)):
            banned += [(*sequel[:k], road) for road in after(sequel[k - 1]) if road != sequel[k]]
    u_turn = int(roads.ticks_in(np.array(float(U_TURN_SECONDS))))
    approaches = {sequel[-2] for sequel in banned}
    detours: list[Sequel] = [(road, then) for road in approaches for then in after(road)]
    for sequel in detours:
        onward = [road for road in after(sequel[-1]) if streets[road] != streets[sequel[-1]]]
        yield from (((*sequel, road), u_turn) for road in after(sequel[-1]) if road not in onward)
        is_near = 2 * roads.ticks[list(sequel[1:])].sum() < u_turn
        if is_near and len(onward) == 1 and onward[0] not in sequel:
            detours.append((*sequel, onward[0]))
    yield from ((sequel, math.inf) for sequel in banned)


def _with_local_roads(graph: _Graph, is_local: Flags, count: int) -> tuple[_Graph, Flags]:
    """Also the nodes at which a path may end."""
    nodes, ends, origins, delays = graph
    everywhere = parts_of(ends, origins, np.ones(len(ends), bool), count)
    public = parts_of(ends, origins, ~is_local, count)
    # Public roads that only local ones lead to are local too.
    sizes = np.where(public < 0, 0, np.bincount(public + 1)[public + 1])
    cores, order = np.full(everywhere.max() + 2, -1), np.argsort(sizes * len(nodes) + public)
    cores[everywhere[order]] = public[order]
    is_core = (public >= 0) & (public == cores[everywhere])
    is_local = is_local | ((everywhere >= 0) & ~is_core)[origins]
    on_core = flags_for(ends[is_core[origins] & ~is_local], len(nodes))
    is_local[is_local] = _lead_through(nodes[ends[is_local]], on_core[ends[is_local]])
    touched = np.flatnonzero(flags_for(ends[is_local], len(nodes)))
    gateways = touched[on_core[touched]]
    # At a node of the core, local roads lead out to the start's copy and in from the end's.
    ending, starting = np.arange(len(nodes)), np.arange(len(nodes))
    ending[touched] = len(nodes) + np.arange(len(touched))
    starting[gateways] = len(nodes) + len(touched) + np.arange(len(gateways))
    (tails, heads), ends = ends[is_local].T, ends.copy()
    ends[is_local, 0] = starting[tails]
    more = np.c_[np.where(on_core[tails], tails, ending[tails]), ending[heads]]
    can_end = np.r_[np.ones(len(nodes), bool), ~on_core[touched], np.zeros(len(gateways), bool)]
    nodes = np.r_[nodes, nodes[touched], nodes[gateways]]
    origins, delays = (np.r_[each, each[is_local]] for each in (origins, delays))
    return _Graph(nodes, np.r_[ends, more], origins, delays), can_end


def _lead_through(ends: Ints, on_core: Flags) -> Flags:
    """Those that join the core at two nodes or more. A mere driveway needs no copies."""
    roads, nodes = np.arange(ends.size) // 2, ends.ravel()
    links = np.c_[roads, len(ends) + nodes][~on_core.ravel()]
    groups = _components(links, len(ends) + nodes.max(initial=0) + 1, "weak")[: len(ends)]
    gateways = np.unique(np.c_[groups[roads], nodes][on_core.ravel()], axis=0)
    return np.asarray(np.bincount(gateways[:, 0], minlength=len(ends))[groups] > 1)


def _with_arrivals(roads: TickMap, graph: _Graph, can_end: Flags, zones: Array) -> TickMap:
    nodes, ends, origins, delays = graph
    copied = nodes[roads.nodes :][can_end[roads.nodes :]]
    arriving = np.flatnonzero(flags_for(np.r_[zones, copied], roads.nodes))
    arrivals = np.full(roads.nodes, -1)
    arrivals[arriving] = len(nodes) + np.arange(len(arriving))
    at_zone = flags_for(zones, roads.nodes)[nodes] & can_end
    heads = np.where(at_zone[ends[:, 1]], arrivals[nodes[ends[:, 1]]], ends[:, 1])
    last = np.flatnonzero((arrivals[nodes] >= 0) & can_end)
    tails, heads = np.r_[ends[:, 0], last], np.r_[heads, arrivals[nodes[last]]]
    return replace(
        roads,
        nodes=len(nodes) + len(arriving),
        ends=(tails.astype(np.int32), heads.astype(np.int32)),
        ticks=np.r_[roads.ticks[origins] + delays, np.zeros(len(last), np.int64)],
        zones=arriving.astype(np.int32),
        copies=np.r_[nodes[roads.nodes :], arriving].astype(np.int32),
        origins=np.r_[origins[len(roads.ticks) :], np.full(len(last), -1)].astype(np.int32),
    )


def parts_of(ends: Ints, origins: Array, is_open: Flags, count: int, how: str = "strong") -> Ints:
    """For each given road, the part of the map whose roads all reach each other, or -1.

    Whoever arrives on any copy of a road may set out again on the road itself.
    """
    (tails, heads), own = ends[is_open].T, origins[is_open]
    onward = ends[own, 1]
    links = np.r_[np.c_[tails, heads], np.c_[tails, onward][onward != heads]]
    parts, found = _components(links, int(ends.max(initial=0)) + 1, how), np.full(count, -1)
    is_within = parts[tails] == parts[onward]
    found[own[is_within]] = parts[onward[is_within]]
    return found


def _components(links: Ints, nodes: int, how: str) -> Any:
    sparse = require("scipy.sparse", "a street map", "geo")
    graph = sparse.csr_array((np.ones(len(links), bool), links.T), shape=(nodes, nodes))
    found = require("scipy.sparse.csgraph", "a street map").connected_components(graph, True, how)
    return found[1]
