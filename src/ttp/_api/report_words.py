"""A report speaks in its reader's words, and says what was assumed."""

import os
import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from pathlib import PurePath
from typing import Any

import numpy as np

from ttp._api.assembly import Assembly
from ttp._common.labels import AMOUNT_ROLES, PLACES, SIDES
from ttp._common.numbers import as_numbers
from ttp._streets.network import Network, graph_of

NOT_USED = re.compile(r"""; not used: ('[^']*'|"[^"]*"|[^;'"])*?(?=;|\.$)""")
SAY_NOTHING = re.compile(
    r"(supply|supplies|demands?|amounts?|values?|quantity|counts?|names?|ids?|\d*)"
)


def words_for(parts: Assembly, side: int) -> dict[str, str | None]:
    """What the places of a side are called, what one of them is, and what their amounts count."""
    words: dict[str, str | None] = {"places": SIDES[side], "place": PLACES[side], "amount": None}
    if (places := parts.places[side]) is None or places.table is None:
        return words
    titles = {use: _plain(places.table.header.names[col]) for use, col in places.columns}
    own = [
        _plain(PurePath(path).name.partition(".")[0])
        for path in parts.paths
        if path in places.where
    ]
    if own and own[0] and own[0].endswith("s"):  # such as schools.csv
        words["places"] = own[0]
    words["place"] = titles.get("names") or "name"
    is_counted = parts.amounts[side] is None or (np.asarray(parts.amounts[side]) == 1).all()
    words["amount"] = titles.get(AMOUNT_ROLES[side]) or (words["places"] if is_counted else None)
    return words


def _plain(title: Any) -> str | None:
    text = str(title).replace("_", " ").strip()
    return None if SAY_NOTHING.fullmatch(text.lower()) else text


def waits_in(parts: Assembly) -> list[dict[str, Any]]:
    """The shortest and the longest of each side that has any."""
    found = []
    for side in range(2):
        given = (
            np.timedelta64(w) if isinstance(w, timedelta) else w
            for w in (p[side] for p in parts.waits)
        )
        if (waits := sum(map(as_numbers, given), np.zeros(1))).any():
            finite = waits[np.isfinite(waits)] if np.isfinite(waits).any() else np.zeros(1)
            found.append(
                {"side": SIDES[side], "least": finite.min().item(), "most": finite.max().item()}
            )
    return found


def about_roads(parts: Assembly) -> Sequence[str]:
    """The mode, the speeds, any closures, and the way from a door."""
    matrix = parts.times.matrix
    return (
        [line + "." for line in graph_of(matrix).account[1:]] if isinstance(matrix, Network) else []
    )


def for_strangers(lines: Iterable[str], paths: Sequence[str]) -> list[str]:
    """A report is passed on, so it names no folder, and no column that was not used."""
    told = [NOT_USED.sub("", line.strip()).replace("; times are in seconds", "") for line in lines]
    for path in sorted(paths, key=len, reverse=True):
        told = [line.replace(path, os.path.basename(path)) for line in told]
    return told
