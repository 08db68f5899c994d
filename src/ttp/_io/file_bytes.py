"""Read whole files, with the system's errors as InputError."""

import gzip
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ttp._common.addresses import STANDARD_INPUT
from ttp._common.errors import InputError
from ttp._io.limits import MOST_FILE_BYTES, check_size

GZIP = b"\x1f\x8b"
PIECE_BYTES = 1 << 20
MOST_TRUSTED_BYTES = 1 << 28  # a gzip file that grows beyond this is measured before it is kept


def read_bytes(path: str, most: int = MOST_FILE_BYTES) -> bytes:
    """The content of a file or of standard input, unpacked if it is gzip."""
    try:
        if path == STANDARD_INPUT:
            data = _read_stream(sys.stdin.buffer, path, most, "bytes")
        else:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                check_size(path, size, most, "bytes")
                data = file.read() if size else _read_stream(file, path, most, "bytes")
    except OSError as error:
        raise InputError(f"cannot read {path}: {reason_of(error)}") from None
    if data.startswith(GZIP):
        data = _unpacked(data, path, most)
    if not data:
        raise InputError(f"{path} is empty")
    return data


def _read_stream(file: Any, path: str, most: int, unit: str) -> bytes:
    data = io.BytesIO()
    while piece := file.read(PIECE_BYTES):
        data.write(piece)
        check_size(path, data.tell(), most, unit)
    return data.getvalue()


def _unpacked(data: bytes, path: str, most: int) -> bytes:
    unit = "bytes or more when unpacked"
    with damage_as_input_error(path, "gzip"), gzip.open(io.BytesIO(data)) as file:
        with suppress(InputError):
            return _read_stream(file, path, min(most, MOST_TRUSTED_BYTES), unit)
        while file.read(PIECE_BYTES):
            check_size(path, file.tell(), most, unit)
        file.seek(0)
        return _read_stream(file, path, most, unit)


def reason_of(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)[:200] or type(error).__name__


@contextmanager
def damage_as_input_error(path: str, kind: str) -> Iterator[None]:
    """The libraries for binary formats report a damaged file with errors of every type."""
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise InputError(f"cannot read {path} as {kind}: {str(error)[:200]}") from error
