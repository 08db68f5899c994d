"""Matrix Market files: `coordinate` lists the routes that exist, and `array` every cell."""

import re
from typing import NamedTuple

import numpy as np

from ttp._common.cell_text import whole_numbers
from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._io.delimited import read_delimited
from ttp._tables.count_lines import read_triples
from ttp._tables.labelled import Labelled, Reading
from ttp._tables.query import Query
from ttp._tables.sheet import Dialect, Sheet

BANNER = re.compile(r"(?i)%%?MatrixMarket\b")
KNOWN = re.compile(
    r"(?i)%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(?:real|double|integer)\s+"
    r"(general|symmetric)\s*"
)
COMMENTS = re.compile(r"(?:[ \t]*(?:%[^\r\n]*)?(?:\r\n?|\n))*")


class MatrixMarket(NamedTuple):
    lines: Sheet
    is_dense: bool
    is_symmetric: bool

    def read(self, query: Query) -> Reading:
        if self.is_dense:
            table = Labelled(self._array(query), Labels())
        else:
            table = read_triples(self.lines, query, self.is_symmetric).table
        return Reading("Matrix Market", table)

    def _array(self, query: Query) -> np.ma.MaskedArray:
        """Column by column; of a symmetric matrix, only from the diagonal down."""
        lines, body = self.lines, self.lines[1:, :]
        counts = whole_numbers(lines.row(0)) if lines.height else None
        if counts is None or len(counts) != 2 or not body[:, 1].blanks().all():
            raise InputError(
                f"{lines.where} needs a line with its numbers of rows and columns, and then one "
                "value on each line"
            )
        height, width = counts
        if self.is_symmetric and height != width:
            lines.refuse(0, "a symmetric matrix must be square")
        count = height * (height + 1) // 2 if self.is_symmetric else height * width
        if count != body.height or count == 0:
            raise InputError(f"{lines.where} declares {count:,} values, but has {body.height:,}")
        values, absent = body[:, 0].values(query.kind)
        cells = np.ma.array(values.ravel(), mask=absent.ravel())
        if not self.is_symmetric:
            return cells.reshape(width, height).T
        order = np.zeros((height, height), np.int64)
        order[np.triu_indices(height)] = np.arange(count)
        return np.ma.array(cells[np.maximum(order, order.T)])


def read_matrix_market(text: str, where: str, dialect: Dialect) -> MatrixMarket:
    banner = re.split(r"[\r\n]", text[:1000], maxsplit=1)[0]
    if (kind := KNOWN.fullmatch(banner)) is None:
        raise InputError(
            f"{where} begins with {banner[:100]!r}, but times need a matrix of real or integer "
            "values that is general or symmetric"
        )
    head = (COMMENTS.match(text) or kind)[0]
    dialect.decimal = "."
    blank_lines = "\n" * len(head.splitlines())  # so that rows keep their numbers
    body = blank_lines + text[len(head) :].replace("\t", " ")
    lines = read_delimited(body, where, dialect, separator=" ")
    return MatrixMarket(lines, kind[1].lower() == "array", kind[2].lower() == "symmetric")
