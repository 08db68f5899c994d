"""Benchmarks beside the codes made for one job: MC64 and SciPy's assignment solver.

python benchmarks/specialists.py MATRIX.mtx ...  races MC64 on square matrices of your own.
"""

import ctypes
import ctypes.util
import sys
from functools import partial

import families
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse as sp
from measure import timed, timed_within
from scipy.optimize import linear_sum_assignment

import ttp

MUMPS = ctypes.util.find_library("dmumps_seq-5.5")  # Debian's libmumps-seq-5.5
MC64_PATIENCE = 15.0  # seconds


def _mc64(job, weights):
    """The least weight of the best matching by MC64's job 2 or 3, and the seconds inside it."""
    library, n = ctypes.CDLL(MUMPS), weights.shape[0]
    ints = partial(np.zeros, dtype="i4")
    graph = [np.array(n, "i4"), np.array(weights.nnz, "i8"), weights.indptr.astype("i8") + 1]
    graph += [weights.indices.astype("i4") + 1, weights.data.copy()]
    mates, vast = ints(n), np.array(np.finfo(float).max)
    head = [graph[0], *graph, mates, ints(1)]
    if job == 2:
        work = [ints(n), np.zeros(n, "i8"), ints(n), ints(n), np.zeros(n), vast]
        calls = [(library.dmumps_mtransb_, head + work)]
    else:
        work = [*(ints(n) for _ in range(6)), ints(4 * n), np.array(0.0), vast]
        calls = [(library.dmumps_mtransr_, graph), (library.dmumps_mtranss_, head + work)]
    calls = [(f, [ctypes.c_void_p(a.ctypes.data) for a in arrays]) for f, arrays in calls]
    seconds = timed(lambda: [f(*arguments) for f, arguments in calls])[1]
    return weights[mates - 1, np.arange(n)].min(), seconds


def _beside_mc64(weights):
    pairs, seconds = timed(partial(ttp.bottleneck_assignment, weights, True), 5)
    if not MUMPS:
        return {"s": seconds}
    rival, best = "stopped", MC64_PATIENCE
    for job in (2, 3):
        if (found := timed_within(partial(_mc64, job, weights), best + 1)[0]) and found[1] < best:
            assert found[0] == weights[pairs].min(), "MC64 disagrees"
            rival, best = f"job {job}", found[1]
    return {"s": seconds, "MC64": rival, "MC64 s": best, "lead": best / seconds}


def matching(seed):
    """Sparse assignments, beside MC64 as MUMPS has it, if that is installed."""
    for size in (10**5, 10**6):
        for family in ("random", "geometric", "mesh", "scaled mesh"):
            if family.endswith("mesh"):
                weights = families.mesh(size, seed)[0]
            else:
                weights = families.sparse(family, size, seed, True)[0]
            weights.data = 2 - weights.data
            if family == "scaled mesh":
                weights = families.with_near_ties(weights, seed)
            yield {"routes": family, "rows": weights.shape[0]} | _beside_mc64(weights)


def small(seed):
    """Microseconds for one small problem, beside SciPy's assignment solver on the same matrix."""

    def each(solver, problems):
        return [solver(*problem) for problem in problems]

    for size in (10, 50, 200):
        problems = [
            families.dense(f, size, seed + k) for f in ("uniform", "plane") for k in range(20)
        ]
        matrices = [problem[:1] for problem in problems]
        stack = np.array([problem[0] for problem in problems] * (2500 // size))
        calls = {
            "SciPy": (partial(each, linear_sum_assignment, matrices), len(problems)),
            "assignment": (partial(each, ttp.bottleneck_assignment, matrices), len(problems)),
            "in a stack": (partial(ttp.bottleneck_assignment, stack), len(stack)),
            "solve with amounts": (partial(each, ttp.solve, problems), len(problems)),
        }
        # Turn and turn about, so that a change in the machine's speed meets all.
        rounds = [[timed(call, 3)[1] / count for call, count in calls.values()] for _ in range(11)]
        yield {"size": size} | dict(zip(calls, 1e6 * np.median(rounds, axis=0), strict=True))


def _over_scipy(times):
    """Bisection over the assignment solver, which then minimizes the total on the routes left."""
    limits = np.unique(times)
    low, high = np.searchsorted(limits, times.min(0).max()), len(limits) - 1
    while low < high:
        middle = (low + high) // 2
        is_slow = times > limits[middle]
        if is_slow[linear_sum_assignment(is_slow)].any():
            low = middle + 1
        else:
            high = middle
    return times[linear_sum_assignment(np.where(times > limits[low], np.inf, times))].sum()


def dispatch(seed):
    """Microseconds for 30 vehicles and 8 calls with the least total time, from each container."""
    stack = np.random.default_rng(seed).integers(60, 1800, (200, 30, 8)).astype(float)
    vehicles, calls = [f"van {k}" for k in range(30)], [f"call {k}" for k in range(8)]
    frames = [pd.DataFrame(times, vehicles, calls) for times in stack]
    dicts = [frame.to_dict("index") for frame in frames]
    ours = partial(ttp.solve, supply=1, demand=1, tiebreak="total_time")
    for name, given, bare in (
        ("array", stack, np.asarray),
        ("data frame", frames, pd.DataFrame.to_numpy),
        ("dicts", dicts, lambda rows: np.array([list(row.values()) for row in rows.values()])),
    ):
        plans, seconds = timed(lambda given=given: [ours(times) for times in given], 11)
        totals, rival = timed(
            lambda g=given, bare=bare: [_over_scipy(bare(each)) for each in g], 11
        )
        assert [plan.cost for plan in plans] == totals
        each = 1e6 / len(stack)
        yield {
            "times": name,
            "µs": seconds * each,
            "SciPy µs": rival * each,
            "lead": rival / seconds,
        }


if __name__ == "__main__":
    for path in sys.argv[1:]:
        matrix = abs(sp.csr_array(scipy.io.mmread(path), dtype=float))
        matrix.eliminate_zeros()
        print(path, _beside_mc64(matrix))
