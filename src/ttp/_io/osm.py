"""An extract of OpenStreetMap, as PBF or XML, which pyosmium reads."""

import re
from array import array
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.optional import require
from ttp._common.types import Ints
from ttp._io.file_bytes import damage_as_input_error
from ttp._io.fixed_formats import RoadFile
from ttp._io.unsupported import xml_root
from ttp._streets import tags
from ttp._streets.drawn_roads import Drawing, edges_along, travel_by
from ttp._streets.edge_tables import Edges
from ttp._streets.profiles import Profile, profile_for
from ttp._streets.restrictions import Restrictions
from ttp._streets.road_shapes import first_equal
from ttp._streets.turns import Turn, turns_on
from ttp._tables.coordinates import WGS84
from ttp._tables.query import Query

PBF = b"\x0a\x09OSMHeader"  # after the four bytes of its length
UNITS_PER_DEGREE = 10**7
CREDIT = "© OpenStreetMap contributors"
# An editor keeps what was deleted until it is uploaded, and osmium does not read this mark.
DELETED = re.compile(rb"(?s)<(node|way|relation)\s[^<>]*\baction=.delete.(?:[^<>]*/>|.*?</\1>)")


class Extract(NamedTuple):
    nodes: Ints  # the id, y and x of each node of each open way
    ways: Ints  # the id of each, how many nodes it has, and which of the `kinds` it is
    kinds: list[tags.Way]
    obstacles: dict[int, tuple[str, float]]  # as from `node_of`
    turns: list[Turn]


def is_osm(data: bytes) -> bool:
    return data[4:15] == PBF or xml_root(data) == "osm"


def read_osm(data: bytes, path: str) -> RoadFile:
    def read(query: Query) -> Edges:
        choices = query.choices
        if unread := choices.columns.keys() - {"name", "node", "supply", "demand"}:
            told = f"{path} is read by its tags, so leave out "
            raise InputError(Message(told, Option(f"{min(unread)}_column")))
        profile = profile_for(choices.mode, choices.speed, choices.speeds)
        osmium, is_pbf = require("osmium", "an OpenStreetMap extract", "geo"), data[4:15] == PBF
        kept = data if is_pbf or b"action=" not in data else DELETED.sub(b"", data)
        with damage_as_input_error(path, "an OpenStreetMap extract"):
            file = osmium.io.FileBuffer(kept, "pbf" if is_pbf else "osm")
            extract = _extract_of(osmium, file, profile, path)
        return _edges_of(extract, profile, path)

    return RoadFile("an OpenStreetMap extract", read, has_speeds=True)


def _extract_of(osmium: Any, file: Any, profile: Profile, path: str) -> Extract:
    def each(kind: Any, *keys: str) -> Any:
        processor = osmium.FileProcessor(file, kind)
        processor = processor if has_locations else processor.with_filter(locations)
        return processor.with_filter(osmium.filter.KeyFilter(*keys))

    # Nodes and ways are read apart, as a file may list the ways first.
    store = osmium.index.create_map("flex_mem")
    locations = osmium.NodeLocationsForWays(store)
    locations.ignore_errors()
    ways = osmium.FileProcessor(file, osmium.osm.WAY)
    has_locations = next((any(n.location.valid() for n in way.nodes) for way in ways), False)
    found, keys = Extract(np.empty(0, int), np.empty(0, int), [], {}, []), tags.keys_for(profile)
    marks = {tag.partition("=")[0] for tag in profile.delays if "=" in tag}
    for node in each(osmium.osm.NODE, "barrier", *profile.vehicles, *profile.sizes, *marks):
        if (obstacle := tags.node_of(dict(node.tags), profile)) != (tags.OPEN, 0):
            found.obstacles[node.id] = obstacle
    nodes, rows, seen, numbers = array("q"), array("q"), set(), dict[Any, int]()
    for way in each(osmium.osm.WAY | osmium.osm.RELATION, *tags.CLASS_KEYS, "type"):
        if way.is_relation():
            found.turns.extend(_turns_in(way, profile))
            continue
        if way.id in seen or way.deleted:
            told = f"{path} holds several versions of way {way.id}"
            raise InputError(f"{told}; make it an extract of one moment with osmium time-filter")
        seen.add(way.id)
        own = tuple([tag for tag in way.tags if tag.k in keys])
        if (number := numbers.setdefault(own, len(numbers))) == len(found.kinds):
            found.kinds.append(tags.way_of(dict(own), profile))
        if found.kinds[number].along or found.kinds[number].against:
            for node in way.nodes:
                location = node.location
                nodes.extend((node.ref, location.y, location.x))
            rows.extend((way.id, len(way.nodes), number))
    table = np.frombuffer(nodes, np.int64).reshape(-1, 3)
    if (is_new := table[:, 0] < 0).any() and not has_locations:  # osmium keeps no ids below 0
        every = osmium.FileProcessor(file, osmium.osm.NODE)
        spots = {node.id: (node.location.y, node.location.x) for node in every if node.id < 0}
        table[is_new, 1:] = [spots.get(node, own) for node, *own in table[is_new].tolist()]
    return found._replace(nodes=table, ways=np.frombuffer(rows, np.int64).reshape(-1, 3))


