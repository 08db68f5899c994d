"""Let one node stand for all its *twins*: the nodes of its side with the same open routes.

When one side is far longer than the other and times follow a geography, most of its nodes have
thousands of twins. A flow between the few leaders is then enough, and it fits in cache.
"""

cimport cython
from libc.string cimport memset

from ttp._kernels.common cimport NONE, Amount, Index, Shipment, Word, flip_bit, words_for
from ttp._kernels.owner cimport Owner
from ttp._kernels.plan cimport Plan
from ttp._kernels.route_bits cimport RouteBits
from ttp._kernels.watch cimport spend

cdef enum:
    NODES_PER_LEADER = 3  # with fewer, merging saves less than it costs


cdef inline bint same_words(const Word* these, const Word* those, Py_ssize_t count) noexcept nogil:
    cdef Word differences = 0
    cdef Py_ssize_t word
    for word in range(count):
        differences |= these[word] ^ those[word]
    return differences == 0


cdef inline Word hash_words(const Word* words, Py_ssize_t count) noexcept nogil:
    cdef Word mixed = 0
    cdef Py_ssize_t word
    for word in range(count):
        mixed = (mixed ^ words[word]) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
    return mixed * 0xBF58476D1CE4E5B9ULL >> 32


@cython.final
cdef class Twins(Owner):
    def __init__(self, RouteBits routes, int side, size_t amounts):
        cdef Index size = routes.size[side]
        self.routes, self.side, self.amounts = routes, side, <const Amount*>amounts
        self.leader = <Index*>self.take(size, sizeof(Index))
        self.first_share = <Index*>self.take(size, sizeof(Index))
        self.pooled = <Amount*>self.take(size, sizeof(Amount))
        self.leaders = <Word*>self.take(words_for(size), sizeof(Word))
        self.table_size = 1 << (2 * (size // NODES_PER_LEADER) + 2).bit_length()
        self.table = <Index*>self.take(self.table_size, sizeof(Index))
        self.shares = Plan()

    cdef int merge(self) except -1 nogil:
        """Find the twins at the current threshold, and hide all but the leaders from searches."""
        cdef Py_ssize_t words = self.routes.words[self.side], slot
        cdef const Word* bits = self.routes.bits[self.side]
        cdef Index size = self.routes.size[self.side], node, count = 0
        memset(self.table, 0xFF, self.table_size * sizeof(Index))
        memset(self.leaders, 0, words_for(size) * sizeof(Word))
        self.merged, self.routes.visible[self.side] = False, NULL
        for node in range(size):
            spend(self.routes.watch, 8 + words)
            slot = hash_words(bits + node * words, words) & (self.table_size - 1)
            while self.table[slot] != NONE and not same_words(
                bits + node * words, bits + self.table[slot] * words, words
            ):
                slot = (slot + 1) & (self.table_size - 1)
            if self.table[slot] == NONE:
                count += 1
                if count > size // NODES_PER_LEADER:
                    return 0
                self.table[slot] = node
                flip_bit(self.leaders, node)
            self.leader[node], self.pooled[node] = self.table[slot], 0
            self.pooled[self.table[slot]] += self.amounts[node]
        self.merged, self.routes.visible[self.side] = True, self.leaders
        return 0

    cdef int share_out(self, Plan plan) except -1 nogil:
        """Deal each leader's shipments to its twins in turn, which adds no cycle."""
        cdef Index size = self.routes.size[self.side], node, place
        cdef Shipment* share
        cdef Amount left, amount
        cdef Index end[2]
        plan.sort(self.side, self.routes.size)
        self.shares.count = 0
        memset(self.first_share, 0, size * sizeof(Index))
        for place in range(plan.count - 1, -1, -1):
            self.first_share[plan.items[place].end[self.side]] = place
        self.shares.reserve(plan.count + size)
        for node in range(size):
            left, place = self.amounts[node], self.first_share[self.leader[node]]
            while left and place < plan.count:
                share = plan.items + place
                if share.end[self.side] != self.leader[node]:
                    break
                amount = min(left, share.amount)
                end[self.side], end[1 - self.side] = node, share.end[1 - self.side]
                self.shares.add(end[0], end[1], NONE, amount)
                left -= amount
                share.amount -= amount
                place += share.amount == 0
            self.first_share[self.leader[node]] = place
        plan.swap(self.shares)
        return 0
