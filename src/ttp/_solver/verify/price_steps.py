"""Do the steps of prices rule out a lexicographically better plan?

An arc is *open* until a step *pins* it: shows that every plan that is as good so far gives it the
same load. The steps go from the slowest time down.

- A time's step charges 1 for the arcs of that time, less the prices of an arc's two ends. An open
  arc must be empty if that leaves more than 0, and full if less; either pins it. This is
  complementary slackness, so the load on that time is least.
- A time with no step has prices of 0.
- A set's step charges nothing. If its prices leave only one open arc with a charge, the places'
  totals pin that arc.

What becomes of an arc depends only on the steps that price its ends, so each is followed alone.
"""

from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import VerificationError
from ttp._common.types import COLS, INT64_MAX, ROWS, Array, Flags, Ints, Shipments, offsets_of
from ttp._solver.problem.problem import Problem
from ttp._solver.results.plans import Plan
from ttp._solver.times.scale import keys_of
from ttp._solver.verify.claims import read_nodes, require
from ttp._solver.verify.feasibility import full_shipments, idle_places

NEVER = INT64_MAX
MOST_PRICE = 2**61  # two of them and a charge add up in int64


class PriceLists(NamedTuple):
    """One side's prices, by place and then by turn. Each place's list ends with NEVER."""

    first: Ints
    turns: Ints
    prices: Ints


