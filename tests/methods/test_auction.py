"""Tie-breaks by the auction and the sweeps: assignments, and problems with many places."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracles import cheapest_by_lp, is_forest
from problems import as_sparse, solved
from scipy.optimize import linear_sum_assignment, linprog

import ttp

COSTS = {
    "few": lambda rng, shape: rng.integers(0, 4, shape),
    "whole": lambda rng, shape: rng.integers(-1000, 1000, shape),
    "whole floats": lambda rng, shape: rng.integers(0, 1000, shape) * 1.0,
    "floats": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: np.exp(rng.normal(0, 6, shape)),
    "one vast": lambda rng, shape: rng.integers(0, 99, shape) + 10**12 * np.eye(*shape, dtype=int),
    "products": lambda rng, shape: np.outer(*(rng.integers(0, 50, size) for size in shape)),
}


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("shape", [(60, 60), (50, 64), (64, 50), (300, 300)])
@pytest.mark.parametrize("seed", range(3))
def test_an_assignment_costs_what_scipy_finds(seed, shape, kind):
    rng = np.random.default_rng(seed)
    cost = COSTS[kind](rng, shape)
    times = np.where(rng.random(shape) < [1, 0.2, 0.02][seed], 1.0, np.inf)
    np.fill_diagonal(times[::-1], 1)
    plan = solved(as_sparse(times), cost=cost, allow_shortage=True)
    best = linear_sum_assignment(np.where(times == 1, cost, np.inf))
    assert plan.cost == pytest.approx(cost[best].sum(), rel=1e-12)


@pytest.mark.parametrize("kind", ["few", "floats"])
@pytest.mark.parametrize("seed", range(12))
def test_some_places_have_several_units_and_some_none(seed, kind):
    rng = np.random.default_rng(seed)
    shape = rng.integers(40, 60, 2).tolist()
    times, cost = rng.random(shape), COSTS[kind](rng, shape)
    supply, demand = (rng.choice([0, 1, 1, 1, 1, 2, 9], size) for size in shape)
    plan = ttp.max_delivery(times, supply, demand, [0.05, 0.3][seed % 2], cost=cost)
    ttp.verify(times, supply, demand, plan)
    least = cheapest_by_lp(times, supply, demand, plan.deadline, cost, total=plan.delivered)
    assert plan.cost == pytest.approx(least)
    assert is_forest(plan.rows.tolist(), plan.cols.tolist())


def banded(rng, size):
    rows = np.repeat(np.arange(size), 5)
    cols = (
        rows + np.c_[np.zeros(size, int), rng.integers(1, 9, (size, 4)).cumsum(1)].ravel()
    ) % size
    return sp.csr_array((rng.integers(1, 1000, len(rows)), (rows, cols)))


@pytest.mark.parametrize(("spare", "unit"), [(0, 1), (3, 1), (-3, 1), (0, 0.37)])
def test_many_places_with_amounts(spare, unit):
    rng = np.random.default_rng(0)
    times, demand = banded(rng, 17000), rng.integers(4, 50, 17000)
    plan = solved(
        times, (demand + spare) * unit, demand * unit, tiebreak="total_time", allow_shortage=True
    )
    routes = times.tocoo()
    rows, cols, costs = (a[routes.data <= plan.time] for a in (*routes.coords, routes.data))
    arcs = np.arange(len(rows))
    margins = sp.coo_array((np.ones(2 * len(rows)), (np.r_[rows, 17000 + cols], np.r_[arcs, arcs])))
    sides = [(margins.tocsr()[:17000], demand + spare), (margins.tocsr()[17000:], demand)]
    loose, tight = sides if spare >= 0 else sides[::-1]
    best = linprog(costs, *loose, *tight)
    assert plan.cost == pytest.approx(unit * (costs @ best.x), rel=1e-9)
    assert is_forest(plan.rows.tolist(), plan.cols.tolist())
    assert plan.stats.pivots < 17000 or unit != 1  # the simplex takes several for each place


def test_whole_floats_get_whole_prices():
    times = np.random.default_rng(0).integers(0, 1000, (200, 200)) * 1.0
    prices = solved(times, tiebreak="total_time").prices
    assert (prices.sources % 1 == 0).all()
    assert np.abs(prices.sources).max() < 10 * times.max()


@pytest.mark.parametrize("tolerance", [0.02, 0.5])
def test_no_more_is_delivered_than_the_fastest_plan_did(tolerance):
    rng = np.random.default_rng(1)
    times, cost, ones = rng.random((300, 300)), rng.random((300, 300)), np.ones(300)
    times[:, rng.random(300) < tolerance / 2] += 1
    plain = solved(times, tolerance=tolerance)
    plan = solved(times, tolerance=tolerance, cost=cost)
    total = plain.amounts.sum()
    assert plan.amounts.sum() == total < 300
    assert plan.cost == pytest.approx(
        cheapest_by_lp(times, ones, ones, plan.time, cost, None, total)
    )


def test_a_long_chain_must_move_for_the_last_unit():
    """Delivering it costs far more than any one route, so the grounds fall several times."""
    times = np.full((42, 42), np.inf)
    chain = np.arange(40)
    times[chain, chain], times[chain[1:], chain[:-1]] = 100, 1
    plan = ttp.max_delivery(times, 1, 1, 100, tiebreak="total_time")
    ttp.verify(times, 1, 1, plan)
    assert (plan.delivered, plan.cost) == (40, 4000)


@pytest.mark.parametrize("tiebreak", ["total_time", "lexicographic"])
def test_the_plan_is_the_same_on_any_number_of_threads(tiebreak):
    rng = np.random.default_rng(0)
    points = ttp.Points(rng.random((1500, 2)), rng.random((1500, 2)) + 0.3)
    one, three = (solved(points, tiebreak=tiebreak, threads=threads) for threads in (1, 3))
    assert one.cols.tolist() == three.cols.tolist()
