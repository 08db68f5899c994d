"""The points of a k-d tree that a search has yet to find. Boxes shrink as their points are taken,
so a search pays for each point about once, however many routes lead to it.

A. Efrat, A. Itai and M. J. Katz, "Geometry helps in bottleneck matching and related problems",
Algorithmica 31 (2001), search for augmenting paths in this way.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from ttp._kernels.geometry.kdtree cimport (
    LANE_BITS, LANES, MOST_TIERS, box_offset, boxes_within, charge, fit_box, points_within,
)
from ttp._kernels.support.types cimport lowest_bit


cdef inline unsigned open_lanes(
    UnseenPoints unseen, const double* point, int tier, Py_ssize_t block, double threshold,
    double* spreads,
) noexcept nogil:
    """The lanes of a block that hold unseen points, and are within the threshold."""
    cdef unsigned left = unseen.left[unseen.tree.first[tier] + block]
    if tier == 0:
        return left & points_within(unseen.tree, point, block, threshold, spreads)
    cdef const double* boxes = unseen.boxes + box_offset(unseen.tree, tier, block)
    return left & boxes_within(unseen.tree, point, boxes, threshold, spreads)


cdef inline bint shrink(UnseenPoints unseen, int tier, Py_ssize_t block) noexcept nogil:
    """Refit a block's box. Returns whether it changed."""
    cdef unsigned left = unseen.left[unseen.tree.first[tier] + block]
    if left:
        return fit_box(unseen.tree, unseen.boxes, tier, block, left)
    unseen.left[unseen.tree.first[tier + 1] + (block >> LANE_BITS)] ^= 1 << (block & (LANES - 1))
    return True


@cython.final
cdef class UnseenPoints(Arena):
    def __init__(self, KdTree tree):
        self.tree = tree
        self.boxes = <double*>self.take(box_offset(tree, tree.top + 1, 0), sizeof(double))
        self.left = <unsigned char*>self.take(tree.first[tree.top + 1], sizeof(char))
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef int past = self.tree.top + 1
        memcpy(self.boxes, self.tree.boxes, box_offset(self.tree, past, 0) * sizeof(double))
        memcpy(self.left, self.tree.filled, self.tree.first[past])

    cdef Index take_within(
        self, const double* point, double threshold, Index* found
    ) except -1 nogil:
        """Move the points within the threshold to `found`. Returns how many."""
        cdef unsigned pending[MOST_TIERS]
        cdef unsigned taken, shrunk = 0  # a bit for each tier whose block has a smaller box
        cdef int top = self.tree.top, tier = top
        cdef Py_ssize_t block = 0, child
        cdef Index count = 0
        cdef long long before = self.tree.blocks_read
        pending[top] = open_lanes(self, point, top, 0, threshold, NULL)
        while pending[tier] or tier < top:
            if not pending[tier]:
                if shrunk >> tier & 1:
                    shrunk = shrunk ^ 1 << tier | <unsigned>shrink(self, tier, block) << (tier + 1)
                tier, block = tier + 1, block >> LANE_BITS
                continue
            child = block * LANES + lowest_bit(pending[tier])
            pending[tier] &= pending[tier] - 1
            if tier > 1:
                tier, block = tier - 1, child
                pending[tier] = open_lanes(self, point, tier, block, threshold, NULL)
                continue
            taken = open_lanes(self, point, 0, child, threshold, NULL)
            if taken:
                self.left[child] ^= taken
                shrunk |= <unsigned>shrink(self, 0, child) << 1
            while taken:
                found[count] = child * LANES + lowest_bit(taken)
                taken &= taken - 1
                count += 1
        charge(self.tree, before)
        return count

    cdef double nearest(self, const double* point, double enough, double ceiling) except -1 nogil:
        """The least spread to a point, or the first found that is at most `enough`.

        It is infinite if there is none up to the ceiling.
        """
        cdef double spreads[MOST_TIERS][LANES]
        cdef unsigned pending[MOST_TIERS]
        cdef unsigned others
        cdef int top = self.tree.top, tier = top, lane
        cdef Py_ssize_t block = 0
        cdef double best = INFINITY
        cdef long long before = self.tree.blocks_read
        pending[top] = open_lanes(self, point, top, 0, ceiling, spreads[top])
        while tier <= top and best > enough:
            if not pending[tier]:
                tier, block = tier + 1, block >> LANE_BITS
                continue
            lane, others = lowest_bit(pending[tier]), pending[tier] & (pending[tier] - 1)
            while others:
                if spreads[tier][lowest_bit(others)] < spreads[tier][lane]:
                    lane = lowest_bit(others)
                others &= others - 1
            pending[tier] ^= 1 << lane
            if spreads[tier][lane] >= best:
                pending[tier] = 0
            elif tier == 0:
                best = ceiling = spreads[0][lane]
                pending[0] = 0
            else:
                tier, block = tier - 1, block * LANES + lane
                pending[tier] = open_lanes(self, point, tier, block, ceiling, spreads[tier])
        charge(self.tree, before)
        return best
