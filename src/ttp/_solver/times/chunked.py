"""Times in a Dask array. Scans run where the chunks are, and only their findings come back."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.optional import require
from ttp._common.types import Array, Ints
from ttp._solver.times.blocks import BLOCK_CELLS, Block, Rules, submatrix
from ttp._solver.times.dask_compute import compute
from ttp._solver.times.scale import Scale
from ttp._solver.times.source import Finding
from ttp._solver.times.streamed import Streamed, scale_for_blocks, to_working

CHUNKS_PER_WAVE = 128  # bounds the findings held at once

Chunk = tuple[Any, tuple[int, int], Ints, Ints]  # delayed values, their corner, the nodes wanted


class Chunked(Streamed):
    reads_parts = False

    def __init__(self, array: Any, shape: tuple[int, int], rules: Rules) -> None:
        super().__init__(shape, scale_for_blocks(array.dtype, rules.name), rules)
        self.array = array
        self.dask = require("dask", "a Dask array", "dask")

    def fetch(self, rows: Array, cols: Array) -> Array:
        values = compute([self.array.vindex[rows, cols]], self.poll)[0]
        return to_working(self.scale, self.rules, rows, cols, values)

    def blocks(
        self, rows: Ints | None = None, cols: Ints | None = None, size: int = BLOCK_CELLS
    ) -> Iterator[Block]:
        for delayed, corner, down, across in self._chunks(rows, cols):
            [values] = compute([delayed], self.poll)
            yield _block_of(self.scale, self.rules, values, corner, down, across)

    def scan(
        self,
        task: Callable[[Block], Finding],
        rows: Ints | None = None,
        cols: Ints | None = None,
        combine: Callable[[list[Finding]], Finding] | None = None,
    ) -> Iterator[Finding]:
        # One node of the graph holds the task, so its arrays travel to each worker only once.
        shared = self.dask.delayed(_Job(task, self.scale, self.rules), traverse=False)
        on_chunk = self.dask.delayed(_Job.on_chunk)
        chunks = self._chunks(rows, cols)
        self.run.monitor.passes += 1
        while wave := [on_chunk(shared, *c) for c in itertools.islice(chunks, CHUNKS_PER_WAVE)]:
            jobs = wave if combine is None else [self.dask.delayed(combine)(wave)]
            for finding in compute(jobs, self.poll):
                self.run.bytes_returned += _bytes_in(finding)
                yield finding

    def _chunks(self, rows: Ints | None, cols: Ints | None) -> Iterator[Chunk]:
        delayed = self.array.to_delayed()
        spans = []
        for nodes, sizes, size in zip((rows, cols), self.array.chunks, self.shape, strict=True):
            starts = np.cumsum([0, *sizes])
            nodes = np.arange(size) if nodes is None else nodes
            parts = np.split(nodes, np.searchsorted(nodes, starts[1:-1]))
            spans.append([(k, int(starts[k]), part) for k, part in enumerate(parts) if len(part)])
        for (i, top, down), (j, left, across) in itertools.product(*spans):
            yield delayed[i, j], (top, left), down, across


class _Job:
    def __init__(self, task: Callable[[Block], Any], scale: Scale, rules: Rules) -> None:
        self.task, self.read = task, partial(_block_of, scale, rules)

    def on_chunk(self, values: Any, corner: tuple[int, int], rows: Ints, cols: Ints) -> Any:
        return self.task(self.read(values, corner, rows, cols))


def _block_of(
    scale: Scale, rules: Rules, values: Any, corner: tuple[int, int], rows: Ints, cols: Ints
) -> Block:
    if not isinstance(values, np.ndarray) or not np.can_cast(values.dtype, scale.given):
        found = f"{type(values).__name__} of {getattr(values, 'dtype', 'unknown type')}"
        raise InputError(f"the chunk at {corner} is a {found}, not a NumPy array of {scale.given}")
    down, across = (
        start + np.arange(size) for start, size in zip(corner, values.shape, strict=True)
    )
    working = to_working(scale, rules, down[:, None], across[None, :], values)
    return Block(
        rows[:, None], cols[None, :], submatrix(working, rows - corner[0], cols - corner[1])
    )


def _bytes_in(finding: Any) -> int:
    if isinstance(finding, (tuple, list)):
        return sum(map(_bytes_in, finding))
    return int(getattr(finding, "nbytes", 0))
