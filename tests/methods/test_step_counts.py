"""Speed is guarded by counts, which do not depend on the machine."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from oracles import check_proof
from problems import as_sparse, scattered, solved

import ttp
from ttp._solver.fastest.point_index import CloudSolver
from ttp._solver.times.roads import Roads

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


def calls_of(monkeypatch, owner, name):
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given[1:]) or method(*given))
    return calls


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("flipped", [False, True])
def test_the_bound_of_scattered_depots_does_not_creep(axes, flipped, never_held, monkeypatch):
    rises, rng = calls_of(monkeypatch, CloudSolver, "_accept_cut"), np.random.default_rng(0)
    sides = [(rng.normal(0, 30, (30, axes)), 600), (rng.normal(0, 1, (20_000, axes)), 1)]
    (x, supply), (y, demand) = sides[:: -1 if flipped else 1]
    solved(ttp.Points(x, y), supply, demand, allow_shortage=True)
    assert len(rises) < 200  # the furthest depot alone has 600 customers


def test_one_way_driveways_take_few_sweeps(monkeypatch):
    sweeps, size = calls_of(monkeypatch, Roads, "_is_hub"), 1500
    ring, spurs = np.arange(size), size + np.arange(size)
    ends = np.r_[ring, spurs], np.r_[np.roll(ring, 1), ring]
    graph = sp.csr_array((np.ones(2 * size, int), ends), shape=(2 * size, 2 * size))
    assert ttp.solve(ttp.Network(graph, spurs, ring)).basis is not None
    assert 0 < len(sweeps) < 20


def test_a_capacity_among_depots_takes_few_rounds(monkeypatch):
    monkeypatch.setattr("ttp._solver.fastest.capacitated.LISTING_GAIN", 0)
    rng = np.random.default_rng(0)
    points, demand = (
        ttp.Points(rng.random((100, 2)), rng.random((20_000, 2))),
        1 + np.arange(20_000) % 19,
    )
    plan = solved(points, 2100, demand, capacity=12)
    assert plan.stats.engine == "limited"
    assert plan.stats.passes < 60
