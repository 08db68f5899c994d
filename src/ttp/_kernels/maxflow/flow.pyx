"""A flow over the open routes: a partial plan, kept from one threshold to the next.

Only the shipments are stored: the routes themselves stay in the threshold graph. The *residual
graph* has an arc along each open route below its capacity, and one against each shipment.
`GraphPush` makes the flow a maximum one, and `CutBounds` reads a minimum cut from its searches.
"""

cimport cython

from ttp._kernels.graph.bitset_graph cimport BitsetGraph
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.shipment_store cimport (
    StoredShipment, change_amount, find_shipment, new_shipment,
)
from ttp._kernels.support.types cimport FAR, NONE, Shipment, Word, long_side_of, prefetch


cdef inline Index* bucket_of(Flow flow, const Index* end) noexcept nogil:
    """A sender's cells get neighbouring buckets, as its pushes often come in their order."""
    cdef Word start = <Word>end[flow.sender] * 0x9E3779B97F4A7C15ULL
    return flow.buckets + (
        (start + (<Word>end[flow.receiver] << flow.bucket_shift)) >> flow.bucket_shift
    )


cdef inline void add_to_bucket(Flow flow, Index place) noexcept nogil:
    cdef Index* bucket = bucket_of(flow, flow.shipments[place].end)
    flow.routes[place].next_in_bucket, bucket[0] = bucket[0], place


