"""The plan between the coordinates of its places."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ttp._common.labels import PLACES
from ttp._common.types import COLS, ROWS, Array, Floats
from ttp._plot import style
from ttp._plot.colours import IDLE, PALETTE, Colouring, colouring_of
from ttp._plot.map_names import MOST_NAMED, name_places
from ttp._solver.results.explain import amounts_of
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.plans import Plan
from ttp._tables.coordinates import Coordinates, System
from ttp._tables.earth import as_xy, distances, in_space, is_on_earth

SIZE = (8.0, 7.0)
SHADES = to_rgba_array([*PALETTE, "white"])
MOST_LINES = 3_000  # beyond them, the colours alone say who serves whom
MOST_MARKS = 10_000  # that a PDF or SVG holds one by one
MOST_DEGREES = 30  # of latitude, for which one scale holds


def draw_map(located: Coordinates, plan: Plan, ax: Axes | None, unit: str | None) -> Axes:
    ax = style.axes_for(ax, SIZE)
    points = on_axes(ax, [located.sources[:, :2], located.sinks[:, :2]], located.system)
    colouring, slow = colouring_of(plan, points), style.slowest(plan)
    segments = np.stack([points[ROWS][plan.rows], points[COLS][plan.cols]], axis=1)
    widths = style.scaled(plan.amounts, 1, 5) * crowding(len(plan.rows))
    is_drawn = ~slow & (len(plan.rows) <= MOST_LINES or not colouring.shipments.any())
    draw_lines(ax, segments[is_drawn], widths[is_drawn], SHADES[colouring.shipments[is_drawn]], 1)
    draw_bottleneck(ax, plan, segments[slow], np.maximum(widths[slow], 2.5 * crowding(slow.sum())))
    ax.margins(0.12 if sum(plan.shape) <= MOST_NAMED else 0.05)
    finish_map(ax, plan, points, located.system, colouring, unit, "shipment" * bool(is_drawn.any()))
    name_places(ax, plan, points, colouring.few, segments[slow | (len(slow) <= 2 * MOST_NAMED)])
    return ax


def finish_map(
    ax: Axes,
    plan: Plan,
    points: list[Floats],
    system: System,
    colouring: Colouring,
    unit: str | None,
    lines: str,
) -> None:
    """Add the places, the scale, the title and the legend, in which the lines have this name."""
    _draw_places(ax, plan, points, colouring)
    ax.spines[:].set_color(style.FAINT)
    ax.tick_params(length=0, labelsize=8, labelcolor="#777777")
    _draw_scale(ax, system)
    dot: dict[str, Any] = {"linestyle": "", "markeredgecolor": style.INK, "markersize": 7}
    few, many = PLACES[colouring.few], PLACES[1 - colouring.few]
    many += f", in the colour of its {few}" * bool(colouring.shipments.any())
    handles = [
        Line2D([], [], marker="s", color=style.SHIPMENT, label=few, **dot),
        Line2D([], [], marker="o", color=style.SHIPMENT, label=many, **dot),
    ]
    if any((colours == IDLE).any() for colours in colouring.places):
        handles.append(Line2D([], [], marker="o", color="white", label="no shipment", **dot))
    if lines:
        handles.append(Line2D([], [], color=style.SHIPMENT, linewidth=2.5, label=lines))
    handles.append(
        Line2D([], [], color=style.BOTTLENECK, linewidth=2.5, label=_bottleneck_in(plan))
    )
    if any(marked.any() for marked in style.certified(plan)):
        dot |= {"markeredgecolor": style.CERTIFICATE, "markeredgewidth": 2.5, "markersize": 9}
        caption = style.certificate_caption(plan)
        handles.append(Line2D([], [], marker="o", color="white", label=caption, **dot))
    style.finish(ax, plan, handles, style.unit_of(plan, unit))


def _bottleneck_in(plan: Plan) -> str:
    slowest = np.flatnonzero(style.slowest(plan))
    if len(slowest) != 1:
        return "bottleneck" + f": {len(slowest):,} routes" * bool(len(slowest))
    source, sink = (
        style.name_of(plan, k, ends[slowest[0]]) for k, ends in enumerate((plan.rows, plan.cols))
    )
    return f"bottleneck: {source} to {sink}"


def on_axes(ax: Any, points: list[Floats], system: System) -> list[Floats]:
    """Degrees become longitude and latitude, cut at the widest gap and true in the middle."""
    if not system.is_geographic:
        ax.set_aspect("equal", adjustable="datalim")
        ax.ticklabel_format(useOffset=False, scilimits=(-4, 9))
        return points
    latitudes, longitudes = np.concatenate(points).T
    around = np.sort(longitudes % 360)
    west = around[(np.diff(around, append=around[0] + 360).argmax() + 1) % len(around)]
    middle = (latitudes.min() + latitudes.max()) / 2
    ax.set_aspect(1 / max(np.cos(np.radians(middle)), 0.1), adjustable="datalim")
    ax.xaxis.set_major_formatter(lambda x, _: f"{(x + 180) % 360 - 180:.7g}°")
    ax.yaxis.set_major_formatter(lambda y, _: f"{y:.7g}°")
    return [np.column_stack([(p[:, 1] % 360 - west) % 360 + west, p[:, 0]]) for p in points]


def _draw_scale(ax: Any, system: System) -> None:
    box = ax.dataLim
    if not is_on_earth(system) or (system.is_geographic and box.height > MOST_DEGREES):
        return
    step, middle = max(box.width, box.height) / 5, box.get_points().mean(axis=0)
    space = in_space(as_xy(middle + np.array([[0, 0], [step / 100, 0]]), system), system)
    if not 0 < (metres := 100 * float(distances(space[:1], space[1:])[0])) < math.inf:
        return
    power = 10.0 ** math.floor(math.log10(metres))
    length = max(digit * power for digit in (1, 2, 5) if digit * power <= metres or digit == 1)
    label = f"{length / 1000:,g} km" if length >= 1000 else f"{length:g} m"
    bar = AnchoredSizeBar(
        *(ax.transData, step * length / metres, label, "lower left"),
        **{"size_vertical": step / 60 / float(ax.get_aspect()), "sep": 3, "pad": 0.4},
        color=style.INK,
        fontproperties={"size": 8},
    )
    bar.patch.set(linewidth=0, alpha=0.85)
    ax.add_artist(bar).set_zorder(9)


def crowding(count: Any) -> float:
    """The factor by which marks shrink when there are many."""
    return float(np.clip(np.sqrt(MOST_NAMED / max(count, 1)), 0.12, 1))


def draw_bottleneck(ax: Axes, plan: Plan, lines: Any, widths: Array) -> None:
    """Above a crowd of places, which would hide it, but below a few."""
    draw_lines(ax, lines, widths, style.BOTTLENECK, 2 if sum(plan.shape) <= MOST_NAMED else 5)


def draw_lines(ax: Axes, lines: Any, widths: Array, colours: Any, order: float) -> None:
    drawn = LineCollection(list(lines), linewidths=widths.tolist(), colors=colours, zorder=order)
    drawn.set(capstyle="round", joinstyle="round", rasterized=len(lines) > MOST_MARKS)
    ax.add_collection(drawn)


def _draw_places(ax: Any, plan: Plan, points: list[Floats], colouring: Colouring) -> None:
    amounts, certified = amounts_of(plan), style.certified(plan)
    for side in ROWS, COLS:
        is_closed = (amounts[side] == 0) & (side == terms_of(plan).site_side)
        marked = certified[side] & ~is_closed
        is_few, colours = side == colouring.few, colouring.places[side]
        # The few places of a certificate must not be lost among thousands of others.
        shrink = np.where(marked, crowding(marked.sum()), crowding(len(marked)))
        if is_few:  # nor the chosen sites among the others
            has_any = amounts[side] > 0
            shrink = np.where(has_any, np.maximum(shrink, crowding(has_any.sum())), 0.6 * shrink)
        sizes = style.scaled(amounts[side], *((60, 130) if is_few else (22, 110))) * shrink**2
        look: dict[str, Any] = {
            "marker": "s" if is_few else "o",
            "rasterized": len(marked) > MOST_MARKS,
        }
        order = 6 if is_few else 3
        halos = (np.sqrt(sizes) + 7 * shrink)[marked] ** 2
        ax.scatter(
            *points[side][marked].T,
            halos,
            style.CERTIFICATE,
            linewidths=0,
            zorder=order - 0.5,
            **look,
        )
        outlines = np.tile(to_rgba_array(style.INK), (len(marked), 1))
        outlines[:, 3] = (shrink > 0.3) | (colours == IDLE)
        for part, level in (is_closed, 2.4), (~is_closed, order):
            if part.any():
                shown = points[side][part].T, sizes[part], SHADES[colours[part]]
                look |= {"edgecolors": outlines[part], "linewidths": 0.9 * crowding(len(marked))}
                ax.scatter(*shown[0], *shown[1:], zorder=level, **look)
