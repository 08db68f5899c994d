"""Waits at either end, beside the matrix that has them added."""

import pickle
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from graphs import all_pairs, random_graph
from matplotlib.figure import Figure
from oracles import distances
from problems import solved

import ttp
from ttp._solver import choose
from ttp._solver.fastest import road_search as road_cuts

TIEBREAKS = [None, "total_time", "bottleneck_load", "lexicographic"]
FRAME = pd.DataFrame([[4, 9], [7, 5]], index=["Mill", "Port"], columns=["Ford", "Town"])
EDGES = [("Mill", "Town", 4), ("Port", "Town", 6)]


def agree(times, matrix, waits, rng, tiebreak, exactly=True):
    """With every kind of question."""
    delayed, whole = ttp.Delayed(times, *waits), matrix + np.reshape(waits[0], (-1, 1)) + waits[1]
    amounts = [rng.integers(0, 4, count) for count in matrix.shape]
    finite = np.sort(whole[np.isfinite(whole)])
    deadline = finite[len(finite) // 2] + (0 if exactly else 1e-9) if len(finite) else 0
    short = {"allow_shortage": True}
    for ask in (
        lambda times: [ttp.solve(times, *amounts, tiebreak=tiebreak, **short)],
        lambda times: [ttp.solve(times, *amounts, capacity=2, **short)],
        lambda times: [ttp.max_delivery(times, *amounts, deadline, tiebreak="total_time")],
        lambda times: ttp.frontier(times, *amounts, max_points=2, **short),
    ):
        try:
            expected = ask(whole)
        except ttp.InfeasibleError:
            with pytest.raises(ttp.InfeasibleError):
                ask(delayed)
            continue
        found = ask(delayed)
        for plan in found:
            ttp.verify(delayed, *amounts, plan)
            true = whole[plan.rows, plan.cols]
            assert plan.times == (pytest.approx(true, rel=1e-15 if exactly else 1e-12, abs=0))
        assert found[0].amounts.sum() == expected[0].amounts.sum()
        if not isinstance(found[0], ttp.Delivery):
            assert found[0].time == (
                expected[0].time if exactly else pytest.approx(expected[0].time)
            )
        if exactly and expected[0].cost is not None:
            assert found[-1].cost == pytest.approx(expected[-1].cost)


@pytest.mark.parametrize("kind", ["dense", "columns", "sparse", "mapped", "function", "dask"])
@pytest.mark.parametrize("seed", range(4))
def test_on_matrices(seed, kind, tmp_path, never_held):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 20, (7, 9)).astype([np.int32, np.int64, np.float32, float][seed])
    waits = rng.integers(0, 9, 7) / (1 + seed % 2) if seed else 3, rng.integers(0, 9, 9)
    np.save(tmp_path / "times.npy", matrix)
    times = {
        "dense": matrix,
        "columns": np.asfortranarray(matrix),
        "sparse": sp.csr_array(matrix),
        "mapped": np.load(tmp_path / "times.npy", mmap_mode="r"),
        "function": ttp.Points(np.arange(7), np.arange(9), lambda x, y: matrix[np.ix_(x, y)]),
        "dask": da.from_array(matrix, 5),
    }[kind]
    agree(times, matrix.astype(float), waits, rng, TIEBREAKS[seed])


@pytest.mark.parametrize(
    "metric", ["euclidean", "sqeuclidean", "cityblock", "chebyshev", "haversine"]
)
@pytest.mark.parametrize("seed", range(12))
def test_on_points(seed, metric, never_held):
    rng = np.random.default_rng(seed)
    shape = [(20, 30), (3, 200), (330, 300)][seed % 3]
    axes = 2 if metric == "haversine" else 1 + seed // 3 % 3
    x, y = (rng.uniform(-80, 80, (count, axes)).round(seed % 2 * 9 - 1) for count in shape)
    if metric == "haversine":
        (lat, lon), (lat2, lon2) = np.radians(x).T[:, :, None], np.radians(y).T
        half = (
            np.sin((lat - lat2) / 2) ** 2
            + np.cos(lat) * np.cos(lat2) * np.sin((lon - lon2) / 2) ** 2
        )
        matrix = 2 * 6371 * np.arcsin(np.sqrt(half))
    else:
        matrix = distances(x, y, metric)
    longest = matrix.mean() * rng.choice([0.05, 1])
    waits = rng.uniform(0, longest, shape[0]), rng.integers(0, 3, shape[1]) * longest / 3
    agree(ttp.Points(x, y, metric), matrix, waits, rng, TIEBREAKS[seed % 4], metric != "haversine")


