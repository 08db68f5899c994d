"""For stress.py: the questions and the choices, each beside plain solves or its own proof."""

import warnings
from itertools import combinations

import numpy as np

import ttp


def best_time(times, supply, demand, **options):
    try:
        return ttp.solve(times, supply, demand, **options).time
    except ttp.InfeasibleError:
        return np.inf


def are_whole(amounts):
    return all(side.dtype.kind == "i" for side in amounts)


def changed(supply, rows, amount):
    return np.where(np.isin(np.arange(len(supply)), rows), amount, supply)


def coverage(dice, times, amounts, limits):
    deadlines = dice.sample([0, 1, 4, 40, 9000], 3)
    curve = ttp.coverage(times, *amounts, deadlines, **limits)
    most = [ttp.max_delivery(times, *amounts, each, **limits).delivered for each in deadlines]
    assert np.allclose(curve.delivered, most, 1e-5, 1e-9 * curve.total), "the curve is wrong"


def soonest(dice, times, amounts, limits):
    ttp.verify(times, *amounts, ttp.max_delivery(times, *amounts, **limits), expect="fullest")


def pro_rata(dice, times, amounts, limits):
    plan = ttp.solve(times, *amounts, allow_shortage="pro_rata", **limits)
    ttp.verify(times, *amounts, plan)


def sensitivity(dice, times, amounts, limits):
    (supply, demand), options = amounts, limits | {"allow_shortage": True}
    found, row = ttp.sensitivity(times, *amounts, **options), dice.randrange(len(supply))
    if are_whole(amounts):
        for own, amount in (found.closed, 0), (found.unlimited, max(demand.sum(), supply[row])):
            expected = best_time(times, changed(supply, row, amount), demand, **options)
            assert own[row] == expected, "a place's time is wrong"


def single_source(dice, times, amounts, limits):
    with warnings.catch_warnings(action="ignore"):
        plan = ttp.solve(
            times,
            *amounts,
            single_source=True,
            tiebreak=dice.choice([None, "total_time"]),
            time_limit=1,
        )
    ttp.verify(times, *amounts, plan, expect="feasible")


def sites(dice, times, amounts, limits):
    (supply, demand), rows = amounts, range(len(amounts[0]))
    count = dice.choice(rows) + 1
    try:
        with warnings.catch_warnings(action="ignore"):
            plan = ttp.choose_sites(
                times, *amounts, count, tiebreak=dice.choice([None, "total_time"]), time_limit=5
            )
        ttp.verify(times, *amounts, plan, expect="feasible")
        lower, time = plan.lower_bound, plan.time
    except ttp.InfeasibleError:
        lower = time = np.inf
    if are_whole(amounts) and len(rows) <= 6:
        choices = (changed(supply, closed, 0) for closed in combinations(rows, len(rows) - count))
        best = min(best_time(times, each, demand) for each in choices)
        assert lower <= best <= time, "other sites are faster"


QUESTIONS = coverage, soonest, pro_rata, sensitivity, single_source, sites
