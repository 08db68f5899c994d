"""A command that an error suggests has been tried, and reads the right problem."""

import json
import re

import pytest
from command_line import refusal, run, shipped, solved, write
from containers import BOOKS, as_text, as_xlsx
from relief import DEMAND, MATRIX, OPTIMUM, SINKS, SOURCES, SUPPLY, TIMES, tableau

SPARE = [6, 7, 4]  # one more than is shipped, so that the plan's sums are not the supply
LOADS = [[3, 0, 2, 0], [0, 2, 0, 5], [0, 4, 0, 0]]


def named(title, rows):
    return [[title, *SINKS], *([name, *row] for name, row in zip(SOURCES, rows, strict=True))]


def plan_with(title, supply_title):
    rows = named(
        title, [[*row, sum(row), "<=", has] for row, has in zip(LOADS, SPARE, strict=True)]
    )
    return [[*rows[0], "Out", None, supply_title], *rows[1:]]


MODELS = {
    "a solved plan below": [
        *named("Hours", TIMES),
        [],
        *plan_with("Loads", "Supply"),
        ["Received", *DEMAND],
        [None, "=", "=", "=", "="],
        ["Demand", *DEMAND],
    ],
    "a solved plan above, under other words": [
        *plan_with("Tonnes", "Limit"),
        [],
        ["In", *DEMAND],
        ["Orders", *DEMAND],
        [],
        *named("Matrix", TIMES),
    ],
    "the supply beside the times": [
        *([*row, has] for row, has in zip(MATRIX, ["Capacity", *SPARE], strict=True)),
        [],
        *named("Plan", LOADS),
        [],
        ["Required", *DEMAND],
    ],
    "costs before the times": [
        *named("Unit cost", [[1, 2, 3, 5]] * 3),
        [],
        *named("Travel time", TIMES),
        [],
        ["Supply", *SPARE],
        [],
        ["Demand", *DEMAND],
    ],
}


def by_advice(arguments):
    how, advice = re.search(r", as (in|with) (.*)", refusal(arguments)).groups()
    return solved(advice if how == "in" else f"{arguments} {advice}")


@pytest.mark.parametrize("suffix", BOOKS)
@pytest.mark.parametrize("model", MODELS)
def test_the_choice_among_blocks(model, suffix):
    write(f"model.{suffix}", BOOKS[suffix](Model=MODELS[model]))
    found = by_advice(f"model.{suffix}")
    assert (found["time"], sum(found["unused_supply"])) == (OPTIMUM, 1)


def test_a_sheet_that_does_not_read_is_not_suggested():
    write("model.xlsx", as_xlsx(Bericht=[["Zelle", "Wert"], ["$C$4", 5]], Model=tableau()))
    assert "--sheet Model" in refusal("model.xlsx")
    assert by_advice("model.xlsx")["time"] == OPTIMUM


def test_a_sheet_and_its_ranges_are_suggested_together():
    write("model.xlsx", as_xlsx(Notes=[["Week", 3]], Model=MODELS["a solved plan below"]))
    assert by_advice("model.xlsx")["time"] == OPTIMUM
    assert by_advice("model.xlsx --supply model.xlsx --demand model.xlsx")["time"] == OPTIMUM


def test_no_command_is_suggested_where_the_amounts_are_in_doubt():
    lines = [["May", *DEMAND], [], ["June", 1, 1, 1, 1], [], ["Supply", *SUPPLY]]
    write("model.xlsx", as_xlsx(Model=[*named("Hours", TIMES), [], *lines]))
    message = refusal("model.xlsx")
    assert ("B6:E6" in message, "B8:E8" in message, "as in" in message) == (True, True, False)


def test_the_one_table_beside_an_empty_plan_is_taken_with_a_note():
    write("model.xlsx", as_xlsx(Model=[*tableau(), [], *named("Plan", [[0] * 4] * 3)]))
    out = run("solve model.xlsx").out
    assert (f"Time: {OPTIMUM}" in out, "of several blocks, A1:F5 is read" in out) == (True, True)


def test_a_sheet_of_capacities_counts_only_if_the_plan_breaks_it():
    write("model.xlsx", as_xlsx(Times=tableau(), Capacity=named(None, [[9] * 4] * 3)))
    assert solved("model.xlsx")["time"] == OPTIMUM
    write("model.xlsx", as_xlsx(Times=tableau(), Capacity=named(None, [[3] * 4] * 3)))
    assert "Pass --capacity model.xlsx:Capacity" in refusal("model.xlsx")
    assert solved("model.xlsx --accept capacity")["time"] == OPTIMUM
    assert max(shipped(solved("model.xlsx --capacity model.xlsx:Capacity")).values()) == 3


def test_row_numbers_are_dropped_with_a_note():
    rows = [[*row, number] for row, number in zip(MATRIX, ["fid", 1, 2, 3], strict=True)]
    write("times.csv", as_text(rows))
    assert solved("times.csv --supply 9 --demand 1")["destinations"] == SINKS
    assert "'fid' is skipped" in run("solve times.csv --supply 9 --demand 1").out


@pytest.mark.parametrize(
    "rows",
    [
        [[k // 5 + 1, k + 11, 30 + 7 * k % 11] for k in range(10)],
        [[k % 3 + 1, k + 11, 30 + 7 * k % 11] for k in range(12)],
        [[1, 7, 2.5], [2, 9, 4.5], [1, 4, 1.25], [3, 5, 7.5]],
        [[41051002, 41051044, 12], [41051003, 41051045, 31]],
    ],
)
def test_routes_without_a_header_are_not_solved_as_a_matrix(rows):
    write("times.csv", as_text(rows))
    option = "--source-column 1 --destination-column 2"
    assert option in refusal("times.csv --supply 20 --demand 1")
    found = solved(f"times.csv --supply 20 --demand 1 {option}")
    assert found["time"] == max(time for *_, time in rows)


def test_a_matrix_that_could_be_routes_is_refused():
    write("times.csv", "4,9,2\n7,5,8\n")
    assert "--layout matrix" in refusal("times.csv --supply 2 --demand 1")
    assert run("solve times.csv --supply 2 --demand 1 --layout matrix").err == ""


@pytest.mark.parametrize("at", range(4))
def test_remarks_are_never_taken_for_the_sources(at):
    rows = [["nurse", "ward", "time"], *([k // 3 + 11, f"W{k % 3}", 20 + k] for k in range(9))]
    for k, row in enumerate(rows):
        row.insert(at, f"take bus {k}" if k else "how")
    write("times.csv", as_text(rows))
    write("wards.csv", "name,demand\nW0,1\nW1,1\nW2,1\n")
    problem, ends = "times.csv --supply 1 --demand wards.csv", "--source-column nurse"
    assert ends in refusal(problem)
    assert solved(f"{problem} {ends}")["sources"] == ["11", "12", "13"]


def test_tiles_on_the_command_line():
    for name, times in (("a", [[4, 9]]), ("b", [[7, 5]])):
        write(f"{name}.json", json.dumps({"code": "Ok", "durations": times}))
    tiles = "a.json b.json --supply 2 --demand 1"
    assert "--tiles-across" in refusal(tiles)
    assert solved(f"{tiles} --tiles-across 1")["time"] == 5
    assert solved(f"{tiles} --tiles-across 2 --supply 4")["time"] == 9
    assert "no routing service's reply" in refusal("a.json matrix.csv --supply 1 --demand 1")
