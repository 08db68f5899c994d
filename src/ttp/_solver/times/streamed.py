"""Times that are never held whole. A method sees them through pricing passes."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.types import INT64_MAX, ROWS, Array, Cells, Ints
from ttp._solver.times.blocks import BLOCK_CELLS, Block, Rules, rectangles
from ttp._solver.times.scale import Scale, working_type
from ttp._solver.times.source import Source
from ttp._solver.times.sparse import Entries

WIDEST_BLOCK = 4096  # squarish blocks have the fewest rows and columns to return candidates for


class Streamed(Source):
    most_listed = 1 << 26
    is_in_memory = False

    def __init__(self, shape: tuple[int, int], scale: Scale, rules: Rules) -> None:
        super().__init__(shape, scale, rules)
        self.known: Entries | None = None

    def remember(self, cells: Cells) -> None:
        working = self.scale.working_of(cells.keys).astype(self.scale.working, copy=False)
        self.known = Entries(self.shape, cells.rows, cells.cols, working)

    def at(self, rows: Array, cols: Array) -> Array:
        if len(rows) == 0:
            return np.empty(0, self.scale.working)
        if self.known is not None:
            values, stored = self.known.find(rows, cols)
            if stored.all():
                return values
        return self.fetch(rows, cols)

    @abstractmethod
    def fetch(self, rows: Array, cols: Array) -> Array:
        """`at`, for cells that are not remembered."""


class Tiled(Streamed):
    """Streamed times that can give any rectangle when asked."""

    @abstractmethod
    def rectangle(self, rows: Ints, cols: Ints) -> Array:
        """The working values of one block."""

    def blocks(
        self, rows: Ints | None = None, cols: Ints | None = None, size: int = BLOCK_CELLS
    ) -> Iterator[Block]:
        widest = max(WIDEST_BLOCK, size // max(self.shape[ROWS], 1))
        for down, across in rectangles(self.shape, rows, cols, size, widest):
            yield Block(down[:, None], across[None, :], self.rectangle(down, across))


def scale_for_blocks(dtype: np.dtype[Any], name: str) -> Scale:
    working = np.dtype(np.int64) if dtype.kind == "m" else working_type(dtype)
    if working is None:
        raise InputError(f"{name} must hold floats of up to 64 bits or integers, not {dtype}")
    scale = Scale.of(working, dtype.newbyteorder("="))
    return scale.with_gaps() if dtype.kind == "m" else scale


def to_working(scale: Scale, rules: Rules, rows: Array, cols: Array, values: Any) -> Array:
    """Convert and check some cells as they go by. The rows and columns broadcast to them."""
    if np.ma.is_masked(values):
        if values.dtype.kind != "f":
            raise InputError("streamed integer times cannot be masked; convert them to floats")
        values = values.filled(np.inf)
    block = Block(rows, cols, np.asarray(values))
    if block.times.dtype == np.uint64 and block.times.max() > INT64_MAX:
        rules.refuse(block, block.times > INT64_MAX, "is beyond int64, the limit when streaming")
    if block.times.dtype.kind == "m":
        missing = np.isnat(block.times)
        if not rules.nan_is_missing:
            rules.refuse_nan(block, missing, "NaT")
        ticks = block.times.astype(scale.given, copy=False).view(np.int64)
        block = block._replace(times=np.where(missing, INT64_MAX, ticks))
    # A chunk that came over the network may lie at any address.
    block = block._replace(times=np.require(block.times, scale.working, ["ALIGNED"]))
    rules.check(block)
    return block.times
