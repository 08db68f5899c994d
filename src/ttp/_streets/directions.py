"""Which way the roads of a table go, as the programs that write such tables state it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import place_key
from ttp._common.messages import Message, Option
from ttp._common.types import Flags
from ttp._common.words import text_of
from ttp._tables.doubts import NO, YES
from ttp._tables.headed import MOST_COLUMNS, Headed
from ttp._tables.query import NO_COLUMN, ROAD_ROLES, Choices
from ttp._tables.vocabulary import has_role, speaks_of_time

Ways = tuple[bool, bool]  # whether a road is open from its source, and back to it
FORWARD, BACKWARD, BOTH, CLOSED = (True, False), (False, True), (True, True), (False, False)
# A column must be written in one of these. T and N mean different things in two of them.
CODE_BOOKS: tuple[dict[str, Ways], ...] = (
    # OpenStreetMap's `oneway`, GMNS's `directed`, and AequilibraE's and TransCAD's `direction`
    dict.fromkeys(YES, FORWARD)
    | dict.fromkeys((*NO, "", "alternating", "unknown"), BOTH)
    | {"-1": BACKWARD, "reverse": BACKWARD, "reversed": BACKWARD, "reversible": CLOSED},
    # ArcGIS, and Geofabrik's shapefiles
    {"ft": FORWARD, "f": FORWARD, "tf": BACKWARD, "t": BACKWARD, "b": BOTH, "": BOTH, "n": CLOSED},
    {"forward": FORWARD, "backward": BACKWARD, "both": BOTH},
    {"ab": FORWARD, "ba": BACKWARD, "both": BOTH},
)
# osm4routing gives an open way its class, in words or, in older releases, as a number.
CLASSES = "allowed residential tertiary secondary primary trunk motorway lane busway track"
ACCESS = dict.fromkeys((*YES, *CLASSES.split(), *"23456"), True)
ACCESS |= dict.fromkeys((*NO, "forbidden"), False)
ONE_WAY_BY_ITS_KIND = {"junction": ("roundabout", "circular"), "highway": ("motorway",)}

# What a time's name becomes for the way back: a prefix or a suffix, and what takes its place.
AFFIXES = (
    *(("", word) for word in ("reverse", "rev", "backward", "back")),
    *(("ab", "ba"), ("ft", "tf"), ("forward", "backward"), ("forward", "reverse"), ("fwd", "bwd")),
)
ONE_WAY = re.compile("(is)?(oneway|directed)")
MAYBE_ONE_WAY = re.compile("dir|direction")  # which may as well be a bearing, or a bus's heading
TWO_WAY = re.compile("(is)?(twoway|bidirectional|undirected|bothways)|carbackward")
ABOUT_DIRECTION = re.compile(
    r"(?!reversed$).*(oneway|twoway|reverse|backward|direction|directed).*"
)
SHORT_WORD = re.compile(r"(?i)(?<![a-z])(dir|ba|tf|rev|back|bwd)(?![a-z])")


class Directions(NamedTuple):
    """What the columns other than the time say. A way is open if all of them allow it."""

    ways: Flags | None  # a row for each road, and a column for each way
    reverse_time: int | None
    columns: list[int]  # all that were read

    def taken(self) -> list[tuple[str, int]]:
        return [("times back" if k == self.reverse_time else "directions", k) for k in self.columns]


def about_direction(table: Headed, choices: Choices) -> tuple[str, ...]:
    """The names of the columns that are no candidates for the time of the way there."""
    header = table.header
    named = {choices.columns.get(role) for role in ROAD_ROLES}
    cols = {table.named(name) for name in named - {None}}
    for col, key in enumerate(header.keys[:MOST_COLUMNS]):
        cols.add(_way_back(table, col))
        if ONE_WAY.fullmatch(key) or MAYBE_ONE_WAY.fullmatch(key) or TWO_WAY.fullmatch(key):
            cols |= {col, _way_there(table, col)}
    return tuple(header.names[col] for col in cols if col is not None)


def read_directions(table: Headed, ends: list[int], time: int, choices: Choices) -> Directions:
    chosen = choices.columns
    if chosen.get("direction") == NO_COLUMN and table.named(NO_COLUMN) is None:
        if chosen.keys() & {"backward", "reverse_time"}:
            raise InputError(f"{table.body.where}: roads that all go one way have no way back")
        return Directions(None, None, [])
    reverse = chosen.get("reverse_time")
    reverse = _way_back(table, time) if reverse is None else table.chosen(reverse)
    if reverse in (*ends, time):
        raise InputError(f"{table.body.where}: the time of the way back needs a column of its own")
    if chosen.keys() & {"direction", "backward"}:
        stated = list(_chosen_ways(table, chosen))
    else:
        stated = list(_usual_ways(table, ends, time, reverse))
    cols = [col for own, _ in stated for col in own] + ([] if reverse is None else [reverse])
    if not cols:
        _refuse_unread(table, [*ends, time], choices)
    elif reverse is None:
        _refuse_unread(table, [*ends, time, *cols], choices, only_times=True)
    ways = np.logical_and.reduce([each for _, each in stated]) if stated else None
    return Directions(ways, reverse, cols)


def _refuse_unread(
    table: Headed, taken: list[int], choices: Choices, only_times: bool = False
) -> None:
    """Any other column that seems to speak of a road's direction."""
    for col, name in enumerate(table.header.names[:MOST_COLUMNS]):
        is_of_a_pair = _way_there(table, col) is not None or _way_back(table, col) is not None
        is_about = ABOUT_DIRECTION.fullmatch(table.header.keys[col]) or SHORT_WORD.search(name)
        if (
            col not in taken
            and (is_of_a_pair or is_about)
            and (speaks_of_time(name) or not only_times)
            and not choices.accepts(name)
        ):
            uses = "direction_column", "backward_column", "reverse_time_column"
            use = uses[2 if speaks_of_time(name) else 1 if "back" in name.lower() else 0]
            raise InputError(
                Message(
                    f"{table.body.where}: the column {name!r} may say which way roads go. Pass ",
                    *(Option(use, name), " if it does, or ", Option("accept", name), " if not"),
                )
            )


