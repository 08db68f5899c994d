"""A layer of lines as streets: their times, speeds or tags, directions and levels."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import PLACES
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number, to_floats
from ttp._common.types import Array, Flags, Floats, Ints
from ttp._common.words import counted
from ttp._streets.directions import Directions, about_direction
from ttp._streets.drawn_roads import Drawing, Travel, edges_along, travel_by
from ttp._streets.edge_tables import (
    Edges,
    directions_in,
    distinct_tags,
    door_kinds,
    edges_in,
    road_doubts,
    tag_columns,
    weights_in,
)
from ttp._streets.joins import STOREY, Polylines, joined
from ttp._streets.profiles import DRIVING, FASTEST_WALK, profile_for
from ttp._streets.road_shapes import BARRED, check_in_metres, first_equal, spans_of
from ttp._streets.tags import keys_for, way_of
from ttp._tables.doubts import dropped_rows
from ttp._tables.geometries import geometry_column, has_lines, lines_in, table_of_shapes
from ttp._tables.headed import MOST_COLUMNS, Headed
from ttp._tables.header import Header
from ttp._tables.locations import system_of_lines
from ttp._tables.query import NO_COLUMN, Choices, Query
from ttp._tables.sheet import COST, Sheet
from ttp._tables.units import KILOMETRES_PER_HOUR, speed_unit_in, time_unit_in
from ttp._tables.vocabulary import speaks_of_speed, speaks_of_time

ROAD_NAME = re.compile("(street|st|road|rd|full)?name|street")
LEVEL = re.compile("(f|from|t|to)(z?lev(el)?|zelev|elev(ation)?)")
# Layers whose rules we do not read, by columns that only they have.
UNREAD = {
    "Overture Maps": {"connectors", "subtype"},
    "HERE's NAVSTREETS": {"ar_auto", "func_class"},
    "TomTom's MultiNet": {"feattyp", "f_jnctid", "frc"},
    "Ordnance Survey's Highways Network": {"directionality", "startgradeseparation"},
}


def roads_in(sheet: Sheet, choices: Choices, directed: bool) -> Edges:
    """A table that names the nodes of its roads, or else a layer of lines."""
    table = table_of_shapes(sheet)
    names = set() if table is None else {str(name).lower() for name in table.header.names}
    for maker in (maker for maker, columns in UNREAD.items() if columns <= names):
        raise InputError(
            f"{sheet.where} is a layer of {maker}, whose rules of access and direction are not "
            "read. Use an OpenStreetMap extract, or keep only the lines, their times and 'oneway'"
        )
    if table is not None and (choices.is_about_speed or not _names_nodes(table.header, choices)):
        col = geometry_column(table)
        if col is not None and has_lines(table.body[:, col]):
            return _from_layer(table, col, choices, directed)
    refuse_speeds(replace(choices, speed=None, columns={}), sheet.where)
    return edges_in(sheet, choices, directed)


def refuse_speeds(choices: Choices, where: str) -> None:
    if choices.is_about_speed:
        told = f"{where} is no OpenStreetMap extract or layer of lines, so leave out "
        options = Option("mode"), ", ", Option("speed"), ", ", Option("speeds")
        raise InputError(Message(told, *options, " and ", Option("speed_column")))


def _names_nodes(header: Header, choices: Choices) -> bool:
    others = {"name", *PLACES} if "highway" in header.keys else {"name"}  # OpenStreetMap's tags

    def has_end(end: str) -> bool:
        found = header.best(end, f"likely {end}")
        return end in choices.columns or any(header.keys[col] not in others for col in found)

    return all(map(has_end, PLACES))


def _from_layer(table: Headed, geometry: int, choices: Choices, directed: bool) -> Edges:
    column, where = table.body[:, geometry], table.body.where
    # An export of OpenStreetMap's tags holds squares and crossings too.
    vertices, heights, lines, rows = lines_in(column, not tag_columns(table, ["highway"]))
    vertices, system = system_of_lines(vertices, column, rows[lines])
    travel, taken, told = _travel_in(table, geometry, choices, directed)
    if travel.are_speeds:
        check_in_metres(system, where)
    if lacking := table.body.height - int(np.count_nonzero(np.bincount(rows[lines]))):
        told.append(f"{counted(lacking, 'row')} without a line")
    if levels := _level_columns(table):
        heights = _levels_at(table, levels, lines, rows)
    is_kept = travel.is_open[rows[lines]].any(axis=1)
    if not is_kept.any():
        raise InputError(f"{where} has no road that is open")
    kept, lines = np.unique(lines[is_kept], return_inverse=True)
    rows, drawn = rows[kept], Polylines(vertices[is_kept], heights[is_kept], lines)
    drawn, spots = joined(drawn, travel.kinds[rows, 0] & BARRED > 0, system, choices, where)
    is_new = np.r_[True, (np.diff(spots) != 0) | (np.diff(drawn.lines) != 0)]
    spots = first_equal(spots[is_new, None])
    drawing = Drawing(drawn.vertices[is_new], system, drawn.lines[is_new], spots, rows)
    columns = table.described([("lines", geometry), *taken, *(("levels", k) for k in levels)])
    edges, rows = edges_along(drawing, travel, None, "; ".join([columns, *told]))
    for col in (k for k, key in enumerate(table.header.keys) if ROAD_NAME.fullmatch(key)):
        codes, names = table.body[:, col].unmerged().distinct()
        texts = [name if isinstance(name, str) else "" for name in names]
        return edges._replace(table=table, road_names=(codes[rows].astype(np.int32), texts))
    return edges._replace(table=table)


def _level_columns(table: Headed) -> list[int]:
    """Those of a line's start and of its end."""
    keys = table.header.keys
    found = {key[0]: col for col, key in enumerate(keys[:MOST_COLUMNS]) if LEVEL.fullmatch(key)}
    return [found["f"], found["t"]] if len(found) == 2 else []


