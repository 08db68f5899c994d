"""`ttp sites`."""

import re
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from types import FrameType
from typing import Any

import ttp
from ttp._api.report import noting, require_for
from ttp._cli import printing as report
from ttp._cli.flags import note
from ttp._cli.given_times import read_time
from ttp._cli.loading import load, request_of
from ttp._cli.outputs import Outputs
from ttp._cli.report_command import figures_of, write_page
from ttp._cli.terminal import say, say_table, working
from ttp._common.errors import InfeasibleError, InputError, TimeLimitError
from ttp._common.labels import SIDES
from ttp._common.words import figure, listed
from ttp._io.output import suffix_of
from ttp._io.plan_documents import choice_fields, json_number, json_text
from ttp._io.problem import Loaded
from ttp._io.replacing import check_output
from ttp._solver.results.choice import Choice
from ttp._solver.results.plan_fields import labels_of, terms_of

RANGE = re.compile(r"([0-9]{1,6})(?:-|\.\.)([0-9]{1,6})")
COUNT_FIELDS = ("time", "lower_bound", "chosen")

Attempt = Choice | InfeasibleError | TimeLimitError  # for one count


def choose_sites(options: Namespace, options_for: Callable[[Loaded], dict[str, Any]]) -> None:
    """`options_for` gives those that `solve` has too, once the problem is loaded."""
    counts, has_plan = _counts_in(options.counts), (options.count, options.deadline) != (None, None)
    if not has_plan and (not counts or options.output or options.plot):
        raise InputError("a plan needs --count or --deadline; --counts alone gives only a table")
    pages = [path for path in options.output if suffix_of(path) == ".html"]
    for path in pages:
        check_output(path, (".html",), request_of(options).paths())
    require_for([".html"] * bool(pages))
    options.output, notes = [path for path in options.output if path not in pages], list[str]()
    outputs = Outputs(options)
    with outputs.telling():
        loaded: Loaded = noting(lambda: load(options, options.missing), notes)
    outputs.prepare(loaded)
    shared = options_for(loaded)
    del shared["capacity"]

    def choose(**terms: Any) -> Choice:
        with working("Choosing") as progress:
            terms = shared | {"keep_open": options.keep_open, "side": options.side} | terms
            return ttp.choose_sites(*loaded.problem, **terms, progress=progress)

    plan, table = None, dict[int, Attempt]()
    with _hearing_ctrl_c() as heard:
        if has_plan:
            text = options.deadline
            deadline = None if text is None else read_time("--deadline", text, loaded)
            plan = noting(lambda: choose(count=options.count, deadline=deadline), notes)
        sites = loaded.times.matrix.shape[SIDES.index(options.side)]
        for count in range(min(counts.start, sites), min(counts.stop, sites + 1)) if counts else ():
            try:
                if plan is not None and count == options.count:
                    table[count] = plan
                elif not heard:
                    table[count] = choose(count=count, tiebreak=None, cost=None)
            except (InfeasibleError, TimeLimitError) as error:
                table[count] = error
            except KeyboardInterrupt:
                if plan is None and not table:
                    raise
    if heard and counts:
        note("Ctrl-C ended the table of counts")
    rows = [_record(count, each) for count, each in table.items()]
    if plan is None and options.json:
        sys.stdout.write(json_text({"format": "ttp-counts", "format_version": 1, "counts": rows}))
    elif plan is None:
        _say_table(table, loaded.unit)
    else:
        terms = {name: shared[name] for name in ("missing", "tolerance", "threads", "time_limit")}
        asked = cache(lambda: figures_of(options, loaded, notes, plan=plan, **terms))

        def write(path: str) -> None:
            figures, inquiry = asked()
            write_page(path, figures | {"counts": rows}, inquiry, loaded)

        jobs, more = (
            {path: partial(write, path) for path in pages},
            {"counts": rows} if rows else {},
        )
        outputs.deliver(plan, lambda: _say(plan, table, loaded), more, jobs)


@contextmanager
def _hearing_ctrl_c() -> Iterator[list[int]]:
    """A search takes Ctrl-C as its own end, and returns. This list tells whether there was one."""
    heard, handler = list[int](), signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield heard
        return

    def hear(number: int, frame: FrameType | None) -> None:
        heard.append(number)
        handler(number, frame)

    signal.signal(signal.SIGINT, hear)
    try:
        yield heard
    finally:
        signal.signal(signal.SIGINT, handler)


def _counts_in(text: str | None) -> range:
    if text is None:
        return range(0)
    if (found := RANGE.fullmatch(text)) is None or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"--counts {text} is no range from 1 up, such as 3-8")
    return range(int(found[1]), int(found[2]) + 1)


def _record(count: int, outcome: Attempt) -> dict[str, Any]:
    document = {}
    if isinstance(outcome, Choice):
        document = choice_fields(outcome) | {"time": json_number(outcome.time)}
    elif isinstance(outcome, TimeLimitError):
        document = {"lower_bound": json_number(outcome.lower)}
    return {"count": count} | {key: document.get(key) for key in COUNT_FIELDS}


def _say(plan: Choice, table: dict[int, Attempt], loaded: Loaded) -> None:
    report.say_plan(plan, loaded)
    if table:
        _say_table(table, loaded.unit)


def _say_table(table: dict[int, Attempt], unit: str | None) -> None:
    def cells(count: int, plan: Attempt) -> list[str]:
        if isinstance(plan, TimeLimitError):
            return [str(count), "", "out of time", figure(plan.lower)]
        if isinstance(plan, InfeasibleError) or plan.chosen is None:
            return [str(count), "", "no plan", ""]
        labels, side = labels_of(plan), terms_of(plan).site_side or 0
        sites = listed(plan.chosen, lambda node: labels.place(side, node))
        return [str(count), sites, figure(plan.time), figure(plan.lower_bound)]

    headings = "count", "sites", "time" if unit is None else f"time ({unit})", "at least"
    say()
    say_table(headings, [cells(*each) for each in table.items()], 2)
