"""Read labelled times, amounts, costs and capacities, and bring all into the order of the times."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import order_of
from ttp._common.labels import AMOUNT_ROLES, PLACES, Labels
from ttp._common.messages import warn
from ttp._common.numbers import is_number
from ttp._common.types import COLS, ROWS, Ints
from ttp._solver.arguments.arrays import as_array, as_entries, is_sparse
from ttp._solver.times.sparse import Entries
from ttp._streets.network import Network
from ttp._tables import frames
from ttp._tables.arguments import amounts_of, naming_table, reading_of
from ttp._tables.delayed import Delayed
from ttp._tables.labelled import Labelled
from ttp._tables.matching import Lineup, arranged
from ttp._tables.names import match
from ttp._tables.places import Places
from ttp._tables.points import Points
from ttp._tables.query import Blank, Known, Query
from ttp._tables.table import Table, choices_of

PLAIN_TYPES = frozenset({np.ndarray, list, tuple, int, float, type(None)})


class Reordered(NamedTuple):
    """Points or a network, and which of their places is each of the times'."""

    given: Points | Network
    order: tuple[Ints, Ints]


def align(
    times: Any, supply: Any, demand: Any, cost: Any, capacity: Any, missing: str = "raise"
) -> tuple[Labelled, Any, Any, Any, Any]:
    """The times with the labels of one order, and the rest in that order and without labels."""
    given = times, supply, demand, cost, capacity
    if PLAIN_TYPES.issuperset(map(type, given)) and not _has_records(times):
        return Labelled(times, Labels()), *given[1:]
    choices, amounts = choices_of(times), [supply, demand]
    listed = [amounts_of(each, side) for side, each in enumerate(amounts)]
    known = _known(supply, listed[ROWS]), _known(demand, listed[COLS])
    blank = Blank.DECLARED if missing == "forbid" else Blank.ERROR
    reading = reading_of(times, "times", Query("time", choices, known, blank), amounts)
    table, labels = reading.table, list(reading.table.labels)
    for side, role in enumerate(AMOUNT_ROLES):
        if (places := listed[side]) is not None:
            in_full = "zero" not in (choices.unlisted, choices_of(amounts[side]).unlisted)
            amounts[side], labels[side] = _in_order(places, side, table, in_full)
        elif amounts[side] is None:
            amounts[side] = reading.amounts(side, choices.columns.get(role))
        elif table.is_long:
            amounts[side] = _by_position(amounts[side], side, table, role)
    unread = [choices.columns["capacity"]] if "capacity" in choices.columns else []
    if capacity is None and (names := unread or reading.unread_capacities()):
        warn(
            f"times: the column {names[0]!r} is not read. Pass the table as capacity= too if it "
            "limits the routes, or capacity=math.inf."
        )
    table = table._replace(labels=Labels(*labels))
    cost = _align_matrix(cost, "cost", table, times)
    capacity = _align_matrix(capacity, "capacity", table, times)
    return table, amounts[ROWS], amounts[COLS], cost, capacity


def align_waits(pair: tuple[Any, Any], table: Labelled) -> tuple[list[Any], Labelled]:
    """Each side's waits in the order of the times, whose places they may give their names."""
    waits, labels = [*pair], [*table.labels]
    for side, given in enumerate(pair):
        name = f"Delayed's {PLACES[side]}s="
        data = frames.collected(given.data if isinstance(given, Table) else given)
        if frames.is_table(data) and len(frames.column_names(data)) != 1:
            raise InputError(f"{name} is a table; pass its column of waits, as a Series or a dict")
        if (
            places := amounts_of(given if isinstance(given, Table) else data, side, name)
        ) is not None:
            in_full = choices_of(given).unlisted != "zero"
            waits[side], labels[side] = _in_order(places, side, table, in_full, "waits")
        elif table.is_long:
            waits[side] = _by_position(given, side, table, name)
    return waits, table._replace(labels=Labels(*labels))


def times_like(times: Any, labels: Labels, shape: tuple[int, int]) -> Any:
    """The times alone, read so that they have these places if they can."""
    if isinstance(times, Delayed):  # its waits may go by names that only the amounts gave
        inner = times_like(times.times, labels, shape)
        if isinstance(inner, Labelled):
            own = (
                theirs if each is None else each
                for each, theirs in zip(inner.labels, labels, strict=True)
            )
            inner = inner._replace(labels=Labels(*own))
        return Delayed(inner, times.sources, times.destinations)
    query = Query("time", choices_of(times), _places_of(labels, shape), Blank.DECLARED)
    return reading_of(times, "times", query).table


