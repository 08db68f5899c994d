"""Feed damaged files to the readers: every outcome must be a result or a reported error.

    python scripts/fuzz_readers.py --cases 20000 --seed 1

A case is fixed by the seed and its number, and `--first N --cases 1` repeats case N.
"""

import argparse
import contextlib
import copy
import csv
import functools
import gzip
import io
import json
import random
import sys
import tempfile
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import osmium
import pyarrow as pa
import pyarrow.parquet
import pyogrio
import shapely

from ttp._cli.main import main as run_ttp

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import special_formats as special
from containers import BOOKS

TIMES = [[4, 9, None], [7, 5, 6]]
MATRIX = [["", "X", "Y", "Żory"], ["A", 4, 9, ""], ["B", 7, 5.5, 6]]
TABLEAU = [[*MATRIX[0], "supply"], [*MATRIX[1], 2], [*MATRIX[2], 3], ["demand", 1, 2, 2, ""]]
ROUTES = [["from", "to", "time", "demand"]] + [
    [row[0], sink, time, 1]
    for row in MATRIX[1:]
    for sink, time in zip(MATRIX[0][1:], row[1:], strict=True)
]
PLACES = [["name", "supply", "lat", "lon"], ["A", 2, 50.1, 19.9], ["B", 3.5, 52.2, 21.0]]
TYPED_PLACES = [PLACES[0], ["A", 2, "50°6'N", "19°54'E"], ["A", 3, "52.2N", "21 0 5 W"]]
ROADS = [
    [
        ["from", "to", "time", *more],
        ["A", "B", 4, *one],
        ["B", "X", 2.5, *other],
        ["X", "a", 1, *one],
    ]
    for more, one, other in (
        ([], [], []),
        (["oneway", "junction"], ["no", ""], ["", "roundabout"]),
        (["reverse_time", "direction"], [3, 0], [-1, 1]),
        (["cost", "reverse_cost"], [1, -1], [-1, 2]),
        (["car_forward", "car_backward"], ["Primary", "Forbidden"], [1, 1]),
    )
]
CELLS = [(i, j, time) for i, row in enumerate(TIMES) for j, time in enumerate(row)]
REPLIES = [
    {"code": "Ok", "durations": TIMES, "sources": [{}, {}]},
    {"status": "finished", "solution": {"times": TIMES}},
    {"sources_to_targets": {"durations": TIMES}},
    {"sources_to_targets": [[{"from_index": i, "to_index": j, "time": t} for i, j, t in CELLS]]},
    [
        {"originIndex": i, "destinationIndex": j, "status": {}, "duration": "9s"}
        for i, j, _ in CELLS
    ],
    {
        "status": "OK",
        "origin_addresses": ["A", "B"],
        "rows": [{"elements": [{"status": "OK", "duration": {"value": 3}}] * 3}] * 2,
    },
    {
        "matrix": {
            "numOrigins": 2,
            "numDestinations": 3,
            "travelTimes": [4] * 6,
            "errorCodes": [0] * 6,
        }
    },
    {
        "data": [
            {"originIndex": i, "destinationIndex": j, "routeSummary": {"travelTimeInSeconds": 5}}
            for i, j, _ in CELLS
        ]
    },
    {
        "RouteMatrix": [
            [{"Duration": 4}, {"Duration": 5}, {"Error": "NoRoute"}],
            [{"Duration": 6}] * 3,
        ]
    },
    [{"code": "Ok", "durations": [row]} for row in TIMES],
]
RECORDS = [dict(zip(ROUTES[0], row, strict=True)) for row in ROUTES[1:]]
FEATURES = [
    {
        "type": "Feature",
        "properties": {"name": name, "supply": supply},
        "geometry": {"type": "Point", "coordinates": [longitude, latitude]},
    }
    for name, supply, latitude, longitude in PLACES[1:]
]
SHAPES = {
    "LineString": [[20, 50], [20, 50.5], [20, 51]],
    "Polygon": [[[20, 50], [20.1, 50], [20, 50.1], [20, 50]]],
}
EXTRACT = """<osm version="0.6">
<node id="1" lat="50" lon="20" />
<node id="2" lat="51" lon="20" > <tag k="barrier" v="gate" /> </node>
<way id="1"> <nd ref="1" /> <nd ref="2" /> <nd ref="3" />
<tag k="highway" v="primary" /> <tag k="maxspeed" v=" 50 " /> </way>
<node id="4" lat="51" lon="21" />
<way id="2"> <nd ref="2" /> <nd ref="4" /> <tag k="route" v="ferry" />
<tag k="duration" v="1:30" /> <tag k="access" v="private" /> <tag k="maxheight" v="3" /> </way>
<relation id="1"> <member type="way" ref="1" role="from" />
<member type="node" ref="2" role="via" />
<member type="way" ref="2" role="to" /> <tag k="type" v="restriction" />
<tag k="restriction" v="only_left_turn" /> </relation>
</osm>"""
LINES = """wkt;speed;oneway;tunnel
LINESTRING ( 20 50 , 20 51 ); 50 ; no ;
MULTILINESTRING (( 20 51 , 21 51 ),( 20 51 , 20 51 )); 30 ; yes ; yes"""
DOCUMENTS = [
    *(
        [
            {
                **FEATURES[0],
                "properties": {"time": 3},
                "geometry": {"type": kind, "coordinates": shape},
            }
        ]
        for kind, shape in [*SHAPES.items()] * 2
    ),
    RECORDS,
    {"A": 2, "B": 3},
    {"A": {"X": 4, "Y": 9}, "B": {"X": 7, "Y": 5}},
    {"columns": MATRIX[0][1:], "index": ["A", "B"], "data": TIMES},
    {"type": "FeatureCollection", "features": FEATURES},
    {
        "type": "FeatureCollection",
        "features": FEATURES,
        "crs": {"properties": {"name": "EPSG:4167"}},
    },
]
BLOCKS = [
    ["Model"],
    [],
    *MATRIX,
    [],
    *([row[0], 0, 0, 0, "", 3] for row in MATRIX[1:]),
    [],
    TABLEAU[3],
]
TRIPLES = [[2, 3, 5], *([i + 1, j + 1, time] for i, j, time in CELLS if time)]
COUNTED = [[2, 3], [2, 3], [1, 2, 2], [4, 9, 8], [7, 5, 6]]
BANNERS = [
    f"%%MatrixMarket matrix {form} real {symmetry}\n".encode()
    for form in ("coordinate", "array")
    for symmetry in ("general", "symmetric")
]
ODD_TEXT = (
    *("", " ", "-", "M", "inf", "-inf", "nan", "-1", "0", "1", "1e308", "1e999", "1e-320"),
    *("9" * 19, "9" * 400, "1,080", "1.080", "1 2"),
    *("1:30", "99999999999999:00", "1:30:00.5", "2 h", "²", "٣"),
    *("supply", "demand", "Total", "name", "from", "to", "time", "x", "lat", "notes"),
    *("A", "a", "X", '"', "\n", ";", "\t", "=A1", "\x1b[2J"),
    *("0.3333333333333333", "0x1f", "# c", "sep=;"),
    *("PT1H", "P1D", "100ns", "50°N", "1e+05", "3.0", "T", "oneway", "reverse_time", "capacity"),
)
ODD_JSON = (
    *(None, True, -1, 0, 10**9, 10**30, 10**400, 0.5, 1e300, float("nan")),
    *("", "9s", "\ud800", [], {}, [[]], [{}]),
)
OPTIONS = (
    *([[]] * 30),
    *(["--labels", labels] for labels in ("both", "rows", "columns", "none")),
    ["--decimal", "comma"],
    ["--encoding", "cp1250"],
    ["--allow-shortage"],
    ["--time-column", "time"],
    *(["--layout", name] for name in ("matrix", "transposed", "tableau", "routes", "triples")),
    ["--source-column", "1", "--destination-column", "2"],
    ["--no-route", "-1"],
    ["--unlisted", "zero"],
    ["--unrouted", "cut-off"],
    ["--spelling", "loose"],
    ["--direction-column", "4"],
    ["--backward-column", "4"],
    ["--reverse-time-column", "5"],
)
EXIT_NAMES = {0: "result", 2: "bad input", 3: "infeasible", 4: "failed check"}


