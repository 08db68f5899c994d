"""The cut method as Python calls it. Each step releases the GIL for its whole run."""

cimport cython

from ttp._kernels.arrays cimport (
    address_of, exact_total, index_array, listed_routes, plan_arrays, plan_from,
)
from ttp._kernels.common cimport BELOW_ALL, Amount, Index, Key, has_bit
from ttp._kernels.flow cimport Flow
from ttp._kernels.forest cimport Forester
from ttp._kernels.plan cimport Plan
from ttp._kernels.route_bits cimport RouteBits
from ttp._kernels.routes cimport Routes
from ttp._kernels.scan cimport Matrix
from ttp._kernels.search cimport Search
from ttp._kernels.watch cimport Watch

import numpy as np

KINDS = tuple(map(np.dtype, ("float64", "float32", "int64", "int32")))  # in the order of vector.h


@cython.final
cdef class CutSolver:
    """The cut method on one set of routes. Rows and columns are the caller's throughout."""

    cdef Routes routes
    cdef Search search
    cdef bint flipped  # the kernels see the transpose, as that is how memory is ordered
    cdef object borrowed  # arrays that the kernels point into

    @staticmethod
    def on_matrix(times, Key limit, supply, demand, int path, int threads, vet, Watch watch):
        cdef CutSolver solver = CutSolver()
        solver.flipped = not times.flags.c_contiguous
        if solver.flipped:
            times, supply, demand = times.T, demand, supply
        cdef Matrix matrix = Matrix(
            address_of(times), times.shape, KINDS.index(times.dtype), limit, path, threads, vet,
            watch,
        )
        solver.routes = RouteBits(matrix, choose_sender(supply, demand))
        solver.borrowed = supply, demand, times
        return solver

    @staticmethod
    def on_cells(cells, capacity, Key limit, supply, demand, Watch watch):
        """With capacities, the cells must come in order of key."""
        cdef CutSolver solver = CutSolver()
        shape = len(supply), len(demand)
        sender = choose_sender(supply, demand)
        solver.routes = listed_routes(cells, capacity, shape, sender, limit, watch)
        solver.borrowed = supply, demand, capacity
        return solver

    @property
    def watch(self):
        return self.routes.watch

    @property
    def has_missing(self):
        if isinstance(self.routes, RouteBits):
            return (<RouteBits>self.routes).matrix.has_missing
        return self.routes.band.count < <Py_ssize_t>self.routes.size[0] * self.routes.size[1]

    def begin(self, Amount target, start=None):
        """Set the amount that must arrive, and the shipments to start from."""
        flow = Flow(self.routes, address_of(self.borrowed[0]), address_of(self.borrowed[1]))
        self.search = Search(flow, target, plan_from(start, self.flipped))

    def solve(self, int side, Key hint=BELOW_ALL):
        """Find the optimum. Returns its basic plan or None, and its cut told from `side`."""
        cdef Forester forester = Forester(self.routes.watch)
        with nogil:
            self.search.cuts.start_from_minima()
            self.search.run(hint)
            self.finish_cut(side ^ self.flipped)
            if self.search.has_plan:
                self.finish_plan(self.search.best, forester)
        return self.best_plan(), self.cut()

    def explore(self, Key hint):
        """Like `solve`, but leaves the plan as it is, and the routes fit for any `probe`.

        Returns the cut's side and its nodes.
        """
        with nogil:
            self.search.run(hint)
        members = index_array(self.search.cuts.members, self.search.cuts.member_count)
        return self.search.cuts.side ^ <int>self.flipped, members

    def probe(self, Key threshold):
        """Maximize the flow within the threshold, going on from the last that fell short.

        Returns the shipments, and leaves the flow for `reach` to read.
        """
        cdef Plan plan = Plan()
        with nogil:
            self.search.probe(threshold)
            self.search.flow.save(plan)
        return plan_arrays(plan, self.flipped)

    def deliver(self, Key threshold):
        """The basic plan that delivers the most within the threshold."""
        cdef Forester forester = Forester(self.routes.watch)
        with nogil:
            self.search.probe(threshold)
            self.search.keep_plan()
            self.finish_plan(self.search.best, forester)
        return plan_arrays(self.search.best, self.flipped)

    def reach(self, int side):
        """The rows and columns that the last flow reaches from those of `side` with some left."""
        cdef Flow flow = self.search.flow
        with nogil:
            flow.search_from(side ^ self.flipped)
        found = [np.sort(index_array(flow.reached[s], flow.reached_count[s])) for s in range(2)]
        if flow.is_merged():
            leader = index_array(flow.twins.leader, self.routes.size[flow.twins.side])
            found[flow.twins.side] = np.flatnonzero(np.isin(leader, found[flow.twins.side]))
        return tuple(found[::-1] if self.flipped else found)

    def best_plan(self):
        if self.search is None or not self.search.has_plan:
            return None
        return plan_arrays(self.search.best, self.flipped)

    cdef int finish_plan(self, Plan plan, Forester forester) except -1 nogil:
        forester.make_basic(plan, self.routes.size, self.routes.capacity)
        return plan.sort(self.flipped, self.routes.size)

    cdef int finish_cut(self, int side) except -1 nogil:
        # With capacities the other side's view depends on amounts; the caller works that out.
        if self.routes.capacity == NULL:
            self.search.cuts.restate_for(side)
        self.search.cuts.neighbours(
            self.search.cuts.side, self.search.cuts.members, self.search.cuts.member_count
        )
        return 0

    cdef tuple cut(self):
        cdef int other = 1 - self.search.cuts.side
        cdef Index* near = self.search.cuts.stack[other]
        cdef Index node, count = 0
        for node in range(self.routes.size[other]):
            if not has_bit(self.routes.unseen[other], node):
                near[count] = node
                count += 1
        members = index_array(self.search.cuts.members, self.search.cuts.member_count)
        return self.search.cuts.side ^ <int>self.flipped, members, index_array(near, count)


def basic_plan(shipments, shape, Watch watch):
    """The same deliveries on a subset of the routes that has no cycle, sorted."""
    cdef Plan plan = plan_from(shipments, False)
    cdef Forester forester = Forester(watch)
    cdef Index size[2]
    size[0], size[1] = shape
    with nogil:
        forester.make_basic(plan, size, NULL)
        plan.sort(0, size)
    return plan_arrays(plan, False)


cdef int choose_sender(supply, demand) except -1:
    """Push from the side that must be emptied: a surplus would wander about in vain."""
    cdef Amount supplied = exact_total(supply), demanded = exact_total(demand)
    if max(supplied, demanded) - min(supplied, demanded) > supplied >> 20:
        return demanded < supplied
    return len(demand) > len(supply)
