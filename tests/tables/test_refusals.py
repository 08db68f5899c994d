"""Where a reading is in doubt, the refusal names an option, and that option settles it."""

import io
import json

import pandas as pd
import polars as pl
import pytest
from command_line import AMOUNTS, refusal, solved, write
from containers import as_text, as_xlsx
from relief import (
    DEMAND,
    MATRIX,
    OPTIMUM,
    SINK_IDS,
    SOURCE_IDS,
    SOURCES,
    SUPPLY,
    TIMES,
    amount_tables,
    amounts,
    routes,
)

import ttp

NAMED, NUMBERED = amount_tables(), amount_tables(SOURCE_IDS, SINK_IDS)
SUPPLY_TABLE, DEMAND_TABLE = NAMED
ZONES = [["from", "to", "time"], *routes(), *([b, a, 1] for a, b, _ in routes())]
SQUARE = [["destination", "A", "B"], ["A", 1, 26], ["B", 90, 2]]
BY_ONE = [["name", "amount"], ["A", 0], ["B", 1]], [["name", "amount"], ["A", 1], ["B", 0]]


def with_columns(table, **columns):
    return [[*table[0], *columns], *([*row, *columns.values()] for row in table[1:])]


# The times, the two tables of amounts or the options for them, and what settles the reading.
DOUBTS = {
    "two times": (
        with_columns([["from", "to", "car_time"], *routes()], walk_time=500),
        NAMED,
        {"time_column": "car_time"},
    ),
    "a distance beside an unknown measure": (
        with_columns([["from", "to", "w"], *routes()], distance=500),
        NAMED,
        {"time_column": "w"},
    ),
    "ends without names": (
        [["a", "b", "time"], *routes(SOURCE_IDS, SINK_IDS)],
        (6, 4),
        {"source_column": "a", "destination_column": "b"},
    ),
    "a matrix that looks like routes": (
        [[1, 1, 26], [1, 2, 30], [2, 1, 27], [2, 2, 28], [3, 1, 31], [3, 2, 29]],
        (1, 1),
        {"layout": "matrix"},
    ),
    "listed cells": (
        [[3, 4, 12], *routes([1, 2, 3], [1, 2, 3, 4])],
        (6, 4),
        {"layout": "triples"},
    ),
    "minus one": ([*MATRIX[:3], ["Yard", -1, 22, 17, -1]], NAMED, {"no_route": -1}),
    "zones without amounts": (ZONES, NAMED, {"unlisted": "zero"}),
    "destinations down the side": (SQUARE, BY_ONE, {"layout": "transposed"}),
    "margins without names": (
        [[*row, has] for row, has in zip([*TIMES, DEMAND], [*SUPPLY, 99], strict=True)],
        (),
        {"layout": "tableau"},
    ),
    "two columns of supply": (
        MATRIX,
        (with_columns([["name", "May"], *SUPPLY_TABLE[1:]], June=1), DEMAND_TABLE),
        {"supply_column": "May"},
    ),
    "two columns of demand": (
        MATRIX,
        (SUPPLY_TABLE, with_columns([["name", "May"], *DEMAND_TABLE[1:]], June=1)),
        {"demand_column": "May"},
    ),
}
HEADED = [name for name, (times, *_) in DOUBTS.items() if not isinstance(times[0][0], int)]


def command_for(times, given):
    write("times.csv", as_text(times))
    command = "times.csv"
    for role, each in zip(("supply", "demand"), given, strict=False):
        if isinstance(each, list):
            write(f"{role}.csv", as_text(each))
        command += f" --{role} {f'{role}.csv' if isinstance(each, list) else each}"
    return command


@pytest.mark.parametrize("doubt", DOUBTS)
def test_the_flag_that_is_named_settles_it(doubt):
    times, given, options = DOUBTS[doubt]
    command = command_for(times, given)
    flags = {f"--{name.replace('_', '-')}": value for name, value in options.items()}
    message = refusal(command)
    assert all(flag in message for flag in flags), message
    settled = " ".join(f"{flag}={value}" for flag, value in flags.items())
    assert solved(f"{command} {settled}")["time"] == OPTIMUM


