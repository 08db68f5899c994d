"""Few depots and many customers: the cheapest plan, found among the depots, against HiGHS."""

import numpy as np
import pytest
from oracles import cheapest_by_lp, frontier_by_lp, is_forest
from problems import as_sparse, scattered, solved

import ttp
from ttp import _core
from ttp._solver import choose
from ttp._solver.cheapest import arcs


def lopsided(seed):
    """Ties, gaps, empty and very large customers, and a surplus on either side."""
    rng = np.random.default_rng(seed)
    depots = int(rng.integers(1, 7))
    customers = 32 * (depots + 1) + int(rng.integers(0, 300))
    times = np.floor(scattered(seed, depots, customers)[0] * rng.choice([3, 40, 2**30]))
    times[1:][rng.random(times[1:].shape) < rng.choice([0, 0.3])] = np.inf
    times[:, 0] += rng.choice([0, 2**31])  # a remote customer allows every other route
    demand = rng.integers(0, rng.choice([2, 9]), customers) + np.eye(1, customers, dtype=int)[0]
    demand[-1] += rng.choice([0, 900])
    total = int(demand.sum() * rng.choice([0.7, 1, 1, 1.3]))
    supply = rng.multinomial(total, rng.dirichlet(np.arange(depots, 0, -1) ** 3))
    return (times.T, demand, supply) if seed % 2 else (times, supply, demand)


@pytest.mark.parametrize("least_cells", [0, np.inf], ids=["by a table", "by lists"])
@pytest.mark.parametrize("seed", range(120))
def test_the_cheapest_plan_needs_no_pivot(seed, least_cells, monkeypatch):
    monkeypatch.setattr(choose, "LEAST_TABLED_CELLS", least_cells)
    monkeypatch.setattr(choose, "WIDE_CHOICE", -np.inf)
    times, supply, demand = lopsided(seed)
    rng = np.random.default_rng(seed)
    cost = [times, rng.integers(-5, 9, times.shape), rng.normal(size=times.shape)][seed % 3]
    options = {"cost": cost} if seed % 3 else {"tiebreak": "total_time"}
    capacity = rng.choice([1, 2, 5, np.inf], times.shape) if seed % 5 == 0 else None
    deadline = np.quantile(times[np.isfinite(times)], rng.choice([0.5, 1]))
    given = ttp.Table(as_sparse(times) if seed % 7 == 0 else times, accept="large")
    plan = ttp.max_delivery(given, supply, demand, deadline, capacity=capacity, **options)
    ttp.verify(given, supply, demand, plan)
    least = cheapest_by_lp(times, supply, demand, deadline, cost, capacity, plan.delivered)
    assert plan.cost == pytest.approx(least)
    assert capacity is not None or is_forest(plan.rows.tolist(), plan.cols.tolist())
    assert plan.stats.pivots <= 16  # a plan that was nearly the cheapest is left to the simplex


@pytest.mark.parametrize("seed", range(90))
def test_customers_that_tie_as_on_roads(seed, monkeypatch):
    """All paths lead through a few junctions."""
    monkeypatch.setattr(choose, "WIDE_CHOICE", -np.inf)
    monkeypatch.setenv("TTP_VECTOR", _core.VECTOR_PATHS[seed % len(_core.VECTOR_PATHS)])
    rng = np.random.default_rng(seed)
    depots, customers = rng.choice([5, 23]), 1000
    legs = rng.integers(0, 99, (depots, 4, 1)) + rng.integers(0, 99, (4, customers))
    times = (legs.min(axis=1) * [1, 1, np.pi][seed % 3]).astype(
        ["i8", "i4", "f8", "f4", "f8"][seed % 5]
    )
    times = np.asfortranarray(times) if seed % 7 == 0 else times
    demand = rng.integers(0, 9, customers)
    supply = rng.multinomial(
        int(demand.sum() * rng.choice([0.8, 1, 1.02, 2])), rng.dirichlet([1] * depots)
    )
    amounts = (supply, demand) if seed % 4 else (supply / 3, demand / 3)
    given = (times.T, *amounts[::-1]) if seed % 2 else (times, *amounts)
    plan = solved(*given, tiebreak="total_time", allow_shortage=True)
    assert plan.stats.tiebreak_engine == "depot_table"
    assert plan.cost == pytest.approx(cheapest_by_lp(*given, plan.time, given[0]))
    assert is_forest(plan.rows.tolist(), plan.cols.tolist())


@pytest.mark.parametrize("seed", range(20))
def test_the_load_on_the_bottleneck_with_float_amounts(seed):
    times, supply, demand = lopsided(seed)
    times = np.minimum(times, 2**40) % 4
    plan = solved(times, supply / 7, demand / 7, tiebreak="bottleneck_load", allow_shortage=True)
    least = cheapest_by_lp(times, supply, demand, plan.time, 1.0 * (times == plan.time))
    assert plan.cost == pytest.approx(least / 7)


def test_capacities_that_spread_each_customer_over_many_depots():
    times = scattered(0, 24, 800)[0]
    plan = solved(times, 600, 18, capacity=1, tiebreak="total_time")
    supply, demand = np.full(24, 600), np.full(800, 18)
    assert plan.cost == pytest.approx(cheapest_by_lp(times, supply, demand, plan.time, times, 1))
    assert plan.stats.pivots > 0  # the moves between depots were too many to list


@pytest.mark.parametrize("flipped", [False, True])
def test_a_frontier_whose_steps_move_many_customers(flipped):
    times, supply, demand = scattered(1, 4, 400)
    times, cost = np.floor(8 * times), np.random.default_rng(0).integers(0, 50, times.shape)
    problem = (times.T, demand, supply, cost.T) if flipped else (times, supply, demand, cost)
    points = ttp.frontier(*problem)
    assert [(point.time, point.cost) for point in points] == frontier_by_lp(*problem)
    assert len(points) > 2
    for point in points:
        ttp.verify(*problem[:3], point)


@pytest.mark.parametrize("shape", [(140, 150), (6, 3000), (3000, 6)])
@pytest.mark.parametrize("kind", ["float", "int", "cost"])
def test_routes_too_many_to_list_are_priced_in_passes(shape, kind, monkeypatch):
    times, supply, demand = scattered(2, *shape)
    times = (times * 30).astype(np.int32) if kind == "int" else times
    cost = np.random.default_rng(0).normal(size=shape) if kind == "cost" else times
    options = {"cost": cost} if kind == "cost" else {"tiebreak": "total_time"}
    monkeypatch.setattr(choose, "LEAST_TABLED_CELLS", np.inf)
    listed = solved(times, supply + 1, demand, **options)
    for name in ("FEW_ARCS", "ARCS_PER_NODE", "ARCS_PER_SHORT_NODE", "MOST_HELD_ARCS"):
        monkeypatch.setattr(arcs, name, 0)
    monkeypatch.setattr(arcs, "CELLS_PER_ARC", times.size)
    priced = solved(times, supply + 1, demand, **options)
    assert priced.stats.passes > listed.stats.passes
    least = cheapest_by_lp(times, supply + 1, demand, priced.time, cost)
    assert [listed.cost, priced.cost] == pytest.approx([least, least])
