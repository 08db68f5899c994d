"""OR-Library's assignment problems: a count, and then all costs row by row or a line for each."""

import re
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.types import Ints, offsets_of
from ttp._io.fixed_formats import MatrixFile, are_repeats, lines_of, node_numbers
from ttp._solver.times.sparse import Entries
from ttp._tables.labelled import Labelled, Reading, without_gaps
from ttp._tables.query import Query
from ttp._tables.sheet import Dialect

# A whole number alone on its line, and then nothing but whole numbers, several to a line.
FORM = re.compile(r"\s*+([0-9]{1,7})[ \t]*+[\r\n]\s*+[0-9]{1,18}[ \t]++[0-9][0-9\s]*+")
OR_LIBRARY = "OR-Library assignment"


def read_or_library(text: str, where: str, dialect: Dialect) -> MatrixFile | None:
    """None for other text. A count above a plain matrix is a table like any other."""
    if (found := FORM.fullmatch(text)) is None or re.search("[0-9]{19}", text):
        return None
    count, body = int(found[1]), text[found.end(1) :]
    lengths = [length for line in body.splitlines() if (length := len(line.split()))]
    if set(lengths) == {count}:
        return None
    are_triples, is_full = set(lengths) == {3}, sum(lengths) == count**2
    if not (are_triples or is_full):
        return None
    matrix: Any
    values = np.array(body.split(), np.int64)
    ends = values.reshape(-1, 3)[:, :2] if are_triples else None
    if ends is None or not 1 <= ends.min() <= ends.max() <= count:
        if not is_full:
            return None
        matrix = np.ma.array(values.reshape(count, count))
    elif is_full:
        raise InputError(
            f"{where} could be a matrix of {count} x {count} in lines of three, or a line for each "
            f"route. Write it with {count} to a line, or with a header 'source destination time'"
        )
    else:
        matrix = _listed(text, where, dialect, count, values[2::3])

    def read(query: Query) -> Reading:
        return Reading(OR_LIBRARY, Labelled(without_gaps(matrix, query.kind), Labels()))

    return MatrixFile("an assignment problem", read)


def _listed(text: str, where: str, dialect: Dialect, count: int, costs: Ints) -> Entries:
    lines = lines_of(text, "#", where, dialect)[1:, :]
    rows, cols = node_numbers(lines[:, 0], count), node_numbers(lines[:, 1], count)
    order = np.argsort(offsets := offsets_of(rows, cols, count), kind="stable")
    lines[:, 0].refuse_any(are_repeats(offsets), "this pair is listed a second time")
    return Entries((count, count), rows[order], cols[order], costs[order])
