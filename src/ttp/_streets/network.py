"""`ttp.Network`: times given by the shortest paths in a graph."""

import copy
import math
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.export import exported
from ttp._common.hints import GraphLike, PlanLike, SpotsLike
from ttp._common.labels import PLACES, SIDES, Labels
from ttp._common.memory import usable_bytes
from ttp._common.messages import Message, Option
from ttp._common.numbers import to_floats
from ttp._common.types import (
    COLS,
    ROWS,
    Array,
    Floats,
    Ints,
    offsets_of,
    other_nodes,
    sums_by,
)
from ttp._common.words import listed
from ttp._solver.arguments.arrays import check_shape
from ttp._solver.problem.problem import Doubt, Problem
from ttp._solver.times.blocks import Rules
from ttp._solver.times.roads import Roads
from ttp._solver.times.source import TooManyRoutes
from ttp._solver.times.tick_map import TickMap
from ttp._streets.edge_tables import PointNames, RoadDoubt, RoadNames
from ttp._streets.graphs import USUAL_WEIGHT
from ttp._streets.positions import AtNodes, Positions, read_positions
from ttp._streets.road_map import NodesLike, RoadMap, nodes_named, size_of
from ttp._streets.road_shapes import first_equal
from ttp._streets.snapping import Snaps, snapped
from ttp._streets.stops import Stops
from ttp._streets.street_index import Streets, restored
from ttp._streets.traffic import Forest, Ground, Legs, Traffic
from ttp._tables import frames
from ttp._tables.containers import is_default
from ttp._tables.coordinates import Coordinates, Outlines
from ttp._tables.doubts import Drops
from ttp._tables.names import match
from ttp._tables.units import given_speed

BYTES_PER_DENSE_CELL = 18  # integers, floats in their place, and flags


