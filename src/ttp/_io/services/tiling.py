"""Join the tiles of a matrix that was too large for one request."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple, cast

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import PLACES, Labels
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS
from ttp._common.words import counted, listed
from ttp._io.services.tile import Tile


class NamedTile(NamedTuple):
    name: str
    service: str
    tile: Tile


Bands = list[list[NamedTile]]  # the tiles of one band share their sources
Counts = tuple[int | None, int | None]  # of sources and destinations, where they are known


def arranged(tiles: list[NamedTile], across: int | None, counts: Counts) -> Bands:
    """The only grid that these tiles make, when taken row by row or column by column."""
    if across is not None:
        if across < 1 or len(tiles) % across:
            given = Option("tiles_across", across)
            raise InputError(Message(given, f" cannot lay out {counted(len(tiles), 'tile')}"))
        return _in_runs(tiles, across)
    if len(tiles) == 1:
        return [tiles]
    _refuse_repeats(tiles)
    grids = [grid for grid in _grids(tiles) if _misfit(grid) is None]
    if not grids:
        sizes = listed(tiles, lambda each: f"{each.name} is {_size([[each]])}")
        raise InputError(
            f"the tiles make no grid, so one may be missing or out of turn: {sizes}. Below each "
            f"other, {_misfit(_in_runs(tiles, 1))}; side by side, {_misfit([tiles])}."
        )
    # If none has the known size, a single one is left for the amounts to be refused against.
    grids = [grid for grid in grids if _has_counts(grid, counts)] or grids
    if len(grids) > 1:
        raise InputError(_choice(tiles, grids))
    return grids[0]


def joined(bands: Bands) -> Tile:
    if (misfit := _misfit(bands)) is not None:
        raise InputError(f"the tiles do not fit: {misfit}")
    first, *others = chain(*bands)
    if not others:
        return first.tile
    for other in others:
        if other.service != first.service:
            raise InputError(
                f"{first.name} is from {first.service}, but {other.name} from {other.service}"
            )

    def along_edges(field: str) -> list[Any]:
        sides = (
            [getattr(t.tile, field)[side] for t in edge] for side, edge in enumerate(_edges(bands))
        )
        return [tuple(chain(*parts)) if all(parts) else None for parts in sides]

    return Tile(
        np.block([[each.tile.seconds for each in band] for band in bands]),
        np.block([[each.tile.remarks for each in band] for band in bands]),
        cast(Any, tuple(along_edges("marks"))),
        Labels(*along_edges("addresses")),
    )


def check_turns(paths: Sequence[str]) -> list[str]:
    """Notes on files that are numbered in another order than they are given."""
    pieces = [re.split(r"([0-9]{1,18})", path) for path in paths]
    if len({tuple(each[::2]) for each in pieces}) != 1:
        return []
    numbers = [[int(digits) for digits in each[1::2]] for each in pieces]
    if numbers in (sorted(numbers), sorted(numbers, key=lambda each: each[::-1])):
        return []
    k = next(k for k in range(len(paths)) if numbers[k] > numbers[k + 1])
    # Shells sort by character, and in most locales they pass over punctuation.
    for alphabet in (list(paths), [re.sub(r"[\W_]", "", path) for path in paths]):
        if alphabet == sorted(alphabet):
            raise InputError(
                f"the files are sorted as text, which puts {paths[k]} before {paths[k + 1]}. "
                "List them as they were requested, or pad their numbers with zeros."
            )
    return [f"the tiles are joined as given, with {paths[k]} before {paths[k + 1]}"]


def _in_runs(tiles: list[NamedTile], length: int) -> Bands:
    return [tiles[start : start + length] for start in range(0, len(tiles), length)]


def _grids(tiles: list[NamedTile]) -> Iterator[Bands]:
    for length in range(1, len(tiles) + 1):
        if len(tiles) % length == 0:
            yield _in_runs(tiles, length)
            if 1 < length < len(tiles):
                yield [tiles[start::length] for start in range(length)]


def _edges(bands: Bands) -> tuple[list[NamedTile], list[NamedTile]]:
    return [band[0] for band in bands], bands[0]


def _shape(bands: Bands) -> list[int]:
    edges = enumerate(_edges(bands))
    return [sum(each.tile.seconds.shape[side] for each in edge) for side, edge in edges]


def _size(bands: Bands) -> str:
    return " x ".join(f"{size:,}" for size in _shape(bands))


def _has_counts(bands: Bands, counts: Counts) -> bool:
    return all(count in (None, size) for count, size in zip(counts, _shape(bands), strict=True))


def _misfit(bands: Bands) -> str | None:
    """The first reason why these tiles make no matrix."""
    for number, band in enumerate(bands):
        if len(band) != len(bands[0]):
            return f"row {number} has {counted(len(band), 'tile')}, but row 0 has {len(bands[0])}"
        for each, above in zip(band, bands[0], strict=True):
            if clash := _clash(band[0], each, ROWS) or _clash(above, each, COLS):
                return clash
    return None


def _clash(one: NamedTile, other: NamedTile, side: int) -> str | None:
    mine, theirs = (each.tile.seconds.shape[side] for each in (one, other))
    if mine != theirs:
        return f"{one.name} has {counted(mine, PLACES[side])} but {other.name} has {theirs:,}"
    here, there = one.tile.marks[side], other.tile.marks[side]
    if here is None or there is None or here == there:
        return None
    node = next(node for node in range(mine) if here[node] != there[node])
    return f"{one.name} and {other.name} differ in their {PLACES[side]} {node}"


def _refuse_repeats(tiles: list[NamedTile]) -> None:
    seen: dict[object, NamedTile] = {}
    for each in tiles:
        first = seen.setdefault(each.tile.marks, each)
        if first is not each and None not in each.tile.marks:
            told = f"{first.name} and {each.name} are for the same places. If that is meant, pass "
            raise InputError(Message(told, Option("tiles_across", ...)))


def _choice(tiles: list[NamedTile], grids: list[Bands]) -> Message:
    parts: list[str | Option] = []
    for across, grid in sorted({len(grid[0]): grid for grid in grids}.items()):
        parts += [", or " if parts else "", Option("tiles_across", across), f" for {_size(grid)}"]
    return Message(
        f"the {len(tiles):,} tiles can be joined in several ways. List them row by row, and say "
        "how many lie side by side: ",
        *parts,
    )
