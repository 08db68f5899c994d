"""The least amount on the slowest routes."""

import numpy as np

from ttp._common.types import Array, Flags
from ttp._solver.objectives.linear import LinearObjective
from ttp._solver.problem.problem import Problem
from ttp._solver.times.blocks import Block


class BottleneckLoad(LinearObjective):
    name = "bottleneck_load"
    title = "load on the slowest routes"
    suits_deadline = False

    def __init__(self, problem: Problem, key: int) -> None:
        super().__init__(problem, key)
        self.power_of_time = float(self.scale.working_of(key)), -1

    def over(self, block: Block, allowed: Flags) -> Array:
        return np.asarray(block.times == self.scale.working_of(self.key), np.int64)
