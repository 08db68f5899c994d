"""The names of places: read from a line of cells, and matched between tables."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ttp._common.cell_text import UNSAVED, refuse_unsaved
from ttp._common.errors import InputError
from ttp._common.identity import are_tidy, located, tidy
from ttp._common.labels import PLACES, numbered, told_apart
from ttp._common.messages import Message
from ttp._common.types import Ints, other_nodes
from ttp._common.words import listed, text_of
from ttp._tables.frames import is_blank
from ttp._tables.sheet import Sheet
from ttp._tables.vocabulary import has_role


def is_total(name: str) -> bool:
    return has_role(name, "total")


def names_in(line: Sheet, side: int) -> tuple[Any, ...]:
    """The names in one row or column, where each place must have its own."""
    codes, names = numbered_names(line)
    if len(names) < len(codes):
        if line.dialect.is_frame:
            check_distinct([names[code] for code in codes], line.where, side)
        cell = int((codes != np.arange(len(codes))).argmax())
        line.refuse(cell, f"{names[codes[cell]]!r} is named a second time")
    return names


def names_told_apart(line: Sheet) -> tuple[Any, ...]:
    """The names in a column where some repeat or are missing."""
    codes, found = line.distinct()
    if not line.dialect.is_frame:
        found = [tidy(text_of(name)) for name in found]
        for name in found:
            refuse_unsaved(name, line.where)
    found = [None if is_blank(name) or name == "" else name for name in found]
    return told_apart([found[code] for code in codes.tolist()])


def numbered_names(line: Sheet) -> tuple[Ints, tuple[Any, ...]]:
    """Each cell's number among the distinct names, and those in order of appearance."""
    codes, found = line.distinct()
    names = tuple(found)
    if line.dialect.is_frame:
        blanks = (code for code, name in enumerate(names) if is_blank(name))
        blank = None if set(map(type, names)) <= {str, int} else next(blanks, None)
    else:
        if set(map(type, found)) == {int}:
            return codes, tuple(map(str, found))
        if not are_tidy(found):
            merged, names = numbered([tidy(text_of(name)) for name in found])
            codes = merged[codes]
        if UNSAVED in (joined := "\n".join(names)):
            refuse_unsaved(joined[joined.index(UNSAVED) :].partition("\n")[0], line.where)
        blank = names.index("") if "" in names else None
    if blank is not None:
        cell = int((codes == blank).argmax())
        if line.dialect.is_frame and line.height > 1:
            raise InputError(f"row {line.rows.numbers[cell]} of {line.where} lacks a place's name")
        line.refuse(cell, "a place's name is missing")
    return codes, names


def check_distinct(labels: Sequence[Any], name: str, side: int) -> None:
    try:
        distinct = set(labels)
    except TypeError:
        raise InputError(f"{name} has a list or the like as a {PLACES[side]}'s label") from None
    if not set(map(type, labels)) <= {str, int} and any(map(is_blank, distinct)):
        raise InputError(f"{name} has a {PLACES[side]} whose label is missing")
    if len(distinct) < len(labels):
        repeated = listed([label for label, count in Counter(labels).items() if count > 1], repr)
        raise InputError(f"{name} names a {PLACES[side]} more than once: {repeated}")


def match(
    own: Sequence[Any],
    wanted: Sequence[Any],
    name: str,
    side: int,
    *,
    other: str = "times",
    in_full: bool = True,
    if_lacking: str = "",
    if_unknown: str = "",
) -> Ints:
    """Where each of `own` stands in `wanted`. Both must hold the same labels.

    `if_lacking` and `if_unknown` are what the error advises for either fault.
    """
    if len(own) == len(wanted) and list(own) == list(wanted):
        check_distinct(own, name, side)
        return np.arange(len(own))
    if set(map(type, own)) != {str}:
        check_distinct(own, name, side)
    places = located(own, wanted)
    if (places < 0).any():
        check_distinct(own, name, side)
    if np.bincount(found := places[places >= 0]).max(initial=0) > 1:
        check_distinct([wanted[k] for k in found.tolist()], name, side)
    unknown = [own[k] for k in np.flatnonzero(places < 0).tolist()]
    lacking = [wanted[k] for k in other_nodes(found, len(wanted))] if in_full else []
    faults = [f"names {listed(unknown, repr)}, unknown to {other}"] if unknown else []
    faults += [f"has nothing for {listed(lacking, repr)}"] if lacking else []
    if faults:
        told = f"{name} does not match the {PLACES[side]}s of {other}: it {', and '.join(faults)}"
        # A name that is unknown beside one that is lacking is more likely a misspelling.
        advice = "" if unknown and lacking else if_unknown if unknown else if_lacking
        raise InputError(Message(told, advice))
    return places


def rows_for(nodes: Sequence[Any], names: Sequence[Any], where: str) -> Ints:
    """Each node's row in a table of these names, which may hold other nodes too."""
    rows = located(nodes, names)
    if (rows < 0).any():
        lacking = listed([nodes[k] for k in np.flatnonzero(rows < 0).tolist()], repr)
        raise InputError(f"{where} has nothing for the node {lacking}")
    return rows
