"""Sheets with several blocks of numbers, as users of a spreadsheet's solver lay them out."""

import shlex
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from ttp._common.addresses import Address, Changes, Unsettled
from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES
from ttp._common.messages import Message
from ttp._common.types import COLS, ROWS, Floats
from ttp._io.sheet_regions import Area, NumberBlock, Page
from ttp._tables.labelled import Reading
from ttp._tables.query import Query
from ttp._tables.route_ends import named_ends
from ttp._tables.sheet import Sheet

MOST_SEARCHED_CELLS = 200_000  # people lay out no larger sheets by hand
MOST_LISTED = 20
EVERYTHING = slice(None), slice(None)


def read_among_blocks(
    sheet: Sheet, address: Address, query: Query, read: Callable[[Sheet], Reading]
) -> Reading:
    """The whole sheet, or else its one table beside a plan. A refusal lists the blocks."""
    if address.cells is not None or not _is_laid_out(sheet):
        return read(sheet)
    try:
        with sheet.dialect.on_trial() as notes:
            whole = read(sheet)
            if whole.routes is None and (np.diff(sheet.rows.numbers) > 1).any():
                _refuse_joined(Page(sheet, address), whole)
    except InputError as fault:
        page = Page(sheet, address)
        if (found := _only_table(page, read) or _only_tableau(page, read)) is not None:
            return found
        told = (
            fault if _lists_routes(page, query) else with_blocks(fault, sheet, address, query.role)
        )
        if told is fault:
            sheet.dialect.notes += notes
        raise told from None
    sheet.dialect.notes += notes
    return whole


def _lists_routes(page: Page, query: Query) -> bool:
    """Then its columns of numbers are no blocks, and the fault lies in its rows."""
    try:
        found = named_ends(page.sheet, query)
    except InputError:
        return True
    return found is not None and not page.follows_gap[-found[0].body.height :].any()


def _is_laid_out(sheet: Sheet) -> bool:
    return not sheet.has_header and sheet.height * sheet.width <= MOST_SEARCHED_CELLS


def _refuse_joined(page: Page, whole: Reading) -> None:
    """Blank rows are skipped, but what stands below one may be no part of the matrix."""
    if whole.layout != "matrix" or len(islands := page.islands()) < 2:
        return
    first, *others = islands
    if not page.is_table(first):
        return
    last = page.is_number[others[-1]]
    is_stray = len(last) == 1 and last.sum() == 1
    is_second = whole.table.labels.rows is None and last.shape[0] > 1 and len(others) < 3
    if others[-1][0].start >= first[0].stop and (is_stray or is_second):
        whole_range = page.address_of(EVERYTHING)
        raise InputError(
            f"{page.sheet.where} has more numbers below a blank row; if all are one matrix, name "
            f"it as {shlex.quote(str(whole_range))}"
        )


def _only_table(page: Page, read: Callable[[Sheet], Reading]) -> Reading | None:
    islands = page.islands()
    tables = [box for box in islands if page.is_table(box) and not page.is_plan(box)]
    if len(islands) < 2 or len(tables) != 1:
        return None
    # A lone line of numbers may be a place that a blank line has cut off from its matrix.
    lines = (page.is_number[box].sum() for box in islands if not page.is_table(box))
    return _read_part(page, tables[0], read, needs_margins=any(count > 1 for count in lines))


def _only_tableau(page: Page, read: Callable[[Sheet], Reading]) -> Reading | None:
    """The one block of numbers among captions, with its names."""
    if len(blocks := page.blocks()) != 1 or not blocks[0].has_names:
        return None
    rows, cols = (slice(lines.start - 1, lines.stop) for lines in blocks[0].box)
    if page.is_number[rows, cols].sum() < page.is_number.sum():
        return None
    return _read_part(page, (rows, cols), read, needs_margins=True)


def _read_part(
    page: Page, box: Area, read: Callable[[Sheet], Reading], *, needs_margins: bool
) -> Reading | None:
    dialect = page.sheet.dialect
    try:
        with dialect.on_trial() as notes:
            found = read(page.sheet[box])
    except InputError:
        return None
    if needs_margins and found.layout != "tableau":
        return None
    dialect.note(f"of several blocks, {page.address_of(box).cells} is read")
    dialect.notes += notes
    return found


