"""`ttp.solve_many`."""

import inspect
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from ttp._api.solve import solve
from ttp._common.errors import InputError
from ttp._common.hints import AmountsLike, TimesLike
from ttp._common.threads import usable_cores
from ttp._common.words import shown
from ttp._solver.results.plans import Solution

AHEAD_PER_WORKER = 4  # problems drawn before their turn, so that no worker waits

ProblemLike = TimesLike | Sequence[TimesLike | AmountsLike | None] | Mapping[str, object]


def solve_many(
    problems: Iterable[ProblemLike], executor: Executor | None = None, **options: object
) -> Iterator[Solution | Exception]:
    """Solve independent problems, and yield their results in order.

    Parameters
    ----------
    problems : iterable
        Each is a tuple `(times, supply, demand)`, a dict of `solve`'s arguments, or times alone.
        They are drawn only a few ahead of the results that have been taken.
    executor : concurrent.futures.Executor, optional
        Where to solve them, such as a process pool or Dask's `client.get_executor()`. By default
        there is one thread for each core.
    **options
        Options of `solve`, for every call.

    Returns
    -------
    iterator of Solution or Exception
        A problem that fails yields its exception in its place, and the others go on.

    Examples
    --------
    >>> import ttp
    >>> good, bad = ttp.solve_many([([[4, 9]], [3], [1, 2]), [[-1]]])
    >>> int(good.time), type(bad).__name__
    (9, 'InputError')
    """
    try:
        inspect.signature(solve).bind(None, None, None, **options)
    except TypeError as error:
        raise InputError(f"solve_many {error}") from None
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, not {shown(executor)}")
    # The problems already keep the cores busy.
    return _results(iter(problems), executor, {"threads": 1, **options})


def _results(
    problems: Iterator[Any], executor: Executor | None, options: dict[str, Any]
) -> Generator[Solution | Exception, None, None]:
    pool = ThreadPoolExecutor(usable_cores(), "ttp-solve") if executor is None else executor
    ahead = AHEAD_PER_WORKER * _worker_count(pool)
    pending: deque[Future[Solution]] = deque()
    try:
        try:
            for problem in problems:
                pending.append(pool.submit(_solve_one, problem, options))
                if len(pending) >= ahead:
                    yield _outcome(pending)
        except Exception:  # the input or the executor failed: hand over what is under way first
            while pending:
                yield _outcome(pending)
            raise
        while pending:
            yield _outcome(pending)
    finally:
        for future in pending:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)


def _worker_count(executor: Any) -> int:
    """Executors have no public way to tell, so this is a guess where it has to be."""
    client = getattr(executor, "_client", executor)
    if hasattr(client, "nthreads"):
        return max(sum(client.nthreads().values()), usable_cores())
    return int(getattr(executor, "_max_workers", usable_cores()))


def _outcome(pending: "deque[Future[Solution]]") -> Solution | Exception:
    try:
        outcome: Solution | Exception = pending[0].result()
    except Exception as error:
        outcome = error
    pending.popleft()
    return outcome


def _solve_one(problem: Any, options: dict[str, Any]) -> Solution:
    if isinstance(problem, Mapping):
        return solve(**{**options, **problem})
    if isinstance(problem, (tuple, list)) and problem and _is_times(problem[0]):
        return solve(*problem, **options)
    return solve(problem, **options)


def _is_times(first: Any) -> bool:
    """Tells `(times, ...)` from a matrix written as a list of rows."""
    if isinstance(first, (tuple, list)):
        return len(first) == 0 or np.ndim(first[0]) > 0
    return len(getattr(first, "shape", (0, 0))) == 2
