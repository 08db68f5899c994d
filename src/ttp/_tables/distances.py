"""How the distances between two lists of places are measured, and what speaks against doing so."""

from collections.abc import Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.messages import Message, Option
from ttp._common.numbers import to_floats
from ttp._common.optional import require
from ttp._common.types import COLS, ROWS, Array, Floats
from ttp._tables.coordinates import PLANE, WGS84, System
from ttp._tables.earth import as_xy, converted, is_on_earth
from ttp._tables.locations import OPEN_SEA, Located, could_be_degrees, lie_on_land
from ttp._tables.places import Places, idle_places

MOST_STRETCH = 0.003  # of a projection whose lengths still count as distances
NOWHERE, FAR_APART = "origin", "far"  # the names of two doubts


class Measure(NamedTuple):
    sides: list[Array]  # as the metric takes them
    metric: str
    system: System


def measure_of(places: Sequence[Located], metric: str | None) -> Measure:
    """For one or both sides. By default, places on the earth are measured on the earth."""
    if metric is None:
        metric = _usual_metric(places)
    if metric == "haversine":
        return Measure([_in_degrees(each) for each in places], metric, WGS84)
    systems = [each.system for each in places if each.system is not None]
    system = systems[0] if systems else PLANE
    sides = [
        as_xy(each.points, each.system or PLANE)
        if each.system is None or each.system.name == system.name
        else as_xy(converted(to_floats(each.points[:, :2]), each.system, system), system)
        for each in places
    ]
    return Measure(sides, metric, PLANE if system.is_geographic else system)


def _usual_metric(places: Sequence[Located]) -> str:
    stated = [each for each in places if each.system is not None]
    unstated = [each for each in places if each.system is None]
    for each in stated:
        assert each.system is not None
        if each.system.is_geographic is None and could_be_degrees(each.points):
            _ask(f"{each.where} is in {each.system.name[:100]}, which could be degrees or lengths")
    if any(each.is_geographic for each in stated):
        for each in unstated:
            if not ("points" in each.columns and could_be_degrees(each.points)):
                told = f"{stated[0].where} and {each.where} have different kinds of coordinates. "
                remedy = "Name the system of x and y with ", Option("crs", ...)
                raise InputError(
                    Message(told, *remedy, " or, for degrees, pass ", Option("metric", "haversine"))
                )
        return "haversine"
    if stated:
        return "euclidean" if _is_true_to_scale(stated) else "haversine"
    sides = [to_floats(each.points) for each in places]
    are_shapes = all("points" in each.columns for each in places)
    if all(map(lie_on_land, sides)):
        has_fractions = [bool((each % 1).any()) for each in sides]
        if are_shapes and any(has_fractions):  # as in GeoJSON
            return "haversine"
        if any(has_fractions) or are_shapes:
            _ask(f"{places[0].where} states no system, and its x and y could be degrees")
    return "euclidean"


def _ask(told: str) -> NoReturn:
    raise InputError(
        Message(
            *(f"{told}. Pass ", Option("metric", "haversine"), " for degrees, or "),
            *(Option("metric", "euclidean"), " for lengths on a plane"),
        )
    )


def _is_true_to_scale(places: Sequence[Located]) -> bool:
    """Whether lengths in the first one's projection are distances, as Web Mercator's are not."""
    system = places[0].system or PLANE
    if system.is_geographic is None:
        require("pyproj", f"measuring in {system.name[:100]}", "geo")
    if not is_on_earth(system):
        return True
    degrees = np.concatenate([_in_degrees(each) for each in places])
    if len(degrees) == 0:
        return True
    projection = require("pyproj", "a projection", "geo").Proj(system.name)
    outermost = degrees[np.r_[degrees.argmin(axis=0), degrees.argmax(axis=0)]]
    factors = projection.get_factors(outermost[:, 1], outermost[:, 0])
    scales = np.r_[factors.meridional_scale, factors.parallel_scale]
    return bool((abs(scales - 1) <= MOST_STRETCH).all())


def _in_degrees(places: Located) -> Floats:
    points, system = to_floats(places.points[:, :2]), places.system
    if system is not None and is_on_earth(system):
        return converted(points, system, WGS84)
    if not could_be_degrees(points):
        raise InputError(f"haversine needs degrees, but the x and y of {places.where} are none")
    return points[:, ::-1]


def refuse_lost(places: Places, side: int, degrees: Floats, everyone: Floats) -> None:
    """A geocoder puts an address that it cannot find at 0, 0."""
    is_lost, others = ~degrees.any(axis=1), everyone[everyone.any(axis=1)]
    if not is_lost.any() or len(others) < 2 or abs(others).max(axis=1).min() < OPEN_SEA:
        return
    assert places.table is not None
    is_lost &= ~idle_places(places)
    if is_lost.any() and not places.choices.accepts(NOWHERE):
        row, body = int(is_lost.argmax()), places.table.body
        name, col = Labels(places.names, places.names).place(side, row), places.column("names")
        drop = ... if col is None else f"{places.table.header.names[col]}:{name}"
        raise InputError(
            Message(
                f"{places.where}, {body.line_name(body.rows, row)}: {name} lies at 0, 0, where a "
                "geocoder puts what it cannot find. Mend that, or pass ",
                *(Option("drop", drop), " to leave it out, or ", Option("accept", NOWHERE)),
            )
        )


def refuse_swapped(places: Sequence[Places], degrees: Sequence[Floats]) -> None:
    """Two lists that lie far apart, and side by side once one of them has its axes swapped."""
    if not all(map(len, degrees)) or any(each.choices.accepts(FAR_APART) for each in places):
        return
    here, there = (np.median(each[:1000], axis=0) for each in degrees)
    size = max(
        np.ptp(np.percentile(each[:1000], [5, 95], axis=0), axis=0).max() for each in degrees
    )
    apart, swapped = abs(here - there).max(), abs(here - there[::-1]).max()
    if apart > max(10 * swapped, 2 * size, 1) and (np.concatenate(degrees) % 1).any():
        raise InputError(
            Message(
                f"{places[ROWS].where} and {places[COLS].where} lie far apart, but side by side if "
                "latitude and longitude are swapped in one. To swap them, use ",
                *(Option("swap_axes", True, "supply"), " or ", Option("swap_axes", True, "demand")),
                *(". If both are right, use ", Option("accept", FAR_APART)),
            )
        )
