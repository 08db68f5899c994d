"""Where a sheet that was laid out by hand has its blocks of numbers."""

import re
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from ttp._common.addresses import Address, CellRange
from ttp._common.cell_text import counts_up, is_entry, is_value
from ttp._common.errors import InputError
from ttp._common.types import Flags, Floats
from ttp._common.words import text_of
from ttp._tables.sheet import COST, Sheet
from ttp._tables.vocabulary import has_role

SIGNS = ("=", "<=", ">=", "\u2264", "\u2265")
CAPTION_ROWS = 3  # above a block, in which its caption is looked for

Area = tuple[slice, slice]


class NumberBlock(NamedTuple):
    address: Address  # with the names beside the numbers
    box: Area  # of the numbers
    captions: list[str]  # the nearest first
    has_names: bool  # along both sides

    @property
    def shape(self) -> tuple[int, int]:
        rows, cols = self.box
        return rows.stop - rows.start, cols.stop - cols.start

    @property
    def is_matrix(self) -> bool:
        return min(self.shape) > 1

    def is_called(self, *roles: str) -> bool:
        return any(
            has_role(word, *roles) for text in self.captions for word in re.split(r"\W", text)
        )

    def __str__(self) -> str:
        caption = "".join(f", {text[:40]!r}" for text in self.captions[-1:])
        return f"{self.address.cells} ({self.shape[0]} x {self.shape[1]}{caption})"


