"""How the kernels of _kernels/in_place/ turn raw 64-bit values into keys as they read them."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ttp._common.types import INT64_MAX, Array
from ttp._solver.times.scale import keys_of
from ttp._solver.times.source import Source

FLOAT64, INT64 = np.dtype(np.float64), np.dtype(np.int64)
INFINITY = 0x7FF0000000000000  # the key of float64's infinity


class KeyFields(NamedTuple):
    """The fields of `KeyRule` in _kernels/in_place/bipartite.pxd, which explains them."""

    magnitude: int
    reversal: int
    least: int
    limit: int
    most: int


@cache
def key_rule(dtype: np.dtype[Any], signed: bool, maximize: bool) -> KeyFields:
    """For float64 or int64."""
    if dtype == INT64:
        return KeyFields(0, -maximize, -INT64_MAX * signed, INT64_MAX - 1, INT64_MAX - 1)
    top = INFINITY - maximize  # reversing complements a key, which also takes 1 off
    return KeyFields(INT64_MAX, -maximize, (-INFINITY - maximize) * signed, top - 1, top)


def widened(values: Array) -> Array | None:
    """The same numbers as contiguous float64 or int64, if either holds all of their type."""
    dtype = values.dtype
    if dtype is not FLOAT64 and dtype is not INT64:
        if dtype.kind not in "biuf" or dtype.itemsize > 8 - (dtype.kind == "u"):
            return None
        dtype = FLOAT64 if dtype.kind == "f" else INT64
    values = np.ascontiguousarray(values, dtype)
    return values if values.flags.aligned else values.copy()


def with_rule(working: Array, source: Source) -> tuple[Array, KeyFields]:
    """A source's values and the rule that gives their keys. A bad time is an invalid value."""
    if working.dtype.kind == "f" and (working.dtype != FLOAT64 or source.rules.nan_is_missing):
        source.validate()  # as integers, NaN and inf are alike
        working = keys_of(working)
    values = widened(working)
    assert values is not None
    rule = key_rule(values.dtype, source.rules.signed, False)
    if values.dtype == INT64:
        rule = rule._replace(limit=min(source.scale.limit, rule.limit), most=INT64_MAX)
    return values, rule
