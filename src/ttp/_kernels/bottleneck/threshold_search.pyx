"""The threshold search: which threshold to probe next, and which band to load for it.

It is the secant method on the shortfall, safeguarded by galloping and bisection.

The next probe goes to the cuts' lower bound, or on to the *aim*: where the line through the last
two shortfalls reaches zero. That is usually quickest, but it can crawl. So once probes stop
taking a quarter off the shortfall, the search gallops and then bisects. The number of probes is
therefore logarithmic in the number of cells and the total amount.

Distances are measured in *ranks*, the count of cells below a key, so that outliers and the
times' magnitudes make no difference.
"""

cimport cython
from libc.math cimport sqrt

from ttp._kernels.graph.sorted_cells cimport cell_at
from ttp._kernels.support.types cimport BELOW_ALL, NONE, UNLIMITED

cdef enum:
    PATIENCE = 2  # slow probes in a row before galloping
    GALLOP = 4  # the growth of a stride: more takes fewer probes, but overshoots further
    FIRST_STRIDE = 16  # in cells
    GAIN_DIVISOR = 4  # a probe is slow unless it takes one part in so many off the shortfall
    NARROW_BANDS = 8  # a band around a likely optimum has 1/8 of the usual size
    CELLS_PER_NODE = 4  # a band with fewer could not serve every node
    TOP_MARGIN = 8  # an aim stays 1/8 of the range below a known plan, to ensure progress
    NEAR_BANDS = 8  # an aim within so many bands is trusted enough to load a band around it

cdef double LEAD = 1.1  # the shortfall flattens out, so the secant underestimates
cdef double FAR_SHARE = 0.25  # from this share undelivered, a gallop takes its full stride
cdef double BEYOND_ALL_RANKS = 1e18


