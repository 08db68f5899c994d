from ttp._kernels.bottleneck.cut_bounds cimport CutBounds
from ttp._kernels.bottleneck.threshold_search cimport ThresholdSearch
from ttp._kernels.graph.threshold_graph cimport ThresholdGraph
from ttp._kernels.maxflow.flow cimport Flow
from ttp._kernels.maxflow.push_relabel cimport GraphPush
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport Amount, Key


cdef class CutMethod:
    cdef ThresholdGraph graph
    cdef Flow flow
    cdef GraphPush push_relabel
    cdef CutBounds cuts
    cdef ThresholdSearch thresholds
    cdef Monitor monitor
    cdef Amount target  # that must arrive

    cdef ShipmentList best  # a feasible plan within key thresholds.top + 1, if has_plan
    cdef bint has_plan
    cdef bint is_best_contracted  # most plans are soon beaten, so it is expanded only on demand
    cdef ShipmentList fallback  # the flow to restore after a probe has overshot the optimum

    cdef int run(self, Key hint) except -1 nogil
    cdef int descend_from(self, Key hint) except -1 nogil
    cdef bint probe(self, Key threshold) except -1 nogil
    cdef int maximize(self, Key threshold) except -1 nogil
    cdef int ready_flow(self) except -1 nogil
    cdef int keep_plan(self) except -1 nogil
    cdef int expand_best(self) except -1 nogil
    cdef int accept_plan(self, Key threshold) except -1 nogil
    cdef int accept_cut(self) except -1 nogil
