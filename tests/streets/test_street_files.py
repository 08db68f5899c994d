"""OpenStreetMap's extracts and layers of lines."""

import gzip
import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import pyproj
import pytest
import shapely
from command_line import refusal, run, solved, write

import ttp

METRES = pyproj.Geod(ellps="WGS84").line_length([24.9, 24.91], [60.2, 60.2])
PLACES = "--supply depots.csv --demand shops.csv"


def tags_of(text):
    return "".join('<tag k="{}" v="{}"/>'.format(*tag.split("=")) for tag in text.split())


def extract(*ways, barrier=""):
    """Nodes 1 to 4 lie a hundredth of a degree apart. The ways come first, as from Overpass."""
    parts = [
        f'<way id="{k}">{"".join(f"<nd ref={str(n)!r}/>" for n in nodes)}{tags_of(tags)}</way>'
        for k, (nodes, tags) in enumerate(ways, 1)
    ]
    parts += [
        f'<node id="{k}" lat="60.2" lon="24.9{k - 1}">{tags_of(barrier * (k == 3))}</node>'
        for k in range(1, 5)
    ]
    write("city.osm", f'<?xml version="1.0"?><osm version="0.6">{"".join(parts)}</osm>')
    return "city.osm"


def speeds(roads, one=1, other=2):
    times = ttp.Network(roads, [one, other], [other, one]).to_dense().diagonal()
    return (3.6 * METRES * abs(one - other) / times).round(1).tolist()


@pytest.mark.parametrize(
    ("tags", "driving", "walking"),
    [
        ("highway=residential", [25, 25], [5, 5]),
        ("highway=residential oneway=yes", [25, 0], [5, 5]),
        ("highway=residential oneway=yes oneway:motor_vehicle=-1", [0, 25], [5, 5]),
        ("highway=primary oneway=-1 maxspeed=70", [0, 56], [5, 5]),
        ("highway=primary oneway=reversible", [0, 0], [5, 5]),
        ("highway=primary maxspeed=20mph maxspeed:backward=10", [25.7, 8], [5, 5]),
        ("highway=primary maxspeed=FI:urban", [40, 40], [5, 5]),
        ("highway=primary maxspeed=signals source:maxspeed=DE:zone30", [24, 24], [5, 5]),
        ("highway=primary maxspeed:lanes=60|40", [40, 40], [5, 5]),
        ("highway=primary maxspeed=80 surface=gravel smoothness=very_bad", [20, 20], [5, 5]),
        ("highway=primary motor_vehicle:forward=no", [0, 65], [5, 5]),
        ("highway=primary maxheight=6'1&quot;", [0, 0], [5, 5]),
        ("highway=primary maxheight=3.5 maxwidth=default", [65, 65], [5, 5]),
        ("highway=tertiary junction=roundabout", [40, 0], [5, 5]),
        ("highway=motorway maxspeed=none", [104, 0], [0, 0]),
        ("highway=motorway oneway=no foot=yes", [90, 90], [5, 5]),
        ("highway=trunk motorroad=yes", [85, 85], [0, 0]),
        ("highway=service access=private", [15, 15], [5, 5]),
        ("highway=service access=no foot=designated", [0, 0], [5, 5]),
        ("highway=service vehicle=no motorcar=destination foot=no", [15, 15], [0, 0]),
        ("highway=track motor_vehicle=agricultural;forestry", [0, 0], [5, 5]),
        ("highway=footway access=yes", [0, 0], [5, 5]),
        ("highway=pedestrian motor_vehicle=delivery oneway:foot=yes", [10, 10], [5, 0]),
        ("man_made=pier", [0, 0], [5, 5]),
        ("highway=construction", [0, 0], [0, 0]),
        ("railway=rail", [0, 0], [0, 0]),
    ],
)
def test_tags(tags, driving, walking):
    path = extract(([1, 2], tags), ([1, 3], "highway=road oneway=yes"), ([2, 4], "highway=road"))
    assert speeds(ttp.read_roads(path)) == driving
    assert speeds(ttp.read_roads(path, mode="walking")) == walking
    assert speeds(ttp.read_roads(path, speed="10 m/s")) == [36 * bool(each) for each in driving]


