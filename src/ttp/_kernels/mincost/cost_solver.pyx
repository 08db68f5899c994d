"""The cheapest flow as Python asks for it. The method depends on the problem's shape:

- few depots for many customers: shortest paths among the depots;
- an assignment: an auction, and then sweeps of shortest paths;
- many nodes, or far fewer shipments than nodes: the sweeps alone;
- many nodes, with capacities or where the sweeps are slow: cost scaling, and then the simplex;
- any other: the simplex, by sifting.

The simplex also takes over where one of the others gives up.
"""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from ttp._kernels.mincost.arc_lists cimport MOST_PRICE, ArcLists
from ttp._kernels.mincost.arc_arrays cimport ArcArrays
from ttp._kernels.mincost.auction cimport Auction
from ttp._kernels.mincost.cost_scaling cimport CostScaling
from ttp._kernels.mincost.depot_flow cimport DepotFlow
from ttp._kernels.mincost.depot_network cimport DepotNetwork
from ttp._kernels.mincost.network_simplex cimport CostArc, NetworkSimplex, reduced_cost
from ttp._kernels.mincost.simplex_sifting cimport Sifting
from ttp._kernels.mincost.sweeps cimport Sweeps
from ttp._kernels.support.arrays cimport address_of, plan_arrays
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport FAR, UNLIMITED, Amount, Index, Key, Shipment
from ttp._kernels.tree.cycle_cancelling cimport CycleCanceller

import numpy as np

from ttp._kernels.support.rare_paths import TAKEN

cdef enum:
    DEPOT_RATIO = 32  # from so many customers for each depot, paths among depots beat pivots
    FEW_UNDERCUTTING = 16  # with one such arc for so many shipments, a guess needs no auction
    FEW_ARCS = 32  # for each node. With fewer, the simplex gets all, and an artificial first basis
    CUSTOMERS_PER_PIVOT = 256  # solving among the depots takes as long as a pivot for so many

# From here, pivots shift subtrees so large that other methods are quicker. Tests lower it.
MANY_NODES = 1 << 14


