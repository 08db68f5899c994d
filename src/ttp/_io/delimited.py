"""CSV, TSV and their like."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ttp._common.errors import InputError
from ttp._io.limits import MOST_FILE_BYTES, MOST_TABLE_CELLS, check_size
from ttp._io.text_sheet import TextSheet, check_table, make_sheet, sheet_of_rows
from ttp._tables.sheet import Dialect

SEPARATORS = "\t;|,"  # a tie goes to the first: a comma may also stand inside a number
SAMPLE_CHARACTERS = 1 << 18
LARGE_TEXT = 1 << 20  # from here on Arrow's parser pays
LINES_PER_BLOCK = 400  # fewer make too many pieces, and more fall out of the cache
WIDE = 2000  # columns
MOST_ODD_ROWS = 100  # titles and notes, which Arrow's parser hands back
COMMENT = re.compile(r"#(?:[ \t#][^\r\n]*)?(?:\r\n?|\n)")


def read_delimited(
    text: str, where: str, dialect: Dialect, separator: str | None = None
) -> TextSheet:
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{where}, line {line}: there is a NUL character, so this is not a table")
    text, first_row, declared = _without_preamble(text)
    dialect.separator = separator = separator or declared or _find_separator(text)
    if separator == " ":
        text = re.sub(r"(?m)^ +| +(?=\r?$)", "", text)
        text = text if '"' in text else re.sub("  +", " ", text)
    if len(text) >= LARGE_TEXT:
        lines = text.count("\n") or text.count("\r") or 1
        if _is_wide(text.count(separator) // lines, lines):
            return _read_wide(text, where, first_row, dialect)
        if sheet := _read_large(text, lines, where, first_row, dialect):
            return sheet
    check_size(where, text.count(separator), MOST_TABLE_CELLS, "cells")
    rows, numbers, number = [], [], first_row - 1
    try:
        for number, row in enumerate(_records(text, separator), first_row):
            if row:
                rows.append(row)
                numbers.append(number)
    except csv.Error as error:
        raise InputError(f"{where}, row {number + 1}: {error}; check its quotes") from None
    return sheet_of_rows(where, rows, numbers, dialect)


def _records(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _without_preamble(text: str) -> tuple[str, int, str | None]:
    """Drop leading comments, and the line that tells Excel the separator."""
    declared = re.match(r'(?i)"?sep=([^\w\r\n"])"?[ \t]*(?:\r\n?|\n)', text)
    start, first_row = (declared.end(), 2) if declared else (0, 1)
    while comment := COMMENT.match(text, start):
        start, first_row = comment.end(), first_row + 1
    return text[start:], first_row, declared[1] if declared else None


def _find_separator(text: str) -> str:
    """The one that splits the most lines into the same number of cells."""
    sample = text[:SAMPLE_CHARACTERS]

    def regular_lines(separator: str) -> tuple[set[int], int]:
        """The numbers of those that have its usual width, and that width."""
        try:
            widths = list(map(len, islice(_records(sample, separator), 200)))
        except csv.Error:
            widths = []
        [(usual, _)] = Counter(width for width in widths if width > 1).most_common(1) or [(-1, 0)]
        return {line for line, width in enumerate(widths) if width == usual}, usual

    split = {separator: regular_lines(separator) for separator in SEPARATORS}
    scores = {separator: len(lines) for separator, (lines, _) in split.items()}
    best = max(scores, key=scores.__getitem__)
    most, width = split[best]

    def is_inside_cells(separator: str) -> bool:
        """As in `walk;bike`: the best one splits the same lines, and their header too."""
        own = split[separator][0]
        return width > 2 and own < most and min(most) < min(own)

    # Commas are common inside the cells of other separators, and can outvote them by a title.
    rivals = (each for each in SEPARATORS if scores[each] >= 0.75 * scores[best])
    best = next(each for each in rivals if not is_inside_cells(each))
    lines = sample.strip().splitlines()[-200:]
    has_spaced_numbers = bool(lines) and re.search(r"\d +[-\dM]", lines[-1]) is not None
    if scores[best] <= 1 and has_spaced_numbers and best not in lines[-1]:
        return " "
    return best if scores[best] else ","


def _is_wide(width: int, lines: int) -> bool:
    """Arrow's parser spends kilobytes on each column, which only many lines repay."""
    return width > max(WIDE, 2 * lines)


