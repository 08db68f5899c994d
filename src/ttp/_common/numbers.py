"""Real numbers of any type: which values count as one, and how they become floats."""

import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ttp._common.types import Array, Flags, Floats


def is_number(value: Any) -> bool:
    if isinstance(value, Decimal):
        return not value.is_snan()  # which raises even when it is compared
    return isinstance(value, (Real, np.bool_)) and not isinstance(value, np.timedelta64)


def flags_where(test: Callable[[Any], bool], values: Array) -> Flags:
    """The test's answer for each entry of an object array."""
    return np.array(list(map(test, values.flat)), bool).reshape(values.shape)


def as_python(values: Array) -> Array:
    """An object array with NumPy's scalars replaced by Python's, which compare exactly."""
    plain = np.empty(values.size, object)
    plain[:] = [
        value.item() if isinstance(value, np.generic) and is_number(value) else value
        for value in values.flat
    ]
    return plain.reshape(values.shape)


def to_float(number: Any) -> float:
    """Like float(), but a number beyond its range is infinite, whatever its type."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def to_floats(numbers: Array) -> Floats:
    """The same for an array, which is copied only if it must be."""
    with np.errstate(over="ignore"):
        if numbers.dtype.kind == "O":
            return np.array(list(map(to_float, numbers.flat))).reshape(numbers.shape)
        return np.asarray(numbers, np.float64)  # astype would keep a long double of 64 bits


def as_numbers(times: Any) -> Floats:
    """Times as floats, and durations as their seconds."""
    times = np.asarray(times)
    return to_floats(times / np.timedelta64(1, "s") if times.dtype.kind == "m" else times)
