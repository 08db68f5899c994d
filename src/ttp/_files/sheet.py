"""A rectangle of text cells: what CSV, workbooks and Parquet all become."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ttp._errors import InputError
from ttp._files.limits import MOST_TABLE_CELLS, check_size
from ttp._types import Array, Ints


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
    """A view of trimmed cells. A cell is null if its line ends before it, and else text."""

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

    def cells(self) -> Any:
        """All cells as one Arrow array, row by row."""
        return self.flat.take((self.rows.starts[:, None] + self.cols.starts).ravel())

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
    """Trim the cells, and leave out the rows and columns that are blank."""
    flat = pc.utf8_trim_whitespace(flat)
    filled = np.asarray(pc.fill_null(pc.not_equal(flat, ""), False))
    rows, cols = rows.astype(np.int64), cols.astype(np.int64)
    used_rows, used_cols = np.zeros(len(rows), bool), np.zeros(len(cols), bool)
    for part in row_batches(len(rows), len(cols)):
        block = filled[rows[part, None] + cols]
        used_rows[part] = block.any(axis=1)
        used_cols |= block.any(axis=0)
    down = Axis(rows, np.asarray(numbers, np.int64), "row").pick(used_rows)
    across = Axis(cols, np.arange(1, len(cols) + 1), "column")
    # A blank column between others may be a place without routes, so only the margins go.
    inside = np.maximum.accumulate(used_cols) & np.maximum.accumulate(used_cols[::-1])[::-1]
    return Sheet(where, flat, down, across.pick(inside), dialect)


def row_batches(height: int, width: int, cells: int = 1 << 18) -> list[slice]:
    step = max(1, cells // max(width, 1))
    return [slice(top, top + step) for top in range(0, height, step)]
