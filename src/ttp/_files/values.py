"""A block of cells as an array of times, costs or exact amounts."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ttp._files.decimal_mark import find_decimal_mark
from ttp._files.documents import brief
from ttp._files.numbers import NO_ROUTE, Duration, is_printed_float, parse
from ttp._files.sheet import Sheet, row_batches
from ttp._types import INT64_MAX, Array, Flags

MARK_NAMES = {".": "point", ",": "comma"}
MICROSECONDS = 10**6
MOST_THREADS = 4
SWAP_MARKS = bytes.maketrans(b".,", b",.")


class Kind(NamedTuple):
    """What a block may hold."""

    noun: str
    gaps: bool = False
    signed: bool = False
    exact: bool = False
    durations: bool = False


TIME = Kind("a time", gaps=True, durations=True)
COST = Kind("a cost", gaps=True, signed=True)
CAPACITY = Kind("a capacity", gaps=True, exact=True)
AMOUNT = Kind("an amount", exact=True)
COORDINATE = Kind("a coordinate", signed=True)


def read_values(block: Sheet, kind: Kind) -> tuple[Array, Flags]:
    """The values in the block's shape, and where there is none."""
    if block.is_stored_by_column:  # reading across the grain is several times slower
        values, absent = read_values(block.transposed(), kind)
        return values.T, absent.T
    reader = _Reader(block, kind)
    batches = [block[rows, :] for rows in row_batches(block.height, block.width)]
    parts: list[Array] = [np.zeros(0, np.int64)]
    gaps: list[Flags] = [np.zeros(0, bool)]
    pool = ThreadPoolExecutor(MOST_THREADS)
    try:
        plain = (pool.map if len(batches) > 1 else map)(reader.read_plain, batches)
        for batch, (found, absent) in zip(batches, plain, strict=True):
            parts.append(reader.complete(batch, found, absent))
            gaps.append(absent)
    finally:
        pool.shutdown(cancel_futures=True)
    values, absent = np.concatenate(parts), np.concatenate(gaps)
    shape = block.height, block.width
    return reader.finish(values).reshape(shape), absent.reshape(shape)


