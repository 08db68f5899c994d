"""What the commands print for a person to read."""

import math
import textwrap
from typing import Any

import numpy as np

from ttp._api.read_problem import read_amounts, read_problem
from ttp._cli.terminal import say, say_table
from ttp._common.types import COLS, ROWS
from ttp._common.words import counted, figure
from ttp._io.problem import Loaded
from ttp._solver.objectives.registry import objective_of
from ttp._solver.results.choice import Choice, rivals_of, unproven_claims
from ttp._solver.results.explain import is_supply_scarce, left_open, who_has
from ttp._solver.results.plan_fields import labels_of, terms_of
from ttp._solver.results.plans import Delivery, Plan, Solution
from ttp._solver.results.shipment_lines import HEADINGS, shipment_cells, shown_shipments
from ttp._solver.times.blocks import Rules
from ttp._streets.network import Network, roads_of

WIDTH = 88


def say_wrapped(text: str) -> None:
    for line in textwrap.wrap(text, WIDTH, break_long_words=False, break_on_hyphens=False):
        say(line)


def describe_input(loaded: Loaded, missing: str) -> list[str]:
    times, routes = loaded.times, ""
    if isinstance(times.matrix, Network):  # to count its routes, it would be searched in full
        roads = roads_of(times.matrix, Rules(times.labels))
        supply, demand = read_amounts(roads, loaded.supply, loaded.demand, None, None)[0].given
    else:
        problem = read_problem(*loaded.problem, missing=missing)
        source, (supply, demand) = problem.source, problem.amounts.given
        source.validate()
        gaps = math.prod(source.shape) - (source.route_count or 0)
        routes = f", {counted(gaps, 'missing route') if gaps else 'no missing routes'}"
    return [
        f"Read {loaded.origin}.",
        *(f"  {line}." for line in loaded.columns),
        f"{counted(len(supply), 'source')} with supply {figure(supply.sum())}, "
        f"{counted(len(demand), 'destination')} with demand {figure(demand.sum())}{routes}.",
    ]


def with_unit(time: Any, unit: str | None) -> str:
    return figure(time) if unit is None else f"{figure(time)} {unit}"


def say_plan(plan: Solution | Delivery, loaded: Loaded) -> None:
    unit = loaded.unit
    say()
    if isinstance(plan, Delivery):
        left = min(plan.unmet_demand.sum(), plan.unused_supply.sum())
        share = f"{figure(plan.delivered)} of {figure(plan.delivered + left)}"
        share += " in supply" * is_supply_scarce(plan)
        within = plan.time if plan.time_certificate else plan.deadline
        say(f"Delivered within {with_unit(within, unit)}: {share}", "bold")
    else:
        say(f"Time: {with_unit(plan.time, unit)}", "bold")
    shown = shown_shipments(plan)
    if len(shown):
        say()
        slowest = np.flatnonzero(plan.times[shown] == plan.time).tolist()
        say_table(HEADINGS, [shipment_cells(plan, k) for k in shown], 2, slowest)
    if len(shown) < len(plan.rows):
        say(f"  These are the slowest of {len(plan.rows):,} shipments; -o FILE saves them all.")
    say()
    unfilled = "Spare room" if loaded.has_room else "Unfilled"
    for side, title, left in (
        (ROWS, "Unused supply", np.where(plan.unused_supply < np.inf, plan.unused_supply, 0)),
        (COLS, unfilled if is_supply_scarce(plan) else "Unmet demand", plan.unmet_demand),
    ):
        if left.any():
            say_wrapped(f"{title}: {who_has(labels_of(plan), side, left, '{} ({})')}.")
    if (objective := objective_of(plan)) is not None and len(shown):
        among = "plans that deliver as much" if isinstance(plan, Delivery) else "fastest plans"
        among += " from these sites" * isinstance(plan, Choice)
        total = "" if plan.cost is None else f": {figure(plan.cost)}"
        say_wrapped(f"Among the {among}, this one has the least {objective.title}{total}.")
        say()
    say_wrapped(" ".join(plan.explain().splitlines()))


def say_frontier(plans: list[Plan], unit: str | None) -> None:
    def excess(plan: Plan) -> str:
        least = plans[-1].cost
        return f"{(plan.cost - least) / abs(least):+.2%}" if least and plan is not plans[-1] else ""

    rows = [
        [str(number), figure(plan.time), figure(plan.cost), excess(plan)]
        for number, plan in enumerate(plans, 1)
    ]
    time = "time" if unit is None else f"time ({unit})"
    total = getattr(objective_of(plans[0]), "title", "cost")
    say()
    say_table(("plan", time, total, "over the least"), rows, 0)


def say_verified(plan: Plan, unit: str | None, share: float | None, *, has_bounds: bool) -> None:
    """Only what `ttp.verify` has proven, and on which terms."""
    time, rival = with_unit(plan.time, unit), "as fast"
    if isinstance(plan, Delivery):
        share = None  # it is proven fullest whatever the tolerance
        deadline, rival = with_unit(plan.deadline, unit), "that delivers as much by then"
        claim = f"none delivers more than {figure(plan.delivered)} within {deadline}"
        if plan.time_certificate is not None:
            claim = f"none delivers more than {figure(plan.delivered)}, or that in less than {time}"
    elif isinstance(plan, Choice):
        rivals = " from its sites" * (plan.chosen is not None)
        rivals += ", even if it splits places," * (terms_of(plan).unsplit_side is not None)
        claim = (
            f"takes {time}. No plan{rivals} is faster than {with_unit(plan.certified_time, unit)}"
        )
        rival += " from its sites"
    elif isinstance(plan, Solution):
        rivals = " that gives each destination its share" * terms_of(plan).pro_rata
        claim, rival = (
            f"none{rivals} is faster than {time}",
            rival + " with these shares" * bool(rivals),
        )
    else:
        claim = f"takes {time}. It holds no proof that none is faster"
    if share:  # one that delivers less may cost less
        rival += " that delivers as much"
    say()
    say(f"Verified: the plan is feasible, and {claim}.", "bold")
    if isinstance(plan, Choice) and has_bounds:
        say_wrapped(f"No {rivals_of(plan)} is faster than {with_unit(plan.lower_bound, unit)}.")
    elif isinstance(plan, Choice) and (claims := unproven_claims(plan)):
        say_wrapped(" ".join(["Not checked is what the plan says beyond that.", *claims]))
    if (objective := objective_of(plan)) is not None and len(plan.rows):
        say(f"Its prices prove that no plan {rival} has less {objective.title}.")
    if plan.unmet_demand.any():
        say(f"It leaves {left_open(plan)}.")
    if share:
        say(f"This holds for the --tolerance: {share:g} of the total may stay undelivered.")
