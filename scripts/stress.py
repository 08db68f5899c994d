"""Solve seeded random problems across methods, options and input kinds; check each by its proof.

python scripts/stress.py [--count 1000000] [--first 0]

A failure prints its seed, and `--first` a little before it repeats it (a problem may start from the
plan of the one before).
"""

import argparse
import random
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from stress_questions import QUESTIONS

import ttp
from ttp import _core
from ttp._solver import choose as engines
from ttp._solver.cheapest import arcs, column_generation
from ttp._solver.fastest import capacitated as limited
from ttp._solver.fastest import working_set
from ttp._solver.objectives.registry import TIEBREAKS
from ttp._solver.problem import pools

# Streamed kinds take the longest, so they come up the least.
KINDS = {"dense": 1400, "masked": 160, "list": 200, "sparse": 400, "frame": 20}
KINDS |= {"points": 60, "network": 60, "vast points": 10, "mapped": 10, "function": 5, "dask": 1}
KINDS |= {"streets": 5}
SHAPES = {(6, 6): 1900, (14, 14): 85, (70, 70): 10, (4, 400): 2, (400, 4): 2, (200, 200): 1}
MOST_TINY_CELLS, MANY_NODES = engines.MOST_TINY_CELLS, engines.MANY_NODES


def choose(dice, weights):
    return dice.choices(list(weights), list(weights.values()))[0]


def vast_points(dice, rng, shape):
    """Integer coordinates that floats would round. `verify` cannot see that, so it is checked."""
    origin, dtype = dice.choice(
        [(2**53, "i8"), (-(2**63), "i8"), (2**63 - 99, "i8"), (2**64 - 99, "u8"), (10**30, "O")]
    )
    x, y = (rng.integers(0, 99, (size, 2)) for size in shape)
    points = ttp.Points(*((p.astype(object) + origin).astype(dtype) for p in (x, y)), "cityblock")
    plan = ttp.solve(points, allow_shortage=True)
    assert (plan.times == abs(x[plan.rows] - y[plan.cols]).sum(1)).all(), "a distance was rounded"
    return points


def network(dice, rng, shape):
    """Random roads. `verify` shares its search with the solver, so SciPy's is compared too."""
    nodes, directed = dice.choice([3, 12, 40]), dice.random() < 0.5
    graph = sp.random_array((nodes, nodes), density=min(3 / nodes, 1), format="csr", rng=rng)
    graph.data = np.ceil(graph.data * dice.choice([3, 1000])) / dice.choice([1, 8])
    sources, destinations = (rng.integers(0, nodes, size) for size in shape)
    road_map = ttp.RoadMap(graph, directed=directed)
    roads = ttp.Network(
        road_map.prepare() if dice.random() < 0.5 else road_map, sources, destinations
    )
    matrix = dijkstra(graph, directed, sources)[:, destinations]
    deadline = dice.choice([1, 100, 9000])
    most = [ttp.max_delivery(times, 1, 1, deadline) for times in (roads, matrix)]
    assert most[0].delivered == most[1].delivered, "SciPy finds other times"
    assert (most[0].times == matrix[most[0].rows, most[0].cols]).all(), "a time is wrong"
    return roads, np.isfinite(matrix)


def streets(dice, rng, shape):
    """Places that are snapped to random lines. A prepared map must give the same times."""
    lines = [
        {
            "wkt": f"LINESTRING ({', '.join(f'{x} {y}' for x, y in 200 + 100 * corners)})",
            "time": dice.randint(1, 30),
            "oneway": dice.choice(["no", "no", "yes"]),
        }
        for corners in np.cumsum(rng.choice([-1, 1], (12, 3, 2)), axis=1) + 9
    ]
    places = [1100 + rng.uniform(-90, 90, (size, 2)) for size in shape]
    options = {"access_speed": dice.choice([None, 5]), "max_snap": 9000}
    with warnings.catch_warnings(action="ignore"):
        road_map = ttp.RoadMap(
            ttp.Table(lines, crs="metres", accept=dice.choice(["bridges", "crossroads"])),
            unit="seconds",
        )
        matrix = ttp.Network(road_map, *places, **options).to_dense()
        roads = ttp.Network(road_map.prepare(), *places, **options)
    assert np.array_equal(roads.to_dense(), matrix), "the shortcuts change a time"
    return roads, np.isfinite(matrix)


