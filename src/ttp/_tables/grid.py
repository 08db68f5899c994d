"""Tell the numbers of a matrix from its names, its row numbers and what a spreadsheet adds."""

import re
from typing import NamedTuple, NoReturn

import numpy as np

from ttp._common.cell_text import counts_up, is_entry, is_text, is_value, whole_numbers
from ttp._common.errors import InputError
from ttp._common.labels import PLACES
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS, Array
from ttp._common.words import text_of
from ttp._tables.headed import is_sum_of_rest
from ttp._tables.names import is_total
from ttp._tables.query import Agreement, Known, Query
from ttp._tables.sheet import TIME, Sheet
from ttp._tables.titles import LOOKED_AT, is_corner, without_titles
from ttp._tables.vocabulary import has_role, is_id


class Grid(NamedTuple):
    """The numbers of a sheet, with the column and the row that name them."""

    body: Sheet
    left: Sheet | None
    top: Sheet | None
    corner: str = ""

    @property
    def shape(self) -> tuple[int, int]:
        return self.body.height, self.body.width

    def pick(self, rows: Array | slice, cols: Array | slice) -> "Grid":
        left, top = self.left and self.left[rows, :], self.top and self.top[:, cols]
        return Grid(self.body[rows, cols], left, top, self.corner)

    def transposed(self) -> "Grid":
        left, top = (line and line.transposed() for line in (self.top, self.left))
        return Grid(self.body.transposed(), left, top, self.corner)

    def name(self, side: int, k: int) -> str:
        if side == ROWS:
            return "" if self.left is None else self.left.text(k, 0)
        return "" if self.top is None else self.top.text(0, k)


def find_grid(sheet: Sheet, query: Query) -> Grid:
    grid = _split_labels(without_titles(sheet), query)
    if 0 in grid.shape:
        if sheet.dialect.is_frame:
            return grid
        raise InputError(f"{sheet.where} has names, but no numbers")
    return _without_extras(grid, query)


def is_series(names: list[str]) -> bool:
    """Whether these go on in one way, as B1, B2, B3 or A, B, C do."""
    shapes = {re.sub(r"\d+|\b[A-Za-z]\b", "#", name) for name in names}
    return len(names) > 1 and len(shapes) == 1 and "#" in shapes.pop()


def _split_labels(sheet: Sheet, query: Query) -> Grid:
    labels = query.choices.labels
    if 0 in (sheet.height, sheet.width):
        labels = "columns"
    elif labels is None:
        sheet = _with_names_first(sheet, query)
        labels = _find_labels(sheet, query)
    has_left, has_top = labels in ("both", "rows"), labels in ("both", "columns")
    left, top = int(has_left or sheet.dialect.index > 0), int(has_top or sheet.has_header)
    return Grid(
        sheet[top:, left:],
        sheet[top:, 0] if has_left else None,
        sheet[0, left:] if has_top else None,
        sheet.text(0, 0) if left and top else "",
    )


def _with_names_first(sheet: Sheet, query: Query) -> Sheet:
    """With one column of names at the left, where a table has them last or has several."""
    header = sheet[0, :LOOKED_AT].texts()

    def has_text(col: int) -> bool:
        return is_text(sheet[1:LOOKED_AT, col].texts())

    if (
        not sheet.dialect.index
        and has_text(-1)
        and not has_text(0)
        and is_corner(sheet.text(0, -1))
    ):
        sheet = sheet[:, np.roll(np.arange(sheet.width), 1)]
        header = sheet[0, :LOOKED_AT].texts()
    if sheet.width < 3 or not (sheet.has_header or is_text(header[1:]) or is_text(header[:2])):
        return sheet
    leading: list[int] = []
    for col, name in enumerate(header[:-1]):
        if col < sheet.dialect.index:
            leading.append(col)
            continue
        texts = sheet[1:LOOKED_AT, col].texts()
        is_first_text = has_text(col) and not any(map(has_text, leading))
        is_key = (is_id(name) or has_role(name, "name", "code", *PLACES)) and (name or col == 0)
        is_numbering = is_key and (counts_up(texts) or not any(map(has_text, leading)))
        is_name = is_first_text or is_numbering or (is_key and has_text(col))
        if not (is_name and len(set(texts)) == len(texts)):
            break
        leading.append(col)
    if len(leading) < 2:
        return sheet

    def rank(col: int) -> tuple[Agreement, bool, bool, bool]:
        known = query.known[ROWS]
        agreement = known.agreement(sheet[1:, col].distinct()[1]) if known.names else Agreement.NONE
        return agreement, has_text(col), not is_id(header[col]), bool(header[col])

    return sheet[:, np.r_[max(leading, key=rank), len(leading) : sheet.width]]


