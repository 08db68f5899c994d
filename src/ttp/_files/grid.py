"""Tell the numbers of a matrix from its titles, its names and what a spreadsheet adds."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ttp._errors import InputError
from ttp._files.headed import MOST_TITLE_ROWS, is_sum_of_rest
from ttp._files.names import is_total
from ttp._files.numbers import NO_ROUTE, is_entry, is_value
from ttp._files.sheet import Sheet
from ttp._files.values import TIME, read_values
from ttp._input.columns import has_role
from ttp._types import Array

LOOKED_AT = 60  # rows and columns that decide the layout
CORNER_ROLES = ("name", "source", "destination", "time", "cost", "likely source")


class Grid(NamedTuple):
    """The numbers of a sheet, with the column and the row that name them."""

    body: Sheet
    left: Sheet | None
    top: Sheet | None

    @property
    def shape(self) -> tuple[int, int]:
        return self.body.height, self.body.width

    def pick(self, rows: Array, cols: Array) -> "Grid":
        return Grid(
            self.body[rows, cols],
            None if self.left is None else self.left[rows, :],
            None if self.top is None else self.top[:, cols],
        )

    def transposed(self) -> "Grid":
        left, top = (line and line.transposed() for line in (self.top, self.left))
        return Grid(self.body.transposed(), left, top)

    def names(self) -> tuple[list[str], list[str]]:
        return (
            [""] * self.body.height if self.left is None else self.left.texts(),
            [""] * self.body.width if self.top is None else self.top.texts(),
        )


def find_grid(sheet: Sheet, labels: str | None) -> Grid:
    """`labels` is "both", "rows", "columns" or "none"; None finds it out."""
    grid = _split_labels(_without_titles(sheet), labels)
    if 0 in grid.shape:
        raise InputError(f"{sheet.where} has names, but no numbers")
    return _without_extras(grid)


def _without_titles(sheet: Sheet) -> Sheet:
    """Drop the lines of text above the table, and the columns that only they reach."""
    rows = [sheet[row, :LOOKED_AT].texts() for row in range(min(sheet.height, MOST_TITLE_ROWS))]
    filled = [[text for text in row if text] for row in rows]
    top = 0
    while top + 1 < len(rows) and not all(map(is_entry, filled[top])):
        is_text_below = _is_text(rows[top + 1][1:]) and len(filled[top + 1]) > 2
        is_lone = len(filled[top]) == 1 and _is_title(sheet, top, filled[top + 1])
        if not is_lone and not (is_text_below and len(filled[top]) < len(filled[top + 1])):
            break
        top += 1
    if top == 0:
        return sheet
    sheet = sheet[top:, :]
    while sheet.width > 1 and not any(sheet.column(-1)):
        sheet = sheet[:, :-1]
    while sheet.width > 1 and not any(sheet.column(0)):
        sheet = sheet[:, 1:]
    return sheet


def _is_title(sheet: Sheet, row: int, below: list[str]) -> bool:
    """A lone text, unless it names a single column, or a source that has no routes."""
    if sheet.width <= 2 and any(map(is_value, below)):
        return bool(sheet[row, :].cells().null_count)
    names_a_row = len(below) > 1 and not is_entry(below[0]) and all(map(is_entry, below[1:]))
    is_full_line = sheet[row, :].cells().null_count == 0
    is_adjacent = sheet.rows.numbers[row + 1] == sheet.rows.numbers[row] + 1
    return not (names_a_row and is_full_line and is_adjacent and not _is_corner(below[0]))


def _is_corner(text: str) -> bool:
    return not text or "/" in text or "\\" in text or has_role(text, *CORNER_ROLES)


def _is_text(texts: list[str]) -> bool:
    """Whether these are names. A slip among numbers is not, and is reported where it is."""
    words = [text for text in texts if text not in NO_ROUTE]
    return 2 * sum(not is_value(text) for text in words) > len(words)


def _split_labels(sheet: Sheet, labels: str | None) -> Grid:
    if labels is None:
        first, last = (_is_text(sheet[1:LOOKED_AT, col].texts()) for col in (0, -1))
        if last and not first and _is_corner(sheet[0, -1].texts()[0]):
            sheet = sheet[:, np.roll(np.arange(sheet.width), 1)]  # the names stand last
        labels = _find_labels(sheet)
    left, top = int(labels in ("both", "rows")), int(labels in ("both", "columns"))
    return Grid(
        sheet[top:, left:], sheet[top:, 0] if left else None, sheet[0, left:] if top else None
    )


def _find_labels(sheet: Sheet) -> str:
    corner, *across = sheet[0, :LOOKED_AT].texts()
    down = sheet[1:LOOKED_AT, 0].texts()
    is_word = not is_entry(corner)
    has_left, has_top = _is_text(down), _is_text(across)
    if has_left and has_top:
        return "both"
    if has_left or has_top:
        if _is_corner(corner) or sheet.rows.numbers[0] == 0:
            return "both"
        if has_left and _could_be_ids(across) and len(across) > 2 and _counts_up(across):
            _ask(sheet)
        if _could_be_ids(across if has_left else down):
            line = "row" if has_left else "column"
            sheet.dialect.note(f"the first {line} is read as numbers, not names; see --labels")
        return "rows" if has_left else "columns"
    if sheet.rows.numbers[0] == 0:  # the names of a Parquet file's columns
        return "both" if _is_corner(corner) else "columns"
    if is_word:
        return "both" if down and across else "rows" if across else "columns"
    return _find_numeric_labels(sheet, corner, across, down)


def _find_numeric_labels(sheet: Sheet, corner: str, across: list[str], down: list[str]) -> str:
    if corner:
        if len(across) > 1 and corner == "0" and _counts_up([corner, *across]):
            _ask(sheet)
        return "none"
    across, down = ([t for t in line if t and is_entry(t)] for line in (across, down))
    if not across or not down or not _could_be_ids(across) or not _could_be_ids(down):
        return "none"
    diagonal = [sheet[k, k].texts()[0] for k in range(min(sheet.height, sheet.width, LOOKED_AT))]
    if not any(diagonal):
        return "none"
    if not (_counts_up(across) and _counts_up(down)) and across != down:
        _ask(sheet)
    sheet.dialect.note("the first row and column are read as names; see --labels")
    return "both"


def _could_be_ids(texts: list[str]) -> bool:
    return len(set(texts)) == len(texts) and all(map(is_value, texts))


def _counts_up(texts: list[str]) -> bool:
    if not all(text.isascii() and text.isdigit() and len(text) < 19 for text in texts):
        return False
    return int(texts[0]) <= 1 and all(int(b) == int(a) + 1 for a, b in pairwise(texts))


def _ask(sheet: Sheet) -> None:
    raise InputError(
        f"{sheet.where}: the first row or column could hold times or the numbers of places; say "
        "which have names with --labels both, rows, columns or none"
    )


def _without_extras(grid: Grid) -> Grid:
    """Drop what a spreadsheet adds: blank columns with no name, remarks and sums."""

    def is_extra(col: int, name: str) -> bool:
        if grid.top is None or (name and not has_role(name, "remarks")):
            return False
        return not any(map(is_value if name else bool, grid.body.column(col)))

    cols = [col for col, name in enumerate(grid.names()[1]) if not is_extra(col, name)]
    if not cols:
        raise InputError(f"{grid.body.where} has no numbers")
    grid = grid.pick(np.arange(grid.body.height), np.array(cols, np.int64))
    for _ in range(2):
        if grid.left is not None and grid.body.height > 2 and _ends_in_total(grid.body, grid.left):
            line = grid.left.rows
            grid.body.dialect.note(f"{line.word} {line.numbers[-1]} is skipped as a total")
            grid = grid.pick(np.arange(grid.body.height - 1), np.arange(grid.body.width))
        grid = grid.transposed()
    return grid


def _ends_in_total(body: Sheet, left: Sheet) -> bool:
    if not is_total(left[-1, :].texts()[0]):
        return False
    try:
        values, absent = read_values(body, TIME._replace(signed=True))
    except InputError:
        return False
    return is_sum_of_rest(values[:, ~absent[-1]])
