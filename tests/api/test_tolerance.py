"""Every question against its plain loop, crossed with tolerances, shortages, floats and sides."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

import ttp

UNITS = {"whole": 1, "decimal": Decimal("0.1"), "binary": 0.25, "tenths": 0.1, "thirds": 1 / 3}
TOLERANCES = [None, 0, 0.05, 0.1, 0.3, 1 / 3]
# With a tolerance of 0, floats count as they are stored, and not as the whole numbers behind them.
CROSSED = [
    pytest.param(unit, tolerance, id=f"{name}-{tolerance}")
    for (name, unit), tolerance in product(UNITS.items(), TOLERANCES)
    if tolerance != 0 or name not in ("tenths", "thirds")
]
SIDES = "sources", "destinations"
PROBLEMS = 40


def problems(seed):
    """Whole amounts, with the depots as rows."""
    rng = np.random.default_rng(seed)
    for _ in range(PROBLEMS):
        depots, customers = rng.integers(1, 5, 2)
        times = rng.integers(1, 9, (depots, customers)).astype(float)
        times[rng.random(times.shape) < 0.1] = np.inf
        needs = rng.multinomial(rng.choice([10, 20, 30]), np.full(customers, 1 / customers))
        total = needs.sum() + rng.choice([-6, -2, -1, 0, 0, 1, 2, 10, 30])
        yield times, rng.multinomial(total, np.full(depots, 1 / depots)), needs


def as_given(times, offers, needs, unit, side):
    offers, needs = ([k * unit for k in each.tolist()] for each in (offers, needs))
    return (times, offers, needs) if side == 0 else (times.T, needs, offers)


def most(times, offers, needs, deadline):
    """The least of all cuts."""
    is_near = np.isfinite(times) & (times <= deadline)
    return min(
        needs[~inside].sum() + offers[is_near[:, inside].any(1)].sum()
        for inside in map(np.array, product([False, True], repeat=len(needs)))
    )


def due(total, tolerance):
    share = Fraction(tolerance or 0).limit_denominator(100)
    return int(total) * (1 - share)


def best(times, offers, needs, tolerance, may_fall_short):
    target = due(needs.sum(), tolerance)
    if offers.sum() < target and may_fall_short:
        target = due(offers.sum(), tolerance)
    steps = [0, *np.unique(times[np.isfinite(times)])]
    return next((t for t in steps if most(times, offers, needs, t) >= target), np.inf)


def with_amount(amounts, node, amount):
    return np.where(np.arange(len(amounts)) == node, amount, amounts)


@pytest.mark.parametrize("allow_shortage", [False, True])
@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(("unit", "tolerance"), CROSSED)
def test_sensitivity(unit, tolerance, side, allow_shortage):
    options = {"side": SIDES[side], "tolerance": tolerance, "allow_shortage": allow_shortage}
    for times, offers, needs in problems([side, allow_shortage]):
        given = as_given(times, offers, needs, unit, side)
        time = best(times, offers, needs, tolerance, allow_shortage)
        if time == np.inf:
            with pytest.raises(ttp.InfeasibleError):
                ttp.sensitivity(*given, **options)
            continue
        found = ttp.sensitivity(*given, **options)
        assert found.plan.time == time
        ttp.verify(*given, found.plan)
        is_short = offers.sum() < due(needs.sum(), tolerance)
        falls_short = allow_shortage and (side == 0 or is_short)
        for amount, ours in ((0, found.closed), (99, found.unlimited)):
            changed = (with_amount(offers, node, amount) for node in found.places)
            loop = [best(times, each, needs, tolerance, falls_short) for each in changed]
            assert ours.tolist() == loop
        lack = due(needs.sum(), tolerance) - most(times, offers, needs, 4)
        if most(times, offers + 99, needs, 4) < due(needs.sum(), tolerance):
            with pytest.raises(ttp.InfeasibleError, match="No extra amount meets 4"):
                found.extra_for(4)
            continue
        extra = {node: amount / float(unit) for node, amount in found.extra_for(4).items()}
        # Exact amounts are counted in whole units, which may be coarser than `unit`.
        is_exact = not isinstance(unit, float) or all(a % 1 == 0 for a in (*given[1], *given[2]))
        grain = (1 if unit == 1 else 1 / float(unit)) * is_exact
        assert -1e-9 < sum(extra.values()) - max(lack, 0) < max(grain, 1e-9)
        more = offers + np.array([extra.get(node, 0) for node in range(len(offers))])
        assert most(times, more, needs, 4) > due(needs.sum(), tolerance) - 1e-9


@pytest.mark.parametrize(("unit", "tolerance"), CROSSED)
def test_solve_the_frontier_and_the_next_bottlenecks(unit, tolerance):
    options = {"tolerance": tolerance, "allow_shortage": True}
    for times, offers, needs in problems(2):
        given = as_given(times, offers, needs, unit, 0)
        if (time := best(times, offers, needs, tolerance, True)) == np.inf:
            continue
        assert ttp.solve(*given, **options).time == time
        assert ttp.frontier(*given, **options)[0].time == time
        found = ttp.sensitivity(*given, **options)
        plan, left = found.plan, [offers.copy(), needs.copy()]
        for following in found.next_bottlenecks():
            proof = plan.certificate
            left[not proof.mirrored][proof.sources if proof.mirrored else proof.sinks] = 0
            assert following.time == best(times, *left, tolerance, True)
            plan = following


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(("unit", "tolerance"), CROSSED)
def test_choose_sites(unit, tolerance, side):
    options = {"side": SIDES[side], "tolerance": tolerance}
    for times, offers, needs in problems([3, side]):
        given, count = as_given(times, offers, needs, unit, side), min(len(offers), 2)
        masks = (
            np.isin(range(len(offers)), own) for own in combinations(range(len(offers)), count)
        )
        time = min(best(times, offers * mask, needs, tolerance, False) for mask in masks)
        if time == np.inf:
            with pytest.raises(ttp.InfeasibleError):
                ttp.choose_sites(*given, count, **options)
            continue
        tiebreak = [None, "total_time", "bottleneck_load", "lexicographic"][int(offers[0]) % 4]
        plan = ttp.choose_sites(*given, count, **options, tiebreak=tiebreak)
        assert plan.time == plan.lower_bound == time
        ttp.verify(*given, plan)


@pytest.mark.parametrize("sites", [1, 2, 3])
def test_floats_at_their_word_fit_a_site_where_they_fit_for_solve(sites):
    times, demand = [[11, 9, 6, 7]] * sites, [0.9, 0.4, 0.3, 0.9]
    assert ttp.solve(times[:1], [2.5], demand, tolerance=0).time == 11
    assert ttp.choose_sites(times, [2.5] * sites, demand, 1, tolerance=0).time == 11


def test_a_tolerance_counts_as_the_share_that_it_prints_as():
    assert ttp.solve([[5, 40]], [100], [85, 15], tolerance=0.15).time == 5
    assert ttp.solve([[5, 40]], [100], [84, 16], tolerance=0.15).time == 40


def tie_break_of(plan, tiebreak):
    if tiebreak == "total_time":
        return plan.amounts @ plan.times
    loads = [plan.amounts[plan.times == time].sum() for time in range(int(plan.time), 0, -1)]
    return loads[0] if tiebreak == "bottleneck_load" else loads


@pytest.mark.parametrize("capacity", [None, 5])
@pytest.mark.parametrize("tiebreak", ["total_time", "bottleneck_load", "lexicographic"])
def test_no_other_rounding_of_the_shares_wins_the_tie_break(tiebreak, capacity):
    options = {"tiebreak": tiebreak, "capacity": capacity}
    for times, supply, demand in problems(4):
        demand = demand + supply.sum()
        exact = [Fraction(int(each * supply.sum()), int(demand.sum())) for each in demand]
        roundings = product(*({math.floor(share), math.ceil(share)} for share in exact))
        allowed = [(times, supply, each) for each in roundings if sum(each) == supply.sum()]
        plans = [p for p in ttp.solve_many(allowed, **options) if isinstance(p, ttp.Solution)]
        if plans:
            plan = ttp.solve(times, supply, demand, allow_shortage="pro_rata", **options)
            ttp.verify(times, supply, demand, plan)
            least = min((each.time, tie_break_of(each, tiebreak)) for each in plans)
            assert (plan.time, tie_break_of(plan, tiebreak)) == least


@pytest.mark.usefixtures("never_held")
@pytest.mark.parametrize("shape", [(3, 400), (40, 60), (300, 7)])
def test_shares_on_points_have_the_least_total_of_a_linear_program(shape):
    from scipy.optimize import linprog
    from scipy.sparse import eye, kron, vstack

    rng, (m, n) = np.random.default_rng(0), shape
    points = ttp.Points(rng.random((m, 2)), rng.random((n, 2)))
    demand = rng.integers(1, 9, n) * m
    supply = rng.multinomial(demand.sum() * 2 // 7, np.full(m, 1 / m))
    plan = ttp.solve(points, supply, demand, allow_shortage="pro_rata", tiebreak="total_time")
    ttp.verify(points, supply, demand, plan)
    times = np.linalg.norm(points.x[:, None] - points.y, axis=2).ravel()
    shares, gets = demand * supply.sum() / demand.sum(), kron(np.ones((1, m)), eye(n))
    bounds = np.c_[np.zeros(m * n), np.where(times <= plan.time + 1e-12, np.inf, 0)]
    limits = vstack([gets, -gets]), np.r_[np.ceil(shares), -np.floor(shares)]
    least = linprog(times, *limits, kron(eye(m), np.ones((1, n))), supply, bounds).fun
    assert plan.cost == pytest.approx(least)
