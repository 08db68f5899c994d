"""A cell means what its author sees, in each format of workbook."""

import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from command_line import refusal, run, solved, write
from containers import BOOKS, as_ods, ods_cell

SUFFIXES = pytest.mark.parametrize("suffix", BOOKS)
ONE_EACH = "--supply 1 --demand 1"


def book(suffix, rows, merged=(), hidden=None, shown_as=None):
    """`merged` are (top, left, bottom, right) from 0, and `shown_as` is a format of time."""
    buffer, name = io.BytesIO(), f"book.{suffix}"
    if suffix == "xlsx":
        page = (whole := openpyxl.Workbook()).active
        for row in rows:
            page.append(row)
        for cell in (c for line in page for c in line if shown_as and c.data_type == "n"):
            cell.number_format = shown_as
        for top, left, bottom, right in merged:
            page.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        if hidden is not None:
            page.row_dimensions[hidden + 1].hidden = True
        whole.save(buffer)
    elif suffix == "xls":
        page = (whole := xlwt.Workbook()).add_sheet("One", cell_overwrite_ok=True)
        style = xlwt.easyxf(num_format_str=shown_as or "General")
        for i, j, cell in ((i, j, c) for i, row in enumerate(rows) for j, c in enumerate(row)):
            page.write(i, j, cell, style)
        page.merged_ranges.extend((top, bottom, left, right) for top, left, bottom, right in merged)
        if hidden is not None:
            page.row(hidden).hidden = True
        whole.save(buffer)
    else:
        buffer.write(ods_book(rows, merged, hidden, shown_as))
    write(name, buffer.getvalue())
    return name


def ods_book(rows, merged, hidden, shown_as):
    def stored(cell):
        if not shown_as or not isinstance(cell, float):
            return ods_cell(cell)
        span = f'office:time-value="PT{round(cell * 24):02}H00M00S"'
        return f'<table:table-cell office:value-type="time" {span}/>'

    cells = [list(map(stored, row)) for row in rows]
    for top, left, bottom, right in merged:
        spans = f'table:number-rows-spanned="{bottom - top + 1}" '
        spans += f'table:number-columns-spanned="{right - left + 1}" office:'
        cells[top][left] = cells[top][left].replace("office:", spans, 1)
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(
            io.BytesIO(as_ods(One=[[c.encode() for c in row] for row in cells]))
        ) as old,
        zipfile.ZipFile(buffer, "w") as new,
    ):
        lines = old.read("content.xml").decode().split("<table:table-row>")
        starts = ["<table:table-row>"] * len(rows)
        if hidden is not None:
            starts[hidden] = '<table:table-row table:visibility="filter">'
        new.writestr("mimetype", old.read("mimetype"))
        new.writestr("content.xml", "".join(map(str.__add__, lines, [*starts, ""])))
    return buffer.getvalue()


@SUFFIXES
@pytest.mark.parametrize("under", [None, 1], ids=["blank", "left over"])
def test_a_merged_time_holds_for_each_of_its_cells(suffix, under):
    rows = [["Hours", None, None], [None, "X", "Y"], ["A", 4, under], ["B", 3, 20]]
    found = solved(f"{book(suffix, rows, [(0, 0, 0, 2), (2, 1, 2, 2)])} {ONE_EACH}")
    assert (found["time"], found["cost"]) == (4, 7)


@SUFFIXES
@pytest.mark.parametrize("header", [["from", "to", "time"], ["depot", "b", "w"]])
@pytest.mark.parametrize("names", [("Mill", "Port"), (101, 102)])
def test_a_merged_name_holds_for_each_of_its_rows(suffix, header, names):
    rows = [header, [names[0], "X", 4], [None, "Y", 9], [names[1], "X", 7], [None, "Y", 5]]
    name = book(suffix, rows, [(1, 0, 2, 0), (3, 0, 4, 0)])
    assert solved(f"{name} {ONE_EACH} --layout routes")["time"] == 5


@SUFFIXES
def test_a_merged_amount_is_not_counted_twice(suffix):
    rows = [[None, "X", "supply"], ["A", 4, 5], ["B", 7, None], ["demand", 9, None]]
    assert "row 3, column 3: the cell is empty" in refusal(book(suffix, rows, [(1, 2, 2, 2)]))


@SUFFIXES
def test_cells_that_are_merged_to_be_wide_are_one_column(suffix):
    name = book(suffix, [[4, None, 9], [7, None, 5]], [(0, 0, 0, 1), (1, 0, 1, 1)])
    assert solved(f"{name} {ONE_EACH}")["destinations"] == [0, 1]


@SUFFIXES
def test_a_hidden_row_that_the_answer_uses_is_asked_about(suffix):
    name = book(suffix, [[None, "X"], ["A", 4], ["B", 1]], hidden=2)
    assert "row 3 is hidden" in refusal(f"{name} {ONE_EACH}")
    assert solved(f"{name} {ONE_EACH} --accept hidden")["time"] == 1
    assert solved(f"{name} {ONE_EACH} --drop hidden")["time"] == 4


