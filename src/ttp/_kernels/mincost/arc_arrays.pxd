# The arcs of a minimum-cost flow, as the caller's arrays hold them.

from libc.stdint cimport int64_t

from ttp._kernels.support.types cimport UNLIMITED, Amount, Index


cdef struct ArcArrays:
    Index size[2]  # the numbers of rows and of columns
    Index count
    const Index* end[2]  # each arc's row and column
    const int64_t* cost
    const Amount* limit  # NULL if no arc has a capacity


cdef inline Amount limit_of(const ArcArrays* arcs, Index arc) noexcept nogil:
    return UNLIMITED if arcs.limit == NULL else arcs.limit[arc]
