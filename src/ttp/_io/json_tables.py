"""JSON that holds a table: records, columns, nested objects and GeoJSON features."""

import json
from collections.abc import Mapping
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES
from ttp._common.words import brief, text_of
from ttp._io.json_values import expect, field, is_finite
from ttp._io.text_sheet import check_table, sheet_of_rows
from ttp._tables.axes import is_axis
from ttp._tables.containers import columns_of_nested, columns_of_records, names_ends
from ttp._tables.coordinates import system_of
from ttp._tables.sheet import Dialect, Sheet
from ttp._tables.vocabulary import has_role


def sheet_of_json(content: Any, dialect: Dialect, role: str) -> Sheet | None:
    """None if it is no table."""
    where = dialect.origin
    if isinstance(content, list):
        is_table = bool(content) and isinstance(content[0], dict)
        if is_table and content[0].get("type") == "Feature":
            return _of_features(content, {}, dialect, role)
        return _of_columns(columns_of_records(content, where), dialect) if is_table else None
    if not isinstance(content, dict) or not content:
        return None
    if content.get("type") == "FeatureCollection":
        return _of_features(field(content, "features", where, list), content, dialect, role)
    if content.get("type") == "Feature":
        return _of_features([content], content, dialect, role)
    if isinstance(content.get("data"), list) and content.keys() & {"columns", "schema"}:
        return _of_pandas(content, dialect, role)
    parts = list(content.values())
    if len(parts) == 1 and isinstance(parts[0], list) and isinstance([*parts[0], 0][0], dict):
        return sheet_of_json(parts[0], dialect, role)  # such as {"routes": [...]}
    is_amounts = role in ("supply", "demand")
    if all(isinstance(part, list) for part in parts) and (is_amounts or names_ends(content)):
        return _of_columns(content, dialect)
    if not all(isinstance(part, dict) for part in parts):
        return None
    if names_ends(content) or (
        is_amounts and any(has_role(key, role, "amount") for key in content)
    ):
        rows = list(dict.fromkeys(row for part in parts for row in part))
        return _of_columns({"": rows} | columns_of_nested(content), dialect)
    if is_amounts:
        return _of_columns({"": list(content)} | columns_of_records(parts, where), dialect)
    cells = [(outer, *cell) for outer, part in content.items() for cell in part.items()]
    return _of_rows(["", "", "value"], cells, replace(dialect, index=2)) if cells else None


def _of_pandas(content: dict[str, Any], dialect: Dialect, role: str) -> Sheet | None:
    """As `to_json` writes with the orients "table" and "split"."""
    where = dialect.origin
    if "schema" in content:
        return sheet_of_json(content["data"], dialect, role)
    titles = field(content, "columns", where, list)
    rows = [expect(row, list, f"{where}.data[{k}]") for k, row in enumerate(content["data"])]
    index = expect(content.get("index", []), list, f"{where}.index")
    if len(index) not in (0, len(rows)) or any(len(row) != len(titles) for row in rows):
        raise InputError(f"{where} has data that does not fit its index and columns")
    if index == list(range(len(index))):
        return _of_rows(titles, rows, dialect)
    named = [[name, *row] for name, row in zip(index, rows, strict=True)]
    return _of_rows(["", *titles], named, replace(dialect, index=1))


def _of_features(features: list[Any], holder: dict[str, Any], dialect: Dialect, role: str) -> Sheet:
    """The properties of each. Places and roads also get their point or their geometry.

    GDAL would take a system that it does not know for WGS 84, skip a feature that lacks its type,
    and renumber ids that repeat.
    """
    where, records, shapes = dialect.origin, [], []
    crs = _crs_name(holder.get("crs"))
    axes = ("longitude", "latitude") if system_of(crs).is_geographic else ("x", "y")
    for k, feature in enumerate(features):
        place = f"{where}: features[{k}]"
        record = dict(expect(expect(feature, dict, place).get("properties") or {}, dict, place))
        if "id" in feature:
            record.setdefault("id", feature["id"])
        shapes.append(feature.get("geometry"))
        if role in AMOUNT_ROLES and (point := _point_of(shapes[-1], place)):
            # Properties may keep the coordinates of another system.
            record = {key: value for key, value in record.items() if not is_axis(key)}
            record |= zip(axes, point, strict=False)
        records.append(record)
    if not records:
        raise InputError(f"{where} has no features")
    columns = dict(columns_of_records(records, where))
    kinds = {str(shape.get("type")) for shape in shapes if isinstance(shape, dict)}
    # Without Shapely, the amounts of areas are still of use beside a file of times.
    has_areas = (
        role in AMOUNT_ROLES and kinds & {"Polygon", "MultiPolygon"} and find_spec("shapely")
    )
    if has_areas or (role == "roads" and kinds & {"LineString", "MultiLineString"}):
        if "Point" in kinds:
            columns = {title: cells for title, cells in columns.items() if not is_axis(title)}
        columns["geometry"] = [_geometry_text(shape) for shape in shapes]
    return _of_columns(columns, replace(dialect, crs=crs))


def _geometry_text(shape: Any) -> str:
    if not isinstance(shape, dict):
        return ""
    return json.dumps({key: shape.get(key) for key in ("type", "coordinates")}, default=float)


def _crs_name(crs: Any) -> str:
    """RFC 7946 has only degrees of WGS 84, but GIS programs still write the older member."""
    named = crs.get("properties") if isinstance(crs, dict) else crs
    if isinstance(named, dict):
        named = named.get("name") or named.get("code") or named.get("href")
    return str(named or crs or "EPSG:4326")


def _point_of(geometry: Any, place: str) -> list[Any] | None:
    """None for an area or a line."""
    kind = None if geometry is None else field(geometry, "type", f"{place}.geometry")
    if kind not in ("Point", "MultiPoint"):
        return None
    point = field(geometry, "coordinates", f"{place}.geometry", list)
    if kind == "MultiPoint":
        if len(point) != 1:
            return None
        point = expect(point[0], list, f"{place}.geometry.coordinates[0]")
    if len(point) < 2 or not all(map(is_finite, point[:2])):
        raise InputError(f"{place} needs a longitude and a latitude for its coordinates")
    return list(point)


def _of_columns(columns: Mapping[Any, list[Any]], dialect: Dialect) -> Sheet:
    if len(set(map(len, columns.values()))) != 1:
        raise InputError(f"{dialect.origin} needs columns of one length")
    return _of_rows(list(columns), list(zip(*columns.values(), strict=True)), dialect)


def _of_rows(titles: list[Any], rows: list[Any], dialect: Dialect) -> Sheet:
    check_table(dialect.origin, len(rows), len(titles))
    texts = [list(map(_text, row)) for row in (titles, *rows)]
    dialect = replace(dialect, header=0, decimal=dialect.decimal or _mark_of(rows))
    try:
        return sheet_of_rows(dialect.origin, texts, range(len(texts)), dialect)
    except UnicodeEncodeError:
        raise InputError(f"{dialect.origin} has text that is not valid Unicode") from None


def _mark_of(rows: list[Any]) -> str | None:
    return "." if any(isinstance(cell, float) for row in rows for cell in row) else None


def _text(value: Any) -> str:
    return brief(value) if isinstance(value, (dict, list)) else text_of(value)
