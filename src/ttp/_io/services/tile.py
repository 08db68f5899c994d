"""What one request to a routing service gives, and what is doubtful about it."""

from collections.abc import Hashable, Iterator, Sequence
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ttp._common.labels import PLACES, Labels
from ttp._common.messages import Message, Option
from ttp._common.types import Array, Flags, Floats
from ttp._common.words import counted, listed
from ttp._solver.problem.problem import Doubt
from ttp._tables.doubts import LimitedRoutes, PossibleRoutes, either
from ttp._tables.query import Choices


class Remark(IntEnum):
    """Why a cell is neither a plain travel time nor a plain "no route"."""

    NONE = 0
    STRAIGHT_LINE = 1
    OTHER_MODE = 2
    RESTRICTED = 3
    BARRED = 4
    UNLOCATED = 5
    OUT_OF_RANGE = 6


ESTIMATES, UNLOCATED = "estimates", "unlocated"  # the names of two doubts
MEANINGS = {
    Remark.STRAIGHT_LINE: "the service found no road and gave a straight-line estimate",
    Remark.OTHER_MODE: "the service fell back on another way of routing than was asked for",
    Remark.RESTRICTED: "the time is that of a route which breaks a restriction of the request",
    Remark.UNLOCATED: "the service could not locate an address or a point",
    Remark.OUT_OF_RANGE: "the service's region or range was exceeded",
}


class Tile(NamedTuple):
    seconds: Floats  # inf for no route
    remarks: Array  # a `Remark` for each cell
    # How the reply tells its places apart, if it does: by address, or by longitude and latitude.
    # Neighbouring tiles must agree in them.
    marks: tuple[Sequence[Hashable] | None, Sequence[Hashable] | None] = (None, None)
    addresses: Labels = Labels()


def questions_on(tile: Tile, where: str, choices: Choices) -> Iterator[tuple[Flags, Message]]:
    """For each kind of remark that the user has not settled: its cells, and what to ask."""
    for remark, meaning in MEANINGS.items():
        name = ESTIMATES if remark < Remark.BARRED else UNLOCATED
        if (
            choices.accepts(name)
            or name in choices.drop
            or not (cells := tile.remarks == remark).any()
        ):
            continue
        told = f"{where}: {meaning} for {_located(cells)} (places are counted from 0)"
        remedy = Message(". Mend the request, or pass ", Option("drop", name), " for no route")
        yield cells, Message(told, either(name) if name == ESTIMATES else remedy)


def settled(tile: Tile, where: str, choices: Choices) -> tuple[Floats, list[Doubt]]:
    """The seconds without the estimates that are dropped, and the doubts that remain."""
    seconds, doubts = tile.seconds, list[Doubt]()
    if ESTIMATES in choices.drop:
        seconds = np.where(tile.remarks == Remark.NONE, seconds, np.inf)
    for cells, told in questions_on(tile, where, choices):
        (rows, cols), ask = np.nonzero(cells), partial(lambda told, _: told, told)
        is_route = np.isfinite(seconds[rows[0], cols[0]])
        limits = np.zeros(len(rows))
        doubts.append(
            LimitedRoutes(rows, cols, limits, ask) if is_route else PossibleRoutes(rows, cols, ask)
        )
    return seconds, doubts


def locations_in(tile: Tile) -> tuple[Floats | None, ...]:
    """The latitudes and longitudes of each side, if its marks are points."""

    def are_points(marks: Sequence[Any]) -> bool:
        return all(len(mark) == 2 and not isinstance(mark[0], str) for mark in marks)

    return tuple(
        np.array(marks, np.float64)[:, ::-1] if marks and are_points(marks) else None
        for marks in tile.marks
    )


def _located(cells: Flags) -> str:
    """By whole places where these account for all of the cells, and otherwise by pairs."""
    rows, cols = np.asarray(cells.all(axis=1)), np.asarray(cells.all(axis=0))
    if not cells.all() and (cells == rows[:, None] | cols).all():
        places = [
            f"{PLACES[side]} {node}"
            for side, whole in enumerate((rows, cols))
            for node in np.flatnonzero(whole)
        ]
        return listed(places, str)
    pairs = np.argwhere(cells)
    return f"{counted(len(pairs), 'pair')}: {listed(pairs, lambda at: f'{at[0]} to {at[1]}')}"
