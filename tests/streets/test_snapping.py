"""Snapped places, against Shapely's nearest points and Floyd's shortest paths."""

import itertools
import pickle
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyproj
import pytest
import shapely
from matplotlib.figure import Figure
from scipy.sparse.csgraph import connected_components, floyd_warshall

import ttp


def town(rng, side=4):
    """Bent streets on a lattice: some one-way, doubled, looped or in a tunnel."""
    points = 1000 + 100 * np.array([*itertools.product(range(side), repeat=2)], float)
    points += rng.uniform(-20, 20, points.shape)
    pairs = [(a, b) for a, b in itertools.combinations(range(side**2), 2) if b - a == side]
    pairs += [(a, a + 1) for a in range(side**2) if (a + 1) % side]
    pairs = [pair[:: rng.choice([1, -1])] for pair in pairs]
    pairs += [pairs[k] for k in rng.integers(len(pairs), size=2)] + [(5, 5)]
    rows = []
    for a, b in pairs:
        bends = np.linspace(points[a], points[b], 4)[1:3] + rng.uniform(-25, 25, (2, 2))
        line = shapely.LineString([points[a], *bends, points[b]])
        oneway, tunnel = (
            rng.choice(["no", "no", "no", "yes", "-1"]),
            rng.choice(["", "yes"], p=[0.9, 0.1]),
        )
        rows.append((a, b, rng.integers(1, 20), oneway, tunnel, line))
    return pd.DataFrame(rows, columns=["u", "v", "time", "oneway", "tunnel", "geometry"])


def oracle(streets, places, pace=0.0, zone=None):
    """The time between any two places, and each one's distance from its street."""
    nodes = int(streets[["u", "v"]].max().max()) + 1
    direct = np.full((nodes, nodes), np.inf)
    for s in streets.itertuples():
        for a, b, closed in ((s.u, s.v, "-1"), (s.v, s.u, "yes")):
            if s.oneway != closed and zone not in (a, b):
                direct[a, b] = min(direct[a, b], s.time)
    between = floyd_warshall(direct)
    whole = np.zeros((nodes, nodes), bool)
    for s in streets.itertuples():
        whole[s.u, s.v] |= s.oneway != "-1" and s.v != zone
        whole[s.v, s.u] |= s.oneway != "yes" and s.u != zone
    parts = connected_components(whole, connection="strong")[1]
    is_within, metres = parts[streets.u] == parts[streets.v], shapely.length(streets.geometry)
    sizes = np.bincount(parts[streets.u], metres * is_within, nodes)
    is_long = sizes >= min(300, sizes.max() / 2)
    if sizes[is_long].sum() < metres.sum() / 4:
        pytest.skip("this town has no large part")
    usable = streets[is_within & is_long[parts[streets.u]] & (streets.tunnel == "")]
    feet, gaps = [], []
    for point in shapely.points(places):
        s = min(usable.itertuples(), key=lambda s: s.geometry.distance(point))
        share = s.geometry.project(point, normalized=True)
        gaps.append(s.geometry.distance(point))
        if min(share, 1 - share) * s.geometry.length <= 0.1:
            node = {(s.u, s.v)[round(share)]: 0}
            feet.append((None, share, [*node.items()], [*node.items()]))
            continue
        before, after = (s.u, share * s.time), (s.v, (1 - share) * s.time)
        along, against = s.oneway != "-1", s.oneway != "yes"
        feet.append(
            (s, share, [after] * along + [before] * against, [before] * along + [after] * against)
        )
    times = np.zeros((len(places), len(places)))
    for (i, (s, x, exits, _)), (j, (t, y, _, entries)) in itertools.permutations(
        enumerate(feet), 2
    ):
        best = min(out + between[a, b] + into for a, out in exits for b, into in entries)
        if s is not None and t is not None and s.Index == t.Index:
            if abs(x - y) * s.geometry.length <= 0.1 and s.oneway != ("yes" if y > x else "-1"):
                best = 0
            elif s.oneway != ("-1" if y > x else "yes"):
                best = min(best, abs(x - y) * s.time)
        times[i, j] = best + pace * (gaps[i] + gaps[j])
    return times, np.array(gaps)


