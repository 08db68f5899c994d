"""Dial's queue: a ring of buckets, each for one stretch of distances, and a heap for the rest."""

cimport cython
from libc.stdint cimport INT64_MAX

from ttp._kernels.support.heap cimport HeapEntry, heap_pop, heap_push
from ttp._kernels.support.types cimport FAR, NONE, flip_bit, has_bit, lowest_bit


@cython.final
cdef class BucketQueue(Arena):
    cdef void restart(self) noexcept nogil:
        """The ring is empty, as a search always drains it."""
        self.current = self.count = self.ticket_count = 0
        self.free_ticket = NONE

    cdef int push(self, Index node, int64_t bucket) except -1 nogil:
        cdef Index slot = bucket & (WINDOW - 1), ticket = self.free_ticket
        cdef Py_ssize_t room
        if bucket == self.current:
            return self.append(node)
        if bucket - self.current >= WINDOW:
            return heap_push(self, &self.beyond, HeapEntry(bucket, NONE, node))
        if ticket != NONE:
            self.free_ticket = self.tickets[ticket].next
        else:
            if self.ticket_count == self.ticket_room:
                room = min(2 * <Py_ssize_t>self.ticket_room + 256, FAR)
                self.tickets = <Ticket*>self.resized(self.tickets, room, sizeof(Ticket))
                self.ticket_room = room
            ticket, self.ticket_count = self.ticket_count, self.ticket_count + 1
        if not has_bit(self.is_filled, slot):
            flip_bit(self.is_filled, slot)
            self.firsts[slot] = NONE
        self.tickets[ticket], self.firsts[slot] = Ticket(node, self.firsts[slot]), ticket
        self.waiting += 1
        return 0

    cdef inline int append(self, Index node) except -1 nogil:
        if self.count == self.room:
            self.batch = <Index*>self.resized(self.batch, 2 * self.room + 256, sizeof(Index))
            self.room = 2 * self.room + 256
        self.batch[self.count] = node
        self.count += 1
        return 0

    cdef bint advance(self) except -1 nogil:
        """Open the next bucket that holds anything, if there is one."""
        cdef int64_t bucket = self.current + 1 if self.waiting else INT64_MAX
        cdef Index slot, ticket, following
        cdef Word later = 0
        self.count = 0
        while self.waiting and not later:
            slot = bucket & (WINDOW - 1)
            later = self.is_filled[slot >> 6] >> (slot & 63)
            bucket += lowest_bit(later) if later else 64 - (slot & 63)
        self.current = min(bucket, self.beyond.entries[0].key) if self.beyond.count else bucket
        while self.beyond.count and self.beyond.entries[0].key == self.current:
            self.append(heap_pop(&self.beyond).target)
        if later and bucket == self.current:
            slot = bucket & (WINDOW - 1)
            flip_bit(self.is_filled, slot)
            ticket = self.firsts[slot]
            while ticket != NONE:
                self.append(self.tickets[ticket].node)
                following = self.tickets[ticket].next
                self.tickets[ticket].next, self.free_ticket = self.free_ticket, ticket
                ticket, self.waiting = following, self.waiting - 1
        return self.count > 0
