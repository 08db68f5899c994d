from libc.stdint cimport int64_t

from ttp._kernels.in_place.bipartite cimport KeyRule, Lines
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Index, Key


cdef class FastestCells(Arena):
    cdef Index height, width
    cdef Index* starts
    cdef Index* ends
    cdef int64_t* values

    cdef Key ceiling_of(self, const int64_t* matrix, KeyRule rule) noexcept nogil
    cdef Lines of(self, const int64_t* matrix, KeyRule rule) noexcept nogil
