from ttp._kernels.graph.sorted_cells cimport SortedCells
from ttp._kernels.graph.threshold_graph cimport ThresholdGraph
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Amount, Index, Key


cdef class HallGroups(Arena):
    cdef Index size[2]
    cdef const Amount* amounts[2]  # NULL for a matching, where each node has 1
    cdef ThresholdGraph limited  # knows the cells' capacities; None if they have none
    cdef Index* group[2]  # of each node, or NONE
    cdef Amount* lack  # of each group: its need beyond what its neighbours offer
    cdef Index* counted_for  # for each neighbour, the last group that counted its amount
    cdef Index last_group  # the group that was satisfied last, and so gives the bound

    cdef Key walk(
        self, SortedCells cells, Py_ssize_t first, int side, Index lacking, Key top
    ) except? -1 nogil
    cdef Index list_last_group(self, int side, Index* members) noexcept nogil


cdef inline Amount amount_of(HallGroups groups, int side, Index node) noexcept nogil:
    return 1 if groups.amounts[side] == NULL else groups.amounts[side][node]
