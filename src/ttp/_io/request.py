"""What the user asked to be read."""

import math
import os
from dataclasses import dataclass, field
from decimal import Decimal

from ttp._common.errors import InputError
from ttp._io.addresses import address_of
from ttp._io.file_bytes import STANDARD_INPUT
from ttp._tables.cell_text import UNLIMITED, parse
from ttp._tables.query import Choices

MATRICES = ("cost", "capacity")


@dataclass(frozen=True)
class Request:
    """Where each part of a problem is. All but `times` may be a file, a column or a number."""

    times: str | None = None
    supply: str | None = None
    demand: str | None = None
    cost: str | None = None
    capacity: str | None = None
    metric: str | None = None
    choices: Choices = field(default_factory=Choices)
    more_tiles: tuple[str, ...] = ()  # the files that follow `times`
    tiles_across: int | None = None
    network: str | None = None  # the file of its edges, in place of `times`
    nodes: str | None = None  # and that of its coordinates
    undirected: bool = False
    unit: str | None = None
    access_speed: str | None = None
    max_snap: float | None = None
    source_wait: str | None = None
    destination_wait: str | None = None

    def amounts(self, side: int) -> str | None:
        return (self.supply, self.demand)[side]

    def wait(self, side: int) -> str | None:
        return (self.source_wait, self.destination_wait)[side]

    def about_roads(self) -> dict[str, object]:
        """Further options that only a network takes, by name."""
        own = {name: getattr(self, name) for name in ("access_speed", "max_snap")}
        speeds = {"speed": self.choices.speed, "speed_column": self.choices.columns.get("speed")}
        return own | speeds | {"mode": self.choices.mode}

    def paths(self) -> list[str]:
        parts = self.times, *self.more_tiles, self.supply, self.demand, self.cost, self.capacity
        others = self.network, self.nodes, self.source_wait, self.destination_wait
        paths = (address_of(part).path for part in (*parts, *others) if part is not None)
        return [path for path in paths if path == STANDARD_INPUT or os.path.exists(path)]


def as_number(text: str, option: str) -> int | float | Decimal | None:
    """The option's value as a number, if it is one."""
    if text.lower() in UNLIMITED and not os.path.exists(text):
        return math.inf
    with_point, with_comma = parse(text, "."), parse(text, ",")
    if "," in text and with_point is not None and with_comma is not None:
        raise InputError(f"--{option} {text} can be read in two ways; write it without a comma")
    value = with_comma if with_point is None else with_point
    if not isinstance(value, Decimal):
        return None
    return int(value) if value == value.to_integral_value() else value


def is_file(text: str, option: str) -> bool:
    path = address_of(text).path
    is_there = path == STANDARD_INPUT or (os.path.exists(path) and not os.path.isdir(path))
    return as_number(text, option) is None and is_there
