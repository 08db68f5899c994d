"""The steps that the public functions have in common."""

from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from ttp._api.supervise import Supervisor
from ttp._common.errors import InputError
from ttp._common.numbers import is_number, to_float
from ttp._common.types import ROWS, Shipments
from ttp._common.words import shown
from ttp._solver.choose import tabled_if_quicker
from ttp._solver.fastest.solver import Cut, Solver
from ttp._solver.objectives.objective import Objective
from ttp._solver.problem.problem import Problem
from ttp._solver.results.build import (
    certificate_for,
    infeasible,
    plan_fields,
    short_of_supply,
    solution_of,
)
from ttp._solver.results.plans import Plan, Solution
from ttp._solver.run import Run
from ttp._solver.times.scale import NOT_A_TIME
from ttp._tables.units import SECONDS_IN, given_time

AnyPlan = TypeVar("AnyPlan", bound=Plan)

PRO_RATA = "pro_rata"
SUMMING_ERROR = 2.0**-46  # a share that is far below the last of twelve digits


def finished(problem: Problem, plan: AnyPlan, key: int | None = None) -> AnyPlan:
    """The plan, unless it rests on a doubtful cell. `key` is that of its deadline, if any."""
    if problem.doubts:
        problem.settle(plan, problem.source.scale.key_within(plan.time) if key is None else key)
    return plan


def check_totals(problem: Problem, allow_shortage: bool) -> None:
    if isinstance(allow_shortage, str) and "pro" in allow_shortage.lower():
        raise InputError(f'only solve shares a shortage, with allow_shortage="{PRO_RATA}"')
    if problem.amounts.needy == ROWS and not (
        allow_shortage or "is_room_unlimited" in problem.terms
    ):
        problem.source.validate()
        raise short_of_supply(problem)


def fastest(solver: Solver) -> tuple[Shipments, Cut]:
    """A fastest plan, or InfeasibleError."""
    shipments, cut = solver.fastest()
    if shipments is None:
        raise infeasible(solver.problem, *cut)
    return shipments, cut


def solved(problem: Problem, shipments: Shipments, cut: Cut, supervisor: Supervisor) -> Solution:
    """What `fastest` has just found, with no tie-break and no basis."""
    key = supervisor.monitor.achieved
    certificate = certificate_for(problem, problem.amounts.needy, *cut, key - 1)
    return solution_of(plan_fields(problem, shipments), certificate, supervisor.stats("cut"), False)


def given_deadline(problem: Problem, deadline: Any) -> Any:
    """In the terms of the times. An exact number is rounded to a float if sums of them were."""
    kind, unit = problem.source.scale.given, problem.terms.get("time_unit")
    if isinstance(deadline, str):
        return given_time(deadline, "deadline", kind, unit)
    if (
        isinstance(deadline, (timedelta, np.timedelta64))
        and kind.kind != "m"
        and unit in SECONDS_IN
    ):
        return float(np.timedelta64(deadline) / np.timedelta64(SECONDS_IN[unit], "s"))
    is_exact = isinstance(deadline, (Decimal, Fraction)) and is_number(deadline)
    return to_float(deadline) if is_exact and problem.is_summed and kind.kind == "f" else deadline


def deadline_key(problem: Problem, deadline: Any) -> int:
    """Floats make 1.1 and 2.2 a little more than 3.3, so a sum may pass a short decimal by that."""
    scale, time = problem.source.scale, given_deadline(problem, deadline)
    try:
        if scale.exact(time) >= 0:
            is_short = (
                problem.is_summed
                and scale.given.kind == "f"
                and float(f"{float(time):.12g}") == time
            )
            return scale.key_within(float(time) * (1 + SUMMING_ERROR) if is_short else time)
    except NOT_A_TIME:
        pass
    kind = "a duration" if scale.given.kind == "m" else "a number"
    raise InputError(f"deadline must be {kind} from 0 up, like the times, not {shown(deadline)}")


def best_fields(
    problem: Problem,
    run: Run,
    shipments: Shipments,
    objective: type[Objective] | None,
    key: int,
    merit: str = "is a fastest one",
) -> dict[str, Any]:
    """The fields of this plan or, with an objective, of the best one within the key."""
    if objective is None:
        return plan_fields(problem, shipments)
    run.unfinished = (
        f"during the tie-break. The plan so far {merit}, "
        f"but may not have the least {objective.title}"
    )
    run.best_plan = lambda: shipments
    start = run.monitor.elapsed
    fields = objective(tabled_if_quicker(problem, key), key).best_fields(run, shipments)
    run.tiebreak_seconds += run.monitor.elapsed - start
    return fields
