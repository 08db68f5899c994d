"""Which unlisted routes may violate a lexicographic proof, found by sorting the nodes' prices.

A node has a price in each step, slowest first; a column's are negated. The ends of a route
*diverge* at the first step where their prices differ. A route slower than that step is already
pinned by then. Any other is safe if its row has the lower price there, and is suspect if not.
With the nodes sorted lexicographically by their prices, two diverge at the slowest divergence of
the neighbours between them. That is a range-maximum query, as on a suffix array's LCP values.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from ttp._kernels.geometry.kdtree cimport KdTree
from ttp._kernels.geometry.priced_tree cimport PricedTree
from ttp._kernels.pricing.candidates cimport Candidate, offer
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.types cimport NONE, Index

import numpy as np


cdef struct Stretch:  # of the order: nodes whose prices have been equal so far
    Index start, end
    Index twin  # the stretch that takes the nodes which are leaving it, or NONE


cdef struct OrderedNode:
    Index place, stretch


@cython.final
cdef class PriceOrder(Arena):
    """`nodes` sorted by partition refinement, and when each diverges from the one before.

    `entries` are the steps, nodes and signed prices, in order of step. `times` are the steps'.
    """

    cdef readonly object nodes, divergences
    cdef int64_t[::1] order
    cdef double[::1] diverges_at
    cdef OrderedNode* positions
    cdef Stretch* stretches
    cdef Index stretch_count, first_free  # `twin` chains those that have emptied
    cdef Index* moving
    cdef Index* sources  # the stretches that those come from

    def __init__(self, Index count, entries, const double[::1] times, Monitor monitor):
        cdef const int64_t[::1] steps = entries[0], nodes = entries[1], prices = entries[2]
        cdef Py_ssize_t start = 0, end, entry
        cdef Index node, movers, price, sign
        self.order = self.nodes = np.arange(count, dtype=np.int64)
        self.diverges_at = self.divergences = np.full(count, -INFINITY)
        self.positions = <OrderedNode*>self.take(count, sizeof(OrderedNode))
        self.stretches = <Stretch*>self.take(2 * <Py_ssize_t>count, sizeof(Stretch))
        self.moving = <Index*>self.take(count, sizeof(Index))
        self.sources = <Index*>self.take(count, sizeof(Index))
        self.stretches[0], self.stretch_count, self.first_free = Stretch(0, count, NONE), 1, NONE
        with nogil:
            for node in range(count):
                self.positions[node] = OrderedNode(node, 0)
            while start < steps.shape[0]:
                end = start
                while end < steps.shape[0] and steps[end] == steps[start]:
                    end += 1
                for sign in range(-1, 2, 2):
                    price = movers = 1
                    while movers:
                        movers = 0
                        for entry in range(start, end):
                            if sign * prices[entry] >= price:
                                self.moving[movers], movers = nodes[entry], movers + 1
                        self.split_off(movers, sign > 0, times[steps[start]])
                        price += 1
                        spend(monitor, 16 * movers + end - start)
                start = end

    cdef void split_off(self, Index movers, bint upward, double time) noexcept nogil:
        """The moving nodes go to one end of their stretches, and form new ones there."""
        cdef Index mover, node, other, edge, sources = 0, place
        cdef Stretch* old
        cdef Stretch* new
        for mover in range(movers):
            node = self.moving[mover]
            old = self.stretches + self.positions[node].stretch
            if old.twin == NONE:
                edge = old.end if upward else old.start
                old.twin = self.new_stretch()
                self.stretches[old.twin] = Stretch(edge, edge, NONE)
                self.sources[sources], sources = self.positions[node].stretch, sources + 1
            new = self.stretches + old.twin
            if upward:
                edge = old.end = new.start = new.start - 1
            else:
                edge = new.end
                old.start = new.end = edge + 1
            other, place = self.order[edge], self.positions[node].place
            self.order[place], self.positions[other].place = other, place
            self.order[edge], self.positions[node] = node, OrderedNode(edge, old.twin)
        for mover in range(sources):
            old = self.stretches + self.sources[mover]
            new, old.twin = self.stretches + old.twin, NONE
            if old.start < old.end:
                self.diverges_at[new.start if upward else new.end] = time
            else:
                old.twin, self.first_free = self.first_free, self.sources[mover]

    cdef inline Index new_stretch(self) noexcept nogil:
        cdef Index stretch = self.first_free
        if stretch == NONE:
            self.stretch_count += 1
            return self.stretch_count - 1
        self.first_free = self.stretches[stretch].twin
        return stretch


@cython.final
cdef class Divergences:
    """When each query node diverges from each partner that sorts above it, by a sparse table.

    Partners go by their rank among themselves, and `between[r]` is when r diverges from r + 1.
    """

    cdef int64_t[::1] next_ranks  # for each query, the first partner above it
    cdef double[::1] next_times  # and when it diverges from that
    cdef const double[:, ::1] slowest  # [k, r]: of the 2^k entries of `between` from r
    cdef const int64_t[::1] logs
    cdef int band_bits  # a band has at least 32 ranks, and there are at most 64 bands

    def __init__(self, Index queries, between):
        count = len(between)
        self.next_ranks, self.next_times = np.full(queries, count), np.empty(queries)
        self.band_bits = max(5, count.bit_length() - 6)
        self.slowest = table = np.tile(between, (count.bit_length(), 1))
        for bits in range(len(table) - 1):
            ahead = table[bits, 1 << bits :]
            table[bits + 1, : len(ahead)] = np.maximum(table[bits, : len(ahead)], ahead)
        self.logs = np.frexp(np.arange(count + 1))[1].astype(np.int64) - 1

    def place(self, queries, next_ranks, next_times):
        """A query that is never placed diverges from none."""
        np.asarray(self.next_ranks)[queries] = next_ranks
        np.asarray(self.next_times)[queries] = next_times

    def lowest_alike(self, const double[::1] ranks, const double[::1] times):
        """For each of these partners, the lowest that diverges from it at no slower a time."""
        cdef Py_ssize_t place, rank, bits
        array = np.empty(ranks.shape[0], np.int64)
        cdef int64_t[::1] lowest = array
        with nogil:
            for place in range(ranks.shape[0]):
                rank = <Index>ranks[place]
                for bits in range(self.logs[rank], -1, -1):
                    if rank >> bits and self.slowest[bits, rank - (1 << bits)] <= times[place]:
                        rank -= 1 << bits
                lowest[place] = rank
        return array

    def bounds(self, double slowest):
        """For each query and band of ranks: no slower route to that band is a suspect."""
        cdef Py_ssize_t query, band, count = self.logs.shape[0] - 1
        array = np.empty((self.next_ranks.shape[0], 1 + ((count - 1) >> self.band_bits)))
        cdef double[:, ::1] bounds = array
        with nogil:
            for query in range(bounds.shape[0]):
                for band in range(bounds.shape[1]):
                    bounds[query, band] = min(
                        slowest, self.time_of(query, min((band + 1) << self.band_bits, count) - 1)
                    )
        return array

    def note_suspects(
        self, const double[:, :] times, const double[:, :] bounds, const int64_t[::1] queries,
        const int64_t[::1] partners, const double[::1] ranks, Candidate[:, ::1] candidates,
    ):
        """Keep each query's routes that are faster than their ends' divergence by the most.

        `times` and `bounds` have a row for each query. `ranks` are those of the partners.
        """
        cdef const int64_t[::1] bands = np.asarray(ranks, np.int64) >> self.band_bits
        cdef Py_ssize_t row, col, outer, inner, slot, worst
        cdef bint by_row = times.strides[1] <= times.strides[0]  # the order of memory
        cdef Candidate* held
        cdef double score
        with nogil:
            for outer in range(times.shape[1 - by_row]):
                for inner in range(times.shape[by_row]):
                    row, col = (outer, inner) if by_row else (inner, outer)
                    if not times[row, col] <= bounds[row, bands[col]]:
                        continue
                    score = times[row, col] - self.time_of(queries[row], <Index>ranks[col])
                    if score <= 0:
                        held, worst = &candidates[queries[row], 0], 0
                        for slot in range(candidates.shape[1]):
                            worst = slot if held[slot].score > held[worst].score else worst
                        offer(held + worst, score, 0, partners[col])

    def diverge_from(self, const int64_t[::1] queries, Index rank):
        """Whether each query does, from this partner."""
        cdef Py_ssize_t place
        array = np.empty(queries.shape[0], bool)
        cdef unsigned char[::1] does = array.view(np.uint8)
        for place in range(queries.shape[0]):
            does[place] = self.time_of(queries[place], rank) > -INFINITY
        return array

    cdef inline double time_of(self, Py_ssize_t query, Index rank) noexcept nogil:
        cdef Py_ssize_t first = self.next_ranks[query], bits
        if rank <= first:
            return self.next_times[query] if rank == first else -INFINITY
        bits = self.logs[rank - first]
        return max(
            self.next_times[query], self.slowest[bits, first],
            self.slowest[bits, rank - (1 << bits)],
        )


@cython.final
cdef class DivergenceTree(PricedTree):
    """A point's price is its rank. A route that scores 0 or less may break the proof."""

    cdef Divergences divergences

    def __init__(self, KdTree tree, origins, ranks, Divergences divergences):
        PricedTree.__init__(self, tree, origins, ranks)
        self.divergences = divergences

    cdef double score(self, Py_ssize_t query, double time, double price) noexcept nogil:
        return time - self.divergences.time_of(query, <Index>price)
