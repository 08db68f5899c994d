"""Round each destination's share of a shortage up or down, so that the plan is fastest.

A time suffices if the shares rounded down can be met within it, and all the supply can be shipped
within it to the shares rounded up. Some flow between those two plans then does both (Mendelsohn and
Dulmage, 1958). So the best time is the larger of two optima, and that one's cut proves it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._common.types import COLS, ROWS, Cells, Ints, Shipments, offsets_of
from ttp._solver.choose import solver_for
from ttp._solver.fastest.solver import Cut, Start
from ttp._solver.problem.amounts import rounded_shares
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run


class Rounding(NamedTuple):
    """A plan, and the cut that proves it for `problem`, whose shares are all rounded one way."""

    problem: Problem
    cut: Cut
    plan: Shipments | None  # None if there is none, however slow
    key: int


def best_rounding(problem: Problem, run: Run, start: Start) -> Rounding:
    """For whole amounts, with less supply than demand."""
    supply, demand = problem.amounts.units
    found = []
    for shares in rounded_shares(supply, demand):
        own = problem.with_amounts(problem.amounts.with_demand(shares))
        solver = solver_for(own, run.for_subproblem())
        solver.start_from(start)
        plan, cut = solver.fastest()
        key = solver.run.monitor.achieved if plan is not None and len(plan.units) else -1
        found.append(Rounding(own, cut, plan, key))
        run.monitor.steps += solver.run.monitor.steps
        run.monitor.refuted, run.engine = max(run.monitor.refuted, key - 1), solver.run.engine
        if plan is None:
            return found[-1]
        start = Start(plan, key)
    down, up = found
    assert down.plan is not None
    assert up.plan is not None
    bounds = down.problem.amounts.units[COLS], up.problem.amounts.units[COLS]
    plan = _between(down.plan, up.plan, supply, bounds, run) if supply.any() else up.plan
    return max(found, key=lambda each: each.key)._replace(plan=plan)


def with_any_rounding(problem: Problem) -> Problem:
    """For a tie-break: the shares are rounded up, and each such unit may stay undelivered."""
    low, high = rounded_shares(*problem.amounts.units)
    most_unmet = high - low if (high > low).any() else None
    return problem.with_amounts(replace(problem.amounts.with_demand(high), most_unmet=most_unmet))


def _between(
    one: Shipments, other: Shipments, supply: Ints, bounds: tuple[Ints, Ints], run: Run
) -> Shipments:
    """A flow on both plans' routes. A dummy source supplies each unit that is rounded away."""
    (low, high), spare = bounds, len(supply)
    rows, cols, units = one.joined(other)
    offsets, numbers = np.unique(offsets_of(rows, cols, len(low)), return_inverse=True)
    capacity = np.zeros(len(offsets), np.int64)
    np.maximum.at(capacity, numbers, units)
    split = np.flatnonzero(high > low)
    offsets = np.r_[offsets, spare * len(low) + split]
    capacity = np.r_[capacity, (high - low)[split]]
    ends = (each.astype(np.int32) for each in np.divmod(offsets, len(low)))
    cells, total = Cells(next(ends), next(ends), np.zeros(len(offsets), np.int64)), int(high.sum())
    supply = np.append(supply, total - supply.sum())
    kernel = _core.CutSolver.on_cells(cells, capacity, 0, supply, high, run.monitor.inner())
    kernel.begin(total, other)
    plan = Shipments(*kernel.deliver(0))
    assert plan.units.sum() == total
    return plan.pick(plan[ROWS] != spare)
