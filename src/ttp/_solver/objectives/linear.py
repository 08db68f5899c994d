"""Objectives that add up amount times cost. A min-cost flow is the plan, and prices prove it."""

from typing import Any

import numpy as np

from ttp._common.types import Array, Ints, Shipments
from ttp._solver.cheapest.cheapest_plan import cheapest_plan
from ttp._solver.objectives.objective import Objective
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.results.build import plan_fields
from ttp._solver.results.plans import Plan
from ttp._solver.results.proofs import Prices
from ttp._solver.run import Run
from ttp._solver.verify.prices import check_cheapest


class LinearObjective(Objective, RouteCosts):
    def best_fields(self, run: Run, shipments: Shipments) -> dict[str, Any]:
        if len(shipments.units) == 0:
            rows, cols = self.problem.shape
            return self.fields(shipments, (np.zeros(rows), np.zeros(cols)))
        return self.fields(*cheapest_plan(self.problem, run, self, shipments))

    def fields(self, shipments: Shipments, prices: tuple[Array, Array] | None) -> dict[str, Any]:
        """A plan's fields, with its total and any proof that this is least."""
        fields = plan_fields(self.problem, shipments, self.name)
        rows, cols = fields["rows"], fields["cols"]
        costs = self.exact_at(rows, cols, self.problem.source.at(rows, cols))
        return fields | {
            "cost": self.total(costs, fields["amounts"]),
            "prices": prices and Prices(*prices),
        }

    def least_cost(self) -> Any:
        """The least cost of an allowed route, by a pass over all of them."""
        least = []
        for block in self.problem.source.blocks_within(self.key):
            costs = self.over(block, self.scale.within(block.times))[self.allows(block)]
            if len(costs):
                least.append(costs.min().item())
            self.problem.source.poll()
        return min(least, default=0)

    def check(self, plan: Plan, shipments: Shipments, left: list[Ints]) -> None:
        check_cheapest(self.problem, self, plan, shipments, left)
