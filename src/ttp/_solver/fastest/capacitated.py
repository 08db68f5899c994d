"""The engine for capacities, where the times are computed and the routes are too many to list.

The problem without its capacities gives a lower bound, and the first routes. Each round solves on
the known routes, and looks across the flow's cuts for others, up to a *horizon* that rises until
there is a plan. A cut that no unknown route crosses is a true one. Where the routes across a cut
are very many, a random share of them is taken. So each round adds a route or raises a bound.
"""

import math
from collections.abc import Callable
from itertools import chain

import numpy as np

from ttp import _core
from ttp._common.types import COLS, ROWS, Ints, Shipments
from ttp._solver.fastest.known_routes import KnownRoutesSolver
from ttp._solver.fastest.solver import Solver
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run
from ttp._solver.times.scale import keys_of

FIRST_LEAD = 1.25  # of the horizon over the lower bound, as a factor. Each rise squares it
MOST_LEAD = 1e9
# Where more routes cross a cut, about the largest of these three numbers are sampled.
FEWEST_TAKEN = 1 << 16
TAKEN_PER_PLACE = 4
TAKEN_PER_SHIPMENT = 2
LISTING_GAIN = 8  # a list of all routes saves the rounds, and so may be this much longer


class LimitedSolver(KnownRoutesSolver):
    engine = "limited"

    def __init__(
        self, problem: Problem, run: Run, solver_for: Callable[[Problem, Run], Solver]
    ) -> None:
        super().__init__(problem, run)
        self.source, self.rng = problem.source, np.random.default_rng(0)
        self.served = [np.flatnonzero(units) for units in problem.amounts.units]
        unreported = run.for_subproblem()  # its plans may be over the capacities
        self.unlimited = solver_for(Problem(problem.source, problem.amounts), unreported)

    def _begin(self) -> None:
        self._start_with(self.unlimited.most_within(self.bounds.top)[0])

    def _narrow(self) -> None:
        bounds, needy = self.bounds, self.problem.amounts.needy
        plan, cut = self.unlimited.fastest()
        if plan is None:
            bounds.refute(bounds.top, needy, cut.needy)
            return
        least = self.unlimited.run.monitor.achieved
        bounds.refute(least - 1, needy, cut.needy)
        self._start_with(plan)
        if (plan.units <= self.problem.capacity_at(plan.rows, plan.cols)).all():
            bounds.accept(plan, least)
            return
        lead = FIRST_LEAD
        horizon = self._beyond(least, lead)
        is_complete = self._take(self.served, horizon, LISTING_GAIN)[1]
        while bounds.are_apart:
            if is_complete:
                self._explore(self._kernel(horizon), bounds.refuted + 1, horizon)
            else:
                self._cross_cuts(horizon)
            if horizon <= bounds.refuted < bounds.top:
                lead = min(lead * lead, MOST_LEAD)
                horizon = self._beyond(horizon, lead)
                is_complete = is_complete and self._take(self.served, horizon, LISTING_GAIN)[1]
            self.run.monitor.announce()

    def _add_crossing_routes(self, kernel: "_core.CutSolver", key: int) -> bool:
        return self._cross(COLS, kernel.reach(COLS), key)

    def _start_with(self, plan: Shipments) -> None:
        for each in [plan] if self.flow is None else [plan, self.flow]:
            working = self.source.at(each.rows, each.cols)
            self._join(each.on_cells(keys_of(working)).pick(self.source.scale.within(working)))
        self.flow = plan if self.flow is None else self.flow

    def _beyond(self, key: int, lead: float) -> int:
        further = self.source.scale.stretched(key, lead) if key else self.bounds.top
        return min(max(further, key + 1), self.bounds.top)

    def _cross_cuts(self, horizon: int) -> None:
        """Add routes across two cuts: at the lower bound, and at the top, which can end it all."""
        bounds, kernel = self.bounds, self._kernel(horizon)
        self.flow = self._probe(kernel, bounds.refuted + 1)
        if not bounds.are_apart:
            return
        lowest = [kernel.reach(side) for side in (ROWS, COLS)]
        self._explore(kernel, bounds.refuted + 1, bounds.refuted)
        if (key := min(horizon, bounds.top)) <= bounds.refuted:
            return
        self._probe(kernel, key)
        highest = [kernel.reach(side) for side in (ROWS, COLS)]
        if not self._cross(COLS, highest[COLS], key):
            bounds.refute(key, COLS, highest[COLS][COLS])
            return
        self._cross(ROWS, highest[ROWS], key)
        for side, reached in enumerate(lowest):
            self._cross(side, reached, key)

    def _cross(self, side: int, reached: tuple[Ints, Ints], key: int) -> bool:
        """Add routes within the key that leave a side's reached set. Returns whether any is new."""
        ends = [*reached]
        ends[1 - side] = np.setdiff1d(self.served[1 - side], ends[1 - side], assume_unique=True)
        is_new, is_complete = self._take(ends, key)
        return is_new or (not is_complete and self._take(ends, key, math.inf)[0])

    def _take(self, ends: list[Ints], key: int, gain: float = 1) -> tuple[bool, bool]:
        """Add routes between these rows and columns: all, up to `gain` times the usual number.

        Returns whether any was new, and whether all are now known.
        """
        source, groups = self.source, 1
        shipments = len(self._plan().units)
        wanted = max(
            FEWEST_TAKEN, TAKEN_PER_PLACE * sum(source.shape), TAKEN_PER_SHIPMENT * shipments
        )
        if source.reads_parts and len(ends[ROWS]) * len(ends[COLS]) > gain * wanted:
            expected = source.expected_routes(key, *ends)
            if expected > gain * wanted:
                groups = min(max(int(expected // wanted), 1), *map(len, ends))
        # Random groups of rows, each with a group of columns, give every place its share.
        shares = (np.array_split(self.rng.permutation(nodes), groups) for nodes in ends)
        blocks = chain.from_iterable(
            source.blocks_among(np.sort(rows), np.sort(cols), key)
            for rows, cols in zip(*shares, strict=True)
        )
        found = (each.cells(source.scale.within(each.times, key)) for each in source.polled(blocks))
        self.run.monitor.passes += 1
        return self._join(source.gathered(found, len(self.cells.keys))), groups == 1
