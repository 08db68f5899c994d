"""Turn the caller's dense, sparse or Dask matrix into a `Source`."""

import datetime
import math
import mmap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ttp._common.errors import InputError
from ttp._common.numbers import as_python, flags_where, is_number
from ttp._common.types import COLS, ROWS, Array, Flags
from ttp._common.words import shown
from ttp._solver.arguments.arrays import as_array, as_durations, as_entries, check_shape, is_sparse
from ttp._solver.arguments.given_waits import read_waits, summed
from ttp._solver.choose import fits_bitmaps, in_row_order_if_small
from ttp._solver.times.blocks import Block, Rules
from ttp._solver.times.chunked import Chunked
from ttp._solver.times.dense import Dense
from ttp._solver.times.mapped import Mapped
from ttp._solver.times.scale import WORKING_TYPES, Scale, working_type
from ttp._solver.times.source import Source
from ttp._solver.times.sparse import Entries, Sparse
from ttp._solver.times.waits import delayed


def matrix_source(times: Any, rules: Rules) -> Source:
    if is_sparse(times):
        return _read_sparse(as_entries(times, rules.name, rules.labels), rules)
    if _is_dask(times):
        if any(size != size for size in times.shape):
            raise InputError(f"{rules.name} has unknown chunk sizes; call compute_chunk_sizes()")
        return Chunked(times, check_shape(times.shape, rules.name), rules)
    values, mask = as_array(times, rules.name)
    rows, cols = check_shape(values.shape, rules.name)
    if mask is None and _must_be_streamed(values):
        return Mapped(values, rules)
    values = in_row_order_if_small(values)
    if mask is None and _can_be_scanned(values) and not rules.signed:
        return Dense(values, Scale.of(values.dtype), rules)
    block = Block(np.arange(rows)[:, None], np.arange(cols)[None, :], values)
    working, scale = _to_working(block, mask, rules)
    return Dense(working if _can_be_scanned(working) else working.copy(), scale, rules)


def with_waits(source: Source, given: Sequence[list[Any]]) -> Source:
    """`given` has pairs of both sides' waits, in the order of the times."""
    scale, labels = source.scale, source.rules.labels
    pairs = [
        [read_waits(pair[k], k, source.shape[k], labels) for k in (ROWS, COLS)] for pair in given
    ]
    if scale.ranked is None:
        may_copy = isinstance(source, Dense) and not _is_mapped(source.matrix)
        return delayed(source, summed(scale.given, pairs), may_copy)
    # Times that only objects hold exactly are added as objects, and ranked again.
    rows, cols, ranks = source.cells(scale.limit)
    try:
        sums = scale.ranked[ranks].astype(object)
        for here, there in pairs:
            sums = sums + here.astype(object)[rows] + there.astype(object)[cols]
    except (TypeError, ArithmeticError):
        kind = type(scale.ranked[-1]).__name__
        raise InputError(f"the waits cannot be added to times of type {kind}; use that") from None
    order = np.lexsort((cols, rows))
    return _read_sparse(Entries(source.shape, rows[order], cols[order], sums[order]), source.rules)


def _is_dask(times: Any) -> bool:
    return (
        hasattr(times, "__dask_graph__")
        and hasattr(times, "to_delayed")
        and hasattr(times, "chunks")
    )


def _must_be_streamed(values: Array) -> bool:
    """A memory-mapped matrix is never copied, and may be too large even for a bit to a cell."""
    if not _is_mapped(values) or values.dtype == np.longdouble != np.float64:
        return False
    return not fits_bitmaps(values.size) or not _can_be_scanned(values)


def _is_mapped(values: Array) -> bool:
    owner: Any = values
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return isinstance(owner, mmap.mmap)


def _can_be_scanned(values: Array) -> bool:
    return values.dtype in WORKING_TYPES and values.flags.forc and values.flags.aligned


