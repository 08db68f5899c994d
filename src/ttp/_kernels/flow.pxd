from ttp._kernels.common cimport Amount, Index
from ttp._kernels.owner cimport Owner
from ttp._kernels.plan cimport Plan
from ttp._kernels.routes cimport Routes, Step
from ttp._kernels.twins cimport Twins
from ttp._kernels.watch cimport Watch


cdef struct Link:  # a shipment, in a doubly linked list at each of its ends
    Amount amount
    Index end[2]
    Index next[2]
    Index previous[2]
    Index cell


cdef struct Node:
    Amount left  # not yet sent, or not yet received
    Index first
    Index degree


cdef class Flow(Owner):
    cdef Routes routes
    cdef Watch watch
    cdef int sender, receiver
    cdef const Amount* amounts[2]
    cdef Twins twins  # or None
    cdef Amount total[2]
    cdef Amount delivered
    cdef Amount* room  # the routes' unused capacities, or NULL

    cdef Node* nodes[2]
    cdef Link* links
    cdef Index link_count, link_room, free_link

    # The last search: the nodes it reached, in order. The first `roots` had an amount left.
    cdef Index* reached[2]
    cdef Index reached_count[2]
    cdef Index roots
    cdef Index* trail  # the next link of each list that the search is walking

    cdef bint is_merged(self) noexcept nogil
    cdef bint is_matching(self) noexcept nogil
    cdef int restore(self, Plan plan) except -1 nogil
    cdef int save(self, Plan plan) except -1 nogil
    cdef int search_from(self, int side) except -1 nogil
    cdef Index follow_shipments(
        self, int side, const Index* far, Index far_count, Index level, Index near_count
    ) except -1 nogil
    cdef int ship(self, Index sender, Step step, Amount amount) except -1 nogil
    cdef void withdraw(self, Index link, Amount amount) noexcept nogil
    cdef Index find_link(self, const Index* end) noexcept nogil
    cdef Index new_link(self, const Index* end, Index cell) except -1 nogil


cdef inline Amount most_over(Flow flow, Index sender, Step step) noexcept nogil:
    cdef Amount left = flow.nodes[flow.sender][sender].left
    return left if flow.room == NULL else min(left, flow.room[step.cell])
