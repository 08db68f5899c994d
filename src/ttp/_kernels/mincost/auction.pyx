"""Nearly the cheapest flow, with nearly its prices, by an auction with ε-scaling.

D. P. Bertsekas and D. A. Castañón, "The auction algorithm for the transportation problem", Annals
of Operations Research 20 (1989).

A link's *regret* is what its customer would save on each unit by taking its best link instead.
Each round leaves a plan in which no loaded link has a regret above ε, and the next has a smaller ε.
Links whose regret is far above ε are dropped, unless the last plan uses them. So a round can always
end, and the late ones fit in the cache. The rare link that was needed after all is left to
repricing.pyx, as is the last of the regret.
"""

cimport cython
from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t
from libc.string cimport memset

from ttp._kernels.mincost.bidding cimport (
    EPSILON, HEADER, HIGHEST, Bidder, Offer, Stall, bidder_at, lots_of, wait,
)
from ttp._kernels.mincost.depot_network cimport MOST_PRICE, DepotLink
from ttp._kernels.mincost.neighbourhoods cimport Neighbourhoods
from ttp._kernels.support.heap cimport HeapEntry, sift_up
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, prefetch

cdef enum:
    FINE_BITS = 10  # so that ε can fall well below the difference between two costs
    FIRST_BITS = 5  # of the worst regret in ticks: the first ε is over half of it
    ROUND_BITS = 3  # ε falls by so many bits in each round
    REACH = 1024 * EPSILON  # the regret from which a link is dropped
    LONGEST_STEP = REACH // 4  # of a price. Shorter ones take more bids; longer, more repricing
    SETTLED = 128  # a round that changes one in so many shipments is the last,
    FEW_OFFERS = 5  # if ε is small enough to have left only so many offers for each shipment
    MOST_READS = 4000  # of each offer in one round


cdef inline int bit_length(int64_t number) noexcept nogil:
    cdef int bits = 0
    while number >> bits:
        bits += 1
    return bits


