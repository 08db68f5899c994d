"""Whole tables of times between nodes: by a map's shortcuts, or by a search from each seed."""

import numpy as np

from ttp import _core
from ttp._common.types import COLS, INT64_MAX, ROWS, Array, Ints
from ttp._solver.run import Run, vector_path
from ttp._solver.times.tick_map import Shortcuts, TickMap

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

    def by_sweeps(number: int, monitor: "_core.Monitor") -> None:
        assert shortcuts is not None
        part = slice(number * len(seeds) // parts, (number + 1) * len(seeds) // parts)
        ranks = shortcuts.ranks[seeds[part]], shortcuts.ranks[goals]
        with roads.sweep(side, monitor) as sweep:
            sweep.fill(*ranks, by_seed[part], vector_path())

    def by_searches(search: "_core.PathSearch", part: slice) -> None:
        search.stretch, no_offset = 1, np.zeros(1, np.int64)
        for seed in range(part.start, part.stop):
            by_seed[seed] = search.nearest(seeds[seed : seed + 1], no_offset, goals, INT64_MAX)[0]

    if shortcuts is not None:
        run.side_by_side(range(parts), by_sweeps)
    else:
        roads.share_searches(side, len(seeds), by_searches, run)
    return distances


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
