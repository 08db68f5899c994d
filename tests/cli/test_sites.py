"""`ttp sites`, and plans that split no customer."""

import json
import signal
from pathlib import Path

import pytest
from command_line import run, solved, write

import ttp

PROBLEM = "--supply sites.csv --demand towns.csv"


@pytest.fixture(autouse=True)
def _places():
    write("sites.csv", "name,x,y,supply\nWest,0,0,4\nMid,50,0,4\nEast,100,0,4\nFar,900,0,4\n")
    write("towns.csv", "name,x,y,demand\na,1,0,2\nb,45,0,2\nc,98,0,2\n")


def test_a_choice_with_its_table_map_and_report():
    outputs = "-o plan.json -o plan.xlsx -o plan.gpkg -o report.html --plot map.png"
    code, out, err = run(f"sites {PROBLEM} --count 2 --counts 1-3 {outputs}")
    assert code == 0, err
    assert [" ".join(line.split()) for line in out.splitlines()[-3:]] == [
        "1 no plan",
        "2 West and East 45 45",
        "3 West, Mid and East 5 5",
    ]
    assert "No chosen site is within reach in less than 45." in " ".join(out.split())
    plan = json.loads(Path("plan.json").read_text())
    assert (plan["format"], plan["chosen"], plan["lower_bound"]) == (
        "ttp-choice",
        ["West", "East"],
        45,
    )
    page = Path("report.html").read_text("utf-8")
    assert "The sites are West and East." in page
    assert "With more or fewer sites" in page
    assert "No choice of 2 sites is faster than 45." in run(f"verify plan.json {PROBLEM}").out
    out = " ".join(run(f"verify plan.json {PROBLEM} --expect feasible").out.split())
    assert "No plan from its sites is faster than 45. Not checked" in out
    assert "rests on the search" in out


def test_a_deadline_a_kept_site_and_the_other_side():
    found = json.loads(run(f"sites {PROBLEM} --deadline 46 --keep-open Far --json").out)
    assert (found["chosen"], found["least_count"]) == (["West", "East", "Far"], 3)
    write("homes.csv", Path("towns.csv").read_text().replace("demand", "supply"))
    write("halls.csv", Path("sites.csv").read_text().replace("supply", "capacity"))
    problem = "--supply homes.csv --demand halls.csv --side destinations --single-source"
    assert run(f"sites {problem} --count 3 -o report.html").code == 0
    table = json.loads(run(f"sites {problem} --counts 2-3 --json").out)["counts"]
    assert [(each["count"], each["time"]) for each in table] == [(2, 45), (3, 5)]


def test_solve_and_report_without_splitting():
    write("sites.csv", "name,x,y,supply\nWest,0,0,3\nEast,100,0,3\nFar,900,0,2\n")
    found = solved(f"{PROBLEM} --single-source")
    assert (found["time"], found["certified_time"], found["unsplit_side"]) == (
        802,
        55,
        "destinations",
    )
    assert run(f"report {PROBLEM} --single-source -o report.html").code == 0
    assert "that splits no destination does better" in " ".join(
        Path("report.html").read_text("utf-8").split()
    )
    assert run(f"solve {PROBLEM} --single-destination").code == 3


@pytest.mark.parametrize(
    ("options", "code", "complaint"),
    [
        ("", 2, "needs --count or --deadline"),
        ("--counts 1-2 -o plan.json", 2, "needs --count or --deadline"),
        ("--counts 3-1", 2, "no range"),
        ("--count 2 --deadline 9 --single-source", 2, "leave out --single-source"),
        ("--count 2 --keep-open Nowhere", 2, "--keep-open: there is no source 'Nowhere'"),
        ("--count 1", 3, "Too few sites"),
    ],
)
def test_refusals(options, code, complaint):
    outcome = run(f"sites {PROBLEM} {options}")
    assert (outcome.code, complaint in outcome.err) == (code, True), outcome.err


def counts_of(options):
    code, out, err = run(f"sites {PROBLEM} {options} --json")
    assert code == 0, err
    return [(each["count"], each["time"]) for each in json.loads(out)["counts"]]


def test_counts_end_with_the_sites():
    assert counts_of("--counts 3-999999") == [(3, 5), (4, 5)]
    assert counts_of("--counts 7-9") == [(4, 5)]


@pytest.mark.usefixtures("hears_ctrl_c")
@pytest.mark.parametrize("has_a_plan", [False, True])
def test_ctrl_c_ends_the_table_of_counts(has_a_plan, monkeypatch):
    def choose(*problem, choose=ttp.choose_sites, **options):
        def interrupt(now):
            if options["count"] == 3 and (now.upper is not None) == has_a_plan and not heard:
                heard.append(now)
                signal.raise_signal(signal.SIGINT)

        if options["count"] == 3 and not has_a_plan:
            signal.raise_signal(signal.SIGINT)
        return choose(*problem, **options | {"progress": interrupt})

    heard = []
    monkeypatch.setattr(ttp, "choose_sites", choose)
    assert [count for count, _ in counts_of("--counts 2-4")] == [2, 3][: 1 + has_a_plan]


def test_a_count_that_runs_out_of_time_costs_no_other_row():
    assert "2 out of time" in " ".join(
        run(f"sites {PROBLEM} --counts 2-3 --time-limit 0").out.split()
    )
