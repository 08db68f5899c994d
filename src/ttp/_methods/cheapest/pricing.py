"""Find, among all allowed cells, the few that would make a plan cheaper at its prices."""

import math
from functools import partial

import numpy as np

from ttp import _core
from ttp._problem.route_costs import RouteCosts
from ttp._sources.base import Source
from ttp._sources.blocks import Block
from ttp._sources.candidate_list import CandidateList, Found, no_candidates
from ttp._types import COLS, ROWS, Cells, Floats

SLOTS = 4  # cells kept for each line of a square problem, in each pass


def undercutting_cells(
    source: Source, objective: RouteCosts, prices: tuple[Floats, Floats]
) -> tuple[Cells, Floats]:
    """Some cells for each row and column that cost less than their two prices, and the costs."""
    slots = _slots(source.shape)
    lists = [CandidateList(side, source.shape[side], slots[side]) for side in (ROWS, COLS)]
    if source.has_index and objective.costs_are_times:
        source.undercutting(prices, objective.key, lists)
    else:
        for found in source.scan(partial(_price, objective, prices, slots)):
            for side in (ROWS, COLS):
                lists[side].merge(found[side])
    cells = Cells.joined([each.cells() for each in lists]).distinct(source.shape[COLS])
    return cells, cells.keys.view(np.float64)


def _slots(shape: tuple[int, int]) -> tuple[int, int]:
    """Powers of two. The shorter side gets more, as each of its nodes has more shipments."""
    ratio = math.log2(shape[COLS] / shape[ROWS]) / 2
    rows, cols = (1 << max(0, min(8, round(math.log2(SLOTS) + r))) for r in (ratio, -ratio))
    return rows, cols


def _price(
    objective: RouteCosts, prices: tuple[Floats, Floats], slots: tuple[int, int], block: Block
) -> tuple[Found, Found]:
    nodes = block.rows.ravel(), block.cols.ravel()
    if objective.costs_are_times and block.times.dtype == np.float64:
        costs, ceiling = block.times, float(objective.scale.working_of(objective.key))
    else:
        allowed = objective.allows(block)
        costs, ceiling = np.where(allowed, objective.over(block, allowed), np.inf), np.inf
    candidates = [no_candidates(len(nodes[side]), slots[side]) for side in (ROWS, COLS)]
    local = [prices[side][nodes[side]] for side in (ROWS, COLS)]
    if costs.flags.f_contiguous:
        _core.price_block(costs.T, ceiling, *local[::-1], *candidates[::-1])
    else:
        _core.price_block(np.ascontiguousarray(costs), ceiling, *local, *candidates)
    return Found.among(candidates[ROWS], *nodes), Found.among(candidates[COLS], *nodes[::-1])