def as_graph(streets):
    graph = nx.MultiDiGraph()
    for s in streets.itertuples():
        for node, (x, y) in ((s.u, s.geometry.coords[0]), (s.v, s.geometry.coords[-1])):
            graph.add_node(node, x=x, y=y)
        for a, b, closed, line in (
            (s.u, s.v, "-1", s.geometry),
            (s.v, s.u, "yes", s.geometry.reverse()),
        ):
            if s.oneway != closed:
                graph.add_edge(a, b, travel_time=s.time, geometry=line, tunnel=s.tunnel or None)
    return graph


def with_reversed_lines(streets):
    lines = [
        s.geometry.reverse() if s.Index % 3 == 0 and s.u != s.v else s.geometry
        for s in streets.itertuples()
    ]
    return streets.assign(geometry=lines)


FORMS = {
    "named nodes": lambda streets: streets,
    "reversed lines": with_reversed_lines,
    "lines alone": lambda streets: streets.drop(columns=["u", "v"]),
    "WKT": lambda streets: streets.drop(columns=["u", "v"]).astype({"geometry": str}),
    "WKB": lambda s: pl.from_pandas(s.assign(geometry=shapely.to_wkb(s.geometry.to_numpy()))),
    "graph": as_graph,
}


@pytest.mark.parametrize("seed", range(120))
def test_snapped_times_agree_with_an_independent_calculation(seed):
    rng = np.random.default_rng(seed)
    streets, form = town(rng), [*FORMS][seed % len(FORMS)]
    streets["time"] = streets["time"] * rng.choice([1, 0.1, np.pi]).item()
    if rng.random() < 0.4:
        streets["time"] = np.ceil(streets["time"]).astype(int)
    places = rng.uniform(950, 1350, (30, 2))
    places[0] = streets.geometry[3].coords[0]
    speed = rng.choice([np.inf, 36, 0.05])
    zone = 10 if "u" in getattr(FORMS[form](streets), "columns", ()) and seed % 4 == 0 else None
    expected, gaps = oracle(streets, places, 3.6 / speed, zone)
    drawn = ttp.Table(FORMS[form](streets), crs="metres")
    roads = ttp.RoadMap(drawn, unit="seconds", zones=[zone] * bool(zone))
    plain = ttp.Network(roads, places, places, access_speed=speed)
    np.testing.assert_allclose(plain.snaps()[0]["distance"], gaps, atol=1e-9)
    np.testing.assert_allclose(plain.to_dense(), expected, atol=0.02)
    prepared = ttp.Network(roads.prepare(), places, places, access_speed=speed)
    assert prepared.to_dense().tolist() == plain.to_dense().tolist()
    assert pickle.loads(pickle.dumps(prepared)).to_dense().tolist() == plain.to_dense().tolist()


@pytest.mark.parametrize("seed", range(20))
def test_loads_are_the_sums_of_the_paths(seed):
    rng = np.random.default_rng(seed)
    counts = (3, 40)[:: 1 if seed % 2 else -1]
    ends = [rng.uniform(950, 1350, (count, 2)) for count in counts]
    roads = ttp.RoadMap(ttp.Table(town(rng).assign(oneway="no"), crs="metres"), unit="minutes")
    network = ttp.Network(roads, *ends, access_speed=5 if seed % 3 else None)
    plan = ttp.solve(network, counts[1], counts[0], tiebreak="total_time", threads=2)
    ttp.verify(network, counts[1], counts[0], plan)
    loads = {}
    for path, amount in zip(network.paths(plan), plan.amounts.tolist(), strict=True):
        for road in itertools.pairwise(path):
            loads[road] = loads.get(road, 0) + amount
    assert network.loads(plan) == loads


