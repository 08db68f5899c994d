"""The lexicographic plan where the routes are too many to list.

The kernel runs on some of them. Routes that may break its proof are added, and it runs again, until
there are none. Customers of a few depots are looked at in ever larger samples, and only those that
need a second route are given to the kernel at all; see dormant_customers.py.
"""

import numpy as np

from ttp import _core
from ttp._common.types import COLS, ROWS, Array, Cells, Flags, Shipments
from ttp._solver.cheapest.arcs import FeasibleFlow, costs_of, lay_arcs
from ttp._solver.cheapest.column_generation import (
    ROUGH_SHARE,
    SAMPLE_STEP,
    generate,
    start_generation,
)
from ttp._solver.cheapest.pricing import PricePair, Pricing
from ttp._solver.choose import sides_to_price
from ttp._solver.lexicographic.dormant_customers import DormantCustomers
from ttp._solver.lexicographic.levelled_arcs import LevelledArcs, StepsOfProof
from ttp._solver.lexicographic.violations import Violations
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.run import Run
from ttp._solver.times.blocks import Block
from ttp._solver.times.scale import Scale, keys_of
from ttp._solver.times.source import Source

SQUARINGS = 3  # of the times, for the start's costs
FIRST_SAMPLE = 16  # customers for each depot


class SteepCosts(RouteCosts):
    def __init__(self, scale: Scale, key: int) -> None:
        self.scale, self.key = scale, key
        self.unit = max(float(scale.working_of(key)), float(np.finfo(np.float64).tiny))
        self.power_of_time = self.unit, SQUARINGS

    def over(self, block: Block, allowed: Flags) -> Array:
        costs = np.where(allowed, block.times, 0).astype(np.float64) * (1 / self.unit)
        for _ in range(SQUARINGS):
            costs *= costs
        return costs


def on_some_routes(problem: Problem, run: Run, plan: Shipments) -> tuple[Shipments, StepsOfProof]:
    source, shape = problem.source, problem.shape
    # No route that is slower than all of the plan's can be wanted, or break the proof.
    steep = SteepCosts(source.scale, int(keys_of(source.at(plan.rows, plan.cols)).max()))
    plan, prices, routes = _steep_start(problem, run, steep, plan)
    sides, stride = sides_to_price(shape), 1
    dormant = DormantCustomers(source, FeasibleFlow.of(problem, plan), sides[0])
    if len(sides) == 1:
        routes = dormant.wake(np.union1d(dormant.without_one_home(), plan[sides[0]][:1]))
        while max(shape) > stride * SAMPLE_STEP * FIRST_SAMPLE * min(shape):
            stride *= SAMPLE_STEP
    else:
        dormant.wake(np.arange(max(shape)))
        routes = _with_keys(source, routes)
    while True:
        routes = Cells(*_core.in_order_of_key(routes, run.monitor))
        proof = _solve_awake(run, dormant, routes, steep, prices)
        violations = Violations(source, steep.key, dormant, proof)
        more, woken = violations.find(routes, stride)
        while stride > 1 and len(woken) * ROUGH_SHARE <= len(dormant.awake):
            stride //= SAMPLE_STEP
            more, woken = violations.find(routes, stride)
        if len(more.keys) == len(woken) == 0:
            return dormant.whole_plan(), dormant.whole_proof(proof)
        routes = Cells.joined([routes, dormant.wake(woken), _with_keys(source, more)])


def _steep_start(
    problem: Problem, run: Run, steep: SteepCosts, plan: Shipments
) -> tuple[Shipments, PricePair, Cells]:
    """Nearly the cheapest plan, its prices, and the routes that it was chosen from."""
    pricing, flow = Pricing(problem.source, steep), FeasibleFlow.of(problem, plan)
    cheapest = start_generation(pricing, run, flow, pricing.costs_at(plan.rows, plan.cols), 0)
    run.best_plan = cheapest.best_so_far
    generate(cheapest, pricing, len(plan.units) // ROUGH_SHARE)
    found = cheapest.plan()
    run.best_plan = lambda: found
    return found, cheapest.prices(), cheapest.laid.routes


def _solve_awake(
    run: Run, dormant: DormantCustomers, routes: Cells, steep: SteepCosts, prices: PricePair
) -> StepsOfProof:
    """Run the kernel on the customers that are awake. The proof uses their numbering."""
    laid = lay_arcs(dormant.awake_flow(), dormant.renumbered(routes))
    reduced = costs_of(routes, steep) - prices[ROWS][routes.rows] - prices[COLS][routes.cols]
    levelled = LevelledArcs(laid, np.concatenate([np.zeros(laid.spare_count), reduced]))
    run.best_plan = lambda: dormant.whole_plan(levelled.best_so_far())
    plan, proof = levelled.solve(run, _core.Sets.PRICED_SETS)
    dormant.replan(plan)
    run.best_plan = dormant.whole_plan
    return proof


def _with_keys(source: Source, routes: Cells) -> Cells:
    return routes._replace(keys=keys_of(source.at(routes.rows, routes.cols)))
