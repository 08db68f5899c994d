"""The problem alone chooses the engine, and each engine answers any run of questions."""

import math

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from oracles import is_forest
from problems import as_sparse, balanced_amounts, solved
from scipy.sparse.csgraph import dijkstra, maximum_flow
from scipy.spatial.distance import cdist

import ttp
from ttp._api.read_problem import read_problem
from ttp._api.supervise import Supervisor
from ttp._solver.choose import solver_for

WATCHED = [
    {"time_limit": 60},
    {"progress": lambda report: None},
    {"method": "cut"},
    {"threads": 2},
    {"missing": "forbid"},
    {"tolerance": 0},
]


def answer(plan):
    proof = plan.certificate
    arrays = plan.rows, plan.cols, plan.amounts, proof.sinks, proof.sources
    return [array.tolist() for array in arrays], plan.stats.engine, plan.basis is None


def tied(rng, shape):
    """With many best plans, so that two methods would seldom agree."""
    return rng.integers(0, rng.choice([4, 50]), shape).astype(rng.choice(["i8", "f8"]))


def amounts_for(rng, shape):
    if rng.random() < 0.3:
        return [np.ones(size, np.int64) for size in shape]
    supply, demand = balanced_amounts(rng, shape)
    return supply + rng.integers(0, 2, len(supply)) * rng.integers(2), demand


def shuffled_rows(matrix, rng):
    order = np.lexsort((rng.random(matrix.nnz), matrix.tocoo().row))
    return sp.csr_array((matrix.data[order], matrix.indices[order], matrix.indptr), matrix.shape)


def sparse_forms(matrix, rng):
    wide = matrix.copy()
    wide.indices, wide.indptr = wide.indices.astype("i8"), wide.indptr.astype("i8")
    return [wide, matrix.tocsc(), matrix.tocoo(), sp.csr_matrix(matrix), shuffled_rows(matrix, rng)]


def dense_forms(times):
    strided = np.repeat(times, 2, axis=1)[:, ::2]
    unmasked = np.ma.array(times, mask=False)
    return [times.tolist(), np.asfortranarray(times), strided, unmasked, pd.DataFrame(times)]


@pytest.mark.parametrize("tiebreak", [None, "total_time"])
@pytest.mark.parametrize("seed", range(24))
def test_a_dense_plan_does_not_depend_on_how_the_call_is_spelled_or_watched(seed, tiebreak):
    rng = np.random.default_rng(seed)
    shape = sorted(rng.integers(2, [12, 33, 150][seed % 3], 2), reverse=True)
    times, amounts = tied(rng, shape), amounts_for(rng, shape)
    expected = answer(ttp.solve(times, *amounts, tiebreak=tiebreak))
    for options in WATCHED:
        assert answer(ttp.solve(times, *amounts, tiebreak=tiebreak, **options)) == expected
    for form in [*dense_forms(times), times.astype("f4")]:
        assert answer(ttp.solve(form, *amounts, tiebreak=tiebreak)) == expected
    for spell in (list, tuple, pd.Series, np.float64, np.int32):
        assert answer(ttp.solve(times, *map(spell, amounts), tiebreak=tiebreak)) == expected


@pytest.mark.parametrize("seed", range(24))
def test_nor_does_a_sparse_one(seed):
    rng = np.random.default_rng(seed)
    shape = sorted(rng.integers(30, 200, 2), reverse=True)
    times = as_sparse(np.where(rng.random(shape) < 0.6, tied(rng, shape), np.inf))
    amounts = amounts_for(rng, shape)
    expected = answer(solved(times, *amounts))
    for options in WATCHED:
        assert answer(ttp.solve(times, *amounts, **options)) == expected
    for form in sparse_forms(times, rng):
        assert answer(ttp.solve(form, *map(list, amounts))) == expected


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_nor_does_an_assignment(seed, maximize):
    rng = np.random.default_rng(seed)
    cost = tied(rng, rng.integers(20, 90, 2)).astype(float)
    is_closed = rng.random(cost.shape) < 0.3
    closed = np.where(is_closed, -np.inf if maximize else np.inf, cost)
    for first, *others in (
        [cost, *dense_forms(cost)],
        [closed, np.ma.array(cost, mask=is_closed)],
        [as_sparse(closed), *sparse_forms(as_sparse(closed), rng)],
    ):
        expected = ttp.bottleneck_assignment(first, maximize)
        for form in others:
            assert np.array_equal(ttp.bottleneck_assignment(form, maximize), expected)


def problem_for(engine, rng):
    """The times as ttp gets them, their matrix, and the amounts."""
    shape = (9, 7) if engine == "tiny" else (70, 55)
    x, y = (rng.integers(0, 30, (size, 1 if engine == "line" else 2)) for size in shape)
    matrix = cdist(x, y, "cityblock")
    amounts = balanced_amounts(rng, shape)
    if engine in ("points", "line"):
        return ttp.Points(x, y, "cityblock"), matrix, amounts
    if engine == "working_set":
        return da.from_array(matrix, 40), matrix, amounts
    if engine == "roads":
        graph = sp.random_array((90, 90), density=0.08, format="csr", rng=rng)
        graph.data = np.ceil(graph.data * 20)
        ends = [rng.integers(0, 90, size) for size in shape]
        matrix = dijkstra(graph, False, ends[0])[:, ends[1]]
        return ttp.Network(graph, *ends, directed=False), matrix, amounts
    if engine in ("matching", "pseudoflow"):
        matrix[rng.random(shape) < 0.4] = np.inf
        even = [np.full(size, 3) for size in shape]
        return as_sparse(matrix), matrix, even if engine == "matching" else amounts
    return matrix, matrix, amounts


