"""A table with a row for each road, as the one-way edges of a graph."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import place_key
from ttp._common.labels import numbered
from ttp._common.messages import Message, Option
from ttp._common.numbers import to_floats
from ttp._common.types import Array, Flags, Floats, Ints, are_among, flags_for, offsets_of
from ttp._streets.directions import Directions, about_direction, read_directions
from ttp._streets.restrictions import Restrictions
from ttp._streets.road_shapes import Courses, first_equal, spans_of, through_nodes
from ttp._streets.tags import DOOR_KEYS, Tags, door_kind, tag_value
from ttp._tables import frames
from ttp._tables.coordinates import System
from ttp._tables.doubts import dropped_rows, suspect_rows
from ttp._tables.geometries import geometry_column, lines_in
from ttp._tables.headed import MOST_COLUMNS, Headed
from ttp._tables.locations import system_of_lines
from ttp._tables.query import ROAD_ROLES, Choices, Query
from ttp._tables.reading import read_routes
from ttp._tables.sheet import COST, Sheet
from ttp._tables.spellings import places_among
from ttp._tables.units import has_minutes_first
from ttp._tables.vocabulary import SHAPEFILE_LETTERS, has_role

# What to ask, and the most that each road may then carry: 0 if it may be closed. In plain types, as
# it is pickled with a map.
RoadDoubt = tuple[str, Floats]
RoadNames = tuple[
    Array, Sequence[str]
]  # a number for each road, and the names that those stand for


class Edges(NamedTuple):
    names: Sequence[Hashable]  # of the nodes
    tails: Array
    heads: Array
    weights: Array  # as they were given
    is_directed: bool = True
    coordinates: tuple[Floats, System] | None = None  # of the nodes
    courses: Courses | None = None  # without them, a road runs straight
    unit: str | None = None
    is_drawn: bool = False  # its nodes are merely where lines meet
    credit: str = ""  # that a map of it must carry
    told: str = ""  # which columns were taken for what
    zones: Sequence[Hashable] = ()
    doubts: tuple[RoadDoubt, ...] = ()
    table: Headed | None = None  # that they were read from
    is_closed: Flags | None = None  # those whose weight stands for nothing
    restrictions: Restrictions = Restrictions()
    walking_speed: float | None = None  # if the times are a walker's
    road_names: RoadNames | None = None

    def name_road(self, road: int) -> str:
        tail, head = (self.names[int(ends[road])] for ends in (self.tails, self.heads))
        return f"the road from {tail!r} to {head!r}"


class PointNames(Sequence[Any]):
    """Nodes with names, and then nodes that go by their coordinates."""

    def __init__(self, named: Sequence[Any], points: Floats) -> None:
        self.named, self.points = named, points

    def __len__(self) -> int:
        return len(self.named) + len(self.points)

    def __getitem__(self, which: Any) -> Any:
        node = range(len(self))[which]
        if isinstance(node, range):
            return [self[each] for each in node]
        if node < len(self.named):
            return self.named[node]
        return tuple(self.points[node - len(self.named)].tolist())


def edges_in(sheet: Sheet, choices: Choices, directed: bool) -> Edges:
    query = Query("time", choices)
    routes = read_routes(sheet, query)
    table, ends = routes.table, routes.ends
    time = routes.value_column(replace(query, claimed=about_direction(table, choices)))
    routes.taken.append(("times", time))
    found = directions_in(table, ends, time, choices, directed)
    codes, names = numbered([*routes.names[0], *routes.names[1]])
    merged, names = nodes_among(names, choices, sheet.where)
    codes = merged[codes]
    tails, heads = codes[routes.nodes[0]], codes[len(routes.names[0]) + routes.nodes[1]]
    weights, is_open, is_closed = weights_in(table, time, found, query)
    if found.ways is not None and found.reverse_time is None:
        has_own = _has_own_way_back(tails, heads, found.ways, len(names))
        is_open[has_own, 1] = is_closed[has_own, 1] = False
    weights, unit = routes.as_times(time, weights, choices)
    taken = [*routes.taken, *found.taken()]
    doubts = road_doubts(table, choices, [col for _, col in taken], weights, is_open)
    told = table.described(taken)
    told += "; each row is a road one way" * (directed and not found.columns)
    there, back = (is_open | is_closed).T
    weights = zeroed(weights, is_closed)
    courses, coordinates = _courses_in(table, np.c_[tails, heads], len(names))
    return Edges(
        names,
        np.r_[tails[there], heads[back]],
        np.r_[heads[there], tails[back]],
        np.concatenate([weights[there, 0], weights[back, -1]]),
        coordinates=coordinates,
        courses=courses and courses.picked(there, back),
        unit=unit,
        told=told,
        table=table,
        is_closed=np.r_[is_closed[there, 0], is_closed[back, 1]],
        doubts=tuple((asked, np.r_[most[there, 0], most[back, 1]]) for asked, most in doubts),
    )


def road_doubts(
    table: Headed, choices: Choices, read: list[int], weights: Array, is_open: Flags
) -> Iterator[RoadDoubt]:
    """Their limits have a row for each road, and a column for each way along it."""
    where, shape = table.body.where, is_open.shape
    for rows, ask in suspect_rows(table, choices, read):
        first = (
            ask(0)
            if len(rows) == 1
            else Message(f"Of {len(rows):,} such roads, here is one: ", ask(0))
        )
        yield first, np.where(flags_for(rows, shape[0])[:, None], np.zeros(shape), np.inf)
    for col, name in enumerate(table.header.names[:MOST_COLUMNS]):
        if col in read or choices.accepts(name):
            continue
        ignore = "To plan without it, pass ", Option("accept", name)
        if has_role(name, "modes") and len(table.body[:, col].distinct()[1]) > 1:
            told = f"{where}: the column {name!r} may say who can use a road, and is not read. "
            raise InputError(Message(told, "Keep only the roads that may be used. ", *ignore))
        if has_role(name, "capacity") and table.has_numbers(col):
            limits, is_absent = table.values(col, COST)
            told = f"{where}: a road would carry more than its {name!r}, but ttp limits no road. "
            limits = np.where(is_absent | (limits < 0), np.inf, to_floats(limits))
            yield Message(told, *ignore), np.c_[limits, limits]
    if weights.shape[1] == 2 and not choices.accepts("zeros"):
        is_zero = is_open & np.asarray(weights == np.zeros((), weights.dtype), bool)
        if (is_zero := is_zero & ~is_zero[:, ::-1] & is_open[:, ::-1]).any():
            told = f"{where}: the answer uses a road that takes 0 one way, and not the other. Pass "
            options = Option("no_route", 0), " if 0 closes a way, or ", Option("accept", "zeros")
            yield Message(told, *options, " if it is a time"), np.where(is_zero, 0, np.inf)


def directions_in(
    table: Headed, ends: list[int], time: int, choices: Choices, directed: bool
) -> Directions:
    if directed or choices.columns.keys() & ROAD_ROLES:
        return read_directions(table, ends, time, choices)
    return Directions(None, None, [])


def _courses_in(
    table: Headed, ends: Ints, nodes: int
) -> tuple[Courses, tuple[Floats, System]] | tuple[None, None]:
    """The times need no geometry, so one that cannot be used is only left out."""
    with suppress(InputError, ImportError), table.body.dialect.on_trial():
        if (col := geometry_column(table)) is not None:
            vertices, _, lines, rows = lines_in(table.body[:, col])
            vertices, system = system_of_lines(vertices, table.body[:, col], rows[lines])
            if len(spans := spans_of(rows[lines])) < len(ends):
                return None, None
            drawn = Courses(vertices, spans, door_kinds(table))
            if (found := through_nodes(drawn, ends, nodes)) is not None:
                return found[0], (found[1], system)
    return None, None


def door_kinds(table: Headed) -> Array:
    tags, rows = distinct_tags(table, tag_columns(table, DOOR_KEYS))
    return np.array(list(map(door_kind, tags)), np.uint8)[rows]


def tag_columns(table: Headed, keys: Iterable[str]) -> dict[str, int]:
    """By OpenStreetMap's keys. Geofabrik calls the class `fclass`."""
    names = [str(name).lower().replace(":", "_") for name in table.header.names[:MOST_COLUMNS]]
    names = ["highway" if name == "fclass" and "highway" not in names else name for name in names]
    found = {}
    for key in sorted(keys, reverse=True):  # a shortened name stands for the shortest key
        title = key.replace(":", "_")
        for each in {title, title[:SHAPEFILE_LETTERS]}.intersection(names):
            found[names.index(each)] = key
    return {key: col for col, key in found.items()}


