"""The steps that the public functions have in common."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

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
from ttp._solver.results.plans import Solution
from ttp._solver.run import Run
from ttp._solver.times.scale import NOT_A_TIME
from ttp._streets.network import network_in

PRO_RATA = "pro_rata"


def check_totals(problem: Problem, allow_shortage: bool) -> None:
    if isinstance(allow_shortage, str) and "pro" in allow_shortage.lower():
        raise InputError(f'only solve shares a shortage, with allow_shortage="{PRO_RATA}"')
    if problem.amounts.needy == ROWS and not allow_shortage:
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


def as_the_weights(problem: Problem, times: Any, deadline: Any) -> Any:
    """An exact deadline is rounded to a float if the weights of a network were."""
    is_exact = isinstance(deadline, (Decimal, Fraction)) and is_number(deadline)
    is_rounded = network_in(times) is not None and problem.source.scale.given.kind == "f"
    return to_float(deadline) if is_rounded and is_exact else deadline


def deadline_key(problem: Problem, times: Any, deadline: Any) -> int:
    scale = problem.source.scale
    try:
        if scale.exact(rounded := as_the_weights(problem, times, deadline)) >= 0:
            return scale.key_within(rounded)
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
    return objective(tabled_if_quicker(problem, key), key).best_fields(run, shipments)
