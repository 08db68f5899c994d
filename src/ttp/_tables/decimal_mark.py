"""Find out whether a table writes one and a half as 1.5 or as 1,5."""

import re

from ttp._common.cell_text import parse
from ttp._common.messages import Option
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
    """For a cell such as 1.080, which is either a little over 1 or over a thousand.

    Beside 950, the mark may be one that only large numbers have. If every number has it, it is a
    decimal mark, and so is a point in a file that has commas for separators.
    """
    separator, mark = batch.dialect.separator, "." if "." in text else ","
    if separator == "," and mark == ",":  # only quotes keep it in one cell, as in "1,080"
        return "."
    usual, bare = "," if separator == ";" else ".", _bare_numbers(block)
    # A program writes 1.08 for 1.080, unless it gives all numbers as many decimals.
    is_unpadded = separator in (None, ",") and not any(t.endswith("0") for t in batch.with_marks())
    is_decimal = not bare or max(bare) >= 1000 or (is_unpadded and max(bare) < 100)
    if mark != usual or not is_decimal:
        batch.refuse(
            batch.texts().index(text),
            f"{text} can be read in two ways; pass ",
            *(Option("decimal", "point"), " or ", Option("decimal", "comma")),
        )
    return usual


def _bare_numbers(block: Sheet) -> list[int]:
    """Those without a mark, but for 0. With four digits, one shows that thousands have none."""
    return [
        int(text)
        for rows in row_batches(block.height, block.width)
        for text in map(str, block[rows, :].distinct()[1])
        if re.fullmatch(r"[1-9][0-9]{0,17}", text)
    ]