def test_durations_and_waits():
    streets = pd.DataFrame(
        {"wkt": ["LINESTRING (1000 0, 2000 0)"], "time": [pd.Timedelta("10min")]}
    )
    streets = ttp.Table(streets.astype({"time": "m8[s]"}), crs="metres")
    network = ttp.Network(streets, np.array([[1100, 10]]), np.array([[1601, 0]]), access_speed=3.6)
    assert ttp.solve(network).time == np.timedelta64(310_600, "ms")
    assert ttp.solve(ttp.Delayed(network, np.timedelta64(1, "m"))).time == np.timedelta64(
        370_600, "ms"
    )


STREET = gpd.GeoDataFrame(
    {"speed": [36]}, geometry=[shapely.LineString([(24.9, 60.2), (24.95, 60.2)])], crs=4326
)
HOMES = gpd.GeoDataFrame(
    {"name": ["Near", "Far"]},
    geometry=shapely.points([(24.91, 60.2001), (24.94, 60.203)]),
    crs=4326,
)
METRES = pyproj.Geod(ellps="WGS84").line_length([24.91, 24.94], [60.2, 60.2])


def as_columns(places, crs):
    points = places.to_crs(crs).geometry
    return pd.DataFrame({"name": places["name"], "x": points.x, "y": points.y})


@pytest.mark.parametrize("map_system", [4326, 3067, 3857, 2393])
@pytest.mark.parametrize(
    "form",
    [
        lambda places: places,
        lambda places: places.to_crs(3857).rename_geometry("site"),
        lambda places: places.to_crs(2393).set_index("name").geometry,
        lambda places: places.to_crs(3067).assign(geometry=lambda t: t.buffer(5, cap_style=3)),
        lambda places: ttp.Table(as_columns(places, 3067), crs=3067),
        lambda places: pl.from_pandas(as_columns(places, 4326)).rename({"x": "lon", "y": "lat"}),
    ],
)
def test_no_system_stretches_a_distance(map_system, form):
    network = ttp.Network(
        STREET.to_crs(map_system), form(HOMES[:1]), form(HOMES[1:]), access_speed=np.inf
    )
    plan = ttp.solve(network)
    assert (plan.row_labels, plan.time) == (("Near",), pytest.approx(METRES / 10, abs=0.05))
    assert network.snaps()[0]["distance"][0] == pytest.approx(11.1, abs=0.5)


def test_a_street_across_the_date_line():
    street = STREET.assign(geometry=[shapely.LineString([(179.99, -17), (-179.99, -17)])])
    network = ttp.Network(street, np.array([[-17, 179.995]]), np.array([[-17, -179.995]]))
    assert ttp.solve(network).time == pytest.approx(106.5, abs=0.1)
    assert network.snaps()[1]["longitude"] % 360 == pytest.approx(180.005)


def test_the_way_from_the_door():
    def time(roads, **options):
        return ttp.solve(ttp.Network(roads, HOMES[:1], HOMES[1:], **options)).time

    assert time(STREET) == pytest.approx(METRES / 10 + 0.72 * 134, abs=0.3)
    path = STREET.drop(columns="speed").assign(highway="path")
    assert time(ttp.Table(path, mode="walking")) == pytest.approx(0.72 * (METRES + 345), abs=0.5)
    untimed = STREET.assign(time=50)
    with pytest.raises(ttp.InputError, match=r"over 200 m .*\(334 m\).*unit=.*max_snap="):
        time(untimed)
    assert time(untimed, max_snap=400) == time(untimed, access_speed=np.inf) == pytest.approx(30)


def test_places_off_the_map_are_refused():
    swapped = as_columns(HOMES, 4326).rename(columns={"x": "y", "y": "x"})
    with pytest.raises(ttp.InputError, match=r"sources has 2 places off the map.*axes swapped"):
        ttp.Network(STREET, swapped, HOMES)
    with pytest.raises(ttp.InputError, match=r"over 100 m .*Far \(334 m\)\. Check.*max_snap="):
        ttp.Network(STREET, HOMES, HOMES, max_snap=100)
    remote = np.array([[60.3, 24.92]])
    assert ttp.Network(STREET, remote, HOMES, max_snap=np.inf).snaps()[0]["distance"] > 11_000


