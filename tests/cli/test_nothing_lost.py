"""Outputs replace only what ttp wrote, and carry only what the user meant them to."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
from command_line import refusal, run, solved, write

import ttp

PLACES = "--supply depots.csv --demand homes.csv"
PERSIAN = "می\u200cروم"
TABLES = [f"-o plan.{suffix}" for suffix in ("csv", "tsv", "xlsx", "parquet", "json")]
MAPS = [
    "-o plan.gpkg",
    "-o plan.geojson",
    *(f"--plot plan.{each}" for each in ("png", "svg", "pdf")),
]


@pytest.fixture(autouse=True)
def _places():
    write("depots.csv", "name,supply,lat,lon\nMill,9,50,10\n")
    write_homes("Ash", "Elm")


def write_homes(*names, **more):
    homes = pd.DataFrame({"name": names, **more, "demand": 1, "lat": 50.1, "lon": 10.1})
    homes.to_csv("homes.csv", index=False)


def write_layer(path, layer):
    points = gpd.points_from_xy([10], [50])
    gpd.GeoDataFrame({"depth": [7]}, geometry=points, crs=4326).to_file(path, layer=layer)


def layers_of(path):
    return set(pyogrio.list_layers(path)[:, 0])


def test_any_command_replaces_what_another_wrote():
    outputs = " ".join(TABLES + MAPS)
    for command in ("solve", "frontier", "max-delivery", "sites --count 1", "solve"):
        code, _, err = run(f"{command} {PLACES} {outputs}")
        assert code == 0, err
    for _ in range(2):
        assert run(f"report {PLACES} -o plan.json -o plan.html").code == 0
    assert not [name for name in os.listdir() if name.startswith(".ttp")]


@pytest.mark.parametrize("output", TABLES + MAPS)
def test_a_file_of_the_user_is_never_replaced(output):
    write(name := output.split()[1], "my notes, which are not a plan")
    assert name in refusal(f"{PLACES} {output}")
    assert Path(name).read_text() == "my notes, which are not a plan"
    write(name, "")  # as mktemp leaves it
    assert run(f"solve {PLACES} {output}").code == 0


def test_a_plan_that_was_edited_is_the_user_s():
    assert run(f"solve {PLACES} {' '.join(TABLES)}").code == 0
    pd.read_csv("plan.csv").to_csv("plan.csv", index=False)
    pd.read_parquet("plan.parquet").assign(driver="Ash").to_parquet("plan.parquet")
    for name in ("plan.csv", "plan.parquet"):
        assert "did not write" in refusal(f"{PLACES} -o {name}")


@pytest.mark.parametrize(
    "edit",
    [
        lambda book: book.create_sheet("Budget"),
        lambda book: book["plan"].cell(2, 9, "a remark"),
        lambda book: setattr(book.properties, "lastModifiedBy", "a spreadsheet program"),
    ],
)
def test_a_workbook_with_other_content_is_refused(edit):
    assert run(f"solve {PLACES} -o week.xlsx").code == 0
    edit(book := openpyxl.load_workbook("week.xlsx"))
    book.save("week.xlsx")
    before = Path("week.xlsx").read_bytes()
    assert "did not write" in refusal(f"{PLACES} -o week.xlsx")
    assert Path("week.xlsx").read_bytes() == before


def test_standard_input_is_an_input():
    write("routes.csv", text := '"source","destination","amount","time"\n"A","X",1,4\n')
    command = "solve - --supply 1 --demand 1 -o routes.csv"
    with open("routes.csv") as file:
        done = subprocess.run(
            [sys.executable, "-m", "ttp", *command.split()], stdin=file, capture_output=True
        )
    assert (done.returncode, b"over the input" in done.stderr) == (2, True)
    assert Path("routes.csv").read_text() == text


def test_a_geopackage_keeps_its_other_layers():
    write_layer("project.gpkg", "wells")
    assert run(f"solve {PLACES} -o project.gpkg:routes -o project.gpkg:sources").code == 0
    assert layers_of("project.gpkg") == {"wells", "routes", "sources"}
    write_homes("Oak")
    assert run(f"solve {PLACES} -o project.gpkg").code == 0
    assert layers_of("project.gpkg") == {"wells", "routes", "sources", "destinations", "catchments"}
    assert gpd.read_file("project.gpkg", layer="routes")["destination"].tolist() == ["Oak"]
    assert gpd.read_file("project.gpkg", layer="wells")["depth"].tolist() == [7]
    assert b"Elm" not in Path("project.gpkg").read_bytes()


def test_a_layer_of_the_user_s_under_one_of_our_names_is_refused():
    write_layer("project.gpkg", "Routes")
    assert "the layer 'routes' of project.gpkg" in refusal(f"{PLACES} -o project.gpkg")
    assert run(f"solve {PLACES} -o project.gpkg:sources").code == 0
    assert layers_of("project.gpkg") == {"Routes", "sources"}


@pytest.mark.parametrize("name", ["city.gpkg", "city.geojson"])
def test_save_map_keeps_the_roads(name):
    line = gpd.GeoSeries.from_wkt(["LINESTRING (10 50, 10.1 50)"], crs=4326)
    gpd.GeoDataFrame({"speed": [36]}, geometry=line).to_file(name, layer="roads")
    network = ttp.Network(ttp.read_roads(name), np.array([[50, 10.0]]), np.array([[50, 10.1]]))
    if name == "city.geojson":
        with pytest.raises(ttp.InputError, match="did not write"):
            ttp.save_map(network, ttp.solve(network), name)
    else:
        ttp.save_map(network, ttp.solve(network), name)
        assert run(f"solve {PLACES} -o {name}").code == 0  # which has no loads and no snaps
        assert layers_of(name) == {"roads", "routes", "sources", "destinations", "catchments"}
    assert gpd.read_file(name, layer="roads")["speed"].tolist() == [36]


@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_geopackage_beside_a_write_ahead_log(is_deleted):
    assert run(f"solve {PLACES} -o plan.gpkg").code == 0
    edit = (
        "import os, sqlite3; c = sqlite3.connect('plan.gpkg'); c.execute('pragma journal_mode=wal')"
        "; c.execute('create table notes(x)'); c.commit(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", edit], check=True)
    if is_deleted:
        os.remove("plan.gpkg")
    write("depots.csv", "name,supply,lat,lon\nMill,900,50,10\n")
    write_homes(*range(900))
    assert run(f"solve {PLACES} -o plan.gpkg").code == 0
    with closing(sqlite3.connect("plan.gpkg")) as database:
        assert database.execute("pragma integrity_check").fetchone() == ("ok",)
        assert database.execute("select count(*) from routes").fetchone() == (900,)
        notes = database.execute("select name from sqlite_master where name = 'notes'").fetchall()
        assert len(notes) == (not is_deleted)


@pytest.mark.parametrize("command", ["solve", "report", "sites --count 1"])
def test_one_failed_file_costs_no_other(command, monkeypatch):
    def replace(draft, target, replace=os.replace):
        if target.stem == "bad":
            raise PermissionError(13, "It is open elsewhere")
        replace(draft, target)

    monkeypatch.setattr(os, "replace", replace)
    suffixes = ["json"] + ["html"] * (command != "solve")
    outputs = " ".join(f"-o {stem}.{suffix}" for stem in ("bad", "good") for suffix in suffixes)
    code, _, err = run(f"{command} {PLACES} {outputs}")
    assert (code, err.count("It is open elsewhere")) == (2, len(suffixes))
    assert all(Path(f"good.{suffix}").exists() for suffix in suffixes)


def test_a_report_names_no_folder_and_no_unused_column():
    folder = Path("merger's plans").resolve()
    folder.mkdir()
    write_homes("Ash", "Elm", diagnosis=["a", "b"])
    paths = [str(Path(name).rename(folder / name)) for name in ("depots.csv", "homes.csv")]
    options = ["--supply", paths[0], "--demand", paths[1], "-o", "r.html", "-o", "r.json"]
    assert ttp._cli.main.main(["report", *options]) == 0
    for text in (Path(name).read_text("utf-8") for name in ("r.html", "r.json")):
        assert "homes.csv" in text
        assert "merger" not in text
        assert "diagnosis" not in text


def test_repeated_names_get_a_suffix_and_the_others_keep_theirs():
    names, expected = ["Ash", "Elm", "Ash", "Ash #2", None], ["Ash #1", "Elm", "Ash #3", "Ash #2"]
    write_homes(*names, email=[f"{k}@example.org" for k in range(5)])
    assert solved(f"{PLACES} -o plan.csv")["destinations"] == [*expected, "unnamed #1"]
    assert run(f"verify plan.csv {PLACES}").code == 0
    depots, homes = pd.read_csv("depots.csv"), pd.read_csv("homes.csv")
    plan = ttp.solve(ttp.Points(depots, homes, "haversine"), depots, homes)
    assert plan.col_labels == (*expected, "unnamed #1")


def test_contact_details_name_places_only_on_request():
    homes = pd.DataFrame({"E-Mail": ["a@example.org"], "demand": 1, "lat": 50, "lon": 11})
    homes.to_csv("homes.csv", index=False)
    assert solved(PLACES)["destinations"] == [0]
    assert ttp.Points(homes, homes, "haversine").labels.cols is None
    assert solved(f"{PLACES} --name-column E-Mail")["destinations"] == ["a@example.org"]
    write("times.csv", ",a@example.org\nMill,4\n")
    assert solved(f"times.csv {PLACES}")["time"] == 4


@pytest.mark.parametrize("name", [PERSIAN, "👨\u200d👩\u200d👧", "שלום\u200f", "Soft\xadware"])
def test_names_are_written_as_they_are(name):
    write_homes(name)
    code, out, _ = run(f"solve {PLACES} -o plan.csv -o plan.xlsx")
    assert (code, name in out) == (0, True)
    assert (
        pd.read_csv("plan.csv").destination[0] == pd.read_excel("plan.xlsx").destination[0] == name
    )
    assert run(f"report {PLACES} -o r.html").code == 0
    assert name in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["\x1b[2Jred", "=1+\x07", "\u202eevil", "-x", PERSIAN])
@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx"])
def test_verify_takes_our_own_table_whatever_was_escaped(name, plan):
    write_homes(name, "Elm")
    out = run(f"solve {PLACES} -o {plan}").out
    assert not set(out) & set("\x1b\x07\u202e")
    assert run(f"verify {plan} {PLACES}")[::2] == (0, "")


def test_only_the_times_get_advice_about_matrices(monkeypatch):
    monkeypatch.setattr("ttp._io.text_sheet.MOST_TABLE_CELLS", 8)
    assert ".npy" in refusal("tableau.csv")
    assert refusal(PLACES).endswith("the limit is 8\n")
