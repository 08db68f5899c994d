"""Layers of lines as agencies and programs publish them."""

import sqlite3
import struct
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import pytest
import shapely
from command_line import solved, write

import ttp

STRAIGHT, ROUND = "LINESTRING (0 0, 500 0, 1000 0)", "LINESTRING (0 0, 0 500, 1000 500, 1000 0)"


def time_on(lines, end=(1000, 0), options=None, **columns):
    has_speed = columns.keys() & {"highway", "travel_tim"}
    table = pd.DataFrame({"wkt": lines} | ({} if has_speed else {"speed": 36}) | columns)
    roads = ttp.Table(table, crs="metres", **options or {})
    return ttp.Network(roads, np.zeros((1, 2)), np.array([end])).to_dense().item()


@pytest.mark.parametrize("oneway", ["no", "yes"])
@pytest.mark.parametrize("start", ["500.001 0", "499.999 0", "500 0.05", "500.02 -0.02"])
def test_a_small_gap_is_closed(start, oneway):
    lines = ["LINESTRING (0 0, 500 0)", f"LINESTRING ({start}, 1000 0)", ROUND]
    assert time_on(lines, oneway=[oneway, oneway, "no"]) == pytest.approx(100, abs=0.02)


def test_streets_that_end_between_vertices():
    main = "LINESTRING (0 0, 1000 0)"
    sides = [
        "LINESTRING (300 0, 300 400)",
        "LINESTRING (300 -400, 300 0)",
        "LINESTRING (100 0.01, 100 400)",
    ]
    assert time_on([main, *sides], (300, -400)) == pytest.approx(70, abs=0.01)
    assert time_on([main, *sides], (100, 400)) == pytest.approx(50, abs=0.01)
    assert time_on([main, "LINESTRING (300 1, 300 400)"], (300, 400)) == np.inf


def test_lines_that_only_cross():
    lines = ["LINESTRING (0 0, 1000 0)", "LINESTRING (500 -500, 500 500)"]
    with pytest.raises(ttp.InputError, match=r'as at 500, 0\. Pass accept="crossroads"'):
        time_on(lines)
    assert time_on(lines, (500, 500), {"accept": "crossroads"}) == 100
    assert time_on(lines, (500, 500), {"accept": "bridges"}) == np.inf
    assert time_on(lines, bridge=["no", "yes"]) == 100


def test_levels():
    arms = ["0 0 0, 500 0 0", "500 0 1, 1000 0 0", "500 -500 0, 500 0 7", "500 0 7, 500 500 0"]
    lines = [f"LINESTRING Z ({arm})" for arm in [*arms, "1000 0 0, 1000 500 0, 500 500 9"]]
    assert time_on(lines, (500, 400)) == 210
    flat = shapely.to_wkt(shapely.force_2d(shapely.from_wkt(lines)))
    assert time_on(flat, (500, 400)) == 90
    assert time_on(flat, (500, 400), F_ZLEV=[0, 0, 0, 1, 0], T_ZLEV=[0, 0, 1, 0, 0]) == 210


@pytest.mark.parametrize(
    ("columns", "time"),
    [
        ({"highway": [["road", "residential"], "road"]}, 144),
        ({"highway": ["['road', 'footway']", "road"]}, 288),
        ({"highway": "road", "maxspeed": ["['40', '50']", None]}, 100),
        ({"highway": "road", "motor_vehi": ["no", None]}, 288),
        ({"highway": "road", "source": [None, "survey"], "destination": ["Ford", None]}, 144),
        ({"travel_tim": [7, 9], "speed_kph": 36}, 7),
        ({"Oneway": ["T", ""]}, 200),
        ({"Oneway": ["F", ""]}, 100),
    ],
)
def test_columns(columns, time):
    assert time_on([STRAIGHT, ROUND], **columns) == time


def test_rows_without_a_line():
    assert time_on([STRAIGHT, "LINESTRING EMPTY", None]) == 100
    assert time_on([STRAIGHT, "POINT (5 5)"], highway=["road", "crossing"]) == 144
    for other, complaint in ("POINT (5 5)", "must be a line"), ("LINESTRING (5", "no geometry"):
        with pytest.raises(ttp.InputError, match=f"row 1.*{complaint}"):
            time_on([STRAIGHT, other])


def test_a_layer_whose_rules_are_not_read():
    with pytest.raises(ttp.InputError, match="Overture Maps"):
        time_on([STRAIGHT], subtype="road", connectors=[[{"at": 0}]])


@pytest.mark.filterwarnings("ignore")
def test_curves_in_a_geopackage_of_no_system():
    arc = struct.pack("<BII6d", 1, 8, 3, 5000, 0, 6000, 1000, 7000, 0)
    table = pa.table({"speed": [36], "geometry": [arc]})
    terms = {"geometry_name": "geometry", "geometry_type": "Unknown", "crs": "EPSG:32632"}
    pyogrio.write_arrow(table, "roads.gpkg", **terms)
    with closing(sqlite3.connect("roads.gpkg")) as file, file:
        for name in ("gpkg_geometry_columns", "gpkg_contents"):
            file.execute(f"update {name} set srs_id = 0")
    ends = np.array([[5000, 0], [7000, 0]])
    network = ttp.Network(ttp.read_roads("roads.gpkg", crs="metres"), ends[:1], ends[1:])
    assert ttp.solve(network).time == pytest.approx(100 * np.pi, 1e-3)


def test_a_primary_key_names_the_places():
    depots = gpd.GeoDataFrame({"supply": [1, 0]}, geometry=shapely.points([[8, 50]] * 2), crs=4326)
    depots.to_file("depots.gpkg", layer_options={"FID": "id"})
    write("times.csv", "from,to,minutes\n2,X,3\n1,X,8\n")
    assert solved("times.csv --supply depots.gpkg --demand 1")["time"] == 8


def test_a_route_across_the_180th_meridian_goes_the_short_way():
    ends = np.array([[-17, 179.99], [-17, -179.99]])
    road = {"wkt": [shapely.LineString(ends[:, ::-1]).wkt], "speed": [50]}
    network = ttp.Network(ttp.Table(road, crs=4326), ends[:1], ends[1:])
    ttp.save_map(network, ttp.solve(network), "plan.gpkg")
    assert gpd.read_file("plan.gpkg", layer="routes").total_bounds[::2].tolist() == [179.99, 180.01]
