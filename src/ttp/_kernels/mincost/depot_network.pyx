"""A flow problem as lists of links, one list for each customer.

*Depots* are the nodes of the shorter side and *customers* those of the longer, whichever way the
goods go. The long side's last node is the spare one that takes a surplus. As a customer it would
join every depot to every other, so it becomes a depot, the *hub*. Each of its arcs becomes a
customer with two links: to the arc's depot, and to the hub for what the arc does not carry.
"""

cimport cython
from libc.stdint cimport INT64_MAX, INT64_MIN
from libc.string cimport memset

from ttp._kernels.support.counting_sort cimport claim, lay_out, tally
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, Shipment, Word, lowest_bit


@cython.final
cdef class DepotNetwork(Arena):
    def __init__(self, int long_side, Monitor monitor):
        self.long_side, self.monitor = long_side, monitor

    cdef int lay_links(self, const ArcArrays* arcs) except -1 nogil:
        cdef const Index* customer_of = arcs.end[self.long_side]
        cdef const Index* depot_of = arcs.end[1 - self.long_side]
        cdef Index spare = arcs.size[self.long_side] - 1, hub = arcs.size[1 - self.long_side]
        cdef Index arc, customer
        cdef Word bits = <Word>1 << 60
        self.depots, self.customers, self.limit = hub + 1, spare + hub, arcs.limit
        cdef Index* first = self.indices(self.customers + 2, 0)
        for arc in range(arcs.count):
            spend(self.monitor, 1)
            customer = customer_of[arc]
            if customer == spare:
                customer += depot_of[arc]
                tally(first, customer)
            tally(first, customer)
        lay_out(first, self.customers)
        cdef DepotLink* links = <DepotLink*>self.take(first[self.customers + 1], sizeof(DepotLink))
        for arc in range(arcs.count):
            spend(self.monitor, 4)
            customer = customer_of[arc]
            if customer == spare:
                customer += depot_of[arc]
                links[claim(first, customer)] = DepotLink(0, hub, NONE)
            links[claim(first, customer)] = DepotLink(arcs.cost[arc], depot_of[arc], arc)
            self.dearest = max(self.dearest, arcs.cost[arc], -arcs.cost[arc])
            bits |= arcs.cost[arc]
        self.first, self.links, self.grain = first, links, lowest_bit(bits)
        self.flow = <Amount*>self.take(first[self.customers], sizeof(Amount))
        self.price = <int64_t*>self.zeros(self.depots, sizeof(int64_t))
        return 0

    cdef int lay_loads(self, ShipmentList plan, const Index* size) except -1 nogil:
        cdef Index spare = size[self.long_side] - 1, hub = self.depots - 1, customer, depot
        cdef Amount* served = <Amount*>self.zeros(hub, sizeof(Amount))
        cdef Amount* idle = <Amount*>self.zeros(hub, sizeof(Amount))
        cdef Shipment* shipment
        cdef Py_ssize_t place
        plan.sort(self.long_side, size)
        self.loads = <GivenShipment*>self.take(plan.count + 2 * hub, sizeof(GivenShipment))
        for place in range(plan.count):
            shipment = plan.items + place
            customer, depot = shipment.end[self.long_side], shipment.end[1 - self.long_side]
            if customer == spare:
                idle[depot] = shipment.amount
            else:
                served[depot] += shipment.amount
                self.loads[self.load_count] = GivenShipment(customer, depot, shipment.amount)
                self.load_count += 1
        for depot in range(hub):
            customer = spare + depot
            if self.first[customer] < self.first[customer + 1]:
                # One unit always stays with the hub, so that the arc never seems full.
                self.loads[self.load_count] = GivenShipment(customer, depot, idle[depot])
                self.loads[self.load_count + 1] = GivenShipment(customer, hub, served[depot] + 1)
                self.load_count += 2
        return spend(self.monitor, 16 * plan.count)

    cdef int lay_flow(self) except -1 nogil:
        """Put the plan given on the links."""
        cdef const GivenShipment* load = self.loads
        cdef const GivenShipment* end = load + self.load_count
        cdef Index* link_to = <Index*>self.take(self.depots, sizeof(Index))
        cdef Index link, customer
        memset(self.flow, 0, self.first[self.customers] * sizeof(Amount))
        while load < end:
            customer = load.customer
            for link in range(self.first[customer], self.first[customer + 1]):
                link_to[self.links[link].depot] = link
            while load < end and load.customer == customer:
                self.flow[link_to[load.depot]] = load.amount
                load += 1
            spend(self.monitor, 2 * (self.first[customer + 1] - self.first[customer]))
        self.release(link_to)
        return 0

    cdef void set_prices(self, const Index* size, const int64_t* potentials) noexcept nogil:
        """Start from a guess at the potentials, in the layout of `save`."""
        cdef Index depot, hub = self.depots - 1, node
        cdef int64_t price
        for depot in range(self.depots):
            if depot < hub:
                node = depot + (0 if self.long_side else size[0])
            else:
                node = size[0] - 1 + (size[1] if self.long_side else 0)
            price = potentials[node] if self.long_side else -potentials[node]
            self.price[depot] = min(max(price, -MOST_PRICE // 2), MOST_PRICE // 2)
            self.price[depot] &= -(<int64_t>1 << self.grain)

    cdef int save(self, ShipmentList plan, const Index* size, int64_t* potentials) except -1 nogil:
        """The plan, and a potential for each row and then each column that shows it cheapest.

        It never looks at the clock, as it also serves after the time limit.
        """
        cdef int long_side = self.long_side
        cdef int64_t sign = 1 if long_side else -1, dearest, cheapest, cost
        cdef int64_t* of_depots = potentials + (0 if long_side else size[0])
        cdef int64_t* of_customers = potentials + (size[0] if long_side else 0)
        cdef Index spare = size[long_side] - 1, hub = self.depots - 1
        cdef Index customer, number
        cdef Index end[2]
        cdef DepotLink link
        cdef const GivenShipment* load = self.loads
        cdef const GivenShipment* last_load = load + self.load_count
        cdef bint is_served
        plan.count = 0
        for number in range(hub):
            of_depots[number] = sign * self.price[number]
        for customer in range(self.customers):
            is_served = False
            while load < last_load and load.customer == customer:
                is_served, load = True, load + 1
            dearest, cheapest = INT64_MIN, INT64_MAX
            for number in range(self.first[customer], self.first[customer + 1]):
                link = self.links[number]
                cost = link.cost - self.price[link.depot]
                cheapest = min(cheapest, cost)
                if is_served and self.flow[number] and link.arc != NONE:
                    dearest = max(dearest, cost)
                    end[long_side], end[1 - long_side] = min(customer, spare), link.depot
                    plan.add(end[0], end[1], link.arc, self.flow[number])
            if customer < spare:
                cost = dearest if is_served else cheapest if cheapest < INT64_MAX else 0
                of_customers[customer] = -sign * cost
        of_customers[spare] = sign * self.price[hub]
        return 0
