"""Printing, and progress while a terminal waits. Text is never read as markup."""

import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.table import Table
from rich.text import Text

from ttp import Progress
from ttp._common.labels import printable
from ttp._common.words import figure

MOST_WIDTH = 100_000  # so that no name is cut short


def say(line: str = "", style: str = "") -> None:
    if style and sys.stdout.isatty():
        Console().print(Text(printable(line), style), soft_wrap=True)
    else:
        print(printable(line))


def use_utf8() -> None:
    """For data that another program reads, which must not depend on the console's code page."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.flush()
        sys.stdout.reconfigure(encoding="utf-8")


def say_table(
    headings: Sequence[str], rows: Sequence[Sequence[str]], names: int, marked: Collection[int] = ()
) -> None:
    """The first `names` columns stand to the left, and the numbers after them to the right."""
    table = Table(box=None, padding=(0, 0, 0, 2))
    for col, heading in enumerate([*headings, ""]):
        table.add_column(heading, justify="left" if col < names else "right", no_wrap=True)
    for number, row in enumerate(rows):
        table.add_row(*map(Text, row), "<- slowest" * (number in marked))
    lines = Console(width=MOST_WIDTH).render_lines(table, pad=False)
    for number, line in enumerate(lines, -1):
        style = "bold" if number < 0 else "bold red" * (number in marked)
        say("".join(segment.text for segment in line).rstrip(), style)


@contextmanager
def working(task: str) -> Iterator[Callable[[Progress], None] | None]:
    """Show the task on a terminal until it ends. Gives a callback for the solver's progress."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.progress import Progress as Display
    from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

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
