"""Coordinates as people type them, and the systems that files declare."""

import json
import sys

import networkx as nx
import pandas as pd
import pyproj
import pytest
from command_line import refusal, solved, write
from containers import FRAMES, SHEETS

import ttp

PLACES = "--supply a.json --demand b.json"
SOUTH_WEST = -(33 + 52 / 60 + 4.8 / 3600), -(70 + 39 / 60)  # -33.868, -70.65
SPELLINGS = [
    ("33°52'4.8\"S", "70°39'0\"W"),
    ("33° 52\u2032 4,8\u2033 S", "70° 39\u2032 W"),
    ("S 33 52.08", "W 70 39"),
    ("33.868S", "70.65w"),
    ("33,868° S", "-70,65°"),
    ("-33:52:04.8", "-70:39"),
    ("33\xba52\u20194.8''S", "\u221270d39'"),
]


@pytest.mark.parametrize("typed", SPELLINGS)
def test_each_spelling_is_the_same_point(typed):
    rows = [["name", "lat", "lon"], ["A", *typed]]
    write("b.csv", "name,lat,lon\nB,{},{}\n".format(*SOUTH_WEST))
    for suffix in ("csv", "xlsx", "xls", "ods"):
        write(f"a.{suffix}", SHEETS[suffix](rows))
        assert solved(f"--supply a.{suffix} --demand b.csv")["time"] == pytest.approx(0, abs=1e-6)
    for make in FRAMES.values():
        [point] = ttp.Points(make(rows), [(0, 0)], "haversine").x
        assert point == pytest.approx(SOUTH_WEST, abs=1e-12)


@pytest.mark.parametrize(
    "typed", ["50.4E", "-50.4S", "N50.4N", "50°61'N", "50.5°30'N", "91N", "5O"]
)
def test_what_is_no_latitude_is_refused(typed):
    rows = [["name", "lat", "lon"], ["A", typed, "3E"]]
    write("a.csv", SHEETS["csv"](rows))
    assert "row 2, column 2" in refusal("--supply a.csv --demand a.csv")
    with pytest.raises(ttp.InputError, match="row 0, column 'lat'"):
        ttp.Points(FRAMES["pandas"](rows), [(0, 0)], "haversine")


def test_degrees_are_measured_on_the_earth_unless_the_caller_says_otherwise():
    here, there = (pd.DataFrame({"lat": [60.0], "lon": [lon]}) for lon in (0.0, 1.0))
    assert ttp.solve(ttp.Points(here, there)).time == pytest.approx(55.597, abs=1e-3)
    assert ttp.wasserstein_inf(here, there) == pytest.approx(55.597, abs=1e-3)
    assert ttp.wasserstein_inf(here, there, metric="euclidean") == 1


def write_points(one, other):
    for name, crs, x in (("a", one, 17.0), ("b", other, 18.0)):
        point = {"type": "Point", "coordinates": [x, 60.0]}
        features = [{"type": "Feature", "properties": {"name": name}, "geometry": point}]
        declared = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
        write(
            f"{name}.json",
            json.dumps({"type": "FeatureCollection", "features": features} | declared),
        )


@pytest.mark.parametrize(
    ("one", "other", "time"),
    [
        ("urn:ogc:def:crs:OGC:1.3:CRS84", None, 55.597),
        ("urn:ogc:def:crs:EPSG::4283", "EPSG:4326", 55.597),
        ("http://www.opengis.net/def/crs/EPSG/0/6668", "epsg:6668", 55.597),
        ("urn:ogc:def:crs:EPSG::4839", "EPSG:4839", 1),  # a plane, among the codes of degrees
    ],
)
def test_a_declared_system_says_what_the_numbers_are(one, other, time):
    pytest.importorskip("pyproj")
    write_points(one, other)
    assert solved(PLACES)["time"] == pytest.approx(time, abs=1e-3)


def test_a_system_that_cannot_be_looked_up_is_asked_about(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    write_points("EPSG:4167", "EPSG:4167")
    assert "--metric haversine for degrees, or --metric euclidean" in refusal(PLACES)
    assert solved(f"{PLACES} --metric haversine")["time"] == pytest.approx(55.597, abs=1e-3)


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:4230", "EPSG:3857"])
def test_two_systems_are_converted(crs):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(9, 60)
    here = ttp.Table(pd.DataFrame({"x": [x], "y": [y]}), crs=crs)
    there = pd.DataFrame({"lat": [60.0], "lon": [10.0]})
    assert ttp.solve(ttp.Points(here, there)).time == pytest.approx(55.597, abs=1e-2)


def test_a_graph_s_system_is_read_alike():
    graph = nx.DiGraph([(1, 2, {"travel_time": 1})], crs="epsg:4283")
    nx.set_node_attributes(graph, {1: {"x": 17, "y": 60}, 2: {"x": "18", "y": "60"}})
    streets = ttp.Network(graph, [1], [2])._streets
    assert (streets.points.tolist(), streets.system.is_geographic) == ([[60, 17], [60, 18]], True)