def distinct_tags(table: Headed, columns: dict[str, int]) -> tuple[list[Tags], Ints]:
    """Also which of them each row has."""
    codes, values = [np.zeros(table.body.height, np.int64)], []
    for col in columns.values():
        try:
            own, cells = table.body[:, col].distinct()
        except InputError:  # it holds lists
            own, texts = numbered(list(map(tag_value, table.body[:, col].contents())))
            cells = list(texts)
        codes.append(own)
        values.append(list(map(tag_value, cells)))
    marks = np.column_stack(codes)
    firsts, rows = np.unique(first_equal(marks), return_inverse=True)
    return [
        {key: own[code] for key, own, code in zip(columns, values, row, strict=True) if own[code]}
        for row in marks[firsts, 1:].tolist()
    ], rows


def nodes_among(names: Sequence[Any], choices: Choices, where: str) -> tuple[Ints, Any]:
    """The node that each name stands for, and the names of the nodes."""
    found = places_among(names, choices.spelling)
    if found.doubt is not None:
        raise InputError(Message(f"{where}: the node ", found.question()))
    return found.codes, found.names


def weights_in(
    table: Headed, time: int, found: Directions, query: Query
) -> tuple[Array, Flags, Flags]:
    """A column of times for both ways or for each, the open ways, and those called closed."""
    is_pair = found.reverse_time is not None
    cells = table.body[:, [time, found.reverse_time] if is_pair else [time]].unmerged()
    kind = query.kind._replace(clock_in_minutes=has_minutes_first(table.header.names[time]))
    weights, absent = cells.values(kind._replace(is_checked_later=True, signed=is_pair))
    is_null = frames.values_of(weights.ravel())[1].reshape(weights.shape)
    is_missing = (is_null & ~absent) | _is_unexplained(cells, absent, query.choices)
    has_time, is_closed = ~(absent | is_null), absent & ~is_missing
    ways = found.ways
    if ways is None:
        ways = np.tile([True, is_pair], (cells.height, 1))
        if is_pair:  # one of the two is left empty for a one-way road
            is_missing &= is_missing.all(axis=1, keepdims=True)
    is_lacking = is_missing & (ways if is_pair else ways.any(axis=1, keepdims=True))
    cells.refuse_any(is_lacking, "the road's weight is missing. If it is closed, write inf.")
    if is_pair:
        has_time[has_time] = ~_is_negative(weights[has_time])
    ways = ways & ~dropped_rows(table, query.choices)[:, None]
    return weights, ways & has_time, ways & is_closed