def _levels_at(table: Headed, columns: list[int], lines: Ints, rows: Ints) -> Floats:
    """As heights. Between its ends, a line lies halfway."""
    both = [table.values(col, COST._replace(signed=True)) for col in columns]
    ends = 4 * STOREY * np.column_stack([np.where(gaps, 0, to_floats(own)) for own, gaps in both])
    heights, spans = ends.mean(axis=1)[rows[lines]], spans_of(lines)
    heights[spans] = ends[rows[lines[spans[:, 0]]]]
    return np.asarray(heights)


def _travel_in(
    table: Headed, geometry: int, choices: Choices, directed: bool
) -> tuple[Travel, list[tuple[str, int]], list[str]]:
    """Also the columns that were read, and in words what was assumed."""
    time, speed = _measure_in(table, choices)
    col = next(each for each in (time, speed, geometry) if each is not None)
    has_classes, where = bool(tag_columns(table, ["highway"])), table.body.where
    if (choices.mode or choices.speeds) and not has_classes:
        option = Option("mode" if choices.mode else "speeds")
        raise InputError(
            Message(f"{where} has no column 'highway' or 'fclass', so leave out ", option)
        )
    if col == geometry and not has_classes and choices.speed is None:
        lack = f"{where} has no time or speed among {table.header}; pass "
        options = Option("time_column"), ", ", Option("speed_column"), " or ", Option("speed")
        raise InputError(Message(lack, *options))
    profile, tags, taken = None, {}, []
    if has_classes and (choices.mode or col == geometry):
        profile = profile_for(choices.mode, choices.speed, choices.speeds)
        tags = tag_columns(table, keys_for(profile) - {"oneway"})
    is_one_way = choices.columns.get("direction") == NO_COLUMN
    found = Directions(None, None, [])
    if choices.mode != "walking" or choices.columns.keys() & {"direction", "backward"}:
        found = directions_in(table, [geometry, *tags.values()], col, choices, directed)
    told = ["each line goes both ways"] * (not found.columns and not is_one_way)
    if found.ways is None and found.reverse_time is None:
        found = found._replace(ways=np.tile([True, not is_one_way], (table.body.height, 1)))
    is_open = np.ones((table.body.height, 2), bool) if found.ways is None else found.ways
    if profile is None:
        walk = choices.speed if (choices.speed or np.inf) <= FASTEST_WALK else None
        speeds, kinds = np.full(is_open.shape, choices.speed or 0.0), door_kinds(table)
        travel = Travel(speeds, is_open, np.c_[kinds, kinds], walking_speed=walk)
    else:
        distinct, rows = distinct_tags(table, tags)
        own = {"oneway": "no"} if found.columns else {}
        travel = travel_by([way_of(own | {**each}, profile) for each in distinct], rows, profile)
        taken += [("tags", each) for each in tags.values()]
        told.append(str(profile) if col == geometry else f"for {profile.mode}")
    if col != geometry:
        values, is_open, is_closed = _measures_in(table, col, found, choices, is_speed=time is None)
        taken.append(("speeds" if time is None else "times", col))
        travel = travel._replace(
            values=values, are_speeds=time is None, seconds=None, junction=0, is_closed=is_closed
        )
        is_open = is_open | is_closed
    if speed is not None:
        unit = speed_unit_in(table.header.names[speed])
        travel = travel._replace(values=to_floats(values) * KILOMETRES_PER_HOUR.get(unit, 1))
        told.append(f"speeds are in {unit}")
    elif time is not None:
        is_plain = values.dtype.kind != "m"
        travel = travel._replace(unit=time_unit_in(table.header.names[time]) if is_plain else None)
    is_open = is_open & travel.is_open & ~dropped_rows(table, choices)[:, None]
    taken = found.taken() + taken
    doubts = road_doubts(table, choices, [each for _, each in taken], travel.values, is_open)
    return travel._replace(is_open=is_open, doubts=list(doubts)), taken, told


