"""`ttp.Table`: a table, with what its names leave unsaid."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, SupportsFloat, get_args

from ttp._common.errors import InputError
from ttp._common.export import exported
from ttp._common.hints import DecimalMark, Labelling, Layout, Mode, Spelling, Unlisted, Unrouted
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number, to_float
from ttp._common.words import listed, shown
from ttp._tables.containers import sheet_of
from ttp._tables.coordinates import given_system
from ttp._tables.frames import collected
from ttp._tables.headed import find_header
from ttp._tables.header import Header
from ttp._tables.labelled import Reading
from ttp._tables.places import Places
from ttp._tables.query import Choices, Query
from ttp._tables.sheet import Dialect, Sheet
from ttp._tables.units import given_speed

DROPPED_DOUBTS = ("hidden", "estimates", "unlocated")
NO_CHOICES = Choices()
SPEED_TITLES = ("tag", "class", "highway"), ("value", "speed")
DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}


class SavedTable(ABC):
    """The content of a file. What it is used for picks the sheet, the layer or the array."""

    where: str
    paths: Sequence[str]

    @abstractmethod
    def matrix(self, query: Query) -> Reading: ...

    @abstractmethod
    def places(self, side: int, choices: Choices) -> Places: ...

    @abstractmethod
    def sheet(self, role: str, choices: Choices) -> Sheet: ...

    @abstractmethod
    def roads(self, choices: Choices, directed: bool) -> Any:
        """`Edges`, which lie in a layer above this one."""


@exported
class Table:
    """Stands in for times, costs, capacities, amounts, places or roads, and says how to read them.

    Most tables need none of this. One that could be read in several ways is refused, and the
    error gives the arguments that pick each reading. `read_table` makes one from a file.

    Parameters
    ----------
    data : table, dict, array_like or Table
        Whatever could be passed in its place: a pandas, Polars, Arrow or xarray table, a dict,
        a list of records or an array. A `Table` keeps the options that are not given anew.
    layout : str, optional
        "matrix" has a row for each source, and "transposed" one for each destination. In a
        "symmetric" one, an empty cell takes the time of the way back. A "tableau" has the supply in
        its last column and the demand in its last row. "routes" has a row for each route, and
        "triples" Matrix Market's lines. "amounts-first" and "amounts-last" follow a line of counts.
    labels : "both", "rows", "columns" or "none", optional
        What a matrix has names for. Those of the rows are its index or its first column.
    source_column, destination_column : str or int, optional
        The ends of each route. A column is given by its name, or else by its position.
    time_column, cost_column, capacity_column : str or int, optional
        The routes' values. Costs count once the table is passed as `cost` too.
    name_column, supply_column, demand_column : str or int, optional
        The places and their amounts in a table of places. The last two also pick the amounts
        out of a table of routes.
    each : number, optional
        One amount for every place of a table of places, such as 1, or `math.inf` for no limit.
    keep_open_column : str or int, optional
        For `choose_sites`: marks the sites that exist, by "yes", 1, "x" or "existing".
    node_column : str or int, optional
        The nodes of a network's places. With "none" they are snapped by their coordinates.
    direction_column, backward_column, reverse_time_column : str or int, optional
        For the roads of a `Network`: which are one-way, which are open from the destination
        back to the source, and how long that takes. With `direction_column="none"`, each row is
        one way whatever its other columns say.
    speed_column, speed, mode : optional
        For lines or lengths: their column of speeds, or one speed for all, in km/h or as text such
        as "3 mph". For a layer of lines, "driving" or "walking" goes by OpenStreetMap's tags.
    speeds : dict or table, optional
        Overrides the usual speeds by OpenStreetMap's tags, as `{"residential": 40, "track": 0}`
        does. A table has the columns "tag" and "value".
    crs : str, int or pyproj.CRS, optional
        The system of coordinates that state none. "metres" is a plane in metres.
    swap_axes : bool, default False
        Whether the latitudes stand under the longitude's title, and the other way round.
    no_route : number, str or list of them, optional
        Values that mean there is no route, such as -1.
    accept, drop : str or list of str, optional
        Doubts, by the names that their errors give. Their cells count as they stand, or are left
        out. `drop="status:closed"` leaves out the rows that have this value in this column.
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
        labels: Labelling | None = None,
        source_column: Hashable = None,
        destination_column: Hashable = None,
        time_column: Hashable = None,
        cost_column: Hashable = None,
        capacity_column: Hashable = None,
        name_column: Hashable = None,
        supply_column: Hashable = None,
        demand_column: Hashable = None,
        each: SupportsFloat | None = None,
        keep_open_column: Hashable = None,
        node_column: Hashable = None,
        direction_column: Hashable = None,
        backward_column: Hashable = None,
        reverse_time_column: Hashable = None,
        speed_column: Hashable = None,
        speed: float | str | None = None,
        speeds: object = None,
        mode: Mode | None = None,
        crs: object = None,
        swap_axes: bool = False,
        no_route: float | str | Sequence[float | str] = (),
        accept: str | Sequence[str] = (),
        drop: str | Sequence[str] = (),
        unlisted: Unlisted = "raise",
        unrouted: Unrouted = "raise",
        spelling: Spelling | None = None,
        decimal: DecimalMark | None = None,
    ) -> None:
        for name, value, kind in (
            ("layout", layout, Layout),
            ("labels", labels, Labelling),
            ("unlisted", unlisted, Unlisted),
            ("unrouted", unrouted, Unrouted),
            ("spelling", spelling, Spelling),
            ("mode", mode, Mode),
            ("decimal", decimal, DecimalMark),
        ):
            if value is not None and not (isinstance(value, str) and value in get_args(kind)):
                allowed = ", ".join(map(repr, get_args(kind)))
                raise InputError(f"{name} is one of {allowed}, not {shown(value)}")
        if each is not None and not (is_number(each) and to_float(each) >= 0):
            raise InputError(f"each must be a number from 0 up, not {shown(each)}")
        for name in map(str, _as_tuple(drop)):
            if ":" not in name and name not in DROPPED_DOUBTS:
                told = f' takes "column:value" or {listed(DROPPED_DOUBTS, repr)}, not {name!r}'
                raise InputError(Message(Option("drop"), told))
        columns = {
            "source": source_column,
            "destination": destination_column,
            "time": time_column,
            "cost": cost_column,
            "capacity": capacity_column,
            "name": name_column,
            "supply": supply_column,
            "demand": demand_column,
            "keep_open": keep_open_column,
            "node": node_column,
            "direction": direction_column,
            "backward": backward_column,
            "reverse_time": reverse_time_column,
            "speed": speed_column,
        }
        earlier = choices_of(data)
        given = Choices(
            layout=layout,
            labels=labels,
            columns={**earlier.columns, **{k: v for k, v in columns.items() if v is not None}},
            no_route=_as_tuple(no_route),
            unlisted=unlisted,
            decimal=DECIMAL_MARKS[decimal],
            unrouted=unrouted,
            spelling=spelling,
            crs=given_system(crs),
            mode=mode,
            speed=given_speed(speed, "speed"),
            speeds=_pairs_in(speeds),
            each=each,
            swap_axes=bool(swap_axes),
            accept=earlier.accept + tuple(map(str, _as_tuple(accept))),
            drop=earlier.drop + tuple(map(str, _as_tuple(drop))),
        )
        changes = {k: v for k, v in vars(given).items() if v != getattr(NO_CHOICES, k)}
        self.data: Any = data_of(data)
        self._choices: Choices = replace(earlier, **changes)

    def __repr__(self) -> str:
        is_saved = isinstance(self.data, SavedTable)
        return f"<Table of {self.data.where if is_saved else type(self.data).__name__}>"


