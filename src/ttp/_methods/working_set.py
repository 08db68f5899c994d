"""The cut method on times that are never held whole.

The kernels solve the problem on a *working set* of routes, which gives an upper bound and some
cuts. A survey of each cut's Ψ then returns its fastest cells, which give a true lower bound, and
random cells under its threshold, which join the working set. The search ends when the bounds
meet. Every round adds a route that crosses the working set's last cut, or ends; so it ends.
"""

from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._input.problem import Problem
from ttp._methods.answer import Answer, Cut
from ttp._methods.cut import Start, as_shipments
from ttp._run import Run
from ttp._sources.base import Block, TooManyRoutes
from ttp._sources.shortlist import distinct, places_of
from ttp._sources.streamed import Probe, Request, Streamed, Survey
from ttp._types import BELOW_ALL, COLS, ROWS, Cells, Flags, Ints, Shipments, flags_for

import os,time
FIRST_SLOTS = int(os.environ.get("WS", 5))  # a line's fastest cell, and four at random
MOST_SLOTS = 257
ROUNDS_PER_DOUBLING = 12  # of the slots, so that a search that crawls widens its view
ROUTES_PER_PLACE = 36  # the size of the working set
DEBUG=os.environ.get("WDEBUG")
MODE=os.environ.get("MODE","lmu")

class Refutation(NamedTuple):
    """Nodes of one side that cannot be satisfied within the key."""

    key: int
    side: int
    nodes: Ints


