"""Each customer's two nearest depots, and what closing one depot costs."""

from typing import NamedTuple

import numpy as np

from ttp._common.numbers import to_floats
from ttp._common.types import Array, Floats, Ints
from ttp._planning.allocation import NOWHERE, fits
from ttp._planning.replanner import Replanner
from ttp._planning.site_cuts import SiteTimes
from ttp._solver.cheapest.cheapest_plan import cheapest_plan
from ttp._solver.objectives.total_time import TotalTime
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run


class Nearest(NamedTuple):
    """Each has two rows: for the nearest depot, and for the next."""

    depots: Ints  # NOWHERE if none has a route
    working: Array


def two_nearest(times: SiteTimes, depots: Ints, customers: Ints) -> Nearest:
    homes = np.full((2, len(customers)), NOWHERE)
    least = np.zeros(homes.shape, times.scale.working)
    for part, block in times.blocks(depots, customers) if len(customers) else ():
        for depot, line in zip(depots[part], block, strict=True):
            own = np.flatnonzero(((line < least[1]) | (homes[1] < 0)) & times.scale.within(line))
            first = own[(line[own] < least[0, own]) | (homes[0, own] < 0)]
            homes[1, own], least[1, own] = depot, line[own]
            homes[:, first], least[:, first] = homes[::-1, first], least[::-1, first]
    return Nearest(homes, least)


def after_closings(
    problem: Problem, side: int, closed: Ints, key: int, run: Run
) -> tuple[Floats, Floats]:
    """With each of these closed in turn: the most that arrives within the key, and the least mean.

    NOWHERE closes none. A mean is that of all that can be delivered, in the scale's numbers.
    """
    amounts, source, scale = problem.amounts, problem.source, problem.source.scale
    offers, needs = amounts.units[side], amounts.units[1 - side]
    near = two_nearest(SiteTimes(source, side), np.flatnonzero(offers), np.arange(len(needs)))
    served, means = np.zeros((2, len(closed)))

    replanner, start = None, None
    for place in range(len(closed)):
        run.monitor.check()
        rank = (near.depots[0] == closed[place]).astype(np.intp)[None]
        depots, working = (np.take_along_axis(each, rank, 0)[0] for each in near)
        units = needs * (depots >= 0)
        if problem.limits is None and fits(depots, units, offers):
            within = units[scale.within(working, key)].sum()
        else:
            changed = amounts.with_places(side, [closed[place]] if closed[place] >= 0 else [], 0)
            replanner = replanner or Replanner(problem, run)
            start = replanner.most_within(changed, key, start)[0]
            plan, within = replanner.most_within(changed, scale.limit, start)[0], start.units.sum()
            if len(plan.units):
                rest = problem.with_amounts(changed)
                plan = cheapest_plan(rest, run, TotalTime(rest, scale.limit), plan)[0]
            units, working = plan.units, source.at(plan.rows, plan.cols)
        served[place] = amounts.express(within)
        means[place] = to_floats(units) @ scale.numbers_of(working) / (units.sum() or 1)

    return served, means
