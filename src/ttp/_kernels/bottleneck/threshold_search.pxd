from ttp._kernels.bottleneck.cut_bounds cimport CutBounds
from ttp._kernels.graph.threshold_graph cimport ThresholdGraph
from ttp._kernels.support.types cimport Amount, Key


cdef class ThresholdSearch:
    cdef ThresholdGraph graph
    cdef CutBounds cuts
    cdef Key top  # the highest key that is still in question

    cdef bint overshot  # the last probe found a plan, or there was none yet
    cdef bint has_untested_bound  # the lower bound was read from beyond the band
    cdef Py_ssize_t last_rank  # of the last probe that fell short, or NONE
    cdef Amount last_shortfall  # that probe's shortfall
    cdef Py_ssize_t aim  # the rank at which the secant reaches zero, or 0
    cdef Amount shortfall_to_beat  # a probe that leaves more is slow
    cdef int slow_steps  # in a row
    cdef Py_ssize_t stride, descent  # the last gallop up, and down from a hint, in cells

    cdef void note_plan(self, Key key) noexcept nogil
    cdef int note_shortfall(self, Amount shortfall, bint has_untested_bound) except -1 nogil
    cdef Key next_threshold(self) except? -1 nogil
    cdef Key first_threshold(self) except? -1 nogil
    cdef Key next_in_band(self) except? -1 nogil
    cdef Key next_beyond_band(self) except? -1 nogil
    cdef double growth(self) noexcept nogil
    cdef Key test_bound(self) except? -1 nogil
    cdef int load_from(self, Key floor, Py_ssize_t cells) except -1 nogil
    cdef Key just_under(self, Key hint) except? -1 nogil
    cdef bint can_descend(self) noexcept nogil
    cdef Key further_down(self) except? -1 nogil
