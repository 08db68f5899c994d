"""Choose the sites with which the plan is fastest.

Swaps look for sites that satisfy the rows so far, and the solver tries them. What falls short gives
new rows. HiGHS is asked only where the swaps fail, so it mostly has to rule out one time: first in
the LP relaxation, which is quick and can be checked, then in the integer program.
"""

from dataclasses import replace

import numpy as np

from ttp._common.types import COLS, ROWS, Array, Flags, Ints
from ttp._planning.bound_search import EFFORT_GROWTH, FIRST_EFFORT, NODES_PER_EFFORT, Search
from ttp._planning.highs import Undecided, relaxation_of, solution_of
from ttp._planning.replanner import NEVER, Replanner
from ttp._planning.single_source import Assigner
from ttp._planning.site_cuts import WHOLE, SiteCuts, SiteTimes
from ttp._solver.fastest.solver import Start
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run
from ttp._solver.times.dense import Dense
from ttp._solver.times.scale import keys_of

SWAPS, SWAPS_PER_SITE = 100, 4  # without a choice that satisfies the rows, before giving up
MOST_PATIENCE, LAST_CHANCE = 16, 3  # multiply SWAPS; the second just before HiGHS is asked
RELAXATIONS = 5  # LPs that one quick bound may solve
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
        amounts, self.times = problem.amounts, SiteTimes(problem, side)
        self.problem, self.kept, self.is_unsplit = problem, kept, is_unsplit
        self.offers, self.needs = amounts.units[side], amounts.units[1 - side]
        self.customers = np.flatnonzero(self.needs)
        self.cuts = SiteCuts(self.times, self.offers, self.needs, amounts.most_lacking)
        self.rng, self.count, self.least = np.random.default_rng(0), 0, 0
        self.chosen, self.depots = kept, np.empty(0, np.int64)
        self.patience = 1  # of the swaps. It grows when HiGHS finds what they have missed
        self.current = kept  # the local search's current choice

    def with_count(self, count: int) -> None:
        """Resize the best choice so far to `count` sites, preferring the largest."""
        order = np.lexsort((-self.offers, ~self.chosen, ~self.kept))
        self.count, self.current = count, np.isin(np.arange(len(order)), order[:count])

    def guess(self, key: int) -> bool:
        self.cuts.set_key(key)
        if np.count_nonzero(self.chosen) == self.count:
            self.current = self.chosen
        return self._swap_and_try(None, self.patience)

    def decide(self, key: int, effort: int) -> bool:
        self.cuts.set_key(key)
        if self._swap_and_try(effort, LAST_CHANCE * self.patience):
            return True
        for _ in range(CALLS_PER_EFFORT * effort):
            if (found := self._by_highs(effort)) is None:
                return False
            self.current, self.patience = found, min(2 * self.patience, MOST_PATIENCE)
            if self._try(effort) or self._swap_and_try(effort, self.patience):
                return True
        raise Undecided

    def rules_out(self, key: int) -> bool:
        """Whether the LP relaxation refutes the key. Customers it leaves uncovered add rows."""
        cuts, some = self.cuts, self.customers[:: len(self.customers) // MOST_SAMPLED + 1]
        cuts.set_key(key)
        for _ in range(RELAXATIONS):
            if (found := relaxation_of(cuts.relaxed(self.kept), self.run.monitor)) is None:
                break
            shares, prices = found
            if cuts.are_too_few(self.count, self.kept, prices):
                return True
            sites = np.flatnonzero(shares >= min(shares.max(), 1e-9))
            times = self.times.between(sites, some)
            lacks = 1 - shares[sites] @ self.scale.within(times, key)
            is_short = (lacks > LEAST_LACK) & (self.needs[some] > cuts.spare)
            if not is_short.any():
                break
            cuts.add_customers(some[_worst_at_each(times, lacks, is_short)])
        return False

    def _swap_and_try(self, effort: int | None, patience: int) -> bool:
        for _ in range(MOST_TRIALS):
            if not self._swap(patience):
                return False
            if (found := self._try(effort)) is not False:
                return bool(found)
        return False

    # Sites that satisfy the rows

    def _swap(self, patience: int) -> bool:
        """Open the site that most helps a row that is not met, and close the least missed one.

        Rows that stay unmet weigh more and more, which leads out of local optima.
        """
        rows, is_open = self.cuts.rows, self.current.copy()
        by_site, weights = np.ascontiguousarray(rows.T), np.ones(len(rows), np.float32)
        given = by_site[is_open].sum(axis=0, dtype=np.float64)
        lacks = (WHOLE * self.cuts.sums - given).astype(np.float32)
        free, last = np.flatnonzero(is_open & ~self.kept), -1
        ages = self.rng.random(len(is_open))  # of equal sites, the longest unmoved goes first
        draws = self.rng.random(patience * (SWAPS + SWAPS_PER_SITE * self.count)).tolist()
        fewest, since = len(rows) + 1, 0
        for step, draw in enumerate(draws):
            if len(unmet := np.flatnonzero(lacks > 0)) == 0:
                self.current = is_open
                return True
            if len(unmet) < fewest:
                fewest, since = len(unmet), step
            if (step - since) * fewest > len(draws):  # far off, and coming no nearer
                break
            is_helpful = (rows[unmet[int(draw * len(unmet))]] > 0) & ~is_open
            if len(free) == 0 or not is_helpful.any():
                break
            is_helpful[last] &= last < 0 or np.count_nonzero(is_helpful) == 1
            gains = weights[unmet] @ np.minimum(rows[unmet], lacks[unmet, None])
            opened = int(np.where(is_helpful, gains - ages, -np.inf).argmax())
            lacks -= by_site[opened]
            losses = np.maximum(by_site[free] + np.minimum(lacks, 0), 0) @ weights
            place = int((losses + ages[free]).argmin())
            last, free[place] = int(free[place]), opened
            is_open[opened], is_open[last] = True, False
            ages[opened] = ages[last] = 1 + WHOLE * step / len(draws) / 2
            lacks += by_site[last]
            weights += lacks > 0
            if step % 16 == 0:
                self.run.monitor.check()
        return False

    def _by_highs(self, effort: int) -> Flags | None:
        program = self.cuts.program(self.kept, self.count)
        found = solution_of(program, NODES_PER_EFFORT * effort, self.run.monitor, **NO_HEURISTICS)
        if found is None:
            return None
        order = np.lexsort((-self.offers, found == 0, ~self.kept))
        return np.isin(np.arange(len(order)), order[: self.count])

    # What the solver says of them

    def _try(self, effort: int | None) -> bool | None:
        """Whether the current sites meet the key. If not, rows are added; None if none can be."""
        key, sites, cuts = self.cuts.key, np.flatnonzero(self.current), self.cuts
        times = self.times.between(sites, self.customers)
        self.run.monitor.steps += 1
        usable = times if self.offers[sites].all() else times[self.offers[sites] > 0]
        nearest, needs = usable.min(axis=0), self.needs[self.customers]
        is_far = ~self.scale.within(nearest, key) & (needs > cuts.spare)
        if is_far.any():
            cuts.add_customers(self.customers[_worst_at_each(times, nearest, is_far)])
            return False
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
            return False
        if not self.is_unsplit:
            return self._take(replanner.least_key(problem.amounts, Start(plan, key), 0, key).key)
        assigner = Assigner(problem, COLS, self.run)
        if (depots := assigner.repaired(plan, key)) is None:
            if effort is None:
                return None
            if (depots := assigner.decided(key, effort)) is None:
                cuts.rule_out(self.current)
                return False
        served = np.full(len(self.needs), -1)
        served[self.customers] = sites[depots]
        return self._take(assigner.key_of(depots), served)

    def _with_sites(self, sites: Ints, times: Array) -> Problem:
        """The problem on these sites alone, as its sources whichever side they are on."""
        whole, units = self.problem.amounts, (self.offers[sites], self.needs[self.customers])
        totals = int(units[ROWS].sum()), int(units[COLS].sum())
        amounts = replace(whole, given=units, units=units, totals=totals, needy=COLS, served=COLS)
        source = Dense.copied_from(self.problem.source, times)
        source.run = self.run
        return Problem(source, amounts.settled())

    def _take(self, key: int, depots: Ints | None = None) -> bool:
        self.chosen = self.current
        self.depots = self.depots if depots is None else depots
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
