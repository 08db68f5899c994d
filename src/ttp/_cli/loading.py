"""From the options that name a problem's files to a `ttp.ProblemData`."""

import copy
import math
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property, reduce
from itertools import product
from pathlib import Path
from typing import Any, cast

import ttp
from ttp._cli.flags import has_cost
from ttp._cli.input_options import COLUMN_ROLES
from ttp._cli.terminal import say, working
from ttp._common.addresses import STANDARD_INPUT, address_of
from ttp._common.cell_text import UNLIMITED, parse
from ttp._common.labels import AMOUNT_ROLES, PLACES, SIDES
from ttp._common.messages import Message, Option

TIME_OPTIONS = ["layout", "labels", "no_route", "unrouted", "spelling", "speed", "mode"]
TIME_OPTIONS += [f"{role}_column" for role in COLUMN_ROLES if role not in ("name", "node")]
ROUTE_OPTIONS = ("layout", "spelling", "source_column", "destination_column")
ROAD_OPTIONS = ("nodes", "undirected", "mode", "speeds", "close", "access_speed", "max_snap")
FILE_OPTIONS = ["supply", "demand", "cost", "capacity", "network", "nodes", "speeds", "start"]
FILE_OPTIONS += ["source_wait", "destination_wait", "compare"]


def input_paths(options: Namespace) -> list[str]:
    return [
        *options.times,
        *(options.close or ()),
        *filter(None, map(vars(options).get, FILE_OPTIONS)),
    ]


def load(options: Namespace, files: "Files | None" = None) -> ttp.ProblemData:
    """Read the problem, and say how it was read."""
    with working("Reading"):
        data = _first_that_reads(files or Files(options))
        for name, has_amounts in zip(AMOUNT_ROLES, data.has_amounts, strict=True):
            if not has_amounts and not _may_lack(options, name):
                _refuse_lack(options, name, any(data.has_amounts))
        summary = "" if getattr(options, "json", False) else ttp.describe(data)
    for line in summary.splitlines():
        say(line, "dim")
    sys.stdout.flush()
    return data


def _may_lack(options: Namespace, name: str) -> bool:
    """Sites need no amounts. Whether a plan to be checked has any is for its check to say."""
    is_site = options.command == "sites" and SIDES.index(options.side) == AMOUNT_ROLES.index(name)
    return is_site or (options.command == "verify" and bool(options.supply or options.demand))


def _refuse_lack(options: Namespace, name: str, has_other: bool) -> None:
    told = f"{options.times[0]} has no {name}; pass --{name} with a file, or one number for all"
    if not has_other:
        told = (
            f"{options.times[0]} has no amounts. Add a column 'supply' and a row 'demand', or pass "
            "--supply and --demand: each a file, or one number for all. If its last column and row "
            "are the amounts, pass --layout tableau"
        )
    raise ttp.InputError(told)


def _first_that_reads(files: "Files") -> ttp.ProblemData:
    """A flag may be meant for only some of the files, so each way to take it is tried in turn."""
    options, faults = files.options, list[ttp.InputError]()
    named = [AMOUNT_ROLES, *[(each,) for each in AMOUNT_ROLES] * bool(options.name_column)]
    has_values = any(_is_file(vars(options).get(name)) for name in ("cost", "capacity"))
    shared = [(), *[ROUTE_OPTIONS] * (has_values and any(map(vars(options).get, ROUTE_OPTIONS)))]
    for named_sides, route_options in product(named, shared):
        if all(_is_file(vars(options)[name]) for name in named_sides) or not faults:
            try:
                return files.problem(named_sides, route_options)
            except ttp.InputError as fault:
                faults.append(fault)
    raise faults[0]


