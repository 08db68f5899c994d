"""Choose the sites with which the plan is fastest.

Swaps look for sites that satisfy the rows so far, and the solver tries them. What falls short gives
new rows. HiGHS is asked only where the swaps fail, so it mostly has to rule out one time.
Fractions of sites rule out most others, by prices that are checked in whole numbers.
"""

from dataclasses import replace

import numpy as np

from ttp import _core
from ttp._common.types import COLS, ROWS, Array, Flags, Floats, Ints
from ttp._planning.allocation import NOWHERE, Allocation, fits, room_of
from ttp._planning.bound_search import EFFORT_GROWTH, FIRST_EFFORT, NODES_PER_EFFORT, Search
from ttp._planning.highs import Undecided, solution_of
from ttp._planning.replanner import NEVER, Replanner
from ttp._planning.single_source import key_of, rounded, unsplit
from ttp._planning.site_cuts import Cover, SiteCuts, SiteTimes
from ttp._solver.fastest.solver import Start
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run
from ttp._solver.times.dense import Dense
from ttp._solver.times.scale import keys_of

SWAPS, SWAPS_PER_SITE = 300, 12  # of a guess, without a choice that satisfies the rows
WORK_BEFORE_HIGHS = 20  # of the swaps, for each entry and each row: about what HiGHS would take
RELAXATIONS, RELAXING_ROUNDS, RELAXING_STEPS = 5, 12, 60  # of one quick bound
LEAST_LACK = 0.05  # a customer whose cover in the LP is short by more than this gets a row
MOST_SAMPLED = 1 << 15  # customers, among which those are looked for
MOST_TRIALS = 60  # of choices by the solver, in one guess
CALLS_PER_EFFORT = 6  # of HiGHS, in one decision
# The swaps have looked for solutions already.
NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class SiteSearch(Search):
    """`chosen` holds the best sites so far and, if customers are unsplit, `depots` serves them."""

    def __init__(
        self, problem: Problem, side: int, run: Run, refuted: int, kept: Flags, is_unsplit: bool
    ) -> None:
        super().__init__(problem.source.scale, run, refuted)
        amounts, self.times = problem.amounts, SiteTimes(problem.source, side)
        self.problem, self.kept, self.is_unsplit = problem, kept, is_unsplit
        self.offers, self.needs = amounts.units[side], amounts.units[1 - side]
        self.customers = np.flatnonzero(self.needs)
        self.cuts = SiteCuts(self.times, self.offers, self.needs, amounts.most_lacking)
        self.rng, self.count, self.least = np.random.default_rng(0), 0, 0
        self.chosen, self.depots = kept, np.empty(0, np.int64)
        self.weights = np.empty(0, np.int64)  # that the swaps gave to the lone customers' rows
        self.current = kept  # the local search's current choice

    def with_count(self, count: int) -> None:
        """Resize the best choice so far to `count` sites, preferring the largest."""
        order = np.lexsort((-self.offers, ~self.chosen, ~self.kept))
        self.count, self.current = count, np.isin(np.arange(len(order)), order[:count])

    def guess(self, key: int) -> bool:
        self.cuts.set_key(key)
        if np.count_nonzero(self.chosen) == self.count:
            self.current = self.chosen
        return bool(self._swap_and_try(None))

    def decide(self, key: int, effort: int) -> bool:
        self.cuts.set_key(key)
        found = self._swap_and_try(effort, effort * (key + 1 >= self.best))
        for _ in range(CALLS_PER_EFFORT * effort):
            if found is not None:
                return found
            if (sites := self._by_highs(effort)) is None:
                return False
            self.current = sites
            if (found := self._try(effort)) is None:
                found = self._swap_and_try(effort)
        if found is None:
            raise Undecided
        return found

    def rules_out(self, key: int) -> bool:
        """Whether fractions of sites cannot do either. Customers they leave uncovered add rows."""
        cuts, some = self.cuts, self.customers[:: len(self.customers) // MOST_SAMPLED + 1]
        cuts.set_key(key)
        for _ in range(RELAXATIONS):
            if (shares := self._fractional(cuts.cover())) is None:
                return True
            sites = np.flatnonzero(shares >= min(shares.max(), 1e-3))
            times = self.times.between(sites, some)
            lacks = 1 - shares[sites] @ self.scale.within(times, key)
            is_short = (lacks > LEAST_LACK) & (self.needs[some] > cuts.spare)
            if not (is_short := is_short & ~np.isin(some, cuts.lone)).any():
                break
            cuts.add_customers(some[_worst_at_each(times, lacks, is_short)])
        return False

    def _fractional(self, cover: Cover) -> Floats | None:
        """Each site's share in about the least cover, or None if that takes too many."""
        shares, prices = self.current.astype(np.float64), np.zeros(len(cover.needs))
        given = cover.by_row, cover.by_site, cover.needs, self.kept.view(np.uint8), shares, prices
        for _ in range(RELAXING_ROUNDS):
            _core.relax_cover(*given, RELAXING_STEPS, self.run.monitor)
            if cover.rules_out(self.count, self.kept, prices):
                return None
        return shares

    def _swap_and_try(self, effort: int | None, patience: int = 0) -> bool | None:
        """Like `_try`, until the swaps find no more sites that satisfy the rows."""
        for _ in range(MOST_TRIALS * (1 + patience)):
            if not self._swap(patience):
                break
            if (found := self._try(effort)) is not None:
                return found
        return None

    # Sites that satisfy the rows

    def _swap(self, patience: int) -> bool:
        """A short search and then, with patience, two long ones side by side."""
        cover, lone, sites = self.cuts.cover(), len(self.cuts.lone), len(self.kept)
        entries, rows = len(cover.rows), len(cover.needs)
        step = 2 * entries**2 // max(rows * sites, 1) + 2 * self.count + 16
        weights = np.r_[self.weights, np.ones(rows - len(self.weights), np.int64)]
        budgets = [step * (SWAPS + SWAPS_PER_SITE * self.count)]
        budgets += [WORK_BEFORE_HIGHS * patience * entries * rows] * bool(patience)
        is_open = self.current
        for lanes, budget in enumerate(budgets, 1):
            is_open, weights, is_met = self._race(cover, is_open, weights, lanes, budget)
            if is_met:
                self.current, self.weights = is_open, weights[:lone]
                return True
        return False

    def _race(
        self, cover: Cover, is_open: Flags, weights: Ints, lanes: int, budget: int
    ) -> tuple[Flags, Ints, bool]:
        """The sites and weights of the lane that meets the rows with least work, if any does."""
        finishes, seeds = np.r_[np.full(lanes, NEVER), budget], self.rng.integers(NEVER, size=lanes)

        def swap(lane: int, monitor: "_core.Monitor") -> tuple[Flags, Ints]:
            own = is_open.copy(), weights.copy()
            swaps = _core.Swaps(cover.by_row, cover.by_site, cover.needs, own[0], self.kept, own[1])
            swaps.run(seeds[lane], finishes, lane, monitor)
            return own

        ends, winner = self.run.side_by_side(range(lanes), swap), int(finishes[:-1].argmin())
        return *ends[winner], bool(finishes[winner] < NEVER)

    def _by_highs(self, effort: int) -> Flags | None:
        program = self.cuts.cover().program(self.kept, self.count)
        found = solution_of(program, NODES_PER_EFFORT * effort, self.run.monitor, **NO_HEURISTICS)
        if found is None:
            return None
        order = np.lexsort((-self.offers, found == 0, ~self.kept))
        return np.isin(np.arange(len(order)), order[: self.count])

    # What the solver says of them

    def _try(self, effort: int | None) -> bool | None:
        """Whether the key is met, from the current sites on. None if they fail, and give new rows.

        False is a proof only with an effort.
        """
        key, sites, cuts = self.cuts.key, np.flatnonzero(self.current), self.cuts
        times = self.times.between(sites, self.customers)
        self.run.monitor.steps += 1
        usable = times if self.offers[sites].all() else times[self.offers[sites] > 0]
        nearest, needs = usable.min(axis=0), self.needs[self.customers]
        is_far = ~self.scale.within(nearest, key) & (needs > cuts.spare)
        if is_far.any():
            cuts.add_customers(self.customers[_worst_at_each(times, nearest, is_far)])
            return None
        if cuts.spare == 0 and (self.offers[sites] >= needs.sum()).all() and not self.is_unsplit:
            return self._take(int(keys_of(nearest).max()))
        problem = self._with_sites(sites, times)
        replanner = Replanner(problem, self.run)
        plan, short = replanner.most_within(problem.amounts, key, None)
        if problem.amounts.is_short or int(plan.units.sum()) < problem.amounts.target:
            groups = _connected_groups(self.scale.within(times[:, short], key), short)
            masks = [np.isin(np.arange(len(self.needs)), self.customers[each]) for each in groups]
            if not cuts.add_groups(masks):
                cuts.rule_out(self.current)
            return None
        if not self.is_unsplit:
            return self._take(replanner.least_key(problem.amounts, Start(plan, key), 0, key).key)
        depots = np.full(len(self.needs), NOWHERE)
        depots[self.customers] = np.r_[sites, NOWHERE][rounded(plan, COLS, len(needs))]
        return self._unsplit(key, depots, effort)

    def _unsplit(self, key: int, depots: Ints, effort: int | None) -> bool:
        """From sites that would do if customers could be split. It may move them too."""
        problem, side, found = self.problem, self.times.side, (self.current, depots)
        if not fits(depots, self.needs, room_of(problem, side)):
            routes = Allocation.within(problem, side, key, is_unsplit=True)
            routes = replace(routes, kept=self.kept, count=self.count)
            repaired = unsplit(routes.among(self.current), *found, self.run, None)
            if (repaired := repaired or unsplit(routes, *found, self.run, effort)) is None:
                return False
            found = repaired
        self.current, self.depots = found
        return self._take(key_of(problem, 1 - side, self.depots))

    def _with_sites(self, sites: Ints, times: Array) -> Problem:
        """The problem on these sites alone, as its sources whichever side they are on."""
        whole, units = self.problem.amounts, (self.offers[sites], self.needs[self.customers])
        totals = int(units[ROWS].sum()), int(units[COLS].sum())
        amounts = replace(whole, given=units, units=units, totals=totals, needy=COLS, served=COLS)
        source = Dense.copied_from(self.problem.source, times)
        source.run = self.run
        return Problem(source, amounts.settled())

    def _take(self, key: int) -> bool:
        self.chosen, self.weights = self.current, 1 + self.weights // 2
        self.accept(key)
        return True

    def search(self, deadline: int | None, least: int, most: int) -> None:
        """Find the best time with `most` sites or, given a deadline, the fewest that meet it."""
        self.least = least
        self.with_count(most)
        if deadline is not None:
            self._find_fewest(min(deadline, self.scale.limit))
            if self.best == NEVER:
                return
            self.with_count(int(np.count_nonzero(self.chosen)))
        self.narrow([self.scale.limit])

    def _find_fewest(self, key: int) -> None:
        """`least` rises until it is the number of sites chosen."""
        effort, hopeless = FIRST_EFFORT, self.least - 1
        while self.best == NEVER or self.least < np.count_nonzero(self.chosen):
            count = int(np.count_nonzero(self.chosen))
            if self.best < NEVER:
                self.with_count((hopeless + count) // 2 if hopeless < count - 1 else count - 1)
            if self.count > hopeless:
                hopeless = hopeless if self.guess(key) else self.count
                continue
            try:
                if self.rules_out(key) or not self.decide(key, effort):
                    self.least = self.count + 1
                    return
            except Undecided:
                effort *= EFFORT_GROWTH


def _worst_at_each(times: Array, lacks: Array, is_short: Flags) -> Ints:
    """Of the short customers, the worst off among those that have the same nearest site."""
    short = np.flatnonzero(is_short)
    short = short[np.argsort(lacks[short], kind="stable")[::-1]]
    return short[np.unique(times[:, short].argmin(axis=0), return_index=True)[1]]


def _connected_groups(is_near: Flags, customers: Ints) -> list[Ints]:
    """All these customers as one group, and each connected component of them as another."""
    shares = is_near.astype(np.float32)
    linked, parts = shares @ shares.T > 0, np.arange(len(is_near))
    while not np.array_equal(parts, spread := np.where(linked, parts, parts[:, None]).min(axis=1)):
        parts = spread
    own = np.where(is_near.any(axis=0), parts[is_near.argmax(axis=0)], -1)
    groups = [customers[own == part] for part in np.unique(own)]
    return groups if len(groups) == 1 else [customers, *groups]
