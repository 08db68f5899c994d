"""openrouteservice's matrix."""

from typing import Any

import numpy as np

from ttp._io.services.elements import holds, number_rows, with_marks
from ttp._io.services.tile import Remark, Tile

NAME = "openrouteservice"
ENDS = ("sources", "destinations")


def recognises(content: Any) -> bool:
    return holds(content, "durations", list) and "code" not in content


def read(reply: Any) -> Tile:
    tile = with_marks(number_rows(reply["durations"], "durations"), reply, ENDS, "location")
    for key, remarks in zip(ENDS, (tile.remarks, tile.remarks.T), strict=True):
        if holds(reply, key, list):  # a point that is near no road is listed as null
            remarks[[place is None for place in reply[key]]] = Remark.UNLOCATED
    tile.remarks[np.isfinite(tile.seconds)] = Remark.NONE
    return tile
