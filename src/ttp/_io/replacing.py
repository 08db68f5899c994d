"""Write a file in one step, and never over one that ttp did not write."""

import mmap
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ttp._common.addresses import STANDARD_INPUT
from ttp._common.errors import InputError
from ttp._common.optional import require
from ttp._common.shipment_lines import HEADINGS
from ttp._io.file_bytes import reason_of
from ttp._io.plan_sheets import is_own_workbook

# What every release has written. A spreadsheet drops the quotes, so an edited plan is the user's.
OWN_START = re.compile(
    rb'(\xef\xbb\xbf)?("source"."destination"."amount"."time"|"plan"."time"."cost")\r?\n'
    rb'|\s*\{\s*"format": ?"ttp-'
    rb'|\{\s*"type": "FeatureCollection",\s*"time_unit"'
)
OWN_MARKS = {  # how a page or a picture starts, and a mark inside it
    b"<!DOCTYPE html>": b"Made with ttp",
    **dict.fromkeys((b"\x89PNG", b"%PDF", b"<?xml"), b"Matplotlib v"),
}


def check_target(path: str, suffixes: Sequence[str], inputs: Sequence[str] = ()) -> None:
    """Refuse a bad place to write to before the work starts."""
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {', '.join(suffixes)}")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")
    if any(_is_same(path, source) for source in inputs):
        raise InputError(f"will not write over the input {path}; choose another name")
    if target.suffix.lower() != ".gpkg":  # that is checked layer by layer
        _check_own(path)


def _is_same(path: str, source: str) -> bool:
    try:
        given = os.stat(sys.stdin.fileno() if source == STANDARD_INPUT else source)
        return os.path.samestat(given, os.stat(path))
    except (OSError, ValueError):  # either may be missing, and a stream may be no file
        return False


def _check_own(path: str) -> None:
    if not os.path.exists(path):
        return
    if not os.path.isfile(path):
        raise InputError(f"cannot write {path}: it exists, and is not a plain file")
    try:
        is_own = os.path.getsize(path) == 0 or _is_own(path)
    except Exception as error:  # libraries report a damaged file with errors of every type
        raise InputError(f"cannot tell whether ttp wrote {path}: {reason_of(error)}") from None
    if not is_own:
        raise InputError(
            f"will not write over {path}, which holds what ttp did not write; choose another name, "
            "or delete it first"
        )


def _is_own(path: str) -> bool:
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        head = data[:200]
        for start, mark in OWN_MARKS.items():
            if head.startswith(start):
                return data.find(mark) >= 0
        if head.startswith(b"PK"):
            return is_own_workbook(file)
    if head.startswith(b"PAR1"):
        schema = require("pyarrow.parquet", "Parquet", "cli").read_schema(path)
        return not schema.metadata and schema.names in ([*HEADINGS], ["plan", *HEADINGS])
    return OWN_START.match(head) is not None


@contextmanager
def draft_beside(path: str) -> Iterator[Path]:
    """A name for a file that lasts no longer than this block."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".ttp-{os.urandom(6).hex()}{target.suffix}")
    try:
        yield draft
    except OSError as error:
        raise InputError(f"cannot write {path}: {reason_of(error)}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: str, data: bytes | Iterable[bytes]) -> None:
    """Afterwards the file holds either all of the data or what it held before."""
    _check_own(path)
    with draft_beside(path) as draft:
        with open(draft, "xb") as file:
            file.writelines([data] if isinstance(data, bytes) else data)
            file.flush()
            os.fsync(file.fileno())
        if (target := Path(os.path.realpath(path))).exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
