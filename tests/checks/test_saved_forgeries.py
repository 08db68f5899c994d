"""Forge each field of a saved plan. What then passes in silence must be true as it is written."""

import copy
import json
import pickle
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import run, write
from exact import all_plans, time_of

import ttp

STORED = Path(__file__).parents[1] / "api"
TIMES, SUPPLY, DEMAND = np.array([[1, 9, 4], [9, 2, 6]]), np.array([2, 2]), np.array([1, 1, 1])
NAMES = {"positions": None, "words": ("AB", "XYZ"), "numbers": ([1, 0], [2, 0, 1])}
ODD = [None, True, 0, 1, 2, 3, 9, -1, 0.5, "", "1", "A", "X", "s", [], {}]
ODD += ["ttp-plan", "ttp-delivery", "ttp-shipments", "total_time", "bottleneck_load", "cost"]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def verdict(document, times, **options):
    write("plan.json", json.dumps(document))
    with warnings.catch_warnings(record=True, action="always") as told:
        try:
            ttp.verify(times, SUPPLY, DEMAND, ttp.load_plan("plan.json"), **options)
        except (ttp.InputError, ttp.VerificationError):
            return "refused"
    return "warned" if told else "passed"


def saved(plan):
    ttp.save_plan(plan, "plan.json")
    return json.loads(Path("plan.json").read_text())


def forgeries(value):
    """The value with each of its parts replaced, dropped or put in another order."""
    yield from ODD
    if isinstance(value, list):
        yield from (value[::-1], value[1:], value + value[:1])
    keys = (
        range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ()
    )
    for key in keys:
        for part in forgeries(value[key]):
            forged = copy.copy(value)
            forged[key] = part
            yield forged
        if isinstance(value, dict):
            yield {other: part for other, part in value.items() if other != key}


def check_as_written(document, names):
    """With nothing of ttp: what a person would take from the file."""
    rows, cols = ([str(name) for name in side] for side in names or (range(2), range(3)))
    loads = np.zeros(TIMES.shape, int)
    for each in document["shipments"]:
        cell = rows.index(str(each["source"])), cols.index(str(each["destination"]))
        assert each["time"] == TIMES[cell]
        loads[cell] += each["amount"]
    plans = all_plans(TIMES, SUPPLY, DEMAND)
    assert any(np.array_equal(loads, plan) for plan in plans)
    assert document["format"] == "ttp-plan"
    assert document["time"] == time_of(loads, TIMES) == min(time_of(p, TIMES) for p in plans)
    sources, sinks = (list(map(str, document[key])) for key in ("sources", "destinations"))
    left = dict(zip(rows, (SUPPLY - loads.sum(1)).tolist(), strict=True))
    assert dict(zip(sources, document["unused_supply"], strict=True)) == left
    assert dict(zip(sinks, document["unmet_demand"], strict=True)) == dict.fromkeys(cols, 0)
    proof = document["certificate"]
    group = sorted({cols.index(str(name)) for name in proof["sinks"]})
    near = np.flatnonzero((TIMES[:, group] < document["time"]).any(1))
    assert {str(name) for name in proof["sources"]} == {rows[k] for k in near}
    assert proof["needed"] == DEMAND[group].sum() > proof["available"] == SUPPLY[near].sum()
    assert (proof["mirrored"], document.get("duration_tick")) == (False, None)
    assert document["objective"] == "total_time"
    assert Fraction(document["cost"]) == (loads * TIMES).sum()
    for i, j in zip(*np.nonzero(document["time"] >= TIMES), strict=True):
        prices = document["prices"]
        paid = prices["sources"][sources.index(rows[i])] + prices["sinks"][sinks.index(cols[j])]
        assert paid == TIMES[i, j] if loads[i, j] else paid <= TIMES[i, j]


@pytest.mark.parametrize("naming", NAMES)
def test_every_field(naming):
    names = NAMES[naming]
    times = TIMES if names is None else pd.DataFrame(TIMES, *map(list, names))
    document = saved(ttp.solve(times, SUPPLY, DEMAND, tiebreak="total_time"))
    assert verdict(document, times) == "passed"
    outcomes = [(verdict(forged, times), forged) for forged in forgeries(document)]
    for outcome, forged in outcomes:
        if outcome == "passed":
            check_as_written(forged, names)
    assert {outcome for outcome, _ in outcomes} == {"passed", "refused"}


def test_every_field_of_a_delivery():
    document = saved(ttp.max_delivery(TIMES, SUPPLY, DEMAND, 3))
    assert verdict(document, TIMES, expect="fullest") == "passed"
    for forged in forgeries(document):
        if verdict(forged, TIMES, expect="fullest") == "passed":
            deadline = np.inf if forged["deadline"] is None else forged["deadline"]
            assert forged["delivered"] == (TIMES.min(0) <= deadline).sum() == 2
            assert forged["shipments"] in (document["shipments"], document["shipments"][::-1])


