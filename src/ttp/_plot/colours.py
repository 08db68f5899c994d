"""A colour for each place of the shorter side, which the places that it serves share."""

from typing import NamedTuple

import numpy as np

from ttp._common.types import Floats, Ints
from ttp._plot import style
from ttp._solver.results.columns import depot_side, main_partners
from ttp._solver.results.plans import Plan

# Neither red nor orange, which mark the bottleneck and the certificate.
PALETTE = (
    *(style.SHIPMENT, "#2f9e44", "#9c36b5", "#15aabf", "#8d6e4a"),
    *("#e585c1", "#a3b018", "#1b2a6b", "#0b6b5c", "#8f9bf5"),
)
IDLE = -1  # a place that ships nothing is white
MOST_COLOURED = 2_000


class Colouring(NamedTuple):
    """Numbers in the palette."""

    few: int  # the side
    places: list[Ints]
    shipments: Ints


def colouring_of(plan: Plan, points: list[Floats], side: int | None = None) -> Colouring:
    few = depot_side(plan) if side is None else side
    own, ends = np.full(plan.shape[few], IDLE), (plan.rows, plan.cols)[few]
    used = np.unique(ends)
    own[used] = _far_apart(points[few][used]) if len(used) <= MOST_COLOURED else 0
    partners = main_partners(plan, 1 - few)
    served = np.where(partners >= 0, own[partners], IDLE)
    return Colouring(few, [own, served][:: -1 if few else 1], own[ends])


def _far_apart(points: Floats) -> Ints:
    """Each takes the colour whose nearest use is farthest away."""
    colours, gaps = np.empty(len(points), np.int64), np.full((len(PALETTE), len(points)), np.inf)
    for place, point in enumerate(points):
        colours[place] = colour = gaps[:, place].argmax()
        gaps[colour] = np.minimum(gaps[colour], np.linalg.norm(points - point, axis=1))
    return colours
