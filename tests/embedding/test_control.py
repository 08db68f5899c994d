"""Time limits, progress, interrupts, threads, forks and memory. Nothing here is timed."""

import gc
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np
import pytest
from oracles import PAPER
from problems import as_sparse, scattered
from ttp._kernels.support.arena import Arena, bytes_held

import ttp
from ttp import _core

STEPS = np.arange(1.0, 1501)
ENDLESS = np.outer(STEPS, STEPS)  # with half its cells slow, a great many pivots for the paper
ENDLESS[np.random.default_rng(0).random(ENDLESS.shape) < 0.5] = ENDLESS.max()
IS_SANITIZED = "ASAN_OPTIONS" in os.environ


def run_python(code, **variables):
    command, environment = [sys.executable, "-c", code], os.environ | variables
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("method", ["cut", "szwarc", "reference"])
def test_no_time_at_all(method):
    with pytest.raises(ttp.TimeLimitError) as caught:
        ttp.solve(*PAPER, method=method, time_limit=0)
    assert isinstance(caught.value, TimeoutError)
    assert caught.value.lower <= 13


@pytest.mark.parametrize("form", ["dense", "sparse", "points", "szwarc", "tiebreak"])
def test_running_out_of_time_keeps_the_bounds_and_the_best_plan(form, never_held):
    x, y = np.random.default_rng(0).random((2, 300, 1)) ** [[[1]], [[2]]]
    matrix = abs(x - y.T) if form != "szwarc" else ENDLESS
    times = {"sparse": as_sparse(matrix), "points": ttp.Points(x, y)}.get(form, matrix)
    options = {"szwarc": {"method": "szwarc"}, "tiebreak": {"tiebreak": "total_time"}}.get(form, {})

    def expire_once_there_is_a_plan(progress):
        if progress.upper is not None:
            raise _core.OutOfTime

    with pytest.raises(ttp.TimeLimitError) as caught:
        ttp.solve(times, progress=expire_once_there_is_a_plan, **options)
    error = caught.value
    assert error.lower <= ttp.solve(matrix).time <= error.upper == error.plan.time
    ttp.verify(times, None, None, error.plan)


@pytest.mark.parametrize("shape", [(12, 6000), (6000, 12)])
def test_the_best_plan_of_a_few_depots_is_whole_however_far_the_search_went_on(shape):
    stops = []
    for seed in range(6):
        problem, reports = scattered(seed, *shape), []
        optimum = ttp.solve(*problem, progress=reports.append).time
        stops += [(problem, optimum, r.steps) for r in reports if r.upper not in (None, optimum)]
    assert stops
    for problem, optimum, steps in stops:

        def expire(progress, steps=steps):
            if progress.steps >= steps:
                raise _core.OutOfTime

        with pytest.raises(ttp.TimeLimitError) as caught:
            ttp.solve(*problem, progress=expire)
        assert caught.value.lower <= optimum <= caught.value.upper == caught.value.plan.time
        ttp.verify(*problem, caught.value.plan)


@pytest.mark.parametrize("method", ["szwarc", "reference"])
def test_a_time_limit_expires_in_the_middle_of_a_search(method):
    """Nothing but the clock ends these searches, which have many seconds of pivots ahead."""
    times = ENDLESS if method == "szwarc" else ENDLESS[:150, :150]
    for limit in 0.2 * 2.0 ** np.arange(6):  # until the set-up fits, however busy the machine is
        reports = []
        with pytest.raises(ttp.TimeLimitError, match=f"limit of {limit:g} s passed") as caught:
            ttp.solve(times, method=method, time_limit=limit, progress=reports.append)
        if reports[-1].pivots:
            break
    assert reports[-1].pivots > 0
    assert sum(report.seconds > limit for report in reports) <= 1  # the first late look ends it
    ttp.verify(times, None, None, caught.value.plan)


def test_a_time_limit_expires_in_the_cut_method():
    problem, limit = scattered(0, 400, 400, dimension=1), 0.3
    with pytest.raises(ttp.TimeLimitError) as caught:
        ttp.solve(
            *problem,
            time_limit=limit,
            progress=lambda progress: time.sleep(limit if progress.steps else 0),
        )
    assert caught.value.lower <= ttp.solve(*problem).time


def test_the_time_limit_holds_while_capacities_are_checked():
    capacity = np.ones(ENDLESS.shape)
    capacity[-1, -1] = -1
    with pytest.raises(ttp.InputError, match="cannot be negative"):
        ttp.solve(ENDLESS, capacity=capacity)
    with pytest.raises(ttp.TimeLimitError, match="no plan yet"):  # before it gets that far
        ttp.solve(ENDLESS, capacity=capacity, time_limit=0)


def test_progress_narrows_to_the_optimum():
    reports = []
    solution = ttp.solve(*scattered(0, 400, 400, dimension=1), progress=reports.append)
    lowers, uppers = [r.lower for r in reports], [r.upper for r in reports if r.upper is not None]
    assert len(reports) > 3
    assert lowers == sorted(lowers)
    assert uppers == sorted(uppers, reverse=True)
    assert lowers[-1] == uppers[-1] == solution.time


