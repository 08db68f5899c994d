"""What a table is read for, what the user said about it, and what other input tells of it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any

from ttp._common.identity import place_key, place_keys
from ttp._common.labels import AMOUNT_ROLES
from ttp._tables.sheet import KINDS, Kind
from ttp._tables.vocabulary import column_key

ROAD_ROLES = frozenset({"direction", "backward", "reverse_time"})  # of a network's columns
SHAPE_ROLES = (*AMOUNT_ROLES, "roads")  # for which a layer's geometries are read
NO_COLUMN = "none"


@dataclass(frozen=True)
class Choices:
    """What the user said. The arguments of `ttp.Table` and the flags have the same names."""

    layout: str | None = None
    labels: str | None = None
    columns: Mapping[str, Any] = field(default_factory=dict)  # names, by role
    no_route: tuple[Any, ...] = ()
    unlisted: str = "raise"
    decimal: str | None = None
    unrouted: str = "raise"
    spelling: str | None = None
    crs: str | None = None  # of coordinates that state none
    mode: str | None = None
    speed: float | None = None  # in km/h
    speeds: Mapping[Any, Any] | None = None  # by tag
    each: Any = None  # the amount of every place
    swap_axes: bool = False
    accept: tuple[str, ...] = ()  # the names of doubts whose cells count as they stand
    drop: tuple[str, ...] = ()  # and of those whose cells are left out

    @property
    def is_about_speed(self) -> bool:
        return bool(self.mode or self.speed or self.speeds) or "speed" in self.columns

    def accepts(self, name: str) -> bool:
        return column_key(name) in map(column_key, self.accept)


class Agreement(IntEnum):
    NONE = 0
    MOST = 1  # of the shorter list
    ALL = 2


class Known:
    """The places of one side, as far as the amounts or the times tell them."""

    def __init__(
        self,
        count: int | None = None,
        names: Sequence[Any] | None = None,
        aliases: Callable[[], Iterable[Sequence[Any]]] = tuple,
        *,
        has_amounts: bool = True,
    ) -> None:
        """`aliases` gives other columns that might be the ones to name the places."""
        self.count = count if names is None else len(names)
        self.names, self.has_amounts = names, has_amounts
        self._aliases = aliases

    @cached_property
    def _spellings(self) -> list[set[str]]:
        columns = () if self.names is None else (self.names, *self._aliases())
        return [set(place_keys(column)) for column in columns]

    def agreement(self, names: Sequence[Any]) -> Agreement:
        """How well these distinct names go with the known ones."""
        if self.names is None:
            return Agreement.NONE
        if len(names) == self.count and set(names) == set(self.names):
            return Agreement.ALL
        keys = set(place_keys(names))
        if keys in self._spellings:
            return Agreement.ALL
        shares = (len(keys & each) / max(min(len(keys), len(each)), 1) for each in self._spellings)
        return Agreement.MOST if max(shares) > 0.5 else Agreement.NONE

    def closest_to(self, names: Sequence[Any]) -> Sequence[Any]:
        """The known places, by whichever of their columns has the most of these names."""
        keys, columns = set(place_keys(names)), (self.names or (), *self._aliases())
        return max(columns, key=lambda column: len(keys.intersection(place_keys(column))))

    def holds(self, name: Any) -> bool:
        return any(place_key(name) in keys for keys in self._spellings)

    def fit(self, count: int, names: Sequence[Any] | None) -> bool | None:
        """Whether a reading with these places suits the known ones. None if nothing is known."""
        if self.count is None:
            return None
        if self.names is None or names is None:
            return count == self.count
        return self.agreement(names) > Agreement.NONE


def _nothing_known() -> tuple[Known, Known]:
    return Known(has_amounts=False), Known(has_amounts=False)


@dataclass(frozen=True)
class Query:
    role: str = "time"  # or "cost" or "capacity"
    choices: Choices = field(default_factory=Choices)
    known: tuple[Known, Known] = field(default_factory=_nothing_known)
    claimed: tuple[Any, ...] = ()  # columns that serve for something else

    @property
    def kind(self) -> Kind:
        return KINDS[self.role]._replace(no_route=self.choices.no_route)

    @property
    def lacks_amounts(self) -> bool:
        return not any(known.has_amounts for known in self.known)
