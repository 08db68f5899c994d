"""Costs and capacities: a second matrix, read at whichever cells a method asks for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.numbers import as_python, flags_where, is_number, to_float, to_floats
from ttp._common.types import COLS, INT64_MAX, ROWS, Array, Flags, Ints
from ttp._common.words import shown
from ttp._solver.times.blocks import Block, submatrix
from ttp._solver.times.point_clouds import Computed
from ttp._solver.times.roads import Roads
from ttp._solver.times.source import Source
from ttp._solver.times.sparse import Entries
from ttp._solver.times.streamed import Tiled


@dataclass
class CellValues:
    """A dense or sparse matrix, or one number for all cells. Some cells may have no value."""

    name: str
    shape: tuple[int, int]
    labels: Labels
    stored: Array  # the matrix, the number, or the values of the entries
    mask: Flags | None
    entries: Entries | None
    is_never_negative = False  # known without reading the values

    def at(self, rows: Array, cols: Array) -> tuple[Array, Flags]:
        """The values at single cells, and whether each cell has one."""
        if self.entries is not None:
            return self.entries.find(rows, cols)
        values = np.broadcast_to(self.stored, self.shape)[rows, cols]
        present = np.ones(values.shape, bool) if self.mask is None else ~self.mask[rows, cols]
        if values.dtype.kind == "O":
            values = as_python(np.where(present, values, 0))
            wrong = ~flags_where(is_number, values)
            self.refuse(Block(rows, cols, values), wrong, "it must be a number")
        return values, present

    def over(self, block: Block) -> tuple[Array, Flags]:
        """Like `at`, for a block's cells."""
        if block.times.ndim == 1 or self.entries is not None or self.stored.dtype.kind == "O":
            return self.at(block.rows, block.cols)
        rows, cols = block.rows.ravel(), block.cols.ravel()
        values = submatrix(np.broadcast_to(self.stored, self.shape), rows, cols)
        if self.mask is None:
            return values, np.ones(values.shape, bool)
        return values, ~submatrix(self.mask, rows, cols)

    def refuse(self, block: Block, bad: Flags, complaint: str, found: str = "") -> None:
        if bad.any():
            rows, cols = block.where(bad)
            found = found or shown(block.times[bad][:1].tolist()[0])
            cell = self.labels.cell(self.name, rows[0], cols[0])
            raise InputError(f"{cell} is {found}, but {complaint}")

    @cached_property
    def is_whole(self) -> bool:
        """Whether the values are integers, perhaps with inf or NaN where there is no route."""
        if self.stored.dtype.kind != "O":
            return self.stored.dtype.kind != "f"
        return all(number == int(number) for number in self._numbers())

    @cached_property
    def fits_int64(self) -> bool:
        if self.stored.dtype.kind == "O":
            return self.is_whole and all(-(2**63) <= each < 2**63 for each in self._numbers())
        is_wide = self.stored.dtype.kind == "u" and int(self.stored.max(initial=0)) > INT64_MAX
        return self.is_whole and not is_wide

    def _numbers(self) -> Iterator[Any]:
        """The objects that could be costs. The others are refused where they are read."""
        numbers = filter(is_number, as_python(self.stored).flat)
        return (number for number in numbers if math.isfinite(to_float(number)))

    def costs_over(self, block: Block, is_route: Flags, exact: bool = False) -> Array:
        """Costs as int64 or float64, checked where there is a route.

        With `exact`, integers beyond int64 are uint64 or Python's.
        """
        values, present = self.over(block)
        found = block._replace(times=values)
        self.refuse(found, is_route & ~present, "that route exists and needs a cost", "not given")
        if values.dtype.kind in "fO":
            floats = to_floats(values)
            is_bad = is_route & ~np.isfinite(floats)
            self.refuse(found, is_bad, "the cost of a route must be finite in float64")
            if not self.is_whole:
                return floats
            values = np.vectorize(int, [object])(np.where(np.isfinite(floats), values, 0))
        if self.fits_int64:
            return values.astype(np.int64, copy=False)
        return values if exact else to_floats(values)


class WorkedOutValues(CellValues):
    """Costs computed from points or roads. `order` maps the problem's places to the source's."""

    def __init__(self, source: Tiled | Roads, order: tuple[Ints, Ints], times: Source) -> None:
        none = np.empty(0, source.scale.working)
        super().__init__(source.rules.name, times.shape, times.rules.labels, none, None, None)
        self.source, self.order, self.times = source, order, times
        self.is_never_negative = not isinstance(source, Computed)

    def over(self, block: Block) -> tuple[Array, Flags]:
        self.source.run = self.times.run
        rows, cols = self.order[ROWS][block.rows.ravel()], self.order[COLS][block.cols.ravel()]
        values = (self.source.at if block.times.ndim == 1 else self.source.rectangle)(rows, cols)
        return values, self.source.scale.within(values)
