"""Choose the unit in which amounts become integers.

Whole numbers, Decimals and Fractions are exact. Other floats go to fixed point, and a time then
counts as feasible when at most `tolerance` of the total stays undelivered. Every method and
`verify` work on these units, so they share one rule. docs/numerics.md states it for users.
"""

import math
import sys
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES
from ttp._common.numbers import to_floats
from ttp._common.types import COLS, INT64_MAX, ROWS, Array, Flags, Ints
from ttp._common.words import figure
from ttp._solver.problem.allowance import Allowance, as_share
from ttp._solver.problem.amounts import Amounts, with_unlimited

DEFAULT_EPSILONS = 4  # covers rounding each weight, and the sum that it was divided by
MOST_SUMMING_GAP = 2.0**-12  # totals that differ by more are a shortage, not a summing error
MOST_SUMMING_SLACK = 2.0**-42  # well below 1e-12, so that so small a demand is still served
FIXED_POINT_BITS = 62
FLOAT64_EPSILON, FLOAT64_MAX = sys.float_info.epsilon, sys.float_info.max
LEAST_SHARE = 1e-290  # units go back and forth through float64, which must hold their size
MOST_DENOMINATOR = 1 / LEAST_SHARE
_INT64, _ONE = np.dtype(np.int64), Fraction(1)


def plain_amounts(supply: Any, demand: Any, shape: tuple[int, int]) -> Amounts | None:
    """The commonest case, two good int64 arrays, at a fraction of the general path's latency."""
    for given, size in ((supply, shape[ROWS]), (demand, shape[COLS])):
        if type(given) is not np.ndarray or given.dtype != _INT64 or given.shape != (size,):
            return None
    units = supply.copy(), demand.copy()
    totals = _core.exact_total(units[ROWS]), _core.exact_total(units[COLS])
    if min(totals) < 0:
        return None
    return Amounts(units, units, _ONE, totals, ROWS if totals[COLS] > totals[ROWS] else COLS, 0)


def to_units(
    supply: Array, demand: Array, tolerance: float | None, limits: Array | None = None
) -> Amounts:
    """Choose the unit. `limits` are the finite capacities, which must fit it too."""
    unlimited = None
    if supply.dtype.kind in "fO" and (supply == math.inf).any():
        unlimited, supply = np.asarray(supply == math.inf), supply.copy()
        supply[unlimited] = 0
    parts = [supply, demand] if limits is None else [supply, demand, limits]
    epsilon = max(map(_epsilon, parts))
    if epsilon == 0:
        denominator = math.lcm(*map(_denominator, parts))
        exact = _exactly(supply, demand, denominator, tolerance or 0, unlimited)
        if exact is not None:
            return exact
        epsilon = FLOAT64_EPSILON
    given = _as_floats(supply, AMOUNT_ROLES[ROWS]), _as_floats(demand, AMOUNT_ROLES[COLS])
    noise = DEFAULT_EPSILONS * epsilon
    if unlimited is not None:
        given = with_unlimited(given[ROWS], unlimited), given[COLS]
    elif tolerance is None and limits is None and (even := _as_even_shares(given, noise)):
        return even
    return replace(_in_fixed_point(given, tolerance, noise), unlimited=unlimited)


def serving(amounts: Amounts, side: int, tolerance: float | None, clips: bool = True) -> Amounts:
    """The amounts with `side` as the served one, so that the tolerance is a share of its total.

    With `clips`, float offers are capped at twice the total need, which saves bits.
    """
    if not amounts.rounded:
        return replace(amounts, served=side).settled()
    again = _in_fixed_point(amounts.given, tolerance, amounts.noise, side, clips)
    return replace(again, unlimited=amounts.unlimited)


def in_proportion(amounts: Amounts, has_limits: bool) -> Amounts:
    """The amounts with the demand scaled down to the supply. Not for whole amounts."""
    supply, demand = amounts.given
    noise = max(amounts.noise, DEFAULT_EPSILONS * FLOAT64_EPSILON)
    given = supply, demand / demand.sum() * supply.sum()
    even = None if has_limits else _as_even_shares(given, noise)
    return even or _in_fixed_point(given, None, noise)


