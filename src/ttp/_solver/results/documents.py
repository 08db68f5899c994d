"""Plans as JSON documents. Every later release must read them; see docs/output.md."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.json_text import json_number, json_numbers
from ttp._common.labels import PLACES, SIDES
from ttp._common.types import COLS, ROWS
from ttp._solver.results.plan_fields import PlanFields, labels_of, terms_of
from ttp._solver.results.proofs import Certificate, Prices, PriceSteps

FORMAT_VERSION = 1
OPTIONS = ("missing", "tolerance", "has_capacity")


def shipment_records(plan: PlanFields, which: Any = slice(None)) -> list[dict[str, Any]]:
    ends = _names(plan, ROWS, plan.rows[which]), _names(plan, COLS, plan.cols[which])
    amounts, times = plan.amounts[which].tolist(), json_numbers(plan.times[which])
    return [
        {"source": source, "destination": sink, "amount": amount, "time": time}
        for source, sink, amount, time in zip(*ends, amounts, times, strict=True)
    ]


def time_unit_of(plan: PlanFields, unit: str | None) -> str | None:
    return "seconds" if plan.times.dtype.kind == "m" else unit or terms_of(plan).time_unit


def plan_document(plan: Any, kind: str) -> dict[str, Any]:
    """Each kind proves something else, so a reader must never take one for another."""
    if plan.times.dtype.kind == "m" and np.datetime_data(plan.times.dtype)[0] in ("Y", "M"):
        raise InputError(
            "JSON holds durations as seconds, and years and months have no fixed count"
        )
    document = _heading(kind, plan, None)
    if kind == "ttp-delivery":
        document |= {"deadline": _or_null(json_number(plan.deadline)), "delivered": plan.delivered}
    document |= {"time": json_number(plan.time), "shipments": shipment_records(plan)}
    for name in ("certificate", "time_certificate"):
        if (proof := getattr(plan, name, None)) is not None:
            document[name] = _certificate(plan, proof)
    if kind == "ttp-choice":
        document |= choice_fields(plan)
    elif getattr(plan, "chosen", None) is not None:
        document |= _site_fields(plan) | {"upper_bound": plan.upper_bound}
    is_duration, terms = plan.times.dtype.kind == "m", terms_of(plan)
    return document | {
        **{key: _names(plan, side, np.arange(plan.shape[side])) for side, key in enumerate(SIDES)},
        "unused_supply": list(map(_or_null, plan.unused_supply.tolist())),
        "unmet_demand": plan.unmet_demand.tolist(),
        "objective": terms.objective,
        "cost": None if plan.cost is None else _exactly(plan.cost),
        "prices": plan.prices and _prices(plan.prices),
        "options": {key: getattr(terms, key) for key in OPTIONS}
        | ({"pro_rata": True} if terms.pro_rata else {}),
        "duration_tick": np.datetime_data(plan.times.dtype)[0] if is_duration else None,
    }


def frontier_document(plans: Sequence[PlanFields], unit: str | None) -> dict[str, Any]:
    return _heading("ttp-frontier", plans[0], unit) | {
        "objective": terms_of(plans[0]).objective,
        "plans": [
            {
                "time": json_number(plan.time),
                "cost": json_number(plan.cost),
                "shipments": shipment_records(plan),
            }
            for plan in plans
        ],
    }


def _heading(kind: str, plan: PlanFields, unit: str | None) -> dict[str, Any]:
    return {"format": kind, "format_version": FORMAT_VERSION, "time_unit": time_unit_of(plan, unit)}


def choice_fields(plan: Any) -> dict[str, Any]:
    terms = terms_of(plan)
    return {
        "lower_bound": json_number(plan.lower_bound),
        "certified_time": json_number(plan.certified_time),
        "uses_highs": terms.uses_highs,
        **_site_fields(plan),
        "least_count": plan.least_count,
        "unsplit_side": None if terms.unsplit_side is None else SIDES[terms.unsplit_side],
    }


def _site_fields(plan: Any) -> dict[str, Any]:
    side = terms_of(plan).site_side
    return {
        "site_side": None if side is None else SIDES[side],
        "chosen": None if side is None else _names(plan, side, plan.chosen),
        "kept_open": None if plan.kept_open is None else _names(plan, side or 0, plan.kept_open),
        "cost_bound": None if plan.cost_bound is None else _exactly(plan.cost_bound),
    }


def _certificate(plan: PlanFields, proof: Certificate) -> dict[str, Any]:
    return {
        "sinks": _names(plan, COLS, proof.sinks),
        "sources": _names(plan, ROWS, proof.sources),
        "needed": proof.needed,
        "available": proof.available,
        "mirrored": proof.mirrored,
    }


def _prices(prices: Prices | PriceSteps) -> dict[str, Any]:
    if isinstance(prices, PriceSteps):
        return {key: triples.tolist() for key, triples in vars(prices).items()}
    sides = {"sources": np.asarray(prices.sources), "sinks": np.asarray(prices.sinks)}
    return {
        key: list(map(_exactly, own)) if own.dtype == object else json_numbers(own)
        for key, own in sides.items()
    }


def _or_null(value: float) -> float | None:
    """JSON has no infinity, so null stands for "without limit"."""
    return None if value == math.inf else value


def _exactly(value: Any) -> int | float | str:
    """A proof must not be rounded, so a fraction that no float holds is written as "1/3"."""
    if not isinstance(value, (Fraction, Decimal)):
        return json_number(value)
    exact = Fraction(value)
    if exact.denominator == 1:
        return exact.numerator
    return float(exact) if abs(exact) < 2**53 and float(exact) == exact else str(exact)


def _names(plan: PlanFields, side: int, nodes: Any) -> list[Any]:
    names = labels_of(plan).of(side, np.asarray(nodes, np.int64))
    return names if set(map(type, names)) <= {str, int} else [json_name(n, side) for n in names]


def json_name(label: Any, side: int) -> Any:
    if isinstance(label, tuple):
        return [json_name(p.item() if isinstance(p, np.generic) else p, side) for p in label]
    if not is_name(label):
        raise InputError(
            f"JSON cannot name the {PLACES[side]} {label!r}; label the places with text, numbers "
            "or tuples of these"
        )
    return label


def is_name(value: Any) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, (str, int)) and not isinstance(value, bool)
