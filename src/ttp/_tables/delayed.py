"""`ttp.Delayed`: times with a wait at either end."""

from typing import Any

from ttp._common.export import exported
from ttp._common.hints import TimesLike, WaitsLike
from ttp._tables.frames import collected


@exported
class Delayed:
    """Stands in for `times`: each route also takes the wait at its source and at its destination.

    A wait may be a crew's turnout, the time until a vehicle is free, or unloading. Plans and their
    proofs are in the whole time, waits included.

    Parameters
    ----------
    times : array_like, table, sparse matrix, Dask array, Points or Network
        The times of travel, as for `solve`.
    sources, destinations : number, duration, str, array_like, Series, dict or table, default 0
        One wait for all places of that side, or one for each. Labelled waits are matched to the
        places as amounts are. Text is a time such as "90s", or names a column of that side's table
        of amounts. A table has two columns, of places and waits. Numbers are in the times' unit,
        unless their title states another. They are read and checked together with the times.

    Examples
    --------
    >>> import ttp
    >>> roads = ttp.Network([("Mill", "Town", 4), ("Port", "Town", 6)], ["Mill", "Port"], ["Town"])
    >>> plan = ttp.solve(ttp.Delayed(roads, sources={"Mill": 5, "Port": 1}, destinations=2))
    >>> int(plan.time), plan.row_labels[plan.rows[0]]
    (9, 'Port')
    """

    def __init__(
        self, times: TimesLike, sources: WaitsLike = 0, destinations: WaitsLike = 0
    ) -> None:
        self.times = collected(times)
        self.sources, self.destinations = sources, destinations

    def __repr__(self) -> str:
        shape = getattr(self.times, "shape", None)
        size = "" if shape is None else f" of {' x '.join(map(str, shape))}"
        return f"<Delayed: {type(self.times).__name__}{size}>"


def without_waits(times: Any) -> tuple[Any, list[tuple[Any, Any]]]:
    """The times of travel, and each pair of waits that is added to them."""
    pairs: list[tuple[Any, Any]] = []
    while isinstance(times, Delayed):
        times, pairs = times.times, [(times.sources, times.destinations), *pairs]
    return times, pairs
