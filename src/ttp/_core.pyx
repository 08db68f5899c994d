"""The door to the compiled code, and the main loop of the paper's method.

Arrays arrive here checked, contiguous and of the right type. Each entry point releases the GIL
for its whole run. The parts they are built from are in `_kernels/`.
"""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t

from ttp._kernels.basis cimport Edge, edge_between, gains
from ttp._kernels.common cimport BELOW_ALL, NONE, UNLIMITED, Amount, Cell, Index, Key, has_bit
from ttp._kernels.flow cimport Flow
from ttp._kernels.forest cimport Forester
from ttp._kernels.plan cimport Plan
from ttp._kernels.psi cimport Psi
from ttp._kernels.route_bits cimport RouteBits
from ttp._kernels.route_lists cimport RouteLists
from ttp._kernels.routes cimport Routes
from ttp._kernels.scan cimport Matrix
from ttp._kernels.search cimport Search
from ttp._kernels.simplex cimport Simplex, reduced_cost
from ttp._kernels.tableau cimport Tableau
from ttp._kernels.watch cimport Watch, spend

import numpy as np

from ttp._kernels import kdtree as _kdtree
from ttp._kernels import scan as _scan
from ttp._kernels import shortlist as _shortlist
from ttp._kernels import watch as _watch

VECTOR_PATHS = ("portable", "avx2", "avx512")[: _scan.WIDEST_PATH + 1]
KINDS = tuple(map(np.dtype, ("float64", "float32", "int64", "int32")))
price_block, survey_block = _shortlist.price_block, _shortlist.survey_block
METRICS, KdTree, distances = _kdtree.METRICS, _kdtree.KdTree, _kdtree.distances
OutOfTime = _watch.OutOfTime
globals()["Watch"] = _watch.Watch


