"""What special formats hold, and the lines of numbers that several of them are made of."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.types import Flags, Ints, flags_for
from ttp._io.delimited import read_delimited
from ttp._io.limits import MOST_NODES
from ttp._streets.edge_tables import Edges
from ttp._tables.labelled import Reading
from ttp._tables.query import Query
from ttp._tables.sheet import Dialect, Kind, Sheet

NODE = Kind("a node")


class RoadFile(NamedTuple):
    kind: str  # in words
    read: Callable[[Query], Edges]
    has_speeds: bool = False  # so that a mode or a speed may be chosen


class MatrixFile(NamedTuple):
    kind: str
    read: Callable[[Query], Reading]
    capacity: Any = None  # of the routes, if the file sets any


def lines_of(text: str, comment: str, where: str, dialect: Dialect) -> Sheet:
    """Words between spaces or tabs. Rows keep their numbers, though the comments are dropped."""
    dialect.decimal = "."
    text = re.sub(r"\r\n?", "\n", text).replace("\t", " ")
    return read_delimited(re.sub(rf"(?m)^ *{comment}.*", "", text), where, dialect, separator=" ")


def checked_node_count(count: int, where: str) -> int:
    if not 0 < count <= MOST_NODES:
        raise InputError(f"{where} declares {count:,} nodes, but may have 1 to {MOST_NODES:,}")
    return count


def node_numbers(column: Sheet, count: int) -> Ints:
    """The file counts them from 1, and the result from 0."""
    numbers = column.values(NODE)[0].ravel()
    if (is_unknown := (numbers < 1) | (numbers > count) | (numbers % 1 != 0)).any():
        row = int(is_unknown.argmax())
        column.refuse(row, f"{column.text(row, 0)} is none of the nodes 1 to {count:,}")
    return np.asarray(numbers.astype(np.int64) - 1)


def are_repeats(values: Ints) -> Flags:
    return ~flags_for(np.unique(values, return_index=True)[1], len(values))


def check_count(where: str, declared: int, found: int, things: str) -> None:
    """A file that was cut short would otherwise pass for a smaller problem."""
    if declared != found:
        raise InputError(f"{where} declares {declared:,} {things}, but has {found:,}")
