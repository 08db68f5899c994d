"""The cheapest flow on more routes than are worth listing, by column generation.

The list starts with the plan's own routes, and a few for each place that are cheapest at some first
prices. Passes over the source then add routes that undercut the prices found, until none does.

The first prices are those of a sample of the problem, which is solved in the same way. The sample
takes the plan's units at even intervals: so it is feasible, and weighs places by their amounts.
"""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ttp._common.types import COLS, ROWS, Array, Cells, Ints, Shipments, offsets_of
from ttp._solver.cheapest.arcs import FeasibleFlow, costs_of, lay_arcs, with_room
from ttp._solver.cheapest.min_cost_flow import Cheapest, is_far
from ttp._solver.cheapest.pricing import PricePair, Pricing, routes_below, routes_in
from ttp._solver.choose import sides_to_price
from ttp._solver.duality import Duals, price_margin
from ttp._solver.run import Run

SAMPLE_STEP = 4  # shipments for each one in the sample
FEWEST_SAMPLED = 64
ROUGH_SHARE = 16  # stop early, as for a sample, at under one new route per 16 shipments


class Guess(NamedTuple):
    prices: PricePair | None
    routes: Cells  # the cheapest at those, with the bits of their costs as keys
    was_right: bool  # the sample of the plan could not be improved, as for points on a line


def start_generation(
    pricing: Pricing, run: Run, flow: FeasibleFlow, costs: Array, lowest: Any
) -> Cheapest:
    """`costs` are those of the plan's routes."""
    plan = flow.plan
    own = plan.on_cells(plan.units)
    guess = Guess(None, own.pick(slice(0)), False)
    if is_far(costs, lowest):
        guess = _guess(pricing, run, flow, lowest, own)
    more = with_room(pricing.limits, guess.routes)
    laid = lay_arcs(flow, Cells.joined([own, more]), pricing.limits, np.arange(len(costs)))
    costs = np.concatenate([costs, _costs_in(more, costs)])
    cheapest = Cheapest(run, laid, costs, lowest, guess.prices)
    cheapest.seems_optimal = guess.was_right
    return cheapest


def generate(cheapest: Cheapest, pricing: Pricing, enough: int = 0) -> float:
    """Optimize, until a pass finds no route that saves, or at most `enough`.

    Returns the tolerance on reduced costs that was used: rounding makes ties look negative.
    """
    while True:
        cheapest.optimize()
        if cheapest.grid.span == 0:  # the plan uses only the lowest cost
            return 0
        is_route = cheapest.loaded >= cheapest.spare_count
        used, units = cheapest.costs[cheapest.loaded[is_route]], cheapest.units[is_route]
        doubt = price_margin(used, units, sum(pricing.shape)) / 4
        sides = sides_to_price(pricing.shape, len(units))
        # A saturated route may keep a negative reduced cost, and must not be added again.
        known = None if pricing.limits is None else cheapest.laid.routes
        routes = routes_in(pricing.best(cheapest.float_prices(), sides, doubt), known)
        if len(routes.keys) > enough and _add(cheapest, pricing, routes):
            continue
        if known is None or not _add(cheapest, pricing, _hidden(cheapest, pricing, doubt)):
            return doubt


def _add(cheapest: Cheapest, pricing: Pricing, routes: Cells) -> bool:
    routes = with_room(pricing.limits, routes)
    limits = None if pricing.limits is None else pricing.limits.at(routes.rows, routes.cols)
    return cheapest.add(routes, _costs_in(routes, cheapest.costs), limits)


def _costs_in(routes: Cells, like: Array) -> Array:
    """Read the costs that `routes` carry as float bits in their keys, clipped to fit int64."""
    costs = routes.keys.view(np.float64)
    return (costs if like.dtype.kind == "f" else costs.clip(max=2.0**62)).astype(like.dtype)


