"""A customizable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016).

Nodes are numbered by their *rank*. *Contracting* them in that order joins all the higher neighbours
of each, whatever the times. An *arc* leads from a node to a higher one, and has a length for each
way along it, UP and DOWN. *Customizing* gives it that of the shortest path through lower nodes.
Between any two nodes, some shortest path then goes first up and then down.

The arcs of a node are listed from `starts[node]` on, in the order of their `uppers`. Lengths are
unsigned, so that the sum of two cannot overflow.
"""

from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.types cimport NONE, Index

import numpy as np

cdef enum:
    UP, DOWN

NO_PATH = INT64_MAX


def contract(
    const int64_t[::1] starts, const Index[::1] lowers, Py_ssize_t most, Monitor monitor
):
    """From the lower neighbours of each node: the same once all are contracted. None if too many.

    A node's *parent* is its lowest higher neighbour. Contraction passes an arc up that tree.
    """
    cdef Index nodes = starts.shape[0] - 1, node, lower
    cdef Index[::1] parents = np.full(nodes, NONE, np.int32), marks = np.empty(nodes, np.int32)
    arrays = np.zeros(nodes + 1, np.int64), np.empty(most, np.int32)
    cdef int64_t[::1] firsts = arrays[0]
    cdef Index[::1] found = arrays[1]
    cdef Py_ssize_t place, count = 0
    with nogil:
        for node in range(nodes):
            marks[node] = node
            for place in range(starts[node], starts[node + 1]):
                lower = lowers[place]
                while marks[lower] != node and count < most:
                    marks[lower], found[count], count = node, lower, count + 1
                    parents[lower] = node if parents[lower] == NONE else parents[lower]
                    lower = parents[lower]
            firsts[node + 1] = count
            spend(monitor, 8 + 4 * (count - firsts[node]))
    return None if count == most else (arrays[0], arrays[1][:count].copy())


def customize(hierarchy, const int64_t[::1] ticks, Monitor monitor):
    """The lengths of all arcs, from those of the roads."""
    cdef const int64_t[::1] starts = hierarchy.starts, lower_starts = hierarchy.lower_starts
    cdef const Index[::1] uppers = hierarchy.uppers, road_ways = hierarchy.road_ways
    cdef const Index[::1] lowers = hierarchy.lowers, lower_arcs = hierarchy.lower_arcs
    array = np.full((uppers.shape[0] + 1, 2), NO_PATH, np.int64)  # the last row is for loops
    cdef uint64_t[::1] flat = array.view(np.uint64).ravel()
    cdef uint64_t[:, ::1] lengths = array.view(np.uint64)
    cdef Index[::1] arc_to = np.empty(starts.shape[0], np.int32)
    cdef Py_ssize_t place, arc, other, first, end
    cdef uint64_t down, up
    cdef Index node
    with nogil:
        for place in range(ticks.shape[0]):
            flat[road_ways[place]] = min(flat[road_ways[place]], <uint64_t>ticks[place])
        for node in range(starts.shape[0] - 1):
            for arc in range(starts[node], starts[node + 1]):
                arc_to[uppers[arc]] = arc
            for place in range(lower_starts[node], lower_starts[node + 1]):
                first, end = lower_arcs[place], starts[lowers[place] + 1]
                down, up = lengths[first, DOWN], lengths[first, UP]
                for other in range(first + 1, end):
                    arc = arc_to[uppers[other]]
                    lengths[arc, UP] = min(lengths[arc, UP], down + lengths[other, UP])
                    lengths[arc, DOWN] = min(lengths[arc, DOWN], lengths[other, DOWN] + up)
                spend(monitor, end - first)
    return array[:-1]


def shortest_lengths(hierarchy, customized, Monitor monitor):
    """For each arc, those of paths through any nodes (perfect customization)."""
    cdef const int64_t[::1] starts = hierarchy.starts
    cdef const Index[::1] uppers = hierarchy.uppers
    array = customized.copy()
    cdef uint64_t[:, ::1] lengths = array.view(np.uint64)
    cdef Py_ssize_t low, high, top
    cdef uint64_t up, down
    cdef Index node
    with nogil:
        for node in range(starts.shape[0] - 2, -1, -1):
            for low in range(starts[node + 1] - 1, starts[node] - 1, -1):
                top = starts[uppers[low]]
                for high in range(low + 1, starts[node + 1]):
                    while uppers[top] < uppers[high]:
                        top += 1
                    up, down = lengths[top, UP], lengths[top, DOWN]
                    shorten(&lengths[high, 0], &lengths[low, 0], up, down)
                    shorten(&lengths[low, 0], &lengths[high, 0], down, up)
                spend(monitor, 4 + top - starts[uppers[low]])
    return array


cdef inline void shorten(
    uint64_t* arc, const uint64_t* sibling, uint64_t onward, uint64_t back
) noexcept nogil:
    arc[UP] = min(arc[UP], sibling[UP] + onward)
    arc[DOWN] = min(arc[DOWN], back + sibling[DOWN])


def is_sound(
    const int64_t[::1] starts, const Index[::1] uppers, const int64_t[:, ::1] customized,
    direct, Monitor monitor,
):
    """For `verify`: whether each arc is as long as its fastest road or way through a lower node.

    `direct` has the roads' lengths for each arc, and is overwritten. No other list is trusted.
    """
    cdef uint64_t[:, ::1] least = direct.view(np.uint64)
    cdef Py_ssize_t low, high, top, end
    cdef Index node
    with nogil:
        for node in range(starts.shape[0] - 1):
            for low in range(starts[node], starts[node + 1]):
                top, end = starts[uppers[low]], starts[uppers[low] + 1]
                for high in range(low + 1, starts[node + 1]):
                    while top < end and uppers[top] != uppers[high]:
                        top += 1
                    if top == end:
                        with gil:
                            return False
                    least[top, UP] = min(least[top, UP], least[low, DOWN] + least[high, UP])
                    least[top, DOWN] = min(least[top, DOWN], least[high, DOWN] + least[low, UP])
                spend(monitor, 4 + end - starts[uppers[low]])
    return np.array_equal(direct, customized)
