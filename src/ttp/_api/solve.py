"""`ttp.solve`."""

from typing import Any, Literal

import numpy as np

from ttp._api.supervise import ProgressCallback, Supervisor
from ttp._errors import InputError
from ttp._input.problem import Problem, read_problem
from ttp._methods.cut import Start, solve_by_cuts
from ttp._methods.reference import solve_by_reference
from ttp._methods.run import Answer, Cut, Run
from ttp._methods.szwarc import solve_by_pivots
from ttp._results.build import certificate_for, infeasible, plan_fields, short_of_supply
from ttp._results.plans import Solution
from ttp._types import ROWS, Shipments

Method = Literal["auto", "cut", "szwarc", "reference"]


def solve(
    times: Any,
    supply: Any = None,
    demand: Any = None,
    *,
    method: Method = "auto",
    allow_shortage: bool = False,
    missing: Literal["raise", "forbid"] = "raise",
    tolerance: float | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> Solution:
    supervisor = Supervisor(threads, time_limit, progress)
    if method not in ("auto", "cut", "szwarc", "reference"):
        raise InputError(f'method must be "auto", "cut", "szwarc" or "reference", not {method!r}')
    name = "cut" if method == "auto" else method
    problem = read_problem(times, supply, demand, missing=missing, tolerance=tolerance)
    check_totals(problem, allow_shortage)
    with supervisor.of(problem) as run:
        answer = fastest(problem, run, name, Start())
    side, key = problem.amounts.needy, run.watch.refuted
    solution = Solution(
        **plan_fields(problem, answer.shipments),
        certificate=certificate_for(problem, side, *answer.cut, key),
        stats=supervisor.stats(name),
        _has_basis=problem.amounts.is_balanced and not answer.has_missing,
    )
    if solution._has_basis and answer.basis is not None:
        solution.basis = answer.basis
    return solution


def check_totals(problem: Problem, allow_shortage: bool) -> None:
    if problem.amounts.needy == ROWS and not allow_shortage:
        problem.source.validate()
        raise short_of_supply(problem)


def fastest(problem: Problem, run: Run, method: str, start: Start) -> Answer:
    if problem.amounts.target == 0:
        problem.source.validate()
        return Answer(Shipments.none(), Cut(*np.empty((2, 0), np.int64)), True)
    if method == "cut":
        answer = solve_by_cuts(problem, run, start)
    else:
        answer = (solve_by_pivots if method == "szwarc" else solve_by_reference)(problem, run)
    if answer.shipments is None:
        raise infeasible(problem, *answer.cut)
    return answer
