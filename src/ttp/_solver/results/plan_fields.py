"""What every plan holds. The modules that put a plan into words need no more than this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ttp._common.labels import Labels
from ttp._common.types import Array, Ints
from ttp._solver.results.proofs import Prices, PriceSteps


class Terms(NamedTuple):
    """The options that a plan was made with, which `verify` must repeat."""

    missing: str = "raise"
    tolerance: float | None = None
    has_capacity: bool = False
    objective: str | None = None
    time_unit: str | None = None
    pro_rata: bool = False
    site_side: int | None = None  # of a `Choice`, or of depots that are destinations
    unsplit_side: int | None = None
    uses_highs: bool = False  # for its lower bound
    has_room: bool = False  # the demands are capacities, such as the beds of shelters
    is_room_unlimited: bool = False  # some were inf, and count as the whole supply


@dataclass(eq=False, repr=False, kw_only=True)
class PlanFields:
    """`Plan` says what each field means."""

    time: Any
    rows: Ints
    cols: Ints
    amounts: Array
    times: Array
    unused_supply: Array
    unmet_demand: Array
    cost: Any = None
    prices: Prices | PriceSteps | None = None
    row_labels: Sequence[Any] | None = None
    col_labels: Sequence[Any] | None = None
    # Some fields of `Terms`, in plain types so that old pickles stay readable.
    _terms: dict[str, Any] = field(default_factory=dict)
    # The caller's cost and capacity for `verify`, and the `geography` for maps. Never pickled.
    _matrices: dict[str, Any] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.unused_supply), len(self.unmet_demand)


def labels_of(plan: PlanFields) -> Labels:
    return Labels(plan.row_labels, plan.col_labels)


def terms_of(plan: object) -> Terms:
    """Any object with a plan's fields may be verified, so it need not have any."""
    stored = getattr(plan, "_terms", {})
    return Terms(**{name: stored[name] for name in Terms._fields if name in stored})


def matrices_of(plan: object) -> Any:
    """The `cost` and `capacity` that it was made with. None for what cannot be a plan."""
    stored = getattr(plan, "_terms", {}), getattr(plan, "_matrices", {})
    return stored[1] if all(isinstance(each, Mapping) for each in stored) else None
