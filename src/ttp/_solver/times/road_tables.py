"""Whole tables of times between nodes: by a map's shortcuts, or by a search from each seed."""

import numpy as np

from ttp import _core
from ttp._common.types import COLS, INT64_MAX, ROWS, Array, Ints, stretches
from ttp._solver.run import Run, vector_path
from ttp._solver.times.shortcuts import Shortcuts
from ttp._solver.times.tick_map import TickMap

LEAST_TABLED_SEEDS = 16  # per thread; with fewer, RPHAST's selection of nodes outweighs its sweeps
CACHED_CELLS = 1 << 15  # distances that become times at once


def distances_between(
    roads: TickMap, shortcuts: Shortcuts | None, ends: tuple[Array, Array], run: Run
) -> Ints:
    """The table of shortest distances in the graph's own ticks, with -1 for no path."""
    side = int(len(ends[COLS]) < len(ends[ROWS]))
    seeds, goals = ends[side], ends[1 - side]
    distances = np.empty((len(ends[ROWS]), len(ends[COLS])), np.int64)
    by_seed = distances.T if side else distances
    parts = min(run.threads, -(-len(seeds) // LEAST_TABLED_SEEDS))

    def ranked(own_side: int, nodes: Array) -> tuple[Ints, Ints, Ints]:
        assert shortcuts is not None
        starts, gates, ticks = gates_of(roads, own_side, nodes)
        return starts, shortcuts.ranks[gates], ticks

    def by_sweeps(number: int, monitor: "_core.Monitor") -> None:
        assert shortcuts is not None
        part = slice(number * len(seeds) // parts, (number + 1) * len(seeds) // parts)
        upward, seed_gates = shortcuts.upward[:: 1 - 2 * side], ranked(side, seeds[part])
        with roads.borrowed(_core.TableSweep) as sweep:
            sweep.monitor = monitor
            sweep.fill(upward, seed_gates, goal_gates, by_seed[part], vector_path())

    def by_searches(search: "_core.PathSearch", part: slice) -> None:
        search.stretch, no_offset = 1, np.zeros(1, np.int64)
        for seed in range(part.start, part.stop):
            by_seed[seed] = search.nearest(seeds[seed : seed + 1], no_offset, goals, INT64_MAX)[0]

    if shortcuts is not None:
        goal_gates = ranked(1 - side, goals)
        run.side_by_side(range(parts), by_sweeps)
        if roads.overlay.nodes:
            _add_paths_within_overlay(distances, roads, ends, run.monitor)
    else:
        roads.share_searches(side, len(seeds), by_searches, run)
    return distances


def gates_of(roads: TickMap, side: int, nodes: Array) -> tuple[Ints, Ints, Ints]:
    """As `Corridor.aim` takes them. The nodes are all the map's own, or all the overlay's."""
    if nodes.max(initial=0) < roads.nodes:
        return np.arange(len(nodes) + 1), nodes.astype(np.int64), np.zeros(len(nodes), np.int64)
    ends, ticks = roads.overlay.ends, roads.overlay.ticks
    gates = np.flatnonzero((ends[side] >= roads.nodes) & (ends[1 - side] < roads.nodes))
    gates = gates[np.argsort(ends[side][gates])]
    firsts, lasts = (ends[side][gates].searchsorted(nodes, end) for end in ("left", "right"))
    counts = lasts - firsts
    gates = gates[stretches(firsts, counts)[1]]
    return np.r_[0, np.cumsum(counts)], ends[1 - side][gates].astype(np.int64), ticks[gates]


def _add_paths_within_overlay(
    distances: Ints, roads: TickMap, places: tuple[Array, Array], monitor: "_core.Monitor"
) -> None:
    """Such as that between two places on one street."""
    count, (tails, heads), ticks = roads.overlay
    is_within = (tails >= roads.nodes) & (heads >= roads.nodes)
    if is_within.any():
        ends = tails[is_within] - roads.nodes, heads[is_within] - roads.nodes
        alone = TickMap(count, ends, ticks[is_within], 0, roads.scale)
        seeds, goals = ((each - roads.nodes, np.zeros(len(each), np.int64)) for each in places)
        with alone.search(ROWS, monitor) as search:
            rows, cols, own = search.pairs_within(*seeds, *goals, INT64_MAX, INT64_MAX)
        known = distances[rows, cols]
        distances[rows, cols] = np.where((known >= 0) & (known < own), known, own)


def times_in(
    room: Ints, distances: Ints, roads: TickMap, waits: tuple[Ints, Ints] | None, run: Run
) -> Array:
    """The working values of a table, in the memory of `room`."""
    working, step = room.view(roads.scale.working), CACHED_CELLS // max(room.shape[COLS], 1) + 1
    for start in range(0, len(room), step):
        block = distances[part := slice(start, start + step)]
        if waits is not None:
            block = add_waits(block * roads.stretch, waits[ROWS][part, None], waits[COLS])
        working[part] = roads.working_of(block)
        run.monitor.check()
    return working


def add_waits(distances: Ints, here: Ints, there: Ints) -> Ints:
    """Add the waits in place. A negative distance, which means no path, stays negative."""
    if distances.min(initial=0) < 0:
        distances[distances < 0] = -INT64_MAX
    distances += here
    distances += there
    return distances
