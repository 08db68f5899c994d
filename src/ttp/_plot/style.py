"""What the pictures have in common: colours, words and the legend."""

import datetime
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import offset_copy

from ttp._common.labels import printable
from ttp._common.types import Array, Flags, Floats
from ttp._common.words import contrasted, figure
from ttp._solver.results.plan_fields import labels_of, terms_of
from ttp._solver.results.plans import Delivery, Plan, Solution, squeeze_of

# These stay apart for colour-blind readers.
SHIPMENT, BOTTLENECK, CERTIFICATE = "#2b6cb0", "#c1121f", "#f0a202"
INK, FAINT = "#222222", "#e6e6e6"
LONGEST_NAME = 24
CLOCK = "h:mm:ss"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}  # a name is never markup


def axes_for(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def name_of(plan: Plan, side: int, node: Any) -> str:
    """A label, cut short. Draw it with `**LITERAL`."""
    text = printable(str(labels_of(plan).label(side, node)))
    return text if len(text) <= LONGEST_NAME else f"{text[: LONGEST_NAME - 1]}…"


def formatter_for(example: Any) -> FuncFormatter:
    if isinstance(example, np.timedelta64):
        return FuncFormatter(lambda seconds, _: str(datetime.timedelta(seconds=round(seconds))))
    return FuncFormatter(lambda value, _: figure(float(value)))


def slowest(plan: Plan) -> Flags:
    return np.asarray(plan.times == plan.time, bool)


def certified(plan: Plan) -> list[Flags]:
    """The sources and the destinations that `explain()` names as the reason."""
    flags = [np.zeros(size, bool) for size in plan.shape]
    if isinstance(plan, (Solution, Delivery)):
        squeeze = squeeze_of(plan)
        flags[squeeze.side][squeeze.nodes] = flags[1 - squeeze.side][squeeze.near] = True
    return flags


def certificate_caption(plan: Any) -> str:
    squeeze, when = squeeze_of(plan), "sooner"
    if isinstance(plan, Delivery):
        when = "at all" if plan.time_certificate else "in time"
    needed, available = contrasted(squeeze.needed, squeeze.available)
    verb = ("must leave", "must arrive")[squeeze.side]
    some = f"only {available}" if squeeze.available else "none"
    return f"the reason: {needed} {verb}, {some} can do so {when}"


def scaled(amounts: Array, least: float, most: float) -> Floats:
    sizes = np.asarray(amounts, np.float64)
    largest = sizes.max(initial=0, where=sizes < np.inf) or 1  # an unlimited supply is drawn so
    return np.asarray(least + (most - least) * np.minimum(sizes / largest, 1))


def unit_of(plan: Plan, unit: str | None) -> str | None:
    """Durations are drawn as on a clock. A plan from a file remembers its unit."""
    if isinstance(plan.time, np.timedelta64):
        return CLOCK
    unit = unit or terms_of(plan).time_unit
    return None if unit is None else printable(str(unit))


def with_unit(time: Any, unit: str | None) -> str:
    """A time in running text. Draw it with `**LITERAL`."""
    return figure(time) + ("" if unit is None else f" ({unit})" if unit == CLOCK else f" {unit}")


def axis_label(what: str, unit: str | None) -> str:
    return what if unit is None else f"{what} ({unit})"


def _title(plan: Plan, unit: str | None) -> str:
    if isinstance(plan, Delivery):
        within = with_unit(plan.time if plan.time_certificate else plan.deadline, unit)
        return f"Fullest plan: {figure(plan.delivered)} delivered within {within}"
    is_fastest = isinstance(plan, Solution) and getattr(plan, "lower_bound", plan.time) == plan.time
    kind = "Fastest plan" if is_fastest else "Plan"
    return f"{kind}: the slowest route takes {with_unit(plan.time, unit)}"


def finish(ax: Any, plan: Plan, handles: list[Any], unit: str | None) -> None:
    ax.set_title(_title(plan, unit), loc="left", color=INK, **LITERAL)
    # Anchored below all that the axis draws, however long its labels are.
    below = ax.xaxis.get_tightbbox()
    drop = 0 if below is None or ax.xaxis.get_ticks_position() == "top" else below.height
    legend = ax.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=offset_copy(ax.transAxes, ax.figure, y=-drop / ax.figure.dpi - 0.18),
        borderaxespad=0,
        ncols=2,
        frameon=False,
        fontsize=9,
    )
    for text in legend.get_texts():
        text.set(**LITERAL)
