"""Run kernels that release the GIL on short-lived Python threads.

There is no pool and no OpenMP, so nothing is left behind to break after a fork.
"""

import _thread
import os
from collections.abc import Callable, Iterable
from typing import TypeVar

T = TypeVar("T")


def usable_cores() -> int:
    """The cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def share_out(
    task: Callable[[T, bool], object],
    items: Iterable[T],
    threads: int,
    abandon: Callable[[], object] = lambda: None,
) -> None:
    """Call `task(item, on_calling_thread)` for each item, on up to `threads` threads.

    After an error or an interrupt, `abandon` tells running tasks to stop, and no new one starts.
    """
    pending = list(items)[::-1]
    failure: list[BaseException | None] = [None]

    def fail(error: BaseException) -> None:
        failure[0] = failure[0] or error
        pending.clear()
        abandon()

    def work(busy: _thread.LockType, on_calling_thread: bool) -> None:
        with busy:
            while True:
                try:
                    item = pending.pop()
                except IndexError:
                    return
                try:
                    task(item, on_calling_thread)
                except BaseException as error:
                    fail(error)

    locks = [_thread.allocate_lock() for _ in range(max(1, min(threads, len(pending))))]
    try:
        for busy in locks[1:]:
            # Thread.start() waits for the thread to run, for ever if it dies for lack of memory.
            # Here a helper that never runs is not waited for, and the others do its share.
            try:
                _thread.start_new_thread(work, (busy, False))
            except RuntimeError:
                break
        work(locks[0], True)
        _wait_for(locks)
    except BaseException as error:
        fail(error)
        _wait_for(locks)
    if failure[0] is not None:
        try:
            raise failure[0]
        finally:
            failure[0] = None  # or the traceback and this frame would keep each other alive


def _wait_for(locks: list[_thread.LockType]) -> None:
    for busy in locks:
        with busy:
            pass
