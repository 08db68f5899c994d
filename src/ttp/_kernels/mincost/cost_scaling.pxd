from libc.stdint cimport int32_t, int64_t

from ttp._kernels.mincost.arc_lists cimport ArcLists
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Amount, Index


cdef struct Residual:  # one direction of an arc
    Amount room
    int32_t cost  # in ticks, less the prices at the start of the round
    Index head, twin
    Index place  # of the arc, in the rows' lists


cdef struct Balance:  # of a node
    Amount excess
    Index first, current  # where its residual arcs begin, and where its search for one resumes


cdef struct Rank:  # a node's distance in a global update, in units of ε
    Index distance
    Index next, previous  # in its bucket


cdef class CostScaling(Arena):
    cdef ArcLists lists
    cdef const Amount* limits  # by the caller's number of an arc, or NULL
    cdef Index rows, nodes  # columns follow the rows
    cdef int fineness  # costs are multiplied by 2 to this power
    cdef Amount* loads  # by place in the rows' lists
    cdef int64_t* prices  # of the rows, and the opposite of the columns'

    # The round under way
    cdef Residual* residuals
    cdef Balance* balances
    cdef int32_t* rises  # of the prices, in ticks
    cdef Index* waiting  # a circular queue of the nodes with an excess
    cdef size_t head, tail, mask
    cdef Rank* ranks
    cdef Index* buckets
    cdef Index farthest  # the number of buckets
    cdef Py_ssize_t rise_count  # since the last global update
    cdef Py_ssize_t changed  # arcs that the last round loaded or emptied

    cdef int solve(self) except -1 nogil
    cdef int64_t reprice_rows(self) except -1 nogil
    cdef int open_round(self, int shift) except -1 nogil
    cdef void lay_arc(self, Index row, Index place, int32_t cost) noexcept nogil
    cdef bint balance(self, Py_ssize_t most_updates) except -1 nogil
    cdef bint discharge(self, Index node) except -1 nogil
    cdef bint update_globally(self) except -1 nogil
    cdef bint close_round(self, int shift) except -1 nogil
    cdef int save(self) except -1 nogil
