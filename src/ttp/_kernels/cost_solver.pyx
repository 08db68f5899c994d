"""The network simplex as Python calls it."""

cimport cython
from libc.stdint cimport int64_t

from ttp._kernels.arrays cimport address_of, plan_arrays
from ttp._kernels.common cimport Amount, Index, Key
from ttp._kernels.forest cimport Forester
from ttp._kernels.plan cimport Plan
from ttp._kernels.simplex cimport Simplex, reduced_cost
from ttp._kernels.watch cimport Watch, spend

import numpy as np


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