@pytest.mark.parametrize(
    ("tags", "driving", "walking"),
    [
        ("route=ferry duration=00:12", 720, 720),
        ("route=ferry duration=1:02:03 foot=yes", np.inf, 3723),
        ("route=ferry duration=PT1H5M foot=yes motorcar=yes", 3900, 3900),
        ("route=shuttle_train duration=20", 1200, np.inf),
        ("route=ferry duration=soon", 1.44 * METRES, 1.44 * METRES),
    ],
)
def test_crossings(tags, driving, walking):
    path = extract(([1, 2, 3], tags), ([3, 4], "highway=road"), ([1, 1], "highway=road"))
    for mode, seconds in ("driving", driving), ("walking", walking):
        times = ttp.Network(ttp.read_roads(path, mode=mode, speeds={"junction": "0 s"}), [1], [3])
        assert times.to_dense() == pytest.approx(seconds, abs=0.01)


def test_own_speeds():
    path = extract(([1, 2], "highway=road maxspeed=50"), ([2, 3], "highway=service toll=yes"))

    def both(own):
        roads = ttp.read_roads(path, speeds=own)
        return speeds(roads)[0], speeds(roads, 2, 3)[0]

    assert both({"maxspeed": "110%", "service": "25 mph"}) == (55, 40.2)
    assert both({"highway=road": 70, "toll=yes": 12}) == (70, 12)
    write("engine.csv", "tag;value\nroad;62,5\nservice;20\nmaxheight;3,4 m\n")
    assert both(ttp.read_table("engine.csv")) == (62.5, 20)
    assert both(pd.DataFrame({"tag": ["road"], "speed": [30]})) == (30, 15)
    layer()
    out = run(f"solve --network {path} {PLACES} --speeds engine.csv").out
    assert "but for highway=road 62.5 km/h" in " ".join(out.split())
    for own, complaint in (
        ({"residental": 30}, "highway=residental is no class"),
        ({"road": "fast"}, "highway=road has 'fast'"),
        ({"maxspeed": 80}, "90% for maxspeed"),
        (pd.DataFrame({"tag": ["road"] * 2, "speed": [1, 2]}), "a tag twice"),
    ):
        with pytest.raises(ttp.InputError, match=complaint):
            ttp.read_roads(path, speeds=own)
    with pytest.raises(ttp.InputError, match='mode="walking" or mode="driving"'):
        ttp.read_roads(path, speed=5)


@pytest.mark.parametrize(
    ("barrier", "driving", "walking"),
    [
        ("barrier=bollard", 0, 5),
        ("barrier=bollard motorcar=yes", 24.9, 5),
        ("barrier=gate", 22.2, 5),
        ("barrier=gate locked=yes", 0, 0),
        ("barrier=wall", 0, 0),
        ("access=no foot=yes", 0, 5),
        ("highway=traffic_signals", 24.7, 5),
    ],
)
def test_barriers(barrier, driving, walking):
    spur = ([4, 4], "highway=road")
    path = extract(([1, 2, 3, 4], "highway=road"), spur, barrier=barrier)
    assert speeds(ttp.read_roads(path), 1, 4) == [driving] * 2
    assert speeds(ttp.read_roads(path, mode="walking"), 1, 4) == [walking] * 2


def test_a_way_that_leaves_the_extract_is_cut_and_all_forms_are_one():
    path = extract(([98, 1, 2, 99, 3, 4], "highway=road"))
    with osmium.SimpleWriter("city.osm.pbf") as writer:
        for each in osmium.FileProcessor(path):
            writer.add(each)
    write("city.osm.gz", gzip.compress(Path(path).read_bytes()))
    for name in (path, "city.osm.pbf", "city.osm.gz"):
        roads = ttp.read_roads(name)
        assert [speeds(roads, k, k + 1)[0] for k in (1, 2, 3)] == [25, 0, 25]


