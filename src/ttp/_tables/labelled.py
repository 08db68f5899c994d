"""What reading a table gives: a matrix with the names of its places, and perhaps amounts."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ttp._common.labels import Labels
from ttp._common.messages import Option
from ttp._common.types import Floats
from ttp._solver.problem.problem import Doubt
from ttp._solver.times.sparse import Entries
from ttp._tables.sheet import Kind
from ttp._tables.text_values import marked_as_gaps

if TYPE_CHECKING:
    from ttp._tables.routes import Routes


class Labelled(NamedTuple):
    """Anything that stands for a matrix, with the names of its rows and columns."""

    matrix: Any
    labels: Labels
    is_long: bool = False  # its places are in no order that the caller chose


class UnreadCapacity(NamedTuple):
    """A column, a sheet or an array whose name says that it limits the routes."""

    name: str
    told: str  # where it is
    option: Option  # that has it read
    read: Callable[[], Labelled]


class Reading(NamedTuple):
    layout: str  # in words, for the user
    table: Labelled
    margins: tuple[Any, ...] = (None, None)  # the supply and demand that the table itself holds
    routes: "Routes | None" = None
    is_transposed: bool = False  # the table has a row for each destination
    where: str = "times"
    unit: str | None = None
    doubts: tuple[Doubt, ...] = ()
    capacity: Any = None  # of the routes, if the format sets any
    unread_capacity: UnreadCapacity | None = None
    stand_ins: Labels = Labels()  # what may name places that have no labels, such as addresses
    locations: tuple[Floats | None, ...] = (None, None)  # of a reply's places, in degrees
    notes: Sequence[str] = ()
    nan_is_missing: bool = False

    def amounts(self, side: int, column: Any = None) -> Any:
        """The amounts that the table itself holds, in the order of its places, or None."""
        return self.margins[side] if self.routes is None else self.routes.amounts(side, column)


def without_gaps(matrix: Any, kind: Kind) -> Any:
    """A masked array or a list of cells, without the values that were declared to be no route."""
    if isinstance(matrix, Entries):
        kept = ~marked_as_gaps(matrix.values, kind)
        return Entries(matrix.shape, matrix.rows[kept], matrix.cols[kept], matrix.values[kept])
    marked = marked_as_gaps(matrix.data, kind)
    return np.ma.masked_where(marked, matrix, copy=False) if marked.any() else matrix
