# The stable counting sort, in three steps, so that each caller can move items of its own type.
#
# `starts` has two more entries than there are buckets, all 0. Call `tally` for each item, then
# `lay_out`, then `claim` for each item. Bucket k then runs from starts[k] to before starts[k + 1].

from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.types cimport Index, prefetch


cdef inline void tally(Index* starts, Py_ssize_t bucket) noexcept nogil:
    starts[bucket + 2] += 1


cdef inline void lay_out(Index* starts, Py_ssize_t buckets) noexcept nogil:
    cdef Py_ssize_t bucket
    for bucket in range(buckets):
        starts[bucket + 2] += starts[bucket + 1]


cdef inline Index claim(Index* starts, Py_ssize_t bucket) noexcept nogil:
    """The place of the bucket's next item."""
    starts[bucket + 1] += 1
    return starts[bucket + 1] - 1


cdef inline Index* starts_for(
    Arena owner, const Index* first, size_t width, Py_ssize_t count, Index buckets, Monitor monitor
) except NULL nogil:
    """The first two steps, for items of so many bytes. `first` points to the first one's bucket."""
    cdef Index* starts = <Index*>owner.zeros(buckets + 2, sizeof(Index))
    cdef Py_ssize_t stride = width // sizeof(Index), place
    for place in range(count):
        if place & 0xFFFF == 0xFFFF and monitor is not None:
            spend(monitor, 0xFFFF)
        if buckets > 1 << 16:  # then the counts are not in the cache
            prefetch(starts + first[min(place + 16, count - 1) * stride] + 2)
        tally(starts, first[place * stride])
    lay_out(starts, buckets)
    return starts
