"""Run kernels that release the GIL on short-lived Python threads.

There is no pool and no OpenMP, so nothing is left behind to break after a fork.
"""

import os
import threading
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
    errors: list[BaseException] = []

    def work(on_calling_thread: bool) -> None:
        try:
            while not errors:
                try:
                    item = pending.pop()
                except IndexError:
                    return
                task(item, on_calling_thread)
        except BaseException as error:
            errors.append(error)
            abandon()

    helpers = []
    try:
        for _ in range(min(threads, len(pending)) - 1):
            helper = threading.Thread(target=work, args=(False,), name="ttp-scan")
            try:
                helper.start()
            except RuntimeError:  # the system has no thread to spare; the others do its share
                break
            helpers.append(helper)
        work(True)
        for helper in helpers:
            helper.join()
    except BaseException as error:
        errors.append(error)
        abandon()
        for helper in helpers:
            helper.join()
    if errors:
        del errors[1:]
        raise errors.pop()  # popped, so that the traceback and this frame form no cycle
