"""The cheapest plan by way of cost scaling, against HiGHS."""

import numpy as np
import pytest
from oracles import cheapest_by_lp, is_forest
from problems import balanced_amounts, scattered, solved

import ttp


@pytest.mark.parametrize("seed", range(60))
def test_capacities_and_costs_of_any_kind(seed, monkeypatch):
    monkeypatch.setattr("ttp._solver.choose.MANY_NODES", 0)
    rng, shape = np.random.default_rng(seed), (20 + seed % 7, 25)
    times, (supply, demand) = scattered(seed, *shape)[0], balanced_amounts(rng, shape)
    supply = supply + rng.integers(0, 3, len(supply)) * (seed % 2)
    cost = [times, rng.integers(-3, 9, shape), rng.integers(0, 2**40, shape)][seed % 3]
    capacity = rng.choice([0, 1, 2, np.inf], shape)
    plan = ttp.max_delivery(times, supply, demand, 0.8, cost=cost, capacity=capacity)
    ttp.verify(times, supply, demand, plan)
    scale = abs(cost).max()
    least = cheapest_by_lp(times, supply, demand, 0.8, cost / scale, capacity, plan.delivered)
    assert plan.cost == pytest.approx(least * scale)
    assert "cost_scaling" in plan.stats.tiebreak_engine


@pytest.mark.parametrize("unit", [1, 0.37])
def test_balanced_amounts_that_go_a_long_way_round(unit):
    """The sweeps give up on these, and the simplex alone takes ten pivots for each place."""
    rng, size = np.random.default_rng(0), 8200
    demand = rng.integers(1, 20, size) * unit
    points = ttp.Points(*rng.random((2, size, 2)))
    plan = solved(points, rng.permutation(demand), demand, tiebreak="total_time")
    assert "cost_scaling" in plan.stats.tiebreak_engine
    assert plan.stats.pivots < 4 * size
    assert is_forest(plan.rows.tolist(), plan.cols.tolist())


@pytest.mark.parametrize(
    ("shape", "has_amounts", "twins", "expected"),
    [
        ((30, 40), True, 1, "simplex"),
        ((30, 40), True, 8, "simplex"),
        ((60, 60), False, 1, "auction+sweeps"),
        ((4, 600), True, 1, "depots"),
    ],
)
def test_stats_name_the_min_cost_method(shape, has_amounts, twins, expected):
    rng = np.random.default_rng(0)
    times = np.tile(scattered(0, *shape)[0], (twins, twins))
    amounts = balanced_amounts(rng, times.shape) if has_amounts else ()
    assert ttp.solve(times, *amounts, tiebreak="total_time").stats.tiebreak_engine == expected
    assert ttp.solve(times, *amounts).stats.tiebreak_engine == ""
