"""The cut method between two clouds of points, with k-d trees in place of a list of routes.

The problem is solved between a few clusters first, then between their parts, starting from that
plan and its threshold, and so on. Coarse layers are solved only approximately. They decide
how soon the last layer ends, never where: its bounds come from its own plans and cuts.

Thresholds here are *spreads*, as in _kernels/geometry/metrics.pyx, and plans run from the side
that sends to the side that receives.
"""

import math
from collections.abc import Iterator

import numpy as np

from ttp import _core
from ttp._common.types import COLS, Ints, Shipments
from ttp._solver.fastest.cluster_hierarchy import ClusterHierarchy, Layer
from ttp._solver.fastest.first_bounds import Refutation
from ttp._solver.fastest.solver import Cut, Solver
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run
from ttp._solver.times.point_clouds import Cloud

SENDERS, RECEIVERS = 0, 1

GROWTH = 4  # of the clusters from one solved layer to the next
FEWEST_CLUSTERS = 64  # on the longer side; a smaller layer saves less than it costs
GRAIN_SAMPLE = 256  # shipments: the grain only sizes steps
GRAIN_CHANGES = 4  # scales the change in length, so that the gap rules for scattered points
PATIENCE = 8  # the senders' cut is tried after this many rises of the threshold
SLOW_SHARE = 0.75  # that together leave at least this share of the shortfall
# In grains of the layer:
FIRST_DESCENT = 1.5  # a finer optimum is usually lower, and rising to it is cheaper than falling
PRECISION = 0.5  # of a coarse layer's optimum
SPAN = 1.0  # how far a search first looks for routes to open
GOOD_START = 0.9  # the share of the amount that an earlier plan must deliver to be worth mending


