"""Pricing for column generation: the few routes with the least reduced cost at each node."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from ttp import _core
from ttp._common.threads import share_out
from ttp._common.types import COLS, ROWS, Array, Cells, Floats, Ints
from ttp._solver.choose import sides_to_price
from ttp._solver.duality import Duals
from ttp._solver.problem.capacities import Capacities
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.times.blocks import BLOCK_CELLS, Block
from ttp._solver.times.candidate_list import CandidateList, Found, no_candidates
from ttp._solver.times.point_clouds import Cloud
from ttp._solver.times.source import Source

SLOTS = 8  # routes that a pass keeps for a node; fewer for a customer of a few depots

PricePair = tuple[Floats, Floats]


class Pricing:
    """The routes between some rows and columns, which are numbered among themselves."""

    def __init__(
        self,
        source: Source,
        objective: RouteCosts,
        nodes: tuple[Ints, Ints] | None = None,
        limits: Capacities | None = None,
    ) -> None:
        """`nodes` restricts it to a sample, which only guesses prices and so has no `limits`."""
        self.source, self.objective, self.limits = source, objective, limits
        self.nodes = nodes or (np.arange(source.shape[ROWS]), np.arange(source.shape[COLS]))
        self.shape = len(self.nodes[ROWS]), len(self.nodes[COLS])
        self.unlisted: dict[int, PricePair] = {}  # see `note_listed`
        self.cloud = None
        if isinstance(source, Cloud):
            self.cloud = source if nodes is None else source.part(*nodes)

    def part(self, rows: Ints, cols: Ints) -> "Pricing":
        nodes = self.nodes[ROWS][rows], self.nodes[COLS][cols]
        return Pricing(self.source, self.objective, nodes)

    def costs_at(self, rows: Array, cols: Array) -> Array:
        rows, cols = self.nodes[ROWS][rows], self.nodes[COLS][cols]
        return self.objective.at(rows, cols, self.source.at(rows, cols))

    def best(
        self, prices: PricePair, sides: list[int], saving: float = -np.inf
    ) -> list[CandidateList]:
        """For each node of these sides, some routes whose cost less the other's price is least.

        That is their score, and their value is the cost. Only routes count that undercut the
        prices of their ends by more than `saving`.
        """
        usual = sides_to_price(self.shape)
        slots = SLOTS if len(usual) == 2 else SLOTS // 2 if sides == usual else 16 * SLOTS
        lists = [CandidateList(side, self.shape[side], slots) for side in sides]
        ceilings = tuple(
            np.full(len(each), np.inf) if saving == -np.inf else each - saving for each in prices
        )
        if self.cloud is None or self.objective.power_of_time is None:
            threads = self.source.run.threads
            task = partial(
                _price, self.objective, self.nodes, prices, ceilings, slots, sides, threads
            )
            for found in self._scan(task):
                for candidates, each in zip(lists, found, strict=True):
                    candidates.merge(each)
            return lists
        unit, squarings = self.objective.power_of_time
        for side, candidates in zip(sides, lists, strict=True):
            priced = partial(
                _core.PricedTree, prices=prices[1 - side], unit=unit, squarings=squarings
            )
            if side in self.unlisted:
                earlier, lowest_scores = self.unlisted[side]
                rise = (prices[1 - side] - earlier).max()  # infinite if one had no price
                ceilings[side][lowest_scores > ceilings[side] + rise] = -np.inf
            self.cloud.best_partners(candidates, priced, ceilings[side], self.objective.key)
            if not self.objective.costs_are_times:
                values = candidates.candidates["value"].view(np.float64)
                values[:] = self.objective.over(Block(*self.nodes, values), values >= 0)
        return lists

    def note_listed(self, found: CandidateList, partners_prices: Floats) -> None:
        """Record that these routes, the best at those prices, are now in the restricted problem.

        No other scored lower, so a tree need not search again for a node until prices move enough.
        """
        self.unlisted[found.side] = partners_prices, reduce(np.maximum, found.candidates["score"].T)

    def _scan(self, task: Callable[[Block], list[Found]]) -> Iterator[list[Found]]:
        if self.cloud is None:
            return self.source.scan(task, *self.nodes)
        blocks = self.cloud.polled(self.cloud.blocks_within(self.objective.key))
        rows, cols = self.nodes
        return (task(Block(rows[each.rows], cols[each.cols], each.times)) for each in blocks)


def routes_below(
    source: Source, objective: RouteCosts, duals: Duals, bound: float | Fraction
) -> Iterator[Cells]:
    """All allowed routes whose reduced cost is below the bound, a block at a time."""
    raised = max(2 * float(bound), 0)
    ceilings = [duals.ceilings[ROWS] + raised, duals.ceilings[COLS]]
    blocks = source.blocks_within(objective.key, ceilings if objective.costs_are_times else None)
    for block in source.polled(blocks):
        allowed = objective.allows(block)
        costs = objective.exact_over(block, allowed)
        is_near = allowed & duals.may_undercut(block.rows, block.cols, costs, -raised)
        near = block.cells(is_near)
        yield near.pick(duals.are_below(near.rows, near.cols, costs[is_near], bound))


def routes_in(lists: list[CandidateList], known: Cells | None = None) -> Cells:
    """The distinct candidates that are not in `known`, with their values in place of keys."""
    parts: list[Cells] = []
    for candidates in lists:
        for earlier in [*parts, known] if known is not None else parts:
            candidates.strike(earlier)
        parts.append(candidates.cells())
    return Cells.joined(parts)


def _price(
    objective: RouteCosts,
    all_nodes: tuple[Ints, Ints],
    prices: PricePair,
    ceilings: tuple[Floats, ...],
    slots: int,
    sides: list[int],
    threads: int,
    block: Block,
) -> list[Found]:
    nodes = [np.searchsorted(all_nodes[side], block[side].ravel()) for side in (ROWS, COLS)]
    power = objective.power_of_time
    if power is not None and block.times.dtype == np.float64:
        costs, dearest = block.times, float(objective.scale.working_of(objective.key))
    else:
        allowed, power = objective.allows(block), (1, 0)
        costs, dearest = np.where(allowed, objective.over(block, allowed), np.inf), np.inf
    found = {}

    def price_side(side: int, _: bool) -> None:
        own, partners = nodes[side], nodes[1 - side]
        candidates = no_candidates(len(own), slots)
        candidates["score"] = ceilings[side][own, None]
        lines = costs if side == ROWS else costs.T
        _core.price_block(lines, dearest, prices[1 - side][partners], candidates, *power)
        found[side] = Found.among(candidates, own, partners)

    share_out(price_side, sides, threads if costs.size > BLOCK_CELLS else 1)
    return [found[side] for side in sides]
