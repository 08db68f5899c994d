"""Streets as lines: a layer of them, or the ways of OpenStreetMap. They join at vertices."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import PLACES
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number, to_floats
from ttp._common.types import Array, Flags, Floats, Ints
from ttp._common.words import text_of
from ttp._streets.directions import Directions, about_direction
from ttp._streets.edge_tables import (
    Edges,
    PointNames,
    RoadDoubt,
    barred_rows,
    directions_in,
    edges_in,
    road_doubts,
    weights_in,
)
from ttp._streets.road_shapes import (
    Courses,
    between_junctions,
    check_in_metres,
    first_equal,
    on_a_grid,
)
from ttp._streets.tags import SPEED_KEYS, speeds_of
from ttp._tables.coordinates import System
from ttp._tables.doubts import dropped_rows
from ttp._tables.earth import distances, in_space
from ttp._tables.geometries import TITLE, geometry_column, has_lines, lines_in
from ttp._tables.headed import MOST_COLUMNS, Headed, find_header
from ttp._tables.header import Header
from ttp._tables.locations import system_of_lines
from ttp._tables.query import NO_COLUMN, Choices, Query
from ttp._tables.sheet import Sheet
from ttp._tables.units import KILOMETRES_PER_HOUR, speed_unit_in, time_unit_in
from ttp._tables.vocabulary import speaks_of_speed, speaks_of_time

DIGITS = 6  # that are kept of a usual road's time, when a line is cut


class Drawing(NamedTuple):
    vertices: Floats
    system: System
    lines: Ints  # of each vertex
    spots: Ints  # for each vertex, the first that is the same
    rows: Ints  # of each line, in the table of its times or speeds


class Travel(NamedTuple):
    """With a row for each street, and a column for each way along it."""

    values: Array  # times, or speeds in km/h
    is_open: Flags
    are_speeds: bool
    unit: str | None = "seconds"  # of the times
    doubts: Sequence[RoadDoubt] = ()


def roads_in(sheet: Sheet, choices: Choices, directed: bool) -> Edges:
    """A table that names the nodes of its roads, or else a layer of lines."""
    table = find_header(sheet, lambda header: any(map(TITLE.fullmatch, map(str, header.names))))
    if table is not None and (choices.is_about_speed or not _names_nodes(table.header, choices)):
        col = geometry_column(table)
        if col is not None and has_lines(table.body[:, col]):
            return _from_layer(table, col, choices, directed)
    refuse_speeds(replace(choices, speed=None, columns={}), sheet.where)
    return edges_in(sheet, choices, directed)


def refuse_speeds(choices: Choices, where: str) -> None:
    if choices.is_about_speed:
        told = f"{where} is no OpenStreetMap extract or layer of lines, so leave out "
        options = Option("mode"), ", ", Option("speed"), " and ", Option("speed_column")
        raise InputError(Message(told, *options))


def _names_nodes(header: Header, choices: Choices) -> bool:
    def has_end(end: str) -> bool:
        found = header.best(end, f"likely {end}")
        return end in choices.columns or any(header.keys[col] != "name" for col in found)

    return all(map(has_end, PLACES))


def edges_along(
    drawn: Drawing, travel: Travel, is_barred: Flags, ids: Ints | None, told: str
) -> Edges:
    """`ids` name the vertices. Without them, a node is named by its coordinates."""
    space = in_space(drawn.vertices, drawn.system)
    steps = np.r_[0, distances(space[:-1], space[1:]) * (np.diff(drawn.lines) == 0)]
    spans, ends, nodes = between_junctions(drawn.spots, drawn.lines)
    rows, lengths = drawn.rows[drawn.lines[spans[:, 0]]], np.diff(np.cumsum(steps)[spans]).ravel()
    if travel.are_speeds:
        speeds = np.where(travel.is_open, travel.values, 1)[rows]
        weights = np.round(3.6 * lengths[:, None] / speeds, 3)
    else:
        weights = _shared_out(travel.values, rows, lengths)
    (there, back), points = travel.is_open[rows].T, drawn.vertices[nodes]
    return Edges(
        PointNames((), points) if ids is None else ids[nodes].tolist(),
        np.r_[ends[there, 0], ends[back, 1]],
        np.r_[ends[there, 1], ends[back, 0]],
        np.concatenate([weights[there, 0], weights[back, 1]]),
        coordinates=(points, drawn.system),
        courses=Courses(drawn.vertices, spans, is_barred[rows]).picked(there, back),
        unit=travel.unit,
        is_drawn=True,
        told=told,
        doubts=tuple(
            (q, np.r_[most[rows][there, 0], most[rows][back, 1]]) for q, most in travel.doubts
        ),
    )


def _shared_out(times: Array, rows: Ints, lengths: Floats) -> Array:
    """Each row's time among its pieces, by their lengths."""
    counts = np.bincount(rows)[rows]
    if (counts == 1).all():
        return times[rows]
    totals = np.bincount(rows, lengths)[rows]
    shares = np.divide(lengths, totals, out=1 / counts, where=totals > 0)[:, None]
    if times.dtype.kind == "m":
        return np.asarray(times.astype(np.result_type(times, "m8[us]"))[rows] * shares)
    whole = to_floats(times)[rows]
    usual = np.median(whole[whole > 0]) if whole.any() else 1
    decimals = DIGITS - math.floor(math.log10(usual))
    # Rounding the running total keeps the row's own time.
    before = np.cumsum(shares) - shares.ravel()
    before = (before - before[np.searchsorted(rows, rows)])[:, None]
    pieces = np.round(whole * (before + shares), decimals) - np.round(whole * before, decimals)
    return np.where(counts[:, None] == 1, whole, np.round(pieces, decimals))


