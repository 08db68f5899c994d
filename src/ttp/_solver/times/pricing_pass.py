"""A *pricing pass* over a rectangle of the times: a few cells for each of its rows and columns."""

from typing import NamedTuple

import numpy as np

from ttp import _core
from ttp._common.types import COLS, INT64_MAX, ROWS, Floats, Ints
from ttp._solver.times.blocks import Block
from ttp._solver.times.candidate_list import CandidateList, Found, no_candidates
from ttp._solver.times.scale import Scale, keys_of

DrawWeights = tuple[Floats, Floats]  # of rows and of columns: heavy ones are drawn more often


class Probe(NamedTuple):
    """A rectangle of the times, and the key within which cells are wanted from it."""

    rows: Ints
    cols: Ints
    key: int


class PricingRequest(NamedTuple):
    probes: list[Probe]
    weights: DrawWeights
    slots: int
    seed: int


# For each row of a probe and for each column: its fastest cell in slot 0, then random ones.
Priced = tuple[CandidateList, CandidateList]
Draws = list[tuple[Found, ...]]  # from some cells: for each probe, what both sides found


def nothing_priced(shape: tuple[int, int], slots: int) -> Priced:
    return CandidateList(ROWS, shape[ROWS], slots), CandidateList(COLS, shape[COLS], slots)


def draw_from_block(request: PricingRequest, scale: Scale, block: Block) -> Draws:
    block = block._replace(times=np.ascontiguousarray(block.times))
    return [_draw_from_part(request, scale, block, number) for number in range(len(request.probes))]


def best_draws(blocks: list[Draws]) -> Draws:
    """What several blocks found, as if they were one."""
    by_probe = (filter(None, each) for each in zip(*blocks, strict=True))
    return [tuple(map(Found.best_of, zip(*each, strict=True))) for each in by_probe]


def _draw_from_part(
    request: PricingRequest, scale: Scale, block: Block, number: int
) -> tuple[Found, ...]:
    probe, ends = request.probes[number], (block.rows.ravel(), block.cols.ravel())
    inside = [np.flatnonzero(np.isin(ends[side], probe[side])) for side in (ROWS, COLS)]
    if min(map(len, inside)) == 0:
        return ()
    nodes = [ends[side][inside[side]] for side in (ROWS, COLS)]
    candidates = [no_candidates(len(each), request.slots) for each in nodes]
    weights = [request.weights[side][nodes[side]] for side in (ROWS, COLS)]
    seed = hash((request.seed, number, int(nodes[ROWS][0]), int(nodes[COLS][0]))) & INT64_MAX
    threshold = scale.working_of(max(probe.key, -1))
    _core.draw_from_block(block.times, threshold, inside, weights, seed, candidates)
    for side, each in enumerate(candidates):
        own, partners = inside[side][:, None], inside[1 - side][np.maximum(each["partner"], 0)]
        values = block.times[own, partners] if side == ROWS else block.times[partners, own]
        each["partner"][~scale.within(values)] = -1
        each["value"] = keys_of(values)
        each["score"][:, 0] = each["value"][:, 0]
    return Found.among(candidates[ROWS], *nodes), Found.among(candidates[COLS], *nodes[::-1])
