"""A rectangle of cells: what every file and every data frame becomes before it is understood."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.types import Array, Flags, Ints


class Kind(NamedTuple):
    """What a block of cells may hold."""

    noun: str
    gaps: bool = False
    signed: bool = False
    exact: bool = False
    durations: bool = False
    unlimited: bool = False  # inf is a value
    no_route: tuple[Any, ...] = ()  # further numbers and words that stand for a gap
    is_checked_later: bool = False  # typed values go on as they are, NaN included
    clock_in_minutes: bool = False  # 47:35 is minutes and seconds
    hemispheres: str = ""  # the letters that degrees may have, the positive one first


TIME = Kind("a time", gaps=True, durations=True)
COST = Kind("a cost", gaps=True, signed=True)
CAPACITY = Kind("a capacity", gaps=True, exact=True)
AMOUNT = Kind("an amount", exact=True)
PLACE_AMOUNT = AMOUNT._replace(unlimited=True)
COORDINATE = Kind("a coordinate", signed=True)
KINDS = {"time": TIME, "cost": COST, "capacity": CAPACITY}


@dataclass
class Dialect:
    """What is known about how one table is written. Reading it adds to that."""

    origin: str
    notes: list[str] = field(default_factory=list)  # how it was read; tables may share the list
    decimal: str | None = None
    separator: str | None = None  # None if numbers are stored as numbers
    header: int | None = None  # the number of the row that is known to name the columns
    index: int = 0  # the first columns that are known to name the rows
    has_sources_across: bool = False  # as the names of its axes say
    is_headless: bool = False  # it is known that no row names the columns
    # Its cells are the caller's objects, so names and numbers keep their types. A file's names
    # become tidied text. What a table means does not depend on this.
    is_frame: bool = False
    hidden: Mapping[str, Ints] = field(default_factory=dict)  # numbers, by "row" and "column"
    crs: str | None = None  # of its coordinates, if the file names one

    def note(self, told: str) -> None:
        """For the account of how the input was read. A doubt is never a note."""
        if (line := f"{self.origin}: {told}") not in self.notes:
            self.notes.append(line)

    @contextmanager
    def on_trial(self) -> Iterator[list[str]]:
        """Keeps back the notes of a reading that may not be taken, in the list that it gives."""
        start, kept = len(self.notes), list[str]()
        try:
            yield kept
        finally:
            kept += self.notes[start:]
            del self.notes[start:]


class Axis(NamedTuple):
    starts: Ints  # where each line is stored
    numbers: Ints  # as the user counts them
    word: str

    def pick(self, which: Any) -> "Axis":
        return Axis(self.starts[which], self.numbers[which], self.word)


@dataclass(frozen=True)
class Sheet(ABC):
    """A view of cells. Lists of them run row by row."""

    where: str
    rows: Axis
    cols: Axis
    dialect: Dialect

    @abstractmethod
    def texts(self) -> list[str]:
        """Without the spaces around them. For a look at a few: this is slow."""

    @abstractmethod
    def distinct(self) -> tuple[Ints, list[Any]]:
        """Each cell's number among the distinct contents, and those in order of appearance."""

    @abstractmethod
    def blanks(self) -> Flags:
        """Which cells hold nothing."""

    @abstractmethod
    def beyond_line(self) -> Flags:
        """Which cells are blank because their line of text ends before them."""

    @abstractmethod
    def values(self, kind: Kind) -> tuple[Array, Flags]:
        """The values in the sheet's shape, and where there is none."""

    def contents(self) -> Array:
        """The objects or texts in one column."""
        codes, distinct = self.distinct()
        return np.fromiter(distinct, object, len(distinct))[codes]

    def unmerged(self) -> Self:
        """With the value of a workbook's merged cells in each of them."""
        return self

    def with_marks(self) -> list[str]:
        """The distinct texts that hold a point or a comma."""
        return [text for text in dict.fromkeys(self.texts()) if "." in text or "," in text]

    @property
    def height(self) -> int:
        return len(self.rows.starts)

    @property
    def width(self) -> int:
        return len(self.cols.starts)

    @property
    def has_header(self) -> bool:
        """Whether the format itself says that the first row names the columns."""
        return self.height > 0 and bool(self.rows.numbers[0] == self.dialect.header)

    def __getitem__(self, which: tuple[Any, Any]) -> Self:
        rows, cols = ([each] if isinstance(each, int) else each for each in which)
        return replace(self, rows=self.rows.pick(rows), cols=self.cols.pick(cols))

    def transposed(self) -> Self:
        return replace(self, rows=self.cols, cols=self.rows)

    def text(self, row: int, col: int) -> str:
        return self[row, col].texts()[0]

    def row(self, row: int) -> list[str]:
        return self[row, :].texts()

    def line_name(self, axis: Axis, k: int) -> str:
        return f"{axis.word} {axis.numbers[k]}"

    def is_hidden(self, axis: Axis) -> Flags:
        return np.isin(axis.numbers, self.dialect.hidden.get(axis.word, ()))

    def place_of(self, cell: int) -> str:
        """Of the cell at this position of `texts()`."""
        row, col = divmod(cell, self.width)
        place = sorted([self.line_name(self.rows, row), self.line_name(self.cols, col)])
        return f"{self.where}, {place[1]}, {place[0]}"

    def refuse(self, cell: int, *complaint: str | Option) -> NoReturn:
        raise InputError(Message(f"{self.place_of(cell)}: ", *complaint))

    def refuse_any(self, is_wrong: Flags, *complaint: str | Option) -> None:
        if is_wrong.any():
            self.refuse(int(is_wrong.argmax()), *complaint)


def row_batches(height: int, width: int, cells: int = 1 << 18) -> list[slice]:
    step = max(1, cells // max(width, 1))
    return [slice(top, top + step) for top in range(0, height, step)]
