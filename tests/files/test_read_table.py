"""Python reads and writes what the command line does."""

import io
import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
from command_line import AMOUNTS, MATRIX, PLAN, ROUTES, run, shipped, solved, write
from containers import as_xlsx

import ttp
from ttp._cli.main import main


def amounts():
    return ttp.read_table("supply.csv"), ttp.read_table("demand.csv")


@pytest.mark.parametrize(("name", "text"), [("matrix.csv", MATRIX), ("routes.csv", ROUTES)])
def test_a_file_a_frame_and_records_mean_the_same(name, text):
    frame = pd.read_csv(io.StringIO(text))
    for times in (ttp.read_table(name), frame, frame.to_dict("records")):
        assert shipped(ttp.solve(times, *amounts(), tiebreak="total_time").to_dict()) == PLAN
    assert shipped(solved(f"{name} {AMOUNTS}")) == PLAN


def test_a_table_outlives_its_file_and_is_pickled():
    write("book.xlsx", as_xlsx(A=[[None, "X"], ["P", 4]], B=[[None, "X"], ["P", 7]]))
    table = ttp.read_table("book.xlsx:B")
    Path("book.xlsx").unlink()
    assert ttp.solve(table, 1, 1).time == 7
    assert ttp.solve(pickle.loads(pickle.dumps(table)), 1, 1).time == 7
    with pytest.raises(ttp.InputError, match=r"cannot read book\.xlsx"):
        ttp.read_table("book.xlsx")


def test_options_are_added_to_those_of_a_table():
    write("odd.csv", "a,b,c\n1,7,-1\n1,8,5\n")
    table = ttp.read_table("odd.csv", layout="routes")
    assert ttp.max_delivery(ttp.Table(table, no_route=-1), 2, 1, 9).delivered == 1


def test_a_problem_is_read_once_for_several_questions():
    data = ttp.ProblemData(ttp.read_table("matrix.csv"), *amounts(), unit="hours")
    assert (data.shape, data.labels[0]) == ((2, 3), ("Łeba", "B"))
    plan = ttp.solve(data)
    assert (plan.time, ttp.max_delivery(data, deadline=6).delivered) == (9, 5)
    assert run(f"solve matrix.csv {AMOUNTS}").out.startswith(ttp.describe(data))
    assert ttp.describe(plan).startswith("Time: 9 hours")
    assert "none is faster than 9 hours" in ttp.review(data, None, None, plan)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet", "json"])
def test_a_plan_is_saved_by_its_suffix(suffix):
    data = ttp.ProblemData(ttp.read_table("tableau.csv"))
    plan = ttp.solve(data, tiebreak="total_time")
    ttp.save_plan(plan, f"plan.{suffix}")
    assert "feasible" in ttp.review(data, None, None, f"plan.{suffix}", expect="fastest")
    if suffix == "json":
        assert json.loads(Path("plan.json").read_text(encoding="utf-8")) == plan.to_dict()
    else:
        read = {"xlsx": pd.read_excel, "parquet": pd.read_parquet, "tsv": pd.read_table}
        assert read.get(suffix, pd.read_csv)(f"plan.{suffix}")["amount"].sum() == 6


def test_maps_and_pictures_are_saved_by_their_suffix():
    places = pd.DataFrame({"lat": [52.2], "lon": [21.0]})
    plan = ttp.solve(ttp.Points(places, places + 1))
    ttp.save_plan(plan, "plan.geojson")
    [route] = json.loads(Path("plan.geojson").read_text())["features"]
    assert route["geometry"]["coordinates"] == [[21, 52.2], [22, 53.2]]
    ttp.save_plan(plan, "plan.png")
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(ttp.InputError, match="must end in"):
        ttp.save_plan(plan, "plan.docx")
    with pytest.raises(ttp.InputError, match="needs coordinates"):
        ttp.save_plan(ttp.solve([[1]]), "plan.gpkg")


def test_the_short_help_fits_a_screen_and_the_long_one_has_all(capsys):
    def help_of(flag):
        with pytest.raises(SystemExit):
            main(["solve", flag])
        return capsys.readouterr().out

    short, whole = help_of("--help"), help_of("--help-all")
    assert len(short.splitlines()) < 40
    assert ("--supply" in short, "--encoding" in short) == (True, False)
    assert "--encoding" in whole
