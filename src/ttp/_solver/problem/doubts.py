"""Doubts about bare numbers: a time that stands for "no route", and a place lost in rounding."""

import sys

import numpy as np

from ttp._common.hints import PlanLike
from ttp._common.messages import Message, Option
from ttp._common.types import ROWS, Array, flags_for
from ttp._common.words import figure
from ttp._solver.problem.problem import Problem
from ttp._solver.times.source import Source

# The largest number of a type. pandana divides its own by 1,000.
TYPE_LIMITS = {2**31 - 1, 2**31, 2**32 - 1, 2**53 - 1, 2**63 - 1, 2**63, 2**64 - 1}
TYPE_LIMITS_AS_FLOATS = {limit / 10**k for limit in (2**31 - 1, 2**32 - 1) for k in (1, 2, 3)}
TYPE_LIMITS_AS_FLOATS |= {float(np.finfo(np.float32).max), 3.4028235e38, sys.float_info.max}
# These may be true times as well, so they count only if they stand far above the others.
ROUND = {2**15 - 1, 2**16 - 1, *(10**k - 1 for k in range(3, 19))}
ROUND |= {10.0**k for k in (*range(6, 21), 30)}
SENTINELS = frozenset(TYPE_LIMITS | TYPE_LIMITS_AS_FLOATS | ROUND)
LEAST_SENTINEL = min(SENTINELS)
FAR = 4  # times the next slowest route
SAMPLED_CELLS = 2048
LARGE = "large"  # the name by which `accept` takes such times at their word


def is_sentinel(time: float, next_slowest: float | None) -> bool:
    if time not in ROUND:
        return time in SENTINELS
    return time > 2**15 if next_slowest is None else time > FAR * next_slowest


def about_sentinel(time: float, table: str) -> Message:
    number = int(time) if time < 2**64 and time == int(time) else time
    return Message(
        f" takes {number}, which often stands for no route. Pass ",
        *(Option("no_route", number, table), " if it does, or "),
        *(Option("accept", LARGE, table), " if it is a true time"),
    )


def used_sentinel(
    problem: Problem, plan: PlanLike | None, key: int, travel: Source | None = None
) -> str | None:
    """`travel` has the times without their waits, if there are any."""
    source, scale = travel or problem.source, problem.source.scale
    if scale.given.kind not in "iuf" or key < 0:
        return None
    if plan is None:
        with np.errstate(over="ignore"):  # the limit of float16 times is that of a wider type
            most = scale.time_of(min(key, scale.limit)).item()
        if not _could_end_in_sentinel(source, most):
            return None
        times = _slowest_of(source, most)
    elif travel is None:
        times = plan.times
    else:
        times = source.scale.times_of(source.at(plan.rows, plan.cols))
    if len(times) == 0 or (time := times.max(keepdims=True).item()) not in SENTINELS:
        return None
    if len(others := times[times < time]) == 0:
        others = (others := _slowest_of(source, time))[others < time]
    if not is_sentinel(time, others.max(keepdims=True).item() if len(others) else None):
        return None
    route = "a route that the answer rests on"
    if plan is not None:
        route = problem.labels.cell("times", plan.rows[times.argmax()], plan.cols[times.argmax()])
    return Message(route, about_sentinel(time, "times"))


def _could_end_in_sentinel(source: Source, most: float) -> bool:
    """A sample of ordinary times nearly always rules that out, and saves a pass over all."""
    if most < LEAST_SENTINEL or 0 in source.shape:
        return False
    rng, scale = np.random.default_rng(0), source.scale
    cells = source.at(*(rng.integers(size, size=SAMPLED_CELLS) for size in source.shape))
    times = scale.times_of(cells[scale.within(cells, scale.key_within(most))]).tolist()
    usual = max(set(times) - SENTINELS, default=0)
    return any(usual < each <= most and is_sentinel(each, usual) for each in SENTINELS)


def _slowest_of(source: Source, most: float) -> Array:
    """Some times up to the given one, among which are the two slowest."""
    found, bound = [], source.scale.working_of(source.scale.key_within(most))
    for block in source.blocks():
        top = block.times.max(where=block.times <= bound, initial=-1)
        found += [top, block.times.max(where=block.times < top, initial=-1)]
    working = np.array(found, source.scale.working)
    return source.scale.times_of(working[working >= 0])


def lost_in_rounding(problem: Problem, plan: PlanLike | None, key: int) -> str | None:
    """The rounding error of a large float32 can exceed the whole amount of a small place."""
    amounts, side = problem.amounts, problem.amounts.needy
    if plan is None or not len(plan.rows) or hasattr(plan, "deadline"):
        return None
    given = amounts.given[side]
    is_served = flags_for(plan.rows if side == ROWS else plan.cols, len(given))
    if len(lost := np.flatnonzero((given > 0) & ~is_served)) == 0:
        return None
    place = lost[given[lost].argmax()]
    return Message(
        f"{problem.labels.place(side, place)} would be left out, as its {figure(given[place])} is "
        "within the rounding error of float32 amounts. Pass ",
        *(Option("tolerance", 0), " to serve it, or "),
        *(Option("tolerance", float(f"{2 * amounts.noise:.0e}")), " to allow that"),
    )
