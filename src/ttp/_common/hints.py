"""The types of public arguments. Protocols stand for the libraries that ttp does not require."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any, Literal, Protocol, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray


class TableLike(Protocol):
    """A pandas, Polars or Arrow table."""

    @property
    def columns(self) -> object: ...


class ExplainedTable(Protocol):
    """`Table`, which lies in a layer above this one."""

    @property
    def data(self) -> object: ...

    @property
    def _choices(self) -> object: ...


class SparseLike(Protocol):
    """A SciPy sparse array or matrix, in any format."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def tocoo(self) -> object: ...


class PointPairs(Protocol):
    """`Points`, which lies in a layer above this one."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def metric(self) -> object: ...


class PlanLike(Protocol):
    """`Plan`, which lies in a layer above this one."""

    rows: NDArray[np.int64]
    cols: NDArray[np.int64]
    amounts: NDArray[Any]
    times: NDArray[Any]
    row_labels: Sequence[Any] | None
    col_labels: Sequence[Any] | None


class NetworkLike(Protocol):
    """`Network`, likewise."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def paths(self, plan: PlanLike) -> object: ...


class DelayedLike(Protocol):
    """`Delayed`, likewise."""

    @property
    def times(self) -> object: ...

    @property
    def sources(self) -> object: ...


class ProblemDataLike(Protocol):
    """`ProblemData`, likewise."""

    @property
    def has_amounts(self) -> object: ...


class NetworkXLike(Protocol):
    """A NetworkX graph of any class."""

    def is_directed(self) -> bool: ...


# SupportsFloat covers Python's and NumPy's numbers, Fraction and Decimal.
TimeLike: TypeAlias = SupportsFloat | timedelta | np.timedelta64
MatrixLike: TypeAlias = (
    ArrayLike
    | Sequence[Sequence[TimeLike | None]]
    | Sequence[Mapping[Any, Any]]
    | TableLike
    | ExplainedTable
    | SparseLike
    | Mapping[Any, Any]
)
TimesLike: TypeAlias = MatrixLike | PointPairs | NetworkLike | DelayedLike | ProblemDataLike
GraphLike: TypeAlias = MatrixLike | NetworkXLike | Sequence[tuple[Any, Any, TimeLike]]
SpotsLike: TypeAlias = TableLike | ExplainedTable  # places by their coordinates
AmountsLike: TypeAlias = (
    ArrayLike
    | SupportsFloat
    | Sequence[SupportsFloat]
    | Mapping[Any, SupportsFloat]
    | TableLike
    | ExplainedTable
)
WaitsLike: TypeAlias = AmountsLike | TimeLike | str | Sequence[TimeLike] | Mapping[Any, TimeLike]
RouteValuesLike: TypeAlias = MatrixLike | SupportsFloat  # one number stands for every route
CostLike: TypeAlias = RouteValuesLike | PointPairs | NetworkLike
MissingRule: TypeAlias = Literal["raise", "forbid"]
Method: TypeAlias = Literal["auto", "cut", "szwarc", "reference"]
Claim: TypeAlias = Literal["fastest", "fullest", "feasible", "pro_rata"]
Side: TypeAlias = Literal["sources", "destinations"]
Layout: TypeAlias = Literal[
    "matrix",
    "transposed",
    "symmetric",
    "tableau",
    "routes",
    "triples",
    "amounts-first",
    "amounts-last",
]
Labelling: TypeAlias = Literal["both", "rows", "columns", "none"]
Unlisted: TypeAlias = Literal["raise", "zero"]
Unrouted: TypeAlias = Literal["raise", "cut-off"]
Spelling: TypeAlias = Literal["exact", "loose"]
DecimalMark: TypeAlias = Literal["point", "comma"]
Mode: TypeAlias = Literal["driving", "walking"]
TimeUnit: TypeAlias = Literal["seconds", "minutes", "hours"]
MetricName: TypeAlias = Literal["euclidean", "sqeuclidean", "cityblock", "chebyshev", "haversine"]
Tiebreak: TypeAlias = Literal["total_time", "bottleneck_load", "lexicographic"]