@exported
class Network:
    """Stands in for `times`: the shortest paths in a graph, found only as far as they are needed.

    Parameters
    ----------
    graph : RoadMap, sparse matrix, NetworkX graph or table
        A square SciPy matrix whose stored cells, zeros included, are the roads; any NetworkX
        graph; or a table with a row for each road, which may be wrapped in `Table`. Of parallel
        roads the fastest counts, and a weight of `inf` closes a road. A table's columns such as
        `oneway` and `reverse_cost` say which way each road goes, and one of lines needs no nodes.
        To solve on the same roads again, read them into a `RoadMap` first.
    sources, destinations : sequence, dict, Series, table or array
        The node of each place. They may repeat or coincide. A dict or a Series gives each place a
        name of its own; otherwise nodes that are all different are their own names. A table has a
        column `node` or, on a map with coordinates, points or areas in any system. Each is then
        *snapped* to the nearest point on a usable road. An array has a row for each: latitude and
        longitude on a map in degrees, and else the map's x and y.
    weight : str, default "travel_time"
        The attribute or column with a road's time. In a table, the default also finds the other
        usual names.
    directed : bool, default True
        False opens each road both ways, as an undirected NetworkX graph always does.
    access_speed : number or str, optional
        Count all of the straight way between a snapped place and its road, at this speed: in km/h,
        or as text such as "3 mph". With `math.inf` it takes no time. By default a walker walks it.
        By car the first 200 m take no time, and the rest is walked.
    max_snap : number, optional
        Refuse a place that is farther from any usable road, in metres. By default, one that is
        half the map's size away, though at least 2 km and at most 100 km. If that way cannot be
        timed, as the map states no unit or system, it is 200 m.

    Attributes
    ----------
    labels : tuple
        The names of the sources and of the destinations, each None if there are none. Labelled
        amounts are matched to them.

    Notes
    -----
    Integers, durations and decimals of up to nine places are added exactly. Other floats are
    first rounded to a multiple of a power of two, about 2**-62 of all weights together, so that a
    pair has the same time whichever way it is searched.

    Examples
    --------
    >>> import ttp
    >>> roads = ttp.Network([("Mill", "Ford", 3), ("Ford", "Town", 4)], ["Mill"], ["Town"])
    >>> int(ttp.solve(roads).time)
    7
    """

    _has_row_index: tuple[bool | None, ...] = False, False
    _streets: Streets | None = None
    _snaps: Mapping[int, Snaps] = {}  # by side
    _stops: Stops | None = None
    _unit: str | None = None
    _road_names: RoadNames | None = None
    _outlines: tuple[Outlines | None, ...] = None, None
    _doubts: tuple[RoadDoubt, ...] = ()
    _drops: tuple[Drops, ...] = ()  # of each side's table, and of the roads'
    _account: tuple[str, ...] = ()
    _columns: tuple[Mapping[str, int], ...] = ({}, {})  # of each side's table, by their use

    def __init__(
        self,
        graph: RoadMap | GraphLike,
        sources: NodesLike | SpotsLike,
        destinations: NodesLike | SpotsLike,
        *,
        weight: Hashable = "travel_time",
        directed: bool = True,
        access_speed: float | str | None = None,
        max_snap: float | None = None,
    ) -> None:
        if not isinstance(graph, RoadMap):
            graph = RoadMap(graph, weight=weight, directed=directed)
        elif weight != USUAL_WEIGHT or not directed:
            raise InputError("this map is already read, so pass weight= and directed= to RoadMap")
        self._map, self._names, self._streets = graph._map, graph.nodes, graph._streets
        self._kept: dict[str, Array] = {}
        self._road_names = graph._road_names
        self._doubts, self._account = graph._doubts + graph._sentinels, graph._account
        self._unit, speed = graph.unit, given_speed(access_speed, "access_speed", math.inf)
        sides = [_places(each, side, graph) for side, each in enumerate((sources, destinations))]
        nodes = {side: each.nodes for side, each in enumerate(sides) if isinstance(each, AtNodes)}
        spots = {side: each for side, each in enumerate(sides) if isinstance(each, Positions)}
        if spots and self._streets is not None:
            found = snapped(graph, spots, speed, max_snap)
            self._map, self._snaps, self._stops = found.road_map, found.snaps, found.stops
            self._names = PointNames(graph.nodes, found.stops.points)
            self._account, nodes = self._account + tuple(found.told), nodes | found.nodes
        elif speed is not None or max_snap is not None:
            option = Option("max_snap" if speed is None else "access_speed")
            raise InputError(Message("the places are nodes already, so leave out ", option))
        self._places, self.labels = (nodes[ROWS], nodes[COLS]), Labels(*(s.names for s in sides))
        self._has_row_index = sides[ROWS].has_row_index, sides[COLS].has_row_index
        self._drops = sides[ROWS].drops, sides[COLS].drops, graph._drops
        self._outlines = tuple(getattr(each, "outlines", None) for each in sides)
        self._columns = dict(sides[ROWS].columns), dict(sides[COLS].columns)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._places[ROWS]), len(self._places[COLS])

    def __repr__(self) -> str:
        return f"<Network: {self.shape[ROWS]} x {self.shape[COLS]}, on {size_of(self._map)}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_kept"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if (cut := state.pop("_snapped", None)) is not None:  # its map has a node at each place
            state["_snaps"] = {side: Snaps(*fields[:3]) for side, fields in cut[2].items()}
        vars(self).update(restored(state), _kept={})

    def to_dense(self) -> Array:
        """The time of every route.

        Returns
        -------
        numpy.ndarray
            A row for each source and a column for each destination, in the type of the weights.
            If a route has no path, the times are floats and its time is `inf`; durations, and
            integers that a float would round, are masked there instead.

        Raises
        ------
        MemoryError
            If the matrix cannot fit. This is an `InputError` too.

        Examples
        --------
        >>> import ttp
        >>> edges = [("Mill", "Ford", 3), ("Ford", "Town", 4)]
        >>> ttp.Network(edges, ["Mill", "Town"], ["Ford", "Town"]).to_dense().tolist()
        [[3.0, 7.0], [inf, 0.0]]
        """
        roads, (rows, cols) = roads_of(self, Rules()), self.shape
        if BYTES_PER_DENSE_CELL * rows * cols > usable_bytes():
            raise TooManyRoutes(
                f"a matrix of {rows:,} x {cols:,} does not fit in memory; ttp's functions take the "
                "network itself"
            )
        working = roads.rectangle(np.arange(rows), np.arange(cols))
        times = roads.scale.times_of(working)
        if times.dtype.kind == "f" or (is_route := roads.scale.within(working)).all():
            return times
        if times.dtype.kind == "i" and times.max(where=is_route, initial=0) <= 2**53:
            return np.where(is_route, times, np.inf)
        return np.ma.array(times, mask=~is_route)

    def paths(self, plan: PlanLike) -> list[list[Any]]:
        """Which way each shipment goes.

        Parameters
        ----------
        plan : Plan
            A plan for this network.

        Returns
        -------
        list of list
            For each shipment, in the plan's order, its nodes from the source to the destination.
            A node that snapping has added goes by its coordinates.

        Examples
        --------
        >>> import ttp
        >>> roads = ttp.Network([("Mill", "Ford", 3), ("Ford", "Town", 4)], ["Mill"], ["Town"])
        >>> roads.paths(ttp.solve(roads))
        [['Mill', 'Ford', 'Town']]
        """
        ground, (rows, cols) = ground_of(self), routes_of(self, plan)
        forest = _forest_of(self, rows, cols)
        nodes, owners = ground.nodes_along(forest.legs)
        items, starts = forest.branches(owners)
        names = np.fromiter(self._named(nodes), object, len(nodes))
        firsts = self._named(ground.named(self._places[ROWS][rows])[:, 0])
        parts = zip(firsts, pairwise(starts.tolist()), strict=True)
        return [[first, *names[items[a:b]].tolist()] for first, (a, b) in parts]

    def loads(self, plan: PlanLike) -> dict[tuple[Any, Any], Any]:
        """How much each road carries, if the shipments follow `paths`.

        Parameters
        ----------
        plan : Plan
            A plan for this network.

        Returns
        -------
        dict
            For each pair of nodes (from, to) whose road is used, the amount that goes that way.

        Examples
        --------
        >>> import ttp
        >>> edges = [("Mill", "Ford", 3), ("Ford", "Town", 4)]
        >>> roads = ttp.Network(edges, ["Mill"], ["Ford", "Town"])
        >>> roads.loads(ttp.solve(roads, [5], [2, 3]))
        {('Mill', 'Ford'): 5, ('Ford', 'Town'): 3}
        """
        ends, loads = _between_nodes(loads_of(self, plan), len(self._names))
        roads = zip(self._named(ends[:, 0]), self._named(ends[:, 1]), strict=True)
        return dict(zip(roads, loads.tolist(), strict=True))

    def snaps(self) -> tuple[dict[str, Any] | None, dict[str, Any] | None]:
        """Where each place that was given by its coordinates joins the roads.

        Returns
        -------
        tuple
            For the sources and for the destinations: None if they are nodes, or else columns that
            pandas, Polars and Arrow take as a table. They are the place, the `latitude` and
            `longitude` or the `x` and `y` of its point on a road, and its `distance` from there.
            That is in metres, unless the map states no system.

        Examples
        --------
        >>> import numpy as np, ttp
        >>> streets = [{"wkt": "LINESTRING (0 0, 1000 0)", "time": 10}]
        >>> roads = ttp.Network(streets, np.array([[200, 30]]), np.array([[900, -5]]))
        >>> float(ttp.solve(roads).time), roads.snaps()[0]["distance"].tolist()
        (7.0, [30.0])
        """

        def columns(side: int) -> dict[str, Any] | None:
            if self._streets is None or (found := self._snaps.get(side)) is None:
                return None
            is_geographic = self._streets.system.is_geographic
            axes = ("latitude", "longitude") if is_geographic else ("x", "y")
            return {
                PLACES[side]: list(self.labels[side] or range(self.shape[side])),
                **dict(zip(axes, found.points.T.copy(), strict=True)),
                "distance": found.distances.copy(),
            }

        return columns(ROWS), columns(COLS)

    def _named(self, nodes: Ints) -> list[Any]:
        if isinstance(self._names, range):
            return list((self._names.start + nodes).tolist())
        return list(map(self._names.__getitem__, nodes.tolist()))


