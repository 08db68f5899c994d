from ttp._kernels.in_place.bipartite cimport Bipartite
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Index


cdef class OpenGraph(Arena):
    cdef Bipartite whole
    cdef Index size[2]
    cdef Index* original[2]  # each node's number in the whole graph
    cdef Index* mates[2]
    cdef Index* starts[2]  # as in `Lines`
    cdef Index* ends[2]

    cdef int copy_in_order(self) except -1 nogil
    cdef int copy_breadth_first(self) except -1 nogil
    cdef void copy_matching_back(self) noexcept nogil
    cdef void copy_cut_back(self, int side, const Index* levels) noexcept nogil
