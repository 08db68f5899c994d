"""GraphHopper's matrix, at once or as the solution of a job."""

from typing import Any

import numpy as np

from ttp._io.services.elements import holds, number_rows
from ttp._io.services.tile import Doubt, Tile

NAME = "GraphHopper"


def recognises(content: Any) -> bool:
    return holds(_solution(content), "times", list)


def read(reply: Any) -> Tile:
    solution = _solution(reply)
    tile = number_rows(solution["times"], "times")
    for hint in solution["hints"] if holds(solution, "hints", list) else ():
        for end, doubts in (("from", tile.doubts), ("to", tile.doubts.T)):
            if holds(hint, key := f"invalid_{end}_points", list):
                doubts[[node in hint[key] for node in range(len(doubts))]] = Doubt.UNLOCATED
    tile.doubts[np.isfinite(tile.seconds)] = Doubt.NONE
    return tile


def _solution(content: Any) -> Any:
    return content["solution"] if holds(content, "solution", dict) else content
