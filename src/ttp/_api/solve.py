"""`ttp.solve`."""

import math
from typing import Any, Literal, cast, get_args

import numpy as np

from ttp import _core
from ttp._api.direct import solve_tiny
from ttp._api.pipeline import PRO_RATA, best_fields, check_totals, fastest, finished
from ttp._api.problem_data import own_cost
from ttp._api.sites import solve_unsplit, unsplit_side
from ttp._api.supervise import Supervisor
from ttp._common.errors import InfeasibleError, InputError
from ttp._common.hints import (
    AmountsLike,
    CostLike,
    Method,
    MissingRule,
    RouteValuesLike,
    Tiebreak,
    TimesLike,
)
from ttp._common.messages import Message, Option
from ttp._common.types import BELOW_ALL, COLS, ROWS, Shipments
from ttp._common.words import shown
from ttp._planning.pro_rata import best_rounding, with_any_rounding
from ttp._solver.choose import solver_for
from ttp._solver.fastest.solver import Solver, Start
from ttp._solver.objectives.registry import chosen_objective
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import in_proportion
from ttp._solver.results.build import certificate_for, infeasible, solution_of
from ttp._solver.results.plans import Plan, Solution
from ttp._solver.results.proofs import Certificate
from ttp._solver.results.reorder import renumbered
from ttp._solver.run import ProgressCallback, Run
from ttp._solver.times.scale import NOT_A_TIME

METHODS = get_args(Method)


