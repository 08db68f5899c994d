"""The commands and their options. This needs none of the extras, so --help always works."""

import argparse
from collections.abc import Iterable
from typing import Any, NoReturn, get_args

from ttp import __version__
from ttp._cli.input_options import add_problem_options, add_reading_options
from ttp._common.errors import InputError
from ttp._common.hints import Claim, Method, Tiebreak
from ttp._common.labels import SIDES

EXAMPLES = """examples:
  ttp solve tableau.csv
  ttp solve times.csv --supply depots.csv --demand shops.csv -o plan.json -o plan.xlsx
  ttp solve --network city.osm.pbf --supply depots.gpkg --demand shops.gpkg -o plan.gpkg
  ttp max-delivery tableau.csv --deadline 10
  ttp report times.csv --supply depots.csv --demand shops.csv -o report.html
  ttp sites times.csv --supply 300 --demand shops.csv --count 3 --plot map.png
  ttp verify plan.json times.csv --supply depots.csv --demand shops.csv

exit codes:
  0 done, 1 could not run, 2 bad input, 3 no plan exists, 4 the check failed, 5 out of time"""
TOLERANCE = "of the total, that may stay undelivered"


# What --help shows. The other flags are under --help-all, and an error names those that it needs.
FIRST_FLAGS = {"plan", "times", "supply", "demand", "network", "output", "plot", "json", "help"}
FIRST_FLAGS |= {"deadline", "count", "keep_open", "expect", "allow_shortage", "help_all"}


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would stop working once a later release adds a like-named option.
        super().__init__(allow_abbrev=False, **options)

    def show_first_flags(self) -> None:
        for action in self._actions:
            action.help = action.help if action.dest in FIRST_FLAGS else argparse.SUPPRESS
        for group in self._action_groups:
            if all(action.help == argparse.SUPPRESS for action in group._group_actions):
                group.title = group.description = None

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def parse_arguments(arguments: list[str]) -> argparse.Namespace:
    parser = Parser(
        prog="ttp",
        description="Find the transport plan whose slowest route is as fast as possible.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"time-transport {__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    commands = {}
    for name, summary, add_options in (
        ("solve", "find the fastest plan, and say why none is faster", _solve),
        ("max-delivery", "find the most that can arrive by a deadline", _max_delivery),
        ("report", "write a page with the plan and the questions that follow", _report),
        ("sites", "choose the sites with which the plan is fastest", _sites),
        ("verify", "check a saved or edited plan against its inputs", _verify),
        ("trace", "print the paper's tableaux step by step", _trace),
        ("frontier", "print the trade-off between time and cost", _frontier),
    ):
        usage = f"ttp {name} {'PLAN ' * (name == 'verify')}[TIMES] [options]"
        own = commands[name] = subparsers.add_parser(
            name, help=summary, description=summary, usage=usage, prog=f"ttp {name}"
        )
        own.add_argument("--help-all", action="help", help="show every option")
        own.set_defaults(command=name)
        add_options(own)
        add_reading_options(own)
        if "--help-all" not in arguments:
            own.show_first_flags()
    command = arguments[0] if arguments else None
    if command in commands:  # this way files may also follow options
        return commands[command].parse_intermixed_args(arguments[1:])
    return parser.parse_args(arguments or ["--help"])


def _rules(parser: argparse.ArgumentParser, limits: bool = True, totals: bool = True) -> Any:
    add = parser.add_argument_group("solving").add_argument
    if totals:
        shortage = "if demand exceeds supply, ship all there is"
        add("--allow-shortage", action="store_true", help=shortage)
        add("--tolerance", type=float, metavar="SHARE", help=TOLERANCE)
    add(
        "--missing",
        choices=("raise", "forbid"),
        default="raise",
        help="NaN in a NumPy file is an error, or no route",
    )
    if limits:
        add("--threads", type=int, metavar="N", help="for scanning the times")
        add("--time-limit", type=float, metavar="SECONDS", help="give up after this long")
    return add


def _results(parser: argparse.ArgumentParser, is_plan: bool = True) -> None:
    add = parser.add_argument_group("results", "-o and --plot may be repeated.").add_argument
    add("--json", action="store_true", help="print one JSON object instead of text")
    files: dict[str, Any] = {"metavar": "FILE", "action": "append", "default": []}
    kinds = (
        ".csv, .tsv, .xlsx, .parquet, .json, .gpkg or .geojson file; - is CSV on standard output"
    )
    add("-o", "--output", help=f"also write a {kinds}", **files)
    add("--plot", help="also draw a .png, .svg or .pdf picture", **files)
    if is_plan:
        add("--plot-kind", choices=("map", "matrix"), help="default: map, if there are coordinates")


def _tiebreak(add: Any, names: Iterable[str], among: str) -> None:
    add(
        "--tiebreak",
        choices=[*(name.replace("_", "-") for name in names), "none"],
        help=f"what to minimize among the {among} plans (default: total-time, or the --cost)",
    )


def _fastest(parser: argparse.ArgumentParser) -> Any:
    add = _rules(parser)
    shares = "if demand exceeds supply, give each destination its share"
    add("--pro-rata", action="store_true", help=shares)
    _tiebreak(add, get_args(Tiebreak), "fastest")
    unsplit = parser.add_argument_group("without splitting").add_mutually_exclusive_group()
    for name, told in (("source", "destination"), ("destination", "source")):
        unsplit.add_argument(f"--single-{name}", action="store_true", help=f"each {told} has one")
    return add


def _solve(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    add = _fastest(parser)
    add(
        "--method",
        choices=get_args(Method),
        default="auto",
        help="szwarc and reference are the paper's",
    )
    add("--start", metavar="PLAN", help="an earlier JSON plan to re-plan from")
    _results(parser)


def _max_delivery(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    add = _rules(parser, totals=False)
    deadline = "such as 45 or 1:30; without one, all that can arrive does so as soon as it can"
    add("--deadline", metavar="TIME", help=deadline)
    _tiebreak(add, ("total_time", "lexicographic"), "fullest")
    _results(parser)


def _report(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    _fastest(parser)
    add = parser.add_argument_group("results").add_argument
    page = "a .html page, or its figures as .json; may be repeated"
    add("-o", "--output", metavar="FILE", action="append", default=[], help=page)
    add("--json", action="store_true", help="print the figures as one JSON object")
    add("--title", help="the heading of the page")
    add("--deadline", metavar="TIME", help="a standard: lead with the share that meets it")
    add("--compare", metavar="PLAN", help="another arrangement: a file of a plan, or nearest")


def _sites(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser, matrices=False)
    add = parser.add_argument_group("choosing").add_argument
    add("--count", type=int, metavar="N", help="how many sites to choose")
    add(
        "--deadline",
        metavar="TIME",
        help="with --count, serve the most within it; without, find the fewest sites that meet it",
    )
    add("--counts", metavar="A-B", help="also a table of the best time for each of these counts")
    kept = "a site that must be chosen; may be repeated"
    add("--keep-open", metavar="NAME", action="append", default=[], help=kept)
    add("--keep-open-column", metavar="NAME", help="of the sites' file: marks those that exist")
    add("--side", choices=SIDES, default="sources", help="of the sites")
    add("--single-source", action="store_true", help="each other place has just one site")
    add("--title", help="the heading of a report, which -o writes to a .html file")
    add = _rules(parser, totals=False)
    add("--tolerance", type=float, metavar="SHARE", help=TOLERANCE)
    add("--cost", metavar="WHAT", help="the cost of one unit on each route")
    _tiebreak(add, get_args(Tiebreak), "fastest")
    _results(parser)


def _verify(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "plan",
        metavar="PLAN",
        help="a JSON plan saved by solve or max-delivery, or a table of shipments",
    )
    add_problem_options(parser)
    add = parser.add_argument_group("checking").add_argument
    add("--tolerance", type=float, metavar="SHARE", help=f"{TOLERANCE} (default: none)")
    add("--expect", choices=get_args(Claim), help="what the plan must prove; feasible is least")


def _trace(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser, matrices=False)
    _rules(parser, limits=False)


def _frontier(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    _rules(parser)("--max-points", type=int, metavar="N", help="find at most so many plans")
    _results(parser, is_plan=False)
