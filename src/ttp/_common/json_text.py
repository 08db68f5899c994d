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
            records = json.dumps(value, check_circular=False)[1:-1]  # no text has a bare quote
            return "[\n    " + records.replace('}, {"', '},\n    {"') + "\n  ]"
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


def json_numbers(values: Any) -> list[int | float]:
    """The same for an array, at once."""
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
    if values.dtype.kind in "iu":
        return list(values.tolist())
    if values.dtype.kind != "f" or values.itemsize > 8:
        return list(map(json_number, values))
    numbers = values.astype(object)
    is_whole = (values == np.floor(values)) & (abs(values) < np.float64(2**53))
    numbers[is_whole] = values[is_whole].astype(np.int64)
    return list(numbers.tolist())


def finite_number(value: Any) -> int | float | None:
    """None for no plan, no trip or no limit."""
    number = json_number(value)
    return number if abs(number) < math.inf else None