def test_faults_of_an_extract():
    text = Path(extract(([1, 2], "highway=road"))).read_text()
    way = re.search("<way.*</way>", text)[0]
    for changed, complaint in (
        (text.replace(way, way * 2), "several versions of way 1"),
        (re.sub("<node.*</node>", "", text), "lacks their nodes"),
        (text[:-20], "cannot read city.osm as an OpenStreetMap extract"),
    ):
        write("city.osm", changed)
        with pytest.raises(ttp.InputError, match=complaint):
            ttp.read_roads("city.osm")
    with pytest.raises(ttp.InputError, match="leave out time_column"):
        ttp.read_roads("city.osm", time_column="length")


def test_an_editor_s_file_and_locations_on_ways():
    text = Path(extract(([1, 2], "highway=road"), ([1, 2], "highway=trunk"))).read_text()
    edited = text.replace('<way id="2"', '<way id="2" action="delete" visible="true"')
    write("city.osm", re.sub("""(id="|ref=')2""", r"\1-2", edited))
    assert speeds(ttp.read_roads("city.osm"), 1, -2) == [75, 75]  # 25, for ids three apart
    located = re.sub(r"ref='(\d)'", r'ref="\1" lat="60.2" lon="24.9\1"', text)
    write("city.osm", re.sub("<node.*</node>", "", located))
    with osmium.SimpleWriter(osmium.io.File("city.pbf", "pbf,locations_on_ways=true")) as writer:
        osmium.apply("city.osm", writer)
    assert speeds(ttp.read_roads("city.osm")) == speeds(ttp.read_roads("city.pbf")) == [85, 85]


def layer(**columns):
    """A street with a side street at its middle vertex, and a bridge that shares no vertex."""
    lines = [
        [(24.9, 60.2), (24.91, 60.2), (24.92, 60.2)],
        [(24.91, 60.2), (24.91, 60.21)],
        [(24.905, 60.199), (24.905, 60.201)],
    ]
    write("depots.csv", "name,lat,lon\nMill,60.2001,24.92\n")
    write("shops.csv", "name,lat,lon\nInn,60.2,24.9051\n")
    return gpd.GeoDataFrame(columns, range(3), geometry=[*map(shapely.LineString, lines)], crs=4326)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "parquet", "fgb", "csv"])
@pytest.mark.parametrize("system", [4326, 3857])
def test_layers_of_lines(suffix, system):
    streets = layer(name=["High", "Side", "Bridge"], city="Espoo", speed=36).to_crs(system)
    streets.geometry = [shapely.MultiLineString([line]) for line in streets.geometry]
    streets, path = streets.set_crs(system, allow_override=True), f"roads.{suffix}"
    {"parquet": streets.to_parquet, "csv": streets.to_csv}.get(suffix, streets.to_file)(path)
    found = solved(f"--network {path} {PLACES}" + f" --crs {system}" * (suffix == "csv"))
    assert (found["time"], found["time_unit"]) == (pytest.approx(0.149 * METRES, 1e-4), "seconds")


@pytest.mark.parametrize(
    ("columns", "options", "time"),
    [
        ({"minutes": [20, 1, 1]}, "", 14.9),
        ({"minutes": [20, 1, 1], "speed": 1}, "--unit minutes --access-speed 60", 14.911),
        ({"length": [2000, 1, 1]}, "--time-column length", 1490),
        ({"FT_Minutes": [1, 1, 1], "TF_Minutes": [40, 1, 1]}, "", 29.8),
        ({"speed_mph": [10, 1, 1]}, "", 1.49 * METRES / 4.4704),
        ({"AB_speed": [1, 1, 1], "BA_speed": [18, 1, 1]}, "", 1.49 * METRES / 5),
        ({"minutes": 1}, "--speed 3.6", 1.49 * METRES + 11.15),
        ({"highway": "primary", "maxspeed": ["45", None, "x"]}, "", 0.149 * METRES),
        ({"fclass": "primary", "maxspeed": 0, "oneway": "B"}, "", 1.49 * METRES * 3.6 / 65),
        ({"highway": "primary", "oneway": "yes"}, "--mode walking", 0.72 * (1.49 * METRES + 11.15)),
    ],
)
def test_times_and_speeds_of_lines(columns, options, time):
    layer(**columns).to_file("roads.gpkg")
    if "maxspeed" in columns:
        time += 0.5 + 0.49 * 0.5  # the junction's second is shared among its roads
    assert solved(f"--network roads.gpkg {PLACES} {options}")["time"] == pytest.approx(time, 1e-4)


