"""`ttp.coverage` and `ttp.sensitivity`: the questions that follow "how fast?"."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal

import numpy as np

from ttp import _core
from ttp._api.pipeline import check_totals, deadline_key, fastest, given_deadline, solved
from ttp._api.supervise import Supervisor, whole_number
from ttp._common.errors import InfeasibleError, InputError
from ttp._common.hints import AmountsLike, MissingRule, RouteValuesLike, TimeLike, TimesLike
from ttp._common.identity import located
from ttp._common.labels import PLACES, SIDES
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number
from ttp._common.types import BELOW_ALL, COLS, ROWS, Array, Ints
from ttp._common.words import contrasted, figure, listed, shown
from ttp._planning.coverage import delivered_by, key_for, steps_of
from ttp._planning.replanner import NEVER, Replanner
from ttp._planning.sensitivity import Closings, Enlargements, least_extra
from ttp._solver.choose import held_to_replan, solver_for
from ttp._solver.fastest.solver import Start
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import serving
from ttp._solver.results.answers import Coverage, Sensitivity
from ttp._solver.results.cut_view import own_view
from ttp._solver.results.explain import who_has
from ttp._solver.results.plans import Solution
from ttp._solver.run import Run, default_threads
from ttp._solver.times.dense import Dense
from ttp._solver.times.scale import Scale
from ttp._tables import frames
from ttp._tables.containers import is_default


def coverage(
    times: TimesLike,
    supply: AmountsLike | None = None,
    demand: AmountsLike | None = None,
    deadlines: Iterable[TimeLike] | None = None,
    *,
    max_points: int = 100,
    capacity: RouteValuesLike | None = None,
    missing: MissingRule = "raise",
    threads: int | None = None,
    time_limit: float | None = None,
) -> Coverage:
    """The most that can arrive by each deadline.

    Parameters
    ----------
    times, supply, demand
        The problem, as for `solve`. The totals may differ either way, and places may be cut off.
    deadlines : sequence of numbers or durations, optional
        In any order. They are answered by one flow that only grows. By default the curve's own
        steps are found, each of which costs about one solve.
    max_points : int, default 100
        The most steps to find. Both ends are kept, and between them those that shape the curve.
    capacity, missing, threads, time_limit : optional
        As for `solve`.

    Returns
    -------
    Coverage
        The curve, which also finds the exact time for any share.

    Raises
    ------
    InputError, TimeLimitError
        As for `solve`.

    Examples
    --------
    >>> import ttp
    >>> curve = ttp.coverage([[4, 9], [7, 5]], [2, 1], [1, 2])
    >>> curve.deadlines.tolist(), curve.delivered.tolist()
    ([4, 5, 9], [1, 2, 3])
    """
    supervisor, most = Supervisor(threads, time_limit), whole_number(max_points, "max_points")
    problem = supervisor.read(
        times, supply, demand, missing=missing, capacity=capacity, explores=True
    )
    asked = None if deadlines is None else _listed(deadlines, "deadlines")
    asked = asked and [given_deadline(problem, each) for each in asked]
    keys = [deadline_key(problem, each) for each in asked or ()]
    with supervisor.of(problem) as run:
        run.unfinished = "while the curve was traced"
        problem.source.validate()
        replanner = Replanner(held_to_replan(problem), run)
        if asked is None:
            steps = steps_of(replanner, most)
            found = times_for(problem.source.scale, [step.key for step in steps])
            units, keys = [step.delivered for step in steps], [step.key for step in steps]
        else:
            found, units = np.array(asked), delivered_by(replanner, keys)
        problem.settle(None, max(keys, default=0))
    amounts = problem.amounts
    return Coverage(
        deadlines=found,
        delivered=np.asarray(amounts.express(np.array(units, np.int64))),
        total=np.asarray(amounts.express(min(amounts.totals))).item(),
        _questions={"time_for": partial(_time_for, problem, threads)},
    )


def _listed(given: Any, name: str) -> list[Any]:
    if (
        isinstance(given, (str, bytes))
        or not isinstance(given, Iterable)
        or getattr(given, "ndim", 1) != 1
    ):
        raise InputError(f"{name} must be a list, not {shown(given)}")
    return list(given)


def _time_for(problem: Problem, threads: int | None, share: Any) -> Any:
    if isinstance(share, bool) or not (is_number(share) and share == share and 0 <= share <= 1):
        raise InputError(f"share must be from 0 to 1, such as 0.9 for 90%, not {shown(share)}")
    target = math.ceil(Fraction(str(share)) * min(problem.amounts.totals))
    with Supervisor(threads).of(problem) as run:
        key = key_for(Replanner(problem, run), target)
    return math.inf if key == NEVER else times_for(problem.source.scale, [key])[0]


def times_for(scale: Scale, keys: Ints | list[int]) -> Array:
    """0 where nothing moves. For no plan, inf in a type that rounds no time, or else NaT."""
    given = np.array(keys, np.int64)
    is_time = (given > BELOW_ALL) & (given < NEVER)
    times = np.full(len(keys), scale.zero(), scale.given)
    times[is_time] = scale.times_of(np.asarray(scale.working_of(given[is_time])))
    if (is_never := given == NEVER).any():
        if times.dtype.kind in "biu":
            times = times.astype(np.float64 if times.max() <= 2**53 else object)
        times[is_never] = "NaT" if times.dtype.kind == "m" else math.inf
    return times


def sensitivity(
    times: TimesLike,
    supply: AmountsLike | None = None,
    demand: AmountsLike | None = None,
    *,
    side: Literal["sources", "destinations"] = "sources",
    places: Iterable[Hashable] | None = None,
    capacity: RouteValuesLike | None = None,
    allow_shortage: bool = False,
    missing: MissingRule = "raise",
    tolerance: float | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
) -> Sensitivity:
    """For each source, the best time if it closes, and if its supply were unlimited.

    Parameters
    ----------
    times, supply, demand
        The problem, as for `solve`.
    side : "sources" or "destinations", default "sources"
        With "destinations", those are the places that may close or grow, such as shelters. They may
        then have more room than there is supply, and there is no plan once the supply does not fit.
    places : sequence, optional
        Ask only about these, by their labels or, if there are none, by position.
    allow_shortage : bool, default False
        As for `solve`, also once a source has closed: all the supply that is left is then shipped.
        For destinations, it allows that there is too little room from the start.
    capacity, missing, tolerance, threads, time_limit : optional
        As for `solve`.

    Returns
    -------
    Sensitivity
        The times. It also finds the least extra stock for a deadline, and the next bottlenecks.

    Raises
    ------
    InputError, InfeasibleError, TimeLimitError
        As for `solve`.

    Examples
    --------
    >>> import ttp
    >>> found = ttp.sensitivity([[4, 9], [7, 5]], [3, 1], [1, 2])
    >>> found.closed.tolist(), found.unlimited.tolist()
    ([inf, 9.0], [9, 5])
    """
    supervisor, own = Supervisor(threads, time_limit), side_named(side)
    problem = supervisor.read(
        times,
        supply,
        demand,
        tolerance=tolerance,
        missing=missing,
        capacity=capacity,
        explores=True,
    )
    nodes, scale = nodes_of(places, problem, own, "places"), problem.source.scale
    with supervisor.of(problem) as run:
        given, problem = problem, _with_depots_on(own, problem, allow_shortage)
        # Only under a tolerance can the plan of `solve` deliver another total.
        is_as_given = given.amounts.is_balanced or given.amounts.needy == problem.amounts.needy
        supervisor.problem = base = given if is_as_given else problem
        shipments, cut = fastest(solver_for(base, run))
        plan = solved(base, shipments, cut, supervisor)
        best = Start(shipments, run.monitor.achieved if len(shipments.units) else BELOW_ALL)
        run.unfinished = "while the places were tried. The plan so far is a fastest one"
        held = held_to_replan(problem) if len(nodes) > 1 else problem
        roomy = _ready_to_grow(held)
        near = cut.near if base.amounts.needy == problem.amounts.needy else nodes
        closings = Closings(held, own, nodes, _in_units_of(held, base, best))
        enlargements = Enlargements(roomy, own, nodes, _in_units_of(roomy, base, best), near)
        # Only a matrix can be shared among threads. Other times use them for each solve.
        workers = 1
        if isinstance(held.source, Dense) and held.limits is None:
            workers = supervisor.threads or default_threads(held.source.effort * len(nodes))

        def work(_: int, monitor: "_core.Monitor") -> None:
            replanner = Replanner(held, Run(monitor, 1) if workers > 1 else run)
            closings.work(replanner, may_fall_short=bool(allow_shortage) and own == ROWS)
            enlargements.work(replanner)

        replace(run, threads=workers).side_by_side(range(min(workers, len(nodes))), work)
        keys = np.r_[closings.keys[nodes], enlargements.keys[nodes], best.key]
        problem.settle(None, int(keys[keys < NEVER].max()))
    return Sensitivity(
        plan=plan,
        side=side,
        places=tuple(problem.labels.label(own, node) for node in nodes.tolist()),
        closed=times_for(scale, closings.keys[nodes]),
        unlimited=times_for(scale, enlargements.keys[nodes]),
        _questions={
            "extra_for": partial(_extra_for, problem, own, threads),
            "next_bottlenecks": partial(_next_bottlenecks, base, plan, Start(shipments), threads),
        },
    )


def _with_depots_on(side: int, problem: Problem, allow_shortage: bool) -> Problem:
    """With the other side as the one that is served."""
    check_totals(problem, allow_shortage or side == COLS)
    if side == ROWS:
        return problem
    if problem.amounts.unlimited is not None:
        raise InputError(
            'an unlimited supply fits in no destinations; leave out side="destinations"'
        )
    amounts = serving(problem.amounts, ROWS, problem.tolerance)
    if amounts.is_short and not allow_shortage:
        supply, room = contrasted(*(each.sum().item() for each in amounts.given))
        told = f"No plan exists: the supply is {supply} in all, but there is room for {room}. Pass "
        raise InfeasibleError(Message(told, Option("allow_shortage", True), " to fill the room."))
    return problem.with_amounts(amounts)


def _ready_to_grow(problem: Problem) -> Problem:
    """Once a shortage is made good, all the needs count, and so their units must hold them all."""
    amounts = problem.amounts
    if not amounts.is_short:
        return problem
    return problem.with_amounts(serving(amounts, amounts.served, problem.tolerance, clips=False))


def _in_units_of(problem: Problem, solved: Problem, best: Start) -> Start:
    assert best.shipments is not None
    if problem.amounts.unit == solved.amounts.unit:
        return best
    units = problem.amounts.in_units(solved.amounts.express(best.shipments.units))
    return best._replace(shipments=best.shipments._replace(units=units))


def side_named(side: Any) -> int:
    if not (isinstance(side, str) and side in SIDES):
        raise InputError(f'side must be "sources" or "destinations", not {shown(side)}')
    return int(side == SIDES[COLS])


def nodes_of(places: Any, problem: Problem, side: int, option: str) -> Ints:
    if places is None:
        return np.arange(problem.shape[side])
    names = _listed(places, option)
    if names and {bool, np.bool_}.issuperset(map(type, names)):
        if frames.is_series(places) and not is_default(places.index):
            names = places.index[np.asarray(places, bool)].tolist()
        elif len(names) == problem.shape[side]:
            return np.flatnonzero(names)
        else:
            raise InputError(
                f"{option} is a mask of {len(names):,}, for {problem.shape[side]:,} places"
            )
    try:
        nodes = located(names, problem.labels[side] or range(problem.shape[side]))
    except TypeError:
        raise InputError(f"{option} must be a list of {SIDES[side]}") from None
    if (nodes < 0).any():
        unknown = listed([names[k] for k in np.flatnonzero(nodes < 0)], repr)
        raise InputError(Message(Option(option), f": there is no {PLACES[side]} {unknown}"))
    return nodes


def _extra_for(problem: Problem, side: int, threads: int | None, deadline: Any) -> dict[Any, Any]:
    key, other = deadline_key(problem, deadline), 1 - side
    problem = _ready_to_grow(problem)
    amounts = problem.amounts
    with Supervisor(threads).of(problem) as run:
        extra, plan = least_extra(Replanner(held_to_replan(problem), run), side, key)
    lack = amounts.units[other] - plan.totals(other, problem.shape[other])
    if int(lack.sum()) > max(amounts.allowance.slack(amounts.totals[other]), amounts.dust):
        short = who_has(
            problem.labels, other, amounts.express(lack * (lack > amounts.dust)), "{} ({})"
        )
        cause = (
            "The routes in time are too few or too narrow"
            if problem.limits
            else "No route is fast enough"
        )
        raise InfeasibleError(f"No extra amount meets {figure(deadline)}. {cause} for {short}.")
    nodes = np.flatnonzero(extra > amounts.dust)
    nodes = nodes[np.argsort(-extra[nodes], kind="stable")]
    names = (problem.labels.label(side, node) for node in nodes.tolist())
    return dict(zip(names, amounts.express(extra[nodes]).tolist(), strict=True))


def _next_bottlenecks(
    problem: Problem, plan: Solution, start: Start, threads: int | None, count: Any
) -> list[Solution]:
    plans: list[Solution] = []
    for _ in range(whole_number(count, "count")):
        amounts = problem.amounts.without(*own_view(plan.certificate)[:2])
        if amounts.target <= 0 or not plan.time:
            break
        supervisor, problem = Supervisor(threads), problem.with_amounts(amounts)
        with supervisor.of(problem) as run:
            solver = solver_for(problem, run)
            solver.start_from(start)
            shipments, cut = solver.fastest()
            if shipments is None:  # the tolerance has shrunk with the total, below what is cut off
                break
            plans.append(plan := solved(problem, shipments, cut, supervisor))
            start = Start(shipments)
    return plans
