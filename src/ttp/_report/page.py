"""A report's figures as one HTML page, which holds its pictures and loads nothing."""

import base64
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ttp._common.labels import printable
from ttp._common.numbers import as_numbers, to_floats
from ttp._common.optional import require
from ttp._common.words import figure
from ttp._plot import style
from ttp._plot.pictures import picture_bytes
from ttp._report.explorer import explorer_for
from ttp._report.figures import Answers
from ttp._solver.times.source import Source
from ttp._streets.network import Geography
from ttp._tables.units import SECONDS_IN

DIGITS = 4
CURVE_POINTS = 400


def page_text(figures: dict[str, Any], found: Answers, scene: Geography | Source) -> str:
    jinja2, unit = require("jinja2", "a report", "plot"), figures["time_unit"]
    span = partial(_span, unit=unit)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "amount": lambda amount: "unlimited" if amount is None else figure(amount),
        "percent": _percent,
        "span": span,
        "place": _place,
        "text": printable,
        "png": lambda data: f"data:image/png;base64,{base64.b64encode(data).decode()}",
    }

    def retouch_curve(ax: Axes) -> None:
        """The best curve is known only at some steps, and this plan's is never above it."""
        marks = [each["time"] for each in figures["within"] if each["time"] != figures["deadline"]]
        times = np.linspace(0, max([*marks, figures["deadline"] or 0]) or 1, CURVE_POINTS)
        total, order = found.amounts[1 - found.side].sum() or 1, np.argsort(found.trips.times)
        own, most = (
            np.r_[0, to_floats(amounts)][steps.searchsorted(times, "right")] / total
            for steps, amounts in (
                (found.trips.times[order], np.cumsum(found.trips.amounts[order])),
                (as_numbers(found.curve.deadlines), found.curve.delivered),
            )
        )
        for line in list(ax.lines):
            line.remove()
        ax.plot(times, np.maximum(own, most), color="#999999", label="the most that any plan can")
        ax.plot(times, own, color=style.SHIPMENT, label="this plan")
        ax.legend(loc="lower right")
        marks = marks[len(marks) > 4 :: 1 + (len(marks) > 4)]
        ax.set_xticks(marks, list(map(span, marks)), **style.LITERAL)
        ax.set(xlabel="", xlim=(0, times[-1]))
        retouch_plan(ax)

    def retouch_plan(ax: Axes) -> None:
        ax.set_title("", loc="left")

    template = files("ttp._report").joinpath("page.html").read_text(encoding="utf-8")
    parts = {
        "plan_picture": picture_bytes(found.plan, scene, unit, ".png", retouch_plan),
        "curve_picture": picture_bytes(found.curve, scene, unit, ".png", retouch_curve),
        "explorer": explorer_for(found, scene, span) if isinstance(scene, Geography) else None,
    }
    return str(environment.from_string(template).render(**figures, **parts))


def _span(time: float | None, unit: str | None) -> str:
    """As people say it, in hours, minutes and seconds."""
    if time is None:
        return ""
    if unit not in SECONDS_IN:
        return figure(time, DIGITS) + ("" if unit is None else f" {printable(unit)}")
    if (time := time * SECONDS_IN[unit]) < SECONDS_IN["minutes"]:
        return f"{figure(time, 2)} s"
    minutes, seconds = divmod(round(time), 60)
    hours, minutes = divmod(minutes, 60)
    parts = zip((hours, minutes, seconds), ("h", "min", "s"), strict=True)
    return " ".join(f"{count:,} {word}" for count, word in parts if count)


def _percent(share: float | None) -> str:
    """Rounded down, so that no standard seems to be met that is not. Only nothing is 0%."""
    if share is None:
        return ""
    tenths = int(share * 1000 + 1e-6)
    return "under 0.1%" if tenths == 0 < share else f"{tenths / 10:g}%"


def _place(name: Any, side: str) -> str:
    """A number alone would not read as a name."""
    text = printable(" ".join(map(str, name)) if isinstance(name, list) else str(name))
    return f"{side[:-1]} {text}" if text.isdigit() else text
