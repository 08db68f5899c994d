"""For each ordered pair of depots, a binary heap of the ways to move load from one to the other."""

cimport cython
from libc.string cimport memcpy

from ttp._kernels.support.heap cimport sift_down, sift_up


@cython.final
cdef class MoveHeaps(Arena):
    def __init__(self, Index depots):
        self.depots, self.opened = depots, NONE
        self.spans = <PairRange*>self.zeros(depots, sizeof(PairRange))
        self.slot = self.indices(depots, NONE)

    cdef int clear(self, Py_ssize_t expected) except -1 nogil:
        """Empty all heaps, and reserve room for about `expected` moves."""
        cdef Index depot
        self.open(NONE)
        for depot in range(self.depots):
            self.spans[depot] = PairRange(0, 0, 0)
        self.pairs_used = self.moves_used = self.move_room = 0
        self.release(self.moves)
        self.moves = NULL
        self.moves, self.move_room = <HeapEntry*>self.take(expected, sizeof(HeapEntry)), expected
        return 0

    cdef void open(self, Index depot) noexcept nogil:
        """Index the pairs that lead from this depot, for `pair_to`."""
        cdef PairRange span
        cdef Index place
        if depot == self.opened:
            return
        if self.opened != NONE:
            span = self.spans[self.opened]
            for place in range(span.count):
                self.slot[self.pairs[span.first + place].depot] = NONE
        self.opened = depot
        if depot != NONE:
            span = self.spans[depot]
            for place in range(span.count):
                self.slot[self.pairs[span.first + place].depot] = place

    cdef Pair* new_pair(self, Index depot) except NULL nogil:
        cdef PairRange* span = self.spans + self.opened
        if span.count == span.room:
            span.room = 2 * span.room + 8
            if self.pairs_used + span.room > self.pair_room:
                self.pair_room = 2 * (self.pairs_used + span.room)
                self.pairs = <Pair*>self.resized(self.pairs, self.pair_room, sizeof(Pair))
            memcpy(self.pairs + self.pairs_used, self.pairs + span.first, span.count * sizeof(Pair))
            span.first = self.pairs_used
            self.pairs_used += span.room
        self.slot[depot] = span.count
        span.count += 1
        self.pairs[span.first + span.count - 1] = Pair(0, 0, depot, 0, 0, False)
        return self.pairs + span.first + span.count - 1

    cdef int make_room(self, Pair* pair, Index room) except -1 nogil:
        if self.moves_used + room > self.move_room:
            self.move_room = 3 * (self.moves_used + room) // 2
            self.moves = <HeapEntry*>self.resized(self.moves, self.move_room, sizeof(HeapEntry))
        cdef size_t size = pair.count * sizeof(HeapEntry)
        memcpy(self.moves + self.moves_used, self.moves + pair.first, size)
        pair.first, pair.room = self.moves_used, room
        self.moves_used += room
        return 0

    cdef int push(self, Pair* pair, HeapEntry move) except -1 nogil:
        if pair.count == pair.room:
            self.make_room(pair, pair.room + pair.room // 2 + 4)
        cdef HeapEntry* heap = self.moves + pair.first
        if pair.is_heap:
            sift_up(heap, pair.count, move)
        elif pair.count and move.key < pair.least:
            heap[pair.count], heap[0] = heap[0], move
        else:
            heap[pair.count] = move
        pair.least = min(pair.least, move.key) if pair.count else move.key
        pair.count += 1
        return 0

    cdef void pop(self, Pair* pair) noexcept nogil:
        cdef HeapEntry* heap = self.moves + pair.first
        cdef Index place
        pair.count -= 1
        heap[0] = heap[pair.count]
        for place in range(0 if pair.is_heap else pair.count // 2, -1, -1):
            sift_down(heap, pair.count, place, heap[place])
        pair.is_heap, pair.least = True, heap[0].key