def _measure_in(table: Headed, choices: Choices) -> tuple[int | None, int | None]:
    """The column of times or that of speeds, if one is to be read."""
    chosen = [choices.columns.get("time"), choices.columns.get("speed"), choices.speed]
    if sum(each is not None for each in chosen) > 1:
        options = Option("time_column"), ", ", Option("speed_column"), " and ", Option("speed")
        raise InputError(Message("give only one of ", *options))
    if any(each is not None for each in chosen) or choices.mode or choices.speeds:
        time, speed = (None if name is None else table.chosen(name) for name in chosen[:2])
        return time, speed
    taken = {*about_direction(table, choices)}
    if tag_columns(table, ["highway"]):
        taken |= {table.header.names[col] for col in tag_columns(table, keys_for(DRIVING)).values()}
    free = {
        k: name for k, name in enumerate(table.header.names[:MOST_COLUMNS]) if name not in taken
    }
    times = [
        k for k in table.header.best("time") if k in free or table.header.keys[k] != "duration"
    ]
    times = times or [k for k, name in free.items() if speaks_of_time(name)]
    if times:
        return table.only(times, "time"), None
    return None, table.only([k for k, name in free.items() if speaks_of_speed(name)], "speed")


def _measures_in(
    table: Headed, col: int, found: Directions, choices: Choices, *, is_speed: bool
) -> tuple[Array, Flags, Flags]:
    values, is_open, is_closed = weights_in(table, col, found, Query("time", choices))
    values, line = values[:, [0, -1]], table.body[:, col]
    values = np.where(is_open, values, np.zeros((), values.dtype))
    if values.dtype.kind == "O" and all(map(is_number, values.ravel())):
        values = to_floats(values)
    with suppress(TypeError, ValueError):
        values = values.astype("m8[us]") if values.dtype.kind == "O" else values
    if values.dtype.kind not in ("iuf" if is_speed else "iufm"):
        line.refuse(0, f"the column must hold {'speeds' if is_speed else 'times'}")
    if values.dtype.kind == "f":
        is_closed = is_closed | (is_open & (values == np.inf))
        is_open &= ~is_closed
        values = np.where(is_open, values, 0)
    zero = np.zeros((), values.dtype)
    is_wrong = np.asarray((is_open & (values <= zero if is_speed else values < zero)).any(axis=1))
    told = "a speed must be above 0" if is_speed else "a time cannot be negative"
    line.refuse_any(is_wrong, f"{told}. If it closes a road, pass ", Option("no_route"))
    return values, is_open, is_closed