def damaged_table(rng: random.Random, table: list[list[Any]]) -> list[list[Any]]:
    rows = copy.deepcopy(table)
    for _ in range(rng.randrange(4)):
        if not rows:
            break
        row, col = rng.choice(rows), rng.randrange(5)
        match rng.randrange(9):
            case 0:
                rows.remove(row)
            case 1:
                rows.insert(rng.randrange(len(rows) + 1), rng.choice([list(row), [], ["A title"]]))
            case 2:
                del row[col:]
            case 3:
                rows = [each[:col] + each[col + 1 :] for each in rows]
            case 4:
                rows = [list(column) for column in zip(*rows, strict=False)]
            case 5:
                rows = [each[:col] for each in rows[: rng.randrange(1, 4)]]
            case _:
                row[col : col + 1] = [rng.choice(ODD_TEXT)]
    return rows


def damaged_json(rng: random.Random, value: Any) -> Any:
    if not isinstance(value, (dict, list)) or not value or rng.random() < 0.1:
        return rng.choice(ODD_JSON)
    value = copy.copy(value)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.15:
        del value[key]
    else:
        value[key] = damaged_json(rng, value[key])
    return value


def damaged_bytes(rng: random.Random, data: bytes) -> bytes:
    at = rng.randrange(len(data) + 1)
    match rng.randrange(4):
        case 0:
            return data[:at]
        case 1:
            return data[:at] + data[at + rng.randrange(1, 9) :]
        case 2:
            return data[:at] + rng.choice(ODD_TEXT).encode() + data[at:]
    return data[:at] + rng.randbytes(1) + data[at + 1 :]


