from ttp._kernels.common cimport Index
from ttp._kernels.flow cimport Flow, Node
from ttp._kernels.owner cimport Owner
from ttp._kernels.routes cimport Routes, Step


cdef class Pusher(Owner):
    cdef Flow flow
    cdef Routes routes
    cdef int sender, receiver
    cdef Node* senders
    cdef Node* receivers

    cdef Index* waiting  # a ring of the senders with an amount left
    cdef Index waiting_first, waiting_count
    cdef Index* next_to_evict
    cdef Index* population  # receivers at each level
    cdef Index horizon  # nodes from this level up wait for the next search
    cdef Py_ssize_t relabels
    cdef bint is_fresh  # no levels have been assigned at this threshold yet

    cdef int maximize(self) except -1 nogil
    cdef int assign_levels(self) except -1 nogil
    cdef int level_with_all(self) except -1 nogil
    cdef int discharge(self, Index sender) except -1 nogil
    cdef int displace(self, Index sender, Step step) except -1 nogil
    cdef void lift_receiver(self, Index receiver) noexcept nogil
    cdef Index in_line(self, Index place) noexcept nogil
    cdef Index dequeue(self) noexcept nogil
    cdef void enqueue(self, Index sender) noexcept nogil
    cdef void expect_next_senders(self) noexcept nogil
