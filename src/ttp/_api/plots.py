"""`ttp.plot_matrix`, `ttp.plot_map` and `ttp.plot_frontier`. Matplotlib is imported on use."""

from collections.abc import Sequence
from typing import Any

from ttp._errors import InputError
from ttp._optional import require
from ttp._results.plans import Plan


def plot_matrix(times: Any, plan: Plan, *, ax: Any = None) -> Any:
    """Draw the plan on the matrix of times, with its bottleneck and certificate marked.

    Draws on the Matplotlib Axes `ax`, or on a new figure, and returns the Axes.
    """
    _prepare(plan)
    from ttp._plot.on_matrix import draw_matrix

    return draw_matrix(times, plan, ax)


def plot_map(
    sources: Any, destinations: Any, plan: Plan, *, geographic: bool = False, ax: Any = None
) -> Any:
    """Draw the plan between its places, with its bottleneck and certificate marked.

    `sources` and `destinations` have a row for each place: x and y or, if `geographic`, latitude
    and longitude in degrees. A DataFrame or a dict is matched to the plan by label, and columns
    named latitude and longitude are found by name. Returns the Axes, like `plot_matrix`.
    """
    _prepare(plan)
    from ttp._plot.on_map import draw_map

    return draw_map(sources, destinations, plan, geographic, ax)


def plot_frontier(plans: Sequence[Plan], *, ax: Any = None) -> Any:
    """Draw the cost of each plan of `ttp.frontier` against its time. Returns the Axes."""
    if not isinstance(plans, Sequence) or not plans:
        raise InputError("plans must be the list that ttp.frontier returns")
    _prepare(*plans)
    if any(plan.cost is None for plan in plans):
        raise InputError("each plan needs a cost, as those of ttp.frontier have")
    from ttp._plot.frontier import draw_frontier

    return draw_frontier(plans, ax)


def _prepare(*plans: Any) -> None:
    require("matplotlib", "drawing", "plot")
    for plan in plans:
        if not isinstance(plan, Plan):
            raise InputError(f"a plan is needed to draw, not {type(plan).__name__}")
