"""A matrix as a bipartite graph, read in place, with a matching on its open cells."""

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memset

from ttp._kernels.support.arrays cimport address_of, index_array
from ttp._kernels.support.counting_sort cimport claim, starts_for
from ttp._kernels.support.monitor cimport spend

import numpy as np

cdef bint IS_BIG_ENDIAN = not np.little_endian

cdef enum:
    AHEAD = 16  # how many cells early to ask for memory
    CELLS_PER_GLANCE = 1 << 16

ctypedef fused StoredIndex:
    Index
    int64_t


cdef Lines lines_of(starts, ends, const int64_t* values) except *:
    """Starts of 32 bits, and ends of 32 or 64."""
    cdef Index step = ends.itemsize // sizeof(Index)
    cdef const Index* first = <Index*>address_of(ends) + (step - 1) * IS_BIG_ENDIAN
    return Lines(<Index*>address_of(starts), first, values, 1, step)


cdef Index falls_in(const StoredIndex* ends, Index count) noexcept nogil:
    """Count the indices that do not exceed the one before. NONE if one needs over 31 bits."""
    cdef StoredIndex bits = ends[0] if count else 0, rises = 0
    cdef Py_ssize_t place
    for place in range(1, count):  # across the lines, so that compilers vectorize it
        bits |= ends[place]
        rises += (<uint32_t>ends[place - 1] - <uint32_t>ends[place]) >> 31
    return NONE if bits >> 31 else max(count - 1, 0) - rises


@cython.final
cdef class Bipartite(Arena):
    def __init__(self, Index lines, Index others, rule, Monitor monitor):
        self.size[0], self.size[1], self.monitor = lines, others, monitor
        self.rule = rule_from(rule)
        self.mates[0] = <Index*>self.take(lines + others, sizeof(Index))
        self.states[0] = <unsigned char*>self.take(lines + others, sizeof(char))
        self.mates[1], self.states[1] = self.mates[0] + lines, self.states[0] + lines
        self.cut = <Index*>self.take(max(lines, others) + 1, sizeof(Index))

    def read_compressed(self, starts, ends, values):
        """The arrays that `has_sorted_lines` passed, and 64-bit values. False if one is invalid."""
        cdef bint is_valid
        self.arrays = starts, ends, values
        self.read(lines_of(starts, ends, <int64_t*>address_of(values)))
        with nogil:
            is_valid = self.has_valid_values()
        return is_valid

    def cut_nodes(self):
        return np.sort(index_array(self.cut, self.cut_count))

    def cut_from(self, int side, in_need=None):
        """The cut as seen from `side`: its members, and their neighbours below the threshold."""
        cdef char* flags[2]
        cdef Index place
        cdef int own = self.cut_side
        arrays = [np.zeros(self.size[0], bool), np.zeros(self.size[1], bool)]
        flags[0], flags[1] = <char*>address_of(arrays[0]), <char*>address_of(arrays[1])
        for place in range(self.cut_count):
            flags[own][self.cut[place]] = True
        if own != side:  # the nodes that the cut does not reach are a cut too
            with nogil:
                self.flag_neighbours(own, flags)
            np.logical_not(arrays[side], arrays[side])
            arrays[own].fill(False)
        if in_need is not None:
            arrays[side] &= in_need
        with nogil:
            self.flag_neighbours(side, flags)
        return arrays[side].nonzero()[0], arrays[1 - side].nonzero()[0]

    cdef void read(self, Lines lines) noexcept nogil:
        self.lines[0], self.count = lines, lines.starts[self.size[0]]

    cdef void restart(self) noexcept nogil:
        self.threshold, self.cut_side = self.rule.least, self.size[1] < self.size[0]
        self.cut[0], self.cut_count = 0, 1
        memset(self.mates[0], 0xFF, (self.size[0] + self.size[1]) * sizeof(Index))
        memset(self.states[0], FREE, self.size[0] + self.size[1])

    cdef bint has_valid_values(self) except -1 nogil:
        """Keys are worked out only in a stretch where a quick test finds a NaN, inf or bad sign."""
        cdef const int64_t* values = self.lines[0].values
        cdef KeyRule rule = self.rule
        cdef Word sign = 0 if rule.least < 0 and rule.magnitude else <Word>INT64_MIN
        # Adding 1 to a float's exponent carries into the top bit if the exponent is all ones.
        cdef Word carry = <Word>1 << 52, magnitude = ~<Word>INT64_MIN, doubt
        cdef Py_ssize_t start = 0, end, place
        while start < self.count:
            end, doubt = min(start + CELLS_PER_GLANCE, self.count), 0
            for place in range(start, end):
                doubt |= ((values[place] & magnitude) + carry) | (values[place] & sign)
            for place in range(start, end if doubt >> 63 else 0):
                if not rule.least <= key_of(rule, values[place]) <= rule.most:
                    return False
            spend(self.monitor, end - start)
            start = end
        return True

    cdef int flag_neighbours(self, int side, char** flags) except -1 nogil:
        """Flag all that the flagged nodes of this side reach below the threshold."""
        cdef Lines lines = self.lines[0]
        cdef KeyRule rule = self.rule
        cdef Key below = min(self.threshold - 1, rule.limit)
        cdef Index line, place, start, end
        for line in range(self.size[0]):
            start, end = lines.starts[line], lines.starts[line + 1]
            spend(self.monitor, 4 + end - start)
            for place in range(start, end if side else start):
                if flags[1][end_at(&lines, place)] and key_of(rule, lines.values[place]) <= below:
                    flags[0][line] = True
                    break
            for place in range(start, end if side == 0 and flags[0][line] else start):
                flags[1][end_at(&lines, place)] |= key_of(rule, lines.values[place]) <= below
        return 0