class Files:
    """Each file is read once, whatever it serves for."""

    def __init__(self, options: Namespace) -> None:
        self.options, self.tables = options, dict[str, ttp.Table]()

    def given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := vars(self.options).get(name))}

    def table(self, path: str | list[str], **own: Any) -> ttp.Table:
        if str(path) not in self.tables:
            about = self.given("sheet", "tiles_across") if isinstance(path, list) else {}
            about |= self.given("encoding", "decimal", "crs", "accept", "drop", "unlisted")
            self.tables[str(path)] = ttp.read_table(path, **about)
        return ttp.Table(self.tables[str(path)], **own)

    @cached_property
    def open_roads(self) -> ttp.RoadMap:
        options = self.options
        speeds = options.speeds and self.table(options.speeds)
        return ttp.RoadMap(
            self.table([options.network], speeds=speeds, **self.given(*TIME_OPTIONS)),
            directed=not options.undirected,
            unit=options.unit,
            nodes=options.nodes and self.table(options.nodes),
        )

    @cached_property
    def roads(self) -> ttp.RoadMap:
        shapes = map(self.table, self.options.close or ())
        return reduce(ttp.RoadMap.without, shapes, self.open_roads)

    def before_closing(self) -> ttp.ProblemData:
        earlier = copy.copy(self)
        earlier.roads = self.open_roads
        return _first_that_reads(earlier)

    def problem(self, named_sides: Sequence[str], route_options: Sequence[str]) -> ttp.ProblemData:
        options, columns, parts = self.options, dict[str, str](), dict[str, Any]()
        for name in (*AMOUNT_ROLES, "cost", "capacity"):
            text, own = vars(options).get(name), self.given(f"{name}_column")
            if name in AMOUNT_ROLES:
                own |= self.given("node_column", *["name_column"] * (name in named_sides))
                own |= {"swap_axes": options.swap_axes == name, "each": _each(options, name)}
                if vars(options).get("side") == SIDES[AMOUNT_ROLES.index(name)]:
                    own |= self.given("keep_open_column")
            else:
                own |= self.given("labels", *route_options)
            if _is_file(text):
                parts[name] = self.table(cast(str, text), **own)
            elif text is not None and (number := _as_number(text, name)) is not None:
                parts[name] = number
            elif text is not None:
                columns[f"{name}_column"] = text
            elif own.get("each") is not None:
                parts[name] = own["each"]
        times = self._times(parts, columns)
        if "cost" not in parts and has_cost(options):
            parts["cost"] = times
        waits = [vars(options)[f"{place}_wait"] for place in PLACES]
        if any(waits):
            times = ttp.Delayed(times, *(self.table(w) if _is_file(w) else w or 0 for w in waits))
        return ttp.ProblemData(times, **parts, unit=options.unit)

    def _times(self, parts: dict[str, Any], columns: dict[str, str]) -> Any:
        options, places = self.options, [parts.get(name) for name in AMOUNT_ROLES]
        if options.network is None and (names := self.given(*ROAD_OPTIONS)):
            raise ttp.InputError(Message(Option(min(names)), " needs --network"))
        if options.network is not None and (options.times or options.metric):
            raise ttp.InputError("--network gives the times, so leave out TIMES and --metric")
        if options.times and options.metric:
            raise ttp.InputError("--metric computes the times from coordinates, so leave out TIMES")
        if options.times:
            own = self.given(*TIME_OPTIONS) | columns
            return self.table(
                options.times, **{k: v for k, v in own.items() if k[:-7] not in parts}
            )
        for name, text in columns.items():
            raise ttp.InputError(f"--{name.removesuffix('_column')} {text}: there is no such file")
        sources, sinks = places
        if not (isinstance(sources, ttp.Table) and isinstance(sinks, ttp.Table)):
            raise ttp.InputError(
                "--network needs --supply and --demand files, with each place's node or point"
                if options.network
                else "give a file of times, or --supply and --demand files with coordinates"
            )
        if options.network is not None:
            terms = {"access_speed": options.access_speed, "max_snap": options.max_snap}
            return ttp.Network(self.roads, sources, sinks, **terms)
        if not (points := ttp.Points(sources, sinks, options.metric)).has_named_axes:
            raise ttp.InputError(
                f"there is no file of times, and {options.supply} or {options.demand} has no "
                "coordinates to compute them from: 'latitude' and 'longitude', or 'x' and 'y'"
            )
        return points


def _each(options: Namespace, name: str) -> Any:
    text = vars(options)[f"{name}_each"]
    if text is not None and (number := _as_number(text, f"{name}-each")) is None:
        raise ttp.InputError(f"--{name}-each takes a number or inf, not {text}")
    return None if text is None else number


def _as_number(text: str, option: str) -> int | float | Decimal | None:
    if text.lower() in UNLIMITED and not os.path.exists(text):
        return math.inf
    with_point, with_comma = parse(text, "."), parse(text, ",")
    if "," in text and with_point is not None and with_comma is not None:
        raise ttp.InputError(f"--{option} {text} can be read in two ways; write it without a comma")
    value = with_comma if with_point is None else with_point
    if not isinstance(value, Decimal):
        return None
    return int(value) if value == value.to_integral_value() else value


def _is_file(text: str | None) -> bool:
    """A number or a duration comes before a file of that name."""
    if text is None or any(parse(text, mark) is not None for mark in ".,"):
        return False
    path = address_of(text).path
    return path == STANDARD_INPUT or (
        os.path.exists(path) and not (os.path.isdir(path) and not any(Path(path).rglob("*.p*q*")))
    )
