"""The door to the compiled code, and the main loop of the paper's method.

Python reaches `_kernels/` only through the names here, which `_core.pyi` describes. Arrays arrive
checked, contiguous and of the right type.
"""

from ttp._kernels.arrays cimport address_of, listed_routes, plan_arrays
from ttp._kernels.basis cimport Edge, edge_between, gains
from ttp._kernels.common cimport NONE, UNLIMITED, Amount, Cell, Index, Key, has_bit
from ttp._kernels.plan cimport Plan
from ttp._kernels.psi cimport Psi
from ttp._kernels.route_lists cimport RouteLists
from ttp._kernels.tableau cimport Tableau
from ttp._kernels.watch cimport Watch, spend

import numpy as np

from ttp._kernels import arrays, cost_solver, cut_solver, kdtree, metrics, scan, shortlist, weights
from ttp._kernels import watch as watches

CutSolver, basic_plan = cut_solver.CutSolver, cut_solver.basic_plan
CostSolver, exact_total = cost_solver.CostSolver, arrays.exact_total
price_block, survey_block = shortlist.price_block, shortlist.survey_block
balance = weights.balance
KdTree, METRICS, distances = kdtree.KdTree, metrics.METRICS, metrics.distances
VECTOR_PATHS = ("portable", "avx2", "avx512")[: scan.WIDEST_PATH + 1]
OutOfTime = watches.OutOfTime
globals()["Watch"] = watches.Watch  # the plain name is taken by its C type


cdef class Szwarc:
    """Steps 1 to 6 of the paper on a balanced table, with the repairs of docs/method.md.

    The cells must come in order of row, then column: that order breaks ties between times.
    """

    cdef Tableau table
    cdef Psi psi
    cdef RouteLists routes
    cdef Watch watch
    cdef object supply, demand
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
        cdef const Amount* supply = <Amount*>address_of(self.supply)
        cdef const Amount* demand = <Amount*>address_of(self.demand)
        with nogil:
            self.start(supply, demand)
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

    cdef int start(self, const Amount* supply, const Amount* demand) except -1 nogil:
        """Step 1."""
        cdef Index node
        self.routes.open_up_to(self.routes.limit)
        self.psi.summarize(0)
        self.psi.summarize(1)
        self.table.start_by_minimum_rows(supply, demand)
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
