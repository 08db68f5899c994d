"""The lexicographic plan. The method is in _kernels/lexicographic/; here it gets a good start."""

import numpy as np

from ttp import _core
from ttp._methods.cheapest.arcs import LoadedArcs, all_routes, lay_arcs
from ttp._methods.cheapest.cost_grid import cost_bits
from ttp._problem.problem import Problem
from ttp._run import Run
from ttp._types import COLS, ROWS, Array, Cells, Ints, Shipments

# The start is the cheapest plan at costs of rank to this power. A higher one is nearer the goal on
# the slow routes, but rounds more of the fast ones to nothing.
STEEPNESS = 12
COARSE_BITS = 19  # dropped from a float32, so that NumPy sorts what is left by radix


def lexicographic_plan(
    problem: Problem, run: Run, key: int, plan: Shipments
) -> tuple[Shipments, tuple[Ints, Ints, Ints]]:
    """The plan that delivers as much within the key, and the fields of its `PriceSteps`."""
    rows, cols = problem.shape
    shape = rows + 1, cols + 1
    routes = Cells(*_core.in_order_of_key(all_routes(problem, key), run.monitor))
    laid = lay_arcs(problem, plan, routes)
    order, loaded, units = _steep_start(shape, laid, run)
    loads, steps, prices = _core.lexicographic_plan(
        shape, laid.arcs, laid.limits, order, loaded, units, run.monitor
    )
    triples = np.column_stack(prices)
    is_sink = triples[:, 1] >= shape[ROWS]
    sources, sinks = triples[~is_sink], triples[is_sink]
    sinks[:, 1] -= shape[ROWS]
    sources[sources[:, 1] == rows, 1] = sinks[sinks[:, 1] == cols, 1] = -1
    shipments = Shipments(*loads).pick((loads[ROWS] < rows) & (loads[COLS] < cols))
    return shipments, (np.column_stack(steps), sources, sinks)


def _steep_start(shape: tuple[int, int], laid: LoadedArcs, run: Run) -> tuple[Array, Ints, Ints]:
    """The arcs in order of reduced cost, and a plan that is nearly the lexicographic one."""
    arcs = laid.arcs
    ranks = np.arange(len(arcs.keys), dtype=np.float64)
    ranks[1:][arcs.keys[1:] == arcs.keys[:-1]] = 0
    np.maximum.accumulate(ranks, out=ranks)
    shares = (ranks / len(ranks)) ** STEEPNESS
    costs = (shares * 2.0 ** (cost_bits(sum(shape)) - 1)).astype(np.int64)
    columns = arcs.rows, arcs.cols, costs
    solver = _core.CostSolver(shape, columns, laid.limits, laid.loaded, laid.units, run.monitor)
    solver.optimize(len(costs), True)
    potentials = solver.potentials()
    reduced = np.abs(costs - potentials[arcs.rows] + potentials[shape[ROWS] + arcs.cols])
    coarse = (reduced.astype(np.float32).view(np.int32) >> COARSE_BITS).astype(np.int16)
    return np.argsort(coarse, kind="stable").astype(np.int32), *solver.loads()
