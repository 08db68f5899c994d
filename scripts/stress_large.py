"""Solve seeded sparse problems of over 65,536 places, where the kernels take other branches.

python scripts/stress_large.py [--count 200] [--first 0]

No constant of the solver is changed. Each plan is checked by its proof. The tally is by engine.
"""

import argparse
import random
import time
import traceback
from collections import Counter

import numpy as np
import scipy.sparse as sp

import ttp

TIMES = {
    "random": lambda rng, here, there: rng.random(len(here)),
    "ties": lambda rng, here, there: rng.integers(0, 5, len(here)),
    "distance": lambda rng, here, there: abs(here - there),
    # Its threshold creeps, so with varied amounts the pseudoflow hands over to the cut method.
    "product": lambda rng, here, there: (here + 1.0) * (there + 1.0),
}


def draw_times(dice, rng):
    """Each row has a route to one column of its own, so that a full plan exists."""
    width, count = dice.randint(33_000, 45_000), dice.choice([2, 4, 9])
    height = width + dice.choice([0, 0, 1, 5000])
    near = np.arange(1, count)
    steps = np.r_[0, dice.choice([near, rng.choice(width - 1, count - 1, replace=False) + 1])]
    rows = np.repeat(np.arange(height), count)
    cols = (dice.choice([rows, -1 - rows]) + np.tile(steps, height)) % width
    values = dice.choice(list(TIMES.values()))(rng, rows, cols)
    times = sp.coo_array((values, (rows, cols)), shape=(height, width))
    return times.asformat(dice.choice(["csr", "csc", "coo"])), cols[::count]


def with_decoys(rng):
    """An assignment that the matcher cannot finish in its rounds, and its optimum.

    A *crowd* of rows lacks some columns, and is too large for a search to get through. Its next
    fastest routes lead to *decoys*: columns that other rows cannot do without. A cut counts on as
    many decoys as the crowd lacks, so each such batch takes a round. The columns that it needs are
    the slowest, and lie in a long *chain*, so that the cut is not read from their side.
    """
    lack, crowd, chain = 256, int(rng.integers(6000, 9000)), 30_000
    count = lack * int(rng.integers(14, 20))
    members, decoy, links = np.arange(crowd + lack), np.arange(count), np.arange(chain)
    wanted = (members[:, None] + rng.choice(crowd, 50, replace=False)) % crowd
    first_decoy, first_link = crowd, crowd + count  # among the columns; rows lie `lack` further on
    parts = [
        (np.repeat(members, 50), wanted.ravel(), 0),
        (lack + first_decoy + decoy, first_decoy + decoy, 0),
        (rng.choice(members, count), first_decoy + decoy, 1 + decoy),
        (lack + first_link + links, first_link + links, 0),
        (lack + first_link + links, first_link + links + lack, 0),
        (members[:lack], first_link + links[:lack], 1 + count + links[:lack]),
    ]
    rows, cols, times = np.hstack([np.broadcast_arrays(*part) for part in parts])
    return sp.csr_array((times, (rows, cols))), count + lack


def hand_over(rng):
    times, optimum = with_decoys(rng)
    plan = ttp.solve(times)
    ttp.verify(times, None, None, plan)
    rows, cols = ttp.bottleneck_assignment(-times, maximize=True)
    assert len(set(cols)) == times.shape[0], "that is no matching"
    assert plan.time == times[rows, cols].max() == optimum, "the matching is not the best"
    assert plan.stats.engine == "matching+push_relabel", "the matcher did not hand over"
    return plan.stats.engine


def run_one(seed):
    dice, rng = random.Random(seed), np.random.default_rng(seed)
    if seed % 10 == 9:
        return hand_over(rng)
    times, own = draw_times(dice, rng)
    (height, width), is_matching = times.shape, dice.random() < 0.5
    supply = np.ones(height, np.int64) if is_matching else rng.integers(0, 9, height)
    demand = np.zeros(width, np.int64)
    demand[own[:width]] = supply[:width]
    options = dice.choice([{}, {}, {"method": "cut"}, {"tolerance": 0.01}])
    plan = ttp.solve(times, supply, demand, **options)
    ttp.verify(times, supply, demand, plan)
    assert len(plan.rows) < height + width, "the plan is not basic"
    if is_matching and "tolerance" not in options:
        rows, cols = ttp.bottleneck_assignment(times)
        assert len(set(rows)) == len(set(cols)) == width, "that is no matching"
        assert times.tocsr()[rows, cols].max() == plan.time, "the matching is not the best"
    changed = supply + (not is_matching) * rng.integers(0, 2, height)
    ttp.verify(times, changed, demand, ttp.solve(times, changed, demand, start=plan, **options))
    ttp.verify(times, supply, demand, ttp.max_delivery(times, supply, demand, 0.9 * plan.time))
    return plan.stats.engine


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--first", type=int, default=0)
    options, tally, started = parser.parse_args(), Counter(), time.perf_counter()
    for seed in range(options.first, options.first + options.count):
        try:
            tally[run_one(seed)] += 1
        except Exception:
            tally["FAILED"] += 1
            print(f"seed {seed}\n{traceback.format_exc(-2)}", flush=True)
    print(f"{dict(tally)} in {time.perf_counter() - started:.0f} s")
    return int("FAILED" in tally)


if __name__ == "__main__":
    raise SystemExit(main())
