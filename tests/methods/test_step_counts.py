"""Speed is guarded by counts, which do not depend on the machine."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from oracles import check_proof
from problems import as_sparse, scattered

import ttp

AWKWARD = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "awkward.py"))["instances"]


@pytest.mark.parametrize("seed", [0, 1])
def test_awkward_inputs_take_few_steps_and_passes(seed):
    for name, times, supply, demand in AWKWARD(400, seed):
        solution = ttp.solve(times, supply, demand)
        check_proof(times, supply, demand, solution)
        assert solution.stats.steps <= 30, name
        assert solution.stats.passes <= 14, name
        assert ttp.solve(as_sparse(times), supply, demand).stats.steps <= 40, name


@pytest.mark.parametrize("shape", [(20, 20_000), (20_000, 20)])
def test_neither_side_crawls(shape):
    assert ttp.solve(*scattered(0, *shape)).stats.steps <= 20


@pytest.mark.parametrize("dtype", ["f8", "f4", "i8", "i4"])
@pytest.mark.parametrize("lowest", [0, 3])
def test_a_large_tie_at_the_bottom_needs_one_pass_unless_a_cell_hides_under_it(dtype, lowest):
    times = np.random.default_rng(0).integers(lowest, lowest + 9, (500, 500)).astype(dtype)
    ones = np.ones(500, int)
    solution = ttp.solve(times)
    check_proof(times, ones, ones, solution)
    assert (solution.time, solution.stats.passes) == (lowest, 1)
    times[np.arange(500), np.arange(500)] = 0
    check_proof(times, ones, ones, ttp.solve(times))
    times[times < 3] = 3
    times[499, 499] = 1  # too rare for the sample
    check_proof(times, ones, ones, ttp.solve(times))


def test_a_replan_needs_one_pass():
    times, supply, demand = scattered(0, 600, 600, dimension=1)
    first = ttp.solve(times, supply, demand)
    again = ttp.solve(times, supply, demand, start=first)
    assert first.stats.passes > 1
    assert (again.stats.passes, again.time) == (1, first.time)
    assert again.stats.steps <= 2
