"""Serve each customer from one depot.

A basic plan splits fewer customers than there are depots. Those go to their largest part, and
annealing then relieves the depots that are too full. Only if that fails is HiGHS asked.
"""

import numpy as np

from ttp._common.types import COLS, Flags, Ints, Shipments
from ttp._planning.allocation import NOWHERE, Allocation, fits, room_of
from ttp._planning.allocation_program import any_unsplit
from ttp._planning.bound_search import NODES_PER_EFFORT, Search
from ttp._planning.replanner import Replanner
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run
from ttp._solver.times.scale import keys_of

FIRST_LEADS = (1.002, 1.02, 1.1, 1.5, 3)  # over the time of the split plan
QUICK_TRIALS = 2000  # of one annealing, for each open site
ROUNDS_PER_EFFORT, LONG_TRIALS = 4, 30_000  # before HiGHS is asked


def rounded(plan: Shipments, side: int, size: int) -> Ints:
    """For each of so many customers on this side, the depot that serves the most of it."""
    depots, order = np.full(size, NOWHERE), np.argsort(plan.units, kind="stable")
    depots[plan[side][order]] = plan[1 - side][order]
    return depots


def shipments_of(problem: Problem, side: int, depots: Ints) -> Shipments:
    needs = problem.amounts.units[side]
    customers = np.flatnonzero(needs)
    rows, cols = (depots[customers], customers)[:: 1 if side == COLS else -1]
    return Shipments(rows, cols, needs[customers]).in_order(problem.shape[COLS])


def key_of(problem: Problem, side: int, depots: Ints) -> int:
    plan = shipments_of(problem, side, depots)
    return int(keys_of(problem.source.at(plan.rows, plan.cols)).max())


def unsplit(
    allocation: Allocation, chosen: Flags, depots: Ints, run: Run, effort: int | None
) -> tuple[Flags, Ints] | None:
    """Sites and depots that fit, from a start that need not. With an effort, None is a proof."""
    trials = allocation.count * (QUICK_TRIALS if effort is None else LONG_TRIALS)
    for seed in range(1) if effort is None else range(effort, effort * (1 + ROUNDS_PER_EFFORT)):
        if (found := allocation.annealed(chosen, depots, trials, run, seed)) is not None:
            return found
    return (
        None if effort is None else any_unsplit(allocation, NODES_PER_EFFORT * effort, run.monitor)
    )


class UnsplitSearch(Search):
    def __init__(self, problem: Problem, side: int, run: Run, split: Shipments, key: int) -> None:
        """`split` is a fastest plan that may split customers, and `key` that of its time."""
        super().__init__(problem.source.scale, run, key - 1)
        self.problem, self.side, self.split, self.split_key = problem, side, split, key
        self.depots: Ints | None = None

    def search(self) -> None:
        key, scale = self.split_key, self.scale
        further = [] if scale.ranked is not None else [scale.stretched(key, k) for k in FIRST_LEADS]
        self.narrow(dict.fromkeys([key, *further, scale.limit]))

    def guess(self, key: int) -> bool:
        return self._try(key, None)

    def decide(self, key: int, effort: int) -> bool:
        return self._try(key, effort)

    def _try(self, key: int, effort: int | None) -> bool:
        problem, side, plan = self.problem, self.side, self.split
        offers, needs = (problem.amounts.units[each] for each in (1 - side, side))
        if key > self.split_key:  # use the extra time to leave slack at each depot, for the repair
            reserved = problem.amounts.with_places(
                1 - side, slice(None), (offers - needs.max()).clip(0)
            )
            replanner = Replanner(problem, self.run)
            plan = replanner.most_within(reserved, key, plan)[0]
            plan = replanner.most_within(problem.amounts, key, plan)[0]
        depots = rounded(plan, side, len(needs))
        if not fits(depots, needs, room_of(problem, 1 - side)):
            allocation = Allocation.within(problem, 1 - side, key, is_unsplit=True)
            if (found := unsplit(allocation, allocation.kept, depots, self.run, effort)) is None:
                return False
            depots = found[1]
        self.depots = depots
        self.accept(key_of(problem, side, depots))
        return True
