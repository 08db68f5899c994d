"""A rectangle of text cells: what CSV, workbooks and Parquet all become."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ttp._errors import InputError
from ttp._files.limits import MOST_TABLE_CELLS, check_size
from ttp._types import Array, Flags, Ints


@dataclass
class Dialect:
    """What is known about how one file writes numbers. Reading them adds to it."""

    separator: str | None  # None if the file stores numbers as numbers
    note: Callable[[str], None]
    decimal: str | None = None


class Axis(NamedTuple):
    starts: Ints  # a cell's place in the flat array is its row's start plus its column's
    numbers: Ints  # as the user counts them
    word: str

    def pick(self, which: Any) -> "Axis":
        return Axis(self.starts[which], self.numbers[which], self.word)


@dataclass(frozen=True)
class Sheet:
    """A view of cells. A cell is null if its line ends before it, and else text."""

    where: str
    flat: Any
    rows: Axis
    cols: Axis
    dialect: Dialect

    @property
    def height(self) -> int:
        return len(self.rows.starts)

    @property
    def width(self) -> int:
        return len(self.cols.starts)

    def __getitem__(self, which: tuple[Any, Any]) -> "Sheet":
        rows, cols = ([each] if isinstance(each, int) else each for each in which)
        return replace(self, rows=self.rows.pick(rows), cols=self.cols.pick(cols))

    def transposed(self) -> "Sheet":
        return replace(self, rows=self.cols, cols=self.rows)

    @property
    def is_stored_by_column(self) -> bool:
        return min(self.height, self.width) > 1 and bool(
            np.ptp(self.rows.starts[:2]) < np.ptp(self.cols.starts[:2])
        )

    def untrimmed(self) -> Any:
        places = (self.rows.starts[:, None] + self.cols.starts).ravel()
        return self.flat.take(places)

    def cells(self) -> Any:
        """All cells as one Arrow array, row by row, without the spaces around them."""
        return pc.utf8_trim_whitespace(self.untrimmed())

    def texts(self) -> list[str]:
        return [text or "" for text in self.cells().to_pylist()]

    def row(self, row: int) -> list[str]:
        return self[row, :].texts()

    def column(self, col: int) -> list[str]:
        return self[:, col].texts()

    def refuse(self, cell: int, complaint: str) -> NoReturn:
        """Raise for the cell at this position of `cells()`."""
        row, col = divmod(cell, self.width)
        place = [
            f"{axis.word} {axis.numbers[k]}" for axis, k in ((self.rows, row), (self.cols, col))
        ]
        raise InputError(f"{self.where}, {', '.join(sorted(place, reverse=True))}: {complaint}")


def sheet_of_rows(
    where: str, rows: Sequence[Sequence[str | None]], numbers: Sequence[int], dialect: Dialect
) -> Sheet:
    width = max(map(len, rows), default=0)
    check_size(where, len(rows) * width, MOST_TABLE_CELLS, "cells")
    padded = [row if len(row) == width else [*row, *[None] * (width - len(row))] for row in rows]
    flat = pa.array(padded, pa.large_list(pa.large_string())).flatten()
    return make_sheet(where, flat, np.arange(len(rows)) * width, np.arange(width), numbers, dialect)


def make_sheet(
    where: str, flat: Any, rows: Array, cols: Array, numbers: Any, dialect: Dialect
) -> Sheet:
    """Leave out the rows that are blank, and the blank columns at either side."""
    down = Axis(rows.astype(np.int64), np.asarray(numbers, np.int64), "row")
    across = Axis(cols.astype(np.int64), np.arange(1, len(cols) + 1), "column")
    sheet = Sheet(where, flat, down, across, dialect)
    used = _filled_rows(sheet.transposed())
    # A blank column between others may be a place without routes.
    inside = np.maximum.accumulate(used) & np.maximum.accumulate(used[::-1])[::-1]
    return sheet[_filled_rows(sheet), inside]


def _filled_rows(sheet: Sheet) -> Flags:
    """Looks at ever more columns, but only in the rows that are blank so far."""
    filled, left = np.zeros(sheet.height, bool), 0
    while left < sheet.width and not filled.all():
        blank = np.flatnonzero(~filled)
        part = sheet[blank, left : 2 * left + 1]
        has_text = np.asarray(pc.not_equal(part.cells(), "").fill_null(False))
        filled[blank] = has_text.reshape(len(blank), -1).any(axis=1)
        left += part.width
    return filled


def row_batches(height: int, width: int, cells: int = 1 << 18) -> list[slice]:
    step = max(1, cells // max(width, 1))
    return [slice(top, top + step) for top in range(0, height, step)]
