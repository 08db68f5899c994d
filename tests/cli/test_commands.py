"""What the commands print and write, and how they end."""

import csv
import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from command_line import AMOUNTS, EXAMPLES, TABLEAU, refusal, run, shipped, solved, write

from ttp._cli.main import main

EXAMPLE = "examples/times.csv --supply examples/supply.csv --demand examples/demand.csv"


def test_solve_tells_the_input_the_plan_and_the_reason():
    code, out, err = run("solve tableau.csv")
    assert (code, err) == (0, "")
    assert "2 sources with supply 6, 3 destinations with demand 6, 1 missing route." in out
    assert "Time: 9\n" in out
    assert "  Łeba    Y                 1     9  <- slowest\n" in out
    assert "least total time: 35." in out
    assert "No plan is faster than 9." in out


@pytest.mark.parametrize(
    ("options", "objective"),
    [
        ("--tiebreak none --method szwarc", None),
        ("--tiebreak bottleneck-load --threads 2", "bottleneck_load"),
        ("--cost 2 --time-limit 600", "cost"),
        ("--start plan.json --tolerance 0", "total_time"),
    ],
)
def test_the_options_of_the_library(options, objective):
    run("solve tableau.csv -o plan.json")
    plan = solved(f"tableau.csv {options}")
    assert (plan["time"], plan["objective"]) == (9, objective)


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("solve absent.csv", 2, "cannot read absent.csv"),
        ("solve tableau.csv --bogus", 2, "--bogus"),
        ("solve tableau.csv --threads 0", 2, "--threads must be"),
        ("solve tableau.csv --method szwarc --capacity 9", 2, "no --capacity; use --method cut"),
        ("solve tableau.csv --cost 1 --tiebreak total-time", 2, "--tiebreak and --cost"),
        ("solve tableau.csv --plot a.png --plot-kind map", 2, "a map needs coordinates"),
        ("solve tableau.csv --supply 1", 3, "Pass --allow-shortage"),
        ("solve tableau.csv --capacity 1", 3, "No plan exists"),
        ("solve tableau.csv --time-limit 0", 5, "time limit"),
        ("verify tableau.csv tableau.csv", 2, "is not a plan"),
    ],
)
def test_exit_codes(command, code, message):
    outcome = run(command)
    assert outcome.code == code
    assert message in outcome.err


def test_json_is_one_object_even_for_an_error():
    assert json.loads(run("solve tableau.csv --supply 1 --json").out)["error"] == "infeasible"


def test_trace_follows_the_paper():
    shutil.copy(EXAMPLES / "tableau.csv", "paper.csv")
    out = run("trace paper.csv").out
    assert "(A3, B1) enters, (A4, B2) leaves" in out
    assert out.endswith("optimal.\n")


def test_the_frontier_of_the_example():
    shutil.copytree(EXAMPLES, "examples")
    plans = json.loads(run(f"frontier {EXAMPLE} --json -o all.xlsx --plot all.svg").out)["plans"]
    assert [plan["time"] for plan in plans] == [239, 241, 265, 272, 288, 362]
    assert openpyxl.load_workbook("all.xlsx")["frontier"]["B7"].value == 362
    assert "cheapest: time 362" in Path("all.svg").read_text("utf-8")
    assert "239     120,499          +3.92%" in run(f"frontier {EXAMPLE} --max-points 2").out


def test_plot_draws_a_map_when_there_are_coordinates():
    shutil.copytree(EXAMPLES, "examples")
    assert (
        run(f"solve {EXAMPLE} --plot map.svg").code
        == run("solve tableau.csv --plot m.png").code
        == 0
    )
    assert "52°" in Path("map.svg").read_text("utf-8")
    assert Path("m.png").read_bytes().startswith(b"\x89PNG")


def test_names_stay_text():
    write("case.csv", TABLEAU.replace("Łeba", "=SUM(A1)").replace("B,", "[red]\x1b[2J,"))
    out = run("solve case.csv -o plan.xlsx").out
    assert "[red]\\x1b[2J" in out
    assert "\x1b" not in out
    cell = openpyxl.load_workbook("plan.xlsx")["plan"]["A2"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")
    run("solve case.csv -o plan.csv")
    rows = list(csv.reader(Path("plan.csv").read_text("utf-8-sig").splitlines()))
    assert rows[:2] == [["source", "destination", "amount", "time"], ["'=SUM(A1)", "X", "1", "4"]]


def test_inputs_are_never_written_over():
    os.link("supply.csv", "twin.csv")
    for target in ("matrix.csv", "./demand.csv", "twin.csv"):
        before = Path(target).read_bytes()
        assert "will not write over" in refusal(f"matrix.csv {AMOUNTS} -o {target}")
        assert Path(target).read_bytes() == before


def test_a_failed_write_keeps_the_old_file_and_shows_the_plan(monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    write("plan.csv", old := '"plan","time","cost"\n')
    before = sorted(os.listdir())
    monkeypatch.setattr(os, "fsync", fail)
    code, out, err = run("solve tableau.csv -o plan.csv")
    assert (code, Path("plan.csv").read_text(), sorted(os.listdir())) == (2, old, before)
    assert "No space" in err
    assert "Time: 9" in out


def test_a_terminal_shows_progress(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert main(["solve", "tableau.csv"]) == 0
    assert "Solving: the time is at least 9" in sys.stderr.getvalue()


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "rich", None)
    code, _, err = run("solve tableau.csv")
    assert code == 1
    assert 'pip install --find-links . "time-transport[cli]"' in err


def test_as_a_module_on_a_console_without_accents():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    command = [sys.executable, "-m", "ttp", "solve", "tableau.csv"]
    done = subprocess.run(command, capture_output=True, env=environment, check=True)
    assert b"\\u0141eba" in done.stdout


def test_the_lexicographic_plan_is_saved_and_verified():
    write("times.csv", ",X,Y,Z\nA,6,5,3\nB,9,8,7\nC,4,2,1\n")
    problem = "times.csv --supply 1 --demand 1"
    assert (
        "on the slowest time" in run(f"solve {problem} --tiebreak lexicographic -o plan.json").out
    )
    assert set(shipped(json.loads(Path("plan.json").read_text()))) == {
        ("A", "Y"),
        ("B", "Z"),
        ("C", "X"),
    }
    assert "Its prices prove" in run(f"verify plan.json {problem}").out
