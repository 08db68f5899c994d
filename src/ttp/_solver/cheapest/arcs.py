"""The *arcs* of a tie-break: the allowed routes, and *spare* (dummy) arcs for unshipped units."""

import math
from typing import NamedTuple

import numpy as np

from ttp._common.types import COLS, INT64_MAX, ROWS, Array, Cells, Ints, Shipments
from ttp._solver.paper.balanced_tableau import spare_cells
from ttp._solver.problem.capacities import Capacities
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.times.source import TooManyRoutes
from ttp._solver.times.sparse import Sparse

# A listed arc takes about 100 bytes. Routes are listed up to the largest of these.
FEW_ARCS = 1 << 18
ARCS_PER_NODE = 6
ARCS_PER_SHORT_NODE = 48  # added for each node of the short side. Beyond, column generation wins
MOST_HELD_ARCS = 1 << 22  # for times in memory; or one arc per CELLS_PER_ARC, if that is more
CELLS_PER_ARC = 8
SHORT_LINE = 256  # streamed times are listed only up to this many cells per node
LIMITED_GAIN = 4  # capacities slow column generation down, so lists may be this much longer


class FeasibleFlow(NamedTuple):
    """A plan, and the units that it leaves at each row and at each column."""

    plan: Shipments
    idle: tuple[Ints, Ints]
    spares: tuple[bool, bool]  # whether rows, and whether columns, may be left with units
    most_unmet: Ints | None = None  # at each column

    @staticmethod
    def of(problem: Problem, plan: Shipments) -> "FeasibleFlow":
        unused, unmet = (
            problem.amounts.units[side] - plan.totals(side, problem.shape[side])
            for side in (ROWS, COLS)
        )
        spares = bool(unused.any()), bool(unmet.any())
        return FeasibleFlow(plan, (unused, unmet), spares, problem.amounts.most_unmet)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.idle[ROWS]), len(self.idle[COLS])


class LoadedArcs(NamedTuple):
    """A balanced flow, with one more row and one more column than the problem."""

    shape: tuple[int, int]
    arcs: Cells
    limits: Ints | None
    loaded: Ints  # the arcs that the plan uses, and its units on them
    units: Ints
    spare_count: int  # these come first

    @property
    def routes(self) -> Cells:
        return self.arcs.pick(slice(self.spare_count, None))

    def shipments(self, loaded: Ints, units: Ints) -> Shipments:
        """These loads on the arcs, without the spare cells."""
        return self.arcs.pick(loaded).carrying(units).pick(loaded >= self.spare_count)


def lay_arcs(
    flow: FeasibleFlow,
    routes: Cells,
    capacities: Capacities | None = None,
    places: Ints | None = None,
) -> LoadedArcs:
    """The routes must include the plan's. `places` says where those are, if that is known."""
    rows, cols = flow.shape
    spare = spare_cells(flow.shape, *flow.spares)
    idle = np.concatenate(
        [flow.idle[side][: None if flow.spares[side] else 0] for side in (ROWS, COLS)]
    )
    room = np.full(len(idle), INT64_MAX)
    if flow.most_unmet is not None:  # then no supply is left, so there is a spare cell per column
        is_open = flow.most_unmet > 0
        spare, idle, room = [spare[0].pick(is_open)], idle[is_open], flow.most_unmet[is_open]
    places = routes.places_of(flow.plan, cols) if places is None else places
    limits = None
    if capacities is not None:
        limits = np.concatenate([room, capacities.at(*routes[:2])])
    elif flow.most_unmet is not None:
        limits = np.concatenate([room, np.full(len(routes.keys), INT64_MAX)])
    loaded = np.concatenate([np.flatnonzero(idle), len(idle) + places])
    units = np.concatenate([idle[idle > 0], flow.plan.units])
    arcs = Cells.joined([*spare, routes])
    return LoadedArcs((rows + 1, cols + 1), arcs, limits, loaded, units, len(idle))


def all_routes(problem: Problem, key: int) -> Cells:
    """The routes within the key that can carry something."""
    return with_room(problem.limits, problem.source.all_cells(key))


def with_room(limits: Capacities | None, routes: Cells) -> Cells:
    return routes if limits is None else routes.pick(limits.at(routes.rows, routes.cols) > 0)


def are_few(problem: Problem) -> bool:
    """Whether the whole problem, at any threshold, has at most FEW_ARCS routes."""
    source = problem.source
    return (
        len(source.entries.values) if isinstance(source, Sparse) else math.prod(source.shape)
    ) <= FEW_ARCS


def few_routes(
    problem: Problem, key: int, shipments: int = 0, most_each: int = MOST_HELD_ARCS
) -> Cells | None:
    """All routes within the key, or None if column generation would be quicker.

    Of times in memory, no more than `most_each` are listed for each place.
    """
    source, shape = problem.source, problem.shape
    if source.lists_all(key):
        return all_routes(problem, key)
    cells = math.prod(shape)
    most = max(FEW_ARCS, ARCS_PER_NODE * sum(shape) + ARCS_PER_SHORT_NODE * min(shape))
    if problem.limits is not None:
        most = LIMITED_GAIN * max(most, ARCS_PER_NODE * shipments)
    if source.is_in_memory:
        most = max(most, min(max(MOST_HELD_ARCS, cells // CELLS_PER_ARC), most_each * sum(shape)))
    elif source.has_index:
        if cells > most and source.expected_routes(key) > most:
            return None
    elif cells > SHORT_LINE * sum(shape) and problem.limits is None:
        return None
    try:
        room = source.room_for_routes() if cells > FEW_ARCS else most
        return with_room(problem.limits, source.cells(key, min(most, room)))
    except TooManyRoutes:
        return None


def costs_of(routes: Cells, objective: RouteCosts) -> Array:
    return objective.at(routes.rows, routes.cols, objective.scale.working_of(routes.keys))
