"""The JSON form of a plan. Every later release must read it; see docs/files.md."""

from decimal import Decimal
from typing import Any

import numpy as np

from ttp._errors import InputError, VerificationError
from ttp._files.documents import brief, expect, field, is_finite, load_json
from ttp._files.names import respelled
from ttp._input.align import check_distinct
from ttp._input.objective import TIEBREAKS
from ttp._labels import PLACES, Labels
from ttp._results.plans import Plan, Solution
from ttp._results.proofs import Certificate, Prices, Stats
from ttp._types import COLS, INT64_MAX, ROWS, Array, Ints

FORMAT_VERSION = 1
OBJECTIVES = (None, *TIEBREAKS, "cost")
SIDES = ("sources", "destinations")


def json_number(value: Any) -> int | float:
    """A duration becomes seconds, and a whole float an integer."""
    if isinstance(value, np.timedelta64):
        value = value / np.timedelta64(1, "s")
    if isinstance(value, (int, np.integer, np.bool_)):
        return int(value)
    number = float(value)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _names(plan: Plan, side: int, nodes: Any) -> list[Any]:
    return [plan._labels.label(side, int(node)) for node in nodes]


def shipment_records(plan: Plan) -> list[dict[str, Any]]:
    ends = _names(plan, ROWS, plan.rows), _names(plan, COLS, plan.cols)
    return [
        {"source": source, "destination": sink, "amount": amount, "time": json_number(time)}
        for source, sink, amount, time in zip(*ends, plan.amounts.tolist(), plan.times, strict=True)
    ]


def _heading(kind: str, plan: Plan, unit: str | None) -> dict[str, Any]:
    unit = "seconds" if plan.times.dtype.kind == "m" else unit
    return {"format": kind, "format_version": FORMAT_VERSION, "time_unit": unit}


def solution_document(solution: Solution, unit: str | None) -> dict[str, Any]:
    proof, prices, terms = solution.certificate, solution.prices, solution._terms
    return _heading("ttp-plan", solution, unit) | {
        "time": json_number(solution.time),
        "shipments": shipment_records(solution),
        "certificate": {
            "sinks": _names(solution, COLS, proof.sinks),
            "sources": _names(solution, ROWS, proof.sources),
            "needed": proof.needed,
            "available": proof.available,
            "mirrored": proof.mirrored,
        },
        "sources": _names(solution, ROWS, range(solution.shape[ROWS])),
        "destinations": _names(solution, COLS, range(solution.shape[COLS])),
        "unused_supply": solution.unused_supply.tolist(),
        "unmet_demand": solution.unmet_demand.tolist(),
        "objective": terms.get("objective"),
        "cost": None if solution.cost is None else json_number(solution.cost),
        "prices": prices and {"sources": prices.sources.tolist(), "sinks": prices.sinks.tolist()},
        "options": {key: terms[key] for key in ("missing", "tolerance", "has_capacity")},
    }


def frontier_document(plans: list[Plan], unit: str | None) -> dict[str, Any]:
    return _heading("ttp-frontier", plans[0], unit) | {
        "objective": plans[0]._terms["objective"],
        "plans": [
            {
                "time": json_number(plan.time),
                "cost": json_number(plan.cost),
                "shipments": shipment_records(plan),
            }
            for plan in plans
        ],
    }


def read_saved(path: str) -> dict[str, Any]:
    wanted = "a plan saved by `ttp solve --json` or `ttp solve -o PLAN.json`"
    if path.lower().endswith((".csv", ".tsv", ".xlsx", ".parquet", ".npy", ".npz")):
        raise InputError(f"{path} is not {wanted}")
    saved = load_json(path)
    if not isinstance(saved, dict) or saved.get("format") != "ttp-plan":
        raise InputError(f"{path} is not {wanted}")
    if (version := field(saved, "format_version", path, int)) != FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version}; upgrade time-transport to read it")
    return saved


