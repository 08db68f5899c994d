"""Twins, capacities and frontiers with no list of all routes, against linear programs."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
import scipy.sparse as sp
from oracles import by_lp, cheapest_by_lp, fairest_by_lp, frontier_by_lp, is_forest, most_by_lp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import ttp

KINDS = ["points", "function", "network", "matrix"]
SHAPES = [(9, 9), (3, 24), (24, 3)]


@pytest.fixture(autouse=True)
def _as_if_large(never_held, monkeypatch):
    monkeypatch.setattr("ttp._solver.choose.MOST_HELD_EFFORT", -1)
    monkeypatch.setattr("ttp._solver.cheapest.arcs.LIMITED_GAIN", 0)


@pytest.fixture
def pooled(monkeypatch):
    monkeypatch.setattr("ttp._solver.problem.pools.FEWEST_CELLS", 0)


def problem(kind, seed, spots):
    """Places at so many spots a side. Amounts may be zero, and the totals differ either way."""
    rng, shape = np.random.default_rng(seed), SHAPES[seed % 3]
    at = [rng.integers(0, spots, size) for size in shape]
    if kind == "network":
        graph = sp.random_array((2 * spots,) * 2, density=min(3 / spots, 1), format="csr", rng=rng)
        graph.data = np.ceil(graph.data * 20) / rng.choice([1, 8])
        times, matrix = ttp.Network(graph, at[0], at[1] + 1), dijkstra(graph)[at[0]][:, at[1] + 1]
    else:
        x, y = (rng.integers(0, 30, (spots, 2))[each] for each in at)
        metric = rng.choice(["cityblock", "sqeuclidean", "euclidean"]).item()
        matrix = cdist(x, y, metric)
        given = metric if kind == "points" else lambda a, b: cdist(a, b, metric)
        times = matrix if kind == "matrix" else ttp.Points(x, y, given)
    supply, demand = (rng.integers(0, 2 + 48 // size, size) for size in shape)
    supply[0], demand[0] = supply[0] + 1, demand[0] + 1
    return times, matrix, (supply, demand)


def capacities(seed, shape):
    """As given, and for every cell."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        return (most := int(rng.integers(1, 4))), np.full(shape, most)
    return (limits := rng.choice([0, 1, 2, np.inf], shape)), limits


def solved_unless_infeasible(times, matrix, amounts, limits=None, **options):
    if (best := by_lp(matrix, *amounts, limits)) is None:
        with pytest.raises(ttp.InfeasibleError):
            ttp.solve(times, *amounts, allow_shortage=True, **options)
        return None
    plan = ttp.solve(times, *amounts, allow_shortage=True, **options)
    ttp.verify(times, *amounts, plan)
    assert plan.time == pytest.approx(best)
    return plan


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize("seed", range(24))
def test_capacities_give_the_linear_programs_time_and_total(kind, seed):
    times, matrix, amounts = problem(kind, seed, 40)
    capacity, limits = capacities(seed, matrix.shape)
    if plan := solved_unless_infeasible(times, matrix, amounts, limits, capacity=capacity):
        has_room = plan.amounts < limits[plan.rows, plan.cols]
        assert is_forest(plan.rows[has_room].tolist(), plan.cols[has_room].tolist())
        options = {"capacity": capacity, "tiebreak": "total_time", "start": plan}
        cheapest = solved_unless_infeasible(times, matrix, amounts, limits, **options)
        least = cheapest_by_lp(matrix, *amounts, plan.time + 1e-9, matrix, limits)
        assert cheapest.cost == pytest.approx(least)


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize("seed", range(12))
def test_capacities_give_the_linear_programs_delivery(kind, seed):
    times, matrix, amounts = problem(kind, seed, 40)
    capacity, limits = capacities(seed, matrix.shape)
    deadline = np.median(matrix[np.isfinite(matrix)]) + 1e-6
    plan = ttp.max_delivery(times, *amounts, deadline, capacity=capacity)
    ttp.verify(times, *amounts, plan)
    assert plan.delivered == pytest.approx(most_by_lp(matrix, *amounts, deadline, limits))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_twins_get_the_linear_programs_plans(kind, seed, pooled):
    times, matrix, amounts = problem(kind, seed, 3)
    if plan := solved_unless_infeasible(times, matrix, amounts, tiebreak="total_time"):
        deadline = plan.time + 1e-9
        assert plan.cost == pytest.approx(cheapest_by_lp(matrix, *amounts, deadline, matrix))
        fair = solved_unless_infeasible(
            times, matrix, amounts, tiebreak="lexicographic", start=plan
        )
        allowed = np.where(matrix <= deadline, matrix, np.inf)
        loads = Counter(np.repeat(matrix[fair.rows, fair.cols], fair.amounts).tolist())
        assert loads == fairest_by_lp(allowed, *amounts, plan.amounts.sum())
        assert all(is_forest(each.rows.tolist(), each.cols.tolist()) for each in (plan, fair))
    delivery = ttp.max_delivery(times, *amounts, 5.01)
    ttp.verify(times, *amounts, delivery)
    assert delivery.delivered == pytest.approx(most_by_lp(matrix, *amounts, 5.01))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_jumps_land_on_the_linear_programs_frontier(kind, seed, pooled):
    times, matrix, amounts = problem(kind, seed, 5 if seed % 4 == 0 else 40)
    capacity, limits = capacities(seed, matrix.shape) if seed % 4 == 1 else (None, None)
    cost = np.random.default_rng(seed).integers(-2, 6, matrix.shape) if seed % 4 == 2 else None
    if by_lp(matrix, *amounts, limits) is None:
        return
    expected = frontier_by_lp(matrix, *amounts, matrix if cost is None else cost, limits)
    for most in (1, 2, 4, 12, None):
        options = {"max_points": most, "capacity": capacity, "allow_shortage": True}
        plans = ttp.frontier(times, *amounts, cost, **options)
        places = [np.isclose(expected, (p.time, p.cost)).all(1).nonzero()[0].item() for p in plans]
        assert len(places) == min(most or math.inf, len(expected))
        assert places == sorted(set(places))
        assert (places[0], places[-1]) == (0, 0 if most == 1 else len(expected) - 1)
        for plan in plans:
            ttp.verify(times, *amounts, plan)


@pytest.mark.parametrize("seed", range(40))
def test_a_basis_is_promised_just_where_no_route_is_missing(seed):
    """One-way roads, mostly without cycles, so that few sources answer for others."""
    rng = np.random.default_rng(seed)
    graph = sp.csr_array(np.triu(rng.random((24, 24)) < 0.35, 1) | (rng.random((24, 24)) < 0.01))
    sources, sinks = rng.choice(8, 4, replace=False), 18 + rng.choice(6, 4, replace=False)
    matrix = dijkstra(graph)[sources][:, sinks]
    if any(np.isfinite(matrix[range(4), p]).all() for p in itertools.permutations(range(4))):
        plan = ttp.solve(ttp.Network(graph.astype(int), sources, sinks))
        assert (plan.basis is None) == np.isinf(matrix).any()
