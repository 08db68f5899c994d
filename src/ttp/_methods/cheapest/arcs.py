"""The *arcs* of a tie-break: the allowed routes, and spare cells for what is not shipped."""

from typing import NamedTuple

import numpy as np

from ttp._methods.paper.tableau import spare_cells
from ttp._problem.problem import Problem
from ttp._types import COLS, INT64_MAX, ROWS, Cells, Ints, Shipments


class LoadedArcs(NamedTuple):
    """A balanced flow, with one more row and one more column than the problem."""

    arcs: Cells
    limits: Ints | None
    loaded: Ints  # the arcs that the plan uses, and its units on them
    units: Ints
    spare_count: int  # these come first


def lay_arcs(problem: Problem, plan: Shipments, routes: Cells) -> LoadedArcs:
    """The routes must include the plan's."""
    unused, unmet = (
        problem.amounts.units[side] - plan.totals(side, problem.shape[side])
        for side in (ROWS, COLS)
    )
    spare = spare_cells(problem.shape, bool(unused.any()), bool(unmet.any()))
    idle = np.concatenate([left if left.any() else left[:0] for left in (unused, unmet)])
    places = len(idle) + routes.places_of(plan, problem.shape[COLS])
    limits = None
    if problem.limits is not None:
        capacities = problem.capacity_at(routes.rows, routes.cols)
        limits = np.concatenate([np.full(len(idle), INT64_MAX), capacities])
    loaded = np.concatenate([np.flatnonzero(idle), places])
    units = np.concatenate([idle[idle > 0], plan.units])
    return LoadedArcs(Cells.joined([*spare, routes]), limits, loaded, units, len(idle))


def all_routes(problem: Problem, key: int) -> Cells:
    """The routes within the key that can carry something."""
    cells = problem.source.cells(key)
    if problem.limits is None:
        return cells
    return cells.pick(problem.limits.at(cells.rows, cells.cols) > 0)