def most_by(matrix, supply, demand, deadline):
    (m, n), (rows, cols) = matrix.shape, np.nonzero(matrix <= deadline)
    tails = np.r_[rows, np.full(m, m + n), m : m + n].astype("i4")
    heads = np.r_[cols + m, :m, np.full(n, m + n + 1)].astype("i4")
    room = np.r_[supply[rows], supply, demand].astype("i4")
    graph = sp.csr_array((room, (tails, heads)), (m + n + 2,) * 2)
    return maximum_flow(graph, m + n, m + n + 1).flow_value


ENGINES = [
    "tiny",
    "push_relabel",
    "matching",
    "pseudoflow",
    "points",
    "line",
    "roads",
    "working_set",
]


@pytest.fixture
def searched(never_held, monkeypatch):
    monkeypatch.setattr("ttp._solver.fastest.point_index.FEWEST_CLUSTERS", 2)
    monkeypatch.setattr("ttp._solver.fastest.road_search.FREE_SWEEPS", -math.inf)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(5))
def test_one_solver_answers_questions_in_any_order(engine, seed, searched):
    rng = np.random.default_rng(seed)
    times, matrix, (supply, demand) = problem_for(engine, rng)
    best, problem = ttp.solve(matrix, supply, demand).time, read_problem(times, supply, demand)
    with Supervisor().of(problem) as run:
        solver = solver_for(problem, run)
        for share in rng.permutation([0, 0.2, 0.5, 0.9, 3, None, None]):
            if share is None:
                deadline, (plan, _) = best, solver.fastest()
            else:
                deadline = share * best
                plan, sinks = solver.most_within(problem.source.scale.key_within(deadline))
                near = (matrix[:, sinks] <= deadline).any(1)
                assert demand[sinks].sum() - supply[near].sum() == demand.sum() - plan.units.sum()
            assert plan.units.sum() == most_by(matrix, supply, demand, deadline)
            assert (matrix[plan.rows, plan.cols] <= deadline).all()
            assert (plan.totals(0, len(supply)) <= supply).all()
            assert (plan.totals(1, len(demand)) <= demand).all()
            assert is_forest(plan.rows.tolist(), plan.cols.tolist())


@pytest.mark.parametrize("engine", ENGINES)
def test_stats_name_the_engine_whatever_the_start_or_the_question(engine, searched):
    times, matrix, amounts = problem_for(engine, np.random.default_rng(0))
    name, first = "points" if engine == "line" else engine, solved(times, *amounts)
    stale = ttp.solve(matrix[::-1], *amounts)
    for plan in (first, solved(times, *amounts, start=first), solved(times, *amounts, start=stale)):
        assert (plan.stats.engine.partition("+")[0], plan.time) == (name, first.time)
    delivery = ttp.max_delivery(times, *amounts, first.time / 2)
    ttp.verify(times, *amounts, delivery)
    assert delivery.stats.engine == ("push_relabel" if engine == "tiny" else name)
    limited = "limited" if name in ("points", "roads", "working_set") else "push_relabel"
    assert ttp.solve(times, *amounts, capacity=999).stats.engine == limited
    assert ttp.solve(times, *amounts, method="szwarc").stats.engine == "szwarc"


@pytest.mark.parametrize("engine", ["matching", "pseudoflow"])
@pytest.mark.parametrize("seed", range(10))
def test_a_sparse_delivery_blames_the_same_destinations_as_a_dense_one(engine, seed):
    times, matrix, amounts = problem_for(engine, np.random.default_rng(seed))
    for deadline in (0, 2, 4, 7, math.inf):
        sparse, dense = (ttp.max_delivery(each, *amounts, deadline) for each in (times, matrix))
        assert sparse.delivered == dense.delivered
        assert sparse.certificate.sinks.tolist() == dense.certificate.sinks.tolist()


@pytest.mark.parametrize("is_matching", [False, True])
def test_a_sparse_start_that_is_still_best_is_kept(is_matching):
    rng = np.random.default_rng(0)
    times = as_sparse(np.where(rng.random((80, 60)) < 0.5, 1.0, np.inf))
    supply, demand = (1, 1) if is_matching else (rng.integers(5, 20, 80), rng.integers(1, 9, 60))
    first = ttp.solve(times, supply, demand, cost=rng.random((80, 60)))
    assert answer(ttp.solve(times, supply, demand))[0][:3] != answer(first)[0][:3]
    assert answer(solved(times, supply, demand, start=first))[0][:3] == answer(first)[0][:3]
