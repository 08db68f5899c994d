"""A maximum flow over the open routes, by push-relabel, kept from one threshold to the next.

One side *sends* and the other *receives*. A sender with an amount left pushes it to a receiver.
If that receiver is full, the push *displaces* as much of another sender's shipment, and that
sender pushes next. So the state is a valid partial plan at every moment, and only the
shipments are stored: the routes themselves stay in `Routes`.

A *level* is a lower bound on the displacements between a node and a receiver with room:

    receiver with room:  0
    sender:              at most the level of each receiver it has an open route to
    full receiver:       at most 1 + the level of each sender that ships to it

Pushes follow equalities, and levels only rise, which bounds the work by a polynomial. A search
backwards from the receivers with room makes the levels exact whenever they have grown stale.
"""

cimport cython
from libc.string cimport memcpy, memset

from ttp._kernels.common cimport BELOW_ALL, FAR, NONE, Amount, Index, Shipment, prefetch
from ttp._kernels.owner cimport Owner
from ttp._kernels.plan cimport Plan
from ttp._kernels.route_bits cimport RouteBits
from ttp._kernels.routes cimport Routes, Step
from ttp._kernels.twins cimport Twins
from ttp._kernels.watch cimport spend

cdef enum:
    NODES_PER_RELABEL = 4  # a search costs about as much as pushes with this many relabels
    LOPSIDED = 16  # a side so many times longer than the other may well have twins


