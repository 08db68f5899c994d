"""Times in one array, in memory or memory-mapped, that the kernels scan in place."""

import math
from collections.abc import Iterator

import numpy as np

from ttp import _core
from ttp._common.types import Array, Cells, Ints
from ttp._solver.run import vector_path
from ttp._solver.times.blocks import BLOCK_CELLS, Block, Rules, rectangles, submatrix
from ttp._solver.times.scale import Scale
from ttp._solver.times.source import Source, TooManyRoutes

SAMPLED_CELLS = 16  # of a line, in the first look for twins


class Dense(Source):
    def __init__(self, matrix: Array, scale: Scale, rules: Rules) -> None:
        """`matrix` holds working values, aligned and in C or F order."""
        super().__init__((matrix.shape[0], matrix.shape[1]), scale, rules)
        self.matrix = matrix

    @staticmethod
    def copied_from(source: Source, matrix: Array) -> "Dense":
        """Some or all of a source's working values, under the same scale, rules and time limit."""
        dense = Dense(np.ascontiguousarray(matrix), source.scale, source.rules)
        dense.run = source.run
        return dense

    def at(self, rows: Array, cols: Array) -> Array:
        if rows.size < 1000:
            return self.matrix[rows, cols]
        # A flat take overlaps its cache misses far better than indexing on two axes.
        down, across = (stride // self.matrix.itemsize for stride in self.matrix.strides)
        return self.matrix.ravel("K").take(
            rows.astype(np.int64) * down + cols.astype(np.int64) * across
        )

    def cells(self, key: int, most: int | None = None) -> Cells:
        monitor, most = self.run.monitor, most or self.most_listed
        monitor.passes += 1
        key = min(key, self.scale.limit)
        found = _core.cells_up_to(self.matrix, key, most, vector_path(), self.validate, monitor)
        if found is None:
            raise TooManyRoutes.over(most)
        return Cells(*found)

    def twins(self, side: int, monitor: "_core.Monitor | None" = None) -> Ints:
        """Most matrices have no twins, so look in a sample first. Many twins would show there."""
        lines = (self.matrix.T if side else self.matrix).view(f"i{self.matrix.itemsize}")
        count, length = lines.shape
        some = np.random.default_rng(0).choice(count, min(count, 4 * math.isqrt(count)), False)
        monitor = monitor or self.run.monitor
        for step in (length // SAMPLED_CELLS + 1, 1):
            if (_core.first_equal(lines[some, ::step], monitor) == np.arange(len(some))).all():
                return super().twins(side)
        return _core.first_equal(lines, monitor)

    def rectangle(self, rows: Ints, cols: Ints) -> Array:
        return submatrix(self.matrix, rows, cols)

    def part(self, rows: Ints, cols: Ints) -> "Dense":
        return Dense.copied_from(self, submatrix(self.matrix, rows, cols))

    def blocks(
        self, rows: Ints | None = None, cols: Ints | None = None, size: int = BLOCK_CELLS
    ) -> Iterator[Block]:
        if self.matrix.flags.c_contiguous:
            pieces = rectangles(self.shape, rows, cols, size)
        else:
            pieces = (piece[::-1] for piece in rectangles(self.shape[::-1], cols, rows, size))
        for down, across in pieces:
            yield Block(down[:, None], across[None, :], submatrix(self.matrix, down, across))
