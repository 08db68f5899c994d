"""From the arguments of a call to a `Problem`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ttp._api.assembly import PLAIN_TYPES, Reordered, align, align_waits
from ttp._api.read_source import read_source, with_waits
from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number, to_float
from ttp._common.types import COLS, ROWS
from ttp._common.words import shown
from ttp._solver.arguments.arrays import as_array, as_entries, is_sparse
from ttp._solver.arguments.vectors import read_vector
from ttp._solver.choose import tabled_to_explore
from ttp._solver.problem.amounts import Amounts
from ttp._solver.problem.capacities import Capacities, finest_capacities
from ttp._solver.problem.cell_values import CellValues, WorkedOutValues
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import plain_amounts, to_units
from ttp._solver.times.blocks import Rules
from ttp._solver.times.source import Source
from ttp._streets.network import Network, roads_of
from ttp._tables.delayed import Delayed, without_waits
from ttp._tables.frames import collected
from ttp._tables.points import Points, source_of


def read_problem(
    times: Any,
    supply: Any,
    demand: Any,
    *,
    missing: str = "raise",
    tolerance: float | None = None,
    capacity: Any = None,
    cost: Any = None,
    on_source: Callable[[Source], object] = lambda source: None,
    explores: bool = False,
    trusts_shortcuts: bool = True,
) -> Problem:
    """`explores` says that the routes within many times will be asked for."""
    if not isinstance(missing, str) or missing not in ("raise", "forbid"):
        raise InputError(f'missing must be "raise" or "forbid", not {shown(missing)}')
    check_tolerance(tolerance)
    tolerance = None if tolerance is None else float(tolerance)
    times, pairs = without_waits(times)
    if isinstance(cost, Delayed) or isinstance(capacity, Delayed):
        raise InputError("only times can be Delayed, not cost or capacity")
    times, supply, demand, cost, capacity = all_collected(times, supply, demand, cost, capacity)
    matrices = {"cost": cost, "capacity": capacity}
    table, supply, demand, cost, capacity = align(times, supply, demand, cost, capacity, missing)
    waits = []
    for pair in pairs:
        sides, table = align_waits(pair, table)
        waits.append(sides)
    times, labels = table.matrix, table.labels
    if (supply is None) != (demand is None):
        raise InputError("give both supply and demand, or neither for one unit at each place")
    try:
        rules = Rules(labels, missing == "forbid", trusts_shortcuts=trusts_shortcuts)
        source = read_source(times, rules, on_source)
        if waits:
            on_source(source)
            source = with_waits(source, waits)
        on_source(source)  # checking the capacities reads every cell, which may take a while
        source = tabled_to_explore(source) if explores or capacity is not None else source
        costs = None if cost is None else _read_costs(cost, source)
        amounts, limits = read_amounts(source, supply, demand, capacity, tolerance)
    except InputError as error:
        if not _could_list_routes(times, labels):
            raise
        told = ". If each row is a source, a destination and a time, pass "
        advice = Option("layout", "routes", of_table="times")
        raise InputError(Message(error.args[0], told, advice)) from None
    return Problem(source, amounts, limits, costs, tolerance, matrices)


def all_collected(*arguments: Any) -> list[Any]:
    """A stream may be read only once, though it serves as both the times and the costs."""
    if PLAIN_TYPES.issuperset(map(type, arguments)):
        return list(arguments)
    tables = {key: collected(given) for key, given in {id(a): a for a in arguments}.items()}
    return [tables[id(given)] for given in arguments]


def _could_list_routes(times: Any, labels: Labels) -> bool:
    """Whether its rows have three items, and begin with text or outnumber the named sources."""
    if isinstance(times, np.ndarray):
        first = times[0].tolist() if times.ndim == 2 and len(times) else None
    else:
        first = times[0] if isinstance(times, (list, tuple)) and times else None
    if not isinstance(first, (list, tuple)) or len(first) != 3:
        return False
    return isinstance(first[0], str) or (labels.rows is not None and len(labels.rows) < len(times))


def check_tolerance(tolerance: Any) -> None:
    if tolerance is not None and not (is_number(tolerance) and 0 <= to_float(tolerance) < 1):
        raise InputError(
            Message(
                Option("tolerance"),
                f" is a share of the total, from 0 to below 1, not {shown(tolerance)}",
            )
        )


def read_amounts(
    source: Source, supply: Any, demand: Any, capacity: Any, tolerance: float | None
) -> tuple[Amounts, Capacities | None]:
    """The amounts and the capacities, which must share one unit."""
    shape, labels = source.shape, source.rules.labels
    if supply is None:
        supply, demand = (np.ones(size, np.int64) for size in shape)
    if capacity is None and not tolerance and (plain := plain_amounts(supply, demand, shape)):
        return plain, None
    supply = read_vector(supply, ROWS, shape[ROWS], labels)
    demand = read_vector(demand, COLS, shape[COLS], labels)
    if capacity is None:
        return to_units(supply, demand, tolerance), None
    given = _read_cell_values(capacity, "capacity", source)
    amounts = to_units(supply, demand, tolerance, finest_capacities(given, source))
    return amounts, Capacities(given, source, amounts)


def _read_costs(cost: Any, source: Source) -> CellValues:
    given, order = cost if isinstance(cost, Reordered) else (cost, None)
    if not isinstance(given, (Points, Network)):
        return _read_cell_values(given, "cost", source)
    if given.shape != source.shape:
        raise InputError(f"cost has shape {given.shape}, but times has shape {source.shape}")
    labels = Labels(*given.labels)
    rules = source.rules._replace(labels=labels, nan_is_missing=True, signed=True, name="cost")
    costs = source_of(given, rules) if isinstance(given, Points) else roads_of(given, rules)
    if costs.scale.given.kind == "m":
        raise InputError(f"cost must hold real numbers, not {costs.scale.given}")
    rows, cols = order or map(np.arange, source.shape)
    return WorkedOutValues(costs, (rows, cols), source)


def _read_cell_values(given: Any, name: str, source: Source) -> CellValues:
    shape, labels = source.shape, source.rules.labels
    if isinstance(given, (Points, Network, Reordered)):
        raise InputError(f"{name} must be a matrix, a table or a number, not points or a network")
    entries = as_entries(given, name, labels) if is_sparse(given) else None
    stored, mask = as_array(given, name) if entries is None else (entries.values, None)
    if (found := (stored if entries is None else entries).shape or shape) != shape:
        raise InputError(f"{name} has shape {found}, but times has shape {shape}")
    if stored.dtype.kind not in "biufO":
        raise InputError(f"{name} must hold real numbers, not {stored.dtype}")
    return CellValues(name, shape, labels, stored, mask, entries)
