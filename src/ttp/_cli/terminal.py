"""Printing, and progress while a terminal waits. Text is never read as markup."""

import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager

from rich.cells import cell_len
from rich.console import Console
from rich.progress import Progress as Display
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from ttp._common.labels import printable
from ttp._common.words import figure
from ttp._solver.run import Progress


def say(line: str = "", style: str = "") -> None:
    if style and sys.stdout.isatty():
        Console().print(Text(printable(line), style), soft_wrap=True)
    else:
        print(printable(line))


def write_utf8(text: str) -> None:
    """Data for another program, which must not depend on the console's code page."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.flush()
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)


def say_table(
    headings: Sequence[str], rows: Sequence[Sequence[str]], names: int, marked: Collection[int] = ()
) -> None:
    """The first `names` columns stand to the left, and the numbers after them to the right."""
    widths = [max(map(cell_len, column)) for column in zip(headings, *rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True)]
        padded = [c + gaps[k] if k < names else gaps[k] + c for k, c in enumerate(cells)]
        return f"  {'  '.join(padded)}".rstrip()

    say(line(headings), "bold")
    for number, row in enumerate(rows):
        if number in marked:
            say(f"{line(row)}  <- slowest", "bold red")
        else:
            say(line(row))


@contextmanager
def working(task: str) -> Iterator[Callable[[Progress], None] | None]:
    """Show the task on a terminal until it ends. Gives a callback for the solver's progress."""
    if not sys.stderr.isatty():
        yield None
        return
    columns = (
        SpinnerColumn("line"),
        TextColumn("{task.description}", markup=False),
        TimeElapsedColumn(),
    )
    with Display(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        line = display.add_task(task, total=None)

        def report(progress: Progress) -> None:
            upper = "" if progress.upper is None else f" and at most {figure(progress.upper)}"
            bounds = f"the time is at least {figure(progress.lower)}{upper}"
            pivots = f", {progress.pivots:,} pivots" if progress.pivots else ""
            display.update(line, description=f"{task}: {bounds}{pivots}")

        yield report
