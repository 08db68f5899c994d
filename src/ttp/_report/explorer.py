"""The report's map to explore, drawn by Bokeh. No name goes into its code: they are all data."""

import base64
import gzip
import json
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import numpy as np

from ttp._common.labels import printable
from ttp._common.numbers import to_floats
from ttp._common.optional import require
from ttp._common.types import Floats, Ints
from ttp._plot import style
from ttp._plot.colours import PALETTE, colouring_of
from ttp._report.figures import Answers
from ttp._solver.results.columns import main_partners, names_of
from ttp._streets.network import Geography, graph_of, positions_of
from ttp._streets.road_shapes import vertices_along

MOST_PLACES, MOST_VERTICES, MOST_LABELS = 110_000, 120_000, 30
LONGEST_NAME, MOST_NAME_BYTES = 80, 700_000  # the latter when they are packed
MOST_MOVING = 5000  # places that are drawn while the map moves. WebGL is slow without a GPU
GRID = 2**16  # steps across the places, to which coordinates are rounded so that they pack well
TIME_COLOURS = (
    "#fde725",
    "#a0da39",
    "#4ac16d",
    "#1fa187",
    "#277f8e",
    "#365c8d",
    "#46327e",
    "#440154",
)


def explorer_for(found: Answers, scene: Geography, span: Callable[[float], str]) -> dict[str, Any]:
    """Bokeh's script and ours, the packed map, and the key to its colours."""
    plan, side, trips = found.plan, found.side, found.trips
    orders: Any = [slice(None)] * 2 if scene.network is None else positions_of(scene.network, plan)
    sides = scene.coordinates.sources, scene.coordinates.sinks
    given = [to_floats(each[order, :2]) for each, order in zip(sides, orders, strict=True)]
    flat = _flattening(given[1 - side], bool(scene.coordinates.system.is_geographic))
    points, longest = list(map(flat, given)), np.full(plan.shape[1 - side], -1.0)
    np.maximum.at(longest, trips.customers, trips.times)
    depots = np.flatnonzero(found.amounts[side])
    shown = _shown(np.flatnonzero(found.amounts[1 - side]), longest)
    while (
        len(gzip.compress("".join(names := _names(found, 1 - side, shown)).encode(), 1))
        > MOST_NAME_BYTES
    ):
        shown = _shown(shown, longest, len(shown) * 3 // 4)
    marks = sorted(time for time in found.most_within if time != found.deadline) or [
        found.deadline or 0
    ]
    marks = marks[: np.searchsorted(marks, longest.max(initial=0)) + 1]
    shades = np.linspace(0, len(TIME_COLOURS) - 1, len(marks)).round().astype(int)
    times, numbers = np.unique(_to_show(longest[shown]), return_inverse=True)
    homes, colours = main_partners(plan, 1 - side)[shown], colouring_of(plan, points, side).places
    bands = np.searchsorted(marks, longest[shown]).clip(max=len(marks) - 1)
    columns = {
        "by depot": colours[1 - side][shown] + 1,
        "by time": np.where(longest[shown] < 0, 0, shades[bands] + 1),
    }
    facts = {
        "names": names,
        "depots": _names(found, side, depots),
        "homes": np.where(homes >= 0, depots.searchsorted(homes), -1).tolist(),
        "spans": [span(time) if time >= 0 else None for time in times.tolist()],
        "times": numbers.tolist(),
    }
    streets = _streets(scene, flat)
    item = _plot(
        points[1 - side][shown],
        columns,
        points[side][depots],
        colours[side][depots],
        facts,
        streets,
    )
    packed = gzip.compress(
        json.dumps({"item": item, **facts}, separators=(",", ":")).encode(), 4, mtime=0
    )
    resources = require("bokeh.resources", "a report's map", "plot")
    own = None if scene.network is None else graph_of(scene.network).streets
    return {
        "library": resources.Resources("inline", components=["bokeh"], log_level="error").js_raw,
        "script": files("ttp._report").joinpath("explorer.js").read_text(encoding="utf-8"),
        "packed": base64.b64encode(packed).decode(),
        "key": [(TIME_COLOURS[shade], mark) for shade, mark in zip(shades, marks, strict=True)],
        "shown": len(shown) if len(shown) < np.count_nonzero(found.amounts[1 - side]) else None,
        "credit": own.credit if own else "",
    }


def _flattening(points: Floats, in_degrees: bool) -> Callable[[Floats], Floats]:
    """To x and y that are true to scale at the places, in steps of the grid."""

    def planar(given: Floats) -> Any:
        if not in_degrees:
            return given - points[0]
        stretch = max(np.cos(np.radians(points[:, 0].mean())), 0.1)
        return np.c_[
            ((given[:, 1] - points[0, 1] + 180) % 360 - 180) * stretch, given[:, 0] - points[0, 0]
        ]

    width = np.ptp(planar(points), axis=0).max() or (1e-2 if in_degrees else 1)
    return lambda given: np.rint(planar(given) * (GRID / width)).astype(np.float32)


def _shown(customers: Ints, times: Floats, most: int = MOST_PLACES) -> Ints:
    """Of too many, those that are left out or slowest, and a sample of the others."""
    if len(customers) <= most:
        return customers
    worst = np.argsort(np.where(times < 0, -np.inf, -times)[customers], kind="stable")
    others = np.random.default_rng(0).permutation(worst[most // 10 :])[: most - most // 10]
    return np.sort(customers[np.r_[worst[: most // 10], others]])


def _to_show(times: Floats) -> Floats:
    """Rounded to five digits, so that there are few to write out."""
    digits = 4 - np.floor(np.log10(np.where(times > 0, times, 1)))
    return np.asarray(np.rint(times * 10**digits) / 10**digits)


def _names(found: Answers, side: int, nodes: Ints) -> list[str]:
    return [printable(str(name)[:LONGEST_NAME]) for name in names_of(found.plan, side, nodes)]


def _streets(scene: Geography, flat: Callable[[Floats], Floats]) -> Floats:
    """One line with gaps. Of a large map, the streets near the places, and then without bends."""
    if scene.network is None or (streets := graph_of(scene.network).streets) is None:
        return np.empty((0, 2), np.float32)
    vertices, spans = flat(streets.courses.vertices), streets.courses.spans
    spans = spans[streets.twins == np.arange(len(spans))]
    spans = spans[(abs(vertices[spans]) < 1.2 * GRID).all(axis=2).any(axis=1)]
    if 3 * len(spans) > MOST_VERTICES:
        lengths = np.hypot(*np.diff(vertices[spans], axis=1)[:, 0].T)
        spans = spans[np.sort(np.argsort(-lengths, kind="stable")[: MOST_VERTICES // 3])]
    own, lines = vertices_along(spans)
    is_last = np.diff(lines, append=-1) != 0
    step = len(own) // max(MOST_VERTICES - 3 * len(spans), 1) + 1
    kept = np.flatnonzero(is_last | np.roll(is_last, 1) | (np.arange(len(own)) % step == 0))
    return np.insert(vertices[own[kept]], np.flatnonzero(is_last[kept]) + 1, np.nan, axis=0)


def _plot(
    places: Floats,
    shades: dict[str, Ints],
    depots: Floats,
    colours: Ints,
    facts: dict[str, Any],
    streets: Floats,
) -> Any:
    plotting, models, embed = (
        require(f"bokeh.{name}", "a report's map", "plot")
        for name in ("plotting", "models", "embed")
    )

    def source(points: Floats, name: str, **more: Any) -> Any:
        return models.ColumnDataSource(
            {"x": points[:, 0].copy(), "y": points[:, 1].copy(), **more}, name=name
        )

    def shaded(column: str, palette: tuple[str, ...]) -> Any:
        ends = {"low": -0.5, "high": len(palette) + 0.5}
        return {
            "field": column,
            "transform": models.LinearColorMapper([style.BOTTLENECK, *palette], **ends),
        }

    plot = plotting.figure(
        tools="pan,wheel_zoom,zoom_in,zoom_out,reset",
        active_scroll="wheel_zoom",
        toolbar_location="above",
        match_aspect=True,
        sizing_mode="stretch_both",
        lod_threshold=MOST_MOVING,
        lod_factor=max(len(places) // MOST_MOVING, 1),
        x_axis_type=None,
        y_axis_type=None,
        name="plot",
    )
    plot.toolbar.logo, size = None, float(np.clip(200 / np.sqrt(len(places) + 1), 3, 10))
    plot.line(source=source(streets, "streets"), color="#c4c4c4")
    dots = source(places, "places", **{name: own.astype(np.uint8) for name, own in shades.items()})
    framed = [
        plot.scatter(
            source=dots,
            size=size,
            line_color=None,
            fill_color=shaded(name, palette),
            name=name,
            visible=name == "by depot",
        )
        for name, palette in zip(shades, (PALETTE, TIME_COLOURS), strict=True)
    ]
    squares = source(depots, "depots", colour=[(*PALETTE, "white")[each] for each in colours])
    look = {
        "marker": "square",
        "size": 14 if len(depots) <= MOST_LABELS else 7,
        "line_color": "black",
    }
    framed.append(plot.scatter(source=squares, fill_color="colour", **look))
    plot.x_range.renderers = plot.y_range.renderers = framed
    ring = {"size": size + 14, "fill_color": None, "line_color": "black", "line_width": 2}
    plot.scatter(source=source(places[:0], "ring"), **ring)
    if len(depots) <= MOST_LABELS:
        names = source(
            depots, "labels", text=[name[: style.LONGEST_NAME] for name in facts["depots"]]
        )
        look = {"x_offset": 10, "text_font_size": "12px", "text_color": style.INK}
        plot.add_layout(models.LabelSet(source=names, background_fill_color="#ffffffcc", **look))
    plot.js_on_event("tap", models.CustomJS(code="window.tapped(cb_obj.x, cb_obj.y)"))
    return embed.json_item(plot)
