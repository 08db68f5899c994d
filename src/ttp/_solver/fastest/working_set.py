"""The cut method on times that are read in passes, and never stored whole.

This is column generation. The kernels solve the problem restricted to a *working set* of routes,
which gives an upper bound and some cuts. A pricing pass over each cut's Ψ then returns its fastest
cells, which give a true lower bound, and random cells under its threshold, which join the working
set. The search ends when the bounds meet. While they stand still, each round adds a route across
the working set's last cut; so it ends.
"""

import numpy as np

from ttp import _core
from ttp._common.types import BELOW_ALL, COLS, ROWS, Cells, Flags, Ints, Shipments, flags_for
from ttp._solver.fastest.known_routes import KnownRoutesSolver
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run
from ttp._solver.times.blocks import Block
from ttp._solver.times.pricing_pass import DrawWeights, Priced, PricingRequest, Probe
from ttp._solver.times.source import TooManyRoutes

FIRST_DRAWS = 4  # random cells for each line, besides its fastest
DRAWS_PER_PASS = 10  # later passes also read every cell, so they may as well draw more
MOST_DRAWS = 256
ROUNDS_PER_DOUBLING = 32  # of the draws, so that a search that crawls widens its view
ROUTES_PER_PLACE = 100  # the size of the working set; thinning it sooner costs passes
FIRST_PART = 3  # the globally fastest routes fill a third of it at the start
PARTS = 8  # each round's thresholds split the undecided range into so many parts
SWEEPS = 100  # Sinkhorn iterations for the sampling weights; more save no passes