class _Reader:
    """Reads a batch with Arrow if it is plain, and else each of its distinct texts in Python."""

    def __init__(self, block: Sheet, kind: Kind) -> None:
        self.block, self.kind = block, kind
        self.forms: dict[str, str] = {}  # an example of each way in which values are written
        self.has_floats = False
        self.mark: str | None = block.dialect.decimal

    def read_plain(self, batch: Sheet) -> tuple[Array | None, Flags]:
        """The values, if Arrow can read them. Batches may take this step side by side."""
        cells = batch.untrimmed()
        if cells.null_count:
            end = pc.index(cells.is_null(), True).as_py()
            batch.refuse(end, f"the line ends too soon; {self.kind.noun} should follow")
        cells, absent = self._without_gaps(batch, cells, pc.equal(cells, ""))
        if (values := self._at_once(cells)) is not None:
            return values, absent
        cells = batch.cells()
        gaps = pc.is_in(cells, pa.array(list(NO_ROUTE), cells.type))
        cells, absent = self._without_gaps(batch, cells, gaps)
        return self._at_once(cells), absent

    def complete(self, batch: Sheet, values: Array | None, absent: Flags) -> Array:
        if values is None:
            cells, _ = self._without_gaps(batch, batch.cells(), pa.array(absent))
            return self._one_by_one(batch, cells)
        if not self.kind.signed and (values < 0).any():
            self._refuse_negative(batch, int((values < 0).argmax()))
        if "number" not in self.forms and values.any():
            first = int((values != 0).argmax())
            self._record(batch, first, "number", batch[divmod(first, batch.width)].texts()[0])
        return values

    def _without_gaps(self, batch: Sheet, cells: Any, gaps: Any) -> tuple[Any, Flags]:
        absent = np.asarray(gaps)
        if not absent.any():
            return cells, absent
        if not self.kind.gaps:
            self._refuse_text(batch, int(absent.argmax()))
        return pc.if_else(gaps, pa.scalar("0", cells.type), cells), absent

    def _at_once(self, cells: Any) -> Array | None:
        whole = _cast(cells, pa.int64())
        if whole is not None or self.kind.exact:
            return whole
        if self._decimal_mark() == ",":
            *layout, text = cells.buffers()
            swapped = pa.py_buffer(text.to_pybytes().translate(SWAP_MARKS))
            cells = pa.Array.from_buffers(
                cells.type, len(cells), [*layout, swapped], offset=cells.offset
            )
        floats = _cast(cells, pa.float64())
        return floats if floats is not None and (abs(floats) < 2**53).all() else None

    def _one_by_one(self, batch: Sheet, cells: Any) -> Array:
        encoded, mark = cells.dictionary_encode(), self._decimal_mark()
        codes = np.asarray(encoded.indices)
        firsts = np.unique(codes, return_index=True)[1].tolist()
        numbers: list[Any] = []
        for text, cell in zip(encoded.dictionary.to_pylist(), firsts, strict=True):
            value = parse(text, mark)
            if value is None or (isinstance(value, Duration) and not self.kind.durations):
                self._refuse_text(batch, cell)
            elif isinstance(value, Duration):
                self._record(batch, cell, value.form, text)
                numbers.append(round(value.seconds * MICROSECONDS))
                if numbers[-1] >= INT64_MAX:
                    batch.refuse(cell, f"{brief(text)} is too long a time")
            else:
                if value < 0 and not self.kind.signed:
                    self._refuse_negative(batch, cell)
                if value:
                    self._record(batch, cell, "number", text)
                self.has_floats = self.has_floats or is_printed_float(value)
                numbers.append(int(value) if value == value.to_integral_value() else value)
        return np.asarray(self._as_array(numbers)[codes])

    def _as_array(self, numbers: list[Any]) -> Array:
        if all(isinstance(number, int) and abs(number) < INT64_MAX for number in numbers):
            return np.array(numbers, np.int64)
        return np.array(numbers, object if self.kind.exact else np.float64)

    def _record(self, batch: Sheet, cell: int, form: str, text: str) -> None:
        if form in self.forms:
            return
        for other, example in self.forms.items():
            if "number" in (form, other):
                batch.refuse(cell, f"{text!r} and {example!r} have no unit in common")
            if {form, other} == {"h:mm", "h:mm:ss"}:
                batch.refuse(cell, f"{text!r} beside {example!r} is unclear; write all as h:mm:ss")
        self.forms[form] = text

    def finish(self, values: Array) -> Array:
        if "h:mm" in self.forms:
            self.block.dialect.note(f"{self.forms['h:mm']} is read as hours and minutes")
        if set(self.forms) - {"number"}:
            values = values.astype(np.int64, copy=False)
            if (values % MICROSECONDS).any():
                return values.view("m8[us]")
            return (values // MICROSECONDS).view("m8[s]")
        return values.astype(np.float64) if self.kind.exact and self.has_floats else values

    def _refuse_text(self, batch: Sheet, cell: int) -> None:
        text = batch.cells()[cell].as_py()
        if not text:
            batch.refuse(cell, f"the cell is empty, but {self.kind.noun} is needed")
        other = "," if self.mark == "." else "."
        hint = ""
        if self.mark and isinstance(parse(text, other), Decimal):
            hint = f" where the decimal mark is a {MARK_NAMES[self.mark]}"
        batch.refuse(cell, f"{brief(text)} is not {self.kind.noun}{hint}")

    def _refuse_negative(self, batch: Sheet, cell: int) -> None:
        hint = ". Leave the cell empty if there is no route." if self.kind.durations else ""
        text = batch.cells()[cell].as_py()
        batch.refuse(cell, f"{self.kind.noun} cannot be negative, but this is {text}{hint}")

    def _decimal_mark(self) -> str:
        if self.mark is None:
            self.mark = find_decimal_mark(self.block)
        return self.mark


def _cast(cells: Any, dtype: Any) -> Array | None:
    try:
        # Arrow goes on after a failure, and each one is slow, so try a few cells first.
        cells.take(np.arange(0, len(cells), len(cells) // 200 + 1)).cast(dtype)
        return np.asarray(cells.cast(dtype))
    except pa.ArrowInvalid:
        return None
