"""`ttp sites`."""

import re
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType
from typing import Any

import numpy as np

import ttp
from ttp import Choice, InfeasibleError, InputError, TimeLimitError
from ttp._cli.flags import note, solving_options
from ttp._cli.outputs import Outputs, check_paths
from ttp._cli.printing import say_plan, time_heading
from ttp._cli.terminal import say, say_table, working
from ttp._common.json_text import json_number, json_text
from ttp._common.labels import AMOUNT_ROLES, SIDES
from ttp._common.words import figure, listed

RANGE = re.compile(r"([0-9]{1,6})-([0-9]{1,6})")
MOST_TABLED = 12  # names in a row of the table
COUNT_FIELDS = ("time", "lower_bound", "chosen")

Attempt = Choice | InfeasibleError | TimeLimitError  # for one count


def sites(options: Namespace) -> None:
    counts, has_plan = _counts_in(options.counts), (options.count, options.deadline) != (None, None)
    if not has_plan and (not counts or options.output or options.plot):
        raise InputError("a plan needs --count or --deadline; --counts alone gives only a table")
    if options.keep_open_column and not vars(options)[AMOUNT_ROLES[SIDES.index(options.side)]]:
        raise InputError("--keep-open-column needs a file of the sites, as --supply or --demand")
    pages = [path for path in options.output if path.lower().endswith(".html")]
    check_paths(options, pages, (".html",))
    options.output = [path for path in options.output if path not in pages]
    outputs, shared, side = Outputs(options), solving_options(options), SIDES.index(options.side)
    data = outputs.data

    def choose(**terms: Any) -> Any:
        with working("Choosing") as progress:
            terms = shared | {"keep_open": options.keep_open, "side": options.side} | terms
            return ttp.choose_sites(data, **terms, progress=progress)

    plan, table = None, dict[int, Attempt]()
    with _hearing_ctrl_c() as heard:
        if has_plan:
            plan = choose(count=options.count, deadline=options.deadline)
        most = data.shape[side]
        for count in range(min(counts.start, most), min(counts.stop, most + 1)) if counts else ():
            try:
                if isinstance(plan, Choice) and count == options.count:
                    table[count] = plan
                elif not heard:
                    table[count] = choose(count=count, tiebreak=None)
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
        _say_table(table, data, side)
    else:
        terms = {name: shared[name] for name in ("missing", "tolerance", "threads", "time_limit")}
        terms |= {"plan": plan, "title": options.title, "counts": rows}
        report = partial(ttp.save_report, data, None, None, pages, **terms)
        jobs, more = (
            {" and ".join(pages): report} if pages else {},
            {"counts": rows} if rows else {},
        )
        outputs.deliver(plan, lambda: _say(plan, table, data, side), more, jobs)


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
        document = outcome.to_dict()
    elif isinstance(outcome, TimeLimitError):
        document = {"lower_bound": json_number(outcome.lower)}
    return {"count": count} | {key: document.get(key) for key in COUNT_FIELDS}


def _say(plan: ttp.Plan, table: dict[int, Attempt], data: ttp.ProblemData, side: int) -> None:
    say_plan(plan)
    if table:
        _say_table(table, data, side)


def _say_table(table: dict[int, Attempt], data: ttp.ProblemData, side: int) -> None:
    def cells(count: int, plan: Attempt) -> list[str]:
        if isinstance(plan, TimeLimitError):
            return [str(count), "", "out of time", figure(plan.lower)]
        if isinstance(plan, InfeasibleError) or plan.chosen is None:
            return [str(count), "", "no plan", ""]
        new = np.setdiff1d(plan.chosen, [] if plan.kept_open is None else plan.kept_open)
        chosen = listed(new, lambda node: data.labels.place(side, node), MOST_TABLED)
        return [str(count), chosen, figure(plan.time), figure(plan.lower_bound)]

    headings = "count", "new sites", time_heading(data.unit), "at least"
    say()
    say_table(headings, [cells(*each) for each in table.items()], 2)
