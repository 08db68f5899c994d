"""Labelled matrices, long tables and labelled amounts."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import ttp
from ttp._api.read_problem import read_problem
from ttp._api.solve import _read_start

TIMES = pd.DataFrame([[4, 9, np.inf], [7, 5, 6]], ["A", "B"], ["X", "Y", "Z"])
SUPPLY, DEMAND = pd.Series({"B": 4, "A": 2}), {"Z": 2, "X": 1, "Y": 3}
PLAN = {("A", "X"): 1, ("A", "Y"): 1, ("B", "Y"): 2, ("B", "Z"): 2}
ROUTES = {"to_id": list("ZYXZYX"), "from_id": list("BBBAAA"), "travel_time": [6, 5, 7, None, 9, 4]}
LIBRARIES = [pd.DataFrame, pl.DataFrame, pa.table, pa.RecordBatch.from_pydict]


def shipped(plan):
    return plan.to_frame().set_index(["source", "destination"]).amount.to_dict()


@pytest.mark.parametrize(
    "times",
    [
        TIMES,
        TIMES.iloc[::-1, ::-1],
        TIMES.reset_index(),
        TIMES.stack(),
        pl.from_pandas(TIMES.reset_index()),
        *(make(ROUTES) for make in LIBRARIES),
        pd.DataFrame(ROUTES).convert_dtypes(),
        pd.DataFrame(ROUTES).astype({"to_id": "category"}).set_index(["from_id", "to_id"]),
        pl.DataFrame(ROUTES)
        .cast({"to_id": pl.Categorical, "travel_time": float})
        .fill_null(np.nan),
    ],
)
def test_every_function_takes_every_table(times):
    plan = ttp.solve(times, SUPPLY, DEMAND, tiebreak="total_time")
    assert shipped(plan) == PLAN
    assert "from A to Y" in plan.explain()
    ttp.verify(TIMES, SUPPLY, DEMAND, pickle.loads(pickle.dumps(plan)))
    assert list(ttp.trace(times, SUPPLY, DEMAND))[-1].time == 9
    assert shipped(ttp.frontier(times, SUPPLY, DEMAND)[0]) == PLAN
    assert ttp.max_delivery(times, SUPPLY, DEMAND, 7).delivered == 5
    assert len(ttp.allowed_routes(times, plan)[0]) == 5
    assert type(plan.row_labels) is tuple


@pytest.mark.parametrize("make", LIBRARIES)
def test_long_tables_keep_large_integers_and_durations(make):
    ends = {"source": [1, 1, 1], "destination": [7, 8, 9]}
    demand = {7: 1, 8: 1, 9: 0}
    times = pa.array([2**53 + 1, 2**53, None])
    column = pd.array(times.to_pylist(), "Int64") if make is pd.DataFrame else times
    assert ttp.solve(make(ends | {"time": column}), 2, demand).time == 2**53 + 1
    spans = np.array([5, 90, "NaT"], "m8[ms]")
    assert ttp.solve(make(ends | {"duration": spans}), 2, demand).time == spans[1]


def test_a_matrix_of_durations_with_gaps():
    times = TIMES.replace(np.inf, np.nan).apply(pd.to_timedelta, unit="min")
    with pytest.raises(ttp.InputError, match="is NaT"):
        ttp.solve(times.to_numpy(), 9, 1)
    assert ttp.solve(times, SUPPLY, DEMAND).time == pd.Timedelta(minutes=9)


def test_columns_of_different_types_are_not_rounded():
    times = pd.DataFrame({"X": [2**53 + 1], "Y": [0.5]}, ["A"])
    assert ttp.solve(times, 2, 1).time == 2**53 + 1


def test_cost_and_capacity_are_aligned():
    cost = pd.DataFrame([[1, 1, 0], [0, 2, 5]], ["B", "A"], ["Z", "Y", "X"])
    plan = ttp.solve(TIMES, SUPPLY, DEMAND, cost=cost)
    assert plan.cost == 7
    ttp.verify(pd.DataFrame(ROUTES), SUPPLY, DEMAND, plan)
    routes = pd.DataFrame(ROUTES).assign(cost=[1, 1, 0, None, 2, 5])
    assert ttp.solve(routes, SUPPLY, DEMAND, cost=routes).cost == 7
    capacity = pd.DataFrame({"from": ["A"], "to": ["X"], "capacity": [0]})
    assert shipped(ttp.solve(TIMES, SUPPLY, DEMAND, capacity=capacity))["A", "Y"] == 2


@pytest.mark.parametrize(
    ("times", "supply", "complaint"),
    [
        (TIMES, {"A": 2, "C": 4}, "names 'C', unknown to times, and has nothing for 'B'"),
        (TIMES, pd.Series([2, 4]), "names 0 and 1"),
        (TIMES, pd.Series([2, 4], ["A", "A"]), "more than once: 'A'"),
        (TIMES, {"A": -2, "B": 4}, r"supply\['A'\] is -2"),
        (TIMES.set_axis(["A", "A"]), 1, "more than once: 'A'"),
        (TIMES.to_numpy(), pd.Series([4, 2], [1, 0]), "out of order"),
        (pd.DataFrame(ROUTES), [2, 4], "supply needs labels"),
        (pd.DataFrame(ROUTES).iloc[[0, 1, 2, 0]], 9, "from 'B' to 'Z' is also in row 0"),
        (pl.DataFrame(ROUTES | {"from_id": [None] * 6}), 9, "row 0 of times lacks"),
        (pd.DataFrame(ROUTES).assign(origin_id=1), 9, "could be the source"),
    ],
)
def test_errors_name_the_labels(times, supply, complaint):
    with pytest.raises(ttp.InputError, match=complaint):
        ttp.solve(times, supply, DEMAND)


def test_routes_under_unknown_headers_need_labelled_amounts_or_their_columns_named():
    routes = pd.DataFrame(ROUTES).set_axis(list("abc"), axis=1)
    with pytest.raises(ttp.InputError, match='source_column="b"'):
        ttp.solve(routes, 9, 1)
    assert ttp.solve(ttp.Table(routes, source_column="b", destination_column="a"), 9, 1).time == 6
    assert shipped(ttp.solve(routes, SUPPLY, DEMAND, tiebreak="total_time")) == PLAN


def test_amounts_name_the_places_of_a_plain_matrix():
    plan = ttp.solve(TIMES.to_numpy(), {"A": 2, "B": 4}, {2: 2, 0: 1, 1: 3}, tiebreak="total_time")
    assert shipped(plan) == {("A", 0): 1, ("A", 1): 1, ("B", 1): 2, ("B", 2): 2}


def test_start_is_matched_by_label():
    times = pd.DataFrame(np.ones((3, 3)), list("ABC"), list("XYZ"))
    earlier = ttp.solve(times, cost=1 - np.eye(3)[[1, 2, 0]])
    later = times.loc[["C", "B"], ["Z", "Y", "X"]]
    kept = _read_start(read_problem(later, 2, 1), earlier)[0]
    assert (kept.rows.tolist(), kept.cols.tolist()) == ([1, 0], [0, 2])  # B to Z, and C to X
    ttp.verify(later, 2, 1, ttp.solve(later, 2, 1, start=earlier))


def test_verify_refuses_a_plan_for_other_places():
    plan = ttp.solve(TIMES, [2, 4], DEMAND)
    with pytest.raises(ttp.VerificationError, match="no source 'A'"):
        ttp.verify(TIMES.rename({"A": "C"}), [2, 4], DEMAND, plan)


def test_no_optional_library_is_imported():
    code = (
        "import sys, ttp; ttp.solve([[1]], {'a': 1}, 1); ttp.read_times([[1]]); print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    optional = {"pandas", "polars", "pyarrow", "matplotlib", "rich", "scipy", "openpyxl"}
    assert not optional & set(done.stdout.split())
