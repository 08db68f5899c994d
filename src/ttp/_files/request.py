"""What the user asked to be read."""

import os
from dataclasses import dataclass, field
from decimal import Decimal

from ttp._errors import InputError
from ttp._files.numbers import parse


@dataclass(frozen=True)
class Request:
    """Where each part of a problem is. All but `times` may be a file, a column or a number."""

    times: str | None = None
    supply: str | None = None
    demand: str | None = None
    cost: str | None = None
    capacity: str | None = None
    metric: str | None = None
    labels: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # names, by role

    def amounts(self, side: int) -> str | None:
        return (self.supply, self.demand)[side]

    def paths(self) -> list[str]:
        parts = self.times, self.supply, self.demand, self.cost, self.capacity
        return [part for part in parts if part is not None and os.path.exists(part)]


def as_number(text: str, option: str) -> int | Decimal | None:
    """The option's value as a number, if it is one."""
    with_point, with_comma = parse(text, "."), parse(text, ",")
    if "," in text and with_point is not None and with_comma is not None:
        raise InputError(f"--{option} {text} can be read in two ways; write it without a comma")
    value = with_comma if with_point is None else with_point
    if not isinstance(value, Decimal):
        return None
    return int(value) if value == value.to_integral_value() else value


def is_file(text: str, option: str) -> bool:
    return as_number(text, option) is None and os.path.exists(text) and not os.path.isdir(text)