def _find_labels(sheet: Sheet, query: Query) -> str:
    if sheet.dialect.index:
        return "both" if sheet.has_header else "rows"
    corner, *across = sheet[0, :LOOKED_AT].texts()
    down = sheet[1:LOOKED_AT, 0].texts()
    # Among codes such as 07 and NA, the name of a margin is the only word.
    has_margins = all(has_role(sheet.text(*end), "supply", "demand") for end in ((0, -1), (-1, 0)))
    if has_margins and min(sheet.height, sheet.width) > 2 and not is_value(corner):
        return "both"
    has_left, has_top = is_text(down), sheet.has_header or is_text(across)
    if has_left and has_top:
        return "both" if across or not sheet.has_header else "columns"
    if has_top:
        return "both" if across and _starts_with_names(sheet, query.known, "column") else "columns"
    if has_left:
        has_names = _starts_with_names(sheet.transposed(), query.known[::-1], "row")
        return "both" if has_names else "rows"
    if not is_entry(corner):
        return "both" if down and across else "rows" if across else "columns"
    return _find_numeric_labels(sheet, query, corner, across, down)


def _starts_with_names(sheet: Sheet, known: tuple[Known, ...], line: str) -> bool:
    """Whether a first column of numbers, under a row of names, holds the numbers of places."""
    corner, *across = sheet[0, :LOOKED_AT].texts()
    down = sheet[1:LOOKED_AT, 0].texts()
    own, other = known
    if corner and other.count == sheet.width and (other.names is None or other.holds(corner)):
        return False
    ids = [text for text in down if is_entry(text)]  # a margin's name may follow them
    if is_id(corner):
        return True
    if not ids or not _could_be_ids(ids):
        return False
    has_margin = has_role(down[-1], "supply", "demand") or not sheet.text(-1, -1)
    if (has_margin and not is_entry(down[-1])) or other.count == sheet.width - 1:
        return True
    # The other side's places stand there if the matrix is transposed.
    for each in (own, other)[: 1 + has_role(corner, "destination")]:
        if each.names and each.agreement(sheet[1:, 0].distinct()[1]) == Agreement.ALL:
            return True
    is_square = sheet.height == sheet.width + 1
    is_symmetric = is_square and sheet[1, 1:LOOKED_AT].texts()[: len(down) - 1] == down[1:]
    is_assignment = is_square and not (own.has_amounts or other.has_amounts)
    if is_corner(corner) and not is_symmetric and not has_role(corner, "likely source"):
        return True
    is_one_of_them = is_series([corner, *across]) or other.holds(corner)
    are_times = is_one_of_them or is_symmetric or whole_numbers(ids) is None
    if not are_times and (is_corner(corner) or not is_assignment):
        _ask(sheet, f"the first {line}", "columns" if line == "column" else "rows")
    return False


