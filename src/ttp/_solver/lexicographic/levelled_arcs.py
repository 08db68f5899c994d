"""One run of the kernel in _kernels/lexicographic/, on a list of arcs."""

from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._common.types import COLS, ROWS, Array, Cells, Flags, Ints, Shipments
from ttp._solver.cheapest.arcs import LoadedArcs
from ttp._solver.run import Run

COARSE_BITS = 19  # dropped from a float32, so that NumPy sorts what is left by radix


class StepsOfProof(NamedTuple):
    routes: Cells  # for each step, a route that takes the step's time
    is_set: Flags
    # For the rows and for the columns: steps, nodes and prices. The spare node is -1.
    prices: tuple[Ints, Ints]


class LevelledArcs:
    """`laid` is in order of key. Searches try the arcs of the least reduced cost first."""

    def __init__(self, laid: LoadedArcs, reduced: Array) -> None:
        coarse = np.abs(reduced).astype(np.float32).view(np.int32) >> COARSE_BITS
        self.order = np.argsort(coarse.astype(np.int16), kind="stable").astype(np.int32)
        self.laid, self.flow = laid, np.zeros(len(coarse), np.int64)
        self.flow[laid.loaded] = laid.units

    def best_so_far(self) -> Shipments:
        loaded = np.flatnonzero(self.flow)
        return self.laid.shipments(loaded, self.flow[loaded])

    def solve(self, run: Run, sets: "_core.Sets") -> tuple[Shipments, StepsOfProof]:
        laid, (rows, cols) = self.laid, self.laid.shape
        loads, (arcs, _, is_set), prices = _core.lexicographic_plan(
            laid.shape, laid.arcs, laid.limits, self.order, self.flow, sets, run.monitor
        )
        triples, is_sink = np.column_stack(prices), prices[1] >= rows
        sources, sinks = triples[~is_sink], triples[is_sink]
        sinks[:, 1] -= rows
        sources[sources[:, 1] == rows - 1, 1] = sinks[sinks[:, 1] == cols - 1, 1] = -1
        plan = Shipments(*loads).pick((loads[ROWS] < rows - 1) & (loads[COLS] < cols - 1))
        return plan, StepsOfProof(laid.arcs.pick(arcs), is_set != 0, (sources, sinks))
