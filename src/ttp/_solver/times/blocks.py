"""A matrix is read in *blocks*: how it is cut into them, and how their times are validated."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.messages import Message, Option
from ttp._common.types import Array, Cells, Flags, Ints
from ttp._common.words import written
from ttp._solver.times.scale import keys_of

BLOCK_CELLS = 1 << 18  # small enough that a block's temporaries stay in cache


class Block(NamedTuple):
    """Some cells. The three arrays broadcast together: a rectangle, or three flat lists."""

    rows: Array
    cols: Array
    times: Array  # working values

    def where(self, chosen: Flags) -> tuple[Array, Array]:
        """The rows and columns of the chosen cells."""
        if self.times.ndim == 1:
            return self.rows[chosen], self.cols[chosen]
        flat, width = np.flatnonzero(chosen), self.times.shape[1]
        down = flat // width
        across = flat - down * width  # several times quicker than divmod
        return self.rows.ravel()[down], self.cols.ravel()[across]

    def cells(self, chosen: Flags) -> Cells:
        if self.times.ndim == 2 and chosen.all():
            rows, cols = (
                np.broadcast_to(each.astype(np.int32), chosen.shape).flatten() for each in self[:2]
            )
            return Cells(rows, cols, keys_of(self.times.ravel()))
        rows, cols = self.where(chosen)
        return Cells(rows.astype(np.int32), cols.astype(np.int32), keys_of(self.times[chosen]))


def filled(matrix: Array, blocks: Iterable[Block]) -> Array:
    """The matrix, with rectangles of adjacent rows and columns written into it."""
    for down, across, times in blocks:
        matrix[down[0, 0] : down[-1, 0] + 1, across[0, 0] : across[0, -1] + 1] = times
    return matrix


class Rules(NamedTuple):
    """What counts as a bad time, and how to name its place."""

    labels: Labels = Labels()
    nan_is_missing: bool = False
    signed: bool = False
    name: str = "times"
    no_route: str = "inf"  # how the caller marks a missing route
    trusts_shortcuts: bool = True  # those of a prepared map; `verify` proves its own

    def check(self, block: Block) -> None:
        """Refuse NaN and negative times."""
        if block.times.size == 0 or block.times.min() >= 0:
            return
        if not self.nan_is_missing:
            self.refuse_nan(block, block.times != block.times)
        if not self.signed:
            self.refuse_negative(block, block.times < 0)

    def refuse_nan(self, block: Block, bad: Flags, spelled: str = "NaN") -> None:
        hint = (
            f"use {self.no_route}" if self.signed else Message("pass ", Option("missing", "forbid"))
        )
        self.refuse(
            block, bad, Message(f"is {spelled}. If that means there is no route, ", hint, ".")
        )

    def refuse_negative(self, block: Block, bad: Flags) -> None:
        if bad.any():
            time = block.times[bad][0]
            told = f"is {written(time)}, but a time cannot be negative. If that means there is no "
            remedy: tuple[str | Option, ...] = ()
            if self.name == "times" and block.times.dtype.kind in "if" and np.isfinite(time):
                remedy = ", or pass ", Option("no_route", time.item(), of_table="times")
            self.refuse(block, bad, Message(told, "route, use inf", *remedy, "."))

    def refuse(self, block: Block, bad: Flags, complaint: str) -> None:
        if bad.any():
            rows, cols = block.where(bad)
            raise InputError(
                Message(f"{self.labels.cell(self.name, rows[0], cols[0])} ", complaint)
            )


def rectangles(
    shape: tuple[int, int],
    rows: Ints | None,
    cols: Ints | None,
    cells: int,
    widest: int | None = None,
) -> Iterator[tuple[Ints, Ints]]:
    """Cut the given rows and columns into rectangles of about so many cells, row by row."""
    rows = np.arange(shape[0]) if rows is None else rows
    cols = np.arange(shape[1]) if cols is None else cols
    width = max(1, min(len(cols), cells, widest or cells))
    height = cells // width
    for top in range(0, len(rows), height):
        for left in range(0, len(cols), width):
            yield rows[top : top + height], cols[left : left + width]


def as_slice(nodes: Ints) -> Ints | slice:
    """Sorted nodes as a slice if they have no gaps, since slicing does not copy."""
    first, last = int(nodes[0]), int(nodes[-1])
    return slice(first, last + 1) if last - first + 1 == len(nodes) else nodes


def submatrix(matrix: Any, rows: Ints, cols: Ints) -> Array:
    down, across = as_slice(rows), as_slice(cols)
    if isinstance(across, slice):
        return np.asarray(matrix[down, across])
    if cols[-1] - cols[0] < 8 * len(cols):  # copying the gaps too is quicker than skipping them
        return np.asarray(matrix[down, cols[0] : cols[-1] + 1].take(cols - cols[0], axis=1))
    return np.asarray(matrix[np.ix_(rows, cols)])
