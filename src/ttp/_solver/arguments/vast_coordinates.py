"""Integer coordinates that a float cannot hold, such as times in nanoseconds."""

from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.types import Array, Floats

EXACT = 2**53  # floats hold every integer up to here


def shift_to_fit(given: tuple[Array, Array], points: tuple[Floats, Floats]) -> None:
    """Move the origin of each axis of `points` on which an integer of `given` was rounded.

    No distance changes by that. Where it does not help, the points are refused.
    """
    for axis in range(points[0].shape[1]):
        if any(_is_rounded(g[:, axis], p[:, axis]) for g, p in zip(given, points, strict=True)):
            exact = [[_exact(value) for value in side[:, axis].tolist()] for side in given]
            origin = min(min(side) for side in exact if side)
            for name, values, side in zip("xy", exact, points, strict=True):
                side[:, axis] = [_moved(v, origin, name, k) for k, v in enumerate(values)]


def _is_rounded(given: Array, floats: Floats) -> bool:
    if given.dtype.kind not in "iuO":
        return False
    vast = np.flatnonzero(abs(floats) >= EXACT)
    pairs = zip(given[vast].tolist(), floats[vast].tolist(), strict=True)
    return any(isinstance(value, Integral) and int(value) != near for value, near in pairs)


def _exact(value: Any) -> int | Fraction:
    return int(value) if isinstance(value, Integral) else Fraction(float(value))


def _moved(value: int | Fraction, origin: int | Fraction, name: str, node: int) -> float:
    moved = value - origin
    if moved > EXACT or float(moved) != moved:
        raise InputError(
            f"{name}[{node}] has the coordinate {round(value)}, and another point {round(origin)}. "
            "Integers beyond 2**53 are exact only within 2**53 of each other; use a coarser unit, "
            "or convert them to floats."
        )
    return float(moved)