class Graph(NamedTuple):
    """What a network keeps to itself, for the assembly, the pictures and the layers."""

    road_map: TickMap
    names: Sequence[Any]  # of the nodes
    places: tuple[Array, Array]  # the node of each source, and of each destination
    streets: Streets | None
    snaps: Mapping[int, Snaps]
    unit: str | None
    account: tuple[str, ...]
    columns: tuple[Mapping[str, int], ...]
    has_row_index: tuple[bool | None, ...]
    drops: tuple[Drops, ...]


def graph_of(network: Network) -> Graph:
    return Graph(
        network._map,
        network._names,
        network._places,
        network._streets,
        network._snaps,
        network._unit,
        network._account,
        network._columns,
        network._has_row_index,
        network._drops,
    )


class Geography(NamedTuple):
    """Where a problem's places lie, and the roads between them if those have coordinates."""

    coordinates: Coordinates
    network: Network | None = None


def geography_of(network: Network) -> Geography | None:
    return None if network._streets is None else Geography(coordinates_on(network), network)


def cut_off_in(network: Network) -> list[str]:
    """In words, the places that no path joins to any of the other side."""
    if 0 in network.shape:
        return []
    roads, told = roads_of(network, Rules()), []
    for side, words in enumerate(("they reach no destination", "no source reaches them")):
        everyone = np.arange(network.shape[1 - side])
        reached = roads.sweep_for_neighbours(1 - side, everyone, roads.scale.limit)
        if len(others := other_nodes(reached, network.shape[side])):
            names = listed(others, partial(network.labels.place, side))
            told.append(f"cut off, as {words}: {names}")
    return told


