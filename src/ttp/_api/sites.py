"""`ttp.choose_sites`, and the part of `ttp.solve` that splits no customer."""

import math
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any, Literal, TypedDict, Unpack, overload

import numpy as np

from ttp import _core
from ttp._api.pipeline import best_fields, deadline_key, fastest, finished
from ttp._api.planning import fullest
from ttp._api.problem_data import ProblemData, own_cost
from ttp._api.questions import nodes_of, side_named, times_for
from ttp._api.supervise import Supervisor, whole_number
from ttp._common.errors import InfeasibleError, InputError
from ttp._common.hints import AmountsLike, CostLike, MissingRule, Tiebreak, TimeLike, TimesLike
from ttp._common.labels import PLACES, SIDES
from ttp._common.messages import Message, Option, warn
from ttp._common.threads import usable_cores
from ttp._common.types import BELOW_ALL, COLS, ROWS, Flags, Shipments, flags_for
from ttp._common.words import contrasted, counted, figure, listed, shown
from ttp._planning.allocation import room_of
from ttp._planning.bound_search import Search
from ttp._planning.highs import highs_library
from ttp._planning.improvement import Improvement
from ttp._planning.replanner import NEVER
from ttp._planning.single_source import UnsplitSearch, shipments_of
from ttp._planning.site_search import SiteSearch
from ttp._planning.site_tiebreak import with_closed, without_closed
from ttp._solver.choose import held_to_replan, solver_for
from ttp._solver.fastest.solver import Cut
from ttp._solver.objectives.linear import LinearObjective
from ttp._solver.objectives.objective import Objective
from ttp._solver.objectives.registry import chosen_objective
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import serving
from ttp._solver.results.build import certificate_for, plan_fields
from ttp._solver.results.choice import Choice
from ttp._solver.results.plans import Delivery
from ttp._solver.results.site_words import BY_SEARCH
from ttp._solver.run import ProgressCallback, Run
from ttp._solver.times.source import TooManyRoutes

TIEBREAK_SHARE = 0.2  # of a time limit, which the search leaves for the tie-break
IMPROVING_SHARE = 0.7  # of that, for its choice among sites; the rest is for its plan
SECONDS_AFTER_CTRL_C = 1.0  # that the tie-break still gets

Split = tuple[Shipments, Cut, int]  # a fastest plan that may split customers, its cut and its key


class _Options(TypedDict, total=False):
    keep_open: Iterable[Hashable]
    side: Literal["sources", "destinations"]
    single_source: bool
    tiebreak: Tiebreak | None
    cost: CostLike | None
    missing: MissingRule
    tolerance: float | None
    threads: int | None
    time_limit: float | None
    progress: ProgressCallback | None


