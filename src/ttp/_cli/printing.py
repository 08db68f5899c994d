"""What the commands print for a person to read."""

import textwrap

import numpy as np

import ttp
from ttp._cli.terminal import say, say_table
from ttp._common.shipment_lines import HEADINGS, shipment_cells, shown_shipments
from ttp._common.words import figure

WIDTH = 88


def say_wrapped(text: str, style: str = "") -> None:
    for line in textwrap.wrap(text, WIDTH, break_long_words=False, break_on_hyphens=False):
        say(line, style)


def say_plan(plan: ttp.Plan) -> None:
    (headline, *facts, reason), shown = ttp.describe(plan).splitlines(), shown_shipments(plan)
    say()
    say(headline, "bold")
    if len(shown):
        say()
        slowest = np.flatnonzero(plan.times[shown] == plan.time).tolist()
        say_table(HEADINGS, [shipment_cells(plan, k) for k in shown], 2, slowest)
    if len(shown) < len(plan.rows):
        say(f"  These are the slowest of {len(plan.rows):,} shipments; -o FILE saves them all.")
    say()
    for line in facts:
        say_wrapped(line)
    if facts:
        say()
    say_wrapped(reason)


def time_heading(unit: str | None) -> str:
    return "time" if unit is None else f"time ({unit})"


def say_frontier(plans: list[ttp.Plan], unit: str | None, total: str) -> None:
    def excess(plan: ttp.Plan) -> str:
        least = plans[-1].cost
        return f"{(plan.cost - least) / abs(least):+.2%}" if least and plan is not plans[-1] else ""

    rows = [
        [str(number), figure(plan.time), figure(plan.cost), excess(plan)]
        for number, plan in enumerate(plans, 1)
    ]
    say()
    say_table(("plan", time_heading(unit), total, "over the least"), rows, 0)
