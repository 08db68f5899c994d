"""Find out whether a file writes one and a half as 1.5 or as 1,5."""

import pyarrow.compute as pc

from ttp._files.numbers import parse
from ttp._files.sheet import Sheet, row_batches


def find_decimal_mark(block: Sheet) -> str:
    """By the first cell that can be read in one way only, or else by the file's separator."""
    doubt: tuple[Sheet, int, str] | None = None
    has_bare = False
    for rows in row_batches(block.height, block.width, 1 << 14):
        cells = block[rows, :].cells()
        has_bare = has_bare or bool(pc.any(pc.match_substring_regex(cells, r"^[1-9]\d*$")).as_py())
        marked = cells.filter(pc.match_substring_regex(cells, r"^[^:]*[.,][^:]*$"))
        for text in marked.unique().to_pylist():
            with_point, with_comma = parse(text, "."), parse(text, ",")
            if (with_point is None) != (with_comma is None):
                block.dialect.decimal = "," if with_point is None else "."
                return block.dialect.decimal
            if doubt is None and with_point != with_comma:
                doubt = block[rows, :], pc.index(cells, text).as_py(), text
    return "." if doubt is None else _settle(*doubt, has_bare)


def _settle(batch: Sheet, cell: int, text: str, has_bare: bool) -> str:
    """Choose for a cell such as 1.080, which is either a little over 1 or over a thousand."""
    separator = batch.dialect.separator
    usual = "," if separator == ";" else "."
    if separator in (None, ",") and "." in text:
        return "."
    if separator != "," and (usual not in text or has_bare):
        remedy = "pass --decimal point or --decimal comma"
        batch.refuse(cell, f"{text} can be read in two ways; {remedy}")
    if "," in text:
        role = "a decimal mark" if usual == "," else "a separator of thousands"
        batch.dialect.note(f"the comma in {text} is read as {role}; see --decimal")
    return usual
