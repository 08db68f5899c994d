"""What a tie-break or a deadline makes of the choice of sites, against brute force."""

import pickle
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

import ttp

pytest.importorskip("highspy")


def by_lp(times, cost, supply, demand, within):
    """The most that arrives within a time, negated, and the least cost of that."""
    rows, cols = np.nonzero(times <= within)
    if len(rows) == 0:
        return 0, 0
    ends = np.vstack([np.eye(len(supply))[:, rows], np.eye(len(demand))[:, cols]])
    given = {"A_ub": ends, "b_ub": np.r_[np.minimum(supply, demand.sum()), demand]}
    most = -linprog(-np.ones(len(rows)), **given).fun
    least = linprog(cost[rows, cols], **given, A_eq=np.ones((1, len(rows))), b_eq=[most]).fun
    return -round(most, 6), round(least, 6)


def drawn(seed):
    rng = np.random.default_rng(seed)
    times, demand = rng.integers(1, 30, (5, 7)), rng.integers(1, 9, 7)
    times[:, 0] = 40
    supply = np.full(5, np.inf) if seed % 3 == 0 else demand.sum() // 2 + rng.integers(1, 6, 5)
    scale = 1 if seed % 4 else 0.3
    cost = rng.integers(-9, 9, times.shape) if seed % 5 == 0 else times
    return times, cost, supply * scale, demand * scale, [0] * (seed % 7 == 0)


def posed(seed, times, cost, supply, demand, kept):
    """The arguments, with the sites on either side."""
    turned = seed % 2
    options = {"tiebreak": "total_time"} if cost is times else {"cost": cost.T if turned else cost}
    options |= {"keep_open": kept, "side": ("sources", "destinations")[turned]}
    return ((times.T, demand, supply) if turned else (times, supply, demand)), options


def pairs(kept):
    return [list(pair) for pair in combinations(range(5), 2) if {*kept} <= {*pair}]


def check_stored(given, plan, options, path, **more):
    ttp.save_plan(plan, path)
    for each in (plan, ttp.load_plan(path), pickle.loads(pickle.dumps(plan))):
        ttp.verify(*given, each, cost=options.get("cost"), **more)
        assert each.explain() == plan.explain()


@pytest.mark.parametrize("seed", range(40))
def test_of_equally_fast_sites_the_cheapest(seed, tmp_path):
    times, cost, supply, demand, kept = problem = drawn(seed)
    given, options = posed(seed, *problem)
    tolerance = 0.1 if seed % 8 > 5 else None
    plan = ttp.choose_sites(*given, 2, **options, tolerance=tolerance)
    best = min(by_lp(times[k], cost[k], supply[k], demand, plan.time) for k in pairs(kept))
    assert (-plan.amounts.sum(), plan.cost) == pytest.approx(best)
    assert plan.cost_bound == plan.cost
    check_stored(given, plan, options, tmp_path / "plan.json", tolerance=tolerance)