def _from_layer(table: Headed, geometry: int, choices: Choices, directed: bool) -> Edges:
    column = table.body[:, geometry]
    vertices, lines, rows = lines_in(column)
    vertices, system = system_of_lines(vertices, column, rows[lines])
    travel, taken, told = _travel_in(table, geometry, choices, directed)
    if travel.are_speeds:
        check_in_metres(system, table.body.where)
    spots = first_equal(on_a_grid(vertices))
    is_kept = travel.is_open[rows[lines]].sum(axis=1) > 0
    is_kept[1:] &= (spots[1:] != spots[:-1]) | (lines[1:] != lines[:-1])
    if not is_kept.any():
        raise InputError(f"{table.body.where} has no road that is open")
    drawn = Drawing(
        vertices[is_kept], system, lines[is_kept], first_equal(spots[is_kept, None]), rows
    )
    told = f"{table.described([('lines', geometry), *taken])}; {told}"
    return edges_along(drawn, travel, barred_rows(table), None, told)._replace(table=table)


def _travel_in(
    table: Headed, geometry: int, choices: Choices, directed: bool
) -> tuple[Travel, list[tuple[str, int]], str]:
    """Also the columns that were read, and in words what was assumed."""
    time, speed = _measure_in(table, choices)
    col = next(each for each in (time, speed, geometry) if each is not None)
    mode, tags = choices.mode or "driving", _tag_columns(table)
    if choices.mode is not None and not tags:
        lack = f"{table.body.where} has no column 'highway' or 'fclass', so leave out "
        raise InputError(Message(lack, Option("mode")))
    if col == geometry and not tags and choices.speed is None:
        lack = f"{table.body.where} has no time or speed among {table.header}; pass "
        options = Option("time_column"), ", ", Option("speed_column"), " or ", Option("speed")
        raise InputError(Message(lack, *options))
    is_one_way = choices.columns.get("direction") == NO_COLUMN
    found = Directions(None, None, [])
    if mode == "driving" or choices.columns.keys() & {"direction", "backward"}:
        found = directions_in(table, [geometry], col, choices, directed)
    taken = found.taken()
    told = ["each line goes both ways"] * (not found.columns and not is_one_way)
    if found.ways is None and found.reverse_time is None:
        found = found._replace(ways=np.tile([True, not is_one_way], (table.body.height, 1)))
    is_open = np.ones((table.body.height, 2), bool) if found.ways is None else found.ways
    values: Array = np.full((table.body.height, 2), choices.speed or 0.0)
    if col != geometry:
        values, is_open = _measures_in(table, col, found, choices, is_speed=time is None)
        taken.append(("speeds" if time is None else "times", col))
    if speed is not None:
        unit = speed_unit_in(table.header.names[speed])
        values = to_floats(values) * KILOMETRES_PER_HOUR.get(unit, 1)
        told.append(f"speeds are in {unit}")
    if tags and (choices.mode is not None or (col == geometry and choices.speed is None)):
        by_tags = _speeds_by_tags(table, tags, mode)
        values = by_tags if col == geometry and choices.speed is None else values
        is_open = is_open & (by_tags > 0)
        taken += [("tags", each) for each in tags.values()]
        told.append(f"for {mode}")
    is_open = is_open & ~dropped_rows(table, choices)[:, None]
    doubts = list(road_doubts(table, choices, [each for _, each in taken], values, is_open))
    travel = Travel(values, is_open, time is None, doubts=doubts)
    if time is not None:
        is_plain = values.dtype.kind != "m"
        travel = travel._replace(unit=time_unit_in(table.header.names[time]) if is_plain else None)
    return travel, taken, "; ".join([*told, "joined at vertices"])


