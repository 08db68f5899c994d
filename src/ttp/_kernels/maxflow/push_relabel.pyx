"""Maximum flow by push-relabel, in its two-arc form for bipartite graphs.

A. V. Goldberg and R. E. Tarjan, "A new approach to the maximum-flow problem", J. ACM 35 (1988).
Global relabelling and the gap heuristic are as in B. V. Cherkassky and A. V. Goldberg, "On
implementing the push-relabel method for the maximum flow problem", Algorithmica 19 (1997).

One side *sends* and the other *receives*. A sender with an excess is *active*, and pushes it to a
receiver. If that receiver is full, the push *displaces* as much of another sender's shipment, and
that sender becomes active. So the state is a valid partial plan at every moment.

A *level* (a distance label) is a lower bound on the displacements between a node and a receiver
that is not full:

    receiver, not full:  0
    sender:              at most the level of each receiver it has a residual arc to
    full receiver:       at most 1 + the level of each sender that ships to it

An arc is *admissible* if its bound is met with equality. Pushes follow those, and levels only
rise, which bounds the work by a polynomial. Global relabelling, a search backwards from the
receivers that are not full, makes the levels exact whenever they have grown stale. When a level
empties, no node above that *gap* can deliver.
"""

cimport cython
from libc.string cimport memset

from ttp._kernels.maxflow.flow cimport most_over
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.shipment_store cimport StoredShipment
from ttp._kernels.support.types cimport BELOW_ALL, FAR, NONE, prefetch

cdef enum:
    NODES_PER_RELABEL = 4  # a search costs about as much as pushes with this many relabels
    MANY_SHIPMENTS = 1 << 15  # fewer fit in the cache, however scattered
    WALKS_PER_GATHERING = 32  # passes over all shipments, before they are regrouped by receiver


cdef inline void enqueue(PushRelabel push, Index sender) noexcept nogil:
    push.active[in_line(push, push.active_count)] = sender
    push.active_count += 1


cdef int displace(PushRelabel push, Index sender, AdmissibleArc arc, Amount most) except -1 nogil:
    """Evict shipments of lower senders to make room. If none is left, relabel the receiver."""
    cdef Index level = push.receiver_level[arc.receiver], place = push.next_to_evict[arc.receiver]
    cdef StoredShipment* shipments = push.store.shipments
    cdef Amount amount, moved = 0
    cdef Index following, other
    while place != NONE:
        other, following = shipments[place].end[push.sender], shipments[place].next[push.receiver]
        if push.sender_level[other] < level:
            if moved == most:
                break
            amount = min(most - moved, shipments[place].amount)
            if amount < shipments[place].amount:
                following = place
            if push.senders[other].excess == 0:
                enqueue(push, other)
            push.store.withdraw(place, amount)
            moved += amount
        place, push.walked = following, push.walked + 1
    push.next_to_evict[arc.receiver] = place
    if moved:
        push.store.ship(sender, arc.receiver, arc.cell, moved)
    return relabel(push, arc.receiver) if place == NONE else 0


cdef int relabel(PushRelabel push, Index receiver) except -1 nogil:
    """Put a full receiver one level above the lowest of its senders."""
    cdef Index old = push.receiver_level[receiver], place = push.receivers[receiver].first
    cdef const StoredShipment* shipments = push.store.shipments
    cdef Index lowest = FAR
    spend(push.store.monitor, 4 * <Py_ssize_t>push.receivers[receiver].degree)
    while place != NONE and lowest > old:  # senders below the old level have been displaced
        if push.sender_level[shipments[place].end[push.sender]] < lowest:
            lowest = push.sender_level[shipments[place].end[push.sender]]
            push.next_to_evict[receiver] = place
        place, push.walked = shipments[place].next[push.receiver], push.walked + 1
    push.level_size[old] -= 1
    if push.level_size[old] == 0:  # no path down crosses an empty level
        push.gap = min(push.gap, old)
    if lowest < push.gap:
        push.level_size[lowest + 1] += 1
    push.lift(receiver, lowest + 1 if lowest < push.gap else FAR)
    return 0


cdef class PushRelabel(Arena):
    """The pushes and the receivers' levels. A subclass finds the admissible arcs."""

    def __init__(self, ShipmentStore store):
        self.store, self.sender, self.receiver = store, store.sender, store.receiver
        self.senders, self.receivers = store.nodes[store.sender], store.nodes[store.receiver]
        self.active = <Index*>self.take(store.size[self.sender], sizeof(Index))
        self.next_to_evict = <Index*>self.take(store.size[self.receiver], sizeof(Index))

    cdef int begin_round(self, const Index* reached, Index count, Index top) except -1 nogil:
        """After a search that gave levels up to `top`, and reached these senders in this order."""
        cdef Index place
        self.gap = top + 1
        self.level_size = <Index*>self.resized(self.level_size, top + 2, sizeof(Index))
        memset(self.level_size, 0, (top + 2) * sizeof(Index))
        for place in range(self.store.size[self.receiver]):
            self.next_to_evict[place] = self.receivers[place].first
            if self.receiver_level[place] <= top:
                self.level_size[self.receiver_level[place]] += 1
        self.relabels = self.active_first = self.active_count = 0
        # The farthest go first, so that small amounts merge on their way down.
        for place in range(count - 1, -1, -1):
            if self.senders[reached[place]].excess:
                enqueue(self, reached[place])
        return 0

    cdef int push(self, Index sender, AdmissibleArc arc, Amount most) except -1 nogil:
        cdef Amount wanted = self.receivers[arc.receiver].excess
        if wanted == 0:
            return displace(self, sender, arc, most)
        self.store.ship(sender, arc.receiver, arc.cell, min(wanted, most))
        return relabel(self, arc.receiver) if wanted <= most else 0

    cdef void lift(self, Index receiver, Index level) noexcept nogil:
        self.receiver_level[receiver] = level


