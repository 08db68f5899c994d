"""Contraction: nodes of one side with the same open routes become one, their *representative*.

When one side is far longer than the other and times follow a geography, most of its nodes fall
into a few classes of thousands. A flow between the representatives is then enough, and it fits in
cache.
"""

cimport cython
from libc.string cimport memcpy, memset

from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, Shipment, flip_bit, prefetch, words_for

cdef enum:
    NODES_PER_CLASS = 3  # with fewer, contracting saves less than it costs


cdef inline bint same_words(const Word* these, const Word* those, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t word
    for word in range(count):
        if these[word] != those[word]:
            return False
    return True


cdef inline Word hash_words(const Word* words, Py_ssize_t count) noexcept nogil:
    cdef Word mixed = 0
    cdef Py_ssize_t word
    for word in range(count):
        mixed = (mixed ^ words[word]) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
    return mixed * 0xBF58476D1CE4E5B9ULL >> 32


@cython.final
cdef class Contraction(Arena):
    def __init__(self, BitsetGraph graph, int side, size_t amounts):
        cdef Index size = graph.size[side]
        self.graph, self.side, self.amounts = graph, side, <const Amount*>amounts
        self.representative = <Index*>self.take(size, sizeof(Index))
        self.kept = <Index*>self.take(size, sizeof(Index))
        self.first_share = <Index*>self.take(size, sizeof(Index))
        self.pooled = <Amount*>self.take(size, sizeof(Amount))
        self.representatives = <Word*>self.take(words_for(size), sizeof(Word))
        self.table_size = 1 << (2 * (size // NODES_PER_CLASS) + 2).bit_length()
        self.table = <Index*>self.take(self.table_size, sizeof(Index))
        self.shares = ShipmentList()

    cdef int contract(self) except -1 nogil:
        """Find the classes at the current threshold, and let searches see only representatives."""
        cdef Py_ssize_t words = self.graph.words[self.side], mask = self.table_size - 1, slot
        cdef const Word* bits = self.graph.bits[self.side]
        cdef Index* table = self.table
        cdef Index* representative = self.representative  # each node's first slot, until its turn
        cdef Amount* pooled = self.pooled
        cdef Index size = self.graph.size[self.side], node, other, count = 0
        memset(table, 0xFF, self.table_size * sizeof(Index))
        memset(pooled, 0, size * sizeof(Amount))
        memset(self.representatives, 0, words_for(size) * sizeof(Word))
        self.is_active, self.graph.visible[self.side] = False, NULL
        for node in range(size):
            representative[node] = hash_words(bits + node * words, words) & mask
        for node in range(size):
            spend(self.graph.monitor, 8 + words)
            if node + 16 < size:
                prefetch(table + representative[node + 16])
                other = max(table[representative[node + 8]], 0)
                prefetch(bits + other * words)
                prefetch(pooled + other)
            slot = representative[node]
            while table[slot] != NONE and not same_words(
                bits + node * words, bits + table[slot] * words, words
            ):
                slot = (slot + 1) & mask
            if table[slot] == NONE:
                count += 1
                if count > size // NODES_PER_CLASS:
                    return 0
                table[slot] = node
                flip_bit(self.representatives, node)
            representative[node] = table[slot]
            pooled[table[slot]] += self.amounts[node]
        self.is_active, self.graph.visible[self.side] = True, self.representatives
        return 0

    cdef void keep_classes(self) noexcept nogil:
        memcpy(self.kept, self.representative, self.graph.size[self.side] * sizeof(Index))

    cdef int expand(self, ShipmentList plan) except -1 nogil:
        """Share each representative's shipments among its class in turn, which adds no cycle."""
        cdef Index size = self.graph.size[self.side], node, place
        cdef Shipment* share
        cdef Amount left, amount
        cdef Index end[2]
        plan.sort(self.side, self.graph.size)
        self.shares.count = 0
        memset(self.first_share, 0, size * sizeof(Index))
        for place in range(plan.count - 1, -1, -1):
            self.first_share[plan.items[place].end[self.side]] = place
        self.shares.reserve(plan.count + size)
        for node in range(size):
            left, place = self.amounts[node], self.first_share[self.kept[node]]
            while left and place < plan.count:
                share = plan.items + place
                if share.end[self.side] != self.kept[node]:
                    break
                amount = min(left, share.amount)
                end[self.side], end[1 - self.side] = node, share.end[1 - self.side]
                self.shares.add(end[0], end[1], NONE, amount)
                left -= amount
                share.amount -= amount
                place += share.amount == 0
            self.first_share[self.kept[node]] = place
        plan.swap(self.shares)
        return 0
