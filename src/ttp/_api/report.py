"""`ttp.save_report`: solve, ask the questions that follow, and write it all into one file."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ttp._api.describe import account_of
from ttp._api.problem_data import ProblemData, own_cost
from ttp._api.questions import coverage, sensitivity
from ttp._api.saving import check_output, scene_for
from ttp._api.solve import solve
from ttp._api.supervise import sharing
from ttp._api.verify import verify
from ttp._common.errors import InputError, write_each
from ttp._common.hints import (
    AmountsLike,
    CostLike,
    MissingRule,
    RouteValuesLike,
    Side,
    Tiebreak,
    TimesLike,
)
from ttp._common.json_text import json_text
from ttp._common.labels import SIDES
from ttp._common.messages import warn
from ttp._common.types import COLS, ROWS, Ints, sums_by
from ttp._solver.results.answers import Coverage, Sensitivity
from ttp._solver.results.explain import amounts_of
from ttp._solver.results.plan_fields import labels_of, matrices_of, terms_of
from ttp._solver.results.plans import Solution
from ttp._solver.results.reorder import in_order_of
from ttp._solver.times.source import Source
from ttp._streets.network import Geography, Network
from ttp._tables.points import PointsLike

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


def _asked_about(plan: Solution, times: ProblemData, options: dict[str, Any]) -> Inquiry:
    """`options` are those of `solve`."""

    def only(*names: str) -> dict[str, Any]:
        return {name: options[name] for name in names if name in options}

    amounts, labels, terms = amounts_of(plan), labels_of(plan), terms_of(plan)
    given: list[Any] = [None if any(times.has_amounts) else 1] * 2
    # The questions are about the shares, or about the chosen sites.
    changed = {COLS: sums_by(plan.cols, plan.amounts, plan.shape[COLS])} if terms.pro_rata else {}
    changed |= {} if terms.site_side is None else {terms.site_side: amounts[terms.site_side]}
    for side, own in changed.items():
        names = labels[side]
        given[side] = own if names is None else dict(zip(names, own.tolist(), strict=True))
    (supply, demand), shared = given, ("missing", "threads")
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


def _page(figures: dict[str, Any], inquiry: Inquiry, scene: Geography | Source) -> str:
    from ttp._io.report_page import page_text
    from ttp._plot.pictures import picture_bytes

    pictures = [picture_bytes(each, scene, figures["time_unit"], ".png") for each in inquiry[:2]]
    return page_text(figures, *pictures, is_map=isinstance(scene, Geography))


def _checked(plan: Any, data: ProblemData, tolerance: float | None, unit: str | None) -> Solution:
    """The page repeats the plan's claims. The bounds of a choice that was just made are trusted."""
    if not isinstance(plan, Solution):
        raise InputError(f"plan must be a Solution, not {type(plan).__name__}")
    expect: Any = "feasible" if matrices_of(plan) else None
    verify(data, None, None, plan, tolerance=tolerance, expect=expect, unit=unit)
    return in_order_of(plan, data.labels)


def _for_strangers(lines: Iterable[str], paths: Sequence[str]) -> list[str]:
    """A report is passed on, so it names no folder, and no column that was not used."""
    told = [re.sub("; not used: .*", ".", line.strip()) for line in lines]
    for path in sorted(paths, key=len, reverse=True):
        told = [line.replace(path, os.path.basename(path)) for line in told]
    return told


def save_report(
    times: TimesLike,
    supply: AmountsLike | None,
    demand: AmountsLike | None,
    path: str | os.PathLike[str] | list[str],
    *,
    plan: Solution | None = None,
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

    It has the answer and its reason, the map or the matrix, the coverage curve, each depot's load
    and what its closing would cost, the next bottlenecks, and what was read and assumed.

    Parameters
    ----------
    times, supply, demand
        The problem, as for `solve`.
    path : path or list of paths
        A `.html` page, which needs the extra `plot`, or its figures as `.json`. If one of several
        cannot be written, the others still are.
    plan : Solution, optional
        A plan for this problem, such as that of `choose_sites`, in place of solving it.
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
    from ttp._io.replacing import write_atomically
    from ttp._io.report_figures import report_figures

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
    with sharing(time_limit):
        if plan is None:
            terms = {"tiebreak": tiebreak or None, "single_source": single_source, **options}
            solved = _noting(lambda: solve(data, **terms, time_limit=own_limit), notes)
        else:
            solved = _checked(plan, data, tolerance, unit)
            options["allow_shortage"] = allow_shortage or bool(solved.unmet_demand.any())
            options["tolerance"] = terms_of(solved).tolerance
        inquiry: Inquiry = _noting(lambda: _asked_about(solved, data, options), notes)
    parts = data._assembly
    read, assumed = (
        _for_strangers(each, parts.paths) for each in (account_of(data), [*parts.notes, *notes])
    )
    figures = report_figures(
        *inquiry, title=title, unit=unit or data.unit, read=read, assumed=assumed
    )
    figures["counts"] = list(counts)

    def write(name: str) -> None:
        if name.lower().endswith(".json"):
            text = json_text(figures)
        elif coordinates is None or isinstance(parts.times.matrix, Network):
            text = _page(figures, inquiry, scene_for(solved, data, None))
        else:
            from ttp._plot.given_points import read_coordinates

            text = _page(figures, inquiry, Geography(read_coordinates(*coordinates, solved, False)))
        write_atomically(name, text.encode())

    if (failure := write_each({name: partial(write, name) for name in names})) is not None:
        raise failure
    return figures
