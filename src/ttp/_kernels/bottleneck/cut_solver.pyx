"""The cut method as Python calls it. Each step releases the GIL for its whole run."""

cimport cython

from ttp._kernels.bottleneck.cut_method cimport CutMethod
from ttp._kernels.graph.adjacency_graph cimport AdjacencyGraph
from ttp._kernels.graph.bitset_graph cimport BitsetGraph
from ttp._kernels.graph.capacitated_graph cimport CapacitatedGraph
from ttp._kernels.graph.dense_matrix cimport DenseMatrix
from ttp._kernels.graph.threshold_graph cimport ThresholdGraph
from ttp._kernels.maxflow.flow cimport Flow
from ttp._kernels.support.arrays cimport (
    address_of, exact_total, index_array, plan_arrays, plan_from,
)
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport BELOW_ALL, Amount, Index, Key, has_bit
from ttp._kernels.tree.cycle_cancelling cimport CycleCanceller

import numpy as np

from ttp._kernels.graph.dense_matrix import KINDS

cdef enum:
    EVEN_TOTALS_BITS = 20  # totals that agree to so many bits count as balanced in choosing a side


@cython.final
cdef class CutSolver:
    """The cut method on one set of routes. Rows and columns are the caller's throughout."""

    cdef ThresholdGraph graph
    cdef CutMethod method
    cdef bint flipped  # the kernels see the transpose, as that is how memory is ordered
    cdef object borrowed  # arrays that the kernels point into

    @staticmethod
    def on_matrix(
        times, capacity, Key limit, supply, demand, int path, int threads, vet, Monitor monitor
    ):
        cdef CutSolver solver = CutSolver()
        solver.flipped = not times.flags.c_contiguous
        if solver.flipped:
            times, supply, demand = times.T, demand, supply
            capacity = None if capacity is None else capacity.T
        cdef DenseMatrix matrix = DenseMatrix(
            address_of(times), times.shape, KINDS.index(times.dtype), limit, path, threads, vet,
            monitor,
        )
        sender = choose_sender(supply, demand)
        if capacity is None:
            solver.graph = BitsetGraph(matrix, sender)
        else:
            solver.graph = CapacitatedGraph(matrix, sender, capacity)
        solver.borrowed = supply, demand, times, capacity
        return solver

    @staticmethod
    def on_cells(cells, capacity, Key limit, supply, demand, Monitor monitor):
        """With capacities, the cells must come in order of key."""
        cdef CutSolver solver = CutSolver()
        shape = len(supply), len(demand)
        sender = choose_sender(supply, demand)
        solver.graph = AdjacencyGraph(cells, capacity, shape, sender, limit, monitor)
        solver.borrowed = supply, demand, capacity
        return solver

    @property
    def monitor(self):
        return self.graph.monitor

    @property
    def has_missing(self):
        """For a matrix that has been scanned."""
        return (<BitsetGraph?>self.graph).matrix.has_missing

    def begin(self, Amount target, start=None, amounts=None):
        """Set the amount that must arrive, the shipments to start from, and perhaps new amounts.

        Without capacities it may be called again, and the routes are not read anew.
        """
        if amounts is not None:
            self.method = None
            self.borrowed = *amounts[::-1 if self.flipped else 1], *self.borrowed[2:]
        flow = Flow(self.graph, self.borrowed[:2])
        self.method = CutMethod(flow, target, plan_from(start, self.flipped))

    def solve(self, int side, Key hint=BELOW_ALL):
        """Find the optimum. Returns its cut, as a side, its nodes and their neighbours.

        The side is the one asked for, unless routes have capacities. `best_plan` is then basic.
        """
        cdef CycleCanceller canceller = CycleCanceller(self.graph.monitor)
        with nogil:
            self.method.run(hint)
            self.finish_cut(side ^ self.flipped)
            if self.method.has_plan:
                self.finish_plan(canceller)
        return self.cut()

    def explore(self, Key hint):
        """Like `solve`, but cancels no cycles. Returns the cut's side and its nodes."""
        with nogil:
            self.method.run(hint)
        members = index_array(self.method.cuts.members, self.method.cuts.member_count)
        return self.method.cuts.side ^ <int>self.flipped, members

    def probe(self, Key threshold):
        """Maximize the flow within the threshold, going on from the last that fell short.

        Returns the shipments, and leaves the flow for `reach` to read.
        """
        cdef ShipmentList plan = ShipmentList()
        with nogil:
            self.method.probe(threshold)
            self.method.flow.save(plan)
        return plan_arrays(plan, self.flipped)

    def deliver(self, Key threshold):
        """The basic plan that delivers the most within the threshold. It moves no bound."""
        cdef CycleCanceller canceller = CycleCanceller(self.graph.monitor)
        with nogil:
            self.method.maximize(threshold)
            self.method.keep_plan()
            self.finish_plan(canceller)
        return plan_arrays(self.method.best, self.flipped)

    def total_within(self, Key threshold):
        """The value of a maximum flow. A later call with a higher threshold reuses the flow."""
        with nogil:
            if not self.graph.floor <= threshold <= self.graph.ceiling:
                self.method.thresholds.load_from(threshold, self.graph.band_budget)
            self.method.maximize(threshold)
            self.method.thresholds.overshot = False
            if self.method.flow.contraction is not None:
                self.method.flow.save(self.method.fallback)
        return self.method.flow.delivered

    def least_key(self, int side, Key first, Key low, Key high):
        """The optimum's key, known to lie from `low` to `high`, or None if there is no plan.

        Probes `first` first. Also returns the cut as `solve` does, or None if that probe decides.
        """
        cdef bint is_enough
        with nogil:
            self.method.maximize(first)
            is_enough = self.method.flow.delivered >= self.method.target
        if first == (low if is_enough else high - 1):
            return low if is_enough else high, None
        with nogil:
            if is_enough:
                self.method.accept_plan(first)
                self.method.flow.save(self.method.fallback)
                self.method.run(self.method.thresholds.top + 1)
            else:
                self.method.accept_cut()
                self.method.run(BELOW_ALL)
            self.finish_cut(side ^ self.flipped)
        return self.method.thresholds.top + 1 if self.method.has_plan else None, self.cut()

    def reach(self, int side):
        """The rows and columns that the residual graph reaches from `side`'s unsatisfied nodes."""
        cdef Flow flow = self.method.flow
        with nogil:
            flow.search_from(side ^ self.flipped)
        found = [np.sort(index_array(flow.reached[s], flow.reached_count[s])) for s in range(2)]
        if flow.is_contracted():
            side = flow.contraction.side
            representative = index_array(flow.contraction.representative, self.graph.size[side])
            found[side] = np.flatnonzero(np.isin(representative, found[side]))
        return tuple(found[::-1] if self.flipped else found)

    def best_plan(self):
        if self.method is None or not self.method.has_plan:
            return None
        self.method.expand_best()
        return plan_arrays(self.method.best, self.flipped)

    cdef int finish_plan(self, CycleCanceller canceller) except -1 nogil:
        self.method.expand_best()
        cdef const Amount* capacities = self.graph.capacities_of(self.method.best)
        canceller.make_basic(self.method.best, self.graph.size, capacities)
        return self.method.best.sort(self.flipped, self.graph.size)

    cdef int finish_cut(self, int side) except -1 nogil:
        # With capacities, restating the cut from the other side is left to the caller.
        if not self.graph.is_capacitated:
            self.method.cuts.restate_for(side)
        self.method.cuts.neighbours(
            self.method.cuts.side, self.method.cuts.members, self.method.cuts.member_count
        )
        return 0

    cdef tuple cut(self):
        cdef int other = 1 - self.method.cuts.side
        cdef Index* near = self.method.cuts.stack[other]
        cdef Index node, count = 0
        for node in range(self.graph.size[other]):
            if not has_bit(self.graph.unseen[other], node):
                near[count] = node
                count += 1
        members = index_array(self.method.cuts.members, self.method.cuts.member_count)
        return self.method.cuts.side ^ <int>self.flipped, members, index_array(near, count)


def basic_plan(shipments, shape, Monitor monitor, capacities=None):
    """The same deliveries, sorted, with no cycle among the routes that are not full."""
    cdef ShipmentList plan = plan_from(shipments, False)
    cdef CycleCanceller canceller = CycleCanceller(monitor)
    cdef Index size[2]
    cdef const Amount* limits = NULL if capacities is None else <Amount*>address_of(capacities)
    cdef Py_ssize_t place
    size[0], size[1] = shape
    with nogil:
        for place in range(plan.count):
            plan.items[place].cell = place
        canceller.make_basic(plan, size, limits)
        plan.sort(0, size)
    return plan_arrays(plan, False)


cpdef int choose_sender(supply, demand) except -1:
    """Push from the side with the smaller total: a surplus would be pushed around in vain."""
    cdef Amount supplied = exact_total(supply), demanded = exact_total(demand)
    if max(supplied, demanded) - min(supplied, demanded) > supplied >> EVEN_TOTALS_BITS:
        return demanded < supplied
    return len(demand) > len(supply)
