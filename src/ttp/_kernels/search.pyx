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
cdef double REACH = float(os.environ.get("REACH", 1.1))
cdef int NEAR = int(os.environ.get("NEAR", 8))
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
        self.last_rank = NONE

    cdef int run(self, Key hint) except -1 nogil:
        """Find the optimum. `hint` is a guess at its key, or BELOW_ALL."""
        if min(hint, self.top) > self.cuts.refuted:
            self.descend_from(min(hint, self.top))
        elif self.cuts.side != NONE and self.cuts.refuted < self.top and not self.flow.is_matching():
            self.probe(BELOW_ALL)  # with no route open, each node is a cut of its own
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
        while self.probe(threshold) and max(self.routes.floor, self.cuts.refuted + 1) <= self.top <= self.routes.ceiling:
            self.flow.save(self.fallback)
            stride = GALLOP * stride + 16
            place = self.routes.band.count_up_to(self.top) - stride
            threshold = cell_at(self.routes.band, place).key if place >= 0 else self.routes.floor
            threshold = max(threshold, self.cuts.refuted)
        return 0

    cdef Key next_threshold(self) except? -1 nogil:
        if self.routes.floor <= self.cuts.refuted < self.routes.ceiling:
            return self.next_in_band()
        if self.routes.floor > self.routes.ceiling:
            return self.first_threshold()
        return self.next_beyond_band()

    cdef Key first_threshold(self) except? -1 nogil:
        """Load the fastest cells; or, if a band could not serve every node, start at a bound."""
        if self.routes.band_budget < 4 * <Py_ssize_t>max(self.routes.size[0], self.routes.size[1]):
            self.cuts.read_single_nodes(self.top)
        if self.cuts.side != NONE and self.cuts.refuted < self.top:
            return self.test_bound()
        self.load_from(BELOW_ALL, self.routes.band_budget)
        return BELOW_ALL

    cdef Key next_in_band(self) except? -1 nogil:
        cdef Py_ssize_t first, last = self.routes.band.count, ahead
        if self.cuts.side == NONE:
            return self.routes.floor
        first = self.routes.band.count_up_to(self.cuts.refuted)
        if self.top < self.routes.ceiling:
            last = self.routes.band.count_up_to(self.top)
        if first == last:
            return self.cuts.refuted
        if self.slow_steps < PATIENCE:
            ahead = 0 if self.has_plan and self.top < self.routes.ceiling else self.aim - self.routes.estimate_up_to(self.routes.floor) - first
            return cell_at(self.routes.band, first + max(0, min(ahead, last - 1 - first))).key
        self.stride = min(max(GALLOP * self.stride, 16), (last - first) // 2)
        return cell_at(self.routes.band, first + self.stride).key

    cdef Key next_beyond_band(self) except? -1 nogil:
        """Each choice here costs a pass over the matrix; list a band once the optimum is near."""
        cdef Key refuted = self.cuts.refuted, threshold
        cdef Py_ssize_t low = self.routes.estimate_up_to(refuted), budget = self.routes.band_budget
        cdef Py_ssize_t high = self.routes.estimate_up_to(self.top)
        cdef Py_ssize_t aim = min((low + high) // 2, GALLOP * low + budget)
        cdef bint trusts_aim = self.slow_steps < PATIENCE and not self.overshot and self.aim > 0
        if high - low <= 3 * budget // 2:
            self.routes.load_band(refuted, self.top)
            return refuted if self.routes.ceiling > refuted else refuted + 1
        if trusts_aim:
            aim = min(self.aim, high - (high - low) // 8)
        if self.has_untested_bound and (self.overshot or aim <= low):
            return self.test_bound()
        if not trusts_aim or aim - low > NEAR * budget:
            return min(max(self.routes.estimate_key(aim), refuted + 1), self.top)
        threshold = min(max(self.routes.estimate_key(max(aim - budget // 2, 0)), refuted), self.top)
        self.load_from(threshold, budget)
        return threshold if self.routes.ceiling > refuted else refuted + 1

    cdef Key test_bound(self) except? -1 nogil:
        """A bound that was read from the times is often the optimum itself."""
        self.has_untested_bound = False
        self.load_from(self.cuts.refuted, self.routes.band_budget // 8)
        return self.cuts.refuted + 1

    cdef int load_from(self, Key floor, Py_ssize_t cells) except -1 nogil:
        """Load a band of about so many cells, leaving out a large tie at its end."""
        cdef Py_ssize_t rank = self.routes.estimate_up_to(floor) + cells
        cdef Key ceiling = self.routes.estimate_key(rank)
        if self.routes.estimate_up_to(ceiling) - rank > cells // 2:
            ceiling -= 1
        return self.routes.load_band(floor, max(floor, min(ceiling, self.top)))

    cdef bint probe(self, Key threshold) except -1 nogil:
        """Whether a plan exists within the threshold. Moves one of the bounds."""
        cdef double t0 = seconds(), t1, t2
        cdef Py_ssize_t r0 = self.watch.pivots
        self.watch.milestone()
        self.routes.open_up_to(threshold)
        cdef bint was_merged = self.flow.is_merged()
        if self.flow.twins is not None:
            self.flow.twins.merge()
        if self.overshot or was_merged or self.flow.is_merged():
            self.flow.restore(self.fallback)
        t1 = seconds()
        self.flow.maximize()
        t2 = seconds()
        self.watch.steps += 1
        cdef Amount shortfall = self.target - self.flow.delivered
        self.overshot = shortfall <= 0
        if self.overshot:
            self.accept_plan(threshold)
        else:
            self.accept_cut(shortfall)
        if DEBUG:
            printf("at %7.2f pass %ld rank %9ld opened %7ld/%7ld short %10ld rounds %3ld links %d open %.2f flow %.2f cuts %.2f\n", (t0-self.watch.started)*1e3, self.watch.passes, self.routes.estimate_up_to(threshold), self.routes.opened, self.routes.band.count, shortfall, self.watch.pivots - r0, self.flow.link_count, (t1-t0)*1e3, (t2-t1)*1e3, (seconds()-t2)*1e3)
        return self.overshot

    cdef int accept_plan(self, Key threshold) except -1 nogil:
        self.keep_plan()
        if threshold - 1 > self.cuts.refuted:
            threshold = self.routes.slowest(self.best.items, self.best.count)
        self.top = threshold - 1
        self.watch.has_plan = True
        self.watch.achieved = threshold
        return spend(self.watch, self.best.count)

    cdef int keep_plan(self) except -1 nogil:
        self.flow.save(self.best)
        if self.flow.is_merged():
            self.flow.twins.share_out(self.best)
        self.has_plan = True
        return 0

    cdef int accept_cut(self, Amount shortfall) except -1 nogil:
        cdef Py_ssize_t rank = self.routes.estimate_up_to(self.routes.floor) + self.routes.opened
        cdef Key before = max(self.cuts.refuted, self.routes.ceiling)
        self.flow.save(self.fallback)
        self.cuts.examine(self.top)
        self.watch.refuted = self.cuts.refuted
        self.has_untested_bound = self.cuts.refuted > before
        if rank == self.last_rank:
            return 0
        # Aim where the line through the last two shortfalls reaches zero.
        self.aim = 0
        if self.last_rank > 0 and shortfall < self.last_shortfall:
            self.aim = <Py_ssize_t>min(
                rank + REACH * (rank - self.last_rank) * shortfall / (self.last_shortfall - shortfall),
                1e18,
            )
        self.last_rank, self.last_shortfall = rank, shortfall
        if shortfall <= self.shortfall - self.shortfall // 4:
            self.shortfall, self.slow_steps = shortfall - 1, 0
        else:
            self.slow_steps += 1
        return 0
