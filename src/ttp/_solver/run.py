"""What methods and scans are given besides the problem: a clock, threads and a vector path."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.export import exported
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number, to_float
from ttp._common.threads import share_out, usable_cores
from ttp._common.types import Shipments
from ttp._common.words import shown

Answer = TypeVar("Answer")

CELLS_PER_THREAD = 1 << 20  # scanning fewer takes less time than starting a thread
MOST_DEFAULT_THREADS = 8  # scans are bound by memory, which a few cores saturate


@exported
@dataclass(frozen=True)
class Progress:
    """How far a call has come: what its `progress` function is called with.

    Attributes
    ----------
    lower, upper : number or duration
        The optimum lies between these. `upper` is None until there is a plan.
    steps, pivots : int
        The counts so far, as in `Stats`. For `RoadMap.prepare`, the steps are its nodes once done.
    seconds : float
        The time since the call began.

    Examples
    --------
    >>> import ttp
    >>> reports = []
    >>> plan = ttp.solve([[4, 9], [7, 5]], progress=reports.append)
    >>> int(reports[-1].lower), int(reports[-1].upper)
    (5, 5)
    """

    lower: Any
    upper: Any
    steps: int
    pivots: int
    seconds: float


ProgressCallback = Callable[[Progress], object]


def monitor_for(time_limit: float | None, progress: ProgressCallback | None) -> "_core.Monitor":
    """Check a caller's options, and start the clock."""
    if time_limit is not None and not (is_number(time_limit) and to_float(time_limit) >= 0):
        told = f" must be a number of seconds, not {shown(time_limit)}"
        raise InputError(Message(Option("time_limit"), told))
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {shown(progress)}")
    return _core.Monitor(math.inf if time_limit is None else to_float(time_limit))


@dataclass
class Run:
    """One call's clock, counters and resources."""

    monitor: "_core.Monitor"
    threads: int
    best_plan: Callable[[], Shipments | None] = lambda: None  # asked when time runs out
    bytes_returned: int = 0
    engine: str = ""
    unfinished: str = ""  # once there is a proven plan: what to say if time runs out
    tiebreak_seconds: float = 0.0
    has_tiebreak: bool = False  # so that all routes within the best time will be listed
    cost_methods: dict[str, None] = field(default_factory=dict)  # those that ran, as ordered keys

    @property
    def tiebreak_engine(self) -> str:
        return "+".join(self.cost_methods)

    def accept(self, key: int, plan: Callable[[], Shipments | None]) -> None:
        """Record the best plan so far. `plan` builds it, and is called only if time runs out."""
        self.monitor.has_plan, self.monitor.achieved, self.best_plan = True, key, plan

    def for_subproblem(self) -> "Run":
        """The same time limit and threads, but bounds and plans that are not reported."""
        return Run(self.monitor.inner(), self.threads)

    def side_by_side(
        self, jobs: Sequence[int], task: Callable[[int, "_core.Monitor"], Answer]
    ) -> list[Answer]:
        """Run jobs on threads. Each has its own monitor, as only this thread reports progress."""
        monitors = {job: self.monitor.inner(False) for job in jobs}
        answers: dict[int, Answer] = {}

        def abandon() -> None:
            for monitor in monitors.values():
                monitor.expire()

        def work(job: int, on_calling_thread: bool) -> None:
            answers[job] = task(job, self.monitor if on_calling_thread else monitors[job])

        share_out(work, jobs, self.threads, abandon)
        return [answers[job] for job in jobs]


def default_threads(cells: int) -> int:
    worthwhile = min(cells // CELLS_PER_THREAD, MOST_DEFAULT_THREADS)
    return min(worthwhile, usable_cores()) if worthwhile > 1 else 1


def vector_path() -> int:
    """The widest instruction set that this processor has, unless TTP_VECTOR names another."""
    name = os.environ.get("TTP_VECTOR") or _core.VECTOR_PATHS[-1]
    if name not in _core.VECTOR_PATHS:
        raise InputError(
            f"TTP_VECTOR is {name!r}, but this processor runs: {', '.join(_core.VECTOR_PATHS)}"
        )
    return _core.VECTOR_PATHS.index(name)