@cython.final
cdef class CostSolver:
    """The cheapest flow on a list of arcs.

    `arcs` are their rows, columns and costs. The first plan puts `amounts` on the `loaded` ones.
    `guess`, unless None, is near the potentials to be found.
    """

    cdef ArcArrays arcs  # `count` is the number that are active
    cdef Index listed  # active or not
    cdef object arrays  # keeps them alive
    cdef ShipmentList plan  # the plan while there is no simplex
    cdef object found  # its potentials, or a guess at them, or None
    cdef NetworkSimplex simplex
    cdef Sifting sifting
    cdef Monitor monitor
    cdef int long_side
    cdef bint has_depots  # it is to be solved among them
    cdef Index settled  # the arcs that the simplex had when it was last done

    def __init__(self, shape, arcs, limits, loaded, amounts, Monitor monitor, guess=None):
        cdef const int64_t[::1] cells = loaded, units = amounts
        cdef Py_ssize_t place
        cdef Index cell
        self.monitor, self.plan, self.found = monitor, ShipmentList(), guess
        self.arrays = arcs, limits
        self.arcs.size[0], self.arcs.size[1] = shape
        self.arcs.count = self.listed = len(arcs[2])
        self.arcs.end[0] = <Index*>address_of(arcs[0])
        self.arcs.end[1] = <Index*>address_of(arcs[1])
        self.arcs.cost = <int64_t*>address_of(arcs[2])
        self.arcs.limit = NULL if limits is None else <Amount*>address_of(limits)
        self.plan.reserve(cells.shape[0])
        for place in range(cells.shape[0]):
            cell = cells[place]
            self.plan.add(self.arcs.end[0][cell], self.arcs.end[1][cell], cell, units[place])
        self.long_side = shape[1] > shape[0]
        self.has_depots = max(shape) >= DEPOT_RATIO * min(shape) and self.has_small_total()

    def optimize(self, Index active, bint afresh=False, bint by_pivots=False):
        """Find the cheapest plan on the first `active` arcs.

        With `afresh`, the plan in hand is taken to be far from it, and no good to start from.
        With `by_pivots`, it is taken to be the answer, which the simplex need only prove.
        """
        cdef Py_ssize_t nodes = self.arcs.size[0] + self.arcs.size[1]
        self.arcs.count = active
        # Arcs that are nearly a forest leave little choice, so any plan on them is near the best.
        cdef bint has_choice = active > nodes + nodes // 8
        if self.simplex is None:
            if self.has_depots and (afresh or self.found is not None) and self.solve_among_depots():
                self.make_basic()
                return
            if has_choice and not by_pivots and not self.has_depots and self.suits_lists():
                if self.solve_on_lists(afresh):
                    return
            if self.simplex is None:
                self.found = None
                self.start_simplex(afresh and has_choice)
        with nogil:
            self.finish()

    def widen(self, const Key[::1] keys):
        """Activate arcs, in order of key, until the plan gets cheaper. Returns how many are."""
        cdef Index count = self.listed, arc = self.arcs.count
        cdef CostArc next_arc
        if self.simplex is None:
            self.start_simplex(False)
        self.simplex.improved = False
        with nogil:
            while arc < count and not self.simplex.improved:
                spend(self.monitor, 1)
                next_arc = CostArc(
                    self.arcs.end[0][arc], self.arcs.size[0] + self.arcs.end[1][arc],
                    self.arcs.cost[arc],
                )
                arc += 1
                if reduced_cost(self.simplex.potential, &next_arc) < 0:
                    self.sifting.add(&self.arcs, arc - 1)
                    while arc < count and keys[arc] == keys[arc - 1]:
                        arc += 1
                    self.arcs.count = arc
                    self.finish()
        self.arcs.count = arc
        return arc

    def loads(self):
        """The loaded arcs and their amounts, in order of row and then column.

        After an interruption, those of the last feasible plan.
        """
        cdef ShipmentList plan = ShipmentList()
        cdef Py_ssize_t place
        if self.simplex is None or not self.simplex.save(plan):
            plan.reserve(self.plan.count)
            plan.count = self.plan.count
            memcpy(plan.items, self.plan.items, plan.count * sizeof(Shipment))
        plan.sort(0, self.arcs.size)
        for place in range(plan.count):
            plan.items[place].end[0] = plan.items[place].cell
        return plan_arrays(plan, False)[::2]

    def potentials(self):
        """For the rows, then the columns. A basic arc costs its row's minus its column's."""
        if self.simplex is None:
            return self.found.copy()
        cdef Index root = self.simplex.basis.root, node
        array = np.empty(root, np.int64)
        cdef int64_t[::1] view = array
        for node in range(root):
            view[node] = <int64_t>(self.simplex.potential[node] - self.simplex.potential[root])
        return array

    cdef int finish(self) except -1 nogil:
        """Sift, but start again among the depots if that adds arcs for many customers."""
        cdef Py_ssize_t most = FAR
        if self.has_depots:
            most = self.settled + self.arcs.size[self.long_side] // CUSTOMERS_PER_PIVOT
            most += 2 * self.arcs.size[1 - self.long_side]
        if not self.sifting.optimize(&self.arcs, most):
            self.plan.count = 0
            self.simplex.save(self.plan)
            with gil:
                self.simplex = self.sifting = self.found = None
                self.start_simplex(not self.solve_among_depots())
            self.sifting.optimize(&self.arcs, FAR)
            self.simplex.improved = True
        self.settled = self.simplex.count
        return 0

    cdef int start_simplex(self, bint afresh) except -1:
        """On the plan in hand or, with `afresh`, on a better first basis."""
        cdef bint are_few = self.arcs.count // FEW_ARCS < self.arcs.size[0] + self.arcs.size[1]
        cdef const int64_t* potentials = NULL
        cdef bint is_artificial = afresh and are_few and self.has_small_total()
        cdef NetworkSimplex simplex = NetworkSimplex(
            self.arcs.size[0], self.arcs.size[1], self.monitor
        )
        cdef Sifting sifting = Sifting(simplex)
        if self.found is not None:
            potentials = <int64_t*>address_of(self.found)
        if not is_artificial:
            self.make_basic()
        with nogil:
            if is_artificial:
                simplex.start_artificially(self.plan)
            else:
                simplex.start_from(&self.arcs, self.plan, potentials)
            sifting.track(self.listed)
            if afresh and are_few:
                sifting.add_all(&self.arcs)
            elif afresh:
                sifting.add_best(&self.arcs, True)
        self.simplex, self.sifting, self.settled = simplex, sifting, simplex.count
        return 0

    cdef bint has_small_total(self) noexcept nogil:
        """Whether the plan's total, plus one unit for each node, fits in 64 bits."""
        cdef Amount room = UNLIMITED - self.arcs.size[0] - self.arcs.size[1]
        cdef Py_ssize_t place
        for place in range(self.plan.count):
            room -= min(room, self.plan.items[place].amount)
        return room > 0

    cdef bint suits_lists(self) noexcept:
        cdef Py_ssize_t nodes = self.arcs.size[0] + self.arcs.size[1]
        return 2 * <Py_ssize_t>self.arcs.count + 2 * nodes <= FAR and self.has_small_total()

    cdef bint solve_on_lists(self, bint afresh) except -1:
        """Whether the plan is now the cheapest. If it is only near, the simplex starts on it."""
        cdef Py_ssize_t nodes = self.arcs.size[0] + self.arcs.size[1]
        cdef bint is_large = afresh and nodes >= MANY_NODES
        cdef bint is_degenerate = 3 * self.plan.count < 2 * nodes  # as most pivots would be
        if self.arcs.limit == NULL and (is_large or is_degenerate):
            if self.solve_by_sweeps(is_degenerate, not afresh and self.has_few_undercutting()):
                self.make_basic()
                return True
            TAKEN["simplex after sweeps"] += 1
        if is_large:
            self.approach_by_scaling()
            self.start_simplex(False)
        return False

    cdef bint is_assignment(self) except -1:
        rows, cols, amounts = plan_arrays(self.plan, False)
        return np.ptp(amounts) == 0 and np.bincount(rows).max() == np.bincount(cols).max() == 1

    cdef bint has_few_undercutting(self) except -1:
        if self.found is None:
            return False
        cdef const int64_t* of_rows = <int64_t*>address_of(self.found)
        cdef const int64_t* of_cols = of_rows + self.arcs.size[0]
        cdef Py_ssize_t count = 0, arc
        cdef Index row, col
        for arc in range(self.arcs.count):
            row, col = self.arcs.end[0][arc], self.arcs.end[1][arc]
            count += self.arcs.cost[arc] + of_cols[col] < of_rows[row]
        return count * FEW_UNDERCUTTING < self.plan.count

    cdef bint solve_among_depots(self) except -1:
        cdef DepotNetwork network = DepotNetwork(self.long_side, self.monitor)
        with nogil:
            network.lay_links(&self.arcs)
            network.lay_loads(self.plan, self.arcs.size)
        cdef DepotFlow flow = DepotFlow(network)
        cdef bint has_prices = self.found is not None
        cdef int64_t* potentials = self.room_for_potentials()
        with nogil:
            if has_prices:
                flow.set_prices(self.arcs.size, potentials)
            self.has_depots = flow.solve(has_prices)
            if self.has_depots:
                flow.save(self.plan, self.arcs.size, potentials)
        return self.has_depots

    cdef bint solve_by_sweeps(self, bint is_patient, bint is_near) except -1:
        """However this ends, the plan is feasible."""
        cdef bint has_prices = self.found is not None
        cdef ArcLists lists = self.laid_in_lists()
        cdef Auction auction = None
        cdef Sweeps sweeps
        cdef bint is_solved
        try:
            if not is_near and self.is_assignment():
                auction = Auction(lists)
                try:
                    with nogil:
                        auction.solve()
                finally:
                    auction.save()
                auction = None
            sweeps = Sweeps(lists)
            with nogil:
                is_solved = sweeps.solve(has_prices, is_patient)
        finally:
            lists.save(self.plan, <int64_t*>address_of(self.found))
        return is_solved

    cdef int approach_by_scaling(self) except -1:
        cdef ArcLists lists = self.laid_in_lists()
        cdef CostScaling scaling = CostScaling(lists, <size_t>self.arcs.limit)
        TAKEN["cost scaling"] += 1
        try:
            with nogil:
                scaling.solve()
        finally:
            scaling.save()
            lists.save(self.plan, <int64_t*>address_of(self.found))
        self.room_for_potentials()  # which brings them near 0 again
        return 0

    cdef ArcLists laid_in_lists(self):
        cdef ArcLists lists = ArcLists(self.monitor)
        cdef int64_t* potentials = self.room_for_potentials()
        with nogil:
            lists.lay(&self.arcs, self.plan)
            lists.set_prices(potentials)
        return lists

    cdef int64_t* room_for_potentials(self) except NULL:
        """With the guess in it, or else zeros."""
        if self.found is None:
            self.found = np.zeros(self.arcs.size[0] + self.arcs.size[1], np.int64)
        else:
            self.found = np.clip(self.found - self.found[0], -MOST_PRICE // 2, MOST_PRICE // 2)
        return <int64_t*>address_of(self.found)

    cdef int make_basic(self) except -1:
        cdef CycleCanceller canceller = CycleCanceller(self.monitor)
        with nogil:
            return canceller.make_basic(self.plan, self.arcs.size, self.arcs.limit)
