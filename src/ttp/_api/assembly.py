"""The one assembly of a problem: its times, and all else in the order of their places."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from ttp._api.lining_up import (
    aligned,
    by_position,
    capacity_doubt,
    lined_up,
    shape_of,
    spread,
    type_of,
    wait_column,
    wait_list,
    with_side,
)
from ttp._common.errors import InputError
from ttp._common.hints import PlanLike
from ttp._common.labels import AMOUNT_ROLES, PLACES, Labels
from ttp._common.messages import Message, Option
from ttp._common.numbers import to_floats
from ttp._common.types import COLS, ROWS, Flags
from ttp._solver.arguments.vectors import read_vector
from ttp._solver.problem.doubts import LARGE
from ttp._solver.problem.problem import Doubt
from ttp._streets.network import Geography, Network, doubts_of, geography_of, graph_of
from ttp._tables import frames
from ttp._tables.arguments import for_table, naming_table, places_of, reading_of
from ttp._tables.coordinates import Coordinates
from ttp._tables.delayed import Delayed, without_waits
from ttp._tables.distances import measure_of
from ttp._tables.doubts import Drops, UnwantedPlaces, drops_of, suspect_rows
from ttp._tables.labelled import Labelled, Reading
from ttp._tables.locations import locate, location_columns
from ttp._tables.matching import Arrangement
from ttp._tables.places import NoAmounts, Places, is_amount_title, marked_open, no_amounts
from ttp._tables.plain import PLAIN_TYPES, is_plain, plain_problem
from ttp._tables.points import Points, columns_of, coordinates_in, drops_in
from ttp._tables.query import Choices, Known, Query
from ttp._tables.table import SavedTable, Table, choices_of
from ttp._tables.units import given_time, in_terms_of, is_time_text, time_unit_in


@dataclass
class Assembly:
    times: Labelled
    amounts: list[Any]  # of each side, or None
    cost: Any = None
    capacity: Any = None
    waits: Sequence[list[Any]] = ()  # pairs of both sides'
    unit: str | None = None
    doubts: Sequence[Doubt] = ()
    may_have_sentinels: bool = True
    nan_is_missing: bool = False
    places: Sequence[Places | None] = None, None  # as the amounts list them
    orders: Sequence[Arrangement] = Arrangement(None), Arrangement(None)  # of those lists
    account: Sequence[str] = ()  # in words: where the times are from, and then how tables were read
    notes: Sequence[str] = ()  # what was assumed on a witness's word
    paths: Sequence[str] = ()  # of the files that those lines name

    @property
    def shape(self) -> tuple[int, ...]:
        return shape_of(self.times.matrix)

    def amounts_for(self, sites: int | None) -> list[Any]:
        """A place that has no stated amount has one unit or, if it is a site, no limit."""
        amounts = list(self.amounts)
        for side, places in enumerate(self.places):
            if amounts[side] is not None:
                continue
            each = math.inf if side == sites else 1
            if places is not None:
                assert places.table is not None
                if side == sites:
                    is_clear = getattr(places.lack, "is_register", places.lack is None)
                else:
                    is_clear = places.lack is None and location_columns(places.table)
                if not is_clear:
                    raise no_amounts(places.table, side, side == sites)
                amounts[side] = spread(places, self.orders[side], np.full(places.count, each))
            elif side != sites and (self.amounts[1 - side] is not None or self.places[1 - side]):
                told = (
                    f"there is a {AMOUNT_ROLES[1 - side]}, but no {AMOUNT_ROLES[side]}. Give both"
                )
                raise InputError(f"{told} supply and demand, or neither for one unit at each place")
            else:
                amounts[side] = each
        for side, drops in enumerate(_own_drops(self.times.matrix)[:2]):
            if drops.rows is not None:
                given = read_vector(amounts[side], side, len(drops.rows), self.times.labels)
                amounts[side] = np.where(drops.rows, 0, given)
        return amounts

    def kept_open(self, side: int) -> Flags | bool:
        places = self.places[side]
        return places is not None and spread(places, self.orders[side], marked_open(places) * 1) > 0

    def geography(self) -> Geography | Callable[[], Geography | None] | None:
        """Tables of amounts are located only once a map is asked for."""
        matrix = self.times.matrix
        if isinstance(matrix, Network):
            return geography_of(matrix)
        if isinstance(matrix, Points):
            return None if (found := coordinates_in(matrix)) is None else Geography(found)
        if all(places and places.table for places in self.places):
            return partial(_geography_of_lists, self.places, self.orders, self.shape)
        return None


def _own_drops(matrix: Any) -> tuple[Drops, ...]:
    """Of the tables that points or a network were made from."""
    if isinstance(matrix, Network):
        return graph_of(matrix).drops
    return drops_in(matrix) if isinstance(matrix, Points) else ()


def _geography_of_lists(
    lists: Sequence[Any], orders: Sequence[Arrangement], shape: tuple[int, ...]
) -> Geography | None:
    here, there = (locate(places.table, places.choices) for places in lists)
    if here is None or there is None:
        return None
    is_on_globe = any(each.is_geographic for each in (here, there))
    sides, _, system = measure_of([here, there], "haversine" if is_on_globe else "euclidean")
    ordered, outlines = [], []
    for points, order, size, own in zip(sides, orders, shape, (here, there), strict=True):
        # A place without amounts has no coordinates either, and nothing is shipped to it.
        whole = np.tile(to_floats(points[:1]), (size, 1))
        shapes, listed = (
            np.full(size, None),
            slice(None) if order.positions is None else order.positions,
        )
        whole[listed], shapes[listed] = points, own.outlines and own.outlines.shapes
        ordered.append(whole)
        outlines.append(own.outlines and own.outlines._replace(shapes=shapes))
    return Geography(Coordinates(ordered[ROWS], ordered[COLS], system, tuple(outlines)))


def assemble(
    times: Any,
    supply: Any = None,
    demand: Any = None,
    cost: Any = None,
    capacity: Any = None,
    *,
    unit: str | None = None,
    like: PlanLike | None = None,
) -> Assembly:
    """`times` may be an assembly already. `like` is a plan whose places the times should have."""
    is_bare = unit is None and is_plain(cost) and is_plain(capacity)
    if is_bare and (plain := plain_problem(times, supply, demand)) is not None:
        return Assembly(Labelled(*plain[:2]), [*plain[2:]], cost, capacity)
    times, pairs = without_waits(times)
    if isinstance(cost, Delayed) or isinstance(capacity, Delayed):
        raise InputError("only times can be Delayed, not cost or capacity")
    times, supply, demand, cost, capacity = all_collected(times, supply, demand, cost, capacity)
    amounts, choices = [supply, demand], choices_of(times)
    lists = [places_of(each, side, AMOUNT_ROLES[side]) for side, each in enumerate(amounts)]
    if isinstance(earlier := getattr(times, "_assembly", None), Assembly):
        parts, reading = copy.copy(earlier), Reading("", earlier.times)
        parts.amounts, parts.places, parts.orders = map(
            list, (parts.amounts, parts.places, parts.orders)
        )
    else:
        known = _known(amounts, lists) if like is None else _places_in(like)
        reading = reading_of(times, "times", Query("time", choices, known), amounts)
        parts = _with_times(times, reading, unit)
    for side in (ROWS, COLS):
        _add_amounts(parts, reading, side, amounts[side], lists[side], choices)
    if like is not None:  # waits may go by names that only the amounts gave
        own = zip(parts.times.labels, (like.row_labels, like.col_labels), strict=True)
        parts.times = parts.times._replace(labels=Labels(*(b if a is None else a for a, b in own)))
    _add_route_values(parts, reading, times, cost, capacity)
    used = [dict(places.columns) if places else {} for places in parts.places]
    for pair in pairs:
        parts.waits = (
            *parts.waits,
            [_waits(parts, side, pair[side], used[side]) for side in (ROWS, COLS)],
        )
    if not isinstance(earlier, Assembly):
        _check_drops(parts, reading, choices)
        _add_account(parts, reading, used, (times, supply, demand))
    return parts


def all_collected(*arguments: Any) -> list[Any]:
    """A stream may be read only once, though it serves as both the times and the costs."""
    if PLAIN_TYPES.issuperset(map(type, arguments)):
        return list(arguments)
    tables = {key: frames.collected(given) for key, given in {id(a): a for a in arguments}.items()}
    return [tables[id(given)] for given in arguments]


def _known(amounts: list[Any], lists: list[Places | None]) -> tuple[Known, Known]:
    def known(given: Any, places: Places | None) -> Known:
        if places is not None:
            return places.known()
        is_vector = isinstance(given, Sequence) or len(getattr(given, "shape", ())) == 1
        return Known(len(given) if is_vector else None, has_amounts=given is not None)

    return known(amounts[ROWS], lists[ROWS]), known(amounts[COLS], lists[COLS])


def _places_in(plan: Any) -> tuple[Known, Known]:
    return Known(plan.shape[ROWS], plan.row_labels), Known(plan.shape[COLS], plan.col_labels)


def _with_times(times: Any, reading: Reading, unit: str | None) -> Assembly:
    matrix, choices, own = reading.table.matrix, choices_of(times), reading.unit
    doubts: list[Doubt] = [_naming("times", each) for each in reading.doubts]
    if choices.each is not None:
        raise InputError("each= is for a list of places, and not for the times")
    if isinstance(matrix, Network):
        own, doubts = graph_of(matrix).unit, doubts_of(matrix)
    elif isinstance(matrix, Points):
        own = "km" if matrix.metric == "haversine" else None
    elif choices.is_about_speed and reading.routes is None:
        raise InputError(Message(Option("speed"), " and ", Option("mode"), " are for roads"))
    if unit is not None:
        found = "durations" if type_of(matrix).kind == "m" else own
        if found not in (None, unit):
            raise InputError(f"these times are {found}, and not {unit}")
    is_measured = isinstance(matrix, (Points, Network))
    return Assembly(
        reading.table,
        [None, None],
        capacity=reading.capacity,
        unit=unit or own,
        doubts=doubts,
        may_have_sentinels=not (is_measured or choices.accepts(LARGE)),
        places=[None, None],
        orders=[Arrangement(None)] * 2,
        notes=reading.notes,
        nan_is_missing=reading.nan_is_missing,
    )


def _naming(table: str, doubt: Doubt) -> Doubt:
    return lambda *answer: (told := doubt(*answer)) and for_table(told, table)


def _add_amounts(
    parts: Any, reading: Reading, side: int, given: Any, places: Places | None, choices: Choices
) -> None:
    role, table = AMOUNT_ROLES[side], parts.times
    if places is None:
        if given is not None:
            parts.amounts[side] = by_position(given, side, table, role)
        elif reading.layout:
            with naming_table("times"):
                parts.amounts[side] = reading.amounts(side, choices.columns.get(role))
        return
    with naming_table(role):
        if places.lack is not None and not isinstance(places.lack, NoAmounts):
            raise places.lack
        in_full = "zero" not in (choices.unlisted, places.choices.unlisted)
        order = lined_up(places, side, table, reading, in_full)
    if (listed := places.table) is not None:
        col = places.column(role)
        is_named = role in places.choices.columns or col is None
        # A network's list of places has a use without amounts, so its one number needs a name.
        needs_name = isinstance(table.matrix, Network) and not is_named
        if needs_name and not is_amount_title(listed.header.names[col or 0]):
            places = places._replace(amounts=None, lack=no_amounts(listed, side))
        nodes = np.arange(places.count) if order.positions is None else order.positions
        suspects = suspect_rows(listed, places.choices, [k for _, k in places.columns])
        marks = (UnwantedPlaces(side, nodes[rows], ask) for rows, ask in suspects)
        parts.doubts = *parts.doubts, *(_naming(role, each) for each in marks)
    if places.names is None and order.positions is None and table.is_long:
        parts.amounts[side] = by_position(places.amounts, side, table, places.where)
    else:
        parts.amounts[side] = (
            None if places.amounts is None else spread(places, order, places.amounts)
        )
    parts.places[side], parts.orders[side] = places, order
    parts.times = table._replace(labels=with_side(table.labels, side, order.labels))


def _add_route_values(
    parts: Assembly, reading: Reading, times: Any, cost: Any, capacity: Any
) -> None:
    choices = choices_of(times)
    if capacity is None and "capacity" in choices.columns:
        capacity = times
    if cost is not None and cost is not parts.cost:
        parts.cost = aligned(cost, "cost", parts.times, times, reading)
    if capacity is not None and capacity is not parts.capacity:
        parts.capacity = aligned(capacity, "capacity", parts.times, times, reading)
    unread = reading.unread_capacity
    if parts.capacity is None and unread is not None and not choices.accepts(unread.name):
        parts.doubts = *parts.doubts, _naming("times", capacity_doubt(unread, parts.times))


def _waits(parts: Assembly, side: int, given: Any, used: dict[str, int]) -> Any:
    """One side's, in the order of the times, whose places they may give their names."""
    name, table = f"Delayed's {PLACES[side]}s=", parts.times
    option, kind = f"{PLACES[side]}_wait", type_of(table.matrix)
    if isinstance(given, str) and is_time_text(given):
        return given_time(given, option, kind, parts.unit)
    if isinstance(given, str):
        values, title = wait_column(parts.places[side], given, option, used)
        values = parts.orders[side].spread(values)
    elif (places := wait_list(given, side, name)) is not None:
        if table.labels[side] is None and places.table is not None:
            raise InputError(
                f"{places.where} names the {PLACES[side]}s, but the times do not. Name them in a "
                "table of amounts, which may hold the waits as a column too"
            )
        with naming_table("waits"):
            in_full = places.choices.unlisted != "zero"
            order = lined_up(places, side, table, Reading("", table), in_full)
        parts.times = table._replace(labels=with_side(table.labels, side, order.labels))
        values = order.spread(places.amounts)
        title = (
            str(getattr(given, "name", ""))
            if places.table is None
            else places.table.header.names[-1]
        )
    else:
        values, title = by_position(given, side, table, name), ""
    if isinstance(values, (np.ndarray, timedelta, np.timedelta64)):
        spans = np.asarray(np.timedelta64(values) if isinstance(values, timedelta) else values)
        if (found := in_terms_of(spans, time_unit_in(title), kind, parts.unit)) is not spans:
            return found
    return values


