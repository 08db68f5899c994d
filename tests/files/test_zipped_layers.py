"""Layers in a .zip, as portals of open data hand them out."""

import zipfile
from pathlib import Path

import pytest
from command_line import refusal, solved, write

gpd = pytest.importorskip("geopandas")


def zip_up(*files, folder=""):
    """Each file has one place, 5 m further from the origin than that of the file before."""
    Path("parts").mkdir()
    for k, name in enumerate(files, 1):
        point = gpd.points_from_xy([500_000 + 3 * k], [4 * k])
        columns = {"name": ["007"], "demand": [2]}
        gpd.GeoDataFrame(columns, geometry=point, crs=25832).to_file(f"parts/{name}")
    with zipfile.ZipFile("homes.zip", "w") as archive:
        archive.writestr("metadata.json", "{}")
        for part in Path("parts").iterdir():
            archive.write(part, folder + part.name)
            archive.writestr(f"__MACOSX/{folder}._{part.name}", b"\0\5\26\7")
    origin = gpd.points_from_xy([500_000], [0])
    gpd.GeoDataFrame({"supply": [2]}, geometry=origin, crs=25832).to_file("depot.gpkg")


@pytest.mark.parametrize("folder", ["", "Städte 2024/data/"])
@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "fgb"])
def test_a_zipped_layer_is_read_as_that_layer(suffix, folder):
    zip_up(f"homes.{suffix}", folder=folder)
    plan = solved("--supply depot.gpkg --demand homes.zip")
    assert plan == solved(f"--supply depot.gpkg --demand parts/homes.{suffix}")
    assert (plan["time"], plan["destinations"]) == (5, ["007"])


def test_one_of_several_layers_is_named():
    zip_up("near.shp", "far.shp")
    assert "Name the layer" in refusal("--supply depot.gpkg --demand homes.zip")
    assert solved("--supply depot.gpkg --demand homes.zip:far")["time"] == 10


@pytest.mark.parametrize(("name", "complaint"), [("a.shp", "no layer"), ("a.doc", "unpack it")])
def test_an_archive_without_a_layer_is_refused(name, complaint):
    write("a.csv", "x,y\n0,0\n")
    with zipfile.ZipFile("homes.zip", "w") as archive:
        archive.writestr(name, "some words")
    assert complaint in refusal("--supply a.csv --demand homes.zip")
