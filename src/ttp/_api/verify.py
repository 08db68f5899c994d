"""`ttp.verify`."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, get_args

from ttp._api.problem_data import ProblemData, own_cost
from ttp._api.read_problem import check_tolerance, read_problem
from ttp._api.supervise import Supervisor
from ttp._common.cell_text import SECONDS
from ttp._common.errors import InputError, VerificationError
from ttp._common.hints import AmountsLike, Claim, CostLike, RouteValuesLike, TimesLike
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS
from ttp._common.words import brief, listed, shown
from ttp._planning.verify_bounds import check_bounds
from ttp._solver.objectives.cost import Cost
from ttp._solver.objectives.objective import Objective
from ttp._solver.objectives.registry import objective_of
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import serving
from ttp._solver.results.choice import Choice
from ttp._solver.results.plan_fields import matrices_of, terms_of
from ttp._solver.results.plans import Delivery, Plan, Solution
from ttp._solver.verify.certificate import check_delivery, check_fastest, check_fullest
from ttp._solver.verify.chosen_sites import on_its_sites, with_only_chosen
from ttp._solver.verify.claims import in_problem_order, require, with_places_as_written
from ttp._solver.verify.feasibility import (
    check_amounts,
    check_routes,
    check_total,
    is_in_full,
    read_shipments,
)
from ttp._solver.verify.shares import as_balanced
from ttp._streets.network import Network, in_binary_ticks

PLAN_FIELDS = ("time", "rows", "cols", "amounts", "unused_supply", "unmet_demand")


def verify(
    times: TimesLike,
    supply: AmountsLike | None,
    demand: AmountsLike | None,
    solution: Plan,
    *,
    cost: CostLike | None = None,
    capacity: RouteValuesLike | None = None,
    tolerance: float | None = None,
    expect: Claim | None = None,
    unit: str | None = None,
) -> None:
    """Check that a plan is feasible, describes itself truly, and that each of its proofs holds.

    A `Solution` is proven fastest, a `Delivery` is proven to deliver the most, and a plan with a
    `cost` is proven cheapest within its time. None of the solver's search is used, except that a
    `Network` gives both the same shortest paths, and that the bounds of a `Choice` are searched
    for again, which can take about as long as the choice did. A map's shortcuts are first
    proven against its roads.

    A plan that was stored is not trusted to choose its own terms: it must hold a proof, and may
    leave nothing undelivered, unless `expect` or `tolerance` says otherwise.

    Parameters
    ----------
    times, supply, demand
        The problem, as for `solve`.
    solution : Plan
        A result of `solve`, `max_delivery` or `frontier`, or the plan of a `TimeLimitError`.
    cost, capacity : optional
        As for `solve`. By default these are the plan's own, which it remembers until it is
        pickled or saved. `capacity=math.inf` checks it against routes without limits.
    tolerance : float, optional
        The share of the total that may stay undelivered; likewise the plan's own until it is
        stored. A `Delivery` must deliver the most whatever the tolerance.
    expect : "fastest", "fullest", "pro_rata" or "feasible", optional
        What the plan must prove: that none is faster, that none delivers more by its deadline, that
        none which shares a shortage in proportion is faster, or none of these. "feasible" also
        leaves the bounds of a `Choice` unchecked.
    unit : str, optional
        The unit of the times, which must be that of a saved plan. Street maps and distances on the
        earth have their own.

    Returns
    -------
    None

    Raises
    ------
    VerificationError
        With the first fault that was found.
    InputError
        If the problem is not valid, or `solution` is no plan.

    Examples
    --------
    >>> import ttp
    >>> problem = [[1, 9]], [100], [99, 1]
    >>> loose = ttp.solve(*problem, tolerance=0.05)
    >>> ttp.verify(*problem, loose)
    >>> ttp.verify(*problem, loose, tolerance=0)
    Traceback (most recent call last):
      ...
    ttp.VerificationError: the plan delivers 99 of 100
    """
    kept = matrices_of(solution)
    if kept is None or not all(hasattr(solution, name) for name in PLAN_FIELDS):
        raise InputError(
            f"solution must be a plan, such as ttp.solve returns, not {type(solution).__name__}"
        )
    if expect is not None and not (isinstance(expect, str) and expect in get_args(Claim)):
        raise InputError(f"expect is one of {listed(get_args(Claim), repr)}, not {shown(expect)}")
    if not isinstance(unit, str | None):
        raise InputError(f"unit must be text, not {shown(unit)}")
    terms, is_stored = terms_of(solution), not kept  # a plan forgets its matrices when it is stored
    cost = own_cost(times, kept.get("cost") if cost is None else cost)
    capacity = kept.get("capacity") if capacity is None else capacity
    objective = Cost if cost is not None else objective_of(solution)
    data = ProblemData(times, supply, demand, cost=cost, capacity=capacity)
    parts = data._assembly
    lacks_cost = objective is not None and objective.needs_cost and cost is None
    if lacks_cost or (terms.has_capacity is True and parts.capacity is None):
        name = "cost" if lacks_cost else "capacity"
        raise InputError(
            Message("this plan was made with ", Option(name, ...), ", so pass the same to verify")
        )
    options = {
        "cost": parts.cost,
        "sites": terms.site_side if isinstance(solution, (Choice, Delivery)) else None,
        "missing": terms.missing,
        "trusts_shortcuts": False,
    }
    is_own_tolerance = tolerance is None and is_stored
    tolerance = terms.tolerance if tolerance is None else tolerance
    if isinstance(solution, Delivery):
        check_tolerance(tolerance)
        tolerance = None
    readings = _readings(data, tolerance, options)
    problem = next(readings)
    _check_claim(solution, expect, is_stored)
    _check_unit(terms.time_unit, unit or data.unit)
    if is_stored and isinstance(solution, Plan):
        solution = with_places_as_written(solution, problem)
    solution = in_problem_order(solution, problem.labels)
    try:
        _check(problem, solution, objective)
    except VerificationError:
        if not _holds(readings, solution, objective):
            earlier = _as_stored_plans_read_it(data) if is_stored else None
            if not earlier or not _holds(
                _readings(earlier, tolerance, options), solution, objective
            ):
                raise
            if isinstance(solution, Delivery):  # that rounding may have lost it a route
                check_fullest(problem, solution, int(read_shipments(problem, solution).units.sum()))
    if isinstance(solution, Plan):
        problem.settle(
            solution, problem.source.scale.key_within(getattr(solution, "deadline", solution.time))
        )
    if is_own_tolerance and tolerance and not is_in_full(problem, solution):
        told = "the plan leaves some undelivered, by a tolerance of its own. If that is "
        raise VerificationError(Message(told, "agreed, pass ", Option("tolerance", tolerance)))
    if (isinstance(solution, Choice) or _has_sites(solution)) and expect != "feasible":
        with Supervisor(2).of(problem) as run:
            check_bounds(problem, solution, run)


def _has_sites(plan: Plan) -> bool:
    return getattr(plan, "chosen", None) is not None


def _check_claim(plan: Plan, expect: Claim | None, is_stored: bool) -> None:
    if expect not in (None, "feasible", _claim_of(plan)):
        claim = "fastest in proportion" if expect == "pro_rata" else expect
        raise VerificationError(f"the plan holds no proof that it is the {claim}")
    needs_proof = expect is None and (is_stored or isinstance(plan, Solution))
    if needs_proof and not hasattr(plan, "certificate"):
        told = "the plan holds no proof that it is the fastest. To check only the rest, pass "
        raise VerificationError(Message(told, Option("expect", "feasible")))


def _claim_of(plan: Plan) -> Claim:
    if isinstance(plan, Delivery):
        return "feasible" if _has_sites(plan) else "fullest"
    if not hasattr(plan, "certificate"):
        return "feasible"
    if isinstance(plan, Choice):  # other sites, or splitting, may be faster
        is_proven = plan.chosen is None and plan.certified_time == plan.time
        return "fastest" if is_proven else "feasible"
    return "pro_rata" if terms_of(plan).pro_rata else "fastest"


def _check_unit(stated: str | None, true: str | None) -> None:
    if stated is not None and true is not None:
        one, other = (SECONDS.get(word := str(each).casefold(), word) for each in (stated, true))
        require(one == other, f"the plan's unit is {brief(stated)}, but the times are in {true}")


def _as_stored_plans_read_it(data: ProblemData) -> ProblemData | None:
    """The first releases rounded a network's decimals to a power of two."""
    times = data._assembly.times
    if not isinstance(times.matrix, Network) or (roads := in_binary_ticks(times.matrix)) is None:
        return None
    earlier = object.__new__(ProblemData)
    earlier._assembly = replace(data._assembly, times=times._replace(matrix=roads))
    return earlier


