"""Pareto-optimal, or *efficient*, plans: none is faster and as cheap, or as fast and cheaper."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._common.numbers import to_floats
from ttp._common.types import BELOW_ALL, COLS, INT64_MAX, ROWS, Array, Flags, Ints, Shipments
from ttp._solver.cheapest.arcs import LoadedArcs
from ttp._solver.fastest.in_memory import best_plan_of
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.route_costs import sum_of_products
from ttp._solver.run import Run

SAME_COST = 1e-12  # float totals this close, relative to their terms, differ by rounding alone


class Point(NamedTuple):
    """A point of the frontier: a plan, and the prices that prove it cheapest within its key."""

    shipments: Shipments
    prices: tuple[Array, Array]
    key: int
    cost: float | int
    noise: float

    @staticmethod
    def of(
        problem: Problem, plan: Shipments, prices: tuple[Array, Array], key: int, costs: Array
    ) -> "Point":
        if costs.dtype.kind != "f" and not problem.amounts.rounded:
            return Point(plan, prices, key, sum_of_products(costs, plan.units), 0.0)
        # The cost is averaged over the units, as their total could overflow float64.
        all_units = 2.0 * plan.units.sum(dtype=np.float64)
        shares, sizes = plan.units / all_units, np.abs(to_floats(costs))
        noise = SAME_COST * (sizes @ shares) + problem.amounts.dust / all_units * sizes.max()
        return Point(plan, prices, key, sum_of_products(costs, shares), float(noise))

    def is_cheaper_than(self, other: "Point") -> bool:
        return other.cost - self.cost > max(other.noise, self.noise)


def falling(points: Iterable[Point]) -> Iterator[Point]:
    """Only the points that are really cheaper than the one before."""
    last = None
    for point in points:
        if last is None or point.is_cheaper_than(last):
            last = point
            yield point


def fastest_as_cheap(laid: LoadedArcs, is_free: Flags, run: Run) -> tuple[Ints, Ints]:
    """The fastest flow that differs only on arcs of zero reduced cost: its arcs and units.

    The arcs are in order of key.
    """
    arcs, shape, free, moves = laid.arcs, laid.shape, np.flatnonzero(is_free), is_free[laid.loaded]
    loaded, units = laid.loaded[moves], laid.units[moves]
    if len(loaded) == 0 or sum(units.tolist()) > INT64_MAX:
        return laid.loaded, laid.units
    plan, cells = arcs.pick(loaded).carrying(units), arcs.pick(free)
    keys = np.maximum(cells.keys, BELOW_ALL + 1)
    solver = _core.CutSolver.on_cells(
        cells._replace(keys=keys),
        None if laid.limits is None else laid.limits[free],
        max(int(keys[-1]), 0),
        plan.totals(ROWS, shape[ROWS]),
        plan.totals(COLS, shape[COLS]),
        run.monitor.inner(),
    )
    solver.begin(int(units.sum()), plan)
    solver.solve(COLS, int(keys[-1]))
    found = best_plan_of(solver)
    assert found is not None, "the plan in hand is one that fits"
    loaded = np.concatenate([laid.loaded[~moves], free[cells.places_of(found, shape[COLS])]])
    order = np.lexsort((arcs.cols[loaded], arcs.rows[loaded]))
    return loaded[order], np.concatenate([laid.units[~moves], found.units])[order]
