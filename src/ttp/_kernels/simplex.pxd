from libc.stdint cimport int8_t, int64_t

from ttp._kernels.basis cimport Basis
from ttp._kernels.common cimport Amount, Index, Word
from ttp._kernels.owner cimport Owner
from ttp._kernels.plan cimport Plan
from ttp._kernels.watch cimport Watch

cdef enum:
    FULL = -1
    BASIC = 0
    EMPTY = 1


cdef struct Lane:  # a cell that may be used
    Index tail
    Index head
    int64_t cost


cdef struct Anchor:  # a node's potential is its parent's plus the offset
    Index parent
    Word offset


cdef class Simplex(Owner):
    cdef Index size[2]
    cdef Basis basis
    cdef Watch watch

    cdef Lane* lanes
    cdef int8_t* state
    cdef Amount* limit  # NULL if no lane has one
    cdef Index count, room
    cdef Index active  # only lanes before this one may enter
    cdef Index cursor

    cdef Word* potential  # only differences matter, so they are left to wrap around
    cdef bint improved

    # With a long side, only the short side's potentials are kept up to date.
    cdef int long_side  # or NONE
    cdef Anchor* anchors
    cdef Py_ssize_t* fresh_at  # the pivot at which a node's potential was last worked out

    cdef int add(self, Index row, Index col, int64_t cost) except -1 nogil
    cdef int start_from(self, Plan plan) except -1 nogil
    cdef int optimize(self) except -1 nogil
    cdef Index find_entering(self) except -2 nogil
    cdef int pivot(self, Index entering) except -1 nogil
    cdef int shift_potentials(self, Index top, Word change) except -1 nogil
    cdef void anchor(self, Index node) noexcept nogil
    cdef int refresh_short_side(self) except -1 nogil
    cdef void refresh_all(self) noexcept nogil
    cdef int save(self, Plan plan) except -1 nogil


cdef inline int64_t reduced_cost(Simplex simplex, const Lane* lane) noexcept nogil:
    return <int64_t>(lane.cost - simplex.potential[lane.tail] + simplex.potential[lane.head])