def solve(
    times: TimesLike,
    supply: AmountsLike | None = None,
    demand: AmountsLike | None = None,
    *,
    method: Method = "auto",
    tiebreak: Tiebreak | None = None,
    cost: CostLike | None = None,
    capacity: RouteValuesLike | None = None,
    allow_shortage: bool | Literal["pro_rata"] = False,
    single_source: bool | Literal["sources", "destinations"] = False,
    missing: MissingRule = "raise",
    tolerance: float | None = None,
    start: Plan | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> Solution:
    """Find the plan whose slowest used route is as fast as possible, and prove it.

    Parameters
    ----------
    times : array_like, table, sparse matrix, Dask array, Points, Network, Delayed or ProblemData
        A row for each source and a column for each destination. `inf`, a masked cell, a table's
        empty cell, or one that a sparse matrix does not store means there is no route.
    supply, demand : array_like, Series, dict, table or number, optional
        An amount for each source and each destination, or one number for all. If both are
        omitted, each place has one unit. A surplus stays where it is, and `inf` is no limit.
        With no limit at some destination, all the supply is shipped.
    method : "auto", "cut", "szwarc" or "reference", default "auto"
        "cut" is the fast method, and "auto" picks it. "szwarc" is the paper's, and "reference" is
        the paper's in plain Python.
    tiebreak : "total_time", "bottleneck_load" or "lexicographic", optional
        Among the fastest plans, take the one with the least "total_time" (amount times time), or
        the least "bottleneck_load" (amount on the slowest routes). "lexicographic" is the fairest:
        the least amount on the slowest time, then on the next, and so on.
    cost : array_like, table, sparse matrix, Points, Network or number, optional
        Among the fastest plans, take the cheapest at these costs for one unit on each route.
    capacity : array_like, table, sparse matrix or number, optional
        The most that each route can carry. `inf`, a masked or an unstored cell means no limit.
    allow_shortage : bool or "pro_rata", default False
        If there is more demand than supply, ship all the supply instead of raising. With True it
        goes wherever is fastest. With "pro_rata" each destination gets the same share of its
        demand, and whole amounts are rounded up or down, whichever is faster.
    single_source : bool, "destinations" or "sources", default False
        True or "destinations" serves each destination from one source, and "sources" sends each
        source to one destination. That is NP-hard, and may need the extra `sites`. The result is
        a `Choice`. `time_limit` and Ctrl-C then return the best plan so far, and a tie-break is
        only approached.
    missing : "raise" or "forbid", default "raise"
        "forbid" reads NaN in an array as no route; by default it is an error.
    tolerance : float, optional
        The share of the total that may stay undelivered. By default that is nothing for exact
        amounts, and for floats only what rounding could explain.
    start : Plan, optional
        An earlier plan to re-plan from. It changes the running time, never the optimum.
    threads : int, optional
        Threads for scanning the times, or searching a network. The plan does not depend on it.
    time_limit : float, optional
        Seconds after which `TimeLimitError` is raised, with the bounds reached.
    progress : callable, optional
        Called with a `Progress` when the bounds move, and about every 50 ms between.

    Returns
    -------
    Solution
        The plan, with the certificate that no other is faster.

    Raises
    ------
    InputError
        If the input or the options make no sense.
    InfeasibleError
        If no plan exists, however slow.
    TimeLimitError
        If `time_limit` passes first.

    See Also
    --------
    verify : Check a plan and its proofs.
    frontier : What more time would save.
    max_delivery : What less time would leave undelivered.

    References
    ----------
    W. Szwarc, "The time transportation problem", Zastosowania Matematyki 8 (1966), 231-242.

    Examples
    --------
    >>> import ttp
    >>> plan = ttp.solve([[4, 9], [7, 5]], supply=[2, 1], demand=[1, 2])
    >>> int(plan.time), plan.to_dense().tolist()
    (9, [[1, 1], [0, 1]])
    """
    cost = own_cost(times, cost)
    name, objective = _method_name(method, capacity, start), chosen_objective(tiebreak, cost)
    if (
        capacity is None
        and start is None
        and progress is None
        and tolerance is time_limit is None
        and single_source is False
        and name == "cut"
        and type(missing) is str
        and missing == "raise"
        and (threads is None or (type(threads) is int and threads > 0))
        and (solution := solve_tiny(times, supply, demand, objective, _core.Monitor(math.inf)))
    ):
        return solution
    supervisor = Supervisor(threads, time_limit, progress)
    if (side := unsplit_side(single_source)) is not None and (
        name != "cut" or allow_shortage == PRO_RATA
    ):
        raise InputError(Message(Option("single_source"), " takes no other method, and no shares"))
    problem = supervisor.read(
        times, supply, demand, missing=missing, tolerance=tolerance, capacity=capacity, cost=cost
    )
    _method_name(method, problem.limits, None)  # a table may hold capacities too
    if side is not None:
        return solve_unsplit(problem, supervisor, objective, side)
    with supervisor.of(problem) as run:
        is_pro_rata = isinstance(allow_shortage, str) and allow_shortage == PRO_RATA
        check_totals(problem, is_pro_rata or cast(bool, allow_shortage))
        whole, earlier, certificate = problem, _read_start(problem, start), None
        if is_pro_rata := is_pro_rata and problem.amounts.needy == ROWS:
            problem, earlier, certificate = _with_shares(problem, run, earlier)
        run.has_tiebreak = objective is not None
        solver = solver_for(problem, run, name)
        solver.start_from(earlier)
        shipments, cut = fastest(solver)
        has_basis, basis = _has_basis(solver), solver.basis if objective is None else None
        del solver  # a tie-break needs the memory
        key = run.monitor.achieved
        problem = with_any_rounding(whole) if is_pro_rata and whole.amounts.is_whole else problem
        fields = best_fields(problem, run, shipments, objective, key)
        certificate = certificate or certificate_for(problem, problem.amounts.needy, *cut, key - 1)
    if is_pro_rata:
        fields["unmet_demand"] += whole.amounts.given[COLS] - problem.amounts.given[COLS]
        fields["_terms"]["pro_rata"], has_basis = True, False
    return finished(
        whole, solution_of(fields, certificate, supervisor.stats(name), has_basis, basis)
    )


def _with_shares(
    problem: Problem, run: Run, start: Start
) -> tuple[Problem, Start, Certificate | None]:
    """With each destination's share for its demand. Whole shares come with a plan and its proof."""
    amounts = problem.amounts
    if problem.tolerance:
        raise InputError(Message("shares are met in full, so leave out ", Option("tolerance")))
    if not amounts.is_whole:
        shared = in_proportion(amounts, problem.limits is not None)
        return problem.with_amounts(shared), start._replace(shipments=None), None
    bound, cut, plan, key = best_rounding(problem, run, start)
    if plan is None:
        error = infeasible(bound, *cut)
        raise InfeasibleError(
            Message("With shares for demands: ", error.args[0]), error.certificate
        )
    shares = amounts.with_demand(plan.totals(COLS, problem.shape[COLS]))
    proof = certificate_for(bound, bound.amounts.needy, *cut, key - 1)
    return problem.with_amounts(shares), Start(plan, key), proof


def _method_name(method: Any, capacity: Any, start: Any) -> str:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(
            f'method must be "auto", "cut", "szwarc" or "reference", not {shown(method)}'
        )
    if method in ("auto", "cut"):
        return "cut"
    for option, value in (("capacity", capacity), ("start", start)):
        if value is not None:
            remedy = "; use ", Option("method", "cut")
            raise InputError(Message("the paper's method has no ", Option(option), *remedy))
    return method


def _read_start(problem: Problem, start: Plan | None) -> Start:
    """Whatever of an earlier plan fits this problem."""
    if start is None:
        return Start()
    if not isinstance(start, Plan):
        raise InputError(f"start must be an earlier Solution, not {type(start).__name__}")
    rows, cols = (np.asarray(nodes, np.int64) for nodes in (start.rows, start.cols))
    amounts = np.asarray(start.amounts)
    if not rows.shape == cols.shape == amounts.shape == (rows.size,):
        raise InputError("start's rows, cols and amounts differ in length")
    rows = renumbered(rows, start.row_labels, problem.labels.rows)
    cols = renumbered(cols, start.col_labels, problem.labels.cols)
    fits = (rows >= 0) & (rows < problem.shape[0]) & (cols >= 0) & (cols < problem.shape[1])
    fits &= amounts > 0
    try:
        key = max(problem.source.scale.key_within(start.time), 0)
    except NOT_A_TIME:  # its times are of another kind
        key = BELOW_ALL
    return Start(Shipments(rows[fits], cols[fits], problem.amounts.in_units(amounts[fits])), key)


def _has_basis(solver: Solver) -> bool:
    problem = solver.problem
    if not problem.amounts.is_balanced or problem.limits is not None or 0 in problem.shape:
        return False
    return not solver.has_missing()
