"""The most that each route can carry, read from the caller's matrix only where it is asked for."""

import math
from collections.abc import Iterator

import numpy as np

from ttp._common.numbers import is_number
from ttp._common.types import INT64_MAX, ROWS, Array, Flags, Ints
from ttp._solver.problem.amounts import Amounts
from ttp._solver.problem.cell_values import CellValues
from ttp._solver.times.blocks import BLOCK_CELLS, Block
from ttp._solver.times.source import Source

CELLS_PER_LOOKUP = 64  # one cell of the times costs about as much as so many in a block
BATCH_GROWTH = 8


def finest_capacities(given: CellValues, source: Source) -> Array:
    """Check every route's capacity, and return enough of the finite ones to choose a unit by."""
    kept = [np.empty(0, given.stored.dtype)]
    for _, values, is_limited in _checked_blocks(given, source):
        if values.dtype.kind == "O":
            kept.append(values[is_limited])
        elif values.dtype.kind == "f" and len(kept) == 1:
            is_fractional = is_limited & (values != np.floor(values))
            kept += [values[is_fractional][:1]] * bool(is_fractional.any())
        if given.stored.ndim == 0 and is_limited.any():  # one number stands for all
            return np.concatenate(kept)[:1]
    return np.concatenate(kept)


def _checked_blocks(given: CellValues, source: Source) -> Iterator[tuple[Block, Array, Flags]]:
    """Each block of times, its capacities, and which of its cells are routes with a limit."""
    for block in source.polled(_blocks_with_limits(given, source)):
        is_route = source.scale.within(block.times)
        if given.stored.dtype.kind == "O":  # what is no route may hold anything
            block = Block(*block.where(is_route), block.times[is_route])
            is_route = np.ones(len(block.times), bool)
        values, present = given.over(block)
        is_given = present & is_route
        found = block._replace(times=values)
        given.refuse(found, is_given & (values != values), "a capacity must be a number, or inf")
        given.refuse(found, is_given & (values < 0), "a capacity cannot be negative")
        yield block, values, is_given & (values != math.inf)


def _blocks_with_limits(given: CellValues, source: Source) -> Iterator[Block]:
    """The blocks to check. Computed times are read only where a capacity is given."""
    entries, stored, cells = given.entries, given.stored, math.prod(source.shape)
    if source.is_in_memory or cells == 0:
        return source.blocks()
    if entries is not None and len(stored) * CELLS_PER_LOOKUP < cells:
        return iter([Block(entries.rows, entries.cols, source.at(entries.rows, entries.cols))])
    if stored.ndim == 0 and given.mask is None and is_number(stored.item()) and stored >= 0:
        first = np.zeros(1, np.int64)
        return iter([Block(first, first, np.zeros(1, source.scale.working))])
    return source.blocks()


class Capacities:
    """Checked capacities, in the units of the amounts."""

    def __init__(self, given: CellValues, source: Source, amounts: Amounts) -> None:
        self.given, self.source, self.amounts = given, source, amounts

    def at(self, rows: Array, cols: Array) -> Ints:
        """The capacities of single routes; INT64_MAX where there is no limit."""
        units = np.full(len(rows), INT64_MAX)
        for start in range(0, len(rows), BLOCK_CELLS):
            part = slice(start, start + BLOCK_CELLS)
            values, present = self.given.at(rows[part], cols[part])
            is_limited = present & (values != math.inf)
            units[part][is_limited] = self.amounts.in_units(values[is_limited], np.ceil)
            self.source.poll()
        return units

    def as_matrix(self) -> Array:
        """An integer for every cell: the caller's own array if it can be, or else a narrow one."""
        given, stored = self.given, self.given.stored
        if given.entries is None and given.mask is None and self.amounts.unit == 1:
            is_signed_or_narrow = stored.dtype.kind in "bi" or stored.itemsize < 8
            is_integer = stored.dtype.kind in "biu" and is_signed_or_narrow
            if is_integer and stored.dtype.isnative and stored.flags.aligned:
                return np.broadcast_to(stored, given.shape)
        # In place of "no limit": more than any place's amount, so no flow can saturate it.
        ample = min(max(int(units.max()) for units in self.amounts.units) + 1, INT64_MAX)
        matrix = np.full(stored.shape and given.shape, ample, np.min_scalar_type(ample))
        for block, values, is_limited in _checked_blocks(given, self.source):
            units = np.minimum(self.amounts.in_units(values[is_limited], np.ceil), ample)
            if matrix.ndim:
                matrix[block.where(is_limited)] = units
            elif len(units):
                matrix[()] = units[0]
                break
        return np.broadcast_to(matrix, given.shape)

    def room_towards(self, side: int, nodes: Ints, key: int) -> Ints:
        """The most that each node of the other side can exchange with these, within the key."""
        own = self.amounts.units[1 - side]
        sums, estimates = np.zeros(len(own), np.uint64), np.zeros(len(own))
        source, others, room = self.source, np.arange(len(own)), np.zeros(len(own), np.int64)
        # Go in growing batches: a few nodes saturate most neighbours, which then drop out.
        batches = len(nodes).bit_length() // 3 if source.has_index else 0
        ends = [len(nodes) // BATCH_GROWTH**k for k in range(batches - 1, 0, -1)]
        for batch in np.split(np.random.default_rng(0).permutation(nodes), ends):
            rows, cols = (np.sort(batch), others)[:: 1 if side == ROWS else -1]
            for block in source.polled(source.blocks_among(rows, cols, key)):
                cells = block.where(source.scale.within(block.times, key))
                capacities = np.minimum(self.at(*cells), own[cells[1 - side]])
                np.add.at(sums, cells[1 - side], capacities.astype(np.uint64))
                np.add.at(estimates, cells[1 - side], capacities.astype(np.float64))
            # A sum that wraps past 2^64 is far above any amount, which its float estimate shows.
            fitting = np.minimum(sums, own.astype(np.uint64)).astype(np.int64)
            room = np.where(estimates > 1.5 * 2.0**63, own, fitting)
            others = np.flatnonzero(room < own)
        return room
