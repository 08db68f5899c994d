"""Does the cut rule out a faster plan, or a fuller one?"""

from fractions import Fraction
from typing import Any

import numpy as np

from ttp._common.errors import VerificationError
from ttp._common.numbers import to_floats
from ttp._common.rationals import as_fraction
from ttp._common.types import COLS, ROWS, Ints, Shipments
from ttp._common.words import contrasted, figure
from ttp._solver.problem.problem import Problem
from ttp._solver.results.plans import Delivery
from ttp._solver.times.scale import NOT_A_TIME
from ttp._solver.verify.claims import as_number, read_nodes, require
from ttp._solver.verify.feasibility import SUM_ERROR, delivered, report_error


def _cut_bound(problem: Problem, certificate: Any, side: int, key: int) -> int:
    """The most that any plan within the key delivers, by the certificate's set on this side."""
    sets = [
        read_nodes(getattr(certificate, name, None), size, f"certificate.{name}")
        for name, size in zip(("sources", "sinks"), problem.shape, strict=True)
    ]
    nodes, names = np.unique(sets[side]), ("sources", "sinks")
    near = problem.source.sweep_for_neighbours(side, nodes, key)
    require(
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
        allowed = 0 if amounts.is_whole else report_error(amounts, true)
        _check_figure(getattr(certificate, name, true), true, allowed, f"certificate.{name}")
    mirrored = getattr(certificate, "mirrored", side == ROWS)
    require(as_number(mirrored) == (side == ROWS), "certificate.mirrored is wrong")


def _check_figure(stated: Any, true: Any, allowed: float, name: str) -> None:
    claimed = as_number(stated)
    if claimed is None or abs(claimed - as_fraction(true)) > Fraction(allowed):
        raise VerificationError("{} is {}, not {}".format(name, *contrasted(stated, true)))


def check_fastest(problem: Problem, certificate: Any, key: int) -> None:
    require(
        _cut_bound(problem, certificate, problem.amounts.needy, key - 1) < problem.amounts.target,
        "the certificate proves nothing: its places could be served sooner",
    )


def check_fullest(problem: Problem, delivery: Delivery, units: int) -> None:
    deadline = problem.source.scale.key_within(delivery.deadline)
    require(
        _cut_bound(problem, delivery.certificate, COLS, deadline) <= units + problem.amounts.dust,
        "the certificate does not rule out delivering more",
    )


def check_delivery(
    problem: Problem, delivery: Delivery, shipments: Shipments, left: list[Ints], key: int
) -> int:
    """Returns the key within which a tie-break chose it."""
    amounts = problem.amounts
    try:
        deadline = problem.source.scale.key_within(delivery.deadline)
    except NOT_A_TIME:
        raise VerificationError(f"the deadline, {figure(delivery.deadline)}, is no time") from None
    require(key <= deadline or len(shipments.units) == 0, "the plan misses the deadline")
    total = (
        shipments.units.sum() if amounts.is_whole else to_floats(np.asarray(delivery.amounts)).sum()
    )
    _check_figure(
        delivery.delivered, total, 0 if amounts.is_whole else SUM_ERROR * total, "delivered"
    )
    check_fullest(problem, delivery, delivered(problem, shipments, left))
    if (proof := delivery.time_certificate) is None or len(shipments.units) == 0:
        return deadline
    require(
        _cut_bound(problem, proof, amounts.needy, key - 1) < delivered(problem, shipments, left),
        "time_certificate does not rule out delivering as much sooner",
    )
    return key
