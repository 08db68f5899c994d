"""Customers with a single route in use, which are left out of the kernel's problem.

A customer is *dormant* while all its amount is with one *home*, a depot or the spare node, and no
other route of it violates the proof. Its prices are minus its home's, until the proof's steps reach
its route's time. There it gets a step as a set of one node, which pins that route.
"""

from typing import TypeVar

import numpy as np

from ttp._common.types import BELOW_ALL, COLS, Array, Cells, Ints, Shipments, stretches
from ttp._solver.cheapest.arcs import FeasibleFlow
from ttp._solver.lexicographic.levelled_arcs import StepsOfProof
from ttp._solver.times.scale import keys_of
from ttp._solver.times.source import Source

RouteList = TypeVar("RouteList", Cells, Shipments)


class DormantCustomers:
    """The customers are the nodes of `side`. Those awake are numbered in the order they woke."""

    def __init__(self, source: Source, flow: FeasibleFlow, side: int) -> None:
        plan, size = flow.plan, flow.shape[side]
        self.side, self.first, self.plan = side, flow, Shipments.none()
        self.first_keys = keys_of(source.at(plan.rows, plan.cols))
        self.homes, self.keys = np.full(size, -1), np.full(size, BELOW_ALL)
        self.homes[plan[side]], self.keys[plan[side]] = plan[1 - side], self.first_keys
        self.awake, self.numbers = np.empty(0, np.int64), np.full(size, -1, np.int32)
        self.idle = [idle if each != side else idle[:0] for each, idle in enumerate(flow.idle)]

    def without_one_home(self) -> Ints:
        plan, idle = self.first.plan, self.first.idle[self.side]
        return np.flatnonzero(np.bincount(plan[self.side], minlength=len(idle)) + (idle > 0) != 1)

    def wake(self, customers: Ints) -> Cells:
        """Add these customers to the kernel's problem. Returns the routes that they use."""
        side, first, count = self.side, self.first.plan, len(self.awake)
        self.numbers[customers] = count + np.arange(len(customers))
        self.awake = np.concatenate([self.awake, customers])
        self.idle[side] = np.concatenate([self.idle[side], self.first.idle[side][customers]])
        is_theirs = self.numbers[first[side]] >= count
        theirs = first.pick(is_theirs)
        self.plan = self.plan.joined(self.renumbered(theirs))
        return theirs.on_cells(self.first_keys[is_theirs])

    def renumbered(self, routes: RouteList) -> RouteList:
        return _mapped(routes, self.side, self.numbers)

    def awake_flow(self) -> FeasibleFlow:
        return FeasibleFlow(self.plan, (self.idle[0], self.idle[1]), self.first.spares)

    def replan(self, plan: Shipments) -> None:
        """Replace the plan of the customers that are awake."""
        for side, idle in enumerate(self.idle):
            self.idle[side] = (
                idle + self.plan.totals(side, len(idle)) - plan.totals(side, len(idle))
            )
        self.plan = plan

    def whole_plan(self, of_awake: Shipments | None = None) -> Shipments:
        first, of_awake = self.first.plan, self.plan if of_awake is None else of_awake
        asleep = first.pick(self.numbers[first[self.side]] < 0)
        plan = asleep.joined(_mapped(of_awake, self.side, self.awake))
        return plan.in_order(self.first.shape[COLS])

    def whole_proof(self, proof: StepsOfProof) -> StepsOfProof:
        side, customers = self.side, np.flatnonzero(self.numbers < 0)
        homes, keys = self.homes[customers], self.keys[customers]
        ends = homes[homes >= 0].astype(np.int32), customers[homes >= 0].astype(np.int32)
        sets = Cells(ends[1 - side], ends[side], keys[homes >= 0])
        routes = Cells.joined([sets, _mapped(proof.routes, side, self.awake)])
        order, count = np.argsort(~routes.keys, kind="stable"), len(sets.keys)
        turns = np.empty(len(order), np.int64)
        turns[order] = np.arange(len(order))
        own = np.column_stack([turns[:count], ends[1], np.ones(count, np.int64)])
        of_depots, of_awake = proof.prices[1 - side].copy(), proof.prices[side].copy()
        for prices in (of_depots, of_awake):
            prices[:, 0] = turns[count + prices[:, 0]]
        of_awake[:, 1] = np.append(self.awake, -1)[of_awake[:, 1]]
        last_turns = np.full(len(customers), len(order))
        last_turns[homes >= 0] = turns[:count]
        inherited = _inherited(of_depots, customers, homes, last_turns)
        both = of_depots, np.concatenate([of_awake, inherited, own])
        is_set = np.concatenate([np.ones(count, bool), proof.is_set])
        return StepsOfProof(routes.pick(order), is_set[order], (both[1 - side], both[side]))


def _inherited(of_depots: Ints, customers: Ints, homes: Ints, last_turns: Ints) -> Ints:
    """For each customer, the opposite of its home's prices in the steps before its last turn."""
    width = int(last_turns.max(initial=0)) + 1
    places = of_depots[:, 1] * width + of_depots[:, 0].clip(max=width - 1)
    order = np.argsort(places)
    starts, ends = (
        np.searchsorted(places[order], homes * width + turn) for turn in (0, last_turns)
    )
    owners, entries = stretches(starts, ends - starts)
    inherited = (of_depots[order] * [1, 0, -1]).take(entries, axis=0)
    inherited[:, 1] = customers[owners]
    return np.asarray(inherited)


def _mapped(routes: RouteList, side: int, numbers: Array) -> RouteList:
    return routes.with_end(side, numbers[routes[side]])
