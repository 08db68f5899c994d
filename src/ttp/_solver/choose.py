"""Which engine solves a problem. That depends on the problem alone, never on the call's options.

docs/architecture.md has these rules as a table.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ttp._common.memory import usable_bytes
from ttp._common.types import COLS, ROWS, Array
from ttp._solver.fastest.capacitated import LimitedSolver
from ttp._solver.fastest.in_memory import PushRelabelSolver
from ttp._solver.fastest.point_index import CloudSolver
from ttp._solver.fastest.pooled import PooledSolver
from ttp._solver.fastest.road_search import NEARBY_SWEEPS, RoadSolver, sweeps_to_serve
from ttp._solver.fastest.solver import Solver
from ttp._solver.fastest.sparse_flows import MatchingSolver, PseudoflowSolver
from ttp._solver.fastest.tiny_matrix import TinySolver
from ttp._solver.fastest.working_set import WorkingSetSolver
from ttp._solver.paper.compiled import CompiledPaper
from ttp._solver.paper.reference import PlainPaper
from ttp._solver.problem.amounts import Amounts
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run
from ttp._solver.times.blocks import filled
from ttp._solver.times.dense import Dense
from ttp._solver.times.point_clouds import Cloud, Computed
from ttp._solver.times.roads import Roads
from ttp._solver.times.source import Source
from ttp._solver.times.sparse import Sparse
from ttp._solver.times.streamed import Tiled

MOST_TINY_CELLS = 1 << 10  # beyond this, bitmaps are quicker than augmenting paths
MOST_TINY_LINES = 64  # the kernel keeps a set of rows or of columns in one word
MOST_MATCHED_CELLS = 1 << 18  # as MOST_TINY_CELLS, for `bottleneck_assignment`
MOST_ROUNDS = 12  # of a sparse engine. Each costs a few passes, and most problems need one or two
MOST_HELD_CELLS = 1 << 20  # the distances of fewer pairs are quicker to hold than to search
MOST_HELD_EFFORT = 1 << 24  # likewise the shortest paths of a graph that is searched so quickly
FEW_DEPOTS = 64  # with so short a side a k-d tree saves little
UNINDEXED_GAIN = 16  # so many times more cells are held then, and on such a graph
FUNCTION_GAIN = 64  # holding a function's times is always quicker, but this many take 512 MB
# A prepared map's table is held if it costs less than searches. In sweeps of the map, they take:
SOLVING_SWEEPS = 100  # for the best time
EXPLORING_SWEEPS = 512  # for a frontier, or with capacities
LEAST_SEARCH = 10_000  # nodes: what any searches cost in Python
MEMORY_PER_TABLED_CELL = 32  # bytes: 8 for the cell, and the rest for the method and other work
MOST_REPLANNED_CELLS = 1 << 27  # a pass over more takes longer than a solve by an index
MOST_REPLANNED_EFFORT = 1 << 34  # for the table of a network: about half a minute
MOST_HELD_BLOCK = 1 << 20  # cells that are worked out at once, between two looks at the clock
MOST_BITMAP_CELLS = 1 << 32  # their two bitmaps take 1 GiB
MOST_REORDERED_CELLS = 1 << 20  # copying a larger matrix would take longer than solving it

NAMED: dict[str, type[Solver]] = {
    kind.engine: kind for kind in (CompiledPaper, PlainPaper, PushRelabelSolver)
}


def solver_for(problem: Problem, run: Run, method: str = "cut") -> Solver:
    """`method` is "cut", or names an engine that takes any problem."""
    source, amounts = problem.source, problem.amounts
    if method != "cut":
        return NAMED[method](problem, run)
    if min(amounts.totals) == 0:
        return PushRelabelSolver(problem, run)
    if problem.limits is not None:
        is_small = math.prod(problem.shape) <= MOST_HELD_CELLS and not isinstance(source, Roads)
        is_listed = source.is_in_memory or is_small
        return (
            PushRelabelSolver(problem, run)
            if is_listed
            else LimitedSolver(problem, run, solver_for)
        )
    if isinstance(source, Sparse):
        kind = MatchingSolver if _is_matching(amounts) else PseudoflowSolver
        return kind(problem, run, MOST_ROUNDS)
    if isinstance(source, Dense):
        serves_all = amounts.needy == COLS and amounts.target == amounts.totals[COLS]
        return (TinySolver if serves_all and is_tiny(*source.shape) else PushRelabelSolver)(
            problem, run
        )
    if isinstance(source, Cloud):
        return CloudSolver(problem, run, source)
    if isinstance(source, Roads):
        if (pooling := problem.pooling) is not None:
            assert isinstance(pooling.source, Roads)
            pooled = tabled_if_quicker(Problem(pooling.source, pooling.amounts))
            return PooledSolver(problem, run, pooling, partial(solver_for, pooled))
        return RoadSolver(problem, run, source)
    return WorkingSetSolver(problem, run)


def is_tiny(rows: int, cols: int) -> bool:
    return 0 < rows * cols <= MOST_TINY_CELLS and max(rows, cols) <= MOST_TINY_LINES


def _is_matching(amounts: Amounts) -> bool:
    share = amounts.units[ROWS][0]
    is_whole = amounts.target == min(amounts.totals)
    return is_whole and all((units == share).all() for units in amounts.units)


def held_if_small(source: Tiled) -> Source:
    """Times that are worked out become a matrix, where that is quicker than searching them."""
    rows, cols = source.shape
    gain = UNINDEXED_GAIN if min(rows, cols) <= FEW_DEPOTS else 1
    most = MOST_HELD_CELLS * (FUNCTION_GAIN if isinstance(source, Computed) else gain)
    return _held(source) if 0 < rows * cols <= most else source


def tabled_if_quicker(problem: Problem, key: int | None = None) -> Problem:
    """The same for a network: for its best time or, with a key, for a tie-break within that."""
    roads = problem.source
    if not isinstance(roads, Roads):
        return problem
    if key is not None:
        is_wanted = roads.shortcuts is not None and key > roads.listed_up_to
        source = _tabled_within(roads, roads.cost_of_listing(key)) if is_wanted else roads
    elif (sweeps := sweeps_to_serve(problem)) <= NEARBY_SWEEPS:
        source = _tabled_within(roads, 2 * sweeps * roads.map.nodes + LEAST_SEARCH)
    else:
        source = _tabled_within(roads, SOLVING_SWEEPS * roads.map.nodes, if_small=True)
    return problem if source is roads else replace(problem, source=source)


def tabled_to_explore(source: Source) -> Source:
    """For a method that asks for the routes within many times."""
    if not isinstance(source, Roads):
        return source
    return _tabled_within(source, EXPLORING_SWEEPS * source.map.nodes, if_small=True)


def held_to_replan(problem: Problem) -> Problem:
    """For very many solves, times that are worked out become a matrix, if that fits."""
    source, cells = problem.source, math.prod(problem.shape)
    is_dear = isinstance(source, Roads) and source.effort > MOST_REPLANNED_EFFORT
    if source.is_in_memory or is_dear or not 0 < cells <= MOST_REPLANNED_CELLS or not _fit(cells):
        return problem
    return problem.with_source(_held(source))


def _tabled_within(roads: Roads, searches: float, if_small: bool = False) -> Source:
    """The table, if it fits and costs no more than searching so many nodes."""
    cells, by_searches = math.prod(roads.shape), min(roads.shape) * roads.map.nodes
    is_small = roads.search_effort <= MOST_HELD_EFFORT and cells <= UNINDEXED_GAIN * MOST_HELD_CELLS
    is_quick = is_small and (if_small or by_searches <= searches)
    if not is_quick and (roads.cost_of_table > searches or not _fit(cells)):
        return roads
    return _held(roads) if cells else roads


def _fit(cells: int) -> bool:
    if cells <= MOST_HELD_CELLS:
        return True
    return cells <= MOST_BITMAP_CELLS and MEMORY_PER_TABLED_CELL * cells <= usable_bytes()


def _held(source: Source) -> Dense:
    if isinstance(source, Roads):
        matrix = source.matrix()
    else:
        blocks = source.polled(source.blocks(size=MOST_HELD_BLOCK))
        matrix = filled(np.empty(source.shape, source.scale.working), blocks)
    held = Dense(matrix, source.scale, source.rules)
    held.run = source.run
    return held


def in_row_order_if_small(matrix: Array) -> Array:
    """The kernels meet cells in the order of memory, and that decides among equally good plans."""
    return np.ascontiguousarray(matrix) if matrix.size <= MOST_REORDERED_CELLS else matrix
