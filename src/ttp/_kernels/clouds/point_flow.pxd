from ttp._kernels.geometry.kdtree cimport KdTree
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.shipment_store cimport ShipmentStore
from ttp._kernels.support.types cimport Amount, Index

cdef enum:
    SENDERS, RECEIVERS  # the two sides


cdef class PointFlow(ShipmentStore):
    cdef KdTree senders, receivers
    cdef const double* points[2]  # a row for each
    cdef Amount target  # that must arrive
    cdef double threshold  # routes up to this spread are open

    cdef double spread_of(self, const Index* end) noexcept nogil
    cdef int restore(self, ShipmentList plan, double threshold) except -1 nogil
    cdef int save(self, ShipmentList plan) except -1 nogil


cdef inline const double* point_of(PointFlow flow, int side, Index node) noexcept nogil:
    return flow.points[side] + node * flow.senders.axes
