"""Messages that carry the options they name, so that each interface can spell them its own way."""

import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple


class Option(NamedTuple):
    """A keyword argument, and perhaps the value to give it: `...` for one of the user's choice."""

    name: str
    value: Any = None
    of_table: str | None = None  # the argument that `ttp.Table` must wrap to take this option

    def as_keyword(self) -> str:
        if self.of_table is not None:
            return f"ttp.Table({self.of_table}, {self._replace(of_table=None).as_keyword()})"
        if self.value is None or self.value is ...:
            return self.name + "=" * (self.value is ...)
        shown = f'"{self.value}"' if isinstance(self.value, str) else repr(self.value)
        return f"{self.name}={shown}"


class Command(Option):
    """A function of ttp, which is a command too."""

    def as_keyword(self) -> str:
        return f"ttp.{self.name}"


class Aside(Option):
    """Words that only a caller in Python needs."""

    def as_keyword(self) -> str:
        return self.name


class Message(str):
    """Text and options, joined. As a string, it spells the options as Python does."""

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: str | Option) -> "Message":
        flat = tuple(piece for part in parts for piece in getattr(part, "parts", (part,)))
        message = super().__new__(cls, _joined(flat, lambda option: option.as_keyword()))
        message.parts = flat
        return message

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)  # a pickle must not name a private class


def spelled(told: str | BaseException, spell: Callable[[Option], str]) -> str:
    """A message, or that of an error, with each option as `spell` writes it."""
    message = told.args[0] if isinstance(told, BaseException) and told.args else told
    return _joined(message.parts, spell) if isinstance(message, Message) else str(told)


def warn(message: str) -> None:
    """A warning that points at the caller's own line, however deep in ttp it arises."""
    frame, level = sys._getframe(), 1
    inner = "ttp.", "contextlib"
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith(inner):
        frame, level = frame.f_back, level + 1
    warnings.warn(UserWarning(message), stacklevel=level)


def _joined(parts: tuple[str | Option, ...], spell: Callable[[Option], str]) -> str:
    return "".join(spell(part) if isinstance(part, Option) else part for part in parts)
