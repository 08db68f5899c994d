"""Match the names of places between files that spell them a little differently."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ttp._files.sheet import Sheet
from ttp._labels import numbered
from ttp._types import Ints

TYPOGRAPHY = str.maketrans("\u2018\u2019\u201c\u201d\u2013\u2014", "''\"\"--", "\u200b\ufeff")


def tidy(name: str) -> str:
    """One spelling for names that look the same."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def loose(name: Any) -> str:
    """One spelling for names that a reader would take for the same."""
    return tidy(unicodedata.normalize("NFKC", str(name)).translate(TYPOGRAPHY).casefold())


def respelled(names: Sequence[Any], known: Sequence[Any]) -> list[Any]:
    """Each name as `known` spells it, where that is clear."""
    exact = {str(name): name for name in known}
    if all(str(name) in exact for name in names):
        return [exact[str(name)] for name in names]
    counts = Counter(map(loose, known))
    close = {loose(name): name for name in known if counts[loose(name)] == 1}
    return [exact.get(str(name), close.get(loose(name), name)) for name in names]


def is_total(name: str) -> bool:
    return re.fullmatch(r"(grand )?totals?:?|sum:?|\u03c3", loose(name)) is not None


def names_in(line: Sheet) -> tuple[str, ...]:
    """The names in one row or column, where each place must have its own."""
    codes, names = numbered_names(line)
    if len(names) < len(codes):
        cell = int((codes != np.arange(len(codes))).argmax())
        line.refuse(cell, f"{names[codes[cell]]!r} is named a second time")
    return names


def numbered_names(line: Sheet) -> tuple[Ints, tuple[str, ...]]:
    """Each cell's number among the distinct names, and those in order of appearance."""
    encoded = line.cells().fill_null("").dictionary_encode()
    codes, names = numbered([tidy(name) for name in encoded.dictionary.to_pylist()])
    codes = codes[np.asarray(encoded.indices)]
    if "" in names:
        line.refuse(int((codes == names.index("")).argmax()), "a place's name is missing")
    return codes, names
