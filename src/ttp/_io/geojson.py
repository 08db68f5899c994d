"""Layers as one collection of GeoJSON features (RFC 7946).

GDAL's writer would round the last digit of a time, and cuts a line at the 180th meridian only if
both ends lie near it: a route from Tokyo to Seattle would be drawn across Europe.
"""

import json
import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ttp._common.json_text import finite_number
from ttp._common.labels import PLACES
from ttp._common.optional import require
from ttp._io.map_layers import Features
from ttp._solver.results.documents import json_name
from ttp._tables.coordinates import WGS84, System
from ttp._tables.earth import converted, is_on_earth, moved

DECIMALS = 9  # of a degree: a tenth of a millimetre


def geojson_pieces(layers: Iterable[Features], system: System, unit: str | None) -> Iterator[bytes]:
    """The file, with a line for each feature."""
    yield f'{{\n  "type": "FeatureCollection",\n  "time_unit": {json.dumps(unit)},\n'.encode()
    yield b'  "features": ['
    comma = ""
    for layer in layers:
        columns = [_cells(title, cells) for title, cells in layer.columns.items()]
        for shape, *row in zip(_geometries(layer, system), *columns, strict=True):
            properties = dict(zip(layer.columns, row, strict=True))
            feature = {"type": "Feature", "properties": properties, "geometry": shape}
            yield f"{comma}\n    {json.dumps(feature)}".encode()
            comma = ","
    yield b"\n  ]\n}\n"


def _cells(title: str, cells: Any) -> list[Any]:
    if title in PLACES:
        names = (name.item() if isinstance(name, np.generic) else name for name in cells)
        return [None if name is None else json_name(name, PLACES.index(title)) for name in names]
    if isinstance(cells, list) or cells.dtype.kind in "bi":
        return cells if isinstance(cells, list) else cells.tolist()
    return list(map(finite_number, cells.tolist() if cells.dtype.kind == "f" else cells))


def _geometries(layer: Features, system: System) -> list[Any]:
    vertices, is_on_globe = layer.vertices, is_on_earth(system)
    if layer.shapes is not None:
        shapely = require("shapely", "areas", "geo")
        anticlockwise = shapely.reverse(shapely.normalize(moved(layer.shapes, system, WGS84)))
        return [text and json.loads(text) for text in shapely.to_geojson(anticlockwise)]
    if is_on_globe:
        vertices = converted(vertices[:, :2], system, WGS84)[:, ::-1].astype(np.float64)
        vertices[:, 0] -= 360 * np.rint(vertices[:, 0] / 360)
        vertices = vertices.round(DECIMALS)
    points = vertices.tolist()
    if layer.lines is None:
        return [{"type": "Point", "coordinates": point} for point in points]
    starts = np.flatnonzero(np.diff(layer.lines, prepend=-1, append=-1)).tolist()
    found = [{"type": "LineString", "coordinates": points[a:b]} for a, b in pairwise(starts)]
    crosses = is_on_globe & (abs(np.diff(vertices[:, 0])) > 180) & (np.diff(layer.lines) == 0)
    for line in np.unique(layer.lines[1:][crosses]).tolist():
        found[line] = {"type": "MultiLineString", "coordinates": _cut(found[line]["coordinates"])}
    # A line of no length is not valid.
    return [
        each if any(p != points[a] for p in points[a:b]) else None
        for each, (a, b) in zip(found, pairwise(starts), strict=True)
    ]


def _cut(line: list[list[float]]) -> list[list[list[float]]]:
    """Wherever the short way crosses the 180th meridian."""
    parts = [line[:1]]
    for (x0, y0), (x1, y1) in pairwise(line):
        if abs(x1 - x0) > 180:
            edge = math.copysign(180, x0)
            span = x1 + 2 * edge - x0
            y = y0 + (y1 - y0) * ((edge - x0) / span if span else 0)
            parts[-1].append([edge, y])
            parts.append([[-edge, y]])
        parts[-1].append([x1, y1])
    return parts