def zeroed(weights: Array, is_closed: Flags) -> Array:
    """With 0 for the closed ways, of a kind that suits the others."""
    is_closed = is_closed if weights.shape[1] == 2 else is_closed[:, :1] | is_closed[:, 1:]
    if not is_closed.any():
        return weights
    others = weights[~is_closed] if weights.dtype.kind == "O" else ()
    is_span = any(isinstance(each, (timedelta, np.timedelta64)) for each in others)
    return np.where(
        is_closed, np.array(timedelta(0)) if is_span else np.zeros((), weights.dtype), weights
    )


def _is_unexplained(cells: Sheet, absent: Flags, choices: Choices) -> Flags:
    """The gaps that do not say that the road is closed."""
    closed = {"inf", "+inf", "infinity", "\u221e", *map(place_key, choices.no_route)}
    unexplained = np.zeros(absent.shape, bool)
    for col in np.flatnonzero(absent.any(axis=0)).tolist():
        gaps = np.flatnonzero(absent[:, col])
        codes, contents = cells[gaps, col].distinct()
        unexplained[gaps, col] = np.array([place_key(c) not in closed for c in contents])[codes]
    return unexplained


def _is_negative(weights: Array) -> Flags:
    if weights.dtype.kind == "O":  # what is no number is refused later, with its road
        return np.array(list(map(_has_minus, weights)), bool)
    return np.asarray(weights < np.zeros((), weights.dtype))


def _has_minus(weight: Any) -> bool:
    if isinstance(weight, Decimal):
        return not weight.is_nan() and weight < 0
    return isinstance(weight, Real) and weight < 0


def _has_own_way_back(tails: Ints, heads: Ints, ways: Flags, nodes: int) -> Flags:
    """OSMnx gives a two-way road a row for each way, and calls both two-way."""
    is_two_way = ways.all(axis=1) & (tails != heads)
    there, back = offsets_of(tails, heads, nodes), offsets_of(heads, tails, nodes)
    return np.asarray(is_two_way & are_among(back, there[is_two_way]))
