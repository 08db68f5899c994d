from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport Amount, Index
from ttp._kernels.tree.basis cimport Basis, Edge


cdef class CycleCanceller(Arena):
    cdef Basis basis
    cdef Monitor monitor
    cdef Edge* edges  # the shipments that may lie on a cycle
    cdef Index* origin  # of each edge, in the plan
    cdef Index edge_count

    cdef int make_basic(
        self, ShipmentList plan, const Index* size, const Amount* capacity
    ) except -1 nogil
    cdef int collect_core(
        self, ShipmentList plan, const Index* size, const Amount* capacity
    ) except -1 nogil
    cdef int follow_tree_order(self) except -1 nogil
    cdef int cancel_cycle(self, Edge* edge) except -1 nogil
