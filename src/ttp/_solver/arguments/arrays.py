"""Read lists, arrays and SciPy matrices as they are, without rounding and without changing them."""

import math
import sys
from datetime import timedelta
from typing import Any

import numpy as np

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.labels import Labels
from ttp._common.messages import Message, Option
from ttp._common.types import Array, Flags, offsets_of
from ttp._solver.times.scale import WORKING_TYPES
from ttp._solver.times.source import MOST_LISTED_CELLS
from ttp._solver.times.sparse import CompressedEntries, Entries

MOST_PLACES = 2**30 - 2  # rows plus columns: kernels count both ends of an edge in 32 bits
INDEX_TYPES = {np.dtype(np.int32), np.dtype(np.int64)}


def as_array(given: Any, name: str) -> tuple[Array, Flags | None]:
    """The values, and the mask if any of them is masked."""
    if isinstance(given, np.ndarray):
        mask = None if given.dtype.names else getattr(given, "_mask", None)  # records are refused
        return np.asarray(given), mask if mask is not None and mask.any() else None
    try:
        values = np.asarray(given)
    except ValueError as error:
        raise InputError(_describe_ragged(given, name)) from error
    if isinstance(given, (list, tuple)):
        if values.ndim == 2 and any(hasattr(row, "_mask") for row in given):
            return as_array(np.ma.stack(given), name)
        if values.dtype.kind in "US" or (values.dtype.kind == "f" and _may_be_rounded(values)):
            exact = np.array(given, object)
            if not all(isinstance(value, (float, np.floating)) for value in exact.flat):
                return exact, None
    return values, None


def _may_be_rounded(values: Array) -> bool:
    """NumPy turns large integers into floats when a list also holds a float, such as inf."""
    return values.dtype == np.float64 and bool(((abs(values) >= 2**53) & np.isfinite(values)).any())


def _describe_ragged(given: Any, name: str) -> str:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in given]
    for row, length in enumerate(lengths):
        if length != lengths[0]:
            return f"{name}[{row}] has {length} entries, but {name}[0] has {lengths[0]}"
    return f"{name} is not a rectangular table of numbers"


def as_durations(values: Array, name: str) -> Array:
    """An object array of durations in microseconds or, if that would cut one, in nanoseconds."""
    coarse = values.astype("m8[us]")
    if all(type(value) is timedelta for value in values.flat):
        return coarse
    spans = [np.timedelta64(getattr(value, "asm8", value)) for value in values.flat]  # pandas'
    if all(np.isnat(span) or span.astype("m8[us]").astype(span.dtype) == span for span in spans):
        return coarse
    fine = np.array([span.astype("m8[ns]") for span in spans]).reshape(values.shape)
    is_kept = (a.astype(b.dtype) == b or np.isnat(b) for a, b in zip(fine.flat, spans, strict=True))
    if not all(is_kept):
        raise InputError(f"{name} has durations that nanoseconds cannot all count; pass numbers")
    return fine


def check_shape(shape: tuple[int, ...], name: str) -> tuple[int, int]:
    if len(shape) != 2:
        raise InputError(
            f"{name} must be a matrix with a row for each source and a column for each "
            f"destination, but its shape is {shape}"
        )
    if sum(shape) > MOST_PLACES:
        raise InputError(f"{name} has shape {shape}; the limit is {MOST_PLACES:,} places in all")
    return int(shape[0]), int(shape[1])


def is_sparse(given: Any) -> bool:
    scipy_sparse = sys.modules.get("scipy.sparse")
    return isinstance(given, Entries) or (scipy_sparse is not None and scipy_sparse.issparse(given))


def stored_cells(matrix: Any) -> tuple[Array, Array, Array]:
    """The rows, columns and values of a sparse matrix, with its zeros and its repeats."""
    if isinstance(matrix, Entries):
        return matrix.rows, matrix.cols, matrix.values
    if matrix.format != "dia":
        listed = matrix.tocoo(copy=False)
        return listed.row, listed.col, listed.data
    # SciPy's own conversion drops this format's stored zeros.
    cols = np.broadcast_to(np.arange(matrix.data.shape[1]), matrix.data.shape)
    rows = cols - matrix.offsets[:, None]
    inside = (rows >= 0) & (rows < matrix.shape[0]) & (cols < matrix.shape[1])
    return rows[inside], cols[inside], matrix.data[inside]


