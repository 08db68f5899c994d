from ttp._kernels.common cimport Amount, Index
from ttp._kernels.routes cimport Routes


cdef struct Arc:
    Index node
    Index cell


cdef struct Span:
    Index start
    Index open  # how many arcs the node has at the current threshold


cdef class RouteLists(Routes):
    cdef Arc* arcs[2]
    cdef Span* spans[2]

    cdef int index_band(self, const Amount* capacity) except -1 nogil
