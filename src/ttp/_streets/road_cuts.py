"""A map with further nodes: *stops* along its roads, and *doors* beside them.

No distance between the map's own nodes changes, so its shortcuts stay true. The new nodes are
contracted before all others, which takes no search.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.types import Floats, Ints
from ttp._solver.times.streamed import scale_for_blocks
from ttp._solver.times.tick_map import TICK_BITS, Shortcuts, TickMap

LEAST_TICKS = 1000  # of a usual road, so that a stop may lie anywhere on it
FINE_UNITS = ("ms", "us", "ns")
SAMPLED = 1000


class Pieces(NamedTuple):
    """Streets that are cut at their stops: the pieces of each in order, and so the stops too."""

    ends: Ints  # two nodes; stops are numbered after the map's own
    shares: Floats  # of the street that lie before each end
    roads: Ints  # the street's road along it, and that against it, or -1


def finer(roads: TickMap) -> TickMap:
    """In ticks that are fine enough for stops. Whole numbers may so become floats."""
    sample = roads.ticks[:: len(roads.ticks) // SAMPLED + 1]
    if roads.exponent or roads.weights is not None or not sample.any():
        return roads
    stretch = 10 ** max(math.ceil(math.log10(LEAST_TICKS / np.median(sample[sample > 0]))), 0)
    given, divisor = roads.scale.given, roads.divisor
    if (
        stretch > 1
        and given.kind == "m"
        and np.datetime_data(given)[0] not in ("Y", "M", "generic")
    ):
        units = [np.result_type(given, f"m8[{unit}]") for unit in FINE_UNITS]
        factors = [int(np.ones((), given) // np.ones((), unit)) for unit in units]
        stretch = next((each for each in factors if each >= stretch), factors[-1])
        given = units[factors.index(stretch)]
    elif given.kind == "m":
        return roads
    else:
        given, divisor = np.dtype(np.float64), divisor * stretch
    if stretch == 1 or roads.longest * stretch >= 2**52:
        return roads
    shortcuts = roads.shortcuts
    if shortcuts is not None:
        out, into = ((starts, arcs * [1, stretch]) for starts, arcs in shortcuts.upward)
        shortcuts = Shortcuts(shortcuts.ranks, (out, into))
    scale, ticks = scale_for_blocks(given, "the weights"), roads.ticks * stretch
    return TickMap(roads.nodes, roads.ends, ticks, 0, scale, divisor, None, roads.zones, shortcuts)


def with_stops(roads: TickMap, pieces: Pieces) -> tuple[TickMap, Ints]:
    """Also the roads that stay whole. They come first, then pieces along, then those against."""
    is_open, whole = pieces.roads >= 0, roads.ticks[pieces.roads]
    marks = np.rint(whole[:, :, None] * pieces.shares[:, None, :]).astype(np.int64)
    marks = np.where(
        pieces.shares[:, None, :] < 1, marks.clip(max=whole[..., None]), whole[..., None]
    )
    ticks, (along, against) = marks[..., 1] - marks[..., 0], is_open.T
    stays = np.ones(len(roads.ticks) - len(roads.zones), bool)
    stays[pieces.roads[is_open]] = False
    # When a stop is contracted, its neighbours are the street's first node and the next stop.
    before = np.flatnonzero(pieces.ends[:, 1] >= roads.given_nodes)
    tails, heads = (each[pieces.roads[before]] for each in roads.ends)
    neighbours = np.c_[
        pieces.ends[before + 1, 1], np.where(along[before], tails[:, 0], heads[:, 1])
    ]
    upward = [
        np.where(
            is_open[before][:, ways],
            np.c_[ticks[before + 1, ways[0]], marks[before, ways[1], 1]],
            -1,
        )
        for ways in ([0, 1], [1, 0])
    ]
    ends = np.concatenate([pieces.ends[along], pieces.ends[against, ::-1]])
    kept, ticks = np.flatnonzero(stays), np.r_[ticks[along, 0], ticks[against, 1]]
    return _extended(roads, kept, ends, ticks, _below(roads, neighbours, upward)), kept


def with_doors(roads: TickMap, nodes: Ints, times: Floats) -> TickMap:
    """A new node beside each of these. The roads out of the doors are appended, then those in."""
    doors, own = roads.given_nodes + np.arange(len(nodes)), len(roads.ticks) - len(roads.zones)
    ends = np.c_[np.r_[doors, nodes], np.r_[nodes, doors]]
    ticks = roads.ticks_in(times)
    room = 2.0**TICK_BITS if roads.divisor == 1 else 2.0**52
    if roads.longest + 2.0 * ticks.max(initial=0) < room:
        shortcuts = _below(roads, nodes[:, None], [ticks[:, None]] * 2)
        return _extended(roads, np.arange(own), ends, np.r_[ticks, ticks], shortcuts)
    if roads.scale.working.kind != "f":
        raise InputError("the ways to the roads take too long to be added up with them")
    weights = np.r_[roads.working_of(roads.ticks[:own]), times, times]
    whole = _extended(roads, np.arange(own), ends, np.r_[ticks, ticks], None)
    weights = np.r_[weights, np.zeros(len(roads.zones))]
    return replace(TickMap.of(whole.nodes, whole.ends, weights, str), zones=whole.zones)


def _extended(
    roads: TickMap, kept: Ints, ends: Ints, ticks: Ints, shortcuts: Shortcuts | None
) -> TickMap:
    nodes = max(int(ends.max(initial=0)) + 1, roads.given_nodes)
    tails, heads = (
        np.r_[roads.as_given(own[kept]), new].astype(np.int32)
        for own, new in zip(roads.ends, ends.T, strict=True)
    )
    terms = roads.exponent, roads.scale, roads.divisor, roads.weights
    whole = TickMap(nodes, (tails, heads), np.r_[roads.ticks[kept], ticks], *terms)
    return replace(whole.with_zones(roads.zones), shortcuts=shortcuts)


def _below(roads: TickMap, neighbours: Ints, upward: list[Ints]) -> Shortcuts | None:
    """With the lowest ranks for new nodes. `upward` has their ticks out and in, or -1."""
    if roads.shortcuts is None:
        return None
    count, old = len(neighbours), roads.shortcuts.ranks + len(neighbours)
    ranks = np.r_[old[: roads.given_nodes], np.arange(count), old[roads.given_nodes :]]

    def joined(ticks: Ints, starts: Ints, arcs: Ints) -> tuple[Ints, Ints]:
        is_arc = ticks >= 0
        own = np.r_[0, np.cumsum(is_arc.sum(axis=1))]
        first = np.c_[ranks[neighbours[is_arc]], ticks[is_arc]]
        return np.r_[own[:-1], starts + own[-1]], np.concatenate([first, np.add(arcs, [count, 0])])

    out, into = (joined(own, *old) for own, old in zip(upward, roads.shortcuts.upward, strict=True))
    return Shortcuts(ranks, (out, into))