@overload
def choose_sites(
    times: TimesLike,
    supply: AmountsLike | None = None,
    demand: AmountsLike | None = None,
    count: int | None = None,
    *,
    deadline: None = None,
    **options: Unpack[_Options],
) -> Choice: ...
@overload
def choose_sites(
    times: TimesLike,
    supply: AmountsLike | None = None,
    demand: AmountsLike | None = None,
    count: None = None,
    *,
    deadline: TimeLike | str,
    **options: Unpack[_Options],
) -> Choice: ...
@overload
def choose_sites(
    times: TimesLike,
    supply: AmountsLike | None = None,
    demand: AmountsLike | None = None,
    count: int = ...,
    *,
    deadline: TimeLike | str,
    **options: Unpack[_Options],
) -> Delivery: ...
def choose_sites(
    times: TimesLike,
    supply: AmountsLike | None = None,
    demand: AmountsLike | None = None,
    count: int | None = None,
    *,
    deadline: TimeLike | str | None = None,
    keep_open: Iterable[Hashable] = (),
    side: Literal["sources", "destinations"] = "sources",
    single_source: bool = False,
    tiebreak: Tiebreak | None = None,
    cost: CostLike | None = None,
    missing: MissingRule = "raise",
    tolerance: float | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> Choice | Delivery:
    """Choose the sources with which the plan is fastest. This needs the extra `sites`.

    A site with no stated amount has no limit, which is the p-centre problem. With limits or
    without, it is NP-hard, so give a large one a `time_limit`.

    Parameters
    ----------
    times, supply, demand
        The problem, as for `solve`, with all the sites that could be chosen.
    count : int, optional
        How many to choose, those of `keep_open` included.
    deadline : number, duration or str, optional
        With `count`, the sites are those that serve the most within it. Without, they are the
        fewest that meet it, and of those the fastest.
    keep_open : sequence, optional
        Sites that must be chosen, by their labels or, if there are none, by position or a mask.
        A `Table` of sites may mark them in its `keep_open_column` instead.
    side : "sources" or "destinations", default "sources"
        With "destinations", those are the sites, such as shelters, and all the supply must fit.
    single_source : bool, default False
        Whether each place of the other side must have just one site.
    tiebreak, cost : optional
        As for `solve`. They also choose among sites that are equally good.
    missing, tolerance, threads, progress : optional
        As for `solve`.
    time_limit : float, optional
        Seconds after which the best plan so far is returned with a warning, as at Ctrl-C. The last
        fifth of them is kept for any tie-break.

    Returns
    -------
    Choice or Delivery
        The plan, the positions that were `chosen`, and a `lower_bound` on the time. With both
        `count` and `deadline` it is a `Delivery`, with an `upper_bound` on the amount.

    Raises
    ------
    InfeasibleError
        If no such sites can serve everyone.
    InputError, TimeLimitError
        As for `solve`; the latter only if there is no plan yet.

    Examples
    --------
    >>> import math, ttp
    >>> plan = ttp.choose_sites([[1, 9, 9], [5, 5, 5], [9, 2, 3]], math.inf, 1, count=2)
    >>> plan.chosen.tolist(), int(plan.time), int(plan.lower_bound)
    ([0, 2], 3, 3)
    """
    highs_library()
    if count is None and deadline is None:
        raise InputError(
            Message("give ", Option("count", ...), ", ", Option("deadline", ...), " or both")
        )
    if not isinstance(single_source, (bool, np.bool_)):
        raise InputError(f"single_source must be True or False, not {shown(single_source)}")
    supervisor, objective = (
        Supervisor(min(usable_cores(), 2) if threads is None else threads, time_limit, progress),
        chosen_objective(tiebreak, cost := own_cost(times, cost)),
    )
    own = side_named(side)
    data = ProblemData(times, supply, demand, cost=cost)
    problem = supervisor.read(
        data,
        None,
        None,
        missing=missing,
        tolerance=tolerance,
        cost=data._assembly.cost,
        explores=True,
        sites=own,
    )
    if problem.limits is not None:
        raise InputError("sites cannot be chosen under limits on single routes")
    kept = flags_for(nodes_of(keep_open, problem, own, "keep_open"), problem.shape[own])
    kept |= data._assembly.kept_open(own)
    problem.matrices["cost"] = cost
    most = len(kept) if count is None else min(whole_number(count, "count"), len(kept))
    key = None if deadline is None else deadline_key(problem, deadline)
    if (opened := int(np.count_nonzero(kept))) > most:
        told = f" has {opened:,} sites, but ", Option("count"), f" is {most:,}"
        raise InputError(Message(Option("keep_open"), *told))
    if key is not None and count is not None:
        for name, value in (("single_source", single_source), ("tolerance", tolerance)):
            if value:
                both = Option("count"), " and ", Option("deadline")
                raise InputError(Message("leave out ", Option(name), " with both ", *both))
        order = np.lexsort((-problem.amounts.units[own], ~kept))
        sites = Improvement(problem, own, key, objective, kept, flags_for(order[:most], len(kept)))
        return _serving_most(sites, supervisor, deadline)
    with supervisor.of(problem) as run:
        problem = _needing(problem, 1 - own, bool(single_source))
        least = _least_count(problem, own, kept, most)
        problem = held_to_replan(problem)
        lowest = _split(problem, run)[2]
        search = SiteSearch(problem, own, run, lowest - 1, kept, bool(single_source))
        if key is not None and key < lowest:
            best = figure(times_for(problem.source.scale, [lowest])[0])
            raise InfeasibleError(
                f"No sites meet {figure(deadline)}: even all of them take {best}."
            )
        if problem.amounts.target > 0:
            who = "No sites" if count is None else f"No choice of {counted(most, 'site')}"
            how = " unsplit" * bool(single_source) + " in time" * (count is None)
            failure = f"{who} can serve every {PLACES[1 - own]}{how}"
            _search(search, lambda: search.search(key, least, most), objective, failure)
    depots = search.depots if single_source and problem.amounts.target > 0 else None
    sites = Improvement(problem, own, search.best, objective, kept, search.chosen, depots)
    sides = {"site_side": own, "unsplit_side": 1 - own if single_source else None}
    return _finished(sites, supervisor, search, sides, None if key is None else search.least)


def _serving_most(sites: Improvement, supervisor: Supervisor, deadline: Any) -> Delivery:
    if sites.objective is not None and not sites.objective.suits_deadline:
        raise InputError('a deadline has no bottleneck to unload; use tiebreak="total_time"')
    if sites.side == COLS and sites.problem.amounts.unlimited is not None:
        raise InputError("an unlimited supply fits in no destinations")
    with supervisor.of(sites.problem):
        sites.problem.source.validate()
    _improve(sites, supervisor, "search, so other sites may serve more", True)
    problem, fields = _with_chosen(sites)
    problem.terms = problem.terms | {"site_side": sites.side}
    delivery = fullest(problem, Supervisor(supervisor.threads, math.inf), sites.objective, deadline)
    vars(delivery).update(fields, stats=supervisor.stats("cut"))
    delivery.upper_bound = sites.upper_bound(delivery.delivered)
    delivery.cost_bound = sites.cost_bound(delivery.cost)
    return delivery


def _improve(
    sites: Improvement,
    supervisor: Supervisor,
    cut_short: str,
    may_leave_some: bool,
    share: float = 1,
) -> None:
    """Within a share of the time that is left."""
    monitor, problem = supervisor.monitor, sites.problem
    kept_back = (1 - share) * monitor.seconds_left if monitor.seconds_left < math.inf else 0
    with supervisor.of(problem) as run:
        monitor.seconds_left -= kept_back
        try:
            if min(problem.amounts.totals) > 0:
                sites.search(run, may_leave_some)
        except (_core.OutOfTime, KeyboardInterrupt) as stop:
            warn(f"{_cause_of(stop)} ended the {cut_short}")
        monitor.seconds_left += kept_back


def _with_chosen(sites: Improvement) -> tuple[Problem, dict[str, Any]]:
    """The problem in which other sites have nothing, and the fields that name these."""
    problem, chosen, kept = sites.problem, np.flatnonzero(sites.chosen), np.flatnonzero(sites.kept)
    fields = {"chosen": chosen, "kept_open": kept if len(kept) else None}
    return problem.with_amounts(problem.amounts.only(sites.side, chosen)), fields


def solve_unsplit(
    problem: Problem,
    supervisor: Supervisor,
    objective: type[Objective] | None,
    side: int,
) -> Choice:
    if problem.limits is not None:
        raise InputError(
            Message("leave out ", Option("capacity"), " with ", Option("single_source"))
        )
    with supervisor.of(problem) as run:
        _needing(problem, side, is_unsplit=True)
        plan, _, key = split = _split(problem, run)
        search = UnsplitSearch(problem, side, run, plan, key)
        if len(plan.units):
            _search(
                search,
                search.search,
                objective,
                f"No plan gives every {PLACES[side]} just one {PLACES[1 - side]}",
            )
    everywhere = np.ones(problem.shape[1 - side], bool)
    sites = Improvement(
        problem, 1 - side, search.best, objective, everywhere, everywhere, search.depots
    )
    return _finished(sites, supervisor, search, {"unsplit_side": side}, None, split)


def _needing(problem: Problem, side: int, is_unsplit: bool) -> Problem:
    """With this side to be served in full, unless its amounts rule that out."""
    amounts, names = problem.amounts, ("supply", "demand")
    if is_unsplit and problem.tolerance:
        raise InputError(
            Message("leave out ", Option("tolerance"), " with ", Option("single_source"))
        )
    if side == ROWS and amounts.unlimited is not None:
        raise InputError("an unlimited supply fits in no destinations")
    problem.source.validate()
    wanted = serving(amounts, side, problem.tolerance)
    if wanted.is_short:
        need, have = contrasted(*(amounts.given[each].sum() for each in (side, 1 - side)))
        raise InfeasibleError(
            f"No plan exists: every {PLACES[side]} is to be served, but the {names[side]} is "
            f"{need} in all and the {names[1 - side]} only {have}."
        )
    problem = problem.with_amounts(wanted)
    large = np.flatnonzero(wanted.units[side] > room_of(problem, 1 - side).max(initial=0))
    if is_unsplit and len(large):
        places = listed(
            large, lambda k: f"{problem.labels.place(side, k)} ({figure(amounts.given[side][k])})"
        )
        most = f"the largest {PLACES[1 - side]} has {figure(amounts.given[1 - side].max())}"
        raise InfeasibleError(f"No plan exists without splitting {places}: {most}.")
    return problem


def _least_count(problem: Problem, side: int, kept: Flags, most: int) -> int:
    """By the amounts alone."""
    amounts, opened = problem.amounts, int(np.count_nonzero(kept))
    order = np.lexsort((-amounts.units[side], ~kept))
    offered = np.r_[0, np.cumsum(amounts.units[side][order])]
    least = int(np.searchsorted(offered, amounts.totals[1 - side] - amounts.most_lacking))
    if least > most:
        have, need = contrasted(
            amounts.given[side][order[:most]].sum(), amounts.given[1 - side].sum()
        )
        raise InfeasibleError(
            f"Too few sites: {most:,} of the {SIDES[side]} have at most {have}, but {need} is to "
            f"be served. It takes at least {least:,}."
        )
    return max(least, opened)


def _split(problem: Problem, run: Run) -> Split:
    """Its plans and bounds are not those of the search, so they are not reported."""
    own = Run(run.monitor.inner(), run.threads)
    plan, cut = fastest(solver_for(problem, own))
    run.engine = own.engine
    return plan, cut, own.monitor.achieved if len(plan.units) else 0


def _search(
    search: Search, task: Callable[[], None], objective: type[Objective] | None, failure: str
) -> None:
    monitor = search.run.monitor
    if objective is not None and monitor.seconds_left < math.inf:
        search.kept_back = TIEBREAK_SHARE * (monitor.elapsed + monitor.seconds_left)
    try:
        task()
    except (_core.OutOfTime, KeyboardInterrupt) as stop:
        if search.best == NEVER:
            raise
        if isinstance(stop, KeyboardInterrupt):
            monitor.seconds_left = min(monitor.seconds_left, SECONDS_AFTER_CTRL_C)
        told = "ended the search, so this plan may not be the best; see its lower bound"
        warn(f"{_cause_of(stop)} {told}")
    if search.best == NEVER:
        raise InfeasibleError(f"{failure}. {BY_SEARCH}")
    monitor.seconds_left += search.kept_back


def _cause_of(stop: BaseException) -> str:
    return "Ctrl-C" if isinstance(stop, KeyboardInterrupt) else "the time limit"


def _tie_broken(problem: Problem, run: Run, sites: Improvement, split: Split) -> dict[str, Any]:
    """The fields of the best plan from the chosen sites."""
    (plan, _, key), side, objective = split, sites.side, sites.objective
    if objective is None or objective.needs_cost or len(plan.units) == 0:
        return best_fields(problem, run, plan, objective, key)
    chosen = np.flatnonzero(sites.chosen)
    plan = plan.with_end(side, chosen.searchsorted(plan[side]))
    best = best_fields(without_closed(problem, side, chosen), run, plan, objective, key)
    return with_closed(best, problem, side, chosen)


def _unsplit_fields(problem: Problem, sites: Improvement) -> dict[str, Any]:
    """With the total of a tie-break, which no prices prove."""
    assert sites.depots is not None
    plan, costs = shipments_of(problem, 1 - sites.side, sites.depots), sites.costs
    if isinstance(costs, LinearObjective):
        return type(costs)(problem, sites.key).fields(plan, None)
    return plan_fields(problem, plan)


def _finished(
    sites: Improvement,
    supervisor: Supervisor,
    search: Search,
    sides: dict[str, Any],
    least_count: int | None,
    split: Split | None = None,
) -> Choice:
    """One plain solve may pass the time limit, so that the best choice so far becomes a plan."""
    objective, engine, start = sites.objective, supervisor.run.engine, supervisor.monitor.elapsed
    cut_short = f"tie-break, so this plan may not have the least {objective and objective.title}"
    if objective is not None and search.best < NEVER:
        with suppress(TooManyRoutes):  # the choice then stands, with no bound on its cost
            share = IMPROVING_SHARE if sites.depots is None else 1
            _improve(sites, supervisor, cut_short, bool(sites.problem.tolerance), share)
    problem, fields = _with_chosen(sites) if "site_side" in sides else (sites.problem, {})
    with Supervisor(supervisor.threads, math.inf).of(problem) as run:
        plan, cut, key = split = split or _split(problem, run)
        fields |= (
            plan_fields(problem, plan) if sites.depots is None else _unsplit_fields(problem, sites)
        )
        certificate = certificate_for(problem, problem.amounts.needy, *cut, key - 1)
    with supervisor.of(problem) as run:
        try:
            if objective is not None and sites.depots is None:
                fields |= _tie_broken(problem, run, sites, split)
        except (_core.OutOfTime, KeyboardInterrupt) as stop:
            warn(f"{_cause_of(stop)} ended the {cut_short}")
        run.engine, run.tiebreak_seconds = engine, (run.monitor.elapsed - start) * bool(objective)
    is_empty, scale = len(fields["rows"]) == 0, problem.source.scale
    bounds = times_for(scale, [BELOW_ALL] * 2 if is_empty else [search.refuted + 1, key])
    fields["_terms"] |= sides | {"uses_highs": search.refuted > search.first_refuted}
    choice = Choice(
        **fields,
        lower_bound=bounds[0],
        certified_time=bounds[1],
        least_count=least_count,
        cost_bound=sites.cost_bound(fields.get("cost")),
        certificate=certificate,
        stats=supervisor.stats("cut"),
    )
    return finished(problem, choice)


def unsplit_side(single_source: Any) -> int | None:
    """From the argument of `solve`."""
    if isinstance(single_source, (bool, np.bool_)):
        return COLS if single_source else None
    if not (isinstance(single_source, str) and single_source in SIDES):
        told = 'must be True, False, "sources" or "destinations"'
        raise InputError(f"single_source {told}, not {shown(single_source)}")
    return side_named(single_source)
