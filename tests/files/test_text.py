"""Text files as people save them."""

import unicodedata

import numpy as np
import pytest
from command_line import (
    AMOUNTS,
    MATRIX,
    PLAN,
    ROUTES,
    SUPPLY,
    TABLEAU,
    refusal,
    run,
    shipped,
    solved,
    write,
)
from hypothesis import given
from hypothesis import strategies as st

from ttp import InputError
from ttp._io import delimited, limits
from ttp._io.decoding import decode
from ttp._tables.sheet import Dialect

FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "cp1250": lambda text: text.encode("cp1250"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace("4", "4,0"),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "title": lambda text: "Deliveries, week 3\n\n" + text,
    "padded title": lambda text: "Deliveries" + "," * text.split("\n")[0].count(",") + "\n" + text,
    "comments": lambda text: "# made by a script, today\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n") + ",,\n  \n",
    "spaces": lambda text: text.replace(",", " , "),
    "quotes": lambda text: "\n".join('"' + r.replace(",", '","') + '"' for r in text.splitlines()),
    "trailing separator": lambda text: text.replace("\n", ",\n"),
    "offset": lambda text: "".join(f",{row}\n" for row in text.splitlines()),
    "case": lambda text: text.replace("supply", "Supply").replace("from_id", "From ID"),
    "reversed": lambda text: "\n".join(",".join(r.split(",")[::-1]) for r in text.splitlines()),
    "remarks": lambda text: text.replace("\n", ",fine\n").replace("fine", "Remarks", 1),
}
USES = {
    "tableau": (TABLEAU, "case.csv"),
    "matrix": (MATRIX, f"case.csv {AMOUNTS}"),
    "routes": (ROUTES, f"case.csv {AMOUNTS}"),
    "supply": (SUPPLY, "matrix.csv --supply case.csv --demand demand.csv"),
}


@pytest.mark.parametrize("narrow", [delimited.NARROW, 0])
@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_plan(form, use, narrow, monkeypatch):
    monkeypatch.setattr(delimited, "NARROW", narrow)
    text, arguments = USES[use]
    write("case.csv", FORMS[form](text))
    assert shipped(solved(arguments + " --encoding cp1250" * (form == "cp1250"))) == PLAN


@given(
    rows=st.lists(st.lists(st.text('a7é ,;§"\n', max_size=4), max_size=3), min_size=1, max_size=5),
    separator=st.sampled_from(",;§ "),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    padding=st.sampled_from(["", "  "]),
)
def test_cells_and_row_numbers_survive_any_quoting(rows, separator, line_end, padding):
    def written(cell):
        is_plain = cell.isalnum() or (cell == "" and separator != " ")
        return padding + (cell if is_plain else '"' + cell.replace('"', '""') + '"')

    rows = [["x", *row] if row else [] for row in rows] + [["x"]]
    text = "".join(separator.join(map(written, row)) + "\n" for row in rows).replace("\n", line_end)
    sheet = delimited.read_delimited(text, "file", Dialect("file", []), separator)
    assert sheet.rows.numbers.tolist() == [k for k, row in enumerate(rows, 1) if row]
    padded = [[*row, "", "", ""][: sheet.width] for row in rows if row]
    assert sheet.texts() == [cell.strip() for row in padded for cell in row]
    assert not any(cell.strip() for row in rows for cell in row[sheet.width :])


@pytest.mark.parametrize("length", [3, 200_000])
def test_an_open_quote_does_not_swallow_the_rows_below(length):
    rows = "".join(f"B,X{k},1,fine\n" for k in range(length))
    write("case.csv", f'from,to,time,remarks\nA,X,1,fine\nA,Y,1,"steep\n{rows}')
    assert "row 3: a cell does not end" in refusal("case.csv --supply 9 --demand 1")


def test_a_line_that_is_too_long_is_refused():
    write("case.csv", "1," * limits.MOST_COLUMNS + "1\n")
    assert f"the limit is {limits.MOST_COLUMNS:,}" in refusal("case.csv")


@pytest.mark.parametrize("mark", ["-", "inf", "M", "m", "NA", "NaN", "∞", " "])
def test_words_for_no_route(mark):
    write("case.csv", TABLEAU.replace("9,,", f"9,{mark},"))
    assert "1 missing route." in run("solve case.csv").out


