"""The lexicographic plan, from a good start: the cheapest plan at costs that rise steeply."""

import numpy as np

from ttp import _core
from ttp._common.types import COLS, ROWS, Cells, Ints, Shipments
from ttp._solver.cheapest.arcs import FeasibleFlow, LoadedArcs, all_routes, few_routes, lay_arcs
from ttp._solver.cheapest.cost_grid import cost_bits
from ttp._solver.choose import minimize_cost
from ttp._solver.lexicographic.levelled_arcs import LevelledArcs, StepsOfProof
from ttp._solver.lexicographic.route_generation import on_some_routes
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run

# The costs are the ranks of the times to this power. A higher one is nearer the goal on the slow
# routes, but rounds more of the fast ones to nothing.
STEEPNESS = 12
# From this size, with varied amounts, steep costs take longer than the detours they save.
MANY_PLACES, GENTLE_STEEPNESS = 1 << 13, 3
MOST_ROUTES_EACH = 200  # of a place; with more, generating routes beats listing them all
# Caps a pooled proof's worst case: about a price per place and pool of the shorter side.
MOST_POOLED_PRICES = 1 << 27


def lexicographic_plan(
    problem: Problem, run: Run, key: int, plan: Shipments
) -> tuple[Shipments, tuple[Ints, Ints, Ints]]:
    """The plan that delivers as much within the key, and the fields of its `PriceSteps`."""
    found = _among_pools(problem, run, key, plan)
    found = found or _on_all_routes(problem, run, key, plan, _core.Sets.ALL_SETS)
    plan, proof = found or on_some_routes(problem, run, plan)
    return plan, (
        np.column_stack([*proof.routes[:2], proof.is_set]).astype(np.int64),
        *proof.prices,
    )


def _among_pools(
    problem: Problem, run: Run, key: int, plan: Shipments
) -> tuple[Shipments, StepsOfProof] | None:
    """Solve on merged twins. Set steps are off: a pool's one route splits into several."""
    pooling = problem.pooling
    if pooling is None or min(pooling.source.shape) * sum(problem.shape) > MOST_POOLED_PRICES:
        return None
    pooled, plan = Problem(pooling.source, pooling.amounts), pooling.gathered(plan)
    found = _on_all_routes(pooled, pooling.inner_run(run, plan), key, plan, _core.Sets.NO_SETS)
    if found is None:
        return None
    (plan, (routes, is_set, prices)), (rows, cols) = found, pooling.sides
    ends = rows.firsts[routes.rows].astype(np.int32), cols.firsts[routes.cols].astype(np.int32)
    prices = rows.for_each_member(prices[ROWS], 1), cols.for_each_member(prices[COLS], 1)
    return pooling.shared(plan), StepsOfProof(Cells(*ends, routes.keys), is_set, prices)


def _on_all_routes(
    problem: Problem, run: Run, key: int, plan: Shipments, sets: "_core.Sets"
) -> tuple[Shipments, StepsOfProof] | None:
    """Solve on a list of all routes. None if there are too many to list."""
    source = problem.source
    has_limits = problem.limits is not None or problem.amounts.most_unmet is not None
    needs_list = source.rules.signed or not source.reads_parts or has_limits
    routes = (
        all_routes(problem, key)
        if needs_list
        else few_routes(problem, key, most_each=MOST_ROUTES_EACH)
    )
    if routes is None:
        return None
    routes = Cells(*_core.in_order_of_key(routes, run.monitor))
    levelled = _steep_start(lay_arcs(FeasibleFlow.of(problem, plan), routes, problem.limits), run)
    run.best_plan = levelled.best_so_far
    return levelled.solve(run, sets)


def _steep_start(laid: LoadedArcs, run: Run) -> LevelledArcs:
    arcs, shape = laid.arcs, laid.shape
    ranks = np.arange(len(arcs.keys), dtype=np.float64)
    ranks[1:][arcs.keys[1:] == arcs.keys[:-1]] = 0
    np.maximum.accumulate(ranks, out=ranks)
    has_many_amounts = min(shape) >= MANY_PLACES and 3 * len(laid.loaded) >= 2 * sum(shape)
    steepness = GENTLE_STEEPNESS if has_many_amounts else STEEPNESS
    dearest = 2.0 ** (cost_bits(sum(shape)) - 1)
    costs = ((ranks / len(ranks)) ** steepness * dearest).astype(np.int64)
    columns = arcs.rows, arcs.cols, costs
    solver = _core.CostSolver(shape, columns, laid.limits, laid.loaded, laid.units, run.monitor)
    run.best_plan = lambda: laid.shipments(*solver.loads())
    minimize_cost(solver, run, len(costs), is_far=True)
    potentials, (loaded, units) = solver.potentials(), solver.loads()
    reduced = costs - potentials[arcs.rows] + potentials[shape[ROWS] :][arcs.cols]
    return LevelledArcs(laid._replace(loaded=loaded, units=units), reduced)
