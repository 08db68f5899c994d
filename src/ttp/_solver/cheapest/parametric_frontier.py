"""The frontier on a list of routes: admit them in order of time, and pivot where one saves."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ttp import _core
from ttp._common.types import INT64_MAX, Cells, Ints, Shipments
from ttp._solver.cheapest.arcs import FeasibleFlow, all_routes, costs_of, lay_arcs
from ttp._solver.cheapest.iterative_refinement import ExactCheapest, is_proven
from ttp._solver.cheapest.min_cost_flow import Cheapest
from ttp._solver.cheapest.pareto_points import Point, falling, fastest_as_cheap
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.run import Run
from ttp._solver.times.scale import Scale


class _GridTooCoarse(Exception):
    """Rounding the costs may have hidden a point, or spoiled a proof."""


class ParametricFrontier:
    def __init__(
        self, problem: Problem, run: Run, objective: RouteCosts, fastest: Shipments
    ) -> None:
        self.problem, self.run, self.objective, self.fastest = problem, run, objective, fastest
        routes = all_routes(problem, objective.key)
        self.routes = Cells(*_core.in_order_of_key(routes, run.monitor))
        self.is_exact = False

    def points(self, most: int | None) -> list[Point]:
        """All points; or, if there are more than `most`, both ends and some spread between."""
        try:
            return self._points(most)
        except _GridTooCoarse:
            self.is_exact = True
            return self._points(most)

    def _points(self, most: int | None) -> list[Point]:
        walked = list(islice(self._walk(), None if most is None else most + 1))
        if most is None or len(walked) <= most or most == 1:
            return walked[:most]
        last = next(self._jump([INT64_MAX]))
        keys = times_between(self.problem.source.scale, walked[0].key, last.key, most)
        chosen = {point.key: point for point in [*self._jump(keys), last, walked[0]]}
        for point in walked:  # several times may have led to one point
            if len(chosen) < most:
                chosen.setdefault(point.key, point)
        return list(falling(chosen[key] for key in sorted(chosen)))

    def _walk(self) -> Iterator[Point]:
        def steps() -> Iterator[Point]:
            cheapest = self._start()
            cheapest.optimize()
            yield self._point(cheapest, cheapest.loaded, cheapest.units)
            while cheapest.active < len(cheapest.costs):
                cheapest.widen()
                yield self._point(cheapest, cheapest.loaded, cheapest.units)

        return falling(steps())

    def _jump(self, keys: list[int]) -> Iterator[Point]:
        """For each of these rising keys, the slowest efficient point within it."""
        cheapest = self._start()
        for key in keys:
            cheapest.active = int(np.searchsorted(cheapest.arcs.keys, key, "right"))
            cheapest.optimize()
            is_free = cheapest.free_arcs()
            is_free[cheapest.active :] = False
            laid = cheapest.laid._replace(loaded=cheapest.loaded, units=cheapest.units)
            yield self._point(cheapest, *fastest_as_cheap(laid, is_free, self.run))

    def _start(self) -> Cheapest:
        problem, objective = self.problem, self.objective
        laid = lay_arcs(FeasibleFlow.of(problem, self.fastest), self.routes, problem.limits)
        cheapest: Cheapest
        if self.is_exact:
            cheapest = ExactCheapest(problem, self.run, objective, laid)
        else:
            costs = costs_of(self.routes, objective)
            cheapest = Cheapest(self.run, laid, costs, objective.lowest())
        keys = cheapest.arcs.keys
        cheapest.active = int(np.searchsorted(keys, keys[cheapest.loaded].max(), "right"))
        return cheapest

    def _point(self, cheapest: Cheapest, loaded: Ints, units: Ints) -> Point:
        problem, shipments = self.problem, cheapest.laid.shipments(loaded, units)
        prices, costs = cheapest.prices(), cheapest.costs[loaded[loaded >= cheapest.spare_count]]
        if not self.is_exact and not is_proven(
            problem, self.objective, shipments, prices, cheapest.grid.step
        ):
            raise _GridTooCoarse
        return Point.of(problem, shipments, prices, int(cheapest.arcs.keys[loaded].max()), costs)


def times_between(scale: Scale, first: int, last: int, count: int) -> list[int]:
    """The keys of `count` evenly spaced times from `first` to `last`, without those two."""
    ends = scale.numbers_of(scale.working_of([first, last])).astype(np.float64)
    times = np.linspace(ends[0], ends[1], count)[1:-1]
    if scale.ranked is not None:
        keys = np.searchsorted(scale.numbers_of(np.arange(last + 1)), times, "right") - 1
        return [max(key, first) for key in keys.tolist()]
    return [min(max(scale.key_at(time), first), last) for time in times.tolist()]
