"""Tables with a row of column names and a row for each place or route."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from ttp._errors import InputError
from ttp._files.names import is_total
from ttp._files.sheet import Sheet
from ttp._files.values import Kind, read_values
from ttp._input.columns import Header
from ttp._types import Array, Flags

MOST_TITLE_ROWS = 20
MOST_COLUMNS = 200  # that are searched for a usual name


class Headed(NamedTuple):
    header: Header
    body: Sheet

    def values(self, col: int, kind: Kind) -> tuple[Array, Flags]:
        values, absent = read_values(self.body[:, col], kind)
        return values.ravel(), absent.ravel()

    def chosen(self, names: Mapping[str, str]) -> dict[str, int]:
        """The columns that options name, by role."""
        columns = {}
        for role, name in names.items():
            if (col := self.header.named(name)) is None:
                raise InputError(f"{self.body.where} has no column {name!r}; it has {self.header}")
            columns[role] = col
        return columns

    def without_total(self, name: int, drop_if: Callable[["Headed"], bool]) -> "Headed":
        """Without a last row that is called a total and passes the test."""
        if self.body.height > 1 and is_total(self.body[-1, name].texts()[0]) and drop_if(self):
            self.body.dialect.note(f"row {self.body.rows.numbers[-1]} is skipped as a total")
            return Headed(self.header, self.body[:-1, :])
        return self


def find_header(sheet: Sheet, is_header: Callable[[Header], bool]) -> Headed | None:
    """The table below the first row that passes the test; what stands above it is a title."""
    for row in range(min(sheet.height, MOST_TITLE_ROWS)):
        header = Header(sheet[row, :MOST_COLUMNS].texts(), sheet.where)
        if is_header(header):
            return headed_at(sheet, row)
    return None


def headed_at(sheet: Sheet, row: int) -> Headed:
    body = sheet[row + 1 :, :]
    if body.height == 0:
        raise InputError(f"{sheet.where} has nothing below its header")
    beyond = body[:, np.asarray(sheet[row, :].cells().is_null())]
    if beyond.width:
        stray = pc.index(pc.not_equal(beyond.cells().fill_null(""), ""), True).as_py()
        if stray >= 0:
            beyond.refuse(stray, "the row has more cells than the header; check its separators")
    return Headed(Header(sheet.row(row), sheet.where), body)


def is_sum_of_rest(values: Array) -> bool:
    """Whether the last row adds up the others."""
    numbers = values.astype(np.float64)
    return bool(np.allclose(numbers[-1], numbers[:-1].sum(axis=0), rtol=1e-6, atol=0))