def with_blocks(fault: InputError, sheet: Sheet, address: Address, role: str) -> InputError:
    """The error, followed by the ranges to choose from if there are several."""
    if address.cells is not None or not _is_laid_out(sheet):
        return fault
    page = Page(sheet, address)
    if len(blocks := page.blocks()) < 2:
        return fault
    shown = "; ".join(map(str, blocks[:MOST_LISTED])) + "; ..." * (len(blocks) > MOST_LISTED)
    told = f". It has {len(blocks)} blocks of numbers: {shown}. Name a range after the file"
    offers = _offers(page, blocks[:MOST_LISTED], role)
    return Unsettled(Message(fault.args[0], told), role, offers)


def _offers(page: Page, blocks: list[NumberBlock], role: str) -> Iterator[Changes]:
    """The likeliest ranges first. A matrix that is a plan for its amounts is none."""
    if role in AMOUNT_ROLES:
        line = _amounts_among(page, blocks, AMOUNT_ROLES.index(role), None)
        yield from [] if line is None else [{role: line.address}]
        return
    matrices = [block for block in blocks if block.is_matrix and not page.is_plan(block.box)]
    matrices.sort(key=lambda b: (not b.is_called(role), not b.is_called("cost", "distance")))
    for whole in matrices:
        matrix = _without_margins(page, whole)
        others = [block for block in blocks if block is not whole or matrix is not whole]
        lines = [_amounts_among(page, others, side, matrix.shape) for side in (ROWS, COLS)]
        is_summed = lines[COLS] is not None and _is_sum_of(page, lines[COLS], matrix, COLS)
        if is_summed or (whole.is_called("plan") and not whole.is_called(role, "cost", "distance")):
            continue
        yield {role: whole.address}
        named = zip(AMOUNT_ROLES, lines, strict=True)
        if role == "time" and (amounts := {name: b.address for name, b in named if b is not None}):
            yield {role: matrix.address, **amounts}


def _without_margins(page: Page, block: NumberBlock) -> NumberBlock:
    """Without a last row that is called demand, or a last column that is called supply."""
    rows, cols = block.box
    last_row, last_col = slice(rows.stop - 1, rows.stop), slice(cols.stop - 1, cols.stop)
    has_row = page.block((last_row, cols)).is_called("demand")
    has_col = page.block((rows, last_col)).is_called("supply", "capacity")
    inner = slice(rows.start, rows.stop - has_row), slice(cols.start, cols.stop - has_col)
    return page.block(inner) if has_row or has_col else block


def _amounts_among(
    page: Page, blocks: list[NumberBlock], side: int, shape: tuple[int, int] | None
) -> NumberBlock | None:
    """The line that is called so, or else lies that way and adds nothing up. None if in doubt."""
    ranked: dict[tuple[bool, bool, bool], list[tuple[NumberBlock, Floats]]] = {}
    for line in (line for block in blocks for line in _lines_of(page, block)):
        values, is_upright = page.numbers(line.box), line.shape[side] > 1
        is_named = line.is_called(AMOUNT_ROLES[side], *["capacity"] * (side == ROWS))
        if values is None or not values.any() or line.is_called(AMOUNT_ROLES[1 - side]):
            continue
        fits = is_named if shape is None else values.size == shape[side]
        if fits and (is_named or is_upright):
            is_sum = any(_is_sum_of(page, line, block, side) for block in blocks)
            ranked.setdefault((is_named, not is_sum, is_upright), []).append((line, values.ravel()))
    best = ranked[max(ranked)] if ranked else []
    return best[0][0] if best and all(np.array_equal(best[0][1], v) for _, v in best) else None


def _lines_of(page: Page, block: NumberBlock) -> Iterator[NumberBlock]:
    """A block of one or two lines, or those at its end that are called amounts, up to a gap."""
    if not block.is_matrix:
        yield block
        return
    rows, cols = block.box
    for side, back in product((ROWS, COLS), (1, 2)):
        at = block.box[side].stop - back
        box = (slice(at, at + 1), cols) if side == ROWS else (rows, slice(at, at + 1))
        count = int(np.append(page.is_number[box].ravel(), False).argmin())
        down, across = (slice(each.start, min(each.stop, each.start + count)) for each in box)
        if count > 1:
            line, is_a_pair = page.block((down, across)), block.shape[side] == 2
            if line.is_called(*AMOUNT_ROLES, "capacity") or (is_a_pair and not block.has_names):
                yield line


def _is_sum_of(page: Page, line: NumberBlock, block: NumberBlock, side: int) -> bool:
    """Whether the line adds up the block's rows, or its columns."""
    totals, cells = page.numbers(line.box), page.numbers(block.box)
    if totals is None or cells is None or not block.is_matrix or totals.size != block.shape[side]:
        return False
    return bool(np.allclose(cells.sum(axis=1 - side), totals.ravel()))
