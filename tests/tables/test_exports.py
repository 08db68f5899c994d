"""Tables as other programs write them."""

import gzip
import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.io
import scipy.sparse as sp
from command_line import AMOUNTS, refusal, solved, write
from containers import BOOKS, as_text
from relief import (
    DEMAND,
    MATRIX,
    OPTIMUM,
    SINK_IDS,
    SINKS,
    SOURCE_IDS,
    SOURCES,
    SUPPLY,
    TIMES,
    amount_tables,
    amounts,
    routes,
    tableau,
)

import ttp
from ttp._io import file_bytes as access
from ttp._io import limits

# Each header, and its row for the route k from a to b that takes t.
EXPORTS = {
    "QGIS": ("InputID,TargetID,Distance", lambda k, a, b, t: [a, b, t]),
    "GeoPackage": ("fid,InputID,TargetID,Distance", lambda k, a, b, t: [k, a, b, t]),
    "QNEAT3": (
        "origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost",
        lambda k, a, b, t: [a, b, 1, t - 3, 2, t],
    ),
    "pgRouting": ("start_vid,end_vid,agg_cost", lambda k, a, b, t: [a, b, t]),
    "ArcGIS": (
        "ObjectID,Name,OriginID,DestinationID,DestinationRank,Total_TravelTime,Total_Kilometers",
        lambda k, a, b, t: [k, f"Location {a} - Location {b}", a, b, k % 4 + 1, t, 90 - t],
    ),
    "ArcGIS Pro": (
        "OriginOID,DestinationOID,DestinationRank,Total_Time,Total_Distance",
        lambda k, a, b, t: [a, b, k % 4 + 1, t, 90 - t],
    ),
    "pandas": (",from,to,minutes", lambda k, a, b, t: [k - 1, a, b, t]),
}


def write_amounts(*names):
    for role, table in zip(("supply", "demand"), amount_tables(*names), strict=True):
        write(f"{role}.csv", as_text(table))


@pytest.mark.parametrize("program", EXPORTS)
def test_routes_with_numbered_places(program):
    header, row_of = EXPORTS[program]
    rows = [row_of(k, *route) for k, route in enumerate(routes(SOURCE_IDS, SINK_IDS), 1)]
    write("times.csv", text := as_text([header.split(","), *rows]))
    write_amounts(SOURCE_IDS, SINK_IDS)
    assert solved(f"times.csv {AMOUNTS}")["time"] == OPTIMUM
    for reader in (pd.read_csv, pl.read_csv):
        assert ttp.solve(reader(io.BytesIO(text)), *amounts(SOURCE_IDS, SINK_IDS)).time == OPTIMUM


def test_a_true_matrix_of_three_columns_stays_one():
    write("times.csv", as_text(np.transpose(TIMES).tolist()))
    write("supply.csv", "\n".join(map(str, DEMAND)))
    write("demand.csv", "\n".join(map(str, SUPPLY)))
    assert solved(f"times.csv {AMOUNTS}")["time"] == OPTIMUM
    assert ttp.solve(pd.DataFrame(np.transpose(TIMES)), DEMAND, SUPPLY).time == OPTIMUM


@pytest.mark.parametrize("names", [("Output", "Needs"), ("Oferta", "Demanda"), ("Ā", "Ē")])
def test_margins_under_any_name(names):
    write("times.csv", text := as_text(tableau(*names)))
    assert solved("times.csv")["time"] == OPTIMUM
    assert ttp.solve(pd.read_csv(io.BytesIO(text), index_col=0)).time == OPTIMUM


def test_amounts_before_the_times():
    rows = [[None, "supply", *SINKS], ["demand", None, *DEMAND]]
    rows += [[name, has, *row] for name, has, row in zip(SOURCES, SUPPLY, TIMES, strict=True)]
    write("times.csv", as_text(rows))
    assert solved("times.csv")["time"] == OPTIMUM


@pytest.mark.parametrize("kind", [np.array, sp.coo_array])
def test_matrix_market(kind):
    scipy.io.mmwrite("times.mtx", kind(TIMES))
    write_amounts([1, 2, 3], [1, 2, 3, 4])
    assert solved(f"times.mtx {AMOUNTS}")["time"] == OPTIMUM


@pytest.mark.parametrize("kind", [np.array, sp.coo_array])
def test_a_symmetric_matrix_market_file_is_mirrored(kind):
    scipy.io.mmwrite("times.mtx", kind([[9, 2, 8], [2, 9, 7], [8, 7, 3]]), symmetry="symmetric")
    assert solved("times.mtx --supply 1 --demand 1")["time"] == 3


@pytest.mark.parametrize("orient", ["records", "columns", "split", "table", "lines"])
def test_json_from_pandas(orient):
    frame = pd.DataFrame(routes(), columns=["from", "to", "time"])
    options = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    frame.to_json("times.json", **options)
    write_amounts()
    assert solved(f"times.json {AMOUNTS}")["time"] == OPTIMUM


