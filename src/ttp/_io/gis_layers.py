"""A layer of a GeoPackage, a Shapefile or a FlatGeobuf file, as GDAL reads it."""

import os
from dataclasses import replace

from ttp._common.addresses import Address
from ttp._common.errors import InputError
from ttp._common.optional import require
from ttp._io.file_bytes import damage_as_input_error
from ttp._io.parquet import sheet_of_arrow
from ttp._io.parts import chosen_part
from ttp._io.text_sheet import check_table
from ttp._tables.axes import is_axis
from ttp._tables.query import SHAPE_ROLES
from ttp._tables.sheet import Dialect, Sheet

SQLITE, SHAPEFILE, FLATGEOBUF = b"SQLite format 3\0", b"\0\0\x27\x0a" + bytes(20), b"fgb\3fgb"


def is_layer(head: bytes) -> bool:
    is_geopackage = head.startswith(SQLITE) and head[68:70] == b"GP"  # its application id
    return is_geopackage or head.startswith((SHAPEFILE, FLATGEOBUF))


def read_layer(data: bytes | None, address: Address, role: str, dialect: Dialect) -> Sheet:
    """Without `data`, GDAL opens the file itself, and with it those that lie beside it."""
    pyogrio, path = require("pyogrio", "a GeoPackage, Shapefile or FlatGeobuf", "geo"), address.path
    if data is not None and data.startswith(SHAPEFILE):
        raise InputError(f"{path} is a Shapefile, which is read only unpacked, beside its .dbf")
    source = os.path.abspath(path) if data is None else data
    with damage_as_input_error(path, "a layer of features"):
        name = chosen_part(pyogrio.list_layers(source)[:, 0].tolist(), address, role, "layer")
        about = pyogrio.read_info(source, layer=name, force_feature_count=True)
        check_table(path, about["features"], len(about["fields"]) + 1)
        has_shapes = role in SHAPE_ROLES and about["geometry_type"] is not None
        _, table = pyogrio.read_arrow(source, layer=name, read_geometry=has_shapes)
        geometry = None
        if has_shapes:
            geometry = about["geometry_name"] or "wkb_geometry"
            # Attributes may keep the coordinates of another system.
            table = table.select([each for each in table.column_names if not is_axis(each)])
        return sheet_of_arrow(table, replace(dialect, crs=about["crs"] or dialect.crs), geometry)
