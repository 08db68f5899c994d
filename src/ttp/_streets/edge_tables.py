"""A table with a row for each road, as the one-way edges of a graph."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import place_key
from ttp._common.labels import numbered
from ttp._common.messages import Option
from ttp._common.types import Array, Flags, Floats, Ints, offsets_of
from ttp._common.words import counted
from ttp._streets.directions import Directions, about_direction, note_unread, read_directions
from ttp._streets.road_shapes import Courses, spans_of, through_nodes
from ttp._streets.tags import is_barred
from ttp._tables import frames
from ttp._tables.coordinates import System, with_system
from ttp._tables.geometries import geometry_column, lines_in
from ttp._tables.headed import Headed
from ttp._tables.query import ROAD_ROLES, Choices, Query
from ttp._tables.reading import read_routes
from ttp._tables.sheet import Dialect, Sheet
from ttp._tables.spellings import places_among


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
    routes.value = time = routes.value_column(
        replace(query, claimed=about_direction(table, choices))
    )
    found = directions_in(table, ends, time, choices, directed, "one way")
    routes.note_unread(choices, is_network=True)
    codes, names = numbered([*routes.names[0], *routes.names[1]])
    merged, names = nodes_among(names, choices, sheet.dialect)
    codes = merged[codes]
    tails, heads = codes[routes.nodes[0]], codes[len(routes.names[0]) + routes.nodes[1]]
    weights, is_open = weights_in(table, time, found, query)
    if found.ways is not None and found.reverse_time is None:
        is_open[:, 1] &= ~_has_own_way_back(tails, heads, found.ways, len(names), table.body)
    told = table.described([*routes.taken(), *found.taken()])
    told += "; each row is a road one way" * (directed and not found.columns)
    there, back = is_open.T
    courses, coordinates = _courses_in(table, np.c_[tails, heads], len(names))
    return Edges(
        names,
        np.r_[tails[there], heads[back]],
        np.r_[heads[there], tails[back]],
        np.concatenate([weights[there, 0], weights[back, -1]]),
        coordinates=coordinates,
        courses=courses and courses.picked(there, back),
        told=told,
    )


def directions_in(
    table: Headed, ends: list[int], time: int, choices: Choices, directed: bool, usually: str
) -> Directions:
    if directed or choices.columns.keys() & ROAD_ROLES:
        return read_directions(table, ends, time, choices, usually)
    note_unread(table, [*ends, time], "each row is a road both ways")
    return Directions(None, None, [])


def _courses_in(
    table: Headed, ends: Ints, nodes: int
) -> tuple[Courses, tuple[Floats, System]] | tuple[None, None]:
    """The times need no geometry, so one that cannot be used is only left out."""
    with suppress(InputError, ImportError), table.body.dialect.on_trial():
        if (col := geometry_column(table)) is not None:
            vertices, lines, rows = lines_in(table.body[:, col])
            vertices, system = with_system(vertices, table.body[:, col], rows[lines])
            drawn = Courses(vertices, spans_of(rows[lines]), barred_rows(table))
            if (found := through_nodes(drawn, ends, nodes)) is not None:
                return found[0], (found[1], system)
    return None, None


def barred_rows(table: Headed) -> Flags:
    """The tunnels and motorways."""
    barred = np.zeros(table.body.height, bool)
    for name in ("highway", "fclass", "tunnel"):
        for col in table.header.named(name):
            cells = table.body[:, col].contents().tolist()
            tags = [("", str(c)) if name == "tunnel" else (str(c), "") for c in cells]
            verdicts = {each: is_barred(*each) for each in set(tags)}
            barred |= np.fromiter(map(verdicts.__getitem__, tags), bool, len(tags))
    return barred


def nodes_among(names: Sequence[Any], choices: Choices, dialect: Dialect) -> tuple[Ints, Any]:
    """The node that each name stands for, and the names of the nodes."""
    found = places_among(names, choices.spelling, dialect)
    if found.doubt is not None:
        dialect.note("two nodes are kept apart, but ", found.question())
    return found.codes, found.names


def weights_in(table: Headed, time: int, found: Directions, query: Query) -> tuple[Array, Flags]:
    """A column of times for both ways or for each, and which ways are open."""
    is_pair = found.reverse_time is not None
    cells = table.body[:, [time, found.reverse_time] if is_pair else [time]].unmerged()
    weights, absent = cells.values(query.kind._replace(is_checked_later=True, signed=is_pair))
    is_null = frames.values_of(weights.ravel())[1].reshape(weights.shape)
    is_missing = (is_null & ~absent) | _is_unexplained(cells, absent, query.choices)
    has_time = ~(absent | is_null)
    ways = found.ways
    if ways is None:
        ways = np.tile([True, is_pair], (cells.height, 1))
        if is_pair:  # one of the two is left empty for a one-way road
            _note_zeros(cells, weights, has_time)
            is_missing &= is_missing.all(axis=1, keepdims=True)
    is_lacking = is_missing & (ways if is_pair else ways.any(axis=1, keepdims=True))
    cells.refuse_any(is_lacking, "the road's weight is missing. If it is closed, write inf.")
    if is_pair:
        has_time[has_time] = ~_is_negative(weights[has_time])
    return weights, ways & has_time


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


def _note_zeros(cells: Sheet, weights: Array, has_time: Flags) -> None:
    is_zero = weights == np.zeros((), weights.dtype)
    if (has_time.all(axis=1) & (is_zero[:, 0] != is_zero[:, 1])).any():
        told = "some roads take 0 one way and not the other; if 0 closes that way, pass "
        cells.dialect.note(told, Option("no_route", 0))


def _has_own_way_back(tails: Ints, heads: Ints, ways: Flags, nodes: int, body: Sheet) -> Flags:
    """The two-way rows that another row goes back on, as in OSMnx's tables. That row counts."""
    is_two_way = ways.all(axis=1) & (tails != heads)
    there, back = offsets_of(tails, heads, nodes), offsets_of(heads, tails, nodes)
    has_own: Flags = is_two_way & _are_among(back, there[ways[:, 0]])
    if has_own.any() and not _are_among(back[is_two_way], there[is_two_way]).all():
        body.dialect.note(
            f"for {counted(int(has_own.sum()), 'two-way row')}, from row "
            f"{body.rows.numbers[has_own.argmax()]} on, another row has the way back, and counts"
        )
    return has_own


def _are_among(offsets: Ints, known: Ints) -> Flags:
    """Like `np.isin`, which takes ten times as long on millions of roads."""
    known, order = np.append(np.sort(known), -1), np.argsort(offsets)
    found, wanted = np.empty(len(offsets), bool), offsets[order]
    found[order] = known[known[:-1].searchsorted(wanted)] == wanted
    return found
