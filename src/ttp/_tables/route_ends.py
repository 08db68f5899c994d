"""Which two columns hold the sources and the destinations, if the table is one of routes."""

from collections.abc import Callable
from functools import cache, cached_property
from itertools import combinations

import numpy as np

from ttp._common.cell_text import is_entry, is_text, whole_numbers
from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES, PLACES
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS
from ttp._tables.headed import Headed, find_header, headed_at, without_header
from ttp._tables.header import Header
from ttp._tables.query import Agreement, Query
from ttp._tables.sheet import Sheet
from ttp._tables.titles import without_titles
from ttp._tables.vocabulary import has_role, is_id, speaks_of_speed, speaks_of_time

MOST_GUESSED_COLUMNS = 12  # the first ones, among which unnamed ends are looked for
FIRST_ROWS = 2048  # in which the columns of most matrices already repeat a pair
MEASURES = ("time", "distance", "path total", "cost", "capacity")
MOST_OFFERS = 6

Ends = tuple[int, int]


def named_ends(sheet: Sheet, query: Query) -> tuple[Headed, Ends] | None:
    """If the options, the header or the levels of an index say which they are."""
    columns = query.choices.columns
    chosen = {role: columns[role] for role in (*PLACES, query.role) if role in columns}

    def candidates(header: Header) -> list[list[int]]:
        is_sure = bool(chosen or header.best(query.role, "time", "distance"))
        return [
            header.named(chosen[end])
            if end in chosen
            else header.best(end, *[f"likely {end}"] * is_sure)
            for end in PLACES
        ]

    def is_header(header: Header) -> bool:
        sources, sinks = candidates(header)
        has_chosen = all(header.named(name) for name in chosen.values())
        return bool(sources and sinks) and sources != sinks and has_chosen

    if set(PLACES) <= chosen.keys():
        table = find_header(sheet, is_header) or plain_table(sheet)
        source, sink = (table.chosen(chosen[end]) for end in PLACES)
        if source == sink:
            raise InputError(f"{sheet.where}: the sources and destinations need a column each")
        return table, (source, sink)
    if (named := find_header(sheet, is_header)) is None:
        return None
    if not chosen and _names_known_places(named.header, query):
        return None
    sources, sinks = candidates(named.header)
    source = _end_among(named, sources, ROWS, sinks, query)
    return named, (source, _end_among(named, sinks, COLS, [source], query))


def _names_known_places(header: Header, query: Query) -> bool:
    """As in a matrix with the corner `origin` and a shop called Target."""
    known = query.known[COLS]
    is_as_wide = known.count is not None and len(header.names) - 2 <= known.count < len(
        header.names
    )
    return is_as_wide and known.agreement(header.names) > Agreement.NONE


def _end_among(table: Headed, cols: list[int], side: int, taken: list[int], query: Query) -> int:
    """Of `OriginID` and `OriginName`, the one by which the amounts name the places."""
    end, known = PLACES[side], query.known[side]
    if known.names is not None and end not in query.choices.columns:
        named = (k for k, name in enumerate(table.header.names) if has_role(name, end))
        if len(cols) == 1 and (others := [col for col in named if col not in (*cols, *taken)]):
            for col in (*cols, *others):
                if known.agreement(table.body[:, col].distinct()[1]):
                    return col
    return table.only(cols, end) or cols[0]


def plain_table(sheet: Sheet) -> Headed:
    """The sheet as columns. Its first row is a header if that has a word above numbers."""
    sheet = without_titles(sheet)
    top = sheet[0, : 4 * MOST_GUESSED_COLUMNS].texts()
    has_header = sheet.has_header or any(
        not is_entry(name) and not is_text(sheet[1:50, col].texts()) for col, name in enumerate(top)
    )
    return headed_at(sheet, 0) if has_header and sheet.height > 1 else without_header(sheet)


