"""Adjacency lists with a plan and prices, for the auction, the sweeps and cost scaling.

Nodes are renumbered for cache locality. Columns form clusters, grown breadth first through a
row that ships to each. Rows are then sorted by the new number of a column that they ship to.
"""

cimport cython

from ttp._kernels.support.counting_sort cimport claim, lay_out, starts_for, tally
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, Shipment, Word, lowest_bit, prefetch

cdef enum:
    CLUSTER = 256  # columns


@cython.final
cdef class ArcLists(Arena):
    def __init__(self, Monitor monitor):
        self.monitor, self.plan = monitor, ShipmentList()

    cdef int lay(self, const ArcArrays* arcs, ShipmentList plan) except -1 nogil:
        cdef Word bits = 0
        cdef Index arc, row, place, side
        cdef Shipment* shipment
        cdef ListedArc listed
        self.size[0], self.size[1] = arcs.size[0], arcs.size[1]
        self.plan.reserve(plan.count)
        self.plan.count = plan.count
        for place in range(plan.count):
            self.plan.items[place] = plan.items[place]
        self.rank_cols(arcs)
        self.rank_rows()
        for side in range(2):
            self.first[side] = self.indices(self.size[side] + 2, 0)
            self.arcs[side] = <ListedArc*>self.take(arcs.count, sizeof(ListedArc))
            self.prices[side] = <int64_t*>self.zeros(self.size[side], sizeof(int64_t))
            for arc in range(arcs.count):
                tally(self.first[side], self.ranks[side][arcs.end[side][arc]])
            lay_out(self.first[side], self.size[side])
            for place in range(plan.count):
                shipment = self.plan.items + place
                shipment.end[side] = self.ranks[side][shipment.end[side]]
            spend(self.monitor, 2 * <Py_ssize_t>arcs.count)
        for arc in range(arcs.count):
            listed = ListedArc(arcs.cost[arc], self.ranks[1][arcs.end[1][arc]], arc)
            self.arcs[0][claim(self.first[0], self.ranks[0][arcs.end[0][arc]])] = listed
            self.dearest, bits = max(self.dearest, listed.cost, -listed.cost), bits | listed.cost
            spend(self.monitor, 4)
        for row in range(self.size[0]):
            for place in range(self.first[0][row], self.first[0][row + 1]):
                listed = self.arcs[0][place]
                self.arcs[1][claim(self.first[1], listed.node)] = ListedArc(
                    listed.cost, row, listed.arc
                )
                spend(self.monitor, 4)
        self.grain = lowest_bit(bits) if bits else 0
        return 0

    cdef int rank_cols(self, const ArcArrays* arcs) except -1 nogil:
        cdef Index rows = self.size[0], cols = self.size[1], count = 0, seed = 0
        cdef Index* first = starts_for(self, arcs.end[0], sizeof(Index), arcs.count, rows, None)
        cdef Index* heads = <Index*>self.take(arcs.count, sizeof(Index))
        cdef Index* guide = self.indices(cols, NONE)  # a row of each column, until it is read
        cdef Index* order = <Index*>self.take(cols, sizeof(Index))
        cdef Index* ranks = self.indices(cols, NONE)
        cdef Index arc, place, col, start, row, other
        for arc in range(arcs.count):
            heads[claim(first, arcs.end[0][arc])] = arcs.end[1][arc]
        for place in range(self.plan.count):
            if self.plan.items[place].end[0] < rows - 1:  # the spare row is near every column
                guide[self.plan.items[place].end[1]] = self.plan.items[place].end[0]
        for col in range(cols):
            if ranks[col] == NONE:
                order[count], ranks[col], count = col, count, count + 1
            while seed < count:
                place, start = seed, count
                while place < count and count - start < CLUSTER:
                    row, guide[order[place]] = guide[order[place]], NONE
                    for arc in range(first[max(row, 0)], first[row + 1]):
                        other = heads[arc]
                        if ranks[other] == NONE:
                            order[count], ranks[other], count = other, count, count + 1
                            prefetch(heads + first[max(guide[other], 0)])
                        spend(self.monitor, 4)
                    place = max(place + 1, start)
                seed += 1
        self.ranks[1] = ranks
        self.release(heads)
        return 0

    cdef int rank_rows(self) except -1 nogil:
        cdef Index* homes = self.indices(self.size[0], 0)
        cdef Index place, row
        for place in range(self.plan.count):
            homes[self.plan.items[place].end[0]] = self.ranks[1][self.plan.items[place].end[1]]
        cdef Index* starts = starts_for(
            self, homes, sizeof(Index), self.size[0], self.size[1], self.monitor
        )
        for row in range(self.size[0]):
            homes[row] = claim(starts, homes[row])
        self.ranks[0] = homes
        return 0

    cdef void set_prices(self, const int64_t* potentials) noexcept nogil:
        """Set the columns' prices from guessed potentials. Each method derives the rows'."""
        cdef int64_t mask = -(<int64_t>1 << self.grain)
        cdef Index col
        for col in range(self.size[1]):
            self.prices[1][self.ranks[1][col]] = -potentials[self.size[0] + col] & mask

    cdef int fineness(self) noexcept nogil:
        """The bits by which costs and prices can be shifted up for ε-scaling."""
        cdef int64_t largest = self.dearest * self.size[1]
        cdef Index col
        for col in range(self.size[1]):
            largest = max(largest, self.prices[1][col], -self.prices[1][col])
        return min(FINE_BITS, max(58 - bit_length(largest), 0))

    cdef int save(self, ShipmentList plan, int64_t* potentials) except -1 nogil:
        """Copy out the plan and potentials, in the caller's numbering. Safe once time is up."""
        cdef Index* nodes = <Index*>self.take(max(self.size[0], self.size[1]), sizeof(Index))
        cdef Index side, node, place
        cdef int64_t price
        self.plan.swap(plan)
        for side in range(2):
            for node in range(self.size[side]):
                nodes[self.ranks[side][node]] = node
                price = self.prices[side][self.ranks[side][node]]
                potentials[side * self.size[0] + node] = -price if side else price
            for place in range(plan.count):
                plan.items[place].end[side] = nodes[plan.items[place].end[side]]
        return 0
