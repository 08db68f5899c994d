"""An extract of OpenStreetMap, as PBF or XML, which pyosmium reads."""

from array import array
from functools import cache
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.optional import require
from ttp._common.types import Floats, Ints
from ttp._io.file_bytes import damage_as_input_error
from ttp._io.fixed_formats import RoadFile
from ttp._io.unsupported import xml_root
from ttp._streets.edge_tables import Edges
from ttp._streets.line_layers import Drawing, Travel, edges_along
from ttp._streets.road_shapes import first_equal
from ttp._streets.tags import WAY_KEYS, is_barred, is_blocked, speeds_of, ways_of
from ttp._tables.coordinates import WGS84
from ttp._tables.query import Choices, Query

PBF = b"\x0a\x09OSMHeader"  # after the four bytes of its length
UNITS_PER_DEGREE = 10**7
CREDIT = "© OpenStreetMap contributors"


def is_osm(data: bytes) -> bool:
    return data[4:15] == PBF or xml_root(data) == "osm"


def read_osm(data: bytes, path: str) -> RoadFile:
    def read(query: Query) -> Edges:
        choices = query.choices
        if unread := choices.columns.keys() - {"name", "node", "supply", "demand"}:
            told = f"{path} is read by its tags, so leave out "
            raise InputError(Message(told, Option(f"{min(unread)}_column")))
        osmium = require("osmium", "an OpenStreetMap extract", "geo")
        file = osmium.io.FileBuffer(data, "pbf" if data[4:15] == PBF else "osm")
        with damage_as_input_error(path, "an OpenStreetMap extract"):
            found = _ways_in(osmium, file, choices.mode or "driving", path)
        return _edges_of(*found, choices, path)._replace(credit=CREDIT)

    return RoadFile("an OpenStreetMap extract", read, has_speeds=True)


def _ways_in(osmium: Any, file: Any, mode: str, path: str) -> tuple[Ints, Ints, Floats, Ints]:
    """The id, y and x of all their nodes, how many each way has, its `facts`, and the barriers."""

    @cache
    def facts(values: tuple[str | None, ...]) -> tuple[float, float, bool]:
        tags = {key: value for key, value in zip(WAY_KEYS, values, strict=True) if value}
        along, against = np.multiply(speeds_of(tags, mode), ways_of(tags, mode)).tolist()
        return along, against, is_barred(tags.get("highway"), tags.get("tunnel"))

    def each(kind: Any, key: str) -> Any:
        processor = osmium.FileProcessor(file, kind).with_filter(locations)
        return processor.with_filter(osmium.filter.KeyFilter(key))

    # Nodes and ways are read apart, as a file may list the ways first.
    store = osmium.index.create_map("flex_mem")
    locations = osmium.NodeLocationsForWays(store)
    locations.ignore_errors()
    barriers = [
        node.id for node in each(osmium.osm.NODE, "barrier") if is_blocked(dict(node.tags), mode)
    ]
    nodes, counts, rows, seen = array("q"), [], [], set()
    for way in each(osmium.osm.WAY, "highway"):
        if way.id in seen or way.deleted:
            told = f"{path} holds several versions of way {way.id}"
            raise InputError(f"{told}; make it an extract of one moment with osmium time-filter")
        seen.add(way.id)
        own = facts(tuple(map(way.tags.get, WAY_KEYS)))
        if own[0] or own[1]:
            for node in way.nodes:
                location = node.location
                nodes.extend((node.ref, location.y, location.x))
            counts.append(len(way.nodes))
            rows.append(own)
    return (
        np.frombuffer(nodes, np.int64).reshape(-1, 3),
        np.array(counts, np.int64),
        np.array(rows, np.float64).reshape(-1, 3),
        np.array(barriers, np.int64),
    )


def _edges_of(
    nodes: Ints, counts: Ints, facts: Floats, barriers: Ints, choices: Choices, path: str
) -> Edges:
    mode, ids, points = choices.mode or "driving", nodes[:, 0], nodes[:, 1:] / UNITS_PER_DEGREE
    if (ids < 0).any():
        told = f"{path} has nodes with ids below 0, as an editor gives them"
        raise InputError(f"{told}; number them with osmium renumber")
    ways = np.repeat(np.arange(len(counts)), counts)
    # A way ends before a barrier, and before a node that was left outside the extract.
    is_kept = (abs(points) <= [90, 180]).all(axis=1) & ~np.isin(ids, barriers)
    starts_anew = np.r_[True, ~is_kept[:-1] | (np.diff(ways) != 0)][: len(ids)]
    is_kept &= ~(starts_anew & np.r_[starts_anew[1:] | ~is_kept[1:], True][: len(ids)])
    if not is_kept.any():
        raise InputError(f"{path} has no roads for {mode}, or lacks their nodes")
    lines, ids = np.cumsum(starts_anew[is_kept]) - 1, ids[is_kept]
    rows = ways[is_kept & starts_anew]
    drawn = Drawing(points[is_kept], WGS84, lines, first_equal(ids[:, None]), rows)
    speeds, told = facts[:, :2], "the speed limit, or else the usual speed of the road's class"
    if mode == "walking" or choices.speed is not None:
        speeds = np.where(speeds > 0, choices.speed or speeds, 0)
        told = f"{speeds.max():g} km/h"
    told = f"{path}: {mode} at {told}; times are in seconds"
    return edges_along(drawn, Travel(speeds, speeds > 0, True), facts[:, 2] > 0, ids, told)
