from ttp._kernels.common cimport Amount, Key
from ttp._kernels.cuts cimport Cuts
from ttp._kernels.flow cimport Flow
from ttp._kernels.pace cimport Pace
from ttp._kernels.plan cimport Plan
from ttp._kernels.push cimport Pusher
from ttp._kernels.routes cimport Routes
from ttp._kernels.watch cimport Watch


cdef class Search:
    cdef Routes routes
    cdef Flow flow
    cdef Pusher pusher
    cdef Cuts cuts
    cdef Pace pace
    cdef Watch watch
    cdef Amount target

    cdef Plan best  # a feasible plan at key pace.top + 1, if has_plan
    cdef bint has_plan
    cdef Plan fallback  # what to go on from after a threshold proved too generous

    cdef int run(self, Key hint) except -1 nogil
    cdef int descend_from(self, Key hint) except -1 nogil
    cdef bint probe(self, Key threshold) except -1 nogil
    cdef int ready_flow(self) except -1 nogil
    cdef int keep_plan(self) except -1 nogil
    cdef int accept_plan(self, Key threshold) except -1 nogil
    cdef int accept_cut(self) except -1 nogil
