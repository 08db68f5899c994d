"""Of the choices within a time, the one that leaves least unserved, and then costs least.

Interchanges improve the best choice so far. Lagrangian prices on the customers bound all others,
and suggest further starts. HiGHS settles a small problem. Each part stops after a fixed amount of
work, so the result does not depend on the clock.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._common.types import COLS, ROWS, Flags, Floats, Ints, flags_for, sums_by
from ttp._planning.allocation import NOWHERE, Allocation, fits
from ttp._planning.allocation_program import AllocationProgram, cheapest_of, most_covering
from ttp._planning.replanner import Replanner
from ttp._planning.single_source import rounded
from ttp._solver.cheapest.cheapest_plan import cheapest_plan
from ttp._solver.objectives.total_time import TotalTime
from ttp._solver.problem.amounts import Amounts
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run
from ttp._solver.times.blocks import Rules
from ttp._solver.times.scale import Scale
from ttp._solver.times.sparse import CompressedEntries, Sparse

MOST_WORK, FLOW_WORK = 2 * 10**9, 200  # routes that are read; and as many for each in a flow
MOST_FAILURES = 12  # of interchanges in a row
PRICING_STEPS, STEPS_PER_START, SHORTEST_STEP = 500, 60, 1e-5
MOST_EXACT_ROUTES, MOST_COVERING_ROUTES, MOST_NODES = 1500, 200_000, 200
FREE_ROUTES = 8000  # beyond one for each customer, among which annealing chooses
TRIALS, MOST_TRIALS = (30, 300, 2000), 10**7  # of each annealing in turn, for each such route
NEGLIGIBLE, ROUNDING = 5e-4, 1e-9  # shares of the total


class SitesTried(NamedTuple):
    unserved: int
    total: float
    chosen: Flags
    depots: Ints  # the site that serves the most of each customer
    surcharges: Floats  # of the chosen sites

    def beats(self, other: "SitesTried | None") -> bool:
        return other is None or self[:2] < (other.unserved, other.total * (1 - ROUNDING))


class SiteImprover:
    """`best` is the best so far. No choice has less than `least_unserved`, or `least_total` with
    as much served as `best`. Totals count costs from the lowest, in units.
    """

    def __init__(self, allocation: Allocation, run: Run, chosen: Flags, dust: int) -> None:
        """Amounts that differ by no more than `dust` units differ only by rounding."""
        costs, self.dust = allocation.costs, dust
        self.lowest = min(float(costs.min(initial=0)), 0)
        self.priced = replace(allocation, costs=costs - self.lowest)
        self.allocation, self.run, self.work = self.priced, run, 0
        self.needs = allocation.needs.astype(np.float64)
        self.has_whole_costs = bool((costs == np.floor(costs)).all())
        self.seen = set[bytes]()
        self.least_unserved, self.least_total = 0, 0.0
        self.best = SitesTried(
            int(allocation.needs.sum()), math.inf, chosen, np.empty(0, int), costs[:0]
        )

    @property
    def is_cheapest(self) -> bool:
        gap = self.best.total - self.least_total
        return gap <= ROUNDING * self.best.total or (self.has_whole_costs and gap < 0.99)

    def serve_most(self) -> None:
        whole = self.allocation = replace(self.priced, costs=0 * self.priced.costs)
        self._restart(fallback=1)
        relaxed = whole.with_fallback(int(whole.needs.sum()), 1)
        self._relax(relaxed, is_of_unserved=True)
        if self.least_unserved < self.best.unserved:
            if not whole.can_fill.any() and len(whole.costs) <= MOST_COVERING_ROUTES:
                chosen, bound = most_covering(whole, MOST_NODES, self.run.monitor)
                self._offer(chosen)
                self._note_bound(bound, True)
            elif len(whole.costs) <= 2 * MOST_EXACT_ROUTES:
                self._note_bound(self._by_highs(relaxed, False), True)

    def cheapen(self) -> None:
        whole = self.allocation = self.priced
        spread = self.needs.sum() / self.needs[self.needs > 0].min()
        self._restart(fallback=(whole.costs.max(initial=0) or 1) * min(2 * spread, 1e8))
        if whole.count == np.count_nonzero(whole.kept):
            self.least_total = self.best.total
            return
        self._relax(self._with_unserved(), is_of_unserved=False)
        if not self.is_cheapest and len(whole.costs) <= MOST_EXACT_ROUTES:
            self._note_bound(self._by_highs(self._with_unserved(), False), False)

    def cheapen_unsplit(self, depots: Ints) -> None:
        """From the sites that it began with, which can serve these `depots`."""
        first = self._unsplit(self.best.chosen, depots)
        try:
            self.cheapen()
            splits = [self.best]
        finally:
            self.best = first
        if not np.array_equal(splits[0].chosen, first.chosen):
            splits.append(self._outcome(first.chosen, None))
        for split in splits:
            if split.unserved == 0 and split.beats(self.best):
                self._anneal(split)
        if not self.is_cheapest and len(self.priced.costs) <= MOST_EXACT_ROUTES:
            self._note_bound(self._by_highs(self.priced, True), False)

    def _with_unserved(self) -> Allocation:
        unserved = self.best.unserved
        return self.priced.with_fallback(unserved, 0) if unserved else self.priced

    def _restart(self, fallback: float) -> None:
        """`fallback` stands for the cost of leaving a unit unserved, where a move is estimated."""
        self.fallback, self.seen = fallback, set()
        self.best = self._outcome(self.best.chosen, None)
        self._descend(self.best, 1 / 2)

    def _note_bound(self, bound: float, is_of_unserved: bool) -> None:
        if is_of_unserved and bound > self.least_unserved:
            least = math.ceil(bound * (1 - ROUNDING) - ROUNDING)
            is_met = bound >= self.best.unserved * (1 - ROUNDING)
            self.least_unserved = self.best.unserved if is_met else max(least, self.least_unserved)
        elif not is_of_unserved:
            self.least_total = min(max(self.least_total, bound), self.best.total)

    # The plan from given sites

    def _outcome(self, chosen: Flags, rival: SitesTried | None) -> SitesTried:
        """It may be too good to be true if it does not beat the rival."""
        whole, sites = self.allocation, np.flatnonzero(chosen)
        free, endless = np.zeros(len(sites)), np.full(len(self.needs), np.inf)
        homes, costs, _ = _core.two_cheapest(whole.routes, sites, free, endless)
        needs, depots = whole.needs * (homes >= 0), np.r_[sites, NOWHERE][homes]
        total = float(needs @ np.where(homes >= 0, costs, 0))
        nearest = SitesTried(self._unserved(int(needs.sum())), total, chosen, depots, free)
        self.work += 8 * len(needs) + int(np.diff(whole.starts)[sites].sum())
        self.run.monitor.check()
        if nearest.beats(rival) and not fits(depots, needs, whole.offers):
            return self._by_flow(nearest, sites, rival)
        return nearest

    def _unserved(self, served: int) -> int:
        left, best = int(self.allocation.needs.sum()) - served, self.best.unserved
        return best if abs(left - best) <= self.dust < best else left

    def _by_flow(self, nearest: SitesTried, sites: Ints, rival: SitesTried | None) -> SitesTried:
        own, run = self.allocation.among(nearest.chosen), self.run.for_subproblem()
        starts, units = np.r_[own.starts[sites], own.starts[-1]], (own.offers[sites], own.needs)
        entries = CompressedEntries((len(sites), len(own.needs)), starts, *own.routes[1:])
        source = Sparse(entries, Scale.of(own.costs.dtype), Rules())
        totals, key, source.run = (
            (int(units[ROWS].sum()), int(units[COLS].sum())),
            source.scale.limit,
            run,
        )
        problem = Problem(source, Amounts(units, units, Fraction(1), totals, COLS, 0).settled())
        plan, short = Replanner(problem, run).most_within(problem.amounts, key, None)
        self.work += FLOW_WORK * (len(own.costs) + 1000)
        found = nearest._replace(unserved=self._unserved(int(plan.units.sum())))
        if rival is not None and found.unserved > rival.unserved:
            return found
        is_spent = flags_for(source.neighbours(COLS, short, key), len(sites)) & (found.unserved > 0)
        surcharges, total = is_spent * self.fallback / 2, 0.0
        if own.costs.any():
            plan, (prices, _) = cheapest_plan(problem, run, TotalTime(problem, key), plan)
            surcharges += np.asarray(prices.max() - prices, np.float64)
            total = float(plan.units @ source.at(plan.rows, plan.cols))
        depots = np.r_[sites, NOWHERE][rounded(plan, COLS, len(own.needs))]
        return found._replace(total=total, depots=depots, surcharges=surcharges)

    def _offer(self, chosen: Flags | None, rival: SitesTried | None = None) -> SitesTried | None:
        """Its outcome, if these sites are new and beat the rival."""
        if chosen is None or (name := np.packbits(chosen).tobytes()) in self.seen:
            return None
        self.seen.add(name)
        if not (found := self._outcome(chosen, rival)).beats(rival):
            return None
        self.best = found if found.beats(self.best) else self.best
        return found

    # Better sites

    def _cheapest(self, outcome: SitesTried) -> tuple[Ints, Floats, Floats]:
        sites, fallbacks = (
            np.flatnonzero(outcome.chosen),
            np.full(len(self.needs), float(self.fallback)),
        )
        return _core.two_cheapest(self.allocation.routes, sites, outcome.surcharges, fallbacks)

    def _descend(self, current: SitesTried | None, share: float) -> None:
        """Try interchanges in order of their estimates, which are exact unless sites are full."""
        whole, before, most = self.allocation, None, self.work + share * MOST_WORK
        while current is not None and current is not before and self.work < most:
            before, sites, failures = current, np.flatnonzero(current.chosen), 0
            if whole.kept[sites].all():
                return
            homes, firsts, seconds = cheapest = self._cheapest(current)
            losses = sums_by(homes, self.needs * (seconds - firsts), len(sites) + 1)[:-1]
            losses[whole.kept[sites]] = np.inf
            replaced, changes = _core.best_interchanges(whole.routes, self.needs, cheapest, losses)
            self.work += len(whole.costs) + len(sites) * len(changes)
            candidates = np.flatnonzero(
                ~current.chosen & ((changes < 0) | current.surcharges.any())
            )
            for site in candidates[np.argsort(changes[candidates], kind="stable")].tolist():
                if failures == MOST_FAILURES or self.work > most:
                    break
                if current.chosen[closed := sites[replaced[site]]]:
                    chosen = current.chosen ^ flags_for(np.array([site, closed]), len(changes))
                    found = self._offer(chosen, current)
                    current, failures = (current, failures + 1) if found is None else (found, 0)

    def _relax(self, relaxed: Allocation, is_of_unserved: bool) -> None:
        """Barahona and Anbil's volume algorithm, on the customers' prices.

        It steps from the best prices so far, along an average of what the customers lacked. The
        stride of one who always lacks grows, as a remote customer may need a very high price.
        """
        offers, sites = np.minimum(relaxed.offers, self.needs.sum()), len(self.best.chosen)
        dearest = np.full(len(self.needs), relaxed.costs.max())
        centre = _core.two_cheapest(relaxed.routes, np.arange(len(offers)), 0 * offers, dearest)[1]
        prices, highest, length, most = centre, -math.inf, 0.3, self.work + 2 * MOST_WORK
        strides, heading = np.ones(len(prices)), np.ones(len(prices))
        for step in range(1, PRICING_STEPS + 1):
            profits, surcharges = _core.site_profits(relaxed.routes, self.needs, offers, prices)
            chosen, paid = relaxed.filled_up(profits), float(self.needs @ prices)
            bound = paid - profits[chosen].sum() - 1e-13 * abs(paid)
            self._note_bound(bound, is_of_unserved)
            self.run.monitor.check()
            lacks = self._lacks(relaxed, chosen, prices, surcharges)
            heading += 0.04 * (lacks - heading) if step > 1 else 0
            if bound > highest:
                length *= 1.3 if self.needs @ (heading * lacks) > 0 else 1
                centre, highest = prices, bound
                strides = np.where(heading > 0.5, strides * 1.2, np.maximum(strides * 0.9, 1))
            else:
                length *= 0.92
            is_done = (
                self.least_unserved == self.best.unserved if is_of_unserved else self.is_cheapest
            )
            if is_done or length < SHORTEST_STEP or self.work > most:
                break
            if step % STEPS_PER_START == 0:
                self._descend(self._offer(chosen[:sites]), 1 / 16)
            gap = (self.best.unserved if is_of_unserved else self.best.total) - highest
            slope = max(float(self.needs @ (strides * heading**2)), 1e-3)
            prices = centre + strides * heading * min(length, 2) * gap / slope
        self._descend(self._offer(chosen[:sites]), 1 / 8)
        self._descend(self.best, 1 / 2)

    def _lacks(
        self, relaxed: Allocation, chosen: Flags, prices: Floats, surcharges: Floats
    ) -> Floats:
        """The share of each customer that these sites would not serve, at those prices."""
        own = relaxed.routes_of(np.flatnonzero(chosen))
        self.work += len(relaxed.costs) + 10 * len(own) + 20 * len(prices)
        own = own[
            prices[relaxed.customers[own]] > relaxed.costs[own] + surcharges[relaxed.sites[own]]
        ]
        takers, homes = relaxed.customers[own], relaxed.sites[own]
        loads = np.bincount(homes, self.needs[takers], len(chosen))
        shares = np.minimum(relaxed.offers / loads.clip(1), 1)
        return np.asarray((self.needs > 0) - np.bincount(takers, shares[homes], len(prices)))

    def _by_highs(self, allocation: Allocation, is_unsplit: bool) -> float:
        """Returns its bound."""
        model = AllocationProgram(allocation, is_unsplit)
        values, bound = cheapest_of(model, MOST_NODES, self.run.monitor)
        if values is not None and not is_unsplit:
            self._offer(model.sites_in(values)[: len(self.best.chosen)])
        elif values is not None and fits(
            depots := model.depots_in(values), model.whole.needs, model.whole.offers
        ):
            found = self._unsplit(model.sites_in(values), depots)
            self.best = found if found.beats(self.best) else self.best
        return bound

    # One site for each customer

    def _unsplit(self, chosen: Flags, depots: Ints) -> SitesTried:
        whole = self.priced
        is_used = depots[whole.customers] == whole.sites
        total = float(whole.costs[is_used] @ self.needs[whole.customers[is_used]])
        return SitesTried(0, total, chosen, depots, whole.costs[:0])

    def _anneal(self, split: SitesTried) -> None:
        """Round the split plan, on the routes whose reduced costs are least."""
        own, firsts = self.priced.among(split.chosen), self._cheapest(split)[1]
        surcharges = sums_by(np.flatnonzero(split.chosen), split.surcharges, len(own.offers))
        regrets = self.needs[own.customers] * (
            own.costs + surcharges[own.sites] - firsts[own.customers]
        )
        regrets[split.depots[own.customers] == own.sites] = -1
        order, start = np.argsort(regrets / self.needs[own.customers], kind="stable"), split.depots
        for free in (FREE_ROUTES, len(order)):
            routes = order[: np.count_nonzero(own.needs) + free]
            others = regrets[routes][regrets[routes] > ROUNDING * self.best.total]
            regret, near = np.median(others) if len(others) else 1, own.with_routes(np.sort(routes))
            for seed, each in enumerate(TRIALS):
                before = self.best.total
                trials = min(each * min(len(routes), 2 * free), MOST_TRIALS)
                if found := near.annealed(split.chosen, start, trials, self.run, seed, regret):
                    outcome = self._unsplit(*found)
                    self.best = outcome if outcome.beats(self.best) else self.best
                if (
                    found
                    and min(self.best.total - split.total, before - self.best.total)
                    <= NEGLIGIBLE * before
                ):
                    return
                if not found and seed:
                    break
            if found is not None or len(routes) == len(order):
                return