def damaged_archive(rng: random.Random, data: bytes) -> bytes:
    """Damage inside a part, where the archive's checksum does not give it away."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        victim = rng.choice(old.namelist())
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, damaged_bytes(rng, part) if name == victim else part)
    return buffer.getvalue()


def with_merged_cells(rng: random.Random, data: bytes) -> bytes:
    book, buffer = openpyxl.load_workbook(io.BytesIO(data)), io.BytesIO()
    top, left = rng.randint(1, 4), rng.randint(1, 4)
    book.active.merge_cells(None, top, left, top + rng.randrange(3), left + rng.randrange(3))
    book.active.row_dimensions[rng.randint(1, 9)].hidden = True
    book.save(buffer)
    return buffer.getvalue()


def table_bytes(rng: random.Random, rows: list[list[Any]]) -> bytes:
    buffer, form = io.BytesIO(), rng.random()
    if form < 0.2:
        kept = [[c.replace("\x1b", "") if isinstance(c, str) else c for c in row] for row in rows]
        more = {"Two": BLOCKS} if rng.random() < 0.2 else {}
        data = BOOKS[suffix := rng.choice(sorted(BOOKS))](One=kept, **more)
        return with_merged_cells(rng, data) if suffix == "xlsx" and rng.random() < 0.5 else data
    if form < 0.3:
        columns = list(zip(*rows, strict=False))
        arrays = [pa.array([str(cell) for cell in column[1:]], pa.string()) for column in columns]
        pyarrow.parquet.write_table(pa.table(arrays, [str(c[0]) for c in columns]), buffer)
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=rng.choice(",,;\t| ")).writerows(rows)
        return text.getvalue().encode(rng.choice(["utf-8", "utf-8", "utf-16", "cp1250"]), "replace")
    return buffer.getvalue()


def array_bytes(rng: random.Random) -> bytes:
    shape = rng.choice([(2, 3), (2, 3), (2, 3), (2,), (), (0, 3), (2, 3, 1)])
    dtype = rng.choice(
        ["f8", ">f4", "f2", "i2", "u8", "?", "m8[s]", "M8[s]", "c8", "U2", "O", "i4,i4"]
    )
    array, buffer = np.ones(shape, dtype), io.BytesIO()
    if rng.random() < 0.5:
        np.save(buffer, array)
    else:
        np.savez(buffer, times=array, supply=np.array([2, 3]), demand=np.ones(3))
    return buffer.getvalue()


@functools.cache
def layer_bytes(suffix: str, wkt: str) -> bytes:
    table = pa.table({"amount": [2], "time": [3], "geometry": [shapely.from_wkt(wkt).wkb]})
    with tempfile.TemporaryDirectory() as folder:
        about = {"geometry_name": "geometry", "geometry_type": "Unknown", "crs": "EPSG:4326"}
        pyogrio.write_arrow(table, path := Path(folder, f"layer.{suffix}"), **about)
        return path.read_bytes()


@functools.cache
def packed_extract() -> bytes:
    """Not compressed, so that damage reaches the parser."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "city.osm.pbf")
        with osmium.SimpleWriter(osmium.io.File(str(path), "pbf,pbf_compression=none")) as writer:
            for each in osmium.FileProcessor(osmium.io.FileBuffer(EXTRACT.encode(), "osm")):
                writer.add(each)
        return path.read_bytes()


