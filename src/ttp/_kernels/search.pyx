"""The cut method's main loop: narrow the keys in question until one plan and one cut meet.

A *probe* opens the routes up to a threshold and maximizes the flow. If enough arrives, the plan's
slowest route is an upper bound. If not, the cuts give a lower bound, and the next probe goes
straight there. That is usually quickest, but it can crawl; so when probes stop halving the
shortfall, the search gallops and then bisects. The number of probes is therefore logarithmic
in the number of cells and the total amount.
"""

cimport cython

from ttp._kernels.cells cimport cell_at
from ttp._kernels.common cimport BELOW_ALL, NONE, UNLIMITED, Amount, Key
from ttp._kernels.cuts cimport Cuts
from ttp._kernels.flow cimport Flow
from ttp._kernels.plan cimport Plan
from ttp._kernels.watch cimport spend

from libc.stdio cimport printf
from ttp._kernels.common cimport seconds
import os
cdef bint DEBUG = bool(os.environ.get("DEBUG"))
cdef int PATIENCE = int(os.environ.get("PATIENCE", 2))
cdef enum:
    GALLOP = 4


@cython.final
cdef class Search:
    def __init__(self, Flow flow, Amount target, Plan start):
        self.flow, self.routes, self.watch, self.target = flow, flow.routes, flow.watch, target
        self.cuts = Cuts(flow, target)
        self.best, self.fallback = Plan(), start
        self.top = self.routes.limit
        self.overshot = True
        self.shortfall = UNLIMITED

    cdef int run(self, Key hint) except -1 nogil:
        """Find the optimum. `hint` is a guess at its key, or BELOW_ALL."""
        if hint != BELOW_ALL:
            self.descend_from(min(hint, self.top))
        while self.cuts.side == NONE or self.cuts.refuted < self.top:
            self.probe(self.next_threshold())
        return 0

    cdef int descend_from(self, Key hint) except -1 nogil:
        """Gallop down from just under the hint, within one band, until a probe fails."""
        cdef Py_ssize_t rank = self.routes.estimate_up_to(hint), stride = 0, place
        cdef Py_ssize_t reach = self.routes.band_budget // 8
        cdef Key threshold = hint - 1
        self.routes.load_band(
            min(self.routes.estimate_key(rank - reach), threshold) if rank > reach else BELOW_ALL,
            max(self.routes.estimate_key(rank + reach), hint),
        )
        while self.probe(threshold) and self.routes.floor <= self.top <= self.routes.ceiling:
            self.flow.save(self.fallback)
            stride = GALLOP * stride + 16
            place = self.routes.band.count_up_to(self.top) - stride
            threshold = cell_at(self.routes.band, place).key if place >= 0 else self.routes.floor
        return 0

    cdef Key next_threshold(self) except? -1 nogil:
        if self.routes.floor <= self.cuts.refuted < self.routes.ceiling:
            return self.next_in_band()
        return self.next_beyond_band()

    cdef Key next_in_band(self) except? -1 nogil:
        cdef Py_ssize_t first, last = self.routes.band.count
        if self.cuts.side == NONE:
            return self.routes.floor
        first = self.routes.band.count_up_to(self.cuts.refuted)
        if self.top < self.routes.ceiling:
            last = self.routes.band.count_up_to(self.top)
        if first == last:
            return self.cuts.refuted
        if self.slow_steps < PATIENCE:
            return cell_at(self.routes.band, first).key
        self.stride = min(max(GALLOP * self.stride, 16), (last - first) // 2)
        return cell_at(self.routes.band, first + self.stride).key

    cdef Key next_beyond_band(self) except? -1 nogil:
        """Each choice here costs a pass over the matrix, so bisect until one band will do."""
        cdef Key refuted = self.cuts.refuted, ceiling = self.top
        cdef Py_ssize_t low = self.routes.estimate_up_to(refuted), budget = self.routes.band_budget
        cdef Py_ssize_t high, rank
        if self.watch.passes == 0:
            ceiling = self.routes.estimate_key(budget)
            if self.routes.estimate_up_to(ceiling) > 2 * budget:  # a large tie
                ceiling -= 1
            self.routes.load_band(refuted, ceiling)
            return refuted
        high = self.routes.estimate_up_to(self.top)
        if high - low > 3 * budget // 2:
            rank = min((low + high) // 2, GALLOP * low + budget)
            return min(max(self.routes.estimate_key(rank), refuted + 1), self.top)
        self.routes.load_band(refuted, self.top)
        return refuted if self.routes.ceiling > refuted else refuted + 1

    cdef bint probe(self, Key threshold) except -1 nogil:
        """Whether a plan exists within the threshold. Moves one of the bounds."""
        cdef double t0 = seconds(), t1, t2
        cdef Py_ssize_t r0 = self.watch.pivots
        self.watch.milestone()
        self.routes.open_up_to(threshold)
        if self.overshot:
            self.flow.restore(self.fallback)
        t1 = seconds()
        self.flow.maximize()
        t2 = seconds()
        self.watch.steps += 1
        cdef Amount shortfall = self.target - self.flow.delivered
        self.overshot = shortfall <= 0
        if self.overshot:
            self.accept_plan()
        else:
            self.flow.save(self.fallback)
            self.cuts.examine(self.top)
            self.watch.refuted = self.cuts.refuted
            if shortfall <= self.shortfall // 2:
                self.shortfall, self.slow_steps = shortfall, 0
            else:
                self.slow_steps += 1
        if DEBUG:
            printf("at %7.2f pass %ld rank %9ld opened %7ld/%7ld short %10ld rounds %3ld links %d open %.2f flow %.2f cuts %.2f\n", (t0-self.watch.started)*1e3, self.watch.passes, self.routes.estimate_up_to(threshold), self.routes.opened, self.routes.band.count, shortfall, self.watch.pivots - r0, self.flow.link_count, (t1-t0)*1e3, (t2-t1)*1e3, (seconds()-t2)*1e3)
        return self.overshot

    cdef int accept_plan(self) except -1 nogil:
        cdef Key slowest = BELOW_ALL
        cdef Py_ssize_t place
        self.flow.save(self.best)
        for place in range(self.best.count):
            slowest = max(slowest, self.routes.key_of(self.best.items + place))
        self.top = slowest - 1
        self.has_plan = self.watch.has_plan = True
        self.watch.achieved = slowest
        return spend(self.watch, self.best.count)
