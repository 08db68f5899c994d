"""Every method, on every form of input, against oracles."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from oracles import by_lp, by_subsets, check_proof, is_forest
from problems import as_sparse, balanced_amounts, optimum, scattered, small, solved

import ttp
from ttp import _core
from ttp._kernels.support.rare_paths import TAKEN
from ttp._solver import choose

METHODS = ["auto", "cut", "szwarc", "reference"]


@given(small())
def test_all_methods_agree_with_subsets_and_with_an_lp(problem):
    times, supply, demand = problem
    expected = by_subsets(*problem)
    assert by_lp(*problem) == expected
    for method in METHODS:
        for form in (times, np.asfortranarray(times), as_sparse(times)):
            assert optimum(form, supply, demand, method=method, allow_shortage=True) == expected


@given(small(), st.sampled_from([0.1, 0.25, 0.5]), st.sampled_from(METHODS))
def test_a_tolerance_leaves_at_most_its_share_and_no_more_than_it_must(problem, share, method):
    _, supply, demand = problem
    short = demand.sum() - int(share * demand.sum()) > supply.sum()
    slack = int(share * (supply if short else demand).sum())
    if short:
        expected = by_subsets(problem[0].T, demand, supply, slack)
    else:
        expected = by_subsets(*problem, slack)
    solution = solved(*problem, tolerance=share, method=method, allow_shortage=True)
    assert (solution and solution.time) == expected
    if solution and len(solution.rows):
        assert solution.amounts.sum() == ttp.max_delivery(*problem, solution.time).delivered


@given(small(), st.sampled_from(METHODS))
def test_an_infeasible_problem_carries_its_proof(problem, method):
    times, supply, demand = problem
    if by_subsets(*problem) is not None and supply.sum() >= demand.sum():
        return
    with pytest.raises(ttp.InfeasibleError) as caught:
        ttp.solve(*problem, method=method)
    proof = caught.value.certificate
    near = np.isfinite(times[:, proof.sinks]).any(1)
    assert proof.sources.tolist() == np.flatnonzero(near).tolist()
    assert proof.needed == demand[proof.sinks].sum() > supply[near].sum() == proof.available


@given(small(), st.sampled_from(METHODS))
def test_the_basis_spans_a_balanced_open_table(problem, method):
    times, supply, demand = problem
    solution = solved(*problem, method=method)
    if solution is None:
        return
    if supply.sum() != demand.sum() or np.isinf(times).any():
        assert solution.basis is None
        return
    cells = set(map(tuple, solution.basis.tolist()))
    assert len(cells) == sum(times.shape) - 1
    assert is_forest(*solution.basis.T.tolist())
    assert cells >= set(zip(solution.rows.tolist(), solution.cols.tolist(), strict=True))


@pytest.mark.parametrize("path", _core.VECTOR_PATHS)
@pytest.mark.parametrize("dtype", ["float64", "float32", "int64", "int32"])
def test_every_vector_path(path, dtype, monkeypatch):
    monkeypatch.setenv("TTP_VECTOR", path)
    for rows, cols in [(1, 1), (3, 63), (64, 64), (65, 129), (130, 7), (9, 4200), (300, 290)]:
        times, supply, demand = scattered(rows, rows, cols)
        times = (times * 10**5).astype(dtype)
        check_proof(times, supply, demand, ttp.solve(times, supply, demand))
        for row, col in [(0, 0), (rows - 1, cols - 1), (rows // 2, cols // 2)]:
            for bad in [-1, np.nan][: 1 + (times.dtype.kind == "f")]:
                spoiled = times.copy()
                spoiled[row, col] = bad
                with pytest.raises(ttp.InputError, match=rf"times\[{row}, {col}\]"):
                    ttp.solve(spoiled, supply, demand)


def test_an_unknown_vector_path_is_refused(monkeypatch):
    monkeypatch.setenv("TTP_VECTOR", "mmx")
    with pytest.raises(ttp.InputError, match="portable"):
        ttp.solve(np.ones((40, 40)))


@pytest.mark.parametrize("seed", range(24))
def test_larger_problems_are_proven(seed):
    """Large enough for several bands, for contraction and for many cycles."""
    rng = np.random.default_rng(seed)
    shape = [(200, 200), (12, 3000), (3000, 12), (90, 400)][seed % 4]
    times, supply, demand = scattered(seed, *shape, dimension=1 + seed % 3)
    if seed % 5 == 0:
        times = np.round(times * 20)
    if seed % 7 < 3:  # mass has to cross the map
        supply = np.sort(supply)[np.argsort(np.argsort(times[:, 0]))]
    supply = supply + rng.integers(0, 2, len(supply)) * (seed % 6 == 1)
    for form in (times, as_sparse(times)):
        check_proof(times, supply, demand, ttp.solve(form, supply, demand))


def ring_with_chords(ring_load):
    """Times, amounts, and a start that uses every route. A heavy ring makes its cycles long."""
    rng, size = np.random.default_rng(0), 30_000
    rows = np.tile(np.arange(size), 3)
    cols = np.r_[np.arange(size), np.arange(1, size + 1), rng.integers(2, size, size) + rows[:size]]
    order = np.lexsort((cols % size, rows))
    ends = rows[order], cols[order] % size
    times = sparse_ones(ends, size)
    loads = rng.integers(1, 9, 3 * size) + ring_load * (order < 2 * size)
    supply, demand = (np.bincount(side, loads).astype(int) for side in ends)
    start = ttp.solve([[1]])
    start.rows, start.cols, start.amounts = *ends, loads
    return times, supply, demand, start


@pytest.mark.parametrize("has_capacity", [False, True])
@pytest.mark.parametrize("ring_load", [0, 300])
def test_cycles_are_cancelled(ring_load, has_capacity, monkeypatch):
    times, supply, demand, start = ring_with_chords(ring_load)
    capacity = 9 + 2 * ring_load if has_capacity else None
    monkeypatch.setattr(choose, "MOST_ROUNDS", 0)  # a pseudoflow has no cycles
    solution = solved(times, supply, demand, start=start, capacity=capacity)
    free = solution.amounts < (capacity or np.inf)
    assert is_forest(solution.rows[free].tolist(), solution.cols[free].tolist())


def sparse_ones(ends, size):
    return sp.coo_array((np.ones(len(ends[0])), ends), shape=(size, size))


@pytest.mark.parametrize("shape", [(1500, 1500), (40, 50_000)])
def test_the_plan_does_not_depend_on_threads(shape):
    problem = scattered(1, *shape, dimension=1)
    first, *others = (ttp.solve(*problem, threads=threads) for threads in (1, 1, 2, 5))
    for other in others:
        for name in ("rows", "cols", "amounts"):
            assert np.array_equal(getattr(first, name), getattr(other, name))


def test_a_sample_that_misses_the_fast_cells_does_no_harm():
    """Most cells are tiny, but not those that the sample looks at, so bands overflow."""
    rng, size = np.random.default_rng(0), 256
    times = rng.random((size, size))
    count = 1024  # see BitsetGraph and DenseMatrix.sample
    seeds = (np.arange(count, dtype=np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        seeds = (seeds ^ (seeds >> np.uint64(shift))) * np.uint64(factor)
    times.flat[np.arange(count) * 64 + (seeds % np.uint64(64)).astype(int)] += 5
    times[:, 0] += 0.7
    supply, demand = balanced_amounts(rng, times.shape)
    TAKEN.clear()
    check_proof(times, supply, demand, ttp.solve(times, supply, demand))
    assert TAKEN["band overflow"]
