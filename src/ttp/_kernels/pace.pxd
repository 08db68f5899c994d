from ttp._kernels.common cimport Amount, Key
from ttp._kernels.cuts cimport Cuts
from ttp._kernels.routes cimport Routes


cdef class Pace:
    cdef Routes routes
    cdef Cuts cuts
    cdef Key top  # the highest key that is still in question

    cdef bint overshot  # the last probe found a plan, or there was none yet
    cdef bint has_untested_bound  # the lower bound was read from beyond the band
    cdef Py_ssize_t last_rank, aim
    cdef Amount last_shortfall
    cdef Amount shortfall_to_beat
    cdef int slow_steps
    cdef Py_ssize_t stride, descent

    cdef void note_plan(self, Key key) noexcept nogil
    cdef int note_shortfall(self, Amount shortfall, bint has_untested_bound) except -1 nogil
    cdef Key next_threshold(self) except? -1 nogil
    cdef Key first_threshold(self) except? -1 nogil
    cdef Key next_in_band(self) except? -1 nogil
    cdef Key next_beyond_band(self) except? -1 nogil
    cdef Key test_bound(self) except? -1 nogil
    cdef int load_from(self, Key floor, Py_ssize_t cells) except -1 nogil
    cdef Key just_under(self, Key hint) except? -1 nogil
    cdef bint can_descend(self) noexcept nogil
    cdef Key further_down(self) except? -1 nogil
