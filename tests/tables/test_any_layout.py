"""Random problems, written in every layout and container, give their optimum or a refusal."""

import json
import math
import os
import random
import re
import warnings
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import pandas as pd
import pytest
import xarray as xr
from command_line import run, write
from containers import FRAMES, HEADED_FILES, SHEETS, as_text

import ttp

EXAMPLES = int(os.environ.get("TTP_EXAMPLES", "100"))
WORDS = ["Mill", "Port", "Yard", "Łeba", "Oslo", "Bern", "Lyon", "Graz", "Cork", "Gent", "Brno"]
MARGINS = [("supply", "demand"), ("Angebot", "Bedarf"), ("Output", "Demand"), ("Tarjolla", "Tarve")]
NAMED_ENDS = [("from", "to"), ("InputID", "TargetID"), ("start_vid", "end_vid"), ("von", "nach")]
OTHER_ENDS = [("Lager", "Kunde"), ("a", "b"), ("u", "v"), ("V1", "V2")]
TIMES = ["time", "car_time", "Fahrzeit", "Total_TravelTime", "agg_cost", "w"]


class Case(NamedTuple):
    sources: list
    sinks: list
    times: list  # None for no route
    supply: list
    demand: list
    is_uniform: bool  # one number stands for each side's amounts

    def optimum(self):
        """By Hall's condition, on every set of destinations."""
        rows, cols = range(len(self.sources)), range(len(self.sinks))
        sets = [each for size in cols for each in combinations(cols, size + 1)]
        for limit in sorted({time for row in self.times for time in row if time is not None}):
            near = [[t is not None and t <= limit for t in row] for row in self.times]
            if all(
                sum(self.supply[i] for i in rows if any(near[i][j] for j in each))
                >= sum(self.demand[j] for j in each)
                for each in sets
            ):
                return limit
        return math.inf


