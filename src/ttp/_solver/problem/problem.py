"""The checked input that every method starts from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.hints import PlanLike
from ttp._common.labels import Labels
from ttp._common.types import INT64_MAX, Array, Ints, flags_for
from ttp._solver.problem.amounts import Amounts
from ttp._solver.problem.capacities import Capacities
from ttp._solver.problem.cell_values import CellValues
from ttp._solver.problem.pools import Pooling
from ttp._solver.times.source import Source


@dataclass
class Problem:
    source: Source
    amounts: Amounts
    limits: Capacities | None = None
    cost: CellValues | None = None
    tolerance: float | None = None
    matrices: dict[str, Any] = field(default_factory=dict)  # what a plan refers to: see PlanFields
    terms: dict[str, Any] = field(default_factory=dict)  # what the input tells of a plan's `Terms`
    doubts: Sequence["Doubt"] = ()
    is_summed: bool = False  # each time is a sum, of roads or with waits

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape

    @property
    def labels(self) -> Labels:
        return self.source.rules.labels

    @cached_property
    def pooling(self) -> Pooling | None:
        """If many places are twins. Limits on single routes or places tell them apart."""
        if self.limits or self.amounts.most_unmet is not None:
            return None
        return Pooling.if_worthwhile(self.source, self.amounts)

    def settle(self, plan: PlanLike | None, key: int) -> None:
        """Refuse an answer that another reading of the input could change.

        It rests on this plan, and on no route slower than the key. Without a plan, it may rest on
        any route within the key.
        """
        for doubt in self.doubts:
            if (question := doubt(self, plan, key)) is not None:
                raise InputError(question)

    def with_amounts(self, amounts: Amounts) -> "Problem":
        limits = self.limits and Capacities(self.limits.given, self.source, amounts)
        return replace(self, amounts=amounts, limits=limits)

    def with_source(self, source: Source) -> "Problem":
        """The same times in another form."""
        return replace(self, source=source).with_amounts(self.amounts)

    def capacity_at(self, rows: Array, cols: Array) -> Ints:
        """In units; INT64_MAX where a route has no limit."""
        if self.limits is None:
            return np.full(len(rows), INT64_MAX)
        return self.limits.at(rows, cols)

    def room_towards(self, side: int, nodes: Ints, key: int) -> Ints:
        """The most that each node of the other side can exchange with these, within the key."""
        own = self.amounts.units[1 - side]
        if self.limits is None:
            return own * flags_for(self.source.neighbours(side, nodes, key), len(own))
        return self.limits.room_towards(side, nodes, key)


# Cells that a reader was unsure of. Called by `settle`, it returns the question to ask, if any.
Doubt = Callable[[Problem, PlanLike | None, int], str | None]
