"""The fairest plan, and its proof."""

import copy
import itertools
import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import fairest_by_lp, is_forest
from problems import as_sparse, balanced_amounts, matrix_like, scattered, small, solved

import ttp
from ttp._solver.lexicographic import lexicographic_plan as lexicographic

FAIREST = {"tiebreak": "lexicographic"}


def loads_by_time(plan):
    loads = Counter()
    for time, amount in zip(plan.times.tolist(), plan.amounts.tolist(), strict=True):
        loads[time] += amount
    return dict(loads)


def test_it_is_not_the_plan_of_least_total_time_alone():
    plan = solved([[6, 5, 3], [9, 8, 7], [4, 2, 1]], **FAIREST)
    assert sorted(plan.times.tolist(), reverse=True) == [7, 5, 4]
    assert plan.cost is None


@given(small(), st.data())
def test_each_time_carries_what_a_linear_program_finds(problem, data):
    times, supply, demand = problem
    capacity = data.draw(st.none() | matrix_like(times, [0, 1, 2, np.inf]))
    given_times = data.draw(st.sampled_from([np.asarray, as_sparse]))(times)
    plan = solved(given_times, supply, demand, capacity=capacity, allow_shortage=True, **FAIREST)
    if plan is not None and len(plan.rows):
        total = plan.amounts.sum()
        assert loads_by_time(plan) == fairest_by_lp(times, supply, demand, total, capacity)
        assert capacity is not None or is_forest(plan.rows.tolist(), plan.cols.tolist())


@given(small(), st.integers(0, 11))
def test_by_a_deadline(problem, deadline):
    times, supply, demand = problem
    plan = ttp.max_delivery(*problem, deadline, **FAIREST)
    ttp.verify(*problem, plan)
    if len(plan.rows):
        allowed = np.where(times <= deadline, times, np.inf)
        assert loads_by_time(plan) == fairest_by_lp(allowed, supply, demand, plan.delivered)


@pytest.mark.parametrize("steepness", [0, lexicographic.STEEPNESS])
@pytest.mark.parametrize("shape", [(12, 14), (3, 70), (70, 3)])
@pytest.mark.parametrize("seed", range(4))
def test_from_a_good_start_and_from_any(seed, shape, steepness, monkeypatch):
    monkeypatch.setattr(lexicographic, "STEEPNESS", steepness)
    times, supply, demand = scattered(seed, *shape)
    times, supply = np.rint(25 * times), supply + seed % 2
    capacity = None if seed < 2 else int(max(supply.max(), demand.max())) // 3
    plan = solved(times, supply, demand, capacity=capacity, **FAIREST)
    assert loads_by_time(plan) == fairest_by_lp(times, supply, demand, demand.sum(), capacity)


@pytest.mark.parametrize("shape", [(300, 300), (10, 5000), (5000, 10)])
@pytest.mark.parametrize("digits", [2, 15])
def test_larger_plans_are_proven_and_basic(shape, digits):
    times, supply, demand = scattered(digits, *shape)
    plan = solved(times.round(digits), supply + 3, demand, **FAIREST)
    assert is_forest(plan.rows.tolist(), plan.cols.tolist())


@pytest.mark.parametrize("seed", range(40))
def test_no_proof_passes_for_a_worse_plan(seed):
    """Each matching gets the true proof, and that proof with some numbers changed."""
    rng = np.random.default_rng(seed)
    times = rng.integers(0, rng.choice([3, 9]), (4, 4))
    times[0] = 9  # so that every matching is a fastest one
    best = solved(times, **FAIREST)
    for cols in map(np.array, itertools.permutations(range(4))):
        forged = copy.copy(best)
        forged.cols, forged.times = cols, times[range(4), cols]
        if loads_by_time(forged) == loads_by_time(best):
            continue
        for changes in range(4):
            forged.prices = copy.deepcopy(best.prices)
            for _ in range(changes):
                triples = list(vars(forged.prices).values())[rng.integers(3)]
                if len(triples):
                    triples[rng.integers(len(triples)), rng.integers(3)] += rng.choice([-1, 1])
            with pytest.raises(ttp.VerificationError):
                ttp.verify(times, None, None, forged)


def test_a_set_with_two_open_routes_pins_neither():
    times = [[1, 5], [5, 1]]
    forged = ttp.max_delivery([[9, 5], [5, 9]], 1, 1, 5, **FAIREST)
    sets = np.array([[0, 1, 1], [0, 1, 1]]), np.array([[0, 0, 1], [1, 1, 1]])
    forged.prices = ttp.PriceSteps(*sets, np.empty((0, 3), int))
    with pytest.raises(ttp.VerificationError, match="several open routes"):
        ttp.verify(times, 1, 1, forged)


@pytest.mark.parametrize("prices", [None, 3, ttp.Prices(np.zeros(2), np.zeros(2))])
def test_other_prices_are_no_proof(prices):
    plan = ttp.solve([[4, 9], [7, 5]], **FAIREST)
    plan.prices = prices
    with pytest.raises(ttp.VerificationError, match="no steps"):
        ttp.verify([[4, 9], [7, 5]], None, None, plan)


def test_the_proof_survives_storage_and_another_order(tmp_path):
    rng = np.random.default_rng(0)
    times = pd.DataFrame(rng.integers(0, 30, (8, 9))).add_prefix("to").rename("from{}".format)
    supply, demand = map(pd.Series, balanced_amounts(rng, times.shape), times.axes)
    plan = ttp.solve(times, supply + 2, demand, **FAIREST)
    ttp.save_plan(plan, tmp_path / "plan.json")
    for stored in (ttp.load_plan(tmp_path / "plan.json"), pickle.loads(pickle.dumps(plan))):
        assert np.array_equal(stored.prices.steps, plan.prices.steps)
        ttp.verify(times.iloc[::-1, rng.permutation(9)], supply + 2, demand, stored)
