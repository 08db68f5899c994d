"""GraphHopper's matrix, at once or as the solution of a job."""

from typing import Any

import numpy as np

from ttp._io.services.elements import holds, number_rows
from ttp._io.services.tile import Remark, Tile

NAME = "GraphHopper"


def recognises(content: Any) -> bool:
    return holds(_solution(content), "times", list)


def read(reply: Any) -> Tile:
    solution = _solution(reply)
    tile = number_rows(solution["times"], "times")
    for hint in solution["hints"] if holds(solution, "hints", list) else ():
        for end, remarks in (("from", tile.remarks), ("to", tile.remarks.T)):
            if holds(hint, key := f"invalid_{end}_points", list):
                remarks[[node in hint[key] for node in range(len(remarks))]] = Remark.UNLOCATED
    tile.remarks[np.isfinite(tile.seconds)] = Remark.NONE
    return tile


def _solution(content: Any) -> Any:
    return content["solution"] if holds(content, "solution", dict) else content
