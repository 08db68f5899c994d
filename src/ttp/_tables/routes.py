"""Long tables: a row for each route."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.identity import keys_if_alike, located, respelled
from ttp._common.labels import AMOUNT_ROLES, PLACES, SIDES, Labels, numbered
from ttp._common.messages import Message, Option
from ttp._common.numbers import to_floats
from ttp._common.types import COLS, ROWS, Array, Flags, Ints, offsets_of
from ttp._common.words import text_of
from ttp._solver.times.sparse import Entries
from ttp._tables.axes import axis_of
from ttp._tables.doubts import LimitedRoutes, dropped_rows, suspect_rows
from ttp._tables.headed import MOST_COLUMNS, Headed
from ttp._tables.labelled import Labelled, Reading, UnreadCapacity
from ttp._tables.names import numbered_names
from ttp._tables.query import Choices, Known, Query
from ttp._tables.sheet import CAPACITY, PLACE_AMOUNT, Kind
from ttp._tables.spellings import Spellings, loose_keys, places_among
from ttp._tables.units import METRES_IN, kilometres_per_hour, speed_unit_in, time_unit_in
from ttp._tables.vocabulary import has_role, is_id, speaks_of_speed, speaks_of_time, words_in

ROLES = ("time", "cost", "capacity", *AMOUNT_ROLES)


@dataclass
class Routes:
    table: Headed
    ends: list[int]  # the columns of the sources and the destinations
    nodes: list[Ints]
    names: list[tuple[Any, ...]]
    taken: list[tuple[str, int]]  # the columns that have been read, and for what

    @classmethod
    def between(cls, table: Headed, ends: Sequence[int]) -> "Routes":
        for name in range(min(table.body.width, 2)):
            table = table.without_total(name, lambda t: "" in t.body[-1, list(ends)].texts())
        nodes, names = zip(
            *(numbered_names(table.body[:, end].unmerged()) for end in ends), strict=True
        )
        return cls(table, list(ends), list(nodes), list(names), list(zip(SIDES, ends, strict=True)))

    def reading(self, query: Query) -> Reading:
        choices, table = query.choices, self.table
        for side, known in enumerate(query.known):
            self._identify(side, known, choices)
        col = self.value_column(query)
        self.taken.append((f"{query.role}s", col))
        values, absent = table.values(col, query.kind)
        if query.role != "time":
            return Reading("routes", self._matrix(values, absent), routes=self)
        values, unit = self.as_times(col, values, choices)
        absent = absent | dropped_rows(table, choices)
        sources, sinks = self.nodes
        doubts = tuple(
            LimitedRoutes(sources[rows], sinks[rows], np.zeros(len(rows)), ask)
            for rows, ask in suspect_rows(table, choices, [each for _, each in self.taken])
        )
        limits = [each for each in table.header.best("capacity") if each != col]
        return Reading(
            "routes",
            self._matrix(values, absent),
            routes=self,
            unit=unit,
            doubts=doubts,
            unread_capacity=self._unread_capacity(limits[0]) if limits else None,
        )

    def _unread_capacity(self, col: int) -> UnreadCapacity:
        name = self.table.header.names[col]
        told, option = (
            f"{self.table.body.where}: the column {name!r}",
            Option("capacity_column", name),
        )
        return UnreadCapacity(name, told, option, lambda: self.matrix(col, CAPACITY))

    def _identify(self, side: int, known: Known, choices: Choices) -> None:
        """Make one place of names that stand for one, as the amounts or the table itself show."""
        names, dialect = self.names[side], self.table.body.dialect
        if known.names is None:
            self._merge(side, found := places_among(names, choices.spelling))
            if found.doubt is not None and not self._share_a_route(side):
                cell = int((self.nodes[side] == found.doubt[1]).argmax())
                self.table.body[:, self.ends[side]].refuse(cell, found.question())
            return
        # The caller's labels stay, unless two of them may be one place.
        if not set(known.names).issuperset(names) and (
            not dialect.is_frame or keys_if_alike(names)
        ):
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
        codes, others = numbered(loose_keys(self.names[side]))[0], len(self.names[1 - side])
        offsets = offsets_of(codes[self.nodes[side]], self.nodes[1 - side], others)
        return len(np.unique(offsets)) < len(offsets)

    def value_column(self, query: Query) -> int:
        """The column for the query's role: as chosen, or by its name."""
        table, role, names = self.table, query.role, self.table.header.names
        if (name := query.choices.columns.get(role)) is not None:
            if (col := table.chosen(name)) in self.ends:
                raise InputError(f"{table.body.where}: {name!r} holds places, and not the {role}")
            return col
        if found := [col for col in table.header.best(role) if col not in self.ends]:
            return table.only(found, role) or found[0]
        cols = self._measures(query)
        if len(cols) > 1 and role == "time":
            cols = self._likely_times([c for c in cols if not speaks_of_speed(names[c])] or cols)
        if len(cols) == 1 and _is_measure(names[cols[0]]):
            return cols[0]
        where, option = table.body.where, Option(f"{role}_column", ...)
        if len(cols) == 1 and not speaks_of_speed(names[cols[0]]):
            told = f"{where} has no {role} among its columns {table.header}. If it is in "
            option = option._replace(value=names[cols[0]])
            raise InputError(Message(told, f"{names[cols[0]]!r}, pass ", option))
        told = f"several columns that could be the {role}: {table.header.listed(cols)}"
        told = f"{where} has {told if len(cols) > 1 else f'no {role}'} among its columns "
        raise InputError(Message(told, f"{table.header}; name it with ", option))

    def as_times(self, col: int, values: Array, choices: Choices) -> tuple[Array, str | None]:
        """The values of this column and their unit. Lengths become seconds at the given speeds."""
        table, names = self.table, self.table.header.names
        is_length, where = has_role(names[col], "distance"), table.body.where
        if choices.speed is None and "speed" not in choices.columns:
            speeds = [name for name in names[:MOST_COLUMNS] if speaks_of_speed(name)]
            if is_length and speeds and "time" not in choices.columns:
                raise InputError(
                    Message(
                        f"{where} has lengths in {names[col]!r} and speeds, but no times. Pass ",
                        *(Option("speed_column", speeds[0]), " to work them out, or "),
                        *(Option("time_column", names[col]), " to go by the lengths"),
                    )
                )
            return values, None if values.dtype.kind == "m" else time_unit_in(names[col])
        metres = [METRES_IN[word] for word in words_in(names[col]) & METRES_IN.keys()]
        if len(metres) != 1:
            told = "a speed needs lengths whose title has their unit, such as 'length_m' or 'km'"
            raise InputError(f"{where}: {told}, and not {names[col]!r}")
        kilometres_an_hour: Any = choices.speed
        if kilometres_an_hour is None:
            self.taken.append(("speeds", own := table.chosen(choices.columns["speed"])))
            codes, cells = table.body[:, own].distinct()
            unit = speed_unit_in(names[own])
            found = [kilometres_per_hour(text_of(cell), unit) for cell in cells]
            kilometres_an_hour = np.array(found)[codes]
            table.body[:, own].refuse_any(kilometres_an_hour == 0, "a speed above 0 is needed")
        pace = 3.6 * metres[0] / np.reshape(kilometres_an_hour, (-1, *[1] * (values.ndim - 1)))
        return np.round(to_floats(values) * pace, 3), "seconds"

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
            and not has_role(name, *others, *PLACES, "path part", "remarks", "closed", "open")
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
            return rest
        return cols

    def matrix(self, col: int, kind: Kind) -> Labelled:
        """A sparse matrix. A route without a value still makes its places known."""
        return self._matrix(*self.table.values(col, kind))

    def _matrix(self, values: Array, absent: Flags) -> Labelled:
        rows, cols = (nodes.astype(np.int32, copy=False) for nodes in self.nodes)
        kept = self._order
        if absent.any():
            kept = np.flatnonzero(~absent) if isinstance(kept, slice) else kept[~absent[kept]]
        shape = len(self.names[ROWS]), len(self.names[COLS])
        entries = Entries(shape, rows[kept], cols[kept], values[kept])
        return Labelled(entries, Labels(*self.names), is_long=True)

    @cached_property
    def _order(self) -> Ints | slice:
        """Of the rows, by source and then destination. No route may come twice."""
        rows, cols = (nodes.astype(np.int32, copy=False) for nodes in self.nodes)
        if _ascend(rows, cols):
            return slice(None)
        order = _core.grouped(rows, len(self.names[ROWS]))[1]
        if _ascend(rows[order], cols[order]):  # as when they are listed by destination
            return order
        order = _core.grouped(cols, len(self.names[COLS]))[1]
        order = order[_core.grouped(rows[order], len(self.names[ROWS]))[1]]
        if len(repeats := np.flatnonzero((np.diff(rows[order]) | np.diff(cols[order])) == 0)):
            first, second = order[repeats[0] : repeats[0] + 2]
            source, sink = (self.names[side][self.nodes[side][first]] for side in (ROWS, COLS))
            self.table.body[:, self.ends[ROWS]].refuse(
                int(second),
                f"the route from {source!r} to {sink!r} is also in row "
                f"{self.table.body.rows.numbers[first]}; keep one row for each route",
            )
        return order

    def amounts(self, side: int, name: Any) -> Array | None:
        """From the column that gives each place's amount in one or more of its rows."""
        role = AMOUNT_ROLES[side]
        if (col := self.table.find(role) if name is None else self.table.chosen(name)) is None:
            return None
        self.taken.append((role, col))
        column, nodes, names = self.table.body[:, col], self.nodes[side], self.names[side]
        stated = np.flatnonzero(~column.blanks())
        values = column[stated, :].values(PLACE_AMOUNT)[0].ravel()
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


def _ascend(rows: Array, cols: Array) -> bool:
    is_same_row = rows[1:] == rows[:-1]
    return bool(((rows[1:] > rows[:-1]) | (is_same_row & (cols[1:] > cols[:-1]))).all())


def _is_measure(name: str) -> bool:
    """Whether a column of this name may stand for the time. One letter says nothing against it."""
    is_named = has_role(name, "time", "distance", "cost", "path total", "measure")
    return is_named or speaks_of_time(name) or sum(map(str.isalpha, name)) <= 1
