"""The lexicographic plan, from a good start: the cheapest plan at costs that rise steeply."""

import numpy as np

from ttp import _core
from ttp._methods.cheapest.arcs import FeasibleFlow, LoadedArcs, all_routes, few_routes, lay_arcs
from ttp._methods.cheapest.cost_grid import cost_bits
from ttp._methods.fairest.levels import LevelledArcs
from ttp._methods.fairest.partial import on_some_routes
from ttp._problem.problem import Problem
from ttp._run import Run
from ttp._types import ROWS, Cells, Ints, Shipments

# The costs are the ranks of the times to this power. A higher one is nearer the goal on the slow
# routes, but rounds more of the fast ones to nothing.
STEEPNESS = 12


def lexicographic_plan(
    problem: Problem, run: Run, key: int, plan: Shipments
) -> tuple[Shipments, tuple[Ints, Ints, Ints]]:
    """The plan that delivers as much within the key, and the fields of its `PriceSteps`."""
    needs_list = problem.source.rules.signed or not problem.source.reads_parts
    routes = all_routes(problem, key) if needs_list else few_routes(problem, key)
    if routes is None:
        plan, proof = on_some_routes(problem, run, plan)
    else:
        routes = Cells(*_core.in_order_of_key(routes, run.monitor))
        levelled = _steep_start(
            lay_arcs(FeasibleFlow.of(problem, plan), routes, problem.limits), run
        )
        run.best_plan = levelled.best_so_far
        plan, proof = levelled.solve(run, False)
    return plan, (
        np.column_stack([*proof.routes[:2], proof.is_set]).astype(np.int64),
        *proof.prices,
    )


def _steep_start(laid: LoadedArcs, run: Run) -> LevelledArcs:
    arcs, shape = laid.arcs, laid.shape
    ranks = np.arange(len(arcs.keys), dtype=np.float64)
    ranks[1:][arcs.keys[1:] == arcs.keys[:-1]] = 0
    np.maximum.accumulate(ranks, out=ranks)
    costs = ((ranks / len(ranks)) ** STEEPNESS * 2.0 ** (cost_bits(sum(shape)) - 1)).astype(
        np.int64
    )
    columns = arcs.rows, arcs.cols, costs
    solver = _core.CostSolver(shape, columns, laid.limits, laid.loaded, laid.units, run.monitor)
    run.best_plan = lambda: laid.shipments(*solver.loads())
    solver.optimize(len(costs), True)
    potentials, (loaded, units) = solver.potentials(), solver.loads()
    reduced = costs - potentials[arcs.rows] + potentials[shape[ROWS] :][arcs.cols]
    return LevelledArcs(laid._replace(loaded=loaded, units=units), reduced)
