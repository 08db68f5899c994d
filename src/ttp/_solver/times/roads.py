"""Times that are shortest paths in a graph, found only as far as they are asked for."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

import numpy as np

from ttp import _core
from ttp._common.types import COLS, INT64_MAX, ROWS, Array, Cells, Flags, Floats, Ints, flags_for
from ttp._solver.times.blocks import BLOCK_CELLS, Block, Rules
from ttp._solver.times.road_tables import (
    LEAST_TABLED_SEEDS,
    add_waits,
    distances_between,
    gates_of,
    times_in,
)
from ttp._solver.times.shortcuts import Shortcuts
from ttp._solver.times.source import BYTES_PER_ROUTE, Source, TooManyRoutes
from ttp._solver.times.tick_map import TickMap

SEEDS_PER_BLOCK = 64
NODES_PER_CELL = 32  # searching a node takes as long as scanning so many cells of a matrix
LONG_LIST = 1 << 24  # routes; with more, passes over the table find those that matter sooner
SAMPLE = 8  # places by which the cost of a listing is judged
# What a table from the shortcuts costs, in nodes searched:
TABLED_CELL, TABLED_PLACE = 0.5, 25
PREPARED_NODE, LEAST_PREPARING = 150, 2_000_000  # and what preparing costs
TRIANGLES_PER_NODE = 20  # and giving the shortcuts their lengths
SECONDS_PER_NODE = 1e-7  # searched on a slow machine. METIS cannot be stopped at a time limit


class Roads(Source):
    most_listed = 1 << 27
    is_in_memory = False
    skips_slow_cells = True

    def __init__(
        self,
        road_map: TickMap,
        places: tuple[Array, Array],
        rules: Rules,
        waits: tuple[Ints, Ints] | None = None,
        kept: dict[str, Array] | None = None,
    ) -> None:
        """`places` are the nodes of the sources and of the destinations, as int32.

        `waits` are in ticks. `kept` holds the matrix of these places from one call to the next.
        """
        rows, cols = map(len, places)
        super().__init__((rows, cols), road_map.scale, rules)
        self.map, self.places = road_map, places
        self.kept = kept if kept is not None and rules.trusts_shortcuts else {}
        self.has_waits = waits is not None
        self.waits = waits or (np.zeros(rows, np.int64), np.zeros(cols, np.int64))
        self.short_side = int(self.shape[COLS] < self.shape[ROWS])
        size = road_map.nodes + len(road_map.ticks)
        self.effort = self.search_effort = NODES_PER_CELL * min(self.shape) * size // 4
        self._sweeping = TABLED_CELL * rows * cols + TABLED_PLACE * (rows + cols)
        road_map.preparation.regret = max(road_map.preparation.regret - self._sweeping, 0)
        if road_map.is_prepared:
            self.effort = min(self.effort, int(NODES_PER_CELL * self._sweeping))
        self.listed, self.listed_up_to = Cells.joined([]), -1  # all routes within that key
        self.known = Cells.joined([])  # others whose times were found
        self._listing_costs: dict[int, float] = {}  # cached by key, as several choices ask
        self.swept = [0, 0]  # nodes that the last `nearest` from each side reached

    @property
    def cost_of_table(self) -> float:
        """From shortcuts, in nodes searched. It is inf if searches must do.

        Preparing counts less what earlier searches would have saved, so that it comes in the end.
        """
        preparation, nodes = self.map.preparation, self.map.nodes
        preparing = self.map.triangles_to_do(not self.rules.trusts_shortcuts) / TRIANGLES_PER_NODE
        if self.map.is_prepared and preparing == 0:
            return self._sweeping
        preparing = preparing or LEAST_PREPARING + PREPARED_NODE * nodes
        cost = self._sweeping + max(preparing - preparation.regret, 0)
        if cost >= min(self.shape) * nodes:
            return math.inf
        has_time = SECONDS_PER_NODE * preparing < self.run.monitor.seconds_left
        return cost if self.map.is_prepared or (has_time and preparation.is_possible) else math.inf

    @property
    def has_table(self) -> bool:
        return self.cost_of_table < math.inf

    def _shortcuts(self, seeds: int) -> Shortcuts | None:
        if self.has_table and not self.map.is_prepared:  # only then is the rest of the cost known
            self.map.preparation.make(self.map.nodes, self.map.ends, self.run.monitor)
        if not self.has_table:
            return None
        if self.rules.trusts_shortcuts:
            return self.map.shortcuts(seeds, self.run.monitor)
        return self.map.checked_shortcuts(self.run.monitor)

    def _distances(self, ends: tuple[Array, Array]) -> Ints:
        return distances_between(self.map, self._shortcuts(min(map(len, ends))), ends, self.run)

    def validate(self) -> None:
        """The weights were checked when they were read."""

    def twins(self, side: int, monitor: "_core.Monitor | None" = None) -> Ints:
        nodes = self.places[side]
        marks = np.c_[nodes, self.waits[side]] if self.has_waits else nodes[:, None]
        return _core.first_equal(marks, monitor or self.run.monitor)

    def part(self, rows: Ints, cols: Ints) -> "Roads":
        places = self.places[ROWS][rows], self.places[COLS][cols]
        part = Roads(self.map, places, self.rules, self._waits_at(rows, cols))
        part.run = self.run
        return part

    def _waits_at(self, rows: Array, cols: Array) -> tuple[Ints, Ints] | None:
        return (self.waits[ROWS][rows], self.waits[COLS][cols]) if self.has_waits else None

    # One search from a whole set of places

    def nearest(self, side: int, nodes: Ints, key: int, monitor: "_core.Monitor") -> Cells:
        """For each place of the other side, its fastest route within the key to any of these."""
        return self._best_routes(side, nodes, 0, self.map.radius_of(key), monitor)

    def best_priced(self, rows: Ints, prices: Floats) -> Cells:
        """For each destination, the route from these sources with the least time less price."""
        handicaps = self.map.ticks_in(prices[rows].max() - prices[rows])
        return self._best_routes(ROWS, rows, handicaps, INT64_MAX, self.run.monitor)

    def _best_routes(
        self, side: int, nodes: Ints, handicaps: Any, radius: int, monitor: "_core.Monitor"
    ) -> Cells:
        offsets, lags = self.waits[side][nodes] + handicaps, self.waits[1 - side]
        with self.map.search(side, monitor) as search:
            before, reach = search.work, radius - int(lags.min(initial=INT64_MAX))
            distances, found = search.nearest(
                self.places[side][nodes], offsets, self.places[1 - side], reach
            )
            self.swept[side] = search.work - before
        reached = np.flatnonzero((found >= 0) & (distances + lags <= radius))
        seeds = nodes[found[reached]]
        ticks = (
            distances[reached] - offsets[found[reached]] + self.waits[side][seeds] + lags[reached]
        )
        ends = seeds.astype(np.int32), reached.astype(np.int32)
        return Cells(ends[side], ends[1 - side], self.map.keys_of(ticks))

    def neighbours(self, side: int, nodes: Ints, key: int) -> Ints:
        if key > self.listed_up_to:
            return self.sweep_for_neighbours(side, nodes, key)
        cells = self.listed
        is_near = flags_for(nodes, self.shape[side])[cells[side]] & (cells.keys <= key)
        return np.flatnonzero(flags_for(cells[1 - side][is_near], self.shape[1 - side]))

    def sweep_for_neighbours(self, side: int, nodes: Ints, key: int) -> Ints:
        found = self.nearest(side, nodes, key, self.run.monitor)
        return np.asarray(found[1 - side], np.int64)

    def has_missing(self) -> bool:
        """Every source that reaches a *hub*, a node that reaches all destinations, is complete."""
        doubtful, is_first = self.places[ROWS], True
        while len(doubtful) and self.shape[COLS]:
            if not self._is_hub(hub := doubtful[0]):
                return True
            if not is_first:  # on a one-way spur, move to a hub that more sources reach
                hub = self._last_hub_from(hub)
            doubtful, is_first = doubtful[~self._reaches(COLS, hub, doubtful)], False
        return False

    def _is_hub(self, node: np.int32) -> bool:
        return bool(self._reaches(ROWS, node, self.places[COLS]).all())

    def _reaches(self, side: int, node: np.int32, goals: Array) -> Flags:
        with self.map.search(side, self.run.monitor) as search:
            return search.nearest(np.array([node]), np.zeros(1, np.int64), goals, INT64_MAX)[1] >= 0

    def _last_hub_from(self, hub: np.int32) -> np.int32:
        """The last hub on a path to a destination. Hubs form a prefix of it, so bisect."""
        with self.map.search(ROWS, self.run.monitor) as search:
            backwards = search.forest(np.array([hub]), self.places[COLS][:1])[1][:-1]
        path = np.r_[self.map.ends_of(backwards)[:, 0], hub].astype(np.int32)
        return np.int32(path[bisect_left(path, True, key=self._is_hub)])

    # One search from each place

    def cells(self, key: int, most: int | None = None) -> Cells:
        most = most or self.most_listed
        if key > self.listed_up_to:
            self.listed, self.listed_up_to = Cells.joined([]), -1
            everyone = np.arange(self.shape[self.short_side])
            is_tabled = self.prefers_table(key)
            found = (
                super().cells(key, most) if is_tabled else self._routes_from(everyone, key, most)
            )
            self.listed, self.listed_up_to = found, key
        is_within = self.listed.keys <= key
        if np.count_nonzero(is_within) > most:
            raise TooManyRoutes.over(most)
        return self.listed if is_within.all() else self.listed.pick(is_within)

    def lists_all(self, key: int) -> bool:
        """Only shortcuts make a pass over all routes affordable."""
        if not self.has_table or key <= self.listed_up_to or math.prod(self.shape) <= LONG_LIST:
            return True
        return self.expected_routes(key) <= min(LONG_LIST, self.room_for_routes())

    def all_cells(self, key: int, bytes_each: int = BYTES_PER_ROUTE) -> Cells:
        return self.cells(key) if key <= self.listed_up_to else super().all_cells(key, bytes_each)

    def cost_of_listing(self, key: int) -> float:
        """The nodes that searches from each place of the shorter side would reach, by a sample."""
        if key not in self._listing_costs:
            self._listing_costs[key] = self._sampled_cost(key)
        return self._listing_costs[key]

    def _sampled_cost(self, key: int) -> float:
        side, radius = self.short_side, self.map.radius_of(key)
        count = self.shape[side]
        sample = np.random.default_rng(0).choice(count, min(count, SAMPLE), replace=False)

        def work(search: "_core.PathSearch", part: slice) -> int:
            before, pairs = search.work, self._pairs(search, side, sample[part], radius)
            return search.work - before + len(pairs[0])

        done = self.map.share_searches(side, len(sample), work, self.run)
        return sum(done) * count / max(len(sample), 1)

    def prefers_table(self, key: int) -> bool:
        """Whether the shortcuts give the routes within the key sooner than searches do."""
        return self.has_table and self.cost_of_table < self.cost_of_listing(key)

    def reach_for(self, count: int) -> int:
        """A key within which each place of the shorter side has so many partners, or all it can."""
        side = self.short_side
        with self.map.search(side, self.run.monitor) as search:
            everyone = np.arange(self.shape[side])
            distances = self._pairs(search, side, everyone, INT64_MAX, INT64_MAX, count)[2]
        return int(self.map.keys_of(distances.max(initial=0, keepdims=True))[0])

    def blocks_within(self, key: int, ceilings: list[Floats] | None = None) -> Iterator[Block]:
        if key > self.listed_up_to and self.prefers_table(key):
            yield from self.blocks()
            return
        everyone = np.arange(self.shape[self.short_side])
        parts = np.split(everyone, everyone[SEEDS_PER_BLOCK::SEEDS_PER_BLOCK])
        found = (self._routes_from(part, key, INT64_MAX) for part in parts)
        for cells in [self.cells(key)] if key <= self.listed_up_to else found:
            for start in range(0, len(cells.keys), BLOCK_CELLS):
                rows, cols, keys = cells.pick(slice(start, start + BLOCK_CELLS))
                yield Block(rows, cols, keys.view(self.scale.working))

    def blocks(
        self, rows: Ints | None = None, cols: Ints | None = None, size: int = BLOCK_CELLS
    ) -> Iterator[Block]:
        lines = [
            np.arange(self.shape[k]) if own is None else own for k, own in enumerate((rows, cols))
        ]
        side = int(len(lines[COLS]) < len(lines[ROWS]))
        step = size // max(len(lines[1 - side]), 1)
        step = max(step, LEAST_TABLED_SEEDS) if self.has_table else min(step or 1, SEEDS_PER_BLOCK)
        for start in range(0, len(lines[side]), step):
            part = [*lines]
            part[side] = lines[side][start : start + step]
            yield Block(part[ROWS][:, None], part[COLS][None, :], self.rectangle(*part))

    def rectangle(self, rows: Ints, cols: Ints) -> Array:
        ends = self.places[ROWS][rows], self.places[COLS][cols]
        distances = self._distances(ends)
        return times_in(distances, distances, self.map, self._waits_at(rows, cols), self.run)

    def matrix(self) -> Array:
        """All working values. A prepared map's distances are kept, and serve with any waits."""
        kept, run = self.kept, self.run
        if not self.has_table:
            return self.rectangle(*map(np.arange, self.shape))
        if (distances := kept.get("distances")) is None:
            distances = kept["distances"] = self._distances(self.places)
        if self.has_waits:
            return times_in(np.empty_like(distances), distances, self.map, self.waits, run)
        if "times" not in kept:
            if self.scale.working.kind == "f" or distances.min() < 0:
                distances = times_in(np.empty_like(distances), distances, self.map, None, run)
            kept["times"] = distances
        return kept["times"]

    def _pairs(
        self,
        search: "_core.PathSearch",
        side: int,
        nodes: Ints,
        radius: int,
        most: int = INT64_MAX,
        enough: int = 2**31 - 1,
    ) -> tuple[Array, Array, Ints]:
        seeds = self.places[side][nodes], self.waits[side][nodes]
        goals = self.places[1 - side], self.waits[1 - side]
        return search.pairs_within(*seeds, *goals, radius, most, enough)

    def _routes_from(self, nodes: Ints, key: int, most: int) -> Cells:
        """All routes within the key of these places of the shorter side."""
        side, radius, counts = self.short_side, self.map.radius_of(key), [0]

        def listed(search: "_core.PathSearch", part: slice) -> Cells:
            seed, goal, distances = self._pairs(
                search, side, nodes[part], radius, most - sum(counts)
            )
            counts.append(len(distances))
            if sum(counts) > most:
                raise TooManyRoutes.over(most)
            ends = nodes[part].astype(np.int32)[seed], goal
            return Cells(ends[side], ends[1 - side], self.map.keys_of(distances))

        return Cells.joined(self.map.share_searches(side, len(nodes), listed, self.run))

    # Single routes

    def at(self, rows: Array, cols: Array) -> Array:
        keys = np.full(len(rows), -1)
        for cells in (self.known, self.listed):
            if len(lacking := np.flatnonzero(keys < 0)) and len(cells.keys):
                places = cells.find(rows[lacking], cols[lacking], self.shape[COLS])
                keys[lacking] = np.where(places < 0, -1, cells.keys[places])
        if len(lacking := np.flatnonzero(keys < 0)):
            ends = rows[lacking], cols[lacking]
            distances, waits = self._between(*ends), self._waits_at(*ends)
            keys[lacking] = self.map.keys_of(add_waits(distances, *waits) if waits else distances)
        if len(rows):
            self.known = Cells(rows.astype(np.int32), cols.astype(np.int32), keys.copy())
        return keys.view(self.scale.working)

    def remember(self, cells: Cells) -> None:
        self.known = cells

    def _between(self, rows: Array, cols: Array) -> Ints:
        """The distance of each of at least one route, without waits."""
        _, back, found = self._by_seed(rows, cols, _core.PathSearch.between)
        return np.asarray(np.concatenate(found)[back])

    def forest(self, rows: Array, cols: Array) -> tuple[int, Ints, Ints, Ints]:
        """The roots' side, and the paths of at least one route as from `PathSearch.forest`."""
        side, back, found = self._by_seed(rows, cols, _core.PathSearch.forest)
        count = 0
        for leaves, roads, parents in found:
            leaves[leaves >= 0] += count
            parents[parents >= 0] += count
            count += len(roads)
        leaves, roads, parents = map(np.concatenate, zip(*found, strict=True))
        return side, leaves[back], roads, parents

    def _by_seed(self, rows: Array, cols: Array, task: Any) -> tuple[int, Ints, list[Any]]:
        """Search from the side with fewer nodes. Returns it, each route's index, and answers."""
        ends = self.places[ROWS][rows], self.places[COLS][cols]
        counts = [np.count_nonzero(np.diff(np.sort(each))) for each in ends]
        side = int(counts[COLS] < counts[ROWS])
        order = np.argsort(ends[side], kind="stable")
        seeds, goals = ends[side][order], ends[1 - side][order]
        starts = np.flatnonzero(np.diff(seeds, prepend=-1, append=-1))

        shortcuts = self._shortcuts(len(starts)) if self.map.is_prepared else None
        backward: Any = shortcuts and self.map.graph(1 - side, self.run.monitor)

        def work(search: "_core.PathSearch", part: slice) -> Any:
            pairs = slice(starts[part.start], starts[part.stop])
            if shortcuts is None:
                return task(search, seeds[pairs], goals[pairs])
            gates = (
                gates_of(self.map, side, seeds[pairs]),
                gates_of(self.map, 1 - side, goals[pairs]),
            )
            with self.map.borrowed(_core.Corridor) as corridor:
                corridor.aim(shortcuts.upward[:: 1 - 2 * side], shortcuts.ranks, backward, *gates)
                search.corridor = corridor
                return task(search, seeds[pairs], goals[pairs])

        found = self.map.share_searches(side, len(starts) - 1, work, self.run)
        return side, np.argsort(order), found
