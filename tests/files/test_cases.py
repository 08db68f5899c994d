"""Small files of the kinds that people bring, each with its right answer."""

import shlex
import shutil
from pathlib import Path

import pytest
from command_line import refusal, run, solved

CASES = Path(__file__).with_name("cases")
PLACES = "--supply depots.csv --demand shops.csv"
KM = 113.1668914625919

READ_AT_ONCE = {
    f"--network gmns-link.csv {PLACES} --time-column length": 26,
    f"--network aeq-links.csv {PLACES}": 26,
    f"--network osm4routing.csv {PLACES}": 26,
    f"--network ab-ba.csv {PLACES}": 25,
    f"--network ab-ba.csv {PLACES} --time-column AB_TIME": 25,
    f"--network pgrouting.csv {PLACES}": 25,
    f"--network oneway.csv {PLACES}": 26,
    f"--network oneway.csv {PLACES} --undirected": 21,
    f"--network oneway.csv {PLACES} --direction-column none": 28,
    f"--network float-ids.csv {PLACES}": 28,
    "--network float-ids.csv --supply depots.csv --demand shops-float.csv": 28,
    f"--network semicolons.csv {PLACES}": 28,
    "remarks.csv --supply 1 --demand remarks-demand.csv": 67,
    "--supply town-a.csv --demand town-b.csv": KM,
    "--supply dms-a.csv --demand dms-b.csv": KM,
    "--supply letters-a.csv --demand letters-b.csv": KM,
    "--supply gda94-a.geojson --demand gda94-b.geojson": 55.596934071140865,
    "geoapify.json --supply 1 --demand 1": 315,
    "solver-captions.xlsx": 34,
    "solver-report-first.xlsx": 34,
    "long-hours.xlsx --supply 1 --demand 1 --allow-shortage --tiebreak none": 18_000,
    "hidden-zeros.ods": 0,
    "merged.xlsx": 4,
    "merged-sources.xlsx": 5,
    "zones.parquet --supply zones-supply.parquet --demand zones-demand.csv": 2,
    "iso-durations.json": 18_000,
    "red-format.xls": 97_200,
    "coded-names.csv": 3.5,
}
# The arguments, the option that is named, and the time that it gives.
REFUSED = [
    (
        "headerless-sparse.csv --supply 20 --demand 1",
        "--source-column 1 --destination-column 2",
        67.16,
    ),
    ("counts-equal-rows.txt", "--layout amounts-first", 16),
    ("capacity-column.csv", "--capacity-column capacity", 9),
    (f"--network letter-case.csv {PLACES}", "--spelling loose", 7),
]


@pytest.fixture(autouse=True)
def _among_cases(_among_samples):
    shutil.copytree(CASES, ".", dirs_exist_ok=True)


@pytest.mark.parametrize("arguments", READ_AT_ONCE)
def test_what_is_read_at_once(arguments):
    assert solved(arguments)["time"] == pytest.approx(READ_AT_ONCE[arguments], rel=1e-6)


def test_a_first_row_of_long_hours_is_no_header():
    assert solved("long-hours.xlsx --supply 2 --demand 1")["sources"] == ["Mill", "Port", "Yard"]


@pytest.mark.parametrize(("arguments", "option", "time"), REFUSED)
def test_a_refusal_names_the_option_that_settles_it(arguments, option, time):
    assert option in refusal(arguments)
    assert solved(f"{arguments} {option}")["time"] == time


def test_the_suggested_ranges_solve_a_model_with_its_amounts_on_top():
    advice = refusal("solver-amounts-on-top.xlsx").rpartition("as in ")[2]
    assert solved(" ".join(shlex.split(advice)))["time"] == 34


def test_a_table_of_routes_gets_no_advice_about_ranges():
    message = refusal("departures.csv --supply 2 --demand 1")
    assert ("keep one row for each route" in message, "range" in message) == (True, False)


def test_the_columns_that_were_taken_are_told():
    out = run(f"solve --network gmns-link.csv {PLACES} --time-column length").out
    assert (
        "times in 'length', directions in 'directed'; not used: 'link_id' and 'free_speed'" in out
    )
    assert "depots.csv: names in 'name', supply in 'supply', nodes in 'node'." in out
    out = run("solve capacity-column.csv").out
    assert "times in 'minutes', supply in 'supply', demand in 'demand'; not used: 'capacity'" in out


def test_what_no_option_can_settle():
    assert "cell F2: the formula has no saved value" in refusal("uncalculated.xlsx")