cdef class Szwarc:
    """Steps 1 to 6 of the paper on a balanced table, with the repairs of docs/method.md.

    The cells must come in order of row, then column: that order breaks ties between times.
    """

    cdef Tableau table
    cdef Psi psi
    cdef RouteLists routes
    cdef Watch watch
    cdef const Amount[::1] supply, demand
    cdef Index slowest  # the number of the bottleneck cell (k, l); it only ever falls
    cdef Index slow_from  # cells from this number up take t_kl or longer
    cdef list log

    def __init__(self, cells, supply, demand, Key limit, Watch watch, list log=None):
        self.supply, self.demand, self.watch, self.log = supply, demand, watch, log
        self.routes = listed_routes(cells, None, (len(supply), len(demand)), 0, limit, watch)
        self.table, self.psi = Tableau(self.routes), Psi(self.routes)

    def run(self):
        """Pivot until Ψ lies in Π. The watch then tells whether the plan uses real routes only."""
        cdef Index bottleneck, entering
        with nogil:
            self.start()
            while True:
                bottleneck = self.find_bottleneck()
                self.psi.label(self.table.basis, bottleneck)
                entering = self.psi.fastest(self.slow_from)
                if entering == NONE:
                    break
                self.pivot(bottleneck, entering)

    def basis(self):
        """Rows, columns and amounts of the basic cells."""
        cdef Plan plan = Plan()
        self.table.save(plan)
        plan.sort(0, self.routes.size)
        return plan_arrays(plan, False)

    def labels(self):
        """Whether each row is in I1, and whether each column is in J1."""
        return (
            np.array([not has_bit(self.psi.lines[0], i) for i in range(self.routes.size[0])]),
            np.array([has_bit(self.psi.lines[1], j) for j in range(self.routes.size[1])]),
        )

    cdef int start(self) except -1 nogil:
        """Step 1."""
        cdef Index node
        self.routes.open_up_to(self.routes.limit)
        self.psi.summarize(0)
        self.psi.summarize(1)
        self.table.start_by_minimum_rows(&self.supply[0], &self.demand[0])
        for node in range(self.table.basis.root):
            self.psi.refile(self.table.basis, node)
        self.slowest = self.table.route_count + self.table.start_count - 1
        return 0

    cdef Index find_bottleneck(self) except -1 nogil:
        """Step 2: the node that stands for the slowest loaded cell."""
        cdef Index node, routes = self.table.route_count
        cdef Edge* edge
        cdef Cell* cell
        while True:
            spend(self.watch, 2)
            if self.slowest >= routes:
                edge = self.table.start + (self.slowest - routes)
                node = edge_between(self.table.basis, edge.tail, edge.head)
            else:
                cell = self.routes.band.items + self.slowest
                node = edge_between(self.table.basis, cell.end[0], self.table.rows + cell.end[1])
            if node != NONE and self.table.basis.branches[node].amount > 0:
                if self.table.basis.branches[node].cell == self.slowest:
                    break
            self.slowest -= 1
        if self.slowest >= routes:
            self.slow_from = routes
        elif not self.watch.has_plan or cell.key < self.watch.achieved:
            self.slow_from = self.routes.band.count_up_to(cell.key - 1)
            self.watch.has_plan, self.watch.achieved = True, cell.key
        return node

    cdef int pivot(self, Index bottleneck, Index entering) except -1 nogil:
        """Steps 4 and 5: push around the entering cell's cycle, which unloads (k, l)."""
        cdef Cell* cell = self.routes.band.items + entering
        cdef Edge edge = Edge(cell.end[0], self.table.rows + cell.end[1], entering, 0, UNLIMITED)
        self.table.basis.find_cycle(edge.tail, edge.head)
        cdef Index leaving = self.choose_leaving(bottleneck), position
        edge.amount = self.allowance(leaving)
        if self.log is not None:
            self.record(&edge, self.table.basis.cycle[leaving])
        self.table.basis.push(edge.amount)
        self.table.basis.exchange(leaving, &edge)
        for position in range(self.table.basis.cycle_length):
            self.psi.refile(self.table.basis, self.table.basis.cycle[position])
        self.watch.pivots += 1
        return 0

    cdef Index choose_leaving(self, Index bottleneck) noexcept nogil:
        """The first cell with the least allowance, going round from (k, l) towards row k."""
        cdef Index length = self.table.basis.cycle_length, position = 0, leaving, _
        while self.table.basis.cycle[position] != bottleneck:
            position += 1
        leaving = position
        cdef Amount least = self.allowance(leaving)
        for _ in range(length - 1):
            position = position + 1 if position + 1 < length else 0
            if self.allowance(position) < least:
                least, leaving = self.allowance(position), position
        return leaving

    cdef inline Amount allowance(self, Index position) noexcept nogil:
        """What a cell lets the push move. An empty slow cell must stay empty."""
        cdef Index node = self.table.basis.cycle[position]
        if self.table.basis.branches[node].amount == 0:
            if self.table.basis.branches[node].cell >= self.slow_from:
                return 0
        if gains(self.table.basis, position):
            return UNLIMITED
        return self.table.basis.branches[node].amount

    cdef int record(self, Edge* edge, Index leaving) except -1 with gil:
        cdef Index parent = self.table.basis.branches[leaving].parent, rows = self.table.rows
        self.log.append((
            (edge.tail, edge.head - rows),
            edge.amount,
            (min(leaving, parent), max(leaving, parent) - rows),
        ))
        return 0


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


@cython.final
cdef class CostSolver:
    """The network simplex on a growing list of cells, numbered in the order they were given.

    `lanes` are their rows, columns and costs. The first plan puts `amounts` on the `loaded` ones.
    """

    cdef Simplex simplex
    cdef object limits

    def __init__(self, shape, lanes, limits, loaded, amounts, Watch watch):
        cdef const Index[::1] rows = lanes[0], cols = lanes[1]
        cdef const int64_t[::1] costs = lanes[2], cells = loaded, units = amounts
        cdef Forester forester = Forester(watch)
        cdef Plan plan = Plan()
        cdef Py_ssize_t place
        self.simplex = Simplex(shape[0], shape[1], watch)
        if limits is not None:
            self.limits, self.simplex.limit = limits, <Amount*>address_of(limits)
        with nogil:
            for place in range(rows.shape[0]):
                spend(watch, 1)
                self.simplex.add(rows[place], cols[place], costs[place])
            for place in range(cells.shape[0]):
                plan.add(rows[cells[place]], cols[cells[place]], cells[place], units[place])
            forester.make_basic(plan, self.simplex.size, self.simplex.limit)
            self.simplex.start_from(plan)

    def optimize(self, Index active):
        """Find the cheapest plan on the first `active` lanes."""
        self.simplex.active = active
        with nogil:
            self.simplex.optimize()

    def extend(self, const Index[::1] rows, const Index[::1] cols, const int64_t[::1] costs):
        """Add lanes. Only for a solver without limits."""
        cdef Py_ssize_t place
        for place in range(rows.shape[0]):
            self.simplex.add(rows[place], cols[place], costs[place])

    def widen(self, const Key[::1] keys):
        """Activate lanes, in order of key, until the plan gets cheaper. Returns how many are."""
        cdef Index count = self.simplex.count, lane = self.simplex.active
        self.simplex.improved = False
        with nogil:
            while lane < count and not self.simplex.improved:
                spend(self.simplex.watch, 1)
                lane += 1
                if reduced_cost(self.simplex, self.simplex.lanes + lane - 1) < 0:
                    while lane < count and keys[lane] == keys[lane - 1]:
                        lane += 1
                    self.simplex.active = lane
                    self.simplex.optimize()
        self.simplex.active = lane
        return lane

    def loads(self):
        """The loaded lanes and their amounts, in order of row and then column."""
        cdef Plan plan = Plan()
        cdef Py_ssize_t place
        self.simplex.save(plan)
        plan.sort(0, self.simplex.size)
        for place in range(plan.count):
            plan.items[place].end[0] = plan.items[place].cell
        return plan_arrays(plan, False)[::2]

    def potentials(self):
        """For the rows, then the columns. A basic lane costs its row's minus its column's."""
        cdef Index root = self.simplex.basis.root, node
        array = np.empty(root, np.int64)
        cdef int64_t[::1] view = array
        for node in range(root):
            view[node] = <int64_t>(self.simplex.potential[node] - self.simplex.potential[root])
        return array


