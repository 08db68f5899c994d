"""Cells that a reader is unsure of. They are marked, and matter only if the answer rests on them.

Each doubt has a name, by which the options `accept` and `drop` settle it.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ttp._common.hints import PlanLike
from ttp._common.identity import place_key
from ttp._common.messages import Message, Option
from ttp._common.numbers import to_floats
from ttp._common.types import COLS, ROWS, Array, Flags, Floats, Ints, offsets_of
from ttp._common.words import text_of
from ttp._solver.problem.problem import Problem
from ttp._solver.times.scale import keys_of
from ttp._tables.headed import MOST_COLUMNS, Headed
from ttp._tables.query import Choices
from ttp._tables.sheet import Sheet
from ttp._tables.vocabulary import has_role

HIDDEN = "hidden"
YES, NO = ("yes", "y", "true", "t", "1"), ("no", "n", "false", "f", "0")
IN_USE = re.compile(
    "ok|200|open|active|success|found|existing|operational|in (service|use|operation)|yes|true"
)
OUT_OF_USE = re.compile(
    r"\b(closed|shut|inactive|blocked|disabled|suspended|planned|proposed|demolished|abandoned|"
    r"decommissioned|construction|error|failed|not|no|false|private|forbidden|geschlossen|"
    r"gesperrt|cerrad[oa]|ferm[eé]e?|chius[oa])\b"
)

Ask = Callable[[int], str]  # what to ask about the mark at this position


@dataclass
class LimitedRoutes:
    """Routes that may carry no more than their limits. One that may be closed has the limit 0."""

    rows: Array
    cols: Array
    limits: Floats
    ask: Ask

    def __call__(self, problem: Problem, plan: PlanLike | None, key: int) -> str | None:
        if plan is None:
            loads = _most_carried(problem, self.rows, self.cols)
            loads[~_is_within(problem, self.rows, self.cols, key)] = 0
        else:
            width = problem.shape[COLS]
            marked, used = (offsets_of(each.rows, each.cols, width) for each in (self, plan))
            _, marks, shipments = np.intersect1d(marked, used, return_indices=True)
            loads = np.zeros(len(marked))
            loads[marks] = to_floats(plan.amounts[shipments])
        return _first(loads > self.limits, self.ask)


@dataclass
class PossibleRoutes:
    """Missing routes that may exist: with any time or, if mirrored, with that of the way back."""

    rows: Array
    cols: Array
    ask: Ask
    are_mirrored: bool = False

    def __call__(self, problem: Problem, plan: PlanLike | None, key: int) -> str | None:
        could_serve = _most_carried(problem, self.rows, self.cols) > 0
        if self.are_mirrored:
            could_serve &= _is_within(problem, self.cols, self.rows, key)
        return _first(could_serve, self.ask)


@dataclass
class UnwantedPlaces:
    """Places that may not be meant to take part."""

    side: int
    nodes: Ints
    ask: Ask

    def __call__(self, problem: Problem, plan: PlanLike | None, key: int) -> str | None:
        if plan is None:
            return _first(problem.amounts.units[self.side][self.nodes] > 0, self.ask)
        return _first(np.isin(self.nodes, (plan.rows, plan.cols)[self.side]), self.ask)


def _first(matters: Flags, ask: Ask) -> str | None:
    return ask(int(matters.argmax())) if matters.any() else None


def _most_carried(problem: Problem, rows: Array, cols: Array) -> Floats:
    given = problem.amounts.given
    return np.minimum(to_floats(given[ROWS])[rows], to_floats(given[COLS])[cols])


def _is_within(problem: Problem, rows: Array, cols: Array, key: int) -> Flags:
    return keys_of(problem.source.at(rows, cols)) <= min(key, problem.source.scale.limit)


class Suspects(NamedTuple):
    """The rows of a table that may not be meant to count."""

    rows: Ints
    ask: Ask


def either(name: str, dropped: str | None = None) -> Message:
    return Message(
        *(". Pass ", Option("drop", dropped or name), " to leave out all such, or "),
        *(Option("accept", name), " to use them"),
    )


def hidden_lines(sheet: Sheet, choices: Choices) -> list[Suspects]:
    """Its rows that a workbook hides. A transposed sheet's rows are the workbook's columns."""
    lines = np.flatnonzero(sheet.is_hidden(sheet.rows)) if sheet.dialect.hidden else ()
    if len(lines) == 0 or choices.accepts(HIDDEN):
        return []

    def ask(mark: int) -> str:
        line = sheet.line_name(sheet.rows, lines[mark])
        return Message(f"{sheet.where}: {line} is hidden, but the answer uses it", either(HIDDEN))

    return [Suspects(np.asarray(lines), ask)]


def dropped_rows(table: Headed, choices: Choices) -> Flags:
    """By `drop="column:value"`. It serves several tables, so a table may lack the column."""
    is_dropped = np.zeros(table.body.height, bool)
    for title, _, value in (each.partition(":") for each in choices.drop if ":" in each):
        for col in table.header.named(title):
            codes, contents = table.body[:, col].unmerged().distinct()
            is_dropped |= np.array([place_key(c) == place_key(value) for c in contents], bool)[
                codes
            ]
    return is_dropped


class Drops(NamedTuple):
    """What `drop="column:value"` does to one table."""

    rows: Flags | None = None
    has_column: Mapping[str, bool] = {}  # for each such option


def drops_of(table: Headed | None, choices: Choices) -> Drops:
    asked = [each for each in choices.drop if ":" in each]
    if table is None or not asked:
        return Drops(None, dict.fromkeys(asked, False))
    has_column = {each: bool(table.header.named(each.partition(":")[0])) for each in asked}
    return Drops(dropped_rows(table, choices), has_column)


def suspect_rows(table: Headed, choices: Choices, read: list[int]) -> list[Suspects]:
    """Hidden rows, and those that a column such as `closed` or `status` speaks against."""
    found, is_kept = hidden_lines(table.body, choices), ~dropped_rows(table, choices)
    for col, name in enumerate(table.header.names[:MOST_COLUMNS]):
        is_marker = has_role(name, "closed", "open", "status") and col not in read
        if is_marker and not choices.accepts(name):
            column = table.body[:, col].unmerged()
            rows = np.flatnonzero(_speaks_against(column, name, is_kept) & is_kept)
            found += [Suspects(rows, _about_marker(column, name, rows))] * bool(len(rows))
    return found


def _speaks_against(column: Sheet, name: str, is_kept: Flags) -> Flags:
    codes, contents = column.distinct()
    words = [place_key(each).replace("_", " ") for each in contents]
    if has_role(name, "closed"):
        verdicts = [word not in ("", *NO) for word in words]
    elif has_role(name, "open"):
        verdicts = [word in NO or bool(OUT_OF_USE.search(word)) for word in words]
    else:
        # An unknown word counts beside one for "in use", until the user has said what to drop.
        has_contrast = any(map(IN_USE.fullmatch, words)) and is_kept.all()
        verdicts = [
            bool(OUT_OF_USE.search(word) or (has_contrast and word and not IN_USE.fullmatch(word)))
            for word in words
        ]
    return np.array(verdicts, bool)[codes]


def _about_marker(column: Sheet, name: str, rows: Ints) -> Ask:
    def ask(mark: int) -> str:
        value = text_of(column.text(int(rows[mark]), 0))
        told = f"{column.place_of(rows[mark])}: its {name!r} is {value!r}, but the answer uses it"
        return Message(told, either(name, f"{name}:{value}"))

    return ask
