"""The fastest plan for any amounts on a sparse matrix, by thresholds that only rise.

The first threshold is the least at which each place on its own can be served, and that is often
the optimum. Each round maximizes a pseudoflow, and its minimum cut raises the threshold.
"""

cimport cython
from libc.stdint cimport int64_t
from libc.stdlib cimport llabs

from ttp._kernels.in_place.bipartite cimport (
    Bipartite, Ending, Lines, OpenRange, end_at, has_open_cell, open_range,
)
from ttp._kernels.in_place.greedy cimport match_first_fit
from ttp._kernels.in_place.hall_bounds cimport HallBounds
from ttp._kernels.in_place.open_graph cimport OpenGraph
from ttp._kernels.in_place.pseudoflow cimport Pseudoflow, SavedNode
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.arrays cimport address_of, exact_total, plan_from
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport NONE, UNLIMITED, Amount, Index, Key, Shipment, prefetch

import numpy as np

cdef enum:
    MOST_WORK = 400  # for each cell and node in a round. It takes more where trees are long chains
    LEAST_GAIN = 4  # a round must divide the shortfall by this, or the flow is handed over


cdef inline void join(SavedNode* forest, Index one, Index another) noexcept nogil:
    """Ship all that two roots allow. The one that is used up becomes the other's child."""
    if llabs(forest[one].amount) > llabs(forest[another].amount):
        one, another = another, one
    if forest[one].parent == NONE and forest[another].parent == NONE and forest[one].amount:
        forest[another].amount += forest[one].amount
        forest[one] = SavedNode(llabs(forest[one].amount), another)