cdef inline bint is_scattered(GraphPush push) noexcept nogil:
    """Tight capacities give a receiver hundreds of shipments, each a cache miss to walk over."""
    return push.flow.is_capacitated and push.walked > push.flow.used // 2 > MANY_SHIPMENTS // 2


@cython.final
cdef class GraphPush(PushRelabel):
    def __init__(self, Flow flow):
        PushRelabel.__init__(self, flow)
        self.flow, self.graph = flow, flow.graph
        self.sender_level = self.graph.level[self.sender]
        self.receiver_level = self.graph.level[self.receiver]

    cdef void lift(self, Index receiver, Index level) noexcept nogil:
        self.graph.raise_receiver(receiver, level)

    cdef int maximize(self) except -1 nogil:
        """Find a maximum flow. If it falls short, the last search has marked a minimum cut."""
        cdef Amount goal = min(self.flow.total[0], self.flow.total[1])
        cdef const Index* reached = self.flow.reached_count
        cdef Py_ssize_t allowance
        self.is_fresh = self.graph.threshold > BELOW_ALL
        while self.flow.delivered < goal:
            if is_scattered(self):
                self.flow.gather_by_receiver()
                self.walked = -WALKS_PER_GATHERING * <Py_ssize_t>self.flow.used
            self.relabel_globally()
            if self.active_count == 0:
                break
            allowance = (reached[0] + reached[1]) // NODES_PER_RELABEL
            while self.active_count and self.relabels <= allowance and self.flow.delivered < goal:
                if self.active_count > 16:
                    self.prefetch_next_senders()
                self.discharge(dequeue(self))
                if is_scattered(self):
                    break
        return 0

    cdef int relabel_globally(self) except -1 nogil:
        """Make all levels exact, and queue the senders that can still deliver."""
        cdef const Index* counts = self.flow.reached_count
        if self.flow.delivered == 0 and self.is_fresh:
            self.level_with_all()
        else:
            self.flow.search_from(self.receiver)
        self.is_fresh = False
        self.graph.levels_assigned(self.flow.reached[self.receiver], counts[self.receiver])
        memset(self.graph.cursor, 0, self.graph.size[self.sender] * sizeof(Index))
        cdef Index top = min(self.graph.size[0], self.graph.size[1])
        return self.begin_round(self.flow.reached[self.sender], counts[self.sender], top)

    cdef int level_with_all(self) except -1 nogil:
        """With nothing shipped, every level is 0, and senders can go in the order of memory."""
        cdef Index node, count
        cdef int side
        for side in range(2):
            count = 0
            for node in range(self.graph.size[side] - 1, -1, -1):
                self.graph.level[side][node] = 0 if self.flow.nodes[side][node].excess else FAR
                self.flow.reached[side][count] = node
                count += self.flow.nodes[side][node].excess > 0
            self.flow.reached_count[side] = count
        return 0

    cdef int discharge(self, Index sender) except -1 nogil:
        """Push all the sender's excess, unless its level reaches the gap first."""
        cdef AdmissibleArc arc
        while self.senders[sender].excess and self.sender_level[sender] < self.gap:
            spend(self.graph.monitor, 32)
            arc = self.graph.admissible_arc(sender)
            if arc.receiver == NONE:
                self.relabels += 1
            else:
                PushRelabel.push(self, sender, arc, most_over(self.flow, sender, arc))
        return 0

    cdef void prefetch_next_senders(self) noexcept nogil:
        """A push is a chain of cache misses, so each is asked for some turns ahead."""
        cdef Node* senders = self.senders
        cdef Index sender = self.active[in_line(self, 8)], receiver
        self.graph.prefetch_sender(self.active[in_line(self, 16)], 0)
        self.graph.prefetch_sender(self.active[in_line(self, 12)], 1)
        self.graph.prefetch_sender(sender, 2)
        prefetch(senders + sender)
        sender = self.active[in_line(self, 4)]
        prefetch(self.flow.shipments + max(senders[sender].first, 0))
        receiver = self.graph.likely_receiver(sender)
        if receiver != NONE:
            prefetch(self.receivers + receiver)
            prefetch(self.next_to_evict + receiver)
        receiver = self.graph.likely_receiver(self.active[in_line(self, 2)])
        if receiver != NONE:
            prefetch(self.flow.shipments + max(self.next_to_evict[receiver], 0))