@pytest.mark.parametrize(
    ("cells", "options", "time"),
    [
        ("1:30;0:45", "", 5400),
        ("01:30:00;26:00:01", "", 93601),
        ("1 h 30 min;95 min", "", 5700),
        ("0 days 00:00:01.5;0", "", 1.5),
        ("1.234,5;2", "", 1234.5),
        ("1,234.5;2", "", 1234.5),
        ("1\u00a0234;2", "", 1234),
        ("1.080;2,5", "", 1080),
        ("1.080;2", "--decimal comma", 1080),
        ("1.080;1", "--decimal point", 1.08),
        ("1,080;1,250", "", 1.25),
        ("9007199254740993;9007199254740992", "", 9007199254740993),
        ("0.30000000000000004;0.3", "", 0.1 + 0.2),
    ],
)
def test_ways_to_write_a_time(cells, options, time):
    write("case.csv", f";X;Y\nA;{cells}\n")
    assert solved(f"case.csv --supply 2 --demand 1 {options}")["time"] == time


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (";X;Y\nA;1.080;2\n", "row 2, column 2: 1.080 can be read in two ways"),
        (";X;Y\nA;1.5;2,5\n", "'2,5' is not a time where the decimal mark is a point"),
        (",X,Y\nA,1:30,45\n", "no unit in common"),
        (",X,Y\nA,59:30,1:02:10\n", "write all as h:mm:ss"),
        (",X,Y\nA,-1,2\n", "row 2, column 2: a time cannot be negative"),
        (",X,Y\nA,1,#DIV/0!\nB,1,2\n", "row 2, column 3: '#DIV/0!' is not a time"),
        (",X,Y\nA,1,2²\nB,1,2\n", "is not a time"),
        (",X,Y\nA,1,1e999\nB,1,2\n", "is not a time"),
        (",X,Y\nA,1,2\nB,1\n", "row 3, column 3: the line ends too soon"),
        (",X,Y\nA,1,2\nB,1,2,5\n", "column 4"),
        (",X,X\nA,1,2\n", "'X' is named a second time"),
        (",X,Y\n", "no numbers"),
        ("from,to,time\nA,X,1,5\n", "more cells than the header"),
        (
            "from,to,time\nA,X,1\nA,X,2\n",
            "row 3, column 1: the route from 'A' to 'X' is also in row 2",
        ),
        ("from,to,time\nA,X,1\nB,x,2\n", "'x' looks like 'X'"),
        ("0,1,2\n5,6,7\n", "--labels"),
        ("", "is empty"),
    ],
)
def test_doubtful_files_are_refused_with_the_place(text, complaint):
    write("case.csv", text)
    assert complaint in refusal("case.csv --supply 2 --demand 1")


def test_identifiers_stay_text():
    write("case.csv", "origin,destination,minutes\nNA,060750479.01,1\nNA,060750479.10,2\n")
    assert solved("case.csv --supply 2 --demand 1")["destinations"] == [
        "060750479.01",
        "060750479.10",
    ]
    write("case.csv", ",007,08\nNA,1,2\nB,3,4\n")
    assert shipped(solved("case.csv --supply 1 --demand 1")) == {("NA", "08"): 1, ("B", "007"): 1}


def test_decimal_amounts_are_exact():
    write("case.csv", "1,9,0.1\n1,9,0.2\n9,1,0.7\n0.3,0.7,\n")
    assert solved("case.csv")["time"] == 1
    write("case.csv", "1,9,0.3\n9,1,0.7\n0.300000000001,0.699999999999,\n")
    assert solved("case.csv")["time"] == 9


def test_printed_floats_are_taken_as_rounded():
    write("case.csv", f"1,9,{1 / 3}\n1,9,{1 / 3}\n9,1,{1 / 3}\n{1 - 1 / 3},{1 / 3},\n")
    assert solved("case.csv")["time"] == 1


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Málaga,Coruña", "cp1252"),
        ("Plzeň,Děčín", "cp1250"),
        ("Москва,Казань", "cp1251"),
        ("İzmir,Muğla", "cp1254"),
        ("Αθήνα,Πάτρα", "cp1253"),
        ("東京,さいたま", "cp932"),
        ("Süßmühle", "cp1252"),
        ("Nardò,Cantù,Forlì,Milano,Roma", "cp1252"),
        ("Łódź,Kraków,Gdańsk,Poznań,Białystok,Częstochowa,Świdnica,Elbląg", "cp1250"),
        ("Düsseldorf,Köln,München,Gießen", "mac-roman"),
        ("1\u00a0234,12 €,50°N,John\u2019s,Mill\u00a0", "cp1252"),
    ],
)
def test_code_pages_are_guessed(names, page):
    assert decode(f"name,{names}\n".encode(page), "file") == f"name,{names}\n"


def test_a_sound_guess_is_silent():
    write("case.csv", ",X\nGroße Mühle,1\n".encode("cp1252"))
    assert run("solve case.csv --supply 1 --demand 1").err == ""


@pytest.mark.parametrize(("name", "page"), [("Kőhalom", "cp1250"), ("Łeba", "cp852")])
def test_a_doubtful_code_page_is_asked_for(name, page):
    write("case.csv", f"from,to,minutes\n{name},Town,1\n".encode(page))
    told = refusal("case.csv --supply 1 --demand 1")
    assert all(part in told for part in ("line 2", "--encoding", f"{name!r} in {page}"))
    assert solved(f"case.csv --supply 1 --demand 1 --encoding {page}")["sources"] == [name]


def test_names_are_found_far_down_a_file():
    text = "Kraków,1\n" * 300_000 + "Łódź,1\nBiałystok,2\nGdańsk,3\nŚwidnica,4\n"
    assert decode(text.encode("cp1250"), "file") == text


def test_a_stray_byte_does_not_garble_utf8():
    with pytest.raises(InputError, match="line 3: the byte 0xe9 is not utf-8"):
        decode("Köln\nŁódź\n".encode() + b"Caf\xe9\n", "file")


def test_a_large_tableau_is_read_cell_for_cell():
    times = np.random.default_rng(0).random((520, 520)).round(3)
    lines = [f'"a,{i}",{",".join(map(str, row))},1' for i, row in enumerate(times.tolist())]
    heading = ",".join(["", *(f"b{j}" for j in range(520)), "supply"])
    write("case.csv", "\n".join(["Title", "", heading, *lines, "demand" + ",1" * 520]))
    for each in solved("case.csv")["shipments"]:
        assert each["time"] == times[int(each["source"][2:]), int(each["destination"][1:])]


def test_one_long_line_cannot_make_a_vast_table():
    write("case.csv", "1,2\n" * 20_000 + "," * 20_000 + "1\n")
    assert f"the limit is {limits.MOST_TABLE_CELLS:,}" in refusal("case.csv")
