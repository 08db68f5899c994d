"""The plan along the roads of its network."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ttp._common.errors import InputError
from ttp._common.types import ROWS, Floats, Ints
from ttp._plot import style
from ttp._plot.colours import PALETTE, colouring_of
from ttp._plot.given_points import checked, named_points
from ttp._plot.map_names import name_places
from ttp._plot.on_map import (
    MOST_LINES,
    MOST_MARKS,
    SIZE,
    crowding,
    draw_bottleneck,
    draw_lines,
    finish_map,
    on_axes,
)
from ttp._solver.results.plan_fields import labels_of
from ttp._solver.results.plans import Plan
from ttp._streets.network import (
    Network,
    graph_of,
    ground_of,
    loads_of,
    paths_of,
    positions_of,
    routes_of,
)
from ttp._streets.road_shapes import spans_of, vertices_along
from ttp._streets.street_index import Streets
from ttp._tables.names import rows_for

ROAD, WAY_TO_ROAD = "#cfcfcf", "#888888"
WIDTHS = 8  # of used roads. Those of one width and colour are drawn as one line
VERTICES_PER_LINE = 50_000  # a longer one could overflow the renderer
MOST_SLOWEST = 200


def draw_network(
    network: Network, plan: Plan, streets: Streets, ax: Axes | None, unit: str | None
) -> Axes:
    graph, (legs, loads) = graph_of(network), loads_of(network, plan)
    ground, snaps = ground_of(network)._replace(streets=streets), graph.snaps
    positions = positions_of(network, plan)
    nodes = [ground.named(graph.places[side][own]) for side, own in enumerate(positions)]
    feet = [ground.points(each[:, 1]) for each in nodes]
    places = [snaps[k].places[own] if k in snaps else feet[k] for k, own in enumerate(positions)]
    slow = np.flatnonzero(style.slowest(plan))[:MOST_SLOWEST]
    paths = paths_of(network, *(ends[slow] for ends in routes_of(network, plan)))
    slowest, owners = ground.lines_of(*paths) if len(slow) else (np.empty((0, 2)), slow)
    (corners, pieces), ax = ground.courses_of(legs), style.axes_for(ax, SIZE)
    vertices, corners, slowest, *spots = on_axes(
        ax, [streets.courses.vertices, corners, slowest, *places, *feet], streets.system
    )
    places, feet = spots[:2], spots[2:]
    for side in (side for side in snaps if plan.shape[side] <= MOST_LINES):
        ways = np.stack([places[side], feet[side]], axis=1)
        draw_lines(ax, ways, np.array([1.2 * crowding(len(ways))]), WAY_TO_ROAD, 0.5)
    colouring, used = colouring_of(plan, places), spans_of(pieces)
    widths, colours = np.rint(style.scaled(loads, 0, WIDTHS)), colouring.shipments[legs.owners]
    thinning = max(crowding(len(used) / 30), 0.35)
    for width, colour in np.unique(np.c_[widths, colours].astype(int), axis=0).tolist():
        look = {"color": PALETTE[colour], "linewidth": (1 + width / 2) * thinning, "zorder": 1}
        for line in _strokes(
            corners, used[(widths == width) & (colours == colour)], len(used), look
        ):
            ax.add_line(line)
    lines = np.split(slowest, np.flatnonzero(np.diff(owners)) + 1) if len(owners) else []
    draw_bottleneck(ax, plan, lines, np.array([2.5]))
    ax.margins(0.05)
    caption = "road, as wide as its load"
    finish_map(ax, plan, places, streets.system, colouring, unit or graph.unit, caption)
    _draw_surroundings(ax, vertices, streets)
    # The numbers of nodes would only hide the roads.
    has_names = any(
        not str(name).isdigit() for name in (labels_of(plan)[1 - colouring.few] or ())[:100]
    )
    name_places(
        ax, plan, places, colouring.few, np.stack([slowest[:-1], slowest[1:]], 1), has_names
    )
    return ax


def _draw_surroundings(ax: Axes, vertices: Floats, streets: Streets) -> None:
    """The streets near the plan. They have no say in what the frame shows."""
    (low, high), spans = ax.dataLim.get_points(), streets.courses.spans
    spans, reach = spans[streets.twins == np.arange(len(spans))], (high - low).max() or np.inf
    tips = vertices[spans]
    spans = spans[
        ((tips.max(axis=1) > low - reach) & (tips.min(axis=1) < high + reach)).all(axis=1)
    ]
    for line in _strokes(
        vertices,
        spans,
        len(spans),
        {"color": ROAD, "linewidth": 0.6 * max(crowding(len(spans) / 100), 0.3), "zorder": 0},
    ):
        ax.add_artist(line)
    if streets.credit:
        corner: dict[str, Any] = {
            "transform": ax.transAxes,
            "ha": "right",
            "va": "bottom",
            "zorder": 9,
        }
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        ax.text(0.995, 0.005, streets.credit, fontsize=7, color="#555555", bbox=box, **corner)


def _strokes(vertices: Floats, spans: Ints, total: int, look: dict[str, Any]) -> list[Line2D]:
    """A few lines that are broken by NaN are drawn far sooner than a line for each road."""
    along, roads = vertices_along(spans)
    points = np.insert(vertices[along], np.flatnonzero(np.diff(roads)) + 1, np.nan, axis=0)
    look = look | {"solid_capstyle": "round", "rasterized": total > MOST_MARKS, "in_layout": False}
    starts = range(0, len(points), VERTICES_PER_LINE)
    return [Line2D(*points[k : k + VERTICES_PER_LINE + 1].T, **look) for k in starts]


def streets_for(network: Network, given: Any = None, geographic: bool = False) -> Streets:
    """The map's own, or straight roads between the given coordinates of its nodes."""
    graph = graph_of(network)
    if given is None:
        if graph.streets is None:
            raise InputError("the graph's nodes have no x and y, so give their coordinates")
        return graph.streets
    if graph.snaps:
        raise InputError("the places were snapped to the map's own coordinates, so give no others")
    own, points, system = named_points(given, ROWS, "coordinates", graph.names, geographic)
    if own is not None:
        points = points[rows_for(graph.names, own, "coordinates")]
    points = checked(points, "coordinates", len(graph.names), system)
    return Streets(graph.road_map, points, system)
