from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.types cimport Index


cdef extern from "lanes.h" nogil:
    enum:
        TTP_SQUARES, TTP_SUM, TTP_LARGEST, TTP_ROOT, TTP_ARC, TTP_WAITS

    unsigned measure "ttp_measure"(
        const double* point, const double* block, Py_ssize_t axes, bint of_boxes, int norm,
        double threshold, double* spreads,
    )


cdef enum:
    LANES = 8  # as in lanes.h
    LANE_BITS = 3
    MOST_TIERS = 12  # enough for 2^31 points


cdef class KdTree(Arena):
    cdef Index count  # of points
    cdef Py_ssize_t axes
    cdef int metric, norm
    cdef const double[:, ::1] points  # in the tree's order
    cdef int top  # the tier of the root, at least 1
    cdef Py_ssize_t first[MOST_TIERS + 1]  # each tier's first block; past the top, their count
    cdef double* leaves  # the blocks of tier 0
    cdef double* boxes  # those of the other tiers
    cdef unsigned char* filled  # a bit for each lane of each block that is in use
    cdef Monitor monitor
    cdef readonly long long blocks_read  # by all searches so far


cdef inline const double* point_at(KdTree tree, Py_ssize_t node) noexcept nogil:
    return &tree.points[node, 0]


cdef inline Py_ssize_t box_offset(KdTree tree, int tier, Py_ssize_t block) noexcept nogil:
    return (tree.first[tier] - tree.first[1] + block) * 2 * LANES * tree.axes


cdef inline unsigned points_within(
    KdTree tree, const double* point, Py_ssize_t block, double threshold, double* spreads
) noexcept nogil:
    cdef const double* leaf = tree.leaves + block * LANES * tree.axes
    tree.blocks_read += 1
    return measure(point, leaf, tree.axes, False, tree.norm, threshold, spreads)


cdef inline unsigned boxes_within(
    KdTree tree, const double* point, const double* boxes, double threshold, double* spreads
) noexcept nogil:
    tree.blocks_read += 2  # a box has two corners
    return measure(point, boxes, tree.axes, True, tree.norm, threshold, spreads)


cdef inline unsigned lanes_within(
    KdTree tree, const double* point, int tier, Py_ssize_t block, double threshold, double* spreads
) noexcept nogil:
    """A bit for each point or box of a block that is within the threshold."""
    cdef unsigned filled = tree.filled[tree.first[tier] + block]
    if tier == 0:
        return filled & points_within(tree, point, block, threshold, spreads)
    cdef const double* boxes = tree.boxes + box_offset(tree, tier, block)
    return filled & boxes_within(tree, point, boxes, threshold, spreads)


cdef bint fit_box(
    KdTree tree, double* boxes, int tier, Py_ssize_t block, unsigned lanes
) noexcept nogil
cdef int charge(KdTree tree, long long blocks_before) except -1 nogil
