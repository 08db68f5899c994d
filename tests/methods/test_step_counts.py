"""Speed is guarded by counts, which do not depend on the machine."""

import runpy
from pathlib import Path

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


def test_a_replan_needs_one_pass():
    times, supply, demand = scattered(0, 600, 600, dimension=1)
    first = ttp.solve(times, supply, demand)
    again = ttp.solve(times, supply, demand, start=first)
    assert first.stats.passes > 1
    assert (again.stats.passes, again.time) == (1, first.time)
    assert again.stats.steps <= 2
