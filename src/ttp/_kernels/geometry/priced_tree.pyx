"""For each query, the points of a k-d tree with the lowest *scores*, found best first.

A score rises with the distance and falls with the point's price. Each box knows the highest price
in it, so its own score bounds those of its points.
"""

from libc.math cimport INFINITY, sqrt

from ttp._kernels.geometry.kdtree cimport LANE_BITS, LANES, MOST_TIERS, charge, lanes_within
from ttp._kernels.geometry.metrics cimport EARTH_RADIUS_KM, HAVERSINE, distance, widest_spread
from ttp._kernels.pricing.candidates cimport FloatBits, cost_of
from ttp._kernels.support.types cimport lowest_bit


cdef class PricedTree(Arena):
    """The score is the cost less the price. `unit` and `squarings` are a `PowerOfTime`.

    `origins` maps the tree's order to the caller's numbering, by which `prices` is indexed.
    """

    def __init__(
        self, KdTree tree, const int64_t[::1] origins, const double[::1] prices, double unit=1,
        int squarings=0,
    ):
        cdef Py_ssize_t place
        cdef double* above
        cdef int tier
        self.tree, self.origins, self.power = tree, origins, PowerOfTime(unit, 1 / unit, squarings)
        self.prices = <double*>self.take(tree.first[tree.top + 1] * LANES, sizeof(double))
        for place in range(tree.first[tree.top + 1] * LANES):
            self.prices[place] = prices[origins[place]] if place < tree.count else -INFINITY
        for tier in range(tree.top):
            for place in range((tree.first[tier + 1] - tree.first[tier]) * LANES):
                above = self.prices + tree.first[tier + 1] * LANES + place // LANES
                above[0] = max(above[0], self.prices[tree.first[tier] * LANES + place])

    def undercut(
        self, const double[:, ::1] points, const int64_t[::1] queries, const double[::1] ceilings,
        double reach, Candidate[:, ::1] candidates,
    ):
        """Find each query's best partners within reach, of those that score below its ceiling."""
        cdef double widest = widest_spread(reach, self.tree.metric)
        cdef Py_ssize_t place, query
        with nogil:
            for place in range(queries.shape[0]):
                query = queries[place]
                self.search(
                    query, &points[query, 0], ceilings[query], widest, &candidates[query, 0],
                    candidates.shape[1],
                )

    cdef double score(self, Py_ssize_t query, double time, double price) noexcept nogil:
        return cost_of(time, self.power) - price

    cdef int search(
        self, Py_ssize_t query, const double* point, double ceiling, double widest,
        Candidate* candidates, Py_ssize_t slots,
    ) except -1 nogil:
        cdef double spreads[LANES]  # of the block that was read last
        cdef double bounds[MOST_TIERS][LANES]  # on the scores; infinite once a lane is done with
        cdef int tier = self.tree.top, lane, other
        cdef Py_ssize_t block = 0, worst = 0, slot, place
        cdef FloatBits time
        cdef double score
        cdef long long before = self.tree.blocks_read
        self.bound(query, point, tier, 0, widest, spreads, bounds[tier])
        while tier <= self.tree.top:
            lane = 0
            for other in range(1, LANES):
                lane = other if bounds[tier][other] < bounds[tier][lane] else lane
            if bounds[tier][lane] >= ceiling:
                tier, block = tier + 1, block >> LANE_BITS
                continue
            bounds[tier][lane], place = INFINITY, block * LANES + lane
            if tier:
                tier, block = tier - 1, place
                self.bound(query, point, tier, block, widest, spreads, bounds[tier])
                continue
            time.value = distance(spreads[lane], self.tree.metric)
            score = self.score(query, time.value, self.prices[place])
            if score < ceiling:
                candidates[worst] = Candidate(score, time.bits, self.origins[place])
                for slot in range(slots):
                    worst = slot if candidates[slot].score > candidates[worst].score else worst
                ceiling = min(ceiling, candidates[worst].score)
        return charge(self.tree, before)

    cdef void bound(
        self, Py_ssize_t query, const double* point, int tier, Py_ssize_t block, double widest,
        double* spreads, double* bounds,
    ) noexcept nogil:
        cdef unsigned lanes = lanes_within(self.tree, point, tier, block, widest, spreads)
        cdef const double* prices = self.prices + (self.tree.first[tier] + block) * LANES
        cdef int lane, metric = self.tree.metric
        cdef double time
        for lane in range(LANES):
            bounds[lane] = INFINITY
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            if metric == HAVERSINE:  # a chord is shorter than its arc, and needs no arcsine
                time = (EARTH_RADIUS_KM - 1e-9) * sqrt(spreads[lane])
            else:
                time = distance(spreads[lane], metric)
            bounds[lane] = self.score(query, time, prices[lane])
