"""A flow between two clouds as Python steers it. Each step releases the GIL for its whole run.

Thresholds and bounds are spreads. Shipments go from side 0, the senders, to side 1.
"""

cimport cython
from libc.math cimport INFINITY

from ttp._kernels.clouds.hall_search cimport HallSearch
from ttp._kernels.clouds.point_flow cimport RECEIVERS, SENDERS, PointFlow, point_of
from ttp._kernels.clouds.point_push cimport PointPush
from ttp._kernels.geometry.kdtree cimport KdTree
from ttp._kernels.geometry.unseen_points cimport UnseenPoints
from ttp._kernels.support.arrays cimport index_array, plan_arrays, plan_from
from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.shipment_list cimport ShipmentList
from ttp._kernels.support.types cimport NONE, Amount, Index


@cython.final
cdef class PointSolver:
    cdef PointFlow flow
    cdef HallSearch search  # from the receivers
    cdef HallSearch from_senders  # or None until it is needed
    cdef PointPush push

    def __init__(self, KdTree senders, KdTree receivers, amounts, Amount target):
        self.flow = PointFlow(senders, receivers, amounts, target)
        self.search = HallSearch(self.flow, RECEIVERS)
        self.push = PointPush(self.search)

    @property
    def threshold(self):
        return self.flow.threshold

    @property
    def shortfall(self):
        return self.flow.target - self.flow.delivered

    def restore(self, shipments, double threshold):
        """Start again from the shipments that are within the threshold."""
        cdef ShipmentList plan = plan_from(shipments, False)
        with nogil:
            self.flow.restore(plan, threshold)

    def shipments(self):
        cdef ShipmentList plan = ShipmentList()
        with nogil:
            self.flow.save(plan)
        return plan_arrays(plan, False)

    def longest(self):
        """The largest spread of a shipment."""
        cdef double longest = 0
        cdef Index place
        with nogil:
            for place in range(self.flow.used):
                spend(self.flow.monitor, 4 + self.flow.senders.axes)
                if self.flow.shipments[place].amount:
                    longest = max(longest, self.flow.spread_of(self.flow.shipments[place].end))
        return longest

    def advance(self, int side, double span, double at_least, double known):
        """One search, which may raise the threshold (see `HallSearch`).

        One from the receivers also gives the levels for a round of pushes. Returns None, or a new
        lower bound and the nodes of the side that prove it.
        """
        cdef HallSearch search = self.search_from(side)
        search.span = span
        with nogil:
            search.run(True, at_least, known)
            if side == RECEIVERS and search.bound < known:
                self.push.run(self.flow.target)
        if search.cut_size == 0:
            return None
        return search.bound, index_array(search.reached[side], search.cut_size)

    cdef HallSearch search_from(self, int side):
        if side == SENDERS and self.from_senders is None:
            self.from_senders = HallSearch(self.flow, SENDERS)
        return self.from_senders if side == SENDERS else self.search

    def maximize(self):
        """Deliver all that the threshold allows."""
        cdef Amount goal = min(self.flow.total[SENDERS], self.flow.total[RECEIVERS])
        with nogil:
            while self.flow.delivered < goal:
                self.search.run(False, 0, INFINITY)
                if self.search.unreached_excess == self.flow.total[SENDERS] - self.flow.delivered:
                    break  # no sender with an excess was reached
                self.push.run(goal)

    def reach(self, int side):
        """The nodes of a side that the residual graph joins to those of it with an excess."""
        cdef HallSearch search = self.search_from(side)
        with nogil:
            search.run(False, 0, INFINITY)
        return index_array(search.reached[side], search.reached_count[side])

    def most_remote(self, int side):
        """Among unserved nodes that every plan must serve, find the furthest from any partner.

        Returns that spread, a lower bound, and the node. None if it is within the threshold.
        """
        cdef UnseenPoints others = UnseenPoints(self.flow.senders if side else self.flow.receivers)
        cdef Amount spare = self.flow.total[side] - self.flow.target
        cdef double spread, bound = self.flow.threshold
        cdef Index node, found = NONE
        with nogil:
            for node in range(self.flow.size[side]):
                if self.flow.amounts[side][node] > spare and not self.flow.nodes[side][node].degree:
                    spread = others.nearest(point_of(self.flow, side, node), bound, INFINITY)
                    if spread > bound:
                        bound, found = spread, node
        return None if found == NONE else (bound, found)