class WorkingSet:
    def __init__(self, problem: Problem, source: Streamed, run: Run) -> None:
        self.problem, self.source, self.run = problem, source, run
        self.units, self.target = problem.amounts.units, problem.amounts.target
        self.served = [units > 0 for units in self.units]
        self.budget = ROUTES_PER_PLACE * sum(problem.shape)
        self.cells = Cells.joined([])
        self.rounds = 0
        self.plan: Shipments | None = None
        self.top = source.scale.limit  # the highest key that is still in question
        self.thinned_at = self.top
        self.refutation = Refutation(BELOW_ALL, ROWS, np.empty(0, np.int64))

    def solve(self, start: Start) -> Answer:
        self.run.best_plan = lambda: self.plan
        whole = self._probe_between(~self.served[ROWS], ~self.served[COLS], self.top)
        self.source.validate(self.run)
        complete_up_to = self._add_fastest_routes(self._look([whole])[0])
        shipments, hint = start
        if shipments is not None:
            self._add_routes_of(shipments)
        while True:
            solver, cut = self._solve_within(shipments, hint)
            if self.top <= complete_up_to:
                self.refutation = cut
            if self.refutation.key >= self.top:
                break
            probes = self._probes(solver, cut)
            del solver
            self._thin_out()
            self._look(probes)
            if self.refutation.key >= self.top:
                break
            shipments, hint = self.plan, self.top + 1 if self.plan is not None else BELOW_ALL
        return Answer(self._basic_plan(), self._final_cut(), None)

    def deliver(self, key: int) -> tuple[Shipments, Ints]:
        """The plan that delivers the most within the key, and the columns behind its cut."""
        self.source.validate(self.run)
        self.top = key
        while True:
            solver = self._solver(min(self.problem.amounts.totals), self.plan)
            self.plan = Shipments(*solver.deliver(key))
            probes = self._cuts_of(solver, key)
            surveys = self._survey(probes)
            if not self._add(surveys):
                self.source.remember(self.cells)
                return self.plan, solver.reach(COLS)[COLS]

    # One round

    def _solver(self, target: int, shipments: Shipments | None) -> "_core.CutSolver":
        limit, watch = self.source.scale.limit, self.run.watch.inner()
        solver = _core.CutSolver.on_cells(self.cells, None, limit, *self.units, watch)
        solver.begin(target, shipments)
        return solver

    def _solve_within(
        self, shipments: Shipments | None, hint: int
    ) -> tuple["_core.CutSolver", Refutation]:
        """Lower the upper bound. The cut that comes back holds for the working set alone."""
        solver = self._solver(self.target, shipments)
        side, nodes = solver.explore(hint)
        self.run.watch.steps += solver.watch.steps
        if solver.watch.has_plan:
            self.plan, self.top = as_shipments(solver.best_plan()), solver.watch.achieved - 1
            self.run.watch.has_plan, self.run.watch.achieved = True, self.top + 1
            self.source.remember(self.cells)
        if DEBUG: print(f"{self.run.watch.elapsed:.1f}s round {self.rounds} cells {len(self.cells.keys)} steps {solver.watch.steps} L {self.source.scale.working_of(self.refutation.key+1)} U {self.source.scale.working_of(self.top)}",flush=True)
        self.run.watch.announce()
        return solver, Refutation(self.top, side, nodes)

    def _probes(self, solver: "_core.CutSolver", cut: Refutation) -> list[Probe]:
        """The last cut, and both cuts at the top, the middle and the bottom of what is in question."""
        inside = flags_for(cut.nodes, self.problem.shape[cut.side])
        crossing = self.cells.pick(inside[self.cells[cut.side]] & (self.cells.keys <= self.top))
        near = flags_for(crossing[1 - cut.side], self.problem.shape[1 - cut.side])
        left_out = (~inside, near) if cut.side == ROWS else (near, ~inside)
        probes = [self._probe_between(*left_out, self.top)]
        low, keys = self.refutation.key + 1, self.cells.keys
        between = keys[(keys >= low) & (keys <= self.top)]
        middle = int(np.partition(between, len(between) // 2)[len(between) // 2]) if len(between) else low
        for key in sorted({dict(u=self.top, m=middle, l=low)[c] for c in MODE}, reverse=True):
            solver.probe(key)
            probes += self._cuts_of(solver, key)
        if DEBUG: print(f"{self.run.watch.elapsed:.1f}s probes", [(len(p.rows),len(p.cols)) for p in probes])
        return list({(p.key, p.rows.tobytes(), p.cols.tobytes()): p for p in probes}.values())

    def _cuts_of(self, solver: "_core.CutSolver", key: int) -> list[Probe]:
        probes = []
        for side in (ROWS, COLS):
            reached = list(map(flags_for, solver.reach(side), self.problem.shape))
            reached[side] = ~reached[side]
            probes.append(self._probe_between(reached[ROWS], reached[COLS], key))
        return probes

    def _probe_between(self, rows_left_out: Flags, cols_left_out: Flags, key: int) -> Probe:
        rows = np.flatnonzero(self.served[ROWS] & ~rows_left_out)
        return Probe(rows, np.flatnonzero(self.served[COLS] & ~cols_left_out), key)

    def _look(self, probes: list[Probe]) -> list[Survey]:
        surveys = self._survey(probes)
        for probe, survey in zip(probes, surveys, strict=True):
            for side in (ROWS, COLS):
                self._raise_bound(probe, side, survey[side].unreached_up_to())
        self.run.watch.refuted = self.refutation.key
        self._add(surveys)
        if DEBUG: print(f"{self.run.watch.elapsed:.1f}s looked")
        return surveys

    def _survey(self, probes: list[Probe]) -> list[Survey]:
        slots = min(1 + ((FIRST_SLOTS - 1) << self.rounds // ROUNDS_PER_DOUBLING), MOST_SLOTS)
        weights = self.units[ROWS].astype(np.float64), self.units[COLS].astype(np.float64)
        self.rounds += 1
        return self.source.survey(Request(probes, weights, slots, self.rounds), self.run)

    def _raise_bound(self, probe: Probe, side: int, unreached: Ints) -> None:
        """As the threshold rises, this side's nodes leave the cut, until it lacks nothing."""
        totals, ends = self.problem.amounts.totals, (probe.rows, probe.cols)
        lack = self.target - sum(totals[s] - int(self.units[s][ends[s]].sum()) for s in (ROWS, COLS))
        nodes = ends[side][np.argsort(unreached[ends[side]], kind="stable")]
        keys = np.minimum(unreached[nodes], self.top)
        if lack <= 0:
            return
        place = int(np.searchsorted(np.cumsum(self.units[side][nodes]), lack))
        key = int(keys[place]) if place < len(nodes) else self.top
        self._keep(Refutation(key, 1 - side, ends[1 - side]))
        if len(ends[1 - side]) == self.served[1 - side].sum():  # each node is a cut of its own
            alone = np.flatnonzero(self.units[side][nodes] > totals[side] - self.target)
            if len(alone):
                self._keep(Refutation(int(keys[alone[-1]]), side, nodes[alone[-1:]]))

    def _keep(self, refutation: Refutation) -> None:
        if refutation.key > self.refutation.key:
            self.refutation = refutation

    # The routes in the set

    def _add(self, surveys: list[Survey]) -> bool:
        """Whether any cell that could matter was found."""
        found = Cells.joined([shortlist.cells() for survey in surveys for shortlist in survey])
        found = found.pick(found.keys <= self.top)
        self._join(found)
        return len(found.keys) > 0

    def _join(self, more: Cells) -> None:
        self.cells = distinct(Cells.joined([self.cells, more]), self.problem.shape[COLS])

    def _add_routes_of(self, plan: Shipments) -> None:
        working = self.source.at(plan.rows, plan.cols)
        block = Block(plan.rows, plan.cols, working)
        self._join(block.cells(self.source.within(working, self.top)))

    def _add_fastest_routes(self, survey: Survey) -> int:
        """Add all routes up to a key, as many as the set can hold. Returns that key."""
        sample = self.source.sample(Cells.joined([shortlist.cells(1) for shortlist in survey]))
        place = self.budget * len(sample) // max(self.source.route_count or 0, 1)
        key = int(np.partition(sample, place)[place]) - 1 if place < len(sample) else self.top
        if key <= self.refutation.key:
            return BELOW_ALL
        try:
            self._join(self.source.cells(key, self.run, 2 * self.budget))
        except TooManyRoutes:
            return BELOW_ALL
        return key

    def _thin_out(self) -> None:
        """Drop what is too slow to help; and, if the set is large and has just improved, a share."""
        keep = self.cells.keys <= self.top
        if self.plan is not None:
            if keep.sum() > self.budget // 2 and self.top < self.thinned_at:
                self.thinned_at = self.top
                keep &= np.random.default_rng(self.rounds).random(len(keep)) < self.budget / 8 / keep.sum()
            keep[places_of(self.plan, self.cells, self.problem.shape[COLS])] = True
        self.cells = self.cells.pick(keep)

    # The answer

    def _basic_plan(self) -> Shipments | None:
        if self.plan is None:
            return None
        return Shipments(*_core.basic_plan(self.plan, self.problem.shape, self.run.watch))

    def _final_cut(self) -> Cut:
        needy, (_, side, nodes) = self.problem.amounts.needy, self.refutation
        if side != needy:
            near = self.source.neighbours(side, nodes, self.top, self.run)
            nodes = np.flatnonzero(self.served[needy] & ~flags_for(near, self.problem.shape[needy]))
        return Cut(nodes, self.source.neighbours(needy, nodes, self.top, self.run))
