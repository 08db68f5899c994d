"""From a street map and places to layers and a picture."""

import io
import json
import shutil
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import openpyxl
import osmium
import pyogrio
import pyproj
import pyrosm
import pytest
import shapely
from command_line import refusal, run, write
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

import ttp

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CITY = "--network city.osm.pbf --supply shelters.gpkg --demand homes.gpkg"
EARTH = pyproj.Geod(ellps="WGS84")


@pytest.fixture(scope="module")
def buildings():
    """The extract comes with pyrosm: © OpenStreetMap contributors, under the ODbL."""
    found = pyrosm.OSM(pyrosm.get_data("helsinki_pbf")).get_buildings()
    return found.geometry[found.geom_type == "Polygon"].reset_index(drop=True)


@pytest.fixture
def city(buildings):
    shutil.copy(pyrosm.get_data("helsinki_pbf"), "city.osm.pbf")
    homes = gpd.GeoDataFrame(geometry=buildings).to_crs(3067)
    homes = homes.assign(name=[f"home {k}" for k in homes.index], demand=3)
    shelters = gpd.GeoDataFrame(
        {"name": [*"ABCD"]}, geometry=buildings[5:400:100].representative_point().values
    )
    shelters["capacity"] = len(homes)
    homes.to_file("homes.gpkg")
    shelters.to_file("shelters.gpkg")
    return shelters, homes


def test_one_command_from_streets_to_a_map(city):
    code, out, err = run(f"solve {CITY} -o plan.gpkg -o plan.json --plot map.png")
    assert code == 0, err
    assert "driving at 80% of the speed limit" in out
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")
    names = ["routes", "loads", "sources", "destinations", "catchments", "snaps"]
    assert pyogrio.list_layers("plan.gpkg")[:, 0].tolist() == names
    routes, loads, sources, sinks, _, snaps = (gpd.read_file("plan.gpkg", layer=k) for k in names)
    assert routes["time"].max() == json.loads(Path("plan.json").read_text())["time"]
    assert sources["shipped"].sum() == sinks["amount"].sum() == 3 * len(city[1])
    assert sinks.to_crs(3067).distance(city[1]).max() < 0.001
    assert sinks["source"].isin([*"ABCD"]).all()
    lengths = [
        each.geometry.map(EARTH.geometry_length, "ignore").fillna(0)
        for each in (routes, loads, snaps)
    ]
    assert lengths[0] @ routes["amount"] == pytest.approx(lengths[1] @ loads["amount"])
    np.testing.assert_allclose(lengths[2], snaps["distance"], atol=0.01)
    assert run(f"verify plan.json {CITY}").code == 0


def test_walking_times_agree_with_networkx_on_a_projection(city):
    """With the places as nodes, and the ways for walkers picked by their class alone."""
    project, graph = pyproj.Transformer.from_crs(4326, 3879, always_xy=True).transform, nx.Graph()
    ways = osmium.FileProcessor("city.osm.pbf").with_locations()
    with osmium.SimpleWriter("plain.osm.pbf") as writer:
        for each in ways:
            if each.is_node():
                writer.add_node(each.replace(tags={}))
            elif each.is_way() and each.tags.get("highway") in ("footway", "residential", "path"):
                is_open = "tunnel" not in each.tags
                writer.add_way(
                    each.replace(tags={"highway": "path"} | ({} if is_open else {"tunnel": "yes"}))
                )
                spots = [project(n.lon, n.lat) if n.location.valid() else None for n in each.nodes]
                pairs = [pair for pair in zip(spots, spots[1:], strict=False) if all(pair)]  # noqa: RUF007
                graph.add_edges_from(pairs, is_open=is_open)
    parts = (graph.subgraph(part) for part in nx.connected_components(graph))
    main = {
        node
        for part in parts
        if shapely.MultiLineString([*part.edges]).length >= 300
        for node in part
    }
    usable = [(a, b) for a, b, is_open in graph.edges(data="is_open") if is_open and a in main]
    lines, on_lines, places = shapely.linestrings(usable), {}, []
    for point in city[1][::7].representative_point().to_crs(3879):
        k = shapely.distance(lines, point).argmin()
        places.append(foot := shapely.shortest_line(lines[k], point).coords[0])
        on_lines.setdefault(k, [*usable[k]]).append(foot)
    for spots in on_lines.values():
        nx.add_path(graph, sorted(spots))

    def metres(a, b, _):
        return np.hypot(*np.subtract(a, b))

    expected = [nx.single_source_dijkstra_path_length(graph, p, weight=metres) for p in places[:4]]
    roads = ttp.read_roads("plain.osm.pbf", mode="walking", speed=3.6)
    times = ttp.Network(roads, city[1][:28:7], city[1][::7], access_speed=np.inf).to_dense()
    expected = [[row.get(place, np.inf) for place in places] for row in expected]
    np.testing.assert_allclose(times, expected, atol=0.1)


