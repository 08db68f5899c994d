from ttp._kernels.graph.hall_groups cimport HallGroups
from ttp._kernels.graph.sorted_cells cimport SortedCells
from ttp._kernels.in_place.bipartite cimport Bipartite
from ttp._kernels.in_place.open_graph cimport OpenGraph
from ttp._kernels.support.types cimport Amount, Index


cdef class HallBounds(HallGroups):
    cdef Bipartite graph
    cdef Amount spare[2]  # how much of each side's total may stay behind
    cdef SortedCells crossings

    cdef int raise_by_nodes(self, int side) except -1 nogil
    cdef Index group_lacking_nodes(self, int side) except -1 nogil
    cdef int raise_by_cut(self, OpenGraph copy, int side, const Index* levels) except -1 nogil
    cdef Index group_members(self, OpenGraph copy, int side, char** ungrouped) except -1 nogil
    cdef void weigh_spare(self, int side, Index groups) noexcept nogil
    cdef int list_crossings(self, int side) except -1 nogil
    cdef int raise_by_groups(self, int side, Index groups) except -1 nogil