@pytest.mark.parametrize("way", ["held", "listed", "by rounds", "prepared", "prepared and large"])
@pytest.mark.parametrize("seed", range(36))
def test_on_networks(seed, way, monkeypatch, request):
    if way != "held":
        monkeypatch.setattr(choose, "MOST_HELD_EFFORT", -1)
    if way == "by rounds":
        monkeypatch.setattr(road_cuts, "FREE_SWEEPS", -np.inf)
    if way == "prepared and large":
        request.getfixturevalue("never_held")
        monkeypatch.setattr("ttp._solver.times.roads.LONG_LIST", 0)
        monkeypatch.setattr(choose, "usable_bytes", lambda: 0)
    rng = np.random.default_rng(seed)
    road_unit, wait_unit = [1, 0.25, np.pi][seed % 3], [1, 0.125, np.e, 2.0**30][seed // 3 % 4]
    graph, shape = random_graph(rng, 30, road_unit), [(6, 9), (70, 3), (12, 12)][seed // 12]
    ends, roads = [rng.integers(0, 30, count) for count in shape], ttp.RoadMap(graph, zones=[3])
    waits = [rng.integers(0, 9, count) * wait_unit for count in shape]
    network = ttp.Network(roads.prepare() if "prepared" in way else roads, *ends)
    matrix = all_pairs(graph, [3])[np.ix_(*ends)]
    agree(
        network, matrix, waits, rng, TIEBREAKS[seed % 4], road_unit != np.pi and wait_unit != np.e
    )
    assert network.to_dense() == pytest.approx(matrix)


def test_places_on_one_node_are_told_apart_by_their_waits(monkeypatch):
    monkeypatch.setattr(choose, "MOST_HELD_EFFORT", -1)
    network = ttp.Network(EDGES, ["Mill"] * 300, ["Town"] * 200)
    assert solved(ttp.Delayed(network, np.arange(300)[::-1] // 30), 1, 1).time == 4 + 6


def test_decimals_add_exactly_on_a_network():
    delayed = ttp.Delayed(ttp.Network([("a", "b", 1.1)], ["a"], ["b"]), 2.2, Decimal("0.05"))
    assert ttp.max_delivery(delayed, 1, 1, Decimal("3.35")).times.tolist() == [3.35]


@pytest.mark.parametrize(
    "waits", [{"Port": 0, "mill": 5}, pd.Series({"Port": 0, "Mill": 5}), [5, 0]]
)
def test_labelled_waits_go_by_name(waits):
    plan = solved(ttp.Delayed(FRAME, waits, 1), {"Port": 1, "Mill": 1}, 1)
    assert (plan.times.tolist(), plan.times.dtype) == ([10, 6], np.int64)
    assert "No plan is faster than 10" in plan.explain()


def test_waits_for_a_table_of_routes_and_for_places_that_only_the_amounts_name():
    routes = FRAME.stack().rename_axis(["from", "to"]).reset_index(name="time")
    assert solved(ttp.Delayed(routes, {"Port": 0, "Mill": 5}), 1, 1).time == 9
    with pytest.raises(ttp.InputError, match="needs labels"):
        ttp.solve(ttp.Delayed(routes, [5, 0]), 1, 1)
    delayed = ttp.Delayed(FRAME.to_numpy(), {"Port": 0, "Mill": 5})
    plan = solved(delayed, {"Mill": 1, "Port": 1}, 1)
    assert plan.times.tolist() == [9, 5]
    assert np.c_[ttp.allowed_routes(delayed, plan)].tolist() == [[0, 0], [1, 0], [1, 1]]
    assert ttp.plot_matrix(delayed, plan, ax=Figure().subplots()).images[0].get_array()[0, 0] == 9


def test_a_list_may_leave_out_places_if_it_says_so():
    assert solved(ttp.Delayed(FRAME, ttp.Table({"Port": 3}, unlisted="zero"))).time == 8


@pytest.mark.parametrize("on_roads", [False, True])
@pytest.mark.parametrize(
    "waits",
    [
        [timedelta(seconds=150), 0],
        np.array([150, 0], "m8[s]"),
        [np.timedelta64(150, "s"), np.timedelta64(0, "h")],
        pd.to_timedelta(pd.Series({"Port": 0, "Mill": 150}), unit="s"),
    ],
)
def test_durations(waits, on_roads):
    minutes = ttp.Network(
        [(a, b, np.timedelta64(t, "m")) for a, b, t in EDGES], ["Mill", "Port"], ["Town"]
    )
    if not on_roads:
        minutes = pd.DataFrame(minutes.to_dense(), ["Mill", "Port"], ["Town"])
    plan = solved(ttp.Delayed(minutes, waits, pd.Timedelta(seconds=1)), 1, 2)
    assert plan.times.tolist() == [timedelta(seconds=391), timedelta(seconds=361)]


def test_exact_objects_stay_exact():
    times = [[Fraction(1, 3), None], [10**30, Fraction(2, 3)]]
    plan = solved(ttp.Delayed(times, [Fraction(1, 2), 0], 1), missing="forbid")
    assert plan.times.tolist() == [Fraction(11, 6), Fraction(5, 3)]
    with pytest.raises(ttp.InputError, match="cannot be added to times of type Decimal"):
        ttp.solve(ttp.Delayed([[Decimal("0.1")]], 0.5))


def test_waits_add_up_and_pickle_and_draw():
    network = ttp.Network(EDGES, ["Mill", "Port"], ["Town"])
    delayed = pickle.loads(pickle.dumps(ttp.Delayed(ttp.Delayed(network, [5, 0]), 1, 0.5)))
    plan = solved(delayed, 1, 1)
    assert (plan.time, network.paths(plan)) == (7.5, [["Port", "Town"]])
    nodes = {"Mill": (0, 0), "Port": (1, 0), "Town": (1, 1)}
    assert "7.5" in ttp.plot_network(delayed, plan, nodes, ax=Figure().subplots()).get_title("left")
    with pytest.raises(ttp.VerificationError):
        ttp.verify(network, 1, 1, plan)


def test_missing_routes_stay_missing():
    times = np.ma.array([[1, 2], [3, 4]], mask=[[True, False], [False, False]])
    assert solved(ttp.Delayed(times, 1)).times.tolist() == [3, 4]
    assert solved(ttp.Delayed(times, 0.5)).times.tolist() == [2.5, 3.5]


@pytest.mark.parametrize(
    ("times", "waits", "complaint"),
    [
        (FRAME, [0, -1], "the wait at Port is -1, but a wait cannot be negative"),
        (FRAME, -2.5, "the wait at each source is -2.5"),
        (FRAME.to_numpy(), [np.nan, 0], "the wait at source 0 is missing"),
        (FRAME, {"Mill": None, "Port": 1}, "the wait at Mill is missing"),
        (FRAME, pd.Series({"Mill": 1, "Port": None}, dtype="Int64"), "the wait at Port is missing"),
        (FRAME, np.ma.array([1, 2], mask=[0, 1]), "the wait at Port is missing"),
        (FRAME, {"Mill": 1}, "has nothing for 'Port'"),
        (FRAME, {"Mill": 1, "Port": 1, "Dock": 1}, "names 'Dock'"),
        (FRAME, [1, 2, 3], "times has 2 sources, but Delayed has 3 waits"),
        (FRAME, [1, "2"], "the wait at Port is '2', but it must be a number"),
        (FRAME, [1, np.inf], "the wait at Port is inf, but that is too long"),
        (FRAME, FRAME, "a table of two columns"),
        (FRAME, timedelta(minutes=1), "are durations, but the times are numbers"),
        (FRAME.astype("m8[s]"), 1, "are numbers, but the times are durations"),
        (FRAME.astype("m8[s]"), [np.timedelta64(1, "m"), 5], "the wait at Port is 5, but others"),
        (FRAME.astype("m8[s]"), np.array([1, "NaT"], "m8[s]"), "the wait at Port is missing"),
        (FRAME.astype("m8[s]"), -timedelta(minutes=1), "cannot be negative"),
        (FRAME.astype("m8[s]"), np.timedelta64(1, "M"), "no fixed length"),
        ([[-1, 2]], 5, r"times\[0, 0\] is -1, but a time cannot be negative"),
        ([[1, 2**63 - 9]], 10, r"times\[0, 1\] is beyond int64 once its waits are added"),
        (ttp.Network(EDGES, ["Mill"], ["Town"]), 2**61, "too long to add up"),
    ],
)
def test_bad_waits_are_named(times, waits, complaint):
    with pytest.raises(ttp.InputError, match=complaint):
        ttp.solve(ttp.Delayed(times, waits), 9, 1)


def test_only_times_have_waits():
    with pytest.raises(ttp.InputError, match="only times can be Delayed"):
        ttp.solve(FRAME, cost=ttp.Delayed(FRAME))
    with pytest.raises(ttp.InputError, match=r"with waits, call ttp\.solve"):
        ttp.bottleneck_assignment(ttp.Delayed(FRAME))
