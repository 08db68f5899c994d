"""Write layers into a GeoPackage, and keep those that ttp did not write.

GDAL writes into a copy, which SQLite then moves into the file in one transaction. Renaming the copy
would corrupt a file that a GIS has open, or whose write-ahead log lies beside it.
"""

import os
import sqlite3
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from itertools import chain
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.labels import PLACES, Labels
from ttp._common.optional import require
from ttp._common.types import Array
from ttp._io.map_layers import FIELDS, Features
from ttp._io.replacing import draft_beside
from ttp._solver.results.columns import arrow_table
from ttp._tables.coordinates import System
from ttp._tables.earth import as_xy, is_on_earth
from ttp._tables.geometries import MULTIPOINT, POINT, POLYGON

PURPOSE = "writing a GeoPackage"
OPTIONAL_FIELDS = {"fid", "geom", "plan", "snap_distance", "nearest_time"}


def geopackage_libraries() -> list[Any]:
    return [require(module, PURPOSE, "geo") for module in ("pyogrio", "shapely", "pyarrow")]


def check_geopackage(path: str, names: Iterable[str]) -> None:
    """Refuse to write these layers before the work starts."""
    geopackage_libraries()
    if os.path.exists(path):
        with _opened(path, path) as database:
            _own_layers(database, path, names)


def write_geopackage(
    path: str,
    layers: Mapping[str, Iterable[Features]],
    labels: Labels,
    system: System,
    unit: str | None,
    *,
    is_whole_plan: bool,
) -> None:
    """A whole plan also takes away the other layers of an earlier one."""
    is_new = not os.path.exists(path)
    # The pieces of a layer must agree on the type of their names, so all names settle it.
    named = zip(PLACES, labels, strict=True)
    types = {side: arrow_table({side: [*(own or [0])]}, PURPOSE)[side].type for side, own in named}
    with draft_beside(path) as draft, _opened(":memory:" if is_new else path, path) as earlier:
        version, own = _version_of(earlier), _own_layers(earlier, path, layers)
        if _tables_of(earlier):
            with _opened(draft, path) as copy:
                earlier.backup(copy)
                _drop(copy, own if is_whole_plan else own & layers.keys())
        for name, pieces in layers.items():
            first = next(pieces := iter(pieces))
            tables = (_table_of(each, system, types) for each in chain([first], pieces))
            _write_layer(draft, name, tables, _kind_of(first), system, unit)
        if _version_of(earlier) != version or is_new == os.path.exists(path):
            raise InputError(f"cannot write {path}: another program changed it meanwhile")
        if is_new:
            for log in ("-wal", "-shm", "-journal"):  # of a file that was deleted without them
                with suppress(FileNotFoundError):
                    os.remove(os.path.realpath(path) + log)
            os.replace(draft, os.path.realpath(path))
        else:
            with _opened(draft, path) as copy:
                copy.backup(earlier, progress=_refuse_busy)


@contextmanager
def _opened(file: str | os.PathLike[str], path: str) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(file, isolation_level=None)) as database:
            yield database
    except sqlite3.Error as error:
        raise InputError(f"cannot write {path} as a GeoPackage: {error}") from None


def _refuse_busy(status: int, *_: int) -> None:
    """Python would go on waiting for the lock for ever."""
    if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        raise sqlite3.OperationalError("another program is using it")


def _version_of(database: sqlite3.Connection) -> Any:
    return database.execute("pragma data_version").fetchone()


def _tables_of(database: sqlite3.Connection) -> dict[str, set[str]]:
    """With the columns of those that ttp may write to."""
    names = database.execute("select lower(name) from sqlite_master where type != 'trigger'")
    query = "select name from pragma_table_info(?)"
    return {
        name: {title for (title,) in database.execute(query, [name])}
        if name in FIELDS or name.startswith("gpkg_")
        else set()
        for (name,) in names.fetchall()
    }


def _own_layers(database: sqlite3.Connection, path: str, wanted: Iterable[str]) -> set[str]:
    """A layer is ttp's if it has just ttp's fields. The wanted ones must be, if they exist."""
    if (tables := _tables_of(database)) and "gpkg_contents" not in tables:
        raise InputError(f"will not write over {path}, which is a database but no GeoPackage")
    tables |= {name: own - {*PLACES} for name, own in tables.items() if name == "catchments"}
    own = {name for name in FIELDS if tables.get(name, set()) - OPTIONAL_FIELDS == {*FIELDS[name]}}
    for name in (name for name in wanted if name in tables and name not in own):
        raise InputError(
            f"will not write over the layer {name!r} of {path}, which holds what ttp did not "
            "write; choose another file, or rename that layer"
        )
    return own


