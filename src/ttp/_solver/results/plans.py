"""Plans as callers get them."""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ttp._common.export import exported
from ttp._common.optional import require
from ttp._common.types import COLS, ROWS, Array, Ints
from ttp._common.words import counted, figure
from ttp._solver.results import explain, notebook, site_words
from ttp._solver.results.columns import arrow_table, shipment_columns, side_columns
from ttp._solver.results.cut_view import Squeeze
from ttp._solver.results.documents import plan_document
from ttp._solver.results.plan_fields import PlanFields
from ttp._solver.results.proofs import Certificate, Stats

PICKLE_FORMAT = 1


@exported
@dataclass(eq=False, repr=False, kw_only=True)
class Plan(PlanFields):
    """Shipment `k` takes `amounts[k]` from source `rows[k]` to destination `cols[k]`.

    Attributes
    ----------
    time : number or duration
        The slowest used route: an entry of the times, exactly. It is 0 when nothing moves.
    rows, cols, amounts, times : numpy.ndarray
        The shipments, which are positive and sorted by row, then column, and how long each takes.
    unused_supply, unmet_demand : numpy.ndarray
        What is left at each source, and what each destination still lacks.
    cost : number or None
        The total that was minimized, if any.
    prices : Prices, PriceSteps or None
        The proof that this total is least, or that the plan is the lexicographic one.
    row_labels, col_labels : sequence or None
        The names of the sources and of the destinations.
    shape : tuple of int
        How many sources and destinations there are.

    Examples
    --------
    >>> import ttp
    >>> ttp.frontier([[1, 5], [5, 6]])[0]
    <Plan: time 5, cost 10, 2 shipments, 2 x 2>
    """

    _json_format: ClassVar[str] = "ttp-shipments"

    def to_dict(self) -> dict[str, Any]:
        """The JSON plan, in plain Python values.

        Returns
        -------
        dict
            What `save_plan` writes into a `.json` file, proofs included.

        Examples
        --------
        >>> import ttp
        >>> ttp.solve([[4, 9], [7, 5]]).to_dict()["shipments"][1]
        {'source': 1, 'destination': 1, 'amount': 1, 'time': 5}
        """
        return plan_document(self, self._json_format)

    def to_dense(self) -> Array:
        """The amounts as a matrix.

        Returns
        -------
        numpy.ndarray
            A row for each source and a column for each destination.

        Examples
        --------
        >>> import ttp
        >>> ttp.solve([[4, 9], [7, 5]]).to_dense().tolist()
        [[1, 0], [0, 1]]
        """
        matrix = np.zeros(self.shape, self.amounts.dtype)
        matrix[self.rows, self.cols] = self.amounts
        return matrix

    def to_sparse(self) -> Any:
        """The amounts as a sparse matrix. This needs SciPy.

        Returns
        -------
        scipy.sparse.csr_array
            One stored cell for each shipment.

        Examples
        --------
        >>> import ttp
        >>> ttp.solve([[4, 9], [7, 5]]).to_sparse().nnz
        2
        """
        sparse = require("scipy.sparse", "to_sparse()")
        return sparse.csr_array((self.amounts, (self.rows, self.cols)), shape=self.shape)

    def to_frame(self) -> Any:
        """The shipments as a table. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each shipment. Places go by their labels, if they have any.

        Examples
        --------
        >>> import ttp
        >>> ttp.solve([[4, 9], [7, 5]]).to_frame()
           source  destination  amount  time
        0       0            0       1     4
        1       1            1       1     5
        """
        return require("pandas", "to_frame()").DataFrame(shipment_columns(self))

    def __arrow_c_stream__(self, requested_schema: object = None) -> Any:
        """The table of `to_frame`, for Polars, Arrow and DuckDB. This needs only PyArrow."""
        table = arrow_table(shipment_columns(self), "a plan as an Arrow table")
        return table.__arrow_c_stream__(requested_schema)

    def by_source(self) -> dict[str, Any]:
        """What each source ships, and how far.

        Returns
        -------
        dict
            Columns with a row for each source, which pandas, Polars and Arrow take as a table:
            `source`, its `amount`, what is `shipped`, the `share_used`, the `mean_time` of a unit
            and the `longest_time`. Times are floats or durations, and NaN or NaT for no shipment.

        Examples
        --------
        >>> import ttp
        >>> ttp.solve([[4, 9]], [4], [1, 1]).by_source()["mean_time"].tolist()
        [6.5]
        """
        return side_columns(self, ROWS)

    def by_destination(self) -> dict[str, Any]:
        """What each destination gets, and from how far.

        Returns
        -------
        dict
            Columns like those of `by_source`, of which the first is `destination`.

        Examples
        --------
        >>> import ttp
        >>> ttp.solve([[4], [9]], [1, 1], [8], allow_shortage=True).by_destination()["share_used"]
        array([0.25])
        """
        return side_columns(self, COLS)

    def _facts(self) -> list[str]:
        cost = [] if self.cost is None else [f"cost {figure(self.cost)}"]
        size = f"{self.shape[0]} x {self.shape[1]}"
        word = "unfilled" if explain.is_supply_scarce(self) else "unmet"
        unmet = [f"{figure(self.unmet_demand.sum())} {word}"] if self.unmet_demand.any() else []
        return [
            f"time {figure(self.time)}",
            *cost,
            *unmet,
            counted(len(self.rows), "shipment"),
            size,
        ]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self._facts())}>"

    def _repr_html_(self) -> str:
        reason = self.explain() if isinstance(self, (Solution, Delivery)) else ""
        return notebook.as_html(self, f"{type(self).__name__}: {', '.join(self._facts())}", reason)

    def __copy__(self) -> "Plan":
        duplicate = object.__new__(type(self))
        duplicate.__dict__.update(self.__dict__)
        return duplicate

    def __deepcopy__(self, memo: dict[int, Any]) -> "Plan":
        duplicate = self.__copy__()
        duplicate.__dict__.update(copy.deepcopy({**self.__dict__, "_matrices": None}, memo))
        duplicate._matrices = self._matrices
        return duplicate

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_matrices": {}, "_format": PICKLE_FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("_format") > PICKLE_FORMAT:
            raise ValueError("this plan was pickled by a newer release of ttp")
        self.__dict__.update(state)


