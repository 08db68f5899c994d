"""A list of cells that sorts itself by key, only as far as it is read.

The sort is a stable radix sort from the top digit. Each bucket is split over its own range of
keys, so outliers and times spread over many magnitudes cost one more split, not a worse order.
"""

from libc.string cimport memcpy, memset

from ttp._kernels.support.arrays cimport address_of
from ttp._kernels.support.counting_sort cimport claim, lay_out, tally
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport Word

import numpy as np

CELL_TYPES = np.int32, np.int32, np.int64

cdef enum:
    SMALL_BUCKET = 24  # up to here an insertion sort beats another split
    MOST_DIGITS = 2048  # more would split finer, but the tally would leave the first cache
    MOST_PENDING = 8 * MOST_DIGITS  # a key's 64 bits last for at most six full splits


cdef void insertion_sort(Cell* items, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t place, hole
    cdef Cell cell
    for place in range(1, count):
        cell = items[place]
        hole = place
        while hole > 0 and items[hole - 1].key > cell.key:
            items[hole] = items[hole - 1]
            hole -= 1
        items[hole] = cell


cdef class SortedCells(Arena):
    def __init__(self, Monitor monitor):
        self.monitor = monitor

    cdef int restart(self, Py_ssize_t count) except -1 nogil:
        """Make room for `count` unsorted cells, which the caller then writes to `items`."""
        if count > self.room or self.items == NULL:
            self.release(self.items)
            self.items = NULL
            self.items = <Cell*>self.take(count, sizeof(Cell))
            self.room = count
        cdef Py_ssize_t pending = min(count + 1, MOST_PENDING), digits = min(count, MOST_DIGITS)
        self.ends = <Py_ssize_t*>self.resized(self.ends, pending, sizeof(Py_ssize_t))
        self.starts = <Index*>self.resized(self.starts, digits + 2, sizeof(Index))
        self.count = self.ends[0] = count
        self.settled = 0
        self.depth = 1
        return 0

    cdef int append(self, Index row, Index col, Key key) except -1 nogil:
        """Add a cell to a list of unknown length. To sort it, `restart` with its count."""
        if self.count == self.room:
            self.items = <Cell*>self.resized(self.items, 2 * self.room + 64, sizeof(Cell))
            self.room = 2 * self.room + 64
        cdef Cell* cell = self.items + self.count
        cell.end[0], cell.end[1], cell.key = row, col, key
        self.count += 1
        return 0

    cdef int settle(self, Py_ssize_t count) except -1 nogil:
        """Put at least the first `count` cells in their final order."""
        cdef Py_ssize_t end, place
        cdef Key least, most
        while self.settled < count:
            self.depth -= 1
            end = self.ends[self.depth]
            spend(self.monitor, end - self.settled)
            if end - self.settled <= SMALL_BUCKET:
                insertion_sort(self.items + self.settled, end - self.settled)
                self.settled = end
                continue
            least = most = self.items[self.settled].key
            for place in range(self.settled, end):
                least = min(least, self.items[place].key)
                most = max(most, self.items[place].key)
            if least == most:
                self.settled = end
            else:
                self.split_bucket(end, least, most)
        return 0

    cdef int split_bucket(self, Py_ssize_t end, Key least, Key most) except -1 nogil:
        cdef Cell* items = self.items + self.settled
        cdef Index* starts = self.starts
        cdef Py_ssize_t count = end - self.settled, digits, digit, place, last_end
        cdef Word span = <Word>most - <Word>least
        cdef int shift = 0
        while span >> shift >= <Word>min(count, MOST_DIGITS):
            shift += 1
        digits = (span >> shift) + 1
        if not self.borrows_scratch:
            self.scratch = <Cell*>self.resized(self.scratch, count, sizeof(Cell))

        memset(starts, 0, (digits + 2) * sizeof(Index))
        for place in range(count):
            tally(starts, (<Word>items[place].key - <Word>least) >> shift)
        lay_out(starts, digits)
        for place in range(count):
            if place & 0xFFFF == 0xFFFF:
                spend(self.monitor, 0xFFFF)
            digit = (<Word>items[place].key - <Word>least) >> shift
            self.scratch[claim(starts, digit)] = items[place]
        memcpy(items, self.scratch, count * sizeof(Cell))

        # Small neighbours stay one bucket: a single insertion sort finishes them.
        last_end = count
        self.ends[self.depth] = end
        self.depth += 1
        for digit in range(digits - 2, -1, -1):
            place = starts[digit]
            if place < starts[digit + 1] < last_end and last_end - place > SMALL_BUCKET:
                last_end = starts[digit + 1]
                self.ends[self.depth] = self.settled + last_end
                self.depth += 1
        return 0

    cdef Py_ssize_t count_up_to(self, Key key) except -1 nogil:
        """How many cells have at most this key."""
        cdef Py_ssize_t low = 0, high, middle
        while self.settled < self.count and (
            self.settled == 0 or self.items[self.settled - 1].key <= key
        ):
            self.settle(self.settled + 1)
        high = self.settled
        while low < high:
            middle = (low + high) // 2
            if self.items[middle].key <= key:
                low = middle + 1
            else:
                high = middle
        return low


def in_order_of_key(cells, Monitor monitor):
    """Rows, columns and keys, stably sorted. Unlike NumPy's sort, this can be interrupted."""
    cdef SortedCells ordered = cells_from(cells, monitor)
    with nogil:
        ordered.settle(ordered.count)
    return cell_arrays(ordered)


cdef SortedCells cells_from(cells, Monitor monitor):
    """A list, not yet sorted, of these rows, columns and keys."""
    cells = [np.ascontiguousarray(*each) for each in zip(cells, CELL_TYPES)]
    cdef const Index* rows = <Index*>address_of(cells[0])
    cdef const Index* cols = <Index*>address_of(cells[1])
    cdef const Key* keys = <Key*>address_of(cells[2])
    cdef Py_ssize_t count = len(cells[2]), place
    cdef SortedCells listed = SortedCells(monitor)
    cdef Cell* cell
    with nogil:
        listed.restart(count)
        for place in range(count):
            spend(monitor, 1)
            cell = listed.items + place
            cell.end[0], cell.end[1], cell.key = rows[place], cols[place], keys[place]
    return listed


cdef tuple cell_arrays(SortedCells cells):
    """The rows, columns and keys of a list, as it stands."""
    arrays = tuple([np.empty(cells.count, kind) for kind in CELL_TYPES])
    cdef Index* rows = <Index*>address_of(arrays[0])
    cdef Index* cols = <Index*>address_of(arrays[1])
    cdef Key* keys = <Key*>address_of(arrays[2])
    cdef Py_ssize_t place
    with nogil:
        for place in range(cells.count):
            spend(cells.monitor, 1)
            rows[place], cols[place] = cells.items[place].end[0], cells.items[place].end[1]
            keys[place] = cells.items[place].key
    return arrays