def _drop(database: sqlite3.Connection, layers: set[str]) -> None:
    """With their entries in the standard's tables. No name of theirs stays in a free page."""
    registers = [name for name, titles in _tables_of(database).items() if "table_name" in titles]
    for layer in layers:
        database.execute(f"drop table {layer}")
        database.execute(f"drop table if exists rtree_{layer}_geom")
        for register in registers:
            quoted = register.replace('"', '""')
            database.execute(f'delete from "{quoted}" where lower(table_name) = ?', [layer])
    if layers:
        database.execute("vacuum")


def _write_layer(
    file: os.PathLike[str],
    name: str,
    tables: Iterator[Any],
    kind: str,
    system: System,
    unit: str | None,
) -> None:
    pyogrio, _, pa = geopackage_libraries()
    first, failures = next(tables), list[BaseException]()

    def batches() -> Iterator[Any]:
        try:
            for each in chain([first], tables):
                yield from each.cast(first.schema).to_batches()
        except BaseException as failure:  # GDAL would report it as a fault of its own
            failures.append(failure)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.write_arrow(
            pa.RecordBatchReader.from_batches(first.schema, batches()),
            file,
            driver="GPKG",
            layer=name,
            geometry_name="geometry",
            geometry_type=kind,
            crs=system.name if is_on_earth(system) else None,
            layer_metadata={"time_unit": unit} if unit else None,
        )
    if failures:
        raise failures[0]


def _kind_of(layer: Features) -> str:
    if layer.shapes is None:
        return "Point" if layer.lines is None else "LineString"
    kinds = geopackage_libraries()[1].get_type_id(layer.shapes)
    return "Unknown" if np.isin(kinds, (POINT, MULTIPOINT)).any() else "MultiPolygon"


def _table_of(layer: Features, system: System, types: dict[str, Any]) -> Any:
    _, shapely, pa = geopackage_libraries()
    columns = {title: _in_seconds(cells) for title, cells in layer.columns.items()}
    if layer.shapes is None:
        geometries = _as_wkb(layer, system)
    else:
        shapes = layer.shapes.copy()
        is_one = (shapely.get_type_id(shapes) == POLYGON) & (_kind_of(layer) != "Unknown")
        shapes[is_one] = shapely.multipolygons(shapes[is_one, None]) if is_one.any() else None
        geometries = pa.array(shapely.to_wkb(shapes), pa.binary())
    table = arrow_table(columns, PURPOSE).append_column("geometry", geometries)
    return table.cast(pa.schema(f.with_type(types.get(f.name, f.type)) for f in table.schema))


def _as_wkb(layer: Features, system: System) -> Any:
    """Points or lines. Joining their bytes is five times as quick as a way through Shapely."""
    pa, compute = geopackage_libraries()[2], require("pyarrow.compute", PURPOSE, "geo")
    points = np.array(as_xy(layer.vertices[:, :2], system), "<f8", order="C")
    lines = np.arange(len(points)) if layer.lines is None else layer.lines
    starts = (
        np.flatnonzero(np.diff(lines, prepend=-1, append=-1)) if len(lines) else np.zeros(1, int)
    )
    heads = np.ones(len(starts) - 1, "u1,<u4" + ",<u4" * (layer.lines is not None))
    is_void = np.zeros(len(heads), bool)
    if layer.lines is not None and len(lines):
        heads["f1"], heads["f2"] = 2, np.diff(starts)
        if system.is_geographic and np.ptp(points[:, 0]) > 180:  # go on past the 180th meridian
            turns = np.cumsum(np.r_[0, np.rint(np.diff(points[:, 0]) / 360)])
            points[:, 0] -= 360 * (turns - turns[starts[lines]])
        spots = points.view("<c16").ravel()
        is_void = ~np.logical_or.reduceat(
            spots != np.repeat(spots[starts[:-1]], heads["f2"]), starts[:-1]
        )

    def binary(data: Array, offsets: Array) -> Any:
        buffers = [None, pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(data.view(np.uint8))]
        return pa.Array.from_buffers(pa.binary(), len(heads), buffers)

    parts = (
        binary(heads, np.arange(len(starts)) * heads.itemsize),
        binary(points.ravel(), 16 * starts),
    )
    joined = compute.binary_join_element_wise(*parts, b"")
    # A line of no length is not valid.
    return compute.if_else(is_void, None, joined) if is_void.any() else joined


def _in_seconds(cells: Any) -> Any:
    is_span = isinstance(cells, np.ndarray) and cells.dtype.kind == "m"
    return cells / np.timedelta64(1, "s") if is_span else cells
