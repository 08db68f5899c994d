from ttp._kernels.common cimport Amount, Index, Word
from ttp._kernels.owner cimport Owner
from ttp._kernels.plan cimport Plan
from ttp._kernels.route_bits cimport RouteBits


cdef class Twins(Owner):
    cdef RouteBits routes
    cdef int side
    cdef const Amount* amounts
    cdef bint merged

    cdef Index* leader  # of each node: the first with the same open routes
    cdef Amount* pooled  # at a leader, all its twins' amounts; elsewhere 0
    cdef Word* leaders  # the same, as a set
    cdef Index* table  # leaders by hash
    cdef Py_ssize_t table_size
    cdef Index* first_share  # of each leader, while a plan is being shared out
    cdef Plan shares

    cdef int merge(self) except -1 nogil
    cdef int share_out(self, Plan plan) except -1 nogil
