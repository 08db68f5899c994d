"""Whether the cells of two columns look like the ends of routes, and not like times."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ttp._common.types import Ints
from ttp._common.words import text_of
from ttp._tables.cell_text import is_text, whole_numbers
from ttp._tables.headed import Headed

# The odds against chance, as a logarithm, from which a pattern in two columns shows routes. Less
# would refuse more true matrices of small integers, and more would miss small tables of routes.
TELLING = math.log(1000)

Ends = tuple[int, int]
Distinct = tuple[Ints, list[Any]]  # a column, as `Sheet.distinct` gives it


def are_patterned(table: Headed, ends: Ends, columns: Sequence[Distinct], is_first: bool) -> bool:
    """No pair comes twice. With `is_first`, no column before these could be an end."""
    height, sizes = table.body.height, [len(names) for _, names in columns]
    if is_first and min(sizes) > 1 and height == math.prod(sizes):
        return True  # every pair is there
    counts = [np.bincount(codes) for codes, _ in columns]
    # So many pairs of rows would be alike in both columns, if these were unrelated.
    alike = math.prod(int((each * (each - 1)).sum()) for each in counts)
    odds = alike / max(2 * height * (height - 1), 1)
    if max(sizes) < height:
        odds += max(_odds_of_runs(codes) for codes, _ in columns)
    elif min(sizes) < height and not _has_text(table, ends):  # one route to each place
        runs = _odds_of_runs(columns[sizes.index(min(sizes))][0])
        odds += runs + _odds_of_so_few(min(sizes), height)
    return odds >= TELLING or (
        is_first and (_are_numbered(table, ends, columns) or _are_ids(table, ends))
    )


def _are_ids(table: Headed, ends: Ends) -> bool:
    """Whether both are whole, where the only other column has fractions or far less."""
    if table.body.width != 3 or _has_text(table, ends):
        return False
    others = table.sample(3 - sum(ends))
    longest = max(len(re.split("[.,]", text)[0]) for text in others)
    shortest = min(len(text) for col in ends for text in table.sample(col))
    has_fractions = len(others) > 3 and all(re.search("[.,].*[1-9]", text) for text in others)
    return shortest > longest + 2 or has_fractions


def _are_numbered(table: Headed, ends: Ends, columns: Sequence[Distinct]) -> bool:
    """Whether both hold a series of numbers, such as 101 to 103, unlike the next column."""
    height, spans = table.body.height, []
    for _, names in columns:
        numbers = whole_numbers(list(map(text_of, names)))
        if not numbers or max(numbers) - min(numbers) + 1 != len(numbers):
            return False
        spans.append(range(min(numbers), max(numbers) + 1))
    if height < 3 or min(map(len, spans)) == height:
        return False
    rest = [col for col in range(table.body.width) if col not in ends]
    near = {str(n) for span in spans for n in range(span.start - 2, span.stop + 2)}
    texts = table.sample(next((col for col in rest if col > ends[1]), rest[-1]))
    return 2 * sum(text in near for text in texts) < len(texts)


def _has_text(table: Headed, ends: Ends) -> bool:
    return any(is_text(table.sample(col)) for col in ends)


def _odds_of_runs(codes: Ints) -> float:
    """If equal values stand together: the logarithm of the odds against that in a random order."""
    counts = np.bincount(codes)
    if np.count_nonzero(np.diff(codes)) + 1 > len(counts):
        return 0.0
    orders = math.lgamma(len(counts) + 1) + sum(math.lgamma(count + 1) for count in counts.tolist())
    return math.lgamma(len(codes) + 1) - orders


def _odds_of_so_few(distinct: int, height: int) -> float:
    """The same against so few values in one column, beside another in which all differ."""
    values = height + distinct
    choices = math.lgamma(values + 1) - math.lgamma(distinct + 1) - math.lgamma(height + 1)
    return max(height * math.log(values / distinct) - choices, 0.0) if distinct > 1 else 0.0
