"""Is the plan feasible, and does it describe itself truly?"""

from typing import Any

import numpy as np

from ttp._common.errors import VerificationError
from ttp._common.numbers import to_floats
from ttp._common.rationals import Rationals
from ttp._common.types import COLS, ROWS, Array, Flags, Ints, Shipments, offsets_of
from ttp._common.words import contrasted
from ttp._solver.problem.amounts import Amounts
from ttp._solver.problem.problem import Problem
from ttp._solver.results.plans import Plan
from ttp._solver.times.scale import keys_of
from ttp._solver.verify.claims import (
    is_time,
    read_nodes,
    read_numbers,
    read_vector,
    require,
    same_numbers,
)

FLOAT_BITS = 50  # an amount written as a float and read back is right to this many bits
SUM_ERROR = 2**-46  # of a float sum or remainder that a plan reports, as a share of its terms


def read_shipments(problem: Problem, plan: Plan) -> Shipments:
    rows = read_nodes(plan.rows, problem.shape[ROWS], "rows")
    cols = read_nodes(plan.cols, problem.shape[COLS], "cols")
    ragged = "rows, cols and amounts differ in length"
    require(len(rows) == len(cols), ragged)
    amounts = read_vector(plan.amounts, len(rows), ragged)
    amounts = read_numbers(amounts, len(rows), "an amount is not a finite number")
    require((amounts > 0).all(), "an amount is not positive")
    offsets = offsets_of(rows, cols, problem.shape[COLS])
    require((offsets[1:] > offsets[:-1]).all(), "shipments repeat a route, or are out of order")
    units = _in_units(problem.amounts, amounts)
    require(float(units.sum(dtype=np.float64)) < 1.5 * 2**63, "the plan ships more than there is")
    return Shipments(rows, cols, units)


def _in_units(amounts: Amounts, shipped: Array) -> Ints:
    complaint = "an amount is larger than all there is, or finer than the problem's amounts"
    if amounts.is_whole:
        whole = shipped if shipped.dtype == np.int64 else Rationals.of(shipped).as_numbers()
        require(whole.dtype == np.int64, complaint)
        return whole
    floats = to_floats(shipped)
    units = np.maximum(amounts.in_units(floats), 1)
    back = amounts.express(units)
    allowed = 2**-FLOAT_BITS * back + amounts.express(int(amounts.rounded))
    require(
        (np.abs(back - floats) <= allowed + amounts.drift * back * amounts.rounded).all(), complaint
    )
    return units


def check_routes(problem: Problem, plan: Plan, shipments: Shipments) -> int:
    """Each shipment has a route with room for it, and `time` is the slowest. Returns its key."""
    source, (rows, cols, units) = problem.source, shipments
    wrong_times = "times are not the routes' times"
    if len(units) == 0:
        zero = source.scale.zero()
        require(is_time(plan.time, zero), "a plan that moves nothing takes time 0")
        read_vector(getattr(plan, "times", ()), 0, wrong_times)
        return 0
    working = source.at(rows, cols)
    for bad, complaint in (
        (~source.scale.within(working), "which is no route"),
        (
            units - rounding(problem, units) > problem.capacity_at(rows, cols),
            "beyond its capacity",
        ),
    ):
        cell = problem.labels.cell("times", rows[bad.argmax()], cols[bad.argmax()])
        require(not bad.any(), f"the plan uses {cell}, {complaint}")
    times = source.scale.times_of(working)
    slowest = times[working.argmax()]
    if not is_time(plan.time, slowest):
        stated, true = contrasted(plan.time, slowest)
        raise VerificationError(f"time is {stated}, but the plan's slowest route takes {true}")
    require(same_numbers(getattr(plan, "times", times), times), wrong_times)
    return int(keys_of(working).max())


def rounding(problem: Problem, units: Any) -> Any:
    """The units by which writing amounts as floats may have moved them."""
    return 0 if problem.amounts.is_whole else units >> FLOAT_BITS


