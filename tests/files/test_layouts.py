"""Where the parts of a problem may stand."""

import json

import pytest
from command_line import AMOUNTS, PLAN, ROUTES, TABLEAU, refusal, run, shipped, solved, write


@pytest.mark.parametrize(
    "text",
    [
        "4,9,,2\n7,5,6,4\n1,3,2,\n",
        "4 9 M 2\n7  5 6 4\n1 3 2\n",
        ",X,Y,Z,podaż\nA,4,9,,2\nB,7,5,6,4\npopyt,1,3,2,6\n",
        "from/to,1,2,3,Capacity\nA,4,9,,2\nB,7,5,6,4\nDemand (t),1,3,2\n",
        ",1,2,3,supply\n1,4,9,,2\n2,7,5,6,4\ndemand,1,3,2,\n",
        ",X,Y,Z,Total\nA,4,9,,2\nB,7,5,6,4\nTotal,1,3,2,6\n",
        ",X,Y,Z,supply\nA,4,9,,2\nB,7,5,6,4\ndemand,1,3,2,\nTotal,12,17,8,6\n",
    ],
)
def test_tableaux(text):
    write("case.csv", text)
    plan = solved("case.csv")
    assert (plan["time"], plan["cost"], len(plan["sources"])) == (9, 35, 2)


@pytest.mark.parametrize(
    ("text", "options", "shape"),
    [
        ("4,9,\n7,5,6\n", "--layout matrix", (2, 3)),
        (",0,1,2\n0,4,9,1\n1,7,5,6\n", "", (2, 3)),
        (",3,4\n5,,6\n7,8,\n", "", (3, 3)),
        ("A,4,9\nB,7,5\n", "", (2, 2)),
        ("X,Y\n4,9\n7,5\n", "", (2, 2)),
        (",X\nA,4\nB,7\n", "", (2, 1)),
        (",X,Y\nC,,\nA,4,9\n", "", (2, 2)),
        (",30,10\n50,4,9\n20,7,5\n", "--labels both", (2, 2)),
        (",30,10\n50,4,9\n20,7,5\n", "--labels none", (3, 3)),
    ],
)
def test_matrices_with_and_without_names(text, options, shape):
    write("case.csv", text)
    plan = solved(f"case.csv --supply 9 --demand 1 {options}")
    assert (len(plan["sources"]), len(plan["destinations"])) == shape


def test_a_matrix_is_not_taken_for_a_tableau():
    write("case.csv", ",X,Y\nA,1,2\nB,3,\n")
    assert "has no amounts" in refusal("case.csv")


@pytest.mark.parametrize(
    "text",
    [
        "ŁEBA,2\nb,4\n",
        "2\n4\n",
        "supply\n2\n4\n",
        "2,4\n",
        "B,Łeba\n4,2\n",
        "Magazyn,Zapas\nB,4\nŁeba,2\n",
        "id,name,stock (t),lat\n1,B,4,50\n2,Łeba,2,54\n",
        "name,supply\nB,4\nŁeba,2\nTotal,6\n",
        '{"B": 4, "Łeba": 2}',
    ],
)
def test_lists_of_amounts(text):
    write("supply.csv", text)
    assert shipped(solved(f"matrix.csv {AMOUNTS}")) == PLAN


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("name,supply\nB,4\nC,2\n", "names 'C', unknown to matrix.csv, and has nothing for 'Łeba'"),
        ("name,supply\nB,4\nB,2\n", "row 3, column 1: 'B' is named a second time"),
        ("name,supply\nB,\nŁeba,2\n", "row 2, column 2: the cell is empty"),
        ("name,demand\nB,4\nŁeba,2\n", "has the demand, but is given as supply"),
        ("name,a,b\nB,4,1\nŁeba,2,1\n", "--supply-column"),
        ("2,5\n4,5\n", "an amount with a decimal comma"),
        ("1\n2\n3\n", "has 3 amounts, but matrix.csv has 2 sources"),
    ],
)
def test_bad_amounts(text, complaint):
    write("supply.csv", text)
    assert complaint in refusal(f"matrix.csv {AMOUNTS}")


def test_columns_named_by_options_and_amounts_in_the_table():
    rows = ["Łeba,X,4,2,1", "Łeba,Y,9,2,3", "B,X,7,4,", "B,Y,5,,3", "B,Żory,6,4,2"]
    write("case.csv", "\n".join(["a,b,c,d,demand", *rows]))
    columns = "--source-column a --destination-column b --time-column c"
    assert shipped(solved(f"case.csv {columns} --supply d")) == PLAN
    assert "has no column 'e'" in refusal(f"case.csv {columns} --supply e")
    write("case.csv", "\n".join(["a,b,c,d,demand", *rows, "Łeba,Żory,1,3,2"]))
    assert "'Łeba' has 3 here, but 2 further up" in refusal(f"case.csv {columns} --supply d")


def test_the_file_of_amounts_settles_the_case_of_names():
    write("routes.csv", ROUTES.replace("B,Y", "b,y"))
    assert shipped(solved(f"routes.csv {AMOUNTS}")) == PLAN


def test_cost_and_capacity_are_matched_by_name():
    write("cost.csv", ",żory,Y,X\nB,1,1,0\nŁeba,,2,5\n")
    assert solved("tableau.csv --cost cost.csv")["cost"] == 7
    write("limits.csv", "from,to,capacity\nŁeba,X,0.5\n")
    assert shipped(solved("tableau.csv --capacity limits.csv"))["Łeba", "X"] == 0.5


def test_options_replace_the_amounts_of_a_tableau():
    write("case.csv", TABLEAU)
    assert solved("case.csv --supply 10")["time"] == 6


def test_a_reply_takes_its_names_from_the_amounts():
    write("reply.json", json.dumps({"code": "Ok", "durations": [[6, 7, 5], [None, 4, 9]]}))
    assert shipped(solved(f"reply.json {AMOUNTS}")) == PLAN
    assert "in the order of reply.json" in run(f"solve reply.json {AMOUNTS}").out


def test_addresses_set_or_check_the_order():
    def write_reply(origins):
        rows = [
            [{"status": "OK", "duration": {"value": t}} for t in r] for r in ([99, 4, 9], [6, 7, 5])
        ]
        reply = {"origin_addresses": origins, "rows": [{"elements": row} for row in rows]}
        write("reply.json", json.dumps(reply))

    write_reply(["Łeba", "B"])
    assert shipped(solved(f"reply.json {AMOUNTS}")) == PLAN
    write_reply(["Łeba, Poland", "B, Poland"])
    assert "in the order of the request" in refusal(f"reply.json {AMOUNTS}")
