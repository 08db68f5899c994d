"""Python's entry point to the compiled code, and the main loop of Szwarc's method.

W. Szwarc, "The time transportation problem", Zastosowania Matematyki 8 (1966), 231-242.

Python reaches `_kernels/` only through the names here, which `_core.pyi` describes. Arrays arrive
checked, contiguous and of the right type.
"""

from ttp._kernels.graph.adjacency_graph cimport AdjacencyGraph
from ttp._kernels.support.arrays cimport address_of, plan_arrays
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport LOPSIDED, NONE, UNLIMITED, Amount, Cell, Index, Key, has_bit
from ttp._kernels.szwarc.psi cimport Psi
from ttp._kernels.szwarc.tableau cimport Tableau
from ttp._kernels.tree.basis cimport Edge, edge_between, gains

import numpy as np

from ttp._kernels.bottleneck import cut_solver
from ttp._kernels.clouds import line, point_solver, splitting
from ttp._kernels.geometry import kdtree, metrics, ordering, priced_tree, queries
from ttp._kernels.graph import dense_listing, dense_matrix, sorted_cells
from ttp._kernels.lexicographic import levels, price_order
from ttp._kernels.in_place import bipartite, matcher, pseudoflow_rounds, tiny
from ttp._kernels.mincost import cost_solver, depot_table
from ttp._kernels.pricing import candidates, sinkhorn
from ttp._kernels.roads import contraction_hierarchy, corridor, dijkstra, road_graph, table_sweep
from ttp._kernels.sites import annealing, cover, medians
from ttp._kernels.support import arrays
from ttp._kernels.support import monitor as monitors

CutSolver, basic_plan = cut_solver.CutSolver, cut_solver.basic_plan
CostSolver, exact_total = cost_solver.CostSolver, arrays.exact_total
DepotTable, MOST_DEPOTS = depot_table.DepotTable, depot_table.MOST_DEPOTS
price_block, draw_from_block = candidates.price_block, candidates.draw_from_block
strike = candidates.strike
cells_up_to, in_order_of_key = dense_listing.cells_up_to, sorted_cells.in_order_of_key
lexicographic_plan, Sets = levels.lexicographic_plan, levels.Sets
PriceOrder, Divergences = price_order.PriceOrder, price_order.Divergences
DivergenceTree, PseudoflowRounds = price_order.DivergenceTree, pseudoflow_rounds.PseudoflowRounds
Bipartite, Ending, places_in = bipartite.Bipartite, bipartite.Ending, bipartite.places_in
has_sorted_lines = bipartite.has_sorted_lines
Matcher, match_dense = matcher.Matcher, matcher.match_dense
solve_tiny, match_cheaply = tiny.solve_tiny, tiny.match_cheaply
PathSearch, RoadGraph = dijkstra.PathSearch, road_graph.RoadGraph
contract, customize = contraction_hierarchy.contract, contraction_hierarchy.customize
shortest_lengths, is_sound = contraction_hierarchy.shortest_lengths, contraction_hierarchy.is_sound
TableSweep, Corridor, branches = table_sweep.TableSweep, corridor.Corridor, dijkstra.branches
Swaps, relax_cover, grouped = cover.Swaps, cover.relax_cover, cover.grouped
two_cheapest, best_interchanges = medians.two_cheapest, medians.best_interchanges
Annealing, site_profits = annealing.Annealing, medians.site_profits
sinkhorn_weights = sinkhorn.sinkhorn_weights
KdTree, METRICS, distances = kdtree.KdTree, metrics.METRICS, metrics.distances
distance_at, moved_spread = metrics.distance_at, metrics.moved_spread
widest_spread, choose_sender = metrics.widest_spread, cut_solver.choose_sender
wait_unit, WITH_WAITS = metrics.wait_unit, metrics.WITH_WAITS
first_equal, kd_order = ordering.first_equal, ordering.kd_order
PricedTree, pairs_within = priced_tree.PricedTree, queries.pairs_within
nearest_segments = queries.nearest_segments
points_near, split_shipments = queries.points_near, splitting.split_shipments
LineSweep, PointSolver = line.LineSweep, point_solver.PointSolver
VECTOR_PATHS = ("portable", "avx2", "avx512")[: dense_matrix.WIDEST_PATH + 1]
LOPSIDED_RATIO, MOST_TINY_LINES = LOPSIDED, tiny.MOST_TINY_LINES
MOST_TINY_CELLS = tiny.MOST_TINY_CELLS
OutOfTime = monitors.OutOfTime
globals()["Monitor"] = monitors.Monitor  # the plain name is taken by its C type