def draw_times(dice, rng, shape, folder):
    """The times as given to ttp, and which of their cells are routes."""
    kind, everywhere = choose(dice, KINDS), np.ones(shape, bool)
    if kind == "points":
        metric = dice.choice(_core.METRICS)
        x, y = (rng.uniform(-9, 9, (size, 2)).round(dice.choice([0, 9])) for size in shape)
        return ttp.Points(x, y, metric), everywhere
    if kind == "vast points":
        return vast_points(dice, rng, shape), everywhere
    if kind == "network":
        return network(dice, rng, shape)
    if kind == "streets":
        return streets(dice, rng, shape)
    values = (
        rng.random(shape)
        if dice.random() < 0.5
        else abs(rng.random((shape[0], 1)) - rng.random(shape[1]))
    )
    values = (values * dice.choice([2, 5, 100, 60_000])).astype(
        dice.choice(["f8", "f4", "i8", "i4", "u2"])
    )
    routes = rng.random(shape) < dice.choice([1, 1, 0.9, 0.5, min(6 / min(shape), 0.7)])
    if kind == "masked":
        return np.ma.array(values, mask=~routes), routes
    if kind == "sparse":
        stored = sp.coo_array((values[routes], np.nonzero(routes)), shape=shape)
        return stored.asformat(dice.choice(["coo", "csr", "csc"])), routes
    if values.dtype.kind == "f":
        values[~routes] = np.inf
    else:
        routes = everywhere
    if kind == "mapped":
        path = Path(folder, "times.npy")
        path.unlink(missing_ok=True)
        np.save(path, values)
        return np.load(path, mmap_mode="r"), routes
    if kind == "function":
        return ttp.Points(*map(np.arange, shape), lambda i, j: values[np.ix_(i, j)]), routes
    if kind == "dask":
        return da.from_array(values, [size // 2 + 1 for size in shape]), routes
    if kind == "frame":
        return pd.DataFrame(values).add_prefix("to ").rename("from {}".format), routes
    return values.tolist() if kind == "list" else np.array(values, order=dice.choice("CF")), routes


def draw_amounts(dice, rng, shape):
    if dice.random() < 0.15:
        return [np.ones(size, np.int64) for size in shape], 1
    total = dice.choice([1, 3, 50]) * max(shape)
    extra = dice.choice([0, 0, 0, 2, -2, total])
    totals = total + max(extra, 0), total + max(-extra, 0)
    unit = dice.choice([1, 1, 1, 1, 2**40, 0.1, np.float32(0.7), 1e-19])
    sides = [
        np.bincount(rng.integers(0, n, t), minlength=n) for n, t in zip(shape, totals, strict=True)
    ]
    amounts = [side.astype(type(unit)) * unit for side in sides]
    if dice.random() < 0.05:  # places at the very limit of the fixed point, beside ordinary ones
        amounts = [a * np.where(rng.random(len(a)) < 0.4, 1e-19, 1) for a in amounts]
    elif dice.random() < 0.03:  # totals that differ by the error of a sum
        amounts, unit = [rng.dirichlet(np.ones(size)) for size in shape], 1 / total
    if dice.random() < 0.03:
        amounts[0] = np.where(rng.random(shape[0]) < 0.3, np.inf, amounts[0])
    return amounts, unit


def draw_costs(dice, rng, shape):
    """Small costs, or the same beside, above or times some of any magnitude."""
    small, kind = rng.integers(-5, 9, shape), dice.choice(["plain", "plain", "float", "whole"])
    if kind == "plain":
        return small * dice.choice([1, 0.1])
    chosen = rng.random(shape) < dice.choice([0.1, 0.5, 1])
    if kind == "float":
        vast = dice.choice([-1e6, -1e12, -1e15, 1e15, 1e30, -1e200, 1e-200])
        return small * 0.1 * np.where(chosen, vast, 1)
    vast, dtype = dice.choice(
        [(5 - 2**63, "i8"), (2**63 - 9, "i8"), (2**60, "u8"), (2**64 - 15, "u8"), (-(10**30), "O")]
    )
    return (small.astype(object) + 5 * (dtype == "u8") + chosen.astype(object) * vast).astype(dtype)


def draw_options(dice, rng, shape, unit, last):
    small = shape[0] * shape[1] < 200
    options = {"method": choose(dice, {"auto": 8, "cut": 6, "szwarc": 5, "reference": small})}
    extras = [
        ("tolerance", lambda: dice.choice([0.01, 0.3])),
        ("threads", lambda: 2),
        dice.choice(
            [
                ("tiebreak", lambda: dice.choice(TIEBREAKS)),
                ("cost", lambda: draw_costs(dice, rng, shape)),
            ]
        ),
    ]
    if options["method"] in ("auto", "cut"):
        extras.append(("capacity", lambda: rng.integers(0, dice.choice([4, 60]), shape) * unit))
        extras.append(("start", lambda: last))
    options |= {name: draw() for name, draw in extras if dice.random() < 0.1}
    return options


def check_infeasible(routes, amounts, capacity, proof):
    room = np.where(routes, np.inf if capacity is None else capacity, 0)
    supply, demand = (side.astype(float) for side in amounts)
    if proof.mirrored:
        needed, offered = supply[proof.sources], np.minimum(demand, room[proof.sources].sum(0))
    else:
        needed, offered = demand[proof.sinks], np.minimum(supply, room[:, proof.sinks].sum(1))
    assert needed.sum() > offered.sum(), "the certificate of infeasibility proves nothing"


def check_assignment(times, routes):
    """Beside `solve`, whose proof `verify` checks."""
    try:
        plan = ttp.solve(times, 1, 1, allow_shortage=True, method="cut")
    except ttp.InfeasibleError:
        with pytest.raises(ttp.InfeasibleError):
            ttp.bottleneck_assignment(times)
        return
    ttp.verify(times, 1, 1, plan)
    rows, cols = ttp.bottleneck_assignment(times)
    assert len(set(rows)) == len(set(cols)) == min(routes.shape), "that is no matching"
    values = times.toarray() if sp.issparse(times) else np.asarray(times)
    assert routes[rows, cols].all(), "a pair is forbidden"
    assert values[rows, cols].max() == plan.time, "the matching is not the best"


def ask(question, dice, times, amounts, options):
    limits = {"capacity": options["capacity"]} if "capacity" in options else {}
    try:
        question(dice, times, amounts, limits)
    except (ttp.InfeasibleError, ttp.TimeLimitError):
        return "no answer"
    return question.__name__


def run_one(seed, folder, last=None):
    """Returns what was tried, and a plan for a later problem to start from."""
    dice, rng = random.Random(seed), np.random.default_rng(seed)
    shape = tuple(dice.randint(1, most) for most in choose(dice, SHAPES))
    times, routes = draw_times(dice, rng, shape, folder)
    engines.MOST_TINY_CELLS = MOST_TINY_CELLS * (seed % 3 == 0)  # or push-relabel gets few
    engines.MANY_NODES = MANY_NODES * (seed % 4 > 0)  # or cost scaling gets none
    pools.FEWEST_CELLS, arcs.FEW_ARCS = 10**6 * (seed % 5 == 0), 200 * (seed % 2)
    if (sp.issparse(times) or isinstance(times, np.ndarray)) and dice.random() < 0.08:
        check_assignment(times, routes)
        return "assignment", last
    if dice.random() < 0.1:
        unit = dice.choice([1, 0.1, np.pi])
        times = ttp.Delayed(times, *(rng.integers(0, 9, size) * unit for size in shape))
    amounts, unit = draw_amounts(dice, rng, shape)
    options = draw_options(dice, rng, shape, unit, last)
    if dice.random() < 0.06:
        return ask(dice.choice(QUESTIONS), dice, times, amounts, options), last
    task = choose(dice, {"solve": 94, "max_delivery": 5, "frontier": routes.size < 200})
    shared = {name: options[name] for name in ("cost", "capacity") if name in options}
    try:
        if task == "solve":
            plans = [ttp.solve(times, *amounts, allow_shortage=True, **options)]
        elif task == "max_delivery":
            tiebreak = None if "cost" in shared else dice.choice([None, "lexicographic"])
            deadline = dice.choice([0, 1, 4, 40, 9000])
            plans = [ttp.max_delivery(times, *amounts, deadline, tiebreak=tiebreak, **shared)]
        else:
            most = dice.choice([None, 3])
            plans = ttp.frontier(times, *amounts, allow_shortage=True, max_points=most, **shared)
    except ttp.InfeasibleError as error:
        check_infeasible(routes, amounts, shared.get("capacity"), error.certificate)
        return "infeasible", last
    for plan in plans:
        ttp.verify(times, *amounts, plan)
        assert "capacity" in shared or len(plan.rows) < sum(shape), "the plan is not basic"
    return options["method"] if task == "solve" else task, plans[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1_000_000)
    parser.add_argument("--first", type=int, default=0)
    options = parser.parse_args()
    # Small problems must take the paths that are meant for large ones.
    engines.MOST_HELD_CELLS, working_set.ROUTES_PER_PLACE, arcs.SHORT_LINE = 0, 2, 2
    arcs.ARCS_PER_NODE, arcs.ARCS_PER_SHORT_NODE, arcs.LIMITED_GAIN = 2, 0, 0
    column_generation.FEWEST_SAMPLED = 2
    engines.MOST_HELD_EFFORT, limited.FEWEST_TAKEN, limited.TAKEN_PER_PLACE = -1, 1, 0
    limited.TAKEN_PER_SHIPMENT = 0
    tally, last, started = Counter(), None, time.perf_counter()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for seed in range(options.first, options.first + options.count):
            try:
                outcome, last = run_one(seed, folder, last)
            except Exception as error:
                # Now and then a drawn time is just the largest of its type, which is asked about.
                outcome = "doubt" if "often stands for no route" in str(error) else "FAILED"
                if outcome == "FAILED":
                    print(f"seed {seed}\n{traceback.format_exc(-2)}", flush=True)
            tally[outcome] += 1
    print(f"{dict(tally)} in {time.perf_counter() - started:.0f} s")
    return int("FAILED" in tally)


if __name__ == "__main__":
    raise SystemExit(main())
