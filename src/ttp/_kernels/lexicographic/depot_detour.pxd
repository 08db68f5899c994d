from ttp._kernels.lexicographic.detour cimport Detour
from ttp._kernels.lexicographic.live_network cimport LiveNetwork
from ttp._kernels.mincost.move_heaps cimport MoveHeaps
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Index


cdef struct Approach:  # the best way found to a depot
    Index slowest  # of the path's arcs that gain load; FAR if there is no path yet
    Index losing, gaining  # the arcs of the last move, which passes a customer to this depot
    bint is_settled


cdef class DepotDetour(Arena):
    cdef LiveNetwork network
    cdef Detour detour  # which has the level and its prices
    cdef MoveHeaps heaps  # a move's cost is the arc that gains, so the fastest is on top
    cdef int side  # the depots'
    cdef Index depots
    cdef Approach* approaches  # for each depot
    cdef Index* path

    cdef int list_moves(self, Index losing) except -1 nogil
    cdef int note(self, const Index* path, Index length) except -1 nogil
    cdef bint reroute(self, Index arc) except -1 nogil
    cdef int leave(self, Index depot) except -1 nogil
    cdef bint is_free(self, Index arc) noexcept nogil
