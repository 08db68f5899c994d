from libc.stdint cimport int64_t

from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.heap cimport Heap
from ttp._kernels.support.types cimport Index, Word

cdef enum:
    WINDOW = 4096  # buckets in the ring; more take longer to skip over when they are empty
    WINDOW_WORDS = WINDOW >> 6


cdef struct Ticket:  # a node in a bucket's list
    Index node, next


cdef class BucketQueue(Arena):
    cdef int64_t current  # the bucket that is open
    cdef Index* batch  # its nodes, to which more may come
    cdef Py_ssize_t count, room

    cdef Index firsts[WINDOW]  # of each bucket's tickets
    cdef Word is_filled[WINDOW_WORDS]
    cdef Ticket* tickets
    cdef Index ticket_count, ticket_room, free_ticket, waiting
    cdef Heap beyond  # nodes whose buckets lie beyond the ring, as targets keyed by bucket

    cdef void restart(self) noexcept nogil
    cdef int push(self, Index node, int64_t bucket) except -1 nogil
    cdef int append(self, Index node) except -1 nogil
    cdef bint advance(self) except -1 nogil
