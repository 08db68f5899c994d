"""The efficient pairs of time and cost, from the fastest plan to the cheapest.

A small problem is solved parametrically. In a large one, each point is found by a *jump*:
the cheapest plan within a time, as a tie-break finds it, and then the fastest that is as cheap.
"""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from ttp import _core
from ttp._common.types import COLS, ROWS, Cells, Shipments
from ttp._solver.cheapest.arcs import FeasibleFlow, are_few, few_routes, lay_arcs
from ttp._solver.cheapest.cheapest_plan import cheapest_plan
from ttp._solver.cheapest.iterative_refinement import is_proven
from ttp._solver.cheapest.parametric_frontier import ParametricFrontier, times_between
from ttp._solver.cheapest.pareto_points import Point, falling, fastest_as_cheap
from ttp._solver.cheapest.pricing import routes_below
from ttp._solver.duality import Duals, price_margin
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.run import Run
from ttp._solver.times.roads import Roads
from ttp._solver.times.scale import keys_of
from ttp._solver.times.source import TooManyRoutes

MOST_JUMPS = 12  # for more points, the parametric method wins if the routes can be listed
MOST_SPREAD = 1 << 12  # the most times that are spread evenly; further points fill the gaps
LEADS = 1.25, 2.0  # the least and the most factor by which a network's time limit grows


def frontier_points(
    problem: Problem, run: Run, objective: RouteCosts, fastest: Shipments, most: int | None
) -> list[Point]:
    """All points; or, if there are more than `most`, both ends and some spread between."""
    if not objective.depends_on_places and (pooling := problem.pooling) is not None:
        pooled, fastest = Problem(pooling.source, pooling.amounts), pooling.gathered(fastest)
        return [
            point._replace(
                shipments=pooling.shared(point.shipments), prices=pooling.prices(point.prices)
            )
            for point in frontier_points(pooled, run, objective, fastest, most)
        ]
    if are_few(problem):
        return ParametricFrontier(problem, run, objective, fastest).points(most)
    jumps = Jumps(problem, run, objective, fastest)
    if most == 1 or (last := jumps.last()) is jumps.first:
        return [jumps.first]
    if most is None or (most > MOST_JUMPS and few_routes(problem, last.key) is not None):
        try:
            frontier = ParametricFrontier(problem, run, objective.within(last.key), fastest)
            return frontier.points(most)
        except TooManyRoutes as error:
            if most is None:
                raise error.advising_max_points() from None
    return jumps.spread(last, most)


