"""--source-wait and --destination-wait."""

from dataclasses import replace
from typing import Any

import numpy as np

from ttp._cli.given_times import read_time
from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES, PLACES
from ttp._common.types import COLS, ROWS, Array
from ttp._io.account import wait_column
from ttp._io.inputs import Inputs
from ttp._io.problem import Loaded
from ttp._io.request import Request, is_file
from ttp._tables.cell_text import is_text, parse
from ttp._tables.headed import headed_at, without_header
from ttp._tables.names import match, names_in
from ttp._tables.query import SECONDS_IN
from ttp._tables.sheet import Kind, Sheet

WAIT = Kind("a wait", durations=True)


def add_waits(loaded: Loaded, request: Request, inputs: Inputs) -> Loaded:
    if request.wait(ROWS) is None and request.wait(COLS) is None:
        return loaded
    here, there = (_waits(loaded, side, request, inputs) for side in (ROWS, COLS))
    return replace(loaded, waits=(here, there))


def _waits(loaded: Loaded, side: int, request: Request, inputs: Inputs) -> Any:
    """In the order of the times."""
    text, option, places = request.wait(side), f"--{PLACES[side]}-wait", loaded.places[side]
    if text is None or text.strip() == "0":
        return 0
    if any(parse(text.strip(), mark) is not None for mark in ".,"):
        return read_time(option, text, loaded)
    if places and places.table and (col := wait_column(places, side, request)) is not None:
        if (AMOUNT_ROLES[side], col) in places.columns:
            raise InputError(
                f"{places.where}: the column {text!r} would be both the waits and the "
                f"{AMOUNT_ROLES[side]}; add a column {AMOUNT_ROLES[side]!r}"
            )
        waits, positions = places.table.values(col, WAIT)[0], loaded.positions[side]
    elif is_file(text, option[2:]):
        waits, positions = _read_file(text, side, loaded, inputs)
    else:
        nor = f", nor such a column among {places.table.header}" if places and places.table else ""
        raise InputError(f"{option} {text}: that is no time, and there is no such file{nor}")
    if waits.dtype.kind == "m" and loaded.unit in SECONDS_IN and not loaded.has_durations:
        waits = waits / np.timedelta64(SECONDS_IN[loaded.unit], "s")
    # A place that the amounts leave out ships nothing, so its wait does not matter.
    whole = np.zeros(loaded.times.matrix.shape[side], waits.dtype)
    whole[slice(None) if positions is None else positions] = waits
    return whole


def _read_file(path: str, side: int, loaded: Loaded, inputs: Inputs) -> tuple[Array, Array]:
    """The waits, and where their places stand among the times'."""
    sheet, labels = inputs.open(path, "wait"), loaded.times.labels[side]
    if not isinstance(sheet, Sheet) or sheet.width != 2:
        raise InputError(
            f"{path} must be a table of two columns: each {PLACES[side]}, and its wait"
        )
    if labels is None:
        raise InputError(
            f"{path} names the {PLACES[side]}s, but the times do not. Name them in a file for "
            f"--{AMOUNT_ROLES[side]}, which may hold the waits as a column too"
        )
    has_header = sheet.has_header or is_text(sheet.row(0)[1:]) or sheet.row(0) == ["", "0"]
    table = headed_at(sheet, 0) if has_header else without_header(sheet)
    names = names_in(table.body[:, 0], side)
    return table.values(1, WAIT)[0], match(names, labels, path, side, other="the times")
