"""A sheet of text cells, held by Arrow: what CSV, workbooks and JSON records become."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ttp._common.types import Array, Flags, Ints
from ttp._io.limits import MOST_COLUMNS, MOST_TABLE_CELLS, check_size
from ttp._tables.frames import numbered_in_arrow
from ttp._tables.sheet import Axis, Dialect, Kind, Sheet, row_batches
from ttp._tables.text_values import TextReader, marked_as_gaps, refuse_negative
from ttp._tables.typed_sheet import as_run

MOST_THREADS, FEW_CELLS = 4, 2000
SWAP_MARKS = bytes.maketrans(b".,", b",.")


@dataclass(frozen=True)
class TextSheet(Sheet):
    flat: Any  # a cell stands at its row's start plus its column's; null if its line ends before
    spread: Any = None  # the same with merged cells filled, if a workbook has any

    def untrimmed(self) -> Any:
        return self.flat.take((self.rows.starts[:, None] + self.cols.starts).ravel())

    def unmerged(self) -> Self:
        return self if self.spread is None else replace(self, flat=self.spread, spread=None)

    def cells(self) -> Any:
        """All cells as one Arrow array, row by row, without the spaces around them."""
        return pc.utf8_trim_whitespace(self.untrimmed())

    def texts(self) -> list[str]:
        return [text or "" for text in self.cells().to_pylist()]

    def distinct(self) -> tuple[Ints, list[Any]]:
        cells = self.untrimmed()
        codes, padded = numbered_in_arrow(cells.fill_null("") if cells.null_count else cells)
        merged, texts = numbered_in_arrow(pc.utf8_trim_whitespace(padded))
        return codes if len(texts) == len(padded) else merged[codes], texts.to_pylist()

    def blanks(self) -> Flags:
        cells = self.untrimmed()
        return np.asarray(pc.or_(pc.equal(cells, ""), pc.utf8_is_space(cells)).fill_null(True))

    def beyond_line(self) -> Flags:
        return np.asarray(self.untrimmed().is_null())

    def with_marks(self) -> list[str]:
        cells = self.cells()
        return list(cells.filter(pc.match_substring_regex(cells, "[.,]")).unique().to_pylist())

    @property
    def _is_stored_by_column(self) -> bool:
        return min(self.height, self.width) > 1 and bool(
            np.ptp(self.rows.starts[:2]) < np.ptp(self.cols.starts[:2])
        )

    def values(self, kind: Kind) -> tuple[Array, Flags]:
        if kind.gaps and self.spread is not None:  # an amount is not repeated: it may be shared
            if (self.blanks() != (whole := self.unmerged()).blanks()).any():
                self.dialect.note("a value in merged cells is read for each of them")
            return whole.values(kind)
        if self._is_stored_by_column:  # reading across the grain is several times slower
            values, absent = self.transposed().values(kind)
            return values.T, absent.T
        reader = _ArrowReader(self, kind)
        batches = [self[rows, :] for rows in row_batches(self.height, self.width)]
        size, done = self.height * self.width, 0
        values, absent = np.empty(size, np.int64), np.empty(size, bool)
        pool = ThreadPoolExecutor(MOST_THREADS)
        try:
            plain = (pool.map if len(batches) > 1 else map)(reader.read_plain, batches)
            for batch, found in zip(batches, plain, strict=True):
                own, gaps = reader.read(batch) if found is None else reader.checked(batch, *found)
                if (kind_of_all := np.result_type(values, own)) != values.dtype:
                    values, earlier = np.empty(size, kind_of_all), values[:done]
                    values[:done] = earlier
                part, done = slice(done, done + len(own)), done + len(own)
                values[part], absent[part] = own, gaps
        finally:
            pool.shutdown(cancel_futures=True)
        shape = self.height, self.width
        return reader.finish(values).reshape(shape), absent.reshape(shape)


@dataclass(frozen=True)
class ColumnSheet(TextSheet):
    """A long table, whose `flat` is a list of its columns, each in the pieces that were parsed."""

    def untrimmed(self) -> Any:
        is_turned = self.rows.word != "row"
        down, across = (self.cols, self.rows) if is_turned else (self.rows, self.cols)
        parts = [_cells_at(self.flat[col], down.starts) for col in across.starts.tolist()]
        if len(parts) == 1:
            return parts[0]
        cells = pa.chunked_array([each for part in parts for each in part.chunks], pa.string())
        order = np.arange(len(cells)).reshape(len(parts), len(down.starts))
        return cells if is_turned else cells.take(order.T.ravel())

    @property
    def _is_stored_by_column(self) -> bool:
        return min(self.height, self.width) > 1 and self.rows.word == "row"


def _cells_at(column: Any, rows: Ints) -> Any:
    """Arrow would join all the pieces to take from them."""
    if isinstance(run := as_run(rows), slice):
        return column[run]
    if len(rows) <= FEW_CELLS:
        return pa.chunked_array([[column[row] for row in rows.tolist()]], pa.string())
    return column.take(rows)


class _ArrowReader(TextReader):
    """The quick way for batches of plain numbers."""

    def read_plain(self, batch: TextSheet) -> tuple[Array, Flags] | None:
        """None if Arrow cannot read them. Batches may take this step side by side."""
        cells = batch.untrimmed()
        if cells.null_count:
            end = pc.index(cells.is_null(), True).as_py()
            batch.refuse(end, f"the line ends too soon; {self.kind.noun} should follow")
        if (found := self._at_once(cells, pc.equal(cells, ""))) is not None:
            return found
        cells = batch.cells()
        return self._at_once(cells, pc.is_in(cells, pa.array(list(self.gap_words), cells.type)))

    def checked(self, batch: Sheet, values: Array, absent: Flags) -> tuple[Array, Flags]:
        if self.kind.no_route:
            absent = absent | marked_as_gaps(values, self.kind)
            values = np.where(absent, 0, values)
        if not self.kind.signed and (values < 0).any():
            refuse_negative(batch, int((values < 0).argmax()), self.kind)
        if "number" not in self.forms and values.any():
            first = int((values != 0).argmax())
            self.record(batch, first, "number", batch.text(*divmod(first, batch.width)))
        return values, absent

    def _at_once(self, cells: Any, gaps: Any) -> tuple[Array, Flags] | None:
        absent = np.asarray(gaps)
        if absent.any():
            if not self.kind.gaps:
                return None
            cells = pc.if_else(gaps, pa.scalar("0", cells.type), cells)
        cells = pa.concat_arrays(cells.chunks) if hasattr(cells, "chunks") else cells
        *layout, buffer = cells.buffers()
        text = b"" if buffer is None else buffer.to_pybytes()
        if b"x" in text or b"X" in text:  # Arrow would take 0x10 for 16
            return None
        if (whole := _cast(cells, pa.int64())) is not None:
            return whole, absent
        if self.kind.exact or not (b"." in text or b"," in text or b"e" in text.lower()):
            return None
        if self.decimal_mark() == ",":
            buffers = [*layout, pa.py_buffer(text.translate(SWAP_MARKS))]
            cells = pa.Array.from_buffers(cells.type, len(cells), buffers, offset=cells.offset)
        floats = _cast(cells, pa.float64())
        return (floats, absent) if floats is not None and (abs(floats) < 2**53).all() else None


def _cast(cells: Any, dtype: Any) -> Array | None:
    try:
        # Arrow goes on after a failure, and each one is slow, so try a few cells first.
        cells.take(np.arange(0, len(cells), len(cells) // 200 + 1)).cast(dtype)
        return np.asarray(cells.cast(dtype))
    except pa.ArrowInvalid:
        return None


def check_table(where: str, height: int, width: int) -> None:
    check_size(where, width, MOST_COLUMNS, "columns")
    check_size(where, height * width, MOST_TABLE_CELLS, "cells")


def sheet_of_rows(
    where: str, rows: Sequence[Sequence[str | None]], numbers: Sequence[int], dialect: Dialect
) -> TextSheet:
    width = max(map(len, rows), default=0)
    check_table(where, len(rows), width)
    padded = [row if len(row) == width else [*row, *[None] * (width - len(row))] for row in rows]
    flat = flat_cells(padded)
    return make_sheet(where, flat, np.arange(len(rows)) * width, np.arange(width), numbers, dialect)


def flat_cells(rows: Sequence[Sequence[str | None]]) -> Any:
    return pa.array(rows, pa.large_list(pa.large_string())).flatten()


def make_sheet(
    where: str, flat: Any, rows: Array, cols: Array, numbers: Any, dialect: Dialect
) -> TextSheet:
    down = Axis(rows.astype(np.int64), np.asarray(numbers, np.int64), "row")
    across = Axis(cols.astype(np.int64), np.arange(1, len(cols) + 1), "column")
    return trimmed(TextSheet(where, down, across, dialect, flat))


def trimmed(sheet: TextSheet) -> TextSheet:
    """Without the rows that are blank, and the blank columns at either side."""
    used = _filled_rows(sheet.transposed())
    # A blank column between others may be a place without routes.
    inside = np.maximum.accumulate(used) & np.maximum.accumulate(used[::-1])[::-1]
    filled = _filled_rows(sheet)
    return sheet[slice(None) if filled.all() else filled, inside]


def _filled_rows(sheet: Sheet) -> Flags:
    """Looks at ever more columns, but only in the rows that are blank so far."""
    filled, left = np.zeros(sheet.height, bool), 0
    while left < sheet.width and not filled.all():
        blank = np.flatnonzero(~filled) if left else slice(None)
        part = sheet[blank, left : 2 * left + 1]
        filled[blank] = ~part.blanks().reshape(part.height, -1).all(axis=1)
        left += part.width
    return filled
