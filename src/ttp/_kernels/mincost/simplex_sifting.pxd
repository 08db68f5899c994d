from libc.stdint cimport int64_t

from ttp._kernels.mincost.arc_arrays cimport ArcArrays
from ttp._kernels.mincost.network_simplex cimport NetworkSimplex
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Index, Word

cdef enum:
    MOST_SLOTS = 4


cdef struct Cutoff:  # what a pass reads of a node, side by side in memory
    Word potential
    int64_t reduced  # an arc must have a lower reduced cost to take one of the node's slots


cdef struct Slot:  # one of the best arcs that a pass has found for a node
    int64_t reduced
    Index arc  # or NONE


cdef class Sifting(Arena):
    cdef NetworkSimplex simplex
    cdef char* is_added  # for each of the caller's arcs: the simplex has it
    cdef Cutoff* cutoffs  # for each node
    cdef Slot* slots  # MOST_SLOTS for each node, the best first

    cdef int track(self, Index listed) except -1 nogil
    cdef int add(self, const ArcArrays* arcs, Index arc) except -1 nogil
    cdef int add_all(self, const ArcArrays* arcs) except -1 nogil
    cdef int add_best(self, const ArcArrays* arcs, bint by_cost) except -1 nogil
    cdef bint optimize(self, const ArcArrays* arcs, Py_ssize_t most_arcs) except -1 nogil
