"""What reading a table gives: a matrix with the names of its places, and perhaps amounts."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ttp._common.labels import Labels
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


class Reading(NamedTuple):
    layout: str  # in words, for the user
    table: Labelled
    margins: tuple[Any, ...] = (None, None)  # the supply and demand of a tableau
    routes: "Routes | None" = None
    is_transposed: bool = False  # the table has a row for each destination

    def amounts(self, side: int, column: Any = None) -> Any:
        """The amounts that the table itself holds, in the order of its places, or None."""
        if self.routes is None:
            return self.margins[side]
        table = self.routes.table
        col = table.find(("supply", "demand")[side]) if column is None else table.chosen(column)
        return None if col is None else self.routes.amounts(side, col)

    def unread_capacities(self) -> list[str]:
        """The columns of a table of routes that could limit them."""
        header = None if self.routes is None else self.routes.table.header
        return [] if header is None else [header.names[col] for col in header.best("capacity")]


def without_gaps(matrix: Any, kind: Kind) -> Any:
    """A masked array or a list of cells, without the values that were declared to be no route."""
    if isinstance(matrix, Entries):
        kept = ~marked_as_gaps(matrix.values, kind)
        return Entries(matrix.shape, matrix.rows[kept], matrix.cols[kept], matrix.values[kept])
    marked = marked_as_gaps(matrix.data, kind)
    return np.ma.masked_where(marked, matrix, copy=False) if marked.any() else matrix
