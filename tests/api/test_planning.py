"""The frontier and deadlines, against HiGHS."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import PAPER, by_lp, cheapest_by_lp, frontier_by_lp, most_by_lp
from problems import as_sparse, matrix_like, scattered, small

import ttp

OPTIONS = st.sampled_from([1, 0.1]), st.sampled_from([np.asarray, as_sparse])


@given(small(), *OPTIONS, st.none() | st.integers(1, 4), st.data())
def test_the_frontier_is_every_efficient_pair(problem, unit, form, most, data):
    times, supply, demand = problem
    cost = data.draw(matrix_like(times, [-1, 0, 0.1, 0.2, 0.3, 2, 5])) - np.minimum(times, 99)
    capacity = data.draw(st.none() | matrix_like(times, [1, 2, 4, np.inf]))
    assume(min(supply.sum(), demand.sum()) > 0 and by_lp(*problem, capacity) is not None)
    expected = dict(frontier_by_lp(*problem, cost, capacity))
    given = form(times), supply * unit, demand * unit
    limits = None if capacity is None else capacity * unit
    plans = ttp.frontier(*given, cost, capacity=limits, allow_shortage=True, max_points=most)
    assert len(plans) == min(len(expected), most or np.inf)
    assert [plan.time for plan in plans] == sorted({plan.time for plan in plans})
    assert plans[0].time == min(expected)
    assert most == 1 or plans[-1].time == max(expected)
    for plan in plans:
        assert plan.cost == pytest.approx(expected[plan.time] * unit, abs=1e-9)
        ttp.verify(*given, plan)


def test_a_limited_frontier_is_spread_over_the_whole_one():
    problem, cost = scattered(0, 40, 40), np.random.default_rng(0).integers(0, 99, (40, 40))
    whole = [(plan.time, plan.cost) for plan in ttp.frontier(*problem, cost)]
    few = [(plan.time, plan.cost) for plan in ttp.frontier(*problem, cost, max_points=6)]
    assert len(whole) > 40
    assert len(few) == 6
    assert set(few) <= set(whole)
    assert (few[0], few[-1]) == (whole[0], whole[-1])
    assert np.diff([time for time, _ in few]).max() < (whole[-1][0] - whole[0][0]) / 2


def test_the_frontier_defaults_to_total_time():
    plans = ttp.frontier([[1, 6], [6, 9]])
    assert [(plan.time, plan.cost) for plan in plans] == [(6, 12), (9, 10)]


@given(small(), *OPTIONS, st.sampled_from([0, 0.5, 1, 2, 7, np.inf]), st.data())
def test_max_delivery_agrees_with_highs(problem, unit, form, deadline, data):
    times, supply, demand = problem
    capacity = data.draw(st.none() | matrix_like(times, [0, 1, 2, np.inf]))
    cost = data.draw(st.none() | matrix_like(times, [-1, 0, 0.3, 2]))
    given = form(times), supply * unit, demand * unit
    limits = None if capacity is None else capacity * unit
    delivery = ttp.max_delivery(*given, deadline, capacity=limits, cost=cost)
    ttp.verify(*given, delivery)
    most = most_by_lp(*problem, deadline, capacity)
    assert delivery.delivered == pytest.approx(most * unit)
    assert delivery.unmet_demand.sum() == pytest.approx((demand.sum() - most) * unit)
    assert delivery.explain()
    if cost is not None:
        cheapest = cheapest_by_lp(*problem, deadline, cost, capacity, round(most))
        assert delivery.cost == pytest.approx(cheapest * unit, abs=1e-9)


@pytest.mark.parametrize("shape", [(100, 120), (6, 900), (900, 6)])
def test_max_delivery_on_larger_problems(shape):
    problem = scattered(2, *shape)
    delivery = ttp.max_delivery(*problem, 0.1, tiebreak="total_time")
    ttp.verify(*problem, delivery)
    assert delivery.delivered == pytest.approx(most_by_lp(*problem, 0.1))


def test_a_deadline_is_compared_exactly():
    times = np.array([[0.1]], np.float32)  # a little more than 0.1
    assert ttp.max_delivery(times, 1, 1, 0.1).delivered == 0
    assert ttp.max_delivery(times, 1, 1, times[0, 0]).delivered == 1
    assert ttp.max_delivery([[2**60 + 1]], 1, 1, 2.0**60).delivered == 0


@pytest.mark.parametrize("deadline", [-1, np.nan, "soon", [5]])
def test_a_bad_deadline_is_refused(deadline):
    with pytest.raises(ttp.InputError, match=r"deadline.* from 0 up"):
        ttp.max_delivery(*PAPER, deadline)


def test_an_infinite_deadline_opens_every_route_among_durations_too(tmp_path):
    problem = np.array([[3, 4]], "m8[m]"), 2, [1, 2]
    delivery = ttp.max_delivery(*problem, math.inf, tiebreak="total_time")
    assert delivery.delivered == 2
    assert "All of the supply, 2, arrives." in delivery.explain()
    ttp.save_plan(delivery, tmp_path / "plan.json")
    for plan in (delivery, ttp.load_plan(tmp_path / "plan.json")):
        assert plan.deadline == math.inf
        ttp.verify(*problem, plan)


@pytest.mark.parametrize("deadline", [5, 0.5, -math.inf, np.timedelta64("NaT", "s"), [0]])
def test_a_deadline_among_durations_must_be_one(deadline):
    with pytest.raises(ttp.InputError, match="deadline must be a duration"):
        ttp.max_delivery(np.array([[3, 4]], "m8[m]"), 2, 1, deadline)
