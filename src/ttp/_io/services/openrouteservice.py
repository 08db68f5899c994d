"""openrouteservice's matrix."""

from typing import Any

import numpy as np

from ttp._io.services.elements import holds, number_rows, with_marks
from ttp._io.services.tile import Doubt, Tile

NAME = "openrouteservice"
ENDS = ("sources", "destinations")


def recognises(content: Any) -> bool:
    return holds(content, "durations", list) and "code" not in content


def read(reply: Any) -> Tile:
    tile = with_marks(number_rows(reply["durations"], "durations"), reply, ENDS, "location")
    for key, doubts in zip(ENDS, (tile.doubts, tile.doubts.T), strict=True):
        if holds(reply, key, list):  # a point that is near no road is listed as null
            doubts[[place is None for place in reply[key]]] = Doubt.UNLOCATED
    tile.doubts[np.isfinite(tile.seconds)] = Doubt.NONE
    return tile