@cython.final
cdef class PseudoflowRounds(Arena):
    cdef readonly Bipartite graph
    cdef const Amount* amounts[2]
    cdef Amount spare[2]  # how much of each side's total may stay behind
    cdef int side  # the senders'
    cdef SavedNode* forest  # the pseudoflow between rounds
    cdef object borrowed  # keeps the amounts alive

    def __init__(self, Bipartite graph, tuple amounts, Amount target, int side):
        cdef Index place, node = 0
        cdef int each
        self.graph, self.side, self.borrowed = graph, side, amounts
        self.forest = <SavedNode*>self.take(graph.size[0] + graph.size[1], sizeof(SavedNode))
        for each in range(2):
            self.amounts[each] = <Amount*>address_of(amounts[each])
            self.spare[each] = exact_total(amounts[each]) - target
            for place in range(self.graph.size[each]):
                self.forest[node] = SavedNode(self.amounts[each][place], NONE)
                self.forest[node].amount *= 1 if each == side else -1
                node += 1

    def solve(self, start, int rounds):
        """Solve within `rounds` rounds. Returns an `Ending`."""
        cdef Amount shortfall = UNLIMITED, before
        cdef Monitor monitor = self.graph.monitor
        self.start_from_nodes()
        for turn in range(rounds):
            if self.graph.threshold > self.graph.rule.limit:
                break
            monitor.refuted = max(self.graph.threshold, self.graph.rule.least) - 1
            monitor.steps += 1
            monitor.milestone()
            before, shortfall = shortfall, self.maximize_or_raise(turn == 0, start)
            if shortfall <= 0:
                return Ending.SOLVED
            if shortfall == UNLIMITED or shortfall > before // LEAST_GAIN:
                break
        is_infeasible = self.graph.threshold > self.graph.rule.limit
        return Ending.INFEASIBLE if is_infeasible else Ending.UNFINISHED

    def deliver(self, Key threshold, start):
        """As `Matcher.deliver`, with side 0 sending. Returns False if that is too much work."""
        self.graph.restart()
        self.graph.threshold = threshold
        cdef Pseudoflow flow = self.maximum_flow(True, start)
        if flow is not None:
            flow.graph.copy_cut_back(1, flow.labels + flow.senders)
        return flow is not None

    def shipments(self):
        """Lines, others and amounts, in the order of the matrix."""
        cdef Lines lines = self.graph.lines[0]
        cdef SavedNode* forest = self.forest
        cdef Index line, place, other, count = 0, offset = self.graph.size[0]
        cdef Index* parents = <Index*>self.take(self.graph.size[1], sizeof(Index))
        cdef Index size = self.return_excess(), last = self.graph.count - 1
        arrays = np.empty((3, size), np.int64)
        cdef int64_t[:, ::1] found = arrays
        with nogil:
            for other in range(self.graph.size[1]):
                parents[other] = forest[offset + other].parent
            for line in range(offset):
                spend(self.graph.monitor, 4 + lines.starts[line + 1] - lines.starts[line])
                for place in range(lines.starts[line], lines.starts[line + 1]):
                    prefetch(parents + end_at(&lines, place + min(32, last - place)))
                    other = end_at(&lines, place)
                    if (forest[line].parent == offset + other) | (parents[other] == line):
                        found[0, count], found[1, count] = line, other
                        # For now the child, which holds the amount.
                        found[2, count] = offset + other if parents[other] == line else line
                        count += 1
            for place in range(count):
                found[2, place] = forest[found[2, place]].amount
        self.release(parents)
        return tuple(arrays)

    cdef HallBounds new_bounds(self):
        cdef HallBounds bounds = HallBounds(self.graph)
        bounds.amounts, bounds.spare = self.amounts, self.spare
        return bounds

    cdef int start_from_nodes(self) except -1:
        cdef HallBounds bounds = self.new_bounds()
        cdef int side
        with nogil:
            self.graph.restart()
            self.graph.threshold -= 1  # nothing is open, and nothing is proven yet
            for side in range(2):
                if self.graph.threshold <= self.graph.rule.limit:
                    bounds.raise_by_nodes(side)
        return 0

    cdef int ship_as_before(self, ShipmentList start) except -1 nogil:
        """Rebuild an earlier plan's trees from their leaves, as far as cells and amounts allow."""
        cdef Index offset = self.graph.size[0], size = offset + self.graph.size[1]
        cdef OpenRange opened = open_range(self.graph.rule, self.graph.threshold)
        cdef Index* degree = <Index*>self.zeros(2 * <Py_ssize_t>size, sizeof(Index))
        cdef Index* places = degree + size  # a node's shipments, xor-ed: a leaf's is its only one
        cdef const Shipment* shipment
        cdef Index place, leaf, node, side, turn
        for place in range(start.count):
            spend(self.graph.monitor, 32)
            shipment = start.items + place
            if has_open_cell(&self.graph.lines[0], opened, shipment.end[0], shipment.end[1]):
                for side in range(2):
                    degree[shipment.end[side] + side * offset] += 1
                    places[shipment.end[side] + side * offset] ^= place
        for turn in range(2):  # a leaf with more than its shipment waits for the second turn
            for leaf in range(size):
                node = leaf
                while degree[node] == 1:
                    spend(self.graph.monitor, 32)
                    place = places[node]
                    shipment = start.items + place
                    if turn == 0 and llabs(self.forest[node].amount) > shipment.amount:
                        break
                    join(self.forest, shipment.end[0], offset + shipment.end[1])
                    degree[node] = 0
                    node = shipment.end[0] if node >= offset else offset + shipment.end[1]
                    degree[node], places[node] = degree[node] - 1, places[node] ^ place
        self.release(degree)
        return 0

    cdef Pseudoflow maximum_flow(self, bint is_first, start):
        """None if it is too much work. The forest holds the flow either way."""
        cdef ShipmentList before = plan_from(start if is_first else None, False)
        with nogil:
            if before.count:
                self.ship_as_before(before)
            match_first_fit(self.graph)  # the copy's numbering follows a matching
        cdef Pseudoflow flow = Pseudoflow(OpenGraph(self.graph), self.side)
        cdef bint is_maximum
        with nogil:
            flow.load(self.forest)
            if is_first:
                flow.ship_greedily()
            is_maximum = flow.maximize(MOST_WORK * (<Py_ssize_t>self.graph.count + flow.size))
            flow.save(self.forest)
            flow.release(flow.nodes)
        return flow if is_maximum else None

    cdef Amount maximize_or_raise(self, bint is_first, start) except? -1:
        """Returns the shortfall, or UNLIMITED if the flow did not get to its maximum."""
        cdef Pseudoflow flow = self.maximum_flow(is_first, start)
        if flow is None:
            return UNLIMITED
        cdef Amount shortfall = flow.deficit - self.spare[1 - self.side]
        if shortfall <= 0:
            return shortfall
        cdef HallBounds bounds = self.new_bounds()
        with nogil:
            bounds.raise_by_cut(flow.graph, 1 - self.side, flow.labels + flow.senders)
        return shortfall

    cdef Index return_excess(self) noexcept nogil:
        """Turn the pseudoflow into a flow, by returning excess. Counts the shipments left."""
        cdef Index size = self.graph.size[0] + self.graph.size[1], node, count = 0
        cdef SavedNode* item
        cdef SavedNode* above
        cdef Amount amount
        for node in range(size):
            item = self.forest + node
            if item.parent != NONE and (node >= self.graph.size[0]) == self.side:
                prefetch(self.forest + max(self.forest[min(node + 16, size - 1)].parent, 0))
                above = self.forest + item.parent
                if above.parent == NONE and above.amount > 0:
                    amount = min(item.amount, above.amount)
                    item.amount, above.amount = item.amount - amount, above.amount - amount
                    item.parent = item.parent if item.amount else NONE
            count += item.parent != NONE
        return count
