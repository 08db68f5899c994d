"""Turn what a method found, in keys and units, into results in the caller's terms."""

from typing import Any

import numpy as np

from ttp import _core
from ttp._common.errors import InfeasibleError
from ttp._common.types import COLS, ROWS, Array, Ints, Shipments
from ttp._solver.problem.amounts import DUST_SHARE, Amounts, with_unlimited
from ttp._solver.problem.problem import Problem
from ttp._solver.results import explain
from ttp._solver.results.plan_fields import Terms
from ttp._solver.results.plans import Solution
from ttp._solver.results.proofs import Certificate, Stats

DEFAULT_TERMS = Terms()._asdict()


def solution_of(
    fields: dict[str, Any],
    certificate: Certificate,
    stats: Stats,
    has_basis: bool,
    basis: Ints | None = None,
) -> Solution:
    """`fields` need not name default options. Without a `basis`, one is worked out on demand."""
    fields = {
        "_terms": DEFAULT_TERMS.copy(),
        "_matrices": {"cost": None, "capacity": None},
    } | fields
    solution = Solution(**fields, certificate=certificate, stats=stats, _has_basis=has_basis)
    if has_basis and basis is not None:
        solution.basis = basis
    return solution


def plan_fields(
    problem: Problem, shipments: Shipments, objective: str | None = None
) -> dict[str, Any]:
    """The fields that every kind of `Plan` has."""
    source, amounts = problem.source, problem.amounts
    shipments = amounts.without_dust(shipments)
    working = source.at(shipments.rows, shipments.cols)
    times = source.scale.times_of(working)
    missing = "forbid" if source.rules.nan_is_missing else "raise"
    terms = Terms(missing, problem.tolerance, problem.limits is not None, objective)
    terms = terms._replace(site_side=COLS) if amounts.served == ROWS else terms
    return {
        "time": times[working.argmax()] if len(times) else source.scale.zero(),
        "rows": shipments.rows,
        "cols": shipments.cols,
        "amounts": amounts.express(shipments.units),
        "times": times,
        "unused_supply": _left_over(amounts, shipments, ROWS),
        "unmet_demand": _left_over(amounts, shipments, COLS),
        "row_labels": problem.labels.rows,
        "col_labels": problem.labels.cols,
        "_terms": terms._asdict() | problem.terms,
        "_matrices": problem.matrices,
    }


def _left_over(amounts: Amounts, shipments: Shipments, side: int) -> Array:
    units, given = amounts.units[side], amounts.given[side]
    if not amounts.rounded and amounts.totals[side] == _core.exact_total(shipments.units):
        return np.zeros(len(units), given.dtype)
    moved = shipments.totals(side, len(units))
    left = units - moved
    if not amounts.rounded:
        exact = np.asarray(amounts.express(left))
        is_finite = side == COLS or amounts.unlimited is None
        return exact if is_finite else with_unlimited(exact, given == np.inf)
    rest = np.maximum(given - amounts.express(moved), 0.0)
    is_dust = (left <= amounts.dust) & (left <= np.maximum(units * DUST_SHARE, 1)) & (moved > 0)
    # An offer's units leave out what no plan could move, and that is no dust.
    is_dust &= (rest < np.inf) & (rest <= amounts.drift * given + amounts.express(amounts.dust))
    return np.where(is_dust, 0.0, rest)


def certificate_for(problem: Problem, side: int, nodes: Ints, near: Ints, key: int) -> Certificate:
    """The proof that these nodes of one side cannot be satisfied within the key."""
    amounts = problem.amounts
    offered = (
        amounts.units[1 - side][near]
        if problem.limits is None
        else problem.room_towards(side, nodes, key)
    )
    needed, available = _core.exact_total(amounts.units[side][nodes]), _core.exact_total(offered)
    if not amounts.is_whole:
        needed, available = amounts.express([needed, available]).tolist()
    if amounts.rounded:  # units leave out what no plan could move
        needed = amounts.given[side][nodes].sum().item()
    if side == COLS:
        return Certificate(nodes, near, needed, available)
    return Certificate(near, nodes, needed, available, mirrored=True)


def infeasible(problem: Problem, needy: Ints, near: Ints) -> InfeasibleError:
    side, key = problem.amounts.needy, problem.source.scale.limit
    certificate = certificate_for(problem, side, needy, near, key)
    limited = problem.limits is not None
    places = explain.PlaceAmounts(problem.labels, problem.amounts.given, limited, problem.tolerance)
    return InfeasibleError(explain.why_infeasible(certificate, places), certificate)


def short_of_supply(problem: Problem) -> InfeasibleError:
    """More demand than supply: all destinations together are the cut."""
    source, (supply, demand) = problem.source, problem.amounts.given
    sinks = np.flatnonzero(demand)
    sources = source.neighbours(COLS, sinks, source.scale.limit)
    certificate = Certificate(sinks, sources, demand.sum().item(), supply[sources].sum().item())
    amounts = problem.amounts
    totals = supply.sum().item(), demand.sum().item()
    supplied, demanded = totals if amounts.rounded else amounts.totals
    return InfeasibleError(
        explain.why_short(*totals, (demanded - supplied) / demanded), certificate
    )
