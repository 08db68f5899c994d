"""Workbooks, Parquet and NumPy files."""

import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from command_line import AMOUNTS, PLAN, refusal, run, shipped, solved, write

import ttp
from ttp._io import file_bytes
from ttp._io.inputs import Inputs

MATRIX = [[None, "X", "Y", "Żory"], ["Łeba", 4, 9, None], ["B", 7, 5, 6]]


def write_book(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save("book.xlsx")


def test_one_workbook_holds_the_whole_problem():
    demand = [["X", 1], ["Y", 3], ["Żory", 2]]
    write_book(
        About=[["Week 3"]],
        Roads=[["Title"], [], *MATRIX],
        Supply=[["B", 4], ["Łeba", 2]],
        Demand=demand,
    )
    assert shipped(solved("book.xlsx --supply book.xlsx --demand book.xlsx")) == PLAN


def test_a_choice_of_sheets_is_left_to_the_user():
    write_book(Old=[[1]], New=MATRIX)
    assert "--sheet" in refusal(f"book.xlsx {AMOUNTS}")
    assert shipped(solved(f"book.xlsx {AMOUNTS} --sheet new")) == PLAN


@pytest.mark.parametrize(
    ("cell", "complaint"),
    [("#N/A", "'#N/A' is not a time"), ("=1+2", "cell C2: the formula"), ("1.080", "two ways")],
)
def test_doubtful_cells_are_not_taken_for_missing_routes(cell, complaint):
    write_book(Times=[MATRIX[0], ["Łeba", 4, cell, None], MATRIX[2]])
    assert complaint in refusal(f"book.xlsx {AMOUNTS}")


def test_durations_in_a_workbook():
    write_book(Times=[[None, "X", "Y"], ["A", datetime.time(1, 30), datetime.timedelta(hours=26)]])
    assert solved("book.xlsx --supply 2 --demand 1")["time"] == 26 * 3600


def test_parquet():
    pd.read_csv("matrix.csv", index_col=0).to_parquet("matrix.parquet")
    assert shipped(solved(f"matrix.parquet {AMOUNTS}")) == PLAN
    routes = pd.read_csv("routes.csv")
    routes.assign(travel_time=pd.to_timedelta(routes.travel_time, "min")).to_parquet("r.parquet")
    plan = solved(f"r.parquet {AMOUNTS}")
    assert (shipped(plan), plan["time"]) == (PLAN, 540)


def test_parquet_with_numbers_for_names():
    pd.DataFrame([[4, 9], [7, 5]]).to_parquet("case.parquet")
    assert solved("case.parquet --supply 1 --demand 1")["cost"] == 9


def test_numpy_files():
    times = np.array([[4, 9, np.nan], [7, 5, 6]])
    np.savez_compressed("all.npz", times=times, supply=[2, 4], demand=[1, 3, 2])
    assert "pass --missing forbid" in refusal("all.npz")
    assert solved("all.npz --missing forbid")["cost"] == 35
    np.save("times.npy", times)
    assert isinstance(Inputs().open("times.npy", "time").named[""], np.memmap)
    assert run("solve times.npy --supply 3 --demand 2 --missing forbid").code == 0


def test_a_header_that_claims_a_vast_array_is_damage():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**8, 10**8)}
    np.lib.format.write_array_header_1_0(member := io.BytesIO(), header)
    with zipfile.ZipFile("case.npz", "w") as archive:
        archive.writestr("times.npy", member.getvalue())
    assert "cannot read case.npz" in refusal("case.npz --supply 1 --demand 1")


def test_gzip_that_is_measured_first_is_read_whole(monkeypatch):
    monkeypatch.setattr(file_bytes, "MOST_TRUSTED_BYTES", 10)
    write("case.gz", gzip.compress(data := bytes(range(256)) * 100))
    assert file_bytes.read_bytes("case.gz", len(data)) == data
    with pytest.raises(ttp.InputError, match="too large"):
        file_bytes.read_bytes("case.gz", len(data) - 1)


def test_pickles_are_never_loaded():
    np.save("case.npy", np.array([[1, None]]))
    np.savez("case.npz", times=np.array([[1, None]]))
    for name in ("case.npy", "case.npz"):
        assert "cannot read" in refusal(f"{name} --supply 1 --demand 1")


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"PAR1\0", b"\x93NUMPY", b"\xd0\xcf\x11\xe0"])
def test_damaged_files(start):
    write("case.bin", start + b"rest")
    assert "case.bin" in refusal("case.bin")


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (0, 0)])
@pytest.mark.parametrize("layout", ["routes", "tableau", "transposed"])
def test_an_empty_array_is_refused_in_every_layout(layout, shape):
    np.save("case.npy", np.zeros(shape))
    assert "case.npy is empty" in refusal(f"case.npy --supply 1 --demand 1 --layout {layout}")
    with pytest.raises(ttp.InputError, match="times is empty"):
        ttp.solve(ttp.Table(np.zeros(shape), layout=layout), 1, 1)


@pytest.mark.parametrize("dtype", ["f2", "f4", "g", "i1", "u8"])
def test_routes_in_an_array_of_any_type(dtype):
    np.save("case.npy", np.array([[0, 0, 2], [0, 1, 3], [1, 0, 9], [1, 1, 4]], dtype))
    assert solved("case.npy --supply 1 --demand 1 --layout routes")["time"] == 4


@pytest.mark.parametrize("layout", [None, "matrix", "routes"])
def test_a_record_in_each_cell_is_refused_whatever_marks_no_route(layout):
    records = np.ones((2, 3), "i4,i4")
    np.save("case.npy", records)
    option = f"--layout {layout}" if layout else ""
    assert "'f0'" in refusal(f"case.npy --supply 3 --demand 1 --no-route -1 {option}")
    with pytest.raises(ttp.InputError, match="'f0'"):
        ttp.solve(ttp.Table(records, layout=layout, no_route=-1), 3, 1)
    with pytest.raises(ttp.InputError, match="'f0'"):
        ttp.solve(ttp.Table(np.ma.array(records), layout=layout), 3, 1)
