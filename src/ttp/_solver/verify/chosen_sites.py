"""Does a plan keep to its sites and split no customer, and does its certificate hold?"""

import copy

import numpy as np

from ttp._common.errors import VerificationError
from ttp._common.labels import PLACES
from ttp._common.types import COLS, ROWS
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import serving
from ttp._solver.results.choice import Choice
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.plans import Delivery
from ttp._solver.times.scale import NOT_A_TIME
from ttp._solver.verify.certificate import check_fastest
from ttp._solver.verify.claims import read_nodes, require
from ttp._solver.verify.feasibility import check_routes, read_shipments


def with_only_chosen(problem: Problem, plan: Choice | Delivery) -> Problem:
    side = terms_of(plan).site_side
    require(side in (ROWS, COLS), "the plan's terms do not fit")
    chosen = read_nodes(plan.chosen, problem.shape[side or ROWS], "chosen")
    return problem.with_amounts(problem.amounts.only(side or ROWS, chosen))


def on_its_sites(problem: Problem, plan: Choice) -> tuple[Problem, Choice]:
    """The problem with only the chosen sites, and the plan with what is left to be checked."""
    terms, scale = terms_of(plan), problem.source.scale
    sides = terms.site_side, terms.unsplit_side
    is_named = all(side in (None, ROWS, COLS) for side in sides) and sides != (None, None)
    require(is_named and (plan.chosen is None) == (sides[0] is None), "the plan's terms do not fit")
    if (side := terms.site_side) is not None:
        amounts = serving(problem.amounts, 1 - side, problem.tolerance)
        problem = with_only_chosen(problem.with_amounts(amounts), plan)
        require(problem.amounts.needy != side, "the chosen sites do not have enough")
    shipments = read_shipments(problem, plan)
    key = check_routes(problem, plan, shipments)
    if (side := terms.unsplit_side) is not None:
        counts = np.bincount(shipments[side], minlength=1)
        place = problem.labels.place(side, counts.argmax())
        require(counts.max() <= 1, f"{place} has {counts.max()} {PLACES[1 - side]}s")
    try:
        certified, bound = scale.key_within(plan.certified_time), scale.key_within(plan.lower_bound)
        is_exact = scale.exact(scale.time_of(certified)) == scale.exact(plan.certified_time)
    except (*NOT_A_TIME, IndexError):
        certified, bound, is_exact = 0, 0, False
    if len(shipments.units):
        if not is_exact or max(certified, bound) > key:
            raise VerificationError("the plan's bounds are no times, or are above its own")
        require(certified == key or side is not None, "certified_time is not the plan's time")
        check_fastest(problem, plan.certificate, certified)
    rest = copy.copy(plan)
    del rest.certificate
    return problem, rest
