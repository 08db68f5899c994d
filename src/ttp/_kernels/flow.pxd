from ttp._kernels.common cimport Amount, Index, Key, Shipment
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

    # Pushing
    cdef Index* waiting  # a ring of the senders with an amount left
    cdef Index waiting_first, waiting_count
    cdef Index* next_to_evict
    cdef Index* population  # receivers at each level
    cdef Index horizon  # nodes from this level up wait for the next search
    cdef Py_ssize_t relabels
    cdef bint is_fresh  # no levels have been assigned at this threshold yet

    cdef bint is_merged(self) noexcept nogil
    cdef bint is_matching(self) noexcept nogil
    cdef int restore(self, Plan plan) except -1 nogil
    cdef int save(self, Plan plan) except -1 nogil
    cdef int maximize(self) except -1 nogil
    cdef int search_from(self, int side) except -1 nogil
    cdef Index follow_shipments(
        self, int side, const Index* far, Index far_count, Index level, Index near_count
    ) except -1 nogil
    cdef int assign_levels(self) except -1 nogil
    cdef int discharge(self, Index sender) except -1 nogil
    cdef int displace(self, Index sender, Step step) except -1 nogil
    cdef void lift_receiver(self, Index receiver) noexcept nogil
    cdef Index dequeue(self) noexcept nogil
    cdef Index in_line(self, Index place) noexcept nogil
    cdef int level_with_all(self) except -1 nogil
    cdef void expect_next_senders(self) noexcept nogil
    cdef void enqueue(self, Index sender) noexcept nogil
    cdef Amount most_over(self, Index sender, Step step) noexcept nogil
    cdef int ship(self, Index sender, Step step, Amount amount) except -1 nogil
    cdef void withdraw(self, Index link, Amount amount) noexcept nogil
    cdef Index find_link(self, const Index* end) noexcept nogil
    cdef Index new_link(self, const Index* end, Index cell) except -1 nogil