@SUFFIXES
@pytest.mark.parametrize("shown_as", ["h:mm", "[h]:mm:ss", "[Red]hh:mm", 'h:mm" daily"', "mm:ss"])
def test_hours_past_a_day(suffix, shown_as):
    rows = [[None, "X", "Y"], ["A", 25 / 24, 50 / 24], ["B", 26 / 24, 3 / 24]]
    found = solved(f"{book(suffix, rows, shown_as=shown_as)} {ONE_EACH}")
    assert (found["time"], found["cost"]) == (25 * 3600, 28 * 3600)


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
@pytest.mark.parametrize(("shown_as", "days"), [("d/m/yy", 2.0), ("mmm", 2.0), ("h:mm", 46000.5)])
def test_a_date_is_no_time(suffix, shown_as, days):
    name = book(suffix, [["from", "to", "time"], ["A", "X", days]], shown_as=shown_as)
    assert "is not a time" in refusal(f"{name} {ONE_EACH}")


@pytest.mark.parametrize(
    ("cell", "outcome"),
    [
        ('office:value-type="float" office:value="0"><text:p/>', "Time: 0"),
        ('office:value-type="time" office:time-value="P1DT2H0M1.5S">', "Time: 1 day, 2:00:01.5"),
        ('office:value-type="time" office:time-value="-PT1H">', "'-PT1H' is not a time"),
        ('table:formula="of:=1/0" office:value-type="float" office:value="0">'
         "<text:p>#DIV/0!</text:p>", "'#DIV/0!' is not a time"),
        ('table:formula="of:=A9" office:value-type="string" office:string-value="">'
         "<text:p>Err:522</text:p>", "'Err:522' is not a time"),
        ('table:formula="of:=A9">', "cell C2: the formula has no saved value"),
    ],
)  # fmt: skip
def test_the_cells_of_an_open_document(cell, outcome):
    stored = f"<table:table-cell {cell}</table:table-cell>".encode()
    write("book.ods", as_ods(One=[["from", "to", "time"], ["A", "X", stored]]))
    assert outcome in "".join(run(f"solve book.ods {ONE_EACH}")[1:])


@pytest.mark.parametrize(
    ("values", "outcome"),
    [
        ((0, 0), "cell B2: the formula has no saved value"),
        ((4, 9), "Time: 4"),
        ((4, 0), "cell B3: the formula has no saved value"),
    ],
)
def test_formulas_that_xlsxwriter_has_not_calculated(values, outcome):
    with xlsxwriter.Workbook("book.xlsx") as whole:
        page = whole.add_worksheet()
        page.write_column(0, 0, [None, "A", "B"])
        page.write(0, 1, "X")
        for row, value in enumerate(values, 1):
            page.write_formula(row, 1, "=2+2", None, value)
    assert outcome in "".join(run(f"solve book.xlsx {ONE_EACH}")[1:])


@pytest.mark.parametrize(
    "index",
    [pd.RangeIndex(1, 3), pd.RangeIndex(2, 0, -1, name="zone"), pd.RangeIndex(2, name="zone")],
)
def test_a_range_index_in_parquet(index):
    pd.DataFrame({"X": [4, 9]}, index).to_parquet("times.parquet")
    write("supply.csv", f"zone,supply\n{index[1]},1\n{index[0]},0\n")
    assert solved("times.parquet --supply supply.csv --demand 1")["time"] == 9


def test_nanoseconds_in_files():
    spans = pd.to_timedelta([900, 100], "ns")
    routes = pd.DataFrame({"from": ["A", "B"], "to": ["X", "X"], "time": spans})
    routes.to_parquet("routes.parquet")
    routes.to_json("routes.json", orient="records", date_format="iso")
    write("routes.csv", "from,to,time\nA,X,900ns\nB,X,100 ns\n")
    for name in ("routes.parquet", "routes.json", "routes.csv"):
        assert solved(f"{name} {ONE_EACH} -o plan.json")["time"] == 1e-7
        assert run(f"verify plan.json {name} {ONE_EACH}").code == 0
        assert ": 1 of 1" in run(f"max-delivery {name} {ONE_EACH} --deadline 100ns").out


@pytest.mark.parametrize(("text", "hours"), [("PT90M", 1.5), ("P1D", 24), ("P1DT0H30M0S", 24.5)])
def test_iso_durations(text, hours):
    write("routes.csv", f"from,to,time\nP2D,X,{text}\n")
    found = solved(f"routes.csv {ONE_EACH}")
    assert (found["sources"], found["time"]) == (
        ["P2D"],
        datetime.timedelta(hours=hours).total_seconds(),
    )


@pytest.mark.parametrize("inside", [";", "|"])
def test_another_separator_inside_the_cells(inside):
    write(
        "routes.csv",
        "from,to,time,tags\n" + "".join(f"A,{k},{k},x{inside}y\n" for k in range(1, 9)),
    )
    assert solved("routes.csv --supply 8 --demand 1")["time"] == 8
