"""A certificate's cut as one side sees it, and which side makes the shorter story."""

from typing import Any, NamedTuple

import numpy as np

from ttp._results.proofs import Certificate
from ttp._types import COLS, ROWS, Array, Ints, other_nodes
from ttp._words import MOST_NAMED

ROUNDING_SHARE = 2**-40  # of a float total, below which a difference is not worth a word


class Squeeze(NamedTuple):
    """The `nodes` of one side have `needed` to exchange, and reach nothing useful but `near`."""

    side: int
    nodes: Ints
    near: Ints
    needed: Any
    available: Any
    may_stay: Any = 0  # of what the nodes have, thanks to a surplus on their side
    is_flipped: bool = False  # then `near` leaves out the places whose amount is 0
    reaches_all: bool = True  # each of `near` is known to be within reach


def own_view(proof: Certificate) -> Squeeze:
    if proof.mirrored:
        return Squeeze(ROWS, proof.sources, proof.sinks, proof.needed, proof.available)
    return Squeeze(COLS, proof.sinks, proof.sources, proof.needed, proof.available)


def smaller_view(own: Squeeze, amounts: tuple[Array, Array], fast: tuple[Ints, Ints]) -> Squeeze:
    """This view or the other side's, whichever names fewer places."""
    other = other_view(own, amounts, fast)
    if not 0 < len(other.nodes) < len(own.nodes) + len(own.near) - len(other.near):
        return own
    is_short = max(len(own.nodes), len(own.near)) <= MOST_NAMED
    if amounts[other.side].sum() == np.inf or (is_short and not other.reaches_all):
        return own
    return other


def other_view(own: Squeeze, amounts: tuple[Array, Array], fast: tuple[Ints, Ints]) -> Squeeze:
    """The places left out of a cut have no fast route into it, so they form a cut of their own.

    This holds without capacities or a tolerance. `fast` are some routes known to be fast enough.
    """
    side = 1 - own.side
    nodes, near = (
        others[amounts[each][others] > 0]
        for each, inside in ((side, own.near), (own.side, own.nodes))
        for others in [other_nodes(inside, len(amounts[each]))]
    )
    reaches_all = bool(np.isin(near, fast[own.side][np.isin(fast[side], nodes)]).all())
    total, available = amounts[side].sum(), amounts[own.side][near].sum()
    may_stay = total - amounts[own.side].sum()
    if may_stay < 0:
        return Squeeze(
            side, nodes, near, amounts[side][nodes].sum(), available, 0, True, reaches_all
        )
    if amounts[side].dtype.kind == "f" and may_stay < ROUNDING_SHARE * total:
        may_stay = 0
    needed = available + (own.needed - own.available)
    return Squeeze(side, nodes, near, needed, available, may_stay, True, reaches_all)
