"""The few ways in which services lay their cells out, each read with its checks."""

import math
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.types import Floats
from ttp._common.words import brief
from ttp._io.json_values import expect, field, is_finite
from ttp._io.services.tile import Remark, Tile

Outcome = tuple[float, Remark]
CellReader = Callable[[Any, str], Outcome]  # takes an element, and its place for messages
NO_ROUTE: Outcome = (math.inf, Remark.NONE)
UNLOCATED: Outcome = (math.inf, Remark.UNLOCATED)
OUT_OF_RANGE: Outcome = (math.inf, Remark.OUT_OF_RANGE)


def holds(content: Any, key: str, *kinds: type) -> bool:
    return isinstance(content, dict) and isinstance(content.get(key), kinds)


def seconds_of(value: Any, place: str) -> float:
    if value is None or (isinstance(value, float) and value == math.inf):
        return math.inf
    if not is_finite(value) or value < 0:
        raise InputError(f"{place} is {brief(value)}, but a time is a number from 0 up, or null")
    return float(value)


def time_in(holder: Any, place: str, *keys: str) -> Outcome:
    """The time under the first of these keys that has one, or else under the last."""
    given = (key for key in keys if expect(holder, dict, place).get(key) is not None)
    key = next(given, keys[-1])
    return seconds_of(field(holder, key, place), f"{place}.{key}"), Remark.NONE


def failure(place: str, *told: Any) -> InputError:
    """For a cell that was never worked out: to call it "no route" could change the answer."""
    details = ", ".join(brief(each) for each in told if each is not None) or "no details"
    return InputError(f"the service reported an error in {place}: {details}")


def outcome_of(code: Any, known: Mapping[Any, Outcome], place: str, message: Any = None) -> Outcome:
    if not isinstance(code, (str, int)) or code not in known:
        raise failure(place, code, message)
    return known[code]


def flat_seconds(values: list[Any], name: str) -> Floats:
    if set(map(type, values)) <= {int, float, type(None)}:
        with suppress(OverflowError):
            seconds = np.array([math.inf if each is None else each for each in values], np.float64)
            if (seconds >= 0).all():
                return seconds
    return np.array([seconds_of(each, f"{name}[{k}]") for k, each in enumerate(values)])


def number_rows(rows: Any, name: str) -> Tile:
    """A list of rows of seconds, with null for no route."""
    _check_rectangle(rows, name)
    seconds = np.array([flat_seconds(row, f"{name}[{i}]") for i, row in enumerate(rows)])
    return Tile(seconds, np.zeros(seconds.shape, np.int8))


def element_rows(rows: Any, name: str, read: CellReader) -> Tile:
    """A list of rows of elements."""
    _check_rectangle(rows, name)
    cells = np.array(
        [
            [read(element, f"{name}[{i}][{j}]") for j, element in enumerate(row)]
            for i, row in enumerate(rows)
        ]
    )
    return _tile_of(cells)


def indexed_elements(elements: Any, name: str, read: CellReader, count: Any = None) -> Tile:
    """Elements that each have an originIndex and a destinationIndex; `count` is the reply's own."""
    expect(elements, list, name)
    if count is not None and count != len(elements):
        raise InputError(f"the reply counts {brief(count)} elements, but has {len(elements):,}")
    cells = []
    for k, element in enumerate(elements):
        place = f"{name}[{k}]"
        row, col = (field(element, f"{end}Index", place, int) for end in ("origin", "destination"))
        cells.append((row, col, read(element, place)))
    return scattered(cells)


def scattered(cells: list[tuple[int, int, Outcome]]) -> Tile:
    """Cells in any order. They must fill the matrix, so a stray index allocates nothing."""
    if not cells:
        raise InputError("the reply has no elements")
    found: dict[tuple[int, int], Outcome] = {}
    for row, col, outcome in cells:
        if row < 0 or col < 0 or (row, col) in found:
            fault = "is repeated" if (row, col) in found else "has a negative index"
            raise InputError(f"the element from {row} to {col} {fault}")
        found[row, col] = outcome
    height, width = (1 + max(nodes) for nodes in zip(*found, strict=True))
    if height * width != len(found):
        gap = next(k for k in range(height * width) if divmod(k, width) not in found)
        raise InputError(
            f"the indices reach {height - 1:,} and {width - 1:,}, but there are only "
            f"{len(found):,} elements: the one from {gap // width} to {gap % width} is missing"
        )
    matrix = np.empty((height, width, 2))
    matrix[tuple(zip(*found, strict=True))] = list(found.values())
    return _tile_of(matrix)


def with_marks(tile: Tile, reply: Any, keys: tuple[str, str], *fields: str) -> Tile:
    """With the places that the reply lists under `keys`, told apart by these of their fields."""
    marks = []
    for key, size in zip(keys, tile.seconds.shape, strict=True):
        places = reply[key] if holds(reply, key, list) else None
        if places is not None and len(places) != size:
            raise InputError(f"the reply lists {len(places)} {key}, but has times for {size}")
        found = tuple(_mark(place, fields) for place in places or ())
        marks.append(found if any(found) else None)
    return tile._replace(marks=(marks[0], marks[1]))


def _mark(place: Any, fields: tuple[str, ...]) -> Hashable:
    parts = [place.get(key) for key in fields] if isinstance(place, dict) else [place]
    flat = (each for part in parts for each in (part if isinstance(part, list) else [part]))
    return tuple(each for each in flat if isinstance(each, str) or is_finite(each))


def _tile_of(outcomes: Floats) -> Tile:
    return Tile(outcomes[..., 0].copy(), outcomes[..., 1].astype(np.int8))


def _check_rectangle(rows: Any, name: str) -> None:
    if not expect(rows, list, name) or not expect(rows[0], list, f"{name}[0]"):
        raise InputError(f"{name} is empty")
    for i, row in enumerate(rows):
        if len(expect(row, list, f"{name}[{i}]")) != len(rows[0]):
            raise InputError(
                f"{name}[{i}] has {len(row)} entries, but {name}[0] has {len(rows[0])}"
            )
