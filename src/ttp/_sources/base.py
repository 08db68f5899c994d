"""The few questions that methods ask of the times."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from ttp import _core
from ttp._errors import InputError
from ttp._run import Run, default_threads
from ttp._sources.blocks import BLOCK_CELLS, Block, Rules
from ttp._sources.pricing_pass import (
    Priced,
    PricingRequest,
    best_draws,
    draw_from_block,
    nothing_priced,
)
from ttp._sources.scale import Scale
from ttp._types import COLS, ROWS, Array, Cells, Floats, Ints

SCAN_CELLS = 1 << 22  # large enough that a block's candidate list is small beside it
MOST_LISTED_CELLS = 2**31 - 2**24  # kernels number cells in 32 bits, and add some of their own

Finding = TypeVar("Finding")


class TooManyRoutes(InputError):
    @staticmethod
    def over(most: int) -> "TooManyRoutes":
        return TooManyRoutes(f"this needs a list of the routes, and there are over {most:,}")


class Source(ABC):
    """A matrix of times, however it is stored or computed.

    A new kind needs only `at` and `blocks`. Every other answer has a default that reads all cells,
    and a source overrides those for which it knows a quicker way.
    """

    most_listed = MOST_LISTED_CELLS
    is_held = True  # its times are in memory, so passes over them are cheap
    is_listed = False  # listing the routes within a key costs no more than a pass over them
    reads_parts = True  # some rows and columns cost only their share of a pass
    has_index = False  # it can price routes by their times without reading every cell

    def __init__(self, shape: tuple[int, int], scale: Scale, rules: Rules) -> None:
        self.shape, self.scale, self.rules = shape, scale, rules
        self.route_count: int | None = None  # known once the times are validated
        self.effort = shape[ROWS] * shape[COLS]  # to find all times, in cells scanned

    @cached_property
    def run(self) -> Run:
        """The call that is using it puts its own here, with its time limit and its counts."""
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

    def scan(
        self,
        task: Callable[[Block], Finding],
        rows: Ints | None = None,
        cols: Ints | None = None,
        combine: Callable[[list[Finding]], Finding] | None = None,
    ) -> Iterator[Finding]:
        """One pass: the task's result for each block, in order, worked out where the block is.

        Where results have far to travel, `combine` may first make one of several.
        """
        self.run.monitor.passes += 1
        for block in self.blocks(rows, cols, SCAN_CELLS):
            yield task(block)
            self.poll()

    def polled(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """The same blocks, with a look at the clock between one and the next."""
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

    def neighbours(self, side: int, nodes: Ints, key: int) -> Ints:
        """The nodes of the other side that have a route within this key to any of these."""
        return self.sweep_for_neighbours(side, nodes, key)

    def sweep_for_neighbours(self, side: int, nodes: Ints, key: int) -> Ints:
        """The same for `verify`, so with no index that the solver uses."""
        reached = np.zeros(self.shape[1 - side], bool)
        wanted = (nodes, None) if side == ROWS else (None, nodes)
        for found in self.scan(partial(_near_ends, self.scale, key, side), *wanted):
            reached[found] = True
        return np.flatnonzero(reached)

    # For column generation

    def remember(self, cells: Cells) -> None:  # noqa: B027
        """These cells, which are in order, will be asked for: keep them if that takes a pass."""

    def pricing_pass(self, request: PricingRequest) -> list[Priced]:
        """Answer all probes in one pass."""
        findings = [nothing_priced(self.shape, request.slots) for _ in request.probes]
        wanted = (np.unique(np.concatenate([p[side] for p in request.probes])) for side in (0, 1))
        task, (rows, cols) = partial(draw_from_block, request, self.scale), wanted
        for results in self.scan(task, rows, cols, best_draws):
            for priced, found in zip(findings, results, strict=True):
                for candidate_list, each in zip(priced, found, strict=False):
                    candidate_list.merge(each)
        return findings


# Tasks for `scan`. They are plain functions, as they may be sent to other processes.


def _count_routes(rules: Rules, scale: Scale, block: Block) -> int:
    rules.check(block)
    return int(np.count_nonzero(scale.within(block.times)))


def _list_cells(scale: Scale, key: int, most: int, block: Block) -> Cells | None:
    chosen = scale.within(block.times, key)
    return block.cells(chosen) if np.count_nonzero(chosen) <= most else None


def _near_ends(scale: Scale, key: int, side: int, block: Block) -> Array:
    near, ends = scale.within(block.times, key), block.rows if side == COLS else block.cols
    return ends.ravel()[near.any(axis=side) if near.ndim == 2 else near]
