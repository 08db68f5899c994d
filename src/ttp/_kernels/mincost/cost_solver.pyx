"""The minimum-cost flow methods behind one object, which hands the plan from each to the next.

`minimize_cost` in _solver/choose.py decides which of them run. The network simplex takes any
problem, so it finishes whatever the others give up on or only approximate.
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

cdef enum:
    FEW_ARCS = 32  # per node. Below this, the simplex skips sifting and takes the big-M start
    CUSTOMERS_PER_PIVOT = 256  # solving among the depots costs one pivot per so many customers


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
    cdef readonly object found  # its potentials, or a guess at them, or None
    cdef readonly NetworkSimplex simplex  # None until it is needed
    cdef readonly object shape, limits
    cdef Sifting sifting
    cdef Monitor monitor
    cdef int long_side
    cdef public bint uses_depots  # paths among depots may be tried; cleared once they give up
    cdef Index settled  # how many arcs the simplex had when it last finished
    cdef readonly list methods  # the names of those that have run, in order

    def __init__(self, shape, arcs, limits, loaded, amounts, Monitor monitor, guess=None):
        cdef const int64_t[::1] cells = loaded, units = amounts
        cdef Py_ssize_t place
        cdef Index cell
        self.monitor, self.plan, self.found = monitor, ShipmentList(), guess
        self.arrays, self.shape, self.limits = arcs, shape, limits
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
        self.uses_depots, self.methods = self.has_small_total(), []

    def activate(self, Index count):
        """From now on, only the first `count` arcs may be used."""
        self.arcs.count = count

    @property
    def shipment_count(self):
        return self.plan.count

    def fits_lists(self):
        """Whether the sweeps and cost scaling can index the arcs and add up the amounts."""
        cdef Py_ssize_t nodes = self.arcs.size[0] + self.arcs.size[1]
        return 2 * <Py_ssize_t>self.arcs.count + 2 * nodes <= FAR and self.has_small_total()

    def is_assignment(self):
        rows, cols, amounts = plan_arrays(self.plan, False)
        return np.ptp(amounts) == 0 and np.bincount(rows).max() == np.bincount(cols).max() == 1

    def count_violations(self):
        """The arcs with a negative reduced cost at the guessed potentials, which must exist."""
        cdef const int64_t* of_rows = <int64_t*>address_of(self.found)
        cdef const int64_t* of_cols = of_rows + self.arcs.size[0]
        cdef Py_ssize_t count = 0, arc
        cdef Index row, col
        for arc in range(self.arcs.count):
            row, col = self.arcs.end[0][arc], self.arcs.end[1][arc]
            count += self.arcs.cost[arc] + of_cols[col] < of_rows[row]
        return count

    def solve_by_depots(self):
        """Returns False if the method gives up."""
        if self.solve_among_depots():
            self.make_basic()
        return self.uses_depots

    def solve_by_simplex(self, bint afresh):
        """Go on from the last basis, if there is one. `afresh` is as for `start_simplex`."""
        if self.simplex is None:
            self.found = None
            self.start_simplex(afresh)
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
        """The rows' potentials, then the columns'. A basic arc costs the first less the second."""
        if self.simplex is None:
            return self.found.copy()
        cdef Index root = self.simplex.basis.root, node
        array = np.empty(root, np.int64)
        cdef int64_t[::1] view = array
        for node in range(root):
            view[node] = <int64_t>(self.simplex.potential[node] - self.simplex.potential[root])
        return array

    cdef int finish(self) except -1 nogil:
        """Run the simplex. If sifting adds arcs for many customers, restart among the depots."""
        cdef Py_ssize_t most = FAR
        if self.uses_depots:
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
        """Build a basis on the current plan or, with `afresh`, make a cold start."""
        cdef bint are_few = self.arcs.count // FEW_ARCS < self.arcs.size[0] + self.arcs.size[1]
        cdef const int64_t* potentials = NULL
        cdef bint is_artificial = afresh and are_few and self.has_small_total()
        cdef NetworkSimplex simplex = NetworkSimplex(
            self.arcs.size[0], self.arcs.size[1], self.monitor
        )
        cdef Sifting sifting = Sifting(simplex)
        self.methods.append("simplex")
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

    cdef bint solve_among_depots(self) except -1:
        self.methods.append("depots")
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
            self.uses_depots = flow.solve(has_prices)
            if self.uses_depots:
                flow.save(self.plan, self.arcs.size, potentials)
        return self.uses_depots

    def solve_by_sweeps(self, bint is_patient, bint after_auction):
        """Returns False if the sweeps give up. However this ends, the plan is feasible."""
        cdef bint has_prices = self.found is not None
        cdef ArcLists lists = self.laid_in_lists()
        cdef Auction auction = None
        cdef Sweeps sweeps
        cdef bint is_solved
        try:
            if after_auction:
                self.methods.append("auction")
                auction = Auction(lists)
                try:
                    with nogil:
                        auction.solve()
                finally:
                    auction.save()
                auction = None
            self.methods.append("sweeps")
            sweeps = Sweeps(lists)
            with nogil:
                is_solved = sweeps.solve(has_prices, is_patient)
        finally:
            lists.save(self.plan, <int64_t*>address_of(self.found))
        if is_solved:
            self.make_basic()
        return is_solved

    def approximate_by_scaling(self):
        """Get near the optimum, and give the simplex a first basis there."""
        cdef ArcLists lists = self.laid_in_lists()
        cdef CostScaling scaling = CostScaling(lists, <size_t>self.arcs.limit)
        self.methods.append("cost_scaling")
        try:
            with nogil:
                scaling.solve()
        finally:
            scaling.save()
            lists.save(self.plan, <int64_t*>address_of(self.found))
        self.room_for_potentials()  # which brings them near 0 again
        self.start_simplex(False)

    cdef ArcLists laid_in_lists(self):
        cdef ArcLists lists = ArcLists(self.monitor)
        cdef int64_t* potentials = self.room_for_potentials()
        with nogil:
            lists.lay(&self.arcs, self.plan)
            lists.set_prices(potentials)
        return lists

    cdef int64_t* room_for_potentials(self) except NULL:
        """The array of potentials, which holds the guess or else zeros."""
        if self.found is None:
            self.found = np.zeros(self.arcs.size[0] + self.arcs.size[1], np.int64)
        else:
            self.found = np.clip(self.found - self.found[0], -MOST_PRICE // 2, MOST_PRICE // 2)
        return <int64_t*>address_of(self.found)

    cdef int make_basic(self) except -1:
        cdef CycleCanceller canceller = CycleCanceller(self.monitor)
        with nogil:
            return canceller.make_basic(self.plan, self.arcs.size, self.arcs.limit)
