"""Which threshold to probe next, and which band to load for it.

The next probe goes to the cuts' lower bound, or on to the *aim*: where the line through the last
two shortfalls reaches zero. That is usually quickest, but it can crawl. So once probes stop
taking a quarter off the shortfall, the search gallops and then bisects. The number of probes is
therefore logarithmic in the number of cells and the total amount.

Distances are measured in *ranks*, the count of cells below a key, so that outliers and the
times' magnitudes make no difference.
"""

cimport cython

from ttp._kernels.cells cimport cell_at
from ttp._kernels.common cimport BELOW_ALL, NONE, UNLIMITED, Amount, Key
from ttp._kernels.cuts cimport Cuts

cdef enum:
    PATIENCE = 2  # slow probes in a row before galloping
    GALLOP = 4
    FIRST_STRIDE = 16
    NEAR_BANDS = 8  # an aim this close is good enough to list a band around

cdef double LEAD = 1.1  # shortfalls fall ever more slowly, so a straight line aims low


@cython.final
cdef class Pace:
    def __init__(self, Cuts cuts):
        self.routes, self.cuts, self.top = cuts.routes, cuts, cuts.routes.limit
        self.overshot = True
        self.last_rank, self.shortfall_to_beat = NONE, UNLIMITED

    cdef void note_plan(self, Key key) noexcept nogil:
        self.top, self.overshot = key - 1, True

    cdef int note_shortfall(self, Amount shortfall, bint has_untested_bound) except -1 nogil:
        cdef Py_ssize_t rank = self.routes.estimate_up_to(self.routes.floor) + self.routes.opened
        cdef double slope
        self.overshot, self.has_untested_bound = False, has_untested_bound
        if rank == self.last_rank and shortfall == self.last_shortfall and self.routes.opened == 0:
            return 0  # the same probe again, to walk a new band
        self.aim = 0
        if 0 < self.last_rank < rank and shortfall < self.last_shortfall:
            slope = <double>(self.last_shortfall - shortfall) / (rank - self.last_rank)
            self.aim = <Py_ssize_t>min(rank + LEAD * shortfall / slope, 1e18)
        self.last_rank, self.last_shortfall = rank, shortfall
        if shortfall <= self.shortfall_to_beat:
            self.shortfall_to_beat, self.slow_steps = shortfall - shortfall // 4 - 1, 0
        else:
            self.slow_steps += 1
        return 0

    cdef Key next_threshold(self) except? -1 nogil:
        if self.routes.floor <= self.cuts.refuted < self.routes.ceiling:
            return self.next_in_band()
        if self.routes.floor > self.routes.ceiling:
            return self.first_threshold()
        return self.next_beyond_band()

    cdef Key first_threshold(self) except? -1 nogil:
        """Load the fastest cells; or, if a band could not serve every node, start at a bound."""
        cdef Key fastest = self.routes.estimate_key(0)
        if self.routes.estimate_up_to(fastest) > self.routes.band_budget // 2:
            return fastest  # a tie that would fill the band is quicker opened than listed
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
        ahead = self.aim - self.routes.estimate_up_to(self.routes.floor) - first
        if self.top < self.routes.ceiling:
            last, ahead = self.routes.band.count_up_to(self.top), 0
        if first == last:
            return self.cuts.refuted
        if self.slow_steps >= PATIENCE:
            ahead = self.stride = min(max(GALLOP * self.stride, FIRST_STRIDE), (last - first) // 2)
        return cell_at(self.routes.band, first + max(0, min(ahead, last - 1 - first))).key

    cdef Key next_beyond_band(self) except? -1 nogil:
        """Each choice here costs a pass over the matrix; list a band once the optimum is near."""
        cdef Key refuted = self.cuts.refuted, floor = refuted
        cdef Py_ssize_t low = self.routes.estimate_up_to(refuted), budget = self.routes.band_budget
        cdef Py_ssize_t high = self.routes.estimate_up_to(self.top)
        cdef Py_ssize_t aim = min((low + high) // 2, GALLOP * low + budget)
        cdef bint trusts_aim = self.slow_steps < PATIENCE and not self.overshot and self.aim > 0
        if trusts_aim:
            aim = min(self.aim, high - (high - low) // 8)
        if high - low <= 3 * budget // 2:
            self.routes.load_band(refuted, self.top)
        elif self.has_untested_bound and (self.overshot or aim <= low):
            return self.test_bound()
        elif trusts_aim and aim - low <= NEAR_BANDS * budget:
            floor = min(max(self.routes.estimate_key(max(aim - budget // 2, 0)), refuted), self.top)
            self.load_from(floor, budget)
        else:
            return min(max(self.routes.estimate_key(aim), refuted + 1), self.top)
        return floor if self.routes.ceiling > refuted else refuted + 1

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

    # Going down from a hint

    cdef Key just_under(self, Key hint) except? -1 nogil:
        """Load a narrow band around the hint. The old cut most likely still holds below it."""
        cdef Py_ssize_t rank = self.routes.estimate_up_to(hint)
        cdef Py_ssize_t reach = self.routes.band_budget // 8
        cdef Key floor = self.routes.estimate_key(rank - reach) if rank > reach else BELOW_ALL
        self.load_from(min(floor, hint - 1), 2 * reach)
        return hint - 1

    cdef bint can_descend(self) noexcept nogil:
        return self.cuts.refuted < self.top and self.routes.floor <= self.top <= self.routes.ceiling

    cdef Key further_down(self) except? -1 nogil:
        self.descent = GALLOP * self.descent + FIRST_STRIDE
        cdef Py_ssize_t place = self.routes.band.count_up_to(self.top) - self.descent
        cdef Key key = cell_at(self.routes.band, place).key if place >= 0 else self.routes.floor
        return max(key, self.cuts.refuted)
