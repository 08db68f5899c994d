"""HERE Matrix Routing v8: flat lists, row after row."""

from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._io.json_values import expect, field
from ttp._io.services import elements
from ttp._io.services.tile import Remark, Tile

NAME = "HERE"
# Beside these codes the time means nothing, whatever number stands there.
WITHOUT_ROUTE = {1: elements.NO_ROUTE, 2: elements.UNLOCATED, 4: elements.OUT_OF_RANGE}
VIOLATIONS = (3, 5, 6, 7, 8, 9, 10)  # a route was found; from 5 on, with the request's categories


def recognises(content: Any) -> bool:
    return elements.holds(content, "matrix", dict) and "numOrigins" in content["matrix"]


def read(reply: Any) -> Tile:
    matrix = reply["matrix"]
    height, width = (field(matrix, key, "matrix", int) for key in ("numOrigins", "numDestinations"))
    if "travelTimes" not in matrix:
        raise InputError("the reply has no times; ask for travelTimes in matrixAttributes")

    def flat(key: str) -> list[Any]:
        values: list[Any] = field(matrix, key, "matrix", list)
        if min(height, width) < 1 or len(values) != height * width:
            raise InputError(
                f"matrix.{key} has {len(values):,} entries, for {height:,} origins and "
                f"{width:,} destinations"
            )
        return values

    times = list(flat("travelTimes"))
    remarks = np.zeros(len(times), np.int8)
    for k, code in enumerate(() if matrix.get("errorCodes") is None else flat("errorCodes")):
        if code != 0:
            place = f"matrix.errorCodes[{k}]"
            if expect(code, int, place) in VIOLATIONS:
                remarks[k] = Remark.RESTRICTED
            else:
                times[k], remarks[k] = elements.outcome_of(int(code), WITHOUT_ROUTE, place)
    seconds = elements.flat_seconds(times, "matrix.travelTimes")
    return Tile(seconds.reshape(height, width), remarks.reshape(height, width))
