"""Costs of any magnitude, against all plans in exact fractions."""

from fractions import Fraction

import numpy as np
import pytest
from exact import all_plans, cost_of, costs_like, time_of, tiny
from hypothesis import assume, given
from hypothesis import strategies as st
from problems import solved

import ttp


def assert_as_cheap(plan, least, cost):
    """Exactly for integers, and else to the rounding of the costs in use."""
    dense = plan.to_dense()
    allowed = cost_of(dense, abs(cost)) * Fraction(1, 10**11) if cost.dtype.kind == "f" else 0
    assert cost_of(dense, cost) - least <= allowed
    assert abs(Fraction(plan.cost) - least) <= allowed


@given(tiny(), st.data())
def test_the_plan_is_the_cheapest(problem, data):
    cost, capacity = data.draw(costs_like(problem[0])), data.draw(st.sampled_from([None, 1]))
    plans = all_plans(*problem, capacity)
    assume(plans)
    plan = solved(*problem, cost=cost, capacity=capacity, allow_shortage=True)
    least = min(cost_of(each, cost) for each in plans if time_of(each, problem[0]) <= plan.time)
    assert_as_cheap(plan, least, cost)


@given(tiny(), st.sampled_from([None, 2]), st.data())
def test_the_frontier_is_the_cheapest_at_every_time(problem, most, data):
    times, cost, plans = problem[0], data.draw(costs_like(problem[0])), all_plans(*problem)
    assume(plans)
    found = ttp.frontier(*problem, cost, allow_shortage=True, max_points=most)
    for plan in found:
        ttp.verify(*problem, plan)
    for limit in {time_of(each, times) for each in plans} if most is None else [np.inf]:
        least = min(cost_of(each, cost) for each in plans if time_of(each, times) <= limit)
        assert_as_cheap([plan for plan in found if plan.time <= limit][-1], least, cost)


@pytest.mark.parametrize("size", [2, 140])
@pytest.mark.parametrize("vast", [-1e6, -1e15, -1e300])
def test_a_negative_cost_that_no_plan_can_use_blurs_nothing(size, vast):
    """The last source alone reaches the last destination, so its other routes stay empty."""
    cost, times = np.random.default_rng(size).random((size + 1,) * 2), np.ones((size + 1,) * 2)
    times[:-1, -1] = np.inf
    expected = ttp.solve(times, cost=cost).cols.tolist()
    cost[-1, 0] = vast
    assert solved(times, cost=cost).cols.tolist() == expected
    assert ttp.frontier(times, cost=cost)[0].cols.tolist() == expected


@pytest.mark.parametrize("base", [2**52, 2**60, 2**64 - 2, 10**30])
def test_large_whole_numbers_are_told_apart(base):
    kind = float if base < 2**53 else np.uint64 if base < 2**64 else object
    for eye, cols in ((np.eye(2, dtype=int), [1, 0]), (1 - np.eye(2, dtype=int), [0, 1])):
        cost = (eye.astype(object) + base).astype(kind)
        plan = solved(np.ones((2, 2)), cost=cost)
        assert (plan.cols.tolist(), plan.cost) == (cols, 2 * base)
        times = np.full((3, 3), base + 1, kind)
        times[:2, :2] = cost
        best = solved(ttp.Table(times, accept="large"), tiebreak="total_time")
        assert best.cost == type(plan.cost)(3 * base + 1)


def test_dust_on_a_prohibitive_route_blurs_nothing():
    cost = [[0.2, 0.1, 1e30], [0.1, 0.2, 1e30], [1e30, 1e30, 0.1]]
    plan = solved(np.ones((3, 3)), [0.1, 0.2, 0.7], [0.15, 0.15, 0.7], cost=cost)
    assert plan.cost == pytest.approx(0.105)


def test_a_total_beyond_float64_is_refused():
    with pytest.raises(ttp.InputError, match="cost adds up to more than float64"):
        ttp.solve([[1]], 5, 5, cost=1e308)
