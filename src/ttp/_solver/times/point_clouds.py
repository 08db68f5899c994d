"""Times worked out from two sets of points, as they are needed."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.types import COLS, ROWS, Array, Cells, Floats, Ints, flags_for
from ttp._solver.times.blocks import Block, Rules
from ttp._solver.times.box_sweep import rectangles_within, within_reach
from ttp._solver.times.candidate_list import CandidateList
from ttp._solver.times.scale import Scale
from ttp._solver.times.source import TooManyRoutes
from ttp._solver.times.streamed import Tiled, scale_for_blocks, to_working

PAIRS_PER_CALL = 64  # single cells come from the diagonals of blocks this wide
CACHED_POINTS = 1 << 12


def _first_block(function: Callable[[Any, Any], Any], x: Array, y: Array) -> Array:
    """Call the metric once. If it fails because it takes single points, say so."""
    try:
        return np.asarray(function(x[:1], y[:1]))
    except (ValueError, TypeError, IndexError) as error:
        try:
            takes_one_pair = np.ndim(function(x[0], y[0])) == 0
        except Exception:
            takes_one_pair = False
        if not takes_one_pair:
            raise
        raise InputError(
            "the metric takes one pair of points, but must take two arrays of points and give a "
            "time for each pair, as lambda x, y: scipy.spatial.distance.cdist(x, y, metric) does"
        ) from error


class Computed(Tiled):
    """Times from the caller's function. It has no known geometry, so passes read every cell."""

    def __init__(
        self, x: Array, y: Array, function: Callable[[Any, Any], Any], rules: Rules
    ) -> None:
        self.x, self.y, self.function = x, y, function
        is_float = len(x) == 0 or len(y) == 0
        dtype = np.dtype(np.float64) if is_float else _first_block(function, x, y).dtype
        super().__init__((len(x), len(y)), scale_for_blocks(dtype, "the metric's result"), rules)

    def rectangle(self, rows: Ints, cols: Ints) -> Array:
        values = np.asanyarray(self.function(self.x[rows], self.y[cols]))
        if values.shape != (len(rows), len(cols)) or not np.can_cast(
            values.dtype, self.scale.given
        ):
            raise InputError(
                f"the metric gave {values.dtype} of shape {values.shape} for {len(rows)} and "
                f"{len(cols)} points; it must give a {self.scale.given} time for each pair"
            )
        return to_working(self.scale, self.rules, rows[:, None], cols[None, :], values)

    def fetch(self, rows: Array, cols: Array) -> Array:
        parts = (slice(k, k + PAIRS_PER_CALL) for k in range(0, len(rows), PAIRS_PER_CALL))
        return np.concatenate([self.rectangle(rows[k], cols[k]).diagonal().copy() for k in parts])


