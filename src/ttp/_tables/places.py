"""Lists of places with their amounts, and perhaps their coordinates."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ttp._common.cell_text import UNLIMITED, is_text, is_value
from ttp._common.errors import InputError
from ttp._common.identity import place_key
from ttp._common.labels import AMOUNT_ROLES, PLACES
from ttp._common.messages import Message, Option
from ttp._common.types import ROWS, Array, Flags
from ttp._tables.axes import axis_of
from ttp._tables.doubts import IN_USE, NO, YES, dropped_rows
from ttp._tables.headed import (
    MOST_COLUMNS,
    MOST_HEADED_COLUMNS,
    Headed,
    find_header,
    headed_at,
    is_sum_of_rest,
    without_header,
)
from ttp._tables.locations import has_coordinates, location_columns
from ttp._tables.names import names_in, names_told_apart
from ttp._tables.query import Choices, Known
from ttp._tables.sheet import PLACE_AMOUNT, Sheet
from ttp._tables.vocabulary import has_role, is_id, is_personal, speaks_of_time

LOOKED_AT = 100  # cells of a row that decide the layout
AMOUNT_TITLES = ("amount", "capacity", "room", "head count")  # for either side
KEPT_OPEN = "sites to keep open"
NEW_SITE = re.compile("|candidate|new|proposed|planned|potential|possible|option(al)?|closed")
WITH_UNIT = re.compile(r"[0-9][0-9., ]*[^\W\d]{1,8}\.?")  # as in 12 t


class NoAmounts(InputError):
    """Some column may hold the amounts, but none is called so."""

    is_register = False  # it has several columns of numbers, so none is likely to


class Places(NamedTuple):
    where: str
    amounts: Any  # an array or a list; None if the table has none
    names: Sequence[Any] | None = None
    table: Headed | None = None
    aliases: tuple[int, ...] = ()  # further columns that could name the places
    is_guess: bool = False  # the first of those is as likely as the column of `names`
    fault: InputError | None = None  # why the names had to be told apart, if they had
    index_title: str | None = None  # if the names are a pandas index
    columns: tuple[tuple[str, int], ...] = ()  # of the table, and what each was taken for
    choices: Choices = Choices()
    lack: InputError | None = None  # why it has no amounts; raised only if they are needed

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self.amounts) if self.table is None else self.table.body.height

    def known(self) -> Known:
        return Known(self.count, self.names, self.other_names)

    def other_names(self) -> Iterator[Sequence[Any]]:
        for col in self.aliases:
            assert self.table is not None
            try:
                yield names_in(self.table.body[:, col], ROWS)
            except InputError:  # they repeat, or some are missing
                continue

    def column(self, use: str) -> int | None:
        return dict(self.columns).get(use)


def read_places(sheet: Sheet, side: int, choices: Choices) -> Places:
    role, columns = AMOUNT_ROLES[side], choices.columns
    chosen = [columns[each] for each in ("name", role, "keep_open") if each in columns]
    if (table := _find_table(sheet, side, chosen, choices.each is not None)) is None:
        found = _from_bare_list(sheet, side)._replace(choices=choices)
        return (
            found if choices.each is None else found._replace(amounts=_each(choices, found.count))
        )
    amount = amounts = lack = None
    marks = [table.chosen(columns["keep_open"])] if "keep_open" in columns else []
    try:
        amount = (
            table.chosen(columns[role]) if role in columns else _amount_column(table, side, marks)
        )
    except InputError as error:
        lack = error
    cols, is_guess = _name_columns(table, side, [amount, *marks], choices)
    if choices.each is not None:
        amount, amounts, lack = None, _each(choices, table.body.height), None
    elif amount is not None:
        try:
            table, amounts = _amounts_in(table, amount, cols)
        except InputError as error:
            lack = error
    names, fault = None, None
    if cols and ("name" in columns or _can_name(table, cols[0])):
        try:
            names = names_in(table.body[:, cols[0]], side)
        except InputError as error:
            names, fault, is_guess = names_told_apart(table.body[:, cols[0]]), error, False
    taken = [("names", cols[0])] * (names is not None) if cols else []
    is_index = bool(taken) and sheet.dialect.is_frame and cols[0] < sheet.dialect.index
    return Places(
        sheet.where,
        amounts,
        names,
        table,
        aliases=tuple(cols[len(taken) :]),
        is_guess=is_guess,
        fault=fault,
        index_title=table.header.names[cols[0]] if is_index else None,
        columns=(
            *taken,
            *([] if amount is None else [(role, amount)]),
            *((KEPT_OPEN, col) for col in marks),
        ),
        choices=choices,
        lack=lack,
    )


def _each(choices: Choices, count: int) -> Array:
    return np.full(count, choices.each)


def _amounts_in(table: Headed, col: int, names: list[int]) -> tuple[Headed, Array]:
    """The table without a last row of totals, and its amounts."""
    kind = PLACE_AMOUNT._replace(is_checked_later=table.body.dialect.is_frame)
    for name in names[:1]:
        table = table.without_total(name, lambda t: is_sum_of_rest(t.values(col, kind)[0]))
    return table, table.values(col, kind)[0]


def _is_amount(text: str) -> bool:
    return is_value(text) or text.lower() in UNLIMITED


def _has_amounts(sheet: Sheet, row: int) -> bool:
    return any(map(_is_amount, sheet[row, :LOOKED_AT].texts()))


def _find_table(sheet: Sheet, side: int, chosen: list[Any], has_each: bool) -> Headed | None:
    """The header is the last row of words above the first row with a number."""
    if sheet.has_header:
        return headed_at(sheet, 0)
    titles = [name for name in chosen if not str(name).isdecimal()]
    if titles and (table := find_header(sheet, lambda h: all(map(h.named, titles)))):
        return table
    first = next((row for row in range(min(sheet.height, 50)) if _has_amounts(sheet, row)), None)
    if first is None:  # degrees with their hemisphere are no numbers
        if table := find_header(
            sheet, lambda h: has_coordinates(h) or bool(h.best("name", "node"))
        ):
            return table
        if has_each and sheet.width == 1:
            return without_header(sheet)
        raise InputError(f"{sheet.where} has no amounts")
    if sheet.width == 2 and sheet.row(0) == ["", "0"]:  # as pandas writes a Series with no name
        return headed_at(sheet, 0)
    above = [[text for text in sheet[row, :LOOKED_AT].texts() if text] for row in range(first)]
    full = [k for k, texts in enumerate(above) if len(texts) >= min(2, sheet.width)]
    is_across = _is_across(sheet, first)

    def is_title(text: str) -> bool:
        is_axis = axis_of(text) in ("latitude", "x") and not is_across
        return is_axis or has_role(text, AMOUNT_ROLES[side], "amount", "node")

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


def _amount_column(table: Headed, side: int, marks: list[int]) -> int | None:
    """By its title. None if no column could hold amounts."""
    header, role, opposite = table.header, AMOUNT_ROLES[side], AMOUNT_ROLES[1 - side]
    where, index, axes = table.body.where, table.body.dialect.index, location_columns(table)
    if (found := table.find(role, *["capacity"] * (side == ROWS))) is not None:
        return found
    if header.best(opposite):
        raise InputError(f"{where} has the {opposite}, but is given as {role}")
    if (found := table.only(header.best(*AMOUNT_TITLES), role)) is not None:
        return found
    others = [
        col
        for col, name in enumerate(header.names[:MOST_COLUMNS])
        if col not in (*axes, *marks)
        and col >= index
        and not (is_id(name) and (name or col == 0))
        and not has_role(name, "name", "code", "node", PLACES[side])
        and not speaks_of_time(name)
        and 2 * sum(map(_could_be_amount, cells := [*filter(None, table.sample(col))])) > len(cells)
    ]
    if not others:
        return None
    # Names and one number are passed as amounts for that number, if the table tells nothing else.
    labels = [name for col, name in enumerate(header.names) if col not in others and col >= index]
    is_pair = len(others) + len([name for name in labels if name and not is_id(name)]) <= 2
    is_bare = not axes and (is_pair or table.body.width == 2) and not header.best("node")
    if is_bare and (len(others) == 1 or table.body.width - index == 2):
        return others[-1]
    lack = no_amounts(table, side)
    lack.is_register = len(others) > 1
    raise lack


def is_amount_title(name: str) -> bool:
    return has_role(name, *AMOUNT_ROLES, *AMOUNT_TITLES)


def no_amounts(table: Headed, side: int, is_site: bool = False) -> NoAmounts:
    where, header, role = table.body.where, table.header, AMOUNT_ROLES[side]
    offers = [("one unit at each place", 1), ("no limit", math.inf)]
    (usual, one), (other, another) = offers[::-1] if is_site else offers
    return NoAmounts(
        Message(
            f"{where} has no {role!r} among its columns {header}. For {usual}, pass ",
            *(Option("each", one, role), f", and for {other} ", Option("each", another, role)),
            *(". If a column holds it, name that with ", Option(f"{role}_column", ...)),
        )
    )


def _could_be_amount(text: str) -> bool:
    return _is_amount(text) or WITH_UNIT.fullmatch(text) is not None


def _can_name(table: Headed, col: int) -> bool:
    """Other numbers, and people's details, name places only where the times use them."""
    title, texts = table.header.names[col], table.sample(col)
    if has_role(title, "name", "code", "node", *PLACES, "likely source", "likely destination"):
        return True
    is_category = 2 * len(set(texts)) <= len(texts)
    if col < table.body.dialect.index or is_id(title):
        return not is_category
    is_label = is_text(texts) or (
        col == 0 and table.body.width == 2 and not location_columns(table)
    )
    return is_label and not is_category and not is_personal(title)


