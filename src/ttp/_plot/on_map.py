"""The plan between the coordinates of its places."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ttp._errors import InputError
from ttp._plot import style
from ttp._plot.coordinates import read_points
from ttp._plot.map_names import name_places
from ttp._results.explain import amounts_of
from ttp._results.plans import Plan
from ttp._types import COLS, ROWS, Array, Floats

SIZE = (8.0, 7.0)
MOST_NAMED = 80


def draw_map(
    sources: Any, sinks: Any, plan: Plan, geographic: bool, ax: Axes | None, unit: str | None
) -> Axes:
    read = [
        read_points(given, side, plan, geographic) for side, given in enumerate((sources, sinks))
    ]
    if read[ROWS][1] != read[COLS][1]:
        raise InputError("only one of sources and destinations has latitude and longitude")
    points, geographic = [each for each, _ in read], read[ROWS][1]
    ax = style.axes_for(ax, SIZE)
    points = on_axes(ax, points, geographic)
    _draw_routes(ax, plan, points)
    return finish_map(ax, plan, points, unit, margin=0.12, has_names=True)


def finish_map(
    ax: Axes, plan: Plan, points: list[Floats], unit: str | None, margin: float, has_names: bool
) -> Axes:
    """Add the places, their names, the title and the legend."""
    amounts = amounts_of(plan)
    _draw_places(ax, plan, points, amounts)
    ax.margins(margin)
    ax.spines[:].set_color(style.FAINT)
    ax.tick_params(length=0, labelsize=8, labelcolor="#777777")
    dot: dict[str, Any] = {"linestyle": "", "markeredgecolor": style.INK, "markersize": 7}
    handles = [
        Line2D([], [], marker="s", color="white", label="source", **dot),
        Line2D([], [], marker="o", color="white", label="destination", **dot),
        Line2D([], [], color=style.SHIPMENT, linewidth=2.5, label="shipment"),
        Line2D([], [], color=style.BOTTLENECK, linewidth=2.5, label="bottleneck"),
    ]
    if any(marked.any() for marked in style.certified(plan)):
        caption = style.certificate_caption(plan)
        handles.append(Line2D([], [], marker="o", color=style.CERTIFICATE, label=caption, **dot))
    style.finish(ax, plan, handles, style.unit_of(plan, unit))
    if has_names and sum(plan.shape) <= MOST_NAMED:
        name_places(ax, plan, points, amounts)
    return ax


def on_axes(ax: Any, points: list[Floats], geographic: bool) -> list[Floats]:
    """Degrees become longitude and latitude, cut at the widest gap and true in the middle."""
    if not geographic:
        ax.set_aspect("equal", adjustable="datalim")
        return points
    latitudes, longitudes = np.concatenate(points).T
    around = np.sort(longitudes % 360)
    west = around[(np.diff(around, append=around[0] + 360).argmax() + 1) % len(around)]
    middle = (latitudes.min() + latitudes.max()) / 2
    ax.set_aspect(1 / max(np.cos(np.radians(middle)), 0.1), adjustable="datalim")
    ax.xaxis.set_major_formatter(lambda x, _: f"{(x + 180) % 360 - 180:g}°")
    ax.yaxis.set_major_formatter(lambda y, _: f"{y:g}°")
    return [np.column_stack([(p[:, 1] % 360 - west) % 360 + west, p[:, 0]]) for p in points]


def _crowding(count: int) -> float:
    """The factor by which marks shrink when there are many."""
    return float(np.clip(np.sqrt(MOST_NAMED / max(count, 1)), 0.12, 1))


def _draw_routes(ax: Any, plan: Plan, points: list[Floats]) -> None:
    segments = np.stack([points[ROWS][plan.rows], points[COLS][plan.cols]], axis=1)
    widths, slow = style.scaled(plan.amounts, 1, 5) * _crowding(len(plan.rows)), style.slowest(plan)
    for which, colour, least, order in (
        (~slow, style.SHIPMENT, 0, 1),
        (slow, style.BOTTLENECK, 2.5, 2),
    ):
        zorder = order if sum(plan.shape) <= MOST_NAMED else 10 * order - 9
        draw_lines(ax, segments[which], np.maximum(widths[which], least), colour, zorder)


def draw_lines(ax: Axes, lines: Any, widths: Array, colour: str, order: int) -> None:
    ax.add_collection(
        LineCollection(
            list(lines), linewidths=widths.tolist(), colors=colour, capstyle="round", zorder=order
        )
    )


def _draw_places(ax: Any, plan: Plan, points: list[Floats], amounts: tuple[Array, Array]) -> None:
    for side, marked in enumerate(style.certified(plan)):
        # The few places of a certificate must not be lost among thousands of others.
        shrink = np.where(marked, _crowding(marked.sum()), _crowding(len(marked)))
        ax.scatter(
            *points[side].T,
            s=style.scaled(amounts[side], *((60, 130), (22, 110))[side]) * shrink**2,
            c=np.where(marked, style.CERTIFICATE, "white"),
            marker="so"[side],
            edgecolors=style.INK,
            linewidths=0.9 * shrink,
            zorder=3 + side,
        )
