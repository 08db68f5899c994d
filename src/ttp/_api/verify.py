"""`ttp.verify`: check a plan and its proofs in plain NumPy, with none of the solver's search."""

from typing import Any

import numpy as np

from ttp._errors import InputError, VerificationError
from ttp._input.objective import Objective
from ttp._input.problem import Problem, read_problem
from ttp._results.plans import Delivery, Plan
from ttp._results.reorder import in_order_of
from ttp._results.words import contrasted, figure
from ttp._sources.base import Block
from ttp._sources.scale import keys_of
from ttp._types import COLS, ROWS, Array, Ints, Shipments

FLOAT_BITS = 50  # an amount written as a float and read back is right to this many bits
PRICE_TOLERANCE = 1e-9  # for float costs, relative to the largest that the plan uses


def verify(
    times: Any, supply: Any, demand: Any, solution: Plan, *, cost: Any = None, capacity: Any = None
) -> None:
    """Raise `VerificationError` unless the plan is feasible and every proof it carries holds.

    A `Solution` is proven fastest, a `Delivery` is proven to deliver the most, and a plan with a
    `cost` is proven cheapest within its time. A plan remembers its `cost` and `capacity`
    matrices, except after pickling: then pass them again.
    """
    terms, kept = getattr(solution, "_terms", {}), getattr(solution, "_matrices", {})
    cost = kept.get("cost") if cost is None else cost
    capacity = kept.get("capacity") if capacity is None else capacity
    objective = "cost" if cost is not None else terms.get("objective")
    if (objective == "cost" and cost is None) or (terms.get("has_capacity") and capacity is None):
        name = "cost" if objective == "cost" and cost is None else "capacity"
        raise InputError(f"this plan was made with {name}=, so pass the same to verify")
    options = {name: terms[name] for name in ("missing", "tolerance") if name in terms}
    problem = read_problem(times, supply, demand, cost=cost, capacity=capacity, **options)
    problem.source.validate()

    solution = in_order_of(solution, problem.labels)
    shipments = _read_shipments(problem, solution)
    key = _check_routes(problem, solution, shipments)
    left = _check_amounts(problem, solution, shipments)
    if isinstance(solution, Delivery):
        key = _check_delivery(problem, solution, shipments, key)
    else:
        _check_total(problem, shipments)
        if hasattr(solution, "certificate") and len(shipments.units):
            _check_fastest(problem, solution.certificate, key)
    if objective is not None:
        aim = Objective(objective, problem.source.scale, key, problem.cost)
        _check_cheapest(problem, aim, solution, shipments, left)


def _require(holds: Any, complaint: str) -> None:
    if not holds:
        raise VerificationError(complaint)


def _read_nodes(given: Any, size: int, name: str) -> Ints:
    nodes = np.asarray(given)
    _require(
        nodes.ndim == 1 and (nodes.dtype.kind in "iu" or nodes.size == 0), f"{name} are no indices"
    )
    _require(((nodes >= 0) & (nodes < size)).all(), f"{name} hold an index outside 0 to {size - 1}")
    return nodes.astype(np.int64)


def _read_shipments(problem: Problem, plan: Plan) -> Shipments:
    rows = _read_nodes(plan.rows, problem.shape[ROWS], "rows")
    cols = _read_nodes(plan.cols, problem.shape[COLS], "cols")
    amounts = np.asarray(plan.amounts)
    _require(rows.shape == cols.shape == amounts.shape, "rows, cols and amounts differ in length")
    _require(amounts.dtype.kind in "iuf" and (amounts > 0).all(), "an amount is not positive")
    offsets = rows * problem.shape[COLS] + cols
    _require((offsets[1:] > offsets[:-1]).all(), "shipments repeat a route, or are out of order")
    units = problem.amounts.in_units(amounts)
    back = problem.amounts.express(units)
    same = (
        back == amounts
        if problem.amounts.is_whole
        else abs(back - amounts) <= 2**-FLOAT_BITS * back
    )
    _require(
        same.all(), "an amount is larger than all there is, or finer than the problem's amounts"
    )
    _require(float(units.sum(dtype=np.float64)) < 1.5 * 2**63, "the plan ships more than there is")
    return Shipments(rows, cols, units)