@cython.final
cdef class Flow(ShipmentStore):
    def __init__(self, ThresholdGraph graph, amounts):
        cdef int side
        self.prepare(amounts, graph.sender, graph.monitor)
        self.graph, self.is_capacitated = graph, graph.is_capacitated
        for side in range(2):
            self.reached[side] = <Index*>self.take(graph.size[side] + 1, sizeof(Index))
        self.gathered = ShipmentList()
        self.trail = <Index*>self.take(max(graph.size[0], graph.size[1]), sizeof(Index))
        side = long_side_of(graph.size)
        if side != NONE and isinstance(graph, BitsetGraph) and not graph.is_capacitated:
            self.contraction = Contraction(graph, side, <size_t>self.amounts[side])

    cdef bint is_contracted(self) noexcept nogil:
        return self.contraction is not None and self.contraction.is_active

    cdef int restore(self, ShipmentList plan) except -1 nogil:
        """Start again from as much of the plan as the open routes and the amounts allow."""
        cdef Shipment shipment
        cdef AdmissibleArc arc
        cdef Py_ssize_t place
        cdef Amount amount
        cdef Index node
        cdef const Amount* amounts[2]
        amounts[0], amounts[1] = self.amounts[0], self.amounts[1]
        if self.is_contracted():
            amounts[self.contraction.side] = self.contraction.pooled
        for place in range(self.used if self.is_capacitated else 0):
            if self.shipments[place].amount:
                self.graph.set_saturated(self.shipments[place].end, self.routes[place].cell, False)
        self.clear(amounts)
        self.rehash()
        for place in range(plan.count):
            spend(self.monitor, 16)
            shipment = plan.items[place]
            if not self.graph.admit(&shipment):
                continue
            node = shipment.end[self.sender]
            arc = AdmissibleArc(shipment.end[self.receiver], shipment.cell)
            amount = min(
                shipment.amount,
                most_over(self, node, arc),
                self.nodes[self.receiver][arc.receiver].excess,
            )
            if amount > 0:
                self.ship(node, arc.receiver, arc.cell, amount)
        return 0

    cdef int save(self, ShipmentList plan) except -1 nogil:
        cdef StoredShipment* stored
        cdef Index place
        plan.count = 0
        plan.reserve(self.used)
        for place in range(self.used):
            stored = self.shipments + place
            if stored.amount:
                plan.add(stored.end[0], stored.end[1], self.routes[place].cell, stored.amount)
        return 0

    cdef int gather_by_receiver(self) except -1 nogil:
        """Store each receiver's shipments side by side."""
        cdef Shipment* shipment
        cdef Index place, stored
        self.save(self.gathered)
        self.gathered.sort(self.receiver, self.size)
        self.unlink()
        for place in range(self.gathered.count):
            shipment = self.gathered.items + place
            stored = new_shipment(self, shipment.end)
            self.shipments[stored].amount, self.routes[stored].cell = shipment.amount, shipment.cell
        return self.rehash()

    cdef int search_from(self, int side) except -1 nogil:
        """Search the residual graph breadth first, from the nodes of `side` with an excess.

        It leaves `side` over open routes, comes back over shipments, and gives each node its level.
        """
        cdef int other = 1 - side
        cdef Index* near = self.reached[side]
        cdef Index* far = self.reached[other]
        cdef Index* near_level = self.graph.level[side]
        cdef Index* far_level = self.graph.level[other]
        cdef Index near_count = 0, far_count = 0, near_done = 0, far_done = 0, level = 0
        cdef Index node, far_size = self.graph.size[other]
        cdef Py_ssize_t cost = self.graph.search_cost(side)
        self.graph.forget_seen(other)
        for node in range(far_size):
            far_level[node] = FAR
        for node in range(self.graph.size[side]):
            near_level[node] = FAR
            if self.nodes[side][node].excess:
                near_level[node] = 0
                near[near_count] = node
                near_count += 1
        self.roots = near_count

        while near_done < near_count:
            while near_done < near_count and far_count < far_size:
                spend(self.monitor, cost)
                self.graph.anticipate(side, near + near_done, near_count - near_done)
                far_count += self.graph.discover(side, near[near_done], False, far + far_count)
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
        """Follow these nodes' shipments back. Lists are interleaved, so cache misses overlap."""
        cdef Index* near = self.reached[side]
        cdef Index* near_level = self.graph.level[side]
        cdef Index* trail = self.trail
        cdef Index place, node, count = 0, kept
        cdef StoredShipment* stored
        cdef bint is_new
        for place in range(far_count):
            self.graph.level[1 - side][far[place]] = level
            trail[count] = self.nodes[1 - side][far[place]].first
            count += trail[count] != NONE
        while count and near_count < self.graph.size[side]:
            spend(self.monitor, 8 * count)
            kept = 0
            for place in range(count):
                if place + 8 < count:
                    prefetch(self.shipments + trail[place + 8])
                stored = self.shipments + trail[place]
                node, trail[kept] = stored.end[side], stored.next[1 - side]
                kept += trail[kept] != NONE
                is_new = near_level[node] == FAR
                near_level[node] = min(near_level[node], level + 1)
                near[near_count] = node
                near_count += is_new
            count = kept
        return near_count

    cdef int ship(self, Index sender, Index receiver, Index cell, Amount amount) except -1 nogil:
        cdef Index end[2]
        end[self.sender], end[self.receiver] = sender, receiver
        cdef Index place = self.find(end)
        if place == NONE:
            place = new_shipment(self, end)
            self.routes[place].cell = cell
            if self.is_capacitated:
                add_to_bucket(self, place)
        change_amount(self, place, amount)
        if self.is_capacitated:
            if self.shipments[place].amount == self.graph.capacity_of(end, cell):
                self.graph.set_saturated(end, cell, True)
        return 0

    cdef void withdraw(self, Index place, Amount amount) noexcept nogil:
        cdef Index* slot
        if self.is_capacitated:
            self.graph.set_saturated(self.shipments[place].end, self.routes[place].cell, False)
            if amount == self.shipments[place].amount:
                slot = bucket_of(self, self.shipments[place].end)
                while slot[0] != place:
                    slot = &self.routes[slot[0]].next_in_bucket
                slot[0] = self.routes[place].next_in_bucket
        change_amount(self, place, -amount)

    cdef inline Index find(self, const Index* end) noexcept nogil:
        if not self.is_capacitated:
            return find_shipment(self, end)
        cdef Index place = bucket_of(self, end)[0]
        while place != NONE and (
            self.shipments[place].end[0] != end[0] or self.shipments[place].end[1] != end[1]
        ):
            place = self.routes[place].next_in_bucket
        return place

    cdef Amount residual_capacity(self, Index sender, AdmissibleArc arc) noexcept nogil:
        cdef Index end[2]
        end[self.sender], end[self.receiver] = sender, arc.receiver
        cdef Index place = self.find(end)
        cdef Amount capacity = self.graph.capacity_of(end, arc.cell)
        return capacity if place == NONE else capacity - self.shipments[place].amount

    cdef int grow(self) except -1 nogil:
        cdef Py_ssize_t room = <Py_ssize_t>self.room + self.size[0] + self.size[1]
        self.reserve(room + (room if self.is_capacitated else room // 4))
        self.routes = <RouteOf*>self.resized(self.routes, self.room, sizeof(RouteOf))
        return self.rehash()

    cdef int rehash(self) except -1 nogil:
        """With capacities: put the shipments in as many buckets as there is room for shipments."""
        cdef Index place
        cdef int bits = 1
        if not self.is_capacitated:
            return 0
        while (<Py_ssize_t>1 << bits) < self.room:
            bits += 1
        self.bucket_shift = 64 - bits
        self.release(self.buckets)
        self.buckets = NULL
        self.buckets = self.indices(<Py_ssize_t>1 << bits, NONE)
        for place in range(self.used):
            spend(self.monitor, 4)
            if self.shipments[place].amount:
                add_to_bucket(self, place)
        return 0
