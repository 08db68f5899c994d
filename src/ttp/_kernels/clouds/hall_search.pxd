from ttp._kernels.clouds.point_flow cimport PointFlow
from ttp._kernels.geometry.unseen_points cimport UnseenPoints
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.heap cimport Heap
from ttp._kernels.support.types cimport Amount, Index


cdef class HallSearch(Arena):
    cdef PointFlow flow
    cdef int side  # that the search starts from
    cdef UnseenPoints unseen  # of the other side

    cdef Index* level[2]  # of each node, or FAR
    cdef Index* reached[2]  # the nodes that were found, in order
    cdef Index reached_count[2]
    cdef Index depth  # the level of the nodes that are being found
    cdef Amount needed  # by the reached nodes of `side`, less what that side may be left with
    cdef Amount offered  # by the reached nodes of the other side
    cdef Amount unreached_excess  # of the other side

    # For each reached node of `side`: its spread to the nearest unseen node, which may be stale.
    cdef Heap crossings
    cdef Index queued  # so many of the reached nodes have been offered to that heap
    cdef double ceiling  # crossings beyond this spread are left out of it
    cdef double span  # a new ceiling lies this distance beyond the threshold

    cdef double bound  # no plan has all its spreads below this
    cdef Index cut_size  # how many reached nodes form the cut for `bound`; 0 if there is none

    cdef int run(self, bint may_widen, double at_least, double known) except -1 nogil
    cdef void start(self) noexcept nogil
    cdef int expand(self, Index node) except -1 nogil
    cdef int follow_shipments(self, Index first) except -1 nogil
    cdef int widen(self, double at_least, double known) except -1 nogil
    cdef int queue_crossing(self, Index node) except -1 nogil
    cdef int take_shortest(self) except -1 nogil
