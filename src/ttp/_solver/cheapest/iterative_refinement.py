"""The cheapest plan for costs that span more bits than the solver has, by iterative refinement.

Prices are kept as exact fractions. Each round hands the solver the reduced costs, on a grid that
suits the largest violation e of optimality, and adds its potentials to the prices. No cycle of k
arcs through one whose reduced cost is beyond k e can pay, so such costs are clipped, and each
round gains tens of bits. It lists every route, so it runs only where one grid proves too coarse.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ttp import _core
from ttp._common.numbers import to_float
from ttp._common.rationals import Rationals
from ttp._common.types import COLS, ROWS, Array, Flags, Ints, Shipments
from ttp._solver.cheapest.arcs import LoadedArcs
from ttp._solver.cheapest.cost_grid import cost_bits
from ttp._solver.cheapest.min_cost_flow import Cheapest
from ttp._solver.choose import minimize_cost
from ttp._solver.duality import ROUNDING, Duals, price_margin
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.run import Run

ARCS_AT_ONCE = 1 << 16  # handled in Python's integers between two checks of the time limit


def is_proven(
    problem: Problem,
    objective: RouteCosts,
    plan: Shipments,
    prices: tuple[Array, Array],
    doubt: float = 0,
) -> bool:
    """Whether prices from costs that were rounded down prove a plan at the true costs.

    Apart from their own rounding and from `doubt`, no route with room may undercut them.
    """
    if prices[ROWS].dtype.kind != "f":
        return True
    (rows, cols, units), used, margin = _judged(problem, objective, plan)
    duals = Duals(prices)
    is_sharp = used.dtype.kind == "f" and doubt + ROUNDING / 2 * duals.largest <= margin
    return is_sharp and duals.cover(rows, cols, used, units, margin)


def _judged(
    problem: Problem, objective: RouteCosts, plan: Shipments
) -> tuple[Shipments, Array, float]:
    """The plan as `verify` will see it, its costs, and a tolerance just inside verify's."""
    rows, cols, units = plan = problem.amounts.without_dust(plan)
    used = objective.exact_at(rows, cols, problem.source.at(rows, cols))
    return plan, used, 0.99 * price_margin(used, units, sum(problem.shape))


class ExactCheapest(Cheapest):
    def __init__(self, problem: Problem, run: Run, objective: RouteCosts, laid: LoadedArcs) -> None:
        self.problem, self.objective, routes = problem, objective, laid.routes
        working = problem.source.scale.working_of(routes.keys)
        super().__init__(run, laid, objective.exact_at(routes.rows, routes.cols, working), 0)

    def _lay_costs(self, costs: Array, guess: Any) -> None:
        self.costs = np.concatenate([np.zeros(self.spare_count, costs.dtype), costs])
        self.duals = Duals((np.zeros(self.shape[ROWS], int), np.zeros(self.shape[COLS], int)))

    def optimize(self) -> None:
        while violation := self._violation():
            self._refine(violation)

    def widen(self) -> None:
        """Activate slower arcs, up to the first key at which one undercuts the prices."""
        keys = self.arcs.keys
        first = next((arcs[0] for arcs, _ in self._undercutting(slice(self.active, None))), -1)
        self.active = int(np.searchsorted(keys, keys[first], "right"))
        self.optimize()

    def free_arcs(self) -> Flags:
        free = np.zeros(len(self.costs), bool)
        for arcs, reduced in self._near(np.finfo(float).tiny, slice(self.active)):
            free[arcs] = reduced.numerators == 0
        return free

    def prices(self) -> tuple[Array, Array]:
        """The prices: as floats if those still prove the plan, and else as exact numbers."""
        plan, used, margin = _judged(self.problem, self.objective, self.plan())
        rows, cols = (each.pick(slice(-1)) for each in self.duals.exact)
        level = rows.pick(plan.rows[:1])  # floats are finest near 0
        rows, cols = rows.minus(level), cols.minus(level._replace(numerators=-level.numerators))
        if used.dtype.kind == "f":
            floats = rows.rounded_down(), cols.rounded_down()
            duals = Duals(floats)
            if duals.largest < np.inf and duals.cover(*plan[:2], used, plan.units, margin):
                return floats
        return rows.as_numbers(), cols.as_numbers()

    def _near(self, bound: float, among: slice) -> Iterator[tuple[Ints, Rationals]]:
        """Arcs and their reduced costs: all those below the bound, and perhaps others."""
        rows, cols, costs = self.arcs.rows, self.arcs.cols, self.costs
        is_near = self.duals.may_undercut(rows[among], cols[among], costs[among], -bound)
        near = np.flatnonzero(is_near) + (among.start or 0)
        for start in range(0, len(near), ARCS_AT_ONCE):
            self.run.monitor.check()
            arcs = near[start : start + ARCS_AT_ONCE]
            yield arcs, self.duals.reduced(rows[arcs], cols[arcs], costs[arcs])

    def _undercutting(self, among: slice) -> Iterator[tuple[Ints, Rationals]]:
        """The arcs that have room and a negative reduced cost, and those costs."""
        has_room = np.ones(len(self.costs), bool)
        if self.limits is not None:
            has_room[self.loaded] = self.units < self.limits[self.loaded]
        for arcs, reduced in self._near(0, among):
            saves = (reduced.numerators < 0) & has_room[arcs]
            if saves.any():
                yield arcs[saves], reduced.pick(saves)

    def _violation(self) -> Fraction:
        """The most that one unit more or less on an arc would save at these prices."""
        loaded = self.arcs.pick(self.loaded)
        over = self.duals.reduced(loaded.rows, loaded.cols, self.costs[self.loaded])
        savings = [Fraction(max(over.numerators.max(), 0), over.denominator)]
        for _, under in self._undercutting(slice(self.active)):
            savings.append(Fraction(-under.numerators.min(), under.denominator))
        return max(savings)

    def _refine(self, violation: Fraction) -> None:
        nodes = sum(self.shape)
        most = 1 << (cost_bits(nodes) - 1)
        reach = violation * nodes
        span = Fraction(2) ** (reach.numerator.bit_length() - reach.denominator.bit_length() + 2)
        step = span / most
        if self.costs.dtype.kind != "f":
            step = max(step, Fraction(1))  # whole costs keep whole prices
        integers = np.full(self.active, most)
        bound = max(to_float(step * most), np.finfo(float).tiny)
        for arcs, reduced in self._near(bound, slice(self.active)):
            steps = reduced.numerators * step.denominator // (reduced.denominator * step.numerator)
            integers[arcs] = np.clip(steps, -most, most)
        active = self.arcs.rows[: self.active], self.arcs.cols[: self.active], integers
        solver = _core.CostSolver(
            self.shape, active, self.limits, self.loaded, self.units, self.run.monitor
        )
        minimize_cost(solver, self.run, self.active)
        self.loaded, self.units = solver.loads()
        potentials = solver.potentials().astype(object) * step.numerator
        falls = -potentials[: self.shape[ROWS]], potentials[self.shape[ROWS] :]
        rows, cols = (
            prices.minus(Rationals(fall, step.denominator)).as_numbers()
            for prices, fall in zip(self.duals.exact, falls, strict=True)
        )
        self.duals = Duals((rows, cols))
