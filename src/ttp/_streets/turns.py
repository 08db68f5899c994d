"""OpenStreetMap's turn restrictions, which name ways, as sequences of roads."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ttp._common.types import Ints
from ttp._streets.edge_tables import Edges
from ttp._streets.restrictions import Sequel

MOST_PATHS = 10_000  # along the ways of one restriction. A sound one has hardly any branches


class Turn(NamedTuple):
    """By the ids of ways and nodes."""

    start: int
    via_nodes: Sequence[int]
    via_ways: Sequence[int]
    end: int
    is_only: bool


def turns_on(edges: Edges, ways: Ints, turns: list[Turn]) -> tuple[list[Sequel], list[Sequel]]:
    """Those that are banned, and those that are obliged. `ways` has the id of each road's way.

    One that cannot be followed in just one way is passed over, as extracts are cut.
    """
    assert edges.courses is not None
    named = [way for turn in turns for way in (turn.start, *turn.via_ways, turn.end)]
    roads, leaving, heads = defaultdict(list), defaultdict(list), {}
    for road in np.flatnonzero(np.isin(ways, named)).tolist():
        roads[int(ways[road])].append(road)
        leaving[int(edges.tails[road])].append(road)
        heads[road] = int(edges.heads[road])
    streets = edges.courses.spans.min(axis=1)

    def followed(turn: Turn) -> Iterator[Sequel]:
        paths: list[Sequel] = [(road,) for road in roads[turn.start]]
        for path in paths:
            node, passed = heads[path[-1]], {ways[road] for road in path[1:]}
            is_there = passed == {*turn.via_ways} and (
                passed or edges.names[node] in turn.via_nodes
            )
            for road in leaving[node]:
                if is_there and ways[road] == turn.end:
                    yield (*path, road)
                if ways[road] in turn.via_ways and streets[road] not in streets[list(path)]:
                    paths.append((*path, road))
            if len(paths) > MOST_PATHS:
                return

    found = [(turn.is_only, own[0]) for turn in turns if len(own := list(followed(turn))) == 1]
    return [own for is_only, own in found if not is_only], [
        own for is_only, own in found if is_only
    ]