def random_case(rng):
    height, width = rng.randint(2, 5), rng.randint(2, 5)
    words = rng.sample(WORDS, height + width)
    sources, sinks = rng.choice(
        [
            (words[:height], words[height:]),
            ([f"S{i}" for i in range(height)], [f"D{j}" for j in range(width)]),
            (list(range(101, 101 + height)), list(range(201, 201 + width))),
            (list(range(1, 1 + height)), list(range(1, 1 + width))),
            (rng.sample(range(10000, 99999), height), rng.sample(range(10000, 99999), width)),
        ]
    )
    gaps, step = rng.choice([0, 0, 0.15]), rng.choice([1, 1, 0.25])
    times = [
        [None if rng.random() < gaps else step * rng.randint(1, 60) for _ in sinks] for _ in sources
    ]
    is_uniform = rng.random() < 0.35
    demand = [1 if is_uniform else rng.randint(1, 9) for _ in sinks]
    supply = [-(-width // height)] * height if is_uniform else [1] * height
    while not is_uniform and sum(supply) < sum(demand) + rng.choice([0, 0, 3]):
        supply[rng.randrange(height)] += 1
    case = Case(sources, sinks, times, supply, demand, is_uniform)
    has_routes = all(any(line) for line in (*times, *zip(*times, strict=True)))
    return case if has_routes and case.optimum() < math.inf else random_case(rng)


class Written(NamedTuple):
    rows: list
    has_header: bool = True
    has_amounts: bool = False


def numbered(rng, rows):
    """Perhaps with the column that a database or pandas adds."""
    title, first = rng.choice([("fid", 1), ("OBJECTID", 7), (None, 0)])
    if rng.random() < 0.7 or rows[0][0] is None:
        return rows
    return [[title, *rows[0]], *([first + k, *row] for k, row in enumerate(rows[1:]))]


def as_matrix(rng, case):
    corner = rng.choice([None, None, "id", "origin", "name"])
    lines = [[name, *row] for name, row in zip(case.sources, case.times, strict=True)]
    return Written(numbered(rng, [[corner, *case.sinks], *lines]))


def as_transposed(rng, case):
    turned = zip(case.sinks, zip(*case.times, strict=True), strict=True)
    return Written([["destination", *case.sources], *([name, *row] for name, row in turned)])


def as_tableau(rng, case):
    supply, demand = rng.choice(MARGINS)
    lines = zip(case.sources, case.times, case.supply, strict=True)
    total = sum(case.demand) if sum(case.demand) == sum(case.supply) else None
    rows = [[None, *case.sinks, supply], *([name, *row, has] for name, row, has in lines)]
    return Written([*rows, [demand, *case.demand, rng.choice([None, total])]], has_amounts=True)


def as_routes(rng, case):
    is_named = rng.random() < 0.5
    # Under a header that says nothing, numbers differ from a matrix only if no pair is missing.
    keeps_gaps = rng.random() < 0.5 or (case.is_uniform and not is_named)
    header = [*rng.choice(NAMED_ENDS if is_named else OTHER_ENDS), rng.choice(TIMES)]
    cells = [
        (i, j)
        for i in range(len(case.sources))
        for j in range(len(case.sinks))
        if keeps_gaps or case.times[i][j] is not None
    ]
    if rng.random() < 0.4:
        rng.shuffle(cells)
    rows = [[case.sources[i], case.sinks[j], case.times[i][j]] for i, j in cells]
    if not is_named and rng.random() < 0.3:
        return Written(rows, has_header=False)
    if rng.random() < 0.3:
        header, rows = [*header, "distance_km"], [[*row, rng.randint(70, 99)] for row in rows]
    if has_amounts := rng.random() < 0.3:
        header = [*header, "supply", "demand"]
        rows = [[*r, case.supply[i], case.demand[j]] for r, (i, j) in zip(rows, cells, strict=True)]
    order = rng.sample(range(len(header)), len(header)) if is_named else range(len(header))
    table = [[row[k] for k in order] for row in (header, *rows)]
    return Written(numbered(rng, table), has_amounts=has_amounts)


LAYOUTS = [as_matrix, as_transposed, as_tableau, as_routes]


def amounts_of(rng, case):
    """Each side's amounts as one number, or as a table with its rows in another order."""
    if case.is_uniform:
        return case.supply[0], case.demand[0]
    tables = []
    for names, amounts, role in (
        (case.sources, case.supply, "supply"),
        (case.sinks, case.demand, "demand"),
    ):
        rows = rng.sample([list(pair) for pair in zip(names, amounts, strict=True)], len(names))
        header = [rng.choice(["name", "Code", "Ort"]), rng.choice([role, "Count", "Stück"])]
        tables.append(numbered(rng, [header, *rows]))
    return tables


def from_a_file(rng, written, amounts):
    formats = SHEETS | (HEADED_FILES if written.has_header else {})
    suffix = rng.choice(sorted(formats))
    write(f"times.{suffix}", formats[suffix](written.rows))
    options = ""
    for role, given in zip(("supply", "demand"), amounts, strict=False):
        if isinstance(given, list):
            write(f"{role}.csv", as_text(given))
        options += f" --{role} {f'{role}.csv' if isinstance(given, list) else given}"
    code, out, err = run(f"solve times.{suffix}{options} --json")
    assert code in (0, 2), err
    assert code == 0 or re.search(r"(times|supply|demand)\.\w+|--\w+", err), "it names no place"
    found = json.loads(out)
    return None if code else (found["time"], len(found["sources"]), len(found["destinations"]))


def from_a_frame(rng, written, amounts):
    make = FRAMES[rng.choice(sorted(FRAMES))]
    times = make(written.rows) if written.has_header else pd.DataFrame(written.rows)
    if isinstance(times, pd.DataFrame) and written.rows[0][0] is None and rng.random() < 0.5:
        times = times.set_index(times.columns[0]).rename_axis(None)
    return from_the_library(times, *(make(a) if isinstance(a, list) else a for a in amounts))


def from_the_library(*problem):
    # Whoever has no missing routes has no reason to say what NaN means.
    for missing in ("raise", "forbid"):
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                plan = ttp.solve(*problem, missing=missing)
            return plan.time, *plan.shape
        except ttp.InputError as error:
            if 'missing="forbid"' not in str(error):
                break
    return None


def outcome(layout, read, seed):
    rng = random.Random(f"{layout.__name__} {read.__name__} {seed}")
    case = random_case(rng)
    written, amounts = layout(rng, case), amounts_of(rng, case)
    amounts = () if written.has_amounts and rng.random() < 0.7 else amounts
    found = read(rng, written, amounts)
    right = case.optimum(), len(case.sources), len(case.sinks)
    assert found in (None, right), (seed, written.rows, amounts)
    return "refused" if found is None else "right"


@pytest.mark.parametrize("read", [from_a_file, from_a_frame])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_optimum_or_a_refusal(layout, read):
    outcomes = Counter(outcome(layout, read, seed) for seed in range(EXAMPLES))
    # The others have no witness, such as a square matrix of numbers that may be transposed.
    least = {as_matrix: 0.85, as_transposed: 0.42, as_tableau: 0.78, as_routes: 0.64}[layout]
    assert outcomes["right"] >= least * EXAMPLES


@pytest.mark.parametrize("seed", range(25))
def test_dicts_series_and_xarray_give_the_optimum(seed):
    case = random_case(rng := random.Random(seed))
    cells = [
        (source, sink, time)
        for source, row in zip(case.sources, case.times, strict=True)
        for sink, time in zip(case.sinks, row, strict=True)
        if time is not None
    ]
    rng.shuffle(cells)
    pairs = {(source, sink): time for source, sink, time in cells}
    nested = {name: {j: time for i, j, time in cells if i == name} for name in case.sources}
    coordinates = {"plant": case.sources, "market": case.sinks}
    array = xr.DataArray(
        pd.DataFrame(case.times, dtype=float).fillna(math.inf), coordinates.items()
    )
    swapped = pd.Series(pairs).rename_axis(["origin", "destination"]).swaplevel()
    supply = xr.DataArray(case.supply, {"plant": case.sources})[::-1]
    demand = dict(zip(case.sinks[::-1], case.demand[::-1], strict=True))
    right = case.optimum(), len(case.sources), len(case.sinks)
    for times in (pairs, nested, pd.Series(pairs), swapped, swapped.to_frame(), array, array.T):
        assert from_the_library(times, supply, demand) == right
