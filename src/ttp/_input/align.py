"""Bring labelled amounts, costs and capacities into the order of the times."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ttp._errors import InputError
from ttp._input import frames
from ttp._input.amounts import NAMES
from ttp._input.arrays import as_array, is_number
from ttp._input.frames import Labelled
from ttp._labels import PLACES, Labels, positions_in
from ttp._sources.sparse import Entries
from ttp._types import COLS, ROWS, Ints
from ttp._words import listed

PLAIN_TYPES = frozenset({np.ndarray, list, tuple, int, float, type(None)})


class Aligned(NamedTuple):
    labels: Labels
    times: Any
    supply: Any
    demand: Any
    cost: Any
    capacity: Any


def align(times: Any, supply: Any, demand: Any, cost: Any, capacity: Any) -> Aligned:
    """The same input without its labels, all in one order, and the labels of that order."""
    given = times, supply, demand, cost, capacity
    if PLAIN_TYPES.issuperset(map(type, given)):
        return Aligned(Labels(), *given)
    table = as_labelled(times, "times")
    (supply, rows), (demand, cols) = (
        _align_amounts(amounts, side, table) for side, amounts in enumerate((supply, demand))
    )
    table = table._replace(labels=Labels(rows, cols))
    cost, capacity = _align_matrix(cost, "cost", table), _align_matrix(capacity, "capacity", table)
    return Aligned(table.labels, table.matrix, supply, demand, cost, capacity)


def as_labelled(given: Any, name: str) -> Labelled:
    if frames.is_instance(given, "polars", "LazyFrame"):
        raise InputError(f"{name} is a LazyFrame; collect() it first")
    if frames.is_table(given) or (frames.is_series(given) and given.index.nlevels == 2):
        given = frames.read_table(given, name)
    if not isinstance(given, Labelled):
        return Labelled(given, Labels())
    for side, labels in enumerate(given.labels):
        check_distinct(labels or (), name, side)
    return given


def _shape_of(matrix: Any) -> tuple[int, ...]:
    return tuple(matrix.shape if hasattr(matrix, "shape") else as_array(matrix, "times")[0].shape)


def check_distinct(labels: Sequence[Any], name: str, side: int) -> None:
    try:
        counts = Counter(labels)
    except TypeError:
        raise InputError(f"{name} has a list or the like as a {PLACES[side]}'s label") from None
    if any(map(frames.is_blank, counts)):
        raise InputError(f"{name} has a {PLACES[side]} whose label is missing")
    if len(counts) < len(labels):
        repeated = listed([label for label, count in counts.items() if count > 1], repr)
        raise InputError(f"{name} names a {PLACES[side]} more than once: {repeated}")


def match(
    own: Sequence[Any],
    wanted: Sequence[Any],
    name: str,
    side: int,
    *,
    other: str = "times",
    in_full: bool = True,
) -> Ints:
    """Where each of `own` stands in `wanted`. Both must hold the same labels."""
    check_distinct(own, name, side)
    places = positions_in(wanted, own)
    unknown = [own[k] for k in np.flatnonzero(places < 0).tolist()]
    lacking = [wanted[k] for k in np.setdiff1d(np.arange(len(wanted)), places)] if in_full else []
    faults = [f"names {listed(unknown, repr)}, unknown to {other}"] if unknown else []
    faults += [f"has nothing for {listed(lacking, repr)}"] if lacking else []
    if faults:
        raise InputError(
            f"{name} does not match the {PLACES[side]}s of {other}: it {', and '.join(faults)}"
        )
    return places


def _labelled_amounts(given: Any, name: str) -> tuple[list[Any], Any] | None:
    if isinstance(given, Mapping):
        return list(given), list(given.values())
    if frames.is_table(given):
        width = len(frames.column_names(given))
        if width not in (1, 2):
            raise InputError(f"{name} has {width} columns; pass only the labels and the amounts")
        if width == 2:
            amounts = frames.with_gaps(*frames.values_of(frames.column_at(given, 1)))
            return frames.labels_of(frames.column_at(given, 0)), amounts
        given = frames.column_at(given, 0)
    if frames.is_series(given):
        return given.index.tolist(), frames.with_gaps(*frames.values_of(given))
    return None


def _align_amounts(given: Any, side: int, table: Labelled) -> tuple[Any, Sequence[Any] | None]:
    name, wanted = NAMES[side], table.labels[side]
    found = _labelled_amounts(given, name)
    if found is None:
        if table.is_long:
            _refuse_unlabelled(given, name, "a dict or a Series")
        return given, wanted
    own, values = found
    if wanted is not None:
        return _in_order(values, match(own, wanted, name, side)), wanted
    check_distinct(own, name, side)
    if set(own) != set(range(len(own))):
        return values, tuple(own)  # the times have no labels, so these name them in order
    if not isinstance(given, Mapping) and own != sorted(own):
        raise InputError(
            f"{name} is labelled 0 to {len(own) - 1} out of order, and times has no labels. Pass "
            "its values alone to take them as they stand, or sort it by label."
        )
    return _in_order(values, np.array(own, np.int64)), None


def _in_order(values: Any, places: Ints) -> Any:
    order = np.argsort(places)
    return [values[k] for k in order] if isinstance(values, list) else values[order]


def _refuse_unlabelled(given: Any, name: str, remedy: str) -> None:
    if not (given is None or is_number(given) or getattr(given, "ndim", None) == 0):
        raise InputError(
            f"times is a table of routes, whose places have no order, so {name} needs labels: "
            f"pass {remedy}, or one number for all"
        )


def _align_matrix(given: Any, name: str, times: Labelled) -> Any:
    matrix, own, is_long = as_labelled(given, name)
    if times.is_long and None in own:
        _refuse_unlabelled(matrix, name, "a table")
    if own == Labels() or len(shape := _shape_of(times.matrix)) != 2:
        return matrix
    places = []
    for side, size in enumerate(shape):
        mine, wanted = own[side], times.labels[side]
        if mine is None:
            places.append(np.arange(matrix.shape[side]))
        elif wanted is None and not is_long and set(mine) != set(range(size)):
            places.append(np.arange(len(mine)))
        else:
            wanted = range(size) if wanted is None else wanted
            places.append(match(mine, wanted, name, side, in_full=not is_long))
    if is_long:
        rows, cols = places[ROWS][matrix.rows], places[COLS][matrix.cols]
        return Entries((shape[ROWS], shape[COLS]), rows, cols, matrix.values)
    if all((np.diff(each) > 0).all() for each in places):
        return matrix
    return matrix[np.ix_(*map(np.argsort, places))]