def test_geojson_has_one_layer_and_follows_the_streets(city):
    options = "--mode walking --access-speed 4 -o plan.geojson -o busy.geojson:loads"
    assert run(f"solve {CITY} {options} -o homes.geojson:destinations").code == 0
    routes, loads, homes = (gpd.read_file(f"{name}.geojson") for name in ("plan", "busy", "homes"))
    assert [*routes][:5] == ["source", "destination", "amount", "time", "slowest"]
    metres = routes.geometry.map(EARTH.geometry_length)
    assert (routes["time"] >= 0.72 * metres - 0.1).all()
    assert (routes["time"] <= 0.9 * metres + 0.1).all()
    doors = homes.set_index("destination").geometry[routes["destination"]]
    assert shapely.dwithin(shapely.get_point(routes.geometry.values, -1), doors.values, 1e-8).all()
    assert loads["amount"].max() <= len(homes)
    assert "no layer 'roads'" in refusal(f"{CITY} -o plan.geojson:roads")
    assert "a file of its own" in refusal(f"{CITY} -o plan.geojson:loads -o plan.geojson:routes")


@pytest.mark.parametrize("name", ["plan.gpkg", "plan.geojson"])
def test_routes_that_are_written_in_pieces_are_all_there(city, name, monkeypatch):
    network = ttp.Network(ttp.read_roads("city.osm.pbf"), *city)
    plan = ttp.solve(network, *city, tiebreak="total_time")
    ttp.save_map(network, plan, name, layer="routes")
    whole = gpd.read_file(name)
    monkeypatch.setattr("ttp._io.map_layers.FIRST_ROUTES", 10)
    monkeypatch.setattr("ttp._io.map_layers.VERTICES_AT_ONCE", 3000)
    ttp.save_map(network, plan, name, layer="routes")
    assert gpd.read_file(name).equals(whole)
    assert whole["time"].tolist() == plan.times.tolist()


def test_a_frontier_and_an_empty_plan(city):
    assert run(f"frontier {CITY} --max-points 2 -o all.gpkg").code == 0
    assert gpd.read_file("all.gpkg", layer="sources")["plan"].min() == 1
    write("none.csv", "name,demand,lat,lon\n=x,0,60.17,24.94\n")
    outputs = "-o no.gpkg -o no.geojson -o loads.geojson:loads --plot no.png"
    assert run(f"solve {CITY} --demand none.csv {outputs}").code == 0
    assert len(gpd.read_file("no.gpkg", layer="routes")) == 0


def test_a_geopackage_without_roads_keeps_its_system(city):
    city[0].to_crs(3067).to_file("shelters.gpkg")
    assert run("solve --supply shelters.gpkg --demand homes.gpkg -o a.gpkg -o a.geojson").code == 0
    routes = gpd.read_file("a.gpkg", layer="routes")
    assert routes.crs == "EPSG:3067"
    np.testing.assert_allclose(routes.length, routes["time"])
    assert gpd.read_file("a.geojson").to_crs(3067).geom_equals_exact(routes, 0.001).all()


def test_spare_room_is_not_called_unmet_demand(city):
    city[1].rename(columns={"demand": "people"}).to_file("homes.gpkg")
    problem = "--network city.osm.pbf --supply homes.gpkg --demand shelters.gpkg --allow-shortage"
    code, out, _ = run(f"solve {problem} --mode walking -o plan.xlsx")
    assert (code, "Spare room" in out, "unmet" in out.lower()) == (0, True, False)
    assert "spare room" in openpyxl.load_workbook("plan.xlsx").sheetnames


def test_the_picture(city):
    shelters, homes = city[0].assign(name=["$\\bad{$", *"BCD"]), city[1]
    network = ttp.Network(ttp.read_roads("city.osm.pbf"), shelters, homes)
    plan = ttp.solve(network, shelters, homes, tiebreak="total_time")
    ax = ttp.plot_network(network, plan, ax=Figure(figsize=(8, 7)).subplots())
    ax.figure.savefig(io.BytesIO())
    sources, sinks = (dots.get_facecolors() for dots in ax.collections[-3::2])
    assert len(np.unique(sources, axis=0)) == 4
    assert (sinks[plan.cols] == sources[plan.rows])[plan.amounts == 3].all()
    slowest = plan.col_labels[plan.cols[plan.times.argmax()]]
    assert {*shelters["name"], slowest, "© OpenStreetMap contributors"} == {
        t.get_text() for t in ax.texts
    }
    [bar] = (each for each in ax.artists if isinstance(each, AnchoredSizeBar))
    degrees = bar.size_bar.get_children()[0].get_width()
    assert bar.txt_label.get_text() == f"{EARTH.line_length([0, degrees], [60.1716] * 2):.0f} m"
    assert ax.get_title("left").endswith(" seconds")