def solution_of(saved: dict[str, Any], path: str, labels: Labels, durations: bool) -> Solution:
    """A saved plan as it stands, unchecked, with its places spelled as `labels` spell them."""
    try:
        return _solution_of(saved, labels, durations)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _solution_of(saved: Any, labels: Labels, durations: bool) -> Solution:
    places = [_read_places(saved, side) for side in (ROWS, COLS)]
    shipments = field(saved, "shipments", "plan", list)

    def column(key: str) -> list[Any]:
        return [field(each, key, f"shipments[{k}]") for k, each in enumerate(shipments)]

    def times(values: list[Any], name: str, is_time: bool = True) -> Array:
        return _durations(values, name) if durations and is_time else _numbers(values, name)

    rows, cols = (_nodes(column(PLACES[side]), places[side], side) for side in (ROWS, COLS))
    order, terms = np.lexsort((cols, rows)), _read_terms(saved)
    cost, is_time = field(saved, "cost", "plan"), terms.get("objective") == "total_time"
    if cost is not None and (not is_finite(cost) or (durations and is_time)):
        cost = times([cost], "cost", is_time)[0]
    row_labels, col_labels = (_spelled(list(places[side]), labels[side]) for side in (ROWS, COLS))
    return Solution(
        time=times([field(saved, "time", "plan")], "time")[0],
        rows=rows[order],
        cols=cols[order],
        amounts=_numbers(column("amount"), "the amounts")[order],
        times=times(column("time"), "the times")[order],
        unused_supply=_vector(saved, "unused_supply", "plan"),
        unmet_demand=_vector(saved, "unmet_demand", "plan"),
        cost=cost,
        prices=_read_prices(field(saved, "prices", "plan")),
        row_labels=row_labels,
        col_labels=col_labels,
        certificate=_read_certificate(field(saved, "certificate", "plan"), places),
        stats=Stats("saved", 0.0),
        _terms=terms,
    )


def _is_name(value: Any) -> bool:
    return isinstance(value, (str, int)) and not isinstance(value, bool)


def _read_places(saved: dict[str, Any], side: int) -> dict[Any, int]:
    names = field(saved, SIDES[side], "plan", list)
    if not all(map(_is_name, names)):
        raise InputError(f"{SIDES[side]} must hold names or numbers")
    check_distinct(names, "the plan", side)
    return {name: node for node, name in enumerate(names)}


def _spelled(names: list[Any], known: Any) -> tuple[Any, ...] | None:
    if names == list(range(len(names))):
        return None
    spelled = respelled(names, known or ())
    return tuple(spelled if len(set(spelled)) == len(names) else names)


def _nodes(names: list[Any], places: dict[Any, int], side: int) -> Ints:
    for name in names:
        if not _is_name(name) or name not in places:
            raise VerificationError(f"{brief(name)} is not one of the plan's {SIDES[side]}")
    return np.array([places[name] for name in names], np.int64)


def _numbers(values: list[Any], name: str) -> Array:
    for value in values:
        if not is_finite(value):
            raise InputError(f"{name} must hold numbers, not {brief(value)}")
    is_whole = all(isinstance(value, int) and abs(value) <= INT64_MAX for value in values)
    return np.array(values, np.int64 if is_whole else np.float64)


def _durations(seconds: list[Any], name: str) -> Array:
    exact = [Decimal(repr(value)) for value in _numbers(seconds, name).tolist()]
    for unit, ticks in (("s", 1), ("us", 10**6), ("ns", 10**9)):
        counts = [value * ticks for value in exact]
        if all(count == round(count) for count in counts) or unit == "ns":
            break
    if any(abs(count) >= INT64_MAX for count in counts):
        raise InputError(f"{name} holds too long a duration")
    return np.array([round(count) for count in counts], f"m8[{unit}]")


def _vector(holder: Any, key: str, place: str) -> Array:
    return _numbers(field(holder, key, place, list), key)


def _read_prices(prices: Any) -> Prices | None:
    if prices is None:
        return None
    return Prices(_vector(prices, "sources", "prices"), _vector(prices, "sinks", "prices"))


def _read_certificate(proof: Any, places: list[dict[Any, int]]) -> Certificate:
    sinks, sources = (
        _nodes(field(proof, key, "certificate", list), places[side], side)
        for key, side in (("sinks", COLS), ("sources", ROWS))
    )
    sums = [field(proof, key, "certificate") for key in ("needed", "available")]
    needed, available = _numbers(sums, "the certificate").tolist()
    mirrored = field(proof, "mirrored", "certificate", bool)
    return Certificate(sinks, sources, needed, available, mirrored)


def _read_terms(saved: dict[str, Any]) -> dict[str, Any]:
    options, objective = field(saved, "options", "plan"), field(saved, "objective", "plan")
    if objective not in OBJECTIVES:
        raise InputError(f"the objective {brief(objective)} is unknown")
    terms = {
        key: field(options, key, "options") for key in ("missing", "tolerance", "has_capacity")
    }
    expect(terms["has_capacity"], bool, "options.has_capacity")
    return terms if objective is None else terms | {"objective": objective}
