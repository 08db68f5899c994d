"""Does a new search beat the bounds of a plan that chose sites or splits no customer?

No short proof exists for these, so the search is run again for just what they rule out.
"""

from typing import Any

import numpy as np

from ttp._common.errors import VerificationError
from ttp._common.types import Ints, flags_for
from ttp._common.words import contrasted, counted, figure
from ttp._planning.bound_search import Search
from ttp._planning.improvement import SLACK, Improvement
from ttp._planning.single_source import UnsplitSearch, rounded
from ttp._planning.site_search import SiteSearch
from ttp._solver.choose import held_to_replan, solver_for
from ttp._solver.objectives.registry import objective_of
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import serving
from ttp._solver.results.choice import Choice
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.site_words import rivals_of
from ttp._solver.run import Run
from ttp._solver.verify.claims import as_number, read_nodes, require
from ttp._solver.verify.feasibility import read_shipments


def check_bounds(problem: Problem, plan: Any, run: Run) -> None:
    """For a `Choice` or a `Delivery` that has passed all other checks."""
    side = terms_of(plan).site_side
    kept = read_nodes(() if plan.kept_open is None else plan.kept_open, max(problem.shape), "sites")
    require(
        side is None or np.isin(kept, plan.chosen).all(),
        "a site that was to be kept open is not chosen",
    )
    if isinstance(plan, Choice) and side is not None:
        served = serving(problem.amounts, 1 - side, problem.tolerance)
        problem = held_to_replan(problem.with_amounts(served))
    if isinstance(plan, Choice) and len(plan.rows):
        _check_times(problem, plan, kept, run)
    if min(problem.amounts.totals) > 0 and (
        plan.cost_bound is not None or not isinstance(plan, Choice)
    ):
        _check_totals(problem, plan, kept, run)


def _check_totals(problem: Problem, plan: Any, kept: Ints, run: Run) -> None:
    terms, amounts, depots = terms_of(plan), problem.amounts, None
    side = 1 - (terms.unsplit_side or 0) if terms.site_side is None else terms.site_side
    chosen = is_kept = np.ones(problem.shape[side], bool)
    if terms.site_side is not None:
        chosen, is_kept = (flags_for(each, len(chosen)) for each in (plan.chosen, kept))
    if terms.unsplit_side is not None:
        depots = rounded(read_shipments(problem, plan), 1 - side, problem.shape[1 - side])
    key = problem.source.scale.key_within(getattr(plan, "deadline", plan.time))
    objective = objective_of(plan) if plan.cost_bound is not None else None
    sites = Improvement(problem, side, key, objective, is_kept, chosen, depots)
    sites.search(run, may_leave_some=not isinstance(plan, Choice) or bool(problem.tolerance))
    assert sites.improver is not None
    found, own = sites.improver.best, as_number(np.sum(plan.amounts)) or 0
    served = (amounts.totals[1 - side] - found.unserved) * amounts.unit
    if not isinstance(plan, Choice):
        complaint = (
            f"upper_bound is {figure(plan.upper_bound)}, but a {rivals_of(plan)} serves more"
        )
        require(served * (1 - SLACK) <= (as_number(plan.upper_bound) or 0), complaint)
    if objective is not None and served * (1 - SLACK) <= own:
        total = sites.in_callers_terms(found.total * (1 + SLACK), plan.cost)
        complaint = f"cost_bound is {figure(plan.cost_bound)}, but a {rivals_of(plan)} has less"
        is_a_total = isinstance(plan.cost_bound, np.timedelta64) == isinstance(
            total, np.timedelta64
        )
        require(is_a_total and plan.cost_bound <= min(total, plan.cost), complaint)


def _check_times(problem: Problem, plan: Choice, kept: Ints, run: Run) -> None:
    terms, scale = terms_of(plan), problem.source.scale
    side, count = terms.site_side, len(np.unique([] if plan.chosen is None else plan.chosen))
    if side is None and plan.lower_bound <= plan.certified_time:
        return
    split = solver_for(problem, run).fastest()[0]
    assert split is not None
    lowest = run.monitor.achieved

    def key_found(within: int, sites: int) -> int | None:
        search: Search
        if within < lowest:
            return None
        if side is None:
            assert terms.unsplit_side is not None
            search = UnsplitSearch(problem, terms.unsplit_side, run, split, lowest)
        else:
            is_kept = flags_for(kept, problem.shape[side])
            is_unsplit = terms.unsplit_side is not None
            search = SiteSearch(problem, side, run, lowest - 1, is_kept, is_unsplit)
            search.with_count(sites)
        return search.best if search.is_met(within) else None

    bound = scale.key_within(plan.lower_bound)
    is_a_time = scale.exact(scale.time_of(max(bound, 0))) == scale.exact(plan.lower_bound)
    if (key := key_found(bound - is_a_time, count)) is not None:
        stated, true = contrasted(plan.lower_bound, scale.time_of(key))
        raise VerificationError(f"lower_bound is {stated}, but a {rivals_of(plan)} takes {true}")
    if plan.least_count is not None:
        least = as_number(plan.least_count)
        require(least is not None and least <= count, "least_count is above the plan's own count")
        if (fewer := int(plan.least_count) - 1) >= max(len(kept), 1):
            complaint = f"least_count is {fewer + 1:,}, but {counted(fewer, 'site')} would do"
            require(key_found(scale.key_within(plan.time), fewer) is None, complaint)
