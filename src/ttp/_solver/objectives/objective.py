"""The questions that every objective answers."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from ttp._common.types import Ints, Shipments
from ttp._solver.problem.problem import Problem
from ttp._solver.results.plans import Plan
from ttp._solver.run import Run


class Objective(ABC):
    """An order on the plans of one problem that use only routes up to `key`."""

    name: ClassVar[str]  # the value of `tiebreak=`; stored plans keep it, so it never changes
    title: ClassVar[str]  # completes "this plan has the least ..."
    needs_cost: ClassVar[bool] = False  # it is chosen by `cost=`, and not by `tiebreak=`
    suits_deadline: ClassVar[bool] = True  # it makes sense where `key` is no bottleneck
    total_is_time: ClassVar[bool] = False  # a plan's `cost` is in the unit of the times

    def __init__(self, problem: Problem, key: int) -> None:
        self.problem, self.scale, self.key = problem, problem.source.scale, key

    @abstractmethod
    def best_fields(self, run: Run, shipments: Shipments) -> dict[str, Any]:
        """The fields, proof included, of the best plan that delivers as much as this one."""

    @abstractmethod
    def check(self, plan: Plan, shipments: Shipments, left: list[Ints]) -> None:
        """Raise VerificationError unless this feasible plan's proof shows that it is the best.

        `left` holds the units that it leaves at each place of either side.
        """
