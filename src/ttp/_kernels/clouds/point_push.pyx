"""One round of push-relabel between two clouds, between two global relabellings.

The method and its terms are those of maxflow/push_relabel.pyx. Here a sender has no list of arcs:
it asks a `LevelTree` for its lowest neighbour, which both relabels it and says where to push.

A search that raised the threshold leaves some levels too high. They still lead down to a receiver
that is not full, and no proof rests on them. Other searches give exact levels, so the method ends.
"""

cimport cython

from ttp._kernels.clouds.point_flow cimport RECEIVERS, SENDERS, point_of
from ttp._kernels.graph.threshold_graph cimport AdmissibleArc
from ttp._kernels.maxflow.push_relabel cimport dequeue
from ttp._kernels.support.types cimport FAR, NONE

cdef enum:  # a round of pushes may cost about as much as the search before it
    RESETS_PER_VISIT = 16  # a search resets so many nodes in the time that it takes to reach one
    VISITS_PER_RELABEL = 10  # fewer would save searches, but push longer by stale levels


@cython.final
cdef class PointPush(PushRelabel):
    def __init__(self, HallSearch search):
        PushRelabel.__init__(self, search.flow)
        self.search, self.flow, self.tree = search, search.flow, LevelTree(search.flow.receivers)
        self.sender_level, self.receiver_level = search.level[SENDERS], self.tree.levels

    cdef void lift(self, Index receiver, Index level) noexcept nogil:
        self.tree.lift(receiver, level)

    cdef int run(self, Amount goal) except -1 nogil:
        cdef Py_ssize_t allowance = 0
        cdef int side
        for side in range(2):
            allowance += self.search.reached_count[side] + self.flow.size[side] // RESETS_PER_VISIT
        allowance //= VISITS_PER_RELABEL
        self.take_levels()
        while self.active_count and self.relabels <= allowance and self.flow.delivered < goal:
            self.discharge(dequeue(self))
        return 0

    cdef int take_levels(self) except -1 nogil:
        """Copy the search's levels, and queue the senders that it reached."""
        cdef const Index* size = self.flow.size
        cdef Index node, count = self.search.reached_count[SENDERS]
        # If the search stopped early, the nodes that it did not reach are at least at its depth.
        cdef Index beyond = self.search.depth if self.search.unreached_excess == 0 else FAR
        for node in range(size[RECEIVERS]):
            self.receiver_level[node] = min(self.search.level[RECEIVERS][node], beyond)
        self.tree.summarize()
        for node in range(size[SENDERS]):
            self.sender_level[node] = min(self.sender_level[node], beyond)
        return self.begin_round(self.search.reached[SENDERS], count, size[RECEIVERS])

    cdef int discharge(self, Index sender) except -1 nogil:
        """Push all the sender's excess, unless its level reaches the gap first."""
        cdef Index* level = self.sender_level + sender
        cdef const double* point = point_of(self.flow, SENDERS, sender)
        cdef Index receiver
        while self.senders[sender].excess and level[0] < self.gap:
            receiver = self.tree.lowest_within(point, self.flow.threshold, level[0], self.gap)
            if receiver == NONE:
                level[0] = FAR
                break
            if self.receiver_level[receiver] > level[0]:
                level[0] = self.receiver_level[receiver]
                self.relabels += 1
            self.push(sender, AdmissibleArc(receiver, NONE), self.senders[sender].excess)
        return 0
