"""Check the supplies and the demands."""

import math
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES, Labels
from ttp._common.numbers import as_python, flags_where, is_number
from ttp._common.types import Array
from ttp._common.words import shown
from ttp._solver.arguments.arrays import as_array


def read_vector(given: Any, side: int, size: int, labels: Labels, name: str = "") -> Array:
    """One side's amounts, checked, in their own type. One number stands for every place.

    A supply or a demand may be inf, which means that it has no limit.
    """
    may_be_infinite, name = not name, name or AMOUNT_ROLES[side]
    values, mask = as_array(given, name)
    if (values.ndim == 0 and values.dtype.kind in "biuf") or is_number(given):
        values = np.full(size, values)
    if values.shape != (size,):
        found = f"{len(values)} entries" if values.ndim == 1 else f"shape {values.shape}"
        raise InputError(f"{name} has {found}, but times has {size} {('rows', 'columns')[side]}")

    def refuse(bad: Any, complaint: str) -> None:
        if bad.any():
            node = int(bad.argmax())
            value = "masked" if bad is mask else shown(values[node : node + 1].tolist()[0])
            raise InputError(f"{labels.entry(name, side, node)} is {value}, but {complaint}")

    if mask is not None:
        refuse(
            np.broadcast_to(mask, size) if mask.ndim == 0 else mask, "each place needs an amount"
        )
    if values.dtype.kind == "O":
        values = as_python(values)
        refuse(~flags_where(is_number, values), "it must be a number")
    elif values.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {values.dtype}")
    if values.dtype.kind != "O" and size and values.min() >= 0 and values.max() < math.inf:
        return values
    if values.dtype.kind in "fO":
        refuse(values != values, "an amount must be a number")
        if not may_be_infinite:
            refuse(values == math.inf, "a weight must be finite")
    refuse(values < 0, "an amount cannot be negative")
    return values
