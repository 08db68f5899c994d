"""Named metrics on enough points for several layers, against a matrix and SciPy's maximum flow."""

import bisect
import dataclasses
import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from oracles import distances, is_forest
from problems import solved
from scipy.sparse.csgraph import maximum_flow

import ttp
from ttp import _core

PLANAR = ["euclidean", "sqeuclidean", "cityblock", "chebyshev"]
SHAPES = ["uniform", "shifted", "clusters", "lattice", "repeats", "scales", "curve", "ring"]


@pytest.fixture(autouse=True)
def _many_layers(never_held, monkeypatch):
    monkeypatch.setattr("ttp._solver.fastest.point_index.FEWEST_CLUSTERS", 2)
    monkeypatch.setattr("ttp._solver.times.box_sweep.FEW_POINTS", 2)
    monkeypatch.setattr("ttp._solver.times.box_sweep.PAIRS_PER_BLOCK", 64)


def cloud(rng, shape, size, axes):
    even = rng.random((size, axes))
    match shape:
        case "shifted":
            return even + rng.random(axes) / 2
        case "clusters":
            return rng.normal(rng.choice(rng.random((4, axes)), size), 0.02)
        case "lattice":
            return np.floor(even * 12) / 8
        case "repeats":
            return rng.choice(even[:9], size)
        case "scales":
            return even * 10.0 ** rng.integers(-9, 2, (size, 1))
        case "curve":
            return even[:, :1] ** np.arange(1, axes + 1)
        case "ring":
            return (even - 0.5) / np.linalg.norm(even - 0.5, axis=1, keepdims=True)
    return even


def great_circles(x, y):
    (lat1, lon1), (lat2, lon2) = np.radians(x).T[:, :, None], np.radians(y).T[:, None, :]
    across = np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371 * np.arcsin(np.sqrt(np.minimum(np.sin((lat2 - lat1) / 2) ** 2 + across, 1)))


def draw(seed):
    """Points, their matrix, and whole amounts that may be zero, uneven or unbalanced."""
    rng = np.random.default_rng(seed)
    metric = [*PLANAR, "haversine"][seed % 5]
    axes = 2 if metric == "haversine" else rng.choice([1, 2, 2, 3, 11])
    sizes = [(150, 150), rng.integers(1, 200, 2), (5, 700), (700, 3)][rng.integers(4)]
    shapes = rng.choice(SHAPES, 2) if rng.random() < 0.5 else [rng.choice(SHAPES)] * 2
    x, y = (cloud(rng, shape, size, axes) for shape, size in zip(shapes, sizes, strict=True))
    if metric == "haversine":
        x, y = (np.sin(side) * [90, 200] for side in (x, y))
    totals = 3000 + rng.choice([0, 0, 0, 1, 900], 2)
    amounts = [
        rng.multinomial(total, rng.dirichlet(np.full(size, rng.choice([0.2, 5]))))
        for total, size in zip(totals, sizes, strict=True)
    ]
    if rng.random() < 0.3:
        amounts = [np.ones(size, np.int64) for size in sizes]
    matrix = great_circles(x, y) if metric == "haversine" else distances(x, y, metric)
    return ttp.Points(x, y, metric), matrix, amounts


def most_within(matrix, supply, demand, deadline):
    (m, n), (rows, cols) = matrix.shape, np.nonzero(matrix <= deadline)
    tails = np.r_[rows, np.full(m, m + n), m + np.arange(n)].astype(np.int32)
    heads = np.r_[m + cols, np.arange(m), np.full(n, m + n + 1)].astype(np.int32)
    room = np.r_[supply[rows], supply, demand].astype(np.int32)
    graph = sp.csr_array((room, (tails, heads)), shape=(m + n + 2,) * 2)
    return maximum_flow(graph, m + n, m + n + 1).flow_value


def least_time(matrix, supply, demand, target):
    times = np.unique(matrix)
    place = bisect.bisect_left(times, target, key=lambda t: most_within(matrix, supply, demand, t))
    return pytest.approx(times[place], rel=1e-9, abs=1e-9 * (matrix.max() > 1000))


@pytest.mark.parametrize("seed", range(120))
def test_the_optimum_is_the_oracles_and_the_plan_is_basic(seed):
    points, matrix, amounts = draw(seed)
    total = min(map(sum, amounts))
    solution = solved(points, *amounts, allow_shortage=True)
    assert solution.time == least_time(matrix, *amounts, total)
    assert solution.amounts.sum() == total
    assert is_forest(solution.rows.tolist(), solution.cols.tolist())
    in_floats = solved(points, *(side * 0.1 for side in amounts), allow_shortage=True)
    assert in_floats.time == solution.time


