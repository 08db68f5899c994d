from libc.stdint cimport int32_t, int64_t

from ttp._kernels.mincost.arc_lists cimport ArcLists
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Index


# Bidding is bound by memory, so it uses 32-bit numbers. Their unit is the *tick*, ε / 16.

cdef struct Offer:  # an arc that its row may bid on
    int32_t cost
    Index col


cdef struct Bidder:  # a row: a header just before its arcs in `offers`, known by that index
    Index count  # of its offers
    Index row


cdef struct Stall:  # a column
    int32_t price  # added to the costs
    Index holder  # a bidder, or NONE


cdef class Auction(Arena):
    cdef ArcLists lists
    cdef Offer* offers
    cdef int64_t* outlays  # of each offer: its cost and price in fine units, less some constant
    cdef Index used  # places in both
    cdef Stall* stalls
    cdef int64_t* rises  # of each column's price in all rounds so far, in fine units
    cdef Index* held  # each row's column after the last round
    cdef Index* waiting  # a circular queue of the unassigned bidders
    cdef size_t head, tail, mask
    cdef int fineness  # a *fine unit* is 2^-fineness units of cost
    cdef int64_t worst_regret  # in the plan given
    cdef Py_ssize_t changed  # rows, in the last round

    cdef int lay_offers(self) except -1 nogil
    cdef int solve(self) except -1 nogil
    cdef int open_round(self, int shift) except -1 nogil
    cdef bint take_bids(self, int32_t longest_step) except -1 nogil
    cdef bint close_round(self, int shift) noexcept nogil
    cdef void save(self) noexcept nogil
