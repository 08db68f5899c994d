"""Searches of a k-d tree for many points at once. `origins` gives its points' own numbers."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from ttp._kernels.geometry.kdtree cimport (
    LANE_BITS, LANES, MOST_TIERS, KdTree, charge, lanes_within,
)
from ttp._kernels.geometry.metrics cimport distance, widest_spread
from ttp._kernels.geometry.unseen_points cimport UnseenPoints
from ttp._kernels.graph.sorted_cells cimport SortedCells, cell_arrays
from ttp._kernels.pricing.candidates cimport Candidate, FloatBits
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.arrays cimport index_array
from ttp._kernels.support.types cimport Index, lowest_bit


def points_near(KdTree tree, const double[:, ::1] queries, double reach):
    """The places in the tree of the points within reach of any query."""
    cdef UnseenPoints unseen = UnseenPoints(tree)
    cdef Index* found = <Index*>unseen.take(tree.count, sizeof(Index))
    cdef double widest = widest_spread(reach, tree.metric)
    cdef Py_ssize_t query
    cdef Index count = 0
    with nogil:
        for query in range(queries.shape[0]):
            count += unseen.take_within(&queries[query, 0], widest, found + count)
    return index_array(found, count)


def pairs_within(
    KdTree tree, const int64_t[::1] origins, const double[:, ::1] queries, double reach,
    Py_ssize_t most,
):
    """Queries, points and the keys of their distances, within reach. None if over `most`."""
    cdef double widest = widest_spread(reach, tree.metric)
    cdef SortedCells found = SortedCells(tree.monitor)
    cdef Py_ssize_t place = 0
    with nogil:
        while place < queries.shape[0] and found.count <= most and tree.count:
            list_near(tree, &origins[0], &queries[place, 0], place, widest, found)
            place += 1
    return None if found.count > most else cell_arrays(found)


cdef int list_near(
    KdTree tree, const int64_t* origins, const double* point, Index query, double widest,
    SortedCells found,
) except -1 nogil:
    cdef double spreads[LANES]
    cdef unsigned pending[MOST_TIERS]
    cdef int tier = tree.top, lane
    cdef Py_ssize_t block = 0
    cdef FloatBits time
    cdef long long before = tree.blocks_read
    pending[tier] = lanes_within(tree, point, tier, 0, widest, spreads)
    while tier <= tree.top:
        if not pending[tier]:
            tier, block = tier + 1, block >> LANE_BITS
            continue
        lane = lowest_bit(pending[tier])
        pending[tier] ^= 1 << lane
        if tier:
            tier, block = tier - 1, block * LANES + lane
            pending[tier] = lanes_within(tree, point, tier, block, widest, spreads)
        else:
            time.value = distance(spreads[lane], tree.metric)
            found.append(query, origins[block * LANES + lane], time.bits)
    return charge(tree, before)


@cython.final
cdef class PricedTree(Arena):
    """A price for each point of a tree, and for each box the highest price in it."""

    cdef KdTree tree
    cdef const int64_t[::1] origins
    cdef double* prices  # by tier, block and lane

    def __init__(self, KdTree tree, const int64_t[::1] origins, const double[::1] prices):
        cdef Py_ssize_t place
        cdef double* above
        cdef int tier
        self.tree, self.origins = tree, origins
        self.prices = <double*>self.take(tree.first[tree.top + 1] * LANES, sizeof(double))
        for place in range(tree.first[tree.top + 1] * LANES):
            self.prices[place] = prices[origins[place]] if place < tree.count else -INFINITY
        for tier in range(tree.top):
            for place in range((tree.first[tier + 1] - tree.first[tier]) * LANES):
                above = self.prices + tree.first[tier + 1] * LANES + place // LANES
                above[0] = max(above[0], self.prices[tree.first[tier] * LANES + place])

    def undercut(
        self, const double[:, ::1] queries, const double[::1] prices, double reach,
        Candidate[:, ::1] candidates,
    ):
        """For each query: the points within reach whose distance undercuts both prices the most."""
        cdef double widest = widest_spread(reach, self.tree.metric)
        cdef Py_ssize_t query
        with nogil:
            for query in range(queries.shape[0]):
                self.search(
                    &queries[query, 0], prices[query], widest, &candidates[query, 0],
                    candidates.shape[1],
                )

    cdef int search(
        self, const double* point, double price, double widest, Candidate* candidates,
        Py_ssize_t slots,
    ) except -1 nogil:
        cdef double times[MOST_TIERS][LANES]
        cdef double scores[MOST_TIERS][LANES]  # infinite once a lane is done with
        cdef int tier = self.tree.top, lane, other
        cdef Py_ssize_t block = 0, worst = 0, slot
        cdef FloatBits time
        cdef long long before = self.tree.blocks_read
        self.score(point, tier, 0, widest, times[tier], scores[tier])
        while tier <= self.tree.top:
            lane = 0
            for other in range(1, LANES):
                if scores[tier][other] < scores[tier][lane]:
                    lane = other
            if scores[tier][lane] >= min(price, candidates[worst].score):
                tier, block = tier + 1, block >> LANE_BITS
            elif tier:
                scores[tier][lane] = INFINITY
                tier, block = tier - 1, block * LANES + lane
                self.score(point, tier, block, widest, times[tier], scores[tier])
            else:
                time.value = times[0][lane]
                candidates[worst] = Candidate(
                    scores[0][lane], time.bits, self.origins[block * LANES + lane]
                )
                scores[0][lane] = INFINITY
                for slot in range(slots):
                    if candidates[slot].score > candidates[worst].score:
                        worst = slot
        return charge(self.tree, before)

    cdef inline void score(
        self, const double* point, int tier, Py_ssize_t block, double widest, double* times,
        double* scores,
    ) noexcept nogil:
        """For each lane, the least time, and the least that it can exceed a price by."""
        cdef unsigned lanes = lanes_within(self.tree, point, tier, block, widest, times)
        cdef const double* prices = self.prices + (self.tree.first[tier] + block) * LANES
        cdef int lane
        for lane in range(LANES):
            scores[lane] = INFINITY
            if lanes >> lane & 1:
                times[lane] = distance(times[lane], self.tree.metric)
                scores[lane] = times[lane] - prices[lane]
