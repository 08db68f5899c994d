"""What one request to a routing service gives, and what is doubtful about it."""

from collections.abc import Hashable, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ttp._common.labels import PLACES, Labels
from ttp._common.types import Array, Flags, Floats
from ttp._common.words import counted, listed


class Doubt(IntEnum):
    """Why a cell is neither a plain travel time nor a plain "no route"."""

    NONE = 0
    STRAIGHT_LINE = 1
    OTHER_MODE = 2
    RESTRICTED = 3
    BARRED = 4
    UNLOCATED = 5
    OUT_OF_RANGE = 6


MEANINGS = {
    Doubt.STRAIGHT_LINE: "the service found no road and gave a straight-line estimate",
    Doubt.OTHER_MODE: "the service fell back on another way of routing than was asked for",
    Doubt.RESTRICTED: "the time is that of a route which breaks a restriction of the request",
    Doubt.BARRED: "the service could not keep to the request's restrictions, so there is no route",
    Doubt.UNLOCATED: "the service could not locate an address or a point, so there is no route",
    Doubt.OUT_OF_RANGE: "the service's region or range was exceeded, so there is no route",
}


class Tile(NamedTuple):
    seconds: Floats  # inf for no route
    doubts: Array  # a `Doubt` for each cell
    # How the reply tells its places apart, if it does. Neighbouring tiles must agree in them.
    marks: tuple[Sequence[Hashable] | None, Sequence[Hashable] | None] = (None, None)
    addresses: Labels = Labels()


def notes_on(doubts: Array) -> tuple[str, ...]:
    """A sentence for each kind of doubt, saying where it holds."""
    found = ((meaning, doubts == doubt) for doubt, meaning in MEANINGS.items())
    return tuple(
        f"{meaning} for {_located(cells)} (places are counted from 0)"
        for meaning, cells in found
        if cells.any()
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
