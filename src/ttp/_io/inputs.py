"""Open the input files of one run, whatever their format."""

import codecs
import io
import os
import re
import zipfile
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import IO, Any, NamedTuple

import numpy as np

from ttp._common.addresses import Address, Unsettled, address_of, within
from ttp._common.cell_text import is_value
from ttp._common.errors import InputError
from ttp._common.types import Array
from ttp._io.decoding import decode
from ttp._io.delimited import read_delimited
from ttp._io.dimacs import PROBLEM, read_dimacs
from ttp._io.file_bytes import damage_as_input_error, read_bytes
from ttp._io.fixed_formats import MatrixFile, RoadFile
from ttp._io.gis_layers import HEAD_BYTES, is_layer, read_layer, read_zipped_layer, zipped_layer
from ttp._io.graphml import read_graphml
from ttp._io.json_values import parse_json
from ttp._io.limits import MOST_FILE_BYTES, MOST_JSON_BYTES, check_size
from ttp._io.matrix_market import BANNER, MatrixMarket, read_matrix_market
from ttp._io.ods import MIME_TYPE, OpenDocument
from ttp._io.omx import HDF5, read_omx
from ttp._io.or_library import read_or_library
from ttp._io.osm import is_osm, read_osm
from ttp._io.parquet import parts_in, read_parquet
from ttp._io.tabs import Book, sheet_of_book
from ttp._io.text_sheet import TextSheet, trimmed
from ttp._io.tntp import METADATA, read_tntp
from ttp._io.unsupported import refuse_known, xml_root
from ttp._io.xls import OldWorkbook
from ttp._io.xlsx import Workbook
from ttp._tables.header import Header
from ttp._tables.sheet import Dialect, Sheet
from ttp._tables.vocabulary import has_role

NPY, ZIP, PARQUET, XLS = b"\x93NUMPY", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"
JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\d])')
SOLVER_REPORT = re.compile(r"(Answer|Sensitivity|Limits|Feasibility|Linearity) Report \d+")
ONLY_WHOLE_NUMBERS = re.compile(r"[0-9\s]*+$")
LONG_TEXT = 1 << 20
ROLES = {"time", "supply", "demand", "cost", "capacity"}


class Arrays(NamedTuple):
    """The arrays of a .npz file, or that of a .npy file under the name ""."""

    named: dict[str, Array]

    def one(self, name: str, path: str) -> Array:
        if name not in self.named and len(self.named) != 1:
            raise InputError(f"{path} has no array {name!r}; it has {Header(list(self.named))}")
        return self.named.get(name, next(iter(self.named.values())))


class Document(NamedTuple):
    """Parsed JSON."""

    content: Any


Opened = Sheet | Arrays | Document | MatrixMarket | MatrixFile | RoadFile
TEXT_FORMATS: list[tuple[re.Pattern[str], Callable[[str, str, Dialect], Opened]]] = [
    (BANNER, read_matrix_market),
    (PROBLEM, read_dimacs),
    (METADATA, read_tntp),
]


