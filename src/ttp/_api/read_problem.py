"""From the arguments of a call to a `Problem`."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ttp._api.assembly import Assembly, all_collected, assemble
from ttp._api.lining_up import Reordered
from ttp._api.problem_data import assembled
from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number, to_float
from ttp._common.types import COLS, ROWS
from ttp._common.words import shown
from ttp._solver.arguments.arrays import as_array, as_entries, is_sparse
from ttp._solver.arguments.matrices import matrix_source, with_waits
from ttp._solver.arguments.vectors import read_vector
from ttp._solver.choose import held_if_small, tabled_to_explore
from ttp._solver.problem.amounts import Amounts
from ttp._solver.problem.capacities import Capacities, finest_capacities
from ttp._solver.problem.cell_values import CellValues, WorkedOutValues
from ttp._solver.problem.doubts import lost_in_rounding, used_sentinel
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import DEFAULT_EPSILONS, FLOAT64_EPSILON, plain_amounts, to_units
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.plans import Plan
from ttp._solver.times.blocks import Rules
from ttp._solver.times.source import Source
from ttp._streets.network import Network, roads_of
from ttp._streets.road_map import RoadMap
from ttp._tables.points import Points, source_of
from ttp._tables.vocabulary import has_role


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
    sites: int | None = None,
) -> Problem:
    """`explores` says that the routes within many times will be asked for."""
    if not isinstance(missing, str) or missing not in ("raise", "forbid"):
        raise InputError(f'missing must be "raise" or "forbid", not {shown(missing)}')
    check_tolerance(tolerance)
    tolerance = None if tolerance is None else float(tolerance)
    times, supply, demand, cost, capacity = all_collected(times, supply, demand, cost, capacity)
    try:
        parts = assembled(times, supply, demand, cost, capacity)
        (matrix, labels, _), doubts = parts.times, list(parts.doubts)
        stock, needs = parts.amounts_for(sites)
        nan_is_missing = parts.nan_is_missing or missing == "forbid"
        rules = Rules(labels, nan_is_missing, trusts_shortcuts=trusts_shortcuts)
        source = travel = read_source(matrix, rules, on_source)
        if parts.waits:
            on_source(source)
            source = with_waits(source, parts.waits)
        on_source(source)  # checking the capacities reads every cell, which may take a while
        source = tabled_to_explore(source) if explores or parts.capacity is not None else source
        costs = None if cost is None else _read_costs(parts.cost, source)
        amounts, limits = read_amounts(source, stock, needs, parts.capacity, tolerance)
    except InputError as error:
        if not _could_list_routes(times, supply):
            raise
        told = ". If each row is a source, a destination and a time, pass "
        advice = Option("layout", "routes", of_table="times")
        raise InputError(Message(error.args[0], told, advice)) from None
    if parts.may_have_sentinels:
        doubts.append(partial(used_sentinel, travel=travel) if parts.waits else used_sentinel)
    if tolerance is None and amounts.rounded and amounts.noise > DEFAULT_EPSILONS * FLOAT64_EPSILON:
        doubts.append(lost_in_rounding)
    is_room_unlimited = amounts.totals[COLS] >= amounts.totals[ROWS] and _has_inf(needs)
    own = {
        "time_unit": parts.unit,
        "has_room": _has_room(parts),
        "is_room_unlimited": is_room_unlimited,
    }
    matrices = {"cost": cost, "capacity": capacity, "geography": parts.geography()}
    if matrices["geography"] is not None:  # a map tells how far those who are not served lie
        matrices["source"] = source
    return Problem(
        *(source, amounts, limits, costs, tolerance),
        matrices=matrices,
        terms={name: value for name, value in own.items() if value},
        doubts=doubts,
        is_summed=bool(parts.waits) or isinstance(matrix, Network),
    )


def read_source(
    times: Any, rules: Rules, on_source: Callable[[Source], object] = lambda source: None
) -> Source:
    """`on_source` may give times that are worked out here a time limit."""
    if isinstance(times, RoadMap):
        told = "pass ttp.Network(roads, sources, destinations)"
        raise InputError(f"{rules.name} is a RoadMap, which has no places; {told}")
    if not isinstance(times, (Points, Network)):
        return matrix_source(times, rules)
    source = source_of(times, rules) if isinstance(times, Points) else roads_of(times, rules)
    on_source(source)
    return held_if_small(source)


def source_like(times: Any, plan: Plan) -> Source:
    """The times alone, read so that they have the plan's places if they can."""
    parts = assemble(times, like=plan)
    rules = Rules(parts.times.labels, parts.nan_is_missing or terms_of(plan).missing == "forbid")
    source = read_source(parts.times.matrix, rules)
    return with_waits(source, parts.waits) if parts.waits else source


def _has_inf(amounts: Any) -> bool:
    is_whole = isinstance(amounts, int) or getattr(amounts, "dtype", None) == np.int64
    return not is_whole and bool(np.any(np.asarray(amounts) == math.inf))


def _has_room(parts: Assembly) -> bool:
    """Whether the demand was read from a column that calls it a capacity, as for shelters."""
    places = parts.places[COLS]
    if places is None or places.table is None or (col := places.column("demand")) is None:
        return False
    return has_role(places.table.header.names[col], "capacity", "room")


def _could_list_routes(times: Any, supply: Any) -> bool:
    """Whether its rows have three items, and begin with text or outnumber the named sources."""
    if isinstance(times, np.ndarray):
        first = times[0].tolist() if times.ndim == 2 and len(times) else None
    else:
        first = times[0] if isinstance(times, (list, tuple)) and times else None
    if not isinstance(first, (list, tuple)) or len(first) != 3:
        return False
    return isinstance(first[0], str) or (hasattr(supply, "keys") and len(supply) < len(times))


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
    if type(supply) is int is type(demand) and supply == demand == 1:
        supply, demand = (np.ones(size, np.int64) for size in shape)
    if capacity is None and not tolerance and (plain := plain_amounts(supply, demand, shape)):
        return plain, None
    supply = read_vector(supply, ROWS, shape[ROWS], labels)
    demand = read_vector(demand, COLS, shape[COLS], labels)
    if demand.dtype.kind in "fO" and (is_unlimited := demand == math.inf).any():
        if _has_inf(supply):
            raise InputError("only the supply or the demand can be unlimited, not both")
        # No destination can get more than the whole supply.
        demand = np.where(
            is_unlimited, np.array(supply.sum(), np.result_type(supply, demand)), demand
        )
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
