"""Put a problem together from its files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import place_key
from ttp._common.labels import AMOUNT_ROLES, PLACES, Labels
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS, Array
from ttp._common.words import counted
from ttp._io.account import note_unread_capacity, place_columns, route_columns
from ttp._io.amounts import coordinates_of, read_amounts_file, system_in
from ttp._io.inputs import Inputs
from ttp._io.network import read_network
from ttp._io.or_library import OR_LIBRARY
from ttp._io.request import MATRICES, Request, as_number, is_file
from ttp._io.times import Times, read_opened, read_times_file
from ttp._streets.network import Network, coordinates_on, graph_of, mapped_network
from ttp._tables.coordinates import Coordinates, doubt_about_plane, locate, stated_system
from ttp._tables.delayed import Delayed
from ttp._tables.labelled import Labelled
from ttp._tables.matching import Arrangement, Lineup, arranged
from ttp._tables.names import check_distinct
from ttp._tables.places import Places
from ttp._tables.points import Points
from ttp._tables.query import Choices, Known, Query
from ttp._tables.sheet import KINDS
from ttp._tables.vocabulary import has_role

COUNTED_FROM_ONE = ("Matrix Market", "listed cells", OR_LIBRARY)


@dataclass
class Loaded:
    """A problem as the library takes it, and what is known about where it came from."""

    times: Labelled
    supply: Any
    demand: Any
    cost: Any
    capacity: Any
    origin: str
    places: list[Places | None]
    unit: str | None = None
    positions: Sequence[Array | None] = None, None  # of each file's places among the times'
    columns: tuple[str, ...] = ()  # in words, for each table: what was taken, and what was not
    metric: str | None = None
    waits: tuple[Any, Any] | None = None  # at the sources and at the destinations
    summary: Sequence[str] = ()  # how it was read, as the user was told
    notes: Sequence[str] = ()

    @property
    def problem(self) -> tuple[Any, Any, Any]:
        times: Any = self.times
        return (
            times if self.waits is None else Delayed(times, *self.waits),
            self.supply,
            self.demand,
        )

    @property
    def has_durations(self) -> bool:
        matrix = self.times.matrix
        if isinstance(matrix, Network):
            return graph_of(matrix).road_map.scale.given.kind == "m"
        return (
            not isinstance(matrix, Points) and getattr(matrix, "values", matrix).dtype.kind == "m"
        )

    @property
    def has_room(self) -> bool:
        """Whether the demand was read from a column that calls it a capacity, as for shelters."""
        if (sinks := self.places[COLS]) is None or sinks.table is None:
            return False
        titles = (sinks.table.header.names[col] for use, col in sinks.columns if use == "demand")
        return any(has_role(title, "capacity", "room") for title in titles)

    def coordinates(self) -> Coordinates | None:
        """In the order of the times."""
        if (network := mapped_network(self.times)) is not None:
            return coordinates_on(network)
        if (found := coordinates_of(self.places[ROWS], self.places[COLS], self.metric)) is None:
            return None
        ordered = []
        for points, positions, size in zip(
            found[:2], self.positions, self.times.matrix.shape, strict=True
        ):
            # A place without amounts has no coordinates either, and nothing is shipped to it.
            whole = np.tile(points[:1], (size, 1))
            whole[slice(None) if positions is None else positions] = points
            ordered.append(whole)
        stated = (system_in(each) for each in self.places if each is not None)
        crs = next((system.name for system in stated if system is not None), None)
        return Coordinates(ordered[ROWS], ordered[COLS], stated_system(crs, found[2]))


def load_problem(request: Request, inputs: Inputs) -> Loaded:
    places = _both_places(request, inputs)
    loaded = _load(request, inputs, places)
    snaps = loaded.times.matrix.snaps() if request.network is not None else (None, None)
    told = (
        place_columns(each, side, request, snaps[side] is not None)
        for side, each in enumerate(places)
        if each and each.table
    )
    if request.unit is not None:
        own = "durations" if loaded.has_durations else loaded.unit
        if own not in (None, request.unit):
            raise InputError(f"these times are {own}, and not {request.unit}")
        loaded = replace(loaded, unit=request.unit)
    return replace(loaded, columns=(*loaded.columns, *dict.fromkeys(told)))


def _load(request: Request, inputs: Inputs, places: list[Places | None]) -> Loaded:
    if request.network is not None:
        return _load_network(request, inputs, places)
    if request.nodes is not None or request.undirected:
        raise InputError("--nodes and --undirected need --network")
    for name, value in request.about_roads().items():
        if value is not None:
            raise InputError(Message(Option(name), " needs --network"))
    if request.times is None:
        return _load_points(request, inputs, places)
    if request.metric is not None:
        raise InputError("--metric computes the times from coordinates, so leave out TIMES")
    times = read_times_file(request.times, request, inputs, _query_for_times(request, places))
    reading, amounts, positions, labels = times.reading, [], [], []
    for side, listed in enumerate(places):
        found = Arrangement(reading.table.labels[side])
        if listed is None:
            amounts.append(_unlisted_amounts(request, times, side))
        else:
            found = _match_places(times, side, listed, inputs, request.choices)
            amounts.append(found.spread(listed.amounts))
        labels.append(found.labels)
        positions.append(found.positions)
    if any(own is not None and request.amounts(k) for k, own in enumerate(reading.margins)):
        inputs.dialect(times.where).note("the amounts given as options replace the tableau's own")
    table = reading.table._replace(labels=Labels(*labels), is_long=False)
    cost, capacity = (_cell_values(request, inputs, name, table, times) for name in MATRICES)
    if times.capacity is not None:
        told = "the capacities of its arcs are" + (" kept to" if capacity is None else " replaced")
        inputs.dialect(times.where).note(told)
        capacity = times.capacity if capacity is None else capacity
    elif capacity is None:
        note_unread_capacity(times, inputs)
    origin, (supply, demand) = f"{times.where} ({reading.layout})", amounts
    columns = () if reading.routes is None else (route_columns(reading.routes, request),)
    return Loaded(
        table, supply, demand, cost, capacity, origin, places, times.unit, positions, columns
    )


def _both_places(request: Request, inputs: Inputs) -> list[Places | None]:
    """A chosen column of names need be in only one of the two files."""
    found: list[Places | None] = []
    columns, faults = dict(request.choices.columns), []
    name = columns.pop("name", None)
    unchosen = replace(request, choices=replace(request.choices, columns=columns))
    for side in (ROWS, COLS):
        try:
            found.append(_places(request, inputs, side))
        except InputError as fault:
            listed = None if name is None else _places(unchosen, inputs, side)
            if listed is None or (listed.table and listed.table.named(name) is not None):
                raise
            found.append(listed)
            faults.append(fault)
    if faults and len(faults) == sum(each is not None for each in found):
        raise faults[0]
    return found


def _places(request: Request, inputs: Inputs, side: int) -> Places | None:
    text = request.amounts(side)
    if text is None or not is_file(text, AMOUNT_ROLES[side]):
        return None
    return read_amounts_file(text, side, inputs, request.choices)


def _query_for_times(request: Request, places: list[Places | None]) -> Query:
    sources, sinks = (
        Known(has_amounts=request.amounts(side) is not None) if listed is None else listed.known()
        for side, listed in enumerate(places)
    )
    parts = {name: getattr(request, name) for name in (*AMOUNT_ROLES, *MATRICES)}
    claimed = tuple(text for name, text in parts.items() if text and not is_file(text, name))
    return Query("time", request.choices, (sources, sinks), claimed=claimed)


def _unlisted_amounts(request: Request, times: Times, side: int) -> Any:
    """Amounts that have no file of their own."""
    name, routes, text = AMOUNT_ROLES[side], times.reading.routes, request.amounts(side)
    if text is not None and (number := as_number(text, name)) is not None:
        return number
    if (text or name) in times.arrays:
        return times.arrays[text or name]
    if text is not None and (routes is None or routes.table.named(text) is None):
        raise _not_found(name, text, times)
    found = times.reading.amounts(side, text or request.choices.columns.get(name))
    if found is None:
        remedy = " with a file, or one number for all"
        raise InputError(Message(f"{times.where} has no {name}; pass ", Option(name, ...), remedy))
    return found


def _not_found(option: str, text: str, times: Times | None) -> InputError:
    nor = ""
    if times is not None and times.reading.routes is not None:
        nor = f", nor such a column among {times.reading.routes.table.header}"
    return InputError(f"--{option} {text}: there is no such file{nor}")


def _match_places(
    times: Times, side: int, listed: Places, inputs: Inputs, choices: Choices
) -> Arrangement:
    table, addresses = times.reading.table, times.addresses[side]
    wanted, size = table.labels[side], table.matrix.shape[side]
    stand_ins = [addresses] if addresses else []
    stand_ins += [range(1, size + 1)] * (times.reading.layout in COUNTED_FROM_ONE)
    if listed.names is not None and wanted is None:  # else they are checked as they are matched
        check_distinct(listed.names, listed.where, side)
    lineup = Lineup(times.where, side, wanted, table.is_long, stand_ins=tuple(stand_ins))
    found = arranged(listed, lineup, inputs.notes.append, in_full=choices.unlisted != "zero")
    if listed.names is None and times.reading.routes is not None:
        raise InputError(f"{listed.where} needs names, since {times.where} lists routes")
    if (listed.names is None or wanted is None) and listed.amounts.shape != (size,):
        raise InputError(
            f"{listed.where} has {listed.amounts.size:,} amounts, but {times.where} has "
            f"{size:,} {PLACES[side]}s"
        )
    if listed.names is None and wanted is not None:
        inputs.dialect(listed.where).note(f"it has no names, so its order is that of {times.where}")
    elif listed.names is not None and found.positions is None:
        _refuse_other_order(listed, addresses or (), times.where)
        inputs.dialect(times.where).note("its places are taken in the order of their files")
    return found


def _refuse_other_order(listed: Places, addresses: Sequence[str], where: str) -> None:
    """A reply's addresses begin with their towns, which the amounts may name."""
    towns = [place_key(address.partition(",")[0]) for address in addresses]
    if not towns or listed.names is None:
        return
    for node, name in enumerate(listed.names):
        if place_key(name) in towns and place_key(name) != towns[node]:
            raise InputError(
                f"{listed.where} has {name!r} where {where} has {addresses[node]!r}; "
                "list the places in the order of the request"
            )


