"""Many solves on one map, beside RoutingKit's hierarchy and SciPy's short searches."""

import pickle
from functools import partial
from statistics import median

import families
import numpy as np
from measure import timed, with_peak
from scipy.sparse.csgraph import dijkstra

import ttp

MAPS = "district", "europe"
ship = partial(ttp.solve, tiebreak="total_time", threads=1)  # the rivals have one thread too


def _whole_map(name, seed):
    """In tenths of a second, as RoutingKit takes only whole weights."""
    graph, _, degrees = families.road_map(name, np.random.default_rng(seed))
    graph.data = np.rint(10 * graph.data)
    return graph.astype(np.int64), degrees


def _amounts(rng, rows, cols):
    demand = rng.integers(1, 30, cols)
    return families.split(rng.uniform(1, 3, rows), demand.sum() * 6 // 5), demand


def _routingkit(graph, degrees):
    import pyroutingkit

    edges, hierarchy = graph.tocoo(), pyroutingkit.CCH()
    ends = edges.row.astype(np.uint32), edges.col.astype(np.uint32)
    hierarchy.build_topology(*ends, *degrees.T.astype("f4", order="C"), node_count=len(degrees))
    hierarchy.customize_weights(edges.data.astype(np.uint32))
    return hierarchy


def _race(ours, theirs):
    (found, seconds), (expected, rival) = timed(ours), timed(theirs)
    assert (found.time, found.cost) == (expected.time, expected.cost), "the rival disagrees"
    return seconds, rival


def _row(name, job, races):
    seconds, rival = (median(each) for each in zip(*races, strict=True))
    return {"map": name, "job": job, "s": seconds, "rival s": rival, "lead": rival / seconds}


def _by_table(hierarchy, here, there, amounts):
    table = np.asarray(hierarchy.distances_many_to_many(here, there), np.int64)
    return ship(table.reshape(len(here), len(there)), *amounts)


def _by_short_searches(backwards, vehicles, calls, limit):
    while True:
        try:
            return ship(dijkstra(backwards, indices=calls, limit=limit)[:, vehicles].T, 1, 1)
        except ttp.InfeasibleError:
            limit *= 2


def _on_map(roads, here, there, amounts):
    return ship(ttp.Network(roads, here, there), *amounts)


def _first_tick(roads, graph):
    """The shortcuts take their new lengths when a table needs them."""
    return ttp.Network(roads.with_times(graph), range(1000), [1] * 999).to_dense()


def road_maps(seed):
    """Ticks on a map that is only read, and then solves on a prepared one."""
    rng = np.random.default_rng(seed)
    for name in MAPS:
        graph, degrees = _whole_map(name, seed)
        roads, backwards, races = ttp.RoadMap(graph), graph.T.tocsr().astype(float), []
        for _ in range(21):
            ends = rng.choice(len(degrees), 2000), rng.choice(len(degrees), 5)
            rival = partial(_by_short_searches, backwards, *ends, 20 * np.median(graph.data))
            races.append(_race(partial(_on_map, roads, *ends, (1, 1)), rival))
        yield _row(name, "a tick, unprepared", races)
        hierarchy, seconds = timed(partial(_routingkit, graph, degrees))
        yield _row(name, "preparing", [(timed(roads.prepare)[1], seconds)])
        slower = graph * 2
        renewed = timed(partial(_first_tick, roads, slower), 3)[1]
        unsigned = slower.tocoo().data.astype(np.uint32)
        yield _row(
            name, "new times", [(renewed, timed(partial(hierarchy.customize_weights, unsigned))[1])]
        )
        hierarchy.customize_weights(graph.tocoo().data.astype(np.uint32))
        for shape in (50, 50), (600, 3000), (200, 20_000):
            races = []
            for _ in range(3):
                ends = [rng.choice(len(degrees), count).astype(np.uint32) for count in shape]
                given = *ends, _amounts(rng, *shape)
                races.append(
                    _race(partial(_on_map, roads, *given), partial(_by_table, hierarchy, *given))
                )
            yield _row(name, f"{shape[0]:,} × {shape[1]:,}", races)


def depots_on_roads(seed):
    """A table of times on roads, where paths merge and customers tie between depots."""
    rng = np.random.default_rng(seed)
    for name in MAPS:
        graph, degrees = _whole_map(name, seed)
        roads = ttp.RoadMap(graph)
        for shape in (30, 100_000), (200, 20_000):
            ends = (rng.choice(len(degrees), count) for count in shape)
            problem = ttp.Network(roads, *ends).to_dense(), *_amounts(rng, *shape)
            plan, seconds = timed(partial(ship, *problem), 3)
            ttp.verify(*problem, plan)
            alone = timed(partial(ttp.solve, *problem, threads=1), 3)[1]
            places = f"{shape[0]:,} × {shape[1]:,}"
            yield {"map": name, "places": places, "time alone s": alone, "total time s": seconds}


def preparing(seed):
    """A million nodes."""
    graph = families.road_map("city", np.random.default_rng(seed))[0]
    roads, reading = timed(partial(ttp.RoadMap, graph))
    (_, seconds), peak = with_peak(partial(timed, roads.prepare))
    stored = len(pickle.dumps(roads)) / 1e6
    yield {
        "map": "city",
        "reading s": reading,
        "preparing s": seconds,
        "new times s": timed(partial(_first_tick, roads, graph * 2))[1],
        "MB": peak,
        "pickle MB": stored,
    }


def waits(seed):
    """Random waits at both ends, up to a multiple of the best time, in solves without them."""
    rng = np.random.default_rng(seed)
    roads = ttp.RoadMap(_whole_map("district", seed)[0])
    for kind in "points", "network":
        for shape in (5000, 5000), (200, 20_000):
            if kind == "points":
                times = ttp.Points(*(rng.random((count, 2)) for count in shape))
            else:
                times = ttp.Network(roads, *(rng.choice(90_000, count) for count in shape))
            amounts = (1, 1) if shape[0] == shape[1] else _amounts(rng, *shape)
            for tiebreak in None, "total_time":
                solve = partial(ttp.solve, supply=amounts[0], demand=amounts[1], tiebreak=tiebreak)
                plain, seconds = timed(partial(solve, times), 3)
                row = {
                    "times": f"{kind}, {shape[0]:,} × {shape[1]:,}",
                    "tie-break": tiebreak or "",
                    "s": seconds,
                }
                for share in 0.1, 1, 10:
                    delayed = ttp.Delayed(
                        times, *(rng.uniform(0, share * plain.time, n) for n in shape)
                    )
                    row[f"up to {share:g}"] = timed(partial(solve, delayed), 3)[1] / seconds
                yield row
