"""Names within one table that differ only in their spelling."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ttp._common.identity import WHOLE, place_keys
from ttp._common.labels import numbered
from ttp._common.messages import Message, Option
from ttp._common.types import Ints


class Spellings(NamedTuple):
    codes: Ints  # each name's place
    names: tuple[Any, ...]  # of the places
    doubt: tuple[int, int] | None = None  # two places that were kept apart, and may be one

    def question(self) -> Message:
        assert self.doubt is not None
        one, other = (self.names[k] for k in self.doubt)
        return Message(
            f"{other!r} looks like {one!r}. Pass ",
            *(Option("spelling", "loose"), " if such names are one place, or "),
            *(Option("spelling", "exact"), " if they are not"),
        )


def places_among(names: Sequence[Any], spelling: str | None) -> Spellings:
    """The places that a table's own distinct names stand for, where no list of them says.

    A number is one place however it is written. Case or a last full stop may tell two ids apart, so
    the user decides.
    """
    has_text = any(issubclass(kind, str) for kind in set(map(type, names)))
    keys = loose_keys(names) if has_text and spelling != "exact" else ()
    if len(set(keys)) == len(keys):
        return Spellings(np.arange(len(names)), tuple(names))
    is_loose = spelling == "loose"
    codes, _ = numbered(
        [key if is_loose or WHOLE.fullmatch(key) else k for k, key in enumerate(keys)]
    )
    firsts = np.unique(codes, return_index=True)[1].tolist()
    doubt = _first_repeat(numbered([keys[k] for k in firsts])[0])
    return Spellings(codes, tuple(names[k] for k in firsts), doubt)


def loose_keys(names: Sequence[Any]) -> list[str]:
    return [key.rstrip(" .,;") for key in place_keys(names)]


def _first_repeat(codes: Ints) -> tuple[int, int] | None:
    """The first two positions that have one code. Codes are in order of appearance."""
    repeats = np.flatnonzero(codes != np.arange(len(codes)))
    return (int(codes[repeats[0]]), int(repeats[0])) if len(repeats) else None
