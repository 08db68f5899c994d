"""Times in a memory-mapped matrix that the kernels cannot scan as it is."""

from ttp._common.types import Array, Ints
from ttp._solver.times.blocks import Rules, submatrix
from ttp._solver.times.streamed import Tiled, scale_for_blocks, to_working


class Mapped(Tiled):
    def __init__(self, matrix: Array, rules: Rules) -> None:
        scale = scale_for_blocks(matrix.dtype, rules.name)
        super().__init__((matrix.shape[0], matrix.shape[1]), scale, rules)
        self.matrix = matrix

    def fetch(self, rows: Array, cols: Array) -> Array:
        return to_working(self.scale, self.rules, rows, cols, self.matrix[rows, cols])

    def rectangle(self, rows: Ints, cols: Ints) -> Array:
        return to_working(self.scale, self.rules, rows, cols, submatrix(self.matrix, rows, cols))
