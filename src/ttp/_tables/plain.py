"""Arguments that need no reading: bare arrays, and full matrices whose labels are mere names."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ttp._common.labels import Labels
from ttp._tables import frames
from ttp._tables.vocabulary import is_mere_name

PLAIN_TYPES = frozenset({np.ndarray, list, tuple, int, float, type(None)})
NO_LABELS = Labels()
MOST_LABELS = 256  # of a side. For more, reading a table costs little beside its cells
MOST_NAMES = 1 << 16  # that are remembered
_mere_names: set[Any] = set()


def is_plain(given: Any) -> bool:
    """A number, or an array or list that holds no records."""
    if (kind := type(given)) is np.ndarray:
        return given.dtype.names is None
    has_records = kind in (list, tuple) and bool(given) and isinstance(given[0], dict)
    return kind in PLAIN_TYPES and not has_records


def plain_problem(times: Any, supply: Any, demand: Any) -> tuple[Any, Labels, Any, Any] | None:
    """The matrix, its labels and the amounts in their order. None if anything must be read."""
    if is_plain(times):
        are_plain = type(supply) is int is type(demand) or (is_plain(supply) and is_plain(demand))
        return (times, NO_LABELS, supply, demand) if are_plain else None
    if type(times) is dict:
        lines = [*times.values()] if len(times) <= MOST_LABELS else []
        if set(map(type, lines)) != {dict} or len(set(map(tuple, lines))) > 1:
            return None
        labels = Labels(tuple(times), tuple(lines[0]))
    elif frames.is_instance(times, "pandas", "DataFrame"):
        index, columns = times.index, times.columns
        if (
            index.name is not None
            or columns.name is not None
            or max(len(index), len(columns)) > MOST_LABELS
        ):
            return None
        labels = Labels(frames.names_of(index), frames.names_of(columns))
    else:
        return None
    supply, demand = _in_order(supply, labels.rows), _in_order(demand, labels.cols)
    if supply is None or demand is None or not all(map(_are_mere_names, labels)):
        return None
    matrix = _numbers_in(lines) if type(times) is dict else times.to_numpy()
    if matrix is None or matrix.dtype.kind not in "if" or not (least := matrix.min()) >= 0:
        return None
    # The zeros of a sparse frame may be no routes.
    is_sparse = least == 0 and any(
        hasattr(each, "fill_value") for each in getattr(times, "dtypes", ())
    )
    return None if is_sparse else (matrix, labels, supply, demand)


def _numbers_in(lines: list[dict[Any, Any]]) -> Any:
    cells: list[Any] = []
    for line in lines:
        cells += line.values()
    if (kinds := set(map(type, cells))) == {int} and max(cells) >= 2**63:
        return None
    return (
        np.array(cells, kinds.pop()).reshape(len(lines), -1) if kinds in ({int}, {float}) else None
    )


def _in_order(amounts: Any, names: Any) -> Any:
    """One number, or a dict of just these places."""
    if type(amounts) is dict and amounts.keys() == set(names):
        amounts = [amounts[name] for name in names]
        return amounts if {int}.issuperset(map(type, amounts)) else None
    return amounts if type(amounts) is int else None


def _are_mere_names(names: Sequence[Any] | None) -> bool:
    if not names or len(distinct := set(names)) < len(names) or len(names) > MOST_LABELS:
        return False
    if not (new := distinct - _mere_names):
        return True
    if not all(map(is_mere_name, new)):
        return False
    if len(_mere_names) > MOST_NAMES:
        _mere_names.clear()
    _mere_names.update(new)
    return True
