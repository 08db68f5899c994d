"""Read whole files, with the system's errors as InputError."""

import gzip
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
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
            data = _read_stream(sys.stdin.buffer, path, most)
        else:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                check_size(path, size, most, "bytes")
                data = file.read() if size else _read_stream(file, path, most)
    except OSError as error:
        raise InputError(f"cannot read {path}: {reason_of(error)}") from None
    if data.startswith(GZIP):
        data = _unpacked(data, path, most)
    if not data:
        raise InputError(f"{path} is empty")
    return data


def _read_stream(file: Any, path: str, most: int) -> bytes:
    data = io.BytesIO()
    while piece := file.read(PIECE_BYTES):
        data.write(piece)
        check_size(path, data.tell(), most, "bytes")
    return data.getvalue()


def _unpacked(data: bytes, path: str, most: int) -> bytes:
    with damage_as_input_error(path, "gzip"), gzip.open(io.BytesIO(data)) as file:
        start = file.read(min(most, MOST_TRUSTED_BYTES))
        check_size(path, size := file.seek(most + 1), most, "bytes or more when unpacked")
        file.seek(len(start))
        return start + file.read(size - len(start))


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
