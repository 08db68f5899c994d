"""Shipments that come with no proof and no claims: what is wrong with them, and what they take."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ttp._common.numbers import to_floats
from ttp._common.types import COLS, ROWS, Array, Flags, Ints, offsets_of, sums_by
from ttp._common.words import contrasted
from ttp._solver.problem.problem import Problem

SLACK = 1e-9  # for amounts that are not whole, as a share of each: a spreadsheet shows few digits
MOST_TOLD = 5  # faults of each kind


class Verdict(NamedTuple):
    faults: list[str]
    rows: Ints  # of the shipments that have a route, each once
    cols: Ints
    working: Array  # their times


def judge(problem: Problem, rows: Ints, cols: Ints, amounts: Array) -> Verdict:
    """Rows for one route are added up. Whole amounts are added as Python's integers."""
    is_whole = all(each.dtype.kind in "iu" for each in (amounts, *problem.amounts.given))
    amounts = amounts.astype(object) if is_whole else to_floats(amounts)
    is_used, width = (amounts > 0).astype(bool), max(problem.shape[COLS], 1)
    cells = offsets_of(rows[is_used], cols[is_used], width)
    offsets, routes = np.unique(cells, return_inverse=True)
    rows, cols = np.divmod(offsets, width)
    loads = sums_by(routes, amounts[is_used], len(offsets))
    working = problem.source.at(rows, cols)
    is_route = problem.source.scale.within(working)
    faults = [
        *_of_routes(problem, rows, cols, loads, is_route),
        *_of_places(problem, ROWS, rows, loads),
        *_of_places(problem, COLS, cols, loads),
    ]
    return Verdict(faults, rows[is_route], cols[is_route], working[is_route])


def _of_routes(
    problem: Problem, rows: Ints, cols: Ints, loads: Array, is_route: Flags
) -> list[str]:
    def route(k: int) -> str:
        return problem.labels.route(rows[k], cols[k])

    faults = _told(~is_route, lambda k: f"{route(k)} is no route")
    if problem.limits is None:
        return faults
    stated, has_limit = problem.limits.given.at(rows, cols)
    limits = _like(loads, np.where(has_limit & is_route, stated.astype(object), np.inf))

    def overloaded(k: int) -> str:
        load, limit = contrasted(loads[k], limits[k])
        return f"{route(k)} carries {load}, but can take {limit}"

    return faults + _told(_exceeds(loads, limits), overloaded)


def _of_places(problem: Problem, side: int, nodes: Ints, loads: Array) -> list[str]:
    """Every demand must be met or, if the supply falls short, all of it shipped."""
    own, allowance = _like(loads, problem.amounts.given[side]), problem.amounts.allowance
    moved = sums_by(nodes, loads, len(own))
    is_wrong = _exceeds(moved, own)
    margin = 1 + SLACK if loads.dtype.kind == "f" else 1
    is_excused = allowance.tolerance and allowance.is_enough(moved.sum() * margin, own.sum())
    if side == problem.amounts.needy and not is_excused:
        is_wrong |= _exceeds(own, moved)

    def sentence(node: int) -> str:
        total, due = contrasted(moved[node], own[node])
        return f"{problem.labels.place(side, node)} {('sends', 'gets')[side]} {total} of {due}"

    return _told(is_wrong, sentence)


def _like(loads: Array, amounts: Array) -> Array:
    return to_floats(amounts) if loads.dtype.kind == "f" else amounts.astype(object)


def _exceeds(one: Array, other: Array) -> Flags:
    return np.asarray(one > (other * (1 + SLACK) if one.dtype.kind == "f" else other), bool)


def _told(is_wrong: Flags, sentence: Callable[[int], str]) -> list[str]:
    wrong = np.flatnonzero(is_wrong).tolist()
    rest = [f"and {len(wrong) - MOST_TOLD:,} more of this kind"] * (len(wrong) > MOST_TOLD)
    return [*map(sentence, wrong[:MOST_TOLD]), *rest]
