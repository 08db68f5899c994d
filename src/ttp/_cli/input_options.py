"""The options that say where the problem is, and how to read its files."""

import argparse
from typing import Any, get_args

from ttp._common.hints import (
    DecimalMark,
    Labelling,
    Layout,
    MetricName,
    Mode,
    Spelling,
    TimeUnit,
    Unlisted,
    Unrouted,
)
from ttp._common.labels import AMOUNT_ROLES

COLUMN_ROLES = {
    "source": "a table of routes: its sources",
    "destination": "a table of routes: its destinations",
    "time": "a table of routes: its times",
    "cost": "a table of routes: its costs",
    "capacity": "a table of routes: its capacities",
    "name": "the files of amounts: the names of the places",
    "node": "the files of amounts: the nodes of the places; none snaps them by their coordinates",
    "supply": "the supply",
    "demand": "the demand",
    "direction": "a table of roads: which are one-way; none reads each row as one way",
    "backward": "a table of roads: which are open on the way back",
    "reverse_time": "a table of roads: the time of the way back",
    "speed": "lines or lengths: their speeds",
}


def add_problem_options(parser: argparse.ArgumentParser, matrices: bool = True) -> None:
    parser.add_argument(
        "times",
        metavar="TIMES",
        nargs="*",
        help="a tableau, a matrix, a table of routes or a routing service's replies. Leave it out "
        "to measure between the places' coordinates",
    )
    add = parser.add_argument_group(
        "the problem",
        "Each WHAT is a file, a column of the table of routes, or one number for all.",
    ).add_argument
    add("--supply", metavar="WHAT", help="what each source has")
    add("--demand", metavar="WHAT", help="what each destination needs")
    for name in AMOUNT_ROLES:
        each = f"for the places in the --{name} file: such as 1, or inf for no limit"
        add(f"--{name}-each", metavar="N", help=each)
    if matrices:
        add("--cost", metavar="WHAT", help="the cost of one unit on each route")
        add("--capacity", metavar="WHAT", help="the most that each route can carry")
    waits = "a time added at each {}: one for all, a column of its file of amounts, or a file"
    add("--source-wait", metavar="WAIT", help=waits.format("source"))
    add("--destination-wait", metavar="WAIT", help=waits.format("destination"))
    add(
        "--metric",
        choices=get_args(MetricName),
        help="without TIMES (default: haversine or euclidean)",
    )
    add("--unit", choices=get_args(TimeUnit), help="of times that are plain numbers")
    add("--crs", help="the system of coordinates that state none, such as EPSG:3067")
    add = parser.add_argument_group("roads, in place of TIMES").add_argument
    roads = "an OpenStreetMap extract, a layer of lines, a graph or a table of roads"
    add("--network", metavar="ROADS", help=roads)
    add("--mode", choices=get_args(Mode), help="on OpenStreetMap's roads (default: driving)")
    add("--speed", help="one speed on all roads, in km/h or such as 3mph")
    add("--speeds", metavar="FILE", help="OpenStreetMap's tags and your own speeds for them")
    add("--access-speed", metavar="SPEED", help="count all of the way from a place to its road")
    add("--max-snap", type=float, metavar="METRES", help="refuse places farther from any road")
    add("--close", metavar="FILE", action="append", help="close the roads that these shapes touch")
    add("--undirected", action="store_true", help="each road goes both ways")
    add("--nodes", metavar="FILE", help="the coordinates of the nodes, if the roads have none")


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "reading files",
        "An error names those that it needs. A file may be - for standard input, and may name a "
        "sheet and a range: book.xlsx:Model:B2:F5.",
    ).add_argument
    doubt: dict[str, Any] = {"metavar": "DOUBT", "action": "append", "default": []}
    add("--accept", help="take these doubtful cells as they stand; may be repeated", **doubt)
    add("--drop", help="leave them out, or the rows of COLUMN:VALUE; may be repeated", **doubt)
    add("--swap-axes", choices=AMOUNT_ROLES, help="the file whose latitudes are its longitudes")
    for role, meaning in COLUMN_ROLES.items():
        add(f"--{role.replace('_', '-')}-column", metavar="NAME", help=meaning)
    add("--layout", choices=get_args(Layout), help="of the times, where that is in doubt")
    add("--labels", choices=get_args(Labelling), help="what a matrix has names for")
    no_route = "a time that means no route, such as -1; may be repeated"
    add("--no-route", metavar="VALUE", action="append", default=[], help=no_route)
    unlisted = "places that the amounts leave out are an error, or have none"
    add("--unlisted", choices=get_args(Unlisted), default="raise", help=unlisted)
    unrouted = "places with no row in a table of routes are an error, or have no route"
    add("--unrouted", choices=get_args(Unrouted), default="raise", help=unrouted)
    add(
        "--spelling",
        choices=get_args(Spelling),
        help="whether Ford and ford are two places, or one",
    )
    add("--tiles-across", type=int, metavar="N", help="how many replies lie side by side")
    add("--sheet", metavar="NAME", help="the workbook's sheet with the times")
    add("--decimal", choices=get_args(DecimalMark), help="the decimal mark of text files")
    add("--encoding", metavar="NAME", help="of text files that are not Unicode, such as cp1250")
