"""Numbers and lists as people write them."""

import datetime
from collections.abc import Callable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np

MOST_NAMED = 5
_WIDE = Context(Emin=MIN_EMIN, Emax=MAX_EMAX)


def figure(value: Any, digits: int = 7) -> str:
    if isinstance(value, (int, np.integer, np.bool_)) and not isinstance(value, np.timedelta64):
        return (
            f"{int(value):,}" if abs(int(value)) < 10**40 else f"{Decimal(int(value)):.{digits}g}"
        )
    if isinstance(value, np.timedelta64):
        return str(value if np.datetime_data(value.dtype)[0] in "YM" else _as_clock(value))
    if isinstance(value, (float, np.floating)):
        whole_digits = len(f"{abs(value):.0f}")
        return f"{float(value):,.{whole_digits if digits < whole_digits < 16 else digits}g}"
    return written(value)


def shown(value: Any) -> str:
    """Like repr(), for a message about a value that the caller gave."""
    return written(value, repr)


def brief(value: Any) -> str:
    """A value from a file, cut short for a message."""
    if isinstance(value, (dict, list)):
        return "an object" if isinstance(value, dict) else "a list"
    text = "null" if value is None else shown(value)
    return text if len(text) <= 200 else f"{text[:200]}..."


def written(value: Any, spell: Callable[[Any], str] = str) -> str:
    try:
        return spell(value)
    except ValueError:  # Python declines to write out an integer of thousands of digits
        if isinstance(value, (int, Fraction)):
            return f"{_WIDE.divide(Decimal(value.numerator), Decimal(value.denominator)):.7g}"
        return f"a {type(value).__name__} with a vast number in it"


def _as_clock(span: np.timedelta64) -> Any:
    coarse = span.astype("m8[us]")
    return coarse.item() if coarse == span else span


def contrasted(one: Any, another: Any) -> tuple[str, str]:
    """Two different numbers, with as many digits as it takes to tell them apart."""
    for digits in (7, 12, 17):
        if figure(one, digits) != figure(another, digits):
            break
    return figure(one, digits), figure(another, digits)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(
    items: Sequence[Any] | np.ndarray[Any, Any], name: Callable[[Any], str], most: int = MOST_NAMED
) -> str:
    """`a, b and c`, or `a, b, c, d and 96 more`."""
    named = len(items) if len(items) <= most else most - 1
    names = [name(item) for item in items[:named]]
    if named < len(items):
        names.append(f"{len(items) - named:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def clock_text(span: datetime.timedelta) -> str:
    """`26:05:00`, which spreadsheets read as a duration."""
    if span < datetime.timedelta(0):
        return f"-{clock_text(-span)}"
    minutes, seconds = divmod(span.days * 86400 + span.seconds, 60)
    fraction = f".{span.microseconds:06}".rstrip("0").rstrip(".")
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}{fraction}"


def text_of(value: Any) -> str:
    """A typed cell as a file of text would hold it."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, (float, np.floating)):
        return "" if value != value else str(value).removesuffix(".0")
    if isinstance(value, np.timedelta64):
        value = value.astype("m8[us]").item()
    if isinstance(value, datetime.timedelta):
        return clock_text(value)
    return "" if value is None else written(value)
