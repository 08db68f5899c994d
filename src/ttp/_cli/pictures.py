"""--plot: a picture as the bytes of a file, drawn without a window."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ttp._errors import InputError
from ttp._files.problem import Loaded
from ttp._plot import frontier, on_map, on_matrix
from ttp._results.plans import Plan

DOTS_PER_INCH = 130


def plan_painter(loaded: Loaded, kind: str | None, path: str) -> Callable[[Plan], bytes]:
    """Settles what to draw before the solver runs, so that a refusal costs no work."""
    found = None if kind == "matrix" else loaded.coordinates()
    if found is not None:
        sources, sinks, geographic = found
        return lambda plan: _rendered(
            path,
            on_map.SIZE,
            lambda ax: on_map.draw_map(sources[:, :2], sinks[:, :2], plan, geographic, ax),
        )
    if kind == "map":
        raise InputError(
            "a map needs coordinates in the --supply and --demand files: columns 'latitude' and "
            "'longitude', or 'x' and 'y'"
        )
    return lambda plan: _rendered(
        path, on_matrix.size_for(plan), lambda ax: on_matrix.draw_matrix(loaded.times, plan, ax)
    )


def paint_frontier(plans: list[Plan], path: str) -> bytes:
    return _rendered(path, frontier.SIZE, lambda ax: frontier.draw_frontier(plans, ax))


def _rendered(path: str, size: tuple[float, float], draw: Callable[[Any], Any]) -> bytes:
    figure, buffer = Figure(size, dpi=DOTS_PER_INCH, layout="constrained"), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # one for each letter of each name
        draw(figure.subplots())
        figure.savefig(buffer, format=Path(path).suffix[1:].lower(), bbox_inches="tight")
    return buffer.getvalue()
