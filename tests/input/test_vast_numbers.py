"""Python's numbers have no bounds. Those beyond float64 are used exactly, or refused by name."""

import copy
from decimal import Decimal

import pytest
from problems import solved

import ttp

TIMES, SUPPLY, DEMAND = [[4, 9], [7, 5]], [2, 1], [1, 2]
VAST = [10**400, Decimal("1e400")]


@pytest.mark.parametrize("number", [*VAST, Decimal("sNaN")], ids=["int", "Decimal", "sNaN"])
def test_refusals(number):
    for place, options in (
        ("tolerance", {"tolerance": number}),
        (r"cost\[0, 1\]", {"cost": [[1, number], [2, 3]]}),
        ("supply", {"supply": [number, 0.1]}),
        ("times", {"times": [[4, number], [7, 5]], "tiebreak": "total_time"}),
    ):
        with pytest.raises(ttp.InputError, match=place):
            ttp.solve(**{"times": TIMES, "supply": SUPPLY, "demand": DEMAND} | options)
    with pytest.raises(ttp.InputError, match=r"a\b"):
        ttp.wasserstein_inf([0, 1], [2, 3], [number, 1])


@pytest.mark.parametrize("number", [*VAST, 10**5000], ids=["int", "Decimal", "unprintable"])
def test_what_needs_no_float(number):
    assert solved(TIMES, SUPPLY, DEMAND, time_limit=number, capacity=number).time == 9
    assert ttp.max_delivery(TIMES, SUPPLY, DEMAND, number).delivered == 3
    assert len(ttp.frontier(TIMES, SUPPLY, DEMAND, max_points=int(number))) == 1
    slow = solved([[4, number], [7, 5]], SUPPLY, DEMAND)
    assert slow.time == number
    assert slow.explain().startswith("No plan is faster than 1")


@pytest.mark.parametrize("number", VAST, ids=["int", "Decimal"])
def test_a_forged_figure_fails_the_check(number):
    solution = ttp.solve(TIMES, SUPPLY, DEMAND)
    late, needy = copy.deepcopy(solution), copy.deepcopy(solution)
    late.time = needy.certificate.needed = number
    for forged in (late, needy):
        with pytest.raises(ttp.VerificationError):
            ttp.verify(TIMES, SUPPLY, DEMAND, forged)
