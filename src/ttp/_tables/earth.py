"""Points on the earth: from one system to another, and where they lie in space.

Distances are taken in space, in metres, so that no projection stretches them. In a geographic
system a point is a latitude and a longitude, and in any other an x and a y.
"""

from functools import lru_cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.optional import require
from ttp._common.types import Array, Floats
from ttp._tables.coordinates import USUAL_IN_DEGREES, WGS84, System

RADIUS, FLATTENING = 6_378_137.0, 1 / 298.257223563  # of WGS 84


def _is_usual(system: System) -> bool:
    return USUAL_IN_DEGREES.search(system.name) is not None


@lru_cache(32)
def _transformer(start: str, end: str) -> Any:
    """None if the two systems have nothing to do with each other."""
    pyproj = require("pyproj", f"converting coordinates in {start[:100]}", "geo")
    try:
        return pyproj.Transformer.from_crs(start, end, always_xy=True)
    except pyproj.exceptions.ProjError:
        return None


def is_on_earth(system: System) -> bool:
    """Otherwise it is a plane, whose unit is not known."""
    if _is_usual(system) or not system.name or find_spec("pyproj") is None:
        return bool(system.is_geographic)
    return _transformer(system.name, WGS84.name) is not None


def as_xy(points: Floats, system: System) -> Floats:
    """With the longitude first, or back again."""
    return points[:, ::-1] if system.is_geographic else points


def converted(points: Floats, start: System, end: System) -> Floats:
    """A point that one of the systems cannot hold becomes inf."""
    if start.name == end.name or (_is_usual(start) and _is_usual(end)):
        return points
    if (transformer := _transformer(start.name, end.name)) is None:
        raise InputError(f"coordinates in {start.name[:100]} do not convert to {end.name[:100]}")
    x, y = np.append(as_xy(points, start), np.zeros((2, 2)), axis=0).T  # or one row is a scalar
    return as_xy(np.column_stack(transformer.transform(x, y))[:-2], end)


def in_space(points: Floats, system: System) -> Floats:
    """Metres from the earth's centre, or the points of a plane as they are."""
    # Not through pyproj, since a picture's scale bar needs this without the geo extra.
    if not is_on_earth(system):
        return np.ascontiguousarray(points, np.float64)
    latitudes, longitudes = np.radians(converted(points, system, WGS84)).T
    with np.errstate(invalid="ignore"):
        sines, squeeze = np.sin(latitudes), (1 - FLATTENING) ** 2
        normals = RADIUS / np.sqrt(1 - (1 - squeeze) * sines**2)
        across = normals * np.cos(latitudes)
        x, y = across * np.cos(longitudes), across * np.sin(longitudes)
    return np.column_stack([x, y, squeeze * normals * sines])


def distances(starts: Floats, ends: Floats) -> Floats:
    """Between points of `in_space`, along the surface. pyproj's geodesics take 50 times as long."""
    gaps = starts - ends
    chords: Floats = np.sqrt(np.einsum("ij,ij->i", gaps, gaps))
    if starts.shape[1] == 2:
        return chords
    return np.asarray(2 * RADIUS * np.arcsin(np.minimum(chords / (2 * RADIUS), 1)))


def moved(shapes: Array, start: System | None, end: System) -> Array:
    """Shapely's geometries in another system. Those that state none are in it already."""
    if start is None or not (is_on_earth(start) and is_on_earth(end)):
        return shapes
    transform = require("shapely", "a geometry", "geo").transform
    return np.asarray(
        transform(shapes, lambda xy: as_xy(converted(as_xy(xy, start), start, end), end))
    )