class Cloud(Tiled):
    """Distances under a known metric, which k-d trees can search."""

    has_index = True
    skips_slow_cells = True

    def __init__(self, points: tuple[Floats, Floats], metric: int, rules: Rules) -> None:
        shape = len(points[ROWS]), len(points[COLS])
        super().__init__(shape, Scale.of(np.dtype(np.float64)), rules)
        self.points, self.metric, self.axes = points, metric, points[ROWS].shape[1]
        self.has_waits = bool(metric & _core.WITH_WAITS)
        self.orders: list[Ints | None] = [None, None]  # of each side's nodes, once worked out
        self._twins: dict[int, Ints] = {}
        self.route_count = shape[ROWS] * shape[COLS]

    def with_waits(self, waits: tuple[Floats, Floats]) -> "Cloud":
        """Each side's waits become an axis, on which the other side lies at 0; see metrics.pyx."""
        sides = [np.c_[points, np.zeros((len(points), 2))] for points in self.points]
        for side, points in enumerate(sides):
            points[:, side - 2] = waits[side] / _core.wait_unit(self.metric)
        return Cloud((sides[ROWS], sides[COLS]), self.metric | _core.WITH_WAITS, self.rules)

    def rectangle(self, rows: Ints, cols: Ints) -> Array:
        return _core.distances(self.points[ROWS][rows], self.points[COLS][cols], self.metric, False)

    def fetch(self, rows: Array, cols: Array) -> Array:
        ends = self.points[ROWS].take(rows, axis=0), self.points[COLS].take(cols, axis=0)
        return _core.distances(*ends, self.metric, True)

    def cells(self, key: int, most: int | None = None) -> Cells:
        most = most or self.most_listed
        tree, order = self._tree(COLS, self.run.monitor)
        found = _core.pairs_within(tree, order, self.points[ROWS], self._reach(key), most)
        if found is None:
            raise TooManyRoutes.over(most)
        return Cells(*found)

    def blocks_within(self, key: int, ceilings: list[Floats] | None = None) -> Iterator[Block]:
        step = -1 if self.shape[COLS] > self.shape[ROWS] else 1  # the longer side is halved
        points, others = self.points[::step]
        reach, ceilings = self._reach(key), ceilings and ceilings[::step]
        for nodes in rectangles_within(points, others, reach, self.metric, ceilings):
            rows, cols = nodes[::step]
            yield Block(rows[:, None], cols[None, :], self.rectangle(rows, cols))

    def neighbours(self, side: int, nodes: Ints, key: int) -> Ints:
        tree, order = self._tree(1 - side, self.run.monitor)
        if (own := self.orders[side]) is not None:  # query in k-d order, for cache locality
            nodes = own[flags_for(nodes, len(own))[own]]
        return np.sort(order[_core.points_near(tree, self.points[side][nodes], self._reach(key))])

    def sweep_for_neighbours(self, side: int, nodes: Ints, key: int) -> Ints:
        points, others = self.points[1 - side], self.points[side][nodes]
        return np.flatnonzero(within_reach(points, others, self._reach(key), self.metric))

    def twins(self, side: int, monitor: "_core.Monitor | None" = None) -> Ints:
        if side not in self._twins:
            bits = self.points[side].view(np.int64)
            self._twins[side] = _core.first_equal(bits, monitor or self.run.monitor)
        return self._twins[side]

    def part(self, rows: Ints, cols: Ints) -> "Cloud":
        part = Cloud((self.points[ROWS][rows], self.points[COLS][cols]), self.metric, self.rules)
        part.run = self.run
        return part

    def best_partners(
        self,
        found: CandidateList,
        priced: Callable[["_core.KdTree", Ints], "_core.PricedTree"],
        ceilings: Floats,
        key: int,
    ) -> None:
        """For each node of the list's side: the routes within the key that score lowest.

        `priced` is given a tree of the other side. Only scores below a node's ceiling count.
        """
        side, run = found.side, self.run
        queries = np.arange(self.shape[side])
        self.in_kd_order(1 - side, np.arange(self.shape[1 - side]), run.monitor)
        if self.shape[1 - side] > CACHED_POINTS:  # query in k-d order, for cache locality
            queries = self.in_kd_order(side, queries, run.monitor)
        parts = np.array_split(queries[ceilings[queries] > -np.inf], run.threads)

        def answer(part: int, monitor: "_core.Monitor") -> None:
            tree, reach = priced(*self._tree(1 - side, monitor)), self._reach(key)
            tree.undercut(self.points[side], parts[part], ceilings, reach, found.candidates)

        run.side_by_side(range(len(parts)), answer)

    def in_kd_order(self, side: int, nodes: Ints, monitor: "_core.Monitor") -> Ints:
        """These distinct, sorted nodes in the order that a k-d tree needs."""
        is_all, order = len(nodes) == self.shape[side], self.orders[side]
        if order is None or not is_all:
            points = self.points[side] if is_all else self.points[side][nodes]
            is_line = self.axes == 1
            order = nodes[
                np.argsort(points[:, 0], kind="stable")
                if is_line
                else _core.kd_order(points, monitor)
            ]
        if is_all:
            self.orders[side] = order
        return order

    def key_of(self, spread: float) -> int:
        """A spread is a distance before its last step; see _kernels/geometry/metrics.pyx."""
        return int(np.float64(_core.distance_at(spread, self.metric)).view(np.int64))

    def widest_spread(self, key: int) -> float:
        return _core.widest_spread(self._reach(key), self.metric)

    def _tree(self, side: int, monitor: "_core.Monitor") -> tuple["_core.KdTree", Ints]:
        """A tree over all points of the side, and the node at each of its places."""
        order = self.in_kd_order(side, np.arange(self.shape[side]), monitor)
        return _core.KdTree(self.points[side][order], self.metric, monitor), order

    def _reach(self, key: int) -> float:
        return float(self.scale.working_of(key))
