"""One side's points, seen ever more coarsely."""

from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._sources.clouds import Cloud
from ttp._types import Floats, Ints, Shipments, flags_for


class Layer(NamedTuple):
    """Clusters in k-d order. Cluster k joins clusters 2 k and 2 k + 1 of the layer below."""

    points: Floats  # their centres of mass
    units: Ints
    grain: float  # the usual distance between two clusters that join

    def coarser(self) -> "Layer":
        firsts = np.arange(0, len(self.units), 2)
        units = np.add.reduceat(self.units, firsts)
        points, pairs = self.points[firsts], len(self.units) // 2
        shares = self.units[1::2] / units[:pairs]
        points[:pairs] += (self.points[1::2] - points[:pairs]) * shares[:, None]
        return layer_of(points, units)


GRAIN_SAMPLE = 256  # pairs: the grain only sizes steps


def layer_of(points: Floats, units: Ints) -> Layer:
    firsts = np.arange(0, len(units) - 1, 2 * (len(units) // (2 * GRAIN_SAMPLE) + 1))
    gaps = np.sort(np.linalg.norm(points[firsts] - points[firsts + 1], axis=1))
    return Layer(points, units, float(gaps[len(gaps) // 2]) if len(gaps) else 0.0)


class Pyramid:
    """Layer 0 has each distinct point that has an amount, and the last layer just one cluster."""

    def __init__(self, cloud: Cloud, side: int, units: Ints, monitor: "_core.Monitor") -> None:
        points, self.units = cloud.points[side], units
        equals = _core.first_equal(points, monitor)
        pooled = np.zeros_like(units)
        np.add.at(pooled, equals, units)
        self.firsts = cloud.in_kd_order(side, np.flatnonzero(pooled), monitor)
        self.point_of = np.full(len(units), -1)  # of each node, or -1 if it has no amount
        self.point_of[self.firsts] = np.arange(len(self.firsts))
        self.point_of = np.where(units > 0, self.point_of[equals], -1)
        self.layers = [layer_of(points[self.firsts], pooled[self.firsts])]
        while len(self.layers[-1].units) > 1:
            monitor.check()
            self.layers.append(self.layers[-1].coarser())

    def nodes_at(self, points: Ints) -> Ints:
        return np.flatnonzero(flags_for(points, len(self.firsts) + 1)[self.point_of])

    def share_out(self, plan: Shipments, end: int) -> Shipments:
        """Put nodes for the points at one end of each shipment. This makes no cycle."""
        pooled = self.layers[0].units
        if (self.units[self.firsts] == pooled).all():
            return _with_end(plan, end, self.firsts[plan[end]])
        # Lay the nodes' units end to end, point by point, and the shipments alongside.
        nodes = np.argsort(self.point_of, kind="stable")[np.count_nonzero(self.units == 0) :]
        node_ends = np.cumsum(self.units[nodes])
        plan = plan.pick(np.argsort(plan[end], kind="stable"))
        kept = pooled - plan.totals(end, len(pooled))
        ends = np.cumsum(plan.units) + (np.cumsum(kept) - kept)[plan[end]]
        starts = ends - plan.units
        first = np.searchsorted(node_ends, starts, "right")
        counts = np.searchsorted(node_ends, ends) - first + 1
        shipment = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(shipment)) + (first + counts - np.cumsum(counts))[shipment]
        units = np.minimum(ends[shipment], node_ends[place]) - np.maximum(
            starts[shipment], node_ends[place] - self.units[nodes[place]]
        )
        return _with_end(plan.pick(shipment)._replace(units=units), end, nodes[place])


def _with_end(plan: Shipments, end: int, nodes: Ints) -> Shipments:
    return plan._replace(cols=nodes) if end else plan._replace(rows=nodes)
