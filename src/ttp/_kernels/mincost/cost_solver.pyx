"""The cheapest flow as Python asks for it: choose a start, then run the simplex by sifting."""

cimport cython
from libc.stdint cimport int64_t

from ttp._kernels.mincost.arcs cimport ArcArrays
from ttp._kernels.mincost.depot_flow cimport DepotFlow
from ttp._kernels.mincost.depot_network cimport DepotNetwork
from ttp._kernels.mincost.network_simplex cimport CostArc, NetworkSimplex, reduced_cost
from ttp._kernels.mincost.sifting cimport Sifting
from ttp._kernels.support.arrays cimport address_of, plan_arrays
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport FAR, NONE, UNLIMITED, Amount, Index, Key
from ttp._kernels.tree.cycle_cancelling cimport CycleCanceller

import numpy as np

cdef enum:
    DEPOT_RATIO = 32  # from so many customers for each depot, paths among depots beat pivots
    FEW_ARCS = 32  # for each node. With fewer, the simplex gets all, and an artificial first basis
    CUSTOMERS_PER_PIVOT = 256  # solving among the depots takes as long as a pivot for so many


@cython.final
cdef class CostSolver:
    """The cheapest flow on a growing list of arcs, numbered in the order they were given.

    `arcs` are their rows, columns and costs. The first plan puts `amounts` on the `loaded` ones.
    """

    cdef ArcArrays arcs  # `count` is the number that are active
    cdef Index listed  # active or not
    cdef object arrays  # keeps them alive
    cdef ShipmentList plan  # the plan until there is a simplex
    cdef NetworkSimplex simplex
    cdef Sifting sifting
    cdef Monitor monitor
    cdef int long_side  # the customers', or NONE if the problem is not to be solved among depots
    cdef Index settled  # the arcs that the simplex had when it was last done

    def __init__(self, shape, arcs, limits, loaded, amounts, Monitor monitor):
        cdef const int64_t[::1] cells = loaded, units = amounts
        cdef Py_ssize_t place
        cdef Index cell
        self.monitor, self.plan = monitor, ShipmentList()
        self.arcs.size[0], self.arcs.size[1] = shape
        self.hold(arcs, limits)
        self.plan.reserve(cells.shape[0])
        for place in range(cells.shape[0]):
            cell = cells[place]
            self.plan.add(self.arcs.end[0][cell], self.arcs.end[1][cell], cell, units[place])
        self.long_side = shape[1] > shape[0]
        if max(shape) < DEPOT_RATIO * min(shape) or not self.has_small_total():
            self.long_side = NONE

    def optimize(self, Index active, bint afresh=False):
        """Find the cheapest plan on the first `active` arcs.

        With `afresh`, the plan in hand is taken to be far from it, and no good to start from.
        """
        self.arcs.count = active
        if afresh or self.simplex is None:
            self.start(afresh)
        with nogil:
            self.finish()

    def extend(self, arcs):
        """Take a longer list of arcs, all active, whose new ones undercut the potentials.

        Only for a solver without limits.
        """
        cdef Index known = self.arcs.count
        self.hold(arcs, None)
        with nogil:
            self.sifting.track(self.listed)
            self.sifting.add_all(&self.arcs, known)

    def widen(self, const Key[::1] keys):
        """Activate arcs, in order of key, until the plan gets cheaper. Returns how many are."""
        cdef Index count = self.listed, arc = self.arcs.count
        cdef CostArc next_arc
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
        """The loaded arcs and their amounts, in order of row and then column."""
        cdef ShipmentList plan = ShipmentList()
        cdef Py_ssize_t place
        self.simplex.save(plan)
        plan.sort(0, self.arcs.size)
        for place in range(plan.count):
            plan.items[place].end[0] = plan.items[place].cell
        return plan_arrays(plan, False)[::2]

    def potentials(self):
        """For the rows, then the columns. A basic arc costs its row's minus its column's."""
        cdef Index root = self.simplex.basis.root, node
        array = np.empty(root, np.int64)
        cdef int64_t[::1] view = array
        for node in range(root):
            view[node] = <int64_t>(self.simplex.potential[node] - self.simplex.potential[root])
        return array

    cdef int hold(self, arcs, limits) except -1:
        self.arrays = arcs, limits
        self.arcs.count = self.listed = len(arcs[2])
        self.arcs.end[0] = <Index*>address_of(arcs[0])
        self.arcs.end[1] = <Index*>address_of(arcs[1])
        self.arcs.cost = <int64_t*>address_of(arcs[2])
        self.arcs.limit = NULL if limits is None else <Amount*>address_of(limits)
        return 0

    cdef int finish(self) except -1 nogil:
        """Sift, but start again among the depots if that adds arcs for many customers."""
        cdef Py_ssize_t most = FAR
        if self.long_side != NONE:
            most = self.settled + self.arcs.size[self.long_side] // CUSTOMERS_PER_PIVOT
            most += 2 * self.arcs.size[1 - self.long_side]
        if not self.sifting.optimize(&self.arcs, most):
            self.start(True)
            self.sifting.optimize(&self.arcs, FAR)
            self.simplex.improved = True
        self.settled = self.simplex.count
        return 0

    cdef int start(self, bint afresh) except -1 with gil:
        """Build a simplex: on the plan in hand or, with `afresh`, on a better first basis."""
        cdef Py_ssize_t nodes = self.arcs.size[0] + self.arcs.size[1]
        cdef bint are_few = self.arcs.count // FEW_ARCS < nodes
        # Arcs that are nearly a forest leave little choice, so any plan on them is near the best.
        afresh &= self.long_side != NONE or self.arcs.count > nodes + nodes // 8
        cdef const int64_t* potentials = NULL
        cdef CycleCanceller canceller = CycleCanceller(self.monitor)
        if self.simplex is not None:
            self.plan.count = 0
            self.simplex.save(self.plan)
        self.simplex = NetworkSimplex(self.arcs.size[0], self.arcs.size[1], self.monitor)
        self.sifting = Sifting(self.simplex)
        if afresh and self.long_side != NONE:
            found = self.solve_among_depots()
            if found is None:
                self.long_side = NONE
            else:
                potentials, afresh = <int64_t*>address_of(found), False
        with nogil:
            if afresh and are_few and self.has_small_total():
                self.simplex.start_artificially(self.plan)
            else:
                canceller.make_basic(self.plan, self.arcs.size, self.arcs.limit)
                self.simplex.start_from(&self.arcs, self.plan, potentials)
            self.sifting.track(self.listed)
            if afresh and are_few:
                self.sifting.add_all(&self.arcs, 0)
            elif afresh:
                self.sifting.add_best(&self.arcs, True)
        self.settled = self.simplex.count
        return 0

    cdef bint has_small_total(self) noexcept nogil:
        """Whether the plan's total, plus one unit for each node, fits in 64 bits."""
        cdef Amount room = UNLIMITED - self.arcs.size[0] - self.arcs.size[1]
        cdef Py_ssize_t place
        for place in range(self.plan.count):
            room -= min(room, self.plan.items[place].amount)
        return room > 0

    cdef object solve_among_depots(self):
        """Replace the plan by the cheapest and return its potentials, or else return None."""
        cdef DepotNetwork network = DepotNetwork(self.long_side, self.monitor)
        with nogil:
            network.lay_links(&self.arcs)
            network.lay_loads(self.plan, self.arcs.size)
        cdef DepotFlow flow = DepotFlow(network)
        potentials = np.empty(self.arcs.size[0] + self.arcs.size[1], np.int64)
        cdef int64_t* address = <int64_t*>address_of(potentials)
        cdef bint is_solved
        with nogil:
            is_solved = flow.solve()
            if is_solved:
                flow.save(self.plan, self.arcs.size, address)
        return potentials if is_solved else None
