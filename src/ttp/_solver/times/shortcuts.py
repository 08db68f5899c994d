"""A map's contraction hierarchy, which suits any times, and its lengths for one set of them."""

import threading
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from ttp import _core
from ttp._common.types import INT64_MAX, Array, Ints, offsets_of

Upward = tuple[Ints, Array, Ints]  # as `TableSweep` takes them

# Roads have small cuts. A graph without them would need more than so many arcs, or triangles.
LEAST_ARCS, ARCS_PER_NODE = 1 << 20, 100
LEAST_TRIANGLES, TRIANGLES_BY_SIZE = 1 << 26, 40  # times the nodes to the power of 1.5
# Needless arcs are dropped once the tables so far have taken about as long as that does.
LEAST_SEEDS, TRIANGLES_PER_SEED = 1000, 100_000


class Hierarchy(NamedTuple):
    """See `contraction_hierarchy.pyx`."""

    ranks: Ints  # of each node
    starts: Ints
    uppers: Array
    lower_starts: Ints  # the same arcs by their upper nodes: where those of each begin,
    lowers: Array  # their lower nodes,
    lower_arcs: Array  # and their numbers
    road_ways: Array  # for each road, twice its arc, plus 1 if it leads down
    triangles: float  # of arcs. Customizing takes each once

    @property
    def seeds_to_prune(self) -> float:
        return max(LEAST_SEEDS, self.triangles / TRIANGLES_PER_SEED)


def hierarchy_of(
    nodes: int, ends: tuple[Array, Array], monitor: "_core.Monitor"
) -> Hierarchy | None:
    """In METIS's order of nested dissection. None if it would be too large to help."""
    import pymetis

    tails, heads = (each[ends[0] != ends[1]] for each in ends)
    ranks = np.arange(nodes)
    if len(tails):
        starts, others = _adjacency(np.r_[tails, heads], np.r_[heads, tails], nodes)
        monitor.check()
        ranks = np.array(pymetis.nested_dissection(pymetis.CSRAdjacency(starts, others))[1], int)
    monitor.check()
    lows, highs = np.minimum(ranks[tails], ranks[heads]), np.maximum(ranks[tails], ranks[heads])
    starts, lowers = _adjacency(highs, lows, nodes)
    most = min(LEAST_ARCS + ARCS_PER_NODE * nodes, 2**30 - 2)
    if (found := _core.contract(starts, lowers.astype(np.int32), most, monitor)) is None:
        return None
    lower_starts, lowers = found
    degrees = np.bincount(lowers, minlength=nodes)
    if (
        triangles := float(degrees @ degrees.astype(float)) / 2
    ) > LEAST_TRIANGLES + TRIANGLES_BY_SIZE * nodes**1.5:
        return None
    order, lower_arcs = np.argsort(lowers, kind="stable"), np.empty_like(lowers)
    lower_arcs[order] = np.arange(len(order))
    uppers = np.repeat(np.arange(nodes, dtype=np.int32), np.diff(lower_starts))[order]
    starts = np.r_[0, np.cumsum(degrees)]
    ways = _ways_of(ranks, starts, uppers, ends).astype(np.int32)
    return Hierarchy(ranks, starts, uppers, lower_starts, lowers, lower_arcs, ways, triangles)


def _adjacency(tails: Array, heads: Array, nodes: int) -> tuple[Ints, Ints]:
    """Where each node's distinct neighbours begin, and those."""
    pairs = np.sort(offsets_of(tails, heads, nodes))
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    return pairs.searchsorted(np.arange(nodes + 1) * nodes), pairs % max(nodes, 1)