@pytest.mark.parametrize("reader", [pd.read_csv, pl.read_csv])
@pytest.mark.parametrize("doubt", HEADED)
def test_the_argument_that_is_named_settles_it(doubt, reader):
    def frame(table):
        return reader(io.BytesIO(as_text(table))) if isinstance(table, list) else table

    times, given, options = DOUBTS[doubt]
    tables = [frame(each) for each in (times, *given)]
    with pytest.raises(ttp.InputError) as caught:
        ttp.solve(*tables)
    assert all(f"{name}=" in str(caught.value) for name in options), caught.value
    at = 1 if "supply_column" in options else 2 if "demand_column" in options else 0
    tables[at] = ttp.Table(tables[at], **options)
    assert ttp.solve(*tables).time == OPTIMUM


def test_a_refusal_lists_every_column():
    header = ["from", "to", "car_time", "walk_time", "bus_time", "toll"]
    message = refusal(command_for([header, *([*row, 1, 2, 3] for row in routes())], NAMED))
    assert all(repr(name) in message for name in header)


def test_amounts_before_or_after_the_times():
    write("either.txt", "2 2\n1 26\n26 1\n3 4\n4 3\n")
    message = refusal("either.txt")
    assert "--layout amounts-first or --layout amounts-last" in message
    assert solved("either.txt --layout amounts-first")["time"] == 4
    assert solved("either.txt --layout amounts-last")["time"] == 26


def test_a_first_row_of_numbers():
    command = command_for([[101, 102, 103, 104], *TIMES], (6, 4))
    write("times.csv", as_text([[0, 1, 2, 3], *TIMES]))
    assert "--labels columns" in refusal(command)
    assert solved(f"{command} --labels columns")["time"] == OPTIMUM


def test_the_decimal_mark():
    write("times.csv", "\tX\tY\nA\t1,080\t2,500\n")
    assert "--decimal point or --decimal comma" in refusal("times.csv --supply 2 --demand 1")
    assert solved("times.csv --supply 2 --demand 1 --decimal point")["time"] == 2500
    assert solved("times.csv --supply 2 --demand 1 --decimal comma")["time"] == 2.5


def test_the_column_of_names():
    supply = [
        ["old", "new", "supply"],
        ["Mill", "Port", 7],
        ["Port", "Yard", 4],
        ["Yard", "Mill", 5],
    ]
    command = command_for(MATRIX, (supply, DEMAND_TABLE))
    assert "--name-column" in refusal(command)
    assert solved(f"{command} --name-column new")["time"] == OPTIMUM
    assert "no column 'nwe'" in refusal(f"{command} --name-column nwe")


@pytest.mark.parametrize("empty", [{}, {"Mill": {}}])
def test_a_dict_without_routes(empty):
    write("times.json", json.dumps(empty))
    assert "times.json" in refusal("times.json --supply 1 --demand 1")
    with pytest.raises((ttp.InputError, ttp.InfeasibleError)):
        ttp.solve(empty, {"Mill": 1}, {"North": 1})


def test_the_sheet():
    slower = [MATRIX[0], *([name, 50, 50, 50, 50] for name in SOURCES)]
    command_for(MATRIX, NAMED)
    write("book.xlsx", as_xlsx(Day=MATRIX, Night=slower))
    assert "--sheet Day" in refusal(f"book.xlsx {AMOUNTS}")
    assert solved(f"book.xlsx {AMOUNTS} --sheet Day")["time"] == OPTIMUM
    assert solved(f"book.xlsx:Night {AMOUNTS}")["time"] == 50


def test_a_sentinel_is_asked_about():
    times = [[2**31 - 1, 4], [5, 2**31 - 1], [2**31 - 1, 2**31 - 1]]
    with pytest.raises(ttp.InputError, match="no_route=2147483647"):
        ttp.solve(times, [1, 1, 1], [2, 1])
    with pytest.raises(ttp.InfeasibleError):
        ttp.solve(ttp.Table(times, no_route=2**31 - 1), [1, 1, 1], [2, 1])


def test_an_array_is_a_matrix_unless_it_is_said_to_be_routes():
    rows = routes(SOURCE_IDS, SINK_IDS)
    assert ttp.solve(rows, 1, 4).shape == (12, 3)
    plan = ttp.solve(ttp.Table(rows, layout="routes"), *amounts(SOURCE_IDS, SINK_IDS))
    assert plan.time == OPTIMUM
