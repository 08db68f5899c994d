"""Times that are never held whole. A method sees them through *surveys* of rectangles."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ttp import _core
from ttp._errors import InputError
from ttp._run import Run
from ttp._sources.base import BLOCK_CELLS, Block, Rules, Source, rectangles, submatrix
from ttp._sources.scale import Scale, keys_of, working_type
from ttp._sources.shortlist import Found, Shortlist, no_picks
from ttp._sources.sparse import Entries
from ttp._types import COLS, INT64_MAX, ROWS, Array, Cells, Floats, Ints

WIDEST_BLOCK = 4096  # squarish blocks have the fewest lines to report on


class Probe(NamedTuple):
    """A rectangle of the times, and the key within which cells are wanted from it."""

    rows: Ints
    cols: Ints
    key: int


class Request(NamedTuple):
    probes: list[Probe]
    weights: tuple[Floats, Floats]  # heavy nodes are drawn more often, as they can carry more
    slots: int
    seed: int


# For each row of a probe and for each column: its fastest cell in slot 0, then random ones.
Survey = tuple[Shortlist, Shortlist]


class Streamed(Source):
    most_listed = 1 << 26
    has_index = False  # whether a survey costs less than a pass over all cells

    def __init__(self, shape: tuple[int, int], scale: Scale, rules: Rules) -> None:
        super().__init__(shape, scale, rules)
        self.known: Entries | None = None

    def remember(self, cells: Cells) -> None:
        """Keep these cells, which are in order, so that asking for them takes no pass."""
        working = self.scale.working_of(cells.keys).astype(self.scale.working, copy=False)
        self.known = Entries(self.shape, cells.rows, cells.cols, working)

    def at(self, rows: Array, cols: Array) -> Array:
        if len(rows) == 0:
            return np.empty(0, self.scale.working)
        if self.known is not None:
            values, stored = self.known.find(rows, cols)
            if stored.all():
                return values
        return self.fetch(rows, cols)

    def fetch(self, rows: Array, cols: Array) -> Array:
        """`at`, for cells that are not remembered."""
        raise NotImplementedError

    def rectangle(self, rows: Ints, cols: Ints) -> Array:
        """The working values of one block."""
        raise NotImplementedError

    def blocks(
        self, rows: Ints | None = None, cols: Ints | None = None, size: int = BLOCK_CELLS
    ) -> Iterator[Block]:
        widest = max(WIDEST_BLOCK, size // max(self.shape[ROWS], 1))
        for down, across in rectangles(self.shape, rows, cols, size, widest):
            yield Block(down[:, None], across[None, :], self.rectangle(down, across))

    def sample(self, found: Cells) -> Ints:
        """The keys of random routes, given those that a survey of all the times drew."""
        return found.keys

    def survey(self, request: Request, run: Run) -> list[Survey]:
        """Answer all probes in one pass."""
        surveys = [empty_survey(self.shape, request.slots) for _ in request.probes]
        wanted = (np.unique(np.concatenate([p[side] for p in request.probes])) for side in (0, 1))
        for results in self.scan(partial(_survey_block, request, self.scale), run, *wanted):
            for survey, found in zip(surveys, results, strict=True):
                for shortlist, each in zip(survey, found, strict=False):
                    shortlist.merge(each)
        return surveys


def empty_survey(shape: tuple[int, int], slots: int) -> Survey:
    return Shortlist(ROWS, shape[ROWS], slots), Shortlist(COLS, shape[COLS], slots)


def _survey_block(request: Request, scale: Scale, block: Block) -> list[tuple[Found, ...]]:
    return [_survey_part(request, scale, block, number) for number in range(len(request.probes))]


def _survey_part(request: Request, scale: Scale, block: Block, number: int) -> tuple[Found, ...]:
    probe, ends = request.probes[number], (block.rows.ravel(), block.cols.ravel())
    inside = [np.flatnonzero(np.isin(ends[side], probe[side])) for side in (ROWS, COLS)]
    if min(map(len, inside)) == 0:
        return ()
    nodes = [ends[side][inside[side]] for side in (ROWS, COLS)]
    times = np.ascontiguousarray(submatrix(block.times, *inside))
    picks = [no_picks(len(each), request.slots) for each in nodes]
    draws = [_draws(request.weights[side][nodes[side]]) for side in (ROWS, COLS)]
    seed = hash((request.seed, number, int(nodes[ROWS][0]), int(nodes[COLS][0]))) & INT64_MAX
    threshold = scale.working_of(max(probe.key, -1))
    _core.survey_block(times, threshold, draws[ROWS], draws[COLS], seed, picks[ROWS], picks[COLS])
    for side, each in enumerate(picks):
        values = np.take_along_axis(times.T if side else times, np.maximum(each["partner"], 0), 1)
        each["partner"][~(values <= scale.working_of(scale.limit))] = -1
        each["value"] = keys_of(values)
        each["score"][:, 0] = each["value"][:, 0]
    return Found.among(picks[ROWS], *nodes), Found.among(picks[COLS], *nodes[::-1])


def _draws(weights: Floats) -> Array:
    """Positions, each repeated in proportion to its weight and at least once."""
    counts = 1 + (weights * (3 * len(weights) / weights.sum())).astype(np.int64)
    return np.repeat(np.arange(len(weights), dtype=np.int32), counts)


def scale_for_blocks(dtype: np.dtype[Any], name: str) -> Scale:
    working = np.dtype(np.int64) if dtype.kind == "m" else working_type(dtype)
    if working is None:
        raise InputError(f"{name} must hold floats of up to 64 bits or integers, not {dtype}")
    scale = Scale.of(working, dtype.newbyteorder("="))
    return Scale(working, scale.given, scale.limit - 1) if dtype.kind == "m" else scale


def to_working(scale: Scale, rules: Rules, rows: Array, cols: Array, values: Any) -> Array:
    """Convert and check some cells as they go by. The rows and columns broadcast to them."""
    if np.ma.is_masked(values):
        if values.dtype.kind != "f":
            raise InputError("streamed integer times cannot be masked; convert them to floats")
        values = values.filled(np.inf)
    block = Block(rows, cols, np.asarray(values))
    if block.times.dtype == np.uint64 and block.times.max() > INT64_MAX:
        rules.refuse(block, block.times > INT64_MAX, "is beyond int64, the limit when streaming")
    if block.times.dtype.kind == "m":
        missing = np.isnat(block.times)
        if not rules.nan_is_missing:
            rules.refuse_nan(block, missing, "NaT")
        ticks = block.times.astype(scale.given, copy=False).view(np.int64)
        block = block._replace(times=np.where(missing, INT64_MAX, ticks))
    block = block._replace(times=block.times.astype(scale.working, copy=False))
    rules.check(block)
    return block.times


class Mapped(Streamed):
    """A memory-mapped matrix that the kernels cannot scan as it is."""

    def __init__(self, matrix: Array, rules: Rules) -> None:
        scale = scale_for_blocks(matrix.dtype, rules.name)
        super().__init__((matrix.shape[0], matrix.shape[1]), scale, rules)
        self.matrix = matrix

    def fetch(self, rows: Array, cols: Array) -> Array:
        return to_working(self.scale, self.rules, rows, cols, self.matrix[rows, cols])

    def rectangle(self, rows: Ints, cols: Ints) -> Array:
        return to_working(self.scale, self.rules, rows, cols, submatrix(self.matrix, rows, cols))