@pytest.mark.parametrize(
    ("graph", "places", "options", "complaint"),
    [
        (STREET, as_columns(HOMES, 3067), {}, r"no degrees; name their system with crs="),
        (STREET, HOMES.drop(columns="geometry"), {}, "the map has no node 'Near'"),
        (STREET, HOMES[:0], {}, "has no places"),
        (STREET, STREET, {}, "row 0, column 'geometry': a place must be one point"),
        (STREET, np.array([[np.nan, 1]]), {}, "two finite numbers"),
        (STREET, np.array([[120.0, 1]]), {}, "off the map"),
        (STREET, HOMES, {"access_speed": 0}, "access_speed must be from"),
        (STREET, HOMES, {"access_speed": "quick"}, "access_speed must be from"),
        (STREET, HOMES, {"max_snap": -1}, "max_snap must be a distance"),
        (STREET.assign(time=3), HOMES, {"access_speed": 5}, "needs the unit"),
        (STREET.assign(tunnel="yes"), HOMES, {}, "no road but tunnels"),
        ([("a", "b", 1)], HOMES, {}, "the map needs coordinates"),
        ([("a", "b", 1)], ["a"], {"access_speed": 5}, "nodes already"),
    ],
)
def test_refusals(graph, places, options, complaint):
    with pytest.raises(ttp.InputError, match=complaint):
        ttp.Network(graph, places, places, **options)


def test_one_side_may_be_nodes_and_a_river_has_no_way_back():
    river = nx.DiGraph(
        [("spring", "ford", {"travel_time": 4}), ("ford", "sea", {"travel_time": 2})]
    )
    for x, node in enumerate(river):
        river.nodes[node].update(x=x, y=0)
    network = ttp.Network(river, ["spring", "sea"], np.array([[1.5, 0.1]]))
    assert network.to_dense().tolist() == [[5], [np.inf]]
    assert network.snaps()[0] is None
    assert network.paths(ttp.solve(network, [1, 0], 1)) == [["spring", "ford", (1.5, 0)]]


@pytest.mark.parametrize(("length", "distance", "time"), [(250, 20, 10), (350, 0, np.inf)])
def test_a_place_keeps_to_its_own_piece_unless_that_is_a_stub(length, distance, time):
    lines = ["LINESTRING (0 1000, 2000 1000)", f"LINESTRING (0 1020, {length} 1020)"]
    streets = ttp.Table({"wkt": lines, "speed": [36, 36]}, crs="metres")
    homes = pd.DataFrame({"x": [150, 50], "y": [1000, 1020]}, ["Mill", "Farm"])
    network = ttp.Network(streets, homes[:1], homes[1:])
    assert (network.snaps()[1]["distance"], network.to_dense()) == (distance, time)
    told = ttp.describe(ttp.ProblemData(network))
    assert ("no source reaches them: Farm" in " ".join(told.split())) == (time > 10)


def test_a_stored_network_with_snapped_places_opens():
    """The file never changes."""
    stored = pickle.loads((Path(__file__).parent / "snapped-network.pickle").read_bytes())
    plan = ttp.solve(stored["network"], 2, 1)
    assert plan.times.tolist() == [0, 511.433]
    assert stored["network"].snaps()[1]["distance"].round().tolist() == [11, 334]
    assert len(stored["network"].paths(plan)[1]) == 4
    assert ttp.Network(stored["map"], HOMES, HOMES).to_dense()[0, 1] == pytest.approx(
        METRES / 10, abs=0.01
    )


def test_a_network_that_was_stored_with_bare_coordinates_is_still_drawn():
    network = ttp.Network([("a", "b", 1)], ["a"], ["b"])
    state = {k: v for k, v in network.__getstate__().items() if k not in ("_streets", "_unit")}
    opened = object.__new__(ttp.Network)
    opened.__setstate__(state | {"_coordinates": (np.array([[60.0, 17], [61, 18]]), True)})
    ax = ttp.plot_network(opened, ttp.solve(opened), ax=Figure().subplots())
    assert ax.collections[0].get_segments()[0].tolist() == [[17, 60], [18, 61]]
