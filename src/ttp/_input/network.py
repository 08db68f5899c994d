"""`ttp.Network`: times given by the shortest paths in a graph."""

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ttp._errors import InputError
from ttp._export import exported
from ttp._hints import GraphLike, PlanLike
from ttp._input.arrays import check_shape
from ttp._input.road_graphs import read_edges, road_map_of
from ttp._labels import PLACES, Labels
from ttp._sources.blocks import Rules
from ttp._sources.road_map import RoadMap
from ttp._sources.roads import Roads
from ttp._tables import frames
from ttp._tables.containers import is_default
from ttp._tables.edges import Edges
from ttp._tables.identity import located
from ttp._tables.labelled import Labelled
from ttp._tables.names import match
from ttp._types import COLS, ROWS, Array, Floats, Ints, offsets_of
from ttp._words import counted, listed

NodesLike = Iterable[Hashable] | Mapping[Any, Hashable]


@exported
class Network:
    """Stands in for `times`: the shortest paths in a graph, found only as far as they are needed.

    Parameters
    ----------
    graph : sparse matrix, NetworkX graph or table
        A square SciPy matrix whose stored cells, zeros included, are the roads; any NetworkX
        graph; or a table with a row for each road, which may be wrapped in `Table`. Of parallel
        roads the fastest counts, and a weight of `inf` closes a road. A table's columns such as
        `oneway` and `reverse_cost` say which way each road goes.
    sources, destinations : sequence, dict or Series
        The node of each place. They may repeat or coincide. A dict or a Series gives each place a
        name of its own; otherwise nodes that are all different are their own names.
    weight : str, default "travel_time"
        The attribute or column with a road's time. In a table, the default also finds the other
        usual names.
    directed : bool, default True
        False opens each road both ways, as an undirected NetworkX graph always does.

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

    _has_row_index = False, False

    def __init__(
        self,
        graph: GraphLike | Edges,
        sources: NodesLike,
        destinations: NodesLike,
        *,
        weight: Hashable = "travel_time",
        directed: bool = True,
    ) -> None:
        edges = read_edges(graph, weight, directed)
        self._names, self._coordinates = edges.names, edges.coordinates
        self._map = road_map_of(edges, directed)
        here, there = _places(sources, ROWS, self._names), _places(destinations, COLS, self._names)
        self._places, self.labels = (here[0], there[0]), Labels(here[1], there[1])
        self._has_row_index = _has_row_index(sources), _has_row_index(destinations)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._places[ROWS]), len(self._places[COLS])

    def __repr__(self) -> str:
        size = f"{counted(self._map.nodes, 'node')}, {counted(len(self._map.ticks), 'road')}"
        return f"<Network: {self.shape[ROWS]} x {self.shape[COLS]}, on {size}>"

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

        Examples
        --------
        >>> import ttp
        >>> roads = ttp.Network([("Mill", "Ford", 3), ("Ford", "Town", 4)], ["Mill"], ["Town"])
        >>> roads.paths(ttp.solve(roads))
        [['Mill', 'Ford', 'Town']]
        """
        return [self._named(path) for path in paths_of(self, plan)[0]]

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
        tails, heads, loads = loads_along(paths_of(self, plan)[0], plan.amounts, self._map.nodes)
        roads = zip(self._named(tails), self._named(heads), strict=True)
        return dict(zip(roads, loads.tolist(), strict=True))

    def _named(self, nodes: Ints) -> list[Any]:
        return [self._names[node] for node in nodes.tolist()]


class Graph(NamedTuple):
    """What a network keeps to itself, for the pictures and the command line."""

    road_map: RoadMap
    names: Sequence[Any]  # of the nodes
    coordinates: tuple[Floats, bool] | None  # a row for each node, and whether they are degrees
    places: tuple[Array, Array]  # the node of each source, and of each destination


def graph_of(network: Network) -> Graph:
    return Graph(network._map, network._names, network._coordinates, network._places)


def paths_of(network: Network, plan: PlanLike) -> tuple[list[Ints], list[Ints]]:
    """The nodes of each shipment, and where the plan's places stand among the network's."""
    if getattr(plan, "shape", None) != network.shape or not hasattr(plan, "amounts"):
        raise InputError(f"plan must be a plan for this network, of shape {network.shape}")
    positions = [
        np.arange(network.shape[side])
        if own is None or network.labels[side] is None
        else match(own, network.labels[side] or (), "the plan", side, other="the network")
        for side, own in enumerate((plan.row_labels, plan.col_labels))
    ]
    rows, cols = positions[ROWS][plan.rows], positions[COLS][plan.cols]
    if len(rows) == 0:
        return [], positions
    distances, paths = roads_of(network, Rules()).trace(rows, cols, True)
    if (is_lost := distances < 0).any():
        route = network.labels.cell("times", rows[is_lost][0], cols[is_lost][0])
        raise InputError(f"the plan uses {route}, which has no path in this network")
    return paths, positions


def roads_of(network: Network, rules: Rules) -> Roads:
    check_shape(network.shape, rules.name)
    return Roads(network._map, network._places, rules)


def in_binary_ticks(times: Any) -> Any:
    """A network with the times of `RoadMap.in_binary_ticks`. None if there is no such other."""
    network = times.matrix if isinstance(times, Labelled) else times
    if not isinstance(network, Network) or (road_map := network._map.in_binary_ticks()) is None:
        return None
    earlier = copy.copy(network)
    earlier._map = road_map
    return earlier


def loads_along(paths: list[Ints], amounts: Array, nodes: int) -> tuple[Ints, Ints, Array]:
    """The tail and the head of each road that is used, and its load."""
    none = np.empty(0, np.int64)
    offsets = np.concatenate([none, *(offsets_of(path[:-1], path[1:], nodes) for path in paths)])
    order = np.argsort(offsets, kind="stable")
    carried = np.repeat(amounts, np.array([len(path) - 1 for path in paths], np.int64))[order]
    firsts = np.flatnonzero(np.diff(offsets[order], prepend=-1))
    tails, heads = np.divmod(offsets[order[firsts]], max(nodes, 1))
    return tails, heads, np.add.reduceat(carried, firsts)


def _has_row_index(given: Any) -> bool:
    return frames.is_series(given) and is_default(given.index)


def _places(given: Any, side: int, names: Sequence[Any]) -> tuple[Array, Sequence[Any] | None]:
    """Each place's node, and the names of the places."""
    what, labels = f"{PLACES[side]}s", None
    if isinstance(given, Mapping):
        labels, given = tuple(given), given.values()
    elif frames.is_series(given) and not is_default(given.index):
        labels = tuple(given.index.tolist())
    if isinstance(given, (str, bytes, set, frozenset)) or frames.is_table(given):
        raise InputError(f"{what} must be a list or a dict of nodes, not {type(given).__name__}")
    try:
        own = (
            given.tolist()
            if hasattr(given, "tolist")
            else getattr(given, "to_pylist", lambda: given)()
        )
        own = list(own)
        nodes = located(own, names)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a list or a dict of nodes") from None
    if _are_flags(own) and not _are_flags(names[:2]):
        raise InputError(f"{what} holds True or False, not nodes; for a mask, pass nodes[mask]")
    if (nodes < 0).any():
        unknown = listed([own[k] for k in np.flatnonzero(nodes < 0)], repr)
        raise InputError(f"{what}: the graph has no node {unknown}")
    if labels is None and len(set(own)) == len(own):
        labels = tuple(own)
    return nodes.astype(np.int32), labels


def _are_flags(nodes: Sequence[Any]) -> bool:
    return not {bool, np.bool_}.isdisjoint(map(type, nodes))
