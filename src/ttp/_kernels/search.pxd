from ttp._kernels.common cimport Amount, Key
from ttp._kernels.cuts cimport Cuts
from ttp._kernels.flow cimport Flow
from ttp._kernels.plan cimport Plan
from ttp._kernels.routes cimport Routes
from ttp._kernels.watch cimport Watch


cdef class Search:
    cdef Routes routes
    cdef Flow flow
    cdef Cuts cuts
    cdef Watch watch
    cdef Amount target

    cdef Key top  # the highest key that is still in question
    cdef Plan best  # a feasible plan at key top + 1, if has_plan
    cdef bint has_plan
    cdef Plan fallback  # what to go on from after a threshold proved too generous
    cdef bint overshot

    cdef Amount shortfall
    cdef int slow_steps
    cdef Py_ssize_t stride
    cdef Py_ssize_t aim, last_rank
    cdef Amount last_shortfall
    cdef bint has_untested_bound

    cdef int run(self, Key hint) except -1 nogil
    cdef int descend_from(self, Key hint) except -1 nogil
    cdef Key next_threshold(self) except? -1 nogil
    cdef Key first_threshold(self) except? -1 nogil
    cdef Key next_in_band(self) except? -1 nogil
    cdef Key next_beyond_band(self) except? -1 nogil
    cdef Key test_bound(self) except? -1 nogil
    cdef int load_from(self, Key floor, Py_ssize_t cells) except -1 nogil
    cdef bint probe(self, Key threshold) except -1 nogil
    cdef int accept_plan(self, Key threshold) except -1 nogil
    cdef int keep_plan(self) except -1 nogil
    cdef int accept_cut(self, Amount shortfall) except -1 nogil
