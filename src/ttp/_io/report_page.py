"""A report's figures as one HTML page, which holds its pictures and loads nothing."""

import base64
from functools import partial
from importlib.resources import files
from typing import Any

from ttp._common.labels import printable
from ttp._common.optional import require
from ttp._common.words import figure
from ttp._tables.units import SECONDS_IN

DIGITS = 4


def page_text(figures: dict[str, Any], plan: bytes, curve: bytes, *, is_map: bool) -> str:
    jinja2 = require("jinja2", "a report", "plot")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "amount": lambda amount: "unlimited" if amount is None else figure(amount),
        "percent": lambda share: "" if share is None else f"{share:.0%}",
        "span": partial(_span, unit=figures["time_unit"]),
        "place": _place,
        "text": printable,
        "png": lambda data: f"data:image/png;base64,{base64.b64encode(data).decode()}",
    }
    template = files("ttp._io").joinpath("report.html").read_text(encoding="utf-8")
    pictures = {"plan_picture": plan, "curve_picture": curve, "is_map": is_map}
    return str(environment.from_string(template).render(**figures, **pictures))


def _span(time: float | None, unit: str | None) -> str:
    """As people say it: seconds become minutes and hours."""
    if time is None:
        return ""
    if unit != "seconds" or time < SECONDS_IN["minutes"]:
        word = "" if unit is None else " s" if unit == "seconds" else f" {printable(unit)}"
        return figure(time, DIGITS) + word
    minutes, seconds = divmod(round(time), 60)
    hours, minutes = divmod(minutes, 60)
    parts = zip((hours, minutes, seconds), ("h", "min", "s"), strict=True)
    return " ".join(f"{count:,} {word}" for count, word in parts if count)


def _place(name: Any, side: str) -> str:
    """A number alone would not read as a name."""
    text = printable(" ".join(map(str, name)) if isinstance(name, list) else str(name))
    return f"{side[:-1]} {text}" if text.isdigit() else text
