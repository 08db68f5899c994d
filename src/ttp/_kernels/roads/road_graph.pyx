"""The roads that leave each node. Searches only read it, so threads can share it."""

cimport cython

from ttp._kernels.support.counting_sort cimport claim, starts_for
from ttp._kernels.support.monitor cimport Monitor, spend

import numpy as np

cdef enum:
    SAMPLE = 256
    SHORT_SHARE = 4  # buckets are as wide as the lower quartile of weights; wider rescans more


cdef int bits_of_short_road(ticks) except -1:
    sample = np.sort(np.asarray(ticks)[:: len(ticks) // SAMPLE + 1])
    sample = sample[sample > 0]
    return int(sample[len(sample) // SHORT_SHARE]).bit_length() - 1 if len(sample) else 0


@cython.final
cdef class RoadGraph(Arena):
    def __init__(
        self, Index nodes, const Index[::1] tails, const Index[::1] heads,
        const int64_t[::1] ticks, Monitor monitor,
    ):
        cdef Py_ssize_t count = ticks.shape[0], road
        self.nodes, self.count, self.tails = nodes, count, tails
        self.bucket_bits = bits_of_short_road(ticks)
        self.roads = <Road*>self.take(count + 1, sizeof(Road))
        cdef const Index* first = &tails[0] if count else NULL
        with nogil:
            self.starts = starts_for(self, first, sizeof(Index), count, nodes + 1, monitor)
            for road in range(count):
                spend(monitor, 2)
                self.roads[claim(self.starts, tails[road])] = Road(ticks[road], heads[road], road)
