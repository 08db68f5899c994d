"""The fastest cells of a dense matrix, as a sparse one.

All cells up to a ceiling are kept. So if they hold a full matching, their best is the best of all.
"""

cimport cython
from libc.math cimport log

from ttp._kernels.in_place.bipartite cimport OpenRange, is_open, key_of, open_range
from ttp._kernels.support.types cimport ABOVE_ALL, scramble

cdef enum:
    # Random lines need log(n) cells each for a matching, and places on a plane a few times that.
    CELLS_PER_LOG = 5
    SAMPLE_RANK = 32  # the ceiling is the sample's key of this rank


@cython.final
cdef class FastestCells(Arena):
    def __init__(self, Index height, Index width):
        self.height, self.width = height, width
        self.starts = <Index*>self.take(height + 1, sizeof(Index))
        self.ends = <Index*>self.take(height * width + 1, sizeof(Index))
        self.values = <int64_t*>self.take(height * width, sizeof(int64_t))

    cdef Key ceiling_of(self, const int64_t* matrix, KeyRule rule) noexcept nogil:
        """A key that leaves about CELLS_PER_LOG log(n) cells in a line, judged by a sample."""
        cdef Key fastest[SAMPLE_RANK]
        cdef Index draws = <Index>(SAMPLE_RANK * self.width / (CELLS_PER_LOG * log(self.width)))
        cdef Index draw, place, cells = self.height * self.width
        cdef Key key
        for place in range(SAMPLE_RANK):
            fastest[place] = ABOVE_ALL
        for draw in range(draws):
            key, place = key_of(rule, matrix[(scramble(draw) >> 32) * cells >> 32]), SAMPLE_RANK - 1
            if key < fastest[place]:
                while place and key < fastest[place - 1]:
                    fastest[place] = fastest[place - 1]
                    place -= 1
                fastest[place] = key
        return min(fastest[SAMPLE_RANK - 1], rule.limit)

    cdef Lines of(self, const int64_t* matrix, KeyRule rule) noexcept nogil:
        cdef OpenRange kept = open_range(rule, self.ceiling_of(matrix, rule))
        cdef Index* ends = self.ends
        cdef Py_ssize_t width = self.width, count = 0, line, place
        for line in range(self.height):
            self.starts[line] = count
            for place in range(width):
                ends[count] = place
                count += is_open(kept, matrix[place])
            for place in range(self.starts[line], count):
                self.values[place] = matrix[ends[place]]
            matrix += width
        self.starts[self.height] = count
        return Lines(self.starts, ends, self.values, 1, 1)
