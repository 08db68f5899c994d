"""Which points lie within reach of some others: the checks behind `verify`, in plain NumPy.

It shares only the distance itself with the solver. The points in question are halved over and over.
Each part keeps the others that come within reach of its bounding box, and is settled when none is
left, or one reaches the whole box, or the part is small enough to try all its pairs. A rounded
distance never falls as a gap along an axis grows, so the boxes settle nothing that pairs would not.
"""

from collections.abc import Iterator

import numpy as np

from ttp import _core
from ttp._common.types import Flags, Floats, Ints

FEW_POINTS = 64  # fewer would save pairs, but spend more on Python
PAIRS_PER_BLOCK = 1 << 14  # after each, the points that it reached drop out
PAIRS_PER_RECTANGLE = 1 << 17
LEAST_SIDE = 256  # of a rectangle; in a thinner one, the overhead per line would dominate


def within_reach(points: Floats, others: Floats, reach: float, metric: int) -> Flags:
    """For each of the points, whether its distance to any of the others is at most `reach`."""
    reached = np.zeros(len(points), bool)
    parts = [(np.arange(len(points)), others)] if len(points) else []
    while parts:
        nodes, near = parts.pop()
        here = points[nodes]
        low, high = here.min(axis=0), here.max(axis=0)
        near = near[_core.distances(near, near.clip(low, high), metric, True) <= reach]
        if len(near) == 0:
            continue
        furthest = np.where(abs(near - low) > abs(near - high), low, high)
        to_furthest = _core.distances(near, furthest, metric, True)
        if to_furthest.min() <= reach:
            reached[nodes] = True
        elif len(nodes) <= FEW_POINTS or len(nodes) * len(near) <= PAIRS_PER_BLOCK:
            reached[nodes] = _by_pairs(here, near[np.argsort(to_furthest)], reach, metric)
        else:
            parts += [(half, near) for half in _halves(nodes, here, high - low)]
    return reached


def rectangles_within(
    points: Floats, others: Floats, reach: float, metric: int, ceilings: list[Floats] | None
) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of sorted subsets of both, which together cover every pair within reach once.

    With `ceilings` for both, pairs that are no nearer than the sum of theirs may be left out.
    """
    parts = [(np.arange(len(points)), np.arange(len(others)))] if len(points) else []
    fewest = 1 if ceilings is not None else LEAST_SIDE  # only ceilings gain from a smaller box
    while parts:
        nodes, near = parts.pop()
        here, there = points.take(nodes, axis=0), others.take(near, axis=0)
        low, high = here.min(axis=0), here.max(axis=0)
        nearest = _core.distances(there, there.clip(low, high), metric, True)
        is_near = nearest <= reach
        if ceilings is not None:
            with np.errstate(over="ignore", invalid="ignore"):
                is_near &= ~(nearest >= ceilings[0][nodes].max() + ceilings[1][near])
        near = near[is_near]
        pairs = len(nodes) * len(near)
        if len(nodes) > fewest and pairs > PAIRS_PER_RECTANGLE:
            parts += [(half, near) for half in _halves(nodes, here, high - low)]
        elif pairs:
            for others_part in np.array_split(near, -(-pairs // PAIRS_PER_RECTANGLE)):
                yield np.sort(nodes), others_part


def _halves(nodes: Ints, points: Floats, extents: Floats) -> list[Ints]:
    half = len(nodes) // 2
    return np.split(nodes[np.argpartition(points[:, extents.argmax()], half)], [half])


def _by_pairs(points: Floats, others: Floats, reach: float, metric: int) -> Flags:
    left: Ints = np.arange(len(points))
    while len(left) and len(others):
        block, others = np.split(others, [PAIRS_PER_BLOCK // len(left) + 1])
        left = left[_core.distances(points[left], block, metric, False).min(axis=1) > reach]
    reached = np.ones(len(points), bool)
    reached[left] = False
    return reached
