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

    # The labels: one side of the bottleneck cell carries the current mark
    cdef Py_ssize_t* marks
    cdef Py_ssize_t mark
    cdef Index* marked
    cdef Index marked_count
    cdef int marked_side  # 0 if the marked part holds the bottleneck's row, 1 for its column

    cdef int start_by_minimum_rows(self, const Amount* supply, const Amount* demand) except -1 nogil
    cdef int complete_start(self) except -1 nogil
    cdef void add_to_start(self, Index row, Index col, Index cell, Amount amount) noexcept nogil
    cdef int label(self, Index bottleneck) except -1 nogil
    cdef Index fastest_in_psi(self, Index slow_from) except -2 nogil
    cdef bint on_column_side(self, Index node) noexcept nogil
    cdef int save(self, Plan plan) except -1 nogil
