"""Which place each amount belongs to: the one matching for files, frames and weights."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import order_of
from ttp._common.labels import PLACES
from ttp._common.messages import Message, Option
from ttp._common.types import Ints
from ttp._tables.names import check_distinct, match
from ttp._tables.places import Places
from ttp._tables.query import Agreement, Known

IF_LACKING = Message(". If the others have none, pass ", Option("unlisted", "zero"))
IF_UNKNOWN = Message(". If no route serves them, pass ", Option("unrouted", "cut-off"))


class Lineup(NamedTuple):
    """The sources or the destinations, as the times have them."""

    where: str
    side: int
    labels: Sequence[Any] | None
    is_long: bool = False  # they come from a table of routes
    listed: int | None = None  # how many there are, if the caller listed them as points or nodes
    # Whether they came under pandas' default index. None if an index gave them their labels.
    has_row_index: bool | None = False
    stand_ins: Sequence[Any] | None = None  # what may name them if they have no labels


class Arrangement(NamedTuple):
    labels: Sequence[Any] | None  # of the places, in the order of the times
    positions: Ints | None = None  # of the amounts among them; None if they are in that order

    def spread(self, amounts: Any) -> Any:
        """The amounts in the order of the times, with 0 for a place that they leave out."""
        if self.positions is None:
            return amounts
        size = len(self.positions if self.labels is None else self.labels)
        if isinstance(amounts, list):
            placed = dict(zip(self.positions.tolist(), amounts, strict=True))
            return [placed.get(node, 0) for node in range(size)]
        whole = np.zeros_like(amounts, shape=(size, *amounts.shape[1:]))
        whole[self.positions] = amounts
        return whole


def arranged(places: Places, lineup: Lineup, in_full: bool = True) -> Arrangement:
    """By name where both have names, and else in order."""
    if places.names is None and not (places.aliases and _names_any(places, lineup)):
        return Arrangement(lineup.labels)
    if places.names is lineup.labels:  # the table gave the times their places
        return Arrangement(lineup.labels, np.arange(places.count))
    if (by_index := _by_row_index(places, lineup)) is not None:
        return by_index
    if lineup.labels is not None:
        return Arrangement(lineup.labels, _by_name(places, lineup, in_full))
    return _beside_no_labels(places, lineup)


def _names_any(places: Places, lineup: Lineup) -> bool:
    """Whether one of the other columns holds places of the times."""
    return any(map(Known(names=lineup.labels).agreement, places.other_names()))


def _is_sorted(order: Ints) -> bool:
    return bool((np.diff(order) > 0).all())


def _by_row_index(places: Places, lineup: Lineup) -> Arrangement | None:
    """An index that only counts the rows ties a frame's amounts to its own points or nodes."""
    if places.index_title != "" or lineup.listed != places.count:
        return None
    if (rows := order_of(places.names or ())) is None:
        return None
    labelled = None if lineup.labels is None else order_of(lineup.labels)
    if labelled is None:
        return (
            Arrangement(lineup.labels, rows) if lineup.has_row_index or _is_sorted(rows) else None
        )
    if lineup.has_row_index is None or not _is_sorted(rows):
        return None
    if not lineup.has_row_index and not _is_sorted(labelled):
        raise InputError(
            f"the index of {places.where} could count its rows, or name the places of "
            f"{lineup.where}. Pass a list for amounts in order, or a dict for amounts by name."
        )
    return Arrangement(lineup.labels)


def _by_name(places: Places, lineup: Lineup, in_full: bool) -> Ints:
    """By whichever column of the amounts names the places of the times."""
    names, wanted = places.names or (), lineup.labels or ()
    times, side = Known(names=wanted), lineup.side
    if places.is_guess or (places.aliases and times.agreement(names) < Agreement.ALL):
        ranked = [(times.agreement(each), each) for each in (names, *places.other_names())]
        best = max(rank for rank, _ in ranked)
        found = list(dict.fromkeys(each for rank, each in ranked if rank == best))
        is_open = best > ranked[0][0] or (places.is_guess and best > Agreement.NONE)
        if is_open and len(found) > 1:
            told = f"{places.where} has several columns with the {PLACES[side]}s of {lineup.where}"
            raise InputError(Message(told, "; choose one with ", Option("name_column", ...)))
        names = found[0]
    if places.fault and names == places.names and times.agreement(names) < Agreement.ALL:
        raise places.fault
    return match(
        names,
        wanted,
        places.where,
        side,
        other=lineup.where,
        in_full=in_full,
        if_lacking=IF_LACKING if lineup.listed is None else "",
        if_unknown=IF_UNKNOWN if lineup.is_long else "",
    )


def _beside_no_labels(places: Places, lineup: Lineup) -> Arrangement:
    """Names that are 0 to n - 1 are positions. Any others name the places in order."""
    names = tuple(places.names or ())
    if places.index_title == "" and lineup.listed and len(set(names)) < len(names):
        return Arrangement(None)  # as joined frames have it
    check_distinct(names, places.where, lineup.side)
    order = order_of(names, lineup.stand_ins) if lineup.stand_ins else None
    if order is None:
        if (order := order_of(names)) is None:
            return Arrangement(names)
        if places.index_title is not None and not _is_sorted(order):  # as sorting a frame leaves it
            raise InputError(
                f"{places.where} is labelled 0 to {len(names) - 1} out of order, and "
                f"{lineup.where} has no labels. Pass its values alone to take them as they stand, "
                "or sort it by label."
            )
    labels = names if _is_sorted(order) else tuple(names[k] for k in np.argsort(order).tolist())
    return Arrangement(None if labels == tuple(range(len(names))) else labels, order)
