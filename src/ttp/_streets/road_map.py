"""`ttp.RoadMap`: a graph that is read once, and serves many networks."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from ttp import _core
from ttp._common.errors import InputError, TimeLimitError
from ttp._common.export import exported
from ttp._common.hints import GraphLike, SpotsLike, TimeUnit
from ttp._common.identity import Directory
from ttp._common.messages import Message, Option, warn
from ttp._common.numbers import to_floats
from ttp._common.types import ROWS, Array, Floats
from ttp._common.words import counted, listed, written
from ttp._solver.problem.doubts import LARGE
from ttp._solver.run import Progress, ProgressCallback, monitor_for
from ttp._solver.times.tick_map import TickMap
from ttp._streets.closures import Closures, with_shapes
from ttp._streets.edge_tables import Edges, RoadDoubt, RoadNames
from ttp._streets.graphs import USUAL_WEIGHT, checked_roads, read_edges, sentinel_doubts
from ttp._streets.new_times import merged_times
from ttp._streets.profiles import WALKING_SPEED
from ttp._streets.restrictions import restricted
from ttp._streets.road_shapes import BARRED, straight
from ttp._streets.street_index import NEAR_METRES, Doorway, Streets, restored
from ttp._tables import frames
from ttp._tables.arguments import for_table, naming_table
from ttp._tables.coordinates import PLANE, System
from ttp._tables.doubts import Drops, drops_of
from ttp._tables.names import names_in, rows_for
from ttp._tables.point_tables import point_table
from ttp._tables.table import SavedTable, Table, choices_of
from ttp._tables.units import check_time_unit

NodesLike = Iterable[Hashable] | Mapping[Any, Hashable]


@exported
class RoadMap:
    """Roads that are read and checked once. A `Network` on them then costs only its places.

    One map may serve many threads at once. It can be pickled, with its shortcuts and its index.

    Parameters
    ----------
    graph, weight, directed
        As for `Network`.
    zones : sequence, optional
        Nodes at which a path may start or end, but through which none may pass.
    unit : "seconds", "minutes" or "hours", optional
        Of times that are plain numbers. A `Network` needs it for `access_speed`.
    nodes : table, optional
        For roads that have no coordinates: a row for each node, with its `node` or `id`, and its
        `latitude` and `longitude`, `x` and `y`, or geometry.

    Attributes
    ----------
    nodes : sequence
        The names of the nodes.
    unit : str or None
        The unit that was given or that a column's title states, or "seconds" for speeds.
    is_prepared : bool
        Whether the map has shortcuts, by `prepare` or because a solve found them worth their cost.

    Examples
    --------
    >>> import ttp
    >>> edges = [("Mill", "Ford", 3), ("Ford", "Town", 4), ("Mill", "Town", 9)]
    >>> roads = ttp.RoadMap(edges, zones=["Ford"])
    >>> [int(ttp.solve(ttp.Network(roads, [start], ["Town"])).time) for start in ("Ford", "Mill")]
    [4, 9]
    """

    unit: str | None = None
    _streets: Streets | None = None
    _road_names: RoadNames | None = None
    _is_drawn = False  # its nodes are merely where lines meet
    _doubts: tuple[RoadDoubt, ...] = ()
    _sentinels: tuple[RoadDoubt, ...] = ()
    _accepts_large = False
    _drops = Drops()
    _closures = Closures()
    _weight: Hashable = USUAL_WEIGHT
    _is_directed = True
    _account: tuple[str, ...] = ()  # where it was read from, and how

    def __init__(
        self,
        graph: GraphLike,
        *,
        weight: Hashable = "travel_time",
        directed: bool = True,
        zones: NodesLike | set[Any] | frozenset[Any] = (),
        unit: TimeUnit | None = None,
        nodes: SpotsLike | None = None,
    ) -> None:
        if isinstance(graph, RoadMap):
            raise InputError("graph is a RoadMap already; pass it to Network")
        with naming_table("graph"):
            edges = read_edges(graph, weight, directed)
        is_saved = isinstance(graph, Table) and isinstance(graph.data, SavedTable)
        where = cast(Table, graph).data.where if is_saved else "graph"
        if nodes is not None:
            if edges.is_drawn:
                raise InputError(
                    Message(f"{where} has its own coordinates, so leave out ", Option("nodes"))
                )
            edges = edges._replace(coordinates=_coordinates_of(nodes, edges.names), courses=None)
        check_time_unit(unit)
        edges = checked_roads(edges, directed)
        self._map = TickMap.of(
            len(edges.names), (edges.tails, edges.heads), edges.weights, edges.name_road
        )
        self._weight, self._is_directed = weight, directed and edges.is_directed
        self._names, self._is_drawn = edges.names, edges.is_drawn
        self._road_names = edges.road_names
        self._doubts = tuple((for_table(asked, "graph"), limits) for asked, limits in edges.doubts)
        self._accepts_large = choices_of(graph).accepts(LARGE)
        self._sentinels = (
            () if self._accepts_large else sentinel_doubts(edges.weights, edges.name_road)
        )
        self._drops = drops_of(edges.table, choices_of(graph))._replace(rows=None)
        size = counted(len(edges.names), "node") + ", with each road both ways" * (not directed)
        # A map may be pickled and passed on, so it keeps no folder's name.
        told = f"{where} (a network of {size})", *filter(None, [edges.told])
        self._account = tuple(line.replace(where, os.path.basename(where)) for line in told)
        own = "durations" if self._map.scale.given.kind == "m" else edges.unit
        if unit is not None and own not in (None, unit):
            raise InputError(f"the times of this map are {own}, and not {unit}")
        self.unit = unit or edges.unit
        zones = list(zones) if isinstance(zones, (set, frozenset)) else zones
        numbers = [nodes_named(each, "zones", self)[0] for each in (zones, edges.zones)]
        distinct, courses, ends = np.unique(np.concatenate(numbers)), edges.courses, self._map.ends
        self._map = restricted(self._map, edges.restrictions, courses, distinct)
        if edges.is_closed is not None and edges.is_closed.any():
            self._map, self._closures = (
                self._map.with_closed(edges.is_closed),
                Closures(edges.is_closed),
            )
        if edges.coordinates is not None:
            if len(distinct):  # a zone's connectors are no streets
                courses = courses or straight(edges.coordinates[0], *ends)
                is_connector = np.isin(ends, distinct).any(axis=0)
                courses = courses._replace(kinds=courses.kinds | BARRED * is_connector)
            walk = edges.walking_speed
            doorway = Doorway(walk, 0) if walk else Doorway(WALKING_SPEED, NEAR_METRES)
            self._streets = Streets(self._map, *edges.coordinates, courses, edges.credit, doorway)

    @property
    def nodes(self) -> Sequence[Any]:
        return self._names

    @property
    def is_prepared(self) -> bool:
        return self._map.is_prepared

    def __repr__(self) -> str:
        return f"<RoadMap: {size_of(self._map)}{', prepared' * self.is_prepared}>"

    def __getstate__(self) -> dict[str, Any]:
        if self._streets is not None:
            with suppress(InputError, ImportError):  # then no place can be snapped anyway
                self._map.finer()
                self._streets.build_index()
        return {name: value for name, value in vars(self).items() if name != "_directory"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(restored(state))

    @cached_property
    def _directory(self) -> Directory:
        return Directory(self._names)

    def prepare(
        self, *, time_limit: float | None = None, progress: ProgressCallback | None = None
    ) -> Self:
        """Build shortcuts, from which long routes and whole tables come far sooner.

        The solver does so by itself once that is cheaper than searching; this call only chooses
        the moment. No time changes. Networks on the map gain too, as do maps that `with_times`
        and `without` make from it. It needs the extra `roads`.

        Parameters
        ----------
        time_limit : float, optional
            Seconds after which `TimeLimitError` is raised. METIS, which orders the nodes, is not
            interrupted.
        progress : callable, optional
            Called with a `Progress`, whose `steps` are 0 and in the end `len(nodes)`.

        Returns
        -------
        RoadMap
            This map.

        Warns
        -----
        UserWarning
            If that extra is missing, or the graph is so unlike roads that shortcuts would not
            help. The map stays unprepared.

        Examples
        --------
        >>> import ttp
        >>> ttp.RoadMap([("Mill", "Ford", 3), ("Ford", "Town", 4)]).prepare()
        <RoadMap: 3 nodes, 2 roads, prepared>
        """
        monitor, roads = monitor_for(time_limit, progress), self._map

        def report(_: object = None) -> None:
            if progress is not None:
                done = len(self.nodes) * self.is_prepared
                progress(Progress(roads.scale.zero(), None, done, 0, monitor.elapsed))

        monitor.report_to(report)
        try:
            monitor.announce()
            for each in (roads, roads.finer() if self._streets else roads):
                each.shortcuts(np.inf, monitor)
        except _core.OutOfTime:
            told = f"the time limit of {written(time_limit)} s passed before the map was prepared"
            raise TimeLimitError(told) from None
        finally:
            monitor.report_to(None)
        report()
        if not self.is_prepared:
            cause = 'shortcuts need pymetis, of the extra "roads"'
            if roads.preparation.is_refused:
                cause = "this graph is too richly connected for shortcuts to help"
            warn(f"{cause}, so the map stays unprepared. Searches give the same answers.")
        return self

    def with_times(self, graph: GraphLike) -> "RoadMap":
        """A new map with new times for some roads or all. This one stays as it is.

        They share their nodes, index and preparation, so this takes about as long as reading the
        times.

        Parameters
        ----------
        graph
            As for the map itself, with its `weight` and `directed`. A time of `inf` closes a road,
            and any other opens it again. Parallel roads take their times in order or, if there
            are not as many, all take the least.

        Returns
        -------
        RoadMap

        Raises
        ------
        InputError
            For a road that the map lacks, or a negative time.

        Examples
        --------
        >>> import ttp
        >>> roads = ttp.RoadMap([("Mill", "Ford", 3), ("Ford", "Town", 4), ("Mill", "Town", 9)])
        >>> jammed = roads.with_times([("Ford", "Town", 20)])
        >>> [int(ttp.solve(ttp.Network(each, ["Mill"], ["Town"])).time) for each in (roads, jammed)]
        [7, 9]
        """
        with naming_table("graph"):
            edges = read_edges(graph, self._weight, self._is_directed)
        edges, closures = checked_roads(edges, self._is_directed), self._closures
        for asked, limits in edges.doubts:
            if not limits.all():
                raise InputError(for_table(asked, "graph"))
        weights, is_closed = merged_times(
            self._map, self._directory, self.unit, closures.is_whole, edges
        )
        own = Edges(self.nodes, self._map.ends[0], self._map.ends[1], weights)
        roads = self._map.with_weights(weights, own.name_road)
        other = self._changed(roads, closures._replace(is_whole=is_closed), "with new times")
        other._accepts_large |= choices_of(graph).accepts(LARGE)
        other._sentinels = () if other._accepts_large else sentinel_doubts(weights, own.name_road)
        return other

    def without(self, shapes: object) -> "RoadMap":
        """A new map, on which the roads that some areas or lines touch are closed.

        Places snap as on the whole map. One on a closed road can still use the part of it that
        the shapes leave. This needs the extra `geo`.

        Parameters
        ----------
        shapes : table, GeoSeries, or one or more of Shapely's geometries
            In any system. Those that state none are in the map's, with the longitude as x.

        Returns
        -------
        RoadMap

        Raises
        ------
        InputError
            If the shapes touch no road.

        Examples
        --------
        >>> import shapely, ttp
        >>> streets = ttp.Table({"wkt": ["LINESTRING (0 0, 900 0)"], "speed": [30]}, crs="metres")
        >>> ttp.RoadMap(streets).without(shapely.box(400, -10, 500, 10))
        <RoadMap: 2 nodes, 2 roads, 2 closed>
        """
        if self._streets is None:
            told = "the map has no coordinates, so no shape touches its roads; pass its "
            raise InputError(Message(told, Option("nodes", ...)))
        closures, where, count = with_shapes(self._closures, self._streets, shapes)
        told = f"{os.path.basename(where)} closes {counted(count, 'road')}, counting each way"
        return self._changed(self._map, closures, told)

    def _changed(self, roads: TickMap, closures: Closures, told: str) -> "RoadMap":
        other, streets = object.__new__(RoadMap), self._streets
        if roads.is_closed is not None or closures.is_whole.any() or closures.is_touched.any():
            roads = roads.with_closed(closures.is_whole | closures.is_touched)
        if streets is not None and streets.has_doubles:  # another of them may be the fastest now
            streets = Streets(
                roads,
                streets.points,
                streets.system,
                streets.courses,
                streets.credit,
                streets.doorway,
            )
        account = self._account + (told,) * (told not in self._account)
        vars(other).update(
            vars(self), _map=roads, _closures=closures, _streets=streets, _account=account
        )
        return other


def _coordinates_of(nodes: Any, known: Sequence[Any]) -> tuple[Floats, System]:
    if (given := point_table(nodes, ROWS, "nodes")) is None:
        raise InputError("nodes must be a table with a row for each node")
    table, found = given.table, given.located()
    col = table.find("node")
    col = table.named("id") if col is None else col
    names = given.labels if col is None else names_in(table.body[:, col], ROWS)
    if found is None or (names is None and not isinstance(known, range)):
        raise InputError(
            f"{given.places.where} needs a column 'node' or 'id', and 'latitude' and 'longitude' "
            "or 'x' and 'y'"
        )
    rows = rows_for(known, names or range(given.places.count), given.places.where)
    return to_floats(found.points[rows, :2]), found.system or PLANE


def size_of(roads: TickMap) -> str:
    closed = 0 if roads.is_closed is None else roads.is_closed[: roads.given_roads].sum()
    size = f"{counted(roads.given_nodes, 'node')}, {counted(roads.given_roads, 'road')}"
    return size + f", {closed:,} closed" * bool(closed)


def nodes_named(given: Any, what: str, roads: RoadMap) -> tuple[Array, Any]:
    """The number of each node, and their names as they were given: a list, or an array."""
    given = given.values() if isinstance(given, Mapping) else given
    if isinstance(given, (str, bytes, set, frozenset)) or frames.is_table(given):
        raise InputError(f"{what} must be a list or a dict of nodes, not {type(given).__name__}")
    if _are_positions(given, roads.nodes):
        return given.astype(np.int32), given
    try:
        own = (
            given.tolist()
            if hasattr(given, "tolist")
            else getattr(given, "to_pylist", lambda: given)()
        )
        own = list(own)
        nodes = roads._directory.located(own) if own else np.empty(0, np.int64)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a list or a dict of nodes") from None
    if _are_flags(own) and not _are_flags(roads.nodes[:2]):
        raise InputError(f"{what} holds True or False, not nodes; for a mask, pass nodes[mask]")
    if (nodes < 0).any():
        unknown = listed([own[k] for k in np.flatnonzero(nodes < 0)], repr)
        raise InputError(f"{what}: the graph has no node {unknown}")
    return nodes.astype(np.int32), own


def _are_positions(given: Any, names: Sequence[Any]) -> bool:
    """Then they need no look-up, which would take longer than a short solve."""
    if type(given) is not np.ndarray or given.ndim != 1 or given.dtype.kind not in "iu":
        return False
    is_counted = isinstance(names, range) and names == range(len(names))
    return is_counted and len(given) > 0 and 0 <= given.min() <= given.max() < len(names)


def _are_flags(nodes: Sequence[Any]) -> bool:
    return not {bool, np.bool_}.isdisjoint(map(type, nodes))
