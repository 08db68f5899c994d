"""Benchmarks on times that are never held whole. Each yields the rows of one table."""

import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import families
import numpy as np
from measure import race, timed, with_peak
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import ttp


def _check_points(x, y, supply, demand, solution, tolerance=1e-9):
    """The proof, by SciPy's k-d tree."""
    assert (np.bincount(solution.rows, solution.amounts, len(x)) == supply).all()
    assert (np.bincount(solution.cols, solution.amounts, len(y)) == demand).all()
    longest = np.linalg.norm(x[solution.rows] - y[solution.cols], axis=1).max()
    sinks = solution.certificate.sinks
    reach = longest * (1 - tolerance)
    near = cKDTree(y[sinks]).query(x, distance_upper_bound=reach, workers=-1)[0] < reach
    assert demand[sinks].sum() > supply[near].sum(), "no proof"
    return longest


def _lookup(size, seed):
    """The seconds in which SciPy finds each uniform point's nearest on the other side."""
    x, y = families.clouds("uniform", size, seed)[:2]
    return timed(lambda: (cKDTree(x).query(y), cKDTree(y).query(x)), 3)[1]


def _clouds(size, seed, names):
    lookup = _lookup(size, seed)
    for family in names:
        x, y, *amounts = families.clouds(family, size, seed)
        solve = partial(ttp.solve, ttp.Points(x, y), *amounts)
        (solution, seconds), peak = with_peak(partial(timed, solve))
        assert np.isclose(_check_points(x, y, *amounts, solution), solution.time)
        row = {"points": family, "s": seconds, "lookups": seconds / lookup, "MB": peak}
        yield row | {
            "verify s": timed(partial(ttp.verify, ttp.Points(x, y), *amounts, solution))[1]
        }


def points(seed):
    """100,000 points a side."""
    return _clouds(100_000, seed, families.CLOUDS)


def million_points(seed):
    """A million points a side."""
    return _clouds(10**6, seed, [family for family in families.CLOUDS if family != "towns"])


def diagrams(seed):
    """10,000 Chebyshev points a side, beside the solvers for persistence diagrams."""
    import topp
    from gudhi import hera

    for family in ("uniform", "shifted", "normal", "clusters"):
        # So far above the diagonal, no point is matched to it.
        x, y = (side + np.array([0, 100]) for side in families.clouds(family, 10_000, seed)[:2])
        solution, seconds = timed(partial(ttp.solve, ttp.Points(x, y, "chebyshev")), 3)
        others = {
            "Hera": partial(hera.bottleneck_distance, x, y, 0),
            "topp": partial(topp.bottleneck_distance, x, y),
        }
        yield {"points": family, "s": seconds} | race(others, solution.time, seconds, 50)


def networks(seed):
    """Road networks, beside the time in which SciPy's Dijkstra would build their matrix."""
    for roads, job in product(("city", "europe"), ("depots", "fleet", "relief")):
        graph, sources, destinations, *amounts = families.network(roads, job, seed)

        def solve(graph=graph, ends=(sources, destinations), amounts=amounts, **options):
            return ttp.solve(ttp.Network(graph, *ends), *amounts, **options)

        (solution, seconds), peak = with_peak(partial(timed, solve))
        ttp.verify(ttp.Network(graph, sources, destinations), *amounts, solution)
        matrix = timed(partial(dijkstra, graph, indices=sources[:10]))[1] * len(sources) / 10
        with_tiebreak = timed(partial(solve, tiebreak="total_time"))[1]
        yield {
            "network": f"{roads}, {job}",
            "places": f"{len(sources):,} × {len(destinations):,}",
            "s": seconds,
            "MB": peak,
            "matrix s": matrix,
            "lead": matrix / seconds,
            "lead with total time": matrix / with_tiebreak,
        }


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
        times.max()  # maps the file, so that neither the read nor the solve pays for that
        read = timed(times.max, 3)[1]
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
