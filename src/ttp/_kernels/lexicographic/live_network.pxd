from libc.stdint cimport uint8_t

from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.types cimport UNLIMITED, Amount, Index

cdef enum:  # the bits of an arc's state
    FIXED = 1  # its load is final
    LOADED = 2
    SATURATED = 4
    LISTED = 8  # among its row's loaded arcs; twice this, among its column's


cdef struct Neighbour:
    Index node, arc


cdef struct ArcList:  # a node's stretch of `neighbours` and of `loaded`
    Py_ssize_t first
    Index count, loaded_count  # entries in either, stale ones included
    Index degree  # its live arcs


cdef class LiveNetwork(Arena):
    cdef Index rows, nodes  # columns are numbered after the rows
    cdef const Index* end[2]  # each arc's row and column
    cdef const Amount* limit  # NULL if no arc has a capacity
    cdef Amount* flow  # the caller's
    cdef uint8_t* state
    cdef ArcList* lists
    cdef Neighbour* neighbours  # each node's arcs, the likeliest first
    cdef Neighbour* loaded  # and those that carry something
    cdef Index* leaves  # a stack of nodes that have come down to one live arc
    cdef Index leaf_count
    cdef Monitor monitor

    cdef int lay(self, const Index* order, Index count) except -1 nogil
    cdef void add_load(self, Index arc, Amount amount) noexcept nogil
    cdef void push(self, const Index* cycle, Index length) noexcept nogil
    cdef void fix(self, Index arc) noexcept nogil
    cdef void tidy(self, Index node) noexcept nogil


cdef inline Index node_of(LiveNetwork network, Index arc, int side) noexcept nogil:
    return network.end[side][arc] + side * network.rows


cdef inline Amount room_in(LiveNetwork network, Index arc) noexcept nogil:
    return (UNLIMITED if network.limit == NULL else network.limit[arc]) - network.flow[arc]
