"""Read the problem that the options name."""

import sys
from argparse import Namespace
from dataclasses import replace
from typing import Any

from ttp._cli import printing as report
from ttp._cli.flags import note
from ttp._cli.input_options import COLUMN_ROLES
from ttp._cli.terminal import say, working
from ttp._cli.waits import add_waits
from ttp._io.advice import load_or_advise
from ttp._io.inputs import Inputs
from ttp._io.problem import Loaded
from ttp._io.request import Request
from ttp._streets.tags import given_speed
from ttp._tables.coordinates import given_system
from ttp._tables.query import DECIMAL_MARKS, Choices


def request_of(options: Namespace) -> Request:
    given = vars(options)
    parts: tuple[str, ...] = ("supply", "demand", "cost", "capacity", "metric", "tiles_across")
    parts += "network", "nodes", "undirected", "source_wait", "destination_wait"
    parts += "unit", "access_speed", "max_snap"
    columns = {role: name for role in COLUMN_ROLES if (name := given[f"{role}_column"])}
    marks = tuple(options.no_route)
    choices = Choices(
        options.layout,
        options.labels,
        columns,
        marks,
        options.unlisted,
        unrouted=options.unrouted,
        spelling=options.spelling,
        crs=given_system(options.crs),
        mode=options.mode,
        speed=given_speed(options.speed, "speed"),
    )
    times, *tiles = options.times or [None]
    named: dict[str, Any] = {part: given.get(part) for part in parts}
    return Request(times, **named, choices=choices, more_tiles=tuple(tiles))


def inputs_for(options: Namespace) -> Inputs:
    request, mark = request_of(options), DECIMAL_MARKS[options.decimal]
    return Inputs(request.paths(), options.encoding, mark, options.sheet, request.choices.crs)


def load(options: Namespace, missing: str) -> Loaded:
    """Read the problem, and say how it was read."""
    request, is_json = request_of(options), getattr(options, "json", False)
    inputs = inputs_for(options)
    try:
        with working("Reading"):
            loaded = add_waits(load_or_advise(request, inputs), request, inputs)
            is_wanted = not is_json or options.command in ("report", "sites")
            summary = report.describe_input(loaded, missing) if is_wanted else []
    finally:  # what was assumed may be the cause of an error
        for told in inputs.notes:
            note(told)
    for line in [] if is_json else summary:
        say(line, "dim")
    sys.stdout.flush()
    return replace(loaded, summary=summary, notes=inputs.notes)
