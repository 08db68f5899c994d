"""The few questions that methods ask of the times."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.memory import usable_bytes
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS, Array, Cells, Floats, Ints
from ttp._solver.run import Run, default_threads
from ttp._solver.times.blocks import BLOCK_CELLS, Block, Rules
from ttp._solver.times.pricing_pass import (
    Draws,
    Priced,
    PricingRequest,
    best_draws,
    draw_from_block,
    nothing_priced,
)
from ttp._solver.times.scale import Scale

SCAN_CELLS = 1 << 22  # large enough that a block's candidate list is small beside it
MOST_LISTED_CELLS = 2**31 - 2**24  # kernels number cells in 32 bits, and add some of their own
BYTES_PER_ROUTE = 100  # the least memory that a method needs for each listed route
ALWAYS_LISTED = 1 << 20  # so many routes are listed without a check of free memory
SAMPLED_LINES = 64, 1 << 16  # of the shorter side and of the longer, to judge a list's length
SAMPLING_ERROR = 1.5  # a list that is expected to be too long by this factor is not begun

Finding = TypeVar("Finding")


class TooManyRoutes(InputError, MemoryError):
    """Raised in place of running out of memory, so a handler for either catches it."""

    @staticmethod
    def over(most: int) -> "TooManyRoutes":
        return TooManyRoutes(
            f"this needs a list of over {most:,} routes, and there is room for no more. Pass only "
            "those that matter, such as each place's nearest, as a sparse matrix or a long table"
        )

    def advising_max_points(self) -> "TooManyRoutes":
        advice = "; or ask for a few plans, with ", Option("max_points", 5)
        return TooManyRoutes(Message(self.args[0], *advice))


class Source(ABC):
    """A matrix of times, however it is stored or computed.

    A new kind needs only `at` and `blocks`. Every other answer has a default that reads all cells,
    and a source overrides those for which it knows a quicker way.
    """

    most_listed = MOST_LISTED_CELLS
    is_in_memory = True  # its times are in memory, so passes over them are cheap
    reads_parts = True  # reading a submatrix costs only its share of a full pass
    skips_slow_cells = False  # `blocks_within` reads less than all, and there is a `part`
    has_index = False  # it can price routes by their times without reading every cell

    def __init__(self, shape: tuple[int, int], scale: Scale, rules: Rules) -> None:
        self.shape, self.scale, self.rules = shape, scale, rules
        self.route_count: int | None = None  # known once the times are validated
        self.effort = shape[ROWS] * shape[COLS]  # to find all times, in cells scanned

    @cached_property
    def run(self) -> Run:
        """A default run. Each call replaces it with its own, for its time limit and counters."""
        return Run(_core.Monitor(math.inf), default_threads(self.effort))

    def poll(self) -> None:
        """Raises once the call's time is up."""
        self.run.monitor.check()

    @abstractmethod
    def at(self, rows: Array, cols: Array) -> Array:
        """The working values of single cells. A missing route's is above the scale's limit."""

    @abstractmethod
    def blocks(
        self, rows: Ints | None = None, cols: Ints | None = None, size: int = BLOCK_CELLS
    ) -> Iterator[Block]:
        """Each cell of the given (sorted) rows and columns once, about `size` at a time."""

    def blocks_within(self, key: int, ceilings: list[Floats] | None = None) -> Iterator[Block]:
        """Blocks that hold each route within the key once, and perhaps other cells.

        With `ceilings` for both sides, only the routes whose time is below the sum of their ends'.
        """
        return self.blocks()

    def rectangle(self, rows: Ints, cols: Ints) -> Array:
        """The working values between these (sorted) rows and columns, as a matrix."""
        matrix = np.empty((len(rows), len(cols)), self.scale.working)
        for block in self.polled(self.blocks(rows, cols)):
            matrix[rows.searchsorted(block.rows), cols.searchsorted(block.cols)] = block.times
        return matrix

    def blocks_among(self, rows: Ints, cols: Ints, key: int) -> Iterator[Block]:
        """`blocks_within`, restricted to these (sorted) rows and columns."""
        if not (self.skips_slow_cells and len(rows) and len(cols)):
            return self.blocks(rows, cols)
        blocks = self.part(rows, cols).blocks_within(key)
        return (Block(rows[block.rows], cols[block.cols], block.times) for block in blocks)

    def scan(
        self,
        task: Callable[[Block], Finding],
        rows: Ints | None = None,
        cols: Ints | None = None,
        combine: Callable[[list[Finding]], Finding] | None = None,
    ) -> Iterator[Finding]:
        """One pass: the task's result for each block, in order, worked out where the block is.

        If results come from remote workers, `combine` may merge several of them there.
        """
        self.run.monitor.passes += 1
        for block in self.blocks(rows, cols, SCAN_CELLS):
            yield task(block)
            self.poll()

    def polled(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """The same blocks, with a check of the time limit between them."""
        for number, block in enumerate(blocks):
            if number:
                self.poll()
            yield block

    def validate(self) -> None:
        """Refuse bad times, and note whether any route is missing."""
        if self.route_count is None:
            self.route_count = sum(self.scan(partial(_count_routes, self.rules, self.scale)))

    def has_missing(self) -> bool:
        self.validate()
        return self.route_count != self.shape[ROWS] * self.shape[COLS]

    def cells(self, key: int, most: int | None = None) -> Cells:
        """All routes with at most this key."""
        self.validate()
        parts, count, most = [], 0, most or self.most_listed
        for part in self.scan(partial(_list_cells, self.scale, key, most)):
            count += most + 1 if part is None else len(part.keys)
            if part is None or count > most:
                raise TooManyRoutes.over(most)
            parts.append(part)
        return Cells.joined(parts)

    def lists_all(self, key: int) -> bool:
        """Whether listing the routes within the key is better than any passes over them."""
        return False

    def all_cells(self, key: int, bytes_each: int = BYTES_PER_ROUTE) -> Cells:
        """`cells`, for a method that must list them. Raises early if a sample shows too many."""
        if math.prod(self.shape) <= ALWAYS_LISTED:
            return self.cells(key)
        most = self.room_for_routes(bytes_each)
        can_judge = not self.is_in_memory and self.reads_parts and math.prod(self.shape) > most
        if can_judge and self.expected_routes(key) > SAMPLING_ERROR * most:
            raise TooManyRoutes.over(most)
        return self.cells(key, most)

    def gathered(self, parts: Iterable[Cells], held: int = 0) -> Cells:
        """Join these lists, unless they would not fit in memory beside `held` other routes."""
        kept, most = [], self.room_for_routes()
        for part in parts:
            kept.append(part)
            if (held := held + len(part.keys)) > most:
                raise TooManyRoutes.over(most)
        return Cells.joined(kept)

    def room_for_routes(self, bytes_each: int = BYTES_PER_ROUTE) -> int:
        return min(self.most_listed, max(usable_bytes() // bytes_each, ALWAYS_LISTED))

    def expected_routes(self, key: int, *ends: Ints) -> float:
        """About how many are within the key: of all, or between some rows and columns."""
        ends = ends or tuple(map(np.arange, self.shape))
        sizes = SAMPLED_LINES[:: 1 if len(ends[ROWS]) <= len(ends[COLS]) else -1]
        rng = np.random.default_rng(0)
        rows, cols = (
            nodes if len(nodes) <= size else np.sort(rng.choice(nodes, size, replace=False))
            for nodes, size in zip(ends, sizes, strict=True)
        )
        blocks = self.polled(self.blocks_among(rows, cols, key))
        found = sum(np.count_nonzero(self.scale.within(block.times, key)) for block in blocks)
        return float(found * len(ends[ROWS]) * len(ends[COLS]) / max(len(rows) * len(cols), 1))

    def neighbours(self, side: int, nodes: Ints, key: int) -> Ints:
        """The nodes of the other side that have a route within this key to any of these."""
        return self.sweep_for_neighbours(side, nodes, key)

    def sweep_for_neighbours(self, side: int, nodes: Ints, key: int) -> Ints:
        """`neighbours` for `verify`, which must not rely on any index that the solver uses."""
        reached = np.zeros(self.shape[1 - side], bool)
        wanted = (nodes, None) if side == ROWS else (None, nodes)
        for found in self.scan(partial(_near_ends, self.scale, key, side), *wanted):
            reached[found] = True
        return np.flatnonzero(reached)

    def twins(self, side: int, monitor: "_core.Monitor | None" = None) -> Ints:
        """For each node, the first that is known to have the same time to everywhere."""
        return np.arange(self.shape[side])

    def part(self, rows: Ints, cols: Ints) -> "Source":
        """The times between these nodes alone. Only for `twins` and `skips_slow_cells`."""
        raise NotImplementedError

    # For column generation

    def remember(self, cells: Cells) -> None:  # noqa: B027
        """A hint that `at` will ask for these sorted cells: cache them if that takes a pass."""

    def pricing_pass(self, request: PricingRequest) -> list[Priced]:
        """Answer all probes in one pass. The first pass also does what `validate` does."""
        findings = [nothing_priced(self.shape, request.slots) for _ in request.probes]
        wanted = [np.unique(np.concatenate([p[side] for p in request.probes])) for side in (0, 1)]
        rules, count = self.rules if self.route_count is None else None, 0
        rows, cols = wanted if rules is None else (None, None)
        task = partial(_count_and_draw, rules, request, self.scale)
        for routes, results in self.scan(task, rows, cols, _joined_draws):
            count += routes
            for priced, found in zip(findings, results, strict=True):
                for candidate_list, each in zip(priced, found, strict=False):
                    candidate_list.merge(each)
        self.route_count = self.route_count if rules is None else count
        return findings


# Tasks for `scan`. They are plain functions, as they may be sent to other processes.


def _count_routes(rules: Rules, scale: Scale, block: Block) -> int:
    rules.check(block)
    return int(np.count_nonzero(scale.within(block.times)))


def _count_and_draw(
    rules: Rules | None, request: PricingRequest, scale: Scale, block: Block
) -> tuple[int, Draws]:
    count = 0 if rules is None else _count_routes(rules, scale, block)
    return count, draw_from_block(request, scale, block)


def _joined_draws(blocks: list[tuple[int, Draws]]) -> tuple[int, Draws]:
    return sum(count for count, _ in blocks), best_draws([draws for _, draws in blocks])


def _list_cells(scale: Scale, key: int, most: int, block: Block) -> Cells | None:
    chosen = scale.within(block.times, key)
    return block.cells(chosen) if np.count_nonzero(chosen) <= most else None


def _near_ends(scale: Scale, key: int, side: int, block: Block) -> Array:
    near, ends = scale.within(block.times, key), block.rows if side == COLS else block.cols
    return ends.ravel()[near.any(axis=side) if near.ndim == 2 else near]
