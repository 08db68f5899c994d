"""What every method hands back."""

from typing import NamedTuple

from ttp._types import Ints, Shipments


class Cut(NamedTuple):
    """Nodes of the needy side, and all that reach them sooner than the optimum."""

    needy: Ints
    near: Ints


class Answer(NamedTuple):
    shipments: Shipments | None  # sorted by row, then column; None if no plan exists
    cut: Cut
    has_missing: bool | None  # None if the method did not find out
    basis: Ints | None = None
