"""A few promising cells for each row and column: all that a scan brings back."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._common.types import INT64_MAX, Array, Cells, Ints

# Matches `Candidate` in _kernels/pricing/candidates.pxd.
CANDIDATE = np.dtype([("score", "f8"), ("value", "i8"), ("partner", "i8")])


def no_candidates(nodes: int, slots: int) -> Array:
    candidates = np.empty((nodes, slots), CANDIDATE)
    candidates.view(np.int64).reshape(-1, 3)[:] = np.array(np.inf).view(np.int64), 0, -1
    return candidates


class Found(NamedTuple):
    """The filled slots of some nodes of one side, in the whole matrix's numbering."""

    slots: Array  # node * slots per node + slot
    partners: Array
    scores: Array
    values: Ints

    @staticmethod
    def among(candidates: Array, nodes: Array, partners: Array) -> "Found":
        """`candidates` has a row for each of `nodes`, and refers to `partners` by position."""
        flat = candidates.ravel()
        filled = np.flatnonzero(flat["partner"] >= 0)
        kept, (node, slot) = flat[filled], np.divmod(filled, candidates.shape[1])
        slots = nodes[node] * candidates.shape[1] + slot
        return Found(
            slots.astype(np.min_scalar_type(slots.max(initial=0))),
            partners[kept["partner"]].astype(np.int32),
            kept["score"].copy(),
            kept["value"].copy(),
        )

    @staticmethod
    def best_of(several: "Iterable[Found]") -> "Found":
        """For each slot, what `CandidateList.merge` would keep."""
        joined = Found(*map(np.concatenate, zip(*several, strict=True)))
        order = np.lexsort((joined.values, joined.scores, joined.slots))
        firsts = order[np.diff(joined.slots[order].astype(np.int64), prepend=-1) > 0]
        return Found(*(column[firsts] for column in joined))


class CandidateList:
    """Each slot of each node keeps the cell with the lowest score that was offered to it."""

    def __init__(self, side: int, nodes: int, slots: int) -> None:
        self.side, self.candidates = side, no_candidates(nodes, slots)

    def merge(self, found: Found) -> None:
        flat = self.candidates.ravel()
        held = flat[found.slots]
        # Keys that are too large for a float to tell apart tie in their scores.
        ties = (found.scores == held["score"]) & (found.values < held["value"])
        better = (found.scores < held["score"]) | ties
        slots = found.slots[better]
        flat["score"][slots] = found.scores[better]
        flat["value"][slots] = found.values[better]
        flat["partner"][slots] = found.partners[better]

    def strike(self, cells: Cells) -> None:
        """Remove these cells from the candidates."""
        _core.strike(self.candidates, cells[self.side], cells[1 - self.side])

    def unreached_up_to(self) -> Ints:
        """After a pricing pass: the highest key within which each node has no route."""
        return np.where(
            self.candidates["partner"][:, 0] < 0, INT64_MAX, self.candidates["value"][:, 0] - 1
        )

    def cells(self, first_slot: int = 0) -> Cells:
        """The candidates, with their values in the place of keys."""
        filled = self.candidates["partner"] >= 0
        filled[:, :first_slot] = False
        slots, flat = np.flatnonzero(filled), self.candidates.ravel()
        ends = (slots // filled.shape[1]).astype(np.int32), flat["partner"][slots].astype(np.int32)
        return Cells(ends[self.side], ends[1 - self.side], flat["value"][slots])
