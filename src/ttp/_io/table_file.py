"""The file behind a `Table`, in any format: as times, as places or as roads."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ttp._common.addresses import Address
from ttp._common.errors import InputError
from ttp._common.identity import tidy
from ttp._common.labels import AMOUNT_ROLES, Labels
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS, Array
from ttp._common.words import brief
from ttp._io.fixed_formats import MatrixFile, RoadFile
from ttp._io.inputs import Arrays, Document, Inputs, Opened
from ttp._io.json_tables import sheet_of_json
from ttp._io.json_values import is_finite
from ttp._io.limits import TooLarge
from ttp._io.matrix_market import MatrixMarket
from ttp._io.or_library import OR_LIBRARY
from ttp._io.services import PLAIN, TileFile, is_reply, read_reply
from ttp._io.services.tile import locations_in, settled
from ttp._io.sheet_blocks import read_among_blocks, with_blocks
from ttp._solver.arguments.arrays import check_shape
from ttp._solver.times.sparse import Entries
from ttp._streets.edge_tables import Edges
from ttp._streets.line_layers import refuse_speeds, roads_in
from ttp._tables.arguments import bare_reading
from ttp._tables.header import Header
from ttp._tables.labelled import Labelled, Reading, UnreadCapacity
from ttp._tables.places import NoAmounts, Places, read_places
from ttp._tables.query import Choices, Query
from ttp._tables.reading import as_chosen, read_sheet
from ttp._tables.sheet import Sheet
from ttp._tables.table import SavedTable
from ttp._tables.text_values import gap_numbers
from ttp._tables.vocabulary import has_role

COUNTED_FROM_ONE = ("Matrix Market", "listed cells", OR_LIBRARY)


class LacksAmounts(InputError):
    """A matrix without amounts may be one block of a larger model."""


class TableFile(SavedTable):
    def __init__(self, paths: Sequence[str], inputs: Inputs, tiles_across: int | None) -> None:
        """There are several paths only for the tiles of a routing service's reply."""
        self.paths, self.inputs, self.tiles_across = paths, inputs, tiles_across
        self.where = paths[0] if len(paths) == 1 else f"{paths[0]} to {paths[-1]}"
        self._listed: dict[int, Places] = {}  # a table of places is read for times and for amounts

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_listed": {}}

    def part(self, address: Address) -> "TableFile":
        return TableFile([str(address)], self.inputs.on_trial(), self.tiles_across)

    def _open(self, role: str, choices: Choices, layer_role: str | None = None) -> Opened:
        inputs = self.inputs = replace(
            self.inputs, notes=[], decimal=choices.decimal, crs=choices.crs
        )
        found = inputs.open(self.paths[0], role, layer_role)
        if isinstance(found, Document) and not (role == "time" and is_reply(found.content)):
            sheet = sheet_of_json(found.content, inputs.dialect(self.where), layer_role or role)
            found = sheet or found
        return as_chosen(found, choices) if isinstance(found, Sheet) else found

    def sheet(self, role: str, choices: Choices) -> Sheet:
        if not isinstance(found := self._open(role, choices), Sheet):
            raise InputError(f"{self.where} must be a table, to be read as the {role}")
        return found

    def matrix(self, query: Query) -> Reading:
        try:
            found = self._open(query.role, query.choices)
        except TooLarge as error:
            raise InputError(f"{error}. A matrix in a .npy file can have any size.") from None
        if query.role == "time" and (isinstance(found, Document) or len(self.paths) > 1):
            return self._from_replies(found, query)
        if self.tiles_across is not None:
            raise InputError(
                Message(Option("tiles_across"), " is for the replies of routing services")
            )
        reading = self._reading_of(found, query)._replace(where=getattr(found, "where", self.where))
        if reading.layout in COUNTED_FROM_ONE:
            numbers = (range(1, size + 1) for size in reading.table.matrix.shape)
            reading = reading._replace(stand_ins=Labels(*numbers))
        for address in self.inputs.other_sheets("capacity")[: reading.unread_capacity is None]:
            reading = reading._replace(unread_capacity=self._unread_sheet(address, query))
        return reading

    def _unread_sheet(self, address: Address, query: Query) -> UnreadCapacity:
        def read() -> Labelled:
            return self.part(address).matrix(Query("capacity", known=query.known)).table

        told = f"{self.where}: the sheet {address.sheet!r}"
        return UnreadCapacity(address.sheet or "", told, Option("capacity", str(address)), read)

    def _reading_of(self, found: Opened, query: Query) -> Reading:
        path = self.where
        if isinstance(found, RoadFile):
            raise InputError(
                Message(f"{path} is {found.kind}; pass it as ", Option("network", path))
            )
        if isinstance(found, Document):
            raise InputError(f"{path} must hold the {query.role} as records, one for each route")
        if isinstance(found, MatrixMarket):
            return found.read(query)
        if isinstance(found, MatrixFile):
            return found.read(query)._replace(capacity=found.capacity)
        if isinstance(found, Arrays):
            return self._from_arrays(found, query)
        bare: list[Reading] = []

        def read(sheet: Sheet) -> Reading:
            reading = read_sheet(sheet, query)
            if query.lacks_amounts and reading.layout == "matrix":
                bare.append(reading)
                raise LacksAmounts(f"{sheet.where} has no amounts")
            return reading

        try:
            reading = read_among_blocks(found, self.inputs.address(path, query.role), query, read)
        except LacksAmounts:
            reading = bare[0]
        return reading._replace(notes=found.dialect.notes)

    def _from_arrays(self, arrays: Arrays, query: Query) -> Reading:
        path, columns, named = self.where, dict(query.choices.columns), arrays.named

        def array(role: str) -> Any:
            if (name := columns.pop(role, None)) is not None and name not in named:
                raise InputError(f"{path} has no array {name!r}; it has {Header(list(named))}")
            return named.get(name or role)

        matrix = array(query.role) if query.role in columns and "" not in named else None
        if matrix is None:
            matrix = arrays.one("times" if query.role == "time" else query.role, path)
        if query.role != "time":
            return Reading("NumPy array", Labelled(matrix, Labels()))
        check_shape(matrix.shape, path)
        reading = self._bare(
            matrix, replace(query, choices=replace(query.choices, columns=columns))
        )
        if reading.layout == "matrix":
            reading = reading._replace(
                layout="NumPy array", margins=tuple(map(array, AMOUNT_ROLES))
            )
        for name in [name for name in named if has_role(name, "capacity")][:1]:
            told, limits = f"{path}: the array {name!r}", Labelled(named[name], Labels())
            unread = UnreadCapacity(
                name, told, Option("capacity_column", name), partial(Labelled, *limits)
            )
            reading = reading._replace(unread_capacity=unread)
        return reading

    def _bare(self, matrix: Array, query: Query) -> Reading:
        return bare_reading(matrix, query, self.inputs.dialect(self.where))

    def _from_replies(self, first: Opened, query: Query) -> Reading:
        found = [first, *(self.inputs.open(path, "time") for path in self.paths[1:])]
        tiles = []
        for path, each in zip(self.paths, found, strict=True):
            if not isinstance(each, Document):
                told = (
                    f"{path} is no routing service's reply, so it cannot be one of several tiles. "
                )
                options = Option("supply"), " and ", Option("demand")
                raise InputError(Message(told, "Amounts go after ", *options))
            tiles.append(TileFile(each.content, path))
        content = tiles if len(tiles) > 1 else _with_nulls(tiles[0].content, query)
        rows, cols = (known.count for known in query.known)
        reply = read_reply(content, self.where, self.tiles_across, (rows, cols))
        seconds, doubts = settled(reply.tile, self.where, query.choices)
        reading = self._bare(seconds, query)._replace(where=self.where)
        if reply.service == PLAIN:
            return reading._replace(layout=f"JSON {reading.layout}")
        return reading._replace(
            layout=f"{reply.service} reply",
            unit="seconds",
            doubts=tuple(doubts),
            stand_ins=reply.tile.addresses,
            locations=locations_in(reply.tile),
            notes=reply.notes,
        )

    def places(self, side: int, choices: Choices) -> Places:
        if side not in self._listed or self._listed[side].choices != choices:
            self._listed[side] = self._read_places(side, choices)._replace(choices=choices)
        return self._listed[side]

    def _read_places(self, side: int, choices: Choices) -> Places:
        role, path = AMOUNT_ROLES[side], self.where
        found = self._open(role, choices)
        if choices.each is not None and not isinstance(found, Sheet):
            raise InputError(f"{path} holds its own amounts, and is no table of places")
        if isinstance(found, Arrays):
            return Places(path, np.atleast_1d(found.one(choices.columns.get(role, role), path)))
        if isinstance(found, Document):
            return _from_json(found.content, path)
        if not isinstance(found, Sheet):
            kind = getattr(found, "kind", "a matrix")
            raise InputError(f"{path} is {kind}, but the {role} must be a list")

        def with_ranges(fault: InputError) -> InputError:
            if isinstance(fault, NoAmounts) and not (np.diff(found.rows.numbers) > 1).any():
                return fault  # with no blank row, it is one table
            return with_blocks(fault, found, self.inputs.address(path, role), role)

        try:
            places = read_places(found, side, choices)
        except InputError as fault:
            raise with_ranges(fault) from None
        return places if places.lack is None else places._replace(lack=with_ranges(places.lack))

    def roads(self, choices: Choices, directed: bool) -> Edges:
        found, query = self._open("time", choices, "roads"), Query("time", choices)
        if isinstance(found, Sheet):
            return roads_in(found, choices, directed)
        if not (isinstance(found, RoadFile) and found.has_speeds):
            refuse_speeds(choices, self.where)
        if isinstance(found, RoadFile):
            return found.read(query)
        cells = found.read(query).table.matrix if isinstance(found, MatrixMarket) else None
        if not isinstance(cells, Entries) or cells.shape[ROWS] != cells.shape[COLS]:
            raise InputError(f"{self.where} must be a table with a row for each road")
        return Edges(range(1, cells.shape[ROWS] + 1), cells.rows, cells.cols, cells.values)


def _with_nulls(content: Any, query: Query) -> Any:
    """A bare list of rows may hold a negative value for no route, which a reply may not."""
    marks = gap_numbers(query.kind)
    if not marks or not isinstance(content, list) or not all(isinstance(r, list) for r in content):
        return content
    return [[None if cell in marks else cell for cell in row] for row in content]


def _from_json(content: Any, path: str) -> Places:
    if not isinstance(content, (dict, list)):
        raise InputError(f"{path} must hold a list of amounts, or an object of names and amounts")
    entries = content if isinstance(content, dict) else dict(enumerate(content))
    for key, amount in entries.items():
        if not (is_finite(amount) or amount == np.inf) or amount < 0:
            raise InputError(f"{path}: {brief(key)} has {brief(amount)}, which is not an amount")
    names = tuple(map(tidy, content)) if isinstance(content, dict) else None
    return Places(path, np.array(list(entries.values()), object), names)
