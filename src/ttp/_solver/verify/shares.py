"""Does a plan share a shortage out in proportion, and is no such plan faster?"""

import copy
from typing import Any

import numpy as np

from ttp._common.numbers import to_floats
from ttp._common.types import COLS, ROWS
from ttp._common.words import contrasted
from ttp._solver.problem.amounts import rounded_shares
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import in_proportion
from ttp._solver.results.plans import Plan
from ttp._solver.verify.certificate import check_fastest
from ttp._solver.verify.claims import read_numbers, require
from ttp._solver.verify.feasibility import check_amounts, check_routes, read_shipments

ROUNDING_ERROR = 1e-9  # of a demand, in a figure that no proof rests on


def as_balanced(problem: Problem, plan: Plan) -> tuple[Problem, Plan]:
    """The problem with the shares for its demand, and the plan with what is left to be checked."""
    amounts, rest = problem.amounts, copy.copy(plan)
    require(amounts.needy == ROWS, "the plan shares out a shortage, but there is none")
    if not amounts.is_whole:
        shared = in_proportion(amounts, problem.limits is not None)
        demand, complaint = amounts.given[COLS], "unmet_demand is not what the plan leaves"
        stated = to_floats(read_numbers(plan.unmet_demand, len(demand), complaint))
        errors = abs(demand - shared.given[COLS] - stated)
        require((errors <= (ROUNDING_ERROR + shared.drift) * demand).all(), complaint)
        rest.unmet_demand = np.zeros(len(demand))
        return problem.with_amounts(shared), rest
    shipments = read_shipments(problem, plan)
    key = check_routes(problem, plan, shipments)
    shares = amounts.units[COLS] - check_amounts(problem, plan, shipments)[COLS]
    low, high = rounded_shares(*amounts.units)
    for node in np.flatnonzero((shares < low) | (shares > high))[:1]:
        due = contrasted(shares[node], min(max(shares[node], low[node]), high[node]))
        place = problem.labels.place(COLS, node)
        require(False, "{} gets {}, but its share is {}".format(place, *due))
    require(not np.any(plan.unused_supply), "the plan leaves some of the supply unused")
    proof: Any = vars(rest).pop("certificate", None)
    if proof is not None and len(shipments.units):
        bound = high if getattr(proof, "mirrored", False) is True else low
        check_fastest(problem.with_amounts(amounts.with_demand(bound)), proof, key)
    rest.unmet_demand = np.zeros(len(shares), np.int64)
    return problem.with_amounts(amounts.with_demand(shares)), rest