def _check_routes(problem: Problem, plan: Plan, shipments: Shipments) -> int:
    """Each shipment has a route with room for it, and `time` is the slowest. Returns its key."""
    source, (rows, cols, units) = problem.source, shipments
    if len(units) == 0:
        _require(plan.time == source.scale.zero(), "a plan that moves nothing takes time 0")
        return 0
    working = source.at(rows, cols)
    for bad, complaint in (
        (~source.within(working, source.scale.limit), "which is no route"),
        (
            units - _rounding(problem, units) > problem.capacity_at(rows, cols),
            "beyond its capacity",
        ),
    ):
        cell = problem.labels.cell("times", rows[bad.argmax()], cols[bad.argmax()])
        _require(not bad.any(), f"the plan uses {cell}, {complaint}")
    times, key = source.scale.times_of(working), int(keys_of(working).max())
    slowest = times[working.argmax()]
    _require(
        plan.time == slowest and source.scale.key_within(plan.time) == key,
        "time is {}, but the plan's slowest route takes {}".format(*contrasted(plan.time, slowest)),
    )
    _require(
        np.array_equal(getattr(plan, "times", times), times), "times are not the routes' times"
    )
    return key


def _rounding(problem: Problem, units: Any) -> Any:
    """The units by which writing amounts as floats may have moved them."""
    return 0 if problem.amounts.is_whole else units >> FLOAT_BITS


def _check_amounts(problem: Problem, plan: Plan, shipments: Shipments) -> list[Ints]:
    """No place passes its amount, and the plan reports what is left. Returns that, in units."""
    amounts, left = problem.amounts, []
    for side, name, reported in (
        (ROWS, "unused_supply", plan.unused_supply),
        (COLS, "unmet_demand", plan.unmet_demand),
    ):
        own, moved = amounts.units[side], shipments.totals(side, problem.shape[side])
        over = np.flatnonzero((moved < 0) | (moved - _rounding(problem, own) > own))
        if len(over):
            has, gets = contrasted(amounts.given[side][over[0]], amounts.express(moved[over[0]]))
            verb = ("sends", "gets")[side]
            raise VerificationError(f"{problem.labels.place(side, over[0])} {verb} {gets} of {has}")
        expected = amounts.given[side] - amounts.express(moved)
        allowed = 0 if amounts.is_whole else 2**-18 * amounts.given[side] + amounts.express(1)
        _require(
            np.shape(reported) == own.shape and (abs(reported - expected) <= allowed).all(),
            f"{name} is not what the plan leaves",
        )
        left.append(own - moved)
    return left


def _delivered(problem: Problem, shipments: Shipments) -> int:
    """Units delivered, with the benefit of the doubt for float amounts."""
    total = int(shipments.units.sum())
    return total + int(_rounding(problem, total))


def _check_total(problem: Problem, shipments: Shipments) -> None:
    amounts = problem.amounts
    moved, due = amounts.express(shipments.units.sum()), amounts.given[amounts.needy].sum()
    _require(
        _delivered(problem, shipments) >= amounts.target,
        "the plan delivers {} of {}".format(*contrasted(moved, due)),
    )


def _cut_bound(problem: Problem, certificate: Any, side: int, key: int) -> int:
    """The most that any plan within the key delivers, by the certificate's set on this side."""
    sets = [
        _read_nodes(nodes, size, f"certificate.{name}")
        for nodes, size, name in zip(
            (certificate.sources, certificate.sinks),
            problem.shape,
            ("sources", "sinks"),
            strict=True,
        )
    ]
    nodes, names = np.unique(sets[side]), ("sources", "sinks")
    near = problem.source.sweep_for_neighbours(side, nodes, key)
    _require(
        np.array_equal(near, np.unique(sets[1 - side])),
        f"certificate.{names[1 - side]} are not exactly those with a fast enough route "
        f"{('from', 'to')[side]} certificate.{names[side]}",
    )
    units = problem.amounts.units
    offered = (
        units[1 - side][near] if problem.limits is None else problem.room_towards(side, nodes, key)
    )
    _check_stated_sums(problem, certificate, side, nodes, int(offered.sum()))
    return problem.amounts.totals[side] - int(units[side][nodes].sum()) + int(offered.sum())


def _check_stated_sums(
    problem: Problem, certificate: Any, side: int, nodes: Ints, offered: int
) -> None:
    """The proof rests on the two sets alone, but `explain` and readers rely on the rest."""
    amounts = problem.amounts
    sums = {"needed": amounts.given[side][nodes].sum(), "available": amounts.express(offered)}
    for name, true in sums.items():
        stated = getattr(certificate, name, true)
        allowed = 0 if amounts.is_whole else 2**-18 * true + amounts.express(amounts.dust)
        _require(abs(stated - true) <= allowed, f"certificate.{name} is {stated}, not {true}")
    mirrored = side == ROWS
    _require(
        getattr(certificate, "mirrored", mirrored) == mirrored, "certificate.mirrored is wrong"
    )


