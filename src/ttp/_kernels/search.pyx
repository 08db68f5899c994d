"""The cut method's main loop: narrow the keys in question until one plan and one cut meet.

A *probe* opens the routes up to a threshold and maximizes the flow. If enough arrives, the plan's
slowest route is an upper bound. If not, the cuts give a lower bound. `Pace` chooses the
thresholds; it decides how soon the bounds meet, never where.
"""

cimport cython

from ttp._kernels.common cimport BELOW_ALL, NONE, Amount, Key
from ttp._kernels.cuts cimport Cuts
from ttp._kernels.flow cimport Flow
from ttp._kernels.pace cimport Pace
from ttp._kernels.plan cimport Plan
from ttp._kernels.push cimport Pusher


@cython.final
cdef class Search:
    def __init__(self, Flow flow, Amount target, Plan start):
        self.flow, self.routes, self.watch, self.target = flow, flow.routes, flow.watch, target
        self.pusher, self.cuts = Pusher(flow), Cuts(flow, target)
        self.pace = Pace(self.cuts)
        self.best, self.fallback = Plan(), start

    cdef int run(self, Key hint) except -1 nogil:
        """Find the optimum. `hint` is a guess at its key, or BELOW_ALL."""
        if min(hint, self.pace.top) > self.cuts.refuted:
            self.descend_from(min(hint, self.pace.top))
        elif self.watch.steps == 0 and self.cuts.side != NONE and not self.flow.is_matching():
            self.probe(BELOW_ALL)  # with no route open, each node is a cut of its own
        while self.cuts.side == NONE or self.cuts.refuted < self.pace.top:
            self.probe(self.pace.next_threshold())
        self.watch.refuted = self.cuts.refuted
        return 0

    cdef int descend_from(self, Key hint) except -1 nogil:
        """Gallop down from just under the hint, within one band, until a probe fails."""
        cdef Key threshold = self.pace.just_under(hint)
        while self.probe(threshold) and self.pace.can_descend():
            self.flow.save(self.fallback)
            threshold = self.pace.further_down()
        return 0

    cdef bint probe(self, Key threshold) except -1 nogil:
        """Whether a plan exists within the threshold. Moves one of the bounds."""
        self.watch.milestone()
        self.routes.open_up_to(threshold)
        self.ready_flow()
        self.pusher.maximize()
        self.watch.steps += 1
        if self.flow.delivered >= self.target:
            self.accept_plan(threshold)
        else:
            self.accept_cut()
        return self.pace.overshot

    cdef int ready_flow(self) except -1 nogil:
        """Keep the flow as it is, unless routes have closed under it or its twins have changed."""
        cdef bint was_merged = self.flow.is_merged()
        if self.flow.twins is not None:
            self.flow.twins.merge()
        if self.pace.overshot or self.routes.has_closed or was_merged or self.flow.is_merged():
            self.flow.restore(self.fallback)
        self.routes.has_closed = False
        return 0

    cdef int keep_plan(self) except -1 nogil:
        self.flow.save(self.best)
        if self.flow.is_merged():
            self.flow.twins.share_out(self.best)
        return 0

    cdef int accept_plan(self, Key threshold) except -1 nogil:
        self.keep_plan()
        if threshold - 1 > self.cuts.refuted:
            threshold = self.routes.slowest(self.best.items, self.best.count)
        self.has_plan = self.watch.has_plan = True
        self.watch.achieved = threshold
        self.pace.note_plan(threshold)
        return 0

    cdef int accept_cut(self) except -1 nogil:
        cdef Key known = max(self.cuts.refuted, self.routes.ceiling)
        self.flow.save(self.fallback)
        self.cuts.examine(self.pace.top)
        self.watch.refuted = self.cuts.refuted
        cdef Amount shortfall = self.target - self.flow.delivered
        return self.pace.note_shortfall(shortfall, self.cuts.refuted > known)
