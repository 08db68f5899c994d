"""The efficient pairs of time and cost, from the fastest plan to the cheapest."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._methods.cheapest.arcs import FeasibleFlow, all_routes, costs_of, lay_arcs
from ttp._methods.cheapest.exact import ExactCheapest, is_proven
from ttp._methods.cheapest.listed import Cheapest
from ttp._methods.fastest.held import best_plan_of
from ttp._numbers import to_floats
from ttp._problem.problem import Problem
from ttp._problem.route_costs import RouteCosts, sum_of_products
from ttp._run import Run
from ttp._types import BELOW_ALL, COLS, INT64_MAX, ROWS, Array, Cells, Ints, Shipments

SAME_COST = 1e-12  # float totals this close, relative to their terms, differ by rounding alone


class Point(NamedTuple):
    shipments: Shipments
    prices: tuple[Array, Array]
    key: int
    cost: float | int
    noise: float


class _GridTooCoarse(Exception):
    """Rounding the costs may have hidden a point, or spoiled a proof."""


class Frontier:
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
        scale = self.problem.source.scale
        ends = scale.numbers_of(scale.working_of([walked[0].key, last.key])).astype(np.float64)
        times = scale.numbers_of(scale.working_of(self.routes.keys))
        places = np.searchsorted(times, np.linspace(ends[0], ends[1], most)[1:-1], "right") - 1
        keys = np.maximum(self.routes.keys[places], walked[0].key).tolist()
        chosen = {point.key: point for point in [*self._jump(keys), last, walked[0]]}
        for point in walked:  # several times may have led to one point
            if len(chosen) < most:
                chosen.setdefault(point.key, point)
        return list(_falling(chosen[key] for key in sorted(chosen)))

    def _walk(self) -> Iterator[Point]:
        def steps() -> Iterator[Point]:
            cheapest = self._start()
            cheapest.optimize()
            yield self._point(cheapest, cheapest.loaded, cheapest.units)
            while cheapest.active < len(cheapest.costs):
                cheapest.widen()
                yield self._point(cheapest, cheapest.loaded, cheapest.units)

        return _falling(steps())

    def _jump(self, keys: list[int]) -> Iterator[Point]:
        """For each of these rising keys, the slowest efficient point within it."""
        cheapest = self._start()
        for key in keys:
            cheapest.active = int(np.searchsorted(cheapest.arcs.keys, key, "right"))
            cheapest.optimize()
            yield self._point(cheapest, *self._fastest_as_cheap(cheapest))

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

    def _fastest_as_cheap(self, cheapest: Cheapest) -> tuple[Ints, Ints]:
        arcs, shape, is_free = cheapest.arcs, cheapest.shape, cheapest.free_arcs()
        free = np.flatnonzero(is_free[: cheapest.active])
        moves = is_free[cheapest.loaded]
        loaded, units = cheapest.loaded[moves], cheapest.units[moves]
        if len(loaded) == 0 or sum(units.tolist()) > INT64_MAX:
            return cheapest.loaded, cheapest.units
        plan = arcs.pick(loaded).carrying(units)
        cells = arcs.pick(free)
        solver = _core.CutSolver.on_cells(
            cells._replace(keys=np.maximum(cells.keys, BELOW_ALL + 1)),
            None if cheapest.limits is None else cheapest.limits[free],
            self.objective.key,
            plan.totals(ROWS, shape[ROWS]),
            plan.totals(COLS, shape[COLS]),
            self.run.monitor.inner(),
        )
        solver.begin(int(units.sum()), None)
        solver.solve(COLS, BELOW_ALL)
        found = best_plan_of(solver)
        assert found is not None, "the plan in hand is one that fits"
        loaded = np.concatenate(
            [cheapest.loaded[~moves], free[cells.places_of(found, shape[COLS])]]
        )
        order = np.lexsort((arcs.cols[loaded], arcs.rows[loaded]))
        return loaded[order], np.concatenate([cheapest.units[~moves], found.units])[order]

    def _point(self, cheapest: Cheapest, loaded: Ints, units: Ints) -> Point:
        problem, shipments = self.problem, cheapest.laid.shipments(loaded, units)
        prices, costs = cheapest.prices(), cheapest.costs[loaded[loaded >= cheapest.spare_count]]
        if not self.is_exact and not is_proven(
            problem, self.objective, shipments, prices, cheapest.grid.step
        ):
            raise _GridTooCoarse
        key = int(cheapest.arcs.keys[loaded].max())
        if costs.dtype.kind != "f" and not problem.amounts.rounded:
            return Point(shipments, prices, key, sum_of_products(costs, shipments.units), 0.0)
        # For each unit, as a total in units could pass float64.
        all_units = 2.0 * shipments.units.sum(dtype=np.float64)
        shares, sizes = shipments.units / all_units, np.abs(to_floats(costs))
        noise = SAME_COST * (sizes @ shares) + problem.amounts.dust / all_units * sizes.max()
        return Point(shipments, prices, key, sum_of_products(costs, shares), float(noise))


def _falling(points: Iterator[Point]) -> Iterator[Point]:
    """Only the points that are really cheaper than the one before."""
    last = None
    for point in points:
        if last is None or last.cost - point.cost > max(last.noise, point.noise):
            last = point
            yield point
