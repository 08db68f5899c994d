"""-o, --plot and standard output."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from command_line import PLAN, refusal, run, shipped, write

from ttp._cli.main import main

PLACES = "--supply depots.csv --demand shops.csv"


def features(path):
    return json.loads(Path(path).read_text())["features"]


def test_each_output_is_written():
    assert run("solve tableau.csv -o a.json -o b.tsv -o c.xlsx --plot d.svg --plot e.png").code == 0
    assert shipped(json.loads(Path("a.json").read_text())) == PLAN
    assert '"Łeba"\t"Y"\t1\t9' in Path("b.tsv").read_text("utf-8-sig")
    assert openpyxl.load_workbook("c.xlsx")["plan"].max_row == 5
    assert "takes 9" in Path("d.svg").read_text("utf-8")
    assert Path("e.png").read_bytes().startswith(b"\x89PNG")


def test_one_bad_output_is_refused_before_any_is_written():
    assert "must end in" in refusal("tableau.csv -o a.json -o b.doc")
    assert "b.geojson needs coordinates" in refusal("tableau.csv -o a.json -o b.geojson")
    assert not Path("a.json").exists()


def test_a_failed_write_costs_no_other_file(monkeypatch):
    def replace(draft, target, replace=os.replace):
        if target.name == "a.csv":
            raise PermissionError(errno.EACCES, "It is open elsewhere")
        replace(draft, target)

    monkeypatch.setattr(os, "replace", replace)
    assert "cannot write a.csv: It is open" in refusal("tableau.csv -o a.csv -o b.csv")
    assert Path("b.csv").exists()


def test_standard_output_holds_only_the_table():
    command = [sys.executable, "-m", "ttp", "solve", "tableau.csv", "-o", "-", "-o", "plan.csv"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, capture_output=True, env=environment, check=True)
    lines = done.stdout.decode().splitlines()
    assert lines == Path("plan.csv").read_text("utf-8-sig").splitlines()
    assert b"Time: 9" in done.stderr
    assert shipped(json.loads(run("solve tableau.csv -o - --json").out)) == PLAN
    assert run("frontier tableau.csv -o -").out == '"plan","time","cost"\n1,9,35\n'


def test_geojson_lines_follow_the_names_of_the_times():
    write("depots.csv", "name,supply,lon,lat\nB,4,17,51\nŁeba,2,18,54\n")
    write("shops.csv", "name,demand,lat,lon\nŻory,2,50,19\nX,1,52,21\nY,3,53,15\n")
    where = {"B": [17, 51], "Łeba": [18, 54], "Żory": [19, 50], "X": [21, 52], "Y": [15, 53]}
    assert run(f"solve matrix.csv {PLACES} -o plan.geojson").code == 0
    found = [each["properties"] for each in features("plan.geojson")]
    assert shipped({"shipments": found}) == PLAN
    assert [each["time"] for each in found if each["slowest"]] == [9]
    assert [each["geometry"] for each in features("plan.geojson")] == [
        {"type": "LineString", "coordinates": [where[each["source"]], where[each["destination"]]]}
        for each in found
    ]
    assert run(f"frontier matrix.csv {PLACES} -o all.geojson").code == 0
    assert {each["properties"]["plan"] for each in features("all.geojson")} == {1}


def test_a_line_is_cut_at_the_date_line_and_the_title_has_the_unit():
    write("depots.csv", "name,lat,lon\nA,-16,179\n")
    write("shops.csv", "name,lat,lon\nB,-20,183\n")
    assert run(f"solve {PLACES} -o plan.geojson --plot map.svg").code == 0
    halves = [[[179, -16], [180, -17]], [[-180, -17], [-177, -20]]]
    assert features("plan.geojson")[0]["geometry"]["coordinates"] == halves
    assert "the slowest route takes 613.7298 km" in Path("map.svg").read_text("utf-8")


def test_plane_coordinates_are_written_as_they_are():
    write("depots.csv", "name,x,y\nA,500000,0\n")
    write("shops.csv", "name,x,y\nB,500003,4\n")
    assert run(f"solve {PLACES} -o plan.geojson").err == ""
    assert features("plan.geojson")[0]["geometry"]["coordinates"] == [[500000, 0], [500003, 4]]


@pytest.mark.parametrize(("number", "code"), [(errno.EPIPE, 141), (errno.EINVAL, 141), (28, 2)])
@pytest.mark.parametrize("method", ["write", "flush"])
@pytest.mark.parametrize("options", ["", "-o -", "--json", "--json --supply 1"])
def test_a_closed_pipe_ends_the_command_quietly(number, code, method, options, monkeypatch, capsys):
    def fail(*_):
        raise OSError(number, "The system's words")

    monkeypatch.setattr(sys, "stdout", type("Closed", (io.StringIO,), {method: fail})())
    expected = (
        3 if code == 2 and "--supply" in options else code
    )  # no plan exists, which came first
    assert main(["solve", "tableau.csv", *options.split()]) == expected
    assert ("The system's words" in capsys.readouterr().err) == (code == 2)


def test_a_workbook_that_cannot_be_written_loses_no_other_output(monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", "no such folder")  # openpyxl drafts each sheet there
    code, out, err = run("solve tableau.csv -o plan.xlsx -o plan.csv")
    assert (code, "Time: 9" in out, "cannot write plan.xlsx" in err) == (2, True, True)
    assert (Path("plan.csv").exists(), Path("plan.xlsx").exists()) == (True, False)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is full")
def test_a_full_standard_output_loses_no_file():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "ttp", "solve", "tableau.csv", "-o", "plan.csv"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, Path("plan.csv").exists()) == (2, True)
    assert done.stderr == "ttp: cannot write standard output: No space left on device\n"
