"""A shortcut to the tiny and matching kernels for plain arrays, where `choose.py` picks those.

Building a `Problem` would take longer than the solve. Each function here answers None for anything
unusual, bad input and infeasibility included: the general path then deals with it, errors and all.
"""

import math
from typing import Any

import numpy as np

from ttp import _core
from ttp._common.types import Array, Ints, Shipments
from ttp._solver import choose
from ttp._solver.fastest.key_rule import INT64, key_rule, widened
from ttp._solver.fastest.sparse_flows import graph_on
from ttp._solver.fastest.tiny_matrix import TinySolver
from ttp._solver.results.build import solution_of
from ttp._solver.results.plans import Solution
from ttp._solver.results.proofs import Certificate, Stats
from ttp._solver.times.sparse import Entries


def assign_dense(cost: Array, maximize: bool) -> tuple[Ints, Ints] | None:
    """For a matrix, or a stack of them."""
    height, width = cost.shape[-2:]
    if cost.size == 0 or not choose.is_small_assignment(height, width):
        return None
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


def solve_tiny(times: Any, supply: Any, demand: Any, monitor: "_core.Monitor") -> Solution | None:
    if type(times) is not np.ndarray or times.ndim != 2 or not choose.is_tiny(*times.shape):
        return None
    height, width = times.shape
    if supply is None and demand is None:
        supply = demand = 1
    values, supply, demand = widened(times), _vector(supply, height), _vector(demand, width)
    if values is None or supply is None or demand is None or not times.dtype.isnative:
        return None
    found = _core.solve_tiny(values, key_rule(values.dtype, False, False), supply, demand, monitor)
    if found is None:
        return None
    (rows, cols, amounts), cut, unused, has_basis = found
    taken = times[rows, cols]
    fields = {"time": taken[taken.argmax()], "rows": rows, "cols": cols, "amounts": amounts}
    fields |= {"times": taken, "unused_supply": unused, "unmet_demand": np.zeros(width, INT64)}
    stats = Stats("cut", monitor.elapsed, monitor.steps, 0, monitor.passes, 0, TinySolver.engine)
    return solution_of(fields, Certificate(*cut), stats, has_basis)


def _vector(given: Any, size: int) -> Ints | None:
    if type(given) is int:
        given = np.full(size, given)
    elif type(given) is list and len(given) == size and {int}.issuperset(map(type, given)):
        given = np.array(given)
    is_plain = type(given) is np.ndarray and given.dtype == INT64 and given.shape == (size,)
    return widened(given) if is_plain else None
