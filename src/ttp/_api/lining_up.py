"""Bring amounts, waits, costs and capacities into the order of the times' places."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from ttp._common.cell_text import is_text
from ttp._common.errors import InputError
from ttp._common.identity import order_of, place_key
from ttp._common.labels import AMOUNT_ROLES, PLACES, Labels
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number, to_floats
from ttp._common.types import COLS, ROWS, Array, Floats, Ints
from ttp._common.words import counted, figure
from ttp._solver.arguments.arrays import as_array, as_entries, is_sparse
from ttp._solver.problem.problem import Doubt
from ttp._solver.times.sparse import Entries
from ttp._streets.network import Network, graph_of
from ttp._tables import frames
from ttp._tables.arguments import for_table, places_of, reading_of, table_sheet
from ttp._tables.coordinates import WGS84
from ttp._tables.delayed import Delayed
from ttp._tables.doubts import LimitedRoutes, dropped_rows
from ttp._tables.earth import in_space, is_on_earth
from ttp._tables.headed import headed_at, without_header
from ttp._tables.labelled import Labelled, Reading, UnreadCapacity
from ttp._tables.locations import locate
from ttp._tables.matching import Arrangement, Lineup, arranged
from ttp._tables.names import match, names_in
from ttp._tables.places import Places
from ttp._tables.points import Points, lineup_of
from ttp._tables.query import Known, Query
from ttp._tables.sheet import Kind, Sheet
from ttp._tables.table import SavedTable, Table, choices_of, data_of

WAIT = Kind("a wait", durations=True)
NEAR = 300  # metres: a routing service moves a place about so far to put it on a road
ORDER = "order"  # the name of a doubt


class Reordered(NamedTuple):
    """Points or a network, and which of their places is each of the times'."""

    given: Points | Network
    order: tuple[Ints, Ints]


def shape_of(matrix: Any) -> tuple[int, ...]:
    return tuple(matrix.shape if hasattr(matrix, "shape") else as_array(matrix, "times")[0].shape)


def type_of(matrix: Any) -> np.dtype[Any]:
    """Of its times, as far as that can be told without reading them all."""
    if isinstance(matrix, Network):
        return graph_of(matrix).road_map.scale.given
    if isinstance(matrix, Points):
        return np.dtype(np.float64)
    cells = matrix.values if isinstance(matrix, Entries) else matrix
    cells = cells if hasattr(cells, "dtype") else as_array(cells, "times")[0]
    is_span = cells.dtype.kind == "O" and any(
        isinstance(c, timedelta) for c in np.ravel(cells)[:100]
    )
    return np.dtype("m8[us]" if is_span else cells.dtype)


def with_side(labels: Labels, side: int, own: Sequence[Any] | None) -> Labels:
    return Labels(own, labels.cols) if side == ROWS else Labels(labels.rows, own)


def spread(places: Places, order: Arrangement, amounts: Any) -> Any:
    """In the order of the times. A row that is dropped has nothing."""
    if places.table is not None and places.choices.drop:
        amounts = np.where(dropped_rows(places.table, places.choices), 0, amounts)
    return order.spread(amounts)


def lined_up(
    places: Places, side: int, times: Labelled, reading: Reading, in_full: bool
) -> Arrangement:
    """Where each of these places stands among those of the times."""
    matrix, where, stand_in = times.matrix, reading.where, reading.stand_ins[side]
    lineup = Lineup(where, side, times.labels[side], times.is_long, stand_ins=stand_in)
    if isinstance(matrix, Points):
        lineup = lineup_of(matrix, side, where)._replace(labels=lineup.labels)
    elif isinstance(matrix, Network):
        has_row_index = graph_of(matrix).has_row_index[side]
        lineup = lineup._replace(listed=matrix.shape[side], has_row_index=has_row_index)
    found, shape = arranged(places, lineup, in_full), shape_of(matrix)
    if lineup.labels is not None and found.positions is not None:
        return found
    if len(shape) == 2 and not times.is_long and places.count != shape[side]:
        raise InputError(
            f"{places.where} has {counted(places.count, 'amount')}, but {where} has "
            f"{counted(shape[side], PLACES[side])}"
        )
    if found.positions is None and not places.choices.accepts(ORDER):
        _refuse_other_towns(places, stand_in or (), where)
        if (located := reading.locations[side]) is not None:
            return _by_location(places, located, where) or found
    return found


