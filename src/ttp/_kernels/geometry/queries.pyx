"""Searches of a k-d tree for many points at once. `origins` maps its order to the caller's."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from ttp._kernels.geometry.kdtree cimport (
    LANE_BITS, LANES, MOST_TIERS, KdTree, charge, lanes_within, point_at,
)
from ttp._kernels.geometry.metrics cimport distance, widest_spread
from ttp._kernels.geometry.unseen_points cimport UnseenPoints
from ttp._kernels.graph.sorted_cells cimport SortedCells, cell_arrays
from ttp._kernels.pricing.candidates cimport FloatBits
from ttp._kernels.support.arrays cimport index_array
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.types cimport Index, lowest_bit

import numpy as np


cdef struct Foot:  # the nearest point of a segment
    Py_ssize_t segment
    double share  # of the way from its first end
    double spread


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


def nearest_segments(KdTree tree, const double[:, ::1] queries, Monitor monitor):
    """For each query, the nearest segment, the share of it before its nearest point, and that.

    Points 2 k and 2 k + 1 are the ends of segment k. They share a leaf, so its box covers it.
    """
    arrays = np.empty(queries.shape[0], np.int64), np.empty(queries.shape[0], np.float64)
    cdef int64_t[::1] segments = arrays[0]
    cdef double[::1] shares = arrays[1]
    feet = np.empty((queries.shape[0], tree.axes))
    cdef double[:, ::1] points = feet
    cdef Py_ssize_t query, axis
    cdef const double* start
    cdef Foot foot
    with nogil:
        for query in range(queries.shape[0]):
            spend(monitor, 32 * find_foot(tree, &queries[query, 0], &foot))
            segments[query], shares[query] = foot.segment, foot.share
            start = point_at(tree, 2 * foot.segment)
            for axis in range(tree.axes):
                points[query, axis] = foot.share * (start[tree.axes + axis] - start[axis])
                points[query, axis] += start[axis]
    return *arrays, feet


cdef Py_ssize_t find_foot(KdTree tree, const double* point, Foot* foot) noexcept nogil:
    """Depth first, and the nearest box first. Returns how many blocks it has read."""
    cdef double spreads[MOST_TIERS][LANES]
    cdef unsigned pending[MOST_TIERS]
    cdef int tier = tree.top, lane
    cdef Py_ssize_t block = 0, below, end, blocks = 1
    foot[0] = Foot(0, 0, INFINITY)
    pending[tier] = lanes_within(tree, point, tier, 0, INFINITY, spreads[tier])
    while tier <= tree.top:
        lane = nearest_lane(pending[tier], spreads[tier], foot.spread)
        if lane < 0:
            tier, block = tier + 1, block >> LANE_BITS
            continue
        pending[tier] ^= 1 << lane
        below, blocks = block * LANES + lane, blocks + 1
        if tier > 1:
            tier, block = tier - 1, below
            pending[tier] = lanes_within(tree, point, tier, block, foot.spread, spreads[tier])
        else:
            for end in range(below * LANES, min((below + 1) * LANES, tree.count), 2):
                try_segment(tree, point, end // 2, foot)
    return blocks


cdef inline int nearest_lane(unsigned lanes, const double* spreads, double bound) noexcept nogil:
    """Or -1, if none is below the bound."""
    cdef int lane, nearest = -1
    while lanes:
        lane = lowest_bit(lanes)
        lanes &= lanes - 1
        if spreads[lane] < bound:
            nearest, bound = lane, spreads[lane]
    return nearest


cdef inline void try_segment(
    KdTree tree, const double* point, Py_ssize_t segment, Foot* foot
) noexcept nogil:
    cdef const double* start = point_at(tree, 2 * segment)
    cdef const double* end = start + tree.axes
    cdef double along = 0, square = 0, spread = 0, share, gap
    cdef Py_ssize_t axis
    for axis in range(tree.axes):
        gap = end[axis] - start[axis]
        along += gap * (point[axis] - start[axis])
        square += gap * gap
    share = 0 if along <= 0 else 1 if along >= square else along / square
    for axis in range(tree.axes):
        gap = point[axis] - start[axis] - share * (end[axis] - start[axis])
        spread += gap * gap
    if spread < foot.spread:
        foot[0] = Foot(segment, share, spread)