def make_case(rng: random.Random, plans: list[Any]) -> tuple[bytes, list[str]]:
    """A file's content, and the command that reads it under the name "case"."""
    amounts = ["--supply", "3", "--demand", "1"]
    as_supply = ["matrix.csv", "--supply", "case", "--demand", "1"]
    as_points = ["--supply", "case", "--demand", "places.csv"]
    on_roads = ["--supply", "places.csv", "--demand", "places.csv"]
    as_matrix = ["tableau.csv", rng.choice(["--cost", "--capacity"]), "case"]
    match rng.randrange(19):
        case 0:
            data = json.dumps(damaged_json(rng, rng.choice(plans))).encode()
            if rng.random() < 0.3:
                return data, ["solve", "tableau.csv", "--start", "case"]
            return data, ["verify", "case", "tableau.csv"]
        case 1 | 2 | 4:
            reply = damaged_json(rng, rng.choice(REPLIES + DOCUMENTS))
            data = json.dumps(reply).encode()
            if isinstance(reply, list) and rng.random() < 0.3:
                data = "\n".join(map(json.dumps, reply)).encode()
            on_streets = ["--network", "case", *on_roads], ["--network", "streets.osm", *as_points]
            command = rng.choice([["case", *amounts]] * 3 + [as_supply, as_points, *on_streets])
        case 5:
            rows = damaged_table(rng, rng.choice([TRIPLES, [[2, 2], [4], [9], [7], [5]]]))
            data = rng.choice(BANNERS) + "\n".join(" ".join(map(str, r)) for r in rows).encode()
            command = ["case", *amounts]
        case 14 | 15 | 16:
            numbered = ["--network", "case", "--supply", "nodes.csv", "--demand", "nodes.csv"]
            data, command = rng.choice(
                [
                    *((text, numbered) for text in (special.GR, special.TNTP, special.graphml())),
                    *((text, ["case"]) for text in (special.MIN, special.ASN)),
                    *((text, ["case", *amounts]) for text in (special.WRAPPED, special.LISTED)),
                    (special.WKT, as_points),
                    *((text, ["--network", "case", *on_roads]) for text in (EXTRACT, LINES) * 2),
                ]
            )
            if isinstance(data, str):
                rows = damaged_table(rng, [line.split(" ") for line in data.splitlines()])
                data = "\n".join(" ".join(row) for row in rows).encode()
        case 17 | 18:
            suffix, as_roads = rng.choice(["gpkg", "fgb"]), ["--network", "case", *on_roads]
            data, command = rng.choice(
                [
                    (layer_bytes(suffix, "POINT (20 50)"), as_points),
                    (layer_bytes(suffix, "LINESTRING (20 50, 20 51)"), as_roads),
                    (packed_extract(), as_roads),
                    (special.omx(lookups={"zone": [7, 9]}), ["case", *amounts]),
                ]
            )
            data = damaged_bytes(rng, data)
        case 3:
            data = array_bytes(rng)
            command = rng.choice([["case"], ["case", *amounts], as_supply, as_matrix])
        case _:
            table, command = rng.choice(
                [
                    (TABLEAU, ["case"]),
                    ([row[1:] for row in TABLEAU[1:]], ["case"]),
                    (MATRIX, ["case", *amounts]),
                    (MATRIX, as_matrix),
                    (ROUTES, ["case", "--supply", "3"]),
                    (ROUTES, as_matrix),
                    (PLACES, as_supply),
                    (rng.choice([PLACES, TYPED_PLACES]), as_points),
                    (PLACES, ["--network", "roads.csv", *as_points]),
                    *((rng.choice(ROADS), ["--network", "case", *on_roads]) for _ in range(3)),
                    (BLOCKS, ["case"]),
                    (BLOCKS, ["case:A3:D5", "--supply", "case:F7:F8", "--demand", "case:B10:D10"]),
                    (TRIPLES, ["case", *amounts]),
                    (COUNTED, ["case"]),
                    ([row[:2] for row in PLACES[1:]], as_supply),
                ]
            )
            data = table_bytes(rng, damaged_table(rng, table))
    if rng.random() < 0.3:
        data = damaged_archive(rng, data) if data.startswith(b"PK") else damaged_bytes(rng, data)
    if rng.random() < 0.05:
        data = gzip.compress(data, mtime=0)
    if rng.random() < 0.1:
        data = damaged_bytes(rng, data)
    return data, ["solve", *command, *rng.choice(OPTIONS), *rng.choice([[], ["--json"]])]


