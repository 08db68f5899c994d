"""`ttp.save_report`: solve, ask the questions that follow, and write it all into one file."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal

from ttp._api.describe import account_of
from ttp._api.problem_data import ProblemData, own_cost
from ttp._api.report_words import about_roads, for_strangers, waits_in, words_for
from ttp._api.saving import check_output, scene_for
from ttp._api.supervise import sharing
from ttp._api.verify import verify
from ttp._common.errors import InputError, write_each
from ttp._common.hints import (
    AmountsLike,
    CostLike,
    MissingRule,
    RouteValuesLike,
    Side,
    SpotsLike,
    Tiebreak,
    TimeLike,
    TimesLike,
)
from ttp._common.json_text import json_text
from ttp._common.labels import SIDES
from ttp._common.messages import warn
from ttp._common.types import COLS, ROWS
from ttp._solver.results.documents import time_unit_of
from ttp._solver.results.plan_fields import matrices_of, terms_of
from ttp._solver.results.plans import Delivery, Plan, Solution
from ttp._solver.results.reorder import in_order_of
from ttp._solver.results.site_words import sites_named
from ttp._streets.network import Geography
from ttp._tables.points import PointsLike

SUFFIXES = (".html", ".json")


def _noting(task: Callable[[], Any], notes: list[str]) -> Any:
    """The task's result. Its warnings are added to the notes, and each is still given once."""
    try:
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            return task()
    finally:
        own = (each.message for each in heard if isinstance(each.message, UserWarning))
        for told in dict.fromkeys(each.args[0] for each in own):
            notes.append(told)
            warn(told)


def _checked(plan: Any, data: ProblemData, tolerance: float | None, unit: str | None) -> Any:
    """The page repeats the plan's claims. The bounds of a choice that was just made are trusted."""
    if not (isinstance(plan, Solution) or getattr(plan, "chosen", None) is not None):
        raise InputError(f"plan must be a Solution or have chosen sites, not {type(plan).__name__}")
    expect: Any = "feasible" if matrices_of(plan) else None
    verify(data, None, None, plan, tolerance=tolerance, expect=expect, unit=unit)
    return in_order_of(plan, data.labels)


