"""Minimum-cost flow by a primal-dual method, with shortest paths from all excess nodes at once.

No reduced cost is ever negative, and shipments use only arcs where it is zero. So the flow is the
cheapest for what it moves, but a node may have sent or received too little, or too much.

In a *sweep* one side sends. Dijkstra's method starts from every sender that has sent too little and
every receiver that has got too much, goes forward on any arc and back along shipments, and its
distances change the prices so that its whole forest costs nothing. Each node of the opposite kind
then *pulls* what it lacks from the one before it, the farthest first, so that amounts merge on
their way. The imbalance never grows. The sides take turns, which ends far sooner than one alone.

A spare (dummy) node is adjacent to a whole side, so imbalance would pile up there and drain one
path at a time. So it is a *ground*: a source in every sweep, whose own balance is left to
follow from the others'. With two grounds that may deliver too little, so their prices
are lowered until it pays to deliver enough.
"""

cimport cython
from libc.stdint cimport INT64_MAX

from ttp._kernels.mincost.arc_lists cimport MOST_PRICE, ListedArc
from ttp._kernels.support.heap cimport HeapEntry, heap_pop, heap_push
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.shipment_store cimport Node, StoredShipment, change_amount, new_shipment
from ttp._kernels.support.types cimport FAR, NONE, Amount, Shipment, prefetch

cdef enum:
    MOST_SWEEPS = 4000
    MOST_UNGROUNDED = 50
    FIRST_REVIEW = 32  # the sweep at which the goals are first counted
    FEW_GOALS = 1024  # with under one goal per 1,024 nodes, it is too near the end to give up
    FARTHEST_SHARE = 4  # a search stops short of the farthest quarter of the goals
    SWEEPS_PER_COMPACTION = 16


