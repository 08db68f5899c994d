"""The files of supply and demand, in any format."""

from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.identity import tidy
from ttp._common.labels import AMOUNT_ROLES
from ttp._common.types import Array
from ttp._common.words import brief
from ttp._io.fixed_formats import MatrixFile, RoadFile
from ttp._io.inputs import Arrays, Document, Inputs
from ttp._io.json_tables import sheet_of_json
from ttp._io.json_values import is_finite
from ttp._io.matrix_market import MatrixMarket
from ttp._io.sheet_blocks import with_blocks
from ttp._tables.coordinates import System, check_systems, locate, system_of
from ttp._tables.places import Places, read_places
from ttp._tables.query import Choices


def read_amounts_file(path: str, side: int, inputs: Inputs, choices: Choices) -> Places:
    role = AMOUNT_ROLES[side]
    found = inputs.open(path, role)
    if isinstance(found, Arrays):
        return Places(path, np.atleast_1d(found.one(role, path)))
    if isinstance(found, MatrixMarket):
        raise InputError(f"{path} is a matrix, but the {role} must be a list")
    if isinstance(found, (MatrixFile, RoadFile)):
        raise InputError(f"{path} is {found.kind}, but the {role} must be a list")
    if isinstance(found, Document):
        if (sheet := sheet_of_json(found.content, inputs.dialect(path), role)) is None:
            return _from_json(found.content, path)
        found = sheet
    try:
        return read_places(found, side, choices)
    except InputError as fault:
        raise with_blocks(fault, found, inputs.address(path, role), role) from None


def _from_json(content: Any, path: str) -> Places:
    if not isinstance(content, (dict, list)):
        raise InputError(f"{path} must hold a list of amounts, or an object of names and amounts")
    entries = content if isinstance(content, dict) else dict(enumerate(content))
    for key, amount in entries.items():
        if not (is_finite(amount) or amount == np.inf) or amount < 0:
            raise InputError(f"{path}: {brief(key)} has {brief(amount)}, which is not an amount")
    names = tuple(map(tidy, content)) if isinstance(content, dict) else None
    return Places(path, np.array(list(entries.values()), object), names)


def coordinates_of(
    sources: Places | None, sinks: Places | None, metric: str | None = None
) -> tuple[Array, Array, bool] | None:
    """Of the sources and of the destinations, and whether they are latitude and longitude."""
    if sources is None or sinks is None:
        return None
    here, there = locate(sources.table, metric), locate(sinks.table, metric)
    if here is None or there is None:
        return None
    check_systems((sources.where, sinks.where), (system_in(sources), system_in(sinks)))
    if here.is_geographic != there.is_geographic or here.points.shape[1] != there.points.shape[1]:
        raise InputError("the files of supply and demand have different kinds of coordinates")
    return here.points, there.points, here.is_geographic


def system_in(places: Places) -> System | None:
    crs = None if places.table is None else places.table.body.dialect.crs
    return None if crs is None else system_of(crs)
