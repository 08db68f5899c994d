"""Cycle cancelling: turn a flow into a basic plan, by pushing around each cycle until one of its
cells empties or fills. Each push is a pivot on the spanning-tree basis.
"""

cimport cython

from ttp._kernels.support.counting_sort cimport claim, lay_out, tally
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, UNLIMITED, Shipment
from ttp._kernels.tree.basis cimport Branch, residual

cdef enum:
    CACHED_NODES = 1 << 15  # a larger tree leaves the cache, and repays being renumbered


@cython.final
cdef class CycleCanceller(Arena):
    def __init__(self, Monitor monitor):
        self.monitor, self.basis = monitor, Basis(monitor)

    cdef int make_basic(
        self, ShipmentList plan, const Index* size, const Amount* capacity
    ) except -1 nogil:
        """Afterwards the shipments that are below their capacity form no cycle."""
        cdef Branch* branch
        cdef Index place
        self.collect_core(plan, size, capacity)
        if self.edge_count == 0:
            return 0
        cdef char* in_tree = <char*>self.take(self.edge_count, sizeof(char))
        self.basis.plant(self.edges, self.edge_count, in_tree)
        if self.basis.root > CACHED_NODES:
            self.follow_tree_order()
            self.basis.plant(self.edges, self.edge_count, in_tree)
        for place in range(self.edge_count):
            if not in_tree[place]:
                self.cancel_cycle(self.edges + place)
        for place in range(self.basis.root):
            branch = self.basis.branches + place
            if branch.cell != NONE:
                self.edges[branch.cell].amount = branch.amount
        # The plan changes only now, so an interrupt never leaves it half done.
        for place in range(self.edge_count):
            plan.items[self.origin[place]].amount = self.edges[place].amount
        plan.drop_empty()
        return 0

    cdef int collect_core(
        self, ShipmentList plan, const Index* size, const Amount* capacity
    ) except -1 nogil:
        """List the edges of the 2-core, by removing leaves repeatedly. They are usually few."""
        cdef Index nodes = size[0] + size[1], node, leaf, place, side
        cdef Index* degree = self.indices(nodes, 0)
        cdef Index* others = self.indices(nodes, 0)  # the XOR of a node's neighbours
        cdef Shipment* shipment
        cdef Edge edge
        cdef Index end[2]
        for place in range(plan.count):
            shipment = plan.items + place
            if capacity == NULL or shipment.amount < capacity[shipment.cell]:
                end[0], end[1] = shipment.end[0], size[0] + shipment.end[1]
                for side in range(2):
                    degree[end[side]] += 1
                    others[end[side]] ^= end[1 - side]
        for node in range(nodes):
            leaf = node
            while degree[leaf] == 1:
                degree[leaf] = 0
                degree[others[leaf]] -= 1
                others[others[leaf]] ^= leaf
                leaf = others[leaf]
        spend(self.monitor, 8 * nodes)

        cdef Index* renumbered = others
        self.basis.root = 0
        for node in range(nodes):
            renumbered[node] = self.basis.root if degree[node] else NONE
            self.basis.root += degree[node] > 0
        self.edges = <Edge*>self.take(plan.count if self.basis.root else 0, sizeof(Edge))
        self.origin = <Index*>self.take(plan.count if self.basis.root else 0, sizeof(Index))
        for place in range(plan.count):
            shipment = plan.items + place
            edge = Edge(
                renumbered[shipment.end[0]],
                renumbered[size[0] + shipment.end[1]],
                self.edge_count,
                shipment.amount,
                UNLIMITED if capacity == NULL else capacity[shipment.cell],
            )
            if edge.tail != NONE and edge.head != NONE and edge.amount < edge.limit:
                self.edges[self.edge_count], self.origin[self.edge_count] = edge, place
                self.edge_count += 1
        return 0

    cdef int follow_tree_order(self) except -1 nogil:
        """Renumber nodes and edges in the tree's preorder, so that neighbours share the cache."""
        cdef Index nodes = self.basis.root, node = nodes, place, spot
        cdef Index* position = self.indices(nodes, 0)
        cdef Index* starts = self.indices(nodes + 2, 0)
        cdef Index* origin = <Index*>self.take(self.edge_count, sizeof(Index))
        cdef Edge* edges = <Edge*>self.take(self.edge_count, sizeof(Edge))
        cdef Edge edge
        for place in range(nodes):
            spend(self.monitor, 16)
            node = self.basis.following[node]
            position[node] = place
        for place in range(self.edge_count):
            tally(starts, position[self.edges[place].tail])
        lay_out(starts, nodes)
        for place in range(self.edge_count):
            spend(self.monitor, 16)
            edge = self.edges[place]
            edge.tail, edge.head = position[edge.tail], position[edge.head]
            spot = edge.cell = claim(starts, edge.tail)
            edges[spot], origin[spot] = edge, self.origin[place]
        self.release(self.edges)
        self.edges, self.origin = edges, origin
        return 0

    cdef int cancel_cycle(self, Edge* edge) except -1 nogil:
        """Take all that the cycle allows off the edge. It enters the tree if some is left."""
        cdef Index position, leaving = NONE
        cdef Amount amount = edge.amount
        cdef Branch* branch
        self.basis.find_cycle(edge.head, edge.tail)
        for position in range(self.basis.cycle_length):
            if residual(self.basis, position) < amount:
                amount, leaving = residual(self.basis, position), position
        self.basis.push(amount)
        edge.amount -= amount
        if leaving != NONE:
            branch = self.basis.branches + self.basis.cycle[leaving]
            self.edges[branch.cell].amount = branch.amount
            self.basis.exchange(leaving, edge)
        return 0
