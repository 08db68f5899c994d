"""The lines of text that people write above a table."""

import re

from ttp._common.cell_text import is_entry, is_text, is_value
from ttp._tables.headed import MOST_TITLE_ROWS
from ttp._tables.sheet import Sheet
from ttp._tables.vocabulary import has_role, is_id

LOOKED_AT = 60  # rows and columns that decide the layout
CORNER_ROLES = ("name", "code", "source", "destination", "time", "cost", "likely source")


def without_titles(sheet: Sheet) -> Sheet:
    """Drop the lines of text above the table, and the columns that only they reach."""
    if sheet.has_header:
        return sheet
    rows = [sheet[row, :LOOKED_AT].texts() for row in range(min(sheet.height, MOST_TITLE_ROWS))]
    filled = [[text for text in row if text] for row in rows]
    top = 0
    while top + 1 < len(rows) and not all(map(is_entry, filled[top])):
        is_text_below = is_text(rows[top + 1][1:]) and len(filled[top + 1]) > 2
        is_lone = len(filled[top]) == 1 and _is_title(sheet, top, filled[top + 1])
        if not is_lone and not (is_text_below and len(filled[top]) < len(filled[top + 1])):
            break
        top += 1
    if top == 0:
        return sheet
    sheet = sheet[top:, :]
    while sheet.width > 1 and sheet[:, -1].blanks().all():
        sheet = sheet[:, :-1]
    while sheet.width > 1 and sheet[:, 0].blanks().all():
        sheet = sheet[:, 1:]
    return sheet


def _is_title(sheet: Sheet, row: int, below: list[str]) -> bool:
    """A lone text, unless it names a single column, or a source that has no routes."""
    is_full_line = not sheet[row, :].beyond_line().any()
    if sheet.width <= 2 and any(map(is_value, below)):
        return not is_full_line
    names_a_row = len(below) > 1 and not is_entry(below[0]) and all(map(is_entry, below[1:]))
    is_adjacent = sheet.rows.numbers[row + 1] == sheet.rows.numbers[row] + 1
    return not (names_a_row and is_full_line and is_adjacent and not is_corner(below[0]))


def is_corner(text: str) -> bool:
    """Whether this is what stands above the names of the rows."""
    parts = re.split(r"[/\\]", text)  # as in From/To, but not in Frankfurt/Main
    return "\\" in text or is_id(text) or any(has_role(part, *CORNER_ROLES) for part in parts)
