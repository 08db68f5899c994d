"""`ttp.frontier` and `ttp.max_delivery`: what more time buys, and what less time costs."""

import math
from typing import Any, Literal

from ttp._api.pipeline import best_fields, check_totals, deadline_key, fastest, given_deadline
from ttp._api.problem_data import own_cost
from ttp._api.supervise import Supervisor, whole_number
from ttp._common.errors import InputError
from ttp._common.hints import (
    AmountsLike,
    CostLike,
    MissingRule,
    RouteValuesLike,
    TimeLike,
    TimesLike,
)
from ttp._common.types import COLS, Shipments
from ttp._solver.cheapest.frontier import frontier_points
from ttp._solver.choose import solver_for
from ttp._solver.objectives.cost import Cost
from ttp._solver.objectives.objective import Objective
from ttp._solver.objectives.registry import chosen_objective
from ttp._solver.objectives.total_time import TotalTime
from ttp._solver.problem.problem import Problem
from ttp._solver.results.build import certificate_for, plan_fields
from ttp._solver.results.plans import Delivery, Plan
from ttp._solver.results.proofs import Certificate
from ttp._solver.run import ProgressCallback, Run


def frontier(
    times: TimesLike,
    supply: AmountsLike | None = None,
    demand: AmountsLike | None = None,
    cost: CostLike | None = None,
    *,
    max_points: int | None = None,
    capacity: RouteValuesLike | None = None,
    allow_shortage: bool = False,
    missing: MissingRule = "raise",
    tolerance: float | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> list[Plan]:
    """The plans from the fastest to the cheapest: one for each saving that waiting buys.

    Parameters
    ----------
    times, supply, demand
        The problem, as for `solve`.
    cost : array_like, table, sparse matrix, Points, Network or number, optional
        The cost of one unit on each route. By default it is the route's time.
    max_points : int, optional
        The most plans to return. Both ends are kept, and the others are spread evenly over the
        times between.
    capacity, allow_shortage, missing, tolerance, threads, time_limit, progress : optional
        As for `solve`.

    Returns
    -------
    list of Plan
        Each is slower and cheaper than the one before, and its `prices` prove it the cheapest
        within its time.

    Raises
    ------
    InputError, InfeasibleError, TimeLimitError
        As for `solve`.

    Examples
    --------
    >>> import ttp
    >>> [(int(plan.time), int(plan.cost)) for plan in ttp.frontier([[1, 5], [5, 6]])]
    [(5, 10), (6, 7)]
    """
    supervisor = Supervisor(threads, time_limit, progress)
    most = None if max_points is None else whole_number(max_points, "max_points")
    cost = own_cost(times, cost)
    problem = supervisor.read(
        times,
        supply,
        demand,
        missing=missing,
        tolerance=tolerance,
        capacity=capacity,
        cost=cost,
        explores=True,
    )
    with supervisor.of(problem) as run:
        check_totals(problem, allow_shortage)
        objective = (TotalTime if cost is None else Cost)(problem, problem.source.scale.limit)
        shipments, _ = fastest(solver_for(problem, run))
        if len(shipments.units) == 0:
            return [Plan(**objective.best_fields(run, shipments))]
        run.unfinished = "while the frontier was traced. The plan so far is a fastest one"
        run.best_plan = lambda: shipments
        points = frontier_points(problem, run, objective, shipments, most)
    plans = [Plan(**objective.fields(point.shipments, point.prices)) for point in points]
    for plan in plans:
        problem.settle(plan, problem.source.scale.limit)
    return plans


def max_delivery(
    times: TimesLike,
    supply: AmountsLike | None = None,
    demand: AmountsLike | None = None,
    deadline: TimeLike | str | None = None,
    *,
    tiebreak: Literal["total_time", "lexicographic"] | None = None,
    cost: CostLike | None = None,
    capacity: RouteValuesLike | None = None,
    missing: MissingRule = "raise",
    threads: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> Delivery:
    """The most that can arrive over routes that take at most `deadline`, and who goes short.

    Parameters
    ----------
    times, supply, demand
        The problem, as for `solve`. The totals may differ either way.
    deadline : number, duration or str, optional
        The longest that a route may take: in the terms of `times` or, if their unit is known, such
        as "1:30" or "90min". `math.inf` opens every route. Without a deadline, all that can ever
        arrive does so as soon as it can.
    tiebreak : "total_time" or "lexicographic", optional
        Among the plans that deliver the most, take the best by this order, as in `solve`.
    cost : array_like, table, sparse matrix, Points, Network or number, optional
        Among the plans that deliver the most, take the cheapest.
    capacity, missing, threads, time_limit, progress : optional
        As for `solve`.

    Returns
    -------
    Delivery
        The plan, with the certificate that no other delivers more.

    Raises
    ------
    InputError, TimeLimitError
        As for `solve`.

    Examples
    --------
    >>> import ttp
    >>> plan = ttp.max_delivery([[4, 9], [7, 5]], [2, 1], [1, 2], deadline=5)
    >>> plan.delivered, plan.unmet_demand.tolist()
    (2, [0, 1])
    """
    supervisor = Supervisor(threads, time_limit, progress)
    objective = chosen_objective(tiebreak, cost := own_cost(times, cost))
    if objective is not None and not objective.suits_deadline:
        raise InputError(
            'a deadline has no bottleneck to unload; use tiebreak="total_time" or "lexicographic"'
        )
    problem = supervisor.read(times, supply, demand, missing=missing, capacity=capacity, cost=cost)
    return fullest(problem, supervisor, objective, deadline)


def fullest(
    problem: Problem, supervisor: Supervisor, objective: type[Objective] | None, deadline: Any
) -> Delivery:
    is_soonest, time_certificate = deadline is None, None
    deadline = math.inf if is_soonest else given_deadline(problem, deadline)
    key, scale = deadline_key(problem, deadline), problem.source.scale
    with supervisor.of(problem) as run:
        shipments, sinks = solver_for(problem, run).most_within(key)
        if problem.is_summed and not is_soonest:  # rounding may carry a sum past the deadline
            slowest = plan_fields(problem, shipments)["time"]
            deadline = max(deadline, slowest, key=scale.key_within)
            key = scale.key_within(deadline)
        sources, within = problem.source.neighbours(COLS, sinks, key), key
        certificate = certificate_for(problem, COLS, sinks, sources, key)
        if is_soonest and len(shipments.units):
            shipments, time_certificate = _soonest(problem, run, shipments)
            key = run.monitor.achieved
        fields = best_fields(problem, run, shipments, objective, key, "delivers the most")
    delivery = Delivery(
        **fields,
        deadline=deadline,
        delivered=fields["amounts"].sum().item(),
        certificate=certificate,
        time_certificate=time_certificate,
        stats=supervisor.stats("cut"),
    )
    problem.settle(delivery, within)
    return delivery


def _soonest(problem: Problem, run: Run, fullest: Shipments) -> tuple[Shipments, Certificate]:
    """The fastest plan that delivers as much, and its proof."""
    amounts = problem.amounts
    wanted = amounts.with_target(max(int(fullest.units.sum()) - amounts.slack, 1))
    shipments, cut = fastest(solver_for(problem.with_amounts(wanted), run))
    return shipments, certificate_for(problem, amounts.needy, *cut, run.monitor.achieved - 1)
