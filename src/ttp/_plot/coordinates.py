"""The coordinates that a map is given, in the order of the plan's places."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ttp._errors import InputError
from ttp._input import frames
from ttp._input.align import match
from ttp._input.columns import Header
from ttp._results.plans import Plan
from ttp._types import Floats

NAMES = ("sources", "destinations")


def read_points(given: Any, side: int, plan: Plan, geographic: bool) -> tuple[Floats, bool]:
    """A row for each place, and whether it is latitude and longitude."""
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
