"""The few questions that methods ask of the times."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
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

Finding = TypeVar("Finding")


class TooManyRoutes(InputError):
    @staticmethod
    def over(most: int) -> "TooManyRoutes":
        return TooManyRoutes(f"this needs a list of the routes, and there are over {most:,}")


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
            ends = (
                np.broadcast_to(each.astype(np.int32), chosen.shape).flatten() for each in self[:2]
            )
            return Cells(next(ends), next(ends), keys_of(self.times.ravel()))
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
        self.refuse(block, bad, f"is {spelled}. If that means there is no route, {hint}.")

    def refuse_negative(self, block: Block, bad: Flags) -> None:
        if bad.any():
            self.refuse(
                block,
                bad,
                f"is {block.times[bad][0]}, but a time cannot be negative. "
                "If that means there is no route, use inf.",
            )

    def refuse(self, block: Block, bad: Flags, complaint: str) -> None:
        if bad.any():
            rows, cols = block.where(bad)
            raise InputError(f"{self.labels.cell(self.name, rows[0], cols[0])} {complaint}")


class Source(ABC):
    """A matrix of times, however it is stored or computed."""

    most_listed = MOST_LISTED_CELLS

    def __init__(self, shape: tuple[int, int], scale: Scale, rules: Rules) -> None:
        self.shape, self.scale, self.rules = shape, scale, rules
        self.route_count: int | None = None  # known once the times are validated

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
        task: Callable[[Block], Finding],
        run: Run | None = None,
        rows: Ints | None = None,
        cols: Ints | None = None,
    ) -> Iterator[Finding]:
        """One pass: the task's result for each block, in order, worked out where the block is."""
        if run is not None:
            run.watch.passes += 1
        for block in self.blocks(rows, cols, SCAN_CELLS):
            yield task(block)
            if run is not None:
                run.watch.check()

    def validate(self, run: Run | None = None) -> None:
        """Refuse bad times, and note whether any route is missing."""
        if self.route_count is None:
            self.route_count = sum(self.scan(partial(_count_routes, self.rules, self.scale), run))

    def has_missing(self, run: Run | None = None) -> bool:
        self.validate(run)
        return self.route_count != self.shape[ROWS] * self.shape[COLS]

    def within(self, working: Array, key: int) -> Flags:
        """Which of these working values are routes with at most this key."""
        return _within(self.scale, key, working)

    def cells(self, key: int, run: Run | None = None, most: int | None = None) -> Cells:
        """All routes with at most this key."""
        self.validate(run)
        parts, count, most = [], 0, most or self.most_listed
        for part in self.scan(partial(_list_cells, self.scale, key, most), run):
            count += most + 1 if part is None else len(part.keys)
            if part is None or count > most:
                raise TooManyRoutes.over(most)
            parts.append(part)
        return Cells.joined(parts)

    def neighbours(self, side: int, nodes: Ints, key: int, run: Run | None = None) -> Ints:
        """The nodes of the other side that have a route within this key to any of these."""
        return self.sweep_for_neighbours(side, nodes, key, run)

    def sweep_for_neighbours(
        self, side: int, nodes: Ints, key: int, run: Run | None = None
    ) -> Ints:
        """The same by looking at every cell, with no index to trust."""
        reached = np.zeros(self.shape[1 - side], bool)
        wanted = (nodes, None) if side == ROWS else (None, nodes)
        for found in self.scan(partial(_near_ends, self.scale, key, side), run, *wanted):
            reached[found] = True
        return np.flatnonzero(reached)


# Tasks for `scan`. They are plain functions, as they may be sent to other processes.


def _within(scale: Scale, key: int, working: Array) -> Flags:
    return np.asarray(working <= scale.working_of(min(key, scale.limit)))


def _count_routes(rules: Rules, scale: Scale, block: Block) -> int:
    rules.check(block)
    return int(np.count_nonzero(_within(scale, scale.limit, block.times)))


def _list_cells(scale: Scale, key: int, most: int, block: Block) -> Cells | None:
    chosen = _within(scale, key, block.times)
    return block.cells(chosen) if np.count_nonzero(chosen) <= most else None


def _near_ends(scale: Scale, key: int, side: int, block: Block) -> Array:
    near, ends = _within(scale, key, block.times), block.rows if side == COLS else block.cols
    return ends.ravel()[near.any(axis=side) if near.ndim == 2 else near]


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
