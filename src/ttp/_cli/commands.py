"""solve, max-delivery, frontier, report, verify and trace."""

import sys
from argparse import Namespace

import ttp
from ttp._cli.flags import has_cost, solving_options
from ttp._cli.loading import Files, load
from ttp._cli.outputs import Outputs, check_paths
from ttp._cli.printing import say_frontier, say_plan, say_wrapped
from ttp._cli.sites_command import sites
from ttp._cli.terminal import say, working
from ttp._common.json_text import json_text
from ttp._common.words import counted, figure


def solve(options: Namespace) -> None:
    outputs = Outputs(options)
    start = None if options.start is None else ttp.load_plan(options.start)
    with working("Solving") as progress:
        terms = {"method": options.method, "start": start, "progress": progress}
        solution = ttp.solve(outputs.data, **terms, **solving_options(options))
    outputs.deliver(solution, lambda: say_plan(solution))


def max_delivery(options: Namespace) -> None:
    outputs = Outputs(options)
    with working("Solving"):
        delivery = ttp.max_delivery(
            outputs.data, deadline=options.deadline, **solving_options(options)
        )
    outputs.deliver(delivery, lambda: say_plan(delivery))


def frontier(options: Namespace) -> None:
    outputs, total = Outputs(options), "cost" if has_cost(options) else "total time"
    with working("Finding the frontier") as progress:
        terms = {"max_points": options.max_points, "progress": progress}
        plans = ttp.frontier(outputs.data, **terms, **solving_options(options))
    outputs.deliver(plans, lambda: say_frontier(plans, outputs.data.unit, total))


def report(options: Namespace) -> None:
    paths = list(dict.fromkeys(options.output))
    if not (paths or options.json):
        raise ttp.InputError("say where the report goes: -o report.html, -o report.json or --json")
    check_paths(options, paths, (".html", ".json"))
    files, terms = Files(options), solving_options(options)
    data = load(options, files)
    terms |= {"tiebreak": terms["tiebreak"] or False, "deadline": options.deadline}
    terms |= {"compare": options.compare, "before": options.close and files.before_closing()}
    with working("Solving"):
        figures = ttp.save_report(data, None, None, paths, title=options.title, **terms)
    if options.json:
        sys.stdout.write(json_text(figures))
    else:
        say()
        say(f"Time: {figure(figures['time'])} {figures['time_unit'] or ''}".rstrip(), "bold")
        if (left := figures["left_out"])["count"]:
            say(f"Left out: {figure(left['amount'])}, at {counted(left['count'], 'place')}.")
        say(f"Wrote {' and '.join(paths)}.")


def verify(options: Namespace) -> None:
    data, terms = load(options), {"tolerance": options.tolerance, "expect": options.expect}
    plan = options.plan
    if options.encoding or options.decimal:  # these are for a table of shipments too
        is_saved = plan.lower().endswith(".json")
        plan = (
            plan
            if is_saved
            else ttp.read_table(plan, encoding=options.encoding, decimal=options.decimal)
        )
    with working("Checking"):
        verdict, *lines = ttp.review(data, None, None, plan, **terms).splitlines()
    say()
    say(verdict, "bold")
    for line in lines:
        say_wrapped(line)


def trace(options: Namespace) -> None:
    for iteration in ttp.trace(load(options), **solving_options(options)):
        for line in ["", *str(iteration).splitlines()]:
            say(line)


COMMANDS = {
    "solve": solve,
    "max-delivery": max_delivery,
    "frontier": frontier,
    "report": report,
    "sites": sites,
    "verify": verify,
    "trace": trace,
}
