"""A tie-break among the chosen sites alone: with the closed ones it can take 100 times as long."""

from dataclasses import replace
from typing import Any

import numpy as np

from ttp._common.labels import Labels
from ttp._common.types import COLS, ROWS, Array, Ints
from ttp._planning.site_cuts import SiteTimes
from ttp._solver.problem.problem import Problem
from ttp._solver.results.proofs import Prices, PriceSteps
from ttp._solver.times.dense import Dense


def without_closed(problem: Problem, side: int, chosen: Ints) -> Problem:
    amounts, source = problem.amounts, problem.source
    times = SiteTimes(problem.source, side).between(chosen, np.arange(problem.shape[1 - side]))
    held = Dense.copied_from(source, times.T if side == COLS else times)
    held.rules = source.rules._replace(labels=Labels())

    def own(pair: tuple[Array, Array]) -> tuple[Array, Array]:
        return (
            (pair[ROWS], pair[COLS][chosen]) if side == COLS else (pair[ROWS][chosen], pair[COLS])
        )

    unlimited = None if amounts.unlimited is None else amounts.unlimited[chosen]
    amounts = replace(
        amounts, given=own(amounts.given), units=own(amounts.units), unlimited=unlimited
    )
    return replace(problem, source=held, amounts=amounts)


def with_closed(
    fields: dict[str, Any], problem: Problem, side: int, chosen: Ints
) -> dict[str, Any]:
    """Extend a plan for `without_closed` to the whole problem, closed sites included."""

    def spread(values: Array, closed: Any) -> Array:
        whole = np.full(problem.shape[side], closed, np.result_type(values, np.asarray(closed)))
        whole[chosen] = values
        return whole

    ends, left = ("rows", "cols")[side], ("unused_supply", "unmet_demand")[side]
    prices, own = fields["prices"], ("sources", "sinks")[side]
    if isinstance(prices, PriceSteps):
        places = np.append(chosen, -1)  # -1 stands for what is not shipped
        steps, triples = prices.steps.copy(), getattr(prices, own).copy()
        steps[:, side], triples[:, 1] = places[steps[:, side]], places[triples[:, 1]]
        prices = replace(prices, steps=steps, **{own: triples})
    else:  # no time is negative, so no route undercuts a closed site's price
        pair = [prices.sources, prices.sinks]
        pair[side] = spread(pair[side], min(pair[side].min(), -pair[1 - side].max()))
        prices = Prices(*pair)
    return fields | {
        ends: chosen[fields[ends]],
        left: spread(fields[left], 0),
        "prices": prices,
        "row_labels": problem.labels.rows,
        "col_labels": problem.labels.cols,
    }
