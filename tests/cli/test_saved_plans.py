"""The JSON plan, and `ttp verify`."""

import json
import shutil
from pathlib import Path

import pytest
from command_line import AMOUNTS, TABLEAU, run, solved, write

# Written by the first release. Every later one must verify it, so it never changes.
VERSION_1 = Path(__file__).with_name("data") / "plan-version-1.json"


def test_format_version_1_still_verifies():
    shutil.copy(VERSION_1, "plan.json")
    write("reordered.csv", ",Y,Żory,X,supply\nB,5,6,7,4\nŁeba,9,,4,2\ndemand,3,2,1,\n")
    for inputs in ("tableau.csv", "reordered.csv", f"routes.csv {AMOUNTS}"):
        code, out, _ = run(f"verify plan.json {inputs}")
        assert code == 0
        assert "none is faster than 9" in out
        assert "no plan as fast has less total time" in out


def test_no_field_of_version_1_is_dropped():
    assert set(json.loads(VERSION_1.read_text())) <= set(solved("tableau.csv"))


@pytest.mark.parametrize(
    ("text", "inputs", "options"),
    [
        ("1.5,9,0.1\n1,9,0.2\n9,1.25,0.7\n0.3,0.7,\n", "", ""),
        (",X,Y\nA,1:30:00,0:00:01.5\nB,2:00:00,-\n", "--supply 1.5 --demand 1", ""),
        (",X,Y\nA,1:30,0:10\n", "--supply 2 --demand 1 --cost 3", ""),
        (TABLEAU, "--supply 1", "--allow-shortage"),
        (TABLEAU, "--capacity 2", "--tiebreak bottleneck-load"),
        (TABLEAU, "--tolerance 0.2", ""),
        (TABLEAU, "--demand 0", ""),
    ],
)
def test_what_solve_saves_verifies(text, inputs, options):
    write("case.csv", text)
    assert run(f"solve case.csv {inputs} {options} -o plan.json").code == 0
    code, _, err = run(f"verify plan.json case.csv {inputs}")
    assert code == 0, err


@pytest.mark.parametrize(
    ("change", "code", "complaint"),
    [
        (lambda plan: plan.update(time=8), 4, "slowest route takes 9"),
        (lambda plan: plan.update(cost=34), 4, "cost is 34"),
        (lambda plan: plan["shipments"][0].update(amount=2), 4, "Łeba sends 3 of 2"),
        (lambda plan: plan["shipments"][0].update(source="C"), 4, "'C' is not one"),
        (lambda plan: plan["shipments"].pop(), 4, "unused_supply"),
        (lambda plan: plan["certificate"].update(sinks=["X"]), 4, "certificate"),
        (lambda plan: plan["prices"].update(sinks=[0, 0, 0]), 4, "price"),
        (lambda plan: plan.update(format_version=2), 2, "upgrade"),
        (lambda plan: plan.pop("certificate"), 2, "has no 'certificate'"),
    ],
)
def test_a_changed_plan_fails(change, code, complaint):
    plan = json.loads(VERSION_1.read_text())
    change(plan)
    write("plan.json", json.dumps(plan))
    outcome = run("verify plan.json tableau.csv")
    assert outcome.code == code
    assert complaint in outcome.err


def test_a_plan_fails_once_a_route_is_faster():
    shutil.copy(VERSION_1, "plan.json")
    write("case.csv", TABLEAU.replace("9,,", "9,1,"))
    assert run("verify plan.json case.csv").code == 4


def test_the_caller_chooses_how_strictly_a_plan_is_checked():
    assert solved("tableau.csv --tolerance 0.2 -o plan.json")["time"] == 6
    code, _, err = run("verify plan.json tableau.csv")
    assert (code, "pass --tolerance 0.2" in err) == (4, True)
    out = run("verify plan.json tableau.csv --tolerance 0.2").out
    assert "no plan as fast that delivers as much has less total time" in out
    assert "tolerance: 0.2 of" in out
    code, out, err = run("verify plan.json tableau.csv --tolerance 0")
    assert (code, "Verified" in out) == (4, False)
    assert "delivers 5 of 6" in err


@pytest.mark.parametrize(
    ("change", "unproven"),
    [
        ({"format": "ttp-shipments"}, "none is faster than"),
        ({"objective": None, "cost": None, "prices": None}, "prices prove"),
    ],
)
def test_only_what_was_proven_is_said(change, unproven):
    write("plan.json", json.dumps(json.loads(VERSION_1.read_text()) | change))
    code, out, _ = run("verify plan.json tableau.csv --expect feasible")
    assert (code, unproven in out) == (0, False)


def test_prices_that_would_wrap_round_prove_nothing():
    write("ones.csv", ",X,Y,supply\nA,1,1,1\nB,1,1,1\ndemand,1,1,\n")
    write("cost.csv", ",X,Y\nA,1,100\nB,100,1\n")
    plan = solved("ones.csv --cost cost.csv")
    for shipment, sink in zip(plan["shipments"], "YX", strict=True):
        shipment["destination"] = sink
    low = [-(2**62)] * 2
    write("plan.json", json.dumps(plan | {"cost": 200, "prices": {"sources": low, "sinks": low}}))
    code, out, _ = run("verify plan.json ones.csv --cost cost.csv")
    assert (code, "prove" in out) == (4, False)
