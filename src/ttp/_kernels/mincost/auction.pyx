"""Nearly the cheapest assignment, with nearly its prices, by an auction with ε-scaling.

D. P. Bertsekas, "The auction algorithm: a distributed relaxation method for the assignment
problem", Annals of Operations Research 14 (1988).

A row takes its best column from whoever holds it, and raises the price until it is no better off
than with its second best, and by ε more. An arc's *regret* is what its row would save by taking
its best one instead. Each round leaves a plan with no regret above ε, and the next has a smaller ε.

Arcs whose regret is far above ε are dropped, unless the last plan uses them. So a round can always
end, and late rounds fit in the cache. The sweeps then make the result exact on all arcs.
"""

cimport cython
from libc.stdint cimport INT32_MAX, INT64_MAX

from ttp._kernels.mincost.arc_lists cimport FINE_BITS, MOST_PRICE, ListedArc, bit_length
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, Shipment, prefetch

cdef enum:
    EPSILON = 16  # in ticks
    HIGHEST = 1 << 29  # of a cost or a price in ticks
    FIRST_BITS = 5  # the first round's tick gives the worst regret so many bits
    ROUND_BITS = 3  # ε falls by so many bits in each round
    REACH = 1024 * EPSILON  # the regret from which an arc is dropped
    LONGEST_STEP = REACH // 4  # the most that one bid raises a price; less takes more bids
    SETTLED = 128  # stop after a round that reassigns under 1/128 of the rows,
    FEW_OFFERS = 5  # provided that a row has fewer offers left than this, on average
    MOST_READS = 4000  # of each offer in one round


cdef inline Bidder* bidder_at(Auction auction, Index place) noexcept nogil:
    return <Bidder*>(auction.offers + place)


cdef inline void wait(Auction auction, Index place) noexcept nogil:
    auction.waiting[auction.tail & auction.mask] = place
    auction.tail += 1


