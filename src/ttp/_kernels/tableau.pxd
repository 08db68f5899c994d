from ttp._kernels.basis cimport Basis, Edge
from ttp._kernels.common cimport Amount, Cell, Index
from ttp._kernels.owner cimport Owner
from ttp._kernels.plan cimport Plan
from ttp._kernels.route_lists cimport RouteLists
from ttp._kernels.watch cimport Watch


cdef class Tableau(Owner):
    cdef RouteLists routes
    cdef Basis basis
    cdef Watch watch
    cdef Index rows, route_count

    cdef Edge* start  # the first basis
    cdef Index start_count
    cdef Index* part  # union-find over the nodes, while the first basis is built

    cdef int start_by_minimum_rows(self, const Amount* supply, const Amount* demand) except -1 nogil
    cdef int complete_start(self) except -1 nogil
    cdef void add_to_start(self, Index row, Index col, Index cell, Amount amount) noexcept nogil
    cdef int save(self, Plan plan) except -1 nogil
