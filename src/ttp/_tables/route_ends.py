"""Which two columns hold the sources and the destinations, if the table is one of routes."""

from collections.abc import Callable
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES, PLACES
from ttp._common.messages import Message, Option
from ttp._common.types import COLS, ROWS, Ints
from ttp._tables.cell_text import is_entry, is_text, whole_numbers
from ttp._tables.headed import Headed, find_header, headed_at, without_header
from ttp._tables.header import Header
from ttp._tables.patterns import Ends, are_patterned
from ttp._tables.query import Agreement, Query
from ttp._tables.sheet import Sheet
from ttp._tables.titles import without_titles
from ttp._tables.vocabulary import has_role, is_id, speaks_of_speed, speaks_of_time

MOST_GUESSED_COLUMNS = 12  # the first ones, among which unnamed ends are looked for
FIRST_ROWS = 2048  # in which the columns of most matrices already repeat a pair
MEASURES = ("time", "distance", "path total", "cost", "capacity")
MOST_OFFERS = 6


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


class EndsGuess:
    """The pairs of columns that could be the ends, where no header names both."""

    def __init__(self, sheet: Sheet, query: Query) -> None:
        self.table, self.query = plain_table(sheet), query
        self._cells = self.table._replace(body=self.table.body.unmerged())
        self.names = self.table.header.names[:MOST_GUESSED_COLUMNS]
        self._columns: dict[tuple[int, int | None], tuple[Ints, list[Any]]] = {}

    def _distinct(self, col: int, rows: int | None = None) -> tuple[Ints, list[Any]]:
        rows = None if rows is None or rows >= self.table.body.height else rows
        if (col, rows) not in self._columns:
            self._columns[col, rows] = self._cells.body[:rows, col].distinct()
        return self._columns[col, rows]

    def _is_text(self, col: int) -> bool:
        return is_text(self.table.sample(col))

    def _could_be_end(self, col: int) -> bool:
        name, texts = self.names[col], self._cells.sample(col)
        if has_role(name, *MEASURES, *AMOUNT_ROLES, "remarks", "path part"):
            return False
        if speaks_of_time(name) or speaks_of_speed(name):
            return False
        if not texts or not all(texts[:-1]):
            return False
        numbers_rows = not name or has_role(name, "row number")
        if numbers_rows and len(set(texts)) == len(texts) and not self._is_text(col):
            return False
        if self._is_text(col) or whole_numbers(texts) is not None:
            return True
        return any(all(map(known.holds, texts)) for known in self.query.known)

    def _has_distinct_pairs(self, ends: Ends, rows: int | None = None) -> bool:
        (one, _), (other, names) = (self._distinct(col, rows) for col in ends)
        offsets = np.sort(one * len(names) + other)
        return bool((offsets[1:] > offsets[:-1]).all())

    @cached_property
    def _possible(self) -> list[int]:
        return [col for col in range(len(self.names)) if self._could_be_end(col)]

    @cached_property
    def pairs(self) -> list[Ends]:
        """Each in the order of the table, with the likeliest first."""
        if (levels := self.table.body.dialect.index) == 2:
            return [(0, 1)]
        cols, texts = self._possible, set(filter(self._is_text, self._possible))
        pairs = [
            ends
            for ends in combinations(cols, 2)
            if self.table.body.width - len(texts | {*ends}) > 0
            and self._has_distinct_pairs(ends, FIRST_ROWS)
        ]
        if len(texts) == 2 and (both := (min(texts), max(texts))) not in pairs and not levels:
            return [both]  # the route that comes twice is reported when they are read
        return sorted(pairs, key=lambda ends: -len(texts & {*ends}))

    @cached_property
    def candidates(self) -> list[Ends]:
        """The pairs in either direction that best suit the options, the header and the amounts."""
        directed = [ends for pair in self.pairs for ends in (pair, pair[::-1])]
        for side, end in enumerate(PLACES):
            if (name := self.query.choices.columns.get(end)) is not None:
                col = self.table.chosen(name)
                directed = [ends for ends in directed if ends[side] == col]
        if (name := self.query.choices.columns.get(self.query.role)) is not None:
            col = self.table.chosen(name)
            directed = [ends for ends in directed if col not in ends]
        ranks = {ends: self._rank(ends) for ends in directed}
        best = max(ranks.values(), default=None)
        return [ends for ends, rank in ranks.items() if rank == best]

    def _agreements(self, ends: Ends) -> list[Agreement]:
        return [
            known.agreement(self._distinct(col)[1])
            for col, known in zip(ends, self.query.known, strict=True)
            if known.names is not None
        ]

    def _named_by_header(self, ends: Ends) -> list[bool]:
        named = zip((self.names[col] for col in ends), PLACES, strict=True)
        return [has_role(name, end, f"likely {end}") for name, end in named]

    def _rank(self, ends: Ends) -> tuple[int, int, int, int, bool]:
        """By the amounts, by the header, and last by the cells."""
        is_patterned = self._patterned in (ends, ends[::-1])
        remarks = sum(map(self._could_be_remarks, self._unconfirmed(ends)))
        by_names = sum(self._agreements(ends)), sum(self._named_by_header(ends))
        return *by_names, -remarks, sum(map(self._is_text, ends)), is_patterned

    def _could_be_remarks(self, col: int) -> bool:
        """Sentences, or text that never repeats or follows the time, where others would do."""
        if not self._is_text(col):
            return False
        texts, first = self._cells.sample(col), tuple(self._possible[:2])
        is_prose = 2 * sum(len(text.split()) > 2 for text in texts) > len(texts)
        if is_prose and any(map(speaks_of_time, self.names)):  # so no rival is really the time
            return True
        is_loose = not self._repeats(col) or any(map(speaks_of_time, self.names[:col]))
        is_beside = self._patterned is not None and col not in self._patterned
        return is_loose and (is_beside or (col not in first and first in self.pairs))

    @property
    def skips_a_column(self) -> bool:
        return sorted(self.candidates[0]) != self._possible[:2]

    def _unconfirmed(self, ends: Ends) -> list[int]:
        """Those of the two that neither the options, the header nor the amounts bear out."""
        chosen, named = self.query.choices.columns, self._named_by_header(ends)
        return [
            col
            for col, end, known, is_named in zip(ends, PLACES, self.query.known, named, strict=True)
            if not (is_named or end in chosen or known.agreement(self._distinct(col)[1]))
        ]

    def note_choice(self) -> None:
        """Of the likeliest pair, where only the cells put it before another."""
        if len(self.pairs) < 2:
            return
        ends = self.candidates[0]
        for col in self._unconfirmed(ends):
            end = PLACES[ends.index(col)]
            told = f"the {end}s are read from the column {self.names[col]!r}; see "
            self.table.body.dialect.note(told, Option(f"{end}_column"))

    @property
    def is_confirmed(self) -> bool:
        """Whether the amounts name the places of the likeliest pair."""
        agreements = self._agreements(self.candidates[0]) if self.candidates else []
        if min(agreements, default=Agreement.NONE) == Agreement.NONE:
            return False
        # Small times may well include the numbers of some places.
        return self.has_text_ends or self.is_likely or agreements == [Agreement.ALL] * 2

    @property
    def is_refuted(self) -> bool:
        """Whether the amounts list other places than any pair has."""
        return all(
            any(
                known.fit(len(names := self._distinct(col)[1]), names) is False
                for col, known in zip(ends, self.query.known, strict=True)
            )
            for ends in self.candidates
        )

    @property
    def has_text_ends(self) -> bool:
        """Text where no matrix has it: in a second column, or with a name that comes again."""
        return any(
            all(map(self._is_text, ends))
            or any(self._is_text(col) and self._repeats(col) for col in ends)
            for ends in self.pairs[:1]
        )

    def _repeats(self, col: int) -> bool:
        codes, names = self._distinct(col)
        return len(names) < len(codes)

    @cached_property
    def is_likely(self) -> bool:
        """Whether the header or the cells speak for routes, even if a matrix would fit too."""
        names = self.names
        has_measure = any(has_role(name, *MEASURES[:4]) for name in names[1:])
        ids = [name for name in names if name and is_id(name) and not has_role(name, "row number")]
        if has_measure or sum(map(speaks_of_time, names)) == 1 or len(ids) > 1:
            return bool(self.pairs)
        return self._patterned is not None

    @cached_property
    def _patterned(self) -> Ends | None:
        """The first two neighbours whose cells are unlike times."""
        cols = [col for col in self._possible if col < 5]
        pairs = (ends for ends in pairwise(cols[:3]) if ends in self.pairs)
        return next((ends for ends in pairs if self._is_patterned(ends, ends[0] == cols[0])), None)

    def _is_patterned(self, ends: Ends, is_first: bool) -> bool:
        columns = [self._distinct(col) for col in ends]
        return self._has_distinct_pairs(ends) and are_patterned(
            self._cells, ends, columns, is_first
        )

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
