from ttp._kernels.basis cimport Basis, Edge
from ttp._kernels.common cimport Amount, Index
from ttp._kernels.owner cimport Owner
from ttp._kernels.plan cimport Plan
from ttp._kernels.splay cimport SplayForest
from ttp._kernels.watch cimport Watch


cdef class Forester(Owner):
    cdef Basis basis
    cdef SplayForest splay_forest
    cdef Watch watch
    cdef Edge* edges
    cdef Index* origin  # of each edge, in the plan
    cdef Index edge_count

    cdef int make_basic(self, Plan plan, const Index* size, const Amount* capacity) except -1 nogil
    cdef int collect_core(
        self, Plan plan, const Index* size, const Amount* capacity
    ) except -1 nogil
    cdef int follow_tree_order(self) except -1 nogil
    cdef int cancel_cycle(self, Edge* edge) except -1 nogil
