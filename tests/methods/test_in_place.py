"""Sparse and small problems, solved on the times where they lie, beside SciPy's maximum flow."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from memory import peak_memory
from oracles import is_forest
from problems import solved
from scipy.sparse.csgraph import maximum_flow
from scipy.spatial import cKDTree

import ttp
from ttp._solver import choose


def least_largest(matrix, supply=1, demand=1, share=0):
    """By bisection; None if the lesser total cannot be shipped, but for a share of it."""
    cells, (m, n) = matrix.tocoo(), matrix.shape
    supply, demand = np.broadcast_to(supply, m), np.broadcast_to(demand, n)
    total = min(supply.sum(), demand.sum())

    def is_full(limit):
        kept = cells.data <= limit
        tails = np.r_[cells.row[kept], np.full(m, m + n), m : m + n].astype("i4")
        heads = np.r_[cells.col[kept] + m, :m, np.full(n, m + n + 1)].astype("i4")
        room = np.r_[supply[cells.row[kept]], supply, demand].astype("i4")
        graph = sp.csr_array((room, (tails, heads)), (m + n + 2,) * 2)
        return maximum_flow(graph, m + n, m + n + 1).flow_value >= total - int(share * total)

    values = np.unique(cells.data)
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if is_full(values[middle]) else (middle + 1, high)
    return values[low] if low < len(values) else None


def draw(kind, rng, size):
    shape = [size, size]
    shape[rng.integers(2)] += rng.choice([0, 0, 0, 1, size // 4])
    rows = np.repeat(np.arange(shape[0]), 6)
    if kind == "near":
        cols = cKDTree(rng.random((shape[1], 2))).query(rng.random((shape[0], 2)), 6)[1].ravel()
    elif kind == "band":
        cols = (rows + rng.integers(-3, 4, len(rows))) % shape[1]
    else:
        cols = rng.integers(0, shape[1], len(rows))
    if rng.random() < 0.8:  # then a matching exists
        rows, cols = np.r_[rows, :size], np.r_[cols, rng.permutation(size)]
    matrix = sp.csr_array((np.ones(len(rows)), (rows, cols)), shape)
    matrix.data = rng.random(matrix.nnz)
    if kind == "sum":  # whole stretches of rows lack at once
        listed = matrix.tocoo()
        matrix.data += listed.row + listed.col
    return matrix


@pytest.mark.parametrize("kind", ["random", "near", "band", "sum"])
@pytest.mark.parametrize("size", [8, 60, 4000])
@pytest.mark.parametrize("seed", range(6))
def test_sparse_matrices_of_every_form(kind, size, seed):
    rng = np.random.default_rng([seed, size])
    matrix = draw(kind, rng, size)
    if seed % 3 == 0:
        matrix.data = (matrix.data * 50).astype(rng.choice(["i8", "i4", "u4"]))
    matrix = matrix.asformat(["csr", "csc"][seed % 2])
    matrix.indices = matrix.indices.astype(rng.choice(["i4", "i8"]))
    matrix.indptr = matrix.indptr.astype(matrix.indices.dtype)
    best = least_largest(matrix)
    for options in ({}, {"method": "cut", "allow_shortage": True}):
        if options or matrix.shape[0] >= matrix.shape[1]:
            plan = solved(matrix, **options)
            assert (plan and plan.time) == best
    if best is not None:
        signed = matrix.astype(float)
        signed.data = np.median(signed.data) - signed.data
        rows, cols = ttp.bottleneck_assignment(signed, maximize=True)
        assert len(set(rows)) == len(set(cols)) == min(matrix.shape)
        assert (np.diff(rows) > 0).all()
        assert sp.csr_array(matrix)[rows, cols].max() == best


def hidden_plan(matrix, rng, share):
    """The amounts of a plan on a share of the routes, so that there is one."""
    loads = matrix.astype(np.int64)
    loads.data = rng.integers(1, 60, matrix.nnz) * (rng.random(matrix.nnz) < share)
    return loads.sum(1), loads.sum(0)


@pytest.mark.parametrize("kind", ["random", "near", "band", "sum"])
@pytest.mark.parametrize("size", [8, 60, 1500])
@pytest.mark.parametrize("seed", range(8))
def test_sparse_matrices_with_amounts(kind, size, seed):
    rng = np.random.default_rng([seed, size])
    matrix = draw(kind, rng, size)
    supply, demand = hidden_plan(matrix, rng, rng.choice([0.2, 0.6, 1]))
    if seed % 4 == 1:
        supply += rng.integers(0, 20, len(supply))
    elif seed % 4 == 2:
        demand = rng.permutation(demand) + seed // 4  # as a rule, no plan exists
    if seed % 3 == 0:
        matrix.data = (matrix.data * 50).astype("i4")
    share = 1 / 64 if seed % 4 == 3 else 0
    plan = solved(matrix, supply, demand, allow_shortage=True, tolerance=share)
    assert (plan and plan.time) == least_largest(matrix, supply, demand, share)
    if plan:
        assert is_forest(plan.rows, plan.cols)
        proof = plan.certificate
        assert (supply[proof.sources] if proof.mirrored else demand[proof.sinks]).all()


@pytest.mark.parametrize("kind", ["random", "near", "band"])
def test_matrices_so_large_that_their_copy_is_renumbered(kind):
    rng = np.random.default_rng(3)
    listed = draw(kind, rng, 40_000).tocoo()
    matrix = sp.csr_array(listed + 2 * sp.eye(*listed.shape))
    assert solved(matrix, allow_shortage=True) is not None
    amounts = hidden_plan(matrix, rng, 0.4)
    plan = solved(matrix, *amounts)
    assert is_forest(plan.rows, plan.cols)
    assert plan.time == ttp.solve(matrix, *amounts, capacity=10**6).time  # the general method


def test_the_memory_with_amounts_and_ten_routes_a_row():
    rng, size = np.random.default_rng(0), 100_000
    cols = (np.arange(size)[:, None] + np.sort(rng.choice(size, 10, replace=False))) % size
    starts = np.arange(0, cols.size + 1, 10, dtype="i4")
    matrix = sp.csr_array((rng.random(cols.size), np.sort(cols).ravel().astype("i4"), starts))
    amounts = hidden_plan(matrix, rng, 0.3)
    with peak_memory() as peak:
        ttp.solve(matrix, *amounts)
    assert peak.kernels < 32 * matrix.nnz
    assert peak.python < 24 * matrix.nnz


@pytest.mark.parametrize("has_diagonal", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_mesh_with_near_ties(has_diagonal, seed):
    path = sp.diags([1.0] * 3, offsets=[-1, 0, 1], shape=(36, 36))
    kept = np.random.default_rng(seed).random(36**2) < 0.93
    matrix = sp.csr_array(sp.kron(path, path) - (not has_diagonal) * sp.eye(36**2))
    matrix.eliminate_zeros()
    matrix = matrix[kept][:, kept]
    for _ in range(20):
        matrix.data /= matrix.sum(0)[matrix.indices]
        matrix.data /= np.repeat(matrix.sum(1), np.diff(matrix.indptr))
    assert matrix[ttp.bottleneck_assignment(matrix, True)].min() == -least_largest(-matrix)


@pytest.mark.parametrize("shape", [(50, 50), (45, 130), (130, 120)])
@pytest.mark.parametrize("kind", ["plain", "product", "outlier", "ties"])
def test_dense_matrices_that_their_fastest_cells_do_not_settle(shape, kind):
    rng = np.random.default_rng(0)
    cost = 1 + rng.random(shape)
    if kind == "product":
        cost = np.outer(cost[:, 0], cost[0])
    cost[3] += 5 * (kind == "outlier")
    cost = cost.round(1 if kind == "ties" else 15)
    best = least_largest(sp.csr_array(cost))
    assert cost[ttp.bottleneck_assignment(cost)].max() == best
    assert cost[ttp.bottleneck_assignment(-cost, maximize=True)].max() == best


@pytest.mark.parametrize("amounts", [(1, 1), ([2] * 599 + [3], 2)])
def test_a_creeping_threshold_is_left_to_the_cut_method(monkeypatch, amounts):
    steps = np.arange(1.0, 601)
    monkeypatch.setattr(choose, "MOST_ROUNDS", 1)
    plan = solved(sp.csr_array(np.outer(steps, steps)), *amounts)
    assert plan.time == 300 * 301
    assert plan.stats.engine.endswith("+push_relabel")


def test_the_matcher_hands_over_with_its_own_constants():
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "stress_large.py"))
    assert script["hand_over"](np.random.default_rng(0)) == "matching+push_relabel"


def test_unsorted_indices_and_a_cell_stored_twice():
    matrix = sp.csr_array(([5.0, 1, 2, 9], [1, 0, 1, 0], [0, 2, 4]), (2, 2))
    assert solved(matrix).time == 2
    matrix.indices[1] = 1
    for call in (ttp.solve, ttp.bottleneck_assignment):
        with pytest.raises(ttp.InputError, match="more than once"):
            call(matrix)


@pytest.mark.parametrize("index", [-1, 2, 2**32])
def test_an_index_outside_the_matrix_is_refused(index):
    matrix = sp.csr_array(np.ones((2, 2)))
    matrix.indices, matrix.indptr = np.array([0, 1, 0, index]), np.array([0, 2, 4])
    for call in (ttp.solve, ttp.bottleneck_assignment):
        with pytest.raises(ValueError, match=r"index|indices"):
            call(matrix)


@pytest.mark.parametrize("value", [np.nan, -np.nan, -1.0, -np.inf])
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_a_bad_time_is_refused_even_if_no_plan_would_use_it(value, form):
    with pytest.raises(ttp.InputError, match=r"times\[1, 2\]"):
        ttp.solve(form([[1, 2, 3], [2, 1, value], [3, 2, 1]]))


@pytest.mark.parametrize("nan", [np.nan, -np.nan])
@pytest.mark.parametrize("amounts", [(1, 1), ([1, 2, 3], [3, 2, 1])])
def test_a_nan_of_either_sign_can_stand_for_no_route(nan, amounts):
    times = np.array([[nan, 2, 3], [2, nan, 4], [5, 2, nan]])
    expected = least_largest(sp.csr_array(np.nan_to_num(times)), *amounts)
    assert solved(sp.csr_array(times), *amounts, missing="forbid").time == expected


@pytest.mark.parametrize("dtype", [np.int64, np.float64])
def test_the_bounds_hold_where_a_tolerance_covers_each_single_place(dtype):
    times = sp.csr_array(np.array([[1, 7, 8], [7, 2, 9], [8, 9, 3]], dtype))
    reports = []
    plan = ttp.solve(times, [3, 4, 4], [3, 4, 4], tolerance=0.4, progress=reports.append)
    assert plan.time == 2
    assert reports[0].lower == 0
    assert all(report.lower <= 2 for report in reports)
