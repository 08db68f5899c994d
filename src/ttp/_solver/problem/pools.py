"""*Twins* are places of one side with the same times. A *pool* of them counts as one place."""

import math
from dataclasses import replace

import numpy as np

from ttp import _core
from ttp._common.types import (
    COLS,
    ROWS,
    Array,
    Ints,
    Shipments,
    flags_for,
    offsets_of,
    stretches,
    sums_by,
)
from ttp._solver.problem.amounts import Amounts
from ttp._solver.run import Run
from ttp._solver.times.source import Source

FEWEST_CELLS = 1 << 15  # a smaller problem takes less time to solve than to search for twins
LEAST_GAIN = 2  # pooling must divide the number of cells by at least this


class Pools:
    """One side's pools. `twins` gives each node's first twin, and `firsts` each pool's."""

    def __init__(self, twins: Ints, firsts: Ints, units: Ints) -> None:
        self.firsts, self.node_units = firsts, units
        numbers = np.full(len(units), -1)
        numbers[firsts] = np.arange(len(firsts))
        self.pool_of = numbers[twins]  # -1 if the pool is left out, as one with no amount may be
        self.units = self.sums(units)

    def sums(self, amounts: Array) -> Array:
        return sums_by(self.pool_of, amounts, len(self.firsts) + 1)[:-1]

    def members(self, pools: Ints) -> Ints:
        return np.flatnonzero(flags_for(pools, len(self.firsts) + 1)[self.pool_of])

    def holders(self, pools: Ints) -> Ints:
        """The members that have an amount; of a pool that has none, all."""
        nodes = self.members(pools)
        return nodes.compress((self.node_units[nodes] > 0) | (self.units[self.pool_of[nodes]] == 0))

    def share_out(self, plan: Shipments, end: int) -> Shipments:
        """Split each shipment among the members of the pool at one end. This makes no cycle."""
        if (self.node_units[self.firsts] == self.units).all():
            return plan.with_end(end, self.firsts[plan[end]])
        # Lay the nodes' units end to end, pool by pool, and the shipments alongside.
        nodes = np.flatnonzero(self.node_units)
        nodes = nodes[np.argsort(self.pool_of[nodes], kind="stable")]
        node_ends = np.cumsum(self.node_units[nodes])
        plan = plan.pick(np.argsort(plan[end], kind="stable"))
        kept = self.units - plan.totals(end, len(self.units))
        ends = np.cumsum(plan.units) + (np.cumsum(kept) - kept)[plan[end]]
        starts = ends - plan.units
        first = np.searchsorted(node_ends, starts, "right")
        shipment, place = stretches(first, np.searchsorted(node_ends, ends) - first + 1)
        units = np.minimum(ends[shipment], node_ends[place]) - np.maximum(
            starts[shipment], node_ends[place] - self.node_units[nodes[place]]
        )
        return plan.pick(shipment)._replace(units=units).with_end(end, nodes[place])

    def for_each_member(self, entries: Ints, column: int) -> Ints:
        """Repeat each row for every member of the pool named in `column`. A -1 is kept as it is."""
        pool_of = np.append(self.pool_of, len(self.firsts))
        nodes, sizes = np.argsort(pool_of, kind="stable"), np.bincount(pool_of)
        nodes[-1], pools = -1, entries[:, column]
        rows, places = stretches((np.cumsum(sizes) - sizes)[pools], sizes[pools])
        entries = entries.take(rows, axis=0)
        entries[:, column] = nodes[places]
        return entries


class Pooling:
    """The times and the amounts between the pools of both sides."""

    def __init__(self, source: Source, amounts: Amounts, sides: list[Pools]) -> None:
        rows, cols = self.sides = sides
        self.source, self.width = source.part(rows.firsts, cols.firsts), source.shape[COLS]
        given = rows.sums(amounts.given[ROWS]), cols.sums(amounts.given[COLS])
        unlimited = None if amounts.unlimited is None else rows.sums(amounts.unlimited)
        units = rows.units, cols.units
        self.amounts = replace(amounts, given=given, units=units, unlimited=unlimited)

    @staticmethod
    def if_worthwhile(source: Source, amounts: Amounts) -> "Pooling | None":
        if math.prod(source.shape) < FEWEST_CELLS:
            return None
        twins = [source.twins(side) for side in (ROWS, COLS)]
        firsts = [np.flatnonzero(each == np.arange(len(each))) for each in twins]
        cells = len(firsts[ROWS]) * len(firsts[COLS])
        if not 0 < LEAST_GAIN * cells <= math.prod(source.shape):
            return None
        return Pooling(source, amounts, list(map(Pools, twins, firsts, amounts.units)))

    def inner_run(self, run: Run, plan: Shipments | None = None) -> Run:
        """For a method that works on the pools. If time runs out, its best plan is shared out."""
        inner = Run(run.monitor, run.threads, lambda: plan, cost_methods=run.cost_methods)
        run.best_plan = lambda: None if (best := inner.best_plan()) is None else self.shared(best)
        return inner

    def gathered(self, plan: Shipments) -> Shipments:
        """A basic plan between the pools."""
        rows, cols = (self.sides[side].pool_of[plan[side]] for side in (ROWS, COLS))
        width = self.source.shape[COLS]
        offsets, routes = np.unique(offsets_of(rows, cols, width), return_inverse=True)
        units = plan._replace(rows=routes).totals(ROWS, len(offsets))
        merged = Shipments(offsets // width, offsets % width, units).pick(units > 0)
        return Shipments(*_core.basic_plan(merged, self.source.shape, self.source.run.monitor))

    def shared(self, plan: Shipments) -> Shipments:
        """A plan between the places, in order of row and column."""
        for side, pools in enumerate(self.sides):
            plan = pools.share_out(plan, side)
        return plan.in_order(self.width)

    def prices(self, of_pools: tuple[Array, Array]) -> tuple[Array, Array]:
        rows, cols = (of_pools[side][pools.pool_of] for side, pools in enumerate(self.sides))
        return rows, cols