def _hidden(cheapest: Cheapest, pricing: Pricing, doubt: float) -> Cells:
    """Improving routes that saturated ones crowded out of the candidates. Keys hold costs."""
    known, width = cheapest.laid.routes.distinct(pricing.shape[COLS]), pricing.shape[COLS]
    offsets, parts, count = offsets_of(known.rows, known.cols, width), [], 0
    duals, objective = Duals(cheapest.float_prices()), pricing.objective
    for routes in routes_below(pricing.source, objective, duals, -doubt):
        own = offsets_of(routes.rows, routes.cols, width)
        routes = routes.pick(offsets.take(offsets.searchsorted(own), mode="clip") != own)
        routes = with_room(pricing.limits, routes)
        costs = costs_of(routes, objective)
        saves = cheapest.reduced_costs(routes, cheapest.grid.integers(costs)) < 0
        parts.append(routes._replace(keys=costs.astype(np.float64).view(np.int64)).pick(saves))
        if (count := count + len(parts[-1].keys)) > len(offsets):
            break
    return Cells.joined(parts)


def _guess(pricing: Pricing, run: Run, flow: FeasibleFlow, lowest: Any, known: Cells) -> Guess:
    sides, long = sides_to_price(flow.shape, len(flow.plan.units)), int(np.argmax(flow.shape))
    if len(flow.plan.units) < SAMPLE_STEP * FEWEST_SAMPLED or not pricing.source.reads_parts:
        zeros = np.zeros(flow.shape[ROWS]), np.zeros(flow.shape[COLS])
        return Guess(None, routes_in(pricing.best(zeros, sides), known), False)
    nodes, sample = _sample(flow, 1 - long)
    part = pricing.part(*nodes)
    cheapest = start_generation(part, run, sample, part.costs_at(*sample.plan[:2]), lowest)
    generate(cheapest, part, len(sample.plan.units) // ROUGH_SHARE)
    sampled = cheapest.float_prices()
    was_right = all(map(np.array_equal, cheapest.plan(), sample.plan))
    del cheapest, part
    prices = np.full(flow.shape[ROWS], -np.inf), np.full(flow.shape[COLS], -np.inf)
    for side in (ROWS, COLS):
        prices[side][nodes[side]] = sampled[side]
    lists = {}
    for side in sides if sides == [long] else [long, 1 - long, long][: len(sides) + 1]:
        [lists[side]] = pricing.best(prices, [side])
        if sides == [long]:
            pricing.note_listed(lists[side], prices[1 - side].copy())
        prices[side][:] = reduce(np.minimum, lists[side].candidates["score"].T)
        # No price is above that of a place with units left, so a sample's highest is a bound.
        if flow.spares[side]:
            prices[side][:] = np.minimum(prices[side], sampled[side].max())
        prices[side][prices[side] == np.inf] = np.median(sampled[side])
    for side in (ROWS, COLS):
        prices[side][prices[side] == -np.inf] = np.median(sampled[side])
    return Guess(prices, routes_in([lists[side] for side in sides], known), was_right)


def _sample(flow: FeasibleFlow, short_side: int) -> tuple[tuple[Ints, Ints], FeasibleFlow]:
    """A subproblem's rows, columns and flow. Each node of the short side keeps its share."""
    plan, order = flow.plan, np.argsort(flow.plan[short_side], kind="stable")
    total = plan.units.sum(dtype=np.float64)
    step = SAMPLE_STEP * total / len(plan.units)

    def thinned(units: Ints) -> Ints:
        return np.asarray(
            np.diff(np.cumsum(np.minimum(units, total) / step).astype(np.int64), prepend=0)
        )

    units, idle = np.empty_like(plan.units), [thinned(each) for each in flow.idle]
    units[order] = thinned(plan.units[order])
    plan = plan._replace(units=units).pick(units > 0)
    is_in = [idle[side] + plan.totals(side, len(idle[side])) > 0 for side in (ROWS, COLS)]
    rows, cols = (np.cumsum(is_in[side])[plan[side]] - 1 for side in (ROWS, COLS))
    nodes = np.flatnonzero(is_in[ROWS]), np.flatnonzero(is_in[COLS])
    left = idle[ROWS][nodes[ROWS]], idle[COLS][nodes[COLS]]
    return nodes, FeasibleFlow(Shipments(rows, cols, plan.units), left, flow.spares)
