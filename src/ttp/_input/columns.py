"""Find a table's columns by their usual names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from ttp._errors import InputError
from ttp._words import listed

_FROM, _TO = "(from|origin|orig|source|src)", "(to|destination|dest|dst|target|sink)"
_UNIT = "(in)?(s|secs?|seconds|mins?|minutes|h|hrs?|hours|days)?"
_AMOUNT = "amount|quantity|qty|units|weight|mass|volume|population|count|value"

# For each role, patterns from the most telling name to the least.
USUAL_NAMES = {
    "source": (f"{_FROM}(id|index)", f"{_FROM}s?", f"{_FROM}name"),
    "destination": (f"{_TO}(id|index)", f"{_TO}s?", f"{_TO}name"),
    "time": (
        f"traveltime(p50)?{_UNIT}",
        f"(time|duration)s?{_UNIT}",
        f"(travel|drive|driving|transit|trip|total|lead)(time|duration)?{_UNIT}",
        "seconds|minutes|hours|days",
    ),
    "cost": ("(unit)?costs?(perunit)?", "price"),
    "capacity": ("capacity|capacities", "limit"),
    "supply": ("suppl(y|ies)", "stock|available|availability|inventory"),
    "demand": ("demands?", "needs?|required|requirements?"),
    "amount": (_AMOUNT,),
    "name": ("names?|labels?", "id", "place|location|site"),
    "remarks": ("remarks?|notes?|comments?",),
    "latitude": ("lat|latitude",),
    "longitude": ("lon|lng|long|longitude",),
    "x": ("x",),
    "y": ("y",),
    "z": ("z",),
    # Words that may as well name a place in a matrix, so they count only beside other evidence.
    "likely source": ("(depot|warehouse|supplier|plant|factory|facility)(id|name)?", "name"),
    "likely destination": ("(customer|client|store|shop|market|city|town)(id|name)?",),
    "likely time": ("(distance|dist)(m|km|mi|meters|metres|miles)?",),
}


def column_key(name: Any) -> str:
    """A name without its case, spacing, punctuation and bracketed unit."""
    text = unicodedata.normalize("NFKC", str(name)[:100]).casefold()
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", text)


def has_role(name: Any, *roles: str) -> bool:
    key = column_key(name)
    return any(re.fullmatch(pattern, key) for role in roles for pattern in USUAL_NAMES[role])


class Header:
    """The names of a table's columns. `where` says which table, for messages."""

    def __init__(self, names: Sequence[Any], where: str) -> None:
        self.names, self.where = list(names), where
        self.keys = [column_key(name) for name in names]

    def __str__(self) -> str:
        return listed(self.names, repr) if self.names else "none"

    def find(self, *roles: str) -> int | None:
        """The column with the most telling name for the first of these roles that has one."""
        for role in roles:
            for pattern in USUAL_NAMES[role]:
                matches = re.compile(pattern).fullmatch
                found = [column for column, key in enumerate(self.keys) if matches(key)]
                if found:
                    return self._only(found, f"the {role.removeprefix('likely ')}")
        return None

    def named(self, name: str) -> int | None:
        """The column of exactly this name or, failing that, of this name spelled otherwise."""
        key = column_key(name)
        found = [column for column, each in enumerate(self.names) if each == name] or [
            column for column, each in enumerate(self.keys) if key and each == key
        ]
        return self._only(found, repr(name)) if found else None

    def _only(self, found: list[int], meaning: str) -> int:
        if len(found) > 1:
            names = listed([self.names[column] for column in found], repr)
            raise InputError(f"{self.where} has several columns that could be {meaning}: {names}")
        return found[0]

    def route_ends(self, role: str, chosen: Mapping[str, int] | None = None) -> list[int] | None:
        """The columns of a long table's sources and destinations; None if it is no long table."""
        chosen = chosen or {}
        ends = [chosen.get(end, None) for end in ("source", "destination")]
        sure = bool(chosen) or self.find(role, "time", "likely time") is not None
        for side, end in enumerate(("source", "destination")):
            if ends[side] is None:
                ends[side] = self.find(end, f"likely {end}") if sure else self.find(end)
        source, destination = ends
        if source is None or destination is None or source == destination:
            return None
        return [source, destination]

    def route_values(self, role: str, ends: Sequence[int]) -> int | None:
        """A long table's column for this role: by its name, or as the only one left."""
        found = self.find(role)
        if found is not None and found not in ends:
            return found
        others = [column for column, key in enumerate(self.keys) if key and column not in ends]
        taken = ("time", "cost", "capacity", "supply", "demand")
        return (
            others[0] if len(others) == 1 and not has_role(self.keys[others[0]], *taken) else None
        )
