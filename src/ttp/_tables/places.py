"""Lists of places with their amounts, and perhaps their coordinates."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES, PLACES
from ttp._common.messages import Message, Option
from ttp._common.types import ROWS
from ttp._tables.axes import axes_of, axis_of
from ttp._tables.cell_text import UNLIMITED, counts_up, is_text, is_value
from ttp._tables.geometries import geometry_column
from ttp._tables.headed import (
    MOST_COLUMNS,
    MOST_HEADED_COLUMNS,
    Headed,
    find_header,
    headed_at,
    is_sum_of_rest,
    without_header,
)
from ttp._tables.names import names_in, names_told_apart
from ttp._tables.query import Choices, Known
from ttp._tables.sheet import AMOUNTS, Sheet
from ttp._tables.vocabulary import has_role, is_id, is_personal

LOOKED_AT = 100  # cells of a row that decide the layout


class Places(NamedTuple):
    where: str
    amounts: Any  # an array or a list
    names: Sequence[Any] | None = None
    table: Headed | None = None
    aliases: tuple[int, ...] = ()  # further columns that could name the places
    is_guess: bool = False  # the first of those is as likely as the column of `names`
    fault: InputError | None = None  # why the names had to be told apart, if they had
    index_title: str | None = None  # if the names are a pandas index
    columns: tuple[tuple[str, int], ...] = ()  # of the table, and what each was taken for

    def known(self) -> Known:
        return Known(len(self.amounts), self.names, self.other_names)

    def other_names(self) -> Iterator[Sequence[Any]]:
        for col in self.aliases:
            assert self.table is not None
            try:
                yield names_in(self.table.body[:, col], ROWS)
            except InputError:  # they repeat, or some are missing
                continue


def read_places(sheet: Sheet, side: int, choices: Choices) -> Places:
    role, columns = AMOUNT_ROLES[side], choices.columns
    chosen = [columns[each] for each in ("name", role) if each in columns]
    table = _find_table(sheet, side, chosen)
    if table is None:
        return _from_bare_list(sheet, side)
    amount = table.chosen(columns[role]) if role in columns else _amount_column(table, side)
    cols, is_guess = (
        ([table.chosen(columns["name"])], False)
        if "name" in columns
        else _name_columns(table, side, amount)
    )
    kind = AMOUNTS[side]._replace(is_checked_later=sheet.dialect.is_frame)
    if cols and amount is not None:
        table = table.without_total(cols[0], lambda t: is_sum_of_rest(t.values(amount, kind)[0]))
    is_named = bool(cols) and ("name" in columns or not is_personal(table.header.names[cols[0]]))
    fault = None
    try:
        names = names_in(table.body[:, cols[0]], side) if is_named else None
    except InputError as error:
        names, fault, is_guess = names_told_apart(table.body[:, cols[0]]), error, False
    if amount is None:
        sheet.dialect.note("there are no amounts, so each place has one unit")
        amounts = np.ones(table.body.height, np.int64)
    else:
        title = table.header.names[amount]
        if not chosen and sheet.width - sheet.dialect.index > 2 and not has_role(title, role):
            sheet.dialect.note(f"the {role} is read from the column {title!r}")
        amounts = table.values(amount, kind)[0]
        for col in table.header.best("capacity"):
            if not chosen and col != amount:
                unread = table.header.names[col]
                told = f"the column {unread!r} is not read; if it is the {role}, pass "
                sheet.dialect.note(told, Option(f"{role}_column", unread))
    taken = [("names", cols[0])] if is_named else []
    is_index = is_named and sheet.dialect.is_frame and cols[0] < sheet.dialect.index
    return Places(
        sheet.where,
        amounts,
        names,
        table,
        aliases=tuple(cols[is_named:]),
        is_guess=is_guess,
        fault=fault,
        index_title=table.header.names[cols[0]] if is_index else None,
        columns=(*taken, *([] if amount is None else [(role, amount)])),
    )


def _is_amount(text: str) -> bool:
    return is_value(text) or text.lower() in UNLIMITED


def _has_amounts(sheet: Sheet, row: int) -> bool:
    return any(map(_is_amount, sheet[row, :LOOKED_AT].texts()))


def _find_table(sheet: Sheet, side: int, chosen: list[Any]) -> Headed | None:
    """The header is the last row of words above the first row with a number."""
    if sheet.has_header:
        return headed_at(sheet, 0)
    titles = [name for name in chosen if not str(name).isdecimal()]
    if titles and (table := find_header(sheet, lambda h: all(map(h.named, titles)))):
        return table
    first = next((row for row in range(min(sheet.height, 50)) if _has_amounts(sheet, row)), None)
    if first is None:  # degrees with their hemisphere are no numbers
        if table := find_header(sheet, lambda h: {"latitude", "longitude"} <= {*axes_of(h.names)}):
            return table
        raise InputError(f"{sheet.where} has no amounts")
    if sheet.width == 2 and sheet.row(0) == ["", "0"]:  # as pandas writes a Series with no name
        return headed_at(sheet, 0)
    above = [[text for text in sheet[row, :LOOKED_AT].texts() if text] for row in range(first)]
    full = [k for k, texts in enumerate(above) if len(texts) >= min(2, sheet.width)]
    is_across = _is_across(sheet, first)

    def is_title(text: str) -> bool:
        is_axis = axis_of(text) in ("latitude", "x") and not is_across
        return is_axis or has_role(text, AMOUNT_ROLES[side], "amount")

    named = [k for k, texts in enumerate(above) if any(map(is_title, texts))]
    named = [k for k in named if k in full] or [k for k in named if k == first - 1]
    if named and sheet.width <= MOST_HEADED_COLUMNS:
        return headed_at(sheet, named[-1])
    if not full or is_across or sheet.width > MOST_HEADED_COLUMNS:
        return without_header(sheet[first:, :]) if chosen else None
    return headed_at(sheet, full[0] if len(full) == first - full[0] else full[-1])


def _is_across(sheet: Sheet, first: int) -> bool:
    """Whether the amounts run along one row, and are no single place's amount and coordinates."""
    start, *rest = sheet[first, :LOOKED_AT].texts()
    if sheet.height - first != 1 or not all(map(_is_amount, rest)):
        return False
    titles = sheet[first - 1, :LOOKED_AT].texts() if first else []
    if any(
        has_role(title, "name") or title.lower() in ("x", "lat", "latitude") for title in titles
    ):
        return False
    return sheet.width > 2 or _is_amount(start)


