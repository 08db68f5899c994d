"""NetworkX's graphs and views of edges, read without importing it."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.numbers import is_number, to_floats
from ttp._common.optional import require
from ttp._common.types import Floats
from ttp._common.words import listed
from ttp._streets.edge_tables import Edges, nodes_among
from ttp._streets.road_shapes import Courses, spans_of, straight
from ttp._streets.tags import DOOR_KEYS, door_kind, tag_value
from ttp._tables.coordinates import System, stated_system, system_of
from ttp._tables.earth import as_xy
from ttp._tables.geometries import LINE, shapes_of
from ttp._tables.query import Choices, Query
from ttp._tables.text_values import marked_as_gaps


def from_networkx(graph: Any, weight: Hashable, choices: Choices) -> Edges:
    edges = from_items(list(graph.nodes), graph.edges(data=True), weight, choices)
    located = _coordinates_in(graph, edges.names, graph.graph.get("crs") or choices.crs)
    courses = located and _courses_in(
        [held for *_, held in graph.edges(data=True)], edges, *located
    )
    return edges._replace(is_directed=graph.is_directed(), coordinates=located, courses=courses)


def from_edge_view(view: Any, weight: Hashable, choices: Choices) -> Edges:
    """What `G.edges(data=...)` gives. Those of directed graphs are named Out... or In..."""
    kind = type(view).__name__
    if not kind.endswith("EdgeDataView") or getattr(view, "_data", True) is False:
        raise InputError(f"graph is a {kind}, which has no times; pass the graph itself")
    items = [(tail, head, rest[-1]) for tail, head, *rest in view]
    edges = from_items(nodes_in(items), items, weight, choices)
    return edges._replace(is_directed=kind.startswith(("Out", "In")))


def nodes_in(items: Sequence[tuple[Any, ...]]) -> list[Any]:
    try:
        return list(dict.fromkeys(node for item in items for node in item[:2]))
    except TypeError:
        raise InputError("graph has a list or the like for a node") from None


def from_items(
    names: list[Any], items: Iterable[tuple[Any, Any, Any]], weight: Hashable, choices: Choices
) -> Edges:
    """Each item has its time, or its attributes."""
    codes, nodes = nodes_among(names, choices, "graph")
    number = dict(zip(names, codes.tolist(), strict=True))
    tails, heads, weights = [], [], []
    for tail, head, held in items:
        has_attributes = isinstance(held, Mapping)
        if (value := held.get(weight) if has_attributes else held) is None:
            others = f"; it has {listed(list(held), repr)}" if has_attributes and held else ""
            raise InputError(
                f"the road from {tail!r} to {head!r} has no {weight!r}{others}. "
                "weight= names the attribute to use."
            )
        tails.append(number[tail])
        heads.append(number[head])
        weights.append(_as_number(value) if isinstance(value, str) else value)
    ends = np.array(tails, np.int64), np.array(heads, np.int64)
    values = np.fromiter(weights, object, len(weights))
    if choices.no_route:
        values[marked_as_gaps(values, Query("time", choices).kind)] = np.inf
    return Edges(nodes, *ends, values)


def _as_number(text: str) -> Any:
    """GraphML and GML files may hold numbers as text. What is none stays as it is."""
    if text.isascii() and "_" not in text:
        for kind in (int, Decimal):
            with suppress(ValueError, ArithmeticError):
                return kind(text)
    return text


def _coordinates_in(graph: Any, names: Sequence[Any], crs: Any) -> tuple[Floats, System] | None:
    """OSMnx and pyrosm give each node an x and a y, and the graph a coordinate system."""
    points = [graph.nodes[name].get(axis) for name in names for axis in "xy"]
    points = [_as_number(each) if isinstance(each, str) else each for each in points]
    if not points or not all(map(is_number, points)):
        return None
    system = stated_system(crs, crs is not None and bool(system_of(crs).is_geographic))
    return as_xy(to_floats(np.array(points)).reshape(-1, 2), system), system


def _courses_in(
    attributes: list[Mapping[Any, Any]], edges: Edges, points: Floats, system: System
) -> Courses | None:
    """From their `geometry` and tags. A road without a line runs straight."""
    if all(held.keys().isdisjoint(("geometry", *DOOR_KEYS)) for held in attributes):
        return None
    vertices, spans, _ = straight(points, edges.tails, edges.heads)
    cells = np.fromiter((held.get("geometry") for held in attributes), object, len(attributes))
    with suppress(ImportError):
        shapely, shapes = require("shapely", "a road's geometry", "geo"), shapes_of(cells)
        shapes[shapely.get_type_id(shapes) != LINE] = None
        drawn, roads = shapely.get_coordinates(shapes, return_index=True)
        drawn, own = as_xy(drawn, system), spans_of(roads)
        roads = roads[own[:, 0]]
        tips, nodes = drawn[own], vertices[spans[roads]]
        gaps = [abs(each - nodes).sum(axis=(1, 2)) for each in (tips, tips[:, ::-1])]
        spans[roads] = len(vertices) + np.where((gaps[1] < gaps[0])[:, None], own[:, ::-1], own)
        vertices = np.concatenate([vertices, drawn])
    tags = ({key: tag_value(held[key]) for key in DOOR_KEYS if key in held} for held in attributes)
    return Courses(vertices, spans, np.fromiter(map(door_kind, tags), np.uint8, len(attributes)))
