"""The files of the DIMACS challenges: shortest paths (.gr), flows (.min) and assignments (.asn)."""

import re

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.types import Array, Flags, Ints, offsets_of, other_nodes
from ttp._io.fixed_formats import (
    MatrixFile,
    RoadFile,
    are_repeats,
    check_count,
    checked_node_count,
    lines_of,
    node_numbers,
)
from ttp._solver.times.sparse import Entries
from ttp._streets.edge_tables import Edges
from ttp._tables.labelled import Labelled, Reading
from ttp._tables.query import Query
from ttp._tables.sheet import AMOUNT, Dialect, Sheet

# Comments, and then the line that states the problem.
PROBLEM = re.compile(
    r"(?:[ \t]*+(?:c[^\r\n]*+)?+(?:\r\n?|\n))*+"
    r"[ \t]*p[ \t]+(sp|min|asn|max|edge|aux)[ \t]([^\r\n]*)"
)
COUNTS = re.compile(r"\s*([0-9]{1,18})\s+([0-9]{1,18})\s*")
WORDS = {"sp": {"a": 4}, "min": {"n": 3, "a": 6}, "asn": {"n": 2, "a": 4}}  # on each kind of line


def read_dimacs(text: str, where: str, dialect: Dialect) -> RoadFile | MatrixFile:
    stated = PROBLEM.match(text)
    assert stated is not None
    if (kind := stated[1]) not in WORDS:
        raise InputError(
            f"{where} is a DIMACS file of the kind {kind!r}; ttp reads sp, min and asn"
        )
    if (counts := COUNTS.fullmatch(stated[2])) is None:
        raise InputError(f"{where}: 'p {kind}' must be followed by the numbers of nodes and arcs")
    count = checked_node_count(int(counts[1]), where)
    blank_head = re.sub(r"[^\r\n]", "", stated[0])
    lines = _by_tag(lines_of(blank_head + text[stated.end() :], "c", where, dialect), WORDS[kind])
    arcs = lines["a"]
    check_count(where, int(counts[2]), arcs.height, "arcs")
    tails, heads = node_numbers(arcs[:, 1], count), node_numbers(arcs[:, 2], count)
    if kind != "sp":
        return _transportation(lines["n"], arcs, (tails, heads), count)

    def read(query: Query) -> Edges:
        weights, is_closed = arcs[:, 3].values(query.kind)
        is_open = ~is_closed.ravel()
        return Edges(range(1, count + 1), tails[is_open], heads[is_open], weights.ravel()[is_open])

    return RoadFile("a DIMACS graph", read)


def _by_tag(lines: Sheet, words: dict[str, int]) -> dict[str, Sheet]:
    if lines.height == 0:
        raise InputError(f"{lines.where} has no arcs")
    codes, tags = lines[:, 0].distinct()
    found = {}
    for code, tag in enumerate(tags):
        own = lines[np.flatnonzero(codes == code), :]
        if tag not in words:
            own.refuse(0, f"a line here begins with c or {' or '.join(words)}")
        lengths = (~own.blanks()).reshape(own.height, -1).sum(axis=1)
        own[:, 0].refuse_any(lengths != words[tag], f"this line must have {words[tag]} items")
        found[tag] = own[:, : words[tag]]
    if lacking := words.keys() - found.keys():
        raise InputError(f"{lines.where} has no line that begins with {min(lacking)!r}")
    return found


def _transportation(stated: Sheet, arcs: Sheet, ends: tuple[Ints, Ints], count: int) -> MatrixFile:
    """Each arc must lead from a node that supplies to one that demands. Its cost is its time."""
    nodes = node_numbers(stated[:, 1], count)
    stated[:, 1].refuse_any(are_repeats(nodes), "this node is listed a second time")
    if is_flow := stated.width == 3:
        flows = stated[:, 2].values(AMOUNT._replace(signed=True))[0].ravel()
        sides = np.sort(nodes[flows > 0]), np.sort(nodes[flows < 0])
        order = np.argsort(nodes)
        amounts = tuple(abs(flows[order[nodes[order].searchsorted(each)]]) for each in sides)
    else:
        sides = np.sort(nodes), other_nodes(nodes, count)
        amounts = tuple(np.ones(len(each), np.int64) for each in sides)
    is_direct = np.isin(ends[0], sides[0]) & np.isin(ends[1], sides[1])
    told = "the arc does not go from a node with a supply to one with a demand. If goods may pass "
    arcs[:, 0].refuse_any(
        ~is_direct, told + "through nodes, give the roads as a table to --network"
    )
    rows, cols = (side.searchsorted(end) for side, end in zip(sides, ends, strict=True))
    shape = len(sides[0]), len(sides[1])
    offsets = offsets_of(rows, cols, shape[1])
    arcs[:, 0].refuse_any(are_repeats(offsets), "an earlier arc joins the same nodes")
    by_cell = np.argsort(offsets)

    def matrix(values: Array, kept: Flags) -> Entries:
        cells = by_cell[kept[by_cell]]
        return Entries(shape, rows[cells], cols[cells], values[cells])

    capacity = None
    if is_flow:
        least, most = (arcs[:, col].values(AMOUNT)[0].ravel() for col in (3, 4))
        arcs[:, 3].refuse_any(least != 0, "ttp has no lower bounds on routes, so this must be 0")
        if (binds := most < np.minimum(amounts[0][rows], amounts[1][cols])).any():
            capacity = matrix(most, binds)

    def read(query: Query) -> Reading:
        values, is_absent = arcs[:, -1].values(query.kind)
        labels = Labels(*(tuple((side + 1).tolist()) for side in sides))
        table = Labelled(matrix(values.ravel(), ~is_absent.ravel()), labels)
        return Reading(f"DIMACS, with each arc's cost as its {query.role}", table, amounts)

    return MatrixFile("a DIMACS problem", read, capacity)
