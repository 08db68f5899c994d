"""A breadth-first search of the residual graph that raises the threshold wherever it must.

It starts from the nodes of one side that have an excess, leaves that side over open routes, and
comes back over shipments. After each level, the nodes reached on the starting side are a set whose
neighbours are all known. If those offer less than the set needs, Hall's condition fails and no plan
exists within the threshold, whether or not the flow is a maximum one yet.

The search then *widens*: it opens the shortest routes that leave the set, as Prim's algorithm does,
until the neighbours suffice, and goes on. So each rise of the threshold is a lower bound with a cut
for its proof, and a search ends only when it has reached enough excess to finish the plan. With one
unit left to deliver, that is the search for a widest augmenting path.
"""

cimport cython
from libc.math cimport INFINITY

from ttp._kernels.clouds.point_flow cimport RECEIVERS, point_of
from ttp._kernels.geometry.metrics cimport moved
from ttp._kernels.pricing.candidates cimport FloatBits
from ttp._kernels.support.heap cimport HeapEntry, heap_pop, heap_push
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.shipment_store cimport StoredShipment
from ttp._kernels.support.types cimport FAR, NONE

cdef double SPAN_GROWTH = 4  # more reaches a distant crossing sooner, but queues more in vain


cdef inline double shortest_crossing(HallSearch search) noexcept nogil:
    cdef FloatBits spread
    spread.bits = search.crossings.entries[0].key
    return spread.value


@cython.final
cdef class HallSearch(Arena):
    def __init__(self, PointFlow flow, int side):
        self.flow, self.side = flow, side
        self.unseen = UnseenPoints(flow.senders if side == RECEIVERS else flow.receivers)
        for side in range(2):
            self.level[side] = <Index*>self.take(flow.size[side], sizeof(Index))
            self.reached[side] = <Index*>self.take(flow.size[side], sizeof(Index))

    cdef int run(self, bint may_widen, double at_least, double known) except -1 nogil:
        """Give each node that can be reached its level.

        With `may_widen`, a threshold that must rise goes to `at_least` or beyond, though `bound`
        keeps to what is proven. The search then stops once it has reached all excess of the other
        side, or `bound` has met `known`, the longest spread of a complete plan.
        """
        cdef Index done = 0, followed = 0
        cdef int side = self.side
        self.start()
        while done < self.reached_count[side]:
            while done < self.reached_count[side]:
                self.expand(self.reached[side][done])
                done += 1
            if may_widen and self.needed > self.offered:
                self.widen(at_least, known)
            self.depth += 1
            self.follow_shipments(followed)
            followed = self.reached_count[1 - side]
            if may_widen and (self.unreached_excess == 0 or self.bound >= known):
                break
        return 0

    cdef void start(self) noexcept nogil:
        cdef Index node, count = 0
        cdef int side = self.side, other = 1 - side
        self.unseen.reset()
        self.needed, self.offered = self.flow.target - self.flow.total[side], 0
        self.unreached_excess = self.flow.total[other] - self.flow.delivered
        for node in range(self.flow.size[other]):
            self.level[other][node] = FAR
        for node in range(self.flow.size[side]):
            self.level[side][node] = FAR
            if self.flow.nodes[side][node].excess:
                self.level[side][node] = 0
                self.needed += self.flow.amounts[side][node]
                self.reached[side][count] = node
                count += 1
        self.reached_count[side], self.reached_count[other] = count, 0
        self.depth = self.cut_size = self.crossings.count = self.queued = 0
        self.ceiling = -1

    cdef int expand(self, Index node) except -1 nogil:
        """Reach the unseen neighbours of a node."""
        cdef int other = 1 - self.side
        cdef Index* found = self.reached[other] + self.reached_count[other]
        cdef Index place, count = self.unseen.take_within(
            point_of(self.flow, self.side, node), self.flow.threshold, found
        )
        self.reached_count[other] += count
        for place in range(count):
            self.level[other][found[place]] = self.depth
            self.offered += self.flow.amounts[other][found[place]]
            self.unreached_excess -= self.flow.nodes[other][found[place]].excess
        return 0

    cdef int follow_shipments(self, Index first) except -1 nogil:
        """Follow the shipments back from the other side's reached nodes, from number `first` on."""
        cdef int side = self.side, other = 1 - side
        cdef const StoredShipment* shipments = self.flow.shipments
        cdef Index place, stored, node
        for place in range(first, self.reached_count[other]):
            stored = self.flow.nodes[other][self.reached[other][place]].first
            spend(self.flow.monitor, 8 * self.flow.nodes[other][self.reached[other][place]].degree)
            while stored != NONE:
                node, stored = shipments[stored].end[side], shipments[stored].next[other]
                if self.level[side][node] == FAR:
                    self.level[side][node] = self.depth
                    self.needed += self.flow.amounts[side][node]
                    self.reached[side][self.reached_count[side]] = node
                    self.reached_count[side] += 1
        return 0

    cdef int widen(self, double at_least, double known) except -1 nogil:
        """Raise the threshold until the set's neighbours offer what it needs."""
        cdef int metric = self.flow.senders.metric
        cdef double span = self.span
        while self.needed > self.offered:
            if self.ceiling <= self.flow.threshold:
                self.ceiling = moved(self.flow.threshold, span, metric)
                if not self.ceiling > self.flow.threshold:
                    self.ceiling = INFINITY
                self.ceiling = min(max(self.ceiling, at_least), known)
                self.crossings.count = self.queued = 0
                span *= SPAN_GROWTH
            while self.queued < self.reached_count[self.side]:
                self.queue_crossing(self.reached[self.side][self.queued])
                self.queued += 1
            while self.crossings.count and self.needed > self.offered:
                self.flow.threshold = max(self.flow.threshold, shortest_crossing(self))
                self.take_shortest()
            if self.needed > self.offered:
                self.flow.threshold = self.ceiling
        self.bound, self.cut_size = self.flow.threshold, self.reached_count[self.side]
        self.flow.threshold = max(self.flow.threshold, at_least)
        while self.crossings.count and shortest_crossing(self) <= self.flow.threshold:
            self.take_shortest()
        return 0

    cdef int queue_crossing(self, Index node) except -1 nogil:
        """The node's shortest route to an unseen one, if that is within the ceiling."""
        cdef FloatBits spread
        spread.value = self.unseen.nearest(point_of(self.flow, self.side, node), 0, self.ceiling)
        if spread.value < INFINITY:  # it is not negative, so its bits sort as it does
            heap_push(self, &self.crossings, HeapEntry(spread.bits, node, NONE))
        return 0

    cdef int take_shortest(self) except -1 nogil:
        """Expand the node with the shortest crossing, and queue its next."""
        cdef Index node = heap_pop(&self.crossings).source
        self.expand(node)
        return self.queue_crossing(node)
