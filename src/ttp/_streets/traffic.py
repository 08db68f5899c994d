"""A plan on its network: what each road carries, and the line that each shipment follows."""

from typing import NamedTuple

import numpy as np

from ttp._common.types import Array, Flags, Floats, Ints, offsets_of, sums_by
from ttp._solver.times.roads import Roads
from ttp._streets.road_shapes import vertices_along
from ttp._streets.street_index import Streets


class Traffic(NamedTuple):
    """With a row for each pair of nodes whose road is used, in order."""

    ends: Ints
    loads: Array
    shipments: Ints  # one that uses it, of the root that sends the most along it


def traffic_of(roads: Roads, rows: Ints, cols: Ints, amounts: Array) -> tuple[Traffic, Flags]:
    """Also which shipments have no path."""
    side, leaves, nodes, parents = roads.forest(rows, cols)
    is_found = leaves >= 0
    loads, users = sums_by(leaves[is_found], amounts[is_found], len(nodes)), np.zeros_like(nodes)
    users[leaves[is_found]] = np.flatnonzero(is_found)
    # After k rounds an entry holds all that lies fewer than 2^k roads below it.
    above, climbing = parents.copy(), np.flatnonzero(parents >= 0)
    while len(climbing):
        np.add.at(loads, above[climbing], loads[climbing])
        np.maximum.at(users, above[climbing], users[climbing])
        above[climbing] = above[above[climbing]]
        climbing = climbing[above[climbing] >= 0]
    entries = np.flatnonzero(parents >= 0)
    ends = roads.map.as_given(np.c_[nodes[parents[entries]], nodes[entries]])[
        :, :: -1 if side else 1
    ]
    entries, ends = (each[ends[:, 0] != ends[:, 1]] for each in (entries, ends))
    offsets = offsets_of(ends[:, 0], ends[:, 1], roads.map.nodes)
    distinct, numbers = np.unique(offsets, return_inverse=True)
    heaviest, order = np.empty(len(distinct), np.int64), np.argsort(loads[entries], kind="stable")
    heaviest[numbers[order]] = order
    totals = sums_by(numbers, loads[entries], len(distinct))
    return Traffic(ends[heaviest], totals, users[entries[heaviest]]), ~is_found


def lines_along(streets: Streets, paths: list[Ints], stops: Flags | None) -> tuple[Floats, Ints]:
    """The vertices of at least one path, and the path that each is on. Each has two or more."""
    nodes, owners = np.concatenate(paths), np.repeat(np.arange(len(paths)), list(map(len, paths)))
    steps = np.flatnonzero(np.diff(owners) == 0)
    roads = streets.roads_between(np.c_[nodes[steps], nodes[steps + 1]])
    vertices, on_roads = vertices_along(streets.courses.spans[roads])
    if stops is not None:  # those of other places would only make the line longer
        vertices, on_roads = vertices[~stops[vertices]], on_roads[~stops[vertices]]
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    tips = [streets.points[nodes[each]] for each in (firsts, np.r_[firsts[1:], 0] - 1)]
    points = np.concatenate([tips[0], streets.courses.vertices[vertices], tips[1]])
    lines = np.r_[owners[firsts], owners[steps[on_roads]], owners[firsts]]
    order = np.argsort(lines, kind="stable")
    points, lines = points[order], lines[order]
    is_new = np.r_[True, np.diff(points, axis=0).any(axis=1) | (np.diff(lines) != 0)]
    is_last = np.diff(lines, append=-1) != 0
    is_new |= is_last & (np.bincount(lines[is_new])[lines] == 1)
    return points[is_new], lines[is_new]
