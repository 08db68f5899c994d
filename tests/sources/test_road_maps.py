"""Maps that are read once: zones, shortcuts, tables, and the choice between those and searches."""

import _thread
import copy
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from graphs import all_pairs, random_graph, streets
from scipy.sparse.csgraph import dijkstra

import ttp
from ttp import _core
from ttp._solver import choose
from ttp._solver.times import roads as road_source

EDGES = [("Mill", "Ford", 3), ("Ford", "Town", 4), ("Mill", "Town", 9)]
TIEBREAKS = [None, "total_time", "bottleneck_load", "lexicographic"]


@pytest.fixture(params=["as chosen", "searched", "tabled", "too large to hold"])
def way(request, monkeypatch):
    if request.param != "as chosen":
        monkeypatch.setattr(choose, "MOST_HELD_EFFORT", -1)
        monkeypatch.setattr(
            road_source, "TABLED_PLACE", 1e9 if request.param == "searched" else -1e9
        )
    if request.param == "too large to hold":
        request.getfixturevalue("never_held")
        monkeypatch.setattr(choose, "usable_bytes", lambda: 0)
        monkeypatch.setattr(road_source, "LONG_LIST", 0)
        monkeypatch.setattr(road_source.Roads, "matrix", None)


def outcome(call, times, *amounts, **options):
    try:
        found = call(times, *amounts, **options)
    except ttp.InfeasibleError:
        return None
    plans = found if isinstance(found, list) else [found]
    for plan in plans:
        ttp.verify(times, *amounts[:2], plan)
    if call is ttp.max_delivery:
        return found.delivered, found.cost
    return [(plan.time, plan.cost, plan.amounts.sum()) for plan in plans]


