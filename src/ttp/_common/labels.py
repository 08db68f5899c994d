"""How messages name rows and columns: by the caller's labels, or else by position."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import Any, Final, NamedTuple

import numpy as np

from ttp._common.types import Ints

PLACES = ("source", "destination")
AMOUNT_ROLES = ("supply", "demand")
SIDES: Final = ("sources", "destinations")
# Controls, line breaks, what reverses the text after it, and what UTF-8 or XML cannot hold. Joiners
# and special spaces are not among them: Persian, emoji and Japanese need those.
ACTIVE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Labels(NamedTuple):
    rows: Sequence[Any] | None = None
    cols: Sequence[Any] | None = None

    def label(self, side: int, node: Any) -> Any:
        labels = self[side]
        found = node if labels is None else labels[int(node)]
        return found.item() if isinstance(found, np.generic) else found

    def of(self, side: int, nodes: Ints) -> list[Any]:
        """`label`, for many."""
        if (labels := self[side]) is None:
            return list(nodes.tolist())
        found = list(map(labels.__getitem__, nodes.tolist()))
        if any(issubclass(kind, np.generic) for kind in set(map(type, found))):
            return [each.item() if isinstance(each, np.generic) else each for each in found]
        return found

    def place(self, side: int, node: Any) -> str:
        """A place in running text: `Opole`, or `destination 3`."""
        if self[side] is None:
            return f"{PLACES[side]} {node}"
        return printable(str(self.label(side, node)))

    def route(self, row: Any, col: Any) -> str:
        """A route in running text: `Mill -> Opole`."""
        return f"{self.place(0, row)} -> {self.place(1, col)}"

    def entry(self, name: str, side: int, node: Any) -> str:
        """An entry of a vector: `supply[3]`, or `supply['Opole']`."""
        return f"{name}[{self.label(side, node)!r}]"

    def cell(self, name: str, row: Any, col: Any) -> str:
        return f"{name}[{self.label(0, row)!r}, {self.label(1, col)!r}]"


def positions_in(known: Sequence[Any], labels: Sequence[Any]) -> Ints:
    """Where each label stands among the known ones, or -1."""
    position = {label: node for node, label in enumerate(known)}
    return np.array([position.get(label, -1) for label in labels], np.int64)


def numbered(labels: Sequence[Any]) -> tuple[Ints, tuple[Any, ...]]:
    """Each label's number among the distinct ones, and those in order of appearance."""
    numbers: dict[Any, int] = {}
    firsts = np.fromiter(map(numbers.setdefault, labels, count()), np.int64, len(labels))
    return (np.cumsum(firsts == np.arange(len(firsts))) - 1)[firsts], tuple(numbers)


def told_apart(names: Sequence[Any]) -> tuple[Any, ...]:
    """With a number after each name that repeats, as in `Centre #2`. None is a missing name."""
    counts, numbers, distinct = Counter(names), Counter[Any](), []
    for name in names:
        own = name
        while (name is None or counts[name] > 1) and (own is name or own in counts):
            numbers[name] += 1
            own = f"{'unnamed' if name is None else name} #{numbers[name]}"
        distinct.append(own)
    return tuple(distinct)


def printable(text: str) -> str:
    """The text with whatever could act on a terminal or a sheet spelled out."""
    if text.isprintable():
        return text
    return ACTIVE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
