"""Write the names of places on a map, where they cover the least."""

from typing import Any

import numpy as np
from matplotlib.transforms import Bbox

from ttp._plot import style
from ttp._results.plans import Plan
from ttp._types import COLS, ROWS, Array, Floats

# Where a name may stand: its offset in points, and its alignment.
SPOTS = (
    ((7, 2), "left", "bottom"),
    ((-7, 2), "right", "bottom"),
    ((7, -2), "left", "top"),
    ((-7, -2), "right", "top"),
    ((0, 9), "center", "bottom"),
    ((0, -9), "center", "top"),
)


def name_places(ax: Any, plan: Plan, points: list[Floats], amounts: tuple[Array, Array]) -> None:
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
