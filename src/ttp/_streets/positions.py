"""The places of a network that come as a table, or by their coordinates."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import SIDES, Labels
from ttp._common.messages import Message, Option
from ttp._common.numbers import to_floats
from ttp._common.types import LARGEST_COORDINATE, Flags, Floats
from ttp._common.words import listed
from ttp._streets.road_map import RoadMap
from ttp._tables import frames
from ttp._tables.arguments import naming_table
from ttp._tables.coordinates import Outlines, System
from ttp._tables.doubts import Drops
from ttp._tables.earth import as_xy, converted, is_on_earth
from ttp._tables.locations import Located, could_be_degrees, location_columns
from ttp._tables.names import numbered_names
from ttp._tables.places import idle_places
from ttp._tables.point_tables import PointTable, point_table
from ttp._tables.query import NO_COLUMN
from ttp._tables.table import Table


class AtNodes(NamedTuple):
    nodes: Any  # their names or, once these are looked up, their numbers
    names: Sequence[Any] | None
    has_row_index: bool | None = False
    columns: Mapping[str, int] = {}  # of their table, by their use
    drops: Drops = Drops()


class Positions(NamedTuple):
    where: str
    points: Floats  # in the map's system
    names: Sequence[Any] | None = None
    has_row_index: bool | None = False
    columns: Mapping[str, int] = {}
    drops: Drops = Drops()
    is_idle: Flags | np.bool_ = np.False_  # those that take no part may lie off the map
    outlines: Outlines | None = None

    def name_of(self, side: int, place: Any) -> str:
        return Labels(self.names, self.names).place(side, place)


def read_positions(given: Any, side: int, roads: RoadMap) -> AtNodes | Positions | None:
    """None for a list or a dict of nodes."""
    name, streets = SIDES[side], roads._streets
    if isinstance(given, np.ndarray) and given.ndim == 2 and given.dtype.kind in "iuf":
        if streets is None:
            raise InputError(
                f"{name} must be a list or a dict of nodes, as the map has no coordinates"
            )
        if given.shape[1:] != (2,) or not (abs(given) <= LARGEST_COORDINATE).all():
            raise InputError(f"{name} must hold two finite numbers for each place")
        return Positions(name, given.astype(np.float64))
    is_table = isinstance(given, Table) or frames.is_table(given)
    if not is_table and frames.geometry_of(given) is None:
        return None
    if (given := point_table(given, side, name)) is None:
        raise InputError(f"{name} must be nodes, or a table with a row for each place")
    places = given.places
    if places.count == 0:
        raise InputError(f"{places.where} has no places")
    with naming_table(name):
        can_snap = streets is not None and bool(location_columns(given.table))
        if (at_nodes := _at_nodes(given, roads, can_snap)) is not None:
            return at_nodes
        found = given.located()
        assert streets is not None
        assert found is not None
        points = _on_the_map(found, streets.system)
    about = given.labels, given.has_row_index, found.columns, given.drops, idle_places(places)
    return Positions(places.where, points, *about, found.outlines)


def _at_nodes(given: PointTable, roads: RoadMap, can_snap: bool) -> AtNodes | None:
    """By a column of nodes. Without coordinates to go by, the places' own names may be nodes."""
    places, table, chosen = given.places, given.table, given.places.choices.columns.get("node")
    if chosen is None:
        col = None if can_snap and roads._is_drawn else table.find("node")
    else:
        col = None if chosen == NO_COLUMN and table.named(chosen) is None else table.chosen(chosen)
    if col is None and can_snap:
        return None
    hint = Message()
    if can_snap:
        hint = Message(
            ". To snap places by their coordinates, pass ", Option("node_column", NO_COLUMN)
        )
    elif location_columns(table):
        hint = Message(". To snap them, the map needs coordinates: pass its ", Option("nodes", ...))
    nodes = places.names
    if col is not None:
        codes, distinct = numbered_names(table.body[:, col].unmerged())
        nodes = [distinct[code] for code in codes.tolist()]
    elif places.fault is not None:
        told = ". If these are nodes that several places share, name their column with "
        raise InputError(Message(places.fault.args[0], told, Option("node_column", ...), hint))
    if nodes is None:
        raise InputError(Message(f"{places.where} needs the node of each place", hint))
    numbers = roads._directory.located(nodes)
    if can_snap and chosen is None and (numbers < 0).all():  # they are ids of something else
        return None
    if unknown := [nodes[k] for k in np.flatnonzero(numbers < 0).tolist()]:
        told = f"{places.where}: the map has no node {listed(unknown, repr)}. "
        remedy = "If the nodes are in another column, name it with ", Option("node_column", ...)
        raise InputError(Message(told, *remedy, hint))
    columns = {} if col is None else {"nodes": col}
    return AtNodes(
        numbers.astype(np.int32), given.labels, given.has_row_index, columns, given.drops
    )


def _on_the_map(found: Located, target: System) -> Floats:
    """An x and a y that state no system are in the map's own."""
    points, system = to_floats(found.points[:, :2]), found.system
    if system is not None and (
        system.name == target.name or all(map(is_on_earth, (system, target)))
    ):
        return converted(points, system, target)
    if system is not None and is_on_earth(system):
        told = (
            f"{found.where} is in {system.name[:100]}, but the map states no system; name it with "
        )
        raise InputError(Message(told, Option("crs", ...)))
    if target.is_geographic and not could_be_degrees(points):
        told = f"{found.where} has an x and a y that are no degrees; name their system with "
        raise InputError(Message(told, Option("crs", ...)))
    return as_xy(points, target)