def normalized(first: Array, second: Array) -> Amounts:
    """Two sets of weights, each scaled to the same total: exactly, if int64 can hold that."""
    sides = [(w > 0) if w[w > 0].min() == w.max() else w for w in (first, second)]
    epsilon = max(map(_epsilon, sides))
    if epsilon == 0:
        whole = [_in_lowest_terms(weights) for weights in sides]
        totals = [int(weights.sum()) for weights in whole]
        common = math.lcm(*totals)
        if common <= INT64_MAX:
            supply, demand = (
                w.astype(np.int64) * (common // t) for w, t in zip(whole, totals, strict=True)
            )
            return to_units(supply, demand, None)
    noise = DEFAULT_EPSILONS * max(epsilon, FLOAT64_EPSILON)
    floats = [to_floats(weights) for weights in sides]
    if not all(0 < weights.max() < math.inf for weights in floats):
        raise InputError("the weights in a or b lie beyond float64; scale them")
    shares = [weights / weights.sum() for weights in (w / w.max() for w in floats)]
    return _in_fixed_point((shares[ROWS], shares[COLS]), None, noise)


def _in_lowest_terms(weights: Array) -> Array:
    whole = _as_integers(weights, _denominator(weights))
    return np.asarray(whole // np.gcd.reduce(whole))


def _as_integers(values: Array, denominator: int) -> Array:
    """Exact values times their denominator: int64, or Python's integers if a sum might overflow."""
    if values.dtype.kind == "O" or denominator > 1 or _may_overflow(values):
        return np.array([int(Fraction(v) * denominator) for v in values.tolist()], object)
    return values.astype(np.int64)


def _epsilon(values: Array) -> float:
    """The relative rounding error that the values may carry."""
    if values.dtype.kind == "O":
        return _epsilon(np.array([value for value in values if isinstance(value, float)]))
    if values.dtype.kind != "f" or (values == np.floor(values)).all():
        return 0
    return float(max(np.finfo(values.dtype).eps, np.finfo(np.float64).eps))


def _denominator(values: Array) -> int:
    if values.dtype.kind != "O":
        return 1
    return math.lcm(*{Fraction(value).denominator for value in values})


def _exactly(
    supply: Array, demand: Array, denominator: int, tolerance: float, unlimited: Flags | None
) -> Amounts | None:
    """None if fractions are too fine for int64, which leaves them to fixed point."""
    units = [_as_integers(values, denominator) for values in (supply, demand)]
    totals = [int(values.sum()) for values in units]
    plenty = totals[COLS] + 1  # a source that has more than all the demand never runs out
    totals[ROWS] += 0 if unlimited is None else plenty * int(unlimited.sum())
    if denominator > 1 and (max(totals) > INT64_MAX or denominator > MOST_DENOMINATOR):
        return None
    for side in (COLS, ROWS) if unlimited is not None else (ROWS, COLS):
        if totals[side] > INT64_MAX:
            is_counted = side == ROWS and unlimited is not None
            raise InputError(
                f"{AMOUNT_ROLES[side]} adds up to {figure(totals[side])}"
                f"{', with each inf counted as all the demand' if is_counted else ''}, "
                f"but the limit is {INT64_MAX:,} (int64); use a larger unit"
            )
    units = [values.astype(np.int64, copy=False) for values in units]
    given = units[:] if denominator == 1 else list(map(_as_floats, (supply, demand), AMOUNT_ROLES))
    if unlimited is not None:
        given[ROWS] = with_unlimited(given[ROWS], unlimited)
        units[ROWS] = np.where(unlimited, plenty, units[ROWS])
    return Amounts(
        (given[ROWS], given[COLS]),
        (units[ROWS], units[COLS]),
        Fraction(1, denominator),
        (totals[ROWS], totals[COLS]),
        needy=COLS,
        slack=0,
        unlimited=unlimited,
        allowance=Allowance(as_share(tolerance)),
    ).settled()


def _may_overflow(values: Array) -> bool:
    return len(values) > 0 and int(values.max()) * len(values) > INT64_MAX


def _as_floats(values: Array, name: str) -> Array:
    floats = to_floats(values).copy()
    with np.errstate(over="ignore"):
        if floats.sum() == math.inf:
            raise InputError(f"{name} adds up to more than float64 holds; use a larger unit")
    if not floats.any() and values.any():
        raise InputError(f"{name} is too small for float64; use a smaller unit")
    return floats


def _as_even_shares(given: tuple[Array, Array], noise: float) -> Amounts | None:
    """Equal weights on each side, such as 1/m against 1/n, as the integers they stand for.

    Their smallest real gap is 1 / (m n), which a tolerance for float32 would swallow.
    """
    if any(len(v) > 1 and 0 < v[0] != v[1] > 0 for v in given):  # a quick no
        return None
    shares = [values[values > 0] for values in given]
    if any(len(share) == 0 or share.min() != share.max() for share in shares):
        return None
    (sources, each_supply), (sinks, each_demand) = ((len(s), float(s[0])) for s in shares)
    gap = abs(sources * each_supply - sinks * each_demand) / (sinks * each_demand)
    if gap > noise or each_demand < LEAST_SHARE:
        return None
    total = math.lcm(sources, sinks)
    units = (
        (given[ROWS] > 0) * np.int64(total // sources),
        (given[COLS] > 0) * np.int64(total // sinks),
    )
    unit = Fraction(each_demand) / (total // sinks)
    return Amounts(given, units, unit, (total, total), COLS, 0, noise=noise, drift=noise + gap)


def _in_fixed_point(
    given: tuple[Array, Array],
    tolerance: float | None,
    noise: float,
    served: int = COLS,
    clips: bool = True,
) -> Amounts:
    """Needs round down and offers round up, so this step never forces a slower route."""
    sums = [float(values.sum()) for values in given]
    terms = sum(map(np.count_nonzero, given))
    # What dividing each side by its running sum could explain: half an epsilon for each term.
    explained = noise + min(terms * noise / DEFAULT_EPSILONS / 2, MOST_SUMMING_GAP)
    gap = (sums[served] - sums[1 - served]) / sums[served] if sums[served] else 0.0
    gap = gap if abs(gap) <= explained else 0.0
    # The sum of a group of places errs as the totals do, and most likely like a random walk.
    likely = max(math.sqrt(terms) * FLOAT64_EPSILON - noise, 0) + abs(gap)
    rounding = noise + min(likely, MOST_SUMMING_SLACK)
    # A tolerance below the floats' own noise turns off the allowance for rounding.
    is_literal = tolerance is not None and tolerance <= noise
    allowance = Allowance(
        as_share(tolerance),
        Fraction(0 if is_literal else rounding),
        Fraction(explained if tolerance is None else noise),
    )
    needy = served if allowance.is_enough(sums[1 - served], sums[served]) else 1 - served
    need = sums[needy]
    # No place can pass on more than all that is needed; a vast surplus would waste the bits.
    largest = given[1 - needy].max(initial=0, where=given[1 - needy] < math.inf)
    offers = np.minimum(given[1 - needy], min(2 * need * clips, FLOAT64_MAX) or largest or 1)
    exponent = FIXED_POINT_BITS - _bits_of(need, offers)
    needed = np.floor(np.ldexp(given[needy], exponent)).astype(np.int64)
    offered = np.ceil(np.ldexp(offers, exponent)).astype(np.int64)
    if tolerance is None and gap > noise / 2:
        needed = _scaled_down(needed, _core.exact_total(offered))
    units = (offered, needed) if needy == COLS else (needed, offered)
    totals = _core.exact_total(units[ROWS]), _core.exact_total(units[COLS])
    unit = Fraction(1, 1 << exponent) if exponent > 0 else Fraction(1 << -exponent)
    return Amounts(
        given,
        units,
        unit,
        totals,
        needy,
        slack=allowance.slack(totals[needy]),
        dust=int(rounding * totals[needy]) + len(needed) + len(offered),
        rounded=True,
        noise=noise,
        drift=noise + abs(gap),
        allowance=allowance,
        served=served,
    )


def _bits_of(need: float, offers: Array) -> int:
    """The exponent of the larger total, even if the offers add up to more than float64 holds."""
    shift = math.frexp(max(need, offers.max(initial=0)))[1]
    return shift + math.frexp(max(math.ldexp(need, -shift), np.ldexp(offers, -shift).sum()))[1]


def _scaled_down(needed: Ints, total: int) -> Ints:
    """Scale the needs down to `total`: normalizing by a rounded sum inflates all alike."""
    own = _core.exact_total(needed)
    return np.asarray(needed - np.ceil(needed * (max(own - total, 0) / own)).astype(np.int64))