def quietly(command: list[str]) -> int:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        return run_ttp(command)


def fuzz(seed: int, cases: range) -> tuple[Counter[str], list[str]]:
    """The count of each outcome, and a report of each that is a fault."""
    outcomes: Counter[str] = Counter()
    faults = []
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        contextlib.chdir(folder),
    ):
        places = [["name", "amount", "lat", "lon"], ["A", 1, 50, 20], ["X", 1, 51, 20]]
        tables = {"matrix": MATRIX, "tableau": TABLEAU, "roads": ROADS[1], "places": places}
        tables["nodes"] = [["node", "amount"], [1, 1], [3, 1]]
        for name, rows in ((f"{stem}.csv", rows) for stem, rows in tables.items()):
            Path(name).write_text("\n".join(",".join(map(str, row)) for row in rows), "utf-8")
        Path("streets.osm").write_text(EXTRACT)
        plans = []
        for command in ("solve", "solve --single-source", "sites --count 2", "max-delivery"):
            quietly([*command.split(), "tableau.csv", "-o", "plan.json"])
            plans.append(json.loads(Path("plan.json").read_text()))
        for number in cases:
            data, command = make_case(random.Random(f"{seed}/{number}"), plans)
            name = f"case{number}"  # Windows cannot replace a file that is still mapped
            Path(name).write_bytes(data)
            try:
                with warnings.catch_warnings(action="error", category=RuntimeWarning):
                    outcome = EXIT_NAMES[quietly([w.replace("case", name) for w in command])]
            except Exception:
                outcome = "fault"
                faults.append(
                    f"case {number}: {command} {data[:300]!r}\n{traceback.format_exc(-3)}"
                )
            outcomes[outcome] += 1
    return outcomes, faults


def main() -> int:
    parser = argparse.ArgumentParser(description="Feed damaged files to the readers.")
    for option, default in (("--seed", 0), ("--first", 0), ("--cases", 5000)):
        parser.add_argument(option, type=int, default=default)
    options = parser.parse_args()
    outcomes, faults = fuzz(options.seed, range(options.first, options.first + options.cases))
    print(*faults, dict(outcomes), sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