def doubts_of(network: Network) -> list[Doubt]:
    return [partial(_overloaded, network, *each) for each in network._doubts]


def _overloaded(
    network: Network, asked: str, limits: Floats, problem: Problem, plan: PlanLike | None, key: int
) -> str | None:
    """Whether a road carries more than its limit. Of equally fast ones, the widest counts."""
    road_map, total = network._map, min(to_floats(each).sum() for each in problem.amounts.given)
    if plan is None or not (limits < total).any():
        return asked if (limits < total).any() else None
    legs, loads = loads_of(network, plan)
    count, is_road = road_map.given_roads, legs.roads >= 0
    twins = first_equal(np.column_stack([*road_map.ends, road_map.ticks])[:count].astype(np.int64))
    most = np.zeros(count)
    np.maximum.at(most, twins, limits)
    return asked if (to_floats(loads[is_road]) > most[twins[legs.roads[is_road]]]).any() else None


def coordinates_on(network: Network) -> Coordinates:
    """Of the places, as they were given."""
    if (streets := network._streets) is None:
        raise InputError("the network's map has no coordinates")
    snaps = network._snaps
    sources, sinks = (
        snaps[side].places if side in snaps else streets.points[nodes]
        for side, nodes in enumerate(network._places)
    )
    return Coordinates(sources, sinks, streets.system, network._outlines)


def positions_of(network: Network, plan: PlanLike) -> list[Ints]:
    """Where the plan's places stand among the network's."""
    if getattr(plan, "shape", None) != network.shape or not hasattr(plan, "amounts"):
        raise InputError(f"plan must be a plan for this network, of shape {network.shape}")
    return [
        np.arange(network.shape[side])
        if own is None or network.labels[side] is None or own is network.labels[side]
        else match(own, network.labels[side] or (), "the plan", side, other="the network")
        for side, own in enumerate((plan.row_labels, plan.col_labels))
    ]


