"""Narrow the best time between plans that heuristics find and times that HiGHS rules out."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from ttp._planning.highs import Undecided
from ttp._planning.replanner import NEVER
from ttp._solver.run import Run
from ttp._solver.times.scale import Scale

QUICK, FIRST_EFFORT, EFFORT_GROWTH = 0, 1, 4
NODES_PER_EFFORT = 1000  # of one search by HiGHS
CLOSE = 0.01  # once the relative gap is this small, heuristics try just below their best
BOUNDING_STEPS = 7


class Search(ABC):
    """The optimum's key lies above `refuted`, and is at most `best`."""

    def __init__(self, scale: Scale, run: Run, refuted: int) -> None:
        self.scale, self.run = scale, run
        self.first_refuted, self.refuted, self.best = refuted, refuted, NEVER
        self.kept_back = 0.0  # seconds of the time limit that are reserved for finishing the plan
        run.monitor.refuted, run.monitor.has_plan = refuted, False

    @abstractmethod
    def guess(self, key: int) -> bool:
        """Whether heuristics find a plan within the key. If so, it has been accepted."""

    @abstractmethod
    def decide(self, key: int, effort: int) -> bool:
        """Like `guess`, but exact. Raises `Undecided` if the effort runs out."""

    def rules_out(self, key: int) -> bool:
        """Whether a quick bound shows that no plan is within the key."""
        return False

    def is_met(self, key: int) -> bool:
        """Whether any plan is within the key, however long that takes to tell."""
        if self.guess(key):
            return True
        effort = QUICK
        while (found := self._settle(key, effort)) is None:
            effort = max(effort * EFFORT_GROWTH, FIRST_EFFORT)
        return found

    def accept(self, key: int) -> None:
        if self.best == NEVER:
            self.run.monitor.seconds_left -= self.kept_back
        self.best = self.run.monitor.achieved = key
        self.run.monitor.has_plan = True
        self.run.monitor.announce()

    def narrow(self, first_keys: Iterable[int]) -> None:
        """Search until the bounds meet. Heuristics try `first_keys` in turn for a first plan."""
        hopeless, effort = self.refuted, FIRST_EFFORT  # heuristics have failed up to there
        for key in first_keys:
            if self.best < NEVER or self.guess(key):
                break
            hopeless = key
        bounded = NEVER  # from there up, the quick bound rules out nothing
        while self.refuted < (top := min(self.best - 1, self.scale.limit)):
            self._descend(hopeless)
            top = min(self.best - 1, self.scale.limit)
            if self.refuted < top < bounded and self._settle(top, QUICK) is None:
                bounded = self._raise_bound(top, QUICK)
            if self.refuted < top and self._settle(top, effort) is None:
                self._raise_bound(top, effort)
                effort *= EFFORT_GROWTH
            hopeless = max(self.best - 2, self.refuted)

    def _descend(self, hopeless: int) -> None:
        is_close = False
        while self.refuted + 1 < self.best < NEVER and (is_close or hopeless + 1 < self.best):
            is_close = is_close or self._are_close(hopeless, self.best)
            key = self.best - 1 if is_close else self.scale.halfway(hopeless, self.best)
            if not self.guess(key):
                if is_close:
                    return
                hopeless = key

    def _are_close(self, low: int, high: int) -> bool:
        lower, upper = np.asarray(self.scale.working_of([max(low, 0), high]), np.float64)
        return bool(low + 2 >= high or upper - lower <= CLOSE * upper)

    def _settle(self, key: int, effort: int) -> bool | None:
        """Whether a plan is within the key, or None if the effort does not tell."""
        try:
            if effort == QUICK and not self.rules_out(key):
                return None
            if effort != QUICK and self.decide(key, effort):
                return True
        except Undecided:
            return None
        self.refuted = self.run.monitor.refuted = key
        self.run.monitor.announce()
        return False

    def _raise_bound(self, undecided: int, effort: int) -> int:
        """Bisect upward, as low times are easier to refute. Returns the lowest key not refuted."""
        for _ in range(BOUNDING_STEPS if self.best < NEVER else 0):
            if self.refuted + 1 < (undecided := min(undecided, self.best)):
                key = self.scale.halfway(self.refuted, undecided)
                undecided = key if self._settle(key, effort) is None else undecided
        return undecided
