"""What one unit costs on each route: all that the solver and the check of prices ask for."""

import copy
import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np

from ttp._common.errors import InputError
from ttp._common.numbers import to_floats
from ttp._common.types import Array, Flags
from ttp._solver.times.blocks import Block
from ttp._solver.times.scale import Scale


class RouteCosts(ABC):
    scale: Scale
    key: int  # routes up to this key are allowed
    costs_are_times: ClassVar[bool] = False
    depends_on_places: ClassVar[bool] = False  # routes that take the same time may differ in cost
    # (unit, k) if cost = (time / unit) ** (2 ** k), in which case a k-d tree can price routes.
    # k = -1 stands for a step function: 1 from a time of `unit` on, and 0 below.
    power_of_time: tuple[float, int] | None = None

    def within(self, key: int) -> Self:
        """The same costs, with the routes up to another key allowed."""
        other = copy.copy(self)
        other.key = key
        return other

    def allows(self, block: Block) -> Flags:
        return self.scale.within(block.times, self.key)

    @abstractmethod
    def over(self, block: Block, allowed: Flags) -> Array:
        """Costs as int64 or float64. Those of cells that are not allowed mean nothing."""

    def lowest(self) -> Any:
        """No allowed route costs less."""
        return 0

    def at(self, rows: Array, cols: Array, working: Array) -> Array:
        """The costs of single allowed cells."""
        return self.over(Block(rows, cols, working), np.ones(len(rows), bool))

    def exact_over(self, block: Block, allowed: Flags) -> Array:
        """Like `over`, but whole costs beyond int64, which that rounds, stay integers."""
        return self.over(block, allowed)

    def exact_at(self, rows: Array, cols: Array, working: Array) -> Array:
        return self.exact_over(Block(rows, cols, working), np.ones(len(rows), bool))

    def total(self, costs: Array, amounts: Array) -> Any:
        """What a plan reports as its `cost`."""
        return sum_of_products(costs, amounts)


def sum_of_products(costs: Array, amounts: Array) -> int | float:
    """Exact for integers, however large."""
    with np.errstate(over="ignore"):
        terms = to_floats(costs) * amounts
        size = np.abs(terms).sum()
    if costs.dtype.kind != "f" and amounts.dtype.kind != "f":
        if size < 2**62 and costs.dtype.kind == "i":
            return int(costs @ amounts)
        return int(costs.astype(object) @ amounts.astype(object))
    if size == math.inf:
        raise InputError("the plan's cost adds up to more than float64 holds; use a larger unit")
    return math.fsum(terms) if (terms < 0).any() else float(size)  # terms may cancel