class CloudSolver(Solver):
    engine = "points"
    plan: Shipments  # between the clusters of the current layers
    kernel: "_core.PointSolver"  # for those layers

    def __init__(self, problem: Problem, run: Run, cloud: Cloud) -> None:
        super().__init__(problem, run)
        self.cloud, units, self.target = cloud, problem.amounts.units, problem.amounts.target
        sender = _core.choose_sender(*units)
        self.sides = sender, 1 - sender
        self.hierarchies = run.side_by_side(
            self.sides, lambda side, monitor: ClusterHierarchy(cloud, side, units[side], monitor)
        )
        self._go_to_coarsest()

    def _search(self) -> Cut:
        self._go_to_coarsest()
        if self.cloud.axes == 1:
            self._settle_on_a_line()
        elif not self._settle_from_flow():
            for _ in self._finer_layers():
                self._settle()
        self.flow, (end, points) = None, self.cut  # `plan` has taken the flow's place
        key, nodes = self.run.monitor.achieved - 1, self.hierarchies[end].holders(points)
        return Refutation(key, self.sides[end], nodes).as_cut(self.problem)

    def _maximize(self, key: int) -> Ints:
        threshold = self.cloud.widest_spread(key)
        if self.flow is None and any(self.depths) and self.cloud.axes > 1:
            for _ in self._finer_layers():
                self._fill(threshold)
        else:
            self.plan = self.plan if self.flow is None else self._between_points(self.flow)
            self._go_to_finest()
            self._fill(threshold)
        end = self.sides.index(COLS)
        return self.hierarchies[end].holders(self.kernel.reach(end))

    def _holds_back(self) -> bool:
        return self.target < min(self.problem.amounts.totals)

    def _plan(self) -> Shipments:
        self._cancel_cycles()
        plan = self._between_nodes(self.plan)
        return Shipments(*_core.basic_plan(plan, self.problem.shape, self.run.monitor))

    # From layer to layer

    def _finer_layers(self) -> Iterator[None]:
        """Yield at each pair of layers that is to be solved, with the plan split to fit them."""
        sizes = [max(len(hierarchy.firsts) for hierarchy in self.hierarchies)]
        while sizes[-1] >= GROWTH * FEWEST_CLUSTERS:
            sizes.append(-(-sizes[-1] // GROWTH))
        for size in reversed(sizes):
            while ends := [end for end in (0, 1) if self._finer_size(end) <= size]:
                self._split(min(ends, key=self._finer_size))
            self._prepare_kernel()
            yield
            if any(self.depths):
                self._cancel_cycles()

    def _finer_size(self, end: int) -> float:
        depth = self.depths[end]
        return len(self.hierarchies[end].layers[depth - 1].units) if depth else math.inf

    def _split(self, end: int) -> None:
        self.depths[end] -= 1
        halves, partners = self._layer(end), self._layer(1 - end)
        self.plan = Shipments(
            *_core.split_shipments(
                self.plan,
                end,
                halves.points,
                halves.units,
                partners.points,
                self.cloud.metric,
                self.run.monitor,
            )
        )

    def _layer(self, end: int) -> Layer:
        return self.hierarchies[end].layers[self.depths[end]]

    def _go_to_coarsest(self) -> None:
        """Start over, with each side as a single cluster."""
        self.prepared: list[int] = []  # the depths that the kernel is for
        self.depths = [len(hierarchy.layers) - 1 for hierarchy in self.hierarchies]
        self.plan = Shipments(*np.array([[0], [0], [min(self.problem.amounts.totals)]]))
        self.low, self.high = 0.0, math.inf  # the current layers' optimum lies between these
        self.cut = RECEIVERS, np.arange(len(self.hierarchies[RECEIVERS].firsts))  # proves `low`

    def _go_to_finest(self) -> None:
        self.depths = [0, 0]
        self._prepare_kernel()

    def _prepare_kernel(self) -> None:
        if self.prepared == self.depths:
            return
        self.prepared = self.depths[:]
        layers = self._layer(SENDERS), self._layer(RECEIVERS)
        trees = [_core.KdTree(each.points, self.cloud.metric, self.run.monitor) for each in layers]
        units = layers[SENDERS].units, layers[RECEIVERS].units
        self.kernel = _core.PointSolver(trees[SENDERS], trees[RECEIVERS], units, self.target)

    def _cancel_cycles(self) -> None:
        shape = len(self._layer(SENDERS).units), len(self._layer(RECEIVERS).units)
        self.plan = Shipments(*_core.basic_plan(self.plan, shape, self.run.monitor))

    # Within one pair of layers

    def _measure_grain(self, plan: Shipments) -> None:
        """The *grain* is about how much a route's length changes if it goes to the next cluster.

        Between curves that lie side by side, that is far less than the gap between two clusters.
        """
        end = max((SENDERS, RECEIVERS), key=lambda end: len(self._layer(end).units))
        plan = plan.pick(slice(None, None, len(plan.units) // GRAIN_SAMPLE + 1))
        points, partners = self._layer(end).points, self._layer(1 - end).points[plan[1 - end]]
        here, beside = points[plan[end]], points.take(plan[end] ^ 1, axis=0, mode="clip")
        pairs = (here, beside), (here, partners), (beside, partners)
        gaps, lengths, others = (
            _core.distances(*pair, self.cloud.metric, True)
            if self.cloud.has_waits
            else np.linalg.norm(pair[0] - pair[1], axis=1)
            for pair in pairs
        )
        middle, changes = len(gaps) // 2, abs(lengths - others)
        self.grain = float(min(np.sort(gaps)[middle], GRAIN_CHANGES * np.sort(changes)[middle]))

    def _settle(self) -> None:
        """Narrow the bounds, from a full plan and the coarser layers' optimum."""
        self._measure_grain(self.plan)
        guess, descent = self.high, FIRST_DESCENT * self.grain
        precision = PRECISION * self.grain if any(self.depths) else 0.0
        self.kernel.restore(self.plan, math.inf)
        self.low, self.high = 0.0, self.kernel.longest()
        self._report()
        threshold = self._moved(min(guess, self.high), -descent)
        if self.low < self.high:
            self._restore(self.plan, threshold)
            self._bound_by_single_points()
            self._narrow(descent, precision)

    def _narrow(self, descent: float, precision: float) -> None:
        """Complete the flow, raising the threshold. If that passes the optimum, retry lower."""
        while True:
            self._complete(precision)
            if self._moved(self.low, precision) >= self.high:
                return
            middle = (self.low + self.high) / 2
            self._restore(self.plan, max(self._moved(self.high, -descent), middle))
            descent = 2 * descent or math.inf

    def _complete(self, precision: float) -> None:
        """Go on until the flow is a plan, or the last plan is known to be the best."""
        kernel, slow_rises, mark = self.kernel, 0, self.kernel.shortfall
        while kernel.shortfall > 0 and self.low < self.high:
            # A Hall set of receivers looks satisfied by its first route to a large sender, though
            # that may carry one unit. The sender's own Hall set shows how many routes it needs.
            end = SENDERS if slow_rises == PATIENCE else RECEIVERS
            at_least = min(self._moved(kernel.threshold, precision), self._below_high())
            raised = kernel.advance(end, SPAN * self.grain, at_least if precision else 0, self.high)
            if raised is not None:
                self._accept_cut(end, *raised)
                slow_rises += 1
            if end == SENDERS or kernel.shortfall < SLOW_SHARE * mark:
                slow_rises, mark = 0, kernel.shortfall
        if kernel.shortfall <= 0:
            self.plan, self.high = Shipments(*kernel.shipments()), kernel.longest()
            self._report()

    def _bound_by_single_points(self) -> None:
        for end in (SENDERS, RECEIVERS):
            if (found := self.kernel.most_remote(end)) is not None:
                self._accept_cut(end, found[0], np.array([found[1]]))
                self.kernel.restore(self.plan, self.low)

    def _settle_from_flow(self) -> bool:
        """Warm-start from an earlier plan, if most of it still fits. Returns whether it did."""
        if self.flow is None or self.hint < 0:
            return False
        plan, coarsest = self._between_points(self.flow), self.depths
        self._go_to_finest()
        self.kernel.restore(plan, self.cloud.widest_spread(self.hint))
        if self.kernel.shortfall > (1 - GOOD_START) * self.target:
            self.depths = coarsest
            return False
        self._measure_grain(plan)
        self._restore(plan, math.nextafter(self.kernel.longest(), 0))
        self._narrow(FIRST_DESCENT * self.grain, 0)
        return True

    def _settle_on_a_line(self) -> None:
        self._go_to_finest()
        line = self._line()
        optimum = line.least_threshold(self.target)
        self.plan, self.high = Shipments(*line.shipments(optimum)), optimum
        self._report()
        self._measure_grain(self.plan)
        self._restore(Shipments(*line.shipments(self._below_high())), self._below_high())
        self._complete(0)

    def _line(self) -> "_core.LineSweep":
        senders, receivers = self._layer(SENDERS), self._layer(RECEIVERS)
        points, units = (senders.points, receivers.points), (senders.units, receivers.units)
        return _core.LineSweep(points, units, self.cloud.metric, self.run.monitor)

    def _fill(self, threshold: float) -> None:
        """Deliver all that the threshold allows."""
        if self.cloud.axes == 1:
            self.plan = Shipments(*self._line().shipments(threshold))
        self.kernel.restore(self.plan, threshold)
        self.kernel.maximize()
        self.plan = Shipments(*self.kernel.shipments())
        self.run.monitor.steps += 1

    def _restore(self, plan: Shipments, threshold: float) -> None:
        self.kernel.restore(plan, min(threshold, self._below_high()))
        self.run.monitor.steps += 1

    def _below_high(self) -> float:
        return math.nextafter(self.high, 0)

    def _moved(self, spread: float, length: float) -> float:
        return _core.moved_spread(spread, length, self.cloud.metric) if length else spread

    def _accept_cut(self, end: int, bound: float, points: Ints) -> None:
        self.low = bound
        if not any(self.depths):
            self.cut = end, points
            self._report()

    def _report(self) -> None:
        """Only the last layers' bounds are true ones."""
        if not any(self.depths):
            self.run.monitor.refuted = self.cloud.key_of(self.low) - 1
            if self.high < math.inf:
                self.run.accept(
                    self.cloud.key_of(self.high), lambda: self._between_nodes(self.plan)
                )
            self.run.monitor.announce()

    def _between_points(self, plan: Shipments) -> Shipments:
        senders, receivers = (
            self.hierarchies[end].pool_of[plan[self.sides[end]]] for end in (0, 1)
        )
        return Shipments(senders, receivers, plan.units).pick((senders >= 0) & (receivers >= 0))

    def _between_nodes(self, plan: Shipments) -> Shipments:
        for end, hierarchy in enumerate(self.hierarchies):
            plan = hierarchy.share_out(plan, end)
        return Shipments(plan[self.sides[0]], plan[self.sides[1]], plan.units)
