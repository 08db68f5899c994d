"""New times for the roads of a map, from another graph that names some or all of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import Directory
from ttp._common.types import Array, Flags, Ints, offsets_of, stretches
from ttp._solver.times.tick_map import TickMap
from ttp._streets.edge_tables import Edges, PointNames
from ttp._tables.units import in_terms_of


def merged_times(
    roads: TickMap, nodes: Directory, unit: str | None, was_closed: Any, edges: Edges
) -> tuple[Array, Flags]:
    """The weight of each of the map's given roads, and whether it is closed."""
    assert edges.is_closed is not None
    old = roads.scale.times_of(roads.working_of(roads.ticks[: roads.given_roads]))
    new = in_terms_of(edges.weights, edges.unit, old.dtype, unit)
    if edges.is_closed.all():
        new = np.zeros(len(new), old.dtype)
    elif (old.dtype.kind == "m") != (new.dtype.kind == "m"):
        kinds = ["durations" if each.dtype.kind == "m" else "numbers" for each in (old, new)]
        raise InputError("the map's times are {}, but the new ones are {}".format(*kinds))
    if (found := _matched(roads, nodes, edges, new)) is None:
        return new, edges.is_closed
    own, given = found
    weights, is_closed = old.astype(np.result_type(old, new)), np.zeros(len(old), bool) | was_closed
    weights[own], is_closed[own] = new[given], edges.is_closed[given]
    return weights, is_closed


def _matched(
    roads: TickMap, nodes: Directory, edges: Edges, times: Array
) -> tuple[Ints, Ints] | None:
    """The roads that get a time, and the edge that gives each its own. None if they are just those.

    Parallel roads take their edges in order or, if there are not as many, all take the fastest.
    """
    assert edges.is_closed is not None
    tails, heads = edges.tails, edges.heads
    if not _are_same(edges.names, nodes.known):
        numbers = nodes.located(list(edges.names))
        tails, heads = numbers[tails], numbers[heads]
    ends = [roads.as_given(each[: roads.given_roads]) for each in roads.ends]
    if np.array_equal(ends[0], tails) and np.array_equal(ends[1], heads):
        return None
    known, wanted = offsets_of(ends[0], ends[1], roads.nodes), offsets_of(tails, heads, roads.nodes)
    order, given = np.argsort(known, kind="stable"), np.argsort(wanted, kind="stable")
    firsts = np.flatnonzero(np.diff(wanted[given], prepend=wanted[given[:1]] - 1))
    pairs, sizes = wanted[given[firsts]], np.diff(firsts, append=len(given))
    starts, stops = (known[order].searchsorted(pairs, end) for end in ("left", "right"))
    if len(
        lacking := np.r_[np.flatnonzero((tails < 0) | (heads < 0)), given[firsts[starts == stops]]]
    ):
        raise InputError(f"the map lacks {edges.name_road(lacking.min())}")
    groups, places = stretches(starts, stops - starts)
    chosen = given.take(firsts[groups] + places - starts[groups], mode="clip")
    if not np.array_equal(sizes, stops - starts):
        fastest = np.lexsort((times, edges.is_closed, wanted))[firsts]
        chosen = np.where((sizes == stops - starts)[groups], chosen, fastest[groups])
    return order[places], chosen


def _are_same(names: Sequence[Any], known: Sequence[Any]) -> bool:
    if isinstance(names, PointNames) and isinstance(known, PointNames):
        return np.array_equal(names.points, known.points)
    return type(names) is type(known) and names == known
