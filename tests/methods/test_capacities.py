"""Capacities on problems large enough for bands, hashed links and searches that overshoot."""

import numpy as np
import pytest
import scipy.sparse as sp
from problems import as_sparse, scattered, solved
from scipy.sparse.csgraph import maximum_flow

import ttp
from ttp._solver.times.source import Source


def most_delivered(is_open, supply, demand, capacity):
    rows, cols = is_open.shape
    graph = np.zeros((rows + cols + 2,) * 2, np.int32)
    graph[:rows, rows:-2] = is_open * np.minimum(capacity, supply.sum())
    graph[-2, :rows], graph[rows:-2, -1] = supply, demand
    return maximum_flow(sp.csr_array(graph), rows + cols, rows + cols + 1).flow_value


@pytest.mark.parametrize("seed", range(18))
def test_the_time_is_the_least_at_which_scipy_delivers_all(seed):
    rng = np.random.default_rng(seed)
    shape = [(130, 130), (9, 700), (300, 70)][seed % 3]
    times = scattered(seed, *shape, dimension=1 + seed % 2)[0]
    times = np.round(times * 30) if seed % 4 == 0 else times
    capacity = rng.integers(0, [2, 4, 40][seed // 3 % 3], shape) if seed % 5 else np.full(shape, 2)
    carried = rng.binomial(capacity, 0.4)
    supply, demand = carried.sum(1) + seed % 2, carried.sum(0)
    forms = [
        (times, capacity if seed % 5 else 2),
        (np.asfortranarray(times), capacity.astype(np.uint8)),
        (times, np.asfortranarray(capacity, np.float32)),
        (as_sparse(times), capacity),
    ]
    for given, limit in forms:
        solution = ttp.solve(given, supply, demand, capacity=limit)
        ttp.verify(given, supply, demand, solution)
        assert (solution.amounts <= capacity[solution.rows, solution.cols]).all()
        assert np.array_equal(solution.to_dense().sum(0), demand)
        assert most_delivered(times < solution.time, supply, demand, capacity) < demand.sum()
    deadline = solution.time / 2
    delivery = ttp.max_delivery(times, supply, demand, deadline, capacity=capacity)
    assert delivery.delivered == most_delivered(times <= deadline, supply, demand, capacity)


@pytest.mark.parametrize("kind", [np.int8, np.float64, object])
def test_a_dense_capacity_lists_no_routes_and_ignores_cells_that_are_none(kind, monkeypatch):
    monkeypatch.delattr(Source, "cells")
    times = np.array([[1, 2, np.inf], [3, 1, 1], [1, 9, 4]])
    capacity = np.array([[1, 1, -1], [2, 1, 1], [1, 2, 2]], kind)
    assert ttp.solve(times, 2, 2, capacity=capacity).time == 4


@pytest.mark.parametrize("unit", [1.0, 0.1])
def test_a_capacity_beyond_every_supply_stays_out_of_the_proof(unit):
    times, supply = np.array([[9], [9], [2], [9], [9]]), np.array([4, 8, 11, 4, 3]) * unit
    capacity = np.array([[7], [37], [19], [40], [18]]) * unit
    assert solved(times, supply, [15 * unit], capacity=capacity).time == 9
    with pytest.raises(ttp.InfeasibleError) as caught:
        ttp.solve(np.where(times == 9, np.inf, times), supply, [15 * unit], capacity=capacity)
    proof = caught.value.certificate
    assert (proof.sinks.tolist(), proof.sources.tolist()) == ([0], [2])


@pytest.mark.parametrize("form", [np.asarray, as_sparse])
def test_tight_limits_whose_shipments_are_stored_anew(form):
    times, size = np.random.default_rng(1).random((420, 420)), 210
    plan = solved(form(times), size, size, capacity=1)
    amounts = np.full((2, 420), size)
    assert most_delivered(times < plan.time, *amounts, np.ones(times.shape, int)) < 420 * size