def _axis_columns(table: Headed) -> set[int]:
    axes = axes_of(table.header.names[:MOST_COLUMNS])
    pairs = [pair for pair in ("xy", ("latitude", "longitude")) if set(pair) <= axes.keys()]
    found = {col for cols in axes.values() for col in cols} if pairs else set()
    return found if (geometry := geometry_column(table)) is None else {*found, geometry}


def _amount_column(table: Headed, side: int) -> int | None:
    header, role, opposite = table.header, AMOUNT_ROLES[side], AMOUNT_ROLES[1 - side]
    where, dialect = table.body.where, table.body.dialect
    found = table.find(role, *["capacity"] * (side == ROWS))
    is_pair = dialect.is_frame and table.body.width - dialect.index == 2
    if found is None and is_pair and not is_id(header.names[-1]) and not is_text(table.sample(-1)):
        return table.body.width - 1  # labels, and then amounts
    if found is None and header.best(opposite):
        raise InputError(f"{where} has the {opposite}, but is given as {role}")
    if found is not None or (found := table.only(header.best("amount"), role)) is not None:
        return found
    axes = _axis_columns(table)
    others = [
        col
        for col, name in enumerate(header.names[:MOST_COLUMNS])
        if col not in axes
        and col >= dialect.index
        and not (is_id(name) and (name or col == 0))
        and not has_role(name, "name", "code", PLACES[side])
        and any(map(_is_amount, table.sample(col)))
        and not is_text([text for text in table.sample(col) if text.lower() not in UNLIMITED])
    ]
    if axes and not others:
        return None
    # With coordinates no amounts are needed, so 1, 2, 3 may as well number the places.
    has_axes = bool(axes - {geometry_column(table)})
    may_number = has_axes and table.body.height > 2 and counts_up(table.sample(others[0]))
    if (len(others) == 1 and not may_number) or (others == [0, 1] and table.body.width == 2):
        return others[-1]
    raise InputError(
        Message(
            f"{where} has no {role!r} among its columns {header}; name the right one with ",
            Option(f"{role}_column", ...),
        )
    )


def _name_columns(table: Headed, side: int, amount: int | None) -> tuple[list[int], bool]:
    """Those that could name the places, the likeliest first, and whether the second ties."""
    header, axes = table.header, _axis_columns(table)
    cols = [
        col
        for col, name in enumerate(header.names[:MOST_COLUMNS])
        if col != amount
        and col not in axes
        and not has_role(name, *AMOUNT_ROLES)
        and (any(table.sample(col)) or table.body.height == 0)
    ]
    named = header.best("name", PLACES[side], f"likely {PLACES[side]}")

    def rank(col: int) -> tuple[bool, bool, bool, bool]:
        title, texts = header.names[col], table.sample(col)
        is_category = 2 * len(set(texts)) <= len(texts)
        is_numbering = is_id(title) and not is_text(texts)
        return col not in named, is_personal(title), is_category, is_numbering

    cols.sort(key=rank)
    return cols, len(cols) > 1 and rank(cols[0]) == rank(cols[1])


def _from_bare_list(sheet: Sheet, side: int) -> Places:
    """Amounts with no header, down a column or along a row, with or without names before them."""
    while sheet.height > 1 and not _has_amounts(sheet, 0) and sheet[0, 1:].blanks().any():
        if sheet.width == 2 and not sheet[0, :].beyond_line().any():
            break  # a place without its amount, which is reported below
        sheet = sheet[1:, :]
    if sheet.height <= 2 and sheet.width > 1:
        starts_with_amount = _is_amount(sheet.text(-1, 0))
        is_one_row = sheet.height == 1 or not _has_amounts(sheet, 0)
        if sheet.width > 2 or (starts_with_amount and is_one_row):
            sheet = sheet[:, int(not starts_with_amount) :].transposed()
    if sheet.width > 2:
        raise InputError(
            Message(
                f"{sheet.where} has {sheet.width} columns, but no header that names them; give "
                "the number of the right one with ",
                Option(f"{AMOUNT_ROLES[side]}_column", ...),
            )
        )
    is_split = sheet.width == 2 and sheet.dialect.separator == "," and sheet.cols.word == "column"
    if is_split and all(text.isdecimal() for text in sheet.distinct()[1] if text):
        sheet.refuse(0, "this could be a name, or an amount with a decimal comma; add a header")
    names = names_in(sheet[:, 0], side) if sheet.width == 2 else None
    return Places(sheet.where, sheet[:, -1].values(AMOUNTS[side])[0].ravel(), names)
