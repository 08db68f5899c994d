"""GraphML, as NetworkX reads it."""

import io
import re
from collections.abc import Iterable
from typing import Any

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.optional import require
from ttp._io.file_bytes import damage_as_input_error
from ttp._io.fixed_formats import RoadFile
from ttp._streets.edge_tables import Edges
from ttp._streets.networkx_graphs import from_networkx
from ttp._tables.header import Header
from ttp._tables.query import Query


def read_graphml(data: bytes, where: str) -> RoadFile:
    networkx = require("networkx", "GraphML", "geo")
    if len(re.findall(rb"<graph[\s>]", data)) > 1:  # NetworkX would take the first in silence
        raise InputError(f"{where} holds several graphs, but a network needs just one")
    # An edge's id would become its key, and of parallel edges with one id only the last would stay.
    data = re.sub(rb"(<edge(?:\s[^<>]*?)?)\sid=(?:\"[^\"]*\"|'[^']*')", rb"\1", data)
    with damage_as_input_error(where, "GraphML"):
        graph = networkx.read_graphml(io.BytesIO(data), force_multigraph=True)
    defaults = graph.graph.get("edge_default", {})
    for *_, attributes in graph.edges(data=True):
        attributes.update(defaults | attributes)

    def read(query: Query) -> Edges:
        names = {name: None for *_, attributes in graph.edges(data=True) for name in attributes}
        time = _time_among(names, query.choices.columns.get("time"), where)
        for tail, head, attributes in graph.edges(data=True):
            if time not in attributes:
                raise InputError(f"{where}: the edge from {tail!r} to {head!r} has no {time!r}")
        return from_networkx(graph, time, query.choices)._replace(
            told=f"{where}: times in {time!r}"
        )

    return RoadFile("a GraphML graph", read)


def _time_among(attributes: Iterable[Any], chosen: Any, where: str) -> Any:
    names = list(attributes)
    header = Header(names)
    found = header.best("time") if chosen is None else header.named(chosen)
    if len(found) != 1:
        told = (
            f"{where}: its edges have {header if names else 'no attributes'}; name the time with "
        )
        raise InputError(Message(told, Option("time_column", ...)))
    return names[found[0]]
