"""Places that a network is given by their coordinates."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.messages import Message, Option
from ttp._common.types import LARGEST_COORDINATE, Floats
from ttp._tables import frames
from ttp._tables.arguments import reading_as
from ttp._tables.containers import sheet_of
from ttp._tables.coordinates import (
    System,
    coordinate_columns,
    could_be_degrees,
    read_axes,
    stated_system,
    with_system,
)
from ttp._tables.earth import as_xy, converted, is_on_earth
from ttp._tables.geometries import geometry_column, points_in
from ttp._tables.headed import Headed, headed_at
from ttp._tables.point_tables import point_table
from ttp._tables.table import Table, choices_of


class Positions(NamedTuple):
    where: str
    points: Floats  # in the map's system
    names: Sequence[Any] | None = None
    has_row_index: bool = False

    def name_of(self, side: int, place: Any) -> str:
        return Labels(self.names, self.names).place(side, place)


def are_points(given: Any) -> bool:
    """Or else nodes."""
    if isinstance(given, np.ndarray):
        return given.ndim == 2 and given.dtype.kind in "iuf"
    is_table = isinstance(given, (Table, Positions)) or frames.is_table(given)
    return is_table or frames.geometry_of(given) is not None


def read_positions(given: Any, name: str, target: System) -> Positions:
    if isinstance(given, Positions):
        return given
    choices, given = choices_of(given), given.data if isinstance(given, Table) else given
    if isinstance(given, np.ndarray) and choices.crs is None:
        if given.shape[1:] != (2,) or not (abs(given) <= LARGEST_COORDINATE).all():
            raise InputError(f"{name} must hold two finite numbers for each place")
        return Positions(name, given.astype(np.float64))
    with reading_as(name, choices) as dialect:
        frame = given.to_frame("geometry") if frames.is_series(given) else given
        sheet = sheet_of(frame, dialect, splits_pairs=False) if frames.is_table(frame) else None
        table = headed_at(sheet, 0) if sheet is not None and sheet.has_header else None
        if table is None or (points := points_on_map(table, target)) is None:
            raise InputError(
                f"{name} must be nodes, or a table with a geometry, with 'latitude' and "
                "'longitude' or with 'x' and 'y'"
            )
    listed = point_table(given, name)
    assert listed is not None
    return Positions(name, points, listed.labels, listed.has_row_index)


def points_on_map(table: Headed, target: System) -> Floats | None:
    """A table's coordinates, if it has any. A geometry in a stated system comes before columns."""
    dialect, where = table.body.dialect, table.body.where
    if table.body.height == 0:
        raise InputError(f"{where} has no places")
    col, axes = geometry_column(table), coordinate_columns(table)
    if col is not None and (dialect.crs is not None or not axes):
        points = points_in(column := table.body[:, col])
    elif axes:
        points = read_axes(column := table.body[:, list(axes.values())], list(axes))[:, :2]
        col = None
    else:
        return None
    if col is None and "latitude" in axes:
        system = stated_system(dialect.crs, True)
    elif dialect.crs is None:
        return _of_no_system(points, table, target)
    else:
        points, system = with_system(points, column[:, 0], np.arange(len(points)))
    if system.name == target.name or (is_on_earth(system) and is_on_earth(target)):
        return converted(points, system, target)
    if is_on_earth(target):
        return _of_no_system(points, table, target)
    told = "the map states no system, so the coordinates are taken as they are; see "
    dialect.note(told, Option("crs"))
    return as_xy(points, system)


def _of_no_system(points: Floats, table: Headed, target: System) -> Floats:
    """An x and a y are taken to be in the map's own."""
    if target.is_geographic and not could_be_degrees(points):
        told = f"{table.body.where} has an x and a y that are no degrees; name their system with "
        raise InputError(Message(told, Option("crs", ...)))
    if not target.is_geographic and is_on_earth(target):
        table.body.dialect.note(f"x and y are taken to be in {target.name[:100]}, as the map is")
    return as_xy(points, target)
