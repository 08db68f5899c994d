"""Long tables: a row for each route."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ttp._errors import InputError
from ttp._files.headed import Headed, find_header
from ttp._files.names import loose, numbered_names, respelled
from ttp._files.sheet import Sheet
from ttp._files.values import AMOUNT, Kind
from ttp._input.columns import Header
from ttp._input.frames import Labelled, long_matrix
from ttp._labels import PLACES, Labels, numbered
from ttp._types import COLS, ROWS, Array, Ints, offsets_of


@dataclass
class Routes:
    table: Headed
    ends: list[int]  # the columns of the sources and the destinations
    nodes: list[Ints]
    names: list[tuple[Any, ...]]

    def respell(self, side: int, known: Sequence[Any]) -> None:
        """Spell names as another file does, which may show some of them to be one place."""
        codes, self.names[side] = numbered(respelled(self.names[side], known))
        self.nodes[side] = codes[self.nodes[side]]

    def refuse_lookalikes(self, side: int) -> None:
        """With no list of the places, `Opole` and `OPOLE` could be one or two."""
        codes, distinct = numbered([loose(name) for name in self.names[side]])
        if len(distinct) == len(codes):
            return
        offsets = offsets_of(
            codes[self.nodes[side]], self.nodes[1 - side], len(self.names[1 - side])
        )
        if len(np.unique(offsets)) == len(offsets):  # else both have a time for one route
            second = int((codes != np.arange(len(codes))).argmax())
            one, other = self.names[side][codes[second]], self.names[side][second]
            self.table.body[:, self.ends[side]].refuse(
                int((self.nodes[side] == second).argmax()),
                f"{other!r} looks like {one!r}. Spell them alike, or list both with amounts.",
            )

    def value_column(self, role: str, name: str | None) -> int:
        header = self.table.header
        if name is not None:
            return self.table.chosen({role: name})[role]
        col = header.route_values(role, self.ends)
        if col is None and role in ("time", "cost"):
            col = header.find("likely time")
        if col is None:
            remedy = "name it with --time-column" if role == "time" else f"name it {role!r}"
            raise InputError(f"{header.where} has no {role} among its columns {header}; {remedy}")
        return col

    def matrix(self, col: int, kind: Kind) -> Labelled:
        self._refuse_repeats()
        values, absent = self.table.values(col, kind)
        rows, cols = self.nodes
        return long_matrix(rows, cols, values, absent, Labels(*self.names), self.table.body.where)

    def _refuse_repeats(self) -> None:
        offsets = offsets_of(self.nodes[ROWS], self.nodes[COLS], len(self.names[COLS]))
        order = np.argsort(offsets, kind="stable")
        repeats = np.flatnonzero(np.diff(offsets[order]) == 0)
        if len(repeats):
            first, second = order[repeats[0] : repeats[0] + 2]
            source, sink = (self.names[side][self.nodes[side][first]] for side in (ROWS, COLS))
            self.table.body[:, self.ends[ROWS]].refuse(
                int(second),
                f"the route from {source!r} to {sink!r} is also in row "
                f"{self.table.body.rows.numbers[first]}; keep one row for each route",
            )

    def amounts(self, side: int, col: int) -> Array:
        """A column that gives each place's amount in one or more of its rows."""
        column, nodes, names = self.table.body[:, col], self.nodes[side], self.names[side]
        stated = np.flatnonzero(np.asarray(column.cells().fill_null("").cast("string")) != "")
        values, _ = Headed(self.table.header, column[stated, :]).values(0, AMOUNT)
        places, firsts = np.unique(nodes[stated], return_index=True)
        if len(places) < len(names):
            node = np.setdiff1d(np.arange(len(names)), places)[0]
            column.refuse(int((nodes == node).argmax()), f"{names[node]!r} has no amount")
        amounts = values[firsts]
        differs = np.flatnonzero(amounts[nodes[stated]] != values)
        if len(differs):
            node = nodes[stated[differs[0]]]
            column.refuse(
                int(stated[differs[0]]),
                f"the {PLACES[side]} {names[node]!r} has {values[differs[0]]} here, "
                f"but {amounts[node]} further up",
            )
        return np.asarray(amounts)


def find_routes(sheet: Sheet, role: str, names: Mapping[str, str]) -> Routes | None:
    """The long table in the sheet, if it is one. `names` are columns that options name."""

    def route_ends(header: Header) -> list[int] | None:
        chosen = {each: header.named(name) for each, name in names.items()}
        found = {each: col for each, col in chosen.items() if col is not None}
        return header.route_ends(role, found) if len(found) == len(names) else None

    table = find_header(sheet, lambda header: route_ends(header) is not None)
    ends = None if table is None else route_ends(table.header)
    if table is None or ends is None:
        if names:
            _explain_options(sheet, names)
        return None
    for name in range(min(table.body.width, 2)):
        table = table.without_total(name, lambda t: "" in t.body[-1, ends].texts())
    nodes, labels = zip(*(numbered_names(table.body[:, end]) for end in ends), strict=True)
    return Routes(table, ends, list(nodes), list(labels))


def _explain_options(sheet: Sheet, names: Mapping[str, str]) -> None:
    table = find_header(sheet, lambda header: sum(map(bool, header.names)) >= 3)
    if table is not None:
        table.chosen(names)
    raise InputError(
        f"{sheet.where} has no columns that are known to hold sources and destinations; "
        "name them with --source-column and --destination-column"
    )
