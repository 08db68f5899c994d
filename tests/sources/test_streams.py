"""Memory-mapped files and Dask arrays."""

import time
from contextlib import ExitStack

import dask
import dask.array as da
import numpy as np
import pytest
from dask.callbacks import Callback
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st
from memory import peak_memory
from oracles import by_subsets, check_proof
from problems import optimum, scattered, small, solved
from scipy.spatial.distance import cdist

import ttp
from ttp._solver.times.blocks import Rules
from ttp._solver.times.chunked import Chunked
from ttp._solver.times.pricing_pass import PricingRequest, Probe
from ttp._solver.times.streamed import scale_for_blocks, to_working


def mapped(folder, times):
    path = folder / f"{len(list(folder.iterdir()))}.npy"
    np.save(path, times)
    return np.load(path, mmap_mode="r")


@given(problem=small(), dtype=st.sampled_from(["f8", ">f8", "f2"]))
def test_a_mapped_file_gives_the_optimum(problem, dtype, tmp_path, never_held):
    times = mapped(tmp_path, problem[0].astype(dtype))
    assert optimum(times, *problem[1:], allow_shortage=True) == by_subsets(*problem)


@pytest.mark.parametrize("dtype", ["f4", "u2", "u8", "m8[s]"])
@pytest.mark.parametrize("step", [1, -1])
def test_larger_mapped_files(dtype, step, tmp_path, never_held):
    times, supply, demand = scattered(0, 150, 170, dimension=1)
    times = (times * 50_000).astype(int).astype(dtype)
    solution = solved(mapped(tmp_path, times)[::step], supply, demand, tiebreak="total_time")
    expected = ttp.solve(times[::step], supply, demand, tiebreak="total_time")
    assert (solution.time, solution.cost) == (expected.time, expected.cost)


@pytest.mark.parametrize("dtype", ["f4", "u2"])
def test_a_mapped_file_is_never_copied(dtype, tmp_path, monkeypatch):
    monkeypatch.setattr("ttp._solver.times.source.SCAN_CELLS", 1 << 19)
    times = mapped(
        tmp_path, np.random.default_rng(0).integers(0, 60_000, (5000, 5000), "u2").astype(dtype)
    )
    with peak_memory() as peak:
        solved(times)
    assert peak.python < 2 * times.size  # half of what a converted copy would take
    assert peak.kernels < 1.5 * times.size


@given(problem=small(), chunks=st.tuples(st.integers(2, 5), st.integers(2, 5)))
def test_a_dask_array_gives_the_optimum(problem, chunks, never_held):
    times = da.from_array(problem[0], chunks)
    assert optimum(times, *problem[1:], allow_shortage=True) == by_subsets(*problem)


def test_a_chunk_at_an_odd_address_is_aligned_for_the_kernels():
    chunk = np.frombuffer(b"x" + np.arange(6.0).tobytes(), offset=1).reshape(2, 3)
    scale = scale_for_blocks(chunk.dtype, "times")
    working = to_working(scale, Rules(), *np.ogrid[:2, :3], chunk)
    assert working.flags.aligned
    assert working.tolist() == chunk.tolist()


def test_only_findings_come_back_from_dask():
    times, supply, demand = scattered(0, 2500, 2500)
    solution = ttp.solve(da.from_array(times, 1250), supply, demand)
    check_proof(times, supply, demand, solution)
    assert solution.stats.passes <= 20
    assert 0 < solution.stats.bytes_returned < times.nbytes / 5


@pytest.mark.parametrize("surplus", [0, 2])
def test_a_cloud_that_moves_as_a_whole_takes_few_passes(surplus):
    x, y = np.random.default_rng(0).random((2, 2500, 2))
    times = cdist(x, y[surplus:] + np.array([1 / 12, 0]))
    solution = ttp.solve(da.from_array(times, 1250))
    check_proof(times, *map(np.ones, times.shape), solution)
    assert solution.stats.passes <= 13


def test_a_pricing_pass_draws_by_weight_across_blocks():
    times = np.tile([1.0, 1.0, 9.0, 1.0, 1.0], (4000, 1))
    source = Chunked(da.from_array(times, (4000, 2)), times.shape, Rules())
    probe = Probe(np.arange(4000), np.arange(5), source.scale.key_within(2))
    weights = np.ones(4000), np.array([1.0, 2.0, 50.0, 3.0, 4.0])
    request = PricingRequest([probe], weights, 2, 0)
    [(by_row, _)] = source.pricing_pass(request)
    shares = np.bincount(by_row.cells(1).cols) / 4000
    assert shares == pytest.approx([0.1, 0.2, 0, 0.3, 0.4], abs=0.03)