def _ways_of(ranks: Ints, starts: Ints, uppers: Array, ends: tuple[Array, Array]) -> Ints:
    """As in `Hierarchy`. A road without an arc gets the one after the last."""
    nodes, tails, heads = len(ranks), ranks[ends[0]], ranks[ends[1]]
    arcs = np.append(offsets_of(np.repeat(np.arange(nodes), np.diff(starts)), uppers, nodes), -1)
    wanted = offsets_of(np.minimum(tails, heads), np.maximum(tails, heads), nodes)
    found = arcs[:-1].searchsorted(wanted)
    return np.asarray(2 * np.where(arcs[found] == wanted, found, len(uppers)) + (tails > heads))


class Preparation:
    """What all maps of the same roads share, whatever their times."""

    def __init__(self, hierarchy: Hierarchy | None = None, is_refused: bool = False) -> None:
        self.hierarchy, self.is_refused = hierarchy, is_refused
        self.regret = 0.0  # nodes searched of late, less what tables would have cost
        self.idle: dict[tuple[type, int], list[Any]] = {}  # workspaces
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Preparation, (self.hierarchy, self.is_refused)

    @property
    def is_possible(self) -> bool:
        return not self.is_refused and find_spec("pymetis") is not None

    def make(self, nodes: int, ends: tuple[Array, Array], monitor: "_core.Monitor") -> None:
        with self._lock:
            if self.hierarchy is None and self.is_possible:
                self.hierarchy = hierarchy_of(nodes, ends, monitor)
                self.is_refused = self.hierarchy is None


class Shortcuts:
    """The arcs for sweeps from each side."""

    def __init__(self, ranks: Ints, upward: tuple[Upward, Upward], lengths: Ints | None) -> None:
        """`lengths` are those of all the hierarchy's arcs, or None once some have been dropped."""
        self.ranks, self.upward, self.lengths, self.seeds = ranks, upward, lengths, 0.0

    def __reduce__(self) -> tuple[Any, ...]:
        return Shortcuts, (self.ranks, self.upward, self.lengths)

    @staticmethod
    def of(hierarchy: Hierarchy, ticks: Ints, monitor: "_core.Monitor") -> "Shortcuts":
        """A closed road has the largest int64 for its ticks."""
        lengths = _core.customize(hierarchy, ticks, monitor)
        out, into = ((hierarchy.starts, hierarchy.uppers, each) for each in lengths.T)
        return Shortcuts(hierarchy.ranks, (out, into), lengths)

    def pruned(self, hierarchy: Hierarchy, monitor: "_core.Monitor") -> "Shortcuts":
        """Without the arcs that are no shortest paths."""
        assert self.lengths is not None
        shortest = _core.shortest_lengths(hierarchy, self.lengths, monitor)
        kept = map(np.flatnonzero, ((shortest == self.lengths) & (shortest < INT64_MAX)).T)
        out, into = (
            (arcs.searchsorted(hierarchy.starts), hierarchy.uppers[arcs], shortest[arcs, way])
            for way, arcs in enumerate(kept)
        )
        return Shortcuts(self.ranks, (out, into), None)

    def are_true_to(self, ends: tuple[Array, Array], ticks: Ints, monitor: "_core.Monitor") -> bool:
        """Whether their sweeps must give just the distances along these roads."""
        (starts, uppers, _), nodes = self.upward[0], len(self.ranks)
        lowers = np.repeat(np.arange(nodes), np.diff(starts))
        is_in_order = (np.diff(offsets_of(lowers, uppers, nodes)) > 0).all()
        if self.lengths is None or not (
            is_in_order and ((lowers < uppers) & (uppers < nodes)).all()
        ):
            return False
        ways, direct = (
            _ways_of(self.ranks, starts, uppers, ends),
            np.full(2 * len(uppers) + 2, INT64_MAX),
        )
        np.minimum.at(direct, ways, ticks)
        return (
            np.array_equal(np.sort(self.ranks), np.arange(nodes))
            and np.array_equal(ways >= 2 * len(uppers), ends[0] == ends[1])
            and _core.is_sound(starts, uppers, self.lengths, direct.reshape(-1, 2)[:-1], monitor)
        )
