import datetime
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from memory import peak_memory
from oracles import PAPER
from problems import optimum, scattered, solved

import ttp

TIMES, AMOUNTS = np.array(PAPER[0]), PAPER[1:]
METHODS = pytest.mark.parametrize("method", ["cut", "szwarc", "reference"])


@pytest.mark.parametrize("dtype", [*"bBhHiIlLqQefdg", ">f8", ">i4", "m8[s]"])
@pytest.mark.parametrize("tiebreak", [None, "total_time"])
def test_every_real_dtype(dtype, tiebreak):
    times = TIMES.astype(dtype)
    solution = solved(times, *AMOUNTS, tiebreak=tiebreak)
    assert solution.time == times[1, 1]
    assert solution.time.dtype == times.dtype.newbyteorder("=")


def test_any_layout_and_container_is_read_and_left_alone():
    padded = np.zeros((8, 15))
    padded[::2, ::3] = TIMES
    unaligned = np.frombuffer(b"x" + TIMES.astype(float).tobytes(), offset=1).reshape(4, 5)
    frozen = TIMES.copy()
    frozen.flags.writeable = False
    backwards = TIMES[::-1, ::-1].copy()[::-1, ::-1]
    for times in (padded[::2, ::3], unaligned, frozen, backwards, TIMES.astype(object)):
        assert optimum(times, *AMOUNTS) == 13
        assert (times == TIMES).all()
    assert optimum(tuple(map(tuple, PAPER[0])), *map(tuple, AMOUNTS)) == 13
    assert optimum([[True, False], [False, True]]) == 0


@pytest.mark.parametrize("dtype", ["float64", "float32", "int64", "int32"])
@pytest.mark.parametrize("order", "CF")
def test_the_four_main_types_are_not_copied(dtype, order):
    times, supply, demand = scattered(0, 2000, 2000)
    times = np.array(times * 1000, dtype, order=order)
    with peak_memory() as peak:
        ttp.solve(times, supply, demand)
    assert peak.python < times.nbytes / 8
    assert times.size / 4 < peak.kernels < 2 * times.size  # at least its two bitmaps


@METHODS
@pytest.mark.parametrize("base", [2**53, 2**63 - 20, 2**63, 2**64 - 20, 10**30])
def test_large_integers_stay_distinct(method, base):
    times = [[base + t for t in row] for row in PAPER[0]]
    assert optimum(times, *AMOUNTS, method=method) == base + 13
    times[0][3] = np.inf
    assert int(optimum(times, *AMOUNTS, method=method)) == base + 13


@METHODS
def test_the_largest_integer_can_be_a_route(method):
    top, true = np.iinfo(np.int64).max, partial(ttp.Table, accept="large")
    assert optimum(true(np.array([[top]])), method=method) == top
    assert optimum(true(np.ma.array([[top, 1]], mask=[[0, 1]])), [1], [1, 0], method=method) == top
    assert optimum(true(sp.csr_array(np.array([[top]]))), method=method) == top


def test_exact_numbers_and_durations_come_back_as_given():
    assert optimum([[Decimal("0.1"), Decimal("0.3")]], [2], [1, 1]) == Decimal("0.3")
    assert optimum([[Fraction(1, 3), 0.25]], [2], [1, 1]) == Fraction(1, 3)
    minutes = [[datetime.timedelta(minutes=t) for t in row] for row in PAPER[0]]
    assert optimum(minutes, *AMOUNTS) == np.timedelta64(13, "m")
    assert ttp.max_delivery(minutes, *AMOUNTS, datetime.timedelta(minutes=9)).delivered == 27


@METHODS
def test_each_way_to_say_no_route(method):
    gone = TIMES == 11
    expected = optimum(np.where(gone, np.inf, TIMES), *AMOUNTS, method=method)
    assert expected == 13
    for times in (
        np.ma.array(TIMES, mask=gone),
        np.ma.array(np.where(gone, -1, TIMES), mask=gone),
        np.ma.array(np.where(gone, np.nan, TIMES), mask=gone),
        list(np.ma.array(TIMES, mask=gone)),
        sp.csr_array(np.where(gone, 0, TIMES)),
    ):
        assert solved(times, *AMOUNTS, method=method).to_dense()[gone] == 0
    for blank in (np.nan, -np.nan, None):
        solution = solved(np.where(gone, blank, TIMES), *AMOUNTS, method=method, missing="forbid")
        assert solution.to_dense()[gone] == 0


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
def test_every_sparse_format_and_its_stored_zeros(layout):
    times = sp.coo_array(([0.0, 0.0, 3.0], ([0, 1, 0], [0, 1, 1])), shape=(2, 2))
    given = (
        sp.dia_array(([[0.0, 0.0]], [0]), shape=(2, 2))
        if layout == "dia"
        else times.asformat(layout)
    )
    assert optimum(ttp.Table(given, accept="zeros") if layout == "bsr" else given) == 0


@METHODS
def test_sparse_is_never_made_dense(method):
    size = 300 if method == "reference" else 200_000
    with peak_memory() as peak:
        solution = solved(sp.eye(size, format="csr") * 2, method=method)
    assert solution.time == 2
    assert peak.total < 2000 * size


def test_negative_zero_is_zero():
    assert optimum([[-0.0, 1], [1, 0.0]]) == 0


@METHODS
@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([[1, np.nan], [1, 1]], r'times\[0, 1\] is NaN.*missing="forbid"'),
        ([[1, 1], [-1, 1]], r"times\[1, 0\] is -1, but a time cannot be negative"),
        ([[1, 1], [1, -np.inf]], r"times\[1, 1\] is -inf"),
        ([[1, 1], [-(10**30), 1]], r"times\[1, 0\] is -1000"),
        (sp.csr_array([[1, 0], [1, -2]]), r"times\[1, 1\] is -2"),
        (
            sp.coo_array(([1, 2], ([1, 1], [0, 0])), (2, 2)),
            r"times\[1, 0\] is stored more than once",
        ),
        ([[1, "far"], [1, 1]], r"times\[0, 1\] is 'far'"),
        ([[1, None], [1, 1]], r"times\[0, 1\] is None"),
        (np.array([[1, "NaT"], [1, 1]], "m8[s]"), r"times\[0, 1\] is NaT"),
        ([[1, 2], [3]], r"times\[1\] has 1 entries"),
        ([1, 2], "must be a matrix"),
        (None, "must be a matrix"),
        ([[1j]], "real numbers"),
    ],
)
def test_bad_times_name_their_cell(times, message, method):
    with pytest.raises(ttp.InputError, match=message):
        ttp.solve(times, method=method)


def test_bad_times_are_found_where_nothing_ships():
    for supply, demand in ([0, 0], [0, 0]), ([1, 0], [1, 0]), ([1, 0], [9, 0]):
        with pytest.raises(ttp.InputError, match=r"times\[1, 1\]"):
            ttp.solve([[1, 1], [1, -1]], supply, demand)
    with pytest.raises(ttp.InputError, match=r"times\[0, 1\] is -1"):
        ttp.solve([[np.nan, -1.0]], [1], [0, 1], missing="forbid")


@METHODS
@pytest.mark.parametrize("shape", [(0, 0), (3, 0), (0, 3), (2, 2)])
def test_nothing_has_to_move(shape, method):
    solution = solved(np.ones(shape), np.ones(shape[0]), np.zeros(shape[1]), method=method)
    assert (solution.time, len(solution.rows), solution.unused_supply.sum()) == (0, 0, shape[0])
    assert "Nothing has to move" in solution.explain()
