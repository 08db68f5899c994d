"""`ttp.choose_sites`, and the part of `ttp.solve` that splits no customer."""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Literal

import numpy as np

from ttp import _core
from ttp._api.pipeline import best_fields, deadline_key, fastest, finished
from ttp._api.problem_data import own_cost
from ttp._api.questions import nodes_of, side_named, times_for
from ttp._api.supervise import Supervisor, whole_number
from ttp._common.errors import InfeasibleError, InputError
from ttp._common.hints import AmountsLike, CostLike, MissingRule, Tiebreak, TimeLike, TimesLike
from ttp._common.labels import PLACES, SIDES
from ttp._common.messages import Message, Option, warn
from ttp._common.types import BELOW_ALL, COLS, ROWS, Flags, Ints, Shipments, flags_for
from ttp._common.words import contrasted, counted, figure, listed, shown
from ttp._planning.bound_search import Search
from ttp._planning.highs import highs_library
from ttp._planning.replanner import NEVER
from ttp._planning.single_source import Assigner, UnsplitSearch
from ttp._planning.site_search import SiteSearch
from ttp._planning.site_tiebreak import with_closed, without_closed
from ttp._solver.choose import held_to_replan, solver_for
from ttp._solver.fastest.solver import Cut
from ttp._solver.objectives.objective import Objective
from ttp._solver.objectives.registry import chosen_objective
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import serving
from ttp._solver.results.build import certificate_for, plan_fields
from ttp._solver.results.choice import Choice
from ttp._solver.run import ProgressCallback, Run

TIEBREAK_SHARE = 0.2  # of a time limit, which the search leaves for the tie-break
SECONDS_AFTER_CTRL_C = 1.0  # that the tie-break still gets

Split = tuple[Shipments, Cut, int]  # a fastest plan that may split customers, its cut and its key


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
) -> Choice:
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
        In place of `count`: the fewest sites that meet it, and of those the fastest.
    keep_open : sequence, optional
        Sites that must be chosen, by their labels or, if there are none, by position or a mask.
    side : "sources" or "destinations", default "sources"
        With "destinations", those are the sites, such as shelters, and all the supply must fit.
    single_source : bool, default False
        Whether each place of the other side must have just one site.
    tiebreak, cost : optional
        As for `solve`, for the plan from the chosen sites. They have no say in the choice.
    missing, tolerance, threads, progress : optional
        As for `solve`.
    time_limit : float, optional
        Seconds after which the best plan so far is returned with a warning, as at Ctrl-C. The last
        fifth of them is kept for any tie-break.

    Returns
    -------
    Choice
        The plan, the positions that were `chosen`, and a `lower_bound` on the time.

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
    if (count is None) == (deadline is None):
        raise InputError(
            Message("give either ", Option("count", ...), " or ", Option("deadline", ...))
        )
    if not isinstance(single_source, (bool, np.bool_)):
        raise InputError(f"single_source must be True or False, not {shown(single_source)}")
    supervisor, objective = (
        Supervisor(threads, time_limit, progress),
        chosen_objective(tiebreak, cost := own_cost(times, cost)),
    )
    own = side_named(side)
    problem = supervisor.read(
        times,
        supply,
        demand,
        missing=missing,
        tolerance=tolerance,
        cost=cost,
        explores=True,
        sites=own,
    )
    if problem.limits is not None:
        raise InputError("sites cannot be chosen under limits on single routes")
    sites = problem.shape[own]
    kept = flags_for(nodes_of(keep_open, problem, own, "keep_open"), sites)
    most = sites if count is None else min(whole_number(count, "count"), sites)
    key = None if deadline is None else deadline_key(problem, deadline)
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
    chosen = np.flatnonzero(search.chosen)
    problem = problem.with_amounts(problem.amounts.only(own, chosen))
    fields = {"chosen": chosen, "least_count": None if key is None else search.least}
    fields["kept_open"] = np.flatnonzero(kept) if kept.any() else None
    sides = {"site_side": own, "unsplit_side": 1 - own if single_source else None}
    depots = search.depots if single_source else None
    return _finished(problem, supervisor, objective, search, depots, None, fields, sides)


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
    sides = {"unsplit_side": side}
    return _finished(problem, supervisor, objective, search, search.depots, split, {}, sides)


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
    if is_unsplit and all(problem.shape):
        assigner = Assigner(problem, side, problem.source.run)
        if len(large := np.flatnonzero(assigner.needs > assigner.room.max())):
            places = listed(
                large,
                lambda k: f"{problem.labels.place(side, k)} ({figure(amounts.given[side][k])})",
            )
            most = figure(amounts.given[1 - side].max())
            raise InfeasibleError(
                f"No plan exists without splitting {places}: "
                f"the largest {PLACES[1 - side]} has {most}."
            )
    return problem


