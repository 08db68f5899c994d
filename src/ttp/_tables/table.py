"""`ttp.Table`: a table, with what its names leave unsaid."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal, get_args

from ttp._common.errors import InputError
from ttp._common.export import exported
from ttp._common.words import listed, shown
from ttp._streets.tags import given_speed
from ttp._tables.coordinates import given_system
from ttp._tables.frames import collected
from ttp._tables.query import DECIMAL_MARKS, LABELS, MODES, SPELLINGS, UNLISTED, UNROUTED, Choices

Layout = Literal["matrix", "transposed", "tableau", "routes", "triples"]


NO_CHOICES = Choices()


@exported
class Table:
    """Stands in for `times`, `cost`, `capacity` or amounts, and says how to read that table.

    Most tables need none of this. One that could be read in several ways is refused, and the
    error gives the arguments that pick each reading.

    Parameters
    ----------
    data : table, dict or array_like
        Whatever could be passed in its place: a pandas, Polars, Arrow or xarray table, a dict,
        a list of records or an array.
    layout : "matrix", "transposed", "tableau", "routes" or "triples", optional
        A row for each source; a row for each destination; a matrix with the supply in its last
        column and the demand in its last row; a row for each route; or Matrix Market's lines.
    labels : "both", "rows", "columns" or "none", optional
        What a matrix has names for. Those of the rows are its index or its first column.
    source_column, destination_column : str or int, optional
        The ends of each route. A column is given by its name, or else by its position.
    time_column, cost_column, capacity_column : str or int, optional
        The routes' values, for when this table is passed as `times`, `cost` or `capacity`.
    name_column, supply_column, demand_column : str or int, optional
        The places and their amounts in a table of amounts. The last two also pick the amounts
        out of a table of routes.
    direction_column, backward_column, reverse_time_column : str or int, optional
        For the roads of a `Network`: which are one-way, which are open from the destination
        back to the source, and how long that takes. With `direction_column="none"`, each row is
        one way whatever its other columns say.
    speed_column, speed, mode : optional
        For a layer of lines: its column of speeds; one speed for all, in km/h or as text such as
        "3 mph"; and "driving" or "walking", to go by its columns of OpenStreetMap's tags.
    crs : str, int or pyproj.CRS, optional
        The system of the coordinates of a network's roads or places, if they state none.
    no_route : number, str or list of them, optional
        Values that mean there is no route, such as -1.
    unlisted : "raise" or "zero", default "raise"
        With "zero", places of the times that the amounts leave out have none.
    unrouted : "raise" or "cut-off", default "raise"
        With "cut-off", places of the amounts that have no row in a table of routes have no route.
    spelling : "exact" or "loose", optional
        Whether names in this table that differ only in case, spacing or the way a number is
        written are several places, or one.
    decimal : "point" or "comma", optional
        The decimal mark of numbers that are stored as text.

    Examples
    --------
    >>> import ttp
    >>> rows = [[1, 7, 40], [1, 8, 90], [2, 7, -1], [2, 8, 50]]
    >>> plan = ttp.solve(ttp.Table(rows, layout="routes", no_route=-1))
    >>> int(plan.time), plan.col_labels
    (50, (7, 8))
    """

    def __init__(
        self,
        data: object,
        *,
        layout: Layout | None = None,
        labels: Literal["both", "rows", "columns", "none"] | None = None,
        source_column: Hashable = None,
        destination_column: Hashable = None,
        time_column: Hashable = None,
        cost_column: Hashable = None,
        capacity_column: Hashable = None,
        name_column: Hashable = None,
        supply_column: Hashable = None,
        demand_column: Hashable = None,
        direction_column: Hashable = None,
        backward_column: Hashable = None,
        reverse_time_column: Hashable = None,
        speed_column: Hashable = None,
        speed: float | str | None = None,
        mode: Literal["driving", "walking"] | None = None,
        crs: object = None,
        no_route: float | str | Sequence[float | str] = (),
        unlisted: Literal["raise", "zero"] = "raise",
        unrouted: Literal["raise", "cut-off"] = "raise",
        spelling: Literal["exact", "loose"] | None = None,
        decimal: Literal["point", "comma"] | None = None,
    ) -> None:
        for name, value, allowed in (
            ("layout", layout, get_args(Layout)),
            ("labels", labels, LABELS),
            ("unlisted", unlisted, UNLISTED),
            ("unrouted", unrouted, UNROUTED),
            ("spelling", spelling, SPELLINGS),
            ("mode", mode, MODES),
            ("decimal", decimal, ("point", "comma")),
        ):
            if value is not None and not (isinstance(value, str) and value in allowed):
                raise InputError(f"{name} is one of {listed(allowed, repr)}, not {shown(value)}")
        columns = {
            "source": source_column,
            "destination": destination_column,
            "time": time_column,
            "cost": cost_column,
            "capacity": capacity_column,
            "name": name_column,
            "supply": supply_column,
            "demand": demand_column,
            "direction": direction_column,
            "backward": backward_column,
            "reverse_time": reverse_time_column,
            "speed": speed_column,
        }
        chosen = {role: name for role, name in columns.items() if name is not None}
        marks = tuple(no_route) if isinstance(no_route, (list, tuple, set)) else (no_route,)
        self.data = collected(data)
        self._choices = Choices(
            *(layout, labels, chosen, marks, unlisted, DECIMAL_MARKS[decimal], unrouted, spelling),
            crs=given_system(crs),
            mode=mode,
            speed=given_speed(speed, "speed"),
        )

    def __repr__(self) -> str:
        return f"<Table of {type(self.data).__name__}>"


def choices_of(given: Any) -> Choices:
    return given._choices if isinstance(given, Table) else NO_CHOICES
