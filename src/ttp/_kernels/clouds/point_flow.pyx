"""A flow between two clouds of points: a partial plan whose routes are within a threshold.

There is no graph and no capacity: a route is open if the *spread* between its ends, their distance
before any square root (geometry/metrics.pyx), is at most the threshold. All amounts are positive.
"""

cimport cython

from ttp._kernels.geometry.kdtree cimport point_at
from ttp._kernels.geometry.metrics cimport spread_between
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.shipment_store cimport StoredShipment
from ttp._kernels.support.types cimport NONE, Shipment


@cython.final
cdef class PointFlow(ShipmentStore):
    def __init__(self, KdTree senders, KdTree receivers, amounts, Amount target):
        self.prepare(amounts, SENDERS, senders.monitor)
        self.senders, self.receivers, self.target = senders, receivers, target
        self.points[SENDERS], self.points[RECEIVERS] = point_at(senders, 0), point_at(receivers, 0)

    cdef double spread_of(self, const Index* end) noexcept nogil:
        return spread_between(
            point_of(self, SENDERS, end[SENDERS]), point_of(self, RECEIVERS, end[RECEIVERS]),
            self.senders.axes, self.senders.metric,
        )

    cdef int restore(self, ShipmentList plan, double threshold) except -1 nogil:
        """Start again from as much of the plan as the threshold and the amounts allow."""
        cdef Shipment* shipment
        cdef Py_ssize_t place
        cdef Amount amount
        cdef int side
        self.clear(self.amounts)
        self.threshold = threshold
        for place in range(plan.count):
            spend(self.monitor, 16 + self.senders.axes)
            shipment = plan.items + place
            amount = shipment.amount
            for side in range(2):
                amount = min(amount, self.nodes[side][shipment.end[side]].excess)
            if amount > 0 and self.spread_of(shipment.end) <= threshold:
                self.ship(shipment.end[SENDERS], shipment.end[RECEIVERS], NONE, amount)
        return 0

    cdef int save(self, ShipmentList plan) except -1 nogil:
        """In order of receiver, which keeps neighbours together in memory."""
        cdef const StoredShipment* stored
        cdef Index receiver, place
        plan.count = 0
        plan.reserve(self.used)
        for receiver in range(self.size[RECEIVERS]):
            place = self.nodes[RECEIVERS][receiver].first
            while place != NONE:
                spend(self.monitor, 8)
                stored = self.shipments + place
                plan.add(stored.end[SENDERS], receiver, NONE, stored.amount)
                place = stored.next[RECEIVERS]
        return 0
