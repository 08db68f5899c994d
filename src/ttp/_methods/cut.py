"""The cut method on routes that the kernels can hold. Its loop is in _kernels/search.pyx."""

from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._input.problem import Problem
from ttp._methods.answer import Answer, Cut
from ttp._run import Run, vector_path
from ttp._sources.dense import Dense
from ttp._types import BELOW_ALL, Ints, Shipments


class Start(NamedTuple):
    """An earlier plan and the key of its time. They steer the search but cannot mislead it."""

    shipments: Shipments | None = None
    key: int = BELOW_ALL


def solve_by_cuts(problem: Problem, run: Run, start: Start) -> Answer:
    solver = solver_for(problem, run, problem.source.scale.limit)
    solver.begin(problem.amounts.target, start.shipments)
    run.best_plan = lambda: as_shipments(solver.best_plan())
    arrays, (side, members, near) = solver.solve(problem.amounts.needy, start.key)
    cut = Cut(members, near)
    if side != problem.amounts.needy:
        key = run.watch.refuted
        needy = restate_with_limits(problem, side, members, key)
        cut = Cut(needy, problem.source.neighbours(1 - side, needy, key))
    return Answer(as_shipments(arrays), cut, solver.has_missing)


def deliver_most(
    problem: Problem, run: Run, key: int, start: Shipments | None = None
) -> tuple[Shipments, Ints]:
    """The plan that delivers the most within the key, and the columns behind its cut."""
    solver = solver_for(problem, run, key)
    solver.begin(min(problem.amounts.totals), start)
    return Shipments(*solver.deliver(key)), solver.reach(1)[1]


def solver_for(problem: Problem, run: Run, key: int) -> "_core.CutSolver":
    """A solver that knows at least the routes within this key."""
    source, limit, units = problem.source, problem.source.scale.limit, problem.amounts.units
    if problem.limits is not None:
        cells, capacity = problem.limits.cells, problem.limits.units
        return _core.CutSolver.on_cells(cells, capacity, limit, *units, run.watch)
    if isinstance(source, Dense):
        return _core.CutSolver.on_matrix(
            source.matrix, limit, *units, vector_path(), run.threads, source.validate, run.watch
        )
    return _core.CutSolver.on_cells(source.cells(key, run), None, limit, *units, run.watch)


def as_shipments(arrays: tuple[Ints, Ints, Ints] | None) -> Shipments | None:
    return None if arrays is None else Shipments(*arrays)


def restate_with_limits(problem: Problem, side: int, members: Ints, key: int) -> Ints:
    """The other side's view of a cut: its nodes that the members cannot fill within the key."""
    offered = problem.room_towards(side, members, key)
    return np.flatnonzero(offered < problem.amounts.units[1 - side])
