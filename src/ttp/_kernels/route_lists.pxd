from ttp._kernels.common cimport Amount, Index
from ttp._kernels.routes cimport Routes


cdef struct Arc:
    Index node
    Index cell


cdef struct Span:
    Index start
    Index open  # arcs are in order of key, so the open ones come first


cdef class RouteLists(Routes):
    cdef Arc* arcs[2]
    cdef Span* spans[2]

    cdef int index_band(self, const Amount* capacity) except -1 nogil
