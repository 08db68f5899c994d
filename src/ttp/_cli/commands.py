"""solve, max-delivery, frontier, verify and trace."""

from argparse import Namespace
from functools import partial
from typing import Any

import ttp
from ttp._cli import printing as report
from ttp._cli.edited import verify_edited
from ttp._cli.given_times import read_time
from ttp._cli.loading import load
from ttp._cli.outputs import Outputs
from ttp._cli.report_command import write_report
from ttp._cli.sites_command import choose_sites
from ttp._cli.terminal import say, working
from ttp._io.addresses import address_of
from ttp._io.output import suffix_of
from ttp._io.problem import Loaded
from ttp._io.saved_plan import open_plan, plan_of, read_saved
from ttp._io.shipment_table import SUFFIXES
from ttp._solver.objectives.registry import objective_of

RULES = ("allow_shortage", "single_source", "missing", "tolerance", "threads", "time_limit")


def solve(options: Namespace) -> None:
    outputs, loaded = _begin(options)
    start = None if options.start is None else open_plan(options.start, loaded.has_durations)
    with working("Solving") as progress:
        solution = ttp.solve(
            *loaded.problem,
            method=options.method,
            tiebreak=_tiebreak(options, loaded),
            start=start,
            progress=progress,
            **_shared_options(options, loaded),
        )
    outputs.deliver(solution, lambda: report.say_plan(solution, loaded))


def max_delivery(options: Namespace) -> None:
    outputs, loaded = _begin(options)
    text = options.deadline
    deadline = None if text is None else read_time("--deadline", text, loaded)
    with working("Solving"):
        delivery = ttp.max_delivery(
            *loaded.problem,
            deadline,
            tiebreak=_tiebreak(options, loaded),
            **_shared_options(options, loaded),
        )
    outputs.deliver(delivery, lambda: report.say_plan(delivery, loaded))


def frontier(options: Namespace) -> None:
    outputs, loaded = _begin(options, draws_places=False)
    with working("Finding the frontier") as progress:
        plans = ttp.frontier(
            *loaded.problem,
            max_points=options.max_points,
            progress=progress,
            **_shared_options(options, loaded),
        )
    outputs.deliver(plans, lambda: report.say_frontier(plans, loaded.unit))


def verify(options: Namespace) -> None:
    if suffix_of(address_of(options.plan).path) in SUFFIXES:
        verify_edited(options)
        return
    saved = read_saved(options.plan)
    loaded = load(options, "forbid")
    plan = plan_of(saved, options.plan, loaded.has_durations)
    objective, tolerance = objective_of(plan), options.tolerance
    if loaded.cost is not None and not (objective and objective.needs_cost):
        raise ttp.InputError("this plan was not made with --cost, so leave it out")
    with working("Checking"):
        ttp.verify(
            *loaded.problem,
            plan,
            cost=loaded.cost,
            capacity=loaded.capacity,
            tolerance=tolerance,
            expect=options.expect,
            unit=loaded.unit,
        )
    report.say_verified(plan, loaded.unit, tolerance, has_bounds=options.expect != "feasible")


def _solving(options: Namespace, loaded: Loaded) -> dict[str, Any]:
    return {"tiebreak": _tiebreak(options, loaded), **_shared_options(options, loaded)}


def trace(options: Namespace) -> None:
    loaded = load(options, options.missing)
    for iteration in ttp.trace(*loaded.problem, **_rules(options)):
        for line in ["", *str(iteration).splitlines()]:
            say(line)


COMMANDS = {
    "solve": solve,
    "max-delivery": max_delivery,
    "frontier": frontier,
    "report": lambda options: write_report(options, partial(_solving, options)),
    "sites": lambda options: choose_sites(options, partial(_solving, options)),
    "verify": verify,
    "trace": trace,
}


def _begin(options: Namespace, draws_places: bool = True) -> tuple[Outputs, Loaded]:
    outputs = Outputs(options)
    with outputs.telling():
        loaded = load(options, options.missing)
    outputs.prepare(loaded, draws_places=draws_places)
    return outputs, loaded


def _rules(options: Namespace) -> dict[str, Any]:
    """Those that this command has."""
    rules = {name: getattr(options, name) for name in RULES if name in options}
    if getattr(options, "single_destination", False):
        rules["single_source"] = "sources"
    return rules | {"allow_shortage": "pro_rata"} if getattr(options, "pro_rata", False) else rules


def _shared_options(options: Namespace, loaded: Loaded) -> dict[str, Any]:
    return {"cost": loaded.cost, "capacity": loaded.capacity, **_rules(options)}


def _tiebreak(options: Namespace, loaded: Loaded) -> Any:
    name = options.tiebreak or ("total-time" if loaded.cost is None else "none")
    return None if name == "none" else name.replace("-", "_")
