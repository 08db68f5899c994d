"""Tables that are read in pieces give what they give whole."""

from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pytest

import ttp


@pytest.fixture
def batch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, size in (("_io.delimited.PIECE_BYTES", 900), ("_io.inputs.LONG_TEXT", 500)):
        monkeypatch.setattr(f"ttp.{name}", size)
    monkeypatch.setattr("ttp._tables.frames.LONG_COLUMN", 10)
    times = np.random.default_rng(0).integers(10, 9999, (6, 150)) / 10
    rows, cols = np.indices(times.shape).reshape(2, -1)
    depots, shops = ["007", "7a", "Łeba", "a,b", "x y", "=1"], [f"shop {k}" for k in range(150)]
    ends = {"source": np.take(depots, rows), "destination": np.take(shops, cols)}
    routes = pl.DataFrame(ends | {"time": times.ravel()})
    best = ttp.solve(times, 30, 1, tiebreak="total_time")

    def check(given):
        plan = ttp.solve(given, dict.fromkeys(depots, 30), 1, tiebreak="total_time")
        assert (plan.time, plan.cost) == (best.time, pytest.approx(best.cost))

    return routes, check


@pytest.mark.parametrize("order", ["source", "destination", "time"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("dialect", [{}, {"separator": ";", "decimal_comma": True}])
def test_text_in_any_order(batch, order, encoding, dialect):
    routes, check = batch
    text = routes.sort(order).write_csv(**dialect, line_terminator="\r\n")
    Path("routes.csv").write_bytes(text.encode(encoding))
    check(ttp.read_table("routes.csv"))


def test_a_late_fault_is_named_by_its_row(batch):
    lines = batch[0].write_csv().splitlines()
    for line, complaint in (("007,shop 3,soon", "row 902"), (lines[4], "also in row 5")):
        Path("routes.csv").write_text("\n".join([*lines, line.replace("3,s", "3b,s")]), "utf-8")
        with pytest.raises(ttp.InputError, match=complaint):
            ttp.solve(ttp.read_table("routes.csv"), 30, 1)


def test_a_folder_of_parts_and_a_lazy_frame(batch):
    routes, check = batch
    check(routes.lazy())
    duckdb.sql("copy routes to 'by_depot' (format parquet, partition_by (source))")
    check(ttp.read_table("by_depot"))
    Path("spark").mkdir()
    for number, part in enumerate(routes.iter_slices(400)):
        part.write_parquet(f"spark/part-{number}.snappy.parquet")
    for mark in ("_SUCCESS", ".part-0.snappy.parquet.crc"):
        Path("spark", mark).touch()
    check(ttp.read_table("spark"))
    routes.rename({"time": "minutes"}).write_parquet("spark/part-9.parquet")
    with pytest.raises(ttp.InputError, match="has other columns"):
        ttp.solve(ttp.read_table("spark"), 30, 1)
    Path("spark/more.csv").touch()
    with pytest.raises(ttp.InputError, match="not only of Parquet"):
        ttp.read_table("spark")