def routes_of(network: Network, plan: PlanLike) -> tuple[Ints, Ints]:
    """The ends of each shipment, among the network's places."""
    positions = positions_of(network, plan)
    return positions[ROWS][plan.rows], positions[COLS][plan.cols]


def ground_of(network: Network) -> Ground:
    return Ground(network._map, network._streets, network._stops)


def _forest_of(network: Network, rows: Ints, cols: Ints) -> Forest:
    side, leaves, links, parents = ROWS, rows, rows, rows
    if len(rows):
        side, leaves, links, parents = roads_of(network, Rules()).forest(rows, cols)
    if (leaves < 0).any():
        route = network.labels.cell("times", rows[leaves.argmin()], cols[leaves.argmin()])
        raise InputError(f"the plan uses {route}, which has no path in this network")
    legs = ground_of(network).legs_of(links[links >= 0], np.flatnonzero(links >= 0))
    return Forest(side, leaves, parents, legs)


def paths_of(network: Network, rows: Ints, cols: Ints) -> tuple[Ints, Legs]:
    """The first node of each, and the legs of all in order."""
    legs = (forest := _forest_of(network, rows, cols)).legs
    items, starts = forest.branches(legs.owners)
    owners = np.repeat(np.arange(len(rows)), np.diff(starts))
    firsts = ground_of(network).named(network._places[ROWS][rows])[:, 0]
    return firsts, Legs(legs.ends.take(items, axis=0), legs.roads[items], owners)


def loads_of(network: Network, plan: PlanLike) -> Traffic:
    forest = _forest_of(network, *routes_of(network, plan))
    return ground_of(network).traffic(*forest.loaded(plan.amounts))


def busiest_road(network: Network, plan: PlanLike) -> tuple[str, Any] | None:
    """In words, the road that carries the most one way, and how much."""
    legs, loads = loads_of(network, plan)
    if not (legs.roads >= 0).any():
        return None
    leg = int(np.where(legs.roads >= 0, loads, -1).argmax())
    if network._road_names is None and not network._snaps:
        return "the road from {} to {}".format(*network._named(legs.ends[leg])), loads[leg]
    codes, names = network._road_names or ([0], [""])
    name = names[codes[legs.roads[leg] % len(codes)]]  # an undirected map has each road twice
    place = ", ".join(f"{each:.7g}" for each in ground_of(network).points(legs.ends[leg])[0])
    return f"{name or 'a road without a name'} (at {place})", loads[leg]


def _between_nodes(traffic: Traffic, nodes: int) -> tuple[Ints, Array]:
    """Parallel roads count as one."""
    ends = traffic.legs.ends
    _, firsts, numbers = np.unique(offsets_of(ends[:, 0], ends[:, 1], nodes), True, True)
    return ends[firsts], sums_by(numbers, traffic.loads, len(firsts))


def roads_of(network: Network, rules: Rules) -> Roads:
    check_shape(network.shape, rules.name)
    places = network._places[ROWS], network._map.arrivals(network._places[COLS])
    return Roads(network._map, places, rules, kept=network._kept)


def in_binary_ticks(network: Network) -> Network | None:
    """With the times of `TickMap.in_binary_ticks`. None if they would be the same."""
    if (road_map := network._map.in_binary_ticks()) is None:
        return None
    earlier = copy.copy(network)
    earlier._map = road_map
    return earlier


def _places(given: Any, side: int, roads: RoadMap) -> AtNodes | Positions:
    if (found := read_positions(given, side, roads)) is not None:
        return found
    name = SIDES[side]
    nodes, own = nodes_named(given, name, roads)
    if isinstance(given, Mapping):
        return AtNodes(nodes, tuple(given))
    if frames.is_series(given) and not is_default(given.index):
        return AtNodes(nodes, tuple(given.index.tolist()))
    if isinstance(own, np.ndarray):
        return AtNodes(nodes, tuple(own.tolist()) if np.diff(np.sort(nodes)).all() else None)
    names = tuple(own) if len(set(own)) == len(own) else None
    return AtNodes(nodes, names, frames.is_series(given))