@pytest.mark.parametrize("seed", range(200, 240))
def test_a_tolerance_leaves_some_behind_but_no_more_than_it_must(seed):
    points, matrix, (supply, demand) = draw(seed)
    supply[0] += max(demand.sum() - supply.sum(), 0)
    solution = solved(points, supply, demand, tolerance=0.125)
    assert solution.time == least_time(matrix, supply, demand, demand.sum() - demand.sum() // 8)
    if points.metric != "haversine":
        assert solution.amounts.sum() == most_within(matrix, supply, demand, solution.time)


@pytest.mark.parametrize("seed", range(300, 340))
def test_a_deadline_delivers_the_maximum_flow(seed):
    points, matrix, amounts = draw(seed)
    deadline = np.quantile(matrix, [0.01, 0.1, 0.4][seed % 3]) * (1 + 1e-7) + 1e-7
    delivery = ttp.max_delivery(points, *amounts, deadline)
    ttp.verify(points, *amounts, delivery)
    assert delivery.delivered == most_within(matrix, *amounts, deadline)
    held = ttp.max_delivery(matrix, *amounts, deadline).certificate.sinks
    assert delivery.certificate.sinks.tolist() == held[amounts[1][held] > 0].tolist()


@pytest.mark.parametrize("seed", range(400, 430))
def test_an_earlier_plan_never_changes_the_optimum(seed):
    points, _, (supply, demand) = draw(seed)
    earlier = ttp.solve(points, supply, demand, allow_shortage=True)
    supply[seed % len(supply)] += 2
    moved = ttp.Points(points.x * 0.999, points.y, points.metric)
    for problem in (
        (points, supply, demand),
        (moved, supply, demand),
        (moved, supply[::-1], demand),
    ):
        expected = ttp.solve(*problem, allow_shortage=True).time
        assert solved(*problem, allow_shortage=True, start=earlier).time == expected


@pytest.mark.parametrize("seed", range(500, 520))
def test_threads_do_not_change_the_plan_and_progress_narrows(seed):
    points, _, amounts = draw(seed)
    reports = []
    one = ttp.solve(points, *amounts, allow_shortage=True, threads=1)
    two = ttp.solve(points, *amounts, allow_shortage=True, threads=2, progress=reports.append)
    assert np.array_equal(one.to_dense(), two.to_dense())
    lowers, uppers = [r.lower for r in reports], [r.upper for r in reports if r.upper is not None]
    assert (lowers, uppers) == (sorted(lowers), sorted(uppers, reverse=True))
    assert lowers[-1] == uppers[-1] == one.time


@pytest.mark.parametrize("seed", range(600, 605))
def test_a_stop_at_any_report_leaves_true_bounds_and_a_whole_plan(seed):
    points, _, amounts = draw(seed)
    optimum = ttp.solve(points, *amounts, allow_shortage=True).time
    for last in itertools.count():
        reports = itertools.count()

        def expire(_, reports=reports, last=last):
            if next(reports) == last:
                raise _core.OutOfTime

        try:
            ttp.solve(points, *amounts, allow_shortage=True, progress=expire)
            break
        except ttp.TimeLimitError as error:
            lower, upper, plan = error.lower, error.upper, error.plan
        assert lower <= optimum
        if plan is not None:
            assert optimum <= upper == plan.time
            ttp.verify(points, *amounts, plan)
    assert last > 1


@pytest.mark.parametrize("seed", range(700, 720))
def test_verify_finds_a_neighbour_too_many_or_too_few_without_a_tree(seed, monkeypatch):
    points, _, (supply, demand) = draw(seed)
    supply[0] += max(demand.sum() - supply.sum(), 0)
    solution = ttp.solve(points, supply, demand)
    monkeypatch.delattr(_core, "KdTree")
    ttp.verify(points, supply, demand, solution)
    true = solution.certificate
    for node in np.random.default_rng(seed).integers(0, len(supply), 4):
        solution.certificate = dataclasses.replace(true, sources=np.setxor1d(true.sources, [node]))
        with pytest.raises(ttp.VerificationError, match="not exactly those"):
            ttp.verify(points, supply, demand, solution)


@pytest.mark.parametrize("seed", range(800, 830))
def test_wasserstein_leaves_the_tolerance_behind(seed):
    points, matrix, (a, b) = draw(seed)
    supply, demand = a * b.sum(), b * a.sum()
    expected = least_time(matrix, supply, demand, supply.sum() - supply.sum() // 16)
    for weights in ((a, b), (a / 7, b / 3)):
        found = ttp.wasserstein_inf(points.x, points.y, *weights, points.metric, tolerance=1 / 16)
        assert found == expected


def test_a_wasserstein_tolerance_means_the_decimal_that_was_written():
    x = np.arange(100.0)
    for outliers in range(1, 100):
        y = np.where(x < outliers, 1000 + x, x)
        assert ttp.wasserstein_inf(x, y, tolerance=outliers / 100) == 0
        assert ttp.wasserstein_inf(x, y, tolerance=(outliers - 0.01) / 100) > 900
    assert ttp.wasserstein_inf([0, 9], [0, 1], [0.7, 0.3], [0.9, 0.1], tolerance=0.3) == 0
    assert ttp.wasserstein_inf([0], [2, 5], tolerance=1 - 2**-53) == 2
    for bad in (-0.1, 1, "1%", np.nan):
        with pytest.raises(ttp.InputError, match="tolerance"):
            ttp.wasserstein_inf([0], [1], tolerance=bad)