class Steps:
    """Step k has the turn 2k + 1, so that a time with no step can fall between two."""

    def __init__(self, problem: Problem, proof: Any) -> None:
        steps, *sides = (_read_triples(proof, name) for name in ("steps", "sources", "sinks"))
        ends = [read_nodes(steps[:, side], problem.shape[side], "the steps") for side in (0, 1)]
        working = problem.source.at(*ends)
        require(problem.source.scale.within(working).all(), "a step names a missing route")
        self.descents, self.is_set = -keys_of(working), steps[:, 2] != 0
        self.timed = np.flatnonzero(~self.is_set)
        timed = self.descents[self.timed]
        is_in_order = (self.descents[1:] >= self.descents[:-1]).all()
        require(is_in_order and (timed[1:] > timed[:-1]).all(), "the steps are out of order")
        self.lists = [
            _by_place(*each, len(steps)) for each in zip(sides, problem.shape, strict=True)
        ]
        self.pinned = np.zeros(len(steps), np.int64)

    def own_turns(self, keys: Ints) -> Ints:
        """The turn at which an arc with each of these keys is charged."""
        turns = 2 * np.searchsorted(self.descents, -keys, "right")
        if len(self.timed):
            nearest = np.searchsorted(self.descents[self.timed], -keys)
            steps = self.timed[np.minimum(nearest, len(self.timed) - 1)]
            turns = np.where(self.descents[steps] == -keys, 2 * steps + 1, turns)
        return turns

    def first_fault(
        self, ends: tuple[Array, Array], own: Ints, is_used: Flags, is_full: Flags
    ) -> Any:
        """Follow these arcs until they are pinned. Returns one that breaks a rule, or None."""
        arcs = np.arange(len(own))
        at = [lists.first[nodes] for lists, nodes in zip(self.lists, ends, strict=True)]
        is_set = np.append(self.is_set, False)
        while len(arcs):
            turns = [lists.turns[places] for lists, places in zip(self.lists, at, strict=True)]
            now = np.minimum(np.minimum(*turns), own)
            charge = (own == now).astype(np.int64)
            for side, lists in enumerate(self.lists):
                is_priced = turns[side] == now
                charge -= lists.prices[at[side]] * is_priced
                at[side] = at[side] + is_priced
            charge[now == NEVER] = 0
            steps = np.minimum(now // 2, len(self.is_set))
            by_set = is_set[steps] & (now % 2 == 1) & (charge != 0)
            np.add.at(self.pinned, steps[by_set], 1)
            is_wrong = np.where(charge > 0, is_used[arcs], (charge < 0) & ~is_full[arcs]) & ~by_set
            if is_wrong.any():
                return arcs[is_wrong][0]
            still = np.flatnonzero((charge == 0) & (now != NEVER))
            own = np.where(own == now, NEVER, own)[still]
            arcs, at = arcs[still], [places[still] for places in at]
        return None


def check_fairest(
    problem: Problem, key: int, plan: Plan, shipments: Shipments, left: list[Ints]
) -> None:
    require(getattr(plan, "cost", None) is None, "a lexicographic plan has no cost")
    steps, (height, width) = Steps(problem, getattr(plan, "prices", None)), problem.shape
    if len(shipments.units) == 0:
        return
    used = offsets_of(shipments.rows, shipments.cols, width)  # sorted, as was checked
    full = full_shipments(problem, shipments)
    has_amount = [given > 0 for given in problem.amounts.given]  # the others' arcs are all empty
    for block in problem.source.blocks_within(key):
        routes = block.cells(problem.source.scale.within(block.times, key))
        routes = routes.pick(has_amount[ROWS][routes.rows] & has_amount[COLS][routes.cols])
        is_dust: Flags | bool = False
        if problem.limits is not None:
            capacity = problem.capacity_at(routes.rows, routes.cols)
            is_open = capacity > 0
            routes, is_dust = routes.pick(is_open), capacity[is_open] <= problem.amounts.dust
        offsets = offsets_of(routes.rows, routes.cols, width)
        nearest = np.minimum(np.searchsorted(used, offsets), len(used) - 1)
        is_used = used[nearest] == offsets
        is_full = (is_used & full[nearest]) | is_dust
        fault = steps.first_fault(routes[:2], steps.own_turns(routes.keys), is_used, is_full)
        if fault is not None:
            cell = problem.labels.cell("times", routes.rows[fault], routes.cols[fault])
            raise VerificationError(f"the prices prove nothing: the route {cell} does not fit them")
    for side in (ROWS, COLS):
        if (is_idle := idle_places(problem, left, side)).any():
            size = len(nodes := np.flatnonzero(has_amount[side]))
            ends = (nodes, np.full(size, width)) if side == ROWS else (np.full(size, height), nodes)
            is_full = np.zeros(size, bool)
            fault = steps.first_fault(ends, np.full(size, NEVER), is_idle[nodes], is_full)
            require(
                fault is None, "the prices prove nothing: what is not shipped does not fit them"
            )
    require((steps.pinned <= 1).all(), "the prices prove nothing: a set has several open routes")


def _read_triples(proof: Any, name: str) -> Ints:
    complaint = "the plan has no steps of prices to prove its order"
    try:
        triples = np.asarray(getattr(proof, name))
    except (AttributeError, ValueError, TypeError):
        raise VerificationError(complaint) from None
    require(triples.ndim == 2 and triples.shape[1] == 3 and triples.dtype.kind in "iu", complaint)
    is_small = (
        triples.size == 0 or -MOST_PRICE < int(triples.min()) <= int(triples.max()) < MOST_PRICE
    )
    require(is_small, f"prices.{name} holds a number that is too large")
    return triples.astype(np.int64)


def _by_place(triples: Ints, size: int, count: int) -> PriceLists:
    """The place after the last stands for what is not shipped."""
    steps, nodes, prices = triples.T
    is_known = (steps >= 0) & (steps < count) & (nodes >= -1) & (nodes < size)
    require(is_known.all(), "a price is for a step or a place that does not exist")
    nodes = np.append(np.where(nodes < 0, size, nodes), np.arange(size + 1))
    turns = np.append(2 * steps + 1, np.full(size + 1, NEVER))
    order = np.lexsort((turns, nodes))
    nodes, turns = nodes[order], turns[order]
    is_repeat = (nodes[1:] == nodes[:-1]) & (turns[1:] == turns[:-1])
    require(not is_repeat.any(), "a place has two prices in one step")
    prices = np.append(prices, np.zeros(size + 1, np.int64))[order]
    return PriceLists(np.searchsorted(nodes, np.arange(size + 1)), turns, prices)