def _turns_in(relation: Any, profile: Profile) -> Iterator[Turn]:
    """`no_entry` may have several ways in, and `no_exit` several ways out."""
    if not relation.tags.get("type", "").startswith("restriction"):
        return
    if (kind := tags.restriction_of(dict(relation.tags), profile)).startswith(("no_", "only_")):
        members = [(each.role, each.type, each.ref) for each in relation.members]
        roles = ("from", "w"), ("via", "n"), ("via", "w"), ("to", "w")
        starts, nodes, ways, ends = ([m[2] for m in members if m[:2] == role] for role in roles)
        is_only = kind.startswith("only_")
        yield from (Turn(a, nodes, ways, b, is_only) for a in starts for b in ends)


def _edges_of(extract: Extract, profile: Profile, path: str) -> Edges:
    ids, points = extract.nodes[:, 0], extract.nodes[:, 1:] / UNITS_PER_DEGREE
    ways = np.repeat(np.arange(len(extract.ways)), extract.ways[:, 1])
    # A way ends before a node that was left outside the extract.
    is_kept = np.asarray((abs(points) <= [90, 180]).all(axis=1))
    starts_anew = np.r_[True, ~is_kept[:-1] | (np.diff(ways) != 0)][: len(ids)]
    is_kept &= ~(starts_anew & np.r_[starts_anew[1:] | ~is_kept[1:], True][: len(ids)])
    if not is_kept.any():
        raise InputError(f"{path} has no roads for {profile.mode}, or lacks their nodes")
    lines, ids = np.cumsum(starts_anew[is_kept]) - 1, ids[is_kept]
    marked, delays = np.flatnonzero(np.isin(ids, list(extract.obstacles))), np.zeros(len(ids))
    obstacles = [extract.obstacles[node] for node in ids[marked].tolist()]
    access, delays[marked] = np.array([each[0] for each in obstacles]), [s for _, s in obstacles]
    spots, rows = first_equal(ids[:, None]), ways[is_kept & starts_anew]
    drawn = Drawing(points[is_kept], WGS84, lines, spots, rows, marked[access != tags.OPEN], delays)
    travel = travel_by(extract.kinds, extract.ways[:, 2], profile)
    edges, rows = edges_along(drawn, travel, ids, f"{path}: {profile}; times are in seconds")
    names = np.array(edges.names)
    barriers, gates = (
        np.flatnonzero(np.isin(names, ids[marked[access == own]])).tolist()
        for own in (tags.CLOSED, tags.PRIVATE)
    )
    banned, obliged = turns_on(edges, extract.ways[rows, 0], extract.turns)
    return edges._replace(
        credit=CREDIT, restrictions=Restrictions(banned, obliged, barriers, gates)
    )
