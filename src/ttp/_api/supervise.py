"""The options that govern a call rather than its answer: threads, time limit and progress."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import TracebackType
from typing import Any

import numpy as np

from ttp import _core
from ttp._api.read_problem import read_problem
from ttp._common.errors import InfeasibleError, InputError, TimeLimitError
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, Shipments
from ttp._common.words import figure, shown, written
from ttp._solver.choose import tabled_if_quicker
from ttp._solver.problem.problem import Problem
from ttp._solver.results.build import plan_fields
from ttp._solver.results.plans import Plan
from ttp._solver.results.proofs import Stats
from ttp._solver.run import Progress, ProgressCallback, Run, default_threads, monitor_for
from ttp._solver.times.source import Source

_ENCLOSING: ContextVar["Supervisor | None"] = ContextVar("enclosing", default=None)


def whole_number(value: Any, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, np.integer)) or value < 1:
        raise InputError(
            Message(Option(name), f" must be a whole number from 1 up, not {shown(value)}")
        )
    return min(int(value), 2**30)  # nothing that is counted here comes near


class Supervisor:
    """Starts the clock. Within `with supervisor.of(problem)`, lateness is a TimeLimitError."""

    def __init__(
        self,
        threads: int | None = None,
        time_limit: float | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.monitor = monitor_for(time_limit, progress)
        self.threads = None if threads is None else min(whole_number(threads, "threads"), 1024)
        self.time_limit, self.progress, self.read_at = time_limit, progress, 0.0
        if (outer := _ENCLOSING.get()) is not None:
            self.time_limit = outer.time_limit
            if time_limit is None:
                self.monitor.seconds_left = outer.monitor.seconds_left

    def read(self, times: Any, supply: Any, demand: Any, **options: Any) -> Problem:
        """`read_problem`, within the time limit."""
        try:
            problem = read_problem(times, supply, demand, **options, on_source=self._follow)
            self.read_at = self.monitor.elapsed
            return tabled_if_quicker(problem)
        except _core.OutOfTime:
            raise self._late() from None

    def _follow(self, source: Source) -> None:
        self.run = Run(self.monitor, self.threads or default_threads(source.effort))
        self.source, source.run = source, self.run

    def of(self, problem: Problem) -> "Supervisor":
        self.problem = problem
        self._follow(problem.source)
        return self

    def __enter__(self) -> Run:
        if self.progress is not None:
            self.monitor.report_to(self._report)
        return self.run

    def __exit__(
        self, kind: type[BaseException] | None, error: object, traceback: TracebackType | None
    ) -> None:
        del self.source.run
        try:
            if kind is _core.OutOfTime:
                raise self._late() from None
            if kind is InfeasibleError and self.problem.doubts:  # a route may be missing by mistake
                nothing = Plan(**plan_fields(self.problem, Shipments(*np.empty((3, 0), np.int64))))
                self.problem.settle(nothing, self.source.scale.limit)
        finally:  # these refer back to the kernels, whose memory must not wait for the collector
            self.monitor.report_to(None)
            self.run.best_plan = lambda: None

    def stats(self, method: str) -> Stats:
        monitor = self.monitor
        counts = monitor.steps, monitor.pivots, monitor.passes, self.run.bytes_returned
        whole, reading, tiebreak = monitor.elapsed, self.read_at, self.run.tiebreak_seconds
        parts = reading, whole - reading - tiebreak, tiebreak
        return Stats(method, whole, *counts, self.run.engine, self.run.tiebreak_engine, *parts)

    def _bounds(self) -> tuple[Any, Any]:
        scale, monitor = self.source.scale, self.monitor
        upper = scale.time_of(monitor.achieved) if monitor.has_plan else None
        if monitor.refuted < 0 or scale.limit < 0:
            return scale.zero(), upper
        return scale.time_of(min(monitor.refuted + 1, scale.limit)), upper

    def _report(self, monitor: "_core.Monitor") -> None:
        if self.progress is not None:
            self.progress(Progress(*self._bounds(), monitor.steps, monitor.pivots, monitor.elapsed))

    def _late(self) -> TimeLimitError:
        lower, _ = self._bounds()
        shipments = self.run.best_plan() if self.monitor.has_plan or self.run.unfinished else None
        message = f"the time limit of {written(self.time_limit)} s passed"
        if shipments is None and self.run.unfinished:
            return TimeLimitError(f"{message} {self.run.unfinished}", lower)
        if shipments is None:
            told = f"the optimum is at least {figure(lower)}, with no plan yet"
            return TimeLimitError(f"{message}; {told}", lower)
        plan = Plan(**plan_fields(self.problem, shipments.in_order(self.problem.shape[COLS])))
        if self.run.unfinished:
            message += f" {self.run.unfinished}"
        else:
            message += f"; the optimum is from {figure(lower)} to {figure(plan.time)}"
        return TimeLimitError(message, lower, plan.time, plan)


@contextmanager
def sharing(time_limit: float | None) -> Iterator[None]:
    """One limit for all the calls within that set none of their own. Their errors name it."""
    token = _ENCLOSING.set(_ENCLOSING.get() if time_limit is None else Supervisor(None, time_limit))
    try:
        yield
    finally:
        _ENCLOSING.reset(token)
