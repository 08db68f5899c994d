from ttp._kernels.graph.threshold_graph cimport ThresholdGraph
from ttp._kernels.support.types cimport Amount, Index


cdef struct Arc:
    Index node  # at its other end
    Index cell  # its place in the band


cdef struct Span:
    Index start  # where a node's arcs begin
    Index open  # how many arcs the node has at the current threshold


cdef class AdjacencyGraph(ThresholdGraph):
    cdef Arc* arcs[2]  # for each side, node after node, in the order that they opened
    cdef Span* spans[2]  # for each node of a side, and one more to end the last
    cdef const Amount* capacity  # by place in the band, or NULL
    cdef char* saturated  # likewise

    cdef int index_band(self, const Amount* capacity) except -1 nogil
