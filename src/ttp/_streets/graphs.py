"""The caller's graph, as a SciPy matrix, a NetworkX graph or a table of edges."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, cast

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number, to_floats
from ttp._common.types import INT64_MAX, Array, offsets_of
from ttp._common.words import shown
from ttp._solver.arguments.arrays import (
    MOST_PLACES,
    about_padding,
    as_durations,
    is_sparse,
    padding_of,
    stored_cells,
)
from ttp._solver.problem.doubts import SENTINELS, about_sentinel, is_sentinel
from ttp._solver.times.source import MOST_LISTED_CELLS
from ttp._streets.edge_tables import Edges, RoadDoubt
from ttp._streets.line_layers import refuse_speeds, roads_in
from ttp._streets.networkx_graphs import from_edge_view, from_items, from_networkx, nodes_in
from ttp._tables import frames
from ttp._tables.arguments import dialect_for
from ttp._tables.containers import VALUE, sheet_of, sheet_of_array
from ttp._tables.query import Choices, Query
from ttp._tables.table import SavedTable, choices_of, data_of
from ttp._tables.text_values import marked_as_gaps

USUAL_WEIGHT = "travel_time"


def read_edges(graph: Any, weight: Hashable, directed: bool) -> Edges:
    choices, given = choices_of(graph), data_of(graph)
    if isinstance(given, SavedTable):
        if weight != USUAL_WEIGHT:
            choices = replace(choices, columns={"time": weight, **choices.columns})
        return cast(Edges, given.roads(choices, directed))
    if is_sparse(given) or hasattr(given, "is_directed"):
        refuse_speeds(choices, "graph")
    if is_sparse(given):
        return _from_matrix(given, choices)
    if hasattr(given, "is_directed") and hasattr(given, "nodes"):
        return from_networkx(given, choices.columns.get("time", weight), choices)
    if type(given).__module__.startswith("networkx."):
        return from_edge_view(given, weight, choices)
    if weight != USUAL_WEIGHT:
        choices = replace(choices, columns={"time": weight, **choices.columns})
    if (triples := _as_triples(given)) is not None:
        if isinstance(triples[0][2], Mapping):
            return from_items(nodes_in(triples), triples, weight, choices)
        columns = map(list, zip(*triples, strict=True))
        given = dict(zip(("from", "to", str(weight)), columns, strict=True))
        choices = replace(choices, columns={"time": str(weight), **choices.columns})
    elif frames.is_series(given) and given.index.nlevels > 2:
        given = given.to_frame(VALUE if given.name is None else given.name)
    if frames.is_instance(given, "pandas", "DataFrame") and {"u", "v"} <= {*given.index.names}:
        given = given.reset_index()
    sheet = sheet_of(given, dialect := dialect_for("graph", choices))
    if sheet is None and choices.layout == "routes" and np.ndim(given) == 2:
        sheet = sheet_of_array(np.asarray(given), dialect)
    if sheet is None:
        raise InputError(
            "graph must be a SciPy sparse matrix, a NetworkX graph or a table of edges. An "
            'array with a row for each edge goes in ttp.Table(graph, layout="routes").'
        )
    edges = roads_in(sheet, choices, directed)
    if triples is None:
        return edges
    if _are_keys(edges) and not choices.accepts("zeros"):
        told = (
            "the third item of each edge counts from 0, as the keys of a multigraph do. Pass the "
            "graph itself if they are keys, or "
        )
        raise InputError(Message(told, Option("accept", "zeros", "graph"), " if they are times"))
    return edges._replace(told="")


def _as_triples(given: Any) -> Sequence[tuple[Any, ...]] | None:
    """A list, or anything else that gives `(from, to, time)` tuples, such as a `zip`."""
    is_plain = isinstance(given, (list, tuple, set, Iterator))
    triples = list(given) if is_plain else []
    return triples if triples and all(type(e) is tuple and len(e) == 3 for e in triples) else None


def _are_keys(edges: Edges) -> bool:
    """Whether the parallel roads between any two nodes weigh just 0, 1, 2 and so on."""
    weights, is_loop = edges.weights, edges.tails == edges.heads
    if weights.dtype.kind != "i" or is_loop.all() or weights.min() != 0:
        return False
    offsets = offsets_of(edges.tails, edges.heads, len(edges.names))
    order = np.lexsort((weights, offsets))
    ranks = np.arange(len(order)) - np.searchsorted(offsets[order], offsets[order])
    return np.array_equal(weights[order], ranks)


def _from_matrix(matrix: Any, choices: Choices) -> Edges:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"graph must be a square matrix, but its shape is {matrix.shape}")
    tails, heads, weights = stored_cells(matrix)
    is_gap = marked_as_gaps(weights, Query("time", choices).kind)
    is_padding = padding_of(matrix, weights)
    if (
        is_padding.any()
        and (is_padding & ~is_gap & (tails != heads)).any()
        and not choices.accepts("zeros")
    ):
        raise InputError(about_padding(matrix, "graph"))
    weights = np.where(is_gap, 0, weights) if is_gap.any() else weights
    return Edges(range(matrix.shape[0]), tails, heads, weights, is_closed=is_gap)


def checked_roads(edges: Edges, directed: bool) -> Edges:
    """One for each way. Their weights are float64, int64 or durations, and 0 if they are closed."""
    names, tails, heads, courses = edges.names, edges.tails, edges.heads, edges.courses
    doubts = edges.doubts
    if len(names) > MOST_PLACES or len(tails) > MOST_LISTED_CELLS // 2:
        raise InputError(f"graph has {len(names):,} nodes and {len(tails):,} roads: too many")

    for ends in (tails, heads):
        if len(ends) and not 0 <= ends.min() <= ends.max() < len(names):
            raise InputError("graph has an index outside its shape")
    weights = _checked(edges.weights, edges.name_road)
    is_closed = np.zeros(len(weights), bool) if edges.is_closed is None else edges.is_closed
    if weights.dtype.kind == "f" and (is_infinite := weights == np.inf).any():
        weights, is_closed = np.where(is_infinite, 0, weights), is_closed | is_infinite
    if not (directed and edges.is_directed):
        tails, heads, weights = np.r_[tails, heads], np.r_[heads, tails], np.r_[weights, weights]
        courses = courses and courses.picked(slice(None), slice(None))
        edges = edges._replace(restrictions=edges.restrictions._replace(banned=(), obliged=()))
        doubts = tuple((asked, np.r_[limits, limits]) for asked, limits in doubts)
        is_closed = np.r_[is_closed, is_closed]
    return edges._replace(
        tails=tails.astype(np.int32),
        heads=heads.astype(np.int32),
        weights=weights,
        is_closed=is_closed,
        courses=courses,
        doubts=doubts,
    )


def sentinel_doubts(weights: Array, name_road: Callable[[int], str]) -> tuple[RoadDoubt, ...]:
    if weights.dtype.kind == "m" or (most := weights.max(initial=0).item()) not in SENTINELS:
        return ()
    others = weights[weights < most]
    if not is_sentinel(most, others.max().item() if len(others) else None):
        return ()
    told = Message(name_road(int(weights.argmax())), about_sentinel(most, "graph"))
    return ((told, np.where(weights == most, 0, np.inf)),)


def _checked(weights: Array, name_road: Callable[[int], str]) -> Array:
    """As float64, int64 or durations."""

    def refuse(bad: Any, complaint: str) -> None:
        if np.any(bad):
            road = int(np.argmax(bad))
            weight = shown(weights[road : road + 1].tolist()[0])
            raise InputError(f"{name_road(road)} has the weight {weight}, {complaint}")

    values = weights
    if values.dtype.kind == "O":
        kinds = set(map(type, values))
        if kinds and all(issubclass(kind, (timedelta, np.timedelta64)) for kind in kinds):
            values = as_durations(values, "graph")
        else:
            refuse([not is_number(value) for value in values], "which is not a number")
            is_whole = all(issubclass(kind, (int, np.integer)) for kind in kinds)
            values = values if is_whole else to_floats(values)
    elif values.dtype.kind not in "biufm":
        raise InputError(f"the weights must be real numbers, not {values.dtype}")
    refuse(values != values, "but each needs one. If it is closed, use inf.")
    refuse(values < np.zeros((), values.dtype), "but a time cannot be negative")
    if values.dtype.kind in "uO":
        refuse(values > INT64_MAX, "which is beyond int64. If it is closed, use inf.")
    if values.dtype.kind != "f":
        return values.astype(values.dtype.newbyteorder("=") if values.dtype.kind == "m" else "i8")
    floats = to_floats(values)
    if (is_infinite := floats == np.inf).any():
        refuse(
            is_infinite & (weights != np.inf), "which is beyond float64. If it is closed, use inf."
        )
    return floats
