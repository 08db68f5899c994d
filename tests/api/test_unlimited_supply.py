"""A supply of inf never runs out."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import by_lp, cheapest_by_lp, frontier_by_lp, most_by_lp
from problems import matrix_like, small, solved

import ttp

TIMES, PLENTY = [[4, 9], [7, 5]], 1000


@given(small(), st.sampled_from([1, 0.1, Fraction(1, 3)]), st.integers(1, 31), st.data())
def test_it_is_as_good_as_plenty(problem, unit, pattern, data):
    times, supply, demand = problem
    unlimited = (pattern >> np.arange(len(supply)) & 1).astype(bool)
    limits = data.draw(st.none() | matrix_like(times, [1, 2, PLENTY]))
    options = {"capacity": None if limits is None else limits.astype(int) * unit}
    plenty = times, np.where(unlimited, PLENTY, supply), demand
    given = times, np.where(unlimited, np.inf, supply * unit), demand * unit

    delivery = ttp.max_delivery(*given, 1, **options)
    assert delivery.delivered == pytest.approx(most_by_lp(*plenty, 1, limits) * unit)
    plans, best = [delivery], by_lp(*plenty, limits)
    solution = solved(*given, tiebreak="total_time", allow_shortage=True, **options)
    assert (solution and solution.time) == best
    if solution is not None and len(solution.rows):
        assert solution.cost == pytest.approx(cheapest_by_lp(*plenty, best, times, limits) * unit)
        points = ttp.frontier(*given, allow_shortage=True, **options)
        assert [p.time for p in points] == [t for t, _ in frontier_by_lp(*plenty, times, limits)]
        plans += [solution, *points]
    for plan in pickle.loads(pickle.dumps(plans)):
        ttp.verify(*given, plan, **options, expect="feasible")
        assert (np.isinf(plan.unused_supply) == unlimited).all()
        assert "nan" not in plan._repr_html_()


@pytest.mark.parametrize("method", ["cut", "szwarc", "reference"])
@pytest.mark.parametrize("supply", [np.inf, Decimal("inf"), np.float32([np.inf, np.inf])])
def test_each_destination_takes_its_nearest_source(method, supply):
    solution = solved(TIMES, supply, [3, 2**55 + 1], method=method)
    assert (solution.time, solution.amounts.tolist()) == (5, [3, 2**55 + 1])
    assert solution.basis is None


def test_the_other_supplies_stay_exact():
    solution = solved(TIMES, [np.inf, 2**60 + 2], [1, 1])
    assert solution.unused_supply.tolist() == [np.inf, 2**60 + 1]
    assert "No plan is faster than 5." in solution.explain()


@pytest.mark.parametrize("unused", [[5, 0], [np.inf, np.inf], [np.nan, 0], [np.inf, 1]])
def test_verify_checks_what_is_left(unused):
    solution = solved(TIMES, [np.inf, 1], 1)
    solution.unused_supply = np.array(unused)
    with pytest.raises(ttp.VerificationError, match="unused_supply"):
        ttp.verify(TIMES, [np.inf, 1], 1, solution)


def test_refusals():
    with pytest.raises(ttp.InputError, match="not both"):
        ttp.solve(TIMES, np.inf, [1, np.inf])
    with pytest.raises(ttp.InputError, match=r"a\[0\] is inf"):
        ttp.wasserstein_inf([0, 1], [2, 3], [np.inf, 1])
    with pytest.raises(ttp.InputError, match="each inf counted as all the demand"):
        ttp.solve(TIMES, np.inf, [2**62, 1])
