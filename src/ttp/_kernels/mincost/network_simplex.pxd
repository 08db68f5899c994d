from libc.stdint cimport int8_t, int64_t

from ttp._kernels.mincost.arc_arrays cimport ArcArrays
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport Amount, Index, Word
from ttp._kernels.tree.basis cimport Basis

cdef enum:  # the states of an arc; each is the sign of the reduced cost at which it is optimal
    FULL = -1
    BASIC = 0
    EMPTY = 1


cdef struct CostArc:  # a cell that may be used
    Index tail  # the row
    Index head  # the column, numbered after the rows
    int64_t cost


cdef struct Anchor:  # a node's potential is its parent's plus the offset
    Index parent
    Word offset


cdef class NetworkSimplex(Arena):
    cdef Index size[2]
    cdef Basis basis
    cdef Monitor monitor

    cdef CostArc* arcs
    cdef int8_t* state  # of each arc
    cdef Amount* limit  # its capacity
    cdef Index* cell  # the caller's number for it
    cdef Index count, room  # arcs in use, and allocated
    cdef Index cursor  # where the next block starts

    cdef Word* potential  # only differences matter, so they are left to wrap around
    cdef bint improved  # a pivot has moved a positive amount

    # With a long side, a subtree may have far more nodes than the whole short side. So only the
    # short side's potentials are kept up to date, and the others are worked out when they are read.
    cdef int long_side  # or NONE
    cdef Anchor* anchors  # for each node
    cdef Py_ssize_t* fresh_at  # the pivot at which a node's potential was last worked out

    cdef int reserve(self, Py_ssize_t more) except -1 nogil
    cdef int add(self, const ArcArrays* arcs, Index cell) except -1 nogil
    cdef int start_from(
        self, const ArcArrays* arcs, ShipmentList plan, const int64_t* potentials
    ) except -1 nogil
    cdef int start_artificially(self, ShipmentList plan) except -1 nogil
    cdef bint optimize(self, Py_ssize_t most_pivots) except -1 nogil
    cdef Index find_entering(self) except -2 nogil
    cdef int pivot(self, Index entering) except -1 nogil
    cdef int shift_potentials(self, Index top, Word change) except -1 nogil
    cdef void anchor(self, Index node) noexcept nogil
    cdef int refresh_short_side(self) except -1 nogil
    cdef int refresh_all(self) except -1 nogil
    cdef bint save(self, ShipmentList plan) except -1 nogil


cdef inline int64_t reduced_cost(const Word* potential, const CostArc* arc) noexcept nogil:
    return <int64_t>(arc.cost - potential[arc.tail] + potential[arc.head])
