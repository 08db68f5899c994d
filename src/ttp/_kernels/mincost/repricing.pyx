"""From nearly the cheapest flow and its prices to the exact ones, by the Bellman-Ford method.

If a customer would rather go to another depot, that one is made dearer until it is a tie. The
depots form a tree, by whose customer last set each price. When a price changes, those below it are
bound to change again, so they leave the tree and wait (R. E. Tarjan's subtree disassembly). If the
depot that made the change is among them, the moves form a cycle that saves, and load goes round it.

A simplex would need a degenerate pivot for each tie, and shift a whole subtree in each.
"""

cimport cython
from libc.stdint cimport int64_t

from ttp._kernels.mincost.depot_network cimport MOST_PRICE, DepotLink
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, UNLIMITED, Amount, prefetch


@cython.final
cdef class Repricing(Arena):
    def __init__(self, DepotNetwork network):
        cdef Index root = network.depots, depot, customer, link
        cdef const Index* first = network.first
        self.network, self.mask = network, (1 << int(root).bit_length()) - 1
        self.depots = <Depot*>self.take(root + 1, sizeof(Depot))
        self.waiting = <Index*>self.take(self.mask + 1, sizeof(Index))
        with nogil:
            for depot in range(root):
                self.depots[depot] = Depot(NONE, NONE, NONE, NONE, NONE, NONE, NONE, True, False)
            self.depots[root] = Depot(NONE, 0, root, root, NONE, NONE, NONE, False, False)
            for customer in range(network.customers):
                for link in range(first[customer], first[customer + 1]):
                    if network.flow[link]:
                        self.serve(Served(link, first[customer], first[customer + 1], NONE))
                spend(network.monitor, 16 + first[customer + 1] - first[customer])

    cdef int serve(self, Served entry) except -1 nogil:
        cdef Depot* depot = self.depots + self.network.links[entry.link].depot
        if self.served_count == self.served_room:
            self.served_room = 2 * self.served_room + self.network.customers
            self.served = <Served*>self.resized(self.served, self.served_room, sizeof(Served))
        entry.next, depot.served = depot.served, self.served_count
        self.served[self.served_count] = entry
        self.served_count += 1
        return 0

    cdef bint solve(self, Py_ssize_t most_work) except -1:
        """Returns False if it stops early, at too high a price or after too much work."""
        with nogil:
            return self.scan_all(most_work)

    cdef bint scan_all(self, Py_ssize_t most_work) except -1 nogil:
        cdef Depot* depots = self.depots
        cdef Index root = self.network.depots, depot, coming
        while True:
            for depot in range(root):
                if depots[depot].is_due:
                    self.attach(depot, root)
            self.work += root
            if self.head == self.tail:
                return True
            while self.head != self.tail:
                if self.tail - self.head > 12:
                    prefetch(depots + self.waiting[(self.head + 12) & self.mask])
                    prefetch(self.served + depots[self.waiting[(self.head + 8) & self.mask]].served)
                    coming = depots[self.waiting[(self.head + 4) & self.mask]].served
                    if coming != NONE:
                        prefetch(self.network.flow + self.served[coming].link)
                        prefetch(self.network.links + self.served[coming].first)
                        prefetch(self.network.links + self.served[coming].first + 4)
                        prefetch(self.network.links + self.served[coming].first + 8)
                depot = self.waiting[self.head & self.mask]
                self.head += 1
                depots[depot].is_waiting = False
                if self.work > most_work or self.network.price[depot] < -MOST_PRICE:
                    return False
                if depots[depot].depth != NONE:
                    self.scan(depot)

    cdef int scan(self, Index depot) except -1 nogil:
        """Rid this depot's customers of their regrets, or find a cycle."""
        cdef const DepotLink* links = self.network.links
        cdef int64_t* price = self.network.price
        cdef Index* place = &self.depots[depot].served
        cdef Index link, other
        cdef int64_t outlay
        cdef Served entry
        cdef bint is_cycle
        self.depots[depot].is_due = False
        while place[0] != NONE:
            entry = self.served[place[0]]
            if self.network.flow[entry.link] == 0:
                place[0] = entry.next
                continue
            outlay = links[entry.link].cost - price[depot]
            for link in range(entry.first, entry.end):
                other = links[link].depot
                if links[link].cost - price[other] < outlay:
                    is_cycle = self.uproot(other, depot)
                    self.depots[other].move, self.depots[other].gaining = place[0], link
                    if is_cycle:
                        self.depots[other].parent = depot
                        return self.cancel_cycle(other)
                    price[other] = links[link].cost - outlay
                    self.attach(other, depot)
            place = &self.served[place[0]].next
            self.work += entry.end - entry.first
            spend(self.network.monitor, 32 + entry.end - entry.first)
        return 0

    cdef inline bint uproot(self, Index top, Index sought) noexcept nogil:
        """Take a subtree out of the tree. Returns whether the depot sought was in it."""
        cdef Depot* depots = self.depots
        cdef Index depth = depots[top].depth, after = depots[top].following
        if depth != NONE:
            depots[top].depth = NONE
            while depots[after].depth > depth:
                depots[after].depth, after = NONE, depots[after].following
            depots[depots[top].preceding].following = after
            depots[after].preceding = depots[top].preceding
        return depots[sought].depth == NONE

    cdef inline void attach(self, Index depot, Index parent) noexcept nogil:
        """Put a depot that is not in the tree below this one, and have it scanned."""
        cdef Depot* here = self.depots + depot
        cdef Depot* above = self.depots + parent
        here.parent, here.depth, here.is_due = parent, above.depth + 1, True
        here.preceding, here.following = parent, above.following
        self.depots[above.following].preceding = depot
        above.following = depot
        if not here.is_waiting:
            here.is_waiting, self.waiting[self.tail & self.mask] = True, depot
            self.tail += 1

    cdef int cancel_cycle(self, Index start) except -1 nogil:
        """The parents lead from this depot round to it."""
        cdef Amount* flow = self.network.flow
        cdef Amount amount = flow[self.served[self.depots[start].move].link]
        cdef Index depot = self.depots[start].parent
        cdef Depot here
        cdef Served entry
        while depot != start:
            amount = min(amount, flow[self.served[self.depots[depot].move].link])
            depot = self.depots[depot].parent
        while self.depots[depot].depth == NONE:
            here = self.depots[depot]
            entry = self.served[here.move]
            flow[entry.link] -= amount
            if flow[here.gaining] == 0:
                self.serve(Served(here.gaining, entry.first, entry.end, NONE))
            flow[here.gaining] += amount
            self.attach(depot, self.network.depots)
            depot = here.parent
        self.network.monitor.pivots += 1
        return 0
