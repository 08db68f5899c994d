"""Lists of places with their amounts, and perhaps their coordinates."""

from typing import Any, NamedTuple

import numpy as np

from ttp._errors import InputError
from ttp._files.documents import brief, is_finite
from ttp._files.headed import Headed, find_header, headed_at, is_sum_of_rest
from ttp._files.inputs import Arrays, Document, Inputs
from ttp._files.names import names_in, tidy
from ttp._files.numbers import is_value
from ttp._files.sheet import Sheet
from ttp._files.values import AMOUNT, COORDINATE, read_values
from ttp._input.amounts import NAMES
from ttp._input.columns import Header, has_role
from ttp._labels import PLACES
from ttp._types import ROWS, Array

AXES = ("latitude", "longitude", "x", "y", "z")


class Places(NamedTuple):
    where: str
    amounts: Array
    names: tuple[str, ...] | None = None
    table: Headed | None = None

    def coordinates(self) -> tuple[Array, bool] | None:
        """A row for each place, and whether it is latitude and longitude."""
        if self.table is None:
            return None
        latitude, longitude, x, y, z = (self.table.header.find(axis) for axis in AXES)
        is_geographic = latitude is not None and longitude is not None
        if not is_geographic and (x is None or y is None):
            return None
        cols = [latitude, longitude] if is_geographic else [c for c in (x, y, z) if c is not None]
        block = self.table.body[:, cols]
        points = read_values(block, COORDINATE)[0].astype(np.float64)
        outside = abs(points) > [90, 360] if is_geographic else np.zeros(1, bool)
        if outside.any():
            cell = int(outside.argmax())
            block.refuse(cell, f"{block.texts()[cell]} is no {AXES[cell % 2]} in degrees")
        return points, is_geographic


def coordinates_of(
    sources: Places | None, sinks: Places | None
) -> tuple[Array, Array, bool] | None:
    """Of the sources and of the destinations, and whether they are latitude and longitude."""
    here, there = (None if places is None else places.coordinates() for places in (sources, sinks))
    if here is None or there is None:
        return None
    (x, geographic), (y, also_geographic) = here, there
    if geographic != also_geographic or x.shape[1] != y.shape[1]:
        raise InputError("the files of supply and demand have different kinds of coordinates")
    return x, y, geographic


def read_places(
    inputs: Inputs, path: str, side: int, name_column: str | None, amount_column: str | None
) -> Places:
    found = inputs.open(path, NAMES[side])
    if isinstance(found, Arrays):
        return Places(path, one_array(found, NAMES[side], path))
    if isinstance(found, Document):
        return _from_json(found.content, path)
    columns = {"name": name_column, "amount": amount_column}
    return _from_sheet(found, side, {role: name for role, name in columns.items() if name})


def one_array(arrays: Arrays, name: str, path: str) -> Array:
    if name not in arrays.named and len(arrays.named) != 1:
        raise InputError(f"{path} has no array {name!r}; it has {Header(list(arrays.named), path)}")
    return arrays.named.get(name, next(iter(arrays.named.values())))


def _from_json(content: Any, path: str) -> Places:
    if not isinstance(content, (dict, list)):
        raise InputError(f"{path} must hold a list of amounts, or an object of names and amounts")
    entries = content if isinstance(content, dict) else dict(enumerate(content))
    for key, amount in entries.items():
        if not is_finite(amount) or amount < 0:
            raise InputError(f"{path}: {brief(key)} has {brief(amount)}, which is not an amount")
    names = tuple(map(tidy, content)) if isinstance(content, dict) else None
    return Places(path, np.array(list(entries.values()), object), names)


def _from_sheet(sheet: Sheet, side: int, chosen: dict[str, str]) -> Places:
    table = _find_table(sheet, side, chosen)
    if table is None:
        return _from_bare_list(sheet)
    header, columns = table.header, table.chosen(chosen)
    amount = columns["amount"] if "amount" in columns else _amount_column(table, side)
    name = columns["name"] if "name" in columns else _name_column(table, side, amount)
    if name is not None and amount is not None:
        table = table.without_total(name, lambda t: is_sum_of_rest(t.values(amount, AMOUNT)[0]))
    names = None if name is None else names_in(table.body[:, name])
    if amount is None:
        sheet.dialect.note("there are no amounts, so each place has one unit")
        return Places(sheet.where, np.ones(table.body.height, np.int64), names, table)
    if not chosen and sheet.width > 2 and not has_role(header.names[amount], NAMES[side]):
        sheet.dialect.note(f"the {NAMES[side]} is read from the column {header.names[amount]!r}")
    return Places(sheet.where, table.values(amount, AMOUNT)[0], names, table)


