"""A sheet of typed columns: data frames, Parquet and records. Only text is parsed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import numbered
from ttp._common.types import Array, Flags, Ints
from ttp._common.words import text_of
from ttp._tables import frames
from ttp._tables.sheet import Axis, Dialect, Kind, Sheet
from ttp._tables.text_values import TextReader, in_coarse_ticks, marked_as_gaps, refuse_negative

HEADER = -1  # where the row of names is stored
PEEKED_ROWS = 128  # the layout is told from the first rows, so their texts are kept


@dataclass
class Columns:
    """The columns of a table, each fetched when it is first needed."""

    names: Sequence[Any]
    height: int
    fetch: Callable[[int], Any]
    matrix: Array | None = None  # the last columns, if they are one array already
    _fetched: dict[int, Any] = field(default_factory=dict)
    _peeked: dict[int, list[str]] = field(default_factory=dict)

    @property
    def matrix_start(self) -> int:
        return len(self.names) - (0 if self.matrix is None else self.matrix.shape[1])

    def part(self, col: int, rows: Ints | slice) -> Any:
        if self.matrix is not None and col >= self.matrix_start:
            return self.matrix[rows, col - self.matrix_start]
        if col not in self._fetched:
            self._fetched[col] = self.fetch(col)
        return frames.rows_of(self._fetched[col], rows)

    def texts(self, col: int, rows: list[int]) -> list[str]:
        stored = [row for row in rows if row != HEADER]
        if stored and max(stored) < PEEKED_ROWS:
            if col not in self._peeked:
                self._peeked[col] = self._texts(col, slice(PEEKED_ROWS))
            found = iter([self._peeked[col][row] for row in stored])
        else:
            found = iter(self._texts(col, np.array(stored)) if stored else [])
        return [self.title(col) if row == HEADER else next(found) for row in rows]

    def _texts(self, col: int, rows: Ints | slice) -> list[str]:
        return list(map(text_of, frames.labels_of(self.part(col, rows))))

    def title(self, col: int) -> str:
        """pandas and Polars make up a name for a column that has none."""
        text = text_of(self.names[col])
        return "" if text.startswith(("Unnamed: ", "__index_level_", "__UNNAMED__")) else text


@dataclass(frozen=True)
class TypedSheet(Sheet):
    columns: Columns

    @property
    def _is_turned(self) -> bool:
        return self.rows.word != "row"

    def texts(self) -> list[str]:
        down, across = (self.cols, self.rows) if self._is_turned else (self.rows, self.cols)
        rows = down.starts.tolist()
        if rows == [HEADER]:
            return list(map(self.columns.title, across.starts.tolist()))
        lines: Any = [self.columns.texts(col, rows) for col in across.starts.tolist()]
        lines = lines if self._is_turned else zip(*lines, strict=True)
        return [text for line in lines for text in line]

    def distinct(self) -> tuple[Ints, list[Any]]:
        sheet = self.transposed() if self._is_turned else self
        rows, cols = sheet.rows.starts, sheet.cols.starts.tolist()
        try:
            if len(rows) == 1 and rows[0] == HEADER:
                cells = [self.columns.names[col] for col in cols]
            elif len(cols) == 1 and HEADER not in rows[:1]:
                return frames.numbered_labels(self.columns.part(cols[0], as_run(rows)))
            elif len(rows) == 1:
                cells = [frames.labels_of(self.columns.part(col, rows))[0] for col in cols]
            else:
                cells = self.texts()
            codes, labels = numbered(cells)
        except TypeError:
            raise InputError(f"{self.where} has a list or the like for a name or a value") from None
        return codes, list(labels)

    def contents(self) -> Array:
        part = self.columns.part(int(self.cols.starts[0]), as_run(self.rows.starts))
        return np.asarray(part, object)

    def blanks(self) -> Flags:
        if min(self.height, self.width) > 1:
            return np.column_stack([self[:, col].blanks() for col in range(self.width)]).ravel()
        if max(self.height, self.width) <= PEEKED_ROWS or HEADER in self.rows.starts[:1]:
            return np.array([not text for text in self.texts()], bool)
        codes, labels = self.distinct()
        return np.array([not text_of(label) for label in labels], bool)[codes]

    def beyond_line(self) -> Flags:
        return np.zeros(self.height * self.width, bool)

    def line_name(self, axis: Axis, k: int) -> str:
        if axis.word == "row":
            return "the header" if axis.starts[k] == HEADER else super().line_name(axis, k)
        title = self.columns.title(axis.starts[k])
        if title and self.dialect.header is not None:
            return f"column {title!r}"
        return "an index" if axis.starts[k] < self.dialect.index else super().line_name(axis, k)

    def values(self, kind: Kind) -> tuple[Array, Flags]:
        if self._is_turned:
            values, absent = self.transposed().values(kind)
            return values.T, absent.T
        values, null, absent = self._typed(kind)
        if kind.no_route:
            absent = absent | marked_as_gaps(values, kind)
        if kind.is_checked_later:
            return values if null is None else frames.with_gaps(values, null), absent
        return self._checked(values, absent if null is None else absent | null, kind)

    def _typed(self, kind: Kind) -> tuple[Array, Flags | None, Flags]:
        """The values, the cells that are null, and those with a word for no route."""
        matrix, rows = self.columns.matrix, as_run(self.rows.starts)
        cols = self.cols.starts - self.columns.matrix_start
        nowhere = np.broadcast_to(False, (self.height, self.width))
        if matrix is not None and (cols >= 0).all():
            return matrix[rows][:, as_run(cols)], None, nowhere
        parts = [
            frames.values_of(self.columns.part(col, rows)) for col in self.cols.starts.tolist()
        ]
        worded = [col for col, part in enumerate(parts) if self._needs_parsing(*part)]
        if not worded:
            return *frames.side_by_side(parts, self.height), nowhere
        reader, absent = TextReader(self[:, worded], kind), nowhere.copy()
        read = [reader.read(self[:, col]) for col in worded]
        parsed = reader.finish(np.stack([values for values, _ in read]))
        for col, values, (_, gaps) in zip(worded, parsed, read, strict=True):
            absent[:, col] = gaps & ~parts[col][1]
            parts[col] = values, gaps
        values, null = frames.side_by_side(parts, self.height)
        return values, null & ~absent, absent

    def _needs_parsing(self, values: Array, null: Flags) -> bool:
        """In a file, whatever is no number is read as its text, to be refused where it stands."""
        if not self.dialect.is_frame:
            return values.dtype.kind not in "iufm"
        is_object = values.dtype.kind in "OUT"
        return is_object and any(isinstance(value, str) for value in values[~null])

    def _checked(self, values: Array, absent: Flags, kind: Kind) -> tuple[Array, Flags]:
        if values.dtype.kind in "fm":
            absent = absent | (values != values)
        if not self.dialect.is_frame:
            values, absent = self._as_in_a_file(values, absent, kind)
        if not kind.gaps and absent.any():
            self.refuse(int(absent.argmax()), f"the cell is empty, but {kind.noun} is needed")
        if values.dtype.kind in "ifm" and not kind.signed:
            is_negative = (values < np.zeros((), values.dtype)) & ~absent
            if is_negative.any():
                refuse_negative(self, int(is_negative.argmax()), kind)
        return values, absent

    def _as_in_a_file(self, values: Array, absent: Flags, kind: Kind) -> tuple[Array, Flags]:
        """So that a table gives the same plan, to the letter, from Parquet and from text."""
        if values.dtype.kind == "f" and kind.gaps:
            absent = absent | (values == np.inf)
        if absent.any():
            values = np.where(absent, np.zeros((), values.dtype), values)
        if values.dtype.kind == "m":
            if not kind.durations:
                self.refuse(0, f"a duration is not {kind.noun}")
            return in_coarse_ticks(values), absent
        if values.dtype.kind == "f" and _are_whole(values[:100]) and _are_whole(values):
            return values.astype(np.int64), absent
        return values, absent


def _are_whole(values: Array) -> bool:
    return bool(((abs(values) < np.float64(2**53)) & (values == values.round())).all())


def typed_sheet(columns: Columns, dialect: Dialect, *, headed: bool) -> TypedSheet:
    """Rows are counted as the user does: from 0 in a data frame, and from 1 in a file."""
    counts = np.arange(HEADER if headed else 0, columns.height + 1)
    cols, first = np.arange(len(columns.names)), int(not dialect.is_frame)
    dialect = replace(dialect, header=HEADER + first if headed else None, is_headless=not headed)
    down = Axis(counts[:-1], counts[first : len(counts) - 1 + first], "row")
    across = Axis(cols, cols + first - dialect.is_frame * dialect.index, "column")
    return TypedSheet(dialect.origin, down, across, dialect, columns)


def as_run(positions: Ints) -> Ints | slice:
    """A slice gives a view where positions would give a copy."""
    if len(positions) and positions[-1] - positions[0] == len(positions) - 1:
        is_run = (positions[1:] > positions[:-1]).all()
        return slice(int(positions[0]), int(positions[-1]) + 1) if is_run else positions
    return positions
