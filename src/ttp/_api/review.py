"""`ttp.review`: check a plan, a saved one or a table of shipments, and say what holds."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from ttp._api.describe import with_unit
from ttp._api.lining_up import type_of
from ttp._api.problem_data import ProblemData, own_cost
from ttp._api.read import read_table
from ttp._api.read_problem import read_problem
from ttp._api.solve import solve
from ttp._api.verify import verify
from ttp._common.addresses import address_of
from ttp._common.errors import InputError, VerificationError
from ttp._common.hints import AmountsLike, Claim, SpotsLike, TimesLike
from ttp._common.messages import Message, Option
from ttp._common.numbers import to_float
from ttp._common.types import ROWS
from ttp._common.words import counted, figure, listed
from ttp._solver.objectives.registry import objective_of
from ttp._solver.results.choice import Choice
from ttp._solver.results.explain import leaves_some, left_open
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.plans import Delivery, Plan, Solution
from ttp._solver.results.site_words import rivals_of, searched_claims
from ttp._solver.verify.edited import judge


def review(
    times: TimesLike,
    supply: AmountsLike | None,
    demand: AmountsLike | None,
    plan: Plan | SpotsLike | str | os.PathLike[str],
    *,
    tolerance: float | None = None,
    expect: Claim | None = None,
) -> str:
    """Check a plan as `ttp verify` does, and say in words what is proven.

    Shipments that a person wrote or edited hold no proof, so the best time is found anew. They must
    be feasible, but may be slower, unless `expect` is "fastest".

    Parameters
    ----------
    times, supply, demand
        The problem, as for `solve`. Costs and capacities go into a `ProblemData`.
    plan : Plan, table or path
        A plan; a table with the columns `source`, `destination` and `amount`; or a file of either.
    tolerance, expect : optional
        As for `verify`.

    Returns
    -------
    str
        Lines of text, which begin with the verdict.

    Raises
    ------
    VerificationError, InputError
        As for `verify`.

    Examples
    --------
    >>> import ttp
    >>> crossed = [{"source": 0, "destination": 1}, {"source": 1, "destination": 0}]
    >>> print(ttp.review([[4, 10], [7, 5]], 1, 1, crossed))
    The shipments are feasible, and take 10.
    The fastest plan takes 5, so they are 5, or 100.0%, slower.
    2 routes over that time: source 0 -> destination 1 (10) and source 1 -> destination 0 (7).
    """
    data = ProblemData(times, supply, demand)
    given = plan_or_table(plan, data)
    if not isinstance(given, Plan):
        return "\n".join(_about_shipments(data, given, tolerance, expect))
    objective = objective_of(given)
    if own_cost(data, None) is not None and not (objective and objective.needs_cost):
        raise InputError(
            Message("this plan was not made with ", Option("cost"), ", so leave it out")
        )
    verify(data, None, None, given, tolerance=tolerance, expect=expect)
    return "\n".join(_what_is_proven(given, data.unit, tolerance, has_bounds=expect != "feasible"))


def plan_or_table(given: Any, data: ProblemData) -> Any:
    """What a file holds, unchecked. Anything but a path stays as it is."""
    from ttp._io.saved_plan import plan_of, read_saved
    from ttp._io.shipment_table import SUFFIXES

    if not isinstance(given, (str, os.PathLike)):
        return given
    if address_of(path := os.fsdecode(given)).path.lower().endswith(SUFFIXES):
        return read_table(path)
    return plan_of(read_saved(path), path, type_of(data._assembly.times.matrix).kind == "m")


def _about_shipments(
    data: ProblemData, table: Any, tolerance: float | None, expect: Claim | None
) -> Iterator[str]:
    from ttp._io.shipment_table import read_shipment_table

    if (has_cost := own_cost(data, None) is not None) or expect in ("fullest", "pro_rata"):
        unread = Option("cost") if has_cost else Option("expect", expect)
        raise InputError(
            Message("a table of shipments is checked for its time, so leave out ", unread)
        )
    problem = read_problem(data, None, None, tolerance=tolerance, missing="forbid")
    rows, cols, amounts = read_shipment_table(table, problem.labels, problem.shape)
    verdict = judge(problem, rows, cols, np.ones_like(rows) if amounts is None else amounts)
    if verdict.faults:
        raise VerificationError(f"the shipments are not feasible: {'; '.join(verdict.faults)}")
    best = solve(data, allow_shortage=True, tolerance=tolerance, missing="forbid").time
    scale, unit = problem.source.scale, data.unit
    times = scale.times_of(verdict.working)
    time = times[verdict.working.argmax()] if len(times) else scale.zero()
    yield f"The shipments are feasible, and take {with_unit(time, unit)}."
    if problem.amounts.needy == ROWS:
        yield "They ship the supply, which is less than the destinations could take."
    if time <= best:
        yield "No plan is faster."
        return
    ratio = (time - best) / best if best else None
    gap = figure(time - best) + ("" if ratio is None else f", or {to_float(ratio):.1%},")
    slower = np.flatnonzero(times > best)
    routes = listed(
        slower[np.argsort(-verdict.working[slower], kind="stable")],
        lambda k: f"{problem.labels.route(verdict.rows[k], verdict.cols[k])} ({figure(times[k])})",
    )
    lines = [
        f"The fastest plan takes {with_unit(best, unit)}, so they are {gap} slower.",
        f"{counted(len(slower), 'route')} over that time: {routes}.",
    ]
    if expect == "fastest":
        raise VerificationError(" ".join(["the shipments are not the fastest.", *lines]))
    yield from lines


def _what_is_proven(
    plan: Plan, unit: str | None, share: float | None, *, has_bounds: bool
) -> Iterator[str]:
    """Only what `ttp.verify` has proven, and on which terms."""
    time, rival = with_unit(plan.time, unit), "as fast"
    own = " from its sites" * (getattr(plan, "chosen", None) is not None)
    if isinstance(plan, Delivery):
        share = None  # it is proven fullest whatever the tolerance
        deadline, rival = with_unit(plan.deadline, unit), "that delivers as much by then"
        claim = f"none{own} delivers more than {figure(plan.delivered)} within {deadline}"
        if plan.time_certificate is not None:
            claim = f"none delivers more than {figure(plan.delivered)}, or that in less than {time}"
    elif isinstance(plan, Choice):
        rivals = own + ", even if it splits places," * (terms_of(plan).unsplit_side is not None)
        claim = (
            f"takes {time}. No plan{rivals} is faster than {with_unit(plan.certified_time, unit)}"
        )
    elif isinstance(plan, Solution):
        rivals = " that gives each destination its share" * terms_of(plan).pro_rata
        claim, rival = (
            f"none{rivals} is faster than {time}",
            rival + " with these shares" * bool(rivals),
        )
    else:
        claim = f"takes {time}. It holds no proof that none is faster"
    if share:  # one that delivers less may cost less
        rival += " that delivers as much"
    yield f"Verified: the plan is feasible, and {claim}."
    if isinstance(plan, Choice) and has_bounds:
        yield f"No {rivals_of(plan)} is faster than {with_unit(plan.lower_bound, unit)}."
    elif own and has_bounds:
        yield f"A new search found no {rivals_of(plan)} that passes its bound."
    elif (own or isinstance(plan, Choice)) and (claims := searched_claims(plan)):
        yield " ".join(["Not checked is what the plan says beyond that.", *claims])
    if (objective := objective_of(plan)) is not None and plan.prices and len(plan.rows):
        yield f"Its prices prove that no plan {rival}{own} has less {objective.title}."
    if leaves_some(plan):
        yield f"It leaves {left_open(plan)}."
    if share:
        yield f"This holds for the tolerance: {share:g} of the total may stay undelivered."