def _find_numeric_labels(
    sheet: Sheet, query: Query, corner: str, across: list[str], down: list[str]
) -> str:
    if corner:
        is_header = len(across) > 1 and corner == "0" and counts_up([corner, *across])
        if is_header and not sheet.dialect.is_headless and query.known[ROWS].count != sheet.height:
            _ask(sheet, "the first row", "none", "columns")
        return "none"
    has_margins = not is_entry(sheet.text(0, -1)) and not is_entry(sheet.text(-1, 0))
    across, down = ([t for t in line if t and is_entry(t)] for line in (across, down))
    if not across or not down or not _could_be_ids(across) or not _could_be_ids(down):
        return "none"
    lines, counts = (sheet[1:, 0], sheet[0, 1:]), [known.count for known in query.known]
    if has_margins or any(
        known.names and known.agreement(line.distinct()[1]) == Agreement.ALL
        for known, line in zip(query.known, lines, strict=True)
    ):
        return "both"
    has_blank_diagonal = not any(sheet.text(k, k) for k in range(min(len(across), len(down)) + 1))
    if has_blank_diagonal or sheet.height == counts[ROWS] or sheet.width == counts[COLS]:
        return "none"
    is_numbered = all(counts_up(line) and int(line[0]) <= 1 for line in (across, down))
    if not (is_numbered or across == down or counts == [sheet.height - 1, sheet.width - 1]):
        _ask(sheet, "the first row and column", "none")
    sheet.dialect.note("the first row and column are read as names")
    return "both"


def _could_be_ids(texts: list[str]) -> bool:
    return len(set(texts)) == len(texts) and all(map(is_value, texts))


def _ask(sheet: Sheet, lines: str, as_times: str, as_names: str = "both") -> NoReturn:
    raise InputError(
        Message(
            f"{sheet.where}: {lines} could hold the numbers of places, or times. Pass ",
            *(Option("labels", as_names), " for places, or ", Option("labels", as_times)),
            " for times",
        )
    )


def _without_extras(grid: Grid, query: Query) -> Grid:
    """Drop what spreadsheets and databases add: blank columns, remarks, row numbers and sums."""
    if grid.top is not None:
        width = grid.body.width
        edges = {*range(min(width, LOOKED_AT)), *range(max(width - LOOKED_AT, 0), width)}
        cols = sorted({*edges, *np.flatnonzero(grid.top.blanks())[: 10 * LOOKED_AT].tolist()})
        names = zip(cols, grid.top[:, cols].texts(), strict=True)
        if extras := [col for col, name in names if _is_extra(grid, col, name, query)]:
            grid = grid.pick(slice(None), np.delete(np.arange(width), extras))
    if grid.body.width == 0:
        raise InputError(f"{grid.body.where} has no numbers")
    for known in query.known:
        if grid.left is not None and grid.body.height > 2 and _ends_in_total(grid, known):
            grid.body.dialect.note(
                f"{grid.left.line_name(grid.left.rows, -1)} is skipped as a total"
            )
            grid = grid.pick(slice(-1), slice(None))
        grid = grid.transposed()
    return grid


def _is_extra(grid: Grid, col: int, name: str, query: Query) -> bool:
    if not name:
        return bool(grid.body[:, col].blanks().all())
    if not has_role(name, "remarks", "row number") or query.known[COLS].holds(name):
        return False
    if has_role(name, "remarks"):
        return not any(is_value(text_of(each)) for each in grid.body[:, col].distinct()[1])
    if query.choices.layout == "matrix" or query.known[COLS].count == grid.body.width:
        return False
    texts = [text for text in grid.body[:LOOKED_AT, col].texts() if text]
    if len(texts) > 1 and counts_up(texts):
        grid.body.dialect.note(f"the column {name!r} is skipped, as it numbers the rows")
        return True
    assert grid.top is not None
    is_code = all(len(each) == 2 and each.isupper() for each in grid.top[:, :9].texts())  # Idaho
    if is_code or whole_numbers(texts) is None or len(set(texts)) < len(texts):
        return False
    raise InputError(
        Message(
            f"{grid.body.where}: the column {name!r} could number the rows. Remove it, or pass ",
            *(Option("layout", "matrix"), " if it is a destination"),
        )
    )


def _ends_in_total(grid: Grid, known: Known) -> bool:
    name = grid.name(ROWS, -1)
    if not is_total(name) or known.holds(name):
        return False
    try:
        values, absent = grid.body.values(TIME._replace(signed=True))
    except InputError:
        return False
    return is_sum_of_rest(values[:, ~absent[-1]])
