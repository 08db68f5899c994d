import itertools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from oracles import PAPER
from problems import scattered

import ttp


def test_results_come_in_order_and_match_single_solves():
    problems = [scattered(seed, 5 + 90 * (seed % 3), 40) for seed in range(30)]
    for problem, found in zip(problems, ttp.solve_many(problems), strict=True):
        assert found.to_dense().tolist() == ttp.solve(*problem).to_dense().tolist()


def test_each_form_of_problem_and_shared_options():
    named = dict(zip(("times", "supply", "demand"), PAPER, strict=True))
    problems = [PAPER, list(PAPER), named, [[1, 5], [5, 2]], np.eye(2), (ttp.Points([0], [4]),)]
    assert [s.cost for s in ttp.solve_many(problems, tiebreak="total_time")] == [261] * 3 + [
        3,
        0,
        4,
    ]


def test_a_bad_problem_loses_no_other_result_even_across_processes():
    problems = [PAPER, [[-1]], ([[np.inf]], [1], [1]), "nonsense", PAPER]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for executor in (None, pool):
            kinds = [type(result) for result in ttp.solve_many(problems, executor)]
            assert kinds == [
                ttp.Solution,
                ttp.InputError,
                ttp.InfeasibleError,
                ttp.InputError,
                ttp.Solution,
            ]


def test_an_endless_input_is_drawn_lazily():
    counter = itertools.count()
    results = ttp.solve_many([[k]] for k in counter)
    assert [solution.time for solution in itertools.islice(results, 3)] == [0, 1, 2]
    results.close()
    assert next(counter) < 3 + 8 * multiprocessing.cpu_count()


def test_a_failing_input_first_yields_what_it_gave():
    results = ttp.solve_many([[1 / k]] for k in (1, 2, 0))
    assert [next(results).time, next(results).time] == [1, 0.5]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_a_misspelt_option_is_refused_at_once():
    with pytest.raises(ttp.InputError, match="tie_break"):
        ttp.solve_many([], tie_break="total_time")
