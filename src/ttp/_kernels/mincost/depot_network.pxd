from libc.stdint cimport int64_t

from ttp._kernels.mincost.arc_arrays cimport ArcArrays
from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.monitor cimport Monitor
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport Amount, Index


cdef struct DepotLink:  # an arc, as its customer sees it
    int64_t cost
    Index depot
    Index arc  # the caller's number for it; NONE if it leads to the hub


cdef struct GivenShipment:  # of the plan to start from
    Index customer, depot
    Amount amount


cdef class DepotNetwork(Arena):
    cdef int long_side
    cdef Index depots, customers  # with the hub, and with a customer for each of the hub's arcs
    cdef Index* first  # each customer's first link, and one more entry
    cdef DepotLink* links
    cdef GivenShipment* loads  # in order of customer
    cdef Py_ssize_t load_count
    cdef const Amount* limit  # of the caller's arcs, or NULL
    cdef Monitor monitor

    cdef int lay_links(self, const ArcArrays* arcs) except -1 nogil
    cdef int lay_loads(self, ShipmentList plan, const Index* size) except -1 nogil