@dataclass
class Inputs:
    """The files of one table, how to read them, and what was assumed in doing so."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None  # of the times
    crs: str | None = None  # of coordinates that state none
    notes: list[str] = field(default_factory=list)
    _books: dict[str, Book] = field(default_factory=dict)
    _read: dict[str, Any] = field(default_factory=dict)
    _sheets: dict[tuple[str, str], str] = field(default_factory=dict)  # as found, by path and role

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_books": {}}

    def fetch(self, argument: str) -> None:
        """Keep a file's bytes. An array is mapped and a layer is GDAL's, so these stay on disk."""
        path = address_of(argument, self._read).path
        if os.path.isdir(path):
            self._read[path] = self._read.get(path) or parts_in(path)
        elif path not in self._read and not (
            (head := _head(path)).startswith(NPY) or is_layer(head)
        ):
            self._read[path] = read_bytes(path)

    def on_trial(self) -> "Inputs":
        """For another reading of the same files, whose notes are kept apart."""
        return replace(self, notes=[], _sheets={})

    def dialect(self, path: str) -> Dialect:
        return Dialect(path, self.notes, self.decimal, crs=self.crs)

    def address(self, argument: str, role: str) -> Address:
        """What the argument stands for, with the sheet that `open` has found for it."""
        address = address_of(argument, self._read)
        if self.sheet is not None and role == "time" and address == Address(argument):
            address = within(argument, self.sheet)
        return address._replace(sheet=address.sheet or self._sheets.get((address.path, role)))

    def other_sheets(self, role: str) -> list[Address]:
        """The sheets that are named after a role and were not read, in the opened workbooks."""
        used = {(path, name) for (path, _), name in self._sheets.items()}
        return [
            Address(path, name)
            for path, book in self._books.items()
            for name in book.visible
            if has_role(name, role) and len(book.visible) > 1 and (path, name) not in used
        ]

    def open(self, argument: str, role: str, layer_role: str | None = None) -> Opened:
        """`role` is what the file is for. It picks a sheet and, without `layer_role`, a layer."""
        address = self.address(argument, role)
        found = self._by_content(address, role, layer_role or role)
        if address.cells is not None:
            if not isinstance(found, TextSheet):
                raise InputError(f"{address.path} has no ranges: it is no workbook or text table")
            top, left, bottom, right = address.cells
            down, across = found.rows.numbers, found.cols.numbers
            part = found[(top <= down) & (down <= bottom), (left <= across) & (across <= right)]
            found = replace(trimmed(part), where=f"{found.where}, {address.cells}")
        if isinstance(found, Sheet) and 0 in (found.height - found.has_header, found.width):
            raise InputError(f"{found.where} is empty")
        return found

    def _by_content(self, address: Address, role: str, layer_role: str) -> Opened:
        path = address.path
        if path in self._books:
            return self._sheet_in(self._books[path], address, role)
        self.fetch(path)
        if (data := self._read.get(path)) is None:
            if is_layer(_head(path)):
                return read_layer(path, address, layer_role, self.dialect(path))
            with damage_as_input_error(path, "a NumPy array"):
                return Arrays({"": np.load(path, mmap_mode="r")})
        if isinstance(data, dict):
            return read_parquet(data, path, layer_role, self.dialect(path))
        if is_layer(data):
            return read_layer(data, address, layer_role, self.dialect(path))
        if data.startswith(HDF5):
            return read_omx(data, address, role, self.dialect(path))
        if xml_root(data) == "graphml":
            return read_graphml(data, path)
        if is_osm(data):
            return read_osm(data, path)
        refuse_known(data, path)
        if data.startswith(XLS):
            with damage_as_input_error(path, "a workbook without a password"):
                book = OldWorkbook(data, path)
            return self._sheet_in(book, address, role)
        if data.startswith(ZIP):
            found = self._in_archive(data, address, layer_role)
            return found if isinstance(found, Opened) else self._sheet_in(found, address, role)
        if address.sheet is not None and address.sheet != self.sheet:
            raise InputError(f"{path} is no workbook, so it has no sheet {address.sheet!r}")
        if data.startswith(NPY):
            with damage_as_input_error(path, "a NumPy array"):
                return Arrays({"": _array_in(io.BytesIO(data))})
        if data.startswith(PARQUET) and b"\0" in data:
            return read_parquet({path: data}, path, layer_role, self.dialect(path))
        is_plain = (
            len(data) > LONG_TEXT and not path.lower().endswith(".json") and _is_plain_table(data)
        )
        if is_plain:
            return read_delimited(data.removeprefix(codecs.BOM_UTF8), path, self.dialect(path))
        text = decode(data, path, self.encoding)
        if path.lower().endswith(".json") or JSON_START.match(text):
            return Document(parse_json(text, path))
        dialect = self.dialect(path)
        for start, read in TEXT_FORMATS:
            if start.match(text):
                return read(text, path, dialect)
        counted = read_or_library(text, path, dialect) if role in ("time", "cost") else None
        return counted or read_delimited(text, path, dialect)

    def _in_archive(self, data: bytes, address: Address, role: str) -> Opened | Book:
        path, kind = address.path, "a workbook or an archive"
        with damage_as_input_error(path, kind), zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            unpacked = sum(part.file_size for part in archive.infolist())
            check_size(path, unpacked, MOST_FILE_BYTES, "bytes when unpacked")
            if "[Content_Types].xml" in names and "xl/workbook.bin" not in names:
                return Workbook(archive, data, path)
            if "mimetype" in names and archive.read("mimetype").startswith(MIME_TYPE):
                return OpenDocument(archive, path)
            if all(name.endswith(".npy") for name in names):
                return Arrays({name[:-4]: _array_in(archive.open(name)) for name in names})
            if (layer := zipped_layer(names, address, role)) is None:
                told = "is not .xlsx, .ods, .npz or a zipped layer; unpack it, or save it as .xlsx"
                raise InputError(f"{path} {told}")
            if not (member := layer[0]).lower().endswith("json"):
                return read_zipped_layer(archive, *layer, role, self.dialect(path))
            check_size(path, archive.getinfo(member).file_size, MOST_JSON_BYTES, "bytes of JSON")
            return Document(parse_json(decode(archive.read(member), path, self.encoding), path))

    def _sheet_in(self, book: Book, address: Address, role: str) -> Sheet:
        """The sheet that was asked for, or is named after the role, or alone holds numbers."""
        path, self._books[address.path] = address.path, book

        def load(name: str) -> Sheet:
            if len(book.visible) > 1 or name not in book.visible:
                self._sheets[path, role] = name
            return sheet_of_book(book, name, self.dialect(path))

        if address.sheet is not None:
            titles = Header(book.names)
            if not (chosen := titles.named(address.sheet)):
                raise InputError(f"{path} has no sheet {address.sheet!r}; it has {titles}")
            return load(book.names[chosen[0]])
        named = [name for name in book.visible if has_role(name, role)]
        if len(named) == 1 or len(book.visible) == 1:
            return load((named or book.visible)[0])
        sheets, remarks = {}, {}
        for name in book.visible:
            if not has_role(name, *ROLES - {role}) and not SOLVER_REPORT.fullmatch(name):
                with (dialect := self.dialect(path)).on_trial() as notes:
                    sheets[name] = sheet_of_book(book, name, dialect)
                remarks[name] = notes
        counts = {name: _numbers_in(sheet) for name, sheet in sheets.items()}
        tables = [name for name, count in counts.items() if count]
        if len(tables) != 1:
            titles = Header(tables or book.names)
            told = f"has tables in {titles}" if tables else f"has no {role} in the sheets {titles}"
            fullest = sorted(tables, key=lambda name: -counts[name])
            offers = [{role: Address(path, name)} for name in fullest or book.names]
            raise Unsettled(f"{path} {told}. Name a sheet after the file", role, offers)
        self.dialect(path).note(f"the {role} is read from the sheet {tables[0]!r}")
        self.notes += remarks[tables[0]]
        self._sheets[path, role] = tables[0]
        return sheets[tables[0]]


def _is_plain_table(data: bytes) -> bool:
    """Whether it is UTF-8, and of no other format. It then need not be held as a string too."""
    head = data[:LONG_TEXT].decode("utf-8-sig", "ignore")
    starts = JSON_START, ONLY_WHOLE_NUMBERS, *(start for start, _ in TEXT_FORMATS)
    if "\0" in head or any(start.match(head) for start in starts):
        return False
    pieces = (data[at : at + LONG_TEXT] for at in range(0, len(data), LONG_TEXT))
    try:
        return data.isascii() or not deque(codecs.iterdecode(pieces, "utf-8"), 0)
    except UnicodeDecodeError:
        return False


def _numbers_in(sheet: Sheet) -> int:
    return sum(map(is_value, sheet[:50, :50].texts()))


def _head(path: str) -> bytes:
    """The start of a plain file, or nothing; reading it in full reports any error."""
    try:
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read(HEAD_BYTES)
    except OSError:
        pass
    return b""


def _array_in(stream: IO[bytes]) -> Array:
    try:
        return np.asarray(np.lib.format.read_array(stream, allow_pickle=False))
    except MemoryError as error:  # a damaged header may claim any size
        raise ValueError(str(error)) from None
