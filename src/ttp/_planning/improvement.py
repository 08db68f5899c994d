"""Let a deadline or a tie-break choose the sites, with bounds in the caller's terms."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ttp._common.types import Flags, Ints
from ttp._planning.allocation import Allocation
from ttp._planning.cheapest_sites import SiteImprover
from ttp._solver.lexicographic.route_generation import SteepCosts
from ttp._solver.objectives.linear import LinearObjective
from ttp._solver.objectives.objective import Objective
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.run import Run

SLACK = 1e-8  # the share of a total by which sums of floats may differ


@dataclass
class Improvement:
    """It begins with the `chosen` sites of one side and, for whole customers, their `depots`."""

    problem: Problem
    side: int
    key: int
    objective: type[Objective] | None
    kept: Flags
    chosen: Flags
    depots: Ints | None = None
    improver: SiteImprover | None = None

    @property
    def costs(self) -> RouteCosts | None:
        """An order that is no sum of costs is approached by costs that rise steeply."""
        if self.objective is None:
            return None
        if issubclass(self.objective, LinearObjective):
            return self.objective(self.problem, self.key)
        return SteepCosts(self.problem.source.scale, self.key)

    def search(self, run: Run, may_leave_some: bool) -> None:
        """The fields hold the best so far, however this ends."""
        if (costs := self.costs) is not None:
            costs.lowest()  # which validates them
        routes = Allocation.within(
            self.problem, self.side, self.key, self.depots is not None, costs
        )
        routes = replace(routes, kept=self.kept, count=int(np.count_nonzero(self.chosen)))
        amounts = self.problem.amounts
        dust = (
            int(amounts.noise * amounts.totals[1 - self.side]) + sum(self.problem.shape)
        ) * amounts.rounded
        improver = self.improver = SiteImprover(routes, run, self.chosen, dust)
        try:
            if may_leave_some:
                improver.serve_most()
            if self.depots is not None:
                improver.cheapen_unsplit(self.depots)
            elif costs is not None:
                improver.cheapen()
        finally:
            self.chosen = improver.best.chosen
            self.depots = None if self.depots is None else improver.best.depots

    def upper_bound(self, delivered: Any) -> Any:
        """On what any choice delivers, given what the best does."""
        amounts, improver = self.problem.amounts, self.improver
        if improver is None or improver.best.total == math.inf:
            return amounts.given[1 - self.side].sum().item()
        more = max(improver.best.unserved - improver.least_unserved, 0)
        return delivered + np.asarray(amounts.express(more)).item() if more else delivered

    def cost_bound(self, cost: Any) -> Any:
        """On the cost of any choice that delivers as much, given that of the best."""
        costs, improver = self.costs, self.improver
        if cost is None or improver is None or not isinstance(costs, LinearObjective):
            return None
        if improver.best.total < math.inf and improver.is_cheapest:
            # After a search that was cut short, these sites may make a faster and dearer plan.
            best = self.in_callers_terms(improver.best.total * (1 + SLACK), cost)
            if cost <= best:
                return cost
        return min(self.in_callers_terms(improver.least_total, cost), cost)

    def in_callers_terms(self, total: float, like: Any) -> Any:
        """One of the improver's totals, of the same type as a plan's cost."""
        costs, improver = self.costs, self.improver
        assert improver is not None
        assert isinstance(costs, LinearObjective)
        served = improver.priced.needs.sum() - improver.best.unserved
        total = float((total + improver.lowest * served) * float(self.problem.amounts.unit))
        return costs.total(
            np.array([total if isinstance(like, float) else round(total)]), np.ones(1, int)
        )
