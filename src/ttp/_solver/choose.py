"""Every choice of method and its limits: the engine, when to build a matrix, the min-cost flow.

They depend on the problem, never on options that only watch a call, such as `threads`.
docs/architecture.md has the rules as tables.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ttp import _core
from ttp._common.memory import usable_bytes
from ttp._common.types import COLS, ROWS, Array, Shipments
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

# The engine
MOST_TINY_CELLS = _core.MOST_TINY_CELLS  # beyond this, push-relabel beats augmenting paths
MOST_MATCHED_CELLS = 1 << 18  # the same limit for `bottleneck_assignment`
MOST_ROUNDS = 12  # before a sparse engine hands over to push-relabel; most problems need one or two

# Whether to build a matrix. Computed times are *held* once they have been stored in one.
MOST_HELD_CELLS = 1 << 20  # up to here, a matrix of distances beats a k-d tree
MOST_HELD_EFFORT = 1 << 24  # and a table of shortest paths that costs this little beats searches
FEW_TO_INDEX = 64  # points on the shorter side, with which a k-d tree saves little
UNINDEXED_GAIN = 16  # multiplies MOST_HELD_CELLS for so few points, and for so cheap a table
FUNCTION_GAIN = 64  # multiplies it for a function. A matrix always wins, but this one takes 512 MB
# What it costs to do without a network's table, in searches of the whole graph:
SOLVING_SWEEPS = 100  # for the best time
EXPLORING_SWEEPS = 512  # for a frontier, or with capacities
LEAST_SEARCH = 10_000  # the Python overhead of any searching, counted in nodes searched
MEMORY_PER_TABLED_CELL = 32  # bytes: 8 for the cell, and the rest for the method and other work
MOST_REPLANNED_CELLS = 1 << 27  # a pass over more takes longer than a solve on trees or roads
MOST_REPLANNED_EFFORT = 1 << 34  # for the table of a network: about half a minute
MOST_HELD_BLOCK = 1 << 20  # cells that are computed between two checks of the time limit
MOST_BITMAP_CELLS = 1 << 32  # push-relabel's two bitmaps then take 1 GiB
MOST_REORDERED_CELLS = 1 << 20  # copying a larger matrix would take longer than solving it

# The min-cost flow
MANY_NODES = 1 << 14  # from here, simplex pivots update subtrees so large that other methods win
DEPOT_FACTOR = 2  # paths among depots beat pivots from so many times the lopsided ratio
LEAST_TABLED_CELLS = 1 << 12  # for a table of moves among depots,
# A list of routes is quicker until a customer has this many, and one more for so many depots.
WIDE_CHOICE, DEPOTS_PER_ROUTE = 8, 10
FEW_VIOLATIONS = 16  # guessed prices need no auction if under 1 arc per 16 shipments violates them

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
    return 0 < rows * cols <= MOST_TINY_CELLS and max(rows, cols) <= _core.MOST_TINY_LINES


def is_small_assignment(rows: int, cols: int) -> bool:
    """Whether `bottleneck_assignment` gives a dense matrix to the matching kernel."""
    return rows * cols <= MOST_MATCHED_CELLS


def _is_matching(amounts: Amounts) -> bool:
    share = amounts.units[ROWS][0]
    is_whole = amounts.target == min(amounts.totals)
    return is_whole and all((units == share).all() for units in amounts.units)


# Whether to build a matrix: a function for each occasion on which that is asked


def held_if_small(source: Source) -> Source:
    """On reading points. A network waits for `tabled_if_quicker`, which needs the amounts."""
    if isinstance(source, Roads):
        return source
    rows, cols = source.shape
    gain = UNINDEXED_GAIN if min(rows, cols) <= FEW_TO_INDEX else 1
    most = MOST_HELD_CELLS * (FUNCTION_GAIN if isinstance(source, Computed) else gain)
    return _held(source) if 0 < rows * cols <= most else source


def tabled_if_quicker(problem: Problem, key: int | None = None) -> Problem:
    """On a network: before the search for its best time or, with that time's key, a tie-break."""
    roads = problem.source
    if not isinstance(roads, Roads):
        return problem
    if key is not None:
        is_wanted = roads.has_table and key > roads.listed_up_to
        source = _tabled_within(roads, roads.cost_of_listing(key)) if is_wanted else roads
    elif (sweeps := sweeps_to_serve(problem)) <= NEARBY_SWEEPS:
        source = _tabled_within(roads, 2 * sweeps * roads.map.nodes + LEAST_SEARCH)
    else:
        source = _tabled_within(roads, SOLVING_SWEEPS * roads.map.nodes, if_small=True)
    return problem if source is roads else replace(problem, source=source)


def tabled_to_explore(source: Source) -> Source:
    """On a network: before a method that lists its routes at many thresholds."""
    if not isinstance(source, Roads):
        return source
    return _tabled_within(source, EXPLORING_SWEEPS * source.map.nodes, if_small=True)


def held_to_replan(problem: Problem) -> Problem:
    """Before very many solves: any computed times become a matrix, if that fits."""
    source, cells = problem.source, math.prod(problem.shape)
    is_dear = isinstance(source, Roads) and source.effort > MOST_REPLANNED_EFFORT
    if source.is_in_memory or is_dear or not 0 < cells <= MOST_REPLANNED_CELLS or not _fit(cells):
        return problem
    return problem.with_source(_held(source))


