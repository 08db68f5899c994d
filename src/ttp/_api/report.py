"""`ttp.save_report`: solve, ask the questions that follow, and write it all into one file."""

import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ttp._api.questions import coverage, sensitivity
from ttp._api.read_problem import all_collected, read_problem
from ttp._api.read_source import unit_of
from ttp._api.solve import solve
from ttp._api.supervise import sharing
from ttp._api.verify import verify
from ttp._common.errors import InputError
from ttp._common.hints import (
    AmountsLike,
    CostLike,
    MissingRule,
    RouteValuesLike,
    Tiebreak,
    TimesLike,
)
from ttp._common.labels import SIDES
from ttp._common.messages import warn
from ttp._common.optional import require
from ttp._common.types import COLS, ROWS, Ints, sums_by
from ttp._common.words import counted
from ttp._solver.results.answers import Coverage, Sensitivity
from ttp._solver.results.explain import amounts_of
from ttp._solver.results.plan_fields import labels_of, matrices_of, terms_of
from ttp._solver.results.plans import Solution
from ttp._solver.results.reorder import in_order_of
from ttp._streets.network import coordinates_on, mapped_network
from ttp._tables.coordinates import PLANE, WGS84, Coordinates
from ttp._tables.delayed import without_waits
from ttp._tables.points import Points, PointsLike

SUFFIXES = (".html", ".json")
SHARES = (0.5, 0.8, 0.9, 0.95, 0.99)
STEPS, BOTTLENECKS = 40, 3
MOST_PLACES = 200  # that are tried and listed: those that ship the most


class Inquiry(NamedTuple):
    """A plan, and the answers about it."""

    plan: Solution
    curve: Coverage
    share_times: dict[float, Any]
    found: Sensitivity
    nodes: Ints  # of its places
    following: list[Solution]


def inquire(
    times: Any, supply: Any, demand: Any, plan: Solution | None = None, **options: Any
) -> Inquiry:
    """`options` are those of `solve`, with one time limit for all the steps."""
    limit = options.pop("time_limit", None)
    with sharing(limit):
        # A search takes all the time that it is given.
        own = limit / 2 if limit is not None and options.get("single_source") else None
        plan = plan or solve(times, supply, demand, **options, time_limit=own)
        return _asked_about(plan, times, supply, demand, options)


def _asked_about(
    plan: Solution, times: Any, supply: Any, demand: Any, options: dict[str, Any]
) -> Inquiry:
    def only(*names: str) -> dict[str, Any]:
        return {name: options[name] for name in names if name in options}

    amounts, labels, terms = amounts_of(plan), labels_of(plan), terms_of(plan)
    given = [1, 1] if supply is None and demand is None else [supply, demand]
    # The questions are about the shares, or about the chosen sites.
    changed = {COLS: sums_by(plan.cols, plan.amounts, plan.shape[COLS])} if terms.pro_rata else {}
    changed |= {} if terms.site_side is None else {terms.site_side: amounts[terms.site_side]}
    for side, own in changed.items():
        names = labels[side]
        given[side] = own if names is None else dict(zip(names, own.tolist(), strict=True))
    supply, demand = given if changed else (supply, demand)
    shared = "capacity", "missing", "threads"
    curve = coverage(times, supply, demand, max_points=STEPS, **only(*shared))
    spare = amounts[COLS].sum() - amounts[ROWS].sum()
    # Under a tolerance, a little more demand than supply is still a demand, and no spare room.
    is_room = spare <= 0 or not terms.tolerance or plan.certificate.mirrored
    has_room = spare >= 0 and is_room and not terms.pro_rata
    side = COLS if has_room and plan.shape[COLS] < plan.shape[ROWS] else ROWS
    side = side if terms.site_side is None else terms.site_side
    loads = sums_by((plan.rows, plan.cols)[side], plan.amounts, plan.shape[side])
    nodes = np.argsort(-loads, kind="stable")
    nodes = nodes[amounts[side][nodes] > 0][:MOST_PLACES]
    found = sensitivity(
        *(times, supply, demand),
        side=SIDES[side],
        places=[labels.label(side, node) for node in nodes.tolist()],
        allow_shortage=bool(options.get("allow_shortage")),
        **only(*shared, "tolerance"),
    )
    share_times = {share: curve.time_for(share) for share in SHARES}
    return Inquiry(plan, curve, share_times, found, nodes, found.next_bottlenecks(BOTTLENECKS))


def noting(task: Callable[[], Any], notes: list[str]) -> Any:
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


def report_bytes(
    figures: dict[str, Any], inquiry: Inquiry, times: Any, located: Coordinates | None, suffix: str
) -> bytes:
    from ttp._io.plan_documents import json_text
    from ttp._io.report_page import page_text

    if suffix == ".json":
        return json_text(figures).encode()
    from ttp._plot.pictures import picture_bytes

    pictures = [
        picture_bytes(result, times, located, figures["time_unit"], ".png")
        for result in (inquiry.plan, inquiry.curve)
    ]
    return page_text(figures, *pictures, is_map=located is not None).encode()


