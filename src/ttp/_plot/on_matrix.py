"""The plan on the matrix of times."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ttp._common.errors import InputError, VerificationError
from ttp._common.numbers import as_numbers
from ttp._common.types import COLS, ROWS, Floats
from ttp._common.words import figure
from ttp._plot import style
from ttp._solver.results.plan_fields import labels_of
from ttp._solver.results.plans import Plan
from ttp._solver.results.reorder import in_order_of
from ttp._solver.times.source import Source

MOST_DRAWN = 600  # rows or columns; of more, an even sample gives the shades
MOST_NAMED = 40
MOST_WRITTEN = 30  # rows or columns up to which cells show their numbers
SHADES = LinearSegmentedColormap.from_list("times", ["#f7f7f7", "#9a9a9a"]).with_extremes(
    bad=(0, 0, 0, 0)
)


def draw_matrix(source: Source, plan: Plan, ax: Axes | None, unit: str | None) -> Axes:
    if source.shape != plan.shape or 0 in plan.shape:
        raise InputError(f"times has shape {source.shape}, and the plan {plan.shape}")
    try:
        plan = in_order_of(plan, source.rules.labels)
    except VerificationError as error:
        raise InputError(str(error)) from None
    height, width = plan.shape
    ax = style.axes_for(ax, size_for(plan))
    shades = _sampled_times(source)
    ax.patch.set(hatch="////", edgecolor="#c8c8c8", linewidth=0)  # shows where there is no route
    extent = (-0.5, width - 0.5, height - 0.5, -0.5)
    image = ax.imshow(shades, cmap=SHADES, aspect="auto", extent=extent, interpolation="nearest")
    unit = style.unit_of(plan, unit)
    bar = ax.figure.colorbar(image, ax=ax, format=style.formatter_for(plan.time), pad=0.02)
    bar.set_label(style.axis_label("time", unit), **style.LITERAL)
    if is_small := max(plan.shape) <= MOST_WRITTEN:
        _write_cells(ax, plan, source, shades)
    else:
        _dot_shipments(ax, plan)
    _name_places(ax, plan)
    handles: list[Any] = [
        Patch(
            color=style.SHIPMENT, label="shipment, its amount in bold" if is_small else "shipment"
        ),
        Patch(color=style.BOTTLENECK, label="bottleneck"),
    ]
    if _mark_certificate(ax, plan):
        caption = style.certificate_caption(plan)
        handles.append(Line2D([], [], color=style.CERTIFICATE, linewidth=5, label=caption))
    if np.isnan(shades).any():
        handles.append(
            Patch(facecolor="white", edgecolor="#b0b0b0", hatch="////", label="no route")
        )
    style.finish(ax, plan, handles, unit)
    return ax


def size_for(plan: Plan) -> tuple[float, float]:
    height, width = plan.shape
    if max(plan.shape) > MOST_WRITTEN:
        return 9, 8
    return max(7.5, 3 + 0.52 * width), max(4, 2.4 + 0.45 * height)


def _sampled_times(source: Source) -> Floats:
    down, across = (
        np.linspace(0, n - 1, min(n, MOST_DRAWN)).astype(np.int64) for n in source.shape
    )
    working = source.at(np.repeat(down, len(across)), np.tile(across, len(down)))
    is_route = source.scale.within(working)
    shades = np.full(len(working), np.nan)
    shades[is_route] = as_numbers(source.scale.times_of(working[is_route]))
    return shades.reshape(len(down), len(across))


def _write_cells(ax: Any, plan: Plan, source: Source, shades: Floats) -> None:
    """Each cell's time and, in bold below it, its amount."""
    colours = np.where(style.slowest(plan), style.BOTTLENECK, style.SHIPMENT)
    ax.bar(plan.cols, 0.92, 0.92, plan.rows - 0.46, color=colours)
    amounts = plan.to_dense()
    rows, cols = np.nonzero(~np.isnan(shades))
    times = source.scale.times_of(source.at(rows, cols))
    centred = {"ha": "center", "va": "center", "fontsize": 7.5, "in_layout": False}
    for row, col, time in zip(rows, cols, times, strict=True):
        if amounts[row, col]:
            ax.text(col, row - 0.17, figure(time, 4), color="white", **centred)
            amount = figure(amounts[row, col], 4)
            ax.text(col, row + 0.17, amount, color="white", weight="bold", **centred)
        else:
            ax.text(col, row, figure(time, 4), color=style.INK, **centred)


def _dot_shipments(ax: Any, plan: Plan) -> None:
    largest = float(np.clip((900 / max(plan.shape)) ** 2, 10, 90))
    sizes, slow = style.scaled(plan.amounts, largest / 4, largest), style.slowest(plan)
    ax.scatter(plan.cols, plan.rows, sizes, style.SHIPMENT, linewidths=0)
    ring = 70 if slow.sum() <= MOST_NAMED else sizes[slow]
    ax.scatter(plan.cols[slow], plan.rows[slow], ring, style.BOTTLENECK, linewidths=0, zorder=3)


def _name_places(ax: Any, plan: Plan) -> None:
    ax.set(xlim=(-0.5, plan.shape[COLS] - 0.5), ylim=(plan.shape[ROWS] - 0.5, -0.5))
    ax.tick_params(length=0, pad=9, labelsize=9)
    ax.spines[:].set_visible(False)
    for side, axis in ((ROWS, ax.yaxis), (COLS, ax.xaxis)):
        if plan.shape[side] > MOST_NAMED or labels_of(plan)[side] is None:
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            axis.set_label_text(("source", "destination")[side])
            continue
        nodes = range(plan.shape[side])
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if side == COLS else {}
        names = [style.name_of(plan, side, node) for node in nodes]
        axis.set_ticks(nodes, names, **slant, **style.LITERAL)


def _mark_certificate(ax: Any, plan: Plan) -> bool:
    """A bar beside each of its rows and below each of its columns."""
    sources, sinks = style.certified(plan)
    bars = {"color": style.CERTIFICATE, "linewidth": 5, "clip_on": False, "antialiased": False}
    rows, cols = np.flatnonzero(sources), np.flatnonzero(sinks)
    ax.vlines(np.full(len(rows), -0.5), rows - 0.5, rows + 0.5, **bars)
    ax.hlines(np.full(len(cols), plan.shape[ROWS] - 0.5), cols - 0.5, cols + 0.5, **bars)
    return bool(len(rows) or len(cols))
