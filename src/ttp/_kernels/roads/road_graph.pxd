from libc.stdint cimport int64_t

from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Index


cdef struct Road:
    int64_t ticks  # its weight, in fixed point
    Index head, number


cdef class RoadGraph(Arena):
    cdef Index nodes, count
    cdef Index* starts  # where each node's roads begin. One more node, without roads, follows
    cdef const Index[::1] tails  # by the roads' numbers
    cdef Road* roads
    cdef int bucket_bits  # a search's buckets are 2 to this power wide