@cython.final
cdef class Flow(Owner):
    def __init__(self, Routes routes, size_t row_amounts, size_t col_amounts):
        cdef int side
        cdef Index node
        self.routes, self.watch = routes, routes.watch
        self.room = routes.room
        self.sender, self.receiver = routes.sender, 1 - routes.sender
        self.amounts[0], self.amounts[1] = <const Amount*>row_amounts, <const Amount*>col_amounts
        for side in range(2):
            self.nodes[side] = <Node*>self.take(routes.size[side], sizeof(Node))
            self.reached[side] = <Index*>self.take(routes.size[side] + 1, sizeof(Index))
            for node in range(routes.size[side]):
                self.total[side] += self.amounts[side][node]
        self.trail = <Index*>self.take(max(routes.size[0], routes.size[1]), sizeof(Index))
        side = routes.size[1] > routes.size[0]
        if isinstance(routes, RouteBits) and routes.size[side] // LOPSIDED >= routes.size[1 - side]:
            self.twins = Twins(routes, side, <size_t>self.amounts[side])
        self.waiting = <Index*>self.take(routes.size[self.sender], sizeof(Index))
        self.next_to_evict = <Index*>self.take(routes.size[self.receiver], sizeof(Index))
        self.population = <Index*>self.take(min(routes.size[0], routes.size[1]) + 2, sizeof(Index))

    cdef bint is_merged(self) noexcept nogil:
        return self.twins is not None and self.twins.merged

    cdef bint is_matching(self) noexcept nogil:
        """Whether any one neighbour can satisfy a node."""
        cdef Index node
        cdef int side
        for side in range(2):
            for node in range(self.routes.size[side]):
                if self.amounts[side][node] != self.amounts[0][0]:
                    return False
        return self.room == NULL

    cdef int restore(self, Plan plan) except -1 nogil:
        """Start again from as much of the plan as the open routes and the amounts allow."""
        cdef Shipment shipment
        cdef Step step
        cdef Py_ssize_t place
        cdef Amount amount
        cdef Index node
        cdef int side
        cdef const Amount* amounts
        for side in range(2):
            amounts = self.amounts[side]
            if self.is_merged() and side == self.twins.side:
                amounts = self.twins.pooled
            for node in range(self.routes.size[side]):
                self.nodes[side][node] = Node(amounts[node], NONE, 0)
        if self.room != NULL:
            memcpy(self.room, self.routes.capacity, self.routes.band.count * sizeof(Amount))
        self.link_count = self.delivered = 0
        self.free_link = NONE
        for place in range(plan.count):
            spend(self.watch, 16)
            shipment = plan.items[place]
            if not self.routes.admit(&shipment):
                continue
            node, step = shipment.end[self.sender], Step(shipment.end[self.receiver], shipment.cell)
            amount = min(
                shipment.amount,
                self.most_over(node, step),
                self.nodes[self.receiver][step.receiver].left,
            )
            if amount > 0:
                self.ship(node, step, amount)
        return 0

    cdef int save(self, Plan plan) except -1 nogil:
        cdef Link* link
        cdef Index place
        plan.count = 0
        plan.reserve(self.link_count)
        for place in range(self.link_count):
            link = self.links + place
            if link.amount:
                plan.add(link.end[0], link.end[1], link.cell, link.amount)
        return 0

    cdef int maximize(self) except -1 nogil:
        """Push until nothing more can arrive. If some is left, `reached` is the receivers' cut."""
        cdef Amount goal = min(self.total[0], self.total[1])
        cdef Py_ssize_t allowance
        self.is_fresh = self.routes.threshold > BELOW_ALL
        while self.delivered < goal:
            self.assign_levels()
            if self.waiting_count == 0:
                break
            allowance = (self.reached_count[0] + self.reached_count[1]) // NODES_PER_RELABEL
            self.relabels = 0
            while self.waiting_count and self.relabels <= allowance and self.delivered < goal:
                self.discharge(self.dequeue())
        return 0

    cdef int search_from(self, int side) except -1 nogil:
        """Reach out from the nodes of `side` with an amount left, and give each node its level.

        The search leaves `side` over open routes with room, and comes back over shipments.
        """
        cdef int other = 1 - side
        cdef Index* near = self.reached[side]
        cdef Index* far = self.reached[other]
        cdef Index* near_level = self.routes.level[side]
        cdef Index* far_level = self.routes.level[other]
        cdef Index near_count = 0, far_count = 0, near_done = 0, far_done = 0, level = 0
        cdef Index node, far_size = self.routes.size[other]
        cdef Py_ssize_t cost = self.routes.search_cost(side)
        self.routes.forget_seen(other)
        for node in range(far_size):
            far_level[node] = FAR
        for node in range(self.routes.size[side]):
            near_level[node] = FAR
            if self.nodes[side][node].left:
                near_level[node] = 0
                near[near_count] = node
                near_count += 1
        self.roots = near_count

        while near_done < near_count:
            while near_done < near_count and far_count < far_size:
                spend(self.watch, cost)
                self.routes.anticipate(side, near + near_done, near_count - near_done)
                far_count += self.routes.discover(side, near[near_done], False, far + far_count)
                near_done += 1
            near_done = near_count
            near_count = self.follow_shipments(
                side, far + far_done, far_count - far_done, level, near_count
            )
            far_done = far_count
            level += 1
        self.reached_count[side], self.reached_count[other] = near_count, far_count
        return 0

    cdef Index follow_shipments(
        self, int side, const Index* far, Index far_count, Index level, Index near_count
    ) except -1 nogil:
        """Reach all that ship with these nodes. Their lists take turns, so cache misses overlap."""
        cdef Index* near = self.reached[side]
        cdef Index* near_level = self.routes.level[side]
        cdef Index* trail = self.trail
        cdef Index place, node, count = 0, kept
        cdef Link* link
        cdef bint is_new
        for place in range(far_count):
            self.routes.level[1 - side][far[place]] = level
            trail[count] = self.nodes[1 - side][far[place]].first
            count += trail[count] != NONE
        while count:
            spend(self.watch, 8 * count)
            kept = 0
            for place in range(count):
                if place + 8 < count:
                    prefetch(self.links + trail[place + 8])
                link = self.links + trail[place]
                node, trail[kept] = link.end[side], link.next[1 - side]
                kept += trail[kept] != NONE
                is_new = near_level[node] == FAR
                near_level[node] = min(near_level[node], level + 1)
                near[near_count] = node
                near_count += is_new
            count = kept
        return near_count

    cdef int assign_levels(self) except -1 nogil:
        """Make all levels exact, and queue the senders that can still deliver."""
        cdef Index* receivers = self.reached[self.receiver]
        cdef Index* senders = self.reached[self.sender]
        cdef Index place, count
        if self.delivered == 0 and self.is_fresh:
            self.level_with_all()
        else:
            self.search_from(self.receiver)
        self.is_fresh = False
        count = self.reached_count[self.receiver]
        self.routes.levels_assigned(receivers, count)
        self.horizon = min(self.routes.size[0], self.routes.size[1]) + 1
        memset(self.population, 0, (self.horizon + 1) * sizeof(Index))
        memset(self.routes.cursor, 0, self.routes.size[self.sender] * sizeof(Index))
        for place in range(self.routes.size[self.receiver]):
            self.next_to_evict[place] = self.nodes[self.receiver][place].first
            if self.routes.level[self.receiver][place] != FAR:
                self.population[self.routes.level[self.receiver][place]] += 1
        self.waiting_first = self.waiting_count = 0
        # The farthest go first, so that small amounts merge on their way down.
        for place in range(self.reached_count[self.sender] - 1, -1, -1):
            if self.nodes[self.sender][senders[place]].left:
                self.enqueue(senders[place])
        return 0

    cdef int level_with_all(self) except -1 nogil:
        """With nothing shipped, every level is 0, and senders can go in the order of memory."""
        cdef Index node, count
        cdef int side
        for side in range(2):
            count = 0
            for node in range(self.routes.size[side] - 1, -1, -1):
                self.routes.level[side][node] = 0 if self.nodes[side][node].left else FAR
                self.reached[side][count] = node
                count += self.nodes[side][node].left > 0
            self.reached_count[side] = count
        return 0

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
        cdef Node* senders = self.nodes[self.sender]
        cdef Index sender = self.waiting[self.in_line(8)], receiver
        self.routes.expect_sender(self.waiting[self.in_line(16)], 0)
        self.routes.expect_sender(self.waiting[self.in_line(12)], 1)
        self.routes.expect_sender(sender, 2)
        prefetch(senders + sender)
        sender = self.waiting[self.in_line(4)]
        prefetch(self.links + max(senders[sender].first, 0))
        receiver = self.routes.likely_receiver(sender)
        if receiver != NONE:
            prefetch(self.nodes[self.receiver] + receiver)
            prefetch(self.next_to_evict + receiver)
        receiver = self.routes.likely_receiver(self.waiting[self.in_line(2)])
        if receiver != NONE:
            prefetch(self.links + max(self.next_to_evict[receiver], 0))

    cdef int discharge(self, Index sender) except -1 nogil:
        """Push all that the sender has left, unless its level reaches the horizon first."""
        cdef Node* node = self.nodes[self.sender] + sender
        cdef Index* level = self.routes.level[self.sender] + sender
        cdef Amount wanted
        cdef Step step
        while node.left and level[0] < self.horizon:
            spend(self.watch, 32)
            step = self.routes.step_down(sender)
            if step.receiver == NONE:
                self.relabels += 1
                continue
            wanted = self.nodes[self.receiver][step.receiver].left
            if wanted:
                self.ship(sender, step, min(wanted, self.most_over(sender, step)))
                if self.nodes[self.receiver][step.receiver].left == 0:
                    self.lift_receiver(step.receiver)
            else:
                self.displace(sender, step)
        return 0

    cdef int displace(self, Index sender, Step step) except -1 nogil:
        """Take the place of a sender one level down, and lift the receiver if none is left."""
        cdef Index* levels = self.routes.level[self.sender]
        cdef Index wanted = levels[sender] - 1, link = self.next_to_evict[step.receiver], other
        cdef Amount amount, most = self.most_over(sender, step), moved = 0
        cdef Index following
        while link != NONE:
            other = self.links[link].end[self.sender]
            following = self.links[link].next[self.receiver]
            if levels[other] == wanted:
                amount = min(most - moved, self.links[link].amount)
                if amount < self.links[link].amount:
                    following = link
                if amount and self.nodes[self.sender][other].left == 0:
                    self.enqueue(other)
                self.withdraw(link, amount)
                moved += amount
                if following == link:
                    break
            link = following
        self.next_to_evict[step.receiver] = link
        if moved:
            self.ship(sender, step, moved)
        if link == NONE:
            self.lift_receiver(step.receiver)
        return 0

    cdef void lift_receiver(self, Index receiver) noexcept nogil:
        cdef Index* levels = self.routes.level[self.sender]
        cdef Index link = self.nodes[self.receiver][receiver].first, lowest = FAR
        cdef Index old = self.routes.level[self.receiver][receiver]
        while link != NONE:
            if levels[self.links[link].end[self.sender]] < lowest:
                lowest = levels[self.links[link].end[self.sender]]
                self.next_to_evict[receiver] = link
            link = self.links[link].next[self.receiver]
        self.population[old] -= 1
        if self.population[old] == 0:  # no path down crosses an empty level
            self.horizon = min(self.horizon, old)
        if lowest < self.horizon:
            self.population[lowest + 1] += 1
            self.routes.raise_receiver(receiver, lowest + 1)
        else:
            self.routes.raise_receiver(receiver, FAR)

    cdef Amount most_over(self, Index sender, Step step) noexcept nogil:
        cdef Amount left = self.nodes[self.sender][sender].left
        return left if self.room == NULL else min(left, self.room[step.cell])

    cdef int ship(self, Index sender, Step step, Amount amount) except -1 nogil:
        cdef Index end[2]
        end[self.sender], end[self.receiver] = sender, step.receiver
        cdef Index link = self.find_link(end)
        if link == NONE:
            link = self.new_link(end, step.cell)
        self.links[link].amount += amount
        self.nodes[0][end[0]].left -= amount
        self.nodes[1][end[1]].left -= amount
        self.delivered += amount
        if self.room != NULL:
            self.room[step.cell] -= amount
        return 0

    cdef void withdraw(self, Index link, Amount amount) noexcept nogil:
        cdef Link* item = self.links + link
        cdef Node* node
        cdef int side
        item.amount -= amount
        self.delivered -= amount
        if self.room != NULL:
            self.room[item.cell] += amount
        for side in range(2):
            node = self.nodes[side] + item.end[side]
            node.left += amount
            if item.amount == 0:
                node.degree -= 1
                if item.previous[side] == NONE:
                    node.first = item.next[side]
                else:
                    self.links[item.previous[side]].next[side] = item.next[side]
                if item.next[side] != NONE:
                    self.links[item.next[side]].previous[side] = item.previous[side]
        if item.amount == 0:
            item.next[0] = self.free_link
            self.free_link = link

    cdef Index find_link(self, const Index* end) noexcept nogil:
        cdef int side = self.nodes[1][end[1]].degree < self.nodes[0][end[0]].degree
        cdef Index link = self.nodes[side][end[side]].first
        while link != NONE and self.links[link].end[1 - side] != end[1 - side]:
            link = self.links[link].next[side]
        return link

    cdef Index new_link(self, const Index* end, Index cell) except -1 nogil:
        cdef Index link = self.free_link
        cdef Py_ssize_t room
        cdef Node* node
        cdef int side
        if link != NONE:
            self.free_link = self.links[link].next[0]
        else:
            if self.link_count == self.link_room:
                room = <Py_ssize_t>self.link_room + self.routes.size[0] + self.routes.size[1]
                room += room // 4
                # More links than an Index can count is as fatal as no memory, and reported so.
                room = room if room < FAR else -1
                self.links = <Link*>self.resized(self.links, room, sizeof(Link))
                self.link_room = room
            link = self.link_count
            self.link_count += 1
        self.links[link].amount = 0
        self.links[link].cell = cell
        for side in range(2):
            node = self.nodes[side] + end[side]
            self.links[link].end[side] = end[side]
            self.links[link].previous[side] = NONE
            self.links[link].next[side] = node.first
            if node.first != NONE:
                self.links[node.first].previous[side] = link
            node.first = link
            node.degree += 1
        return link
