"""The least amount on the slowest time, then on the next, and so on."""

from typing import Any

import numpy as np

from ttp._checks.price_steps import check_fairest
from ttp._methods.fairest.lexicographic import lexicographic_plan
from ttp._objectives.base import Objective
from ttp._results.build import plan_fields
from ttp._results.plans import Plan
from ttp._results.proofs import PriceSteps
from ttp._run import Run
from ttp._types import Ints, Shipments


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