@pytest.mark.usefixtures("hears_ctrl_c")
def test_ctrl_c_interrupts_a_kernel():
    main = threading.main_thread().ident

    def is_pivoting():
        """A press during the set-up might be answered between two kernels, by Python itself."""
        frame = sys._current_frames()[main]
        return frame.f_code.co_name == "_search" and frame.f_locals["self"].run.monitor.pivots > 0

    def press():
        while not is_pivoting():
            threading.Event().wait(0.01)
        signal.raise_signal(signal.SIGINT)

    presser = threading.Thread(target=press)  # it can only run if the kernel releases the GIL
    presser.start()
    with pytest.raises(KeyboardInterrupt) as caught:
        ttp.solve(ENDLESS, method="szwarc")
    presser.join()
    assert any("poll" in entry.name for entry in caught.traceback)


def test_concurrent_solves_in_threads():
    problems = [scattered(seed, 250, 300) for seed in range(12)]

    def plan(problem):
        return ttp.solve(*problem, tiebreak="total_time", threads=2).to_dense().tolist()

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(plan, problems)) == list(map(plan, problems))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
def test_a_solve_after_a_fork():
    code = """
import os, numpy as np, ttp
times = np.random.default_rng(0).random((1500, 1500))
before = ttp.solve(times, threads=2).time
if os.fork() == 0:
    os._exit(int(ttp.solve(times, threads=2).time != before))
print(os.wait()[1])
"""
    assert run_python(code) == "0"


def test_a_path_through_every_place_needs_no_recursion():
    code = """
import threading, numpy as np, scipy.sparse as sp, ttp
n = 100_000
k = np.arange(n)
times = sp.coo_array((np.r_[np.ones(n - 1), np.full(n, 2.0)], (np.r_[k[:-1], k], np.r_[k[1:], k])))
threading.stack_size(1 << 18)
threading.Thread(target=lambda: print(ttp.solve(times, tiebreak="total_time").cost)).start()
"""
    assert run_python(code) == "200000.0"


@pytest.mark.skipif(sys.platform != "linux" or IS_SANITIZED, reason="needs RLIMIT_AS")
def test_a_memory_cap_gives_memory_error():
    code = """
import resource, numpy as np, ttp
times = np.random.default_rng(0).random((2000, 2000))
expected, refusals = ttp.solve(times).time, 0
soft, hard = resource.getrlimit(resource.RLIMIT_AS)
for options in ({}, {"tiebreak": "total_time"}, {"method": "szwarc"}, {"capacity": 1}):
    for megabytes in (0, 1, 2, 4, 8, 16, 32, 64):
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20), hard))
        try:
            assert ttp.solve(times, **options).time == expected
        except MemoryError:
            refusals += 1
        resource.setrlimit(resource.RLIMIT_AS, (soft, hard))
print(refusals >= 16, ttp.solve(times).time == expected)
"""
    # Otherwise glibc serves solves from what earlier ones freed, or what their threads reserved.
    assert run_python(code, MALLOC_MMAP_THRESHOLD_="65536", MALLOC_ARENA_MAX="1") == "True True"


@pytest.mark.parametrize("outcome", ["solved", "late", "infeasible"])
def test_kernels_are_freed_without_the_cycle_collector(outcome):
    times, supply, demand = scattered(0, 50, 50)
    times[:, demand.argmax()] += np.inf if outcome == "infeasible" else 0
    error = {"late": ttp.TimeLimitError, "infeasible": ttp.InfeasibleError}.get(outcome)
    meanwhile = []

    def progress(now):
        meanwhile.append(bytes_held())
        if outcome == "late" and now.upper is not None:
            raise _core.OutOfTime

    gc.collect()
    gc.disable()
    before = bytes_held()
    try:
        with pytest.raises(error) if error else nullcontext():
            ttp.solve(times, supply, demand, tiebreak="total_time", progress=progress)
        alive = [o for o in gc.get_objects() if isinstance(o, (Arena, _core.CutSolver))]
        held = bytes_held()
    finally:
        gc.enable()
    assert alive == []
    assert held == before < max(meanwhile)


def test_importing_needs_numpy_alone():
    code = """
import sys, numpy
before = set(sys.modules)
import ttp
new = {name.partition(".")[0] for name in set(sys.modules) - before}
print(sorted(n for n in new - set(sys.stdlib_module_names) if "cython" not in n and n != "numpy"))
"""
    assert run_python(code) == "['ttp']"


@pytest.mark.skipif(sys.platform != "linux" or IS_SANITIZED, reason="needs RLIMIT_AS")
def test_a_list_that_cannot_fit_is_refused_before_it_is_made():
    code = """
import resource, numpy as np, ttp
rng = np.random.default_rng(0)
points = ttp.Points(rng.random((15_000, 2)), rng.random((15_000, 2)) + [0.5, 0])
plan = ttp.solve(points)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30, resource.getrlimit(resource.RLIMIT_AS)[1]))
for call in (
    lambda: ttp.allowed_routes(points, plan),
    lambda: ttp.solve(points, method="szwarc"),
    lambda: ttp.solve(points, capacity=1, tiebreak="lexicographic"),
    lambda: ttp.frontier(points),
):
    try:
        call()
    except ttp.InputError as error:
        print("sparse matrix" in str(error), "max_points=" in str(error))
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(int(peak.split()[1]) < 400_000)
"""
    assert run_python(code).split() == ["True", "False"] * 3 + ["True"] * 3


def test_a_slow_metric_is_stopped_while_its_matrix_is_made():
    blocks = []

    def metric(x, y):
        blocks.append(time.sleep(0.02))
        return abs(x - y.T)

    line = np.arange(6000.0)[:, None]
    with pytest.raises(ttp.TimeLimitError):
        ttp.solve(ttp.Points(line, line, metric), time_limit=0.01)
    assert len(blocks) <= 3  # of over thirty