def _find_table(sheet: Sheet, side: int, chosen: dict[str, str]) -> Headed | None:
    """The header is the last row of words above the first row with a number."""
    if chosen:
        table = find_header(sheet, lambda h: all(h.named(n) is not None for n in chosen.values()))
        if table is not None:
            return table
    rows = (sheet[row, :100].texts() for row in range(min(sheet.height, 50)))
    first = next((k for k, row in enumerate(rows) if any(map(is_value, row))), None)
    if first is None:
        raise InputError(f"{sheet.where} has no amounts")
    roles = NAMES[side], "amount", "latitude", "x"
    above = [[text for text in sheet[row, :100].texts() if text] for row in range(first)]
    full = [k for k, texts in enumerate(above) if len(texts) >= min(2, sheet.width)]
    named = [k for k in range(first) if any(has_role(text, *roles) for text in above[k])]
    named = [k for k in named if k in full] or [k for k in named if k == first - 1]
    if named:
        return headed_at(sheet, named[-1])
    is_across = sheet.height - first == 1 and all(map(is_value, sheet.row(first)[1:]))
    if not full or (is_across and (sheet.width > 2 or is_value(sheet.row(first)[0]))):
        if chosen:
            raise InputError(f"{sheet.where} has no header, so its columns cannot be named")
        return None
    return headed_at(sheet, full[0] if len(full) == first - full[0] else full[-1])


def _amount_column(table: Headed, side: int) -> int | None:
    header = table.header
    found = header.find(NAMES[side], *(["capacity"] if side == ROWS else []))
    if found is None and header.find(NAMES[1 - side]) is not None:
        raise InputError(f"{header.where} has the {NAMES[1 - side]}, but is given as {NAMES[side]}")
    found = header.find("amount") if found is None else found
    if found is not None:
        return found
    others = [
        col
        for col, name in enumerate(header.names)
        if not has_role(name, "name", PLACES[side], *AXES)
        and any(map(is_value, table.body[:50, col].texts()))
    ]
    if len(others) == 1 or (others == [0, 1] and table.body.width == 2):
        return others[-1]
    if not others and header.find("latitude", "x") is not None:
        return None
    raise InputError(
        f"{header.where} has no {NAMES[side]!r} among its columns {header}; "
        f"name the right one with --{NAMES[side]}-column"
    )


def _name_column(table: Headed, side: int, amount: int | None) -> int | None:
    found = table.header.find("name", PLACES[side], f"likely {PLACES[side]}")
    if found is not None and found != amount:
        return found
    others = [
        col
        for col, name in enumerate(table.header.names)
        if col != amount and not has_role(name, *AXES, *NAMES) and any(table.body[:50, col].texts())
    ]
    return others[0] if others else None


def _from_bare_list(sheet: Sheet) -> Places:
    """Amounts with no header, down a column or along a row, with or without names before them."""
    while sheet.height > 1 and not any(map(is_value, sheet.row(0))) and not all(sheet.row(0)[1:]):
        if sheet[0, :].cells().null_count == 0 and sheet.width == 2:
            break  # a place without its amount, which is reported below
        sheet = sheet[1:, :]
    last = sheet.row(-1)
    if sheet.height <= 2 and sheet.width > 1:
        has_names_above = sheet.height == 2 and not any(map(is_value, sheet.row(0)))
        if sheet.width > 2 or (is_value(last[0]) and (sheet.height == 1 or has_names_above)):
            sheet = sheet[:, 0 if is_value(last[0]) else 1 :].transposed()
    if sheet.width > 2:
        raise InputError(f"{sheet.where} has {sheet.width} columns, but no header that names them")
    is_split = sheet.width == 2 and sheet.dialect.separator == "," and sheet.cols.word == "column"
    if is_split and all(text.isdecimal() for text in sheet.texts() if text):
        sheet.refuse(0, "this could be a name, or an amount with a decimal comma; add a header")
    names = names_in(sheet[:, 0]) if sheet.width == 2 else None
    return Places(sheet.where, read_values(sheet[:, -1], AMOUNT)[0].ravel(), names)
