"""The most that can arrive, as the deadline rises: a staircase."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

from ttp._planning.replanner import NEVER, Replanner
from ttp._solver.fastest.solver import Start


class Stair(NamedTuple):
    key: int
    delivered: int  # in units


def delivered_by(replanner: Replanner, keys: Sequence[int]) -> list[int]:
    """The maximum flow within each key. The keys may come in any order."""
    found, last, total = {}, -1, min(replanner.problem.amounts.totals)
    for key in sorted(set(keys)):
        found[key] = last = last if last == total else replanner.delivered_within(key)
    return [found[key] for key in keys]


def key_for(replanner: Replanner, target: int, low: int = 0, high: int = NEVER) -> int:
    """The least key within which `target` units arrive, allowing for rounded floats."""
    amounts = replanner.problem.amounts
    wanted = amounts.with_target(max(target - amounts.slack, min(target, 1)))
    return replanner.least_key(wanted, Start(None, high - 1 if high < NEVER else 0), low, high).key


def steps_of(replanner: Replanner, most: int) -> list[Stair]:
    """Up to `most` steps: the first, the last, and those that most reduce the unknown area."""
    scale, dust = replanner.problem.source.scale, replanner.problem.amounts.dust
    if (total := replanner.delivered_within(scale.limit)) == 0:
        return []
    last = Stair(key_for(replanner, total), total)
    first = _step_at(replanner, key_for(replanner, 1, 0, last.key))
    if first.key == last.key or most == 1:
        return [last]
    steps, gaps = [first, last], list[tuple[float, Stair, Stair]]()

    def width(left: Stair, right: Stair) -> float:
        return float(scale.working_of(right.key)) - float(scale.working_of(left.key))

    def note_gap(left: Stair, right: Stair) -> None:
        if right.key - left.key > 1 and right.delivered - left.delivered > dust + 1:
            area = width(left, right) * (right.delivered - left.delivered)
            heapq.heappush(gaps, (-area, left, right))

    note_gap(first, last)
    while gaps and len(steps) < most:
        _, left, right = heapq.heappop(gaps)
        key = scale.halfway(left.key, right.key)
        if (delivered := replanner.delivered_within(key)) > left.delivered + dust:
            step = Stair(key_for(replanner, delivered, left.key + 1, key), delivered)
        elif (
            key := key_for(replanner, left.delivered + 2 * dust + 1, key + 1, right.key)
        ) < right.key:
            step = _step_at(replanner, key)
        else:
            continue
        if left.key < step.key < right.key:
            steps.append(step)
            note_gap(left, step)
            note_gap(step, right)
    return sorted(steps)


def _step_at(replanner: Replanner, key: int) -> Stair:
    return Stair(key, replanner.delivered_within(key))
