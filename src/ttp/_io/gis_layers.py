"""A layer of a GeoPackage, a Shapefile or a FlatGeobuf file, as GDAL reads it."""

import os
import re
from dataclasses import replace
from pathlib import PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

import pyarrow as pa
import pyarrow.compute as pc

from ttp._common.addresses import Address
from ttp._common.errors import InputError
from ttp._common.optional import require
from ttp._io.file_bytes import damage_as_input_error
from ttp._io.parquet import as_bytes, sheet_of_arrow
from ttp._io.parts import chosen_part
from ttp._io.text_sheet import check_table
from ttp._tables.axes import is_axis
from ttp._tables.query import SHAPE_ROLES
from ttp._tables.sheet import Dialect, Sheet

SQLITE, SHAPEFILE, FLATGEOBUF = b"SQLite format 3\0", b"\0\0\x27\x0a" + bytes(20), b"fgb\3fgb"
HEAD_BYTES = 100  # enough to tell them apart
AUTOMATIC_KEYS = (
    "fid",
    "ogc_fid",
    "objectid",
)  # any other primary key is one of the user's columns
UNDEFINED = re.compile('(?i)"undefined (geographic|cartesian) srs"')
CURVED_TYPES = range(8, 15)


def is_layer(head: bytes) -> bool:
    is_geopackage = head.startswith(SQLITE) and head[68:70] == b"GP"  # its application id
    return is_geopackage or head.startswith((SHAPEFILE, FLATGEOBUF))


def zipped_layer(names: list[str], address: Address, role: str) -> tuple[str, Address] | None:
    """The member of an archive that is meant, and what is left of the address for a layer in it."""
    # macOS adds a hidden twin of each file, and a plain .json may only describe the others.
    names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    found = [name for name in names if name.lower().endswith((".shp", ".gpkg", ".fgb", ".geojson"))]
    found = found or [name for name in names if name.lower().endswith(".json")]
    if len(found) < 2:
        return (found[0], address) if found else None
    stems = [PurePosixPath(name).stem for name in found]
    titles = stems if len(set(stems)) == len(stems) else found
    return found[titles.index(chosen_part(titles, address, role, "layer"))], Address(address.path)


def read_zipped_layer(
    archive: ZipFile, member: str, address: Address, role: str, dialect: Dialect
) -> Sheet:
    """It is unpacked, so that an archive on standard input is read like any other."""
    with archive.open(member) as file:
        if not is_layer(file.read(HEAD_BYTES)):  # GDAL would try all its formats on it
            raise InputError(f"{address.path} holds {member!r}, which is no layer of features")
    parts = [name for name in archive.namelist() if _stem(name) == _stem(member)]
    with TemporaryDirectory() as folder:
        unpacked = {name: archive.extract(name, folder) for name in parts}
        return read_layer(unpacked[member], address, role, dialect)


def _stem(name: str) -> str:
    return name.rpartition(".")[0]


def read_layer(source: bytes | str, address: Address, role: str, dialect: Dialect) -> Sheet:
    """Given a path, GDAL also opens the files that lie beside it."""
    pyogrio, path = require("pyogrio", "a GeoPackage, Shapefile or FlatGeobuf", "geo"), address.path
    if isinstance(source, str):
        source = os.path.abspath(source)
    elif source.startswith(SHAPEFILE):
        raise InputError(f"{path} is a Shapefile, which is read only beside its .dbf, or zipped")
    with damage_as_input_error(path, "a layer of features"):
        name = chosen_part(pyogrio.list_layers(source)[:, 0].tolist(), address, role, "layer")
        about = pyogrio.read_info(source, layer=name, force_feature_count=True)
        check_table(path, about["features"], len(about["fields"]) + 1)
        has_shapes = role in SHAPE_ROLES and about["geometry_type"] is not None
        has_key = about["fid_column"].lower() not in ("", *AUTOMATIC_KEYS, *about["fields"])
        terms = {"layer": name, "read_geometry": has_shapes, "return_fids": has_key}
        _, table = pyogrio.read_arrow(source, **terms)
        geometry = None
        if has_shapes:
            geometry = about["geometry_name"] or "wkb_geometry"
            # Attributes may keep the coordinates of another system.
            table = table.select([each for each in table.column_names if not is_axis(each)])
            if _has_curves(table[geometry]):  # only this reader makes lines of them
                lines = pa.array(pyogrio.raw.read(source, layer=name, columns=[])[2], pa.binary())
                table = table.drop_columns(geometry).append_column(geometry, lines)
        crs = None if UNDEFINED.search(about["crs"] or "") else about["crs"]
        return sheet_of_arrow(table, replace(dialect, crs=crs or dialect.crs), geometry)


def _has_curves(column: Any) -> bool:
    """By the type of each geometry, which follows its byte order in WKB."""
    heads = pc.unique(pc.binary_slice(as_bytes(column), 0, 5)).drop_null().to_pylist()
    kinds = (int.from_bytes(head[1:], "little" if head[0] else "big") for head in heads if head)
    return any((kind & 0xFFFF) % 1000 in CURVED_TYPES for kind in kinds)