def test_one_way_lines():
    for oneway, code in (("yes", 3), ("-1", 0)):
        streets = layer(minutes=1, oneway=oneway)
        streets.to_file("roads.gpkg", layer="streets")
        streets[:1].to_file("roads.gpkg", layer="rivers")
        assert run(f"solve --network roads.gpkg {PLACES}").code == code


@pytest.mark.parametrize(
    ("columns", "options", "complaint"),
    [
        ({"length": 5}, "", "has no time or speed among .* --speed-column or --speed"),
        ({"speed": [5, 0, 5]}, "", "row 2, column 'speed': a speed must be above 0"),
        ({"speed": [5, np.nan, 5]}, "", "row 2, column 'speed': the road's weight is missing"),
        ({"minutes": [5, -2, 5]}, "", "row 2, column 'minutes': .*negative"),
        ({"car_time": 1, "bus_time": 2}, "", "several columns that could be the time"),
        ({"minutes": 1}, "--mode walking", "no column 'highway'"),
        ({"minutes": 1}, "--speed 5 --time-column minutes", "only one of"),
        ({"speed": 1}, "--unit hours", "are seconds, and not hours"),
        ({"speed": 1}, "--nodes depots.csv", "has its own coordinates"),
        ({"speed": 1}, "--crs nowhere", "--crs is no known coordinate system"),
        ({"speed": 1}, "--crs \udcff", "--crs is no known coordinate system"),
    ],
)
def test_faults_of_a_layer(columns, options, complaint):
    layer(**columns).to_file("roads.gpkg")
    assert re.search(complaint, refusal(f"--network roads.gpkg {PLACES} {options}"))


def test_options_for_streets_are_refused_elsewhere():
    layer()
    write("edges.csv", "u,v,minutes\nMill,Inn,3\n")
    assert "leave out --mode" in refusal(f"--network edges.csv {PLACES} --mode walking")
    assert "--access-speed needs --network" in refusal(f"{PLACES} --access-speed 5")


def test_places_with_coordinates_snap_unless_their_names_are_said_to_be_nodes():
    layer()
    write("edges.csv", "u,v,minutes\nMill,Inn,20\n")
    write("nodes.csv", "node,lat,lon\nMill,60.2,24.92\nInn,60.2,24.9\n")
    problem = f"--network edges.csv --nodes nodes.csv {PLACES}"
    assert solved(problem)["time"] == 14.9
    assert solved(f"{problem} --node-column name")["time"] == 20


def test_a_system_whose_name_is_not_unicode_is_just_unknown():
    layer(speed=1).to_file("streets.gpkg")
    places = gpd.GeoDataFrame({"supply": [1]}, geometry=[shapely.Point(24.92, 60.2001)])
    crs = ', "crs": {"type": "name", "properties": {"name": "\\ud800"}}}'
    write("odd.geojson", places.to_json()[:-1] + crs)
    odd = solved("--network streets.gpkg --supply odd.geojson --demand shops.csv")
    assert odd["time"] == solved(f"--network streets.gpkg {PLACES}")["time"]


def test_areas_in_geojson_stand_for_a_point_inside():
    layer(minutes=[20, 1, 1]).to_file("roads.gpkg")
    shapes = [shapely.Point(24.905, 60.2002).buffer(1e-4, cap_style=3), shapely.Point(24.91, 60.2)]
    gpd.GeoDataFrame({"name": ["a", "b"]}, geometry=shapes, crs=4326).to_file("homes.geojson")
    found = solved("--network roads.gpkg --supply homes.geojson --demand depots.csv")
    assert found["time"] == 10


def test_columns_of_unusual_names_are_nodes_only_if_that_is_said():
    lines = ["LINESTRING (0 500, 100 500)", "LINESTRING (100 500, 200 500)"]
    table = pd.DataFrame({"from": [*"ab"], "other": [*"bc"], "minutes": [1, 2], "wkt": lines})
    assert ttp.RoadMap(table).nodes[0] == (0, 500)
    assert ttp.RoadMap(ttp.Table(table, destination_column="other")).nodes[0] == "a"
