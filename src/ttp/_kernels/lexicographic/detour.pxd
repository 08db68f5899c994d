from libc.stdint cimport int64_t

from ttp._kernels.lexicographic.live_network cimport LiveNetwork
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Index


cdef struct Visit:  # a node in the search
    int64_t stamp  # the search's number, plus the side of the end from which it was reached
    Index arc  # by which it was reached
    Index cursor  # how much of its list has been read
    Index price


cdef struct Front:  # the search from one end
    Index* reached
    Index count
    Index* waiting  # a circular queue of the nodes that have arcs left to scan
    Index head, waiting_count
    Py_ssize_t work


cdef class Detour(Arena):
    cdef LiveNetwork network
    cdef Index level_start, level_end  # the arcs that cost one; all others are free
    cdef Visit* visits
    cdef Front fronts[2]  # from the arc's row, and from its column
    cdef int64_t stamp  # even
    cdef Index* path  # the last one, as `LiveNetwork.push` takes it
    cdef Index length

    cdef int reroute(self, Index arc) except -2 nogil
    cdef void reach(self, int end, Index node, Index arc) noexcept nogil
    cdef Index advance(self, int end) noexcept nogil
    cdef void push(self, Index arc, Index meeting) noexcept nogil


cdef inline Index reduced_cost_of(Detour detour, Index arc, Index one, Index other) noexcept nogil:
    cdef Index cost = detour.level_start <= arc < detour.level_end
    return cost - detour.visits[one].price - detour.visits[other].price
