"""Read and write whole files, with the system's errors as InputError."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ttp._errors import InputError
from ttp._files.limits import MOST_FILE_BYTES, check_size


def read_bytes(path: str, most: int = MOST_FILE_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_size(path, size, most, "bytes")
            data = file.read() if size else _read_pipe(file, path, most)
    except OSError as error:
        raise InputError(f"cannot read {path}: {_reason(error)}") from None
    if not data:
        raise InputError(f"{path} is empty")
    return data


def _read_pipe(file: BinaryIO, path: str, most: int) -> bytes:
    data = bytearray()
    while piece := file.read(1 << 20):
        data += piece
        check_size(path, len(data), most, "bytes")
    return bytes(data)


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


@contextmanager
def damage_as_input_error(path: str, kind: str) -> Iterator[None]:
    """The libraries for binary formats report a damaged file with errors of every type."""
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise InputError(f"cannot read {path} as {kind}: {str(error)[:200]}") from error


def check_output(path: str, suffixes: tuple[str, ...], inputs: list[str]) -> None:
    """Refuse a bad place to write to before the work starts."""
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {', '.join(suffixes)}")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"cannot write {path}: it exists, and is not a plain file")
    for source in inputs:
        if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
            raise InputError(f"will not write over the input {source}; choose another name")


def write_atomically(path: str, data: bytes) -> None:
    """Afterwards the file holds either all of the data or what it held before."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".ttp-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {_reason(error)}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
