"""Warn when the slowest route has a time that exports write for "no route"."""

from ttp._common.messages import Message, Option, warn
from ttp._solver.results.plans import Plan

LARGEST_OF_A_TYPE = {2**31 - 1, 2**31, 2**32 - 1, 2**53 - 1, 2**63 - 1, 2**63, 2**64 - 1}
LARGEST_FLOATS = 3.4e38  # from float32's up, none is a time
# These may be true times as well, so they count only if they stand far above the plan's others.
ROUND = {2**15 - 1, 2**16 - 1, *(10**k - 1 for k in range(3, 19))}
ROUND |= {10.0**k for k in (*range(6, 21), 30)}
LEAST = min(ROUND)
FAR = 4  # times the next slowest route


def warn_of_sentinel(plan: Plan) -> None:
    if plan.times.dtype.kind not in "iuf" or len(plan.times) == 0 or float(plan.time) < LEAST:
        return
    time = plan.time.item()
    if time in ROUND:
        others = plan.times[plan.times < time]
        is_suspect = FAR * others.max().item() < time if len(others) else time > 2**15
    else:
        is_suspect = time in LARGEST_OF_A_TYPE or time >= LARGEST_FLOATS
    if is_suspect:
        shown = int(time) if time < 2**64 else time
        told = (
            f"the slowest route takes {shown}, which often stands for no route. If so here, pass "
        )
        warn(Message(told, Option("no_route", shown, of_table="times")))