cdef int transpose(Arena owner, Bipartite graph, const Lines* given, Lines* turned) except -1 nogil:
    """The lines of side 1, for sparse lines of the graph's size. Their values may be NULL."""
    cdef Lines lines = given[0]
    cdef Index count = lines.starts[graph.size[0]], line, place, spot
    cdef Index* starts = starts_for(
        owner, lines.ends, lines.step * sizeof(Index), count, graph.size[1], graph.monitor
    )
    cdef Index* ends = <Index*>owner.take(count, sizeof(Index))
    cdef int64_t* values = <int64_t*>owner.take(count, sizeof(int64_t)) if lines.values else NULL
    cdef Index prefetched = 0 if is_cached(graph) else count - 2 * AHEAD
    for line in range(graph.size[0]):
        for place in range(lines.starts[line], lines.starts[line + 1]):
            if place < prefetched:
                prefetch(starts + end_at(&lines, place + 2 * AHEAD) + 1)
                spot = starts[end_at(&lines, place + AHEAD) + 1]
                prefetch(ends + spot)
                if values:
                    prefetch(values + spot)
            spot = claim(starts, end_at(&lines, place))
            ends[spot] = line
            if values:
                values[spot] = lines.values[place]
        spend(graph.monitor, 4 * <Py_ssize_t>(4 + lines.starts[line + 1] - lines.starts[line]))
    turned[0] = Lines(starts, ends, values, 1, 1)
    return 0


def has_sorted_lines(starts, ends, Index others):
    """Whether a compressed matrix's indices are all in range, and rise along each line."""
    cdef Lines lines = lines_of(starts, ends, NULL)
    cdef size_t first = address_of(ends)
    cdef Index count = len(ends), size = len(starts) - 1, line, start, end, falls
    cdef bint is_valid = lines.starts[0] == 0 and lines.starts[size] == count
    cdef bint is_wide = lines.step == 2
    with nogil:
        falls = falls_in(<int64_t*>first, count) if is_wide else falls_in(<Index*>first, count)
        for line in range(size):
            start, end = lines.starts[line], lines.starts[line + 1]
            is_valid &= start <= end <= count
            if is_valid and start < end:
                is_valid = end_at(&lines, end - 1) < others
                falls -= start > 0 and end_at(&lines, start) <= end_at(&lines, start - 1)
    return is_valid and falls == 0


def places_in(starts, ends, lines, others):
    """Where each of these cells is in a compressed matrix with sorted lines, or -1."""
    cdef Lines matrix = lines_of(starts, ends, NULL)
    cdef const int64_t[::1] line_of = lines, other_of = others
    array = np.full(len(lines), NONE, np.int64)
    cdef int64_t[::1] places = array
    cdef Py_ssize_t size = len(starts) - 1, cell
    with nogil:
        for cell in range(places.shape[0]):
            if 0 <= line_of[cell] < size:
                places[cell] = place_of(&matrix, line_of[cell], other_of[cell])
    return array