def _name_columns(
    table: Headed, side: int, taken: list[int | None], choices: Choices
) -> tuple[list[int], bool]:
    """Those that could name the places, the likeliest first, and whether the second ties."""
    if "name" in choices.columns:
        return [table.chosen(choices.columns["name"])], False
    header, axes = table.header, location_columns(table)
    cols = [
        col
        for col, name in enumerate(header.names[:MOST_COLUMNS])
        if col not in taken
        and col not in axes
        and not has_role(name, *AMOUNT_ROLES, "closed", "open", "status")
        and (any(table.sample(col)) or table.body.height == 0)
    ]
    named = header.best("name", PLACES[side], f"likely {PLACES[side]}")

    def rank(col: int) -> tuple[bool, bool, bool]:
        return col not in named, not _can_name(table, col), not is_text(table.sample(col))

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
    return Places(sheet.where, sheet[:, -1].values(PLACE_AMOUNT)[0].ravel(), names)


def idle_places(places: Places) -> Flags:
    """Those of a table that take no part, as they have no amount or are dropped."""
    assert places.table is not None
    is_idle = dropped_rows(places.table, places.choices)
    return is_idle if places.amounts is None else is_idle | (np.asarray(places.amounts) == 0)


def marked_open(places: Places) -> Flags:
    """The sites that their table's column of marks keeps open."""
    if places.table is None or (col := places.column(KEPT_OPEN)) is None:
        return np.zeros(places.count, bool)
    column = places.table.body[:, col].unmerged()
    codes, contents = column.distinct()
    words = [place_key("" if each is None else each) for each in contents]
    exists = np.array([bool(word in (*YES, "x") or IN_USE.fullmatch(word)) for word in words], bool)
    is_new = np.array([bool(word in NO or NEW_SITE.fullmatch(word)) for word in words], bool)
    for row in np.flatnonzero(~(exists | is_new)[codes])[:1]:
        column.refuse(int(row), "this does not say whether the site exists; write yes or no")
    return np.asarray(exists[codes])
