"""Coordinate reference systems, as files and users name them."""

import re
from typing import Any, NamedTuple

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.optional import require
from ttp._common.types import Array
from ttp._common.words import brief

EPSG = re.compile(r"(?i)(?:EPSG(?::[\d.]*:|[:/]|/0/)|^)(\d{4,6})$")
# WGS 84, ETRS89, NAD83, GDA94 and GDA2020, which agree to about two metres.
USUAL_IN_DEGREES = re.compile(r"(?i)CRS:?8[34]|EPSG:(4326|4258|4269|4283|7844)\b")


class System(NamedTuple):
    """A coordinate reference system, as a file or a graph declares it."""

    name: str
    is_geographic: bool | None  # None if that cannot be told


WGS84, PLANE = System("EPSG:4326", True), System("", False)
METRES = System("metres", False)  # a plane that is nowhere on the earth


class Outlines(NamedTuple):
    """The geometries that places came with, if some are areas."""

    shapes: Array
    system: System | None


class Coordinates(NamedTuple):
    """Of the sources and of the destinations."""

    sources: Array
    sinks: Array
    system: System
    outlines: tuple[Outlines | None, ...] = None, None


def system_of(crs: Any) -> System:
    """From a name or a pyproj object. Any but the usual systems need pyproj to be told apart."""
    name = str(crs)[:20_000].strip().encode(errors="backslashreplace").decode()  # as PROJ needs
    name = f"EPSG:{code[1]}" if (code := EPSG.search(name)) else name
    if name.lower() in ("metres", "meters"):
        return METRES
    if USUAL_IN_DEGREES.search(name):
        return System(name, True)
    try:
        import pyproj
    except ImportError:
        return System(name, None)
    try:
        known = pyproj.CRS.from_user_input(crs if isinstance(crs, pyproj.CRS) else name)
    except (pyproj.exceptions.CRSError, ValueError):
        return System(name, None)
    is_in_degrees = all(axis.unit_name == "degree" for axis in known.axis_info[:2])
    return System(name, bool(known.is_geographic) if is_in_degrees == known.is_geographic else None)


def given_system(crs: Any) -> str | None:
    """The name of a system that the user gave."""
    if crs is None:
        return None
    if (system := system_of(crs)).is_geographic is None:
        pyproj = require("pyproj", "a coordinate system", "geo")
        try:
            pyproj.CRS.from_user_input(system.name)
        except pyproj.exceptions.CRSError:
            told = f" is no known coordinate system: {brief(system.name)}"
            raise InputError(Message(Option("crs"), told)) from None
    return system.name


def stated_system(crs: Any, is_geographic: bool) -> System:
    """For points that have been read as degrees, or as lengths."""
    system = None if crs is None else system_of(crs)
    if system is None or bool(system.is_geographic) != is_geographic:
        return WGS84 if is_geographic else PLANE
    return system