@exported
@dataclass(eq=False, repr=False, kw_only=True)
class Solution(Plan):
    """A fastest plan, with the certificate that proves it. It has all that a `Plan` has.

    Attributes
    ----------
    certificate : Certificate
        Why no plan is faster.
    stats : Stats
        How it was found.
    basis : numpy.ndarray or None
        The basic cells, for a balanced problem with every route open and no capacities.

    Examples
    --------
    >>> import ttp
    >>> plan = ttp.solve([[4, 9], [7, 5]], supply=[2, 1], demand=[1, 2])
    >>> int(plan.time), plan.basis.tolist()
    (9, [[0, 0], [0, 1], [1, 1]])
    """

    certificate: Certificate
    stats: Stats
    _has_basis: bool = False
    _json_format: ClassVar[str] = "ttp-plan"

    @cached_property
    def basis(self) -> Ints | None:
        """The m + n - 1 basic cells as rows of (row, column), sorted.

        None unless the problem is balanced, with every route open and no capacities.
        """
        return _spanning_tree(self.rows, self.cols, *self.shape) if self._has_basis else None

    def explain(self) -> str:
        """Why no plan is faster, in a planner's words.

        Returns
        -------
        str
            The places that hold the time up, and what they lack.

        Examples
        --------
        >>> import ttp
        >>> print(ttp.solve([[4, 9], [7, 5]]).explain())
        No plan is faster than 5.
        Destination 1 needs 1.
        No source can reach it in less than 5.
        So 1 must travel for 5 or more.
        One way to finish sooner is to speed up the slowest trip, from source 1 to destination 1.
        Of the plans that are this fast, this is an arbitrary one: the tie-break total_time ...
        """
        return explain.why_no_faster(self, self.certificate)

    def _facts(self) -> list[str]:
        return [*super()._facts(), f"by {self.stats.method} in {self.stats.seconds:.2g} s"]


