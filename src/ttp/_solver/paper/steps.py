"""The paper's method in plain Python, to be read beside it. All arithmetic is in integers.

The names are the paper's: t for times, a and b for amounts, x for the basic cells' amounts,
(k, l) for the bottleneck. A cell that `t` lacks is a missing route, slower than any other.
Ties between times go by row, then column. docs/method.md explains the two repairs.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

RowCol = tuple[int, int]
Line = tuple[str, int]  # ("row", i) or ("col", j)
FirstPlan = Callable[[list[RowCol], list[int], list[int]], dict[RowCol, int]]


class Step(NamedTuple):
    x: dict[RowCol, int]  # the basic solution before the pivot
    bottleneck: RowCol
    i1: set[int]  # the rows and columns on the side of column l
    j1: set[int]
    entering: RowCol | None = None  # None when the solution is optimal
    cycle: tuple[RowCol, ...] = ()  # from the entering cell on, gaining and losing in turn
    amount: int = 0
    leaving: RowCol | None = None


def steps(t: dict[RowCol, int], a: list[int], b: list[int], start: FirstPlan) -> Iterator[Step]:
    def time(cell: RowCol) -> float:
        return t.get(cell, math.inf)

    fastest_first = sorted(t, key=lambda cell: (t[cell], cell))
    x = start(fastest_first, a, b)
    slowest_column = max(x, key=lambda cell: (time(cell), cell))[1]
    x = completed(
        x, sorted(fastest_first, key=lambda cell: cell[1] != slowest_column), len(a), len(b)
    )
    while True:
        kl = max((cell for cell in x if x[cell] > 0), key=lambda cell: (time(cell), cell))
        i1, j1 = labels(x, kl)
        in_psi = ((i, j) for i, j in fastest_first if i not in i1 and j in j1)
        pq = next(in_psi, None)
        if pq is None or time(pq) >= time(kl):  # Ψ lies in Π: Theorem 2
            yield Step(x, kl, i1, j1)
            return

        gamma = cycle(x, pq)
        allowance = {cell: x[cell] for cell in gamma[1::2]}
        # Repair 1: an empty cell as slow as (k, l) must not be loaded, so it leaves instead.
        allowance |= {cell: 0 for cell in gamma[2::2] if x[cell] == 0 and time(cell) >= time(kl)}
        # Repair 2: of tied cells, the first from (k, l) towards row k leaves. This cannot cycle.
        from_kl = gamma[gamma.index(kl) :] + gamma[: gamma.index(kl)]
        rs = min((cell for cell in from_kl if cell in allowance), key=allowance.__getitem__)
        yield Step(x, kl, i1, j1, pq, gamma, allowance[rs], rs)

        x = {**x, pq: 0}
        for place, cell in enumerate(gamma):
            x[cell] += -allowance[rs] if place % 2 else allowance[rs]
        del x[rs]


def minimum_row_start(fastest_first: list[RowCol], a: list[int], b: list[int]) -> dict[RowCol, int]:
    """Step 1, as in the paper's example: each row in turn fills its fastest columns."""
    choices = defaultdict(list)
    for i, j in fastest_first:
        choices[i].append(j)
    x, wanted = {}, list(b)
    for i, left in enumerate(a):
        for j in chain(choices[i], range(len(b))):
            if left == 0:
                break
            if wanted[j] > 0:
                x[i, j] = min(left, wanted[j])
                left -= x[i, j]
                wanted[j] -= x[i, j]
    return x


def remotest_first_start(
    fastest_first: list[RowCol], a: list[int], b: list[int]
) -> dict[RowCol, int]:
    """Step 1, with fewer pivots to follow: the line whose fastest open cell is slowest fills it."""
    x, left, wanted = {}, list(a), list(b)
    numbers: dict[Line, list[int]] = defaultdict(list)  # of each line's cells, the fastest last
    for number, (i, j) in reversed(list(enumerate(fastest_first))):
        numbers["row", i].append(number)
        numbers["col", j].append(number)

    def room(i: int, j: int) -> int:
        return min(left[i], wanted[j])

    while any(left):
        for line in numbers.values():
            while line and not room(*fastest_first[line[-1]]):
                line.pop()
        if fastest := [line[-1] for line in numbers.values() if line]:
            i, j = fastest_first[max(fastest)]
        else:  # no route joins the lines that are still open
            i, j = (next(k for k, units in enumerate(side) if units) for side in (left, wanted))
        x[i, j] = room(i, j)
        left[i] -= x[i, j]
        wanted[j] -= x[i, j]
    return x


def completed(x: dict[RowCol, int], preferred: list[RowCol], m: int, n: int) -> dict[RowCol, int]:
    """A degenerate start is completed to a basis with the first empty cells that fit."""
    part = list(range(m + n))  # of each row, then of each column
    any_route = chain(((0, j) for j in range(n)), ((i, 0) for i in range(m)))
    for i, j in chain(list(x), preferred, any_route):
        one, another = part[i], part[m + j]
        if one != another:
            part = [one if each == another else each for each in part]
            x.setdefault((i, j), 0)
    return x


def labels(basis: Iterable[RowCol], kl: RowCol) -> tuple[set[int], set[int]]:
    """Step 3: I1 and J1, the lines still joined to column l when (k, l) is taken out."""
    reached = explore((cell for cell in basis if cell != kl), ("col", kl[1]))
    rows = {index for kind, index in reached if kind == "row"}
    return rows, {index for kind, index in reached if kind == "col"}


def cycle(basis: Iterable[RowCol], pq: RowCol) -> tuple[RowCol, ...]:
    """Step 4: the one cycle that (p, q) closes, leaving it along column q."""
    towards_row_p = explore(basis, ("row", pq[0]))
    lines = [("col", pq[1])]
    while lines[-1] != ("row", pq[0]):
        lines.append(towards_row_p[lines[-1]])
    return pq, *(
        (one, another) if kind == "row" else (another, one)
        for (kind, one), (_, another) in pairwise(lines)
    )


def explore(cells: Iterable[RowCol], origin: Line) -> dict[Line, Line]:
    """Each line that the cells join to the origin, with the line it was reached from."""
    crossing = defaultdict(list)
    for i, j in cells:
        crossing["row", i].append(("col", j))
        crossing["col", j].append(("row", i))
    reached, queue = {origin: origin}, [origin]
    for line in queue:
        for other in crossing[line]:
            if other not in reached:
                reached[other] = line
                queue.append(other)
    return reached