def plain_matrix(given: Any, name: str) -> Any:
    """For a function whose result is positions: a table must be a matrix from edge to edge."""
    if type(given) in PLAIN_TYPES or is_sparse(given):
        return given
    if isinstance(given, Delayed):
        raise InputError(f"{name} must be a matrix; with waits, call ttp.solve")
    given = frames.collected(given)
    query = Query("cost", choices_of(given), (Known(), Known()), Blank.ERROR)
    reading = reading_of(given, name, query)
    table = reading.table
    shape = getattr(given, "shape", None)
    if table.is_long or (shape is not None and shape != table.matrix.shape):
        raise InputError(
            f"{name} lists routes, or has columns of names or amounts, so positions in it would "
            "mislead. Pass its numbers alone, or call ttp.solve, whose plan has labels."
        )
    return table.matrix.T if reading.is_transposed else table.matrix


def _has_records(times: Any) -> bool:
    if isinstance(times, np.ndarray):
        return times.dtype.names is not None
    return isinstance(times, (list, tuple)) and bool(times) and isinstance(times[0], dict)


def _known(given: Any, places: Places | None) -> Known:
    if places is not None:
        return places.known()
    is_vector = isinstance(given, Sequence) or len(getattr(given, "shape", ())) == 1
    return Known(len(given) if is_vector else None, has_amounts=given is not None)


def _places_of(labels: Labels, shape: tuple[int, ...]) -> tuple[Known, Known]:
    return Known(shape[ROWS], labels.rows), Known(shape[COLS], labels.cols)


def _shape_of(matrix: Any) -> tuple[int, ...]:
    return tuple(matrix.shape if hasattr(matrix, "shape") else as_array(matrix, "times")[0].shape)


def lineup_of(times: Any, side: int, where: str) -> Lineup:
    """One side of `Points` or of a `Network`."""
    has_row_index, are_nodes = times._has_row_index[side], isinstance(times, Network)
    labels, count = times.labels[side], times.shape[side]
    return Lineup(where, side, labels, False, count, has_row_index, are_nodes)


def _in_order(
    places: Places, side: int, table: Labelled, in_full: bool, name: str = "times"
) -> tuple[Any, Sequence[Any] | None]:
    """The amounts in the order of the times, and the labels of that order."""
    lineup = Lineup("times", side, table.labels[side], table.is_long)
    if isinstance(table.matrix, (Points, Network)):
        lineup = lineup_of(table.matrix, side, "times")
    with naming_table(name):
        found = arranged(places, lineup, warn, in_full=in_full)
    if places.names is None and table.is_long:
        return _by_position(places.amounts, side, table, places.where), found.labels
    return found.spread(places.amounts), found.labels


def _by_position(given: Any, side: int, table: Labelled, name: str) -> Any:
    """Unlabelled amounts for a table of routes, whose places must then be 0, 1, 2 and so on."""
    labels = table.labels[side] or ()
    if not _is_scalar(given) and (order := order_of(labels)) is not None:
        values, mask = as_array(given, name)
        is_vector = values.shape == (len(labels),) and mask is None
        return values[order] if is_vector else given
    _refuse_unlabelled(given, name, "a dict or a Series")
    return given


def _is_scalar(given: Any) -> bool:
    return (
        given is None
        or is_number(given)
        or isinstance(given, timedelta)
        or getattr(given, "ndim", None) == 0
    )


def _refuse_unlabelled(given: Any, name: str, remedy: str) -> None:
    if not _is_scalar(given):
        raise InputError(
            f"times is a table of routes, whose places have no order, so {name} needs labels: "
            f"pass {remedy}, or one number for all"
        )


def _align_matrix(given: Any, name: str, times: Labelled, given_times: Any) -> Any:
    if _is_scalar(given) or len(shape := _shape_of(times.matrix)) != 2:
        return given
    choices = choices_of(given)
    if given is given_times:
        choices = replace(choices, no_route=())  # a cost of -1 is a cost
    query = Query(name, choices, _places_of(times.labels, shape), Blank.DECLARED)
    matrix, own, is_long = reading_of(given, name, query, [given_times]).table
    if times.is_long and None in own:
        _refuse_unlabelled(matrix, name, "a table")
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
            if wanted is None:
                wanted = range(size)
            places.append(match(mine, wanted, name, side, in_full=not is_long))
    if is_sparse(matrix):
        cells = as_entries(matrix, name, own)
        rows, cols = places[ROWS][cells.rows], places[COLS][cells.cols]
        return Entries((shape[ROWS], shape[COLS]), rows, cols, cells.values)
    if all((np.diff(each) > 0).all() for each in places):
        return matrix
    order = np.argsort(places[ROWS]), np.argsort(places[COLS])
    return (
        Reordered(matrix, order)
        if isinstance(matrix, (Points, Network))
        else matrix[np.ix_(*order)]
    )
