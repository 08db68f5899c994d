"""Networks in the format of the Transportation Network Test Problems."""

import re
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._io.fixed_formats import RoadFile, check_count, checked_node_count, lines_of, node_numbers
from ttp._streets.edge_tables import Edges
from ttp._tables.headed import Headed
from ttp._tables.header import Header
from ttp._tables.query import Query
from ttp._tables.sheet import Dialect

METADATA = re.compile(r"(?:\s*+~[^\r\n]*+)*+\s*+<(NUMBER OF|FIRST THRU|TOTAL OD|ORIGINAL HEADER)")
END = "<END OF METADATA>"
# The format fixes their order. The line that names them is only a comment.
FIELDS = (
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
)
USUAL_TIME = FIELDS.index("free_flow_time")


def read_tntp(text: str, where: str, dialect: Dialect) -> RoadFile:
    head, end, body = text.partition(END)
    if "<TOTAL OD FLOW>" in head:
        raise InputError(f"{where} is a TNTP table of trips, but ttp reads only TNTP networks")
    if not end:
        raise InputError(f"{where} begins as a TNTP file, but has no {END}")
    count, links = (_stated(head, f"NUMBER OF {name}", where) for name in ("NODES", "LINKS"))
    has_zones = "<NUMBER OF ZONES>" in head and _stated(head, "NUMBER OF ZONES", where) < count
    needs_line = has_zones or "<FIRST THRU" in head
    first_through = _stated(head, "FIRST THRU NODE", where) if needs_line else 1
    checked_node_count(count, where)
    blank_head = re.sub(r"[^\r\n]", "", head)
    lines = lines_of(blank_head + re.sub(r";[ \t]*(?=[\r\n]|\Z)", "", body), "~", where, dialect)
    check_count(where, links, lines.height, "links")
    if lines.width <= USUAL_TIME:
        raise InputError(f"{where} needs a line for each link, with {', '.join(FIELDS[:5])}")
    ends = np.column_stack([node_numbers(lines[:, col], 2**53) for col in range(2)])
    names: Sequence[int] = range(1, count + 1)
    if ends.max(initial=0) >= count:  # the nodes have ids of their own
        ids, ends = np.unique(ends, return_inverse=True)
        names = (ids + 1).tolist()
        if len(ids) > count:
            raise InputError(f"{where} declares {count:,} nodes, but its links have {len(ids):,}")
    if first_through > names[-1] + 1:
        raise InputError(f"{where}: its <FIRST THRU NODE> is beyond its {count:,} nodes")
    tails, heads = ends.reshape(-1, 2).T
    table = Headed(Header(list(FIELDS[: lines.width])), lines[:, : len(FIELDS)])

    def read(query: Query) -> Edges:
        columns = query.choices.columns
        for col, role in enumerate(("source", "destination")):
            if role in columns and table.chosen(columns[role]) != col:
                raise InputError(f"{where}: the {role} of a TNTP link is always its {FIELDS[col]}")
        if "time" not in columns:
            _check_order(body, where)
        time = table.chosen(columns["time"]) if "time" in columns else USUAL_TIME
        weights, is_closed = table.values(time, query.kind)
        told = table.described([("sources", 0), ("destinations", 1), ("times", time)])
        told += f"; no path leads through the nodes below {first_through:,}" * (first_through > 1)
        zones = names[: bisect_left(names, first_through)]
        own = tails[~is_closed], heads[~is_closed], weights[~is_closed]
        return Edges(names, *own, told=told, zones=zones)

    return RoadFile("a TNTP network", read)


def _stated(head: str, name: str, where: str) -> int:
    if (found := re.search(rf"<{name}>[ \t]*([0-9]{{1,18}})(?!\S)", head)) is None:
        raise InputError(f"{where} needs a line <{name}> with a whole number")
    return int(found[1])


def _check_order(body: str, where: str) -> None:
    """A file whose own names put the time elsewhere does not keep to the format."""
    named = re.match(r"\s*~([^\r\n]*)", body)
    titles = [each.strip() for each in named[1].split("\t") if each.strip()] if named else []
    timed = [col for col, title in enumerate(titles) if re.search(r"(?i)time|fft", title)]
    if len(titles) > USUAL_TIME and timed and USUAL_TIME not in timed:
        told = f"{where} has {titles[USUAL_TIME]!r} where TNTP has the time; choose with "
        raise InputError(Message(told, Option("time_column", timed[0] + 1)))
