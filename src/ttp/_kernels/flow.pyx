"""A partial plan over the open routes, kept from one threshold to the next.

Only the shipments are stored: the routes themselves stay in `Routes`. Each shipment is a *link* in
a list at both of its ends, and each node knows the amount that it has *left*. `Pusher` makes the
flow a maximum one, and `Cuts` reads bounds from its searches.
"""

cimport cython
from libc.string cimport memcpy

from ttp._kernels.common cimport FAR, NONE, Amount, Index, Shipment, long_side_of, prefetch
from ttp._kernels.owner cimport Owner
from ttp._kernels.plan cimport Plan
from ttp._kernels.route_bits cimport RouteBits
from ttp._kernels.routes cimport Routes, Step
from ttp._kernels.twins cimport Twins
from ttp._kernels.watch cimport spend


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
        side = long_side_of(routes.size)
        if side != NONE and isinstance(routes, RouteBits):
            self.twins = Twins(routes, side, <size_t>self.amounts[side])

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
                most_over(self, node, step),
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