@cython.final
cdef class Auction(Arena):
    """The plan's shipments must be alike, and at most one at each node."""

    def __init__(self, ArcLists lists):
        cdef Index rows = lists.size[0], cols = lists.size[1]
        cdef Py_ssize_t room = lists.first[0][rows] + rows + 16  # the last 16 are only prefetched
        self.lists, self.fineness = lists, lists.fineness()
        self.offers = <Offer*>self.take(room, sizeof(Offer))
        self.outlays = <int64_t*>self.take(room, sizeof(int64_t))
        self.stalls = <Stall*>self.take(cols, sizeof(Stall))
        self.rises = <int64_t*>self.zeros(cols, sizeof(int64_t))
        self.held, self.mask = self.indices(rows, NONE), (<size_t>1 << bit_length(rows)) - 1
        self.waiting = <Index*>self.take(self.mask + 1, sizeof(Index))
        with nogil:
            self.lay_offers()

    cdef int lay_offers(self) except -1 nogil:
        """List the arcs between the rows and the columns that the plan uses."""
        cdef char* is_used = <char*>self.zeros(self.lists.size[1], sizeof(char))
        cdef const Index* first = self.lists.first[0]
        cdef Index place, row, start, used = 0
        cdef int64_t outlay, least, own = 0
        cdef ListedArc arc
        for place in range(self.lists.plan.count):
            self.held[self.lists.plan.items[place].end[0]] = self.lists.plan.items[place].end[1]
            is_used[self.lists.plan.items[place].end[1]] = True
        for row in range(self.lists.size[0]):
            if self.held[row] == NONE:
                continue
            start, used, least = used, used + 1, INT64_MAX
            for place in range(first[row], first[row + 1]):
                arc = self.lists.arcs[0][place]
                if is_used[arc.node]:
                    outlay = (arc.cost - self.lists.prices[1][arc.node]) * (1 << self.fineness)
                    self.offers[used].col, self.outlays[used], used = arc.node, outlay, used + 1
                    least, own = min(least, outlay), outlay if arc.node == self.held[row] else own
            bidder_at(self, start)[0] = Bidder(used - start - 1, row)
            self.worst_regret = max(self.worst_regret, own - least)
            spend(self.lists.monitor, 4 * (used - start))
        self.used = used
        return 0

    cdef int solve(self) except -1 nogil:
        cdef int shift = bit_length(self.worst_regret) - FIRST_BITS  # a tick is 2^shift fine units
        cdef Py_ssize_t count = self.lists.plan.count
        while shift >= max(self.lists.grain + self.fineness - FINE_BITS, 0):
            self.open_round(shift)
            if not self.take_bids(4 * min(self.worst_regret >> shift, LONGEST_STEP // 4)):
                break
            if not self.close_round(shift):
                break
            if self.changed * SETTLED < count and self.used < (FEW_OFFERS + 1) * count:
                break
            shift -= ROUND_BITS
        return 0

    cdef int open_round(self, int shift) except -1 nogil:
        """Regrets become the costs. A row keeps its column if the regret is below ε."""
        cdef Offer* offers = self.offers
        cdef int64_t* outlays = self.outlays
        cdef Index col, offer, place, start, end = 0, used = 0
        cdef int64_t least, regret
        cdef Bidder bidder
        for col in range(self.lists.size[1]):
            self.stalls[col] = Stall(0, NONE)
        while end < self.used:
            bidder = bidder_at(self, end)[0]
            start, end = end + 1, end + 1 + bidder.count
            place, used, least = used, used + 1, INT64_MAX
            for offer in range(start, end):
                least = min(least, outlays[offer])
            for offer in range(start, end):
                outlays[used], col = outlays[offer] - least, offers[offer].col
                regret = min(outlays[used] >> shift, HIGHEST)
                offers[used] = Offer(<int32_t>regret, col)
                used += (regret < REACH) | (col == self.held[bidder.row])
                if col == self.held[bidder.row]:
                    if regret < EPSILON:
                        self.stalls[col].holder = place
                    else:
                        wait(self, place)
            bidder_at(self, place)[0] = Bidder(used - place - 1, bidder.row)
        self.used = used
        return spend(self.lists.monitor, 2 * <Py_ssize_t>end)

    cdef bint take_bids(self, int32_t longest_step) except -1 nogil:
        """Returns False if it stops early, at too high a price or after too much work."""
        cdef const Offer* offers = self.offers
        cdef Stall* stalls = self.stalls
        cdef Py_ssize_t reads_left = MOST_READS * <Py_ssize_t>self.used
        cdef int32_t best, second, outlay
        cdef Index place, offer, count, chosen = NONE
        cdef Stall* stall
        while self.head != self.tail:
            if self.tail - self.head > 8:
                prefetch(offers + self.waiting[(self.head + 8) & self.mask])
                prefetch(offers + self.waiting[(self.head + 8) & self.mask] + 8)
            if self.tail - self.head > 3:
                place = self.waiting[(self.head + 3) & self.mask]
                for offer in range(place + 1, place + 1 + min(bidder_at(self, place).count, 12)):
                    prefetch(stalls + offers[offer].col)
            place, self.head = self.waiting[self.head & self.mask], self.head + 1
            count, best, second = bidder_at(self, place).count, INT32_MAX, INT32_MAX
            for offer in range(place + 1, place + 1 + count):
                outlay = offers[offer].cost + stalls[offers[offer].col].price
                chosen = offer if outlay < best else chosen
                second, best = min(second, max(outlay, best)), min(outlay, best)
            stall = stalls + offers[chosen].col
            if stall.holder != NONE:
                prefetch(offers + stall.holder)
                prefetch(offers + stall.holder + 8)
                prefetch(offers + stall.holder + 16)
                wait(self, stall.holder)
            stall.price += min(second - best, longest_step) + EPSILON
            stall.holder, reads_left = place, reads_left - count
            if stall.price > HIGHEST or reads_left < 0:
                return False
            spend(self.lists.monitor, 16 + count)
        return True

    cdef bint close_round(self, int shift) noexcept nogil:
        """Adopt the round's assignment and prices. Returns False if the prices would overflow."""
        cdef const Stall* stalls = self.stalls
        cdef Index place = 0, offer, col
        cdef Bidder bidder
        for col in range(self.lists.size[1]):
            if stalls[col].price > (MOST_PRICE // 2 - self.rises[col]) >> shift:
                return False
        for col in range(self.lists.size[1]):
            self.rises[col] += <int64_t>stalls[col].price << shift
        self.changed = 0
        while place < self.used:
            bidder = bidder_at(self, place)[0]
            for offer in range(place + 1, place + 1 + bidder.count):
                col = self.offers[offer].col
                self.outlays[offer] += <int64_t>stalls[col].price << shift
                if stalls[col].holder == place and self.held[bidder.row] != col:
                    self.held[bidder.row], self.changed = col, self.changed + 1
            place += 1 + bidder.count
        return True

    cdef void save(self) noexcept nogil:
        """Put the last whole round's plan and prices into the lists."""
        cdef int64_t* prices = self.lists.prices[1]
        cdef int64_t least = INT64_MAX, rise
        cdef int grain = self.lists.grain
        cdef const ListedArc* arc
        cdef Shipment* shipment
        cdef Index place, col
        for place in range(self.lists.plan.count):
            shipment = self.lists.plan.items + place
            arc = self.lists.arcs[0] + self.lists.first[0][shipment.end[0]]
            while arc.node != self.held[shipment.end[0]]:
                arc += 1
            shipment.end[1], shipment.cell = arc.node, arc.arc
            least = min(least, self.rises[arc.node])
        for col in range(self.lists.size[1]):
            rise = max(self.rises[col] - least, 0) >> self.fineness
            prices[col] -= rise >> grain << grain
