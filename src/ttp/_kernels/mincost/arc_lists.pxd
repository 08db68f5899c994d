from libc.stdint cimport int64_t

from ttp._kernels.mincost.arc_arrays cimport ArcArrays
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport Index

cdef extern from "<stdint.h>":
    const int64_t MOST_PRICE "(INT64_C(1) << 60)"  # beyond it, sums could overflow

cdef enum:
    FINE_BITS = 10  # so that ε can fall well below the difference between two costs


cdef struct ListedArc:  # as one of its ends sees it
    int64_t cost
    Index node  # the other end
    Index arc  # the caller's number for it


cdef class ArcLists(Arena):
    cdef Index size[2]
    cdef Index* first[2]  # of each node's arcs, and one more entry
    cdef ListedArc* arcs[2]
    cdef Index* ranks[2]  # the number here of each of the caller's nodes
    cdef int64_t* prices[2]  # an arc's *reduced cost* is its cost less those of its ends
    cdef ShipmentList plan  # always feasible
    cdef int64_t dearest  # the largest absolute cost
    cdef int grain  # all costs and prices are multiples of 2 to this power
    cdef Monitor monitor

    cdef int rank_cols(self, const ArcArrays* arcs) except -1 nogil
    cdef int rank_rows(self) except -1 nogil
    cdef int lay(self, const ArcArrays* arcs, ShipmentList plan) except -1 nogil
    cdef void set_prices(self, const int64_t* potentials) noexcept nogil
    cdef int fineness(self) noexcept nogil
    cdef int save(self, ShipmentList plan, int64_t* potentials) except -1 nogil


cdef inline int bit_length(int64_t number) noexcept nogil:
    cdef int bits = 0
    while number >> bits:
        bits += 1
    return bits
