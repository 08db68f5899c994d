"""Chains of new times and closures, against SciPy's searches on the graph as it then stands."""

import itertools
import mmap
import pickle

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import shapely
from command_line import refusal, run, write
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

import ttp

EDGES = [("Mill", "Ford", 3), ("Ford", "Town", 4), ("Mill", "Town", 9)]


def time_on(roads, start="Mill", end="Town"):
    return ttp.Network(roads, [start], [end]).to_dense()[0, 0]


def as_form(rng, pairs, times, nodes):
    tails, heads = np.array(pairs).T
    forms = [
        lambda: sp.coo_array((times, (tails, heads)), shape=(nodes, nodes)),
        lambda: pd.DataFrame({"from": tails, "to": heads, "time": times}),
        lambda: nx.DiGraph([(*p, {"travel_time": t}) for p, t in zip(pairs, times, strict=True)]),
    ]
    return forms[rng.integers(3)]()


@pytest.mark.parametrize("seed", range(60))
def test_chains_of_changes(seed):
    rng = np.random.default_rng(seed)
    nodes = int(rng.choice([3, 12, 60]))
    pairs = sorted({tuple(pair) for pair in rng.integers(nodes, size=(3 * nodes, 2)).tolist()})
    direct, places = np.full((nodes, nodes), np.inf), np.arange(nodes)
    direct[tuple(np.array(pairs).T)] = times = rng.integers(0, 3, len(pairs))
    roads, history = ttp.RoadMap(sp.coo_array((times, np.array(pairs).T), direct.shape)), []
    for step in range(6):
        if step == seed % 7:
            roads.prepare()
        some = [pairs[k] for k in rng.permutation(len(pairs))[: rng.choice([1, 5, 999])]]
        times = rng.choice([0, 1, 1, 2, np.inf], len(some)) * rng.choice([1, 0.5])
        roads, direct[tuple(np.array(some).T)] = (
            roads.with_times(as_form(rng, some, times, nodes)),
            times,
        )
        roads = pickle.loads(pickle.dumps(roads)) if rng.random() < 0.2 else roads
        history.append((roads, direct.copy()))
    for roads, direct in history:
        expected = floyd_warshall(csgraph_from_dense(direct, null_value=np.inf))
        network = ttp.Network(roads, places, rng.permutation(places)[: rng.choice([2, nodes])])
        assert (network.to_dense() == expected[:, list(network.labels[1])]).all()
        plan = ttp.max_delivery(network, nodes, nodes, capacity=1)
        ttp.verify(network, nodes, nodes, plan, capacity=1)
        loads = {}
        for path, time in zip(network.paths(plan), plan.times, strict=True):
            assert len(set(path)) == len(path)
            assert sum(direct[road] for road in itertools.pairwise(path)) == time
            for road in itertools.pairwise(path):
                loads[road] = loads.get(road, 0) + 1
        assert network.loads(plan) == loads


def test_forms_of_new_times():
    both = ttp.RoadMap(EDGES, directed=False).with_times([("Town", "Ford", 1)])
    assert (time_on(both), time_on(both).dtype) == (4, np.int64)
    table = pd.DataFrame(EDGES, columns=["from", "to", "seconds"])
    later = pd.DataFrame({"from": ["Ford"], "to": ["Town"], "minutes": [0.05]})
    assert time_on(ttp.RoadMap(table).with_times(later)) == 6
    closed = ttp.RoadMap(table.astype({"seconds": str}).replace("3", "inf"))
    assert (time_on(closed), time_on(closed.with_times([("Mill", "Ford", 1)]))) == (9, 5)
    spans = ttp.RoadMap([(a, b, np.timedelta64(t, "m")) for a, b, t in EDGES])
    assert time_on(spans.with_times([("Mill", "Ford", np.inf)])) == np.timedelta64(9, "m")
    twice = ttp.RoadMap([*EDGES, ("Mill", "Town", 8)])
    assert time_on(twice.with_times([("Mill", "Town", 20), ("Mill", "Ford", 30)])) == 20


@pytest.mark.parametrize(
    ("graph", "complaint"),
    [
        ([("Town", "Mill", 1)], "lacks the road from 'Town' to 'Mill'"),
        ([("Mill", "Ford", 1), ("Ford", "Port", 1)], "lacks the road from 'Ford' to 'Port'"),
        ([("Mill", "Ford", -1)], "the road from 'Mill' to 'Ford' has the weight -1"),
        ([("Mill", "Ford", np.timedelta64(1, "m"))], "are numbers, but the new ones are durations"),
    ],
)
def test_wrong_new_times(graph, complaint):
    with pytest.raises(ttp.InputError, match=complaint):
        ttp.RoadMap(EDGES).with_times(graph)


def test_a_new_sentinel_matters_only_if_it_is_used():
    roads = ttp.RoadMap(EDGES).with_times([("Mill", "Ford", 99999)])
    assert ttp.solve(ttp.Network(roads, ["Mill"], ["Town"])).time == 9
    with pytest.raises(ttp.InputError, match="stands for no route"):
        ttp.solve(ttp.Network(roads, ["Mill"], ["Ford"]))