@cython.final
cdef class ThresholdSearch:
    def __init__(self, CutBounds cuts):
        self.graph, self.cuts, self.top = cuts.graph, cuts, cuts.graph.limit
        self.overshot = True
        self.last_rank, self.shortfall_to_beat = NONE, UNLIMITED

    cdef void note_plan(self, Key key) noexcept nogil:
        self.top, self.overshot = key - 1, True

    cdef int note_shortfall(self, Amount shortfall, bint has_untested_bound) except -1 nogil:
        cdef Py_ssize_t rank = self.graph.estimate_up_to(self.graph.floor) + self.graph.opened
        cdef double slope
        self.overshot, self.has_untested_bound = False, has_untested_bound
        if rank == self.last_rank and shortfall == self.last_shortfall and self.graph.opened == 0:
            return 0  # the same probe again, to walk a new band
        self.aim = 0
        if 0 < self.last_rank < rank and shortfall < self.last_shortfall:
            slope = <double>(self.last_shortfall - shortfall) / (rank - self.last_rank)
            self.aim = <Py_ssize_t>min(rank + LEAD * shortfall / slope, BEYOND_ALL_RANKS)
        self.last_rank, self.last_shortfall = rank, shortfall
        if shortfall <= self.shortfall_to_beat:
            self.shortfall_to_beat, self.slow_steps = shortfall - shortfall // GAIN_DIVISOR - 1, 0
        else:
            self.slow_steps += 1
        return 0

    cdef Key next_threshold(self) except? -1 nogil:
        if self.graph.floor <= self.cuts.refuted < self.graph.ceiling:
            return self.next_in_band()
        if self.graph.floor > self.graph.ceiling:
            return self.first_threshold()
        return self.next_beyond_band()

    cdef Key first_threshold(self) except? -1 nogil:
        """Load the fastest cells; or, if a band could not serve every node, start at a bound."""
        cdef Key fastest = self.graph.estimate_key(0)
        if self.graph.estimate_up_to(fastest) > self.graph.band_budget // 2:
            return fastest  # so many cells tie that opening them beats listing them
        cdef Py_ssize_t longest = max(self.graph.size[0], self.graph.size[1])
        if self.graph.band_budget < CELLS_PER_NODE * longest:
            self.cuts.read_single_nodes(self.top)
        if self.cuts.side != NONE and self.cuts.refuted < self.top:
            return self.test_bound()
        self.load_from(BELOW_ALL, self.graph.band_budget)
        return BELOW_ALL

    cdef Key next_in_band(self) except? -1 nogil:
        cdef Py_ssize_t first, last = self.graph.band.count, ahead
        if self.cuts.side == NONE:
            return self.graph.floor  # with no route open, each node is a cut of its own
        first = self.graph.band.count_up_to(self.cuts.refuted)
        ahead = self.aim - self.graph.estimate_up_to(self.graph.floor) - first
        if self.top < self.graph.ceiling:
            last, ahead = self.graph.band.count_up_to(self.top), 0
        if first == last:
            return self.cuts.refuted
        if self.slow_steps >= PATIENCE:
            ahead = self.stride = min(max(GALLOP * self.stride, FIRST_STRIDE), (last - first) // 2)
        return cell_at(self.graph.band, first + max(0, min(ahead, last - 1 - first))).key

    cdef Key next_beyond_band(self) except? -1 nogil:
        """Each choice here costs a pass over the matrix; list a band once the optimum is near."""
        cdef Key refuted = self.cuts.refuted, floor = refuted
        cdef Py_ssize_t low = self.graph.estimate_up_to(refuted), budget = self.graph.band_budget
        cdef Py_ssize_t high = self.graph.estimate_up_to(self.top)
        cdef Py_ssize_t aim = min((low + high) // 2, <Py_ssize_t>(self.growth() * low) + budget)
        cdef bint trusts_aim = self.slow_steps < PATIENCE and not self.overshot and self.aim > 0
        if trusts_aim:
            aim = min(self.aim, high - (high - low) // TOP_MARGIN)
        if high - low <= 3 * budget // 2:
            self.graph.load_band(refuted, self.top)
        elif self.has_untested_bound and (self.overshot or aim <= low):
            return self.test_bound()
        elif trusts_aim and aim - low <= NEAR_BANDS * budget:
            floor = min(max(self.graph.estimate_key(max(aim - budget // 2, 0)), refuted), self.top)
            self.load_from(floor, budget)
        else:
            return min(max(self.graph.estimate_key(aim), refuted + 1), self.top)
        return floor if self.graph.ceiling > refuted else refuted + 1

    cdef double growth(self) noexcept nogil:
        """The factor on the rank in a gallop. A small shortfall means that the optimum is near."""
        cdef double share = <double>self.last_shortfall / self.cuts.target
        if self.slow_steps >= PATIENCE or share >= FAR_SHARE:
            return GALLOP
        return 1 + (GALLOP - 1) * sqrt(share / FAR_SHARE)

    cdef Key test_bound(self) except? -1 nogil:
        """A bound that was read from the times is often the optimum itself."""
        self.has_untested_bound = False
        self.load_from(self.cuts.refuted, self.graph.band_budget // NARROW_BANDS)
        return self.cuts.refuted + 1

    cdef int load_from(self, Key floor, Py_ssize_t cells) except -1 nogil:
        """Load a band of about so many cells, leaving out a large tie at its end."""
        cdef Py_ssize_t rank = self.graph.estimate_up_to(floor) + cells
        cdef Key ceiling = self.graph.estimate_key(rank)
        if self.graph.estimate_up_to(ceiling) - rank > cells // 2:
            ceiling -= 1
        return self.graph.load_band(floor, max(floor, min(ceiling, self.top)))

    # Going down from a hint

    cdef Key just_under(self, Key hint) except? -1 nogil:
        """Load a narrow band around the hint. The old cut most likely still holds below it."""
        cdef Py_ssize_t rank = self.graph.estimate_up_to(hint)
        cdef Py_ssize_t reach = self.graph.band_budget // NARROW_BANDS
        cdef Key floor = self.graph.estimate_key(rank - reach) if rank > reach else BELOW_ALL
        self.load_from(min(floor, hint - 1), 2 * reach)
        return hint - 1

    cdef bint can_descend(self) noexcept nogil:
        return self.cuts.refuted < self.top and self.graph.floor <= self.top <= self.graph.ceiling

    cdef Key further_down(self) except? -1 nogil:
        self.descent = GALLOP * self.descent + FIRST_STRIDE
        cdef Py_ssize_t place = self.graph.band.count_up_to(self.top) - self.descent
        cdef Key key = cell_at(self.graph.band, place).key if place >= 0 else self.graph.floor
        return max(key, self.cuts.refuted)
