"""Closed roads: by a time of inf, or where some shapes touch them."""

from typing import Any, NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.optional import require
from ttp._common.types import Array, Flags, Floats, Ints, flags_for
from ttp._streets.road_shapes import slack_of, vertices_along
from ttp._streets.street_index import Streets
from ttp._tables import frames
from ttp._tables.arguments import dialect_for
from ttp._tables.containers import sheet_of
from ttp._tables.coordinates import System, system_of
from ttp._tables.earth import as_xy, is_on_earth, moved
from ttp._tables.geometries import geometry_column, shapes_in, table_of_shapes
from ttp._tables.table import SavedTable, choices_of, data_of

PIECES = 64  # of a shape's outline, so that it keeps its course in another system


class Closures(NamedTuple):
    """Flags are for the given roads, or False for none."""

    is_whole: Any = np.False_  # closed all along
    is_touched: Any = np.False_
    starts: Floats = np.empty(0)  # the marks at which the shapes begin to cover roads, in order
    ends: Floats = np.empty(0)

    def are_whole(self, roads: Ints) -> Any:
        return self.is_whole[roads] if self.is_whole.ndim else np.False_

    def stretches(self, marks: Floats) -> Ints:
        """Marks of one road have the same number if nothing lies between them. -1 if covered."""
        begun = self.starts.searchsorted(marks, "right")
        return np.where(begun == self.ends.searchsorted(marks), begun, -1)


def with_shapes(closures: Closures, streets: Streets, given: Any) -> tuple[Closures, str, int]:
    """Also what the shapes are called, and how many roads they touch."""
    shapely = require("shapely", "closing roads", "geo")
    shapes, where = _shapes_on(streets.system, given)
    points = as_xy(streets.courses.vertices, streets.system)
    shapes = shapely.buffer(
        shapely.make_valid(shapes), slack_of(streets.system, points), quad_segs=2
    )
    vertices, roads = vertices_along(np.subtract(np.sort(streets.courses.spans), [0, 1]))
    tips, box = points[np.c_[vertices, vertices + 1]], shapely.total_bounds(shapes)
    near = np.flatnonzero(
        ((tips.max(axis=1) >= box[:2]) & (tips.min(axis=1) <= box[2:])).all(axis=1)
    )
    segments = shapely.linestrings(tips[near])
    own, touched = shapely.STRtree(segments).query(shapes, "intersects")
    if len(touched) == 0:
        raise InputError(f"{where} touches no road of the map. Check its coordinates and system")
    segments, touched, shares = segments[touched], near[touched], np.tile([0.0, 1.0], (len(own), 1))
    shapely.prepare(shapes)
    crossed = np.flatnonzero(~shapely.covers(shapes[own], segments))
    covered = shapely.intersection(segments[crossed], shapes[own[crossed]])
    corners, rows = shapely.get_coordinates(covered, return_index=True)
    found = shapely.line_locate_point(
        segments[crossed[rows]], shapely.points(corners), normalized=True
    )
    shares[crossed[rows]] = 1, 0
    np.fmin.at(shares[:, 0], crossed[rows], found)
    np.fmax.at(shares[:, 1], crossed[rows], found)
    first, last = (streets.marks[vertices[touched] + k, None] for k in range(2))
    marks = np.where(shares < 1, first + shares * (last - first), last)
    starts, ends = (
        np.sort(np.r_[old, new]) for old, new in zip(closures[2:], marks.T, strict=True)
    )
    is_touched: Flags = flags_for(roads[touched], len(streets.ends))
    closures = Closures(closures.is_whole, closures.is_touched | is_touched, starts, ends)
    return closures, where, int(is_touched.sum())


def _shapes_on(system: System, given: Any) -> tuple[Array, str]:
    """With x and y in the map's system. Shapes that state none are in that."""
    shapely, data, choices = require("shapely", "closing roads"), data_of(given), choices_of(given)
    if isinstance(data, SavedTable):
        sheet: Any = data.sheet("roads", choices)
    else:
        if not frames.is_table(data) and frames.geometry_of(data) is None:
            data = {"geometry": list(data) if np.ndim(data) else [data]}
        data = data.to_frame("geometry") if frames.is_series(data) else data
        sheet = sheet_of(data, dialect_for("shapes", choices))
    table = sheet and table_of_shapes(sheet)
    if not table or (col := geometry_column(table)) is None:
        raise InputError(f"{sheet.where if sheet else 'shapes'} has no areas or lines")
    shapes, crs = shapes_in(table.body[:, col], "road"), table.body.dialect.crs
    shapes = shapes[shapely.get_num_coordinates(shapes) > 0]
    if crs is None or (own := system_of(crs)).name == system.name:
        return shapes, sheet.where
    if not is_on_earth(system):
        told = f"{sheet.where} is in {own.name[:100]}, but the map states no system; name it with "
        raise InputError(Message(told, Option("crs", ...)))
    lengths = shapely.length(shapes)
    shapes = shapely.segmentize(shapes, np.where(lengths, lengths, 1) / PIECES)
    return moved(shapes, own, system), sheet.where
