"""When two labels are the same place: the one rule for files, frames, graphs and plans.

Labels that are equal are one place. So are labels with the same *key*, which ignores case, spacing
and the way a whole number is written, unless that would confuse two places that are known.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from itertools import count, repeat
from typing import Any

import numpy as np

from ttp._common.types import INT64_MAX, Ints
from ttp._common.words import text_of

TYPOGRAPHY = str.maketrans("\u2018\u2019\u201c\u201d\u2013\u2014", "''\"\"--", "\u200b\ufeff")
# 007 is not 7, 3.10 is not 3.1 and 1E5 is not 100000: such names are codes. R writes 1e+05.
WHOLE = re.compile(r"0|-?[1-9][0-9]*")
WRITTEN_OTHERWISE = re.compile(
    r"(?P<digits>0|-?[1-9][0-9]*|[1-9][0-9]{0,2}(?:[, '][0-9]{3})+)(?:\.0+|,00?)?"
    r"|-?[0-9](?:\.[0-9]{1,18})?e\+[01]?[0-9]"
)
NUMBER_WITH_MARKS = re.compile(r"\n-?[0-9]+[.,' e]")  # a line that could be one of those


def tidy(name: str) -> str:
    """One spelling for names that look the same."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def place_key(name: Any) -> str:
    """One spelling for names that a reader would take for the same."""
    return _plain_number(" ".join(_folded(text_of(name)).split()))


def place_keys(names: Sequence[Any]) -> list[str]:
    """The same for many. Texts are folded all at once, which is several times quicker."""
    if set(map(type, names)) != {str} or (lines := "\n".join(names)).count("\n") >= len(names):
        return list(map(place_key, names))
    keys = (lines := _folded(lines)).split("\n")
    if not _is_evenly_spaced(lines.replace("\n", " ")):
        keys = [" ".join(key.split()) for key in keys]
        lines = "\n".join(keys)
    return list(map(_plain_number, keys)) if NUMBER_WITH_MARKS.search(f"\n{lines}") else keys


def are_tidy(names: Sequence[Any]) -> bool:
    """All at once, which is many times quicker than one by one."""
    if set(map(type, names)) != {str}:
        return False
    return _is_evenly_spaced(joined := " ".join(names)) and unicodedata.is_normalized("NFC", joined)


def _is_evenly_spaced(text: str) -> bool:
    return text.isprintable() and "  " not in f" {text} "


def _folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    text = unicodedata.normalize("NFKC", text).translate(TYPOGRAPHY).casefold()
    return unicodedata.normalize("NFC", text.lower())


def _plain_number(text: str) -> str:
    if text.isdigit() or (found := WRITTEN_OTHERWISE.fullmatch(text)) is None:
        return text
    if found["digits"]:
        return re.sub("[, ']", "", found["digits"])
    return str(int(number)) if (number := Decimal(text)) == int(number) else text


def respelled(names: Sequence[Any], known: Sequence[Any]) -> list[Any]:
    """Each name as `known` spells it, where that is clear."""
    places = located(names, known).tolist()
    return [name if k < 0 else known[k] for name, k in zip(names, places, strict=True)]


def located(names: Sequence[Any], known: Sequence[Any]) -> Ints:
    """Where each name stands among the known ones, or -1."""
    return Directory(known).located(names)


class Directory:
    """Known names. Its indexes are built when first needed, and then serve many questions."""

    def __init__(self, known: Sequence[Any]) -> None:
        self.known = known

    def located(self, names: Sequence[Any]) -> Ints:
        known = self.known
        if isinstance(known, range) and known.step == 1 and known.start >= 0:
            is_plain = set(map(type, names)) == {int} and max(map(abs, names)) <= INT64_MAX
            numbers = np.array(names if is_plain else list(map(_whole_number, names)), np.int64)
            return np.where(
                (known.start <= numbers) & (numbers < known.stop), numbers - known.start, -1
            )
        places = np.fromiter(map(self._exact.get, names, repeat(-1)), np.int64, len(names))
        if len(lacking := np.flatnonzero(places < 0)):
            (close, texts), others = self._close, [names[k] for k in lacking.tolist()]
            places[lacking] = [
                close.get(key, texts.get(str(name), -1))
                for name, key in zip(others, place_keys(others), strict=True)
            ]
        return places

    @cached_property
    def _exact(self) -> dict[Any, int]:
        return dict(zip(self.known, count()))

    @cached_property
    def _close(self) -> tuple[dict[str, int], dict[str, int]]:
        keys = place_keys(self.known)
        counts = Counter(keys)
        close = {key: k for k, key in enumerate(keys) if counts[key] == 1}
        # A file has only text for labels that are numbers elsewhere.
        is_unclear = len(close) < len(keys)
        return close, {str(name): k for k, name in enumerate(self.known)} if is_unclear else {}


def _whole_number(name: Any) -> int:
    key = place_key(int(name) if isinstance(name, (bool, np.bool_)) else name)
    return int(key) if len(key) < 19 and WHOLE.fullmatch(key) else -1


def order_of(names: Sequence[Any], known: Sequence[Any] | None = None) -> Ints | None:
    """Where each name stands, if they are just the known ones: by default, 0 to n - 1."""
    known = range(len(names)) if known is None else known
    if len(known) != len(names) or (located(names[:1], known) < 0).any():
        return None
    places = located(names, known)
    return places if np.array_equal(np.sort(places), np.arange(len(names))) else None


def keys_if_alike(names: Sequence[Any]) -> list[str] | None:
    """The keys of these distinct names, if two have one key. Without text, they would be equal."""
    has_text = any(issubclass(kind, str) for kind in set(map(type, names)))
    return keys if has_text and len(set(keys := place_keys(names))) < len(names) else None