@cython.final
cdef class Sweeps(ShipmentStore):
    def __init__(self, ArcLists lists):
        cdef Index side, node, longer = max(lists.size[0], lists.size[1])
        self.lists, self.monitor, self.first_free = lists, lists.monitor, NONE
        self.short_arcs = <ShortArc*>self.take(lists.first[0][lists.size[0]] + 1, sizeof(ShortArc))
        self.first_short = <Index*>self.take(longer + 1, sizeof(Index))
        self.order = <Index*>self.take(lists.size[0] + lists.size[1], sizeof(Index))
        with nogil:
            for side in range(2):
                self.size[side] = lists.size[side]
                self.reached[side] = <Reached*>self.take(self.size[side], sizeof(Reached))
                self.nodes[side] = <Node*>self.take(self.size[side], sizeof(Node))
                for node in range(self.size[side]):
                    self.nodes[side][node] = Node(0, NONE, 0)
            self.reserve(self.size[0] + self.size[1])
            self.keep_tight_shipments()

    cdef int keep_tight_shipments(self) except -1 nogil:
        """Give each row its highest feasible price, and keep the shipments that are then tight."""
        cdef const int64_t* prices = self.lists.prices[1]
        cdef const Index* first = self.lists.first[0]
        cdef const ListedArc* arcs = self.lists.arcs[0]
        cdef int64_t* outlays = <int64_t*>self.take(self.size[1], sizeof(int64_t))
        cdef Index row, place, done = 0
        cdef Shipment* shipment
        cdef int64_t least
        self.lists.plan.sort(0, self.size)
        for row in range(self.size[0]):
            least = INT64_MAX if first[row] < first[row + 1] else 0
            for place in range(first[row], first[row + 1]):
                outlays[arcs[place].node] = arcs[place].cost - prices[arcs[place].node]
                least = min(least, outlays[arcs[place].node])
            self.lists.prices[0][row] = least
            while done < self.lists.plan.count and self.lists.plan.items[done].end[0] == row:
                shipment, done = self.lists.plan.items + done, done + 1
                self.nodes[0][row].excess += shipment.amount
                self.nodes[1][shipment.end[1]].excess += shipment.amount
                self.horizon = max(self.horizon, outlays[shipment.end[1]] - least)
                if outlays[shipment.end[1]] == least:
                    change_amount(self, new_shipment(self, shipment.end), shipment.amount)
            spend(self.monitor, 16 + 2 * (first[row + 1] - first[row]))
        self.release(outlays)
        return 0

    cdef bint solve(self, bint has_prices, bint is_patient) except -1 nogil:
        """Returns False, and leaves the plan as it was, at too many sweeps or too high a price."""
        cdef int64_t fall = min(self.lists.dearest, MOST_PRICE // 4)
        cdef Index side, spare
        for side in range(2):
            spare = self.lists.ranks[side][self.size[side] - 1]
            self.grounds[side] = NONE
            if self.lists.first[side][spare] < self.lists.first[side][spare + 1]:
                self.grounds[side] = spare
        if not has_prices:  # so that only what is really left over ends up there
            self.lower_grounds(fall)
        while True:
            if not self.balance(MOST_SWEEPS, is_patient):
                return False
            spare = self.grounds[0]
            if spare == NONE or self.hidden[0] + self.nodes[0][spare].excess >= 0:
                break
            fall = min(max(4 * fall, <int64_t>1 << self.lists.grain), MOST_PRICE)
            self.lower_grounds(fall)
        for side in range(2):
            if self.grounds[side] != NONE:
                self.nodes[side][self.grounds[side]].excess += self.hidden[side]
                self.grounds[side] = NONE
        if not self.balance(MOST_UNGROUNDED, True):
            return False
        self.save()
        return True

    cdef void lower_grounds(self, int64_t fall) noexcept nogil:
        """Lower the grounds' prices. Their shipments are then not tight, and are withdrawn."""
        cdef int64_t* prices
        cdef Node* ground
        cdef int side
        for side in range(2):
            if self.grounds[side] != NONE:
                ground, prices = self.nodes[side] + self.grounds[side], self.lists.prices[side]
                prices[self.grounds[side]] -= fall
                while ground.first != NONE:
                    self.withdraw(ground.first, self.shipments[ground.first].amount)
        self.horizon = max(self.horizon, fall)

    cdef bint balance(self, Py_ssize_t most_sweeps, bint is_patient) except -1 nogil:
        """Sweep until no node but a ground lacks anything, in either direction.

        Without `is_patient`, give up if doubling the number of sweeps fails to halve the goals.
        """
        cdef Py_ssize_t sweep, review = FIRST_REVIEW, most_goals = FAR
        cdef int64_t distance
        cdef Index goals
        for sweep in range(most_sweeps):
            goals = self.turn_round() or self.turn_round()
            if goals == 0:
                return True
            if sweep == review and not is_patient:
                if goals > max(most_goals, (self.size[0] + self.size[1]) // FEW_GOALS):
                    return False
                review, most_goals = 2 * review, goals // 2
            if sweep % SWEEPS_PER_COMPACTION == SWEEPS_PER_COMPACTION - 1:
                self.compact()
            self.horizon = min(self.horizon + 1, MOST_PRICE)
            self.list_short_arcs()
            distance = self.search(goals - goals // FARTHEST_SHARE)
            if not self.reprice(distance):
                return False
            self.pull()
            if distance == self.horizon:
                self.horizon *= 4
            else:
                self.horizon = max(distance + distance // 2, self.horizon // 2)
        return False

    cdef Index turn_round(self) noexcept nogil:
        """Let the other side send. Returns the number of *goals*: the nodes that lack something."""
        cdef Index side, node, goals = 0
        cdef Amount sign
        self.sender, self.receiver = 1 - self.sender, self.sender
        for side in range(2):
            sign = 1 if side == self.sender else -1
            if self.grounds[side] != NONE:
                self.hidden[side] += self.nodes[side][self.grounds[side]].excess - sign
                self.nodes[side][self.grounds[side]].excess = sign
            for node in range(self.size[side]):
                goals += sign * self.nodes[side][node].excess < 0
        return goals

    cdef int list_short_arcs(self) except -1 nogil:
        """List the arcs with a reduced cost below the horizon, so that the search reads few."""
        cdef const Index* first = self.lists.first[self.sender]
        cdef const ListedArc* arcs = self.lists.arcs[self.sender]
        cdef const int64_t* prices = self.lists.prices[self.receiver]
        cdef ShortArc* short_arcs = self.short_arcs
        cdef Index sender, place, count = 0
        cdef int64_t own, reduced, horizon = self.horizon
        for sender in range(self.size[self.sender]):
            self.first_short[sender], own = count, self.lists.prices[self.sender][sender]
            for place in range(first[sender], first[sender + 1]):
                reduced = arcs[place].cost - own - prices[arcs[place].node]
                short_arcs[count].reduced, short_arcs[count].node = reduced, arcs[place].node
                count += reduced < horizon
            spend(self.monitor, 4 + first[sender + 1] - first[sender])
        self.first_short[self.size[self.sender]] = count
        return 0

    cdef int64_t search(self, Index goals) except -1 nogil:
        """Run Dijkstra until `goals` deficit nodes are settled. Returns how far, or the horizon."""
        cdef const Node* senders = self.nodes[self.sender]
        cdef const Node* receivers = self.nodes[self.receiver]
        cdef Reached* to_sender = self.reached[self.sender]
        cdef Reached* to_receiver = self.reached[self.receiver]
        cdef Index* order = self.order
        cdef Index node, other, place, count = 0, done = 0
        cdef int64_t distance = 0, further, horizon = self.horizon
        cdef const StoredShipment* shipment
        cdef HeapEntry nearest
        for node in range(self.size[self.sender]):
            to_sender[node].distance, to_sender[node].previous = horizon, NONE
            if senders[node].excess > 0:
                to_sender[node].distance, order[count], count = 0, node, count + 1
        for node in range(self.size[self.receiver]):
            to_receiver[node].distance, to_receiver[node].previous = horizon, NONE
            if receivers[node].excess < 0:
                to_receiver[node].distance, order[count], count = 0, ~node, count + 1
        self.queue.count = 0
        while done < count or (goals > 0 and self.queue.count):
            if done == count:
                nearest = heap_pop(&self.queue)
                if nearest.key > to_receiver[nearest.target].distance:
                    continue
                distance, order[count], count = nearest.key, ~nearest.target, count + 1
                if self.queue.count:
                    prefetch(receivers + self.queue.entries.target)
            node, done = order[done], done + 1
            spend(self.monitor, 16)
            if node < 0:
                goals -= receivers[~node].excess > 0
                place = receivers[~node].first
                while place != NONE:
                    shipment = self.shipments + place
                    other = shipment.end[self.sender]
                    if to_sender[other].distance > distance:
                        to_sender[other].distance, to_sender[other].previous = distance, place
                        order[count], count = other, count + 1
                        prefetch(self.short_arcs + self.first_short[other])
                    place = shipment.next[self.receiver]
                continue
            goals -= senders[node].excess < 0
            for place in range(self.first_short[node], self.first_short[node + 1]):
                other = self.short_arcs[place].node
                further = distance + self.short_arcs[place].reduced
                if further < to_receiver[other].distance:
                    to_receiver[other].distance, to_receiver[other].previous = further, node
                    if further == distance:
                        order[count], count = ~other, count + 1
                        prefetch(receivers + other)
                    else:
                        heap_push(self, &self.queue, HeapEntry(further, NONE, other))
        self.count = count
        return distance if goals <= 0 else horizon

    cdef bint reprice(self, int64_t distance) noexcept nogil:
        """Returns whether the prices are still within their bounds."""
        cdef int64_t change, largest = 0
        cdef int64_t* prices
        cdef Index side, node
        distance = distance >> self.lists.grain << self.lists.grain
        for side in range(2):
            prices = self.lists.prices[side]
            for node in range(self.size[side]):
                change = max(distance - self.reached[side][node].distance, 0)
                prices[node] += change if side == self.sender else -change
                largest = max(largest, prices[node], -prices[node])
        return largest <= MOST_PRICE

    cdef int pull(self) except -1 nogil:
        cdef Index turn, node, previous
        cdef Amount lack
        for turn in range(self.count - 1, -1, -1):
            node, self.delivered = self.order[turn], 0  # which is not needed, and could overflow
            if node >= 0:
                lack = -self.nodes[self.sender][node].excess
                previous = self.reached[self.sender][node].previous
                if lack > 0 and previous != NONE:
                    self.withdraw(previous, min(lack, self.shipments[previous].amount))
            else:
                lack = self.nodes[self.receiver][~node].excess
                previous = self.reached[self.receiver][~node].previous
                if lack > 0 and previous != NONE:
                    self.ship(previous, ~node, NONE, lack)
        return spend(self.monitor, 4 * <Py_ssize_t>self.count)

    cdef int compact(self) except -1 nogil:
        """Store the shipments in order of row, so that those of neighbours share the cache."""
        cdef StoredShipment* old = self.shipments
        cdef Index node, place, following
        self.shipments, self.used, self.first_free = NULL, 0, NONE
        self.reserve(self.room)
        for node in range(self.size[1]):
            self.nodes[1][node].first, self.nodes[1][node].degree = NONE, 0
        for node in range(self.size[0]):
            following = self.nodes[0][node].first
            self.nodes[0][node].first, self.nodes[0][node].degree = NONE, 0
            while following != NONE:
                place = new_shipment(self, old[following].end)
                self.shipments[place].amount = old[following].amount
                following = old[following].next[0]
        self.release(old)
        return spend(self.monitor, 16 * <Py_ssize_t>self.used)

    cdef int save(self) except -1 nogil:
        cdef const ListedArc* arcs = self.lists.arcs[0]
        cdef Index* arc_to = <Index*>self.take(self.size[1], sizeof(Index))
        cdef const StoredShipment* shipment
        cdef Index row, place
        self.lists.plan.reserve(self.used)
        self.lists.plan.count = 0
        for row in range(self.size[0]):
            for place in range(self.lists.first[0][row], self.lists.first[0][row + 1]):
                arc_to[arcs[place].node] = arcs[place].arc
            place = self.nodes[0][row].first
            while place != NONE:
                shipment = self.shipments + place
                self.lists.plan.add(row, shipment.end[1], arc_to[shipment.end[1]], shipment.amount)
                place = shipment.next[0]
        return 0