def _check_fastest(problem: Problem, certificate: Any, key: int) -> None:
    _require(
        _cut_bound(problem, certificate, problem.amounts.needy, key - 1) < problem.amounts.target,
        "the certificate proves nothing: its places could be served sooner",
    )


def _check_delivery(problem: Problem, delivery: Delivery, shipments: Shipments, key: int) -> int:
    deadline = problem.source.scale.key_within(delivery.deadline)
    _require(key <= deadline or len(shipments.units) == 0, "the plan misses the deadline")
    _require(delivery.delivered == np.sum(delivery.amounts), "delivered is not the plan's total")
    _require(
        _cut_bound(problem, delivery.certificate, COLS, deadline)
        <= _delivered(problem, shipments) + problem.amounts.dust,
        "the certificate does not rule out delivering more",
    )
    return deadline


def _check_cheapest(
    problem: Problem, objective: Objective, plan: Plan, shipments: Shipments, left: list[Ints]
) -> None:
    """Complementary slackness: no allowed change of the plan can pay at these prices."""
    rows, cols, units = shipments
    used = objective.at(rows, cols, problem.source.at(rows, cols))
    total = objective.total(used, np.asarray(plan.amounts))
    is_near = (
        isinstance(total, float)
        and plan.cost is not None
        and np.isclose(plan.cost, total, 1e-12, 0)
    )
    _require(is_near or plan.cost == total, f"cost is {figure(plan.cost)}, not {figure(total)}")
    if len(units) == 0:
        return
    if plan.prices is None:
        raise VerificationError("the plan has no prices to prove its cost")
    prices = np.asarray(plan.prices.sources), np.asarray(plan.prices.sinks)
    _require(
        all(
            p.shape == (n,) and np.isfinite(p).all()
            for p, n in zip(prices, problem.shape, strict=True)
        ),
        "there is not one finite price for each place",
    )
    margin = _price_margin(problem, objective, used, prices)
    for side in (ROWS, COLS):
        idle = left[side] > problem.amounts.dust + _rounding(problem, problem.amounts.units[side])
        _require(
            (prices[side][idle] >= prices[side].max() - margin).all(),
            "a place with some of its amount left is priced below another",
        )
    _require(
        (used - (prices[ROWS][rows] + prices[COLS][cols]) <= margin).all(),
        "a used route is overpriced",
    )
    is_full = units + problem.amounts.dust + _rounding(problem, units) >= problem.capacity_at(
        rows, cols
    )
    full = (rows * problem.shape[COLS] + cols)[is_full]
    for block in problem.source.blocks():
        _check_no_saving(problem, objective, block, prices, margin, full)


def _price_margin(
    problem: Problem, objective: Objective, used: Array, prices: tuple[Array, Array]
) -> float:
    if used.dtype.kind == prices[ROWS].dtype.kind == prices[COLS].dtype.kind == "i":
        return 0
    size = float(np.abs(used.astype(np.float64)).max())
    for block in problem.source.blocks() if objective.cost is not None else ():
        allowed = objective.allows(block)
        size = max(size, -float(objective.over(block, allowed)[allowed].min(initial=0)))
    largest = min(max(float(np.abs(p).max()) for p in prices), 1024 * sum(problem.shape) * size)
    return PRICE_TOLERANCE * size + 2**-FLOAT_BITS * largest


def _check_no_saving(
    problem: Problem,
    objective: Objective,
    block: Block,
    prices: tuple[Array, Array],
    margin: float,
    full: Ints,
) -> None:
    allowed = objective.allows(block)
    with np.errstate(invalid="ignore"):
        charged = prices[ROWS][block.rows] + prices[COLS][block.cols] - margin
        rows, cols = block.where(allowed & (objective.over(block, allowed) < charged))
    has_room = problem.capacity_at(rows, cols) > problem.amounts.dust
    has_room &= ~np.isin(rows.astype(np.int64) * problem.shape[COLS] + cols, full)
    if has_room.any():
        cell = problem.labels.cell("times", rows[has_room][0], cols[has_room][0])
        raise VerificationError(f"the prices prove nothing: the route {cell} undercuts them")