def town(side=6):
    """Streets of 100 m that take 10 s."""
    corners = list(itertools.product(range(1000, 1000 + 100 * side, 100), repeat=2))
    pairs = [(a, b) for a, b in itertools.combinations(corners, 2) if sum(b) - sum(a) == 100]
    pairs = [(a, b) for a, b in pairs if a[0] == b[0] or a[1] == b[1]]
    return pd.DataFrame({"geometry": shapely.linestrings(pairs), "speed": 36})


@pytest.mark.parametrize("seed", range(20))
def test_closures_are_those_of_streets_that_are_cut_to_the_shapes(seed):
    rng = np.random.default_rng(seed)
    streets = town()
    roads = ttp.RoadMap(ttp.Table(streets, crs="metres"))
    floods = shapely.buffer(shapely.points(rng.uniform(1000, 1500, (3, 2))), 70)
    closed = (roads.prepare() if seed % 2 else roads).without(floods[:2]).without(floods[2])
    lines, shares = rng.choice(streets.geometry, 40), rng.uniform(0.01, 0.99, 40)
    places = shapely.get_coordinates(shapely.line_interpolate_point(lines, shares, normalized=True))
    graph, flood = nx.Graph(), shapely.union_all(floods).buffer(0.1)
    for line in streets.geometry:
        stops = sorted([*line.coords, *map(tuple, places[lines == line].tolist())])
        graph.add_nodes_from(stops)
        for piece in map(shapely.LineString, itertools.pairwise(stops)):
            if not piece.intersects(flood):
                graph.add_edge(*piece.coords, weight=piece.length / 10)
    found = dict(nx.all_pairs_dijkstra_path_length(graph))
    expected = [[found[a].get(b, np.inf) for b in map(tuple, places)] for a in map(tuple, places)]
    np.testing.assert_allclose(ttp.Network(closed, places, places).to_dense(), expected, atol=0.01)
    assert np.isfinite(ttp.Network(roads, places, places).to_dense()).all()


def test_new_speeds_leave_a_flood_in_place():
    streets = town(2)
    roads = ttp.RoadMap(ttp.Table(streets, crs="metres")).without(shapely.Point(1050, 1000))
    slower = roads.with_times(ttp.Table(streets.assign(speed=18), crs="metres"))
    assert [time_on(each, (1000, 1000), (1100, 1000)) for each in (roads, slower)] == [30, 60]


def test_closing_on_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    valley = shapely.linestrings([[(8, 50), (8.01, 50)], [(8.01, 50), (8.02, 50)]])
    gpd.GeoDataFrame({"speed": [36, 36]}, geometry=valley, crs=4326).to_file("roads.gpkg")
    for name, east in ("flood", 8.015), ("lake", 9):
        area = shapely.box(east - 0.001, 49.9, east + 0.001, 50.1)
        gpd.GeoDataFrame(geometry=[area], crs=4326).to_crs(3035).to_file(f"{name}.gpkg")
    write("s.csv", "name,supply,lon,lat\nStation,9,8,50\n")
    write("d.csv", "name,demand,lon,lat\nInn,1,8.012,50\nFarm,1,8.018,50\n")
    problem = "--network roads.gpkg --supply s.csv --demand d.csv --close"
    out = " ".join(run(f"max-delivery {problem} flood.gpkg").out.split())
    assert "flood.gpkg closes 2 roads" in out
    assert "no source reaches them: Farm." in out
    assert "lake.gpkg touches no road" in refusal(f"{problem} lake.gpkg")
    assert "s.csv has no areas or lines" in refusal(f"{problem} s.csv")


def test_a_stored_map_works_from_a_mapped_file_with_its_index(tmp_path, monkeypatch):
    roads, arrays = ttp.RoadMap(ttp.Table(town(), crs="metres")).prepare(), []
    stored, views = pickle.dumps(roads, 5, buffer_callback=arrays.append), []
    for k, array in enumerate(arrays):
        (tmp_path / str(k)).write_bytes(array.raw().tobytes() + b" ")
        with (tmp_path / str(k)).open("rb") as file:
            views.append(memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))[:-1])
    places = np.random.default_rng(0).uniform(1000, 1500, (20, 2))
    expected = ttp.Network(roads, places[:10], places[10:]).to_dense()
    for name in ("kd_order", "contract"):
        monkeypatch.setattr(f"ttp._core.{name}", None)
    opened = pickle.loads(stored, buffers=views)
    network = ttp.Network(opened, places[:10], places[10:])
    assert (network.to_dense() == expected).all()
    ttp.verify(network, 1, 1, plan := ttp.solve(network))
    assert len(network.paths(plan)) == 10
    assert ttp.Network(opened.without(shapely.Point(1050, 1000)), places, places).to_dense().size
