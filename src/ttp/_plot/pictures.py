"""A picture as the bytes of a file, drawn without a window."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ttp._plot import coverage, frontier, on_map, on_matrix, on_network
from ttp._solver.results.answers import Coverage
from ttp._solver.results.plans import Plan
from ttp._solver.times.source import Source
from ttp._streets.network import Geography

DOTS_PER_INCH = 130


def picture_bytes(
    result: Plan | list[Plan] | Coverage,
    scene: Geography | Source | None,
    unit: str | None,
    suffix: str,
    retouch: Callable[[Axes], object] = lambda ax: None,
) -> bytes:
    """A plan is drawn on a map, or on its times."""
    draw: Callable[[Axes, str | None], Any]
    if isinstance(result, list):
        size, draw = frontier.SIZE, partial(frontier.draw_frontier, result)
    elif isinstance(result, Coverage):
        size, draw = coverage.SIZE, partial(coverage.draw_coverage, result)
    elif not isinstance(scene, Geography):
        assert scene is not None
        size, draw = on_matrix.size_for(result), partial(on_matrix.draw_matrix, scene, result)
    elif scene.network is None:
        size, draw = on_map.SIZE, partial(on_map.draw_map, scene.coordinates, result)
    else:
        streets = on_network.streets_for(scene.network)
        size, draw = on_map.SIZE, partial(on_network.draw_network, scene.network, result, streets)
    figure, buffer = Figure(size, DOTS_PER_INCH, layout="constrained"), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # one for each letter of each name
        retouch(draw(figure.subplots(), unit))
        figure.savefig(buffer, format=suffix[1:], bbox_inches="tight")
    return buffer.getvalue()
