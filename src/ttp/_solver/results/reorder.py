"""Renumber a plan for a problem that lists the same places in another order."""

import copy
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ttp._common.errors import VerificationError
from ttp._common.identity import located
from ttp._common.labels import PLACES, Labels, positions_in
from ttp._common.types import COLS, ROWS, Array, Ints
from ttp._common.words import listed
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.proofs import Prices, PriceSteps

AnyResult = TypeVar("AnyResult")


def renumbered(nodes: Array, own: Any, wanted: Any) -> Array:
    """Nodes by their position among other labels; -1 for those that are not there."""
    if own is None or wanted is None or own is wanted:
        return nodes
    inside = (nodes >= 0) & (nodes < len(own))
    return np.append(_positions(own, wanted), -1)[np.where(inside, nodes, -1)]


def _positions(own: Any, wanted: Any) -> Ints:
    """Where each label stands, or -1. Two labels are never taken for one place."""
    places = located(own, wanted)
    found = places[places >= 0]
    return places if len(np.unique(found)) == len(found) else positions_in(wanted, own)


def in_order_of(plan: AnyResult, labels: Labels) -> AnyResult:
    """The plan itself, unless both it and the problem have labels and these differ."""
    own = Labels(getattr(plan, "row_labels", None), getattr(plan, "col_labels", None))
    places = [_places(own[side], labels[side], side) for side in (ROWS, COLS)]
    if all(each is None for each in places):
        return plan

    def nodes(given: Any, side: int) -> Array:
        return renumbered(np.asarray(given, np.int64), own[side], labels[side])

    def vector(given: Any, side: int) -> Any:
        order = places[side]
        if order is None or np.shape(given) != order.shape:
            return given
        return np.asarray(given)[np.argsort(order)]

    reordered: Any = copy.copy(plan)
    rows, cols = nodes(reordered.rows, ROWS), nodes(reordered.cols, COLS)
    if not rows.shape == cols.shape == np.shape(reordered.amounts) == np.shape(reordered.times):
        raise VerificationError("rows, cols, amounts and times differ in length")
    order = np.lexsort((cols, rows))
    reordered.rows, reordered.cols = rows[order], cols[order]
    reordered.amounts, reordered.times = (
        np.asarray(reordered.amounts)[order],
        np.asarray(reordered.times)[order],
    )
    reordered.unused_supply = vector(reordered.unused_supply, ROWS)
    reordered.unmet_demand = vector(reordered.unmet_demand, COLS)
    reordered.row_labels, reordered.col_labels = (
        labels[side] or own[side] for side in (ROWS, COLS)
    )
    reordered.__dict__.pop("basis", None)
    if isinstance(steps := reordered.prices, PriceSteps):
        reordered.prices = PriceSteps(
            _moved(steps.steps, places),
            _moved(steps.sources, [None, places[ROWS]]),
            _moved(steps.sinks, [None, places[COLS]]),
        )
    elif reordered.prices is not None:
        reordered.prices = Prices(
            vector(reordered.prices.sources, ROWS), vector(reordered.prices.sinks, COLS)
        )
    for name in ("chosen", "kept_open"):
        if (sites := getattr(reordered, name, None)) is not None:
            setattr(reordered, name, np.sort(nodes(sites, terms_of(plan).site_side or ROWS)))
    for name in ("certificate", "time_certificate"):
        if (proof := getattr(reordered, name, None)) is not None:
            sinks, sources = nodes(proof.sinks, COLS), nodes(proof.sources, ROWS)
            setattr(reordered, name, replace(proof, sinks=sinks, sources=sources))
    return reordered  # type: ignore[no-any-return]


def _moved(triples: Any, places: list[Ints | None]) -> Array:
    """With the places in its first columns renumbered. -1 stays, as does a column without any."""
    moved = np.array(triples).reshape(-1, 3)
    for column, order in zip(moved.T, places, strict=False):
        if order is not None and len(column):
            column[column >= 0] = order[column[column >= 0]]
    return moved


def _places(own: Any, wanted: Any, side: int) -> Ints | None:
    if own is None or wanted is None or tuple(own) == tuple(wanted):
        return None
    for some, others, complaint in ((own, wanted, "the problem"), (wanted, own, "the plan")):
        strangers = [some[k] for k in np.flatnonzero(_positions(some, others) < 0)]
        if strangers:
            raise VerificationError(f"{complaint} has no {PLACES[side]} {listed(strangers, repr)}")
    return _positions(own, wanted)
