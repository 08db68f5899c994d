"""The cheapest flow on more routes than are worth listing, by column generation.

The list starts with the plan's own routes, and a few for each place that are cheapest at some first
prices. Passes over the source then add routes that undercut the prices found, until none does.

The first prices are those of a sample of the problem, which is solved in the same way. The sample
takes every so-manyth unit of the plan: so it is feasible, and weighs places by their amounts.
"""

import os
from typing import Any

import numpy as np

from ttp._methods.cheapest.arcs import FeasibleFlow, lay_arcs
from ttp._methods.cheapest.listed import Cheapest
from ttp._methods.cheapest.pricing import PricePair, Pricing, routes_in, sides_to_price
from ttp._numbers import to_floats
from ttp._run import Run
from ttp._types import COLS, ROWS, Array, Cells, Ints, Shipments

SAMPLE_STEP = 4  # shipments for each one in the sample
FEWEST_SAMPLED = 64
ROUGH_SHARE = 16  # a sample is done once a pass finds a route for only one in so many shipments


def start_generation(
    pricing: Pricing, run: Run, flow: FeasibleFlow, costs: Array, lowest: Any
) -> Cheapest:
    """`costs` are those of the plan's routes."""
    plan = flow.plan
    own = plan.on_cells(plan.units)
    prices, routes = None, own.pick(slice(0))
    if costs.max() > lowest:  # or the plan is the cheapest
        prices, routes = _first_routes(pricing, run, flow, lowest, own)
    laid = lay_arcs(flow, Cells.joined([own, routes]), places=np.arange(len(costs)))
    costs = np.concatenate([costs, routes.keys.view(np.float64).astype(costs.dtype)])
    return Cheapest(run, laid, costs, lowest, prices)


def generate(cheapest: Cheapest, pricing: Pricing, enough: int = 0) -> None:
    """Optimize, until a pass finds no route that saves, or at most `enough`."""
    cheapest.optimize()
    while cheapest.grid.span:  # with none, the plan uses only the lowest cost
        rows, cols = map(to_floats, cheapest.prices())
        t0 = cheapest.run.monitor.elapsed
        routes = routes_in(pricing.best((rows, cols), sides_to_price(pricing.shape), True))
        costs = routes.keys.view(np.float64).astype(cheapest.costs.dtype)
        if os.environ.get("V"):
            print(
                pricing.shape,
                f"solved at {t0:.2f} priced {cheapest.run.monitor.elapsed:.2f}",
                len(cheapest.costs),
                len(costs),
            )
        if len(costs) <= enough or not cheapest.add(routes, costs):
            return
        cheapest.optimize()


def _first_routes(
    pricing: Pricing, run: Run, flow: FeasibleFlow, lowest: Any, known: Cells
) -> tuple[PricePair | None, Cells]:
    sides = sides_to_price(flow.shape)
    if len(flow.plan.units) < SAMPLE_STEP * FEWEST_SAMPLED or not pricing.source.reads_parts:
        zeros = np.zeros(flow.shape[ROWS]), np.zeros(flow.shape[COLS])
        return None, routes_in(pricing.best(zeros, sides, False), known)
    nodes, sample = _sample(flow, 1 - sides[0])
    part = pricing.part(*nodes)
    cheapest = start_generation(part, run, sample, part.costs_at(*sample.plan[:2]), lowest)
    generate(cheapest, part, len(sample.plan.units) // ROUGH_SHARE)
    sampled = [to_floats(each) for each in cheapest.prices()]
    del cheapest, part
    prices = np.full(flow.shape[ROWS], -np.inf), np.full(flow.shape[COLS], -np.inf)
    for side in (ROWS, COLS):
        prices[side][nodes[side]] = sampled[side]
    lists = {}
    for side in [*sides, sides[0]] if len(sides) == 2 else sides:
        [lists[side]] = pricing.best(prices, [side], False)
        prices[side][:] = lists[side].candidates["score"].min(axis=1)
        # No price is above that of a place with units left, so a sample's highest is a bound.
        if flow.spares[side]:
            prices[side][:] = np.minimum(prices[side], sampled[side].max())
        prices[side][prices[side] == np.inf] = np.median(sampled[side])
    for side in (ROWS, COLS):
        prices[side][prices[side] == -np.inf] = np.median(sampled[side])
    return prices, routes_in(list(lists.values()), known)


def _sample(flow: FeasibleFlow, short_side: int) -> tuple[tuple[Ints, Ints], FeasibleFlow]:
    """Its rows and columns, and its flow among them. Each of the short side keeps its share."""
    plan = flow.plan.pick(np.argsort(flow.plan[short_side], kind="stable"))
    total = plan.units.sum(dtype=np.float64)
    step = SAMPLE_STEP * total / len(plan.units)

    def thinned(units: Ints) -> Ints:
        return np.diff(np.cumsum(np.minimum(units, total) / step).astype(np.int64), prepend=0)

    units, idle = thinned(plan.units), [thinned(each) for each in flow.idle]
    plan = plan._replace(units=units).pick(units > 0)
    is_in = [idle[side] + plan.totals(side, len(idle[side])) > 0 for side in (ROWS, COLS)]
    rows, cols = (np.cumsum(is_in[side])[plan[side]] - 1 for side in (ROWS, COLS))
    nodes = np.flatnonzero(is_in[ROWS]), np.flatnonzero(is_in[COLS])
    left = idle[ROWS][nodes[ROWS]], idle[COLS][nodes[COLS]]
    return nodes, FeasibleFlow(Shipments(rows, cols, plan.units), left, flow.spares)