class WorkingSetSolver(KnownRoutesSolver):
    engine = "working_set"

    def __init__(self, problem: Problem, run: Run) -> None:
        super().__init__(problem, run)
        self.source, self.units = problem.source, problem.amounts.units
        self.amounts = self.units[ROWS].astype(np.float64), self.units[COLS].astype(np.float64)
        self.served = [units > 0 for units in self.units]
        self.budget = ROUTES_PER_PLACE * sum(problem.shape)
        self.rounds = 0
        self.thinned_at = BELOW_ALL, BELOW_ALL  # the bounds when the set was last thinned
        self.sample = np.empty(0, np.int64)  # keys of random routes, in order

    def _begin(self) -> None:
        if (flow := self.flow) is not None:
            working = self.source.at(flow.rows, flow.cols)
            block = Block(flow.rows, flow.cols, working)
            self._join(block.cells(self.source.scale.within(working, self.bounds.top)))

    def _narrow(self) -> None:
        self._begin()
        [priced] = self._look([self._probe_of_all(self.bounds.top)], self.amounts)
        self.sample = np.sort(Cells.joined([each.cells(1) for each in priced]).keys)
        complete_up_to = self._add_fastest_routes()
        probes = self._settle_on(self._kernel(self.bounds.top), self.hint, complete_up_to)
        while self.bounds.are_apart:
            self._look_further(probes)
            if self.bounds.are_apart:
                probes = self._next_probes()

    def _add_crossing_routes(self, kernel: "_core.CutSolver", key: int) -> bool:
        return self._add(self._pricing_pass(self._cuts_of(kernel, key), self.amounts))

    def _next_probes(self) -> list[Probe]:
        kernel = self._kernel(self.bounds.top)
        probes, flows = [], []
        for key in self._thresholds():
            flow = self._probe(kernel, key)
            if kernel.monitor.has_plan:
                break
            probes += self._cuts_of(kernel, key)
            flows.append(flow)
        self.flow = flows[0] if flows else None
        if self.bounds.are_apart:
            probes += self._settle_on(kernel, BELOW_ALL, BELOW_ALL)
        self._thin_out(flows)
        return list({(p.key, p.rows.tobytes(), p.cols.tobytes()): p for p in probes}.values())

    def _thresholds(self) -> list[int]:
        """The lower bound, and evenly spaced quantiles of the keys between the bounds."""
        first, last = np.searchsorted(self.sample, [self.bounds.refuted, self.bounds.top], "right")
        places = first + (last - first) * np.arange(1, PARTS) // PARTS
        return sorted({self.bounds.refuted + 1, *self.sample[places[places < last]].tolist()})

    def _settle_on(self, kernel: "_core.CutSolver", hint: int, complete_up_to: int) -> list[Probe]:
        """Solve the working set exactly. Returns the cuts that a pass must test."""
        side, nodes = self._explore(kernel, hint, complete_up_to)
        self.run.monitor.announce()
        if not self.bounds.are_apart:
            return []
        top, inside = self.bounds.top, flags_for(nodes, self.problem.shape[side])
        crossing = self.cells.pick(inside[self.cells[side]] & (self.cells.keys <= top))
        near = flags_for(crossing[1 - side], self.problem.shape[1 - side])
        left_out = (~inside, near) if side == ROWS else (near, ~inside)
        kernel.probe(top)
        return [self._probe_between(*left_out, top), *self._cuts_of(kernel, top)]

    def _cuts_of(self, kernel: "_core.CutSolver", key: int) -> list[Probe]:
        probes = []
        for side in (ROWS, COLS):
            reached = list(map(flags_for, kernel.reach(side), self.problem.shape))
            reached[side] = ~reached[side]
            probes.append(self._probe_between(reached[ROWS], reached[COLS], key))
        return probes

    def _probe_between(self, rows_left_out: Flags, cols_left_out: Flags, key: int) -> Probe:
        rows = np.flatnonzero(self.served[ROWS] & ~rows_left_out)
        return Probe(rows, np.flatnonzero(self.served[COLS] & ~cols_left_out), key)

    def _probe_of_all(self, key: int) -> Probe:
        return self._probe_between(~self.served[ROWS], ~self.served[COLS], key)

    def _look_further(self, probes: list[Probe]) -> None:
        """Price these cuts. A pass is costly, so let it draw routes for all other places too."""
        key, totals = self.bounds.refuted + 1, self.problem.amounts.totals
        spare = -1 if self.problem.amounts.is_balanced else int(totals[COLS] > totals[ROWS])
        routes = self.cells.pick(self.cells.keys <= key)
        weights = _core.sinkhorn_weights(routes, self.amounts, spare, SWEEPS, self.run.monitor)
        self._look([*probes, self._probe_of_all(key)], weights)

    def _look(self, probes: list[Probe], weights: DrawWeights) -> list[Priced]:
        findings = self._pricing_pass(probes, weights)
        for probe, priced in zip(probes, findings, strict=True):
            for side in (ROWS, COLS):
                self._raise_bound(probe, side, priced[side].unreached_up_to())
        self._add(findings)
        return findings

    def _pricing_pass(self, probes: list[Probe], weights: DrawWeights) -> list[Priced]:
        drawn = FIRST_DRAWS if self.rounds == 0 else DRAWS_PER_PASS
        slots = 1 + min(drawn << self.rounds // ROUNDS_PER_DOUBLING, MOST_DRAWS)
        self.rounds += 1
        return self.source.pricing_pass(PricingRequest(probes, weights, slots, self.rounds))

    def _raise_bound(self, probe: Probe, side: int, unreached: Ints) -> None:
        """Up to its key in `unreached`, a node of this side has no route in the probe."""
        ends, totals = (probe.rows, probe.cols), self.problem.amounts.totals
        own, others = ends[side], ends[1 - side]
        offered = totals[side] - int(self.units[side][own].sum())  # by those that it leaves out
        self.bounds.refute_by_set(1 - side, others, own, unreached[own], self.bounds.top, offered)
        if len(others) == self.served[1 - side].sum():
            is_asked = flags_for(own, len(unreached))
            self.bounds.refute_by_single_nodes(side, np.where(is_asked, unreached, BELOW_ALL))

    # The routes in the set

    def _add(self, findings: list[Priced]) -> bool:
        """Whether any cell that could matter was found."""
        found = Cells.joined(
            [candidate_list.cells() for priced in findings for candidate_list in priced]
        )
        found = found.pick(found.keys <= self.bounds.top)
        self._join(found)
        return len(found.keys) > 0

    def _add_fastest_routes(self) -> int:
        """Add all routes up to a key, as many as the set begins with. Returns that key."""
        wanted = self.budget // FIRST_PART + 1
        place = wanted * len(self.sample) // max(self.source.route_count or 0, 1)
        key = int(self.sample[place]) - 1 if place < len(self.sample) else self.bounds.top
        if key <= self.bounds.refuted:
            return BELOW_ALL
        try:
            self._join(self.source.cells(key, 2 * wanted))
        except TooManyRoutes:
            return BELOW_ALL
        return key

    def _thin_out(self, flows: list[Shipments]) -> None:
        """Drop routes that are too slow. If the bounds moved, also thin a large set at random."""
        keep = self.cells.keys <= self.bounds.top
        bounds, count = (self.bounds.refuted, self.bounds.top), int(keep.sum())
        if count > self.budget and bounds != self.thinned_at:
            self.thinned_at = bounds
            keep &= np.random.default_rng(self.rounds).random(len(keep)) < self.budget / 2 / count
        for flow in flows if self.bounds.plan is None else [*flows, self.bounds.plan]:
            keep[self.cells.places_of(flow, self.problem.shape[COLS])] = True
        self.cells = self.cells.pick(keep)
