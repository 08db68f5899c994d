"""Cells of text as an array of times, costs or exact amounts."""

import math
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np

from ttp._common.cell_text import (
    NO_ROUTE,
    UNLIMITED,
    Duration,
    is_printed_float,
    parse,
    parse_degrees,
    refuse_unsaved,
)
from ttp._common.errors import InputError
from ttp._common.messages import Option
from ttp._common.types import INT64_MAX, Array, Flags
from ttp._common.words import brief, text_of
from ttp._tables.decimal_mark import find_decimal_mark
from ttp._tables.sheet import Kind, Sheet

MARK_NAMES = {".": "point", ",": "comma"}
MICROSECONDS = 10**6


class TextReader:
    """Reads one block, batch by batch, and holds all of it to one way of writing values."""

    def __init__(self, block: Sheet, kind: Kind) -> None:
        self.block, self.kind = block, kind
        self.forms: dict[str, str] = {}  # an example of each way in which values are written
        self.has_floats = False
        self.mark: str | None = block.dialect.decimal
        self.gap_words = NO_ROUTE | set(map(text_of, kind.no_route))
        self.gap_numbers = gap_numbers(kind)

    def read(self, batch: Sheet) -> tuple[Array, Flags]:
        """Each distinct text is parsed once. `finish` must follow."""
        codes, contents = batch.distinct()
        firsts = np.unique(codes, return_index=True)[1].tolist()
        numbers = [
            self._number(batch, cell, text_of(content))
            for content, cell in zip(contents, firsts, strict=True)
        ]
        absent = np.array([number is None for number in numbers], bool)
        return self._as_array([number or 0 for number in numbers])[codes], absent[codes]

    def _number(self, batch: Sheet, cell: int, text: str) -> Any:
        if self.kind.unlimited and text.lower() in UNLIMITED:
            return math.inf
        if self.kind.gaps and text in self.gap_words:
            return None
        value = parse(text, self.decimal_mark())
        if (
            self.kind.hemispheres
            and not isinstance(value, Decimal)
            and not self._has_other_mark(text)
        ):
            value = parse_degrees(text, self.kind.hemispheres)
        if value is None or (isinstance(value, Duration) and not self.kind.durations):
            self._refuse_text(batch, cell, text)
        if isinstance(value, Duration):
            if value.form == "h:mm" and self.kind.clock_in_minutes:
                value = Duration(value.seconds / 60, "h:mm:ss")
            self.record(batch, cell, value.form, text)
            if (ticks := value.seconds * MICROSECONDS) >= INT64_MAX:
                batch.refuse(cell, f"{brief(text)} is too long a time")
            return int(ticks) if ticks == int(ticks) else ticks
        if value in self.gap_numbers or float(value) in self.gap_numbers:
            return None
        if value < 0 and not self.kind.signed:
            refuse_negative(batch, cell, self.kind)
        if value:
            self.record(batch, cell, "number", text)
        self.has_floats = self.has_floats or is_printed_float(value)
        return int(value) if value == value.to_integral_value() else value

    def _as_array(self, numbers: list[Any]) -> Array:
        if all(isinstance(number, int) and abs(number) < INT64_MAX for number in numbers):
            return np.array(numbers, np.int64)
        return np.array(numbers, object if self.kind.exact or self._has_durations else np.float64)

    def record(self, batch: Sheet, cell: int, form: str, text: str) -> None:
        if form in self.forms:
            return
        for other, example in self.forms.items():
            if "number" in (form, other):
                batch.refuse(cell, f"{text!r} and {example!r} have no unit in common")
            if {form, other} == {"h:mm", "h:mm:ss"}:
                batch.refuse(cell, f"{text!r} beside {example!r} is unclear; write all as h:mm:ss")
        self.forms[form] = text

    @property
    def _has_durations(self) -> bool:
        return bool(self.forms.keys() - {"number"})

    def finish(self, values: Array) -> Array:
        if "h:mm" in self.forms:
            self.block.dialect.note(f"{self.forms['h:mm']} is read as hours and minutes")
        if self._has_durations and values.dtype.kind == "O":  # some have parts of a microsecond
            nanoseconds = [round(1000 * ticks) for ticks in values.flat]
            if max(nanoseconds) >= INT64_MAX:
                raise InputError(f"{self.block.where} has a time too long to count in nanoseconds")
            return in_coarse_ticks(np.array(nanoseconds, "m8[ns]").reshape(values.shape))
        if self._has_durations:
            return in_coarse_ticks(values.astype(np.int64, copy=False).view("m8[us]"))
        return values.astype(np.float64) if self.kind.exact and self.has_floats else values

    def _refuse_text(self, batch: Sheet, cell: int, text: str) -> NoReturn:
        if not text:
            batch.refuse(cell, f"the cell is empty, but {self.kind.noun} is needed")
        refuse_unsaved(text, batch.where)
        hint = ""
        if self._has_other_mark(text):
            hint = f" where the decimal mark is a {MARK_NAMES[self.decimal_mark()]}"
        batch.refuse(cell, f"{brief(text)} is not {self.kind.noun}{hint}")

    def _has_other_mark(self, text: str) -> bool:
        return isinstance(parse(text, "," if self.decimal_mark() == "." else "."), Decimal)

    def decimal_mark(self) -> str:
        if self.mark is None:
            self.mark = find_decimal_mark(self.block)
        return self.mark


def in_coarse_ticks(spans: Array) -> Array:
    """The durations of a file count seconds, or else the coarsest part of one that cuts none."""
    for unit in ("s", "us"):
        if ((coarse := spans.astype(f"m8[{unit}]")).astype(spans.dtype) == spans).all():
            return coarse
    return spans


def gap_numbers(kind: Kind) -> list[Any]:
    """The numbers that the user has declared to mean no route."""
    found = (parse(text_of(mark), ".") for mark in kind.no_route)
    numbers = [number for number in found if isinstance(number, Decimal)]
    return [int(n) if n == n.to_integral_value() and abs(n) < 2**64 else float(n) for n in numbers]


def marked_as_gaps(values: Array, kind: Kind) -> Flags:
    """Each number is compared in the type of the values, as it was when they were stored."""
    marked = np.zeros(values.shape, bool)
    if values.dtype.kind in "iufO":
        with np.errstate(over="ignore"):
            for number in gap_numbers(kind):
                marked |= values == number
    return marked


def refuse_negative(block: Sheet, cell: int, kind: Kind) -> NoReturn:
    text = block.text(*divmod(cell, block.width))
    complaint = f"{kind.noun} cannot be negative, but this is {text}"
    if not kind.durations:
        block.refuse(cell, complaint)
    value = int(text) if text[1:].isdecimal() else text
    block.refuse(cell, complaint, ". If it means no route, pass ", Option("no_route", value))
