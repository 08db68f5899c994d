"""One side's points, clustered at ever coarser scales for the multiscale solve."""

from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._common.types import Floats, Ints, flags_for
from ttp._solver.problem.pools import Pools
from ttp._solver.times.point_clouds import Cloud


class Layer(NamedTuple):
    """Clusters in k-d order. Cluster k joins clusters 2 k and 2 k + 1 of the layer below."""

    points: Floats  # their centres of mass
    units: Ints

    def coarser(self) -> "Layer":
        firsts = np.arange(0, len(self.units), 2)
        units = np.add.reduceat(self.units, firsts)
        points, pairs = self.points[firsts], len(self.units) // 2
        shares = self.units[1::2] / units[:pairs]
        points[:pairs] += (self.points[1::2] - points[:pairs]) * shares[:, None]
        return Layer(points, units)


class ClusterHierarchy(Pools):
    """Layer 0 has each distinct point that has an amount, and the last layer just one cluster."""

    def __init__(self, cloud: Cloud, side: int, units: Ints, monitor: "_core.Monitor") -> None:
        twins = cloud.twins(side, monitor)
        firsts = np.flatnonzero(flags_for(twins[units > 0], len(units)))
        super().__init__(twins, cloud.in_kd_order(side, firsts, monitor), units)
        self.layers = [Layer(cloud.points[side][self.firsts], self.units)]
        while len(self.layers[-1].units) > 1:
            monitor.check()
            self.layers.append(self.layers[-1].coarser())
