"""The cut method's main loop: narrow the keys in question until one plan and one cut meet.

It is a threshold algorithm, as in R. S. Garfinkel and M. R. Rao, "The bottleneck transportation
problem", Naval Research Logistics Quarterly 18 (1971), that may also overshoot and come back.

A *probe* opens the routes up to a threshold and maximizes the flow. If enough arrives, the plan's
slowest route is an upper bound. If not, a minimum cut gives a lower bound. `ThresholdSearch`
chooses the thresholds; it decides how soon the bounds meet, never where.
"""

cimport cython

from ttp._kernels.support.types cimport NONE


@cython.final
cdef class CutMethod:
    def __init__(self, Flow flow, Amount target, ShipmentList start):
        self.flow, self.graph, self.monitor, self.target = flow, flow.graph, flow.monitor, target
        self.push_relabel, self.cuts = GraphPush(flow), CutBounds(flow, target)
        self.thresholds = ThresholdSearch(self.cuts)
        self.best, self.fallback = ShipmentList(), start

    cdef int run(self, Key hint) except -1 nogil:
        """Find the optimum. `hint` is a guess at its key, or BELOW_ALL."""
        if min(hint, self.thresholds.top) > self.cuts.refuted:
            self.descend_from(min(hint, self.thresholds.top))
        while self.cuts.side == NONE or self.cuts.refuted < self.thresholds.top:
            self.probe(self.thresholds.next_threshold())
        self.monitor.refuted = self.cuts.refuted
        return 0

    cdef int descend_from(self, Key hint) except -1 nogil:
        """Gallop down from just under the hint, within one band, until a probe fails."""
        cdef Key threshold = self.thresholds.just_under(hint)
        while self.probe(threshold) and self.thresholds.can_descend():
            self.flow.save(self.fallback)
            threshold = self.thresholds.further_down()
        return 0

    cdef bint probe(self, Key threshold) except -1 nogil:
        """Whether a plan exists within the threshold. Moves one of the bounds."""
        self.maximize(threshold)
        if self.flow.delivered >= self.target:
            self.accept_plan(threshold)
        else:
            self.accept_cut()
        return self.thresholds.overshot

    cdef int maximize(self, Key threshold) except -1 nogil:
        self.monitor.milestone()
        self.graph.open_up_to(threshold)
        self.ready_flow()
        self.push_relabel.maximize()
        self.monitor.steps += 1
        return 0

    cdef int ready_flow(self) except -1 nogil:
        """Keep the flow, unless some of its routes have closed or nodes are contracted anew."""
        cdef bint was_contracted = self.flow.is_contracted()
        if self.flow.contraction is not None:
            self.flow.contraction.contract()
        cdef bint has_closed = self.thresholds.overshot or self.graph.has_closed
        if has_closed or was_contracted or self.flow.is_contracted():
            self.flow.restore(self.fallback)
        self.graph.has_closed = False
        return 0

    cdef int keep_plan(self) except -1 nogil:
        self.flow.save(self.best)
        self.is_best_contracted = self.flow.is_contracted()
        if self.is_best_contracted:
            self.flow.contraction.keep_classes()
        return 0

    cdef int expand_best(self) except -1 nogil:
        if self.is_best_contracted:
            self.flow.contraction.expand(self.best)
            self.is_best_contracted = False
        return 0

    cdef int accept_plan(self, Key threshold) except -1 nogil:
        self.keep_plan()
        # A contracted plan has so many shipments that its slowest is almost at the threshold.
        if threshold == self.graph.limit:
            self.expand_best()
        if threshold - 1 > self.cuts.refuted and not self.is_best_contracted:
            threshold = self.graph.slowest(self.best.items, self.best.count)
        self.has_plan = self.monitor.has_plan = True
        self.monitor.achieved = threshold
        self.thresholds.note_plan(threshold)
        return 0

    cdef int accept_cut(self) except -1 nogil:
        cdef Key known = max(self.cuts.refuted, self.graph.ceiling)
        self.flow.save(self.fallback)
        self.cuts.examine(self.thresholds.top)
        self.monitor.refuted = self.cuts.refuted
        cdef Amount shortfall = self.target - self.flow.delivered
        return self.thresholds.note_shortfall(shortfall, self.cuts.refuted > known)
