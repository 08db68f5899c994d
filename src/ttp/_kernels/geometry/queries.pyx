"""Searches of a k-d tree for many points at once. `origins` gives its points' own numbers."""

from libc.stdint cimport int64_t

from ttp._kernels.geometry.kdtree cimport (
    LANE_BITS, LANES, MOST_TIERS, KdTree, charge, lanes_within,
)
from ttp._kernels.geometry.metrics cimport distance, widest_spread
from ttp._kernels.geometry.unseen_points cimport UnseenPoints
from ttp._kernels.graph.sorted_cells cimport SortedCells, cell_arrays
from ttp._kernels.pricing.candidates cimport FloatBits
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
