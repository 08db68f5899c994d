"""`ttp.bottleneck_assignment`."""

from typing import Any

import numpy as np

from ttp._api.direct import assign_dense, assign_sparse
from ttp._api.lining_up import plain_matrix
from ttp._api.pipeline import best_fields, fastest
from ttp._api.read_problem import read_source
from ttp._api.supervise import Supervisor
from ttp._common.errors import InfeasibleError
from ttp._common.hints import MatrixLike, Tiebreak
from ttp._common.labels import Labels
from ttp._common.numbers import as_python, is_number
from ttp._common.types import Array, Ints, Shipments
from ttp._solver.arguments.arrays import as_array, as_entries, is_sparse
from ttp._solver.choose import solver_for, tabled_if_quicker
from ttp._solver.fastest.solver import Start
from ttp._solver.objectives.objective import Objective
from ttp._solver.objectives.registry import chosen_objective
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import to_units
from ttp._solver.times.blocks import Rules
from ttp._solver.times.sparse import Entries

PARTIAL_MATCHING = (
    "To match as many pairs as possible, call ttp.max_delivery(times, 1, 1, math.inf), "
    "with times of 0 for the allowed pairs and inf for the others."
)


def bottleneck_assignment(
    cost: MatrixLike, maximize: bool = False, *, tiebreak: Tiebreak | None = None
) -> tuple[Ints, Ints]:
    """Match rows to columns so that the largest cost used is as small as possible.

    Parameters
    ----------
    cost : array_like or sparse matrix
        The cost of each pair, of any sign. `inf` (with `maximize`, `-inf`), a masked cell or an
        unstored one forbids a pair. The shorter side of a rectangular matrix is matched in full.
        An array of shape (..., m, n) is a stack of problems.
    maximize : bool, default False
        Make the smallest cost used as large as possible instead.
    tiebreak : "total_time", "bottleneck_load" or "lexicographic", optional
        Among the best matchings, take the one with the best sum; the fewest pairs at the worst
        cost; or the best second worst cost, then third worst, and so on.

    Returns
    -------
    row_ind, col_ind : numpy.ndarray
        The pairs, sorted by row, as from `scipy.optimize.linear_sum_assignment`. For a stack,
        each has the shape (..., min(m, n)).

    Raises
    ------
    InfeasibleError
        If the allowed pairs cannot match the shorter side. `max_delivery` matches what can be.

    Examples
    --------
    >>> import ttp
    >>> ttp.bottleneck_assignment([[1, 5], [5, 6]])
    (array([0, 1]), array([1, 0]))
    """
    objective, maximize = chosen_objective(tiebreak, None), bool(maximize)
    if type(cost) is not np.ndarray:
        cost = _in_plainest_form(cost, maximize)
    unfinished = None
    if objective is None and isinstance(cost, Entries):
        unfinished = assign_sparse(cost, maximize)
        if unfinished is not None and len(unfinished.rows) == min(cost.shape):
            return unfinished.rows, unfinished.cols
    is_plain = type(cost) is np.ndarray and cost.ndim > 1
    if is_plain and (found := assign_dense(cost, maximize, objective)):
        return found
    if isinstance(cost, np.ndarray) and cost.ndim > 2:
        return _assign_each(cost, maximize, objective)
    return _assign(plain_matrix(cost, "cost"), "cost", maximize, objective, unfinished)


def _in_plainest_form(cost: Any, maximize: bool) -> Any:
    """Convert to a plain array or `Entries`, so that the container cannot change the result."""
    if not isinstance(cost, (list, tuple, np.ndarray)):
        cost = plain_matrix(cost, "cost")
    if is_sparse(cost):
        return as_entries(cost, "cost", Labels())
    if not isinstance(cost, (list, tuple, np.ndarray)):
        return cost
    values, mask = as_array(cost, "cost")
    if mask is not None and values.dtype.kind == "f":
        return np.where(mask, -np.inf if maximize else np.inf, values)
    return cost if mask is not None or values.ndim < 2 else values


def _assign_each(
    stack: Array, maximize: bool, objective: type[Objective] | None
) -> tuple[Ints, Ints]:
    rows, cols = np.empty((2, *stack.shape[:-2], min(stack.shape[-2:])), np.int64)
    is_plain = type(stack) is np.ndarray
    for at in np.ndindex(stack.shape[:-2]):
        name = f"cost{list(at)}"
        try:
            found = assign_dense(stack[at], maximize, objective) if is_plain else None
            rows[at], cols[at] = found or _assign(stack[at], name, maximize, objective)
        except InfeasibleError as error:
            raise InfeasibleError(f"{name}: {error}", error.certificate) from None
    return rows, cols


def _assign(
    cost: Any,
    name: str,
    maximize: bool,
    objective: type[Objective] | None,
    unfinished: Shipments | None = None,
) -> tuple[Ints, Ints]:
    """The general path. `unfinished` is a partial matching that the direct path gave up on."""
    rules = Rules(signed=True, name=name, no_route="-inf" if maximize else "inf")
    source = read_source(_reversed(cost) if maximize else cost, rules)
    rows, cols = (np.ones(size, np.int64) for size in source.shape)
    problem = tabled_if_quicker(Problem(source, to_units(rows, cols, None)))
    try:
        with Supervisor().of(problem) as run:
            solver = solver_for(problem, run, "cut" if unfinished is None else "push_relabel")
            solver.start_from(Start(unfinished))
            shipments, _ = fastest(solver)
            if objective is None:
                return shipments.rows, shipments.cols
            fields = best_fields(problem, run, shipments, objective, run.monitor.achieved)
    except InfeasibleError as error:
        raise InfeasibleError(f"{error} {PARTIAL_MATCHING}", error.certificate) from None
    return fields["rows"], fields["cols"]


def _reversed(cost: Any) -> Any:
    if isinstance(cost, Entries):
        return Entries(cost.shape, cost.rows, cost.cols, _in_reverse(cost.values))
    values, mask = as_array(cost, "cost")
    values = _in_reverse(values)
    return values if mask is None else np.ma.array(values, mask=mask)


def _in_reverse(values: Array) -> Array:
    """Map values so that their order reverses. Non-numbers are left for the reader to refuse."""
    if values.dtype.kind in "biu":
        return ~values  # unlike negation, this cannot overflow
    if values.dtype.kind == "O":
        negate = np.frompyfunc(lambda v: -v if is_number(v) else v, 1, 1)
        return np.asarray(negate(as_python(values)), object)
    return -values if values.dtype.kind in "fm" else values
