"""Make a flow a maximum one, by push-relabel.

One side *sends* and the other *receives*. A sender with an amount left pushes it to a receiver.
If that receiver is full, the push *displaces* as much of another sender's shipment, and that
sender pushes next. So the state is a valid partial plan at every moment.

A *level* is a lower bound on the displacements between a node and a receiver with room:

    receiver with room:  0
    sender:              at most the level of each receiver it has an open route to
    full receiver:       at most 1 + the level of each sender that ships to it

Pushes follow equalities, and levels only rise, which bounds the work by a polynomial. A search
backwards from the receivers with room makes the levels exact whenever they have grown stale.
"""

cimport cython
from libc.string cimport memset

from ttp._kernels.common cimport BELOW_ALL, FAR, NONE, Amount, Index, prefetch
from ttp._kernels.flow cimport Flow, Link, Node, most_over
from ttp._kernels.owner cimport Owner
from ttp._kernels.routes cimport Step
from ttp._kernels.watch cimport spend

cdef enum:
    NODES_PER_RELABEL = 4  # a search costs about as much as pushes with this many relabels


@cython.final
cdef class Pusher(Owner):
    def __init__(self, Flow flow):
        cdef const Index* size = flow.routes.size
        self.flow, self.routes = flow, flow.routes
        self.sender, self.receiver = flow.sender, flow.receiver
        self.senders, self.receivers = flow.nodes[flow.sender], flow.nodes[flow.receiver]
        self.waiting = <Index*>self.take(size[self.sender], sizeof(Index))
        self.next_to_evict = <Index*>self.take(size[self.receiver], sizeof(Index))
        self.population = <Index*>self.take(min(size[0], size[1]) + 2, sizeof(Index))

    cdef int maximize(self) except -1 nogil:
        """Push until nothing more can arrive. Short of the goal, the last search is a cut."""
        cdef Amount goal = min(self.flow.total[0], self.flow.total[1])
        cdef const Index* reached = self.flow.reached_count
        cdef Py_ssize_t allowance
        self.is_fresh = self.routes.threshold > BELOW_ALL
        while self.flow.delivered < goal:
            self.assign_levels()
            if self.waiting_count == 0:
                break
            allowance = (reached[0] + reached[1]) // NODES_PER_RELABEL
            self.relabels = 0
            while self.waiting_count and self.relabels <= allowance and self.flow.delivered < goal:
                self.discharge(self.dequeue())
        return 0

    cdef int assign_levels(self) except -1 nogil:
        """Make all levels exact, and queue the senders that can still deliver."""
        cdef Index* receivers = self.flow.reached[self.receiver]
        cdef Index* senders = self.flow.reached[self.sender]
        cdef Index place, count
        if self.flow.delivered == 0 and self.is_fresh:
            self.level_with_all()
        else:
            self.flow.search_from(self.receiver)
        self.is_fresh = False
        count = self.flow.reached_count[self.receiver]
        self.routes.levels_assigned(receivers, count)
        self.horizon = min(self.routes.size[0], self.routes.size[1]) + 1
        memset(self.population, 0, (self.horizon + 1) * sizeof(Index))
        memset(self.routes.cursor, 0, self.routes.size[self.sender] * sizeof(Index))
        for place in range(self.routes.size[self.receiver]):
            self.next_to_evict[place] = self.receivers[place].first
            if self.routes.level[self.receiver][place] != FAR:
                self.population[self.routes.level[self.receiver][place]] += 1
        self.waiting_first = self.waiting_count = 0
        # The farthest go first, so that small amounts merge on their way down.
        for place in range(self.flow.reached_count[self.sender] - 1, -1, -1):
            if self.senders[senders[place]].left:
                self.enqueue(senders[place])
        return 0

    cdef int level_with_all(self) except -1 nogil:
        """With nothing shipped, every level is 0, and senders can go in the order of memory."""
        cdef Index node, count
        cdef int side
        for side in range(2):
            count = 0
            for node in range(self.routes.size[side] - 1, -1, -1):
                self.routes.level[side][node] = 0 if self.flow.nodes[side][node].left else FAR
                self.flow.reached[side][count] = node
                count += self.flow.nodes[side][node].left > 0
            self.flow.reached_count[side] = count
        return 0

    cdef int discharge(self, Index sender) except -1 nogil:
        """Push all that the sender has left, unless its level reaches the horizon first."""
        cdef Node* node = self.senders + sender
        cdef Index* level = self.routes.level[self.sender] + sender
        cdef Amount wanted
        cdef Step step
        while node.left and level[0] < self.horizon:
            spend(self.routes.watch, 32)
            step = self.routes.step_down(sender)
            if step.receiver == NONE:
                self.relabels += 1
                continue
            wanted = self.receivers[step.receiver].left
            if wanted:
                self.flow.ship(sender, step, min(wanted, most_over(self.flow, sender, step)))
                if self.receivers[step.receiver].left == 0:
                    self.lift_receiver(step.receiver)
            else:
                self.displace(sender, step)
        return 0

    cdef int displace(self, Index sender, Step step) except -1 nogil:
        """Take the place of a sender one level down, and lift the receiver if none is left."""
        cdef Index* levels = self.routes.level[self.sender]
        cdef Index wanted = levels[sender] - 1, link = self.next_to_evict[step.receiver], other
        cdef Amount amount, most = most_over(self.flow, sender, step), moved = 0
        cdef Link* links = self.flow.links
        cdef Index following
        while link != NONE:
            other = links[link].end[self.sender]
            following = links[link].next[self.receiver]
            if levels[other] == wanted:
                amount = min(most - moved, links[link].amount)
                if amount < links[link].amount:
                    following = link
                if amount and self.senders[other].left == 0:
                    self.enqueue(other)
                self.flow.withdraw(link, amount)
                moved += amount
                if following == link:
                    break
            link = following
        self.next_to_evict[step.receiver] = link
        if moved:
            self.flow.ship(sender, step, moved)
        if link == NONE:
            self.lift_receiver(step.receiver)
        return 0

    cdef void lift_receiver(self, Index receiver) noexcept nogil:
        cdef Index* levels = self.routes.level[self.sender]
        cdef Index link = self.receivers[receiver].first, lowest = FAR
        cdef Link* links = self.flow.links
        cdef Index old = self.routes.level[self.receiver][receiver]
        while link != NONE:
            if levels[links[link].end[self.sender]] < lowest:
                lowest = levels[links[link].end[self.sender]]
                self.next_to_evict[receiver] = link
            link = links[link].next[self.receiver]
        self.population[old] -= 1
        if self.population[old] == 0:  # no path down crosses an empty level
            self.horizon = min(self.horizon, old)
        if lowest < self.horizon:
            self.population[lowest + 1] += 1
            self.routes.raise_receiver(receiver, lowest + 1)
        else:
            self.routes.raise_receiver(receiver, FAR)

    # The queue of senders

    cdef Index in_line(self, Index place) noexcept nogil:
        """The place in the ring of the sender that is so far down the queue."""
        cdef Index after_first = self.routes.size[self.sender] - self.waiting_first
        return self.waiting_first + place if place < after_first else place - after_first

    cdef Index dequeue(self) noexcept nogil:
        cdef Index sender = self.waiting[self.waiting_first]
        if self.waiting_count > 16:
            self.expect_next_senders()
        self.waiting_first = self.in_line(1)
        self.waiting_count -= 1
        return sender

    cdef void enqueue(self, Index sender) noexcept nogil:
        self.waiting[self.in_line(self.waiting_count)] = sender
        self.waiting_count += 1

    cdef void expect_next_senders(self) noexcept nogil:
        """A push is a chain of cache misses, so each link of it is asked for some turns ahead."""
        cdef Node* senders = self.senders
        cdef Index sender = self.waiting[self.in_line(8)], receiver
        self.routes.expect_sender(self.waiting[self.in_line(16)], 0)
        self.routes.expect_sender(self.waiting[self.in_line(12)], 1)
        self.routes.expect_sender(sender, 2)
        prefetch(senders + sender)
        sender = self.waiting[self.in_line(4)]
        prefetch(self.flow.links + max(senders[sender].first, 0))
        receiver = self.routes.likely_receiver(sender)
        if receiver != NONE:
            prefetch(self.receivers + receiver)
            prefetch(self.next_to_evict + receiver)
        receiver = self.routes.likely_receiver(self.waiting[self.in_line(2)])
        if receiver != NONE:
            prefetch(self.flow.links + max(self.next_to_evict[receiver], 0))