def _tabled_within(roads: Roads, searches: float, if_small: bool = False) -> Source:
    """The table, if it fits and costs no more than searching `searches` nodes.

    With `if_small`, a small table is built whatever the searches would cost.
    """
    cells, by_searches = math.prod(roads.shape), min(roads.shape) * roads.map.nodes
    is_small = roads.search_effort <= MOST_HELD_EFFORT and cells <= UNINDEXED_GAIN * MOST_HELD_CELLS
    is_quick = is_small and (if_small or by_searches <= searches)
    if not is_quick and (roads.cost_of_table > searches or not _fit(cells)):
        return roads
    return _held(roads) if cells else roads


def _fit(cells: int) -> bool:
    if cells <= MOST_HELD_CELLS:
        return True
    return fits_bitmaps(cells) and MEMORY_PER_TABLED_CELL * cells <= usable_bytes()


def fits_bitmaps(cells: int) -> bool:
    """Whether push-relabel may keep a bit for each cell. A larger mapped file is streamed."""
    return cells <= MOST_BITMAP_CELLS


def _held(source: Source) -> Dense:
    if isinstance(source, Roads):
        matrix = source.matrix()
    else:
        blocks = source.polled(source.blocks(size=MOST_HELD_BLOCK))
        matrix = filled(np.empty(source.shape, source.scale.working), blocks)
    return Dense.copied_from(source, matrix)


def in_row_order_if_small(matrix: Array) -> Array:
    """The kernels read cells in memory order, so the layout would decide among tied plans."""
    return np.ascontiguousarray(matrix) if matrix.size <= MOST_REORDERED_CELLS else matrix


# The min-cost flow


def is_lopsided(shape: tuple[int, int], factor: int = 1) -> bool:
    """Whether one side is far longer than the other, by the kernels' ratio times `factor`."""
    return max(shape) >= factor * _core.LOPSIDED_RATIO * min(shape)


def sides_to_price(shape: tuple[int, int], shipments: int | None = None) -> list[int]:
    """The sides for whose nodes column generation picks new routes, the longer first.

    In a lopsided problem the routes of the many customers serve the few depots too. If the long
    side is a fleet that stays mostly idle, the few calls pick their vehicles instead.
    """
    long = int(shape[COLS] > shape[ROWS])
    if not is_lopsided(shape):
        return [long, 1 - long]
    most_for_fleet = min(shape[long] // 4, _core.LOPSIDED_RATIO * shape[1 - long])
    return [1 - long] if shipments is not None and shipments < most_for_fleet else [long]


def suits_tiny_kernel(problem: Problem, plan: Shipments) -> bool:
    """For the least total time. `solve` goes straight to that kernel, for the same plan."""
    source, amounts = problem.source, problem.amounts
    return (
        isinstance(source, Dense)
        and is_tiny(*source.shape)
        and source.scale.ranked is None
        and not source.rules.signed
        and problem.limits is None
        and _core.exact_total(plan.units) == amounts.totals[COLS]
    )


def suits_depot_table(problem: Problem, key: int, shipments: int) -> bool:
    """A matrix with few depots, whose many customers are served and have a wide choice."""
    source, amounts, (short, long) = problem.source, problem.amounts, sorted(problem.shape)
    return (
        isinstance(source, Dense)
        and is_lopsided(problem.shape, DEPOT_FACTOR)
        and short < _core.MOST_DEPOTS
        and short * long >= LEAST_TABLED_CELLS
        and 4 * shipments >= long
        and problem.limits is None
        and amounts.most_unmet is None
        and _fit(short * long)
        and source.expected_routes(key) >= (WIDE_CHOICE + short / DEPOTS_PER_ROUTE) * long
    )


def minimize_cost(
    solver: "_core.CostSolver",
    run: Run,
    active: int,
    is_far: bool = False,
    seems_optimal: bool = False,
) -> None:
    """Find the cheapest flow on the solver's first `active` arcs.

    With `is_far`, its plan is too far from the optimum to be a good start. `seems_optimal`
    overrides that: the simplex probably need only prove the plan.
    """
    solver.activate(active)
    solver.uses_depots &= is_lopsided(solver.shape, DEPOT_FACTOR)
    nodes, afresh = sum(solver.shape), is_far and not seems_optimal
    # Arcs that are nearly a forest leave little choice, so any plan on them is near the best.
    has_choice = active > nodes + nodes // 8
    is_solved = False
    if solver.simplex is None:  # or else it goes on from its basis
        if solver.uses_depots and (afresh or solver.found is not None):
            is_solved = solver.solve_by_depots()
        if not solver.uses_depots and has_choice and not seems_optimal and solver.fits_lists():
            is_solved = _by_sweeps_or_scaling(solver, afresh)
    if not is_solved:
        solver.solve_by_simplex(afresh and has_choice)
    run.cost_methods |= dict.fromkeys(solver.methods)


def _by_sweeps_or_scaling(solver: "_core.CostSolver", afresh: bool) -> bool:
    """Where the simplex alone would be slow. Returns whether it has nothing left to do."""
    nodes, shipments = sum(solver.shape), solver.shipment_count
    is_large = afresh and nodes >= MANY_NODES
    is_degenerate = 3 * shipments < 2 * nodes  # so most pivots would move nothing
    if solver.limits is None and (is_large or is_degenerate):
        has_start = solver.found is not None and not afresh
        is_near = has_start and solver.count_violations() * FEW_VIOLATIONS < shipments
        if solver.solve_by_sweeps(is_degenerate, not is_near and solver.is_assignment()):
            return True
    if is_large:
        solver.approximate_by_scaling()
    return False
