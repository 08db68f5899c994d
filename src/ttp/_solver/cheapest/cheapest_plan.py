"""The cheapest plan that delivers as much as a given one, over the routes within a time."""

from typing import Any, cast

import numpy as np

from ttp import _core
from ttp._common.types import COLS, INT64_MAX, ROWS, Array, Cells, Shipments, flags_for
from ttp._solver.cheapest.among_depots import among_depots
from ttp._solver.cheapest.arcs import FeasibleFlow, all_routes, costs_of, few_routes, lay_arcs
from ttp._solver.cheapest.column_generation import generate, start_generation
from ttp._solver.cheapest.cost_grid import HEADROOM
from ttp._solver.cheapest.iterative_refinement import ExactCheapest, is_proven
from ttp._solver.cheapest.min_cost_flow import Cheapest
from ttp._solver.cheapest.pricing import Pricing
from ttp._solver.choose import suits_depot_table, suits_tiny_kernel
from ttp._solver.fastest.key_rule import key_rule
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.run import Run
from ttp._solver.times.dense import Dense

ROUTELESS_GAIN = 4  # with so many places per route, those that have no route are merged


def cheapest_plan(
    problem: Problem, run: Run, objective: RouteCosts, plan: Shipments
) -> tuple[Shipments, tuple[Array, Array]]:
    """The plan, and prices that `verify` accepts."""
    plan, prices, doubt = _on_one_grid(problem, run, objective, plan)
    run.best_plan = lambda: plan
    if is_proven(problem, objective, plan, prices, doubt):
        return plan, prices
    laid = lay_arcs(
        FeasibleFlow.of(problem, plan), all_routes(problem, objective.key), problem.limits
    )
    exact = ExactCheapest(problem, run, objective, laid)
    exact.optimize()
    return exact.plan(), exact.prices()


def _on_one_grid(
    problem: Problem, run: Run, objective: RouteCosts, plan: Shipments
) -> tuple[Shipments, tuple[Array, Array], float]:
    """Solve with costs rounded to integers. Also returns the tolerance on reduced costs."""
    found = None
    if objective.costs_are_times and suits_tiny_kernel(problem, plan):
        found = _by_tiny_kernel(problem, run, objective.key)
    elif suits_depot_table(problem, objective.key, len(plan.units)):
        found = among_depots(
            cast(Dense, problem.source), run, objective, FeasibleFlow.of(problem, plan)
        )
    if found is not None and is_proven(problem, objective, *found):
        return *found, 0
    if not objective.depends_on_places and (pooling := problem.pooling) is not None:
        pooled, plan = Problem(pooling.source, pooling.amounts), pooling.gathered(plan)
        plan, prices, doubt = _on_one_grid(pooled, pooling.inner_run(run, plan), objective, plan)
        return pooling.shared(plan), pooling.prices(prices), doubt
    flow, lowest = FeasibleFlow.of(problem, plan), objective.lowest()
    routes = few_routes(problem, objective.key, len(plan.units))
    if routes is None:
        pricing = Pricing(problem.source, objective, limits=problem.limits)
        costs = pricing.costs_at(plan.rows, plan.cols)
        # Passes price in float64, which must hold whole prices exactly.
        largest = max(abs(lowest), costs.max().item()) * HEADROOM * sum(problem.shape)
        if costs.dtype.kind != "i" or largest < 2**52:
            cheapest = start_generation(pricing, run, flow, costs, lowest)
            run.best_plan = cheapest.best_so_far
            doubt = generate(cheapest, pricing)
            return cheapest.plan(), cheapest.prices(), doubt
        routes = all_routes(problem, objective.key)
    costs = costs_of(routes, objective)
    is_unlimited = problem.limits is None and flow.most_unmet is None
    if is_unlimited and ROUTELESS_GAIN * len(costs) < max(problem.shape):
        return *_among_routed(run, flow, routes, costs, lowest), 0
    cheapest = Cheapest(run, lay_arcs(flow, routes, problem.limits), costs, lowest)
    run.best_plan = cheapest.best_so_far
    cheapest.optimize()
    return cheapest.plan(), cheapest.prices(), 0


def _by_tiny_kernel(
    problem: Problem, run: Run, key: int
) -> tuple[Shipments, tuple[Array, Array]] | None:
    source = cast(Dense, problem.source)
    matrix, is_open = source.matrix, source.scale.within(source.matrix, key)
    kind = np.dtype(np.float64 if matrix.dtype.kind == "f" else np.int64)
    slowest, times = matrix.max(where=is_open, initial=0).astype(kind), matrix.astype(kind, "C")
    times[~is_open] = np.inf if kind.kind == "f" else INT64_MAX - 1
    rule, within = key_rule(kind, False, False), int(slowest.view(np.int64))
    if found := _core.solve_tiny(times, rule, *problem.amounts.units, True, run.monitor, within):
        run.cost_methods["tiny"] = None
        return Shipments(*found[0][:3]), found[3]
    return None


def _among_routed(
    run: Run, flow: FeasibleFlow, routes: Cells, costs: Array, lowest: Any
) -> tuple[Shipments, tuple[Array, Array]]:
    """Solve with the long side's routeless places, most of a large fleet, merged into one."""
    side = int(np.argmax(flow.shape))
    is_routed = flags_for(routes[side], flow.shape[side])
    nodes, idle = np.flatnonzero(is_routed), [*flow.idle]
    numbers = np.full(len(is_routed), len(nodes))
    numbers[nodes] = np.arange(len(nodes))
    idle[side] = np.append(idle[side][nodes], idle[side].sum() - idle[side][nodes].sum())
    plan = flow.plan.with_end(side, numbers[flow.plan[side]])
    routes = routes.with_end(side, numbers[routes[side]])
    laid = lay_arcs(FeasibleFlow(plan, (idle[ROWS], idle[COLS]), flow.spares), routes)
    cheapest = Cheapest(run, laid, costs, lowest)
    cheapest.optimize()
    plan, prices = cheapest.plan(), [*cheapest.prices()]
    prices[side] = prices[side][numbers]
    return plan.with_end(side, nodes[plan[side]]), (prices[ROWS], prices[COLS])
