"""File arguments: their suffixes, and a sheet, range or layer, as in `book.xlsx:Model:B2:F5`."""

import os
import re
from collections.abc import Container, Iterable
from typing import NamedTuple

from ttp._common.errors import InputError

STANDARD_INPUT = "-"
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet", ".json")  # of outputs, like the next two
MAP_SUFFIXES = (".gpkg", ".geojson")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
WITH_LAYER = re.compile(r"(?is)(.*\.(?:gpkg|geojson)):([^/\\.]*)")
MARKS = ":!#"  # any of these may follow the file's name
CELL = r"\$?([A-Za-z]{1,4})\$?([1-9][0-9]{0,8})"
RANGE = re.compile(rf"(?:(.*)[{MARKS}])??{CELL}:{CELL}", re.DOTALL)


class CellRange(NamedTuple):
    """Counted from 1, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{column_letters(self.left)}{self.top}:{column_letters(self.right)}{self.bottom}"


class Address(NamedTuple):
    path: str
    sheet: str | None = None
    cells: CellRange | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in self if part is not None)


def address_of(argument: str, read: Container[str] = ()) -> Address:
    """A file of just this name comes first. Those that were `read` need no longer exist."""
    if argument not in read and not os.path.exists(argument):
        for end in reversed([k for k, letter in enumerate(argument) if letter in MARKS]):
            path = argument[:end]
            is_file = path in read or (os.path.exists(path) and not os.path.isdir(path))
            if path == STANDARD_INPUT or is_file:
                return within(path, argument[end + 1 :])
    return Address(argument)


def path_and_layer(argument: str) -> tuple[str, str | None]:
    """Of an output, as in `plan.geojson:loads`."""
    found = WITH_LAYER.fullmatch(argument)
    return (argument, None) if found is None else (found[1], found[2])


def within(path: str, part: str) -> Address:
    """`part` is a sheet, a range, or both."""
    if (found := RANGE.fullmatch(part)) is None:
        return Address(path, _unquoted(part))
    sheet, left, top, right, bottom = found.groups()
    rows, cols = sorted([int(top), int(bottom)]), sorted(map(_column_number, (left, right)))
    return Address(path, _unquoted(sheet), CellRange(rows[0], cols[0], rows[1], cols[1]))


def _unquoted(sheet: str | None) -> str | None:
    """Excel writes `'Week 3'!A1:E4`."""
    if sheet and len(sheet) > 2 and sheet[0] == sheet[-1] == "'":
        return sheet[1:-1].replace("''", "'")
    return sheet or None


def _column_number(letters: str) -> int:
    return sum(26**k * (ord(c) - ord("A") + 1) for k, c in enumerate(reversed(letters.upper())))


def column_letters(number: int) -> str:
    letters = ""
    while number:
        number, rest = divmod(number - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return letters


Changes = dict[str, Address]  # a part of a file for each of some roles


class Unsettled(InputError):
    """Several parts of a file could be meant. Each offer is tried before it is suggested."""

    def __init__(self, message: str, role: str, offers: Iterable[Changes]) -> None:
        super().__init__(message)
        self.role, self.offers = role, offers
