"""A plan's shipments or places as columns, which pandas, Polars and Arrow all take."""

from typing import Any

import numpy as np

from ttp._common.labels import PLACES
from ttp._common.numbers import to_floats
from ttp._common.optional import require
from ttp._common.types import COLS, ROWS, Array, Ints, sums_by
from ttp._solver.results.explain import amounts_of
from ttp._solver.results.plan_fields import PlanFields, labels_of, terms_of

ARROW_TICKS = ("s", "ms", "us", "ns")


def names_of(plan: PlanFields, side: int, nodes: Ints) -> Any:
    labels = labels_of(plan)[side]
    return nodes if labels is None else list(map(labels.__getitem__, nodes.tolist()))


def shipment_columns(plan: PlanFields) -> dict[str, Any]:
    return {
        "source": names_of(plan, ROWS, plan.rows),
        "destination": names_of(plan, COLS, plan.cols),
        "amount": plan.amounts,
        "time": plan.times,
    }


def side_columns(plan: PlanFields, side: int) -> dict[str, Any]:
    nodes, own = (plan.rows, plan.cols)[side], amounts_of(plan)[side]
    moved = sums_by(nodes, plan.amounts, len(own))
    is_span = plan.times.dtype.kind == "m"
    times = _in_arrow_ticks(plan.times, coarsest="us") if is_span else plan.times
    numbers, weights = (
        to_floats(times.view(np.int64) if is_span else times),
        to_floats(plan.amounts),
    )
    longest = np.full(len(own), np.nan)
    np.fmax.at(longest, nodes, numbers)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = weights / to_floats(moved)[nodes]
        mean = np.where(moved > 0, np.bincount(nodes, shares * numbers, len(own)), np.nan)
        used = to_floats(moved) / to_floats(own)
        if is_span:
            mean, longest = np.rint(mean).astype(times.dtype), longest.astype(times.dtype)
    return {
        PLACES[side]: names_of(plan, side, np.arange(len(own))),
        "amount": own,
        "shipped": moved,
        "share_used": used,
        "mean_time": mean,
        "longest_time": longest,
    }


def depot_side(plan: PlanFields) -> int:
    """That of the sites, or else the shorter one."""
    side = terms_of(plan).site_side
    return int(plan.shape[COLS] < plan.shape[ROWS]) if side is None else side


def main_partners(plan: PlanFields, side: int) -> Ints:
    """For each place, the one of the other side with which it ships the most, or -1."""
    ends, order = (plan.rows, plan.cols), np.argsort(plan.amounts, kind="stable")
    partners = np.full(plan.shape[side], -1)
    partners[ends[side][order]] = ends[1 - side][order]
    return partners


def _in_arrow_ticks(spans: Array, coarsest: str = "s") -> Array:
    """Arrow has no minutes, hours or days."""
    common = np.result_type(spans.dtype, np.dtype(f"m8[{coarsest}]"))
    tick = np.datetime_data(common)[0]
    return spans.astype(f"m8[{tick if tick in ARROW_TICKS else 'ns'}]")


def arrow_table(columns: dict[str, Any], purpose: str) -> Any:
    """Names of mixed types become text, and numbers that Arrow has no type for become floats."""
    pa = require("pyarrow", purpose, "cli")

    def converted(title: str, column: Any) -> Any:
        if isinstance(column, np.ndarray) and column.dtype.kind == "m":
            return pa.array(_in_arrow_ticks(column))
        try:
            return pa.array(column)
        except (pa.ArrowException, TypeError, OverflowError):
            if title in PLACES:
                return pa.array([None if name is None else str(name) for name in column])
            return pa.array(to_floats(column))

    return pa.table({title: converted(title, column) for title, column in columns.items()})
