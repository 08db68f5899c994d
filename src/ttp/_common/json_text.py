"""JSON as ttp writes it."""

import datetime
import json
import math
from typing import Any

import numpy as np


def json_text(document: dict[str, Any]) -> str:
    """A line for each field and each record. Pure ASCII, so any console can carry it."""

    def spelled(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {json.dumps(each)}" for each in value) + "\n  ]"
        return json.dumps(value)

    fields = (f"  {json.dumps(key)}: {spelled(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def json_number(value: Any) -> int | float:
    """A duration becomes seconds, and a whole float an integer."""
    if isinstance(value, datetime.timedelta):
        value = value / datetime.timedelta(seconds=1)
    if isinstance(value, np.timedelta64):
        value = value / np.timedelta64(1, "s")
    if isinstance(value, (int, np.integer, np.bool_)):
        return int(value)
    number = float(value)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def finite_number(value: Any) -> int | float | None:
    """None for no plan, no trip or no limit."""
    number = json_number(value)
    return number if abs(number) < math.inf else None
