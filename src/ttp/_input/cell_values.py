"""Costs and capacities: a second matrix, read at whichever cells a method asks for."""

import math
from typing import Any

import numpy as np

from ttp._errors import InputError
from ttp._input.arrays import as_array, as_entries, as_python, flags_where, is_number, is_sparse
from ttp._labels import Labels
from ttp._sources.blocks import Block, submatrix
from ttp._types import Array, Flags, to_floats


class CellValues:
    """A dense or sparse matrix, or one number for all cells. Some cells may have no value."""

    def __init__(self, given: Any, name: str, shape: tuple[int, int], labels: Labels) -> None:
        self.name, self.labels = name, labels
        self.entries = as_entries(given, name, labels) if is_sparse(given) else None
        if self.entries is not None:
            self.stored, self.mask, found = self.entries.values, None, self.entries.shape
        else:
            self.stored, self.mask = as_array(given, name)
            found = self.stored.shape or shape
        if found != shape:
            raise InputError(f"{name} has shape {found}, but times has shape {shape}")
        if self.stored.dtype.kind not in "biufO":
            raise InputError(f"{name} must hold real numbers, not {self.stored.dtype}")
        self.shape = shape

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
            found = found or repr(block.times[bad][:1].tolist()[0])
            cell = self.labels.cell(self.name, rows[0], cols[0])
            raise InputError(f"{cell} is {found}, but {complaint}")

    def costs_over(self, block: Block, is_route: Flags) -> Array:
        """Costs as int64 or float64, checked where there is a route."""
        values, present = self.over(block)
        found = block._replace(times=values)
        self.refuse(found, is_route & ~present, "that route exists and needs a cost", "not given")
        if values.dtype.kind in "bi" or (values.dtype.kind == "u" and values.itemsize < 8):
            return values.astype(np.int64, copy=False)
        costs = to_floats(values)
        self.refuse(
            found, is_route & ~np.isfinite(costs), "the cost of a route must be finite in float64"
        )
        return costs

    def limits_at(self, rows: Array, cols: Array) -> tuple[Array, Flags]:
        """Capacities, checked, and which cells are limited at all."""
        values, present = self.at(rows, cols)
        found = Block(rows, cols, values)
        self.refuse(found, present & (values != values), "a capacity must be a number, or inf")
        self.refuse(found, present & (values < 0), "a capacity cannot be negative")
        return values, present & (values != math.inf)
