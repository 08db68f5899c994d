"""DIMACS, TNTP, GraphML, OR-Library, OMX, and places that are geometries."""

import gzip
import io
import sqlite3
import sys

import geopandas as gpd
import h5py
import numpy as np
import pytest
import shapely
from command_line import refusal, run, shipped, solved, write
from special_formats import ASN, GR, LISTED, MIN, TNTP, WKT, WRAPPED, graphml, omx

ON_ROADS = "--network case --supply depots.csv --demand shops.csv"
ONES = "--supply 1 --demand 1"
DEGREE = 6371 * np.pi / 180  # in km


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("depots.csv", "name,node,supply\nMill,1,1\n")
    write("shops.csv", "name,node,demand\nInn,3,1\n")


@pytest.mark.parametrize(
    "saved", [str.encode, lambda text: gzip.compress(text.replace("\n", "\r\n").encode())]
)
@pytest.mark.parametrize(
    ("text", "arguments", "time"),
    [
        (GR, ON_ROADS, 7),
        (GR, f"{ON_ROADS} --no-route 4", 9),
        (TNTP, ON_ROADS, 9),
        (TNTP.replace("NODE> 3", "NODE> 1"), ON_ROADS, 7),
        (TNTP, f"{ON_ROADS} --time-column length", 5),
        (graphml().decode(), ON_ROADS, 7),
        (graphml().decode().replace('id="1">', 'id="0">'), ON_ROADS, 7),
        (graphml(name="km").decode(), f"{ON_ROADS} --time-column km", 7),
        (MIN, "case", 5),
        (MIN.replace("a 1 3 0 9", "a 1 3 0 1"), "case", 7),
        (MIN.replace("a 1 3 0 9", "a 1 3 0 1"), "case --capacity inf", 5),
        (ASN, "case", 6),
        (WRAPPED, f"case {ONES}", 3),
        (LISTED, f"case {ONES}", 7),
    ],
)
def test_text_formats(text, arguments, time, saved):
    write("case", saved(text))
    assert solved(f"{arguments} -o plan.json")["time"] == time
    assert "Verified" in run(f"verify plan.json {arguments}").out


def test_the_places_of_a_flow_problem_go_by_their_nodes():
    write("case", MIN)
    assert shipped(solved("case")) == {(1, 3): 2, (2, 4): 1}


def test_graphml_keeps_its_direction_and_its_defaults():
    back = "--network case --supply back.csv --demand home.csv"
    write("back.csv", "node,supply\n3,1\n")
    write("home.csv", "node,demand\n1,1\n")
    write("case", graphml())
    assert run(f"solve {back}").code == 3
    text = graphml(directed=False).decode().replace('<data key="d0">3</data>', "")
    write(
        "case",
        text.replace('attr.type="string" />', 'attr.type="string"><default>1</default></key>'),
    )
    assert solved(back)["time"] == 5


@pytest.mark.parametrize(
    ("text", "arguments", "complaint"),
    [
        (GR.replace("a 1 3 11\n", ""), ON_ROADS, "declares 4 arcs, but has 3"),
        (GR.replace("a 2 3", "a 2 4"), ON_ROADS, "row 5, column 3: 4 is none of the nodes 1 to 3"),
        (GR.replace("a 2 3 4", "a 2 3 -4"), ON_ROADS, "row 5"),
        (GR.replace("a 2 3 4", "a 2 3"), ON_ROADS, "must have 4 items"),
        (GR.replace("a 2 3", "e 2 3"), ON_ROADS, "begins with c or a"),
        (GR.replace("sp 3", "sp 9999999999"), ON_ROADS, "declares 9,999,999,999 nodes"),
        (GR, f"case {ONES}", "a DIMACS graph; pass it as --network"),
        (GR.replace("p sp", "p max"), ON_ROADS, "of the kind 'max'"),
        (MIN.replace("a 2 3", "a 2 1"), "case", "row 10, column 1: the arc does not go from"),
        (MIN.replace("a 2 3", "a 1 3"), "case", "an earlier arc joins the same nodes"),
        (MIN.replace("a 2 3 0", "a 2 3 1"), "case", "no lower bounds"),
        (MIN.replace("n 2", "n 1"), "case", "listed a second time"),
        (MIN, "depots.csv --supply case", "a DIMACS problem, but the supply must be a list"),
        (TNTP.replace("<FIRST THRU NODE> 3\n", ""), ON_ROADS, "needs a line <FIRST THRU NODE>"),
        (TNTP.replace("LINKS> 3", "LINKS> 4"), ON_ROADS, "declares 4 links, but has 3"),
        (TNTP.replace("Length \tFree Flow Time", "Time \tLength"), ON_ROADS, "--time-column 4"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 9\n", ON_ROADS, "table of trips"),
        (graphml(name="km").decode(), ON_ROADS, "its edges have 'km'; name the time"),
        (
            graphml().decode().replace('<data key="d0">3</data>', ""),
            ON_ROADS,
            "from '1' to '2' has no",
        ),
        (
            graphml().decode().replace("</graphml>", "<graph ></graph></graphml>"),
            ON_ROADS,
            "several graphs",
        ),
        (graphml().decode()[:-30], ON_ROADS, "cannot read case as GraphML"),
        ("6\n" + "1 2 3\n" * 12, f"case {ONES}", "could be a matrix of 6 x 6"),
        (LISTED + "1 2 8\n", f"case {ONES}", "row 7, column 1: this pair is listed a second time"),
        ('<?xml version="1.0"?>\n<osm version="0.6"></osm>', ON_ROADS, "has no roads for driving"),
        ("<kml></kml>", "case", "is KML"),
        ('<?xml version="1.0"?><!-- a --><Workbook/>', "case", "XML, of the kind <Workbook>"),
    ],
)
def test_faults_are_named(text, arguments, complaint):
    write("case", text)
    assert complaint in refusal(arguments)


def test_binary_formats_that_are_not_read_are_named():
    database = sqlite3.connect("plain.db")
    database.execute("create table times (time)")
    database.close()
    assert "an SQLite database" in refusal("plain.db")


def test_omx_matrices_zones_and_gaps():
    matrices = {"AM": [[4, -1], [7, 5]], "PM": [[9, 1], [1, 9]]}
    write("skims.omx", omx(matrices, {"district": [1, 1], "taz": [20, 10]}, NA=-1))
    assert "as in skims.omx:AM" in refusal(f"skims.omx {ONES}")
    write("crews.csv", "name,supply\n10,2\n20,0\n")
    found = solved("skims.omx:AM --supply crews.csv --demand 1 --cost skims.omx:PM")
    assert (found["time"], found["cost"], shipped(found)) == (7, 10, {(10, 20): 1, (10, 10): 1})
    assert solved(f"skims.omx:AM {ONES}")["time"] == 5
    write("skims.omx", omx(lookups={"a": [1, 2], "b": [2, 1]}))
    assert "several lookups" in refusal(f"skims.omx {ONES}")


def test_omx_follows_no_link_to_another_file():
    write("other.omx", omx())
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        file["data/time"] = h5py.ExternalLink("other.omx", "data/time")
    write("skims.omx", buffer.getvalue())
    assert "no matrix under /data" in refusal(f"skims.omx {ONES}")


def save(name, role, geometries, crs=4326, **options):
    columns = {"name": list("AB"[: len(geometries)]), role: 1}
    frame = gpd.GeoDataFrame(columns, geometry=geometries, crs=crs)
    (frame.to_parquet if name.endswith("parquet") else frame.to_file)(name, **options)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "fgb", "parquet"])