def drift(problem: Problem, side: int) -> Any:
    """The units by which each place's amount is in doubt, beyond `rounding`."""
    amounts = problem.amounts
    if not amounts.rounded:
        return 0
    return (amounts.drift * amounts.units[side]).astype(np.int64) + (amounts.given[side] > 0)


def check_amounts(problem: Problem, plan: Plan, shipments: Shipments) -> list[Ints]:
    """No place passes its amount, and the plan reports what is left. Returns that, in units."""
    amounts, left = problem.amounts, []
    for side, name in ((ROWS, "unused_supply"), (COLS, "unmet_demand")):
        own, moved = amounts.units[side], shipments.totals(side, problem.shape[side])
        is_over = moved - rounding(problem, own) - drift(problem, side) > own
        for node in np.flatnonzero((moved < 0) | is_over)[:1]:
            total = sum(shipments.units[shipments[side] == node].tolist())
            has, gets = contrasted(amounts.given[side][node], amounts.express(total))
            verb = ("sends", "gets")[side]
            raise VerificationError(f"{problem.labels.place(side, node)} {verb} {gets} of {has}")
        _check_left_over(amounts, side, moved, getattr(plan, name), name)
        left.append(own - moved)
    return left


def _check_left_over(amounts: Amounts, side: int, moved: Ints, claim: Any, name: str) -> None:
    complaint = f"{name} is not what the plan leaves"
    given, stated = amounts.given[side], read_vector(claim, len(moved), complaint)
    finite: Any = slice(None)
    if side == ROWS and amounts.unlimited is not None:
        finite = ~amounts.unlimited
        is_infinite = (isinstance(a, (float, np.floating)) and a == np.inf for a in stated[~finite])
        require(all(is_infinite), complaint)
    if amounts.is_whole:
        require(same_numbers(stated[finite], (amounts.units[side] - moved)[finite]), complaint)
        return
    given, moved = given[finite], moved[finite]
    stated = to_floats(read_numbers(stated[finite], len(moved), complaint))
    with np.errstate(over="ignore"):
        error = np.abs(stated - (given - amounts.express(moved)))
    require(((stated >= 0) & (error <= report_error(amounts, given))).all(), complaint)


def report_error(amounts: Amounts, true: Any) -> Any:
    """How far a float sum of this size may be off. No proof rests on such figures."""
    return (SUM_ERROR + amounts.drift) * true + amounts.express(amounts.dust)


def delivered(problem: Problem, shipments: Shipments, left: list[Ints]) -> int:
    """Units delivered, less any beyond a place's amount. Floats get the benefit of the doubt."""
    total = int(shipments.units.sum(dtype=np.uint64))
    if problem.amounts.is_whole:
        return total
    beyond = sum(
        int(np.maximum(-each - rounding(problem, own), 0).sum())
        for each, own in zip(left, problem.amounts.units, strict=True)
    )
    return total + int(rounding(problem, total)) - beyond


def check_total(problem: Problem, shipments: Shipments, left: list[Ints]) -> None:
    amounts = problem.amounts
    if delivered(problem, shipments, left) < amounts.target:
        moved, due = amounts.express(shipments.units.sum()), amounts.given[amounts.needy].sum()
        raise VerificationError("the plan delivers {} of {}".format(*contrasted(moved, due)))


def is_in_full(problem: Problem, plan: Plan) -> bool:
    """Whether a feasible plan makes no use of its tolerance."""
    amounts, total = problem.amounts, int(read_shipments(problem, plan).units.sum())
    return bool(total + rounding(problem, total) + amounts.dust >= min(amounts.totals))


def idle_places(problem: Problem, left: list[Ints], side: int) -> Flags:
    """The places that have more left than rounding could explain."""
    doubt = rounding(problem, problem.amounts.units[side]) + drift(problem, side)
    return np.asarray(left[side] > problem.amounts.dust + doubt)


def full_shipments(problem: Problem, shipments: Shipments) -> Flags:
    """The shipments that saturate their route, to within rounding."""
    rows, cols, units = shipments
    room = problem.capacity_at(rows, cols) - units
    return np.asarray(room <= problem.amounts.dust + rounding(problem, units))
