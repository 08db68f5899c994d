"""The interface of every engine, and the steps that are the same for all."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from ttp._common.types import BELOW_ALL, COLS, Ints, Shipments
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run


class Start(NamedTuple):
    """A warm start: an earlier plan and its time's key. It cannot make an answer wrong."""

    shipments: Shipments | None = None
    key: int = BELOW_ALL


class Cut(NamedTuple):
    """A Hall violator on the side that must be satisfied, and its neighbours below the optimum."""

    needy: Ints
    near: Ints


class Solver(ABC):
    """Answers questions about one problem. Each goes on from the flow that the last one left.

    Plans are basic, and sorted by row, then column. Bounds on the optimum are in the run's monitor.
    """

    engine: ClassVar[str]
    basis: Ints | None = None  # the basic cells of the fastest plan, if the method has its own

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run, run.engine = problem, run, self.engine
        self.flow, self.hint = Start()

    def start_from(self, start: Start) -> None:
        self.flow, self.hint = start

    def fastest(self) -> tuple[Shipments | None, Cut]:
        """A fastest plan, or None if there is no plan at all, and the cut that proves it."""
        monitor = self.run.monitor
        if self.problem.amounts.target == 0:
            self.problem.source.validate()
            plan, cut = Shipments.none(), Cut(*np.empty((2, 0), np.int64))
        else:
            cut = self._search()
            if not monitor.has_plan:
                return None, cut
            if self._holds_back():
                self._maximize(monitor.achieved)
            plan = self._plan()
        self.flow, self.hint = plan, monitor.achieved
        self.run.best_plan, monitor.refuted = lambda: plan, monitor.achieved - 1
        monitor.announce()
        return plan, cut

    def most_within(self, key: int) -> tuple[Shipments, Ints]:
        """A plan that delivers the most within the key, and the columns behind its cut."""
        if min(self.problem.amounts.totals) == 0:
            self.problem.source.validate()
            return Shipments.none(), np.flatnonzero(self.problem.amounts.units[COLS])
        sinks = self._maximize(key)
        self.flow = self._plan()
        return self.flow, sinks

    def has_missing(self) -> bool:
        """Whether any route is missing. Ask after `fastest`, which may have found out."""
        return self.problem.source.has_missing()

    @abstractmethod
    def _search(self) -> Cut:
        """Find the optimum, and tell the run of each plan that is accepted."""

    @abstractmethod
    def _maximize(self, key: int) -> Ints:
        """Deliver all that the key allows. Returns the columns behind the cut."""

    def _holds_back(self) -> bool:
        """Whether the search stopped at the tolerance, though more might arrive in its time."""
        return False

    def _plan(self) -> Shipments:
        assert self.flow is not None
        return self.flow
