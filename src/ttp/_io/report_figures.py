"""The figures of a report, in JSON's types."""

from typing import Any

import numpy as np

from ttp._common.json_text import finite_number
from ttp._common.labels import SIDES
from ttp._common.numbers import to_floats
from ttp._common.types import COLS, ROWS, Ints
from ttp._common.words import MOST_NAMED
from ttp._solver.objectives.registry import objective_of
from ttp._solver.results.answers import Coverage, Sensitivity
from ttp._solver.results.choice import Choice
from ttp._solver.results.columns import side_columns
from ttp._solver.results.cut_view import own_view
from ttp._solver.results.documents import choice_fields, json_name, shipment_records, time_unit_of
from ttp._solver.results.explain import amounts_of
from ttp._solver.results.plan_fields import labels_of, terms_of
from ttp._solver.results.plans import Solution

FORMAT_VERSION = 1


def report_figures(
    plan: Solution,
    curve: Coverage,
    share_times: dict[float, Any],
    found: Sensitivity,
    nodes: Ints,
    following: list[Solution],
    *,
    title: str | None,
    unit: str | None,
    read: list[str],
    assumed: list[str],
) -> dict[str, Any]:
    """`nodes` are the positions of the places that `found` is about."""
    side, amounts, objective = int(found.side != "sources"), amounts_of(plan), objective_of(plan)
    spans = plan.times / np.timedelta64(1, "s") if plan.times.dtype.kind == "m" else plan.times
    mean = np.average(to_floats(spans), weights=to_floats(plan.amounts)) if len(spans) else 0
    slowest = np.flatnonzero(plan.times == plan.time)
    titles, columns = zip(*side_columns(plan, side).items(), strict=True)
    places = [
        {"name": json_name(name, side)}
        | {
            title: finite_number(cells[node])
            for title, cells in zip(titles[1:], columns[1:], strict=True)
        }
        | {"time_if_closed": finite_number(closed), "time_if_unlimited": finite_number(unlimited)}
        for name, node, closed, unlimited in zip(
            found.places, nodes.tolist(), found.closed, found.unlimited, strict=True
        )
    ]
    return {
        "format": "ttp-report",
        "format_version": FORMAT_VERSION,
        "title": title,
        "time_unit": time_unit_of(plan, unit),
        "time": finite_number(plan.time),
        "mean_time": finite_number(mean),
        "sources": plan.shape[ROWS],
        "destinations": plan.shape[COLS],
        "supply": finite_number(amounts[ROWS].sum()),
        "demand": finite_number(amounts[COLS].sum()),
        "shipped": finite_number(plan.amounts.sum()),
        "objective": objective and objective.title,
        "pro_rata": terms_of(plan).pro_rata,
        "choice": choice_fields(plan) if isinstance(plan, Choice) else None,
        "counts": [],
        "split_time": finite_number(found.plan.time),
        "reason": plan.explain().splitlines(),
        "slowest": shipment_records(plan, slowest[:MOST_NAMED]),
        "coverage": [
            {"deadline": finite_number(deadline), "delivered": finite_number(delivered)}
            for deadline, delivered in zip(curve.deadlines, curve.delivered, strict=True)
        ],
        "shares": [
            {"share": share, "time": finite_number(time)} for share, time in share_times.items()
        ],
        "side": found.side,
        "places": places,
        "bottlenecks": [_bottleneck(each) for each in (found.plan, *following) if len(each.rows)],
        "read": read,
        "assumed": assumed,
    }


def _bottleneck(plan: Solution) -> dict[str, Any]:
    """The places in need that set its time, the largest first."""
    side, nodes, *_ = own_view(plan.certificate)
    amounts = amounts_of(plan)[side][nodes]
    named = nodes[np.argsort(-amounts, kind="stable")[:MOST_NAMED]].tolist()
    names = [json_name(labels_of(plan).label(side, node), side) for node in named]
    return {
        "time": finite_number(plan.time),
        "side": SIDES[side],
        "places": names,
        "count": len(nodes),
        "amount": finite_number(amounts.sum()),
    }