def _measure_in(table: Headed, choices: Choices) -> tuple[int | None, int | None]:
    """The column of times or that of speeds, if one is to be read."""
    chosen = [choices.columns.get("time"), choices.columns.get("speed"), choices.speed]
    if sum(each is not None for each in chosen) > 1:
        options = Option("time_column"), ", ", Option("speed_column"), " and ", Option("speed")
        raise InputError(Message("give only one of ", *options))
    if any(each is not None for each in chosen) or choices.mode is not None:
        time, speed = (None if name is None else table.chosen(name) for name in chosen[:2])
        return time, speed
    taken = {*about_direction(table, choices)}
    taken |= {table.header.names[col] for col in _tag_columns(table).values()}
    free = {
        k: name for k, name in enumerate(table.header.names[:MOST_COLUMNS]) if name not in taken
    }
    times = table.header.best("time") or [k for k, name in free.items() if speaks_of_time(name)]
    if times:
        return table.only(times, "time"), None
    return None, table.only([k for k, name in free.items() if speaks_of_speed(name)], "speed")


def _measures_in(
    table: Headed, col: int, found: Directions, choices: Choices, *, is_speed: bool
) -> tuple[Array, Flags]:
    values, is_open = weights_in(table, col, found, Query("time", choices))
    values, line = values[:, [0, -1]], table.body[:, col]
    values = np.where(is_open, values, np.zeros((), values.dtype))
    if values.dtype.kind == "O" and all(map(is_number, values.ravel())):
        values = to_floats(values)
    with suppress(TypeError, ValueError):
        values = values.astype("m8[us]") if values.dtype.kind == "O" else values
    if values.dtype.kind not in ("iuf" if is_speed else "iufm"):
        line.refuse(0, f"the column must hold {'speeds' if is_speed else 'times'}")
    if values.dtype.kind == "f":
        is_open &= values != np.inf
        values = np.where(is_open, values, 0)
    zero = np.zeros((), values.dtype)
    is_wrong = np.asarray((is_open & (values <= zero if is_speed else values < zero)).any(axis=1))
    told = "a speed must be above 0" if is_speed else "a time cannot be negative"
    line.refuse_any(is_wrong, f"{told}. If it closes a road, pass ", Option("no_route"))
    return values, is_open


def _tag_columns(table: Headed) -> dict[str, int]:
    """By OpenStreetMap's keys, if the table has its classes. Geofabrik calls them `fclass`."""
    names: Sequence[Any] = [str(name).lower() for name in table.header.names[:MOST_COLUMNS]]
    found = {name: col for col, name in enumerate(names) if name in SPEED_KEYS}
    if "fclass" in names:
        found.setdefault("highway", names.index("fclass"))
    return found if "highway" in found else {}


def _speeds_by_tags(table: Headed, columns: dict[str, int], mode: str) -> Floats:
    codes, contents = zip(*(table.body[:, col].distinct() for col in columns.values()), strict=True)
    firsts, kinds = np.unique(first_equal(np.column_stack(codes)), return_inverse=True)

    def tags_of(row: int) -> dict[str, str]:
        cells = (text_of(own[each[row]]) for each, own in zip(codes, contents, strict=True))
        return dict(zip(columns, cells, strict=True))

    return np.array([speeds_of(tags_of(row), mode) for row in firsts], np.float64)[kinds]