@pytest.mark.parametrize(("crs", "time"), [(4326, 2 * DEGREE), (3067, 2)])
def test_layers_of_points_and_areas(suffix, crs, time):
    save(f"depots.{suffix}", "supply", [shapely.Point(20, 50), shapely.Point(20, 40)], crs)
    save(f"homes.{suffix}", "demand", [shapely.box(19, 51, 21, 53)], crs)
    found = solved(f"--supply depots.{suffix} --demand homes.{suffix}")
    assert (found["time"], shipped(found)) == (pytest.approx(time), {("A", "A"): 1})


def test_a_geopackage_gives_the_layer_for_each_role():
    save("all.gpkg", "supply", [shapely.Point(0, 0)], layer="supply")
    save("all.gpkg", "demand", [shapely.Point(0, 1)], layer="homes")
    assert "Name the layer with the demand" in refusal("--supply all.gpkg --demand all.gpkg")
    assert solved("--supply all.gpkg --demand all.gpkg:homes")["time"] == pytest.approx(DEGREE)
    save("web.gpkg", "demand", [shapely.Point(111_319.49, 0)], 3857)
    assert solved("--supply all.gpkg --demand web.gpkg")["time"] == pytest.approx(DEGREE)


def test_an_area_counts_as_a_point_inside_it():
    ring = shapely.box(-9, -9, 9, 9).difference(shapely.box(-8, -8, 8, 8))
    write("a.csv", f'supply,WKT\n1,"{ring.wkt}"\n')
    write("b.csv", f"demand,geom\n1,{shapely.Point(0, 0).wkb_hex}\n")
    assert 8 < solved("--supply a.csv --demand b.csv --metric chebyshev")["time"] < 9


def test_wkt_says_what_it_assumes():
    write("a.csv", WKT)
    write("b.csv", "demand,geometry\n1,POINT Z (20 49 7)\n")
    outcome = run("solve --supply a.csv --demand b.csv")
    assert "haversine distances" in outcome.out
    assert "111.19" in outcome.out
    write("a.csv", "supply,geometry\n1,SRID=3067;POINT (3 4)\n")
    write("b.csv", "demand,geometry\n1,SRID=3067;POINT (0 0)\n")
    assert solved("--supply a.csv --demand b.csv")["time"] == 5


@pytest.mark.parametrize(
    ("geometry", "complaint"),
    [
        ("LINESTRING (0 0, 1 1)", "one point, or an area"),
        ("MULTIPOINT (0 0, 1 1)", "one point, or an area"),
        ("POINT EMPTY", "no geometry"),
        ("", "no geometry"),
        ("POINT (1 inf)", "must be finite"),
        ("SRID=3067;POINT (1 1)", "another system"),
    ],
)
def test_bad_geometries(geometry, complaint):
    write("a.csv", f'{WKT}C,1,"{geometry}"\n')
    write("b.csv", "demand,geometry\n1,POINT (0 0)\n")
    told = refusal("--supply a.csv --demand b.csv")
    assert "row 4" in told
    assert complaint in told


def test_a_missing_library_is_one_line(monkeypatch):
    write("skims.omx", omx())
    monkeypatch.setitem(sys.modules, "h5py", None)
    code, _, err = run(f"solve skims.omx {ONES}")
    assert (code, err.count("\n"), "[geo]" in err) == (1, 1, True)


@pytest.mark.parametrize("dimensions", [(0, 1), ("row", "col"), ([b"row"], [b"col"])])
def test_an_omx_lookup_may_be_for_one_side(dimensions):
    with h5py.File(buffer := io.BytesIO(omx(lookups={"a": [1, 2], "b": [8, 9]})), "r+") as file:
        file["lookup/a"].attrs["DIM"], file["lookup/b"].attrs["DIM"] = dimensions
    write("skims.omx", buffer.getvalue())
    assert shipped(solved(f"skims.omx {ONES}")) == {(1, 8): 1, (2, 9): 1}