def _read_sparse(entries: Entries, rules: Rules) -> Sparse:
    values, missing = entries.values, np.zeros(len(entries.values), bool)
    if values.dtype in WORKING_TYPES and _leaves_room(values, values.dtype, missing, rules):
        # Nothing is converted or refused here, so the row of each cell need not be listed.
        return Sparse(entries, Scale.of(values.dtype).with_gaps(), rules)
    working, scale = _to_working(Block(entries.rows, entries.cols, values), missing, rules)
    return Sparse(Entries(entries.shape, entries.rows, entries.cols, working), scale, rules)


def _to_working(block: Block, missing: Flags | None, rules: Rules) -> tuple[Array, Scale]:
    """Working values, with the missing cells above the scale's limit."""
    values = block.times
    if values.dtype.kind == "O":
        values, missing = _from_objects(block, missing, rules)
    given = values.dtype.newbyteorder("=")
    if given.kind == "m":
        missing = _with_nan(block, np.isnat(values), missing, rules, "NaT")
        values = values.astype(given, copy=False).view(np.int64)
    elif given.kind not in "biufO":
        raise InputError(f"{rules.name} must hold real numbers, not {values.dtype}")
    working = working_type(values.dtype)
    if working is None or not _leaves_room(values, working, missing, rules):
        return _to_ranks(block._replace(times=values), given, missing, rules)
    values, scale = values.astype(working, copy=False), Scale.of(working, given)
    if missing is not None:
        scale = scale.with_gaps()
        if missing.any():
            values = np.where(missing, working.type(scale.working_of(scale.limit + 1)), values)
    return values, scale


def _leaves_room(
    values: Array, working: np.dtype[Any], missing: Flags | None, rules: Rules
) -> bool:
    """Whether integers keep clear of the values that stand for "no route" and "below all"."""
    if working.kind == "f" or values.size == 0:
        return True
    needs_top = missing is not None or values.dtype == np.uint64
    if needs_top and int(values.max()) >= np.iinfo(working).max:
        return False
    return not rules.signed or int(values.min()) > np.iinfo(np.int64).min


def _with_nan(
    block: Block, nan: Flags, missing: Flags | None, rules: Rules, spelled: str
) -> Flags | None:
    if not nan.any():
        return missing
    if not rules.nan_is_missing:
        rules.refuse_nan(block, nan if missing is None else nan & ~missing, spelled)
    return nan if missing is None else nan | missing


def _from_objects(block: Block, missing: Flags | None, rules: Rules) -> tuple[Array, Flags | None]:
    values = as_python(block.times)
    is_none = flags_where(lambda value: value is None, values)
    missing = _with_nan(block, is_none, missing, rules, "None")
    present = np.ones(values.shape, bool) if missing is None else ~missing
    kinds = set(map(type, values[present]))
    if kinds and all(issubclass(kind, (datetime.timedelta, np.timedelta64)) for kind in kinds):
        values[~present] = datetime.timedelta(0)
        return as_durations(values, rules.name), missing
    values[~present] = 0
    wrong = ~flags_where(is_number, values)
    if wrong.any():
        rows, cols = block.where(wrong)
        cell = rules.labels.cell(rules.name, rows[0], cols[0])
        raise InputError(f"{cell} is {shown(values[wrong][0])}, which is not a number")
    return values.astype(np.float64) if kinds <= {float} else values, missing


def _to_ranks(
    block: Block, given: np.dtype[Any], missing: Flags | None, rules: Rules
) -> tuple[Array, Scale]:
    values = block.times
    missing = _with_nan(block, values != values, missing, rules, "NaN")
    present = values != math.inf if missing is None else (values != math.inf) & ~missing
    distinct, ranks = np.unique(values[present], return_inverse=True)
    working = np.full(values.shape, len(distinct), np.int64)
    working[present] = ranks
    if not rules.signed:
        rules.refuse_negative(block, working < (distinct < 0).sum())
    return working, Scale(working.dtype, given, len(distinct) - 1, distinct.astype(given))