def _refuse_other_towns(places: Places, addresses: Sequence[Any], where: str) -> None:
    """A reply's addresses begin with their towns, which the amounts may name."""
    towns = [place_key(each.partition(",")[0]) for each in addresses if isinstance(each, str)]
    for node, name in enumerate((places.names or ()) if towns else ()):
        if place_key(name) != towns[node] and place_key(name) in towns:
            raise InputError(
                Message(
                    f"{places.where} has {name!r} where {where} has {addresses[node]!r}. List the "
                    "places in the order of the request or, if they are, pass ",
                    Option("accept", ORDER),
                )
            )


def _by_location(places: Places, replied: Floats, where: str) -> Arrangement | None:
    """A reply tells where its places lie. None if the list has them in that order too."""
    found = locate(places.table, places.choices)
    if found is None or found.system is None or not is_on_earth(found.system):
        return None
    listed, spots = in_space(to_floats(found.points[:, :2]), found.system), in_space(replied, WGS84)
    nearest, gaps = np.arange(len(listed)), np.linalg.norm(listed - spots, axis=1)
    for place in np.flatnonzero(gaps > NEAR).tolist():
        apart = np.linalg.norm(spots - listed[place], axis=1)
        nearest[place] = apart.argmin() if 2 * apart.min() < gaps[place] else place
    if len(moved := np.flatnonzero(nearest != np.arange(len(listed)))) == 0:
        return None
    if len(np.unique(nearest)) < len(nearest):
        name = Labels(places.names, places.names).place(ROWS, moved[0])
        told = f"{places.where} has {name} elsewhere than {where} locates it. List the places in "
        raise InputError(
            Message(
                told, "the order of the request or, if they are, pass ", Option("accept", ORDER)
            )
        )
    names = places.names and tuple(places.names[k] for k in np.argsort(nearest).tolist())
    return Arrangement(names, nearest)


def by_position(given: Any, side: int, times: Labelled, name: str) -> Any:
    """Amounts without labels. The places of a table of routes must then be 0, 1, 2 and so on."""
    labels = times.labels[side] or ()
    if not times.is_long or _is_scalar(given):
        return given
    if (order := order_of(labels)) is None:
        raise _unlabelled(name, "names beside the amounts")
    values, mask = as_array(given, name)
    return values[order] if values.shape == (len(labels),) and mask is None else given


def _is_scalar(given: Any) -> bool:
    is_one = is_number(given) or isinstance(given, timedelta)
    return given is None or is_one or getattr(given, "ndim", None) == 0


def _unlabelled(name: str, remedy: str) -> InputError:
    return InputError(
        f"the times are a table of routes, whose places have no order, so {name} needs labels: "
        f"give {remedy}, or one number for all"
    )


def wait_column(
    places: Places | None, name: str, option: str, used: dict[str, int]
) -> tuple[Array, str]:
    """The waits in a table of amounts, and their title."""
    table = places and places.table
    if not table or not (cols := table.header.named(name)):
        nor = f", nor such a column among {table.header}" if table else ""
        raise InputError(Message(Option(option, name), f": that is no time or file{nor}"))
    for role in (role for role in AMOUNT_ROLES if used.get(role) == cols[0]):
        raise InputError(
            f"{table.body.where}: the column {name!r} would be both the waits and the {role}; add "
            f"a column {role!r}"
        )
    used["waits"] = table.chosen(name)
    return table.values(cols[0], WAIT)[0], table.header.names[cols[0]]


def wait_list(given: Any, side: int, name: str) -> Places | None:
    """Waits by name: a dict, a Series, or a table of two columns."""
    choices, data = choices_of(given), data_of(given)
    if isinstance(data, SavedTable):
        sheet: Sheet | None = data.sheet("wait", choices)
    elif frames.is_table(data) and len(frames.column_names(data)) == 1:
        return places_of(data, side, name)
    else:
        sheet = table_sheet(data, name, choices)
    if sheet is None:
        return places_of(given if isinstance(given, Table) else data, side, name)
    if sheet.width != 2:
        raise InputError(
            f"{sheet.where} must be a table of two columns: each {PLACES[side]}, and its wait"
        )
    has_header = sheet.has_header or is_text(sheet.row(0)[1:]) or sheet.row(0) == ["", "0"]
    table = headed_at(sheet, 0) if has_header else without_header(sheet)
    names = names_in(table.body[:, 0], side)
    return Places(sheet.where, table.values(1, WAIT)[0], names, table, choices=choices)


