"""A level for each point of a k-d tree, and for each box the least level in it.

It answers push-relabel's question, which is the lowest node within the threshold, by branch and
bound. Of equally low boxes the nearer goes first, so that routes tend to be short.
"""

cimport cython
from libc.stdint cimport UINT64_MAX
from libc.string cimport memcpy

from ttp._kernels.geometry.kdtree cimport LANE_BITS, LANES, MOST_TIERS, charge, lanes_within
from ttp._kernels.support.types cimport FAR, NONE, Word, lowest_bit


cdef inline Index least_of(const Index* lanes) noexcept nogil:
    cdef Index least = lanes[0]
    cdef int lane
    for lane in range(1, LANES):
        least = min(least, lanes[lane])
    return least


cdef inline Word first_rank(
    const Index* levels, const double* spreads, unsigned lanes
) noexcept nogil:
    """The best lane, packed in a word that sorts by level, then by spread, then by lane."""
    cdef Word least = UINT64_MAX, bits = 0
    cdef int lane
    while lanes:
        lane = lowest_bit(lanes)
        lanes &= lanes - 1
        memcpy(&bits, spreads + lane, sizeof(double))
        least = min(least, <Word>levels[lane] << 32 | bits >> (32 + LANE_BITS) << LANE_BITS | lane)
    return least


cdef inline unsigned lanes_below(const Index* levels, Index limit) noexcept nogil:
    cdef unsigned lanes = 0
    cdef int lane
    for lane in range(LANES):
        lanes |= <unsigned>(levels[lane] < limit) << lane
    return lanes


@cython.final
cdef class LevelTree(Arena):
    def __init__(self, KdTree tree):
        self.tree = tree
        self.levels = self.indices(tree.first[tree.top + 1] * LANES, FAR)

    cdef void summarize(self) noexcept nogil:
        """Take note of new levels for all points."""
        cdef const Py_ssize_t* first = self.tree.first
        cdef Py_ssize_t block
        cdef int tier
        for tier in range(self.tree.top):
            for block in range(first[tier + 1] - first[tier]):
                self.levels[first[tier + 1] * LANES + block] = least_of(
                    self.levels + (first[tier] + block) * LANES
                )

    cdef void lift(self, Index node, Index level) noexcept nogil:
        cdef Py_ssize_t place = node
        cdef Index* levels
        cdef int tier
        for tier in range(self.tree.top + 1):
            levels = self.levels + self.tree.first[tier] * LANES
            if levels[place] == level:
                break
            levels[place] = level
            place >>= LANE_BITS
            level = least_of(levels + place * LANES)

    cdef Index lowest_within(
        self, const double* point, double threshold, Index floor, Index limit
    ) except -2 nogil:
        """The lowest node within the threshold and below `limit`, or NONE. Stops at `floor`."""
        cdef double spreads[MOST_TIERS][LANES]
        cdef unsigned pending[MOST_TIERS]
        cdef int top = self.tree.top, tier = top + 1, lane
        cdef Py_ssize_t block, child = 0
        cdef const Index* levels
        cdef Index lowest = NONE
        cdef Word rank
        cdef long long before = self.tree.blocks_read
        while tier <= top + 1:
            tier, block = tier - 1, child
            levels = self.levels + (self.tree.first[tier] + block) * LANES
            pending[tier] = lanes_below(levels, limit) & lanes_within(
                self.tree, point, tier, block, threshold, spreads[tier]
            )
            while True:
                rank = first_rank(levels, spreads[tier], pending[tier])
                if rank >> 32 < <Word>limit:
                    lane = rank & (LANES - 1)
                    child = block * LANES + lane
                    if tier:
                        pending[tier] ^= 1 << lane
                        break
                    lowest, limit = child, rank >> 32
                if tier == top or limit <= floor:
                    charge(self.tree, before)
                    return lowest
                tier, block = tier + 1, block >> LANE_BITS
                levels = self.levels + (self.tree.first[tier] + block) * LANES