def test_dask_with_a_tiebreak_masks_and_bad_cells(never_held):
    times, supply, demand = scattered(1, 60, 70)
    masked = np.ma.array(times, mask=times < 0.05)
    found = solved(da.from_array(masked, 40, asarray=False), supply, demand, tiebreak="total_time")
    assert found.cost == pytest.approx(
        ttp.solve(masked, supply, demand, tiebreak="total_time").cost
    )
    times[45, 66] = np.nan
    with pytest.raises(ttp.InputError, match=r"times\[45, 66\] is NaN"):
        ttp.solve(da.from_array(times, 40), supply, demand)
    assert solved(da.from_array(times, 40), supply, demand, missing="forbid")
    with pytest.raises(ttp.InputError, match="unknown chunk sizes"):
        ttp.solve(da.ones((4, 4))[da.arange(4) > 1])


def slow_array(on_chunk):
    """100 chunks, which fit in one wave."""

    def chunk(block_id=None):
        on_chunk(block_id)
        time.sleep(0.05)
        return np.ones((10, 10))

    return da.map_blocks(chunk, chunks=((10,) * 10,) * 2, dtype=float, meta=np.empty((0, 0)))


@pytest.mark.parametrize("scheduler", ["threads", "synchronous", "cluster"])
@pytest.mark.parametrize("options", [{}, {"capacity": np.ones((100, 100))}, {"demand": 2}])
def test_a_time_limit_ends_a_pass_over_chunks(scheduler, options, tmp_path):
    """Two chunks at a time take 0.05 s, so at most about 10 begin within the limit."""
    times = slow_array(lambda place: (tmp_path / f"chunk {place}").touch())
    with ExitStack() as stack:
        if scheduler == "cluster":
            local = {"processes": False, "protocol": "inproc://", "dashboard_address": None}
            stack.enter_context(Client(n_workers=1, threads_per_worker=2, **local))
        else:
            stack.enter_context(dask.config.set(scheduler=scheduler, num_workers=2))
        with pytest.raises(ttp.TimeLimitError, match="no plan yet"):
            ttp.solve(times, **{"supply": 1, "demand": 1, **options}, time_limit=0.2)
    assert len(list(tmp_path.glob("chunk*"))) < 50


def test_the_callers_dask_callbacks_are_kept():
    tasks = []
    with Callback(pretask=lambda key, *_: tasks.append(key)):
        ttp.solve(da.ones((4, 4), chunks=2))
    assert len(tasks) >= 4


def test_a_cluster_survives_the_loss_of_a_worker(tmp_path):
    times, supply, demand = scattered(2, 600, 600, dimension=1)
    matrix, lost = times.copy(), tmp_path / "lost"

    def chunk(block_info=None):
        """Kills its worker once, in the middle of a later pass."""
        import os

        with (tmp_path / "calls").open("ab") as calls:
            calls.write(b".")
            count = calls.tell()
        if count > 14 and not lost.exists():
            lost.touch()
            os._exit(1)
        return matrix[tuple(slice(*ends) for ends in block_info[None]["array-location"])]

    array = da.map_blocks(chunk, chunks=((200,) * 3,) * 2, dtype=float, meta=np.empty((0, 0)))
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster,
        Client(cluster) as client,
    ):
        solution = ttp.solve(array, supply, demand)
        many = list(ttp.solve_many([[[1]], [[-1]], [[3]]], client.get_executor()))
    assert lost.exists()
    check_proof(times, supply, demand, solution)
    assert [many[0].time, type(many[1]), many[2].time] == [1, ttp.InputError, 3]


@pytest.mark.parametrize("seed", range(3))
def test_a_tolerance_holds_back_nothing_that_could_arrive_in_time(seed):
    rng = np.random.default_rng(seed)
    times = rng.integers(0, 2, (60, 60)).astype(float)
    amounts = [rng.permutation(np.arange(60) ** 3) for _ in "ab"]
    streamed, held = (ttp.solve(t, *amounts, tolerance=0.5) for t in (da.from_array(times), times))
    assert (streamed.time, streamed.amounts.sum()) == (held.time, held.amounts.sum())
