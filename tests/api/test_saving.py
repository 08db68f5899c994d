"""ttp.save_plan and ttp.load_plan."""

import json
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ttp

TIMES, AMOUNTS = np.array([[4, 9, 3], [7, 5, 6]]), ([2, 4], [1, 3, 2])
PAIRS = pd.MultiIndex.from_tuples([("Łeba", 1), ("Łeba", 2)])
COST = np.array([[3, 1, 2], [1, 5, 1]])
PROBLEMS = {
    "integers": (TIMES, *AMOUNTS, None),
    "floats": (TIMES / 7, [0.2, 0.5], [0.1, 0.3, 0.2], COST / 3),
    "float32": (np.float32(TIMES / 7), *AMOUNTS, None),
    "minutes": (TIMES.astype("m8[m]"), *AMOUNTS, None),
    "nanoseconds": ((TIMES * 1_000_000_007).astype("m8[ns]"), *AMOUNTS, None),
    "labels": (pd.DataFrame(TIMES, ["Łeba", "007"], [1.5, 7, 9]), *AMOUNTS, None),
    "tuples": (TIMES, dict(zip(PAIRS, AMOUNTS[0], strict=True)), AMOUNTS[1], None),
    "vast times": (TIMES.astype("u8") + np.uint64(2**63), *AMOUNTS, COST),
    "vast costs": (TIMES, *AMOUNTS, COST.astype("u8") + np.uint64(2**63)),
    "fractions": (TIMES, *AMOUNTS, COST * Fraction(1, 3)),
    "unlimited and vast": (TIMES, [np.inf, 2**53 + 9], AMOUNTS[1], None),
    "unlimited": (TIMES, [np.inf, 4], AMOUNTS[1], None),
}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_plan_opens_whole_and_verifies(name):
    *problem, cost = PROBLEMS[name]
    options = {"cost": cost} if cost is not None else {"tiebreak": "total_time"}
    solution = ttp.solve(*problem, **options)
    delivery = ttp.max_delivery(*problem, solution.times.min(), **options)
    for plan in (solution, delivery, ttp.frontier(*problem, cost)[-1]):
        ttp.save_plan(plan, Path("plan.json"))
        json.loads(Path("plan.json").read_text(), parse_constant=pytest.fail)
        opened = ttp.load_plan("plan.json")
        assert type(opened) is type(plan)
        for field in ("time", "cost", "row_labels", "col_labels", "deadline", "delivered"):
            assert getattr(opened, field, None) == getattr(plan, field, None)
        for field in ("rows", "cols", "amounts", "times", "unused_supply", "unmet_demand"):
            assert np.array_equal(getattr(opened, field), getattr(plan, field))
        assert opened.prices.sinks.tolist() == plan.prices.sinks.tolist()
        ttp.verify(
            *problem, opened, cost=cost, expect="feasible" if type(plan) is ttp.Plan else None
        )


@pytest.mark.parametrize(
    ("times", "deadline"), [(TIMES, np.inf), (TIMES.astype("m8[m]"), timedelta(minutes=5.5))]
)
def test_each_kind_of_deadline(times, deadline):
    ttp.save_plan(ttp.max_delivery(times, *AMOUNTS, deadline), "plan.json")
    opened = ttp.load_plan("plan.json")
    assert opened.deadline == deadline
    ttp.verify(times, *AMOUNTS, opened)


def test_version_1_opens_and_is_saved_again_unchanged():
    path = Path(__file__).parents[1] / "cli" / "data" / "plan-version-1.json"
    plan = ttp.load_plan(path)
    assert "No plan is faster than 9" in plan.explain()
    ttp.save_plan(plan, "again.json")
    assert (
        json.loads(path.read_text()).items() <= json.loads(Path("again.json").read_text()).items()
    )


def test_the_unit_and_exact_prices_are_kept():
    prices = ttp.Prices(np.array([Fraction(1, 3), 10**400]), np.array([2**70 + 1, 0.5, 0], object))
    ttp.save_plan(replace(ttp.solve(TIMES, *AMOUNTS), prices=prices), "plan.json", unit="days")
    ttp.save_plan(opened := ttp.load_plan("plan.json"), "again.json")
    assert [*opened.prices.sources, *opened.prices.sinks] == [*prices.sources, *prices.sinks]
    assert json.loads(Path("again.json").read_text())["time_unit"] == "days"


@pytest.mark.parametrize(
    ("plan", "complaint"),
    [
        (ttp.solve([[Fraction(1, 3)]]), "would round the time"),
        (ttp.solve(np.array([[10**17 + 1]], "m8[ns]")), "would round the time"),
        (ttp.solve(np.array([[1]], "m8[M]")), "months"),
        (ttp.solve([[1]], {pd.Timestamp(0): 1}, 1), "cannot name the source"),
        (TIMES, "one that ttp made"),
    ],
)
def test_what_json_cannot_hold_is_refused(plan, complaint):
    with pytest.raises(ttp.InputError, match=complaint):
        ttp.save_plan(plan, "plan.json")
    assert not Path("plan.json").exists()


def test_other_files_are_refused():
    ttp.save_plan(ttp.solve(TIMES, *AMOUNTS), "plan.json")
    saved = json.loads(Path("plan.json").read_text())
    for change, complaint in (
        ({"format": ["ttp-plan"]}, "is not a plan"),
        ({"sources": ["A", "B"]}, "0 is not one of the plan's sources"),
        ({"unmet_demand": []}, "has 0 entries, for 3 places"),
    ):
        Path("plan.json").write_text(json.dumps(saved | change))
        with pytest.raises(ttp.InputError, match=complaint):
            ttp.load_plan("plan.json")


def test_no_extras_are_needed():
    program = """if True:
        import sys
        sys.modules.update(dict.fromkeys(["pyarrow", "rich", "openpyxl", "chardet"]))
        import ttp
        ttp.save_plan(ttp.solve(ttp.read_times([[4]]), {"A": 1}, 1), "plan.json")
        assert ttp.load_plan("plan.json").row_labels == ("A",)
    """
    subprocess.run([sys.executable, "-c", program], check=True)