class Page:
    """Where a sheet has numbers and text."""

    def __init__(self, sheet: Sheet, address: Address) -> None:
        self.sheet, self.address = sheet, address
        codes, contents = sheet.distinct()
        texts, codes = list(map(text_of, contents)), codes.reshape(sheet.height, sheet.width)
        self.is_filled = np.array(list(map(bool, texts)))[codes]
        self.is_number = np.array(list(map(is_value, texts)))[codes]
        self.is_entry = np.array(list(map(is_entry, texts)))[codes] & self.is_filled
        self.follows_gap = np.diff(sheet.rows.numbers, prepend=sheet.rows.numbers[0]) > 1

    def islands(self) -> list[Area]:
        """The parts with numbers that blank rows and columns set apart."""
        whole = slice(0, self.sheet.height), slice(0, self.sheet.width)
        return self._split([whole], self.is_filled, fewest_numbers=1)

    def blocks(self) -> list[NumberBlock]:
        """The rectangles of numbers, which text parts as well as blanks do."""
        boxes = self._split(self.islands(), self.is_entry, fewest_numbers=2)
        found = (self.block(self._without_ids(box)) for box in boxes)
        return [block for block in found if max(block.shape) > 1]

    def _split(self, boxes: list[Area], is_used: Flags, fewest_numbers: int) -> list[Area]:
        """Cut along the lines that have no used cell, until no part has such a line."""
        found, pending = [], boxes[::-1]
        while pending:
            rows, cols = box = pending.pop()
            bands = _runs(is_used[box].any(axis=1), rows.start, self.follows_gap[rows])
            parts = list(product(bands, _runs(is_used[box].any(axis=0), cols.start)))
            if parts == [box]:
                found.append(box)
            else:
                pending += [p for p in reversed(parts) if self.is_number[p].sum() >= fewest_numbers]
        return found

    def _without_ids(self, box: Area) -> Area:
        """Without a first row, and then a first column, that number the places."""
        rows, cols = box
        if rows.stop - rows.start < 2 or cols.stop - cols.start < 2:
            return box
        has_corner = not self.is_number[rows.start, cols.start]
        across = self.sheet[rows.start, cols].texts()[has_corner:]
        if has_corner and rows.stop - rows.start > 2:
            down = self.sheet[rows, cols.start].texts()[1:]
            if _count_places(across) and _count_places(down):
                return slice(rows.start + 1, rows.stop), slice(cols.start + 1, cols.stop)
        is_list = rows.stop - rows.start == 2 and _count_places(across)
        return (slice(rows.start + 1, rows.stop), cols) if is_list else box

    def block(self, box: Area) -> NumberBlock:
        (rows, cols), sheet = box, self.sheet
        has_above = rows.start > 0 and not self.follows_gap[rows.start]
        above = sheet[rows.start - 1, cols].texts() if has_above else []
        left = sheet[rows, cols.start - 1].texts() if cols.start else []
        is_matrix = min(rows.stop - rows.start, cols.stop - cols.start) > 1
        top, side = (
            int(len(texts) > 1 and (_are_names(texts) or (is_matrix and _count_places(texts))))
            for texts in (above, left)
        )
        whole = slice(rows.start - top, rows.stop), slice(cols.start - side, cols.stop)
        return NumberBlock(
            self.address_of(whole), box, self._captions(box, top), bool(top and side)
        )

    def _captions(self, box: Area, top: int) -> list[str]:
        """The text at the head of a line or, failing that, above the corner of the block."""
        rows, cols = box
        first = rows.start
        while first > max(rows.start - CAPTION_ROWS, 0) and not self.follows_gap[first]:
            first -= 1
        if cols.stop - cols.start == 1:
            near = self.sheet[first : rows.start, cols].texts()
        else:
            near = (
                self.sheet[rows.start, : cols.start].texts() if rows.stop - rows.start == 1 else []
            )
        if not (captions := _words(near)[-1:]):
            corner = self.sheet[first : rows.start, max(cols.start - 2, 0) : cols.start + 1 - top]
            captions = _words(corner.texts())[::-1]
        return captions

    def address_of(self, box: Area) -> Address:
        down, across = self.sheet.rows.numbers[box[0]], self.sheet.cols.numbers[box[1]]
        cells = CellRange(*map(int, (down[0], across[0], down[-1], across[-1])))
        return self.address._replace(cells=cells)

    def numbers(self, box: tuple[Any, Any]) -> Floats | None:
        """With 0 for a blank. None if something else stands among them."""
        try:
            with self.sheet.dialect.on_trial():
                return self.sheet[box].values(COST._replace(no_route=SIGNS))[0].astype(float)
        except InputError:
            return None

    def is_plan(self, box: Area) -> bool:
        """Whether its numbers are nearly all 0, or are summed by a last row and column."""
        rows, cols = (np.flatnonzero(self.is_number[box].sum(axis) > 1) for axis in (1, 0))
        if min(len(rows), len(cols)) < 2:
            return False
        if (values := self.numbers((rows + box[0].start, cols + box[1].start))) is None:
            return False
        for height, width in ((-1, -1), (-2, -2)):  # the sums may be followed by the amounts
            inner = values[:height, :width]
            if inner.size > 1:
                is_summed = np.allclose(inner.sum(axis=1), values[:height, width])
                if not inner.any() or (
                    is_summed and np.allclose(inner.sum(axis=0), values[height, :width])
                ):
                    return True
        return not values.any()

    def is_table(self, box: Area) -> bool:
        return all((self.is_number[box].sum(axis) > 1).sum() > 1 for axis in (0, 1))


def _runs(is_used: Any, start: int, breaks: Flags | None = None) -> list[slice]:
    is_edge = np.diff(is_used, prepend=False, append=False)
    if breaks is not None:
        is_edge[:-1] |= breaks
    edges = pairwise(np.flatnonzero(is_edge).tolist())
    return [slice(start + low, start + high) for low, high in edges if is_used[low]]


def _are_names(texts: list[str]) -> bool:
    return len(set(texts)) == len(texts) and not any(map(is_entry, texts))


def _count_places(texts: list[str]) -> bool:
    return len(texts) > 1 and counts_up(texts) and int(texts[0]) <= 1


def _words(texts: list[str]) -> list[str]:
    return [text for text in texts if not is_entry(text) and text not in SIGNS]
