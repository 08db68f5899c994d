"""Open a plan that was saved as JSON. Nothing in it is trusted, and `verify` checks it."""

import math
import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import count
from operator import itemgetter
from typing import Any, cast

import numpy as np

from ttp._common.errors import InputError, VerificationError
from ttp._common.labels import PLACES, SIDES
from ttp._common.types import COLS, INT64_MAX, ROWS, Array, Ints
from ttp._common.words import brief
from ttp._io.json_values import expect, field, is_finite, load_json
from ttp._solver.objectives.registry import OBJECTIVES
from ttp._solver.problem.amounts import with_unlimited
from ttp._solver.results.choice import Choice
from ttp._solver.results.documents import FORMAT_VERSION, OPTIONS, is_name
from ttp._solver.results.plans import Delivery, Plan, Solution
from ttp._solver.results.proofs import Certificate, Prices, PriceSteps, Stats
from ttp._tables.names import check_distinct

FORMATS = {
    "ttp-choice": Choice,
    "ttp-plan": Solution,
    "ttp-delivery": Delivery,
    "ttp-shipments": Plan,
}
FRACTION = re.compile(r"-?[0-9]{1,2000}/[1-9][0-9]{0,2000}")
CHOICE_TIMES = ("lower_bound", "certified_time")
TICKS = ("W", "D", "h", "m", "s", "ms", "us", "ns")


def read_saved(path: str) -> dict[str, Any]:
    wanted = "a plan saved by `ttp solve -o PLAN.json`, `ttp solve --json` or `ttp.save_plan`"
    if path.lower().endswith((".csv", ".tsv", ".xlsx", ".parquet", ".npy", ".npz")):
        raise InputError(f"{path} is not {wanted}")
    saved = load_json(path)
    if not isinstance(saved, dict) or saved.get("format") not in tuple(FORMATS):
        raise InputError(f"{path} is not {wanted}")
    if (version := field(saved, "format_version", path, int)) != FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version}; upgrade time-transport to read it")
    return saved


def open_plan(path: str) -> Plan:
    """For use, so any fault is bad input."""
    saved = read_saved(path)
    try:
        return plan_of(saved, path, saved.get("duration_tick") is not None)
    except VerificationError as error:
        raise InputError(f"{path}: {error}") from None


