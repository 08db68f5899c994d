"""Find out whether a table writes one and a half as 1.5 or as 1,5."""

import re

from ttp._common.messages import Option
from ttp._tables.cell_text import parse
from ttp._tables.sheet import Sheet, row_batches

BATCH_CELLS = 1 << 14  # the first batch nearly always settles it


def find_decimal_mark(block: Sheet) -> str:
    """By the first cell that can be read in one way only, or else by the file's separator."""
    doubt: tuple[Sheet, str] | None = None
    for rows in row_batches(block.height, block.width, BATCH_CELLS):
        for text in block[rows, :].with_marks():
            if ":" in text:
                continue
            with_point, with_comma = parse(text, "."), parse(text, ",")
            if (with_point is None) != (with_comma is None):
                block.dialect.decimal = "," if with_point is None else "."
                return block.dialect.decimal
            if doubt is None and with_point != with_comma:
                doubt = block[rows, :], text
    return "." if doubt is None else _settle(block, *doubt)


def _settle(block: Sheet, batch: Sheet, text: str) -> str:
    """Choose for a cell such as 1.080, which is either a little over 1 or over a thousand."""
    separator = batch.dialect.separator
    usual = "," if separator == ";" else "."
    if separator in (None, ",") and "." in text:
        return "."
    if separator != "," and (usual not in text or _has_bare_number(block)):
        batch.refuse(
            batch.texts().index(text),
            f"{text} can be read in two ways; pass ",
            *(Option("decimal", "point"), " or ", Option("decimal", "comma")),
        )
    if "," in text:
        role = "a decimal mark" if usual == "," else "a separator of thousands"
        batch.dialect.note(f"the comma in {text} is read as {role}; see ", Option("decimal"))
    return usual


def _has_bare_number(block: Sheet) -> bool:
    return any(
        re.fullmatch(r"[1-9][0-9]*", str(text))
        for rows in row_batches(block.height, block.width)
        for text in block[rows, :].distinct()[1]
    )
