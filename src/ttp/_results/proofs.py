"""The records that come with a plan: its proofs, and how it was found."""

from dataclasses import dataclass
from typing import Any

from ttp._types import Array, Ints, exported


@exported
@dataclass(eq=False)
class Certificate:
    """Why no faster plan exists (the paper's Theorem 2).

    The destinations in `sinks` need `needed` in all. `sources` are all the sources that reach
    any of them sooner, and they can bring only `available`. In a shortage it is `mirrored`:
    `sources` must ship `needed`, and `sinks`, all that they reach sooner, take only `available`.
    """

    sinks: Ints
    sources: Ints
    needed: Any = 0
    available: Any = 0
    mirrored: bool = False


@exported
@dataclass(eq=False)
class Prices:
    """Why no plan within the same time is cheaper: the dual solution.

    `sources[i] + sinks[j]` is at most the cost of each allowed route that has room, and at least
    the cost of each route in use. A place with some of its amount left has its side's top price.
    """

    sources: Array
    sinks: Array


@exported
@dataclass(frozen=True)
class Stats:
    method: str
    seconds: float
    steps: int = 0  # thresholds that the cut method tried
    pivots: int = 0  # of the paper's method and of the tie-break
    passes: int = 0  # of the search over dense or streamed times
    bytes_returned: int = 0  # from the workers that scan a Dask array


@exported
@dataclass(frozen=True)
class Progress:
    """The optimum lies between `lower` and `upper`; `upper` is None until there is a plan."""

    lower: Any
    upper: Any
    steps: int
    pivots: int
    seconds: float
