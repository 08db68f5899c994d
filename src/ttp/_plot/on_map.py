"""The plan between the coordinates of its places."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from ttp._errors import InputError
from ttp._input import frames
from ttp._input.align import match
from ttp._input.columns import Header
from ttp._plot import style
from ttp._results.plans import Plan
from ttp._types import COLS, ROWS, Floats

SIZE = (8.0, 7.0)
MOST_NAMED = 80
NAMES = ("sources", "destinations")
# Where a name may stand: its offset in points, and its alignment.
SPOTS = (
    ((7, 2), "left", "bottom"),
    ((-7, 2), "right", "bottom"),
    ((7, -2), "left", "top"),
    ((-7, -2), "right", "top"),
    ((0, 9), "center", "bottom"),
    ((0, -9), "center", "top"),
)


def draw_map(sources: Any, sinks: Any, plan: Plan, geographic: bool, ax: Any) -> Any:
    read = [
        _read_points(given, side, plan, geographic) for side, given in enumerate((sources, sinks))
    ]
    if read[ROWS][1] != read[COLS][1]:
        raise InputError("only one of sources and destinations has latitude and longitude")
    points, geographic = [each for each, _ in read], read[ROWS][1]
    ax = style.axes_for(ax, SIZE)
    if geographic:
        points = _flattened(ax, points)
    else:
        ax.set_aspect("equal", adjustable="datalim")
    _draw_routes(ax, plan, points)
    amounts = _draw_places(ax, plan, points)
    ax.margins(0.12)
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
    style.finish(ax, plan, handles)
    if sum(plan.shape) <= MOST_NAMED:
        _name_places(ax, plan, points, amounts)
    return ax


def _read_points(given: Any, side: int, plan: Plan, geographic: bool) -> tuple[Floats, bool]:
    name, own = NAMES[side], None
    if isinstance(given, Mapping):
        own, given = list(given), list(given.values())
    elif frames.is_table(given):
        header = Header(frames.column_names(given), name)
        is_indexed = hasattr(given, "index") and given.index.tolist() != list(range(len(given)))
        own = given.index.tolist() if is_indexed else None
        if own is None and (label := header.find("name")) is not None:
            own = frames.labels_of(frames.column_at(given, label))
        for axes in (("latitude", "longitude"), ("x", "y")):
            if len(cols := [c for c in map(header.find, axes) if c is not None]) == 2:
                given = np.column_stack([frames.column_at(given, col) for col in cols])
                geographic = axes[0] == "latitude"
                break
    try:
        points = np.asarray(given, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold two numbers for each place") from None
    wanted = plan._labels[side]
    if own is not None and wanted is not None:
        points = points[np.argsort(match(own, wanted, name, side, other="the plan"))]
    if points.shape != (plan.shape[side], 2) or not np.isfinite(points).all():
        raise InputError(
            f"{name} must hold two finite numbers for each of {plan.shape[side]} places"
        )
    if geographic and (abs(points[:, 0]) > 90).any():
        raise InputError(f"{name} has a latitude beyond 90 degrees; latitude comes first")
    return points, geographic


def _flattened(ax: Any, points: list[Floats]) -> list[Floats]:
    """Longitude and latitude, cut at the widest gap, and stretched to be true in the middle."""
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
        lines = LineCollection(
            list(segments[which]),
            linewidths=np.maximum(widths[which], least).tolist(),
            colors=colour,
            capstyle="round",
            zorder=order if sum(plan.shape) <= MOST_NAMED else 10 * order - 9,
        )
        ax.add_collection(lines)


def _draw_places(ax: Any, plan: Plan, points: list[Floats]) -> list[Floats]:
    """Draw each place by the size of its amount, and return the amounts."""
    amounts, certified = [], style.certified(plan)
    for side, left in enumerate((plan.unused_supply, plan.unmet_demand)):
        moved = np.bincount((plan.rows, plan.cols)[side], plan.amounts, plan.shape[side])
        amounts.append(left + moved)
        # The few places of a certificate must not be lost among thousands of others.
        marked = certified[side]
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
    return amounts


def _name_places(ax: Any, plan: Plan, points: list[Floats], amounts: list[Floats]) -> None:
    """Sources first, then the largest destinations; a name with no free spot is left out."""
    ax.figure.draw_without_rendering()
    radius = 3 * ax.figure.dpi / 72
    taken = [Bbox([p - radius, p + radius]) for p in ax.transData.transform(np.concatenate(points))]
    along = np.linspace(points[ROWS][plan.rows], points[COLS][plan.cols], 100)
    trails = ax.transData.transform(along.reshape(-1, 2))
    for side in (ROWS, COLS):
        for node in np.argsort(-amounts[side], kind="stable"):
            text = ax.annotate(
                style.name_of(plan, side, node),
                points[side][node],
                (0, 0),
                textcoords="offset points",
                fontsize=8.5,
                weight=("bold", "normal")[side],
                color=style.INK,
                bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5},
                zorder=5,
                in_layout=False,
                **style.LITERAL,
            )
            _move_to_best_spot(text, taken, trails)


def _move_to_best_spot(text: Any, taken: list[Bbox], trails: Floats) -> None:
    """Inside the frame, clear of places and other names, and over as few routes as can be."""
    frame, free = text.axes.bbox, []
    for offset, across, down in SPOTS:
        text.set(position=offset, ha=across, va=down)
        box = text.get_window_extent()
        if frame.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
            free.append((box.count_contains(trails), offset, across, down, box))
    if not free:
        text.remove()
        return
    _, offset, across, down, box = min(free, key=lambda spot: spot[0])
    text.set(position=offset, ha=across, va=down)
    taken.append(box)
