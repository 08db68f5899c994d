"""The three forms of a time: the caller's value, its *working* value and its integer *key*.

Working values have one of the four types that the kernels scan. Times that fit none of them
exactly, such as Decimals or integers beyond int64, are replaced by their ranks.
"""

import math
from bisect import bisect_right
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.numbers import to_floats
from ttp._common.types import INT64_MAX, Array, Flags, Ints

_LARGEST_KEY = {
    np.dtype("float64"): 0x7FEFFFFFFFFFFFFF,
    np.dtype("float32"): 0x7F7FFFFF,
    np.dtype("int64"): INT64_MAX,
    np.dtype("int32"): 2**31 - 1,
}
WORKING_TYPES = tuple(_LARGEST_KEY)
# What `exact` and `key_within` raise for a value that is no time of their kind.
NOT_A_TIME = (TypeError, ValueError, AttributeError, ArithmeticError)


def working_type(given: np.dtype[Any]) -> np.dtype[Any] | None:
    """The smallest type that the kernels scan and that holds such values, if there is one."""
    if given.kind == "f" and given.itemsize <= 8:
        return np.dtype(np.float64 if given.itemsize == 8 else np.float32)
    if given.kind in "biu":
        return np.dtype(np.int32 if np.can_cast(given, np.int32) else np.int64)
    return None


def keys_of(working: Array) -> Ints:
    """A float's key is its bit pattern without the sign, negated if the float is negative."""
    if working.dtype.kind == "i":
        return working.astype(np.int64)
    keys = np.abs(working).view(f"i{working.itemsize}").astype(np.int64, copy=False)
    return np.negative(keys, out=keys, where=working < 0)


class Scale(NamedTuple):
    working: np.dtype[Any]
    given: np.dtype[Any]
    limit: int  # the highest key that is a route
    ranked: Array | None = None  # the distinct times in order, if working values are ranks

    @staticmethod
    def of(working: np.dtype[Any], given: np.dtype[Any] | None = None) -> "Scale":
        return Scale(working, working if given is None else given, _LARGEST_KEY[working])

    def with_gaps(self) -> "Scale":
        """A scale that reserves its top value for "no route", as floats have in inf."""
        return self if self.working.kind == "f" else self._replace(limit=self.limit - 1)

    def working_of(self, keys: Any) -> Any:
        """Working values. Integers stay 64 bits wide, as a threshold may lie outside int32."""
        keys = np.asarray(keys, np.int64)
        if self.working.kind == "i":
            return keys[()]
        if keys.size > 1 and keys.min() >= 0 and keys.max() <= _LARGEST_KEY[self.working]:
            return keys.astype(f"i{self.working.itemsize}", copy=False).view(self.working)
        sizes = np.minimum(np.abs(np.maximum(keys, -INT64_MAX)), _LARGEST_KEY[self.working] + 1)
        floats = np.asarray(sizes).astype(f"i{self.working.itemsize}").view(self.working)
        return np.where(keys < 0, -floats, floats)[()]

    def within(self, working: Array, key: int = INT64_MAX) -> Flags:
        """Which of these working values are routes, with at most this key."""
        return np.asarray(working <= self.working_of(min(key, self.limit)))

    def times_of(self, working: Array) -> Array:
        """The caller's own values."""
        if self.ranked is not None:
            return np.asarray(self.ranked[working])
        return working.astype(self.given, copy=False)

    def numbers_of(self, working: Array) -> Array:
        """Times as plain numbers that can be added up: int64 or float64."""
        if self.ranked is not None:
            numbers = to_floats(np.asarray(self.ranked[working]))
            if not np.isfinite(numbers).all():
                raise InputError("times beyond float64 cannot be added up; use inf for no route")
            return numbers
        return working.astype(np.int64 if self.working.kind == "i" else np.float64, copy=False)

    def time_of(self, key: int) -> Any:
        return self.times_of(np.array([self.working_of(key)]))[0]

    def zero(self) -> Any:
        return np.zeros(1, self.given)[0]

    def key_within(self, time: Any) -> int:
        """The highest key of a route that takes at most this time, compared exactly."""
        bound = self.exact(time)
        if self.ranked is not None:
            return bisect_right(self.ranked, bound, key=self.exact) - 1
        if self.working.kind == "i":
            return math.floor(max(min(bound, self.limit), -INT64_MAX))
        largest = float(np.finfo(self.working).max)
        nearest = self.working.type(float(max(min(bound, largest), -largest)))
        return int(keys_of(np.array([nearest]))[0]) - (float(nearest) > bound)

    def key_at(self, number: float) -> int:
        """Like `key_within`, for a number of `numbers_of`. Not for ranks."""
        return self._replace(given=self.working).key_within(number)

    def stretched(self, key: int, factor: float) -> int:
        """The key of this key's time multiplied by `factor`. Not for ranks."""
        return max(self.key_at(float(self.working_of(key)) * factor), key)

    def halfway(self, low: int, high: int) -> int:
        """A key between two that are not adjacent: halfway in time, if times are floats."""
        key = (low + high) // 2
        if self.working.kind == "f":
            lower, upper = self.working_of([max(low, 0), min(high, self.limit)])
            key = int(keys_of(np.array([lower / 2 + upper / 2]))[0])
        return min(max(key, low + 1), high - 1)

    def exact(self, time: Any) -> Fraction | float:
        is_infinite = isinstance(time, (float, np.floating)) and math.isinf(time)
        if self.given.kind == "m" and not is_infinite:
            return Fraction(self._ticks_in(time))
        if isinstance(time, (np.integer, np.bool_)):
            return Fraction(int(time))
        if time in (math.inf, -math.inf):
            return float(time)
        return Fraction(*time.as_integer_ratio())

    def _ticks_in(self, time: Any) -> int:
        """A duration in the scale's unit. Only 0 may come without a unit."""
        time = time.to_timedelta64() if hasattr(time, "to_timedelta64") else time
        is_whole = np.asarray(time).dtype.kind in "biu"
        span = np.asarray(time if is_whole else np.timedelta64(time))
        if not is_whole and np.datetime_data(span.dtype)[0] != "generic" and not np.isnat(span):
            return int(span // np.ones((), self.given))
        if span.ndim or span.astype(np.int64):
            raise TypeError("that is no duration")
        return 0
