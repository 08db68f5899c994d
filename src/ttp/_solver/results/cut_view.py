"""A certificate's cut as one side sees it, and which side makes the shorter story."""

from typing import Any, NamedTuple

import numpy as np

from ttp._common.types import COLS, ROWS, Array, Ints, other_nodes
from ttp._common.words import MOST_NAMED
from ttp._solver.results.proofs import Certificate

ROUNDING_SHARE = 2**-40  # of a float total, below which a difference is not worth a word


class Squeeze(NamedTuple):
    """The `nodes` of one side have `needed` to exchange, and reach nothing useful but `near`."""

    side: int
    nodes: Ints
    near: Ints
    needed: Any
    available: Any
    may_stay: Any = 0  # of what the nodes have, thanks to a surplus on their side
    is_flipped: bool = False  # then `near` may hold more than they reach, but no amount of 0


def own_view(proof: Certificate) -> Squeeze:
    if proof.mirrored:
        return Squeeze(ROWS, proof.sources, proof.sinks, proof.needed, proof.available)
    return Squeeze(COLS, proof.sinks, proof.sources, proof.needed, proof.available)


def smaller_view(own: Squeeze, amounts: tuple[Array, Array]) -> Squeeze:
    """This view if it names all its places, and else the other side's if that has fewer."""
    if max(len(own.nodes), len(own.near)) <= MOST_NAMED or amounts[1 - own.side].sum() == np.inf:
        return own
    other = other_view(own, amounts)
    return other if 0 < len(other.nodes) < len(own.nodes) + len(own.near) - len(other.near) else own


def other_view(own: Squeeze, amounts: tuple[Array, Array]) -> Squeeze:
    """The places left out of a cut have no fast route into it, so they form a cut of their own.

    This holds without capacities or a tolerance.
    """
    side = 1 - own.side
    nodes, near = (
        others[amounts[each][others] > 0]
        for each, inside in ((side, own.near), (own.side, own.nodes))
        for others in [other_nodes(inside, len(amounts[each]))]
    )
    total, available = amounts[side].sum(), amounts[own.side][near].sum()
    may_stay = total - amounts[own.side].sum()
    if may_stay < 0:
        return Squeeze(side, nodes, near, amounts[side][nodes].sum(), available, 0, True)
    if amounts[side].dtype.kind == "f" and may_stay < ROUNDING_SHARE * total:
        may_stay = 0
    needed = available + (own.needed - own.available)
    return Squeeze(side, nodes, near, needed, available, may_stay, True)