def aligned(given: Any, name: str, times: Labelled, given_times: Any, reading: Reading) -> Any:
    """Costs or capacities, without their labels."""
    if _is_scalar(given) or len(shape := shape_of(times.matrix)) != 2:
        return given
    choices = choices_of(given)
    if given is given_times:
        choices = replace(choices, no_route=())  # a cost of -1 is a cost
    known = Known(shape[ROWS], times.labels.rows), Known(shape[COLS], times.labels.cols)
    query, routes = Query(name, choices, known), reading.routes
    if given is given_times and routes is not None:
        routes.taken.append((name, col := routes.value_column(query)))
        return routes.matrix(col, query.kind).matrix
    return _in_order(reading_of(given, name, query, [given_times]).table, name, times)


def _in_order(table: Labelled, name: str, times: Labelled) -> Any:
    (matrix, own, is_long), shape = table, shape_of(times.matrix)
    if times.is_long and None in own:
        raise _unlabelled(name, "a table with names")
    if own == Labels():
        return matrix
    places = []
    for side, size in enumerate(shape):
        mine, wanted = own[side], times.labels[side]
        if mine is None:
            places.append(np.arange(matrix.shape[side]))
        elif wanted is None and not is_long and order_of(mine, range(size)) is None:
            places.append(np.arange(len(mine)))
        else:
            wanted = range(size) if wanted is None else wanted
            places.append(match(mine, wanted, name, side, in_full=not is_long))
    if is_sparse(matrix):
        cells = as_entries(matrix, name, own)
        rows, cols = places[ROWS][cells.rows], places[COLS][cells.cols]
        return Entries((shape[ROWS], shape[COLS]), rows, cols, cells.values)
    if all((np.diff(each) > 0).all() for each in places):
        return matrix
    order = np.argsort(places[ROWS]), np.argsort(places[COLS])
    is_measured = isinstance(matrix, (Points, Network))
    return Reordered(matrix, order) if is_measured else matrix[np.ix_(*order)]


def capacity_doubt(unread: UnreadCapacity, times: Labelled) -> Doubt:
    """Limits that nobody asked for matter only if the answer breaks them."""

    def question(trouble: str) -> Message:
        return Message(
            *(f"{unread.told} is not read, {trouble}. Pass ", unread.option),
            *(" if it limits the routes, or ", Option("accept", unread.name), " if not"),
        )

    try:
        limits = _in_order(unread.read(), "capacity", times)
        if shape_of(limits) != shape_of(times.matrix):
            raise InputError("it has another shape")
    except InputError:
        raise InputError(for_table(question("and may hold capacities"), "times")) from None
    if not isinstance(limits, Entries):
        stated = np.nonzero(~np.ma.getmaskarray(limits))
        limits = Entries(limits.shape, stated[ROWS], stated[COLS], np.asarray(limits)[stated])
    rows, cols, most = limits.rows, limits.cols, to_floats(limits.values)

    def ask(mark: int) -> str:
        route = times.labels.route(rows[mark], cols[mark])
        return question(f"but {route} would carry more than its {figure(most[mark])}")

    return LimitedRoutes(rows, cols, most, ask)


def plain_matrix(given: Any, name: str) -> Any:
    """For a function whose result is positions: a table must be a matrix from edge to edge."""
    if isinstance(given, (np.ndarray, list, tuple, int, float)) or is_sparse(given):
        return given
    if isinstance(given, Delayed):
        raise InputError(f"{name} must be a matrix; with waits, call ttp.solve")
    given = frames.collected(given)
    reading = reading_of(given, name, Query("cost", choices_of(given)))
    table, shape = reading.table, getattr(given, "shape", None)
    if table.is_long or (shape is not None and shape != table.matrix.shape):
        raise InputError(
            f"{name} lists routes, or has columns of names or amounts, so positions in it would "
            "mislead. Pass its numbers alone, or call ttp.solve, whose plan has labels."
        )
    return table.matrix.T if reading.is_transposed else table.matrix
