"""The figures of a report, in JSON's types. Durations are seconds."""

import math
from typing import Any, NamedTuple

import numpy as np

from ttp._common.json_text import finite_number
from ttp._common.labels import SIDES
from ttp._common.numbers import to_floats
from ttp._common.types import COLS, ROWS, Flags, Floats, Ints
from ttp._common.words import MOST_NAMED
from ttp._solver.objectives.registry import objective_of
from ttp._solver.results.answers import Coverage, Sensitivity
from ttp._solver.results.choice import Choice
from ttp._solver.results.columns import side_columns
from ttp._solver.results.cut_view import own_view
from ttp._solver.results.documents import choice_fields, json_name, shipment_records
from ttp._solver.results.explain import amounts_of
from ttp._solver.results.plan_fields import labels_of, terms_of
from ttp._solver.results.plans import Solution
from ttp._tables.units import SECONDS_IN

FORMAT_VERSION = 1
MOST_ROUND_TIMES = 8
CLOCK_STEPS = (10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400)
DUST = 1e-9  # the share of an amount or a time that only rounding makes


class Trips(NamedTuple):
    depots: Ints
    customers: Ints
    amounts: Floats
    times: Floats

    def within(self, time: float) -> float:
        return float(self.amounts[self.times <= time * (1 + 2.0**-46)].sum())

    def time_for(self, amount: float) -> float | None:
        order = np.argsort(self.times)
        place = np.cumsum(self.amounts[order]).searchsorted(amount * (1 - DUST))
        return float(self.times[order[place]]) if place < len(order) else None


class Answers(NamedTuple):
    """A plan, and the answers about it."""

    plan: Solution
    side: int  # of the depots
    amounts: list[Floats]  # of both sides, those that are cut off included
    trips: Trips
    is_reached: Flags  # for each customer
    curve: Coverage
    share_times: dict[float, Any]
    most_within: dict[float, Any]
    deadline: float | None
    nodes: Ints  # the depots that were tried
    sensitivity: Sensitivity
    closings: tuple[Floats, Floats] | None  # the most within the deadline, and the least mean
    bottlenecks: list[Solution]
    is_on_roads: bool
    busiest: tuple[str, Any] | None


def round_times(longest: float, unit: str | None) -> Floats:
    """A few at even steps, up to the longest or just beyond."""
    if not (least := longest / MOST_ROUND_TIMES) > 0:
        return np.zeros(1)
    power = 10.0 ** math.floor(math.log10(least))
    steps = [digit * power for digit in (1, 2, 5, 10)]
    if unit in SECONDS_IN and 5 < least * SECONDS_IN[unit] <= CLOCK_STEPS[-1]:
        steps = [seconds / SECONDS_IN[unit] for seconds in CLOCK_STEPS]
    step = next(each for each in steps if each >= least * (1 - DUST))
    return np.array([float(f"{k * step:.12g}") for k in range(1, math.ceil(longest / step) + 1)])


def report_figures(found: Answers, others: dict[str, Trips]) -> dict[str, Any]:
    """`others` are the arrangements that it is compared with."""
    plan, trips, objective = found.plan, found.trips, objective_of(found.plan)
    needs, own = found.amounts[1 - found.side], _case(found, found.trips)
    return {
        "format": "ttp-report",
        "format_version": FORMAT_VERSION,
        **own,
        "time": finite_number(plan.time),
        "sources": plan.shape[ROWS],
        "destinations": plan.shape[COLS],
        "supply": _amount(found.amounts[ROWS].sum()),
        "demand": _amount(found.amounts[COLS].sum()),
        "shipped": finite_number(plan.amounts.sum()),
        "cut_off": _group(found, 1 - found.side, needs * ~found.is_reached),
        "tolerance": terms_of(plan).tolerance,
        "objective": objective and objective.title,
        "pro_rata": terms_of(plan).pro_rata,
        "choice": choice_fields(plan) if isinstance(plan, Choice) else None,
        "split_time": finite_number(found.sensitivity.plan.time),
        "reason": plan.explain().splitlines(),
        "slowest": shipment_records(plan, np.flatnonzero(plan.times == plan.time)[:MOST_NAMED]),
        "deadline": found.deadline,
        "coverage": [
            {"deadline": finite_number(deadline), "delivered": finite_number(delivered)}
            for deadline, delivered in zip(
                found.curve.deadlines, found.curve.delivered, strict=True
            )
        ],
        "shares": [
            {
                "share": share,
                "time": finite_number(time),
                "own_time": trips.time_for(share * found.curve.total),
            }
            for share, time in found.share_times.items()
            if share < 1
        ],
        "time_for_all": finite_number(found.share_times[1]),
        "within": [
            {"time": time, "share": _share(trips.within(time), needs), "most": _share(most, needs)}
            for time, most in sorted(found.most_within.items())
        ],
        "cases": [{"name": name, **_case(found, each)} for name, each in others.items()],
        "busiest_road": found.busiest
        and {"name": found.busiest[0], "amount": _amount(found.busiest[1])},
        "side": SIDES[found.side],
        "places": _depots(found),
        "bottlenecks": [_bottleneck(found, each) for each in found.bottlenecks if len(each.rows)],
    }