def exact_total(const Amount[:] amounts):
    """The sum, or -1 if an amount is negative or the sum passes int64."""
    cdef Amount total = 0
    cdef Py_ssize_t node
    for node in range(amounts.shape[0]):
        if not 0 <= amounts[node] <= UNLIMITED - total:
            return -1
        total += amounts[node]
    return total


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


cdef int choose_sender(const Amount[::1] supply, const Amount[::1] demand):
    """Push from the side that must be emptied: a surplus would wander about in vain."""
    cdef Amount supplied = 0, demanded = 0
    cdef Py_ssize_t node
    for node in range(supply.shape[0]):
        supplied += supply[node]
    for node in range(demand.shape[0]):
        demanded += demand[node]
    if abs(supplied - demanded) > supplied >> 20:
        return demanded < supplied
    return demand.shape[0] > supply.shape[0]


cdef size_t address_of(array) except? 0:
    """Of a C-contiguous array, which the caller must keep alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef size_t address = <size_t>view.buf
    PyBuffer_Release(&view)
    return address


cdef RouteLists listed_routes(cells, capacity, shape, int sender, Key limit, Watch watch):
    cdef const Index[::1] rows = cells[0], cols = cells[1]
    cdef const Key[::1] keys = cells[2]
    cdef const Amount* limits = NULL if capacity is None else <Amount*>address_of(capacity)
    cdef RouteLists routes = RouteLists(shape[0], shape[1], sender, limit, watch)
    cdef Py_ssize_t place
    cdef Cell* cell
    with nogil:
        routes.band.restart(keys.shape[0])
        for place in range(keys.shape[0]):
            spend(watch, 1)
            cell = routes.band.items + place
            cell.end[0], cell.end[1], cell.key = rows[place], cols[place], keys[place]
        routes.index_band(limits)
    return routes


cdef Plan plan_from(shipments, bint flipped):
    cdef Plan plan = Plan()
    if shipments is None:
        return plan
    cdef const int64_t[::1] rows = shipments[<int>flipped], cols = shipments[1 - flipped]
    cdef const Amount[::1] amounts = shipments[2]
    cdef Py_ssize_t place
    for place in range(amounts.shape[0]):
        plan.add(rows[place], cols[place], NONE, amounts[place])
    return plan


cdef tuple plan_arrays(Plan plan, bint flipped):
    arrays = tuple([np.empty(plan.count, np.int64) for _ in range(3)])
    cdef int64_t[::1] rows = arrays[0], cols = arrays[1], amounts = arrays[2]
    cdef Py_ssize_t place
    for place in range(plan.count):
        rows[place] = plan.items[place].end[<int>flipped]
        cols[place] = plan.items[place].end[1 - flipped]
        amounts[place] = plan.items[place].amount
    return arrays


cdef object index_array(const Index* nodes, Index count):
    array = np.empty(count, np.int64)
    cdef int64_t[::1] view = array
    cdef Index place
    for place in range(count):
        view[place] = nodes[place]
    return array
