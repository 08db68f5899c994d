from ttp._kernels.graph.threshold_graph cimport AdmissibleArc, ThresholdGraph
from ttp._kernels.maxflow.flow cimport Flow
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.shipment_store cimport Node, ShipmentStore
from ttp._kernels.support.types cimport Amount, Index


cdef class PushRelabel(Arena):
    cdef ShipmentStore store
    cdef int sender, receiver  # the two sides
    cdef Node* senders  # the store's nodes of each
    cdef Node* receivers
    cdef Index* sender_level  # these two belong to the subclass
    cdef Index* receiver_level

    cdef Index* active  # a circular queue of the senders with an excess
    cdef Index active_first, active_count
    cdef Index* next_to_evict  # each receiver's current shipment, where `displace` resumes
    cdef Index* level_size  # receivers at each level
    cdef Index gap  # nodes from this level up wait for the next search
    cdef Py_ssize_t relabels  # of senders, since the last search
    cdef Py_ssize_t walked  # steps along the receivers' lists of shipments

    cdef int begin_round(self, const Index* reached, Index count, Index top) except -1 nogil
    cdef int push(self, Index sender, AdmissibleArc arc, Amount most) except -1 nogil
    cdef void lift(self, Index receiver, Index level) noexcept nogil


cdef class GraphPush(PushRelabel):
    cdef Flow flow
    cdef ThresholdGraph graph
    cdef bint is_fresh  # no levels have been assigned at this threshold yet

    cdef int maximize(self) except -1 nogil
    cdef int relabel_globally(self) except -1 nogil
    cdef int level_with_all(self) except -1 nogil
    cdef int discharge(self, Index sender) except -1 nogil
    cdef void prefetch_next_senders(self) noexcept nogil


cdef inline Index in_line(PushRelabel push, Index place) noexcept nogil:
    """The place in the ring of the sender that is so far down the queue."""
    cdef Index after_first = push.store.size[push.sender] - push.active_first
    return push.active_first + place if place < after_first else place - after_first


cdef inline Index dequeue(PushRelabel push) noexcept nogil:
    cdef Index sender = push.active[push.active_first]
    push.active_first, push.active_count = in_line(push, 1), push.active_count - 1
    return sender
