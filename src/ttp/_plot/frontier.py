"""The trade-off between time and cost."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ttp._common.numbers import as_numbers
from ttp._common.words import figure
from ttp._plot import style
from ttp._solver.objectives.registry import objective_of
from ttp._solver.results.plans import Plan

SIZE = (7.5, 4.5)


def draw_frontier(plans: Sequence[Plan], ax: Axes | None, unit: str | None) -> Axes:
    unit, objective = style.unit_of(plans[0], unit), objective_of(plans[0])
    ax = style.axes_for(ax, SIZE)
    times = np.array([as_numbers(plan.time) for plan in plans])
    costs = np.array([as_numbers(plan.cost) for plan in plans])
    # Steps, since more time buys nothing until the next plan becomes possible.
    ax.step(times, costs, "o-", where="post", color=style.SHIPMENT, markersize=5)
    ends = [(0, "fastest", style.BOTTLENECK), (-1, "cheapest", style.INK)]
    for end, word, colour in ends if len(plans) > 1 else [(0, "fastest and cheapest", style.INK)]:
        label = f"{word}: time {figure(plans[end].time)}, cost {figure(plans[end].cost)}"
        ax.plot(times[end], costs[end], "o", color=colour, markersize=8, label=label)
    is_time = objective is not None and objective.total_is_time
    total = "cost" if objective is None else objective.title
    ax.set_xlabel(style.axis_label("time of the slowest route", unit), **style.LITERAL)
    ax.set_ylabel(style.axis_label(total, unit if is_time else None), **style.LITERAL)
    ax.set_title("What a faster plan costs", loc="left", color=style.INK)
    ax.xaxis.set_major_formatter(style.formatter_for(plans[0].time))
    ax.yaxis.set_major_formatter(style.formatter_for(plans[0].cost))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=style.FAINT)
    ax.legend(frameon=False, loc="upper right")
    return ax