def _pairs_in(speeds: Any) -> dict[Any, Any] | None:
    if speeds is None or isinstance(speeds, Mapping):
        return dict(speeds) if speeds else None
    data, choices = data_of(speeds), choices_of(speeds)
    is_saved = isinstance(data, SavedTable)
    sheet = data.sheet("speeds", choices) if is_saved else sheet_of(data, Dialect("speeds"))
    table = (
        None
        if sheet is None
        else find_header(sheet, lambda h: all(_titled(h, each) for each in SPEED_TITLES))
    )
    if table is not None:
        columns = [table.body[:, _titled(table.header, each)[0]].texts() for each in SPEED_TITLES]
    elif sheet is not None and sheet.width == 2:
        has_titles = not any(map(str.isdigit, sheet.text(0, 1)))
        columns = [sheet[int(has_titles) :, col].texts() for col in range(2)]
    else:
        raise InputError(Message(Option("speeds"), " needs the columns 'tag' and 'value'"))
    rows = [row for row in zip(*columns, strict=True) if any(row)]
    pairs = {tag: value.replace(",", ".") for tag, value in rows}
    if len(pairs) < len(rows):
        raise InputError("the table of speeds has a tag twice")
    return pairs


def _titled(header: Header, titles: Sequence[str]) -> list[int]:
    return [col for title in titles for col in header.named(title)]


def _as_tuple(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, (list, tuple, set)) else (given,)


def choices_of(given: Any) -> Choices:
    return given._choices if isinstance(given, Table) else NO_CHOICES


def data_of(given: Any) -> Any:
    return given.data if isinstance(given, Table) else collected(given)


def with_data(table: Table, data: Any) -> Table:
    """Other cells, with the same options."""
    other = copy.copy(table)
    other.data = data
    return other