def require_for(suffixes: Sequence[str]) -> None:
    for module in ("jinja2", "matplotlib") * (".html" in suffixes):
        require(module, "a report", "plot")


def _checked(
    plan: Any, times: Any, supply: Any, demand: Any, options: dict[str, Any], unit: str | None
) -> Solution:
    """The page repeats the plan's claims. The bounds of a choice that was just made are trusted."""
    if not isinstance(plan, Solution):
        raise InputError(f"plan must be a Solution, not {type(plan).__name__}")
    terms = {name: options[name] for name in ("cost", "capacity", "tolerance")}
    expect: Any = "feasible" if matrices_of(plan) else None
    verify(times, supply, demand, plan, **terms, expect=expect, unit=unit)
    return in_order_of(plan, read_problem(times, supply, demand, missing="forbid").labels)


def save_report(
    times: TimesLike,
    supply: AmountsLike | None,
    demand: AmountsLike | None,
    path: str | os.PathLike[str],
    *,
    plan: Solution | None = None,
    title: str | None = None,
    unit: str | None = None,
    coordinates: tuple[PointsLike, PointsLike] | None = None,
    tiebreak: Tiebreak | None = None,
    cost: CostLike | None = None,
    capacity: RouteValuesLike | None = None,
    allow_shortage: bool | Literal["pro_rata"] = False,
    missing: MissingRule = "raise",
    tolerance: float | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
) -> dict[str, Any]:
    """Solve, and write one file for a reader who has never heard of ttp.

    It has the answer and its reason, the map or the matrix, the coverage curve, each depot's load
    and what its closing would cost, the next bottlenecks, and what was read and assumed.

    Parameters
    ----------
    times, supply, demand
        The problem, as for `solve`.
    path : str or os.PathLike
        A `.html` page, which needs the extra `plot`, or its figures as `.json`.
    plan : Solution, optional
        A plan for this problem, such as that of `choose_sites`, in place of solving it.
    title, unit : str, optional
        The page's heading, and the unit of the times.
    coordinates : pair of tables, optional
        The sources and the destinations, as `plot_map` takes them. `Points` of two coordinates and
        a `Network` on a street map have their own.
    tiebreak : str, optional
        As for `solve`, but "total_time" by default, unless there is a `cost`.
    cost, capacity, allow_shortage, missing, tolerance, threads, time_limit : optional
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
    from ttp._io.replacing import check_output, write_atomically
    from ttp._io.report_figures import report_figures

    if not (isinstance(title, str | None) and isinstance(unit, str | None)):
        raise InputError("title and unit must be text")
    if coordinates is not None and not (
        isinstance(coordinates, tuple | list) and len(coordinates) == 2
    ):
        raise InputError("coordinates must be a pair: the sources' and the destinations'")
    check_output(name := os.fsdecode(path), SUFFIXES)
    require_for([suffix := os.path.splitext(name)[1].lower()])
    times, supply, demand, cost, capacity = all_collected(times, supply, demand, cost, capacity)
    options: dict[str, Any] = {"tiebreak": tiebreak or ("total_time" if cost is None else None)}
    options |= {"cost": cost, "capacity": capacity, "allow_shortage": allow_shortage}
    options |= {"missing": missing, "tolerance": tolerance}
    options["threads"], notes = threads, list[str]()
    with sharing(time_limit):
        if plan is not None:
            plan = _checked(plan, times, supply, demand, options, unit)
            options["allow_shortage"] = allow_shortage or bool(plan.unmet_demand.any())
            options["tolerance"] = terms_of(plan).tolerance
        inquiry: Inquiry = noting(lambda: inquire(times, supply, demand, plan, **options), notes)
    travel, network, located = without_waits(times)[0], mapped_network(times), None
    if network is not None:
        located = coordinates_on(network)
    elif coordinates is not None and suffix == ".html":
        from ttp._plot.given_points import read_coordinates

        located = read_coordinates(coordinates[ROWS], coordinates[COLS], inquiry.plan, False)
    elif isinstance(travel, Points) and travel.x.shape[1] == 2:
        located = Coordinates(travel.x, travel.y, WGS84 if travel.metric == "haversine" else PLANE)
    unit = unit or unit_of(times)
    sides = (counted(count, SIDES[side][:-1]) for side, count in enumerate(inquiry.plan.shape))
    read = [f"The times were given as {type(travel).__name__}, for {' and '.join(sides)}."]
    figures = report_figures(
        *inquiry, title=title, unit=unit, read=read, assumed=list(map(str, notes))
    )
    write_atomically(name, report_bytes(figures, inquiry, times, located, suffix))
    return figures