def _least_count(problem: Problem, side: int, kept: Flags, most: int) -> int:
    """By the amounts alone."""
    amounts, opened = problem.amounts, int(np.count_nonzero(kept))
    if opened > most:
        raise InputError(
            Message(
                Option("keep_open"),
                f" has {opened:,} sites, but ",
                Option("count"),
                f" is {most:,}",
            )
        )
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
        raise InfeasibleError(f"{failure}. That rests on HiGHS, and has no certificate.")
    monitor.seconds_left += search.kept_back


def _cause_of(stop: BaseException) -> str:
    return "Ctrl-C" if isinstance(stop, KeyboardInterrupt) else "the time limit"


def _tie_broken(
    problem: Problem,
    run: Run,
    objective: type[Objective],
    split: Split,
    sites: tuple[int, Ints] | None,
    unsplit: tuple[int, Ints] | None,
) -> dict[str, Any]:
    """The fields of the best plan. One that splits customers is repaired, if that can be done.

    `sites` is a side and its chosen places, and `unsplit` a side and the depot of each place.
    """
    plan, _, key = split
    if unsplit is not None:
        assigner = Assigner(problem, unsplit[0], run)
        key = assigner.key_of(unsplit[1])
    if sites is None or objective.needs_cost or len(plan.units) == 0:
        best = best_fields(problem, run, plan, objective, key)
    else:
        side, chosen = sites
        plan = plan.with_end(side, chosen.searchsorted(plan[side]))
        best = best_fields(without_closed(problem, *sites), run, plan, objective, key)
        best = with_closed(best, problem, *sites)
    if unsplit is None:
        return best
    plan = Shipments(best["rows"], best["cols"], problem.amounts.in_units(best["amounts"]))
    repaired = assigner.repaired(plan, key)
    return plan_fields(problem, assigner.shipments(unsplit[1] if repaired is None else repaired))


def _finished(
    problem: Problem,
    supervisor: Supervisor,
    objective: type[Objective] | None,
    search: Search,
    depots: Ints | None,
    split: Split | None,
    fields: dict[str, Any],
    sides: dict[str, Any],
) -> Choice:
    """One plain solve may pass the time limit, so that the best choice so far becomes a plan."""
    scale, engine, unsplit = problem.source.scale, supervisor.run.engine, None
    with Supervisor(supervisor.threads, math.inf).of(problem) as run:
        plan, cut, key = split = split or _split(problem, run)
        if depots is not None and len(plan.units):
            unsplit = sides["unsplit_side"], depots
            plan = Assigner(problem, sides["unsplit_side"], run).shipments(depots)
        fields |= plan_fields(problem, plan)
        certificate = certificate_for(problem, problem.amounts.needy, *cut, key - 1)
    sites = (sides["site_side"], fields["chosen"]) if "chosen" in fields else None
    if objective is not None:
        with supervisor.of(problem) as run:
            try:
                fields |= _tie_broken(problem, run, objective, split, sites, unsplit)
            except (_core.OutOfTime, KeyboardInterrupt) as stop:
                told = f"ended the tie-break, so this plan may not have the least {objective.title}"
                warn(f"{_cause_of(stop)} {told}")
            run.engine = engine
    is_empty = len(fields["rows"]) == 0
    bounds = times_for(scale, [BELOW_ALL] * 2 if is_empty else [search.refuted + 1, key])
    fields["_terms"] |= sides | {"uses_highs": search.refuted > search.first_refuted}
    choice = Choice(
        **fields,
        lower_bound=bounds[0],
        certified_time=bounds[1],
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
