from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import PAPER, by_subsets
from problems import optimum, scattered, small, solved

import ttp

METHODS = pytest.mark.parametrize("method", ["cut", "szwarc", "reference"])
FLOATS = st.sampled_from([np.float32, np.float64])
TRAP = [[1, 9], [1, 9], [9, 1]]


@METHODS
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rounding_dust_takes_no_slow_route(method, dtype):
    solution = solved(TRAP, np.array([0.1, 0.2, 0.7], dtype), [0.3, 0.7], method=method)
    assert solution.time == 1
    assert solution.amounts == pytest.approx([0.1, 0.2, 0.7])
    assert not solution.unmet_demand.any()
    assert not solution.unused_supply.any()


@given(small(), FLOATS, FLOATS, st.sampled_from(["cut", "szwarc", "reference"]))
def test_normalized_weights_give_the_time_in_integers(problem, one, another, method):
    times, supply, demand = problem
    assume(supply.sum() and demand.sum())
    weights = supply.astype(one), demand.astype(another)
    expected = by_subsets(times, supply * demand.sum(), demand * supply.sum())
    assert optimum(times, *(w / w.sum() for w in weights), method=method) == expected


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("dtypes", ["dd", "ff", "fd"])
def test_normalized_weights_at_size(seed, dtypes):
    times, *amounts = scattered(seed, 300, 280)
    weights = [a.astype(dtype) for a, dtype in zip(amounts, dtypes, strict=True)]
    solution = solved(times, *(w / w.sum() for w in weights))
    assert solution.time == optimum(times, *amounts)
    assert len(solution.basis) == 579


@pytest.mark.parametrize("dtypes", ["dd", "ff", "df"])
def test_equal_weights_keep_their_smallest_gap(dtypes):
    """One source of 1/2000 cannot fill a destination of 1/1999, though float32 can hardly tell."""
    times = np.ones((2000, 1999))
    times[1:, 0] = 5
    weights = (np.full(size, 1 / size, d) for size, d in zip(times.shape, dtypes, strict=True))
    assert optimum(times, *weights) == 5


@METHODS
@pytest.mark.parametrize("scale", [1e-300, 1, 1e12])
@pytest.mark.parametrize("surplus", [0, 1e6])
def test_a_tiny_real_demand_is_served(method, scale, surplus):
    supply, demand = np.array([1 + surplus]) * scale, np.array([1 - 1e-12, 1e-12]) * scale * 0.7
    solution = solved([[1, 9]], supply, demand, method=method)
    assert solution.time == 9
    assert solution.amounts == pytest.approx(demand, rel=1e-5, abs=0)
    assert solution.unused_supply == pytest.approx(supply - demand.sum(), abs=0)
    assert optimum([[1, 9]], supply, demand, method=method, tolerance=1e-9) == 1


def test_a_vast_float_surplus_costs_no_precision():
    assert optimum([[1, 9], [1, 9]], [1e200, 0.5], [0.5, 1e-12]) == 9


@METHODS
def test_integers_are_exact_up_to_int64(method):
    top = 2**63 - 1
    solution = solved([[1, 9], [9, 1]], [top - 5, 5], [top - 6, 6], method=method)
    assert (solution.time, solution.amounts.tolist()) == (9, [top - 6, 1, 5])
    assert (
        solved([[1, 9], [9, 1]], [top - 5, 5], [top - 6, 6], tiebreak="total_time").cost == top + 8
    )
    for supply in ([top, 1], np.array([2**63, 0], np.uint64), [1e19, 0], [10**30, 0]):
        with pytest.raises(ttp.InputError, match="supply adds up to"):
            ttp.solve([[1], [1]], supply, [1], method=method)


def test_whole_floats_are_exact_and_give_integers():
    solution = solved([[1, 9], [9, 1]], np.float32([2**24, 1]), np.float32([2**24 - 1, 2]))
    assert (solution.time, solution.amounts.dtype) == (9, np.int64)


@pytest.mark.parametrize("kind", [Decimal, Fraction])
def test_decimals_and_fractions_are_exact(kind):
    supply, demand = [kind(a) for a in ("0.1", "0.2", "0.7")], [kind("0.3"), kind("0.7")]
    assert solved(TRAP, supply, demand).amounts.tolist() == [0.1, 0.2, 0.7]
    demand = [kind("0.30000000000000001"), kind("0.69999999999999999")]
    assert optimum(TRAP, supply, demand) == 9


def test_surplus_stays_and_shortage_needs_consent():
    times, supply, demand = PAPER
    assert solved(times, [20, 7, 8, 5], demand).unused_supply.sum() == 9
    with pytest.raises(ttp.InfeasibleError, match=r"is 40 in all.* only 31.*allow_shortage"):
        ttp.solve(times, supply, [15, 4, 8, 10, 3])
    assert solved(times, supply, [15, 4, 8, 10, 3], allow_shortage=True).unmet_demand.sum() == 9


def test_omitted_amounts_and_one_number_for_all():
    assert solved(np.transpose(PAPER[0])).amounts.tolist() == [1] * 4
    assert solved(PAPER[0], 5, 4).amounts.sum() == 20


def test_a_solution_does_not_share_the_callers_arrays():
    supply = np.array([5, 5])
    solution = ttp.solve([[1], [2]], supply, [0])
    supply[:] = 0
    assert solution.unused_supply.tolist() == [5, 5]


@pytest.mark.parametrize(
    ("supply", "message"),
    [
        ([1, -1], r"supply\[1\] is -1"),
        ([np.nan, 1], r"supply\[0\] is nan"),
        ([1, np.inf], r"supply\[1\] is inf"),
        ([1, "two"], r"supply\[1\] is 'two'"),
        ([1, None], r"supply\[1\] is None"),
        (np.ma.array([1, 2], mask=[0, 1]), r"supply\[1\] is masked"),
        ([1, 2, 3], "supply has 3 entries, but times has 2 rows"),
        ([[1], [2]], r"supply has shape \(2, 1\)"),
        ([1.7e308, 1.7e308], "supply adds up to"),
        (None, "both supply and demand"),
    ],
)
def test_bad_amounts_name_their_place(supply, message):
    with pytest.raises(ttp.InputError, match=message):
        ttp.solve([[1], [1]], supply, [0.5])
