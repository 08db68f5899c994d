"""Chosen sites in words, and what a search found out that no certificate shows."""

from typing import Any

import numpy as np

from ttp._common.labels import PLACES
from ttp._common.numbers import to_float
from ttp._common.words import counted, figure, listed
from ttp._solver.results.explain import amounts_of, who_has
from ttp._solver.results.plan_fields import labels_of, terms_of

BY_SEARCH = "That rests on the search, and has no certificate."
MOST_NEW_SITES = 50  # that are named


def sites_named(plan: Any) -> str:
    """The new ones first, as they are the answer."""
    side, labels = terms_of(plan).site_side or 0, labels_of(plan)
    kept = [] if plan.kept_open is None else plan.kept_open
    new = np.setdiff1d(plan.chosen, kept)
    names = listed(new, lambda node: labels.place(side, node), MOST_NEW_SITES)
    told = f"The {'new ' * bool(len(kept))}{'site is' if len(new) == 1 else 'sites are'} {names}."
    old = f" Kept open: {listed(kept, lambda node: labels.place(side, node))}." * bool(len(kept))
    return (told if len(new) else "No site is new.") + old


def rivals_of(plan: Any) -> str:
    """The plans that its bounds speak of, as in "no ... is faster"."""
    terms = terms_of(plan)
    rivals = "plan" if plan.chosen is None else f"choice of {counted(len(plan.chosen), 'site')}"
    if plan.kept_open is not None and len(plan.kept_open):
        rivals += " with those kept open"
    if terms.unsplit_side is not None:
        rivals += f" that splits no {PLACES[terms.unsplit_side]}"
    return rivals


def searched_claims(plan: Any) -> list[str]:
    """Of a `Choice`, or a `Delivery` from chosen sites."""
    lines = _of_amount(plan) if hasattr(plan, "deadline") else _of_time(plan)
    if plan.cost_bound is not None:
        total, gap = "this one's", _short_of(plan.cost_bound, plan.cost)
        if plan.cost_bound < plan.cost:
            total = f"{figure(plan.cost_bound)}, which is {gap:.2%} less than {total}"
        lines.append(f"No equally good {rivals_of(plan)} has a total below {total}.")
    return lines


def _of_amount(plan: Any) -> list[str]:
    side = 1 - (terms_of(plan).site_side or 0)
    left, whole = (plan.unused_supply, plan.unmet_demand)[side], amounts_of(plan)[side].sum()
    lines = [
        f"They serve {figure(plan.delivered)} of {figure(whole)} within {figure(plan.deadline)}."
    ]
    if left.any():
        lines.append(f"Left out: {who_has(labels_of(plan), side, left, '{} ({})')}.")
        lines.append(
            f"No {rivals_of(plan)} serves more than {figure(plan.upper_bound)}. {BY_SEARCH}"
        )
    return lines


def _of_time(plan: Any) -> list[str]:
    bound, lines = figure(plan.lower_bound), []
    if plan.chosen is not None:
        basis = BY_SEARCH if terms_of(plan).uses_highs else "Not even all sites together would be."
        lines.append(f"No {rivals_of(plan)} is faster than {bound}. {basis}")
    elif plan.lower_bound > plan.certified_time:
        lines.append(f"Without splitting, no plan is faster than {bound}. {BY_SEARCH}")
    if plan.least_count is not None and plan.least_count > 1:
        fewer = f"fewer than {plan.least_count:,} sites"
        lines.append(f"By the search or by their amounts, {fewer} miss the deadline.")
    if plan.lower_bound < plan.time:
        lines.append(
            f"The search was cut short: this plan takes {figure(plan.time)}, and the best may be "
            f"up to {_short_of(plan.lower_bound, plan.time):.1%} faster."
        )
    return lines


def _short_of(bound: Any, value: Any) -> float:
    if isinstance(value, np.timedelta64):
        return float(1 - np.timedelta64(bound) / value)
    return (to_float(value) - to_float(bound)) / (abs(to_float(value)) or 1)