class PossibleEnds:
    """The pairs of columns that could be the ends, where no header names both."""

    def __init__(self, sheet: Sheet, query: Query) -> None:
        self.table, self.query = plain_table(sheet), query
        self.names = self.table.header.names[:MOST_GUESSED_COLUMNS]
        self._cells = self.table._replace(body=self.table.body.unmerged())
        self._distinct = cache(lambda col, rows=None: self._cells.body[:rows, col].distinct())

    def _is_text(self, col: int) -> bool:
        return is_text(self.table.sample(col))

    def _could_be_end(self, col: int) -> bool:
        name, texts = self.names[col], self._cells.sample(col)
        if has_role(name, *MEASURES, *AMOUNT_ROLES, "remarks", "path part", "status"):
            return False
        if speaks_of_time(name) or speaks_of_speed(name) or not texts or not all(texts[:-1]):
            return False
        numbers_rows = not name or has_role(name, "row number")
        if numbers_rows and len(set(texts)) == len(texts) and not self._is_text(col):
            return False
        if self._is_text(col) or whole_numbers(texts) is not None:
            return True
        return any(all(map(known.holds, texts)) for known in self.query.known)

    def _share_of_pairs(self, ends: Ends) -> float:
        """Of all pairs of their values, those that the first rows list. 0 if one comes twice."""
        (one, sources), (other, sinks) = (self._distinct(col, FIRST_ROWS) for col in ends)
        is_distinct = len(np.unique(one * len(sinks) + other)) == len(one)
        return len(one) / (len(sources) * len(sinks)) * is_distinct

    @cached_property
    def pairs(self) -> list[Ends]:
        """Each in the order of the table. They leave a column of numbers for the time."""
        if (levels := self.table.body.dialect.index) == 2:
            return [(0, 1)]
        cols = list(filter(self._could_be_end, range(len(self.names))))
        texts = set(filter(self._is_text, cols))
        pairs = [
            ends
            for ends in combinations(cols, 2)
            if self.table.body.width > len(texts | {*ends}) and self._share_of_pairs(ends)
        ]
        if len(texts) == 2 and (both := (min(texts), max(texts))) not in pairs and not levels:
            return [both]  # the route that comes twice is reported when they are read
        return pairs

    @cached_property
    def candidates(self) -> list[Ends]:
        """The pairs in either direction that have the most witnesses."""
        directed = [ends for pair in self.pairs for ends in (pair, pair[::-1])]
        columns = self.query.choices.columns
        for side, end in enumerate(PLACES):
            if end in columns:
                directed = [e for e in directed if e[side] == self.table.chosen(columns[end])]
        if self.query.role in columns:
            directed = [e for e in directed if self.table.chosen(columns[self.query.role]) not in e]
        ranks = {ends: (sum(self._agreements(ends)), self._named(ends)) for ends in directed}
        return [ends for ends, rank in ranks.items() if rank == max(ranks.values())]

    def _agreements(self, ends: Ends) -> list[Agreement]:
        return [
            known.agreement(self._distinct(col)[1])
            for col, known in zip(ends, self.query.known, strict=True)
            if known.names is not None
        ]

    def _named(self, ends: Ends) -> int:
        named = zip((self.names[col] for col in ends), PLACES, strict=True)
        return sum(has_role(name, end, f"likely {end}") for name, end in named)

    @property
    def are_confirmed(self) -> bool:
        """Whether the amounts name the places of the best pair."""
        agreements = self._agreements(self.candidates[0]) if self.candidates else []
        if min(agreements, default=Agreement.NONE) == Agreement.NONE:
            return False
        # Small times may well include the numbers of some places.
        return self.are_announced or self.have_text or agreements == [Agreement.ALL] * 2

    @property
    def are_announced(self) -> bool:
        """Whether the header names a measure or two ids, which no matrix has among its places."""
        names = self.names
        has_measure = any(has_role(name, *MEASURES[:4]) for name in names[1:])
        ids = [name for name in names if name and is_id(name) and not has_role(name, "row number")]
        is_told = has_measure or sum(map(speaks_of_time, names[1:])) == 1 or len(ids) > 1
        return is_told and bool(self.pairs)

    @property
    def have_text(self) -> bool:
        """Text where no matrix has it: in a second column, or with a name that comes again."""

        def repeats(col: int) -> bool:
            return len(self._distinct(col)[1]) < self.table.body.height

        texts = [list(filter(self._is_text, ends)) for ends in self.pairs]
        return any(len(cols) == 2 or any(map(repeats, cols)) for cols in texts)

    @property
    def could_pass_for_times(self) -> bool:
        """Whether the first two columns of a matrix could as well be the numbers of places."""
        body, cols = self.table.body, sorted({col for ends in self.pairs for col in ends})
        first = (cols[0], cols[0] + 1) if cols else None
        if first is None or first not in self.pairs or any(map(self._is_text, first)):
            return False
        if body.width - first[0] == 3:
            return body.height != 3 or self._share_of_pairs(first) > 0.5
        return body.height > 3 and self._share_of_pairs(first) > 0.5

    def offers(self, can_be_read: Callable[[Ends], bool]) -> Message:
        """The options that pick each of the candidates, if they then give a reading."""
        parts: list[str | Option] = []
        for ends in filter(can_be_read, self.candidates[:MOST_OFFERS]):
            source, sink = (self._option(end, col) for end, col in zip(PLACES, ends, strict=True))
            parts += [", or " if parts else "", source, " ", sink]
        if not parts or len(self.candidates) > MOST_OFFERS:
            source, sink = (Option(f"{end}_column", ...) for end in PLACES)
            value = Option(f"{self.query.role}_column", ...)
            rest: list[str | Option] = [" and ", sink] if parts else [", ", sink, " and ", value]
            parts += [", or any other " if parts else "", source, *rest]
        return Message(*parts)

    def _option(self, end: str, col: int) -> Option:
        name, number = self.names[col], int(self.table.body.cols.numbers[col])
        is_clear = name != str(number) and self.table.header.named(name) == [col] and bool(name)
        return Option(f"{end}_column", name if is_clear else number)
