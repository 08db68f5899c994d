"""The file of times, costs or capacities, in any format."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.messages import Message, Option
from ttp._common.types import Array
from ttp._io.fixed_formats import MatrixFile, RoadFile
from ttp._io.inputs import Arrays, Document, Inputs, Opened
from ttp._io.json_tables import sheet_of_json
from ttp._io.limits import TooLarge
from ttp._io.matrix_market import MatrixMarket
from ttp._io.request import Request
from ttp._io.services import PLAIN, TileFile, is_reply, read_reply
from ttp._io.sheet_blocks import read_among_blocks
from ttp._solver.arguments.arrays import check_shape
from ttp._tables.containers import sheet_of_array
from ttp._tables.labelled import Labelled, Reading, without_gaps
from ttp._tables.query import Query
from ttp._tables.reading import read_table
from ttp._tables.sheet import Sheet
from ttp._tables.text_values import gap_numbers


@dataclass
class Times:
    """What the file of times holds."""

    where: str
    reading: Reading
    unit: str | None = None
    arrays: dict[str, Array] = field(default_factory=dict)
    addresses: Labels = field(default_factory=Labels)
    capacity: Any = None


def read_times_file(path: str, request: Request, inputs: Inputs, query: Query) -> Times:
    try:
        found = inputs.open(path, "time")
    except TooLarge as error:
        raise InputError(f"{error}. A matrix in a .npy file can have any size.") from None
    if request.more_tiles:
        paths = path, *request.more_tiles
        tiles = [
            _tile(found, path),
            *(_tile(inputs.open(each, "time"), each) for each in paths[1:]),
        ]
        return _from_replies(tiles, f"{path} to {paths[-1]}", request, inputs, query)
    if isinstance(found, Document):
        sheet = (
            None
            if is_reply(found.content)
            else sheet_of_json(found.content, inputs.dialect(path), "time")
        )
        if sheet is None:
            return _from_replies(found.content, path, request, inputs, query)
        found = sheet
    if request.tiles_across is not None:
        raise InputError(Message(Option("tiles_across"), " is for the replies of routing services"))
    arrays = found.named if isinstance(found, Arrays) else {}
    reading = read_opened(found, path, inputs, query)
    capacity = found.capacity if isinstance(found, MatrixFile) else None
    return Times(getattr(found, "where", path), reading, None, arrays, capacity=capacity)


def read_opened(found: Opened, path: str, inputs: Inputs, query: Query) -> Reading:
    """The matrix for the query's role."""
    if isinstance(found, RoadFile):
        raise InputError(Message(f"{path} is {found.kind}; pass it as ", Option("network", path)))
    if isinstance(found, (MatrixMarket, MatrixFile)):
        return found.read(query)
    if isinstance(found, Arrays):
        matrix = found.one("times" if query.role == "time" else query.role, path)
        if query.role == "time":
            check_shape(matrix.shape, path)
        return _from_array(matrix, "NumPy array", path, inputs, query)
    if isinstance(found, Document):
        if (sheet := sheet_of_json(found.content, inputs.dialect(path), query.role)) is None:
            raise InputError(f"{path} must hold the {query.role} as records, one for each route")
        found = sheet

    def read(sheet: Sheet) -> Reading:
        reading = read_table(sheet, query)
        if query.lacks_amounts and reading.layout == "matrix" and reading.margins == (None, None):
            raise InputError(
                Message(
                    f"{sheet.where} has no amounts. Add a column 'supply' and a row 'demand', or ",
                    *("pass ", Option("supply", ...), " and ", Option("demand", ...)),
                    ": each a file, or one number for all. If its last column and row are the ",
                    *("amounts, pass ", Option("layout", "tableau")),
                )
            )
        return reading

    return read_among_blocks(found, inputs.address(path, query.role), query, read)


def _from_array(matrix: Any, layout: str, path: str, inputs: Inputs, query: Query) -> Reading:
    """An array is a matrix, unless the user says otherwise."""
    if query.choices.layout not in (None, "matrix") and matrix.dtype.kind in "iufm":
        return read_table(sheet_of_array(matrix, inputs.dialect(path)), query)
    if query.choices.no_route:
        matrix = without_gaps(np.ma.array(matrix), query.kind)
    return Reading(layout, Labelled(matrix, Labels()))


def _tile(found: Opened, path: str) -> TileFile:
    if not isinstance(found, Document):
        raise InputError(
            Message(
                f"{path} is no routing service's reply, so it cannot be one of several tiles. ",
                *("Amounts go after ", Option("supply"), " and ", Option("demand")),
            )
        )
    return TileFile(found.content, path)


def _from_replies(
    content: Any, where: str, request: Request, inputs: Inputs, query: Query
) -> Times:
    rows, cols = (known.count for known in query.known)
    content = _with_nulls(content, query)
    reply = read_reply(content, where, request.tiles_across, (rows, cols))
    for note in reply.notes:
        inputs.dialect(where).note(note)
    layout, unit = (
        ("JSON matrix", None) if reply.service == PLAIN else (f"{reply.service} reply", "seconds")
    )
    reading = _from_array(reply.seconds, layout, where, inputs, query)
    return Times(where, reading, unit, addresses=reply.addresses)


def _with_nulls(content: Any, query: Query) -> Any:
    """A bare list of rows may hold a negative value for no route, which a reply may not."""
    marks = gap_numbers(query.kind)
    if not marks or not isinstance(content, list) or not all(isinstance(r, list) for r in content):
        return content
    return [[None if cell in marks else cell for cell in row] for row in content]
