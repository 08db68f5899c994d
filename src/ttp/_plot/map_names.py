"""Write the names of places on a map, where they cover the least."""

from typing import Any

import numpy as np
from matplotlib.transforms import Bbox

from ttp._common.types import COLS, ROWS, Floats
from ttp._plot import style
from ttp._solver.results.explain import amounts_of
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.plans import Plan

MOST_NAMED = 80
MOST_TRAILS = 200
# Where a name may stand: its offset in points, and its alignment.
SPOTS = (
    ((7, 2), "left", "bottom"),
    ((-7, 2), "right", "bottom"),
    ((7, -2), "left", "top"),
    ((-7, -2), "right", "top"),
    ((0, 9), "center", "bottom"),
    ((0, -9), "center", "top"),
)


def name_places(
    ax: Any, plan: Plan, points: list[Floats], few: int, segments: Floats, all_sides: bool = True
) -> None:
    """The ends of a slowest shipment, the few side, and then the other if that is small too.

    The largest places come first. A name with no free spot is left out.
    """
    slowest, amounts = np.flatnonzero(style.slowest(plan))[:1], amounts_of(plan)
    wanted = [(side, (plan.rows, plan.cols)[side][k]) for k in slowest for side in (COLS, ROWS)]
    for side in (few, 1 - few)[: 1 + (all_sides and sum(plan.shape) <= MOST_NAMED)]:
        named = np.flatnonzero((amounts[side] > 0) | (sum(plan.shape) <= MOST_NAMED))
        largest = named[np.argsort(-amounts[side][named], kind="stable")[:MOST_NAMED]]
        is_site = side == terms_of(plan).site_side
        if len(named) <= 2 * MOST_NAMED:
            wanted += [(side, node) for node in largest if amounts[side][node] > 0 or not is_site]
    # A place that is on both sides is named once.
    places: dict[tuple[Any, ...], tuple[int, int]] = {}
    for side, node in wanted or [(few, 0)]:
        places.setdefault((style.name_of(plan, side, node), *points[side][node]), (side, node))
    ends, wanted = wanted[: 2 * len(slowest)], list(places.values())
    _lay_out(ax)
    radius = 3 * ax.figure.dpi / 72
    spots = ax.transData.transform([points[side][node] for side, node in wanted])
    taken = [Bbox([spot - radius, spot + radius]) for spot in spots]
    segments = segments[:: len(segments) // MOST_TRAILS + 1]
    trails = ax.transData.transform(np.linspace(segments[:, 0], segments[:, 1], 100).reshape(-1, 2))
    for side, node in wanted:
        text = ax.annotate(
            style.name_of(plan, side, node),
            points[side][node],
            (0, 0),
            textcoords="offset points",
            fontsize=8.5,
            weight="bold" if side == few else "normal",
            color=style.BOTTLENECK if (side, node) in ends else style.INK,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.8},
            zorder=8,
            in_layout=False,
            **style.LITERAL,
        )
        _move_to_best_spot(text, taken, trails)


def _lay_out(ax: Any) -> None:
    """Settle the frame, without the time that a crowd of marks would take."""
    ax.autoscale_view()
    marks = [each for each in (*ax.collections, *ax.lines) if each.get_visible()]
    for each in marks:
        each.set_visible(False)
    ax.figure.draw_without_rendering()
    for each in marks:
        each.set_visible(True)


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
