"""Benchmarks on times that are never held whole. Each yields the rows of one table."""

import tempfile
from functools import partial
from pathlib import Path

import families
import numpy as np
import rivals
from measure import race, timed, with_peak
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import ttp

POINTS = 100_000


def _check_points(x, y, supply, demand, solution, tolerance=1e-9):
    """The proof, by SciPy's k-d tree. `ttp.verify` would sweep billions of pairs."""
    assert (np.bincount(solution.rows, solution.amounts, len(x)) == supply).all()
    assert (np.bincount(solution.cols, solution.amounts, len(y)) == demand).all()
    longest = np.linalg.norm(x[solution.rows] - y[solution.cols], axis=1).max()
    sinks = solution.certificate.sinks
    near = cKDTree(y[sinks]).query(x)[0] < longest * (1 - tolerance)
    assert demand[sinks].sum() > supply[near].sum(), "no proof"
    return longest


def _sweep(x, y):
    return min(cdist(x[start : start + 40], y).min() for start in range(0, len(x), 40))


def points(seed):
    """100,000 by 100,000 points."""
    rng, ones = np.random.default_rng(seed), np.ones(POINTS, np.int64)
    x, y = rng.random((2, POINTS, 2))
    (solution, seconds), peak = with_peak(partial(timed, partial(ttp.solve, ttp.Points(x, y))))
    assert np.isclose(_check_points(x, y, ones, ones, solution), solution.time)
    rival = {"cKDTree and SciPy": partial(rivals.bisect_points, x, y, ones, ones)}
    yield {"points": "uniform", "s": seconds, "MB": peak} | race(rival, solution.time, seconds, 11)

    here, there = np.split(rng.permutation(families.geonames(500))[: 2 * POINTS], 2)
    amounts = [families.split(places[:, 2], 10**9) for places in (here, there)]
    solve = partial(ttp.solve, ttp.Points(here[:, :2], there[:, :2], "haversine"), *amounts)
    (solution, seconds), peak = with_peak(partial(timed, solve))
    x, y = (families.on_sphere(places[:, :2]) for places in (here, there))
    chord = _check_points(x, y, *amounts, solution)
    assert np.isclose(2 * families.EARTH_RADIUS_KM * np.arcsin(chord / 2), solution.time)
    sweep = timed(partial(_sweep, x, y))[1]
    row = {"points": "GeoNames", "s": seconds, "MB": peak}
    yield row | {"rival": "one cdist sweep", "rival s": sweep, "lead": sweep / seconds}


def hard_points(seed):
    """Harder work on point sets, beside computing their matrix and solving that."""
    size, rng = 10_000, np.random.default_rng(seed)
    x, y = rng.random((2, size, 2))
    for name, there, tiebreak in (
        ("shifted by a third", y + np.array([1 / 3, 0]), None),
        ("uniform, least total time", y, "total_time"),
    ):
        solve = partial(ttp.solve, tiebreak=tiebreak)
        held, held_seconds = timed(lambda solve=solve, there=there: solve(cdist(x, there)))
        (found, seconds), peak = with_peak(partial(timed, partial(solve, ttp.Points(x, there))))
        ttp.verify(ttp.Points(x, there), None, None, found)
        assert np.isclose(found.time, held.time)
        row = {"points": name, "s": seconds, "MB": peak}
        yield row | {"as a matrix, s": held_seconds, "matrix MB": 8 * size**2 / 1e6}


def mapped(seed):
    """A float32 file of more than 2^31 cells."""
    size = 46_400
    x, y = np.random.default_rng(seed).random((2, size, 2))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "times.raw")
        with path.open("wb") as file:
            for start in range(0, size, 40):
                file.write(cdist(x[start : start + 40], y).astype(np.float32))
        times = np.memmap(path, np.float32, "r", shape=(size, size))
        read = timed(times.max)[1]  # this also maps the file, which then counts as already there
        (solution, seconds), peak = with_peak(partial(timed, partial(ttp.solve, times)))
        ttp.verify(times, None, None, solution)
        row = {"cells": times.size, "file MB": times.nbytes / 1e6, "s": seconds}
        yield row | {"reads": seconds / read, "passes": solution.stats.passes, "MB": peak}


def cluster(seed):
    """A Dask array that is larger than the memory limits of two workers together."""
    import dask.array as da
    from distributed import Client, LocalCluster

    size, limit = 12_000, 500e6
    rng, ones = np.random.default_rng(seed), np.ones(size, np.int64)
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": limit}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as workers, Client(workers):
        for name, shift in (("uniform", 0), ("shifted by a third", 1 / 3)):
            x, y = rng.random((2, size, 2)) + np.array([[[0, 0]], [[shift, 0]]])
            here, there = (da.from_array(side, (2000, 2)) for side in (x, y))
            times = da.blockwise(
                cdist, "ij", here, "ik", there, "jk", dtype=float, concatenate=True
            )
            solution, seconds = timed(partial(ttp.solve, times))
            assert np.isclose(_check_points(x, y, ones, ones, solution), solution.time)
            yield {
                "points": name,
                "matrix MB": times.nbytes / 1e6,
                "workers' MB": 2 * limit / 1e6,
                "s": seconds,
                "passes": solution.stats.passes,
                "returned MB": solution.stats.bytes_returned / 1e6,
            }
