"""The least total time of tiny problems and stacks, and labels that need no reading."""

import itertools

import numpy as np
import pandas as pd
import pytest
from oracles import cheapest_by_lp, is_forest

import ttp


def tiny(rng):
    shape = rng.integers(1, [30, 12])
    times = rng.integers(0, rng.choice([3, 50, 10**9]), shape) * rng.choice([1, 0.1, np.pi], 1)
    times = times.astype(
        rng.choice(["f8", "f8", "f4", "i8", "i4"]) if times.max() < 2**31 else "f8"
    )
    if times.dtype.kind == "f":
        times[1:][rng.random(times[1:].shape) < rng.choice([0, 0.4])] = np.inf
    demand = rng.integers(0, 5, shape[1]) + (np.arange(shape[1]) == 0)
    supply = rng.integers(0, 5, shape[0])
    supply[0] += max(demand.sum() - supply.sum(), 0) if np.isfinite(times).all() else demand.sum()
    return times, supply, demand


@pytest.mark.parametrize("seed", range(200))
def test_the_least_total_by_either_path(seed):
    times, supply, demand = tiny(np.random.default_rng(seed))
    plan = ttp.solve(times, supply, demand, tiebreak="total_time")
    ttp.verify(times, supply, demand, plan)
    assert plan.cost == pytest.approx(cheapest_by_lp(times, supply, demand, plan.time, times))
    assert is_forest(plan.rows.tolist(), plan.cols.tolist())
    watched = ttp.solve(times, supply, demand, tiebreak="total_time", time_limit=60)
    assert watched.to_dense().tolist() == plan.to_dense().tolist()
    assert (type(watched.cost), watched.times.dtype) == (type(plan.cost), plan.times.dtype)
    assert plan.stats.tiebreak_engine == watched.stats.tiebreak_engine == "tiny"


@pytest.mark.parametrize("seed", range(60))
def test_stacks(seed):
    rng, maximize = np.random.default_rng(seed), seed % 2
    stack = rng.integers(-4, 5, (2, 3, *rng.integers(1, 6, 2))) * [1, 0.3][seed % 3 == 0]
    rows, cols = ttp.bottleneck_assignment(stack, maximize, tiebreak="total_time")
    for at in np.ndindex(2, 3):
        costs = -stack[at] if maximize else stack[at]
        wide = costs if len(costs) <= costs.shape[1] else costs.T
        choices = itertools.permutations(range(wide.shape[1]), len(wide))
        best = min(
            (used.max(), used.sum()) for used in (wide[range(len(wide)), c] for c in choices)
        )
        used = costs[rows[at], cols[at]]
        assert (used.max(), used.sum()) == pytest.approx(best)
        assert (np.diff(rows[at]) > 0).all()
        assert len(set(cols[at])) == len(wide)


NAMES = ["Mill", "mill", "veh-1", "B2", "supply", "Demand (t)", "Total", "from", "to", "time", "id"]
NAMES += ["Notes", "7", "NA", "Köln", "city", "Stock", "x", "y", " ", "inf", "Ford", "Port", "Town"]


@pytest.mark.parametrize("seed", range(300))
def test_labels_mean_the_same_whether_or_not_they_are_read(seed):
    rng = np.random.default_rng(seed)
    odds = np.array(
        [9 if name in "Mill mill veh-1 B2 Köln Ford Port Town" else 1 for name in NAMES]
    )
    rows, cols = (rng.choice(NAMES, size, False, odds / odds.sum()).tolist() for size in (4, 3))
    frame = pd.DataFrame(rng.integers(0, 90, (4, 3)) * [1, 0.5][seed % 2], rows, cols)
    given = frame if seed % 3 else frame.to_dict("index")
    amounts = (1, 1) if seed % 4 else (dict.fromkeys(rows[::-1], 2), dict.fromkeys(cols, 1))

    def outcome(times):
        try:
            plan = ttp.solve(times, *amounts, tiebreak="total_time")
        except (ttp.InputError, ttp.InfeasibleError) as error:
            return type(error)
        return plan.row_labels, plan.col_labels, plan.to_dense().tolist(), plan.times.dtype

    assert outcome(given) == outcome(ttp.Table(given))


def test_the_parts_of_the_seconds():
    stats = ttp.solve(np.random.default_rng(0).random((90, 90)), tiebreak="total_time").stats
    parts = stats.reading_seconds, stats.time_seconds, stats.tiebreak_seconds
    assert min(parts) > 0
    assert sum(parts) == pytest.approx(stats.seconds)