def save_report(
    times: TimesLike,
    supply: AmountsLike | None,
    demand: AmountsLike | None,
    path: str | os.PathLike[str] | list[str],
    *,
    plan: Solution | Delivery | None = None,
    deadline: TimeLike | str | None = None,
    compare: Plan | SpotsLike | str | os.PathLike[str] | None = None,
    before: TimesLike | None = None,
    title: str | None = None,
    unit: str | None = None,
    coordinates: tuple[PointsLike, PointsLike] | None = None,
    counts: Sequence[Mapping[str, object]] = (),
    tiebreak: Tiebreak | Literal[False] | None = None,
    cost: CostLike | None = None,
    capacity: RouteValuesLike | None = None,
    allow_shortage: bool | Literal["pro_rata"] = False,
    single_source: bool | Side = False,
    missing: MissingRule = "raise",
    tolerance: float | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
) -> dict[str, Any]:
    """Solve, and write one file for a reader who has never heard of ttp.

    It opens with the answer, who is left out, and what was assumed. Then come the map or the
    matrix, the share that is served within each time, and each depot's load and worth. Places that
    no route can serve are named, and the plan is for all others.

    Parameters
    ----------
    times, supply, demand
        The problem, as for `solve`.
    path : path or list of paths
        A `.html` page, which needs the extra `plot`, or its figures as `.json`. If one of several
        cannot be written, the others still are.
    plan : Solution or Delivery, optional
        A plan for this problem, such as that of `choose_sites`, in place of solving it. Of a
        `Delivery`, the sites and the deadline are taken.
    deadline : number, duration or str, optional
        A standard. The page opens with the share that meets it, and says what each closing costs.
    compare : "nearest", Plan, table or path, optional
        Another arrangement to show beside this one, as `review` takes it. It may be overfull.
        With "nearest", everyone goes to the nearest depot.
    before : optional
        Other times for the same places, such as the `Network` before some roads closed.
    title, unit : str, optional
        The page's heading, and the unit of the times.
    coordinates : pair of tables, optional
        The sources and the destinations, as `plot_map` takes them. `Points` of two coordinates and
        a `Network` on a street map have their own.
    counts : list of dict, optional
        For a table of other counts of sites: each `count`, `time`, `lower_bound` and `chosen`.
    tiebreak : str or False, optional
        As for `solve`, but "total_time" by default, unless there is a `cost`. False is none.
    cost, capacity, allow_shortage, single_source : optional
        As for `solve`.
    missing, tolerance, threads, time_limit : optional
        As for `solve`.

    Returns
    -------
    dict
        The figures, as in the JSON.

    Raises
    ------
    InputError, InfeasibleError, TimeLimitError
        As for `solve`.

    Examples
    --------
    >>> import tempfile, ttp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     figures = ttp.save_report([[4, 9], [7, 5]], [3, 1], [1, 2], f"{folder}/report.json")
    >>> figures["time"], figures["places"][1]["time_if_unlimited"]
    (9, 5)
    """
    from ttp._api.inquiry import Inquiry
    from ttp._io.replacing import write_atomically
    from ttp._report.figures import report_figures

    if not (isinstance(title, str | None) and isinstance(unit, str | None)):
        raise InputError("title and unit must be text")
    if coordinates is not None and not (
        isinstance(coordinates, tuple | list) and len(coordinates) == 2
    ):
        raise InputError("coordinates must be a pair: the sources' and the destinations'")
    names = [os.fsdecode(each) for each in (path if isinstance(path, list) else [path])]
    for name in names:
        if not name.lower().endswith(SUFFIXES):
            raise InputError(f"cannot write {name}: its name must end in {', '.join(SUFFIXES)}")
        check_output(name)
    data, notes = ProblemData(times, supply, demand, cost=cost, capacity=capacity), list[str]()
    if tiebreak is None and own_cost(data, None) is None:
        tiebreak = "total_time"
    options: dict[str, Any] = {"allow_shortage": allow_shortage, "tolerance": tolerance}
    options |= {"missing": missing, "threads": threads}
    # A search takes all the time that it is given.
    own_limit = time_limit / 2 if time_limit is not None and single_source else None
    terms = {"tiebreak": tiebreak or None, "single_source": single_source, "time_limit": own_limit}
    inquiry, others = Inquiry(data, options), {}
    with sharing(time_limit):
        if plan is not None:
            plan = _checked(plan, data, tolerance, unit)
            options["tolerance"] = terms_of(plan).tolerance
            is_short = isinstance(plan, Delivery) or plan.unmet_demand.any()
            options["allow_shortage"] = (
                "pro_rata" if terms_of(plan).pro_rata else bool(allow_shortage or is_short)
            )
        inquiry.settle_sides(plan)
        if compare is not None:
            is_nearest = isinstance(compare, str) and compare == "nearest"
            others["nearest" if is_nearest else "compared"] = inquiry.compared(compare)
        if before is not None:
            earlier = inquiry.with_amounts(before, inquiry.amounts)
            others["before"] = inquiry.trips_of(
                _noting(lambda: inquiry.solved(earlier, **terms), notes)
            )
        deadline = getattr(plan, "deadline", None) if deadline is None else deadline
        posed = inquiry.whole if plan is not None else data
        solved = (
            plan
            if isinstance(plan, Solution)
            else _noting(lambda: inquiry.solved(posed, **terms), notes)
        )
        found = _noting(lambda: inquiry.findings(solved, deadline), notes)
    parts = data._assembly
    figures = report_figures(found, others) | {
        "title": title,
        "time_unit": time_unit_of(solved, unit or data.unit),
        "sites": None if getattr(plan, "chosen", None) is None else sites_named(plan),
        "counts": list(counts),
        "words": {SIDES[side]: words_for(parts, side) for side in (ROWS, COLS)},
        "waits": waits_in(parts),
        "roads": for_strangers(about_roads(parts), parts.paths) if found.is_on_roads else None,
        "read": for_strangers(account_of(data), parts.paths),
        "assumed": for_strangers([*parts.notes, *notes], parts.paths),
    }

    def write(name: str) -> None:
        if name.lower().endswith(".json"):
            return write_atomically(name, json_text(figures).encode())
        from ttp._plot.given_points import read_coordinates
        from ttp._report.page import page_text

        if coordinates is None or found.is_on_roads:
            scene = scene_for(solved, data, None)
        else:
            scene = Geography(read_coordinates(*coordinates, solved, False))
        return write_atomically(name, page_text(figures, found, scene).encode())

    if (failure := write_each({name: partial(write, name) for name in names})) is not None:
        raise failure
    return figures