@pytest.mark.parametrize("seed", range(40))
def test_the_most_within_a_deadline(seed, tmp_path):
    times, cost, supply, demand, kept = drawn(seed)
    supply = supply // 2 if seed % 3 == 1 else supply
    given, options = posed(seed, times, cost, supply, demand, kept)
    plan = ttp.choose_sites(*given, 2, deadline=12, **options)
    best = min(by_lp(times[k], cost[k], supply[k], demand, 12) for k in pairs(kept))
    assert (-plan.delivered, plan.cost) == pytest.approx(best)
    assert (plan.upper_bound, plan.cost_bound) == (plan.delivered, plan.cost)
    assert len(plan.chosen) == 2
    assert {*kept} <= {*plan.chosen}
    assert f"of {demand.sum():g}" in ttp.describe(plan).splitlines()[0]
    check_stored(given, plan, options, tmp_path / "plan.json")


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("seed", range(1, 20))
def test_the_cheapest_single_sources(seed, count, tmp_path):
    times, cost, _, demand, _ = drawn(seed)
    is_time, demand = cost is times, np.rint(demand * 10).astype(int)
    times, cost, supply = times[:3], cost[:3], np.full(3, demand.sum() // count + 45)
    given, options = posed(seed, times, times if is_time else cost, supply, demand, [])
    every = np.array(list(product(range(3), repeat=7)))
    loads = np.array([(every == depot) @ demand for depot in range(3)])
    every = every[(loads <= supply[0]).all(0) & ((loads > 0).sum(0) <= count)]
    best = min(zip(times[every, range(7)].max(1), cost[every, range(7)] @ demand, strict=True))
    if count == 2:
        plan = ttp.choose_sites(*given, 2, single_source=True, **options)
    else:
        _, side = options.pop("keep_open"), options.pop("side")
        plan = ttp.solve(*given, single_source=side == "sources" or "sources", **options)
    assert (plan.time, plan.cost, plan.cost_bound) == (*best, best[1])
    check_stored(given, plan, options, tmp_path / "plan.json")


@pytest.mark.parametrize("supply", [np.inf, 600])
def test_bounds_hold_where_highs_is_not_asked(supply, monkeypatch):
    monkeypatch.setattr("ttp._planning.cheapest_sites.MOST_EXACT_ROUTES", 0)
    monkeypatch.setattr("ttp._planning.cheapest_sites.MOST_COVERING_ROUTES", 0)
    rng = np.random.default_rng(0)
    times, demand = cdist(rng.random((10, 2)), rng.random((300, 2))), rng.integers(1, 10, 300)
    times[:, 0], choices = 2, [list(each) for each in combinations(range(10), 3)]
    plan = ttp.choose_sites(times, supply, demand, 3, tiebreak="total_time")
    least = min(ttp.solve(times[k], supply, demand, tiebreak="total_time").cost for k in choices)
    assert 0.98 * least < plan.cost_bound <= least * (1 + 1e-12)
    assert plan.cost == pytest.approx(least)
    plan = ttp.choose_sites(times, supply, demand, 3, deadline=0.35)
    most = max(ttp.max_delivery(times[k], supply, demand, 0.35).delivered for k in choices)
    assert plan.delivered == most <= plan.upper_bound < 1.1 * most


def test_false_bounds_fail_the_check():
    problem = [[1, 9, 9], [9, 5, 9], [9, 9, 1]], 9, [1, 2, 3]
    for options, name in (({"deadline": 2}, "upper"), ({"tiebreak": "total_time"}, "cost")):
        plan = ttp.choose_sites(*problem, 1, keep_open=[0], **options)
        ttp.verify(*problem, plan)
        plan.kept_open = None  # its bounds now speak of all choices
        ttp.verify(*problem, plan, expect="feasible")
        with pytest.raises(ttp.VerificationError, match=f"{name}_bound is"):
            ttp.verify(*problem, plan)


@pytest.mark.parametrize("single_source", [False, True])
def test_the_plan_is_the_same_on_any_number_of_threads(single_source):
    rng = np.random.default_rng(1)
    problem = cdist(rng.random((40, 2)), rng.random((120, 2))), 90, rng.integers(1, 10, 120)
    options = {"single_source": single_source, "tiebreak": "total_time"}
    one, two = (ttp.choose_sites(*problem, 8, threads=each, **options) for each in (1, 2))
    assert one.to_dense().tolist() == two.to_dense().tolist()


@pytest.mark.parametrize("marks", [["no", "", "Yes"], [0, 0, 1], ["proposed", None, "existing"]])
def test_a_column_marks_the_sites_that_exist(marks):
    sites = pd.DataFrame({"name": ["Mill", "Port", "Ford"], "status": marks})
    times = pd.DataFrame([[5, 5], [1, 9], [8, 1]], ["Ford", "Mill", "Port"], ["A", "B"])
    plan = ttp.choose_sites(times, ttp.Table(sites, keep_open_column="status"), 1, 2)
    assert [plan.row_labels[k] for k in plan.kept_open] == ["Ford"]
    sites["status"] = ["no", "perhaps", "yes"]
    with pytest.raises(ttp.InputError, match="whether the site exists"):
        ttp.choose_sites(times, ttp.Table(sites, keep_open_column="status"), 1, 2)


def test_a_deadline_that_nobody_meets_and_too_little_room(tmp_path):
    plan = ttp.choose_sites([[5, 6], [7, 8]], 1, 1, 1, deadline=1, cost=[[-1, 2], [3, 4]])
    assert (plan.delivered, plan.upper_bound) == (0, 0)
    plan = ttp.choose_sites([[5, 6], [7, 8]], 1, 1, 1, deadline=5)
    found = ttp.save_report([[5, 6], [7, 8]], 1, 1, tmp_path / "report.json", plan=plan)
    assert (found["share_in_time"], found["left_out"]["places"]) == (0.5, [1])
