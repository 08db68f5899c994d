"""The least sum of amount times the caller's cost."""

from typing import Any

from ttp._common.types import Array, Flags
from ttp._solver.objectives.linear import LinearObjective
from ttp._solver.problem.problem import Problem
from ttp._solver.times.blocks import Block


class Cost(LinearObjective):
    name = "cost"
    title = "cost"
    needs_cost = True
    depends_on_places = True

    def __init__(self, problem: Problem, key: int) -> None:
        super().__init__(problem, key)
        assert problem.cost is not None
        self.given = problem.cost

    def over(self, block: Block, allowed: Flags) -> Array:
        return self.given.costs_over(block, allowed)

    def exact_over(self, block: Block, allowed: Flags) -> Array:
        return self.given.costs_over(block, allowed, exact=True)

    def lowest(self) -> Any:
        """A lower bound on the costs. The pass that may find it also validates them."""
        return 0 if self.given.is_never_negative else self.least_cost()