Stated = Iterator[tuple[list[int], Flags]]  # some columns, and the ways that they leave open


def _chosen_ways(table: Headed, chosen: Mapping[str, object]) -> Stated:
    for role in ("direction", "backward"):
        if role in chosen:
            col = table.chosen(chosen[role])
            is_access = role == "backward" or TWO_WAY.fullmatch(table.header.keys[col])
            yield _by_access(table, col) if is_access else ([col], _by_code(table, col))


def _usual_ways(table: Headed, ends: list[int], time: int, reverse: int | None) -> Stated:
    header = table.header
    for col, key in enumerate(header.keys[:MOST_COLUMNS]):
        name = header.names[col]
        if col in (*ends, time, reverse):
            continue
        if TWO_WAY.fullmatch(key):
            yield _by_access(table, col)
        elif ONE_WAY.fullmatch(key) and not header.named("reverse_cost"):
            yield [col], _by_code(table, col)
        elif ONE_WAY.fullmatch(key) or MAYBE_ONE_WAY.fullmatch(key):
            # A `direction` of 0 or 1 may be a bus's. A transport model has -1 too, or `a_node`.
            is_model = reverse is not None or header.keys[ends[0]] == "anode"
            with suppress(InputError):
                ways = _by_code(table, col)
                if not ways[:, 0].all() or is_model or ONE_WAY.fullmatch(key):
                    yield [col], ways
        elif reverse is None and has_role(name, "cost") and (back := _way_back(table, col)):
            # pgRouting's signs close a way, whichever column has the time.
            yield [col, back], np.column_stack([_no_minus(table, each) for each in (col, back)])


