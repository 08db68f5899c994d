"""A shortcut to the tiny and matching kernels for plain problems, where `choose.py` picks those.

Building a `Problem` would take longer than the solve. Each function here answers None for anything
unusual, bad input and infeasibility included: the general path then deals with it, errors and all.
"""

import math
from operator import mul
from typing import Any

import numpy as np

from ttp import _core
from ttp._common.types import COLS, Array, Ints, Shipments
from ttp._solver import choose
from ttp._solver.fastest.key_rule import INT64, key_rule, widened
from ttp._solver.fastest.sparse_flows import graph_on
from ttp._solver.fastest.tiny_matrix import TinySolver
from ttp._solver.objectives.objective import Objective
from ttp._solver.objectives.total_time import TotalTime
from ttp._solver.problem.doubts import SENTINELS
from ttp._solver.results.build import DEFAULT_TERMS
from ttp._solver.results.plans import Solution
from ttp._solver.results.proofs import Certificate, Prices, Stats
from ttp._solver.times.sparse import Entries
from ttp._tables.plain import plain_problem

CHEAPEST_TERMS = DEFAULT_TERMS | {"objective": TotalTime.name}


def assign_dense(
    cost: Array, maximize: bool, objective: type[Objective] | None
) -> tuple[Ints, Ints] | None:
    """For a matrix, or a stack of them."""
    height, width = cost.shape[-2:]
    if cost.size == 0 or not choose.is_small_assignment(height, width):
        return None
    if objective is not None:
        if objective is not TotalTime or (values := widened(cost)) is None:
            return None
        return _core.match_cheaply(values, key_rule(values.dtype, True, maximize))
    values = widened(cost if height <= width else cost.swapaxes(-1, -2))
    if values is None:
        return None
    pairs = _core.match_dense(values, key_rule(values.dtype, True, maximize))
    if pairs is None or height <= width:
        return pairs
    return np.sort(pairs[1]), np.argsort(pairs[1])


def assign_sparse(cost: Entries, maximize: bool) -> Shipments | None:
    """If the matcher gives up, the matching that is returned is partial."""
    if (values := widened(cost.values)) is None or values.size == 0:
        return None
    rule = key_rule(values.dtype, True, maximize)
    if (graph := graph_on(cost, values, rule, _core.Monitor(math.inf))) is None:
        return None
    matcher = _core.Matcher(graph)
    if matcher.solve(None, choose.MOST_ROUNDS) == _core.Ending.INFEASIBLE:
        return None
    return Shipments(*matcher.shipments())


def solve_tiny(
    times: Any,
    supply: Any,
    demand: Any,
    objective: type[Objective] | None,
    monitor: "_core.Monitor",
) -> Solution | None:
    if (
        objective not in (None, TotalTime)
        or (plain := plain_problem(times, supply, demand)) is None
    ):
        return None
    times, labels, supply, demand = plain
    if type(times) is not np.ndarray or times.ndim != 2 or not choose.is_tiny(*times.shape):
        return None
    if supply is None and demand is None:
        supply = demand = 1
    supply = supply if type(supply) is int else _vector(supply, len(times))
    demand = demand if type(demand) is int else _vector(demand, times.shape[COLS])
    if (values := widened(times)) is None or supply is None or demand is None:
        return None
    rule, is_cheapest = key_rule(values.dtype, False, False), objective is not None
    found = _core.solve_tiny(values, rule, supply, demand, is_cheapest, monitor)
    if found is None or not times.dtype.isnative:
        return None
    (rows, cols, amounts, taken, unused, unmet), cut, has_basis, prices = found
    times = taken if values is times else taken.astype(times.dtype)
    if float(time := times[times.argmax()]) in SENTINELS:
        return None
    engine, seconds = TinySolver.engine, monitor.elapsed
    # Their own constructors would take as long as the kernel.
    solution, stats = object.__new__(Solution), object.__new__(Stats)
    stats.__dict__.update(
        method="cut",
        seconds=seconds,
        steps=1,
        passes=1,
        engine=engine,
        time_seconds=seconds,
        tiebreak_engine=engine * is_cheapest,
    )
    solution.__dict__ = {
        "time": time,
        "rows": rows,
        "cols": cols,
        "amounts": amounts,
        "times": times,
        "unused_supply": unused,
        "unmet_demand": unmet,
        "cost": sum(map(mul, taken.tolist(), amounts.tolist())) if is_cheapest else None,
        "prices": prices and Prices(*prices),
        "row_labels": labels.rows,
        "col_labels": labels.cols,
        "_terms": (CHEAPEST_TERMS if is_cheapest else DEFAULT_TERMS).copy(),
        "_matrices": {"cost": None, "capacity": None},
        "certificate": Certificate(*cut),
        "stats": stats,
        "_has_basis": has_basis,
    }
    return solution


def _vector(given: Any, size: int) -> Ints | None:
    if type(given) is list and len(given) == size and {int}.issuperset(map(type, given)):
        given = np.array(given)
    is_plain = type(given) is np.ndarray and given.dtype == INT64 and given.shape == (size,)
    return widened(given) if is_plain else None
