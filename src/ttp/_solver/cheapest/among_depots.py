"""The cheapest plan for few depots and many customers on a matrix, without listing its routes.

*Depots* are the short side, whichever way the goods go. Their first prices come from samples of the
customers, each larger than the last. A sample takes every so many units that each depot serves in
the plan given: so it is feasible, and weighs customers by their amounts.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ttp import _core
from ttp._common.types import COLS, ROWS, Array, Ints, Shipments, sums_by
from ttp._solver.cheapest.arcs import FeasibleFlow
from ttp._solver.cheapest.cost_grid import HEADROOM, CostGrid
from ttp._solver.problem.route_costs import RouteCosts
from ttp._solver.run import Run, vector_path
from ttp._solver.times.blocks import filled
from ttp._solver.times.dense import Dense

FIRST_SAMPLE = 2  # units for each depot; fewer say nothing of a price
GROWTH = 4


def among_depots(
    source: Dense, run: Run, objective: RouteCosts, flow: FeasibleFlow
) -> tuple[Shipments, tuple[Array, Array]] | None:
    """None if the costs span more bits than it has."""
    side, plan = int(source.shape[COLS] < source.shape[ROWS]), flow.plan
    matrix, dearest, factor, grid = _on_grid(source, objective, plan, objective.lowest())
    depots, customers, units = plan[side], plan[1 - side], plan.units
    idle, count = flow.idle[side], source.shape[side]
    if flow.spares[1 - side]:  # one more depot serves what is left
        left = np.flatnonzero(flow.idle[1 - side])
        depots, customers = np.r_[depots, np.full(len(left), count)], np.r_[customers, left]
        units, idle = np.r_[units, flow.idle[1 - side][left]], np.r_[idle, 0]
    terms = dearest, factor, len(idle), vector_path(), run.monitor
    table, expected = _core.DepotTable(matrix.T if side else matrix, *terms), np.ones(len(idle))
    for step, own in _samples(depots, units, len(idle)):
        demand = sums_by(customers, own, source.shape[1 - side])
        supply = sums_by(depots, own, len(idle)) + np.minimum(idle, units.sum()) // step
        places = np.flatnonzero(demand)
        expected *= own.sum() / expected.sum()
        try:
            homes, served, amounts, costs, surcharges = table.solve(
                places, demand[places], supply, expected
            )
        except OverflowError:
            return None
        expected = np.bincount(homes, amounts, len(idle)).astype(float)
    if not objective.costs_are_times and costs.max() >= grid.integers(np.array([grid.span]))[0] > 0:
        return None
    run.cost_methods["depot_table"] = None
    surcharges, prices = surcharges.clip(0), np.zeros(source.shape[1 - side], np.int64)
    prices[places[served]] = costs + surcharges[homes]
    both, is_route = (-surcharges[:count], prices), homes < count
    ends = homes[is_route], places[served[is_route]]
    plan = Shipments(ends[side], ends[1 - side], amounts[is_route])
    found = _core.basic_plan(plan, source.shape, run.monitor)
    return Shipments(*found), grid.prices(np.r_[both[side], -both[1 - side]], source.shape[ROWS])


def _on_grid(
    source: Dense, objective: RouteCosts, plan: Shipments, lowest: Any
) -> tuple[Array, float, float, CostGrid]:
    """A matrix whose cells up to some number cost so many times themselves on this grid."""
    nodes = (min(source.shape) + 2) * _core.MOST_DEPOTS * 4  # for as many bits as the kernel needs
    if objective.costs_are_times and lowest == 0 and source.scale.ranked is None:
        dearest = source.scale.working_of(objective.key).item()
        grid = CostGrid.covering(dearest, 0, isinstance(dearest, int), nodes)
        if abs(grid.exponent) < 1000:
            return source.matrix, dearest, 2.0**grid.exponent, grid
    used = objective.at(plan.rows, plan.cols, source.at(plan.rows, plan.cols))
    grid = CostGrid.covering(
        HEADROOM * (used.max().item() - lowest), lowest, used.dtype.kind == "i", nodes
    )

    def integers(block: Any) -> Any:
        allowed = objective.allows(block)
        costs = np.where(allowed, objective.over(block, allowed), lowest)
        return block._replace(
            times=np.where(allowed, grid.integers(costs.ravel()).reshape(costs.shape), 2**62)
        )

    blocks = map(integers, source.polled(source.blocks()))
    return filled(np.empty_like(source.matrix, np.int64), blocks), 2.0**61, 1.0, grid


def _samples(depots: Ints, units: Ints, count: int) -> Iterator[tuple[int, Ints]]:
    """How many units one stands for, and the units of each shipment. The last is the whole."""
    order, size = np.argsort(depots.astype(np.int16), kind="stable"), FIRST_SAMPLE * count
    totals, sizes = np.cumsum(units[order]), [len(units) // GROWTH]
    while sizes[-1] > GROWTH * size:
        sizes.append(sizes[-1] // GROWTH)
    for size in sizes[::-1]:
        step, own = int(totals[-1]) // size, np.empty_like(units)
        own[order] = np.diff(totals // step, prepend=0)
        yield step, own
    yield 1, units