def test_geojson_has_the_longitude_first():
    for role, longitudes in (("supply", [0]), ("demand", [1])):
        points = [{"type": "Point", "coordinates": [each, 60]} for each in longitudes]
        features = [
            {"type": "Feature", "properties": {"name": role, role: 2}, "geometry": point}
            for point in points
        ]
        write(f"{role}.json", json.dumps({"type": "FeatureCollection", "features": features}))
    found = solved("--supply supply.json --demand demand.json")
    assert found["time"] == pytest.approx(55.6, abs=0.05)  # a degree, halved at this latitude


def test_float32_amounts_give_one_answer_from_files_and_frames():
    thirds = pa.table({"name": ["X", "Y", "Z"], "demand": np.full(3, 1 / 3, np.float32)})
    stock = pa.table({"name": ["A", "B"], "supply": np.array([1, 5], np.float32)})
    times = [[None, "X", "Y", "Z"], ["A", 1, 1, 1], ["B", 9, 9, 9]]
    write("times.csv", as_text(times))
    pyarrow.parquet.write_table(stock, "supply.parquet")
    pyarrow.parquet.write_table(thirds, "demand.parquet")
    assert solved("times.csv --supply supply.parquet --demand demand.parquet")["time"] == 1
    assert ttp.solve(pd.read_csv("times.csv", index_col=0), stock, thirds).time == 1


@pytest.mark.parametrize("cell", ["0x10", "0X1f", "0x1p3", "1_6", "0b11"])
def test_a_programmer_s_number_is_no_time(cell):
    write("times.csv", f",X,Y\nA,{cell},3\nB,4,5\n")
    assert cell in refusal("times.csv --supply 1 --demand 1")


def test_gzip_is_unpacked_only_up_to_the_limit(monkeypatch):
    write("times.csv.gz", gzip.compress(as_text(tableau()) + b"\n" * 5000))
    assert solved("times.csv.gz")["time"] == OPTIMUM
    monkeypatch.setattr(access.read_bytes, "__defaults__", (1000,))
    assert "too large" in refusal("times.csv.gz")


def test_standard_input_and_output():
    command = [sys.executable, "-m", "ttp", "solve", "-", "-o", "-"]
    done = subprocess.run(command, input=as_text(tableau()), capture_output=True, check=True)
    assert pd.read_csv(io.BytesIO(done.stdout))["time"].max() == OPTIMUM


def test_too_many_columns_are_refused():
    write("times.csv", ",".join(["1"] * (limits.MOST_COLUMNS + 1)) + "\n")
    assert f"the limit is {limits.MOST_COLUMNS:,}" in refusal("times.csv --supply 1 --demand 1")


def solver_sheet():
    """Times in A3:E6, an empty plan with its sums below them, and the amounts beside the plan."""
    plan = [[name, 0, 0, 0, 0, 0, None, has] for name, has in zip(SOURCES, SUPPLY, strict=True)]
    return [
        ["Relief model"],
        [],
        ["Hours", *SINKS],
        *MATRIX[1:],
        [],
        ["Loads", *SINKS, "Shipped", None, "Supply"],
        *plan,
        ["Received", 0, 0, 0, 0],
        [],
        ["Demand", *DEMAND],
    ]


@pytest.mark.parametrize("suffix", BOOKS)
def test_a_sheet_of_blocks_is_refused_with_ranges_that_solve_it(suffix):
    write(f"model.{suffix}", BOOKS[suffix](Model=solver_sheet()))
    message = refusal(f"model.{suffix}")
    assert all(cells in message for cells in ("A3:E6", "H9:H11", "B14:E14"))
    assert solved(message.rpartition("as in ")[2])["time"] == OPTIMUM


@pytest.mark.parametrize("times", ["Model:A3:E6", "Model!$B$4:$E$6", "b4:e6", "'Model'!E6:B4"])
def test_any_file_argument_takes_a_range(times):
    write("model.xlsx", BOOKS["xlsx"](Model=solver_sheet()))
    ranges = "--supply model.xlsx:Model:H9:H11 --demand model.xlsx:B14:E14"
    found = solved(f"model.xlsx:{times} {ranges} --cost model.xlsx:B4:E6")
    assert found["time"] == OPTIMUM
    assert found["cost"] == 3 * 12 + 2 * 25 + 2 * 14 + 5 * 26 + 4 * 22


@pytest.mark.parametrize("suffix", ["xls", "xlsx"])
def test_an_error_cell_is_no_missing_route(suffix):
    rows = tableau()
    rows[1][4] = "#DIV/0!"
    write(f"times.{suffix}", BOOKS[suffix](One=rows))
    assert "#DIV/0!" in refusal(f"times.{suffix}")
