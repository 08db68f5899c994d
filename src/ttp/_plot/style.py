"""What the pictures have in common: colours, words and the legend."""

import datetime
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import offset_copy

from ttp._labels import printable
from ttp._results.explain import squeeze_of
from ttp._results.plans import Delivery, Plan, Solution
from ttp._types import Array, Flags, Floats
from ttp._words import contrasted, figure

# These stay apart for colour-blind readers.
SHIPMENT, BOTTLENECK, CERTIFICATE = "#2b6cb0", "#c1121f", "#f0a202"
INK, FAINT = "#222222", "#e6e6e6"
LONGEST_NAME = 24
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}  # a name is never markup


def axes_for(ax: Any, size: tuple[float, float]) -> Any:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def name_of(plan: Plan, side: int, node: Any) -> str:
    """A label, cut short. Draw it with `**LITERAL`."""
    text = printable(str(plan._labels.label(side, node)))
    return text if len(text) <= LONGEST_NAME else f"{text[: LONGEST_NAME - 1]}…"


def as_floats(times: Any) -> Floats:
    """Durations become seconds."""
    values = np.asarray(times)
    seconds = values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values
    return np.asarray(seconds, np.float64)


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
    squeeze, when = squeeze_of(plan), "in time" if isinstance(plan, Delivery) else "sooner"
    needed, available = contrasted(squeeze.needed, squeeze.available)
    verb = ("must leave", "must arrive")[squeeze.side]
    some = f"only {available}" if squeeze.available else "none"
    return f"certificate: {needed} {verb}, {some} can do so {when}"


def scaled(amounts: Array, least: float, most: float) -> Floats:
    sizes = np.asarray(amounts, np.float64)
    return least + (most - least) * sizes / (sizes.max(initial=0) or 1)


def finish(ax: Any, plan: Plan, handles: list[Any]) -> Any:
    kind = "Fastest plan" if isinstance(plan, Solution) else "Plan"
    ax.set_title(f"{kind}: the slowest route takes {figure(plan.time)}", loc="left", color=INK)
    # Anchored below all that the axis draws, however long its labels are.
    below = ax.xaxis.get_tightbbox()
    drop = 0 if below is None or ax.xaxis.get_ticks_position() == "top" else below.height
    ax.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=offset_copy(ax.transAxes, ax.figure, y=-drop / ax.figure.dpi - 0.18),
        borderaxespad=0,
        ncols=2,
        frameon=False,
        fontsize=9,
    )
    return ax