def padding_of(matrix: Any, values: Array) -> Flags:
    """Which stored cells may only fill up a diagonal or a block: zeros beside other values."""
    layout = getattr(matrix, "format", None)
    if layout == "bsr":
        groups = np.arange(len(values)) // math.prod(matrix.blocksize)
    elif layout == "dia":
        rows, cols, _ = stored_cells(matrix)
        groups = cols - rows
    else:
        return np.zeros(0, bool)
    return np.asarray((values == 0) & np.isin(groups, groups[values != 0]))


def about_padding(matrix: Any, name: str) -> Message:
    return Message(
        f"{name} has zeros that may only pad its {matrix.format.upper()} format. Pass ",
        *(Option("no_route", 0, name), " to leave them out, or "),
        *(Option("accept", "zeros", name), " if they are true zeros"),
    )


def as_entries(matrix: Any, name: str, labels: Labels, *, doubts_zeros: bool = True) -> Entries:
    """The cells that a sparse matrix stores, zeros included."""
    if isinstance(matrix, CompressedEntries):  # only this function makes them
        return matrix
    shape, layout = check_shape(matrix.shape, name), getattr(matrix, "format", None)
    if layout == "csr" and (found := _as_they_lie(matrix)):
        return found
    if layout in ("csr", "csc") and matrix.dtype in WORKING_TYPES:  # SciPy sorts these by counting
        is_checked = layout == "csc" and _as_they_lie(matrix.T)  # `tocoo` checks the indices too
        found = _as_they_lie((matrix if is_checked else matrix.tocoo(copy=False)).tocsr())
        if found and len(found.values) == matrix.nnz:  # so no repeats were added up
            return found
    rows, cols, values = stored_cells(matrix)
    if len(values) > MOST_LISTED_CELLS:
        raise InputError(f"{name} stores {len(values):,} cells; the limit is {MOST_LISTED_CELLS:,}")
    if doubts_zeros and padding_of(matrix, values).any():
        raise InputError(about_padding(matrix, name))
    entries = Entries(shape, rows, cols, values)
    rows, cols = entries.rows, entries.cols
    if (rows[1:] >= rows[:-1]).all() and ((rows[1:] > rows[:-1]) | (cols[1:] > cols[:-1])).all():
        return entries
    offsets = offsets_of(rows, cols, shape[1])
    order = np.argsort(offsets, kind="stable")
    entries = Entries(shape, rows[order], cols[order], values[order])
    repeats = np.flatnonzero(np.diff(offsets[order]) == 0)
    if len(repeats):
        # SciPy would add the two up, which is seldom what two times for one route mean.
        cell = labels.cell(name, entries.rows[repeats[0]], entries.cols[repeats[0]])
        raise InputError(f"{cell} is stored more than once; keep one value for each route")
    return entries


def _as_they_lie(matrix: Any) -> Entries | None:
    """Those of a CSR matrix, if its rows are sorted and nothing is amiss."""
    starts, ends, values = matrix.indptr, matrix.indices, matrix.data
    fits = starts.shape == (matrix.shape[0] + 1,) and ends.shape == values.shape == (values.size,)
    if not fits or values.size > MOST_LISTED_CELLS or not {starts.dtype, ends.dtype} <= INDEX_TYPES:
        return None
    if starts.dtype != np.int32:
        starts = np.minimum(np.maximum(starts, -1), 2**31 - 1)  # bad ones stay bad
    starts = starts.astype(np.int32)
    ends = ends if ends.flags.c_contiguous and ends.flags.aligned else ends.copy()
    is_sorted = _core.has_sorted_lines(starts, ends, matrix.shape[1])
    return CompressedEntries(matrix.shape, starts, ends, values) if is_sorted else None
