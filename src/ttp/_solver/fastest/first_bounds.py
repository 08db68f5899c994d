"""Bounds on the optimum: a plan from above, and from below a set that fails Hall's condition."""

from typing import NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.types import BELOW_ALL, Array, Ints, Shipments
from ttp._solver.fastest.solver import Cut
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run


class Refutation(NamedTuple):
    """Nodes of one side that cannot be satisfied within the key."""

    key: int
    side: int
    nodes: Ints

    def as_cut(self, problem: Problem) -> Cut:
        """The cut as seen from the needy side, checked against the times once more."""
        source, amounts = problem.source, problem.amounts
        needy, units, nodes = amounts.needy, amounts.units, self.nodes
        if self.side != needy:
            nodes = np.flatnonzero(problem.room_towards(self.side, nodes, self.key) < units[needy])
        near = source.neighbours(needy, nodes, self.key)
        lack = int(units[needy][nodes].sum()) - int(units[1 - needy][near].sum())
        if problem.limits is None and lack <= amounts.totals[needy] - amounts.target:
            raise InputError(
                "the times changed between two passes, so no proof holds. A metric or a Dask "
                "array must give each pair the same time, to the last bit, whenever it is asked."
            )
        return Cut(nodes, near)


class Bounds:
    """Bounds on the least key within which `target` arrives. Only keys up to `top` are open."""

    def __init__(self, problem: Problem, run: Run, target: int, top: int) -> None:
        self.run, self.units, self.target, self.top = run, problem.amounts.units, target, top
        self.spare = [total - target for total in problem.amounts.totals]  # may stay behind
        self.plan: Shipments | None = None  # within the key just above `top`
        needy, no_route = problem.amounts.needy, BELOW_ALL if problem.source.rules.signed else -1
        self.refutation = Refutation(no_route, needy, np.flatnonzero(self.units[needy]))

    @property
    def refuted(self) -> int:
        return self.refutation.key

    @property
    def are_apart(self) -> bool:
        return self.refuted < self.top

    def accept(self, plan: Shipments, key: int) -> None:
        self.plan, self.top = plan, key - 1
        self.run.accept(key, lambda: plan)

    def refute(self, key: int, side: int, nodes: Ints) -> None:
        if (key := min(key, self.top)) > self.refuted:
            self.refutation, self.run.monitor.refuted = Refutation(key, side, nodes), key

    def refute_by_set(
        self, side: int, nodes: Ints, others: Array, unreached: Ints, reach: int, offered: int = 0
    ) -> None:
        """Raise the lower bound to the key at which the nodes' neighbours first offer enough.

        Each of `others` is out of reach up to its key in `unreached`. The rest of their side is
        out of reach up to `reach`, but for some that have `offered` units between them.
        """
        lack = int(self.units[side][nodes].sum()) - self.spare[side] - offered
        if lack > 0:
            order = np.argsort(unreached)
            place = int(np.searchsorted(np.cumsum(self.units[1 - side][others[order]]), lack))
            self.refute(int(unreached[order[place]]) if place < len(order) else reach, side, nodes)

    def refute_by_single_nodes(self, side: int, unreached: Ints) -> None:
        """Raise the lower bound, given that each node has no route up to its key in `unreached`."""
        keys = np.where(self.units[side] > self.spare[side], unreached, BELOW_ALL)
        node = keys.argmax()
        self.refute(int(keys[node]), side, np.array([node]))
