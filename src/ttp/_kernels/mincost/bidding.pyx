"""One round of an auction: customers outbid each other until all have what they want.

A customer bids for its best offer as much as leaves it no worse off than with its second best,
and ε more. It takes load from the lowest bids at that depot, and their bidders wait their turn.
Prices only rise, so whatever a customer holds stays within ε of its best offer.

A bid is a chain of cache misses. So numbers have 32 bits, and each customer is one stretch of memory.
"""

cimport cython
from libc.stdint cimport INT32_MAX

from ttp._kernels.support.heap cimport sift_down, sift_up
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, prefetch


cdef inline void outbid(Bidding bidding, Index place, Amount amount) noexcept nogil:
    if place != NONE:
        if bidder_at(bidding, place).wanted == 0:
            wait(bidding, place)
        bidder_at(bidding, place).wanted += amount


@cython.final
cdef class Bidding(Arena):
    cdef bint run(self, Py_ssize_t most_work) except -1 nogil:
        """Returns False if it stops early, at too high a price or after too much work."""
        cdef const Offer* coming
        cdef Index place, offer
        while self.head != self.tail:
            if self.tail - self.head > 3:
                place = self.waiting[(self.head + 3) & self.mask]
                coming = self.offers + place + HEADER
                for offer in range(min(bidder_at(self, place).count, 12)):
                    prefetch(self.stalls + coming[offer].stall)
            if self.tail - self.head > 8:
                coming = self.offers + self.waiting[(self.head + 8) & self.mask]
                prefetch(coming)
                prefetch(coming + 8)
            if self.bought != NULL and self.tail - self.head > 2:
                place = self.waiting[(self.head + 2) & self.mask]
                prefetch(self.bought + place + HEADER)
                prefetch(self.bought + place + HEADER + 8)
                coming = self.offers + place + HEADER
                for offer in range(min(bidder_at(self, place).count, 12)):
                    prefetch(lots_of(self, coming[offer].stall))
            place = self.waiting[self.head & self.mask]
            self.head += 1
            while bidder_at(self, place).wanted:
                if not self.bid(place) or self.work > most_work:
                    return False
                spend(self.monitor, 16 + bidder_at(self, place).count)
        return True

    cdef inline bint bid(self, Index place) noexcept nogil:
        cdef Bidder* bidder = bidder_at(self, place)
        cdef const Offer* offers = self.offers
        cdef Stall* stalls = self.stalls
        cdef int32_t best = INT32_MAX, second = INT32_MAX, outlay, bid
        cdef Index offer, chosen = NONE
        for offer in range(place + HEADER, place + HEADER + bidder.count):
            outlay = offers[offer].cost + stalls[offers[offer].stall].price
            chosen = offer if outlay < best else chosen
            second, best = min(second, max(outlay, best)), min(outlay, best)
        self.work += bidder.count
        bid = min(second, best + self.longest_step) - offers[chosen].cost + EPSILON
        cdef Stall* stall = stalls + offers[chosen].stall
        if stall.holder < NONE:
            self.buy_lots(place, chosen, bid)
        else:
            if stall.holder != NONE:
                prefetch(offers + stall.holder + 8)
                prefetch(offers + stall.holder + 16)
            outbid(self, stall.holder, 1)
            stall.price, stall.holder = bid, place
            bidder.wanted -= 1
        return bid < HIGHEST

    cdef inline void buy_lots(self, Index place, Index offer, int32_t bid) noexcept nogil:
        """A lot that the bidder has here already gets the new bid only if it comes to the top."""
        cdef Bidder* bidder = bidder_at(self, place)
        cdef HeapEntry* count = lots_of(self, self.offers[offer].stall)
        cdef HeapEntry* heap = count + 1
        cdef Amount* bought = self.bought
        cdef Amount amount
        cdef Index spot
        if bought[offer] == 0:
            sift_up(heap, count.key, HeapEntry(bid, place, offer))
            count.key += 1
        else:
            for spot in range(min(count.key, 8)):
                if heap[spot].target == offer:
                    sift_down(heap, count.key, spot, HeapEntry(bid, place, offer))
                    break
        while heap.key < bid and bidder.wanted:
            if heap.target == offer:
                sift_down(heap, count.key, 0, HeapEntry(bid, place, offer))
                continue
            amount = min(bidder.wanted, bought[heap.target])
            outbid(self, heap.source, amount)
            bidder.wanted -= amount
            bought[offer] += amount
            bought[heap.target] -= amount
            if bought[heap.target] == 0:
                count.key -= 1
                sift_down(heap, count.key, 0, heap[count.key])
        self.stalls[self.offers[offer].stall].price = heap.key
