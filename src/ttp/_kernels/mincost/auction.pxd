from libc.stdint cimport int64_t

from ttp._kernels.mincost.bidding cimport Bidding
from ttp._kernels.mincost.depot_network cimport DepotNetwork
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Amount, Index


cdef struct Standing:  # of an offer, between rounds
    int64_t outlay  # its cost and price in fine units, less some constant of its customer
    Amount flow


cdef struct Stock:  # of a stall, between rounds
    int64_t price  # in fine units
    Amount load
    Index depot


cdef class Auction(Arena):
    cdef DepotNetwork network
    cdef Bidding bidding
    cdef Standing* standings
    cdef Index* link_of  # each offer
    cdef Stock* stocks
    cdef Index stall_count, bidders
    cdef int fineness  # a fine unit is a cost's, divided by 2 to this power
    cdef int64_t worst_regret  # in the plan given
    cdef Py_ssize_t loaded, changed  # offers that carry something, and did not before the round

    cdef int lay_offers(self, const Index* order, const Index* stall_of) except -1 nogil
    cdef int lay_stalls(self) except -1 nogil
    cdef int solve(self) except -1
    cdef int hold_rounds(self) except -1 nogil
    cdef int open_round(self, int shift) except -1 nogil
    cdef bint close_round(self, int shift) noexcept nogil
    cdef void save(self) noexcept nogil
