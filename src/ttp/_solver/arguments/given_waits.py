"""Check the waits, and bring them into one type with the times."""

from datetime import timedelta
from functools import reduce
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import PLACES, Labels
from ttp._common.numbers import as_python, flags_where, is_number, to_floats
from ttp._common.types import COLS, INT64_MAX, ROWS, Array, Flags
from ttp._common.words import counted, shown
from ttp._solver.arguments.arrays import as_array, as_durations

LONGEST_WAIT = 1e150  # as for a coordinate; no sum with it overflows


def read_waits(given: Any, side: int, size: int, labels: Labels) -> Array:
    """One side's waits, checked: int64, float64, durations, or objects such as Decimals."""
    values, mask = as_array(given, f"the {PLACES[side]}s' waits")
    if isinstance(given, (list, tuple)) and values.dtype.kind == "m":
        values = np.array(given, object)  # NumPy lends a bare number its neighbours' unit
    if values.ndim and values.shape != (size,):
        found = (
            counted(len(values), "wait") if values.ndim == 1 else f"waits of shape {values.shape}"
        )
        raise InputError(
            f"times has {counted(size, PLACES[side])}, but Delayed has {found} for them"
        )
    is_one, values = values.ndim == 0, values.reshape(-1)

    def refuse(bad: Flags, complaint: str, shows: bool = True) -> None:
        if bad.any():
            node = int(bad.argmax())
            place = f"each {PLACES[side]}" if is_one else labels.place(side, node)
            is_span = values.dtype.kind == "m"
            value = values[node] if is_span else shown(values[node : node + 1].tolist()[0])
            raise InputError(
                f"the wait at {place} is {value if shows else 'missing'}, but {complaint}"
            )

    needed = "each place needs one; give 0 for none"
    if mask is not None:
        refuse(mask.reshape(-1), needed, shows=False)
    if values.dtype.kind == "O":
        refuse(
            flags_where(lambda value: value is None or value != value, values), needed, shows=False
        )
        if (is_span := flags_where(_is_duration, values)).any():
            is_zero = flags_where(lambda value: is_number(value) and value == 0, values)
            refuse(~is_span & ~is_zero, "others are durations, so it needs a unit")
            values = as_durations(np.where(is_span, values, np.array(timedelta(0))), "the waits")
        else:
            values = as_python(values)
            refuse(~flags_where(is_number, values), "it must be a number or a duration")
    elif values.dtype.kind not in "biufm":
        refuse(np.ones(len(values), bool), "it must be a number or a duration")
    refuse(values != values, needed, shows=False)
    refuse(values < np.zeros((), values.dtype), "a wait cannot be negative")
    if values.dtype.kind != "m":
        too_long = "that is too long to add up. To leave a place out, give it no amount"
        refuse(to_floats(values) > LONGEST_WAIT, too_long)
        values = _in_plain_type(values)
    return np.repeat(values, size) if is_one else values


def _is_duration(value: Any) -> bool:
    return isinstance(value, (timedelta, np.timedelta64))


def _in_plain_type(values: Array) -> Array:
    kinds = set(map(type, values)) if values.dtype.kind == "O" else set()
    if values.dtype.kind == "f" or (float in kinds and kinds <= {int, float}):
        return to_floats(values)
    is_whole = kinds <= {int, bool} and int(values.max(initial=0)) <= INT64_MAX
    return values.astype(np.int64 if is_whole else object)


def summed(times: np.dtype[Any], pairs: list[list[Array]]) -> tuple[Array, Array]:
    """Each side's total wait, as int64, float64 or durations: whichever holds the times too."""
    waits = [_like_times(times, each, side) for pair in pairs for side, each in enumerate(pair)]
    if times.kind == "m":
        waits = _in_finest_unit(times, waits)
    elif times.kind not in "biu" or any(each.dtype.kind != "i" for each in waits):
        waits = list(map(to_floats, waits))
    is_whole = waits[0].dtype.kind != "f"
    if is_whole and sum(int(each.view(np.int64).max(initial=0)) for each in waits) >= INT64_MAX:
        raise InputError(f"the waits are too long to add up in {waits[0].dtype}")
    return reduce(np.add, waits[ROWS::2]), reduce(np.add, waits[COLS::2])


def _like_times(times: np.dtype[Any], waits: Array, side: int) -> Array:
    """Only 0 is both a number and a duration."""
    if (waits.dtype.kind == "m") == (times.kind == "m"):
        return waits
    if waits.astype(bool).any():
        own, other = ("numbers", "durations")[:: 1 if times.kind == "m" else -1]
        raise InputError(
            f"the waits at the {PLACES[side]}s are {own}, but the times are {other}; give both as "
            "durations, or both as numbers in one unit"
        )
    return np.zeros(len(waits), times if times.kind == "m" else np.int64)


def _in_finest_unit(times: np.dtype[Any], waits: list[Array]) -> list[Array]:
    try:
        unit = np.result_type(times, *waits)
    except TypeError:
        raise InputError("months and years have no fixed length; give waits in days") from None
    if any((each.astype(unit).astype(each.dtype) != each).any() for each in waits):
        raise InputError(f"the waits are too long to be counted in {unit}")
    return [each.astype(unit) for each in waits]
