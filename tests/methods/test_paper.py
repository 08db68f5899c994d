"""The paper's example, its three pitfalls and its theorems."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import PAPER, by_subsets, cheapest_by_lp, is_forest, most_by_lp
from problems import scattered, small, solved

import ttp
from ttp._api.read_problem import read_problem
from ttp._api.supervise import Supervisor
from ttp._solver.paper import steps as paper
from ttp._solver.paper.balanced_tableau import balanced_tableau
from ttp._solver.paper.compiled import CompiledPaper
from ttp._solver.paper.reference import PlainPaper
from ttp._solver.paper.steps import remotest_first_start

PLANS = [
    [[6, 0, 2, 0, 3], [0, 1, 6, 0, 0], [0, 0, 0, 8, 0], [0, 3, 0, 2, 0]],
    [[3, 0, 5, 0, 3], [0, 4, 3, 0, 0], [3, 0, 0, 5, 0], [0, 0, 0, 5, 0]],
    [[6, 0, 2, 0, 3], [0, 1, 6, 0, 0], [0, 3, 0, 5, 0], [0, 0, 0, 5, 0]],
]
PIVOTS = [((2, 0), 3, (3, 1)), ((2, 1), 3, (2, 0))]
RENDITIONS = pytest.mark.parametrize("method", ["szwarc", "reference"])


def compiled_pivots(times, supply, demand):
    problem, log = read_problem(times, supply, demand), []
    with Supervisor().of(problem) as run:
        solver = CompiledPaper(problem, run)
        solver.log = log
        solver.fastest()
    return log


def plain_pivots(times, supply, demand):
    problem = read_problem(times, supply, demand)
    with Supervisor().of(problem) as run:
        steps = list(
            PlainPaper(problem, run).steps(balanced_tableau(problem), remotest_first_start)
        )
    return [(step.entering, step.amount, step.leaving) for step in steps[:-1]]


def traced_pivots(times, supply, demand):
    pivots = []
    try:
        for step in ttp.trace(times, supply, demand, allow_shortage=True):
            pivots.append((step.entering, step.amount, step.leaving))
    except ttp.InfeasibleError:
        pass
    return pivots[:-1]


def test_the_example_in_plain_python():
    steps = list(ttp.trace(*PAPER))
    assert [step.plan.tolist() for step in steps] == PLANS
    assert [step.time for step in steps] == [16, 13, 13]
    assert [step.bottleneck for step in steps] == [(3, 1), (1, 1), (1, 1)]
    assert traced_pivots(*PAPER) == PIVOTS
    assert steps[0].pi == ((0, 3), (1, 4), (3, 4))
    assert steps[0].cycle == ((2, 0), (0, 0), (0, 2), (1, 2), (1, 1), (3, 1), (3, 3), (2, 3))
    assert steps[2].psi == ((0, 1), (0, 3), (1, 3))
    assert set(steps[2].psi) <= set(steps[2].pi)


@RENDITIONS
def test_the_remotest_line_goes_first(method):
    solution = solved(*PAPER, method=method)
    assert solution.time == 13
    assert compiled_pivots(*PAPER) == plain_pivots(*PAPER)
    start = remotest_first_start([(0, 0), (0, 1), (1, 0), (1, 1)], [1, 1], [1, 1])
    assert list(start.items()) == [((1, 0), 1), ((0, 1), 1)]


def test_an_optimal_start_is_proven_in_few_pivots():
    steps = np.arange(1, 201)
    solution = solved(np.outer(steps, steps), None, None, method="szwarc")
    assert solution.time == 100 * 101
    assert solution.stats.pivots < len(steps)


def test_a_record_prints_as_a_tableau():
    lines = str(next(ttp.trace(*PAPER))).splitlines()
    assert lines[0] == "Iteration 1: time 16 at (3, 1)"
    assert lines[5].split() == ["3", "?15", "*16[3]", "?12", "7[2]", "x?19", "|", "5"]
    assert lines[-1].startswith("(2, 0) enters, (3, 1) leaves, 3 moved")


def test_pitfall_the_time_never_rises():
    assert {step.time for step in ttp.trace([[2, 1], [5, 9]], [2, 2], [2, 2])} == {5}
    assert all(amount == 0 for _, amount, _ in compiled_pivots([[2, 1], [5, 9]], [2, 2], [2, 2]))


@RENDITIONS
def test_pitfall_an_empty_cell_is_no_bottleneck(method):
    assert solved([[1, 4, 2], [2, 8, 7], [4, 5, 4]], [3, 1, 2], [1, 3, 2], method=method).time == 4


@pytest.mark.parametrize("method", ["cut", "szwarc", "reference"])
def test_pitfall_tied_slowest_routes(method):
    problem = [[2, 4, 4], [1, 1, 4], [2, 1, 4]], [2, 1, 3], [1, 3, 2]
    solution = solved(*problem, method=method, tiebreak="bottleneck_load")
    assert (solution.time, solution.cost) == (4, 2)
    assert solution.amounts[solution.times == 4].sum() == 2


@given(small(most=6))
def test_both_renditions_make_the_same_pivots(problem):
    assume(min(problem[1].sum(), problem[2].sum()) > 0)
    assert compiled_pivots(*problem) == plain_pivots(*problem)


@pytest.mark.parametrize(
    ("rows", "cols", "levels", "fewest"),
    [(70, 80, 10**6, 20), (80, 70, 9, 20), (5, 200, 30, 20), (200, 5, 30, 2)],
)
def test_the_same_pivots_where_bit_sets_skip_parts_of_psi(rows, cols, levels, fewest):
    pivots = []
    for seed in range(3):
        times, supply, demand = scattered(seed, rows, cols)
        compiled, plain = (
            ttp.solve(np.round(times * levels), supply, demand, method=method)
            for method in ("szwarc", "reference")
        )
        assert compiled.stats.pivots == plain.stats.pivots
        assert compiled.basis.tolist() == plain.basis.tolist()
        pivots.append(compiled.stats.pivots)
    assert max(pivots) > fewest


@given(small(balanced=True, missing=False))
def test_every_iteration_is_a_basic_plan_no_slower_than_the_last(problem):
    times, supply, demand = problem
    steps = list(ttp.trace(*problem))
    for step in steps:
        assert len(step.basis) == sum(times.shape) - 1
        assert is_forest(*zip(*step.basis, strict=True))
        assert (step.plan.sum(1) == supply).all()
        assert (step.plan.sum(0) == demand).all()
        assert step.time == times[step.plan > 0].max()
    assert all(a.time >= b.time for a, b in itertools.pairwise(steps))


@st.composite
def bases(draw):
    """A random spanning tree of a table, and one of its cells."""
    m, n = draw(st.integers(1, 6)), draw(st.integers(1, 6))
    basis = []
    for cell in draw(st.permutations(list(itertools.product(range(m), range(n))))):
        if is_forest(*zip(*basis, cell, strict=True)):
            basis.append(cell)
    return (m, n), basis, draw(st.sampled_from(basis))


def signs_around(shape, basis, entering):
    """How each basic cell changes when one unit enters, by linear algebra."""

    def column(cell):
        return np.r_[np.eye(shape[0])[cell[0]], np.eye(shape[1])[cell[1]]]

    changes = np.linalg.lstsq(np.array([column(c) for c in basis]).T, -column(entering), rcond=None)
    return dict(zip(basis, np.rint(changes[0]), strict=True))


@given(bases())
def test_theorems_1_and_1_prime(drawn):
    """A cell of Ψ unloads (k, l), a cell of Ψ' loads it, and any other leaves it alone."""
    shape, basis, kl = drawn
    i1, j1 = paper.labels(basis, kl)
    for i, j in set(itertools.product(*map(range, shape))) - set(basis):
        expected = -1 if i not in i1 and j in j1 else 1 if i in i1 and j not in j1 else 0
        signs = signs_around(shape, basis, (i, j))
        assert signs[kl] == expected
        cycle = paper.cycle(basis, (i, j))
        assert {c: (-1) ** place for place, c in enumerate(cycle) if place} == {
            cell: sign for cell, sign in signs.items() if sign
        }


@given(bases(), st.randoms(use_true_random=False))
def test_theorem_2(drawn, random):
    """Without the cells of Ψ, no plan has less on (k, l) than the basic one."""
    shape, basis, kl = drawn
    plan = np.zeros(shape)
    for cell in basis:
        plan[cell] = random.randint(cell == kl, 4)
    i1, j1 = paper.labels(basis, kl)
    in_psi = np.array([[i not in i1 and j in j1 for j in range(shape[1])] for i in range(shape[0])])
    on_kl = np.zeros(shape)
    in_psi[kl], on_kl[kl] = False, 1
    least = cheapest_by_lp(in_psi * 1.0, plan.sum(1), plan.sum(0), 0, on_kl)
    assert least == pytest.approx(plan[kl])


@given(small(balanced=True))
def test_the_closing_remark(problem):
    times, supply, demand = problem
    best = by_subsets(*problem)
    assume(best is not None and supply.sum() > 0)
    rows, cols = ttp.allowed_routes(times, ttp.solve(*problem))
    assert np.c_[rows, cols].tolist() == np.argwhere(times <= best).tolist()
    assert most_by_lp(times, supply, demand, best) == pytest.approx(supply.sum())
