"""CSV, TSV and their like."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ttp._common.errors import InputError
from ttp._common.types import Ints
from ttp._io.file_bytes import damage_as_input_error
from ttp._io.limits import MOST_FILE_BYTES, MOST_TABLE_CELLS, check_size
from ttp._io.text_sheet import ColumnSheet, TextSheet, check_table, make_sheet, trimmed
from ttp._tables.sheet import Axis, Dialect

SEPARATORS = "\t;|,"  # a tie goes to the first: a comma may also stand inside a number
SAMPLE_BYTES, PIECE_BYTES = 1 << 18, 1 << 23
NARROW = 100  # columns
DECLARED = re.compile(r'(?i)"?sep=([^\w\r\n"])"?[ \t]*(?:\r\n?|\n)')
COMMENT = re.compile(rb"#(?:[ \t#][^\r\n]*)?(?:\r\n?|\n)")
ROW_END = "\0"  # which no table holds
PADDED_QUOTE = re.compile(rb'(?m)^ *((?:"[^"]*")+)')


def read_delimited(
    text: str | bytes, where: str, dialect: Dialect, separator: str | None = None
) -> TextSheet:
    """Bytes are UTF-8."""
    data = text.encode() if isinstance(text, str) else text
    if (nul := data.find(ROW_END.encode())) >= 0:
        line = data.count(b"\n", 0, nul) + 1
        raise InputError(f"{where}, line {line}: there is a NUL character, so this is not a table")
    data, first_row, declared = _without_preamble(data)
    sample = data[:SAMPLE_BYTES].decode(errors="ignore")
    dialect.separator = separator = separator or declared or _find_separator(sample)
    if separator == " " and b'"' not in data:
        data = re.sub(b"  +", b" ", data)  # or aligned columns would count against the limits
    check_size(where, len(data), MOST_FILE_BYTES, "bytes as UTF-8")
    if columns := _even_columns(data, separator, where):
        lines, cols = np.arange(first_row + len(columns[0])), np.arange(len(columns))
        axes = Axis(lines[:-first_row], lines[first_row:], "row"), Axis(cols, cols + 1, "column")
        return trimmed(ColumnSheet(where, *axes, dialect, columns))
    if len(data) > MOST_TABLE_CELLS:  # a shorter text cannot have too many
        count = data.count(separator.encode()) + (data.count(b"\n") or data.count(b"\r"))
        check_size(where, count, MOST_TABLE_CELLS, "cells")
    with damage_as_input_error(where, "a table"):
        cells, widths = _cells_and_widths(data, separator)
    del data
    if (widths + 1).sum() != len(cells):
        row = first_row + len(widths)
        raise InputError(f"{where}, row {row}: a cell does not end; check its quotes")
    return _sheet_of(cells, widths, where, first_row, dialect)


def _without_preamble(data: bytes) -> tuple[bytes, int, str | None]:
    """Drop leading comments, and the line that tells Excel the separator."""
    declared = DECLARED.match(data[:100].decode(errors="ignore"))
    start, first_row = (len(declared[0].encode()), 2) if declared else (0, 1)
    while comment := COMMENT.match(data, start):
        start, first_row = comment.end(), first_row + 1
    return data[start:], first_row, declared[1] if declared else None


def _find_separator(sample: str) -> str:
    """The one that splits the most lines into the same number of cells."""

    def regular_lines(separator: str) -> tuple[set[int], int]:
        """The numbers of those that have its usual width, and that width."""
        if separator not in sample:
            return set(), -1
        widths = _cells_and_widths(sample.encode(), separator)[1][:200].tolist()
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


def _parsed(data: bytes, separator: str, width: int, block_size: int | None = None) -> Any:
    names = list(map(str, range(width)))
    # Arrow's threads may let go of their input as Python exits. If it is Python's, that aborts.
    pa.FixedSizeBufferWriter(copy := pa.allocate_buffer(len(data))).write(data)
    return pyarrow.csv.read_csv(
        pa.BufferReader(copy),
        pyarrow.csv.ReadOptions(column_names=names, block_size=block_size),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=b'"' in data,
            ignore_empty_lines=separator == " ",
        ),
        # Left to itself, Arrow would read 007 as 7.
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), check_utf8=False
        ),
    )


def _even_columns(data: bytes, separator: str, where: str) -> list[Any]:
    """Far quicker for a long table, but none unless each line is a row as wide as the first."""
    has_quotes, start, tables, height = b'"' in data, 0, [], 0
    if separator not in SEPARATORS or (has_quotes and b' "' in data):
        return []
    try:
        width = _cells_and_widths(data[: data.find(b"\n", 0, 1 << 16) + 1], separator)[1][0]
        while 1 < width <= NARROW and start < len(data):
            end = data.find(b"\n", start + PIECE_BYTES) + 1 or len(data)
            tables.append(_parsed(piece := data[start:end], separator, width))
            lines = has_quotes and piece.count(b"\n") + (not piece.endswith(b"\n"))
            if has_quotes and (lines != tables[-1].num_rows or piece.count(b'"') % 2):
                return []
            start, height = end, height + tables[-1].num_rows
            check_table(where, height, int(width))
    except (IndexError, pa.ArrowInvalid):
        return []
    return pa.concat_tables(tables).columns if tables else []


def _cells_and_widths(data: bytes, separator: str) -> tuple[Any, Ints]:
    """All cells in one column, with a ROW_END after each row, and the width of each whole row.

    Arrow refuses rows of unequal width, and spends kilobytes on each column: gigabytes on a matrix
    of 200,000 destinations. So it is given a line for each cell.
    """
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data += b"" if data.endswith(b"\n") else b"\n"
    data = data.replace(b"\n", f"\n{ROW_END}\n".encode())
    if separator.isascii():
        data = data.translate(bytes.maketrans(separator.encode(), b"\n"))
    else:
        data = data.replace(separator.encode(), b"\n")
    has_quotes = b'"' in data
    if has_quotes and b' "' in data:  # Arrow sees a quote only at the very start of a cell
        data = PADDED_QUOTE.sub(rb"\1", data)
    absent = separator if separator.isascii() else "\x1f"
    # A cell must fit in a block, and a quote that is left open runs to the end.
    cells = _parsed(data, absent, 1, min(len(data), 1 << 30) if has_quotes else None)[0]
    if has_quotes and len(cells) < data.count(b"\n"):  # put back what stood between quotes
        cells = pc.replace_substring(cells, "\n", separator)
        cells = pc.replace_substring(cells, separator + ROW_END + separator, "\n")
    del data
    cells = cells.combine_chunks()
    return cells, np.diff(np.flatnonzero(pc.equal(cells, ROW_END)), prepend=-1) - 1


def _sheet_of(cells: Any, widths: Ints, where: str, first_row: int, dialect: Dialect) -> TextSheet:
    """Short rows are stored once more after the others, with nulls for the cells they lack."""
    starts, across = np.cumsum(widths + 1) - widths - 1, np.arange(widths.max())
    is_blank = widths <= 1
    is_blank[is_blank] = np.asarray(pc.is_in(cells.take(starts[is_blank]), pa.array(["", ROW_END])))
    rows = np.flatnonzero(~is_blank)
    starts, widths = starts[rows], widths[rows]
    check_table(where, len(rows), len(across))
    if (is_short := widths < len(across)).any():
        wanted, lacking = starts[is_short, None] + across, across >= widths[is_short, None]
        padded = cells.take(pa.array(wanted.ravel(), mask=lacking.ravel()))
        starts[is_short] = len(cells) + len(across) * np.arange(len(wanted))
        cells = pa.concat_arrays([cells, padded])
    return make_sheet(where, cells, starts, across, first_row + rows, dialect)
