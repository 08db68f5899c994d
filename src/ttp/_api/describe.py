"""`ttp.describe`: a problem or a plan in words."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ttp._api.problem_data import ProblemData
from ttp._api.read_problem import read_source
from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES, PLACES
from ttp._common.numbers import to_float
from ttp._common.types import COLS, ROWS
from ttp._common.words import counted, figure
from ttp._solver.arguments.vectors import read_vector
from ttp._solver.objectives.registry import objective_of
from ttp._solver.results.explain import is_supply_scarce, leaves_some, who_has
from ttp._solver.results.plan_fields import labels_of, terms_of
from ttp._solver.results.plans import Delivery, Plan, Solution
from ttp._solver.times.blocks import Rules
from ttp._streets.network import Network, cut_off_in


def describe(subject: ProblemData | Plan) -> str:
    """What the command line prints about its input, or about a plan besides its shipments.

    Parameters
    ----------
    subject : ProblemData or Plan
        A problem, of which it tells how each table was read; or a plan, of which it tells the time,
        what is left over, the tie-break and the reason.

    Returns
    -------
    str
        Lines of text. Those about a plan begin with its headline.

    Examples
    --------
    >>> import ttp
    >>> data = ttp.ProblemData([[4, 9], [7, 5]], [3, 1], [1, 2], unit="hours")
    >>> print(ttp.describe(data))
    Read times (matrix).
    2 sources with supply 4, 2 destinations with demand 3, no missing routes.
    >>> print(ttp.describe(ttp.solve(data)))
    Time: 9 hours
    Unused supply: source 0 (1).
    No plan is faster than 9. ...
    """
    if isinstance(subject, ProblemData):
        *lines, sizes = account_of(subject)
        return "\n".join([*lines, *(f"  {note}." for note in subject._assembly.notes), sizes])
    if not isinstance(subject, Plan):
        raise InputError(f"subject must be a ProblemData or a plan, not {type(subject).__name__}")
    return "\n".join(_lines_about(subject))


def with_unit(time: Any, unit: str | None) -> str:
    return (
        figure(time)
        if unit is None or isinstance(time, np.timedelta64)
        else f"{figure(time)} {unit}"
    )


def account_of(data: ProblemData) -> list[str]:
    parts, routes = data._assembly, ""
    (origin, *lines), (matrix, labels, _) = parts.account or ["times (matrix)"], parts.times
    if isinstance(matrix, Network):  # to count its routes, it would be searched in full
        lines += cut_off_in(matrix)
    else:
        source = read_source(matrix, Rules(labels, nan_is_missing=True))
        source.validate()
        gaps = math.prod(source.shape) - (source.route_count or 0)
        routes = f", {counted(gaps, 'missing route') if gaps else 'no missing routes'}"
    sides = []
    for side, (amounts, count) in enumerate(zip(parts.amounts, parts.shape, strict=True)):
        told = f"no stated {AMOUNT_ROLES[side]}"
        if amounts is not None:
            total = sum(read_vector(amounts, side, count, labels).tolist())
            total = total if isinstance(total, int) else to_float(total)
            told = f"{AMOUNT_ROLES[side]} {figure(total)}"
        sides.append(f"{counted(count, PLACES[side])} with {told}")
    return [f"Read {origin}.", *(f"  {line}." for line in lines), f"{', '.join(sides)}{routes}."]


def _lines_about(plan: Plan) -> Iterator[str]:
    terms = terms_of(plan)
    if isinstance(plan, Delivery):
        both = plan.unmet_demand.sum(), plan.unused_supply.sum()
        left = min(both) if plan.chosen is None else both[terms.site_side or ROWS]
        share = f"{figure(plan.delivered)} of {figure(plan.delivered + left)}"
        within = with_unit(plan.time if plan.time_certificate else plan.deadline, terms.time_unit)
        of_supply = " in supply" * (plan.chosen is None and is_supply_scarce(plan))
        yield f"Delivered within {within}: {share}{of_supply}"
    else:
        yield f"Time: {with_unit(plan.time, terms.time_unit)}"
    if (unused := np.where(plan.unused_supply < np.inf, plan.unused_supply, 0)).any():
        yield f"Unused supply: {who_has(labels_of(plan), ROWS, unused, '{} ({})')}."
    if leaves_some(plan):
        title = "Spare room" if terms.has_room else "Unfilled"
        left_over = who_has(labels_of(plan), COLS, plan.unmet_demand, "{} ({})")
        yield f"{title if is_supply_scarce(plan) else 'Unmet demand'}: {left_over}."
    if (objective := objective_of(plan)) is not None and len(plan.rows):
        among = "plans that deliver as much" if isinstance(plan, Delivery) else "fastest plans"
        among = among if hasattr(plan, "certificate") else "plans within this time"
        among += " from these sites" * (getattr(plan, "chosen", None) is not None)
        total = "" if plan.cost is None else f": {figure(plan.cost)}"
        if terms.unsplit_side is None:
            yield f"Among the {among}, this one has the least {objective.title}{total}."
        else:
            yield f"Its {objective.title}{total}."
    if isinstance(plan, (Solution, Delivery)):
        yield " ".join(plan.explain().splitlines())
