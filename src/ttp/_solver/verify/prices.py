"""Do the prices rule out a cheaper plan?"""

from fractions import Fraction
from typing import Any

import numpy as np

from ttp._common.errors import VerificationError
from ttp._common.numbers import to_floats
from ttp._common.rationals import as_fraction, narrowed
from ttp._common.types import COLS, ROWS, Array, Ints, Shipments, offsets_of
from ttp._common.words import contrasted
from ttp._solver.duality import Duals, price_margin
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.results.choice import Choice
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.plans import Plan
from ttp._solver.times.blocks import Block
from ttp._solver.verify.claims import as_number, is_time, read_numbers, require
from ttp._solver.verify.feasibility import SUM_ERROR, full_shipments, idle_places


def check_cheapest(
    problem: Problem, objective: RouteCosts, plan: Plan, shipments: Shipments, left: list[Ints]
) -> None:
    """Complementary slackness: no allowed change of the plan can pay at these prices.

    A plan that splits no customer has no prices, and only its total is checked.
    """
    rows, cols, units = shipments
    used = objective.exact_at(rows, cols, problem.source.at(rows, cols))
    amounts = units if problem.amounts.is_whole else to_floats(np.asarray(plan.amounts))
    _check_stated_cost(objective, plan, used, amounts)
    if len(units) == 0 or (isinstance(plan, Choice) and terms_of(plan).unsplit_side is not None):
        return
    duals, margin = _read_prices(problem, plan), price_margin(used, units, sum(problem.shape))
    for side in (ROWS, COLS):
        _check_idle_places(duals.prices[side], idle_places(problem, left, side), margin)
    require(duals.cover(rows, cols, used, units, margin), "a used route is overpriced")
    full = offsets_of(rows, cols, problem.shape[COLS])[full_shipments(problem, shipments)]
    ceilings = duals.ceilings if objective.costs_are_times else None
    for block in problem.source.blocks_within(objective.key, ceilings):
        _check_no_saving(problem, objective, block, duals, margin, full)


def _check_stated_cost(objective: RouteCosts, plan: Plan, used: Array, amounts: Array) -> None:
    stated: Any = getattr(plan, "cost", None)
    total = objective.total(used, amounts)
    if isinstance(total, np.timedelta64):
        is_right = is_time(stated, total)
    elif (claimed := as_number(stated)) is None:
        is_right = False
    elif isinstance(total, float):
        allowed = np.abs(to_floats(used) * SUM_ERROR * amounts).sum()
        is_right = abs(claimed - Fraction(total)) <= allowed
    else:
        is_right = claimed == total
    if not is_right:
        raise VerificationError("cost is {}, not {}".format(*contrasted(stated, total)))


def _read_prices(problem: Problem, plan: Plan) -> Duals:
    given = getattr(plan, "prices", None)
    require(given is not None, "the plan has no prices to prove its cost")
    complaint = "there is not one finite price for each place"
    sources, sinks = (
        read_numbers(getattr(given, name, None), size, complaint)
        for name, size in zip(("sources", "sinks"), problem.shape, strict=True)
    )
    return Duals((_plainest(sources), _plainest(sinks)))


def _plainest(prices: Array) -> Array:
    """Whole prices in int64 where they fit, as those are the quickest to compare exactly."""
    if prices.dtype.kind != "f":
        return narrowed(prices) if prices.dtype.kind in "iu" else prices
    is_whole = np.abs(prices).max() < 2**62 and (prices == np.floor(prices)).all()
    return prices.astype(np.int64) if is_whole else prices


def _check_idle_places(prices: Array, idle: Array, margin: float) -> None:
    if idle.any():
        require(
            as_fraction(prices.max()) - as_fraction(prices[idle].min()) <= Fraction(margin),
            "a place with some of its amount left is priced below another",
        )


def _check_no_saving(
    problem: Problem, objective: RouteCosts, block: Block, duals: Duals, margin: float, full: Ints
) -> None:
    allowed = objective.allows(block)
    costs = objective.exact_over(block, allowed)
    doubtful = allowed & duals.may_undercut(block.rows, block.cols, costs, margin)
    if not doubtful.any():
        return
    rows, cols = block.where(doubtful)
    has_room = problem.capacity_at(rows, cols) > problem.amounts.dust
    has_room &= ~np.isin(offsets_of(rows, cols, problem.shape[COLS]), full)
    rows, cols = rows[has_room], cols[has_room]
    saves = duals.reduced(rows, cols, costs[doubtful][has_room]).below(-Fraction(margin))
    if saves.any():
        cell = problem.labels.cell("times", rows[saves][0], cols[saves][0])
        raise VerificationError(f"the prices prove nothing: the route {cell} undercuts them")
