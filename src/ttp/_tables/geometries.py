"""A column of geometries: WKT, WKB, GeoJSON or Shapely's. An area stands for a point inside it."""

import re
from typing import Any

import numpy as np

from ttp._common.optional import require
from ttp._common.types import LARGEST_COORDINATE, Array, Floats, Ints, flags_for
from ttp._tables import frames
from ttp._tables.headed import MOST_COLUMNS, SAMPLED_ROWS, Headed, find_header
from ttp._tables.sheet import Sheet

TITLE = re.compile(r"(?i)\s*((the_|wkb_)?geom(etry)?|wkt|wkb|shape)\s*")
START = re.compile(
    r'(?i)\s*((SRID=[0-9]+;)?\s*(MULTI)?(POINT|POLYGON|LINESTRING)\b|0[01][0-9a-f]{16,}\s*$|\{"type")'
)
WITH_SYSTEM = re.compile(r"(?i)SRID=([0-9]{1,9});")
POINT, LINE, POLYGON, MULTIPOINT, MULTILINE, MULTIPOLYGON = 0, 1, 3, 4, 5, 6  # as in Shapely


def table_of_shapes(sheet: Sheet) -> Headed | None:
    return find_header(sheet, lambda header: any(map(TITLE.fullmatch, map(str, header.names))))


def geometry_column(table: Headed) -> int | None:
    titled = [
        k for k, name in enumerate(table.header.names[:MOST_COLUMNS]) if TITLE.fullmatch(str(name))
    ]
    found = [k for k in titled if any(map(_is_geometry, table.body[:SAMPLED_ROWS, k].contents()))]
    if len(found) > 1:
        table.body[:1, found[1]].refuse(0, "this is a second column of geometries; keep one")
    return found[0] if found else None


def _is_geometry(cell: Any) -> bool:
    if isinstance(cell, str):
        return START.match(cell) is not None
    return isinstance(cell, bytes) or frames.is_instance(cell, "shapely", "Geometry")


def shapes_of(cells: Array) -> Array:
    """Shapely's geometry for each, or None."""
    shapely = require("shapely", "a column of geometries", "geo")
    kinds = set(map(type, cells))
    with np.errstate(all="ignore"):
        if kinds <= {bytes, type(None)}:
            return np.asarray(shapely.from_wkb(cells, on_invalid="ignore"))
        shapes = np.where(shapely.is_geometry(cells), cells, np.array(None))
        if not any(issubclass(kind, (str, bytes)) for kind in kinds):
            return shapes
        texts = np.array(list(map(_as_text, cells)), object)
        systems = np.zeros(len(texts), np.int32)
        for row, stated in enumerate(map(WITH_SYSTEM.match, texts)):
            if stated:
                systems[row], texts[row] = int(stated[1]), texts[row][stated.end() :]
        starts = np.array([text[:1] for text in texts], "U1")
        for is_own, parse in (
            (starts == "0", shapely.from_wkb),
            (starts == "{", shapely.from_geojson),
            (~np.isin(starts, ["0", "{", ""]), shapely.from_wkt),
        ):
            shapes[is_own] = parse(texts[is_own], on_invalid="ignore")
    shapes[systems > 0] = shapely.set_srid(shapes[systems > 0], systems[systems > 0])
    return shapes


def _as_text(cell: Any) -> str:
    return cell.strip() if isinstance(cell, str) else cell.hex() if isinstance(cell, bytes) else ""


def shapes_in(column: Sheet, noun: str) -> Array:
    """A system that they state becomes that of the table."""
    shapely, shapes = require("shapely", "a geometry", "geo"), shapes_of(column.contents())
    is_lacking = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if noun == "road" and is_lacking.any():  # nothing is lost with one that has no course
        is_lacking = shapely.is_missing(shapes) & ~column.blanks()
    column.refuse_any(is_lacking, f"the {noun} has no geometry that can be read")
    corners, owners = shapely.get_coordinates(shapes, return_index=True)
    is_vast = ~(abs(corners) <= LARGEST_COORDINATE).all(axis=1)
    column.refuse_any(flags_for(owners[is_vast], len(shapes)), "its coordinates must be finite")
    systems = shapely.get_srid(shapes).clip(0)
    is_given = shapely.is_geometry(shapes)
    is_other = is_given & (systems != (first := systems[is_given.argmax()]))
    column.refuse_any(is_other, "this geometry is in another system than the first")
    if first:
        column.dialect.crs = f"EPSG:{first}"
    return shapes


def points_in(column: Sheet) -> tuple[Floats, Array | None]:
    """The x and y of each, and all their shapes if some are areas."""
    shapes, shapely = shapes_in(column, "place"), require("shapely", "a geometry", "geo")
    kinds = shapely.get_type_id(shapes)
    is_one_point = (kinds == MULTIPOINT) & (shapely.get_num_geometries(shapes) == 1)
    is_place = np.isin(kinds, (POINT, POLYGON, MULTIPOLYGON)) | is_one_point
    column.refuse_any(~is_place, "a place must be one point, or an area")
    given = shapes.copy() if np.isin(kinds, (POLYGON, MULTIPOLYGON)).any() else None
    shapes[kinds != POINT] = shapely.point_on_surface(shapes[kinds != POINT])
    return np.asarray(shapely.get_coordinates(shapes)), given


def has_lines(column: Sheet) -> bool:
    shapes = shapes_of(column[:SAMPLED_ROWS, :].contents())
    kinds = require("shapely", "a geometry", "geo").get_type_id(shapes)
    return bool(np.isin(kinds, (LINE, MULTILINE)).any())


def lines_in(column: Sheet, only_lines: bool = True) -> tuple[Floats, Floats, Ints, Ints]:
    """The x and y of all vertices, their z or NaN, the line that each is on, and each line's row.

    A row may have no line.
    """
    shapes, shapely = shapes_in(column, "road"), require("shapely", "a geometry", "geo")
    is_line = np.isin(shapely.get_type_id(shapes), (LINE, MULTILINE))
    if only_lines:
        column.refuse_any(
            ~is_line & (shapely.get_num_coordinates(shapes) > 0), "a road must be a line"
        )
    rows = np.flatnonzero(is_line)
    if (shapely.get_type_id(shapes := shapes[rows]) == MULTILINE).any():
        shapes, owners = shapely.get_parts(shapes, return_index=True)
        rows = rows[owners]
    vertices, lines = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    return np.ascontiguousarray(vertices[:, :2]), vertices[:, 2], lines, rows
