from libc.stdint cimport int32_t

from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.heap cimport HeapEntry
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.types cimport Amount, Index

cdef enum:
    EPSILON = 16  # in ticks, as all costs and prices here
    HEADER = 2  # the places in `offers` that a bidder takes
    HIGHEST = 1 << 29  # of a cost or a price


cdef struct Offer:  # a link that a customer may bid on
    int32_t cost
    Index stall


cdef struct Bidder:  # a customer. It lies in `offers`, just before its own, and is known by that place
    Amount wanted  # what it has yet to buy
    Index count  # of its offers


cdef struct Stall:  # a depot
    int32_t price  # the lowest bid that holds some of its load
    # Of a single unit: its bidder, or NONE. Else -2, less the place of its heap in `lots`.
    Index holder


cdef class Bidding(Arena):
    cdef Offer* offers
    cdef Index used, unsold  # places in `offers`, now and at first
    cdef Stall* stalls
    # A heap for each stall of several units, after an entry whose `key` is their count. A *lot* has
    # a bid, a bidder and its offer. What is unsold has no bidder, and its offer is past `unsold`.
    cdef HeapEntry* lots
    cdef Amount* bought  # on each offer that leads to such a stall
    cdef Index* waiting  # a ring of the bidders that want more
    cdef size_t head, tail, mask
    cdef int32_t longest_step  # by which a bid may pass the price
    cdef Py_ssize_t work  # offers read
    cdef Monitor monitor

    cdef bint run(self, Py_ssize_t most_work) except -1 nogil
    cdef bint bid(self, Index place) noexcept nogil
    cdef void buy_lots(self, Index place, Index offer, int32_t bid) noexcept nogil


cdef inline Bidder* bidder_at(Bidding bidding, Index place) noexcept nogil:
    return <Bidder*>(bidding.offers + place)


cdef inline HeapEntry* lots_of(Bidding bidding, Index stall) noexcept nogil:
    return bidding.lots - 2 - bidding.stalls[stall].holder


cdef inline void wait(Bidding bidding, Index place) noexcept nogil:
    bidding.waiting[bidding.tail & bidding.mask] = place
    bidding.tail += 1