def _amount(value: Any) -> Any:
    return finite_number(int(value) if float(value).is_integer() else float(value))


def _share(amount: Any, needs: Floats) -> float:
    return min(float(amount / needs.sum()), 1) if needs.any() else 1


def _case(found: Answers, trips: Trips) -> dict[str, Any]:
    side, (stock, needs) = found.side, found.amounts[:: -1 if found.side else 1]
    left = needs - np.bincount(trips.customers, trips.amounts, len(needs))
    over = np.bincount(trips.depots, trips.amounts, len(stock)) - stock
    return {
        "time": float(trips.times.max(initial=0)),
        "mean_time": float(trips.amounts @ trips.times / (trips.amounts.sum() or 1)),
        "share_served": _share(trips.amounts.sum(), needs),
        "share_in_time": None
        if found.deadline is None
        else _share(trips.within(found.deadline), needs),
        "left_out": _group(found, 1 - side, left * (left > DUST * needs)),
        "overfull": _group(found, side, np.where(over > DUST * stock, over, 0)),
    }


def _group(found: Answers, side: int, amounts: Floats) -> dict[str, Any]:
    """The places that have any of these amounts, the largest first."""
    nodes = np.flatnonzero(amounts)
    named = nodes[np.argsort(-amounts[nodes], kind="stable")[:MOST_NAMED]].tolist()
    return {
        "side": SIDES[side],
        "places": [json_name(labels_of(found.plan).label(side, node), side) for node in named],
        "count": len(nodes),
        "amount": _amount(amounts.sum()),
    }


def _depots(found: Answers) -> list[dict[str, Any]]:
    """The busiest first or, with a deadline, those whose closing costs the most."""
    tried, needs = found.sensitivity, found.amounts[1 - found.side]
    columns = list(side_columns(found.plan, found.side).items())[1:]
    places = [
        {"name": json_name(name, found.side)}
        | {title: finite_number(cells[node]) for title, cells in columns}
        | {"time_if_closed": finite_number(closed), "time_if_unlimited": finite_number(unlimited)}
        for name, node, closed, unlimited in zip(
            tried.places, found.nodes.tolist(), tried.closed, tried.unlimited, strict=True
        )
    ]
    if found.closings is None:
        return places
    (served, *after), (mean, *means) = found.closings
    for place, rest, longer in zip(places, after, means, strict=True):
        place["share_lost_if_closed"] = _share(served, needs) - _share(rest, needs)
        place["mean_added_if_closed"] = float(longer - mean) * (abs(longer - mean) > DUST * mean)
    return sorted(places, key=lambda p: (-p["share_lost_if_closed"], -p["mean_added_if_closed"]))


def _bottleneck(found: Answers, plan: Solution) -> dict[str, Any]:
    """The places in need that set its time, and those that are near enough to help them."""
    side, nodes, near, *_ = own_view(plan.certificate)
    amounts = [np.zeros(size) for size in plan.shape]
    for each, own in ((side, nodes), (1 - side, near)):
        amounts[each][own] = to_floats(amounts_of(plan)[each][own])
    helpers = _group(found, 1 - side, amounts[1 - side])
    return {"time": finite_number(plan.time), **_group(found, side, amounts[side]), "near": helpers}