def _readings(
    data: ProblemData, tolerance: float | None, options: dict[str, Any]
) -> Iterator[Problem]:
    problem = read_problem(data, None, None, tolerance=tolerance, **options)
    problem.source.validate()
    yield problem
    # A plan is also right if it takes float amounts at their word, with no room for the errors of
    # summing. That is how stored plans of release 0.1.0 read them.
    if tolerance is None and problem.amounts.rounded:
        yield read_problem(data, None, None, tolerance=problem.amounts.noise, **options)


def _holds(readings: Iterator[Problem], plan: Plan, objective: type[Objective] | None) -> bool:
    for problem in readings:
        with suppress(VerificationError):
            _check(problem, plan, objective)
            return True
    return False


def _check(problem: Problem, plan: Plan, objective: type[Objective] | None) -> None:
    if isinstance(plan, Choice):
        problem, plan = on_its_sites(problem, plan)
    elif isinstance(plan, Delivery) and plan.chosen is not None:
        problem = with_only_chosen(problem, plan)
    elif terms_of(plan).site_side == COLS:
        problem = problem.with_amounts(serving(problem.amounts, ROWS, problem.tolerance))
    elif terms_of(plan).pro_rata and not isinstance(plan, Delivery):
        problem, plan = as_balanced(problem, plan)
    shipments = read_shipments(problem, plan)
    key = check_routes(problem, plan, shipments)
    left = check_amounts(problem, plan, shipments)
    if isinstance(plan, Delivery):
        key = check_delivery(problem, plan, shipments, left, key)
    else:
        check_total(problem, shipments, left)
        if hasattr(plan, "certificate") and len(shipments.units):
            check_fastest(problem, plan.certificate, key)
    # A caller's costs do not excuse the plan from the objective that it names.
    is_unpriced = isinstance(plan, Choice) and plan.cost is None and objective_of(plan) is None
    for each in dict.fromkeys(
        filter(None, (None if is_unpriced else objective, objective_of(plan)))
    ):
        each(problem, key).check(plan, shipments, left)
    if objective is None:
        for name in ("cost", "prices"):
            complaint = f"the plan states its {name}, but names no total that it minimized"
            require(getattr(plan, name, None) is None, complaint)
