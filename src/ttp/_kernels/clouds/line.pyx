"""Points on a line, in order, where one sweep gives a maximum flow.

The leftmost sender and the leftmost receiver that have something left ship all they can. If they
are too far apart, the one further left can ship with nobody, and is passed over. Routes that cross
can be uncrossed without lengthening the longer, so nothing is lost by this.
"""

from libc.math cimport INFINITY

from ttp._kernels.geometry.metrics cimport spread_between
from ttp._kernels.pricing.candidates cimport FloatBits
from ttp._kernels.support.arrays cimport plan_arrays
from ttp._kernels.support.monitor cimport Monitor, spend
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport NONE, Amount, Index


cdef class LineSweep:
    cdef const double[:, ::1] senders, receivers
    cdef const Amount[::1] supply, demand
    cdef int metric
    cdef Monitor monitor
    # Of the last sweep. Any threshold from the first to just below the second gives the same flow.
    cdef double longest_used, shortest_refused

    def __init__(self, points, amounts, int metric, Monitor monitor):
        self.senders, self.receivers = points
        self.supply, self.demand = amounts
        self.metric, self.monitor = metric, monitor

    def shipments(self, double threshold):
        """A plan that delivers the most within this spread."""
        cdef ShipmentList plan = ShipmentList()
        with nogil:
            self.sweep(threshold, plan)
        return plan_arrays(plan, False)

    def least_threshold(self, Amount target):
        """The least spread within which so much can be delivered, by bisection."""
        cdef FloatBits low, high, middle
        low.value = 0
        with nogil:
            # With no threshold the sweep matches equal quantiles. If nothing may stay behind that
            # is optimal, and a sweep just below its longest route ends the search.
            self.sweep(INFINITY, None)
            high.value = self.longest_used
            middle.bits = high.bits - 1
            while low.bits < high.bits:
                if self.sweep(middle.value, None) >= target:
                    high.value = self.longest_used
                else:
                    low.value = self.shortest_refused
                middle.bits = low.bits + (high.bits - low.bits) // 2
        return high.value

    cdef Amount sweep(self, double threshold, ShipmentList plan) except -1 nogil:
        cdef Index sender = 0, receiver = 0
        cdef Amount sent = 0, received = 0, delivered = 0, amount
        cdef double spread
        self.longest_used, self.shortest_refused = 0, INFINITY
        while sender < self.supply.shape[0] and receiver < self.demand.shape[0]:
            spend(self.monitor, 2)
            spread = spread_between(
                &self.senders[sender, 0], &self.receivers[receiver, 0], 1, self.metric
            )
            if spread <= threshold:
                amount = min(self.supply[sender] - sent, self.demand[receiver] - received)
                sent, received, delivered = sent + amount, received + amount, delivered + amount
                self.longest_used = max(self.longest_used, spread)
                if plan is not None:
                    plan.add(sender, receiver, NONE, amount)
            else:
                self.shortest_refused = min(self.shortest_refused, spread)
                if self.senders[sender, 0] < self.receivers[receiver, 0]:
                    sent = self.supply[sender]
                else:
                    received = self.demand[receiver]
            if sent == self.supply[sender]:
                sender, sent = sender + 1, 0
            if received == self.demand[receiver]:
                receiver, received = receiver + 1, 0
        return delivered