@pytest.mark.parametrize("path", _core.VECTOR_PATHS)
@pytest.mark.parametrize("seed", range(60))
def test_tables_are_the_shortest_paths(seed, path, monkeypatch):
    monkeypatch.setenv("TTP_VECTOR", path)
    rng = np.random.default_rng(seed)
    nodes = int(rng.choice([1, 2, 9, 40, 130]))
    graph = random_graph(rng, nodes, rng.choice([1, 0.25]) if seed % 2 else 1)
    zones = rng.choice(nodes, nodes // 6 * (seed % 3)).tolist()
    ends = [rng.integers(0, nodes, rng.choice([1, 7, 8, 60])) for _ in "ab"]
    roads, expected = ttp.RoadMap(graph, zones=zones), all_pairs(graph, zones)[np.ix_(*ends)]
    network = ttp.Network(roads, *ends)
    assert (network.to_dense() == expected).all()
    assert roads.prepare() is roads
    assert roads.is_prepared
    assert (network.to_dense() == expected).all()


@pytest.mark.usefixtures("way")
@pytest.mark.parametrize("seed", range(40))
def test_answers_are_the_matrixs_with_and_without_shortcuts(seed):
    rng = np.random.default_rng(seed)
    graph, zones = random_graph(rng, 40), rng.choice(40, seed % 3).tolist()
    shape = [(6, 9), (60, 3), (3, 60), (12, 12)][seed % 4]
    ends = [rng.integers(0, 40, count) for count in shape]
    amounts = [rng.integers(0, 4, count) for count in shape]
    matrix = all_pairs(graph, zones)[np.ix_(*ends)]
    short = {"allow_shortage": True}
    questions = [
        (ttp.solve, amounts, {"tiebreak": TIEBREAKS[seed // 4 % 4], **short}),
        (ttp.solve, amounts, {"capacity": 2, "tiebreak": "total_time", **short}),
        (ttp.solve, amounts, {"cost": rng.integers(0, 9, shape), **short}),
        (ttp.max_delivery, [*amounts, 6], {"tiebreak": "total_time"}),
        (ttp.frontier, amounts, short),
    ]
    for roads in (ttp.RoadMap(graph, zones=zones), ttp.RoadMap(graph, zones=zones).prepare()):
        for call, given, options in questions:
            found = outcome(call, ttp.Network(roads, *ends), *given, **options)
            assert found == outcome(call, matrix, *given, **options)


@pytest.mark.parametrize("seed", range(20))
def test_paths_have_their_times_and_pass_through_no_zone(seed):
    rng = np.random.default_rng(seed)
    graph, zones = random_graph(rng, 30), rng.choice(30, 6).tolist()
    ends = [np.r_[zones[:3], rng.integers(0, 30, 9)] for _ in "ab"]
    direct = np.full(graph.shape, np.inf)
    np.minimum.at(direct, (graph.row, graph.col), graph.data)
    plans = []
    for roads in (ttp.RoadMap(graph, zones=zones), ttp.RoadMap(graph, zones=zones).prepare()):
        network = ttp.Network(roads, *ends)
        plan = ttp.max_delivery(network, 1, 1, np.inf)
        for path, row, col, time in zip(
            network.paths(plan), plan.rows, plan.cols, plan.times, strict=True
        ):
            assert (path[0], path[-1]) == (ends[0][row], ends[1][col])
            assert sum(direct[step] for step in itertools.pairwise(path)) == time
            assert not set(path[1:-1]) & set(zones)
        assert all(direct[road] < np.inf for road in network.loads(plan))
        plans.append(plan.to_dense().tolist())
    assert plans[0] == plans[1]


def test_weights_near_the_limit_of_int64_stay_exact():
    edges = [(k, k + 1, 2**58 + k) for k in range(7)]
    roads = ttp.RoadMap(edges).prepare()
    found = ttp.Network(roads, [0, 7], [7, 0]).to_dense()
    assert found.tolist() == [[7 * 2**58 + 21, 0], [0, None]]


def test_a_dense_matrix_keeps_the_type_of_the_weights():
    assert ttp.Network(EDGES, ["Mill"], ["Town"]).to_dense().dtype == np.int64
    spans = [(a, b, np.timedelta64(time, "m")) for a, b, time in EDGES]
    found = ttp.Network(spans, ["Mill", "Town"], ["Ford"]).to_dense()
    assert (found[0, 0], found.mask.tolist()) == (np.timedelta64(3, "m"), [[False], [True]])
    assert ttp.Network(EDGES, [], ["Town"]).to_dense().shape == (0, 1)


def test_a_matrix_that_cannot_fit_is_refused():
    places = np.zeros(3_000_000, int)
    with pytest.raises(MemoryError, match="3,000,000 x 3,000,000 does not fit"):
        ttp.Network(sp.eye_array(2), places, places).to_dense()


def test_verify_does_without_the_shortcuts():
    roads = ttp.RoadMap(streets(np.random.default_rng(0), 12)).prepare()
    for *_, ticks in roads._map.shortcuts(0, None).upward:
        ticks //= 2
    network = ttp.Network(roads, [0, 5], [143, 100])
    with pytest.raises(ttp.VerificationError):
        ttp.verify(network, 1, 1, ttp.solve(network))
    sound = ttp.Network(streets(np.random.default_rng(0), 12), [0, 5], [143, 100])
    ttp.verify(network, 1, 1, ttp.solve(sound, cost=sound), cost=network)


def test_a_tick_searches_only_near_its_calls():
    rng = np.random.default_rng(0)
    graph = streets(rng, 200)
    roads = ttp.RoadMap(graph)
    vehicles, calls = rng.choice(40_000, 2000), rng.choice(40_000, 5)
    plan = ttp.solve(ttp.Network(roads, vehicles, calls), 1, 1, tiebreak="total_time", threads=1)
    assert (
        0
        < sum(search.work for idle in roads._map.preparation.idle.values() for search in idle)
        < 4000
    )
    best = ttp.solve(dijkstra(graph.T, indices=calls)[:, vehicles].T, 1, 1, tiebreak="total_time")
    assert (plan.time, plan.cost) == (best.time, best.cost)


def test_the_solver_chooses_a_table_for_long_routes_and_searches_for_a_fleet():
    rng = np.random.default_rng(0)
    roads = ttp.RoadMap(streets(rng, 120)).prepare()
    far = ttp.Network(roads, np.arange(200), 14_399 - np.arange(200))
    fleet = ttp.Network(roads, rng.choice(14_400, 3000), rng.choice(14_400, 3))
    assert [ttp.solve(each, 1, 1).stats.engine for each in (far, fleet)] == [
        "push_relabel",
        "roads",
    ]


def test_scenarios_on_one_network_share_its_table(monkeypatch):
    roads = ttp.RoadMap(streets(np.random.default_rng(0), 20)).prepare()
    network = ttp.Network(roads, range(30), range(300, 340))
    matrix, size = network.to_dense(), len(pickle.dumps(network))
    ttp.solve(network, 4, 1)
    monkeypatch.setattr(road_source, "distances_between", None)
    assert ttp.solve(network, 2, 1).time == ttp.solve(matrix, 2, 1).time
    assert len(pickle.dumps(network)) == size


@pytest.mark.parametrize("is_prepared", [False, True])
def test_one_map_serves_many_threads(is_prepared):
    graph = streets(np.random.default_rng(0), 90)
    roads = ttp.RoadMap(graph).prepare() if is_prepared else ttp.RoadMap(graph)

    def agrees(seed):
        rng = np.random.default_rng(seed)
        here, there = rng.choice(8100, [600, 70][seed % 2]), rng.choice(8100, [4, 70][seed % 2])
        times = ttp.Network(roads, here, there), dijkstra(graph.T, indices=there)[:, here].T
        plans = [ttp.solve(each, 1, 1, tiebreak="total_time") for each in times]
        return (plans[0].time, plans[0].cost) == (plans[1].time, plans[1].cost)

    with ThreadPoolExecutor(6) as pool:
        assert all(pool.map(agrees, range(24)))


@pytest.mark.usefixtures("hears_ctrl_c")
def test_preparing_reports_and_can_be_stopped():
    roads, reports = ttp.RoadMap(streets(np.random.default_rng(0), 200), zones=[7]), []
    with pytest.raises(ttp.TimeLimitError, match="before the map was prepared"):
        roads.prepare(time_limit=0)
    with pytest.raises(KeyboardInterrupt):
        roads.prepare(progress=lambda _: _thread.interrupt_main())
    assert not roads.is_prepared
    steps = [report.steps for report in roads.prepare(progress=reports.append) and reports]
    assert steps == sorted(steps)
    assert steps[-1] == len(roads.nodes)
    with pytest.raises(ttp.InputError, match="time_limit must be a number of seconds"):
        roads.prepare(time_limit=-1)


@pytest.mark.parametrize("seed", range(20))
def test_verify_finds_out_a_wrong_hierarchy(seed):
    rng = np.random.default_rng(seed)
    graph, places = streets(rng, 12), np.arange(144)
    roads = ttp.RoadMap(graph).prepare()
    spoilt = getattr(
        roads._map.preparation.hierarchy, ["road_ways", "lower_arcs", "ranks"][seed % 3]
    )
    swapped = rng.choice(len(spoilt), 8, replace=False)
    spoilt[swapped] = spoilt[swapped[::-1]] if seed % 3 != 1 else spoilt.max()
    shuffled = rng.permutation(144)
    plan = ttp.solve(dijkstra(graph)[:70, shuffled[:70]].astype(graph.dtype), tiebreak="total_time")
    ttp.verify(ttp.Network(roads, places[:70], shuffled[:70]), 1, 1, plan)
    assert roads._map._derived["checked"] is None


def test_a_map_prepares_itself_once_that_pays():
    rng = np.random.default_rng(0)
    roads = ttp.RoadMap(streets(rng, 120))

    def solve(rows, cols, **options):
        network = ttp.Network(roads, rng.choice(14_400, rows), rng.choice(14_400, cols))
        ttp.verify(network, 1, 1, ttp.solve(network, 1, 1, **options))

    for _ in range(50):
        solve(2000, 3)
    solve(40, 40)
    assert not roads.is_prepared
    for _ in range(50):
        solve(40, 40, tiebreak="total_time")
    assert roads.is_prepared


def test_without_metis_searches_do(monkeypatch):
    monkeypatch.setattr("ttp._solver.times.shortcuts.find_spec", lambda _: None)
    with pytest.warns(UserWarning, match='need pymetis, of the extra "roads"'):
        roads = ttp.RoadMap(EDGES).prepare()
    assert (
        ttp.solve(ttp.Network(roads.with_times([("Mill", "Town", 5)]), ["Mill"], ["Town"])).time
        == 5
    )


def test_a_hub_waits_until_its_spokes_are_gone():
    spokes = np.arange(1, 3001)
    graph = sp.coo_array((spokes, (0 * spokes, spokes)), shape=(3001, 3001))
    roads = ttp.RoadMap(graph, directed=False).prepare()
    assert roads.is_prepared
    assert ttp.Network(roads, [5], [0, 5, 3000]).to_dense().tolist() == [[5, 0, 3005]]


@pytest.mark.parametrize("nodes", [1030, 6000])
def test_a_graph_that_is_unlike_roads_stays_unprepared(nodes):
    """All pairs joined, or random pairs."""
    ends = np.c_[[0, 1], np.random.default_rng(0).integers(2, nodes, (2, 12 * nodes))]
    graph = sp.coo_array((np.ones(ends.shape[1], int), tuple(ends)), shape=(nodes, nodes))
    roads = ttp.RoadMap(sp.csr_array(np.ones((nodes, nodes), int)) if nodes < 2000 else graph)
    with pytest.warns(UserWarning, match="too richly connected"):
        assert not roads.prepare().is_prepared
    assert ttp.solve(ttp.Network(roads, [0], [1])).time == 1


@pytest.mark.parametrize("again", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_map_pickles_with_its_zones_and_shortcuts(again):
    roads = ttp.RoadMap(EDGES, zones={"Ford"}).prepare()
    assert ttp.solve(ttp.Network(roads, ["Mill"], ["Town"])).time == 9
    opened = again(roads)
    assert repr(opened) == "<RoadMap: 3 nodes, 3 roads, prepared>"
    assert again(ttp.Network(opened, ["mill", "Ford"], ["Town"])).to_dense().tolist() == [[9], [4]]


def test_a_stored_map_opens():
    """The file is of format 2, and never changes."""
    stored = pickle.loads((Path(__file__).parent / "road-map-format-2.pickle").read_bytes())
    assert stored["map"].is_prepared
    assert ttp.Network(stored["map"], ["Mill", "Ford"], ["Town"]).to_dense().tolist() == [[9], [4]]
    assert ttp.solve(stored["delayed"], 1, 2).times.tolist() == [10.5, 6.5]


def test_a_map_from_a_later_release_is_refused_by_name(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("ttp._solver.times.tick_map.FORMAT", 99)
        stored = pickle.dumps(ttp.RoadMap(EDGES))
    with pytest.raises(ttp.InputError, match="stored in format 99"):
        pickle.loads(stored)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda roads: ttp.Network(roads, [], [], directed=False), "to RoadMap"),
        (lambda roads: ttp.Network(roads, [], [], weight="km"), "to RoadMap"),
        (lambda roads: ttp.Network(roads, ["Port"], []), "sources: the graph has no node 'Port'"),
        (ttp.RoadMap, "a RoadMap already"),
        (lambda roads: ttp.solve(roads), "ttp.Network"),
        (lambda _: ttp.RoadMap(EDGES, zones=["Port"]), "zones: the graph has no node 'Port'"),
        (lambda _: ttp.RoadMap(EDGES, zones="Ford"), "zones must be a list"),
        (lambda _: ttp.Network(sp.eye_array(2), np.array([2]), []), "has no node 2"),
    ],
)
def test_bad_input(call, complaint):
    with pytest.raises(ttp.InputError, match=complaint):
        call(ttp.RoadMap(EDGES))
