"""Is there a faster choice than a plan's `lower_bound`, or one of fewer than its `least_count`?

No short proof exists for these, so the search is run again for just those two questions.
"""

import numpy as np

from ttp._common.errors import VerificationError
from ttp._common.types import flags_for
from ttp._common.words import contrasted, counted
from ttp._planning.bound_search import Search
from ttp._planning.single_source import UnsplitSearch
from ttp._planning.site_search import SiteSearch
from ttp._solver.choose import held_to_replan, solver_for
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import serving
from ttp._solver.results.choice import Choice, rivals_of
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.run import Run
from ttp._solver.verify.claims import as_number, read_nodes, require


def check_bounds(problem: Problem, plan: Choice, run: Run) -> None:
    """For a plan that has passed all other checks."""
    terms, scale = terms_of(plan), problem.source.scale
    side, chosen = terms.site_side, np.unique([] if plan.chosen is None else plan.chosen)
    count = len(chosen)
    if len(plan.rows) == 0 or (side is None and plan.lower_bound <= plan.certified_time):
        return
    if side is not None:
        served = serving(problem.amounts, 1 - side, problem.tolerance)
        problem = held_to_replan(problem.with_amounts(served))
    split = solver_for(problem, run).fastest()[0]
    assert split is not None
    lowest = run.monitor.achieved
    kept = read_nodes(() if plan.kept_open is None else plan.kept_open, max(problem.shape), "sites")
    require(np.isin(kept, chosen).all(), "a site that was to be kept open is not chosen")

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
