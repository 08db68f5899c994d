"""`ttp.trace` and `ttp.allowed_routes`: the paper's working, laid open."""

from collections.abc import Iterator

import numpy as np

from ttp._api.pipeline import check_totals
from ttp._api.read_problem import read_problem, source_like
from ttp._api.supervise import Supervisor
from ttp._common.errors import InputError
from ttp._common.hints import AmountsLike, MissingRule, TimesLike
from ttp._common.types import COLS, Ints
from ttp._solver.paper.balanced_tableau import balanced_tableau
from ttp._solver.paper.reference import PlainPaper
from ttp._solver.paper.steps import minimum_row_start
from ttp._solver.problem.problem import Problem
from ttp._solver.results.build import infeasible
from ttp._solver.results.iteration import Iteration, iteration_of
from ttp._solver.results.plans import Plan

MOST_TRACED_CELLS = 10**6  # each record lists Π and Ψ in full
BYTES_PER_ALLOWED_ROUTE = 64


def trace(
    times: TimesLike,
    supply: AmountsLike | None = None,
    demand: AmountsLike | None = None,
    *,
    allow_shortage: bool = False,
    missing: MissingRule = "raise",
    tolerance: float | None = None,
) -> Iterator[Iteration]:
    """The iterations of the paper's method, one record each. A record prints as a tableau.

    Parameters
    ----------
    times, supply, demand
        The problem, as for `solve`, with at most a million cells.
    allow_shortage, missing, tolerance : optional
        As for `solve`.

    Returns
    -------
    iterator of Iteration
        The last has no entering cell. If no plan exists, `InfeasibleError` follows it.

    Examples
    --------
    >>> import ttp
    >>> [(int(step.time), step.entering) for step in ttp.trace([[1, 5], [5, 6]])]
    [(6, (1, 0)), (5, None)]
    """
    problem = read_problem(times, supply, demand, missing=missing, tolerance=tolerance)
    rows, cols = problem.shape
    if rows * cols > MOST_TRACED_CELLS:
        raise InputError(f"times is {rows} x {cols}; trace takes up to {MOST_TRACED_CELLS:,} cells")
    if problem.limits is not None:
        raise InputError("the paper's method has no limits on single routes")
    problem.source.validate()
    check_totals(problem, allow_shortage)
    return _iterations(problem)


def _iterations(problem: Problem) -> Iterator[Iteration]:
    if problem.amounts.target == 0:
        return
    with Supervisor().of(problem) as run:
        tableau, solver = balanced_tableau(problem), PlainPaper(problem, run)
        for number, step in enumerate(solver.steps(tableau, minimum_row_start), 1):
            yield iteration_of(problem, tableau, step, number)
        if not run.monitor.has_plan:
            raise infeasible(problem, *solver.cut_after(tableau, step))


def allowed_routes(times: TimesLike, solution: Plan) -> tuple[Ints, Ints]:
    """The routes that take at most `solution.time`.

    This is the paper's closing remark: an optimal plan uses only these routes, and any feasible
    plan that uses only these routes is optimal.

    Parameters
    ----------
    times : array_like, table, sparse matrix or Points
        The times that the plan was made for, as `solve` takes them.
    solution : Plan
        The plan whose time is the limit.

    Returns
    -------
    rows, cols : numpy.ndarray
        The source and the destination of each route, sorted by row, then column.

    Examples
    --------
    >>> import ttp
    >>> times = [[4, 9], [3, 5]]
    >>> ttp.allowed_routes(times, ttp.solve(times))
    (array([0, 1, 1]), array([0, 0, 1]))
    """
    source = source_like(times, solution)
    if source.shape != solution.shape:
        raise InputError(f"times has shape {source.shape}, but the plan has {solution.shape}")
    key = source.scale.key_within(solution.time)
    cells = source.all_cells(key, BYTES_PER_ALLOWED_ROUTE).distinct(source.shape[COLS])
    return cells.rows.astype(np.int64), cells.cols.astype(np.int64)
