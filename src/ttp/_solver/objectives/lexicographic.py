"""The least amount on the slowest time, then on the next, and so on."""

from typing import Any

import numpy as np

from ttp._common.types import Ints, Shipments
from ttp._solver.lexicographic.lexicographic_plan import lexicographic_plan
from ttp._solver.objectives.objective import Objective
from ttp._solver.results.build import plan_fields
from ttp._solver.results.plans import Plan
from ttp._solver.results.proofs import PriceSteps
from ttp._solver.run import Run
from ttp._solver.verify.price_steps import check_fairest


class Lexicographic(Objective):
    name = "lexicographic"
    title = "load on the slowest time, then on the next, and so on"

    def best_fields(self, run: Run, shipments: Shipments) -> dict[str, Any]:
        proof = PriceSteps(*np.empty((3, 0, 3), np.int64))
        if len(shipments.units):
            shipments, triples = lexicographic_plan(self.problem, run, self.key, shipments)
            proof = PriceSteps(*triples)
        return plan_fields(self.problem, shipments, self.name) | {"prices": proof}

    def check(self, plan: Plan, shipments: Shipments, left: list[Ints]) -> None:
        check_fairest(self.problem, self.key, plan, shipments, left)
