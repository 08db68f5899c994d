"""Coverage, sensitivity, the soonest delivery and shares, against loops and brute force."""

import copy
import math
import pickle
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from graphs import streets
from hypothesis import given
from hypothesis import strategies as st
from problems import as_sparse, matrix_like, small
from scipy.spatial.distance import cdist

import ttp


def most(times, supply, demand, deadline, capacity=None):
    """The least of all cuts."""
    room = np.where(
        np.isfinite(times) & (times <= deadline), np.inf if capacity is None else capacity, 0
    )
    return min(
        demand[~inside].sum() + np.minimum(supply, room[:, inside].sum(1)).sum()
        for inside in map(np.array, product([False, True], repeat=len(demand)))
    )


def least_time(times, supply, demand, target, capacity=None):
    steps = [0, *np.unique(times[np.isfinite(times)])]
    return next((t for t in steps if most(times, supply, demand, t, capacity) >= target), np.inf)


@st.composite
def limited(draw, **options):
    times, supply, demand = draw(small(**options))
    capacity = draw(st.none() | matrix_like(times, [0, 1, 2, np.inf]))
    form = draw(st.sampled_from([np.asarray, np.asfortranarray, as_sparse]))
    return times, supply, demand, capacity, form


@given(limited(), st.sampled_from([0, 0.1, 0.5, 0.9, 1]))
def test_coverage(problem, share):
    times, supply, demand, capacity, form = problem
    exact = [most(times, supply, demand, t, capacity) for t in range(12)]
    curve = ttp.coverage(form(times), supply, demand, capacity=capacity)
    steps = np.flatnonzero(np.diff(exact, prepend=0))
    assert curve.deadlines.tolist() == steps.tolist()
    assert curve.delivered.tolist() == [exact[t] for t in steps]
    target = math.ceil(Fraction(str(share)) * int(min(supply.sum(), demand.sum())))
    assert curve.time_for(share) == least_time(times, supply, demand, target, capacity)
    asked = ttp.coverage(form(times), supply, demand, [7, 0, 2.5, np.inf, 2], capacity=capacity)
    assert asked.delivered.tolist() == [exact[t] for t in (7, 0, 2, 11, 2)]


@given(limited(), st.booleans(), st.booleans(), st.sampled_from([1, Fraction(1, 3), 0.1]))
def test_sensitivity(problem, of_destinations, allow_shortage, unit):
    times, supply, demand, capacity, form = problem
    capacity = capacity if unit == 1 else None
    side, amounts = int(of_destinations), [supply, demand]
    is_ample = amounts[side].sum() >= amounts[1 - side].sum()

    def best(node=None, amount=None):
        changed = [each.copy() for each in amounts]
        if node is not None:
            changed[side][node] = amount
        target = changed[1 - side].sum()
        if allow_shortage and not (of_destinations and is_ample):
            target = min(target, changed[side].sum())
        return least_time(times, *changed, target, capacity)

    def ask():
        scaled = (np.array([k * unit for k in each.tolist()]) for each in amounts)
        options = {"side": ("sources", "destinations")[side], "allow_shortage": allow_shortage}
        return ttp.sensitivity(form(times), *scaled, capacity=capacity, **options)

    if best() == np.inf:
        with pytest.raises(ttp.InfeasibleError):
            ask()
        return
    found = ask()
    assert found.plan.time == best()
    assert found.closed.tolist() == [best(node, 0) for node in found.places]
    assert found.unlimited.tolist() == [best(node, 99) for node in found.places]
    due, plenty = amounts[1 - side].sum(), [*amounts]
    plenty[side] = amounts[side] + 99
    if most(times, *plenty, 2, capacity) < due:
        with pytest.raises(ttp.InfeasibleError, match="No extra amount meets 2"):
            found.extra_for(2)
        return
    more = [each.copy() for each in amounts]
    for node, amount in found.extra_for(2).items():
        more[side][node] += round(amount / unit)
    assert most(times, *more, 2, capacity) == due
    assert more[side].sum() - amounts[side].sum() == due - most(times, *amounts, 2, capacity)


def larger(seed):
    """The times in one of their forms, the same as a matrix, and the amounts."""
    rng = np.random.default_rng(seed)
    m, n = [(6, 700), (40, 150), (80, 80)][seed % 3]
    demand = rng.integers(1, 9, n)
    supply = rng.multinomial(int(demand.sum() * 1.2), np.full(m, 1 / m))
    x, y = rng.random((m, 2)), rng.random((n, 2))
    if seed % 4 == 0:
        times = ttp.Network(
            streets(rng, 30), rng.choice(900, m, False).tolist(), rng.integers(900, size=n)
        )
        times.labels = type(times.labels)()
        return times, times.to_dense(), supply, demand
    matrix = cdist(x, y, "cityblock")
    return (
        [None, ttp.Points(x, y, "cityblock"), matrix, as_sparse(matrix)][seed % 4],
        matrix,
        supply,
        demand,
    )


