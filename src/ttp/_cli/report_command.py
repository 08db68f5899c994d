"""`ttp report`."""

import os
import re
import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

from ttp._api.report import SUFFIXES, Inquiry, inquire, noting, report_bytes, require_for
from ttp._cli.flags import as_flag
from ttp._cli.loading import load, request_of
from ttp._cli.outputs import write_each
from ttp._cli.printing import with_unit
from ttp._cli.terminal import say, working
from ttp._common.errors import InputError
from ttp._common.messages import Option, spelled
from ttp._io.output import suffix_of
from ttp._io.plan_documents import json_text
from ttp._io.problem import Loaded
from ttp._io.replacing import check_output, write_atomically
from ttp._io.report_figures import report_figures
from ttp._tables.headed import UNUSED


def write_report(options: Namespace, options_for: Callable[[Loaded], dict[str, Any]]) -> None:
    """`options_for` gives those of `solve`, once the problem is loaded."""
    paths, notes = list(dict.fromkeys(options.output)), list[str]()
    if not (paths or options.json):
        raise InputError("say where the report goes: -o report.html, -o report.json or --json")
    for path in paths:
        check_output(path, SUFFIXES, request_of(options).paths())
    require_for(list(map(suffix_of, paths)))
    loaded: Loaded = noting(lambda: load(options, options.missing), notes)
    with working("Solving"):
        figures, inquiry = figures_of(options, loaded, notes, **options_for(loaded))
    failure = write_each(
        {path: partial(write_page, path, figures, inquiry, loaded) for path in paths}
    )
    if not options.json:
        say()
        say(f"Time: {with_unit(inquiry.plan.time, loaded.unit)}", "bold")
    if failure is not None:
        raise failure
    if options.json:
        sys.stdout.write(json_text(figures))
    else:
        say(f"Wrote {' and '.join(paths)}.")


def figures_of(
    options: Namespace, loaded: Loaded, notes: list[str], **solving: Any
) -> tuple[dict[str, Any], Inquiry]:
    """`solving` holds the options of `inquire`."""
    inquiry: Inquiry = noting(lambda: inquire(*loaded.problem, **solving), notes)
    paths = sorted(request_of(options).paths(), key=len, reverse=True)

    def without_folders(text: Any) -> Any:
        for path in paths if isinstance(text, str) else ():
            text = text.replace(path, os.path.basename(path))
        return text

    def spell(option: Option) -> str:
        return as_flag(option._replace(value=without_folders(option.value)))

    # A report is passed on, so it names files without their folders, and no column that is unused.
    assumed = [without_folders(spelled(told, spell)) for told in (*loaded.notes, *notes)]
    read = [without_folders(re.sub(f"{UNUSED}.*", ".", line.strip())) for line in loaded.summary]
    about = {"title": options.title, "unit": loaded.unit, "read": read, "assumed": assumed}
    return report_figures(*inquiry, **about), inquiry


def write_page(path: str, figures: dict[str, Any], inquiry: Inquiry, loaded: Loaded) -> None:
    located = loaded.coordinates() if suffix_of(path) == ".html" else None
    write_atomically(
        path, report_bytes(figures, inquiry, loaded.problem[0], located, suffix_of(path))
    )
