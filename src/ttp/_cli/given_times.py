"""A deadline or a wait, in the terms of the times."""

from decimal import Decimal
from typing import Any

import numpy as np

from ttp._api.read_problem import read_problem
from ttp._common.errors import InputError
from ttp._common.types import INT64_MAX
from ttp._io.problem import Loaded
from ttp._tables.cell_text import parse
from ttp._tables.query import SECONDS_IN


def read_time(option: str, text: str, loaded: Loaded) -> Any:
    point, comma = (parse(text.strip(), mark) for mark in ".,")
    if "," in text and None not in (point, comma) and point != comma:
        raise InputError(f"{option} {text} can be read in two ways; write it without a comma")
    value = comma if point is None else point
    if value is None or (isinstance(value, Decimal) and value < 0):
        raise InputError(f"{option} {text} is no number from 0 up, nor a duration such as 1:30")
    if isinstance(value, Decimal):
        if loaded.has_durations:
            raise InputError(
                f"the times are durations, so {option} {text} needs a unit, as in {text}min"
            )
        return _like_the_times(value, loaded)
    if loaded.has_durations:
        nanoseconds = int(value.seconds * 10**9)  # the times of a file have no finer tick
        if nanoseconds % 1000 and nanoseconds <= INT64_MAX:
            return np.timedelta64(nanoseconds, "ns")
        return np.timedelta64(min(nanoseconds // 1000, INT64_MAX), "us")
    if loaded.unit not in SECONDS_IN:
        raise InputError(f"{option} {text} is a duration, but the times are plain numbers")
    return _like_the_times(value.seconds / SECONDS_IN[loaded.unit], loaded)


def _like_the_times(number: Decimal, loaded: Loaded) -> Any:
    """Rounded as the times were, so that a route of 0.1 meets a deadline of 0.1."""
    if number == number.to_integral_value():
        return int(number)
    dtype = read_problem(*loaded.problem, missing="forbid").source.scale.given
    with np.errstate(over="ignore"):
        return dtype.type(float(number)) if dtype.kind == "f" else float(number)