def plan_of(saved: dict[str, Any], path: str, durations: bool) -> Plan:
    """A saved plan as it stands, unchecked."""
    try:
        return _plan_of(saved, durations)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _plan_of(saved: Any, durations: bool) -> Plan:
    places = [_read_places(saved, side) for side in (ROWS, COLS)]
    shipments = field(saved, "shipments", "plan", list)

    def column(key: str) -> list[Any]:
        with suppress(KeyError, TypeError):
            return list(map(itemgetter(key), shipments))
        return [field(each, key, f"shipments[{k}]") for k, each in enumerate(shipments)]

    def times(values: list[Any], name: str) -> Array:
        if not durations:
            return _numbers(values, name)
        return _in_ticks(_durations(values, name), saved.get("duration_tick"))

    rows, cols = (_nodes(column(PLACES[side]), places[side], side) for side in (ROWS, COLS))
    order, terms = np.lexsort((cols, rows)), _read_terms(saved)

    def total(value: Any, name: str) -> Any:
        is_time = "objective" in terms and OBJECTIVES[terms["objective"]].total_is_time
        if value is None:
            return None
        return times([value], name)[0] if durations and is_time else _exact(value, name)

    unused, unmet = (
        _per_place(saved, key, len(places[side]))
        for side, key in enumerate(("unused_supply", "unmet_demand"))
    )
    fields = {
        "time": times([field(saved, "time", "plan")], "time")[0],
        "rows": rows[order],
        "cols": cols[order],
        "amounts": _numbers(column("amount"), "the amounts")[order],
        "times": times(column("time"), "the times")[order],
        "unused_supply": _amounts_left(unused),
        "unmet_demand": _numbers(unmet, "unmet_demand"),
        "cost": total(field(saved, "cost", "plan"), "cost"),
        "prices": _read_prices(field(saved, "prices", "plan")),
        "row_labels": _unless_positions(tuple(places[ROWS])),
        "col_labels": _unless_positions(tuple(places[COLS])),
        "_terms": terms,
    }
    kind = FORMATS[saved["format"]]
    if kind is not Plan:
        fields["certificate"] = _read_certificate(field(saved, "certificate", "plan"), places)
        fields["stats"] = Stats("saved", 0.0)
    if kind is Choice:
        fields |= {key: times([field(saved, key, "plan")], key)[0] for key in CHOICE_TIMES}
        terms["uses_highs"] = field(saved, "uses_highs", "plan", bool)
        terms["unsplit_side"] = _read_side(saved, "unsplit_side")
        if field(saved, "least_count", "plan") is not None:
            fields["least_count"] = field(saved, "least_count", "plan", int)
    if kind is Choice or (kind is Delivery and "chosen" in saved):
        fields["cost_bound"] = total(saved.get("cost_bound"), "cost_bound")
        side = terms["site_side"] = _read_side(saved, "site_side")
        for key in ("chosen", "kept_open"):
            if side is not None and (key == "chosen" or saved.get(key) is not None):
                fields[key] = _nodes(field(saved, key, "plan", list), places[side], side)
    if kind is Delivery:
        deadline = field(saved, "deadline", "plan")
        fields["deadline"] = math.inf if deadline is None else times([deadline], "deadline")[0]
        fields["delivered"] = _numbers([field(saved, "delivered", "plan")], "delivered").item()
        if "chosen" in fields:
            fields["upper_bound"] = _exact(field(saved, "upper_bound", "plan"), "upper_bound")
        if saved.get("time_certificate") is not None:
            fields["time_certificate"] = _read_certificate(saved["time_certificate"], places)
    return cast(Plan, kind(**fields))


def _read_side(saved: Any, key: str) -> int | None:
    if (name := field(saved, key, "plan")) not in (None, *SIDES):
        raise InputError(f"{key} must be sources, destinations or null, not {brief(name)}")
    return None if name is None else SIDES.index(name)


def _label(name: Any, depth: int = 8) -> Any:
    """A place's name, with a list as a tuple. None for what is no name."""
    if not isinstance(name, list) or depth == 0:
        return name if is_name(name) else None
    parts = tuple(_label(part, depth - 1) for part in name)
    return None if None in parts else parts


def _labels(names: list[Any]) -> list[Any]:
    return names if set(map(type, names)) <= {str, int} else list(map(_label, names))


def _read_places(saved: dict[str, Any], side: int) -> dict[Any, int]:
    names = _labels(field(saved, SIDES[side], "plan", list))
    if None in names:
        raise InputError(f"{SIDES[side]} must hold names or numbers")
    if len(places := dict(zip(names, count()))) < len(names):
        check_distinct(names, "the plan", side)
    return places


def _unless_positions(names: tuple[Any, ...]) -> tuple[Any, ...] | None:
    return None if names == tuple(range(len(names))) else names


def _nodes(names: list[Any], places: dict[Any, int], side: int) -> Ints:
    nodes = list(map(places.get, _labels(names)))
    if None in nodes:
        stranger = brief(names[nodes.index(None)])
        raise VerificationError(f"{stranger} is not one of the plan's {SIDES[side]}")
    return np.array(nodes, np.int64)


def _per_place(saved: dict[str, Any], key: str, size: int) -> list[Any]:
    values: list[Any] = field(saved, key, "plan", list)
    if len(values) != size:
        raise VerificationError(f"{key} has {len(values):,} entries, for {size:,} places")
    return values


