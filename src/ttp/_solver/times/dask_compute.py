"""`dask.compute` that a time limit can end, on a local scheduler or on a cluster."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

from ttp._common.optional import require

WAIT_SECONDS = 0.05  # between polls: shorter answers sooner, but asks the client more often


def compute(collections: Sequence[Any], poll: Callable[[], object]) -> Sequence[Any]:
    """Their values. An error from `poll` drops the tasks that have not begun."""
    dask = require("dask", "a Dask array", "dask")
    client = getattr(dask.base.get_scheduler(collections=collections), "__self__", None)
    if hasattr(client, "gather") and not _is_on_a_worker():
        return _on_cluster(client, collections, poll)
    # Local schedulers call these on this thread, before and after each task.
    hook = require("dask.callbacks", "a Dask array", "dask").Callback
    around_tasks = None, None, lambda *_: poll(), lambda *_: poll(), None
    return list(dask.compute(*collections, callbacks=[*hook.active, around_tasks]))


def _on_cluster(client: Any, collections: Sequence[Any], poll: Callable[[], object]) -> list[Any]:
    futures = client.compute(list(collections))
    try:
        while not _are_done(futures):
            poll()
        return list(client.gather(futures))
    except BaseException:
        for future in futures:
            future.release()  # unlike cancelling, this spares what others wait for too
        raise


def _are_done(futures: list[Any]) -> bool:
    try:
        sys.modules["distributed"].wait(futures, timeout=WAIT_SECONDS)
    except TimeoutError:
        return any(future.status == "error" for future in futures)
    return True


def _is_on_a_worker() -> bool:
    """There only `dask.compute` gives up its thread while it waits, which averts a deadlock."""
    try:
        sys.modules["distributed"].get_worker()
    except ValueError:
        return False
    return True