@cython.final
cdef class Auction(Arena):
    def __init__(self, DepotNetwork network):
        cdef Neighbourhoods near = Neighbourhoods(network)
        cdef int64_t largest = network.dearest * network.depots
        cdef Index stall
        self.network, self.bidding = network, Bidding()
        self.bidding.monitor = network.monitor
        self.stall_count, self.bidders = near.depot_count, near.customer_count
        self.stocks = <Stock*>self.take(self.stall_count, sizeof(Stock))
        for stall in range(network.depots):
            largest = max(largest, network.price[stall], -network.price[stall])
        self.fineness = min(FINE_BITS, max(58 - bit_length(largest), 0))
        with nogil:
            for stall in range(self.stall_count):
                self.stocks[stall] = Stock(0, 0, near.depots[stall])
            self.lay_offers(near.customers, near.rank)
            self.lay_stalls()

    cdef int lay_offers(self, const Index* order, const Index* stall_of) except -1 nogil:
        """The customers in this order, with the plan given."""
        cdef const DepotLink* links = self.network.links
        cdef const Index* first = self.network.first
        cdef const Amount* flow = self.network.flow
        cdef Py_ssize_t room = first[self.network.customers] + HEADER * self.bidders
        cdef Offer* offers = <Offer*>self.bidding.take(room, sizeof(Offer))
        cdef Index turn, link, customer, place, stall, used = 0
        cdef int64_t outlay, least, dearest
        self.standings = <Standing*>self.take(room, sizeof(Standing))
        self.link_of = <Index*>self.take(room, sizeof(Index))
        self.bidding.offers = offers
        for turn in range(self.bidders):
            prefetch(first + order[min(turn + 12, self.bidders - 1)])
            link = first[order[min(turn + 6, self.bidders - 1)]]
            prefetch(flow + link)
            prefetch(flow + link + 8)
            prefetch(links + link)
            prefetch(links + link + 4)
            prefetch(links + link + 8)
            customer, place, used = order[turn], used, used + HEADER
            least, dearest = INT64_MAX, INT64_MIN
            for link in range(first[customer], first[customer + 1]):
                stall = stall_of[links[link].depot]
                if stall == NONE:
                    continue
                outlay = links[link].cost - self.network.price[links[link].depot]
                outlay *= 1 << self.fineness
                offers[used].stall, self.link_of[used] = stall, link
                self.standings[used] = Standing(outlay, flow[link])
                least, used = min(least, outlay), used + 1
                if flow[link]:
                    dearest = max(dearest, outlay)
                    self.stocks[stall].load += flow[link]
            self.worst_regret = max(self.worst_regret, dearest - least)
            bidder_at(self.bidding, place)[0] = Bidder(0, used - place - HEADER)
            spend(self.network.monitor, 8 * (used - place))
        self.bidding.used = self.bidding.unsold = used
        return 0

    cdef int lay_stalls(self) except -1 nogil:
        """A heap has room for a lot on each offer that leads to it, if it has so many units."""
        cdef Stall* stalls = <Stall*>self.bidding.take(self.stall_count, sizeof(Stall))
        cdef Index* degrees = self.indices(self.network.depots, 0)
        cdef Index stall, link, place = 0
        for link in range(self.network.first[self.network.customers]):
            degrees[self.network.links[link].depot] += 1
        for stall in range(self.stall_count):
            stalls[stall].holder = NONE
            if self.stocks[stall].load > 1:
                stalls[stall].holder = -2 - place
                place += min(degrees[self.stocks[stall].depot], self.stocks[stall].load) + 2
        self.release(degrees)
        self.bidding.stalls, self.bidding.mask = stalls, (<size_t>1 << bit_length(self.bidders)) - 1
        self.bidding.lots = <HeapEntry*>self.bidding.take(place, sizeof(HeapEntry))
        self.bidding.waiting = <Index*>self.bidding.take(self.bidding.mask + 1, sizeof(Index))
        if place:
            place = self.bidding.unsold + self.stall_count
            self.bidding.bought = <Amount*>self.bidding.take(place, sizeof(Amount))
        return 0

    cdef int solve(self) except -1:
        """Leave the last whole round's plan and prices in the network, even if interrupted."""
        try:
            with nogil:
                return self.hold_rounds()
        finally:
            self.save()

    cdef int hold_rounds(self) except -1 nogil:
        cdef int shift = bit_length(self.worst_regret) - FIRST_BITS  # a tick is 2^shift fine units
        cdef int finest = max(self.network.grain + self.fineness - FINE_BITS, 0)
        cdef Py_ssize_t most_work = MOST_READS * <Py_ssize_t>self.bidding.used
        while shift >= finest:
            self.open_round(shift)
            self.bidding.longest_step = min(self.worst_regret >> shift, LONGEST_STEP // 4) * 4
            if not self.bidding.run(most_work) or not self.close_round(shift):
                break
            if (
                self.changed * SETTLED < self.loaded
                and self.bidding.used - HEADER * self.bidders < FEW_OFFERS * self.loaded
            ):
                break
            shift -= ROUND_BITS
        return 0

    cdef int open_round(self, int shift) except -1 nogil:
        """Regrets become the costs. A customer keeps what it holds at a regret below ε."""
        cdef Offer* offers = self.bidding.offers
        cdef Stall* stalls = self.bidding.stalls
        cdef Standing* standings = self.standings
        cdef Amount* bought = self.bidding.bought
        cdef Index unsold = self.bidding.unsold, place, used = 0, stall, offer, start, end = 0
        cdef int64_t least, regret
        cdef Amount wanted, flow
        cdef HeapEntry* count
        for stall in range(self.stall_count):
            stalls[stall] = Stall(0, min(stalls[stall].holder, NONE))
            if stalls[stall].holder != NONE:
                lots_of(self.bidding, stall).key = 0
                bought[unsold + stall] = self.stocks[stall].load
        self.bidding.head = self.bidding.tail = self.bidding.work = 0
        while end < self.bidding.used:
            start, end = end + HEADER, end + HEADER + bidder_at(self.bidding, end).count
            place, used, wanted, least = used, used + HEADER, 0, INT64_MAX
            for offer in range(start, end):
                least = min(least, standings[offer].outlay)
            for offer in range(start, end):
                regret, flow = standings[offer].outlay - least, standings[offer].flow
                standings[used], self.link_of[used] = Standing(regret, flow), self.link_of[offer]
                regret, stall = min(regret >> shift, HIGHEST), offers[offer].stall
                offers[used] = Offer(<int32_t>regret, stall)
                if bought != NULL:
                    bought[used] = 0
                if flow == 0:
                    used += regret < REACH
                    continue
                if regret >= EPSILON:
                    wanted += flow
                elif stalls[stall].holder == NONE:
                    stalls[stall].holder = place
                else:
                    count = lots_of(self.bidding, stall)
                    sift_up(count + 1, count.key, HeapEntry(EPSILON - regret, place, used))
                    count.key += 1
                    bought[used] = flow
                    bought[unsold + stall] -= flow
                used += 1
            bidder_at(self.bidding, place)[0] = Bidder(wanted, used - place - HEADER)
            if wanted:
                wait(self.bidding, place)
        self.bidding.used = used
        for stall in range(self.stall_count):
            if stalls[stall].holder < NONE:
                count = lots_of(self.bidding, stall)
                if bought[unsold + stall]:
                    sift_up(count + 1, count.key, HeapEntry(0, NONE, unsold + stall))
                    count.key += 1
                stalls[stall].price = count[1].key
        return spend(self.network.monitor, 2 * <Py_ssize_t>end)

    cdef bint close_round(self, int shift) noexcept nogil:
        """Take over the round's plan and prices, unless those have outgrown their bits."""
        cdef const Stall* stalls = self.bidding.stalls
        cdef Standing* standings = self.standings
        cdef Index place = 0, offer, stall, end
        cdef Stall there
        cdef Amount flow
        for stall in range(self.stall_count):
            if stalls[stall].price > (MOST_PRICE - self.stocks[stall].price) >> shift:
                return False
        for stall in range(self.stall_count):
            self.stocks[stall].price += <int64_t>stalls[stall].price << shift
        self.loaded = self.changed = 0
        while place < self.bidding.used:
            end = place + HEADER + bidder_at(self.bidding, place).count
            for offer in range(place + HEADER, end):
                there = stalls[self.bidding.offers[offer].stall]
                flow = self.bidding.bought[offer] if there.holder < NONE else there.holder == place
                self.loaded += flow > 0
                self.changed += (flow > 0) & (standings[offer].flow == 0)
                standings[offer].flow = flow
                standings[offer].outlay += <int64_t>there.price << shift
            place = end
        return True

    cdef void save(self) noexcept nogil:
        cdef Index place = 0, offer, stall, end
        cdef int64_t* price = self.network.price
        cdef int64_t least = INT64_MAX, rise
        memset(self.network.flow, 0, self.network.first[self.network.customers] * sizeof(Amount))
        while place < self.bidding.used:
            end = place + HEADER + bidder_at(self.bidding, place).count
            for offer in range(place + HEADER, end):
                if self.standings[offer].flow:
                    self.network.flow[self.link_of[offer]] = self.standings[offer].flow
            place = end
        for stall in range(self.stall_count):
            least = min(least, self.stocks[stall].price)
        for stall in range(self.stall_count):
            rise = (self.stocks[stall].price - least) >> self.fineness
            price[self.stocks[stall].depot] -= rise >> self.network.grain << self.network.grain
