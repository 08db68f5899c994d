"""Long tables: a row for each route."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import keys_if_alike, located, place_keys, respelled
from ttp._common.labels import AMOUNT_ROLES, PLACES, Labels, numbered
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS, Array, Ints, offsets_of
from ttp._solver.times.sparse import Entries
from ttp._tables.axes import axis_of
from ttp._tables.headed import MOST_COLUMNS, Headed
from ttp._tables.labelled import Labelled
from ttp._tables.names import numbered_names
from ttp._tables.query import Choices, Known, Query
from ttp._tables.sheet import AMOUNTS, Kind
from ttp._tables.spellings import Spellings, places_among
from ttp._tables.vocabulary import has_role, is_id, speaks_of_speed, speaks_of_time

ROLES = ("time", "cost", "capacity", *AMOUNT_ROLES)


@dataclass
class Routes:
    table: Headed
    ends: list[int]  # the columns of the sources and the destinations
    nodes: list[Ints]
    names: list[tuple[Any, ...]]
    value: int | None = None  # the column of the times, once it is known

    @classmethod
    def between(cls, table: Headed, ends: Sequence[int]) -> "Routes":
        for name in range(min(table.body.width, 2)):
            table = table.without_total(name, lambda t: "" in t.body[-1, list(ends)].texts())
        nodes, names = zip(
            *(numbered_names(table.body[:, end].unmerged()) for end in ends), strict=True
        )
        return cls(table, list(ends), list(nodes), list(names))

    def identify(self, side: int, known: Known, choices: Choices) -> None:
        """Make one place of names that stand for one, as the amounts or the table itself show."""
        names, dialect = self.names[side], self.table.body.dialect
        if known.names is None:
            self._merge(side, found := places_among(names, choices.spelling, dialect))
            if found.doubt is not None and not self._share_a_route(side):
                if not dialect.is_frame:
                    cell = int((self.nodes[side] == found.doubt[1]).argmax())
                    self.table.body[:, self.ends[side]].refuse(cell, found.question())
                dialect.note(found.question())
            return
        if not dialect.is_frame or keys_if_alike(names):  # else the caller's labels stay
            self._merge(side, Spellings(*numbered(respelled(names, known.names))))
        if choices.unrouted == "cut-off":
            listed = known.closest_to(self.names[side])
            rowless = np.flatnonzero(located(listed, self.names[side]) < 0).tolist()
            self.names[side] += tuple(listed[k] for k in rowless)

    def _merge(self, side: int, found: Spellings) -> None:
        self.names[side] = found.names
        if len(found.names) < len(found.codes):
            self.nodes[side] = found.codes[self.nodes[side]]

    def _share_a_route(self, side: int) -> bool:
        """Whether two names that look alike both have a time for one route, and so are two."""
        codes, others = numbered(place_keys(self.names[side]))[0], len(self.names[1 - side])
        offsets = offsets_of(codes[self.nodes[side]], self.nodes[1 - side], others)
        return len(np.unique(offsets)) < len(offsets)

    def value_column(self, query: Query) -> int:
        """The column for the query's role: as chosen, by its name, or as the only one that fits."""
        table, role = self.table, query.role
        if (name := query.choices.columns.get(role)) is not None:
            if (col := table.chosen(name)) in self.ends:
                raise InputError(f"{table.body.where}: {name!r} holds places, and not the {role}")
            return col
        if found := [col for col in table.header.best(role) if col not in self.ends]:
            return table.only(found, role) or found[0]
        cols = self._measures(query)
        if len(cols) > 1 and role == "time":
            cols = self._likely_times(cols)
        if len(cols) == 1 and not speaks_of_speed(table.header.names[cols[0]]):
            self._note_guess(cols[0], role)
            return cols[0]
        if len(cols) == 1:
            told = (
                f"{table.body.where} has a speed in {table.header.names[cols[0]]!r}, and no {role}"
            )
            raise InputError(
                Message(told, ". Add a column of it, or see ", Option(f"{role}_column"))
            )
        told = f"several columns that could be the {role}: {table.header.listed(cols)}"
        raise InputError(
            Message(
                f"{table.body.where} has {told if cols else f'no {role}'} among its columns "
                f"{table.header}; name it with ",
                Option(f"{role}_column", ...),
            )
        )

    def _note_guess(self, col: int, role: str) -> None:
        """Of a column whose name does not say that it is a time, a distance or a weight."""
        name = self.table.header.names[col]
        is_told = has_role(name, "time", "distance", "cost", "path total", "measure")
        has_name = bool(name) and not name.isdecimal()
        if has_name and not is_told and not speaks_of_time(name):
            told = f"the {role} is read from the column {name!r}; see "
            self.table.body.dialect.note(told, Option(f"{role}_column"))

    def note_unread(self, choices: Choices, *, is_network: bool = False) -> None:
        """Of columns beside the time that could change the answer."""
        assert self.value is not None
        names, note = self.table.header.names, self.table.body.dialect.note
        time = names[self.value]
        is_length = has_role(time, "distance") and "time" not in choices.columns
        chosen = [col for name in choices.columns.values() for col in self.table.header.named(name)]
        for col, name in enumerate(names[:MOST_COLUMNS]):
            if col in (*self.ends, self.value, *chosen):
                continue
            if has_role(name, "restriction") and len(self.table.body[:, col].distinct()[1]) > 1:
                note(f"the column {name!r} is not read; leave out the rows that may not be used")
            elif is_length and speaks_of_speed(name):
                note(f"the column {name!r} is not read: times are lengths, in {time!r}")
            elif is_network and has_role(name, "capacity"):
                note(f"the column {name!r} is not read: a road can carry any amount")

    def taken(self) -> list[tuple[str, int]]:
        """The columns that have been read, and for what."""
        ends = [("sources", self.ends[ROWS]), ("destinations", self.ends[COLS])]
        return ends if self.value is None else [*ends, ("times", self.value)]

    def _measures(self, query: Query) -> list[int]:
        """The columns that hold numbers about the routes, and have no other use."""
        table, names = self.table, self.table.header.names
        chosen = (*query.claimed, *query.choices.columns.values())
        taken = {*self.ends, *(col for name in chosen for col in table.header.named(name))}
        # A time may be called a cost, as in the textbooks, but not the other way round.
        others = [role for role in ROLES if (query.role, role) != ("time", "cost")]
        cols = [
            col
            for col, name in enumerate(names[:MOST_COLUMNS])
            if col not in taken
            and not has_role(name, *others, *PLACES, "path part", "remarks")
            and not is_id(name)
        ]
        if len(cols) > 1:
            cols = [col for col in cols if table.has_numbers(col)]
        if len(cols) > 1:
            cols = [
                col
                for col in cols
                if speaks_of_time(names[col])
                or not (has_role(names[col], "quantity") or axis_of(names[col]))
            ]
        return cols

    def _likely_times(self, cols: list[int]) -> list[int]:
        """One of them only if each of the others is known to be something else."""
        names = self.table.header.names
        totals = [col for col in cols if has_role(names[col], "path total")]
        if totals and all(has_role(names[col], "path total", "cost") for col in cols):
            return totals
        rest = [col for col in cols if not has_role(names[col], "distance", "cost")]
        if len(rest) == 1 and speaks_of_time(names[rest[0]]):
            self.table.body.dialect.note(f"the time is read from the column {names[rest[0]]!r}")
            return rest
        return cols

    def matrix(self, col: int, kind: Kind) -> Labelled:
        """A sparse matrix. A route without a value still makes its places known."""
        values, absent = self.table.values(col, kind)
        rows, cols = (nodes.astype(np.int32) for nodes in self.nodes)
        kept = self._order
        if absent.any():
            kept = np.flatnonzero(~absent) if isinstance(kept, slice) else kept[~absent[kept]]
        shape = len(self.names[ROWS]), len(self.names[COLS])
        entries = Entries(shape, rows[kept], cols[kept], values[kept])
        return Labelled(entries, Labels(*self.names), is_long=True)

    @cached_property
    def _order(self) -> Ints | slice:
        """Of the rows, by source and then destination. No route may come twice."""
        offsets = offsets_of(self.nodes[ROWS], self.nodes[COLS], len(self.names[COLS]))
        if (offsets[1:] > offsets[:-1]).all():
            return slice(None)
        order = np.argsort(offsets, kind="stable")
        if len(repeats := np.flatnonzero(np.diff(offsets[order]) == 0)):
            first, second = order[repeats[0] : repeats[0] + 2]
            source, sink = (self.names[side][self.nodes[side][first]] for side in (ROWS, COLS))
            if self.table.body.dialect.is_frame:
                raise InputError(
                    f"{self.table.body.where}[{source!r}, {sink!r}] is stored more than once, in "
                    f"rows {first} and {second}; keep one value for each route"
                )
            self.table.body[:, self.ends[ROWS]].refuse(
                int(second),
                f"the route from {source!r} to {sink!r} is also in row "
                f"{self.table.body.rows.numbers[first]}; keep one row for each route",
            )
        return order

    def amounts(self, side: int, col: int) -> Array:
        """A column that gives each place's amount in one or more of its rows."""
        column, nodes, names = self.table.body[:, col], self.nodes[side], self.names[side]
        stated = np.flatnonzero(~column.blanks())
        values = column[stated, :].values(AMOUNTS[side])[0].ravel()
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
