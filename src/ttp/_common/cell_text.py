"""One number or duration, as people write it."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from ttp._common.errors import InputError

_WORDS = ("m", "inf", "+inf", "infinity", "na", "n/a", "nan", "nat", "null", "none")
NO_ROUTE = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "\u2212", "\u221e", "NaN", "NaT"}
    | {spell(word) for word in _WORDS for spell in (str.lower, str.upper, str.title)}
)
UNLIMITED = frozenset({"inf", "+inf", "infinity", "\u221e", "unlimited"})  # in lower case
# With its cell's name after it, this stands for a formula whose value was not saved. It counts as
# a number, and is refused only if that cell is needed.
UNSAVED = "=unsaved in "
FLOAT_DIGITS = 15  # a number with this many is a float in print, rounding error included

SECONDS = {
    **dict.fromkeys(("d", "day", "days"), Decimal(86400)),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), Decimal(3600)),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), Decimal(60)),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), Decimal(1)),
    **{"ms": Decimal("1e-3"), "us": Decimal("1e-6"), "ns": Decimal("1e-9")},
}
CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
ISO_SPAN = re.compile(
    r"p(?=.)(?:(\d+)d)?(?:t(?=.)(?:(\d+)h)?(?:(\d+)m)?(?:(\d+(?:[.,]\d+)?)s)?)?", re.ASCII
)
# The signs for degrees, minutes and seconds, as word processors and keyboards give them.
PRIMES = str.maketrans("\xba\u02da\u2032\u2019\xb4\u2033\u201d\u2212\xa0", "°°'''\"\"- ")
_SIXTIETHS = r"(\d\d?(?:[.,]\d+)?)"
ANGLE = re.compile(
    r"([-+a-z]?) *(\d{1,3}(?:[.,]\d+)?)"
    rf"""(?:(?: *[°d:] *| +){_SIXTIETHS}(?:(?: *[':] *| +){_SIXTIETHS} *(?:"|'')?| *'?)| *°?)"""
    r" *([a-z]?)",
    re.ASCII,
)
QUANTITY = r"(\d[\d.,]*) ?([a-z]+)\.? ?"


def _number_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    # Thousands come in threes or, as in India, in twos before the last three.
    groups = r"(?:\d\d(?P=mark))*\d{3}(?:(?P=mark)\d{3})*"
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<mark>[{grouping} '\u2019]){groups}"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d{{1,3}})?", re.ASCII
    )


NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class Duration(NamedTuple):
    seconds: Decimal
    form: str  # "h:mm", "h:mm:ss" or "units"


def _plain(text: str) -> str:
    if not text.isascii():
        # Full-width digits and no-break spaces are plain ones, but a raised 2 is not a digit.
        text = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c)
            for c in text[:101]
        )
    return text.replace("\u2212", "-").lower()


def parse(text: str, decimal: str) -> Decimal | Duration | None:
    """The value of the text with this decimal mark, or None if it has none."""
    if len(text) > 100:
        return None
    text = _plain(text)
    if NUMBER[decimal].fullmatch(text):
        number = Decimal(re.sub(rf"[^\de+\-{decimal}]", "", text).replace(",", "."))
        return number if math.isfinite(number) else None
    if clock := CLOCK.fullmatch(text) or ISO_SPAN.fullmatch(text):
        days, hours, minutes, seconds = (Decimal(p.replace(",", ".")) for p in clock.groups("0"))
        total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        return Duration(total, "units" if text[0] == "p" else "h:mm:ss" if clock[4] else "h:mm")
    if not re.fullmatch(f"(?:{QUANTITY}){{1,4}}", text, re.ASCII):
        return None
    total = Decimal(0)
    for count, unit in re.findall(QUANTITY, text):
        amount = parse(count, decimal)
        if unit not in SECONDS or not isinstance(amount, Decimal):
            return None
        total += amount * SECONDS[unit]
    return Duration(total, "units")


def parse_degrees(text: str, hemispheres: str) -> Decimal | None:
    """`50°24'6"N`, `N 50 24.1`, `50.40N` or `-50:24:06`. `hemispheres` is "ns" or "ew"."""
    if (found := ANGLE.fullmatch(text[:101].translate(PRIMES).lower())) is None:
        return None
    before, *parts, after = found.groups("")
    signs = {"": 1, "+": 1, "-": -1, hemispheres[0]: 1, hemispheres[1]: -1}
    degrees, *sixtieths = numbers = [Decimal(part.replace(",", ".")) for part in parts if part]
    is_sound = all(each < 60 for each in sixtieths) and not any(each % 1 for each in numbers[:-1])
    if before + after not in signs or not is_sound or len(text) > 100:
        return None
    return signs[before + after] * sum(
        (each / 60**k for k, each in enumerate(sixtieths, 1)), degrees
    )


def is_value(text: str) -> bool:
    """Whether this is a number or a duration, with either decimal mark."""
    if text.startswith(UNSAVED):
        return True
    if text.isascii() and (text.isdigit() or text.isalpha()):
        return text.isdigit() and len(text) <= 100
    if text[:1] in "Pp" and "t" not in text.lower():
        return False  # P1D is a day, and as likely a place
    return parse(text, ".") is not None or parse(text, ",") is not None


def refuse_unsaved(text: str, where: str) -> None:
    if text.startswith(UNSAVED):
        raise InputError(
            f"{where}, cell {text.removeprefix(UNSAVED)}: the formula has no saved value. "
            "Open the workbook in a spreadsheet program and save it."
        )


def is_entry(text: str) -> bool:
    """Whether this could stand in a matrix of times."""
    return text in NO_ROUTE or is_value(text)


def is_text(texts: list[str]) -> bool:
    """Whether these are names. A slip among numbers is not, and is reported where it is."""
    words = [text for text in texts if text not in NO_ROUTE]
    return 2 * sum(not is_value(text) for text in words) > len(words)


def whole_numbers(texts: list[str]) -> list[int] | None:
    """If all are plain digits, as the numbers of places are."""
    is_whole = all(text.isascii() and text.isdigit() and len(text) < 19 for text in texts)
    return list(map(int, texts)) if is_whole else None


def counts_up(texts: list[str]) -> bool:
    numbers = whole_numbers(texts) or []
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def is_printed_float(number: Decimal) -> bool:
    digits = "".join(map(str, number.as_tuple().digits)).rstrip("0")
    return len(digits) >= FLOAT_DIGITS and number != number.to_integral_value()
