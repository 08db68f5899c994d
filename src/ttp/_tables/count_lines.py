"""Plain numbers under a line with their counts, as courses and Matrix Market write them."""

import math

import numpy as np

from ttp._common.cell_text import is_entry, whole_numbers
from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS, offsets_of
from ttp._solver.times.sparse import Entries
from ttp._tables.labelled import Labelled, Reading
from ttp._tables.matrix import amounts_in, cells_of
from ttp._tables.query import Query
from ttp._tables.sheet import AMOUNT, Sheet

MOST_PLACES_A_SIDE = 1 << 24  # that a line of counts may declare
ORDERS = ("amounts-first", "amounts-last")

Form = tuple[Sheet, Sheet | None, Sheet | None]  # the times, the supply and the demand


def read_counted(sheet: Sheet, query: Query) -> Reading | None:
    """None if the first line does not count what follows."""
    layout = query.choices.layout
    if (
        layout not in (None, "triples", *ORDERS)
        or query.choices.labels
        or query.choices.columns.keys() & {"source", "destination"}
    ):
        return None
    if layout == "triples":
        return read_triples(sheet, query)
    counts = _counts_in(sheet)
    if len(counts) == 3 and layout is None:
        _refuse_triples(sheet, counts, query)
    found = _read_listed(sheet[1:, :], counts[0], counts[1], query) if len(counts) == 2 else None
    if found is None and layout is not None:
        raise InputError(
            f"{sheet.where} needs a line with the numbers of sources and destinations, and then "
            "one for the supply, one for the demand and one for each source's times"
        )
    return found


def _counts_in(sheet: Sheet) -> list[int]:
    if sheet.has_header or sheet.dialect.index or 0 in (sheet.height, sheet.width):
        return []
    texts = sheet[0, :4].texts()
    while texts and not texts[-1]:
        texts.pop()
    return whole_numbers(texts) or []


def _read_listed(lines: Sheet, height: int, width: int, query: Query) -> Reading | None:
    """The times with their amounts: on two lines before or after them, or as margins."""
    if not (0 < height <= lines.height <= height + 2 and 0 < width <= lines.width):
        return None
    if not all(map(is_entry, lines[:2, :9].texts())):
        return None
    is_cut = lines.beyond_line().reshape(lines.height, -1)
    if not is_cut.any() and not (lines.width > 2 and lines.dialect.separator == " "):
        # All lines are padded, as in a workbook, or the counts could be times themselves.
        if not query.lacks_amounts:
            return None
        is_cut = lines.blanks().reshape(lines.height, -1)
    lengths = (lines.width - is_cut[:, ::-1].argmin(axis=1)).tolist()
    times, amounts = [width] * height, [height, width]
    forms: dict[str, Form] = {}
    if lengths == amounts + times:
        forms["amounts-first"] = lines[2:, :width], lines[0, :height], lines[1, :width]
    if lengths == times + amounts:
        forms["amounts-last"] = lines[:-2, :width], lines[-2, :height], lines[-1, :width]
    if lengths == [width + 1] * height + [width]:
        forms["tableau"] = lines[:-1, :width], lines[:-1, width], lines[-1, :width]
    if lengths == times and width > 2:
        forms["matrix"] = lines[:, :width], None, None
    if not forms or (name := query.choices.layout or _only_form(forms, lines.where)) not in forms:
        return None
    body, *margins = forms[name]
    layout = f"counts, then {name.replace('-', ' ')}"
    table = Labelled(cells_of(body, query), Labels())
    return Reading(layout, table, amounts_in(tuple(margins), query))


def _only_form(forms: dict[str, Form], where: str) -> str:
    """Only the two orders of the amounts have as many lines, so only they can both fit."""
    if len(forms) == 1:
        return next(iter(forms))
    first, last = (_surplus(forms[name]) for name in ORDERS)
    if first == 0 and last != 0:
        return ORDERS[0]
    if last == 0 and first < 0:  # the usual order has to be ruled out, as equal sums may be chance
        return ORDERS[1]
    raise InputError(
        Message(
            f"{where}: the supply and the demand could be the first two lines after the "
            "counts, or the last two. Pass ",
            *(Option("layout", ORDERS[0]), " or ", Option("layout", ORDERS[1])),
        )
    )


def _surplus(form: Form) -> float:
    """Of the supply over the demand, or -inf if these lines hold no amounts."""
    try:
        supply, demand = (line.values(AMOUNT)[0].astype(float).sum() for line in form[1:] if line)
    except (ValueError, OverflowError):
        return -math.inf
    return 0 if math.isclose(supply, demand) else supply - demand


def _refuse_triples(sheet: Sheet, counts: list[int], query: Query) -> None:
    """A matrix of three columns may begin like this by chance, so the user must say."""
    if sheet.width != 3 or counts[2] != sheet.height - 1 or sheet.height < 3:
        return
    if query.known[ROWS].count == sheet.height:
        return
    try:
        read_triples(sheet, query)
    except InputError:
        return
    raise InputError(
        Message(
            f"{sheet.where} could list {counts[2]:,} cells of a {counts[0]:,} x {counts[1]:,} "
            "matrix, as Matrix Market does. Pass ",
            *(Option("layout", "triples"), " if so, or ", Option("layout", "matrix")),
            " if it is a matrix of three columns",
        )
    )


def read_triples(sheet: Sheet, query: Query, is_symmetric: bool = False) -> Reading:
    """A line `rows columns entries`, and then `row column value` for each, counted from 1."""
    counts, body = _counts_in(sheet), sheet[1:, :]
    if len(counts) != 3 or sheet.width != 3:
        raise InputError(f"{sheet.where} must begin with its numbers of rows, columns and entries")
    height, width, listed = counts
    if listed != body.height:
        raise InputError(f"{sheet.where} declares {listed:,} entries, but has {body.height:,}")
    if not 0 < min(height, width) <= max(height, width) <= MOST_PLACES_A_SIDE:
        sheet.refuse(0, f"there must be from 1 to {MOST_PLACES_A_SIDE:,} rows and columns")
    if is_symmetric and height != width:
        sheet.refuse(0, "a symmetric matrix must be square")
    ends = []
    for side, size in ((ROWS, height), (COLS, width)):
        numbers = body[:, side].values(AMOUNT._replace(noun="an index"))[0].ravel()
        is_wrong = (numbers < 1) | (numbers > size) | (numbers % 1 != 0)
        body[:, side].refuse_any(is_wrong, f"an index must be from 1 to {size:,}")
        ends.append(numbers.astype(np.int32) - 1)
    (rows, cols), lines = ends, np.arange(listed)
    if is_symmetric:
        mirrored = np.flatnonzero(rows != cols)
        rows, cols = np.r_[rows, cols[mirrored]], np.r_[cols, rows[mirrored]]
        lines = np.r_[lines, mirrored]
    offsets = offsets_of(rows, cols, width)
    order = np.argsort(offsets, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(offsets[order]) == 0)):
        body[:, 0].refuse(int(lines[order[repeats[0] + 1]]), "this cell is listed a second time")
    values, absent = (each.ravel() for each in body[:, 2].values(query.kind))
    kept = order[~absent[lines[order]]]
    entries = Entries((height, width), rows[kept], cols[kept], values[lines[kept]])
    return Reading("listed cells", Labelled(entries, Labels()))