def _check_drops(parts: Assembly, reading: Reading, choices: Choices) -> None:
    """A misspelled column would leave in the rows that were meant to go."""
    tables = [drops_of(reading.routes.table if reading.routes else None, choices)]
    tables += [drops_of(each.table, each.choices) for each in parts.places if each is not None]
    found = [each.has_column for each in (*tables, *_own_drops(parts.times.matrix))]
    for option in (option for each in found for option in each):
        if not any(each.get(option) for each in found):
            told = ": no table of routes, roads or places has this column"
            raise InputError(Message(Option("drop", option), told))


def _add_account(
    parts: Assembly, reading: Reading, used: list[dict[str, int]], given: Sequence[Any]
) -> None:
    matrix, lists = reading.table.matrix, [each for each in parts.places if each is not None]
    lines = [f"{reading.where} ({reading.layout})"]
    if isinstance(matrix, Network):
        lines = list(graph_of(matrix).account or ["a network"])
    elif isinstance(matrix, Points):
        metric = getattr(matrix.metric, "__name__", matrix.metric)
        lines = [f"{' and '.join(each.where for each in lists) or 'points'} ({metric} distances)"]
    elif reading.routes is not None:
        lines.append(reading.routes.table.described(reading.routes.taken))
    notes = list(parts.notes)
    for side, places in enumerate(parts.places):
        if places is None:
            continue
        if (places.names is None) != (reading.table.labels[side] is None):
            notes.append(f"{places.where}: its places are taken in the order of {reading.where}")
        if places.table is not None:
            own: Mapping[str, int] = {}
            if isinstance(matrix, (Points, Network)):
                own = (
                    columns_of(matrix, side)
                    if isinstance(matrix, Points)
                    else graph_of(matrix).columns[side]
                )
            taken = [
                (use, col)
                for use, col in (used[side] | dict(own)).items()
                if col < places.table.body.width
            ]
            lines.append(places.table.described(taken))
            notes += places.table.body.dialect.notes
    parts.account, parts.notes = list(dict.fromkeys(lines)), list(dict.fromkeys(notes))
    saved = (each.data for each in given if isinstance(each, Table))
    parts.paths = [path for each in saved if isinstance(each, SavedTable) for path in each.paths]
