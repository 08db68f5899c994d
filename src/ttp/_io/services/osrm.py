"""OSRM's table service."""

from typing import Any

from ttp._common.errors import InputError
from ttp._common.words import brief
from ttp._io.json_values import expect
from ttp._io.services.elements import holds, number_rows, with_marks
from ttp._io.services.tile import Remark, Tile

NAME = "OSRM"


def recognises(content: Any) -> bool:
    return holds(content, "durations", list) and "code" in content


def read(reply: Any) -> Tile:
    tile = number_rows(reply["durations"], "durations")
    name, (height, width) = "fallback_speed_cells", tile.seconds.shape
    for k, cell in enumerate(expect(reply.get(name) or [], list, name)):
        place = f"{name}[{k}]"
        at = tuple(expect(index, int, place) for index in expect(cell, list, place))
        if len(at) != 2 or not (0 <= at[0] < height and 0 <= at[1] < width):
            raise InputError(f"{place} is {brief(at)}, which is no cell of the durations")
        tile.remarks[at] = Remark.STRAIGHT_LINE
    return with_marks(tile, reply, ("sources", "destinations"), "location")
