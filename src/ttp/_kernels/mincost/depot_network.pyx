"""A lopsided flow problem as lists of links, one list for each customer.

*Depots* are the nodes of the short side and *customers* those of the long side, whichever way the
goods go. The long side's last node is the spare one that takes a surplus. As a customer it would
join every depot to every other, so it becomes a depot, the *hub*. Each of its arcs becomes a
customer with two links: to the arc's depot, and to the hub for what the arc does not carry.
"""

cimport cython

from ttp._kernels.support.counting_sort cimport claim, lay_out, tally
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, Shipment


@cython.final
cdef class DepotNetwork(Arena):
    def __init__(self, int long_side, Monitor monitor):
        self.long_side, self.monitor = long_side, monitor

    cdef int lay_links(self, const ArcArrays* arcs) except -1 nogil:
        cdef const Index* customer_of = arcs.end[self.long_side]
        cdef const Index* depot_of = arcs.end[1 - self.long_side]
        cdef Index spare = arcs.size[self.long_side] - 1, hub = arcs.size[1 - self.long_side]
        cdef Index arc, customer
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
        self.first, self.links = first, links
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
