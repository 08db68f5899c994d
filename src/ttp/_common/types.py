"""Type names and small records that every layer shares."""

from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

if np.dtype(int) != np.int64:  # the kernels would misread what `np.arange` and the like give
    raise ImportError("ttp needs a 64-bit Python and, on Windows, NumPy 2 or later")

Array = NDArray[Any]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]

ROWS: Final = 0
COLS: Final = 1
INT64_MAX: Final = 2**63 - 1
LARGEST_COORDINATE: Final = 1e150  # its square must stay finite
BELOW_ALL: Final = -(2**63)  # a key that no cell has


class Cells(NamedTuple):
    """A list of routes. A key is an integer that orders cells exactly as their times do."""

    rows: NDArray[np.int32]
    cols: NDArray[np.int32]
    keys: Ints

    def pick(self, which: Array | slice) -> "Cells":
        return Cells(self.rows[which], self.cols[which], self.keys[which])

    def distinct(self, width: int) -> "Cells":
        """Each cell once, with the lowest key found for it, in order of row and then column."""
        if len(self.keys) == 0:
            return self
        offsets = offsets_of(self.rows, self.cols, width)
        order = np.argsort(offsets)
        firsts = np.flatnonzero(np.diff(offsets[order], prepend=-1))
        kept, keys = order[firsts], np.minimum.reduceat(self.keys[order], firsts)
        return Cells(self.rows[kept], self.cols[kept], keys)

    def merged(self, more: "Cells", width: int) -> "Cells":
        """This list, which is `distinct`, with those of the other cells that it lacks."""
        if len(self.keys) == 0:
            return more.distinct(width)
        own, more = offsets_of(self.rows, self.cols, width), more.distinct(width)
        places = own.searchsorted(offsets := offsets_of(more.rows, more.cols, width))
        is_new = own.take(places, mode="clip") != offsets
        places, more = places[is_new], more.pick(is_new)
        return Cells(
            np.insert(self.rows, places, more.rows),
            np.insert(self.cols, places, more.cols),
            np.insert(self.keys, places, more.keys),
        )

    def places_of(self, plan: "Shipments", width: int) -> Ints:
        """Where each shipment of a plan stands in this list."""
        return self.find(plan.rows, plan.cols, width)

    def find(self, rows: Array, cols: Array, width: int) -> Ints:
        """Where each of these cells stands in this list, or -1."""
        wanted, offsets = offsets_of(rows, cols, width), offsets_of(self.rows, self.cols, width)
        order = None
        if not (offsets[1:] > offsets[:-1]).all():
            # Sorting them all would be slow, so a table of remainders sifts them first.
            size = 16 * len(wanted) + 1
            kept = np.flatnonzero(flags_for(wanted % size, size)[offsets % size])
            order = kept[np.argsort(offsets[kept])]
            offsets = offsets[order]
        if len(offsets) == 0:
            return np.full(len(wanted), -1)
        places = np.minimum(np.searchsorted(offsets, wanted), len(offsets) - 1)
        return np.where(offsets[places] == wanted, places if order is None else order[places], -1)

    def with_end(self, side: int, nodes: Array) -> "Cells":
        ends = nodes.astype(np.int32)
        return self._replace(cols=ends) if side else self._replace(rows=ends)

    def carrying(self, units: Ints) -> "Shipments":
        return Shipments(self.rows.astype(np.int64), self.cols.astype(np.int64), units)

    @staticmethod
    def joined(parts: "list[Cells]") -> "Cells":
        if len(parts) == 1:
            return parts[0]
        empty = Cells(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int64))
        return Cells(*map(np.concatenate, zip(empty, *parts, strict=True)))


class Shipments(NamedTuple):
    """A plan in the solver's integer units."""

    rows: Ints
    cols: Ints
    units: Ints

    def pick(self, which: Array | slice) -> "Shipments":
        return Shipments(self.rows[which], self.cols[which], self.units[which])

    def in_order(self, width: int) -> "Shipments":
        """Of row and then column."""
        offsets = offsets_of(self.rows, self.cols, width)
        is_ordered = (offsets[1:] >= offsets[:-1]).all()
        return self if is_ordered else self.pick(np.argsort(offsets, kind="stable"))

    def on_cells(self, keys: Ints) -> Cells:
        return Cells(self.rows.astype(np.int32), self.cols.astype(np.int32), keys)

    def with_end(self, side: int, nodes: Array) -> "Shipments":
        ends = nodes.astype(self.rows.dtype, copy=False)
        return self._replace(cols=ends) if side else self._replace(rows=ends)

    def joined(self, more: "Shipments") -> "Shipments":
        return Shipments(*map(np.concatenate, zip(self, more, strict=True)))

    def totals(self, side: int, size: int) -> Ints:
        """What each row sends, or each column receives."""
        return sums_by(self[side], self.units, size)

    @staticmethod
    def none() -> "Shipments":
        return Shipments(*np.empty((3, 0), np.int64))


def offsets_of(rows: Array, cols: Array, width: int) -> Ints:
    """One number for each cell, in order of row and then column."""
    return np.asarray(rows.astype(np.int64, copy=False) * width + cols)


def sums_by(groups: Array, amounts: Array, count: int) -> Array:
    """The total of each of so many groups, in the type of the amounts."""
    sums = np.zeros(count, amounts.dtype)
    np.add.at(sums, groups, amounts)
    return sums


def stretches(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """So many numbers from each start on: the start that each belongs to, and the number."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts + counts - np.cumsum(counts))[owners]


def other_nodes(nodes: Array, size: int) -> Ints:
    """The indices below `size` that are not among `nodes`."""
    return np.flatnonzero(~flags_for(nodes, size))


def flags_for(nodes: Array, size: int) -> Flags:
    flags = np.zeros(size, bool)
    flags[nodes] = True
    return flags


def are_among(numbers: Ints, known: Ints) -> Flags:
    """Like `np.isin`, which takes ten times as long on many numbers. None is negative."""
    known, order = np.append(np.sort(known), -1), np.argsort(numbers)
    found, wanted = np.empty(len(numbers), bool), numbers[order]
    found[order] = known[known[:-1].searchsorted(wanted)] == wanted
    return found