def _cell_values(
    request: Request, inputs: Inputs, name: str, table: Labelled, times: Times | None
) -> Any:
    """The costs or the capacities."""
    text = getattr(request, name) or request.choices.columns.get(name)
    if text is None:
        return None
    if (number := as_number(text, name)) is not None:
        return number
    routes = None if times is None else times.reading.routes
    if is_file(text, name):
        found = _read_cell_values(text, name, request, inputs, table)
        if routes is not None and None in found.labels:
            raise InputError(f"{text} needs names, since {routes.table.body.where} lists routes")
        return found
    if routes is not None and (col := routes.table.named(text)) is not None:
        return routes.matrix(col, KINDS[name])
    if times is not None and text in times.arrays:
        return times.arrays[text]
    raise _not_found(name, text, times)


def _read_cell_values(
    path: str, name: str, request: Request, inputs: Inputs, times: Labelled
) -> Labelled:
    found, shape, labels = inputs.open(path, name), times.matrix.shape, times.labels
    known = Known(shape[ROWS], labels.rows), Known(shape[COLS], labels.cols)
    given = request.choices
    own = Choices(
        labels=given.labels, columns={name: given.columns[name]} if name in given.columns else {}
    )
    try:
        return read_opened(found, path, inputs, Query(name, own, known)).table
    except InputError:
        # The options for the times may be meant for this file as well, but need not suit it.
        shared = replace(given, no_route=())
        if shared == own:
            raise
        return read_opened(found, path, inputs, Query(name, shared, known)).table


