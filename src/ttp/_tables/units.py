"""Units: of a column as its title states them, of speeds, and of times that are given as text."""

import re
from decimal import Decimal
from typing import Any

import numpy as np

from ttp._common.cell_text import Duration, parse
from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number, to_float
from ttp._common.types import INT64_MAX, Array
from ttp._common.words import listed, shown
from ttp._tables.vocabulary import words_in

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600}
TIME_UNITS = {
    "seconds": {"s", "sec", "secs", "second", "seconds", "sekunden", "segundos", "secondes"},
    "minutes": {"min", "mins", "minute", "minutes", "minuten", "minutos", "minuti", "minuty"},
    "hours": {"h", "hr", "hrs", "hour", "hours", "stunden", "horas", "heures"},
}
METRES_IN = {
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1000.0),
    **dict.fromkeys(("mi", "miles"), 1609.344),
    **dict.fromkeys(("ft", "feet"), 0.3048),
}
OTHER_UNITS = {"t", "kg", "l", "pcs", "units", "tonnes", "eur", "usd", "deg", "mph", "mm", "ss"}
UNIT_WORDS = OTHER_UNITS.union(METRES_IN, *TIME_UNITS.values())
KILOMETRES_PER_HOUR = {"mph": 1.609344, "m/s": 3.6, "knots": 1.852}
SPEED = re.compile(r"(?i)\s*([0-9]{1,9}(?:\.[0-9]+)?)\s*(km/h|kmh|kph|mph|m/s|knots|)\s*")
SLOWEST, FASTEST = 0.01, 10_000
MINUTES_FIRST = re.compile(r"(?i)(?<![a-z:])m+(in)?:s")
A_CLOCK_OR_RATE = re.compile(r"(?i)[a-z][:/][a-z]|\bper\b")


def check_time_unit(unit: Any) -> None:
    if unit is not None and not (isinstance(unit, str) and unit in SECONDS_IN):
        raise InputError(f"unit is one of {listed(list(SECONDS_IN), repr)}, not {shown(unit)}")


def time_unit_in(title: str) -> str | None:
    """As in `minutes`, `time_s` or `Fahrzeit (min)`."""
    words = set() if A_CLOCK_OR_RATE.search(title) else words_in(title[:100])
    units = [unit for unit, names in TIME_UNITS.items() if words & names]
    return units[0] if len(units) == 1 else None


def has_minutes_first(title: str) -> bool:
    """Whether 47:35 under this title is minutes and seconds."""
    return bool(MINUTES_FIRST.search(title)) or time_unit_in(title) == "minutes"


def is_unit(text: str) -> bool:
    return len(text) < 12 and bool(words := words_in(text)) and words <= UNIT_WORDS


def speed_unit_in(title: str) -> str:
    return next((unit for unit in KILOMETRES_PER_HOUR if unit in title.lower()), "km/h")


def kilometres_per_hour(text: str, unit: str = "km/h") -> float:
    """0 for what is no speed. `unit` is that of a bare number."""
    found = SPEED.fullmatch(text)
    return float(found[1]) * KILOMETRES_PER_HOUR.get(found[2].lower() or unit, 1) if found else 0


def given_speed(given: Any, option: str, also: float = FASTEST) -> float | None:
    """In km/h."""
    if given is None:
        return None
    is_plain = is_number(given) and not isinstance(given, bool)
    speed = to_float(given) if is_plain else kilometres_per_hour(str(given))
    speed = np.inf if str(given) == "inf" else speed
    if not SLOWEST <= speed <= FASTEST and speed != also:
        told = f" must be from {SLOWEST} to {FASTEST:,} km/h, or text such as 3mph or 1.4m/s, not "
        raise InputError(Message(Option(option), told, shown(given)))
    return speed


def is_time_text(text: str) -> bool:
    return any(parse(text.strip(), mark) is not None for mark in ".,")


def given_time(text: str, option: str, times: np.dtype[Any], unit: str | None) -> Any:
    """Text such as 45, 1:30 or 90min, in the terms of times of this type and unit."""
    point, comma = (parse(text.strip(), mark) for mark in ".,")

    def refuse(complaint: str) -> InputError:
        return InputError(Message(Option(option, text), complaint))

    if "," in text and None not in (point, comma) and point != comma:
        raise refuse(" can be read in two ways; write it without a comma")
    value = comma if point is None else point
    if value is None or (isinstance(value, Decimal) and value < 0):
        raise refuse(" is no number from 0 up, nor a duration such as 1:30")
    if times.kind == "m":
        if not isinstance(value, Duration) and value:
            raise refuse(f" needs a unit, as in {text}min, since the times are durations")
        nanoseconds = int(value.seconds * 10**9) if isinstance(value, Duration) else 0
        if nanoseconds % 1000 and nanoseconds <= INT64_MAX:
            return np.timedelta64(nanoseconds, "ns")
        return np.timedelta64(min(nanoseconds // 1000, INT64_MAX), "us")
    if isinstance(value, Duration):
        if unit not in SECONDS_IN:
            raise refuse(" is a duration, but the times are plain numbers")
        value = value.seconds / SECONDS_IN[unit]
    if value == value.to_integral_value():
        return int(value)
    with np.errstate(over="ignore"):  # rounded as the times were, so that 0.1 meets 0.1
        return times.type(float(value)) if times.kind == "f" else float(value)


def in_terms_of(values: Array, own: str | None, times: np.dtype[Any], unit: str | None) -> Array:
    """Durations, or numbers in a unit of their own, like the times. Without units, as they are."""
    if values.dtype.kind == "m":
        is_known = times.kind != "m" and unit in SECONDS_IN
        return values / np.timedelta64(SECONDS_IN[unit or ""], "s") if is_known else values
    if own is None or own == unit or values.dtype.kind not in "iuf":
        return values
    if times.kind == "m":
        return np.asarray(np.rint(values * (1e6 * SECONDS_IN[own])).astype("m8[us]"))
    if unit is None:
        return values
    if unit not in SECONDS_IN:
        raise InputError(f"the waits are in {own}, but the routes are in {unit}")
    seconds = values * np.int64(SECONDS_IN[own])
    return seconds if unit == "seconds" else seconds / SECONDS_IN[unit]
