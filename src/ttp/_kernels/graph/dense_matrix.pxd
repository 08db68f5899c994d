from ttp._kernels.graph.sorted_cells cimport SortedCells
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.types cimport Cell, Index, Key, Word

cdef enum:
    MOST_STRIPES = 16  # which is also the most threads that a pass can use


cdef struct Stripe:  # one thread's share of a pass
    Cell* cells  # those that it found for the band
    Py_ssize_t count
    Key ceiling  # lowered if they would not fit
    int findings  # TTP_SAW_INVALID and TTP_SAW_MISSING
    Word under_floor  # not 0 if it met a cell below the floor


cdef class DenseMatrix(Arena):
    cdef const char* data  # the cells, in C order
    cdef Index size[2]
    cdef int kind, width  # the type of a cell, as vector.h numbers them, and its bytes
    cdef int path, threads  # the instruction set and the threads that scan it
    cdef Key limit  # the highest key that is a route
    cdef Monitor monitor
    cdef object vet  # called once if the first pass meets a negative time or NaN
    cdef bint checked  # a whole pass has been made
    cdef readonly bint has_missing  # known once checked
    cdef Key least  # no cell has a lower key, as far as is known

    # The pass under way
    cdef Key floor
    cdef bint tests_floor  # with no band to list, find out whether any cell is under the floor
    cdef Word* bits[2]  # the bitmaps to fill, by row and by column
    cdef Stripe stripes[MOST_STRIPES]
    cdef int stripe_count
    cdef Py_ssize_t stripe_room  # the cells that one stripe can list
    cdef bint abandoned  # tells the other threads to stop

    cdef int sample(self, SortedCells out, Py_ssize_t count) except -1 nogil
    cdef int reserve_band(self, Py_ssize_t budget, SortedCells band) except -1 nogil
    cdef Key scan(self, Key floor, Key ceiling, Word** bits, SortedCells band) except? -1 nogil
    cdef int share(self, bint mirrors, int parts) except -1 nogil
    cdef int share_among_threads(self, bint mirrors, int parts) except -1 with gil
    cdef int scan_stripe(self, int number, bint polls) except -1 nogil
    cdef void scan_tile(self, Stripe* stripe, Index top, Index left) noexcept nogil
    cdef int mirror_part(self, int number, bint polls) except -1 nogil
    cdef void mirror_block(self, Py_ssize_t row_word, Py_ssize_t col_word) noexcept nogil
    cdef Key collect(self, SortedCells band) except? -1 nogil
    cdef int report_invalid(self) except -1 with gil
