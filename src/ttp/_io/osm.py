"""An extract of OpenStreetMap, as PBF or XML, which pyosmium reads."""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.optional import require
from ttp._common.types import Floats, Ints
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
LISTING = "opl,add_metadata=version,locations_on_ways=true"
ESCAPE, SEPARATORS = re.compile("%([0-9a-f]{1,6})%"), str.maketrans("Nnxy,", "     ")
LOCATED = re.compile(rb"<nd\s[^<>]*lat=")  # as from Overpass's `out geom`
NAME, REF = (re.compile(f"(?:^T|,){key}=([^,]+)") for key in ("name", "ref"))
WAYS_AT_ONCE = 10_000
CREDIT = "© OpenStreetMap contributors"
# An editor keeps what was deleted until it is uploaded, and osmium does not read this mark.
DELETED = re.compile(rb"(?s)<(node|way|relation)\s[^<>]*\baction=.delete.(?:[^<>]*/>|.*?</\1>)")


class Extract(NamedTuple):
    nodes: Floats  # the id, longitude and latitude of each node of each open way
    ways: Ints  # the id of each, its count of nodes, and which of the `kinds` and `names` it has
    kinds: list[tags.Way]
    obstacles: dict[int, tuple[str, float]]  # as from `node_of`
    turns: list[Turn]
    names: list[str]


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
            has_locations = _says_located(osmium, file) if is_pbf else bool(LOCATED.search(kept))
            extract = _extract_of(osmium, file, has_locations, profile, path)
        return _edges_of(extract, profile, path)

    return RoadFile("an OpenStreetMap extract", read, has_speeds=True)


def _says_located(osmium: Any, file: Any) -> bool:
    header = osmium.FileProcessor(file, osmium.osm.NOTHING).header
    return any(header.get(f"pbf_optional_feature_{k}") == "LocationsOnWays" for k in range(9))


def _extract_of(
    osmium: Any, file: Any, has_locations: bool, profile: Profile, path: str
) -> Extract:
    """osmium lists what matters as lines of OPL, which are far quicker to read than its objects."""
    marks = [tag.partition("=")[0] for tag in profile.delays if "=" in tag]
    node_keys = "barrier", "locked", "bollard", *profile.vehicles, *profile.sizes, *marks
    locations = osmium.NodeLocationsForWays(store := osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with TemporaryDirectory() as folder:
        listing = Path(folder, "roads.opl")
        with osmium.SimpleWriter(osmium.io.File(listing, LISTING)) as writer:
            # Nodes and ways are read apart, as a file may list the ways first.
            for kind, keys in (
                (osmium.osm.NODE, node_keys),
                (osmium.osm.WAY | osmium.osm.RELATION, (*tags.CLASS_KEYS, "type")),
            ):
                steps = [locations] * (not has_locations) + [osmium.filter.KeyFilter(*keys), writer]
                with osmium.io.Reader(file, kind) as reader:
                    osmium.apply(reader, *steps)
        store.clear()
        with listing.open(encoding="utf-8", errors="replace") as lines:
            found = _parsed(lines, node_keys, profile, path)
    if (is_new := found.nodes[:, 0] < 0).any() and not has_locations:  # it keeps no ids below 0
        every = osmium.FileProcessor(file, osmium.osm.NODE)
        spots = {node.id: (node.lon, node.lat) for node in every if node.id < 0}
        found.nodes[is_new, 1:] = [spots.get(k, own) for k, *own in found.nodes[is_new].tolist()]
    return found


def _parsed(lines: Iterable[str], node_keys: Iterable[str], profile: Profile, path: str) -> Extract:
    @cache
    def way_number(pairs: tuple[str, ...]) -> int:
        way = tags.way_of(_tags_in(pairs), profile)
        return kinds.setdefault(way, len(kinds)) if way.along or way.against else -1

    @cache
    def obstacle(pairs: tuple[str, ...]) -> tuple[str, float]:
        return tags.node_of(_tags_in(pairs), profile)

    of_way, of_node = (_finder(keys) for keys in (tags.keys_for(profile), node_keys))
    kinds, obstacles, turns = dict[tags.Way, int](), {}, list[Turn]()
    titles = dict[str, int]()
    rows, seen, parts, nodes = array("q"), set(), [], list[str]()
    for line in lines:
        name, _, state, own, *rest = line.split(" ")
        if name[0] == "w":
            if name in seen or state == "dD":
                told = f"{path} holds several versions of way {name[1:]}"
                raise InputError(
                    f"{told}; make it an extract of one moment with osmium time-filter"
                )
            seen.add(name)
            if (number := way_number(tuple(of_way("," + own[1:])))) >= 0:
                called = NAME.search(own) or REF.search(own)
                title = titles.setdefault(called[1] if called else "", len(titles))
                rows.extend((int(name[1:]), rest[0].count("n"), number, title))
                nodes.append(rest[0])
            if len(nodes) == WAYS_AT_ONCE:
                parts.append(_numbers_in(nodes))
                nodes.clear()
        elif name[0] == "n":
            if (found := obstacle(tuple(of_node("," + own[1:])))) != (tags.OPEN, 0):
                obstacles[int(name[1:])] = found
        elif "type=restriction" in own:
            turns += _turns_in(_tags_in(own[1:].split(",")), rest[0][1:].strip(), profile)
    table, ways = np.concatenate([*parts, _numbers_in(nodes)]), np.array(rows).reshape(-1, 4)
    return Extract(table, ways, list(kinds), obstacles, turns, list(map(_unescaped, titles)))


def _finder(keys: Iterable[str]) -> Callable[[str], list[str]]:
    return re.compile(f",((?:{'|'.join(map(re.escape, keys))})=[^,]*)").findall


def _tags_in(pairs: Iterable[str]) -> dict[str, str]:
    split = (pair.partition("=") for pair in pairs)
    return {key: _unescaped(value) for key, _, value in split}


def _unescaped(text: str) -> str:
    return ESCAPE.sub(lambda m: chr(int(m[1], 16)), text)


def _numbers_in(nodes: list[str]) -> Floats:
    """From such as `Nn7x8.5y50,n9xy`. A node without a location gets one off the earth."""
    text = "".join(nodes).replace("xy", "x999y999").translate(SEPARATORS).strip()
    return np.fromstring(text, sep=" ").reshape(-1, 3)


def _turns_in(own: dict[str, str], members: str, profile: Profile) -> Iterator[Turn]:
    """`no_entry` may have several ways in, and `no_exit` several ways out."""
    if (kind := tags.restriction_of(own, profile)).startswith(("no_", "only_")):
        roles = ("w", "from"), ("n", "via"), ("w", "via"), ("w", "to")
        starts, nodes, ways, ends = (
            list(map(int, re.findall(rf"{letter}(-?[0-9]+)@{role}(?:,|$)", members)))
            for letter, role in roles
        )
        yield from (Turn(a, nodes, ways, b, kind.startswith("only_")) for a in starts for b in ends)


def _edges_of(extract: Extract, profile: Profile, path: str) -> Edges:
    ids, points = extract.nodes[:, 0].astype(np.int64), extract.nodes[:, :0:-1]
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
        road_names=(extract.ways[rows, 3].astype(np.int32), extract.names),
        credit=CREDIT,
        restrictions=Restrictions(banned, obliged, barriers, gates),
    )
