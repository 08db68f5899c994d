"""The few questions that methods ask of the times."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ttp._errors import InputError
from ttp._labels import Labels
from ttp._run import Run
from ttp._sources.scale import Scale, keys_of
from ttp._types import COLS, ROWS, Array, Cells, Flags, Ints

BLOCK_CELLS = 1 << 18  # small enough that a block's temporaries stay in cache
SCAN_CELLS = 1 << 22  # large enough that a block's shortlist is small beside it
MOST_LISTED_CELLS = 2**31 - 2**24  # kernels number cells in 32 bits, and add some of their own

Found = TypeVar("Found")


class Block(NamedTuple):
    """Some cells. The three arrays broadcast together: a rectangle, or three flat lists."""

    rows: Array
    cols: Array
    times: Array  # working values

    def where(self, chosen: Flags) -> tuple[Array, Array]:
        """The rows and columns of the chosen cells."""
        if self.times.ndim == 1:
            return self.rows[chosen], self.cols[chosen]
        down, across = np.divmod(np.flatnonzero(chosen), self.times.shape[1])
        return self.rows.ravel()[down], self.cols.ravel()[across]

    def cells(self, chosen: Flags) -> Cells:
        rows, cols = self.where(chosen)
        return Cells(rows.astype(np.int32), cols.astype(np.int32), keys_of(self.times[chosen]))


class Rules(NamedTuple):
    """What counts as a bad time, and how to name its place."""

    labels: Labels = Labels()
    nan_is_missing: bool = False
    signed: bool = False
    name: str = "times"

    def check(self, block: Block) -> None:
        """Refuse NaN and negative times."""
        if block.times.size == 0 or block.times.min() >= 0:
            return
        if not self.nan_is_missing:
            self.refuse_nan(block, block.times != block.times)
        if not self.signed:
            self.refuse_negative(block, block.times < 0)

    def refuse_nan(self, block: Block, bad: Flags, spelled: str = "NaN") -> None:
        hint = "use inf" if self.signed else 'pass missing="forbid"'
        self._refuse(block, bad, f"is {spelled}. If that means there is no route, {hint}.")

    def refuse_negative(self, block: Block, bad: Flags) -> None:
        if bad.any():
            self._refuse(
                block,
                bad,
                f"is {block.times[bad][0]}, but a time cannot be negative. "
                "If that means there is no route, use inf.",
            )

    def _refuse(self, block: Block, bad: Flags, complaint: str) -> None:
        if bad.any():
            rows, cols = block.where(bad)
            raise InputError(f"{self.labels.cell(self.name, rows[0], cols[0])} {complaint}")


class Source(ABC):
    """A matrix of times, however it is stored or computed."""

    def __init__(self, shape: tuple[int, int], scale: Scale, rules: Rules) -> None:
        self.shape, self.scale, self.rules = shape, scale, rules
        self.validated = False

    @abstractmethod
    def at(self, rows: Array, cols: Array) -> Array:
        """The working values of single cells. A missing route's is above the scale's limit."""

    @abstractmethod
    def blocks(
        self, rows: Ints | None = None, cols: Ints | None = None, size: int = BLOCK_CELLS
    ) -> Iterator[Block]:
        """Each cell of the given (sorted) rows and columns once, about `size` at a time."""

    def scan(
        self,
        task: Callable[[Block], Found],
        run: Run,
        rows: Ints | None = None,
        cols: Ints | None = None,
    ) -> Iterator[Found]:
        """One pass: the task's result for each block, in order, worked out where the block is."""
        for block in self.blocks(rows, cols, SCAN_CELLS):
            yield task(block)
            run.watch.check()

    def validate(self) -> None:
        if not self.validated:
            for block in self.blocks():
                self.rules.check(block)
            self.validated = True

    def has_missing(self) -> bool:
        routes = sum(int(self.within(b.times, self.scale.limit).sum()) for b in self.blocks())
        return routes < self.shape[ROWS] * self.shape[COLS]

    def within(self, working: Array, key: int) -> Flags:
        """Which of these working values are routes with at most this key."""
        return np.asarray(working <= self.scale.working_of(min(key, self.scale.limit)))

    def cells(self, key: int, watch: Any = None, most: int = MOST_LISTED_CELLS) -> Cells:
        """All routes with at most this key."""
        self.validate()
        parts, count = [], 0
        for block in self.blocks():
            parts.append(block.cells(self.within(block.times, key)))
            count += len(parts[-1].keys)
            if count > most:
                raise InputError(f"this needs a list of the routes, and there are over {most:,}")
            if watch is not None:
                watch.check()
        return Cells.joined(parts)

    def neighbours(self, side: int, nodes: Ints, key: int) -> Ints:
        """The nodes of the other side that have a route within this key to any of these."""
        reached = np.zeros(self.shape[1 - side], bool)
        for block in self.blocks(nodes if side == ROWS else None, nodes if side == COLS else None):
            near = self.within(block.times, key)
            ends: Array = block[1 - side]
            reached[ends.ravel()[near.any(axis=side) if near.ndim == 2 else near]] = True
        return np.flatnonzero(reached)


def rectangles(
    shape: tuple[int, int], rows: Ints | None, cols: Ints | None, cells: int = BLOCK_CELLS
) -> Iterator[tuple[Ints, Ints]]:
    """Cut the given rows and columns into rectangles of about so many cells, row by row."""
    rows = np.arange(shape[0]) if rows is None else rows
    cols = np.arange(shape[1]) if cols is None else cols
    width = max(1, min(len(cols), cells))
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
    if isinstance(down, slice) or isinstance(across, slice):
        return np.asarray(matrix[down, across])
    return np.asarray(matrix[np.ix_(rows, cols)])
