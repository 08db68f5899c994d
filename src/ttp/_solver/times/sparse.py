"""Times as a list of the routes that exist."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ttp import _core
from ttp._common.types import Array, Cells, Flags, Ints, flags_for
from ttp._solver.times.blocks import BLOCK_CELLS, Block, Rules
from ttp._solver.times.scale import Scale, keys_of
from ttp._solver.times.source import Source


class Entries:
    """The stored cells of a sparse matrix, each once, in order of row and then column."""

    def __init__(self, shape: tuple[int, int], rows: Array, cols: Array, values: Array) -> None:
        self.shape, self.values = shape, values
        self.rows, self.cols = (np.ascontiguousarray(ends, np.int32) for ends in (rows, cols))
        self.ends = self.cols  # as the kernels read them

    @cached_property
    def starts(self) -> Array:
        """Where each row begins, and the last ends."""
        rows = np.arange(self.shape[0] + 1, dtype=np.int32)
        return np.searchsorted(self.rows, rows).astype(np.int32)

    def find(self, rows: Array, cols: Array) -> tuple[Array, Flags]:
        """The values at these cells, and whether each is stored at all."""
        rows, cols = np.broadcast_arrays(rows, cols)
        if len(self.values) == 0:
            return np.zeros(rows.shape, self.values.dtype), np.zeros(rows.shape, bool)
        wanted = (np.ascontiguousarray(ends, np.int64).ravel() for ends in (rows, cols))
        places = _core.places_in(self.starts, self.ends, *wanted).reshape(rows.shape)
        return self.values[places], places >= 0


class CompressedEntries(Entries):
    """A CSR matrix, not copied. Lists of int32 rows and columns are made only on demand."""

    def __init__(self, shape: tuple[int, int], starts: Array, ends: Array, values: Array) -> None:
        self.shape, self.starts, self.ends, self.values = shape, starts, ends, values

    @cached_property
    def cols(self) -> Array:  # type: ignore[override]
        return self.ends.astype(np.int32, copy=False)

    @cached_property
    def rows(self) -> Array:  # type: ignore[override]
        return np.repeat(np.arange(self.shape[0], dtype=np.int32), np.diff(self.starts))


class Sparse(Source):
    def __init__(self, entries: Entries, scale: Scale, rules: Rules) -> None:
        """The entries hold working values, and the scale leaves one over for "no route"."""
        super().__init__(entries.shape, scale, rules)
        self.entries = entries

    def at(self, rows: Array, cols: Array) -> Array:
        values, stored = self.entries.find(rows, cols)
        values[~stored] = self.scale.working_of(self.scale.limit + 1)
        return values

    def rectangle(self, rows: Ints, cols: Ints) -> Array:
        return self.at(rows[:, None], cols)

    def has_missing(self) -> bool:
        return len(self.entries.values) < self.shape[0] * self.shape[1] or super().has_missing()

    def lists_all(self, key: int) -> bool:
        return True

    def cells(self, key: int, most: int | None = None) -> Cells:
        entries = self.entries
        self.validate()
        if not self.scale.within(entries.values, key).all():
            return super().cells(key, most)
        return Cells(entries.rows, entries.cols, keys_of(entries.values))

    def blocks(
        self, rows: Ints | None = None, cols: Ints | None = None, size: int = BLOCK_CELLS
    ) -> Iterator[Block]:
        wanted = [
            (side, flags_for(nodes, self.shape[side]))
            for side, nodes in enumerate((rows, cols))
            if nodes is not None
        ]
        entries = self.entries
        for start in range(0, len(entries.values), size):
            part = slice(start, start + size)
            block = Block(entries.rows[part], entries.cols[part], entries.values[part])
            for side, flags in wanted:
                kept = flags[block[side]]
                block = Block(*(array[kept] for array in block))
            yield block
