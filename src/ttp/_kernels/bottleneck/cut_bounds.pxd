from ttp._kernels.graph.hall_groups cimport HallGroups
from ttp._kernels.graph.threshold_graph cimport Need, ThresholdGraph
from ttp._kernels.maxflow.flow cimport Flow
from ttp._kernels.support.types cimport Amount, Index, Key


cdef class CutBounds(HallGroups):
    cdef Flow flow
    cdef ThresholdGraph graph
    cdef Amount target  # that must arrive

    # The best cut so far: nodes of one side that no plan within `refuted` can satisfy
    cdef Key refuted
    cdef int side  # or NONE before the first cut
    cdef Index* members
    cdef Index member_count

    cdef Index* stack[2]  # the nodes of the connected component that is being searched

    cdef int examine(self, Key top) except -1 nogil
    cdef int examine_side(self, int side, Key reach) except -1 nogil
    cdef int read_beyond_band(self, int side, Key top) except -1 nogil
    cdef int read_single_nodes(self, Key top) except -1 nogil
    cdef Need need_of(self, int side, Py_ssize_t allowance) noexcept nogil
    cdef int read(self, Need* need, const Index* nodes, Index count, Key top) except -1 nogil
    cdef Index split_into_groups(self, int side) except -1 nogil
    cdef int flood(self, int side, Index root, Index group) except -1 nogil
    cdef Index merge_groups(self, int side) noexcept nogil
    cdef Index neighbours(self, int side, const Index* nodes, Index count) except -1 nogil
    cdef int restate_for(self, int side) except -1 nogil
