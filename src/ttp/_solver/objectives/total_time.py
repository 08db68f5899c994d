"""The least sum of amount times time."""

from functools import cached_property
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.numbers import to_floats
from ttp._common.types import INT64_MAX, Array, Flags
from ttp._solver.objectives.linear import LinearObjective
from ttp._solver.times.blocks import Block


class TotalTime(LinearObjective):
    name = "total_time"
    title = "total time"
    total_is_time = True
    costs_are_times = True
    power_of_time = 1.0, 0

    def lowest(self) -> Any:
        if not self.problem.source.rules.signed:
            return 0
        if (least := self.least_cost()) == -np.inf:
            raise InputError("an infinite cost that is allowed leaves no best sum")
        return least

    def over(self, block: Block, allowed: Flags) -> Array:
        if self.scale.ranked is not None:
            return self.scale.numbers_of(np.where(allowed, block.times, 0))
        return self.scale.numbers_of(block.times)

    def exact_over(self, block: Block, allowed: Flags) -> Array:
        costs = self.over(block, allowed)  # which refuses what is beyond float64
        if self._whole_ranked is None:
            return costs
        return np.asarray(self._whole_ranked[np.where(allowed, block.times, 0)])

    @cached_property
    def _whole_ranked(self) -> Array | None:
        """The distinct times as integers, if they are ranked and all of them are whole."""
        ranked = self.scale.ranked
        if ranked is None or ranked.dtype.kind not in "iuO":
            return None
        times = ranked[np.isfinite(to_floats(ranked))].tolist()
        whole = list(map(int, times))
        return np.array(whole, object) if whole == times else None

    def total(self, costs: Array, amounts: Array) -> Any:
        total = super().total(costs, amounts)
        if self.scale.given.kind != "m":
            return total
        tick = np.ones(1, self.scale.given)[0]
        if total < INT64_MAX:
            return tick * round(total)
        return np.timedelta64(round(total * (tick / np.timedelta64(1, "s"))), "s")