def _lines(text: str) -> Iterator[str]:
    """With their ends. On long lines `find` is many times quicker than a pattern."""
    start = feed = 0
    while start < len(text):
        if feed <= start:
            feed = text.find("\n", start) + 1 or len(text)
        end = text.find("\r", start, feed) + 1 or feed
        end += text.startswith("\r\n", end - 1)
        yield text[start:end]
        start = end


def _read_wide(text: str, where: str, first_row: int, dialect: Dialect) -> TextSheet:
    """Line by line, so that time and memory follow the cells and not the columns."""
    separator, lines = dialect.separator or ",", _lines(text)
    rows, numbers, width = [], [], 0
    for number, line in enumerate(lines, first_row):
        check_table(where, 1, line.count(separator) + 1)
        if '"' in line:  # the record may go on in the next lines
            reader = csv.reader(chain([line], lines), delimiter=separator, skipinitialspace=True)
            try:
                cells = pa.array(next(reader), pa.large_string())
            except csv.Error as error:
                raise InputError(f"{where}, row {number}: {error}; check its quotes") from None
        elif bare := line.rstrip("\r\n"):
            bare = re.sub("  +", " ", bare) if separator == " " else bare
            cells = pc.split_pattern(pa.array([bare], pa.large_string()), separator).flatten()
        else:
            continue
        rows.append(cells)
        numbers.append(number)
        check_table(where, len(rows), width := max(width, len(cells)))
    padded = [part for row in rows for part in (row, pa.nulls(width - len(row), row.type))]
    flat = pa.concat_arrays(padded or [pa.array([], pa.large_string())])
    return make_sheet(where, flat, np.arange(len(rows)) * width, np.arange(width), numbers, dialect)


def _read_large(
    text: str, lines: int, where: str, first_row: int, dialect: Dialect
) -> TextSheet | None:
    """The same cells as the `csv` module gives, or None if the text is too irregular."""
    separator = dialect.separator or ","
    if not separator.isascii() or ('"' in text and (' "' in text or separator == " ")):
        return None
    try:
        widths = [
            len(row) for row in islice(_records(text[: 32 * SAMPLE_CHARACTERS], separator), 20)
        ]
    except csv.Error:
        return None
    if (width := max(widths)) < 2:
        return None
    if _is_wide(width, lines):
        return _read_wide(text, where, first_row, dialect)
    data = text.encode()
    check_size(where, len(data), MOST_FILE_BYTES, "bytes as UTF-8")
    check_table(where, lines, width)
    parse = partial(_parse_with_arrow, data, separator, width, lines)
    odd: dict[int, str] = {}
    table = parse(None) if set(widths) <= {0, width} else None
    if table is None and (table := parse(odd)) is None:
        return None
    try:
        short = [next(_records(line, separator), []) for line in odd.values()]
    except csv.Error:
        return None
    pieces = []
    for col, column in enumerate(table.columns):
        rest = [row[col] if col < len(row) else None for row in short]
        pieces += [*column.chunks, *([pa.array(rest, pa.string())] if rest else [])]
    height = table.num_rows + len(odd)
    regular = np.setdiff1d(np.arange(1, height + 1), list(odd), assume_unique=True)
    rows = np.argsort(np.concatenate([regular, list(odd)]), kind="stable")
    cols, numbers = np.arange(width) * height, first_row + np.arange(height)
    return make_sheet(where, pa.concat_arrays(pieces), rows, cols, numbers, dialect)


def _parse_with_arrow(
    data: bytes, separator: str, width: int, lines: int, odd: dict[int, str] | None
) -> Any:
    """A table of text, or None. Short rows go to `odd`, by numbers that only one thread knows."""

    def set_aside(row: Any) -> str:
        if odd is None or row.actual_columns > width or len(odd) >= MOST_ODD_ROWS:
            return "error"
        odd[row.number] = row.text
        return "skip"

    names = list(map(str, range(width)))
    block = min(max(LINES_PER_BLOCK * len(data) // lines, 1 << 20), 1 << 28)
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=odd is None, block_size=block),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in data,
                ignore_empty_lines=False,
                invalid_row_handler=None if odd is None else set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
