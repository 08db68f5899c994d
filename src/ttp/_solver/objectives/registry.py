"""Which objective a call asks for, or a plan was made with."""

from typing import Any

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.words import shown
from ttp._solver.objectives.bottleneck_load import BottleneckLoad
from ttp._solver.objectives.cost import Cost
from ttp._solver.objectives.lexicographic import Lexicographic
from ttp._solver.objectives.objective import Objective
from ttp._solver.objectives.total_time import TotalTime
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.plans import Plan

_ALL: list[type[Objective]] = [TotalTime, BottleneckLoad, Lexicographic, Cost]

OBJECTIVES = {kind.name: kind for kind in _ALL}
TIEBREAKS = tuple(kind.name for kind in _ALL if not kind.needs_cost)


def chosen_objective(tiebreak: Any, cost: Any) -> type[Objective] | None:
    if tiebreak is None:
        return None if cost is None else Cost
    if not isinstance(tiebreak, str) or tiebreak not in TIEBREAKS:
        *others, last = (f'"{name}"' for name in TIEBREAKS)
        raise InputError(f"tiebreak must be {', '.join(others)} or {last}, not {shown(tiebreak)}")
    if cost is not None:
        both = Option("tiebreak"), " and ", Option("cost")
        raise InputError(Message(*both, " each choose among the fastest plans; give only one"))
    return OBJECTIVES[tiebreak]


def objective_of(plan: Plan) -> type[Objective] | None:
    name = terms_of(plan).objective
    if name is None:
        return None
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise InputError(f"the plan's objective, {shown(name)}, is unknown to this release of ttp")
    return OBJECTIVES[name]
