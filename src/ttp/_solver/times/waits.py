"""Times with a wait added at each end: the source's first, and then the destination's."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.types import COLS, ROWS, Array, Ints
from ttp._solver.times.blocks import BLOCK_CELLS, Block, Rules, filled
from ttp._solver.times.dense import Dense
from ttp._solver.times.point_clouds import Cloud
from ttp._solver.times.roads import Roads
from ttp._solver.times.scale import Scale
from ttp._solver.times.source import Finding, Source
from ttp._solver.times.sparse import Entries, Sparse
from ttp._solver.times.streamed import Streamed, scale_for_blocks
from ttp._solver.times.tick_map import MOST_DECIMALS, WAIT_BITS, TickMap, decimal_divisor

FEWEST_FRACTION_BITS = 24  # for fractional waits; with fewer to spare, the map is requantized


class Waits(NamedTuple):
    """What is added to the blocks of one source."""

    sides: tuple[Array, Array]  # as working values of the sums
    scale: Scale  # of the sums
    inner: Scale  # of the times
    factor: int  # for durations: units of the sums per unit of the times
    longest: int | float  # the longest source's wait plus the longest destination's
    rules: Rules

    @staticmethod
    def of(source: Source, sides: tuple[Array, Array]) -> "Waits":
        """The sides have the type of the sums: float64, int64 or a duration."""
        given, inner = sides[ROWS].dtype, source.scale
        scale = scale_for_blocks(given, "the waits").with_gaps()
        factor = np.ones((), inner.given) // np.ones((), given) if given.kind == "m" else 1
        working = sides[ROWS].view(scale.working), sides[COLS].view(scale.working)
        longest = sum(side.max(initial=0).item() for side in working)
        return Waits(working, scale, inner, int(factor), longest, source.rules)

    def added(self, block: Block) -> Block:
        self.rules.check(block)
        here, there = self.sides[ROWS][block.rows], self.sides[COLS][block.cols]
        sums, is_route = block.times.astype(self.scale.working), self.inner.within(block.times)
        if self.scale.working.kind == "i":
            sums[~is_route] = 0
            if int(sums.max(initial=0)) * self.factor + self.longest > self.scale.limit:
                room = (self.scale.limit - here - there) // self.factor
                self.rules.refuse(block, sums > room, "is beyond int64 once its waits are added")
            sums *= self.factor
        sums += here
        sums += there
        sums[~is_route] = self.scale.working_of(self.scale.limit + 1)
        return block._replace(times=sums)


def delayed(source: Source, sides: tuple[Array, Array], may_copy: bool) -> Source:
    """The sides are as for `Waits.of`. Without `may_copy`, a matrix is read in passes."""
    waits = Waits.of(source, sides)
    if isinstance(source, Roads):
        road_map, ticks = _in_ticks(source.map, waits)
        kept = source.kept if road_map.ticks is source.map.ticks else None
        return Roads(road_map, source.places, source.rules, ticks, kept)
    if isinstance(source, Cloud):
        return source.with_waits(sides)
    if isinstance(source, Sparse):
        cells = source.entries
        sums = waits.added(Block(cells.rows, cells.cols, cells.values)).times
        return Sparse(Entries(cells.shape, cells.rows, cells.cols, sums), waits.scale, source.rules)
    if not (isinstance(source, Dense) and may_copy):
        return Waiting(source, waits)
    matrix = np.empty_like(source.matrix, waits.scale.working)
    blocks = map(waits.added, source.polled(source.blocks()))
    return Dense(filled(matrix, blocks), waits.scale, source.rules)


class Waiting(Streamed):
    """Adds the waits to another source's blocks as they go by."""

    def __init__(self, inner: Source, waits: Waits) -> None:
        super().__init__(inner.shape, waits.scale, inner.rules)
        self._inner, self.waits, self.reads_parts = inner, waits, inner.reads_parts

    @property
    def inner(self) -> Source:
        self._inner.run = self.run
        return self._inner

    def fetch(self, rows: Array, cols: Array) -> Array:
        return self.waits.added(Block(rows, cols, self.inner.at(rows, cols))).times

    def blocks(
        self, rows: Ints | None = None, cols: Ints | None = None, size: int = BLOCK_CELLS
    ) -> Iterator[Block]:
        return map(self.waits.added, self.inner.blocks(rows, cols, size))

    def scan(
        self,
        task: Callable[[Block], Finding],
        rows: Ints | None = None,
        cols: Ints | None = None,
        combine: Callable[[list[Finding]], Finding] | None = None,
    ) -> Iterator[Finding]:
        return self.inner.scan(partial(_after_waits, self.waits, task), rows, cols, combine)


def _after_waits(waits: Waits, task: Callable[[Block], Finding], block: Block) -> Finding:
    return task(waits.added(block))


def _in_ticks(roads: TickMap, waits: Waits) -> tuple[TickMap, tuple[Ints, Ints]]:
    """The same roads in ticks that suit the waits too, and the waits in those."""
    longest, (here, there) = waits.longest, waits.sides
    shared = replace(roads, scale=waits.scale)  # it keeps the searches and the shortcuts
    if waits.scale.working.kind == "i":
        if roads.longest * waits.factor >= 2**62 or longest >= 2**WAIT_BITS:
            raise InputError(
                f"the waits and the roads are too long to add up in {waits.scale.given}"
            )
        return replace(shared, stretch=waits.factor), (here, there)
    if roads.exponent == 0 and roads.weights is None:
        total = roads.longest / roads.divisor + longest
        decimal = decimal_divisor(np.r_[1 / roads.divisor, here, there], total, MOST_DECIMALS)
        bits = WAIT_BITS - math.frexp(total * roads.divisor + 1)[1]
        if decimal is not None:
            shared = replace(shared, divisor=decimal, stretch=decimal // roads.divisor)
        elif bits >= FEWEST_FRACTION_BITS:
            shared = replace(shared, exponent=-bits, stretch=2**bits)
        else:
            return _counted_anew(roads, waits)
    elif longest >= math.ldexp(1, min(WAIT_BITS + roads.exponent, 1023)):
        return _counted_anew(roads, waits)
    return shared, (shared.ticks_in(here), shared.ticks_in(there))


def _counted_anew(roads: TickMap, waits: Waits) -> tuple[TickMap, tuple[Ints, Ints]]:
    roads, ticks = roads.with_room_for(np.concatenate(waits.sides), "the waits")
    here, there = np.split(ticks, [len(waits.sides[ROWS])])
    return roads, (here, there)
