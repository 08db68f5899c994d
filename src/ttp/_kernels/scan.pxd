from ttp._kernels.cells cimport Cells
from ttp._kernels.common cimport Cell, Index, Key, Word
from ttp._kernels.owner cimport Owner
from ttp._kernels.watch cimport Watch

cdef enum:
    MOST_STRIPES = 16


cdef struct Stripe:
    Cell* cells
    Py_ssize_t count
    Key ceiling
    int findings
    Word under_floor


cdef class Matrix(Owner):
    cdef const char* data
    cdef Index size[2]
    cdef int kind, width, path, threads
    cdef Key limit
    cdef Watch watch
    cdef object vet  # called once if the first pass meets a negative time or NaN
    cdef bint checked
    cdef readonly bint has_missing
    cdef Key least  # no cell has a lower key, as far as is known

    # The pass under way
    cdef Key floor
    cdef bint tests_floor  # with no band to list, find out whether any cell is under the floor
    cdef Word* bits[2]
    cdef Stripe stripes[MOST_STRIPES]
    cdef int stripe_count
    cdef Py_ssize_t stripe_room
    cdef bint abandoned

    cdef int sample(self, Cells out, Py_ssize_t count) except -1 nogil
    cdef int reserve_band(self, Py_ssize_t budget, Cells band) except -1 nogil
    cdef Key scan(self, Key floor, Key ceiling, Word** bits, Cells band) except? -1 nogil
    cdef int share(self, bint mirrors, int parts) except -1 nogil
    cdef int share_among_threads(self, bint mirrors, int parts) except -1 with gil
    cdef int scan_stripe(self, int number, bint polls) except -1 nogil
    cdef void scan_tile(self, Stripe* stripe, Index top, Index left) noexcept nogil
    cdef int mirror_part(self, int number, bint polls) except -1 nogil
    cdef void mirror_block(self, Py_ssize_t row_word, Py_ssize_t col_word) noexcept nogil
    cdef Key collect(self, Cells band) except? -1 nogil
    cdef int report_invalid(self) except -1 with gil
