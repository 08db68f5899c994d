"""`ttp max-delivery`, and the check of what it saves."""

import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from command_line import run, write

ONE_EACH = "--supply 2 --demand 1"


def test_it_tells_what_arrives_and_who_goes_short():
    code, out, _ = run("max-delivery tableau.csv --deadline 6 -o a.json -o a.xlsx --plot a.svg")
    assert code == 0
    assert "Delivered within 6: 5 of 6\n" in out
    assert "Among the plans that deliver as much, this one has the least total time: 25." in out
    assert "Unmet demand: Żory (1)." in out
    assert "5 delivered within 6" in Path("a.svg").read_text("utf-8")
    out = run("verify a.json tableau.csv").out
    assert "none delivers more than 5 within 6" in out
    assert "faster" not in out


@pytest.mark.parametrize(
    ("text", "deadline", "delivered"),
    [
        (",X,Y\nA,0.1,0.2\n", "0.1", 1),
        (",X,Y\nA,0.1,0.2\n", "0,2", 2),
        (",X,Y\nA,0.1,0.2\n", "0", 0),
        (",X,Y\nA,1:30,1:31\n", "1:30", 1),
        (",X,Y\nA,1:30,1:31\n", "5459.5s", 1),
        (",X,Y\nA,1:30,1:31\n", "91min", 2),
        ('{"code": "Ok", "durations": [[90, 91]]}', "1.5min", 1),
        ('{"code": "Ok", "durations": [[90, 91]]}', "91", 2),
    ],
)
def test_the_deadline_is_read_like_the_times(text, deadline, delivered):
    write("case.txt", text)
    outcome = run(f"max-delivery case.txt {ONE_EACH} --deadline {deadline} --json -o plan.json")
    assert json.loads(outcome.out)["delivered"] == delivered
    assert run(f"verify plan.json case.txt {ONE_EACH}").code == 0


def test_a_float32_time_meets_the_deadline_that_it_is_printed_as():
    times = pa.array([0.1, 0.2], pa.float32())
    pq.write_table(pa.table({"from": ["A", "A"], "to": ["X", "Y"], "time": times}), "case.parquet")
    assert ": 1 of 2" in run(f"max-delivery case.parquet {ONE_EACH} --deadline 0.1").out


@pytest.mark.parametrize(
    ("time", "options", "complaint"),
    [
        ("5", "--deadline", "--deadline"),
        ("5", "--deadline soon", "is no number"),
        ("5", "--deadline -1", "from 0 up"),
        ("5", "--deadline 1,080", "two ways"),
        ("5", "--deadline 1:30", "the times are plain numbers"),
        ("1:30", "--deadline 90", "needs a unit, as in 90min"),
        ("5", "--deadline 5 --tiebreak bottleneck-load", "invalid choice"),
    ],
)
def test_a_doubtful_deadline_is_refused(time, options, complaint):
    write("case.csv", f",X,Y\nA,{time},{time}\n")
    code, _, err = run(f"max-delivery case.csv {ONE_EACH} {options}")
    assert code == 2
    assert complaint in err


@pytest.mark.parametrize(
    "change", [{"deadline": 9}, {"deadline": 5}, {"delivered": 6}, {"format": "ttp-plan"}]
)
def test_a_changed_delivery_fails(change):
    plan = json.loads(run("max-delivery tableau.csv --deadline 6 --json").out)
    write("plan.json", json.dumps(plan | change))
    assert run("verify plan.json tableau.csv").code == 4


def test_an_evacuation_tells_who_is_left_behind():
    write("town.csv", ",School,supply\nNear,1,10\nFar,20,10\ndemand,100,\n")
    out = " ".join(run("max-delivery town.csv --deadline 9").out.split())
    assert "Delivered within 9: 10 of 20 in supply" in out
    assert "Far must ship 10. It can reach no destination within 9." in out
    assert "This plan leaves behind: Far with 10." in out


def test_decimal_roads_meet_a_decimal_deadline():
    write("roads.csv", "from,to,hours\na,b,1.1\nb,c,2.2\n")
    write("a.csv", "name,amount\na,1\n")
    write("c.csv", "name,amount\nc,1\n")
    command = "max-delivery --network roads.csv --supply a.csv --demand c.csv --deadline"
    assert [": 1 of 1" in run(f"{command} {time}").out for time in ("3.3", "3.29")] == [True, False]
