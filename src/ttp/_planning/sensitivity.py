"""The best time if one place closes or has no limit, and the least stock that meets a deadline."""

import threading

import numpy as np

from ttp._common.types import BELOW_ALL, COLS, Flags, Ints, Shipments, flags_for, other_nodes
from ttp._planning.replanner import NEVER, Replanner
from ttp._solver.fastest.solver import Cut, Start
from ttp._solver.problem.amounts import Amounts
from ttp._solver.problem.problem import Problem


class Trials:
    """Finds the best time's key after a change at each place in turn. Threads may share it.

    A cut that one trial finds bounds the keys of many other places from below, and most of those
    then take a single flow.
    """

    def __init__(self, problem: Problem, side: int, nodes: Ints, best: Start) -> None:
        """`best` is a fastest plan."""
        assert best.shipments is not None
        self.side, self.amounts = side, problem.amounts
        self.plan, self.best = best.shipments, best.key
        self.is_open = flags_for(nodes, problem.shape[side])
        self.keys, self.lows = np.full((2, problem.shape[side]), best.key)

        self._lock = threading.Lock()

    def _take(self, count: int = 1) -> tuple[Ints, int]:
        """Take up to `count` untried places with the highest lower bound. Also that bound."""
        with self._lock:
            waiting = np.flatnonzero(self.is_open)
            lows = self.lows[waiting]
            taken = waiting[lows == (low := int(lows.max(initial=BELOW_ALL)))][:count]
            self.is_open[taken] = False
        return taken, low

    def _bound(self, nodes: Ints, key: int) -> None:
        with self._lock:
            self.lows[nodes] = np.maximum(self.lows[nodes], key)


class Closings(Trials):
    def __init__(self, problem: Problem, side: int, nodes: Ints, best: Start) -> None:
        super().__init__(problem, side, nodes, best)
        if side != self.amounts.needy:
            self.is_open &= flags_for(self.plan[side], len(self.keys))

    def work(self, replanner: Replanner, may_fall_short: bool) -> None:
        """Without `may_fall_short`, a closing that makes a shortage leaves no plan."""
        amounts, side, count = self.amounts, self.side, 1
        while len((taken := self._take(count))[0]):
            (nodes, low), changed = taken, amounts.with_places(side, taken[0], 0)
            is_as_hard = not changed.is_short or changed.target >= amounts.target
            if len(nodes) > 1:  # if all can close together, so can each
                if is_as_hard and (low == NEVER or replanner.suffices(changed, low, self.plan)):
                    self.keys[nodes], count = low, count + count // 2
                else:
                    with self._lock:
                        self.is_open[nodes], count = True, len(nodes) // 2
            elif is_as_hard:
                key, cut = replanner.least_key(changed, Start(self.plan, low), low)
                self.keys[nodes], count = key, 2 if key == low else 1
                if cut is not None and side != amounts.needy and replanner.problem.limits is None:
                    self._bound_by(cut, key)
            elif may_fall_short or amounts.is_short:
                self.keys[nodes] = replanner.least_key(changed, Start(self.plan, self.best)).key
            else:
                self.keys[nodes] = NEVER

    def _bound_by(self, cut: Cut, key: int) -> None:
        """The cut also bounds the closing of each neighbour that offers more than its surplus."""
        amounts, other = self.amounts, 1 - self.side
        offers, needs = amounts.units[self.side][cut.near], amounts.units[other][cut.needy]
        ample = int(offers.sum()) - int(needs.sum()) + amounts.totals[other] - amounts.target
        self._bound(cut.near[offers > ample + amounts.dust], key)


class Enlargements(Trials):
    def __init__(self, problem: Problem, side: int, nodes: Ints, best: Start, near: Ints) -> None:
        """`near` is the neighbourhood of the cut that proves the best time."""
        super().__init__(problem, side, nodes, best)
        self.lows[:] = 0
        if side != self.amounts.needy:
            self.is_open &= flags_for(near, len(self.keys)) & (self.amounts.target > 0)

    def work(self, replanner: Replanner) -> None:
        """A cut stays valid when a place outside its neighbourhood is enlarged."""
        amounts, start = self.amounts, Start(self.plan, self.best)
        while len((taken := self._take())[0]):
            (nodes, low), changed = taken, amounts.with_places(self.side, taken[0], None)
            if self.side == amounts.needy:  # then more is to be shipped, and no cut stands
                self.keys[nodes] = replanner.least_key(changed, start).key
                continue
            if 0 < low != start.key and low < self.best:
                start = Start(replanner.most_within(amounts, low, start.shipments)[0], low)
            key, cut = replanner.least_key(changed, start, low, self.best)
            self.keys[nodes] = key
            if cut is not None:
                self._bound(other_nodes(cut.near, len(self.lows)), key)


def least_extra(replanner: Replanner, side: int, key: int) -> tuple[Ints, Shipments]:
    """Units to add on one side so that the other is served within the key, and a plan for those.

    Each place in turn gets all that it can pass on, until enough arrives. So every added unit
    arrives, and no smaller total would do.
    """
    problem = replanner.problem
    amounts, needed = problem.amounts, problem.amounts.totals[1 - side]
    enough = needed - amounts.allowance.slack(needed)
    wanted = needed - int(amounts.allowance.tolerance * needed)  # with no help from rounding
    extra, is_spent = np.zeros(problem.shape[side], np.int64), np.zeros(problem.shape[side], bool)
    plan = replanner.most_within(amounts, key, None)[0]
    while (delivered := int(plan.units.sum())) < enough:
        if (node := _next_to_enlarge(replanner, amounts, side, key, plan, is_spent)) is None:
            break
        is_spent[node] = True
        fuller = replanner.most_within(amounts.with_places(side, node, None), key, plan)[0]
        if (gain := min(int(fuller.units.sum()), wanted) - delivered) > 0:
            extra[node] = gain
            amounts = amounts.with_places(side, node, int(amounts.units[side][node]) + gain)
            plan = replanner.most_within(amounts, key, fuller)[0]
    return extra, plan


def _next_to_enlarge(
    replanner: Replanner, amounts: Amounts, side: int, key: int, plan: Shipments, is_spent: Flags
) -> int | None:
    """A neighbour of the place that lacks the most, or else of any that lacks."""
    source, other = replanner.problem.source, 1 - side
    lack = amounts.units[other] - plan.totals(other, len(amounts.units[other]))
    groups = [np.array([lack.argmax()]), np.flatnonzero(lack)]
    if replanner.problem.limits is not None:  # a full route may have to be relieved from afar
        groups.append(np.flatnonzero(amounts.units[other]))
    for group in groups:
        near = source.neighbours(other, group, key)
        if len(near := near[~is_spent[near]]):
            ends = near, np.full(len(near), group[0])
            return int(near[source.at(*ends[:: 1 if other == COLS else -1]).argmin()])
    return None
