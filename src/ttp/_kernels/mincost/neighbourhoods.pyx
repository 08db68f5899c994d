"""An order of depots and customers in which neighbours stand together, and so share the cache.

Depots are gathered in clusters, each grown breadth first through one customer of each depot.
A customer then stands with a depot that serves it.
"""

cimport cython

from ttp._kernels.mincost.depot_network cimport DepotLink, GivenShipment
from ttp._kernels.support.counting_sort cimport claim, lay_out, tally
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, prefetch

cdef enum:
    CLUSTER = 256  # depots


@cython.final
cdef class Neighbourhoods(Arena):
    def __init__(self, DepotNetwork network):
        with nogil:
            self.order_depots(network)
            self.order_customers(network)

    cdef int order_depots(self, DepotNetwork network) except -1 nogil:
        cdef const DepotLink* links = network.links
        cdef const Index* first = network.first
        cdef Index* guide = self.indices(network.depots, NONE)  # a customer of each depot
        cdef Index* order = <Index*>self.take(network.depots, sizeof(Index))
        cdef Index* rank = self.indices(network.depots, NONE)
        cdef char* is_read = <char*>self.zeros(network.depots, sizeof(char))  # by rank
        cdef Index count = 0, seed = 0, start, place, depot, link, other, customer
        cdef Py_ssize_t load
        for load in range(network.load_count):
            if network.loads[load].amount:
                guide[network.loads[load].depot] = network.loads[load].customer
        for depot in range(network.depots):
            if guide[depot] != NONE and rank[depot] == NONE:
                order[count], rank[depot], count = depot, count, count + 1
            while seed < count:
                place, start = seed, count
                while place < count and not is_read[place] and count - start < CLUSTER:
                    customer, is_read[place] = guide[order[place]], True
                    for link in range(first[customer], first[customer + 1]):
                        other = links[link].depot
                        if rank[other] == NONE and guide[other] != NONE:
                            order[count], rank[other], count = other, count, count + 1
                            prefetch(links + first[guide[other]])
                            prefetch(links + first[guide[other]] + 6)
                    place = max(place + 1, start)
                    spend(network.monitor, 4 * (first[customer + 1] - first[customer]))
                seed += 1
        self.depots, self.depot_count, self.rank = order, count, rank
        return 0

    cdef int order_customers(self, DepotNetwork network) except -1 nogil:
        cdef Index* home = self.indices(network.customers, NONE)
        cdef Index* starts = self.indices(self.depot_count + 2, 0)
        cdef GivenShipment load
        cdef Py_ssize_t place
        cdef Index customer
        for place in range(network.load_count):
            load = network.loads[place]
            if load.amount and home[load.customer] == NONE:
                home[load.customer] = self.rank[load.depot]
                tally(starts, home[load.customer])
                self.customer_count += 1
        lay_out(starts, self.depot_count)
        self.customers = <Index*>self.take(self.customer_count, sizeof(Index))
        for customer in range(network.customers):
            if home[customer] != NONE:
                self.customers[claim(starts, home[customer])] = customer
        return spend(network.monitor, 16 * network.load_count)
