"""Open Matrix (OMX) files: HDF5 with matrices under /data, and the zones' names under /lookup."""

import io
from typing import Any

import numpy as np

from ttp._common.addresses import Address
from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.optional import require
from ttp._io.file_bytes import damage_as_input_error
from ttp._io.fixed_formats import MatrixFile
from ttp._io.limits import MOST_TABLE_CELLS, check_size
from ttp._io.parts import chosen_part
from ttp._tables.header import Header
from ttp._tables.labelled import Labelled, Reading, without_gaps
from ttp._tables.query import Query
from ttp._tables.sheet import Dialect
from ttp._tables.vocabulary import has_role

HDF5 = b"\x89HDF\r\n\x1a\n"
DIMENSIONS = ("0", "0.0", "row", ""), ("1", "1.0", "col", "")  # R's library writes the words


def read_omx(data: bytes, address: Address, role: str, dialect: Dialect) -> MatrixFile:
    h5py, path = require("h5py", "an OMX file", "geo"), address.path
    with damage_as_input_error(path, "OMX"), h5py.File(io.BytesIO(data)) as file:
        matrices = _arrays_in(h5py, file, "data", 2)
        if not matrices:
            raise InputError(f"{path} is HDF5, but no OMX file: it has no matrix under /data")
        name = chosen_part(list(matrices), address, role, "matrix")
        stored = matrices[name]
        check_size(path, stored.size, MOST_TABLE_CELLS, "cells in a matrix")
        if stored.dtype.kind not in "iuf":
            raise InputError(f"{path}: {name!r} holds {stored.dtype}, not numbers")
        values = stored[()]
        gap = np.ravel(stored.attrs.get("NA", [])).astype(values.dtype)
        is_gap = np.isin(values, gap) | (np.isnan(values) if np.isnan(gap).any() else False)
        lookups = _arrays_in(h5py, file, "lookup", 1)
        labels = Labels(*(_zones(lookups, side, values.shape[side], dialect) for side in (0, 1)))

    def read(query: Query) -> Reading:
        matrix = without_gaps(np.ma.array(values, mask=is_gap), query.kind)
        return Reading(f"the OMX matrix {name!r}", Labelled(matrix, labels))

    return MatrixFile("an OMX file", read)


def _arrays_in(h5py: Any, file: Any, group: str, axes: int) -> dict[str, Any]:
    """Only those that lie in the file itself: a link could lead to any other."""

    def own(holder: Any, name: str) -> Any:
        return holder[name] if isinstance(holder.get(name, getlink=True), h5py.HardLink) else None

    if not isinstance(holder := own(file, group), h5py.Group):
        return {}
    return {
        name: each
        for name in holder
        if isinstance(each := own(holder, name), h5py.Dataset)
        and each.ndim == axes
        and not (each.external or each.is_virtual)
    }


def _zones(
    lookups: dict[str, Any], side: int, count: int, dialect: Dialect
) -> tuple[Any, ...] | None:
    """From the lookup that tells this side's zones apart. Others give their districts, say."""
    found = {}
    for name, stored in lookups.items():
        axes = np.ravel(stored.attrs.get("DIM", side)).astype(str)
        if stored.shape == (count,) and not {*axes}.isdisjoint(DIMENSIONS[side]):
            zones = tuple(z.decode() if isinstance(z, bytes) else z for z in stored[()].tolist())
            if len(set(zones)) == count:
                found[name] = zones
    named = [name for name in found if has_role(name, "code", "name") or name.lower() == "taz"]
    if len(set(found.values())) > 1 and len(named) != 1:
        raise InputError(
            f"{dialect.origin} has several lookups that could name its zones: "
            f"{Header(list(found))}. Keep one, or call it 'zone'"
        )
    return found[(named or list(found))[0]] if found else None
