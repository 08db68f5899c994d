"""Tables with a row of column names and a row for each place, route or edge."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ttp._common.cell_text import is_text, is_value
from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.types import Array, Flags
from ttp._common.words import listed
from ttp._tables.header import Header
from ttp._tables.names import is_total
from ttp._tables.sheet import Kind, Sheet
from ttp._tables.units import has_minutes_first, is_unit

MOST_TITLE_ROWS = 20
MOST_COLUMNS = 200  # that are searched for a usual name
MOST_HEADED_COLUMNS = 10_000  # a wider table is a matrix
SAMPLED_ROWS = 100  # that show what a column holds


class Headed(NamedTuple):
    header: Header
    body: Sheet

    def values(self, col: int, kind: Kind) -> tuple[Array, Flags]:
        if kind.durations and has_minutes_first(self.header.names[col]):
            kind = kind._replace(clock_in_minutes=True)
        values, absent = self.body[:, col].values(kind)
        return values.ravel(), absent.ravel()

    def sample(self, col: int) -> list[str]:
        return self.body[:SAMPLED_ROWS, col].texts()

    def has_numbers(self, col: int) -> bool:
        texts = self.sample(col)
        if not any(texts):  # a column may begin with many gaps
            texts = self.body[np.flatnonzero(~self.body[:, col].blanks())[:9], col].texts()
        return any(map(is_value, texts)) and not is_text(texts)

    def find(self, role: str, *roles: str) -> int | None:
        """The column with the most telling name. The first role names the option to choose by."""
        return self.only(self.header.best(role, *roles), role)

    def only(self, cols: list[int], role: str) -> int | None:
        if len(cols) > 1:
            raise InputError(
                Message(
                    f"{self.body.where} has several columns that could be the {role}: "
                    f"{self.header.listed(cols)}; choose one with ",
                    Option(f"{role}_column", ...),
                )
            )
        return cols[0] if cols else None

    def named(self, name: Any) -> int | None:
        """By its name or, if no column has that name, by its number."""
        cols = self.header.named(name)
        if len(cols) > 1:
            raise InputError(
                f"{self.body.where} has several columns that could be {name!r}: "
                f"{self.header.listed(cols)}; give its number instead"
            )
        cols = cols or [
            k for k, number in enumerate(self.body.cols.numbers) if f"{number}" == f"{name}"
        ]
        return cols[0] if cols else None

    def chosen(self, name: Any) -> int:
        if (col := self.named(name)) is None:
            raise InputError(f"{self.body.where} has no column {name!r}; it has {self.header}")
        return col

    def described(self, taken: Sequence[tuple[str, int]]) -> str:
        """Which columns were taken for what, and which were not."""
        names, used = self.header.names, {col for _, col in taken}
        told = ", ".join(f"{use} in {names[col]!r}" for use, col in taken)
        unread = [name for col, name in enumerate(names) if name and col not in used]
        rest = f"; not used: {listed(unread, repr)}" if unread else ""
        return f"{self.body.where}: {told}{rest}"

    def without_total(self, name: int, drop_if: Callable[["Headed"], bool]) -> "Headed":
        """Without a last row that is called a total and passes the test."""
        if self.body.height > 1 and is_total(self.body.text(-1, name)) and drop_if(self):
            self.body.dialect.note(f"row {self.body.rows.numbers[-1]} is skipped as a total")
            return Headed(self.header, self.body[:-1, :])
        return self


def find_header(sheet: Sheet, is_header: Callable[[Header], bool]) -> Headed | None:
    """The table below the first row that passes the test; what stands above it is a title."""
    if sheet.width > MOST_HEADED_COLUMNS:
        return None
    for row in range(1 if sheet.has_header else min(sheet.height, MOST_TITLE_ROWS)):
        if is_header(Header(sheet[row, :MOST_COLUMNS].texts())):
            return headed_at(sheet, row)
    return None


def headed_at(sheet: Sheet, row: int) -> Headed:
    body = sheet[row + 1 :, :]
    if body.height == 0 and not sheet.dialect.is_frame:
        raise InputError(f"{sheet.where} has nothing below its header")
    beyond = body[:, sheet[row, :].beyond_line()]
    if beyond.width and not (blanks := beyond.blanks()).all():
        complaint = "the row has more cells than the header; check its separators"
        beyond.refuse(int(blanks.argmin()), complaint)
    titles = sheet.row(row)
    units = [text.strip("-") for text in body[0, :MOST_COLUMNS].texts()] if body.height > 1 else []
    if _are_units(units, body):
        for col, unit in enumerate(units):
            titles[col] += f" ({unit.strip('()[]')})" * bool(unit)
        body = body[1:, :]
    return Headed(Header(titles), body)


def _are_units(texts: list[str], body: Sheet) -> bool:
    """Whether the first row has nothing but units, each above a number."""
    cols = [col for col, text in enumerate(texts) if text]
    return bool(cols) and all(is_unit(texts[k]) and is_value(body.text(1, k)) for k in cols)


def without_header(sheet: Sheet) -> Headed:
    """Its columns go by their numbers."""
    return Headed(Header([str(number) for number in sheet.cols.numbers]), sheet)


def is_sum_of_rest(values: Array) -> bool:
    """Whether the last row adds up the others."""
    try:
        numbers = values.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        return False
    with np.errstate(all="ignore"):
        return bool(np.allclose(numbers[-1], np.nansum(numbers[:-1], axis=0), rtol=1e-6, atol=0))
