"""`ttp verify` on a table of shipments."""

import openpyxl
import pyarrow.parquet
import pytest
from command_line import run, solved, write

HEADER = "source,destination,amount\n"
BEST = "Mill,North,1\nMill,South,1\n=Port,South,1\n"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("t.csv", ",North,South,supply\nMill,4,8,2\n=Port,10,5,2\nShed,,1,0\ndemand,1,2,\n")


def check(rows, options=""):
    write("plan.csv", rows if rows.startswith(("source", "from")) else HEADER + rows)
    return run(f"verify plan.csv t.csv {options}")


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_what_solve_writes_is_the_fastest(suffix):
    solved(f"t.csv -o plan.{suffix}")
    code, out, _ = run(f"verify plan.{suffix} t.csv --expect fastest")
    assert code == 0
    assert "feasible, and take 5.\nNo plan is faster." in out


def test_a_slower_plan_is_told_how_much():
    code, out, _ = check(BEST)
    assert code == 0
    assert "The fastest plan takes 5, so they are 3, or 60.0%, slower." in out
    assert "1 route over that time: Mill -> South (8)." in out
    assert check(BEST, "--expect fastest").code == 4


@pytest.mark.parametrize(
    "rows",
    [
        "mill,NORTH,0.7\nMill,North,0.3\nMill,South,0.1\n=Port,South,1.9\n=Port,North,0\n",
        "from,to,time\nMill,North,99\nMill,South,0\n=Port,South,0\n",
    ],
)
def test_splits_and_stale_times(rows):
    assert "feasible, and take 8." in check(rows).out


@pytest.mark.parametrize(
    ("rows", "options", "fault"),
    [
        (BEST + "Mill,South,1\n", "", "Mill sends 3 of 2; South gets 3 of 2"),
        ("Mill,North,1\n=Port,South,1.5\n", "", "South gets 1.5 of 2"),
        ("Shed,North,1\n=Port,South,2\n", "", "Shed -> North is no route; Shed sends 1 of 0"),
        (
            "Mill,North,1\n=Port,South,1\n=Port,South,1\n",
            "--capacity 1",
            "carries 2, but can take 1",
        ),
        ("Mill,North,1\n", "--tolerance 0.5", "South gets 0 of 2"),
    ],
)
def test_faults_are_listed(rows, options, fault):
    code, _, err = check(rows, options)
    assert (code, fault in err, "not feasible" in err) == (4, True, True)


def test_a_tolerance_and_a_shortage():
    assert check("Mill,North,1\n=Port,South,1\n", "--tolerance 0.4").code == 0
    assert "They ship the supply" in check("Mill,North,2\n=Port,South,2\n", "--demand 9").out
    assert check("Mill,North,2\n=Port,South,1\n", "--demand 9").code == 4


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("Dock,North,1\n", "row 2, column 1: the problem has no source 'Dock'"),
        ("Mill,North,-1\n", "row 2"),
        ("Mill,North,\n", "row 2"),
        ("source,destination,crates of fruit\nMill,North,1\n", "needs one column 'amount'"),
        ("source,amount\nMill,1\n", "the columns source, destination and amount"),
    ],
)
def test_bad_tables(rows, complaint):
    code, _, err = check(rows)
    assert (code, complaint in err) == (2, True)


def test_durations_and_waits():
    write("t.csv", ",North,supply\nMill,0:10:00,1\nPort,0:20:00,1\ndemand,1,\n")
    assert "are 0:10:00, or 50.0%, slower" in check("Port,North,1\n", "--source-wait 10min").out


def test_the_workbook_has_each_side_and_parquet_a_frontiers_plans():
    solved("t.csv -o plan.xlsx")
    assert list(openpyxl.load_workbook("plan.xlsx")["sources"].values) == [
        ("source", "amount", "shipped", "share used", "mean time", "longest time"),
        ("Mill", 2, 1, 0.5, 4, 4),
        ("=Port", 2, 2, 1, 5, 5),
        ("Shed", 0, 0, None, None, None),
    ]
    assert run("frontier t.csv -o all.parquet").code == 0
    assert pyarrow.parquet.read_table("all.parquet")["plan"].to_pylist() == [1, 1]


@pytest.mark.parametrize("option", ["--expect pro_rata", "--expect fullest", "--cost 1"])
def test_what_cannot_be_checked_is_refused(option):
    code, _, err = check(BEST, option)
    assert (code, f"leave out {option.removesuffix(' 1')}" in err) == (2, True)
