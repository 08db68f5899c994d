"""A road network from a file of edges, with its places and perhaps its nodes' coordinates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import located
from ttp._common.labels import Labels
from ttp._common.messages import Message, Option
from ttp._common.types import ROWS, Floats
from ttp._common.words import listed
from ttp._io.fixed_formats import RoadFile
from ttp._io.inputs import Document, Inputs
from ttp._io.json_tables import sheet_of_json
from ttp._io.matrix_market import MatrixMarket
from ttp._io.request import Request
from ttp._solver.times.sparse import Entries
from ttp._streets.directions import NO_COLUMN
from ttp._streets.edge_tables import Edges
from ttp._streets.line_layers import refuse_speeds, roads_in
from ttp._streets.network import Network, graph_of
from ttp._streets.positions import Positions, points_on_map
from ttp._streets.road_map import RoadMap
from ttp._streets.tags import given_speed
from ttp._tables.coordinates import System, coordinate_columns, locate, stated_system
from ttp._tables.geometries import geometry_column
from ttp._tables.headed import Headed, find_header
from ttp._tables.names import names_in, numbered_names, rows_for
from ttp._tables.places import Places
from ttp._tables.query import Query
from ttp._tables.sheet import Sheet

SNAP_INSTEAD = Message(
    ". To snap places by their coordinates, pass ", Option("node_column", NO_COLUMN)
)


def read_network(
    request: Request, inputs: Inputs, places: Sequence[Places]
) -> tuple[Network, list[str]]:
    """The network, and in words which columns of its file were taken for what."""
    roads, edges = read_map(request, inputs)
    ends = [_ends_of(each, request, edges) for each in places]
    network = Network(roads, *ends, access_speed=request.access_speed, max_snap=request.max_snap)
    network.labels = Labels(*(each.names for each in places))
    told = [edges.told] if edges.told else []
    if (found := graph_of(network).snapped) is not None:
        speed = given_speed(request.access_speed, "access_speed")
        way = "takes no time" if speed is None else f"counts at {speed:g} km/h"
        for side, snaps in found.snaps.items():
            longest = snaps.distance_of(snaps.distances.argmax())
            told.append(f"{places[side].where}: the way to the road is up to {longest}, and {way}")
    return network, told


def read_map(request: Request, inputs: Inputs) -> tuple[RoadMap, Edges]:
    assert request.network is not None
    edges, zones = _read_edges(request.network, request, inputs)
    if request.nodes is not None:
        if edges.is_drawn:
            raise InputError(f"{request.network} has its own coordinates, so leave out --nodes")
        coordinates = _read_nodes(request.nodes, inputs, edges.names)
        edges = edges._replace(coordinates=coordinates, courses=None)
    unit: Any = request.unit
    return RoadMap(edges, directed=not request.undirected, zones=zones, unit=unit), edges


def _read_edges(path: str, request: Request, inputs: Inputs) -> tuple[Edges, range]:
    """Also the zones."""
    found, query = inputs.open(path, "time", "roads"), Query("time", request.choices)
    if isinstance(found, MatrixMarket) or (isinstance(found, RoadFile) and not found.has_speeds):
        refuse_speeds(request.choices, path)
    if isinstance(found, RoadFile):
        return found.read(query), found.zones
    if isinstance(found, MatrixMarket):
        cells = found.read(query).table.matrix
        if isinstance(cells, Entries) and cells.shape[0] == cells.shape[1]:
            nodes = range(1, cells.shape[0] + 1)
            return Edges(nodes, cells.rows, cells.cols, cells.values), range(0)
    sheet = _as_sheet(found, path, inputs, "roads")
    return roads_in(sheet, request.choices, not request.undirected), range(0)


def _as_sheet(found: Any, path: str, inputs: Inputs, role: str) -> Sheet:
    if isinstance(found, Document):
        found = sheet_of_json(found.content, inputs.dialect(path), role)
    if not isinstance(found, Sheet):
        raise InputError(
            f"{path} must be a table with a row for each {'road' if role == 'roads' else 'node'}"
        )
    return found


def node_column(places: Places, request: Request) -> int | None:
    chosen, table = request.choices.columns.get("node"), places.table
    if table is None or (chosen == NO_COLUMN and table.named(chosen) is None):
        return None
    return table.find("node") if chosen is None else table.chosen(chosen)


def _ends_of(places: Places, request: Request, edges: Edges) -> Sequence[Any] | Positions:
    """By their coordinates, unless they are given as nodes."""
    table, chosen = places.table, request.choices.columns.get("node")
    is_located = table is not None and (
        coordinate_columns(table) or geometry_column(table) is not None
    )
    if table is None or not is_located or edges.coordinates is None:
        hint = ". To snap places by their coordinates, pass --nodes" * bool(is_located)
        return _nodes_of(places, request, edges.names, hint)
    col = None if edges.is_drawn and chosen is None else node_column(places, request)
    if col is not None:
        return _nodes_of(places, request, edges.names, SNAP_INSTEAD)
    names = None if chosen is not None or edges.is_drawn or places.fault else places.names
    if names and (located(names, edges.names) >= 0).all():
        table.body.dialect.note("its names are taken as nodes", SNAP_INSTEAD)
        return names
    points = points_on_map(table, edges.coordinates[1])
    assert points is not None
    return Positions(places.where, points, places.names)


def _nodes_of(places: Places, request: Request, known: Sequence[Any], hint: str) -> Sequence[Any]:
    """In a column of nodes if the file has one, or else by their own names."""
    nodes, col = places.names, node_column(places, request)
    if places.table is not None and col is not None:
        codes, distinct = numbered_names(places.table.body[:, col].unmerged())
        nodes = [distinct[code] for code in codes.tolist()]
    elif places.fault is not None:
        told = ". If these are nodes that several places share, name their column with "
        raise InputError(Message(places.fault.args[0], told, Option("node_column", ...), hint))
    if nodes is None:
        told = f"{places.where} needs the node of each place, beside its amount"
        raise InputError(Message(told, hint))
    if unknown := [nodes[k] for k in np.flatnonzero(located(nodes, known) < 0).tolist()]:
        told = f"{places.where}: {request.network} has no node {listed(unknown, repr)}. "
        remedy = "If the nodes are in another column, name it with ", Option("node_column", ...)
        raise InputError(Message(told, *remedy, hint))
    return nodes


def _read_nodes(path: str, inputs: Inputs, known: Sequence[Any]) -> tuple[Floats, System]:
    sheet = _as_sheet(inputs.open(path, "supply"), path, inputs, "supply")
    table = find_header(sheet, lambda header: bool(header.best("node", "name")))
    if table is None or (found := locate(table)) is None:
        raise InputError(
            f"{path} needs a column 'node' or 'id', and 'latitude' and 'longitude' or 'x' and 'y'"
        )
    system = stated_system(table.body.dialect.crs, found.is_geographic)
    return found.points[rows_for(known, _node_names(table), path), :2], system


def _node_names(table: Headed) -> tuple[Any, ...]:
    col = table.find("node")
    col = table.named("id") if col is None else col
    return names_in(table.body[:, table.header.best("name")[0] if col is None else col], ROWS)
