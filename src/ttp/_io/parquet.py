"""Parquet files. Their columns keep their types."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from ttp._common.errors import InputError
from ttp._common.optional import require
from ttp._io.file_bytes import damage_as_input_error, read_bytes
from ttp._io.limits import MOST_FILE_BYTES, check_size
from ttp._io.text_sheet import check_table
from ttp._tables.query import SHAPE_ROLES
from ttp._tables.sheet import Dialect, Sheet
from ttp._tables.typed_sheet import Columns, typed_sheet

PARTITION, NO_VALUE = re.compile("([^/=]+)=([^/]*)/"), "__HIVE_DEFAULT_PARTITION__"


def parts_in(folder: str) -> dict[str, bytes]:
    """The files of a table that Spark or DuckDB wrote, less their marks such as _SUCCESS."""
    paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
    names = [p.relative_to(folder) for p in paths]
    names = [name for name in names if not any(part.startswith(("_", ".")) for part in name.parts)]
    if not names or any(name.suffix.lower() not in (".parquet", ".parq", ".pq") for name in names):
        raise InputError(f"cannot read {folder}: it is a folder, and not only of Parquet files")
    check_size(
        folder, sum(Path(folder, each).stat().st_size for each in names), MOST_FILE_BYTES, "bytes"
    )
    return {name.as_posix(): read_bytes(str(Path(folder, name))) for name in names}


def read_parquet(parts: dict[str, bytes], path: str, role: str, dialect: Dialect) -> Sheet:
    with damage_as_input_error(path, "Parquet"):
        reader = require("pyarrow.parquet", "Parquet", "cli").ParquetFile
        files = [reader(pa.BufferReader(data)) for data in parts.values()]
        file, tables = files[0], list[Any]()
        check_table(path, sum(each.metadata.num_rows for each in files), file.metadata.num_columns)
        for name, each in zip(parts, files, strict=True):
            (part := each.read(use_threads=False)).validate(full=True)
            # A folder such as depot=Mill holds a column that its files leave out.
            for title, value in PARTITION.findall(name) if name != path else ():
                if unquote(title) not in part.column_names:
                    cell = pa.scalar(None if value == NO_VALUE else unquote(value), pa.string())
                    part = part.append_column(unquote(title), pa.repeat(cell, len(part)))
            if tables and part.column_names != tables[0].column_names:
                raise InputError(f"{path}: {name} has other columns than {next(iter(parts))}")
            tables.append(part)
        table = pa.concat_tables(tables, promote_options="permissive") if tables[1:] else tables[0]
        # pandas stores the labels of the rows last or, if they are a range, only describes them.
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        if len(index) == 1 and isinstance(index[0], dict):
            table, index = _with_range(table, index[0])
        geometry, crs = _geometry_in(file, table) if role in SHAPE_ROLES else (None, None)
        return sheet_of_arrow(table, replace(dialect, crs=crs or dialect.crs), geometry, index)


def sheet_of_arrow(
    table: Any, dialect: Dialect, geometry: str | None, index: Sequence[Any] = ()
) -> Sheet:
    """The columns of the `index` come first. That of the `geometry` holds WKB."""
    names = table.column_names
    order = sorted(range(len(names)), key=lambda col: names[col] not in index)
    stored = [(as_bytes if names[col] == geometry else _usable)(table.column(col)) for col in order]
    titles = ["geometry" if names[col] == geometry else names[col] for col in order]
    levels = sum(name in index for name in names)
    columns = Columns(titles, table.num_rows, stored.__getitem__)
    return typed_sheet(columns, replace(dialect, index=int(levels == 1)), headed=True)


def _geometry_in(file: Any, table: Any) -> tuple[str | None, str | None]:
    """The main column of geometries, if it is WKB, and its system: by GeoParquet or by its type."""
    if b"geo" not in (metadata := table.schema.metadata or {}):
        for column in file.schema:
            if (kind := json.loads(column.logical_type.to_json()))["Type"] in (
                "Geometry",
                "Geography",
            ):
                crs = re.sub("^srid:", "EPSG:", kind.get("crs") or "OGC:CRS84")
                if crs.startswith("projjson:"):
                    crs = metadata.get(crs.partition(":")[2].encode(), b"").decode()
                return column.name, crs
        return None, None
    about = json.loads(metadata[b"geo"])
    column = about.get("columns", {}).get(name := about.get("primary_column"), {})
    if column.get("encoding") != "WKB":
        return None, None
    crs = column.get("crs", "OGC:CRS84")
    if isinstance(crs, dict):
        crs = "{authority}:{code}".format(**crs["id"]) if "id" in crs else json.dumps(crs)
    return name, crs


def as_bytes(column: Any) -> Any:
    """Without GeoArrow's type around them."""
    chunks = [getattr(chunk, "storage", chunk) for chunk in column.chunks]
    return pa.chunked_array(chunks, getattr(column.type, "storage_type", column.type))


def _with_range(table: Any, index: dict[str, Any]) -> tuple[Any, list[str]]:
    """With that index as a column, unless it only counts the rows or no longer fits them."""
    labels, name = range(index["start"], index["stop"], index["step"]), index["name"]
    if len(labels) != table.num_rows or (name is None and labels == range(len(labels))):
        return table, []
    name = "__index_level_0__" if name is None or name in table.column_names else str(name)
    return table.append_column(name, pa.array(labels, pa.int64())), [name]


def _usable(column: Any) -> Any:
    """Numbers and durations as they are, and all else as text."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kinds = (
        pa.types.is_integer,
        pa.types.is_floating,
        pa.types.is_duration,
        pa.types.is_string,
        pa.types.is_large_string,
    )
    if any(is_kind(column.type) for is_kind in kinds):
        return column
    try:
        return column.cast(pa.large_string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # such as a column of geometries
        return pa.chunked_array([pa.repeat(f"<{column.type}>", len(column))])
