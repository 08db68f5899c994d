"""Open the input files of one run, whatever their format."""

import io
import os
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ttp._errors import InputError
from ttp._files.access import damage_as_input_error, read_bytes
from ttp._files.decoding import SAMPLE_BYTES, decode
from ttp._files.delimited import read_delimited
from ttp._files.documents import parse_json
from ttp._files.limits import MOST_FILE_BYTES, check_size
from ttp._files.numbers import is_value
from ttp._files.parquet import read_parquet
from ttp._files.sheet import Dialect, Sheet
from ttp._files.workbook import Workbook
from ttp._input.columns import column_key, has_role
from ttp._types import Array
from ttp._words import listed

NPY, ZIP, PARQUET = b"\x93NUMPY", b"PK\x03\x04", b"PAR1"
UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook; save it as .xlsx",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF document, not a table",
}


class Arrays(NamedTuple):
    """The arrays of a .npz file, or that of a .npy file under the name ""."""

    named: dict[str, Array]


class Document(NamedTuple):
    """Parsed JSON."""

    content: Any


@dataclass
class Inputs:
    """The files of one run, how to read them, and what was assumed in doing so."""

    paths: list[str]
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)
    _read: dict[str, bytes] = field(default_factory=dict)  # a pipe can be read only once

    def note(self, where: str, text: str) -> None:
        if (line := f"{where}: {text}") not in self.notes:
            self.notes.append(line)

    def open(self, path: str, role: str) -> Sheet | Arrays | Document:
        """`role` is what the file is for, and picks among the sheets of a workbook."""
        if _head(path, len(NPY)) == NPY:
            with damage_as_input_error(path, "a NumPy array"):
                return Arrays({"": np.load(path, mmap_mode="r")})
        data = self._read[path] if path in self._read else read_bytes(path)
        if not os.path.isfile(path):
            self._read[path] = data
        found = self._by_content(data, path, role)
        if isinstance(found, Sheet) and found.height == 0:
            raise InputError(f"{found.where} is empty")
        return found

    def _by_content(self, data: bytes, path: str, role: str) -> Sheet | Arrays | Document:
        for magic, complaint in UNREADABLE.items():
            if data.startswith(magic):
                raise InputError(f"{path} is {complaint}")
        if data.startswith(NPY):
            with damage_as_input_error(path, "a NumPy array"):
                return Arrays({"": _unpacked(data)})
        if data.startswith(ZIP):
            return _arrays_in(data, path) or self._sheet_in(Workbook(data, path), role)
        if data.startswith(PARQUET) and b"\0" in data:
            return read_parquet(data, path, replace(self._dialect(path), decimal=None))
        text, guess = decode(data, path, self.encoding, lambda: self._companions(path))
        if guess is not None:
            self.note(path, f"not UTF-8, so read as {guess}; if names look wrong, pass --encoding")
        if path.lower().endswith(".json") or re.match(r'\s*(\{\s*["}]|\[\s*[\[{\d])', text):
            return Document(parse_json(text, path))
        return read_delimited(text, path, self._dialect(path))

    def _dialect(self, path: str) -> Dialect:
        return Dialect(None, lambda text: self.note(path, text), self.decimal)

    def _companions(self, path: str) -> Iterator[bytes]:
        for other in self.paths:
            head = _head(other, SAMPLE_BYTES) if other != path else b""
            if not head.startswith((NPY, ZIP, PARQUET)):
                yield head if len(head) < SAMPLE_BYTES else head[: head.rfind(b"\n") // 2 * 2]

    def _sheet_in(self, book: Workbook, role: str) -> Sheet:
        """The sheet that was asked for, or is named after the role, or alone holds numbers."""

        def load(name: str) -> Sheet:
            return book.sheet(name, self._dialect(book.path))

        if self.sheet is not None and role == "time":
            chosen = [name for name in book.names if name == self.sheet] or [
                name for name in book.names if column_key(name) == column_key(self.sheet)
            ]
            if not chosen:
                names = listed(book.names, repr) if book.names else "none"
                raise InputError(f"{book.path} has no sheet {self.sheet!r}; it has {names}")
            return load(chosen[0])
        named = [name for name in book.visible if has_role(name, role)]
        if len(named) == 1 or len(book.visible) == 1:
            return load((named or book.visible)[0])
        others = {"time", "supply", "demand", "cost", "capacity"} - {role}
        sheets = {name: load(name) for name in book.visible if not has_role(name, *others)}
        tables = [name for name, sheet in sheets.items() if _holds_numbers(sheet)]
        if not tables:
            raise InputError(f"{book.path} has no sheet with a table of numbers for the {role}")
        if len(tables) > 1:
            remedy = "choose one with --sheet" if role == "time" else f"name one of them {role!r}"
            raise InputError(f"{book.path} has tables in {listed(tables, repr)}; {remedy}")
        self.note(book.path, f"the {role} is read from the sheet {tables[0]!r}")
        return sheets[tables[0]]


def _holds_numbers(sheet: Sheet) -> bool:
    return any(map(is_value, sheet[:50, :50].texts()))


def _head(path: str, size: int) -> bytes:
    """The start of a plain file, or nothing; reading it in full reports any error."""
    try:
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read(size)
    except OSError:
        pass
    return b""


def _arrays_in(data: bytes, path: str) -> Arrays | None:
    with damage_as_input_error(path, "an archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "[Content_Types].xml" in names:
            return None
        if not all(name.endswith(".npy") for name in names):
            raise InputError(f"{path} is neither .xlsx nor .npz; unpack it, or save it as .xlsx")
        unpacked = sum(part.file_size for part in archive.infolist())
        check_size(path, unpacked, MOST_FILE_BYTES, "bytes when unpacked")
        return Arrays({name[:-4]: _unpacked(archive.read(name)) for name in names})


def _unpacked(data: bytes) -> Array:
    """Unlike np.load, this allocates nothing on the word of a header."""
    stream = io.BytesIO(data)
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read_header = getattr(np.lib.format, f"read_array_header_{1 if is_first_version else 2}_0")
    shape, is_fortran, dtype = read_header(stream)
    values = np.frombuffer(data, dtype, offset=stream.tell())
    return values.reshape(shape, order="F" if is_fortran else "C")
