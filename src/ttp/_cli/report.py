"""What the commands print for a person to read."""

import math
import textwrap
from typing import Any

import numpy as np

from ttp._cli.terminal import say, say_table
from ttp._files.problem import Loaded
from ttp._input.problem import read_problem
from ttp._results.plans import Plan, Solution
from ttp._results.shipments import HEADINGS, shipment_cells, shown_shipments
from ttp._types import COLS, ROWS
from ttp._words import counted, figure, listed

WIDTH = 88
OBJECTIVES = {
    "total_time": "total time",
    "bottleneck_load": "load on the slowest routes",
    "cost": "cost",
}


def say_wrapped(text: str, style: str = "") -> None:
    for line in textwrap.wrap(text, WIDTH, break_long_words=False, break_on_hyphens=False):
        say(line, style)


def describe_input(loaded: Loaded, missing: str) -> list[str]:
    problem = read_problem(loaded.times, loaded.supply, loaded.demand, missing=missing)
    source, (supply, demand) = problem.source, problem.amounts.given
    source.validate()
    gaps = math.prod(source.shape) - (source.route_count or 0)
    return [
        f"Read {loaded.origin}.",
        f"{counted(len(supply), 'source')} with supply {figure(supply.sum())}, "
        f"{counted(len(demand), 'destination')} with demand {figure(demand.sum())}, "
        f"{counted(gaps, 'missing route') if gaps else 'no missing routes'}.",
    ]


def _with_unit(time: Any, unit: str | None) -> str:
    return figure(time) if unit is None else f"{figure(time)} {unit}"


def say_solution(solution: Solution, unit: str | None) -> None:
    say()
    say(f"Time: {_with_unit(solution.time, unit)}", "bold")
    shown = shown_shipments(solution)
    if len(shown):
        say()
        slowest = np.flatnonzero(solution.times[shown] == solution.time).tolist()
        say_table(HEADINGS, [shipment_cells(solution, k) for k in shown], 2, slowest)
    if len(shown) < len(solution.rows):
        say(f"  These are the slowest of {len(solution.rows):,} shipments; -o FILE saves them all.")
    say()
    for side, title, left in (
        (ROWS, "Unused supply", solution.unused_supply),
        (COLS, "Unmet demand", solution.unmet_demand),
    ):
        if left.any():
            nodes = np.argsort(-left, kind="stable")[: np.count_nonzero(left)]
            names = [f"{solution._labels.place(side, n)} ({figure(left[n])})" for n in nodes]
            say_wrapped(f"{title}: {listed(names, str)}.")
    if solution.cost is not None and len(shown):
        objective = OBJECTIVES[solution._terms["objective"]]
        say(
            f"Among the fastest plans, this one has the least {objective}: {figure(solution.cost)}."
        )
        say()
    say_wrapped(" ".join(solution.explain().splitlines()))


def say_frontier(plans: list[Plan], unit: str | None) -> None:
    def excess(plan: Plan) -> str:
        least = plans[-1].cost
        return f"{(plan.cost - least) / abs(least):+.2%}" if least and plan is not plans[-1] else ""

    rows = [
        [str(number), figure(plan.time), figure(plan.cost), excess(plan)]
        for number, plan in enumerate(plans, 1)
    ]
    time = "time" if unit is None else f"time ({unit})"
    say()
    say_table(("plan", time, OBJECTIVES[plans[0]._terms["objective"]], "over the least"), rows, 0)


def say_verified(solution: Solution, unit: str | None) -> None:
    say()
    time = _with_unit(solution.time, unit)
    say(f"Verified: the plan is feasible, and none is faster than {time}.", "bold")
    if (objective := solution._terms.get("objective")) is not None:
        say(f"Its prices prove that no plan as fast has less {OBJECTIVES[objective]}.")
    if solution.unmet_demand.any():
        say(f"It leaves {figure(solution.unmet_demand.sum())} of the demand unmet.")
    if tolerance := solution._terms["tolerance"]:
        say(f"This holds for its tolerance: {tolerance:g} of the total may stay undelivered.")