def _partners(key: str, affixes: tuple[tuple[str, str], ...]) -> Iterator[str]:
    for old, new in affixes:
        if key.startswith(old):
            yield new + key.removeprefix(old)
        if key.endswith(old):
            yield key.removesuffix(old) + new


def _partner(table: Headed, col: int, affixes: tuple[tuple[str, str], ...]) -> int | None:
    keys = table.header.keys
    found = (key for key in _partners(keys[col], affixes) if key and keys[col] and key in keys)
    return next(map(keys.index, found), None)


def _way_back(table: Headed, col: int) -> int | None:
    return _partner(table, col, AFFIXES)


def _way_there(table: Headed, col: int) -> int | None:
    return _partner(table, col, tuple((back, there) for there, back in AFFIXES if there))


def _no_minus(table: Headed, col: int) -> Flags:
    """Costs seldom repeat, so most are told by their first digit, which is quicker than a key."""
    codes, contents = table.body[:, col].unmerged().distinct()
    texts = map(text_of, contents)
    return np.array([t[:1].isdigit() or place_key(t)[:1] != "-" for t in texts], bool)[codes]


def _refuse_word(table: Headed, col: int, is_known: Flags, complaint: str) -> None:
    if not is_known.all():
        row, line = int(is_known.argmin()), table.body[:, col]
        told = f"{line.text(row, 0)!r} {complaint}. To read each row as one way, pass "
        line.refuse(row, told, Option("direction_column", NO_COLUMN))


def _by_access(table: Headed, back: int) -> tuple[list[int], Flags]:
    """A column that opens the way back, and its partner for the way there if it has one."""
    cols = [col for col in (_way_there(table, back), back) if col is not None]
    ways = np.ones((table.body.height, 2), bool)
    for way, col in zip((1, 0), cols[::-1], strict=False):
        codes, contents = table.body[:, col].unmerged().distinct()
        access = np.array([ACCESS.get(place_key(each), -1) for each in contents], int)[codes]
        _refuse_word(table, col, access >= 0, "is not yes or no")
        ways[:, way] = access
    return cols, ways


def _by_code(table: Headed, col: int) -> Flags:
    codes, contents = table.body[:, col].unmerged().distinct()
    words = list(map(place_key, contents))
    # PostgreSQL writes its booleans as t and f, in lower case.
    is_boolean = {*contents} <= {"t", "f"} or table.header.keys[col].endswith("directed")
    books = CODE_BOOKS[:1] if is_boolean else CODE_BOOKS
    is_esri = table.header.names[col] in ("Oneway", "ONEWAY") and "" in words  # blank is both ways
    if is_esri and {*words} <= CODE_BOOKS[1].keys():
        books = CODE_BOOKS[1:2]
    if table.header.keys[col] != "oneway":  # only there does a blank have a meaning
        books = tuple({word: ways for word, ways in book.items() if word} for book in books)
    closest = max(books, key=lambda book: len(book.keys() & words))
    is_known = np.array([word in closest for word in words], bool)
    _refuse_word(table, col, is_known[codes], "is no direction, such as yes, no, -1, FT or TF")
    readings = {tuple(map(book.__getitem__, words)) for book in books if book.keys() >= {*words}}
    if len(readings) > 1:
        raise InputError(
            f"{table.body.where}: in the column {table.header.names[col]!r}, "
            f"{' and '.join(map(repr, contents))} could be yes and no, or the ways that are open. "
            "Write yes, no or -1."
        )
    ways = np.array(readings.pop(), bool).reshape(-1, 2)[codes]
    untagged = np.flatnonzero(np.array([not word for word in words], bool)[codes])
    for name, kinds in ONE_WAY_BY_ITS_KIND.items():
        for other in table.header.named(name) * bool(len(untagged)):
            cells = table.body[untagged, other].unmerged().contents()
            ways[untagged[[str(each).strip().lower() in kinds for each in cells]], 1] = False
    return ways