cdef class Szwarc:
    """Steps 1 to 6 of the paper on a balanced tableau, with the repairs of docs/method.md.

    The cells must come in order of row, then column: that order breaks ties between times.
    """

    cdef Tableau tableau
    cdef Psi psi
    cdef AdjacencyGraph graph
    cdef Monitor monitor
    cdef object supply, demand
    cdef Index slowest  # the number of the bottleneck cell (k, l); it only ever falls
    cdef Index slow_from  # cells from this number up take t_kl or longer
    cdef list log

    def __init__(self, cells, supply, demand, Key limit, Monitor monitor, list log=None):
        self.supply, self.demand, self.monitor, self.log = supply, demand, monitor, log
        shape = len(supply), len(demand)
        self.graph = AdjacencyGraph(cells, None, shape, 0, limit, monitor)
        self.tableau, self.psi = Tableau(self.graph), Psi(self.graph)

    def run(self):
        """Pivot until Ψ lies in Π. `monitor.has_plan` then says that no missing route is used."""
        cdef Index bottleneck, entering
        cdef const Amount* supply = <Amount*>address_of(self.supply)
        cdef const Amount* demand = <Amount*>address_of(self.demand)
        with nogil:
            self.start(supply, demand)
            while True:
                bottleneck = self.find_bottleneck()
                self.psi.label(self.tableau.basis, bottleneck)
                entering = self.psi.fastest(self.slow_from)
                if entering == NONE:
                    break
                self.pivot(bottleneck, entering)

    def basis(self):
        """Rows, columns and amounts of the basic cells."""
        cdef ShipmentList plan = ShipmentList()
        self.tableau.save(plan)
        plan.sort(0, self.graph.size)
        return plan_arrays(plan, False)

    def labels(self):
        """Whether each row is in I1, and whether each column is in J1."""
        return (
            np.array([not has_bit(self.psi.lines[0], i) for i in range(self.graph.size[0])]),
            np.array([has_bit(self.psi.lines[1], j) for j in range(self.graph.size[1])]),
        )

    cdef int start(self, const Amount* supply, const Amount* demand) except -1 nogil:
        """Step 1."""
        cdef Index node
        self.graph.open_up_to(self.graph.limit)
        self.psi.summarize(0)
        self.psi.summarize(1)
        self.tableau.start_remotest_first(supply, demand)
        for node in range(self.tableau.basis.root):
            self.psi.refile(self.tableau.basis, node)
        for node in range(self.tableau.start_count):
            self.slowest = max(self.slowest, self.tableau.start[node].cell)
        return 0

    cdef Index find_bottleneck(self) except -1 nogil:
        """Step 2: find the slowest loaded cell. Returns the tree node below its edge."""
        cdef Index node, column, routes = self.tableau.route_count
        cdef Edge* edge
        cdef Cell* cell
        while True:
            spend(self.monitor, 2)
            if self.slowest >= routes:
                edge = self.tableau.start + (self.slowest - routes)
                node = edge_between(self.tableau.basis, edge.tail, edge.head)
            else:
                cell = self.graph.band.items + self.slowest
                column = self.tableau.rows + cell.end[1]
                node = edge_between(self.tableau.basis, cell.end[0], column)
            if node != NONE and self.tableau.basis.branches[node].amount > 0:
                if self.tableau.basis.branches[node].cell == self.slowest:
                    break
            self.slowest -= 1
        if self.slowest >= routes:
            self.slow_from = routes
        elif not self.monitor.has_plan or cell.key < self.monitor.achieved:
            self.slow_from = self.graph.band.count_up_to(cell.key - 1)
            self.monitor.has_plan, self.monitor.achieved = True, cell.key
        return node

    cdef int pivot(self, Index bottleneck, Index entering) except -1 nogil:
        """Steps 4 and 5: push around the entering cell's cycle, which unloads (k, l)."""
        cdef Cell* cell = self.graph.band.items + entering
        cdef Edge edge = Edge(cell.end[0], self.tableau.rows + cell.end[1], entering, 0, UNLIMITED)
        self.tableau.basis.find_cycle(edge.tail, edge.head)
        cdef Index leaving = self.choose_leaving(bottleneck), position
        edge.amount = self.allowance(leaving)
        if self.log is not None:
            self.record(&edge, self.tableau.basis.cycle[leaving])
        self.tableau.basis.push(edge.amount)
        self.tableau.basis.exchange(leaving, &edge)
        for position in range(self.tableau.basis.cycle_length):
            self.psi.refile(self.tableau.basis, self.tableau.basis.cycle[position])
        self.monitor.pivots += 1
        return 0

    cdef Index choose_leaving(self, Index bottleneck) noexcept nogil:
        """The first cell with the least allowance, going round from (k, l) towards row k."""
        cdef Index length = self.tableau.basis.cycle_length, position = 0, leaving, _
        while self.tableau.basis.cycle[position] != bottleneck:
            position += 1
        leaving = position
        cdef Amount least = self.allowance(leaving)
        for _ in range(length - 1):
            position = position + 1 if position + 1 < length else 0
            if self.allowance(position) < least:
                least, leaving = self.allowance(position), position
        return leaving

    cdef inline Amount allowance(self, Index position) noexcept nogil:
        """The ratio test for one cell of the cycle. An empty slow cell must stay empty."""
        cdef Index node = self.tableau.basis.cycle[position]
        if self.tableau.basis.branches[node].amount == 0:
            if self.tableau.basis.branches[node].cell >= self.slow_from:
                return 0
        if gains(self.tableau.basis, position):
            return UNLIMITED
        return self.tableau.basis.branches[node].amount

    cdef int record(self, Edge* edge, Index leaving) except -1 with gil:
        cdef Index parent = self.tableau.basis.branches[leaving].parent, rows = self.tableau.rows
        self.log.append((
            (edge.tail, edge.head - rows),
            edge.amount,
            (min(leaving, parent), max(leaving, parent) - rows),
        ))
        return 0