def time_or_inf(*problem, **options):
    try:
        return ttp.solve(*problem, **options).time
    except ttp.InfeasibleError:
        return np.inf


@pytest.mark.parametrize("holds", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_each_kind_of_times_against_the_loops(seed, holds, request, monkeypatch):
    times, matrix, supply, demand = larger(seed)
    capacity = 5 if seed in (5, 6) else None
    if not holds:
        request.getfixturevalue("never_held")
        monkeypatch.setattr("ttp._solver.choose.MOST_REPLANNED_CELLS", 0)
        monkeypatch.setattr("ttp._solver.choose.MOST_HELD_EFFORT", 0)
    found = ttp.sensitivity(times, supply, demand, capacity=capacity, threads=1 + seed % 3)
    for amount, ours in ((0, found.closed), (demand.sum(), found.unlimited)):
        changed = (np.where(np.arange(len(supply)) == k, amount, supply) for k in found.places)
        assert ours.tolist() == [time_or_inf(matrix, s, demand, capacity=capacity) for s in changed]
    curve = ttp.coverage(times, supply, demand, max_points=8, capacity=capacity)
    assert (len(curve.deadlines), curve.deadlines[-1]) == (8, found.plan.time)
    for deadline, delivered in zip(curve.deadlines, curve.delivered, strict=True):
        around = [max(np.nextafter(deadline, 0), 0), deadline]
        loop = [
            ttp.max_delivery(matrix, supply, demand, t, capacity=capacity).delivered for t in around
        ]
        assert loop[0] < loop[1] == delivered or deadline == 0
        assert (
            ttp.coverage(times, supply, demand, around, capacity=capacity).delivered.tolist()
            == loop
        )
        assert curve.time_for(Fraction(int(delivered), curve.total)) == deadline
    left, plan = demand.copy(), found.plan
    for following in found.next_bottlenecks(2):
        left[plan.certificate.sinks], plan = 0, following
        ttp.verify(times, supply, left, plan)
    scarce = supply // 2
    plan = ttp.solve(times, scarce, demand, allow_shortage="pro_rata", tiebreak="total_time")
    ttp.verify(times, scarce, demand, plan)
    assert plan.time == ttp.solve(matrix, scarce, demand, allow_shortage="pro_rata").time


@given(limited(), st.sampled_from([None, "total_time", "lexicographic"]), st.sampled_from([1, 0.1]))
def test_without_a_deadline_all_that_can_arrives_soonest(tmp_path_factory, problem, tiebreak, unit):
    times, supply, demand, capacity, form = problem
    capacity = capacity if unit == 1 else None
    scaled = form(times), supply * unit, demand * unit
    plan = ttp.max_delivery(*scaled, tiebreak=tiebreak, capacity=capacity)
    total = most(times, supply, demand, np.inf, capacity)
    assert plan.delivered == pytest.approx(total * unit)
    assert plan.time == least_time(times, supply, demand, total, capacity)
    ttp.save_plan(plan, path := tmp_path_factory.getbasetemp() / "soonest.json")
    for each in (plan, ttp.load_plan(path)):
        ttp.verify(*scaled, each, capacity=capacity, expect="fullest")
        assert (each.time_certificate is None) == (total == 0)


def test_a_slower_delivery_cannot_pass_for_the_soonest():
    problem = [[1, 5, np.inf], [5, 1, np.inf]], [1, 1], [1, 1, 1]
    slow = ttp.max_delivery(*problem, np.inf, cost=[[9, 0, 0], [0, 9, 0]])
    slow.time_certificate = ttp.max_delivery(*problem).time_certificate
    with pytest.raises(ttp.VerificationError):
        ttp.verify(*problem, slow)
    with pytest.raises(ttp.InfeasibleError, match=r"use ttp\.max_delivery"):
        ttp.solve(problem[0], 2, 1)


@given(limited(most=4), st.sampled_from([None, "total_time", "lexicographic", "bottleneck_load"]))
def test_shares_are_rounded_whichever_way_is_fastest(tmp_path_factory, problem, tiebreak):
    times, supply, demand, capacity, form = problem
    demand = demand * 2 + np.eye(len(demand), dtype=int)[0] * (supply.sum() + 1)
    exact = [Fraction(int(each * supply.sum()), int(demand.sum())) for each in demand]
    roundings = product(*({math.floor(share), math.ceil(share)} for share in exact))
    allowed = [each for each in roundings if sum(each) == supply.sum()]
    best = min(
        least_time(times, supply, np.array(each), supply.sum(), capacity) for each in allowed
    )
    options = {"allow_shortage": "pro_rata", "capacity": capacity, "tiebreak": tiebreak}
    if best == np.inf:
        with pytest.raises(ttp.InfeasibleError, match="With shares for demands"):
            ttp.solve(form(times), supply, demand, **options)
        return
    plan = ttp.solve(form(times), supply, demand, **options)
    assert plan.time == best
    assert tuple(plan.to_dense().sum(axis=0)) in allowed
    assert (plan.unmet_demand == demand - plan.to_dense().sum(axis=0)).all()
    assert ("its share" in plan.explain()) == bool(best)
    ttp.save_plan(plan, path := tmp_path_factory.getbasetemp() / "shares.json")
    for each in (plan, ttp.load_plan(path)):
        ttp.verify(times, supply, demand, each, capacity=capacity, expect="pro_rata")


@pytest.mark.parametrize("unit", [0.1, Decimal("0.1"), 2**58])
def test_shares_of_fractions_and_of_vast_amounts(unit):
    problem = [[1, 2, 9], [3, 9, 4]], [2 * unit, unit], [unit, 2 * unit, 3 * unit]
    plan = ttp.solve(*problem, allow_shortage="pro_rata", tiebreak="total_time")
    ttp.verify(*problem, plan)
    assert plan.time == 9
    assert plan.to_dense().sum(axis=0) / float(unit) == pytest.approx([0.5, 1, 1.5])
    assert "its share" in plan.explain()


def test_unfair_or_slow_shares_fail_the_check():
    problem = [[1, 9], [9, 1]], [2, 2], [6, 2]
    plan = ttp.solve(*problem, allow_shortage="pro_rata")
    unfair = ttp.solve(*problem, allow_shortage=True)
    unfair._terms["pro_rata"] = True
    with pytest.raises(ttp.VerificationError, match="destination 0 gets 2, but its share is 3"):
        ttp.verify(*problem, unfair)
    unproven = copy.copy(plan)
    unproven.certificate = ttp.Certificate(np.array([1]), np.array([1]), 1, 2)
    with pytest.raises(ttp.VerificationError, match="proves nothing"):
        ttp.verify(*problem, unproven)
    with pytest.raises(ttp.VerificationError, match="no proof that it is the fastest"):
        ttp.verify(*problem, plan, expect="fastest")
    assert ttp.solve(problem[0], 9, 1, allow_shortage="pro_rata").time == 1


def test_labels_durations_and_pickles():
    times = np.array([[4, 9], [7, 5]], "m8[m]")
    problem = times, {"Mill": 3, "Port": 1}, {"North": 1, "South": 2}
    found = ttp.sensitivity(*problem, places=["Port", "mill"])
    assert found.places == ("Port", "Mill")
    assert found.closed.astype(str).tolist() == ["9 minutes", "NaT"]
    assert found.extra_for(np.timedelta64(300, "s")) == {"Port": 1}
    assert ttp.coverage(*problem).time_for(0.5) == np.timedelta64(5, "m")
    stored = pickle.loads(pickle.dumps(found))
    assert stored.unlimited.tolist() == found.unlimited.tolist()
    with pytest.raises(ttp.InputError, match="needs the problem"):
        stored.next_bottlenecks()


def test_times_that_no_float_holds():
    for times in ([[2**60 + 1, 2**60 + 3]], [[Decimal("0.1"), Decimal("0.3")]]):
        found = ttp.sensitivity(times * 2, [2, 1], [1, 1])
        assert found.closed.tolist() == [np.inf, times[0][1]]
        assert ttp.coverage(times, [2], [1, 1]).deadlines.tolist() == times[0]


PROBLEM = [[4, 9], [7, 5]], [3, 1], [1, 2]


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        *(
            (lambda s=s: ttp.coverage(*PROBLEM).time_for(s), "from 0 to 1")
            for s in (90, -1, np.nan, "1")
        ),
        (lambda: ttp.coverage(*PROBLEM, 5), "deadlines must be a list"),
        (lambda: ttp.coverage(*PROBLEM, [-1]), "deadline must be a number from 0 up"),
        (lambda: ttp.coverage(*PROBLEM, max_points=0), "max_points"),
        (lambda: ttp.coverage([[np.nan]], 0, 0), r"times\[0, 0\]"),
        (lambda: ttp.sensitivity(*PROBLEM, places=[2]), "there is no source 2"),
        (lambda: ttp.sensitivity(*PROBLEM, places="a"), "places must be a list"),
        (lambda: ttp.sensitivity(*PROBLEM, side="sinks"), "side must be"),
        (lambda: ttp.sensitivity(*PROBLEM, allow_shortage="pro_rata"), "only solve shares"),
        (lambda: ttp.solve(*PROBLEM, allow_shortage="prorata"), '"pro_rata"'),
        (lambda: ttp.solve([[1]], 1, 9, allow_shortage="pro_rata", tolerance=0.1), "tolerance"),
    ],
)
def test_refusals(call, complaint):
    with pytest.raises(ttp.InputError, match=complaint):
        call()


@pytest.mark.parametrize("ask", [ttp.coverage, ttp.sensitivity])
def test_the_time_limit(ask):
    with pytest.raises(ttp.TimeLimitError):
        ask(*larger(2)[1:], time_limit=0)