@pytest.mark.parametrize(
    ("sources", "times", "outcome"),
    [
        ([1, 0], TIMES, "refused"),
        (["1", "0"], TIMES, "refused"),
        ([2, 1], TIMES, "passed"),
        ([0, 1], pd.DataFrame(TIMES, [1, 0]), "refused"),
        ([0, 1], pd.DataFrame(TIMES, [1, 2]), "passed"),
        ([0, 1], pd.DataFrame(TIMES), "passed"),
    ],
)
def test_places_that_were_renumbered(sources, times, outcome):
    document = saved(ttp.solve(TIMES, SUPPLY, DEMAND))
    for each in document["shipments"]:
        each["source"] = sources[each["source"]]
    document["certificate"]["sources"] = [sources[k] for k in document["certificate"]["sources"]]
    assert verdict(document | {"sources": sources}, times) == outcome


def test_the_caller_can_demand_the_proof():
    slow = ttp.max_delivery(TIMES, SUPPLY, DEMAND, 9, cost=-TIMES)
    delivery = saved(slow) | {"objective": None, "cost": None, "prices": None}
    for document, claim in (
        (delivery, "fullest"),
        (delivery | {"format": "ttp-shipments"}, "feasible"),
    ):
        assert verdict(document, TIMES) == ("passed" if claim == "fullest" else "refused")
        assert verdict(document, TIMES, expect=claim) == "passed"
        assert verdict(document, TIMES, expect="fastest") == "refused"
        np.savez("all.npz", times=TIMES, supply=SUPPLY, demand=DEMAND)
        assert run("verify plan.json all.npz").code == (0 if claim == "fullest" else 4)
        assert run(f"verify plan.json all.npz --expect {claim}")[::2] == (0, "")
        assert run("verify plan.json all.npz --expect fastest").code == 4
    with pytest.raises(ttp.InputError, match="expect is one of"):
        ttp.verify(TIMES, SUPPLY, DEMAND, slow, expect="best")


def test_a_tolerance_that_the_plan_chose_needs_the_callers_word():
    document = saved(ttp.solve(TIMES, SUPPLY, DEMAND, tolerance=0.4))
    assert [verdict(document, TIMES, tolerance=share) for share in (None, 0.4, 0)] == [
        "refused",
        "passed",
        "refused",
    ]


def test_a_tolerance_that_goes_unused_needs_no_word():
    for tolerance in (0, 0.1):
        assert (
            verdict(saved(ttp.solve(TIMES, SUPPLY, DEMAND, tolerance=tolerance)), TIMES) == "passed"
        )


@pytest.mark.parametrize(
    ("stated", "given", "outcome"),
    [("minutes", "hours", "refused"), ("min", "Minutes", "passed"), ("days", None, "passed")],
)
def test_the_unit_must_be_that_of_the_times(stated, given, outcome):
    document = saved(ttp.solve(TIMES, SUPPLY, DEMAND)) | {"time_unit": stated}
    assert verdict(document, TIMES, unit=given) == outcome


def test_a_map_knows_its_own_unit():
    minutes, hours = (
        ttp.Network(ttp.RoadMap([("a", "b", 3)], unit=unit), ["a"], ["b"])
        for unit in ("minutes", "hours")
    )
    ttp.save_plan(ttp.solve(minutes), "plan.json", unit="minutes")
    ttp.verify(minutes, 1, 1, ttp.load_plan("plan.json"))
    with pytest.raises(
        ttp.VerificationError, match="unit is 'minutes', but the times are in hours"
    ):
        ttp.verify(hours, 1, 1, ttp.load_plan("plan.json"))


def test_the_caller_s_costs_do_not_excuse_another_objective():
    cost = np.array([[5, 5, 5], [1, 1, 1]])
    document = saved(ttp.solve(TIMES, SUPPLY, DEMAND, cost=cost))
    assert verdict(document, TIMES, cost=cost) == "passed"
    assert verdict(document | {"objective": "total_time"}, TIMES, cost=cost) == "refused"


@pytest.mark.filterwarnings("error")
def test_what_was_stored_with_binary_ticks_opens_and_verifies():
    """Both files were written by release 2aeb40c, and never change."""
    stored = pickle.loads((STORED / "inputs-format-1.pickle").read_bytes())
    assert ttp.solve(stored["points"], {"Port": 1, "Mill": 1}, 1).time == 5
    assert ttp.solve(stored["table"]).time == 50
    edges = [("a", "c", 1.1), ("c", "b", 2.2), ("a", "d", 0.6), ("d", "e", 1000.0)]
    for roads in (stored["network"], ttp.Network(edges, ["a"], ["b", "d"])):
        assert ttp.solve(roads, 2, 1).time == pytest.approx(3.3)
        for plan in (stored["plan"], ttp.load_plan(STORED / "network-plan-version-1.json")):
            assert plan.time == 1.1 + 2.2
            ttp.verify(roads, 2, 1, plan)
    thirds = ttp.Network([("a", "b", 1 / 3000), ("b", "c", 1e6 / 3)], ["a"], ["b"])
    for roads in (stored["thirds"], thirds):
        ttp.verify(roads, None, None, stored["thirds plan"])


def test_a_stored_delivery_that_misses_a_route_right_at_its_deadline_fails():
    late = ttp.Network([("a", "b", 3.4)], ["a"], ["b"])
    plan = pickle.loads(pickle.dumps(ttp.max_delivery(late, 1, 1, 3.3)))
    roads = ttp.Network([("a", "c", 1.1), ("c", "b", 2.2), ("b", "d", 1000.0)], ["a"], ["b"])
    with pytest.raises(ttp.VerificationError, match="fast enough route"):
        ttp.verify(roads, 1, 1, plan, expect="fullest")