class Jumps:
    def __init__(
        self, problem: Problem, run: Run, objective: RouteCosts, fastest: Shipments
    ) -> None:
        self.problem, self.objective, self.scale = problem, objective, problem.source.scale
        # A run of its own, so that the fastest plan is the one reported if time runs out.
        self.run = Run(run.monitor, run.threads, cost_methods=run.cost_methods)
        key = int(keys_of(problem.source.at(fastest.rows, fastest.cols)).max())
        self.first = self._cheapest(key, fastest)
        self.points = {key: self.first}
        self.lasts_until = {key: key}  # by point: the key up to which no later point exists

    def last(self) -> Point:
        roads, found = self.problem.source, self.first
        is_plain = self.objective.costs_are_times and self.problem.limits is None
        if not (isinstance(roads, Roads) and is_plain):
            return self._efficient(self._cheapest(self.scale.limit, found.shipments))
        key = found.key  # listing a network's routes is costly, so raise the key only as needed
        while (wanted := self._slowest_saving(roads, found)) > key:
            least, most = (self.scale.stretched(key, lead) for lead in LEADS)
            key = max(least, min(wanted, most)) if most > key else wanted
            found = self._cheapest(key, found.shipments)
        return self._efficient(found)

    def spread(self, last: Point, most: int) -> list[Point]:
        count = min(most, MOST_SPREAD)
        for key in reversed(times_between(self.scale, self.first.key, last.key, count)):
            self._jump(key)
        while len(self.points) < most:  # several times may have led to one point
            keys = pairwise(sorted(self.points))
            gaps = [later - 1 for key, later in keys if self.lasts_until[key] < later - 1]
            if not gaps:
                break
            self._jump(gaps[0])
        return list(falling(self.points[key] for key in sorted(self.points)))

    def _jump(self, key: int) -> None:
        before = self._last_within(key)
        if key > self.lasts_until[before.key]:
            point = self._efficient(self._cheapest(key, before.shipments))
            self.lasts_until[point.key] = self.lasts_until[self._last_within(key).key] = key

    def _last_within(self, key: int) -> Point:
        return self.points[max(own for own in self.points if own <= key)]

    def _cheapest(self, key: int, start: Shipments) -> Point:
        plan, prices = cheapest_plan(self.problem, self.run, self.objective.within(key), start)
        return self._point(plan, Duals(prices))

    def _point(self, plan: Shipments, duals: Duals) -> Point:
        working = self.problem.source.at(plan.rows, plan.cols)
        costs = self.objective.exact_at(plan.rows, plan.cols, working)
        return Point.of(self.problem, plan, duals.prices, int(keys_of(working).max()), costs)

    def _efficient(self, found: Point) -> Point:
        """Record and return the fastest plan that is as cheap as this one."""
        before = self._last_within(found.key)
        if before.key == found.key or not found.is_cheaper_than(before):
            return before
        duals = Duals(found.prices)
        plan = self._fastest_as_cheap(found, duals)
        if is_proven(self.problem, self.objective, plan, found.prices):
            found = self._point(plan, duals)
        self.lasts_until.setdefault(found.key, found.key)
        return self.points.setdefault(found.key, found)

    def _fastest_as_cheap(self, found: Point, duals: Duals) -> Shipments:
        problem, plan, slack = self.problem, found.shipments, self._slack(found)
        objective = self.objective.within(found.key)
        own = plan.on_cells(keys_of(problem.source.at(plan.rows, plan.cols)))
        tight = problem.source.gathered(routes_below(problem.source, objective, duals, slack))
        routes = Cells.joined([own, tight]).distinct(problem.shape[COLS])
        routes = Cells(*_core.in_order_of_key(routes, self.run.monitor))
        flow = FeasibleFlow.of(problem, plan)
        costs = objective.exact_at(routes.rows, routes.cols, self.scale.working_of(routes.keys))
        is_free = [
            (prices >= max(prices.tolist()) - slack) | (idle > 0)
            for prices, idle, spares in zip(duals.prices, flow.idle, flow.spares, strict=True)
            if spares
        ]
        is_free.append(~duals.are_below(routes.rows, routes.cols, costs, -slack))
        laid = lay_arcs(flow, routes, problem.limits)
        loads = fastest_as_cheap(laid, np.concatenate(is_free), self.run)
        return laid.shipments(*loads).in_order(problem.shape[COLS])

    def _slack(self, point: Point) -> float | Fraction:
        """A reduced cost that is nearer to 0 than this is 0."""
        rows, cols, units = point.shipments
        if point.prices[ROWS].dtype.kind != "f" and point.prices[COLS].dtype.kind != "f":
            return Fraction(1, 2 * max(each.denominator for each in Duals(point.prices).exact))
        costs = self.objective.at(rows, cols, self.problem.source.at(rows, cols))
        margin = price_margin(costs, units, sum(self.problem.shape))
        return max(margin / 4, float(np.finfo(np.float64).tiny))

    def _slowest_saving(self, roads: Roads, point: Point) -> int:
        """The highest key among the destinations' best routes that have a negative reduced cost."""
        duals, (supply, demand) = Duals(point.prices), self.problem.amounts.units
        routes = roads.best_priced(np.flatnonzero(supply), duals.floats[ROWS])
        routes = routes.pick(demand[routes.cols] > 0)
        costs = self.objective.at(routes.rows, routes.cols, self.scale.working_of(routes.keys))
        saves = duals.are_below(routes.rows, routes.cols, costs, -self._slack(point))
        return int(routes.keys[saves].max(initial=0))