def _amounts_left(values: list[Any]) -> Array:
    """Null is what an unlimited supply has left."""
    left = _numbers([0 if value is None else value for value in values], "unused_supply")
    return with_unlimited(left, np.array([v is None for v in values])) if None in values else left


def _at_once(values: list[Any]) -> Array | None:
    """Ordinary numbers, which need no check one by one."""
    if (kinds := set(map(type, values))) <= {int, float}:
        with suppress(OverflowError):
            numbers = np.array(values, np.float64)
            if (abs(numbers) < 2**53).all():
                return numbers if float in kinds else numbers.astype(np.int64)
    return None


def _numbers(values: list[Any], name: str) -> Array:
    if (numbers := _at_once(values)) is not None:
        return numbers
    for value in values:
        if not is_finite(value):
            raise InputError(f"{name} must hold numbers, not {brief(value)}")
    return _unrounded(values)


def _exact(value: Any, name: str) -> int | float | Fraction:
    """A number of a proof, which may be an integer of any size, or a fraction such as "1/3"."""
    if isinstance(value, str) and FRACTION.fullmatch(value):
        return Fraction(value)
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return value
    raise InputError(f"{name} must hold numbers, not {brief(value)}")


def _unrounded(values: list[Any]) -> Array:
    if all(isinstance(value, int) and abs(value) <= INT64_MAX for value in values):
        return np.array(values, np.int64)
    fits = (isinstance(v, float) or (isinstance(v, int) and abs(v) <= 2**53) for v in values)
    return np.array(values, np.float64 if all(fits) else object)


def _durations(seconds: list[Any], name: str) -> Array:
    exact = [Decimal(repr(value)) for value in _numbers(seconds, name).tolist()]
    for unit, ticks in (("s", 1), ("us", 10**6), ("ns", 10**9)):
        counts = [value * ticks for value in exact]
        if all(count == round(count) for count in counts) or unit == "ns":
            break
    if any(abs(count) >= INT64_MAX for count in counts):
        raise InputError(f"{name} holds too long a duration")
    return np.array([round(count) for count in counts], f"m8[{unit}]")


def _in_ticks(spans: Array, tick: Any) -> Array:
    """In the unit that the times had, unless that would round them."""
    if tick not in TICKS:
        return spans
    converted = spans.astype(f"m8[{tick}]")
    return converted if (converted.astype(spans.dtype) == spans).all() else spans


def _read_prices(prices: Any) -> Prices | PriceSteps | None:
    if prices is None:
        return None
    if isinstance(prices, dict) and "steps" in prices:
        return PriceSteps(*(_triples(prices, key) for key in ("steps", "sources", "sinks")))

    def side(key: str) -> Array:
        numbers = _at_once(given := field(prices, key, "prices", list))
        return _unrounded([_exact(price, key) for price in given]) if numbers is None else numbers

    return Prices(side("sources"), side("sinks"))


def _triples(prices: dict[str, Any], key: str) -> Ints:
    rows = field(prices, key, "prices", list)
    for row in rows:
        is_triple = isinstance(row, list) and len(row) == 3
        if not is_triple or not all(type(each) is int and abs(each) <= INT64_MAX for each in row):
            raise InputError(f"prices.{key} must hold triples of whole numbers, not {brief(row)}")
    return np.array(rows, np.int64).reshape(-1, 3)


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
    if objective not in (None, *OBJECTIVES):
        raise InputError(f"the objective {brief(objective)} is unknown")
    terms = {key: field(options, key, "options") for key in OPTIONS}
    expect(terms["has_capacity"], bool, "options.has_capacity")
    if "pro_rata" in options:
        terms["pro_rata"] = field(options, "pro_rata", "options", bool)
    if saved.get("time_unit") is not None:
        terms["time_unit"] = field(saved, "time_unit", "plan", str)
    if saved.get("duration_tick") is not None and terms.get("time_unit") != "seconds":
        raise InputError('a plan with a duration_tick must have the time_unit "seconds"')
    return terms if objective is None else terms | {"objective": objective}