@exported
@dataclass(eq=False, repr=False, kw_only=True)
class Delivery(Plan):
    """The most that can arrive by a deadline. It has all that a `Plan` has.

    Attributes
    ----------
    deadline : number or duration
        As it was asked for, or `inf` if there was none.
    delivered : number
        The total that arrives. `unmet_demand` tells who goes short.
    certificate : Certificate
        Its `needed - available` is all that is unmet, so no plan delivers more.
    time_certificate : Certificate or None
        Without a deadline: why as much cannot arrive sooner.
    stats : Stats
        How it was found.
    chosen, kept_open, cost_bound : optional
        From `choose_sites`, as in a `Choice`. The certificate then speaks of those sites alone.
    upper_bound : number or None
        From `choose_sites`: no choice of as many sites delivers more.

    Examples
    --------
    >>> import ttp
    >>> ttp.max_delivery([[4, 9], [7, 5]], [2, 1], [1, 2], deadline=5)
    <Delivery: 2 by 5, time 5, 1 unmet, 2 shipments, 2 x 2>
    """

    deadline: Any
    delivered: Any
    certificate: Certificate
    time_certificate: Certificate | None = None
    stats: Stats
    chosen: Ints | None = None
    kept_open: Ints | None = None
    upper_bound: Any = None
    cost_bound: Any = None
    _json_format: ClassVar[str] = "ttp-delivery"

    def explain(self) -> str:
        """Who goes short and why, in a planner's words.

        Returns
        -------
        str
            The places that cannot be served by the deadline, and what they lack. If there is less
            supply than demand, the places whose supply is left behind.

        Examples
        --------
        >>> import ttp
        >>> print(ttp.max_delivery([[4, 9], [7, 5]], [2, 1], [1, 2], 5).explain())
        At most 2 of 3 can arrive within 5.
        Destination 1 needs 2.
        Only source 1 can reach it within 5, and it has 1.
        So 1 cannot arrive in time.
        This plan leaves short: destination 1 by 1.
        Of the plans that deliver as much, this is an arbitrary one: the tie-break total_time ...
        """
        if self.chosen is not None:
            return "\n".join([site_words.sites_named(self), *site_words.searched_claims(self)])
        return explain.why_no_more(self, self.certificate, self.deadline, self.time_certificate)

    def _facts(self) -> list[str]:
        when = "delivered" if self.time_certificate else f"by {figure(self.deadline)}"
        return [f"{figure(self.delivered)} {when}", *super()._facts()]


def squeeze_of(plan: Solution | Delivery) -> Squeeze:
    """The view of the certificate that `explain` tells."""
    view_of = explain.view_of_fastest if isinstance(plan, Solution) else explain.view_of_fullest
    return view_of(plan, plan.certificate)


def _spanning_tree(rows: Ints, cols: Ints, row_count: int, col_count: int) -> Ints:
    """Complete a forest with empty cells of the first row and the first column."""
    part = list(range(row_count + col_count))

    def leader(node: int) -> int:
        while part[node] != node:
            part[node] = part[part[node]]
            node = part[node]
        return node

    cells = []
    spokes = [(0, col) for col in range(col_count)] + [(row, 0) for row in range(row_count)]
    for row, col in [*zip(rows.tolist(), cols.tolist(), strict=True), *spokes]:
        one, another = leader(row), leader(row_count + col)
        if one != another:
            part[one] = another
            cells.append((row, col))
    return np.array(sorted(cells), np.int64)