def _in_files(
    request: Request, places: list[Places | None], complaint: str
) -> tuple[Places, Places]:
    sources, sinks = places
    if sources is None or sinks is None:
        for name, listed in zip(AMOUNT_ROLES, places, strict=True):
            text = getattr(request, name)
            if listed is None and text is not None and as_number(text, name) is None:
                raise _not_found(name, text, None)
        raise InputError(complaint)
    return sources, sinks


def _load_network(request: Request, inputs: Inputs, places: list[Places | None]) -> Loaded:
    if request.times is not None or request.metric is not None:
        raise InputError("--network gives the times, so leave out TIMES and --metric")
    needed = (
        "--network needs --supply and --demand files, with the node of each place, or its point"
    )
    sources, sinks = _in_files(request, places, needed)
    network, told = read_network(request, inputs, (sources, sinks))
    table = Labelled(network, network.labels)
    cost, capacity = (_cell_values(request, inputs, name, table, None) for name in MATRICES)
    ways = ", with each road both ways" * request.undirected
    graph = graph_of(network)
    nodes = counted(
        len(getattr(graph.names, "named", ()) if graph.snapped else graph.names), "node"
    )
    origin = f"{request.network} (a network of {nodes}{ways})"
    amounts = sources.amounts, sinks.amounts
    return Loaded(table, *amounts, cost, capacity, origin, places, graph.unit, columns=tuple(told))


def _load_points(request: Request, inputs: Inputs, places: list[Places | None]) -> Loaded:
    needed = "give a file of times, or --supply and --demand files with coordinates"
    sources, sinks = _in_files(request, places, needed)
    found = coordinates_of(sources, sinks, request.metric)
    if found is None:
        lacking = sources if locate(sources.table) is None else sinks
        raise InputError(
            f"there is no file of times, and {lacking.where} has no coordinates to compute them "
            "from: columns 'latitude' and 'longitude', or 'x' and 'y'"
        )
    x, y, geographic = found
    metric = request.metric or ("haversine" if geographic else "euclidean")
    if request.metric is None and not geographic:
        system = system_in(sources) or system_in(sinks)
        if (doubt := doubt_about_plane((x, y), system, sources.where)) is not None:
            inputs.dialect(sources.where).note(doubt)
    table = Labelled(Points(x, y, metric), Labels(sources.names, sinks.names))
    cost, capacity = (_cell_values(request, inputs, name, table, None) for name in MATRICES)
    origin = f"{sources.where} and {sinks.where} ({metric} distances)"
    unit = "km" if metric == "haversine" else None
    amounts = sources.amounts, sinks.amounts
    return Loaded(table, *amounts, cost, capacity, origin, places, unit, metric=request.metric)
