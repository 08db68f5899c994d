"""The cheapest flow between few depots and many customers, straight from a matrix of costs.

Each depot has a *surcharge*, and each customer is always served where cost and surcharge are least.
So the plan is the cheapest for the loads that the depots then have, which may be the wrong loads.
A *lot* is what one depot serves of one customer. A table holds, for each pair of depots, the least
that it costs to move a lot from one to the other. A last node, the *hub*, takes the depots' loads
up to their supplies.

A round is one Dijkstra search from all depots with too much load. The surcharges then make its
whole tree free, and each depot that lacks load draws what it can from its parent. That may pass the
lack on, but it gains on every branch at once, and moves tied customers together.

Costs are shifted left by TIE_BITS. Those count steps in a search, so that a lack cannot go round
in circles, and first send a tied customer to the emptiest depot.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

from ttp._kernels.mincost.move_heaps cimport MoveHeaps, Pair, pair_to
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.heap cimport HeapEntry
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.types cimport NONE, Amount, Index, prefetch

import numpy as np


cdef extern from "depot_rows.h" nogil:
    ctypedef struct DepotRows "ttp_depot_rows":
        int64_t (*cheapest)(const int64_t*, const int64_t*, int64_t) noexcept nogil
        void (*lower)(
            int64_t*, int64_t*, const int64_t*, const int64_t*, int64_t, int64_t, int64_t
        ) noexcept nogil

    DepotRows depot_rows_for "ttp_depot_rows_for"(int path)
    const int64_t BARRED "(INT64_C(1) << 61)"  # the cost of a route that is not allowed

ctypedef fused StoredCost:
    double
    float
    int64_t
    int32_t

cdef enum:
    TIE_BITS = 11
    AT_ONCE = 32  # customers whose costs are gathered together

MOST_DEPOTS = (1 << TIE_BITS) - 2


cdef struct Lot:
    int64_t cost
    Amount amount
    Index customer, depot
    Index next_of_customer, next_of_depot


@cython.final
cdef class DepotTable(Arena):
    cdef Monitor monitor
    cdef DepotRows rows
    cdef object matrix
    cdef const char* cells
    cdef Py_ssize_t depot_stride, customer_stride
    cdef int kind
    cdef double dearest, factor
    cdef Index listed, hub  # depots from `listed` on stand for unmet demand, and cost nothing
    cdef Py_ssize_t width  # of a row: the nodes, and barred ones to fill the last vector
    cdef int64_t[::1] surcharge, excess, taken, labels, parents, ranking, zeros, order, wanted
    cdef const int64_t[::1] supply, customers
    cdef int64_t[:, ::1] least, witness  # a lower bound for each move, and the lot that set it
    cdef int64_t[:, ::1] columns  # the costs of the customers that have moved
    cdef Index[::1] column_of, first_of_customer, first_of_depot
    cdef Index column_count, lot_count, lot_room
    cdef Lot* lots
    cdef MoveHeaps heaps  # of lots, for the pairs whose witness has left

    def __init__(self, matrix, double dearest, double factor, Index depots, int path, monitor):
        """`matrix` has a row for each depot. A cell up to `dearest` costs `factor` times itself."""
        self.monitor, self.rows, self.matrix = monitor, depot_rows_for(path), matrix
        self.cells = <const char*><size_t>matrix.ctypes.data
        self.dearest, self.factor = dearest, factor
        self.depot_stride, self.customer_stride = matrix.strides
        self.kind = ["f8", "f4", "i8", "i4"].index(matrix.dtype.str[1:])
        self.listed, self.hub, self.width = len(matrix), depots, depots // 8 * 8 + 8
        (
            self.surcharge, self.excess, self.taken, self.labels, self.parents, self.ranking,
            self.zeros, self.order, self.wanted,
        ) = np.zeros((9, self.width), np.int64)
        self.least, self.witness = np.empty((2, depots + 1, self.width), np.int64)
        self.heaps = MoveHeaps(depots)

    def solve(self, customers, const int64_t[::1] demand, supply, const double[::1] expected):
        """For some customers, from the last surcharges. `expected` is near each depot's load.

        Returns the depot, customer, amount and cost of each lot, and the surcharges.
        """
        cdef Index depot
        self.customers, self.supply = customers, supply
        self.columns = np.empty((max(len(customers), AT_ONCE), self.width), np.int64)
        self.column_of, self.first_of_customer = np.full((2, len(customers)), NONE, np.int32)
        self.first_of_depot = np.full(self.hub, NONE, np.int32)
        self.least[:, :], self.excess[:], self.lot_count, self.column_count = BARRED, 0, 0, 0
        with nogil:
            self.heaps.clear(self.width)
            self.assign(demand, expected)
            for depot in range(self.hub):
                self.excess[self.hub] -= self.excess[depot]
                self.taken[depot] = 0
                if self.surcharge[depot] > self.surcharge[self.hub]:
                    self.pass_to_hub(depot, self.supply[depot])
                elif self.surcharge[depot] == self.surcharge[self.hub]:
                    self.pass_to_hub(depot, min(self.supply[depot], self.excess[depot]))
                else:
                    self.pass_to_hub(depot, 0)
            while self.draw(self.search()):
                pass
        return self.found()

    cdef found(self):
        array = np.empty((4, self.lot_count), np.int64)
        cdef int64_t[:, ::1] fields = array
        cdef Index lot
        for lot in range(self.lot_count):
            fields[0, lot], fields[1, lot] = self.lots[lot].depot, self.lots[lot].customer
            fields[2, lot], fields[3, lot] = self.lots[lot].amount, self.lots[lot].cost >> TIE_BITS
        surcharges = np.asarray(self.surcharge[: self.hub]) - self.surcharge[self.hub]
        return *array[:, array[2] > 0], surcharges >> TIE_BITS

    # Costs

    cdef void gather(
        self, Index first, Index count, Index depot, Index end, int64_t* out
    ) noexcept nogil:
        """The costs of some customers at some depots, with a row of `width` for each customer."""
        cdef const char* row
        cdef Index place
        for depot in range(depot, end):
            row = self.cells + depot * self.depot_stride
            if depot >= self.listed:
                for place in range(count):
                    out[place * self.width] = 0 if depot < self.hub else BARRED
            elif self.kind == 0:
                convert(self, <const double*>row, first, count, out)
            elif self.kind == 1:
                convert(self, <const float*>row, first, count, out)
            elif self.kind == 2:
                convert(self, <const int64_t*>row, first, count, out)
            else:
                convert(self, <const int32_t*>row, first, count, out)
            out += 1

    cdef int64_t* column(self, Index customer) noexcept nogil:
        if self.column_of[customer] == NONE:
            self.column_of[customer], self.column_count = self.column_count, self.column_count + 1
            self.gather(customer, 1, 0, self.width, &self.columns[self.column_count - 1, 0])
        return &self.columns[self.column_of[customer], 0]

    # Lots

    cdef int assign(self, const int64_t[::1] demand, const double[::1] expected) except -1 nogil:
        cdef Index first = 0, count, place, depot
        cdef int64_t* costs
        cdef double share
        self.ranking[:] = self.surcharge
        while first < demand.shape[0]:
            count = min(demand.shape[0] - first, AT_ONCE)
            self.gather(first, count, 0, self.width, &self.columns[0, 0])
            for place in range(count):
                costs = &self.columns[place, 0]
                depot = self.rows.cheapest(costs, &self.ranking[0], self.width)
                self.serve(first + place, depot, demand[first + place], costs)
                share = min(self.excess[depot] / (2 * expected[depot] + 1), 0.999)
                self.ranking[depot] = self.surcharge[depot] + <int64_t>(share * (1 << TIE_BITS))
            first += count
            spend(self.monitor, count * self.width)
        return 0

    cdef int serve(
        self, Index customer, Index depot, Amount amount, const int64_t* costs
    ) except -1 nogil:
        cdef Index lot = self.first_of_customer[customer], place
        cdef Pair* pair
        while lot != NONE and self.lots[lot].depot != depot:
            lot = self.lots[lot].next_of_customer
        if lot == NONE:
            if self.lot_count == self.lot_room:
                self.lot_room = 2 * self.lot_room + self.customers.shape[0]
                self.lots = <Lot*>self.resized(self.lots, self.lot_room, sizeof(Lot))
            lot, self.lot_count = self.lot_count, self.lot_count + 1
            self.lots[lot] = Lot(
                costs[depot], 0, customer, depot, self.first_of_customer[customer],
                self.first_of_depot[depot],
            )
            self.first_of_customer[customer] = self.first_of_depot[depot] = lot
        if self.lots[lot].amount == 0:
            self.rows.lower(
                &self.least[depot, 0], &self.witness[depot, 0], costs, &self.zeros[0],
                -costs[depot], lot, self.width,
            )
            for place in range(self.heaps.spans[depot].count):
                pair = self.heaps.pairs + self.heaps.spans[depot].first + place
                self.heaps.push(pair, HeapEntry(costs[pair.depot] - costs[depot], lot, NONE))
        self.lots[lot].amount += amount
        self.excess[depot] += amount
        return 0

    cdef void pass_to_hub(self, Index depot, Amount amount) noexcept nogil:
        self.taken[depot] += amount
        self.excess[depot] -= amount
        self.excess[self.hub] += amount
        self.least[self.hub, depot] = 0 if self.taken[depot] else BARRED

    cdef bint is_stale(self, Index source, Index target) except -1 nogil:
        """Make the table exact for this pair. Returns whether its cost has risen."""
        cdef int64_t cost, before = self.least[source, target]
        if self.hub in (source, target) or self.lots[self.witness[source, target]].amount:
            return False
        self.heaps.open(source)
        cdef Index lot = self.first_of_depot[source] if self.heaps.slot[target] == NONE else NONE
        cdef Pair* pair = pair_to(self.heaps, target)
        while lot != NONE:
            if self.lots[lot].amount:
                self.gather(self.lots[lot].customer, 1, target, target + 1, &cost)
                self.heaps.push(pair, HeapEntry(cost - self.lots[lot].cost, lot, NONE))
            lot = self.lots[lot].next_of_depot
            spend(self.monitor, 4)
        while pair.count and self.lots[self.heaps.moves[pair.first].source].amount == 0:
            self.heaps.pop(pair)
        self.least[source, target] = pair.least if pair.count else BARRED
        if pair.count:
            self.witness[source, target] = self.heaps.moves[pair.first].source
        return self.least[source, target] > before

    # Rounds

    cdef Index search(self) except -1 nogil:
        """As far as the last node that lacks load. Returns how many are settled, in `order`."""
        cdef Index node, place, count = 0, lacking = 0
        cdef int64_t last = 0, label
        for node in range(self.width):
            self.labels[node], self.parents[node] = 0 if self.excess[node] > 0 else BARRED, NONE
            self.ranking[node], lacking = 0, lacking + (self.excess[node] < 0)
        for node in range(self.hub):
            self.least[node, self.hub] = 0 if self.taken[node] < self.supply[node] else BARRED
        while lacking:
            node = self.rows.cheapest(&self.labels[0], &self.ranking[0], self.width)
            if self.labels[node] + self.ranking[node] >= BARRED // 2:
                with gil:
                    raise OverflowError("the surcharges have outgrown their bits")
            if self.parents[node] != NONE and self.is_stale(self.parents[node], node):
                self.labels[node] = BARRED
                for place in range(count):
                    label = self.base(self.order[place]) + self.least[self.order[place], node]
                    if label + self.surcharge[node] < self.labels[node]:
                        self.labels[node] = label + self.surcharge[node]
                        self.parents[node] = self.order[place]
                continue
            self.order[count], self.ranking[node], count = node, BARRED, count + 1
            last, lacking = self.labels[node] >> TIE_BITS, lacking - (self.excess[node] < 0)
            self.rows.lower(
                &self.labels[0], &self.parents[0], &self.least[node, 0], &self.surcharge[0],
                self.base(node), node, self.width,
            )
        for place in range(count):
            node = self.order[place]
            self.surcharge[node] += (last - (self.labels[node] >> TIE_BITS)) << TIE_BITS
        spend(self.monitor, count * self.width)
        return count

    cdef inline int64_t base(self, Index node) noexcept nogil:
        return self.labels[node] + 1 - self.surcharge[node]

    cdef bint draw(self, Index count) except -1 nogil:
        """Along the tree of the last search, from its leaves. Returns whether there was one."""
        cdef Index place, node, parent, lot, customer
        cdef Amount amount, wanted
        for place in range(count):  # no more than its root has to give
            node = self.order[place]
            parent = self.parents[node]
            self.wanted[node] = self.excess[node] if parent == NONE else self.wanted[parent]
        for place in range(count - 1, -1, -1):
            node = self.order[place]
            parent, wanted = self.parents[node], min(self.wanted[node], -self.excess[node])
            if parent == NONE or wanted <= 0:
                continue
            if parent == self.hub:
                self.pass_to_hub(node, -min(wanted, self.taken[node]))
            elif node == self.hub:
                self.pass_to_hub(parent, min(wanted, self.supply[parent] - self.taken[parent]))
            while wanted and self.is_free(parent, node):
                lot = self.witness[parent, node]
                customer, amount = self.lots[lot].customer, min(wanted, self.lots[lot].amount)
                self.lots[lot].amount -= amount
                self.excess[parent] -= amount
                wanted -= amount
                self.serve(customer, node, amount, self.column(customer))
                spend(self.monitor, self.width)
        return count > 0

    cdef bint is_free(self, Index source, Index target) except -1 nogil:
        if self.hub in (source, target):
            return False
        self.is_stale(source, target)
        return self.least[source, target] + self.surcharge[target] == self.surcharge[source]


cdef inline void convert(
    DepotTable table, const StoredCost* row, Index first, Index count, int64_t* out
) noexcept nogil:
    cdef Py_ssize_t place, width = table.width, size = sizeof(StoredCost)
    cdef Py_ssize_t stride = table.customer_stride // size, ahead = 8 * table.depot_stride // size
    cdef const int64_t* customers = &table.customers[first]
    cdef double cell, dearest = table.dearest, factor = table.factor
    for place in range(count):
        prefetch(row + customers[place] * stride + ahead)
        cell = row[customers[place] * stride]
        out[place * width] = <int64_t>(cell * factor) << TIE_BITS if cell <= dearest else BARRED
