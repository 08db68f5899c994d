"""The routes within a time, listed by site, in which to look for unsplit plans or cheap sites."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ttp import _core
from ttp._common.types import Array, Flags, Floats, Ints, flags_for, stretches, sums_by
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.run import Run
from ttp._solver.times.blocks import Block

BYTES_PER_ROUTE = 64
FITTING_HEAT, SAVING_HEAT = (0.25, 0.1), (0.03, 0.003)  # at the first trial and at the last
SHARED_TRIALS = 1 << 16  # from which two annealings run side by side
NOWHERE = -1  # the site of a customer who has none


@dataclass(frozen=True)
class Allocation:
    """`count` sites may open, those that are `kept` among them. Idle customers have no route."""

    starts: Array  # of each site's routes
    customers: Array
    costs: Floats  # of one unit
    needs: Ints
    offers: Ints
    kept: Flags
    count: int

    @staticmethod
    def within(
        problem: Problem, side: int, key: int, is_unsplit: bool, costs: RouteCosts | None = None
    ) -> "Allocation":
        """With all places of `side` as sites that are kept."""
        amounts, source = problem.amounts, problem.source
        offers = room_of(problem, side) if is_unsplit else amounts.units[side]
        needs, cells = amounts.units[1 - side], source.all_cells(key, BYTES_PER_ROUTE)
        own = needs[cells[1 - side]]
        cells = cells.pick((own > 0) & (offers[cells[side]] >= (own if is_unsplit else 1)))
        cells = cells.pick(_core.grouped(cells[1 - side], len(needs))[1])
        starts, order = _core.grouped(cells[side], len(offers))
        values = np.zeros(len(order))
        if costs is not None and len(order):
            working = np.asarray(source.scale.working_of(cells.keys), source.scale.working)
            block = Block(cells.rows, cells.cols, working)
            values = costs.over(block, np.ones(len(order), bool)).astype(np.float64)[order]
        everywhere = np.ones(len(offers), bool)
        return Allocation(
            starts, cells[1 - side][order], values, needs, offers, everywhere, len(offers)
        )

    @property
    def routes(self) -> tuple[Array, Array, Floats]:
        return self.starts, self.customers, self.costs

    @cached_property
    def sites(self) -> Array:
        """Of each route."""
        return np.repeat(np.arange(len(self.offers), dtype=np.int32), np.diff(self.starts))

    @cached_property
    def can_fill(self) -> Flags:
        """The sites that have more within reach than they have room for."""
        return np.asarray(
            sums_by(self.sites, self.needs[self.customers], len(self.offers)) > self.offers
        )

    def routes_of(self, sites: Ints) -> Ints:
        return stretches(self.starts[sites], np.diff(self.starts)[sites])[1]

    def with_routes(self, routes: Ints) -> "Allocation":
        """Only these, which are in order."""
        starts = routes.searchsorted(self.starts).astype(np.int32)
        return replace(
            self, starts=starts, customers=self.customers[routes], costs=self.costs[routes]
        )

    def among(self, chosen: Flags) -> "Allocation":
        own = self.with_routes(self.routes_of(sites := np.flatnonzero(chosen)))
        return replace(own, kept=chosen, count=len(sites))

    def with_fallback(self, room: int, cost: float) -> "Allocation":
        """With one more site, which is kept and reaches everyone."""
        customers = np.flatnonzero(self.needs).astype(np.int32)
        return Allocation(
            np.append(self.starts, np.int32(len(self.costs) + len(customers))),
            np.r_[self.customers, customers],
            np.r_[self.costs, np.full(len(customers), cost)],
            self.needs,
            np.r_[self.offers, room],
            np.r_[self.kept, True],
            self.count + 1,
        )

    def filled_up(self, wanted: Array) -> Flags:
        """The kept sites, then those that are wanted most, then the largest."""
        order = np.lexsort((-self.offers, -wanted.astype(np.float64), ~self.kept))
        return flags_for(order[: self.count], len(order))

    def annealed(
        self, chosen: Flags, depots: Ints, trials: int, run: Run, seed: int = 0, regret: float = 0
    ) -> tuple[Flags, Ints] | None:
        """Sites, and one of them for each customer, from a start that need not fit.

        With a `regret`, which is a usual cost of a customer's second choice, the cheapest that is
        found; and without, the first.
        """
        whole = self.with_fallback(0, 0)
        counts, depots = np.bincount(self.customers, minlength=len(self.needs)), depots.copy()
        if (counts[self.needs > 0] == 0).any():
            return None
        is_free = (counts > 1) | (self.count < len(self.offers) and not self.kept[self.sites].all())
        is_free &= self.needs > 0
        settled = np.flatnonzero(~is_free[self.customers])
        depots[self.customers[settled]] = self.sites[settled]
        room = whole.offers - sums_by(
            self.sites[settled], self.needs[self.customers[settled]], len(whole.offers)
        )
        if room.min() < 0 or not is_free.any():
            return (chosen, depots) if room.min() >= 0 else None
        routes = _core.grouped(whole.customers, len(self.needs))[1]
        routes = routes[is_free[whole.customers[routes]]]
        customers, sites = whole.customers[routes], whole.sites[routes]
        numbers = (np.cumsum(is_free, dtype=np.int32) - 1)[customers]
        costs = (whole.costs[routes] * self.needs[customers] / regret) if regret else 0.0 * sites
        states = np.r_[chosen, True].astype(np.uint8) + whole.kept
        used = np.flatnonzero(sites == len(self.offers)).astype(np.int32)
        is_given = (sites == depots[customers]) & (states[sites] > 0)
        used[numbers[is_given]] = np.flatnonzero(is_given)

        def lane(number: int, monitor: "_core.Monitor") -> "_core.Annealing":
            own_seed = (2 * seed + number) << 40
            given = (numbers, sites, costs), self.needs[is_free], room, states, used, own_seed
            search = _core.Annealing(*given)
            search.cool(trials, *(SAVING_HEAT if regret else FITTING_HEAT), monitor)
            return search

        lanes = run.side_by_side(range(1 + (trials >= SHARED_TRIALS)), lane)
        best = min(lanes, key=lambda search: search.best_total)
        if best.best_routes is None:
            return None
        depots[is_free] = sites[best.best_routes]
        return best.best_states[:-1] > 0, depots


def room_of(problem: Problem, side: int) -> Ints:
    """For whole customers. Floats that add up to a site's amount must fit, however rounded."""
    amounts, own = problem.amounts, problem.amounts.units[side]
    return own + (0.75 * amounts.drift * amounts.rounded * own).astype(np.int64)


def fits(depots: Ints, needs: Ints, room: Ints) -> bool:
    """Whether each customer has a site, and none is overfull."""
    own, sizes = depots[needs > 0], needs[needs > 0]
    return bool((own != NOWHERE).all() and (sums_by(own, sizes, len(room)) <= room).all())
